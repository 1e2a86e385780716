"""floor and ceil, whose values are integer columns to the search.

Each step is closed at one end and open at the other. Rounding could never tell that open end from the next
step, so an argument that falls short of a whole number by rounding alone counts as that number.
The code is written for floor. `direction` mirrors it, since ceil(x) = -floor(-x).

Beside zero, a linear argument in continuous variables has a margin of at most 1e-12, and any other has none:
ceil(exp(-x)) is 1 however large x is. The search takes no account of points that would lie within the margin
and yet count as short of the jump. An argument such as n / 4 + 0.5, in integers and short fractions, is exact
and has the tightest relaxation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import EPS, INF, TINY, above, below, floor, middle

ROUNDING = 2048 * EPS  # of an argument's terms: past twelve digits, and more than FBBT and cuts lose
MOST_ROUNDING = 1e-3  # however large the argument is
_MOST_CANCELLED = 5e-8  # of that, for terms that cancel
_OF_MOVING = 1 / 64
_BESIDE = 1e-7
_LARGEST_EXACT = 2.0**52


class Margins(NamedTuple):
    """What sets how near to a whole number an argument in some range counts as that number."""

    least: float = 0.0
    most: float = 0.0
    """The size of its terms, if they may cancel: for the open end of a step, and for the closed end."""
    share: float = 1.0
    """Of the margin, that the next step takes in."""


_PLAIN = Margins()


class Staircase(Univariate):
    """With a `divisor`, it is the function of an integer over that, and knows no rounding. `unit` is one of
    the user's units of its variables, where they have been rescaled to larger ones."""

    direction: int
    has_jumps, is_whole, folds = True, True, False

    def __init__(self, divisor: int = 0, unit: float = 1.0) -> None:
        self.divisor, self.unit = divisor, unit
        self.data = (divisor, unit) if divisor or unit != 1 else ()

    def at(self, x: float) -> float:
        return self.direction * self._level(self.direction * x, 0.0)

    def level_beside(self, x: float) -> float:
        """The value, or that of the next step if an LP could not tell `x` from its closed end."""
        return self.at(x + self.direction * _BESIDE * (1 + abs(x)))

    def precise(self, x: Any) -> Any:
        from decimal import ROUND_CEILING, ROUND_FLOOR, getcontext

        x /= self.divisor or 1
        if abs(x - (nearest := x.to_integral_value())) < abs(nearest).scaleb(8 - getcontext().prec):
            return nearest  # as 3 * (1 / 3) is
        return x.to_integral_value(ROUND_FLOOR if self.direction > 0 else ROUND_CEILING)

    def slope(self, x: Any, value: Any) -> Any:
        return np.zeros(np.shape(x))

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return (0.0,)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        """It reaches as far as an argument may count as rounded, so that many digits decide there."""
        reach = min(4 * ROUNDING / EPS * errors[0], errors[0] + MOST_ROUNDING)
        is_clear = math.isfinite(args[0]) and (not reach or abs(args[0] - round(args[0])) > reach)
        return 0.0 if is_clear else 1 + errors[0]

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        return self.least_variation(value or 1.0)

    def curvature(self, lower: float, upper: float) -> int:
        return 0

    def is_continuous(self, lower: float, upper: float) -> bool:
        least, most = self.image(lower, upper)
        return least == most

    def corner_near(self, x: float, lower: float, upper: float) -> float:
        nearest = floor(x + 0.5)
        return nearest if lower < nearest < upper else INF

    def side_slopes(self, x: float) -> Pair:
        return (0.0, 0.0) if x % 1 else (INF, 0.0) if self.direction > 0 else (0.0, INF)

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return tuple(np.vectorize(self.image, otypes=[float, float])(lower, upper))

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        least, most = self.extremes(lower, upper)
        return np.zeros(np.shape(least)), np.where(least < most, INF, 0.0)

    def image(self, lower: float, upper: float, margins: Margins = _PLAIN) -> Pair:
        lower, upper = self._mirrored(lower, upper)
        return self._mirrored(
            self._level(lower, margins.least), self._level(upper, margins.most, margins.share)
        )

    def preimage(
        self, least: float, most: float, lower: float, upper: float, margins: Margins = _PLAIN
    ) -> Pair:
        least, most = self._mirrored(least, most)
        start, end = (
            self._start(-floor(-least), margins.most, margins.share),
            self._end(floor(most), margins.least),
        )
        first, last = self._mirrored(start, end)
        return max(lower, first), min(upper, last)

    def narrowed(self, x: Pair, z: Pair, sizes: Pair, can_move: bool) -> tuple[Pair, Pair]:
        """The ranges of an argument and its value, given the `sizes` of terms that may cancel in the former.

        An argument that `can_move` has no need of most of the margin under a whole number, which is then left
        to neither step. Otherwise one call could count it as that number while another counts it as short.
        """
        margins = Margins(*sizes, _OF_MOVING if can_move else 1.0)
        x = self.preimage(*z, *x, margins)
        return x, self.image(*x, margins)

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        """The edge of the convex hull at `x`."""
        x, sign, (lower, upper) = self.direction * x, self.direction * sign, self._mirrored(lower, upper)
        first, last = self._level(lower, 0.0), self._level(upper, INF)
        if upper - lower < INF:
            steps = () if first == last else (first, last - 1) if sign > 0 else (first + 1, last)
            corners = [(lower, first), *((self._corner(k, sign), k) for k in steps), (upper, last)]
            edges = [(a, (k - j) / (b - a)) for (a, j), (b, k) in pairwise(corners) if b - a > MOST_ROUNDING]
            slope = next((slope for a, slope in edges[::-1] if a <= x), edges[0][1] if edges else 0.0)
        elif self.divisor and lower == -upper:
            return 0.0, -self.direction * sign * INF  # a rounded slope would cross the steps far out
        else:
            level = first if lower > -INF else last if upper < INF else 0.0
            corners = [(self._corner(level, sign) - MOST_ROUNDING * (sign < 0 and not self.divisor), level)]
            slope = (1 - sign * math.copysign(2 * EPS, upper + lower)) / self.divisor if self.divisor else 1.0
        heights = [sign * (k - slope * at) - 8 * EPS * (abs(k) + abs(slope * at)) - TINY for at, k in corners]
        return slope, self.direction * sign * min(heights)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        return self.tangent(middle(lower, upper), lower, upper, sign)

    def of_series(self, series: Any) -> Any:
        if series.is_growing:
            return series - series.bounded()
        nearest = series.of(round(series.limit()))
        is_short = (series - nearest).sign() == -self.direction
        value = nearest - series.of(self.direction * is_short)
        return value if 2 * series.steady.radius < 1 else None

    def _mirrored(self, lower: float, upper: float) -> Pair:
        return (lower, upper) if self.direction > 0 else (-upper, -lower)

    def _corner(self, level: float, sign: float) -> float:
        """The end of a step that a line under the steps touches, or one over them."""
        if sign < 0:
            return self._start(level, INF)
        return (level + 1) * self.divisor - 1 if self.divisor else level + 1

    def _start(self, level: float, size: float, share: float = 1.0) -> float:
        """The least argument of a step."""
        if self.divisor:
            start = level * self.divisor
            return start if abs(start) < _LARGEST_EXACT else below(start - self.divisor)
        margin = min(ROUNDING * abs(level), MOST_ROUNDING) + min(ROUNDING * size, _MOST_CANCELLED)
        return level - share * margin

    def _end(self, level: float, size: float) -> float:
        """The greatest."""
        if not abs(beyond := self._start(level + 1, size)) < _LARGEST_EXACT:
            return above(beyond + 2 * self.divisor)
        return beyond - 1 if self.divisor else math.nextafter(beyond, -INF)

    def _level(self, x: float, size: float, share: float = 1.0) -> float:
        if not math.isfinite(x):
            return x
        level = x // (self.divisor or 1)
        return level + (not self.divisor and level < x >= self._start(level + 1, size, share))


class Floor(Staircase):
    """The greatest whole number that is at most a pure number."""

    name, nl_code, sympy, latex, direction = "floor", 13, "floor", "", 1
    ufunc, brackets = np.floor, (r"\lfloor ", r"\rfloor ")

    def value(self, x: float) -> float:
        return x // (self.divisor or 1) + 0.0


class Ceil(Staircase):
    """The least whole number that is at least a pure number."""

    name, nl_code, sympy, latex, direction = "ceil", 14, "ceiling", "", -1
    ufunc, brackets = np.ceil, (r"\lceil ", r"\rceil ")

    def value(self, x: float) -> float:
        return 0.0 - (-x // (self.divisor or 1))


FLOOR, CEIL = Floor(), Ceil()
