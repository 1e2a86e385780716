"""The geometry of a piecewise linear function, in loops over its breakpoints.

Piece k runs from breakpoint k - 1 up to breakpoint k, so the first and the last are rays. Values at the
breakpoints are exact, and all others are rounded outward.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import EPS, INF, TINY, Doubles, ceil, is_finite, times

ROUNDING = 8 * EPS  # of the terms of a value
NEARLY = 1e-13  # a value that an interval excludes by under this share of itself counts as within


class Polyline:
    def __init__(self, xs: Any, ys: Any, slopes: Any) -> None:
        self.xs: Doubles = np.array(xs, dtype=np.float64)
        self.ys: Doubles = np.array(ys, dtype=np.float64)
        self.slopes: Doubles = np.array(slopes, dtype=np.float64)
        self.size: int = len(xs)
        self.hull_x: Doubles = np.zeros(self.size + 2)
        self.hull_y: Doubles = np.zeros(self.size + 2)

    def piece(self, x: float) -> cython.int:
        """The number of breakpoints up to `x`."""
        first: cython.int = 0
        last: cython.int = self.size
        while first < last:
            k: cython.int = (first + last) // 2
            if self.xs[k] <= x:
                first = k + 1
            else:
                last = k
        return first

    def at(self, x: float) -> float:
        """From the nearer breakpoint, so that a small value keeps its digits beside a large one."""
        k = self.piece(x)
        near: cython.int = k if k == 0 or (k < self.size and self.xs[k] - x < x - self.xs[k - 1]) else k - 1
        return self.ys[near] + times(self.slopes[k], x - self.xs[near])

    def slope_at(self, x: float) -> float:
        """At a breakpoint, that of a piece between breakpoints if there is one."""
        k = self.piece(x)
        return self.slopes[k - 1 if k == self.size > 1 and x == self.xs[k - 1] else k]

    def rounding_at(self, x: float) -> float:
        k = self.piece(x)
        near: cython.int = k if k == 0 or (k < self.size and self.xs[k] - x < x - self.xs[k - 1]) else k - 1
        rise = times(self.slopes[k], x - self.xs[near])
        return ROUNDING * (abs(self.ys[near]) + abs(rise)) + TINY if rise != 0 and is_finite(rise) else 0.0

    def steepest(self, lower: float, upper: float) -> float:
        most = 0.0
        for k in range(self.piece(lower), self.piece(upper) + 1):
            most = max(most, abs(self.slopes[k]))
        return most

    def common_sign(self, lower: float, upper: float, of_turns: bool) -> cython.int:
        """Of the slopes on the range, or of their changes: 1 if none is negative, or -1, or 0."""
        first, last = self.piece(lower), self.piece(upper)
        if last > first and self.xs[last - 1] == upper:
            last -= 1
        least, most = 0.0, 0.0
        for k in range(first + of_turns, last + 1):
            change = self.slopes[k] - self.slopes[k - 1] if of_turns else self.slopes[k]
            least, most = min(least, change), max(most, change)
            if least < 0 < most:
                return 0
        return 1 if least == 0 else -1

    def least(self, lower: float, upper: float, sign: float, slope: float) -> float:
        """A lower bound on sign * (f(x) - slope * x) over the range."""
        if lower == -INF and sign * (self.slopes[0] - slope) > 0:
            return -INF
        if upper == INF and sign * (self.slopes[self.size] - slope) < 0:
            return -INF
        least = self._height(min(self.xs[0], upper) if lower == -INF else lower, sign, slope)
        last = self.xs[self.size - 1]
        least = min(least, self._height(max(last, lower) if upper == INF else upper, sign, slope))
        for k in range(self.piece(lower), self.piece(upper)):
            line = times(slope, self.xs[k])
            rounding = ROUNDING * (abs(self.ys[k]) + abs(line)) + TINY if line != 0 else 0.0
            least = min(least, sign * (self.ys[k] - line) - rounding)
        return least

    def _height(self, x: float, sign: float, slope: float) -> float:
        value, line = self.at(x), times(slope, x)
        rounding = ROUNDING * (abs(value) + abs(line)) + TINY if line != 0 else 0.0
        height = sign * (value - line) - rounding - self.rounding_at(x)
        return height if is_finite(height) else -INF

    def first_within(self, least: float, most: float, lower: float, upper: float, is_whole: bool) -> float:
        """A lower bound on the x in the range whose value is from `least` to `most`; infinite without any."""
        least, most = least - NEARLY * abs(least), most + NEARLY * abs(most)
        for k in range(self.piece(lower), self.piece(upper) + 1):
            start = lower if k == 0 else max(lower, self.xs[k - 1])
            end = upper if k == self.size else min(upper, self.xs[k])
            anchor: cython.int = max(k - 1, 0)
            x, y, slope = self.xs[anchor], self.ys[anchor], self.slopes[k]
            if slope != 0:
                enters, leaves = (least, most) if slope > 0 else (most, least)
                before, after = (enters - y) / slope, (leaves - y) / slope
                if before != 0:
                    before += x - ROUNDING * (abs(x) + abs(before)) if is_finite(before) else 0.0
                else:
                    before = x if enters == y else x - ROUNDING * abs(x) - TINY
                after += x + ROUNDING * (abs(x) + abs(after)) + TINY if is_finite(after) else 0.0
                start, end = max(start, min(before, 1e300)), min(end, max(after, -1e300))
            elif not least <= y <= most:
                continue
            start = ceil(start) if is_whole else start
            if start <= end:
                return start
        return INF

    def hull_slope(self, x: float, lower: float, upper: float, sign: float) -> float:
        """The slope at `x` of the convex hull from below, or from above, by Andrew's monotone chain."""
        count: cython.int = self._push(0, lower, sign * self.at(lower)) if is_finite(lower) else 0
        for k in range(self.piece(lower), self.piece(upper)):
            count = self._push(count, self.xs[k], sign * self.ys[k])
        if is_finite(upper):
            count = self._push(count, upper, sign * self.at(upper))
        edge: cython.int = 1
        while edge < count - 1 and self.hull_x[edge] <= x:
            edge += 1
        slope = sign * self.slope_at(x)
        if count > 1:
            rise = self.hull_y[edge] - self.hull_y[edge - 1]
            slope = rise / (self.hull_x[edge] - self.hull_x[edge - 1])
        if lower == -INF:  # a ray bounds the slope, and is an edge itself
            slope = max(slope if x >= self.xs[0] else -INF, sign * self.slopes[0])
        if upper == INF:
            slope = min(slope if x <= self.xs[self.size - 1] else INF, sign * self.slopes[self.size])
        return sign * slope

    def _push(self, count: cython.int, x: float, y: float) -> cython.int:
        if count > 0 and self.hull_x[count - 1] >= x:
            return count
        while count > 1:
            run = self.hull_x[count - 1] - self.hull_x[count - 2]
            rise = self.hull_y[count - 1] - self.hull_y[count - 2]
            if rise * (x - self.hull_x[count - 1]) < (y - self.hull_y[count - 1]) * run:
                break
            count -= 1
        self.hull_x[count], self.hull_y[count] = x, y
        return count + 1

    def corner_near(self, x: float, lower: float, upper: float) -> float:
        """The breakpoint nearest to `x` that is strictly inside the range, and infinite without any."""
        k, nearest = self.piece(x), INF
        for j in range(max(k - 2, 0), min(k + 1, self.size)):
            if lower < self.xs[j] < upper and abs(self.xs[j] - x) < abs(nearest - x):
                nearest = self.xs[j]
        return nearest
