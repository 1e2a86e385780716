"""The column of a function of one argument, with what its domain, its poles or its steps call for."""

from __future__ import annotations

import math

from signofrac.functions.piecewise.staircase import Staircase
from signofrac.functions.roots.cbrt import CBRT
from signofrac.functions.trigonometric.tan import TAN
from signofrac.functions.trigonometric.waves import COS, SIN
from signofrac.functions.univariate import Univariate
from signofrac.native.floats import EPS
from signofrac.reformulate.columns import Columns
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import ONE, Signomial, add_to, constant, is_linear

_LARGEST_DIVISOR = 10**6
_LARGEST_NUMERATOR = 10**12
_CLEAR = 1e-9  # of its terms: an argument's range must stay so far from a pole or the end of a domain


def column_of_call(columns: Columns, function: Univariate, argument: Signomial) -> Signomial:
    program = columns.program
    if isinstance(function, Staircase):
        return _steps(columns, function, argument)
    if function is CBRT and all(c > 0 and program.is_nonnegative(m) for m, c in argument.items()):
        return columns.power(argument, 1 / 3)
    ends = _range_of(program, argument)
    if function is TAN and not TAN.is_continuous(*ends):  # the search knows the poles of quotients
        return columns.product(
            columns.univariate(SIN, argument), columns.power(columns.univariate(COS, argument), -1.0)
        )
    for sign, end, reached in zip((1.0, -1.0), function.domain, ends, strict=True):
        if math.isfinite(end) and not sign * (reached - end) > 0:
            margin = columns.column(add_to(constant(-sign * end), argument, sign))
            columns.require_nonnegative(margin)
            program.nonzero.update([margin] if function.has_inner_poles else [])
    return columns.univariate(function, argument)


def _steps(columns: Columns, function: Staircase, argument: Signomial) -> Signomial:
    """An integer column. An argument such as n / 4 + 0.5 becomes the integer n + 2 over a divisor, which
    needs no care for rounding and has a tighter hull."""
    program = columns.program
    if all(map(program.is_whole, argument)) and (divisor := _common_denominator(argument)):
        argument = {monomial: float(round(c * divisor)) for monomial, c in argument.items()}
        if divisor == 1:
            return argument
        function = type(function)(divisor)
    value = columns.univariate(function, argument)
    column, source = columns.column(value), columns.column(argument)
    program.integer[column] = True
    if program.lower[source] >= 0:
        least = function.direction < 0 and program.is_positive(source)
        program.lower[column] = max(program.lower[column], float(least))
    return value


def _common_denominator(terms: Signomial) -> int | None:
    """Of the short fractions that the coefficients are, but for rounding."""
    from fractions import Fraction

    divisor = 1
    for c in terms.values():
        if not abs(c) < _LARGEST_NUMERATOR:
            return None
        fraction = Fraction(c).limit_denominator(_LARGEST_DIVISOR)
        divisor = math.lcm(divisor, fraction.denominator)
        if abs(float(fraction) - c) > 4 * EPS * abs(c) or divisor > _LARGEST_DIVISOR:
            return None
    return divisor if all(abs(c) * divisor < _LARGEST_NUMERATOR for c in terms.values()) else None


def _range_of(program: Program, terms: Signomial) -> tuple[float, float]:
    """From the bounds of its columns, with room to spare. It is infinite unless the terms are linear."""
    lower = upper = terms.get(ONE, 0.0)
    size = abs(lower)
    for monomial, c in terms.items():
        if not is_linear(monomial):
            return -math.inf, math.inf
        for column, _ in monomial:
            low, high = sorted((c * program.lower[column], c * program.upper[column]))
            lower, upper = lower + low, upper + high
            size += max((abs(end) for end in (low, high) if math.isfinite(end)), default=0.0)
    return lower - _CLEAR * size, upper + _CLEAR * size
