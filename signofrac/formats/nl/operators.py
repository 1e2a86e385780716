"""The operators of `.nl` expressions, by their codes."""

from __future__ import annotations

import operator
from functools import partial
from itertools import pairwise
from typing import Any

from signofrac.formats import logic
from signofrac.formats.curves import curve_of
from signofrac.formats.translating import CALLS, Build, add, divide, multiply, power
from signofrac.functions import FUNCTIONS
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand
from signofrac.modeling.functions import call, maximum

PIECEWISE_LINEAR = 64
_RELATIONS = {22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="}
# atleast, atmost, exactly and their negations compare a number with a count.
_RELATIONS |= {62: "<=", 63: ">=", 66: "==", 67: ">", 68: "<", 69: "!="}


def _piecewise_linear(*args: Operand) -> Operand:
    """The function through the origin with the given slope, breakpoint, slope, ..., slope, of the last."""
    *given, x = args
    numbers = [part for part in given if not isinstance(part, Expression)]
    if len(numbers) < len(given):
        raise ModelError("the breakpoints and slopes of a piecewise-linear term must be numbers")
    return call(curve_of(numbers[1::2], numbers[::2]), x)


def _sum_of_kinks(*args: Any) -> Operand:
    """The same function in the shape that release 0.1 gave it, by which its checkpoints know it."""
    *numbers, x = args
    slopes, breakpoints = numbers[::2], numbers[1::2]
    kinks = [
        (right - left) * (maximum(x - point, 0) - maximum(-point, 0))
        for (left, right), point in zip(pairwise(slopes), breakpoints, strict=True)
    ]
    return add(slopes[0] * x, *kinks)


# What builds each, and its number of arguments; `None` where the file gives that.
OPERATORS: dict[int, tuple[Build, int | None]] = {
    0: (operator.add, 2),
    1: (operator.sub, 2),
    2: (multiply, 2),
    3: (divide, 2),
    5: (power, 2),
    6: (lambda a, b: maximum(a - b, 0), 2),  # a less b
    16: (operator.neg, 1),
    20: (logic.any_of, 2),
    21: (logic.all_of, 2),
    34: (logic.negated, 1),
    35: (logic.chosen, 3),
    54: (add, None),
    59: (logic.count, None),
    PIECEWISE_LINEAR: (_piecewise_linear, None),
    70: (logic.all_of, None),
    71: (logic.any_of, None),
    72: (logic.implied, 3),
    73: (logic.equivalent, 2),
    76: (power, 2),  # with a constant exponent
    77: (lambda base: power(base, 2.0), 1),
    78: (power, 2),  # with a constant base
    **{code: (partial(logic.compared, relation), 2) for code, relation in _RELATIONS.items()},
    **{f.nl_code: (CALLS[name], f.arity) for name, f in FUNCTIONS.items() if f.nl_code is not None},
}

OPERATORS_OF_0_1 = OPERATORS | {PIECEWISE_LINEAR: (_sum_of_kinks, None)}

# The names by which other operators are refused.
NAMES = {4: "mod", 55: "div", 56: "precision", 57: "round", 58: "trunc", 60: "numberof", 61: "numberof"}
NAMES |= {65: "an if between texts", 74: "alldiff", 75: "alldiff"}
