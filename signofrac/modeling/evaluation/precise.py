"""Evaluation in many digits and a vast range, for where floats cancel, overflow or underflow.

Only a sum of monomials is ever taken to be a rounded zero as a whole, so 1 - tanh(30) is positive.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    getcontext,
    localcontext,
)

from signofrac.functions.decimals import meant
from signofrac.functions.piecewise import staircase
from signofrac.modeling import expression as ex
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.tolerances import NUMBER_ROUNDING
from signofrac.native.floats import SMALLEST, TINY

_LEAST_DIGITS, _MOST_DIGITS = 50, 400
_GUARD_DIGITS = 8  # the last ones, which hold the rounding of this arithmetic


def refine(steps: Sequence[ex.Step], values: dict[int, float], side: float = 0.0) -> float:
    """Put the float nearest to each operation's true value in `values`, which has those of the leaves.

    Returns the last node less `side`. A value past the range of floats becomes infinite, and one below it
    the tiniest float of its sign. Raises `Undefined`.
    """
    in_floats = {key: values.get(key, math.nan) for _, key, _ in steps}
    precise: dict[int, Decimal] = {}
    context = Context(
        _digits(steps, values), Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[DivisionByZero, InvalidOperation]
    )
    with localcontext(context):
        for node, key, args in steps:
            if not args:
                if key not in values:
                    values[key] = node.compute([])
                precise[key] = meant(values[key])
                continue
            operands = [precise[arg] for arg in args]
            is_root = isinstance(node, ex.Power) and values[args[1]] % 1 != 0
            if is_root and operands[0] < 0 and _is_rounded_zero(node.args[0], values, in_floats[args[0]]):
                operands[0] = Decimal(0)
            if isinstance(node, ex.Call) and node.function.has_jumps:
                operands[0] = _whole_if_rounded(node.args[0], operands[0], values)
            try:
                precise[key] = apply(node, operands)
            except ArithmeticError:
                raise Undefined(node) from None
            values[key] = _float(precise[key])
        return _float(_total([precise[steps[-1][1]], -meant(side)]))


def _digits(steps: Sequence[ex.Step], values: dict[int, float]) -> int:
    """Enough to keep the smallest value beside the largest. A saturated function is about as far from its
    limit as its slope is from zero."""
    sizes = [size for _, key, _ in steps if 0 < (size := abs(values.get(key, 0.0))) < math.inf]
    for node, key, args in steps:
        if isinstance(node, ex.Call) and node.function.saturates and key in values:
            sizes += [
                max(abs(s), SMALLEST) for s in node.function.slopes([values[a] for a in args], values[key])
            ]
    spread = math.log10(max(sizes)) - math.log10(min(sizes)) if sizes else 0.0
    return min(_LEAST_DIGITS + int(spread), _MOST_DIGITS)


def apply(node: ex.Expression, args: list[Decimal]) -> Decimal:
    """One operation, in the present context."""
    match node:
        case ex.Sum():
            terms = zip(node.coefficients, args, strict=True)
            return _total([meant(node.constant), *(meant(c) * arg for c, arg in terms if arg and c)])
        case ex.Product():
            return args[0] * args[1]
        case ex.Quotient():
            return args[0] / args[1]
        case ex.Power() if args[0] or args[1] >= 0:
            return (+args[0]) ** args[1] if args[1] else Decimal(1)
        case ex.Call(function=function) if args[0] or not function.has_pole:
            is_at_root = function.root and not _total([args[0], -Decimal(function.root)])
            return Decimal(0) if is_at_root else function.precise(*args)
    raise ZeroDivisionError


def _total(terms: list[Decimal]) -> Decimal:
    """What cancels down to the guard digits is zero, as sqrt(2)^2 - 2 is."""
    total = sum(terms, Decimal(0))
    noise = max(map(abs, terms)).scaleb(_GUARD_DIGITS - getcontext().prec)
    return Decimal(0) if abs(total) < noise else total


def _is_rounded_zero(radicand: ex.Expression, values: dict[int, float], in_floats: float) -> bool:
    """For a negative one. Rounded variables excuse it only if the user's own floats can take its root."""
    gradient = Gradient(ex.steps_of([radicand]), values)
    rounding = gradient.number_rounding() + (gradient.variable_rounding() if in_floats >= 0 else 0.0)
    return -values[id(radicand)] <= rounding


def _whole_if_rounded(argument: ex.Expression, value: Decimal, values: dict[int, float]) -> Decimal:
    """For floor and ceil. The margin is a little wider than that of the search."""
    gradient, nearest = Gradient(ex.steps_of([argument]), values), value.to_integral_value()
    rounding = gradient.number_rounding() + gradient.variable_rounding()
    margin = min(staircase.ROUNDING / NUMBER_ROUNDING * rounding, staircase.MOST_ROUNDING)
    return nearest if margin > TINY and value.is_finite() and abs(value - nearest) <= margin else value


def _float(number: Decimal) -> float:
    return float(number) or (math.copysign(SMALLEST, number) if number else 0.0)
