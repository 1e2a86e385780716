"""Intervals and planes for z = b * f(a / b), with b from zero up. At b = 0 it takes its limit.

A tangent s t + c of f, times b, is the plane s a + c b, which holds for all a and b. On its other side the
function is extreme at the corners of a box, and so is its difference from any plane.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from signofrac.functions.base import Primitive
from signofrac.functions.univariate import Pair
from signofrac.native.floats import INF, TINY, is_finite

ROUNDING = 1e-12  # of a value or a slope


class Plane(NamedTuple):
    """The slopes in a and b, and the height at the origin."""

    of_a: float
    of_b: float
    side: float


class Perspective(Primitive):
    arity, unit_power = 2, 1.0
    sign: float
    """1 if it is convex, and -1 if it is concave."""
    least_first = 0.0
    """The lower end of the domain of a."""
    is_mean = False
    """Whether it lies between its arguments."""
    trends: tuple[int, int]
    """1 for an argument in which it rises, -1 where it falls, and 0 otherwise."""

    @abstractmethod
    def at(self, a: float, b: float) -> float:
        """The value, or its limit where there is none. NaN where there is no limit either."""

    @abstractmethod
    def tangent(self, a: float, b: float) -> Pair:
        """The slopes of a plane through the origin that touches near (a, b), with their rounding outward."""

    @abstractmethod
    def extreme_point(self, a: Pair, b: Pair) -> Pair:
        """Where in a box it is least if convex, and greatest if concave."""

    def error(self, a: float, b: float, value: float) -> float:
        """Of `at`."""
        return ROUNDING * abs(value) + TINY

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return self.tangent(*args)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        a, b = ((x - error, x + error) for x, error in zip(args, errors, strict=True))
        least, most = self.image(a, b)
        return max(most - value, value - least)

    def image(self, a: Pair, b: Pair) -> Pair:
        a, b = self._in_domain(a, b)
        near = self._bound(*self.extreme_point(a, b), -self.sign)
        far = self.sign * max(self.sign * self._bound(x, y, self.sign) for x in a for y in b)
        return (near, far) if self.sign > 0 else (far, near)

    def roof(self, a: Pair, b: Pair) -> list[Plane]:
        """The envelope on the far side: two planes, each through three corners. Empty if one is infinite."""
        a, b = self._in_domain(a, b)
        heights = [[self._bound(x, y, self.sign) for y in b] for x in a]
        if not is_finite(sum(heights[0]) + sum(heights[1]) + a[1] - a[0] + b[1] - b[0]):
            return []
        twist = self.sign * (heights[0][0] + heights[1][1] - heights[0][1] - heights[1][0])
        planes = []
        for i, j in ((0, 1), (1, 0)) if twist > 0 else ((0, 0), (1, 1)):
            of_a, of_b = _slope(a, heights[0][j], heights[1][j]), _slope(b, *heights[i])
            sides = [
                self.sign * (z - of_a * x - of_b * y) + ROUNDING * (abs(of_a * x) + abs(of_b * y))
                for x, row in zip(a, heights, strict=True)
                for y, z in zip(b, row, strict=True)
            ]
            planes.append(Plane(of_a, of_b, self.sign * max(sides)))
        return planes

    def _in_domain(self, a: Pair, b: Pair) -> tuple[Pair, Pair]:
        return (max(a[0], self.least_first), max(a[1], self.least_first)), (max(b[0], 0.0), max(b[1], 0.0))

    def _bound(self, a: float, b: float, direction: float) -> float:
        """The value, rounded up if `direction` is 1 and down if it is -1."""
        value = self.at(a, b)
        value += direction * self.error(a, b, value)
        return direction * INF if math.isnan(value) else value


def _slope(ends: Pair, first: float, second: float) -> float:
    width = ends[1] - ends[0]
    return (second - first) / width if width > 1e-9 * max(map(abs, ends)) + TINY else 0.0


def log_ratio(a: float, b: float) -> float:
    """log(a / b) for positive numbers, to all its digits, however near or far apart they are."""
    if b / 2 < a < 2 * b:
        return math.log1p((a - b) / b)
    return math.log(ratio) if TINY < (ratio := a / b) < INF else math.log(a) - math.log(b)
