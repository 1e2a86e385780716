"""Smooth functions of one argument: their intervals for FBBT, and their linear estimators for the LP.

A function's file gives its value, slope, inverse and curvature, each right to a few units in the last place.
All that the search needs follows here, rounded outward. Exp and log have compiled versions of the same.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from signofrac.functions.base import Primitive
from signofrac.native.floats import EPS, INF, TINY, below, middle, times

SMALL_CHANGE = 0.1  # up to such a share of an argument's scale, twice the first-order effect bounds the whole
_BISECTIONS = 30

Pair = tuple[float, float]


class Univariate(Primitive):
    """The defaults suit an increasing function. Another overrides `trend`, `extremes` and `preimage`."""

    domain: Pair = (-INF, INF)
    range: Pair = (-INF, INF)
    inverse: Any
    """As a ufunc."""
    is_positive = False
    """Whether every value is above zero, however small it gets."""
    is_steep = False
    """Whether moderate arguments give values that are many decades apart."""
    has_inner_poles = False
    """Whether it has poles away from zero. They are the finite ends of its domain, if it has such ends."""
    period: float | None = None
    vanishes_smoothly = False
    """Whether it is zero at zero, and has a continuous slope on its whole domain."""
    rounding = 32 * EPS
    """Of a value or a slope, with the few operations that follow."""

    @abstractmethod
    def slope(self, x: Any, value: Any) -> Any:
        """The derivative, given the value too. It takes floats or arrays, and gives limits at infinity."""

    @abstractmethod
    def curvature(self, lower: float, upper: float) -> int:
        """1 if it is convex on the range, -1 if it is concave, and 0 otherwise."""

    def inflections(self, lower: float, upper: float) -> list[float]:
        """The points strictly inside the range at which the curvature changes, in rising order."""
        return []

    def of_series(self, series: Any) -> Any:
        """The function of an `asymptotics.series.Series`. With `None`, no curve through it is a proof."""
        return series.through(self)

    def in_library(self, library: Any, x: Any) -> Any:
        """The function of an expression of Pyomo's or PySCIPOpt's, given that module, or `None`."""
        return getattr(library, self.name)(x) if hasattr(library, self.name) else self.in_others(library, x)

    def in_others(self, library: Any, x: Any) -> Any:
        """The same in powers and the library's `exp`, `log`, `sqrt`, `sin` and `cos`, or `None`."""
        return None

    def rescaled(self, digits: int) -> tuple[Univariate, int, int]:
        """A function g and units a and b with f(2^a x) = 2^b g(x), for an argument of about 2^digits."""
        return self, 0, 0

    def is_continuous(self, lower: float, upper: float) -> bool:
        return self.domain[0] < lower and upper < self.domain[1]

    def corner_near(self, x: float, lower: float, upper: float) -> float:
        """The kink or jump nearest to `x` that is strictly inside the range, and infinite without any."""
        return INF

    def side_slopes(self, x: float) -> Pair:
        """To the left and to the right. They differ at a kink, and one is infinite at a jump."""
        return (self.slope_at(x),) * 2

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        """The last term is for the C library, whose values are right only to two units in the last place."""
        (x,), (error,) = args, errors
        lower, upper = x - error, x + error
        if not error:
            return 2 * EPS * abs(value)
        if not self.is_continuous(lower, upper):
            return INF
        steepest = max(abs(self.slope_at(at)) for at in (lower, upper, *self.inflections(lower, upper)))
        return steepest * error + 2 * EPS * abs(value)

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        change = self.carried_error(args, changes, value)
        if change < INF:
            return change
        moved = (self.at(args[0] + changes[0]), self.at(args[0] - changes[0]))
        return min(*(abs(other - value) or INF for other in moved), SMALL_CHANGE * (1 + abs(value)))

    @staticmethod
    def least_variation(value: float) -> float:
        """Where a function is flat, it still varies by what covers the rounding of a bound."""
        return 1e-8 * abs(value)

    def at(self, x: float) -> float:
        """The value, or its limit where there is none."""
        try:
            return self.value(x)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(self.ufunc(_clipped(x, *self.domain)))

    def slope_at(self, x: float) -> float:
        if self.domain[0] < x < self.domain[1] and x:  # the usual case, without the calls that mend the rest
            try:
                return float(self.slope(x, self.value(x)))
            except ArithmeticError:
                pass
        return self.slopes((x,), self.at(x))[0]

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        try:
            return (float(self.slope(float(_clipped(args[0], *self.domain)), float(value))),)
        except ArithmeticError:  # it is vertical there
            return (INF * self.trend(args[0], args[0]),)

    def trend(self, lower: float, upper: float) -> int:
        """1 if it never falls on the range, -1 if it never rises, and 0 otherwise."""
        return 1

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        """The least and greatest value on ranges in the domain, as floats or arrays, not rounded outward."""
        return self.ufunc(lower), self.ufunc(upper)

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        """The same for the slope, which is monotone between inflections."""
        turns = self.inflections(np.min(lower, initial=INF), np.max(upper, initial=-INF))
        slopes = [
            self.slope(x, self.ufunc(x)) for x in (lower, upper, *(np.clip(t, lower, upper) for t in turns))
        ]
        return np.min(slopes, axis=0), np.max(slopes, axis=0)

    def image(self, lower: float, upper: float) -> Pair:
        """An interval that holds all values on the range."""
        with np.errstate(all="ignore"):
            least, most = self.extremes(_clipped(lower, *self.domain), _clipped(upper, *self.domain))
        least, most = _down(least, lower == self.root), -_down(-most, upper == self.root)
        return max(least, self.range[0]), min(most, self.range[1])

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        """An interval that holds each x from `lower` to `upper` whose value lies from `least` to `most`."""
        with np.errstate(all="ignore"):
            a, b = self.inverse(_clipped(least, *self.range)), self.inverse(_clipped(most, *self.range))
        first, last = self.domain
        return max(lower, _down(a, least == 0), first), min(upper, -_down(-b, most == 0), last)

    def whole_preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        """The same for the integers among those x."""
        return self.preimage(least, most, lower, upper)

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        """The slope and intercept of a line under the function on the range, or over it if `sign` is -1.

        The line has the slope at `x`. It touches there if the envelope does, and is moved clear otherwise.
        """
        slope = self.slope_at(x)
        return slope, self._intercept(slope, x, lower, upper, sign)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        """The same for the straight part of the envelope. On a concave range that is the chord. Across one
        inflection it is the tangent that passes through the concave end, if it touches within the range."""
        return self._secant(lower, upper, sign)

    @lru_cache(maxsize=4096)  # noqa: B019 (most ranges of a node are those of its parent)
    def _secant(self, lower: float, upper: float, sign: float) -> Pair:
        if sign * self.curvature(lower, upper) > 0:
            return self.tangent(middle(lower, upper), lower, upper, sign)
        near = lower
        if len(inflections := self.inflections(lower, upper)) == 1:
            near, far = (lower, upper) if sign * self.curvature(lower, *inflections) > 0 else (upper, lower)
            if (touch := self._touching_point(near, inflections[0], far, sign)) != near:
                return self.tangent(touch, lower, upper, sign)
        if math.isinf(upper - lower):  # the chord turns into a parallel of the asymptote
            slope = self.slope_at(upper if upper == INF else lower)
        else:
            slope = (self.at(upper) - self.at(lower)) / (upper - lower) if lower < upper else 0.0
        return slope, self._intercept(slope, near, lower, upper, sign)

    def _touching_point(self, near: float, inflection: float, far: float, sign: float) -> float:
        """The last point from `near` to the inflection whose tangent clears the function at `far`."""
        height = self.at(far)

        def clears(x: float) -> bool:
            return sign * (height - self.at(x) - self.slope_at(x) * (far - x)) >= 0

        for _ in range(_BISECTIONS if math.isinf(near) or clears(near) else 0):
            x = middle(near, inflection) if near < inflection else middle(inflection, near)
            near, inflection = (x, inflection) if clears(x) else (near, x)
        return near

    def _intercept(self, slope: float, near: float, lower: float, upper: float, sign: float) -> float:
        """Of a line with any `slope` that is valid on the range, and infinite if none is found.

        That is `sign` times a lower bound on h(x) = sign * (f(x) - slope * x). A concave piece of h is least
        at an end. A convex piece lies over its tangent at any point, for which `near` should be close to the
        minimum. Only this method must be right for a cut to be valid.
        """

        def height(x: float) -> float:
            value, line = self.at(x), slope * x
            return sign * (value - line) - self.rounding * (abs(value) + abs(line)) - TINY

        def least_rate(x: float, direction: int) -> float:
            own = self.slope_at(x)
            error = self.rounding * (abs(own) + abs(slope)) + TINY if math.isfinite(x) else 0.0
            return direction * sign * (own - slope) - error

        bounds = []
        for a, b in pairwise([lower, *self.inflections(lower, upper), upper]):
            for end, direction in ((a, -1), (b, 1)):
                if sign * self.curvature(a, b) > 0:
                    # The tangent's slope is rounded, so it is followed only to a point past which h rises.
                    x = _clipped(near, a, b)
                    probe = _clipped(x + direction * (1 + abs(x)), a, b)
                    reach = abs((probe if least_rate(probe, direction) >= 0 else end) - x)
                    bounds.append(height(x) + times(min(least_rate(x, direction), 0.0), reach))
                elif math.isfinite(end) or not least_rate(end, direction) >= 0:
                    bounds.append(height(end))
        return sign * (min(bounds) if bounds and all(map(math.isfinite, bounds)) else -INF)


class Odd(Univariate):
    """An increasing function whose one inflection is its root at zero."""

    root, bend = 0.0, 1
    """`bend` is its curvature above zero."""

    def curvature(self, lower: float, upper: float) -> int:
        return -self.bend if upper <= 0 else self.bend if lower >= 0 else 0

    def inflections(self, lower: float, upper: float) -> list[float]:
        return [0.0] if lower < 0 < upper else []


def _clipped(x: float, lower: float, upper: float) -> float:
    return lower if x < lower else upper if x > upper else x


def _down(end: float, is_exact: bool) -> float:
    """A computed end, rounded down. A zero may have underflowed, unless it is known to be exact."""
    return below(float(end)) if end or is_exact else -TINY
