"""The operators of `.nl` expressions, by their codes."""

from __future__ import annotations

import operator

from signofrac.formats.curves import curve_of
from signofrac.formats.translating import CALLS, Build, add, divide, multiply, power
from signofrac.functions import FUNCTIONS
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand
from signofrac.modeling.functions import call, maximum

PIECEWISE_LINEAR = 64


def _piecewise_linear(*args: Operand) -> Operand:
    """The function through the origin with the given slope, breakpoint, slope, ..., slope, of the last."""
    *given, x = args
    numbers = [part for part in given if not isinstance(part, Expression)]
    if len(numbers) < len(given):
        raise ModelError("the breakpoints and slopes of a piecewise-linear term must be numbers")
    return call(curve_of(numbers[1::2], numbers[::2]), x)


# What builds each, and its number of arguments; `None` where the file gives that.
OPERATORS: dict[int, tuple[Build, int | None]] = {
    0: (operator.add, 2),
    1: (operator.sub, 2),
    2: (multiply, 2),
    3: (divide, 2),
    5: (power, 2),
    6: (lambda a, b: maximum(a - b, 0), 2),  # a less b
    16: (operator.neg, 1),
    54: (add, None),
    PIECEWISE_LINEAR: (_piecewise_linear, None),
    76: (power, 2),  # with a constant exponent
    77: (lambda base: power(base, 2.0), 1),
    78: (power, 2),  # with a constant base
    **{function.nl_code: (CALLS[name], function.arity) for name, function in FUNCTIONS.items()},
}

# The names by which other operators are refused.
NAMES = {
    4: "mod",
    13: "floor",
    14: "ceil",
    35: "if-then-else",
    37: "tanh",
    38: "tan",
    40: "sinh",
    41: "sin",
    45: "cosh",
    46: "cos",
    47: "atanh",
    48: "atan2",
    49: "atan",
    50: "asinh",
    51: "asin",
    52: "acosh",
    53: "acos",
    55: "div",
    56: "precision",
    57: "round",
    58: "trunc",
    59: "count",
    60: "numberof",
    61: "numberof",
}
