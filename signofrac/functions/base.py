"""What every function tells about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

EXACT_DIGITS = 12
"""A number with at most so many digits was typed, and means that decimal exactly."""


def is_exact(number: float) -> bool:
    """Whether a number of the model is free of rounding: whole, or a short decimal."""
    return (number % 1 == 0 and abs(number) <= 2.0**53) or float(f"{number:.{EXACT_DIGITS}g}") == number


class ElementaryFunction(ABC):
    name: str
    """In `.mod` files, Pyomo and checkpoints."""
    nl_code: int | None = None
    sympy: str | None = None
    """The name of its class in SymPy, if it has one."""
    ufunc: Any
    """NumPy's version. Its name is also the one that Python users call."""
    value: Callable[..., float]
    """Of floats. Where there is none it raises, as the `math` module does."""
    arity: int | None = 1
    """`None` stands for any number of arguments."""
    unit_power: float | None = None
    """The arguments share a unit, and the result has this power of it. With `None`, neither has one."""


class Shorthand(ElementaryFunction):
    """A function that is rewritten in others as soon as it is called."""

    @abstractmethod
    def expand(self, x: Any, call: Callable[..., Any]) -> Any:
        """For an expression `x`, or a tuple of several. `call(function, x)` applies another function."""


class Primitive(ElementaryFunction):
    """A function that stays in the expression. Two are equal if their classes and their `data` are."""

    data: tuple[Any, ...] = ()
    """The arguments of the constructor, for a family of functions: numbers, tuples and other functions."""
    latex: str
    brackets: Sequence[str] = "()"
    printed_data: tuple[str, ...] = ()
    """What is printed after the arguments."""
    root: float | None = None
    """The one argument at which it is zero, if there is just one."""
    has_pole = False
    """Whether it is undefined at zero."""
    saturates = False
    """Whether its values crowd against a limit other than zero, so that floats cannot tell them from it."""
    folds = True
    """Whether its value in floats can stand for it. A sine near a root, or a floor at a jump, cannot."""
    has_jumps = False
    precise: Callable[..., Any]
    """The value of Decimals, to the digits of the present context. It may raise `ArithmeticError`."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Primitive) and type(self) is type(other) and self.data == other.data

    def __hash__(self) -> int:
        return hash((self.name, self.data))

    def __reduce__(self) -> tuple[Any, ...]:
        return (type(self), self.data) if self.data else (_named, (self.name,))

    @abstractmethod
    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        """The derivatives in the arguments. At a kink, they are those of one piece."""

    @abstractmethod
    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        """The most that the value changes if the arguments change by up to `errors`."""

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        """An estimate of the same, which stays finite however large the `changes` are."""
        return self.carried_error(args, changes, value)


def _named(name: str) -> Primitive:
    from signofrac.functions import PRIMITIVES

    return PRIMITIVES[name]
