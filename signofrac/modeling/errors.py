"""The errors that signofrac raises on purpose."""


class ModelError(ValueError):
    """A model, a file or an option that cannot be used. The message names the place and the cause."""


class Undefined(ArithmeticError):
    """An expression has no finite real value at a point."""


class NotAnIndex(ModelError, TypeError):
    """An expression stands where Python needs an integer. Libraries that merely try expect a `TypeError`."""
