"""Straight lines through given points: a measured curve, or a table's column as a function of the row."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from signofrac.functions.piecewise.polyline import Polyline
from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import INF, middle

_PLAIN = 4  # in binary digits: values this near one keep their unit
_MOST_PRINTED = 6  # points


class Interpolant(Univariate):
    """Through the points (xs, ys), and onward with the slope `before` the first and `after` the last.

    The numbers must be finite, and `xs` must rise strictly. `modeling.functions.interp` checks that.
    """

    name, latex = "interp", r"\operatorname{interp}"

    def __init__(self, xs: Iterable[float], ys: Iterable[float], before: float = 0.0, after: float = 0.0):
        self.xs, self.ys = tuple(map(float, xs)), tuple(map(float, ys))
        self.data = (self.xs, self.ys, float(before), float(after))
        self.piece_slopes = np.concatenate([[before], np.diff(self.ys) / np.diff(self.xs), [after]])
        """Of the ray before the first point, of each piece, and of the ray after the last."""
        self._line = Polyline(self.xs, self.ys, self.piece_slopes)
        self._hash = hash(self.data)
        self.range = self.image(-INF, INF)
        self.is_positive = self.range[0] > 0

    def __hash__(self) -> int:
        return self._hash

    @property
    def printed_data(self) -> tuple[str, ...]:  # type: ignore[override]
        """Nothing for a kind of curve that has a name of its own."""
        lists = [[f"{number:.12g}" for number in numbers] for numbers in (self.xs, self.ys)]
        lists = [[*texts[:2], "...", texts[-1]] if len(texts) > _MOST_PRINTED else texts for texts in lists]
        return tuple(f"[{', '.join(texts)}]" for texts in lists) if self.name == "interp" else ()

    @cached_property
    def _mirrored(self) -> Polyline:
        return Polyline([-x for x in reversed(self.xs)], self.ys[::-1], -self.piece_slopes[::-1])

    def at(self, x: float) -> float:
        return float(self._line.at(x))

    value = at

    def ufunc(self, x: Any) -> Any:
        return np.where(np.isnan(x), np.nan, np.vectorize(self.at, otypes=[float])(np.nan_to_num(x)))

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import meant

        k = bisect_left(self.xs, x, key=meant)
        if 0 < k < len(self.xs):
            left, right, low, high = map(meant, (*self.xs[k - 1 : k + 1], *self.ys[k - 1 : k + 1]))
            return high if x == right else low + (high - low) * (x - left) / (right - left)
        end = -1 if k else 0
        return meant(self.ys[end]) + meant(float(self.piece_slopes[end])) * (x - meant(self.xs[end]))

    def slope(self, x: Any, value: Any) -> Any:
        return np.vectorize(self.slope_at, otypes=[float])(x)

    def slope_at(self, x: float) -> float:
        return float(self._line.slope_at(x))

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return (self.slope_at(args[0]),)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        (x,), (error,) = args, errors
        return float(self._line.steepest(x - 2 * error, x + error) * error + self._line.rounding_at(x))

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        return max(self.carried_error(args, changes, value), self.least_variation(value))

    def corner_near(self, x: float, lower: float, upper: float) -> float:
        return float(self._line.corner_near(x, lower, upper))

    def side_slopes(self, x: float) -> Pair:
        left, right = self.piece_slopes[[bisect_left(self.xs, x), self._line.piece(x)]].tolist()
        return left, right

    def rescaled(self, digits: int) -> tuple[Univariate, int, int]:
        size = math.frexp(max(map(abs, self.ys)))[1]
        size = size // 2 * 2 if abs(size) > _PLAIN else 0
        if not (digits or size):
            return self, 0, 0
        rays = np.ldexp(self.piece_slopes[[0, -1]], digits - size)
        return Interpolant(np.ldexp(self.xs, -digits), np.ldexp(self.ys, -size), *rays), digits, size

    def curvature(self, lower: float, upper: float) -> int:
        return int(self._line.common_sign(lower, upper, True))

    def trend(self, lower: float, upper: float) -> int:
        return int(self._line.common_sign(lower, upper, False))

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return tuple(np.vectorize(self.image, otypes=[float, float])(lower, upper))

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        def of_one(a: float, b: float) -> Pair:
            slopes = self.piece_slopes[bisect_left(self.xs, a) : self._line.piece(b) + 1]
            return slopes.min(initial=INF), slopes.max(initial=-INF)

        return tuple(np.vectorize(of_one, otypes=[float, float])(lower, upper))

    def image(self, lower: float, upper: float) -> Pair:
        return self._line.least(lower, upper, 1.0, 0.0), -self._line.least(lower, upper, -1.0, 0.0)

    def preimage(self, least: float, most: float, lower: float, upper: float, is_whole: bool = False) -> Pair:
        first = self._line.first_within(least, most, lower, upper, is_whole)
        return first, -self._mirrored.first_within(least, most, -upper, -lower, is_whole)

    def whole_preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        return self.preimage(least, most, lower, upper, True)

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        """The edge of the convex hull at `x`."""
        slope = self._line.hull_slope(x, lower, upper, sign)
        return slope, sign * self._line.least(lower, upper, sign, slope)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        return self.tangent(middle(lower, upper), lower, upper, sign)

    def of_series(self, series: Any) -> Any:
        """Along a curve, the argument ends up in one piece."""
        k = bisect_left(self.xs, True, key=lambda x: (series - series.near(x)).sign() <= 0)
        left, right = max(k - 1, 0), min(k, len(self.xs) - 1)
        x, y = series.near(self.xs[left]), series.near(self.ys[left])
        if left == right:
            return y - (x - series) * series.near(float(self.piece_slopes[k]))
        rise, run = series.near(self.ys[right]) - y, series.near(self.xs[right]) - x
        return y - (x - series) * rise * run.power(-1)

    def spelled_out(self, x: Any) -> Any:
        """As a line plus multiples of abs(x - xs[k]), for an `x` of any library that has `abs`."""
        slopes = self.piece_slopes.tolist()
        kinks = [(at, (b - a) / 2) for at, a, b in zip(self.xs, slopes, slopes[1:], strict=False) if a != b]
        total = self.ys[0] - sum(weight * (at - self.xs[0]) for at, weight in kinks)
        if tilt := (slopes[0] + slopes[-1]) / 2:
            total += tilt * (x - self.xs[0])
        return sum((weight * abs(x - at) for at, weight in kinks), total)

    def in_library(self, library: Any, x: Any) -> Any:
        return self.spelled_out(x)
