"""The sine and the cosine."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.trigonometric.sinusoid import Sinusoid
from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import middle


class Wave(Univariate):
    range, period, folds = (-1.0, 1.0), 2 * math.pi, False
    shape: Sinusoid

    def at(self, x: float) -> float:
        return self.shape.at(x)

    def slope_at(self, x: float) -> float:
        return self.shape.slope_at(x)

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return (self.shape.slope_at(args[0]),)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        return (abs(self.slope_at(args[0])) + errors[0]) * errors[0] if errors[0] < 1 else 2.0

    def curvature(self, lower: float, upper: float) -> int:
        return -_common_sign(self.at(lower), self.at(upper)) if upper - lower <= math.pi else 0

    def trend(self, lower: float, upper: float) -> int:
        return _common_sign(self.slope_at(lower), self.slope_at(upper)) if upper - lower <= math.pi else 0

    def image(self, lower: float, upper: float) -> Pair:
        return self.shape.least(lower, upper, 1.0), -self.shape.least(lower, upper, -1.0)

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        return self.shape.onward(lower, 1.0, least, most), self.shape.onward(upper, -1.0, least, most)

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return tuple(np.vectorize(self.image, otypes=[float, float])(lower, upper))

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        return self.shape.line(x, lower, upper, sign)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        return self.shape.line(middle(lower, upper), lower, upper, sign)

    def of_series(self, series: Any) -> Any:
        return series.bounded() if series.is_growing else super().of_series(series)


class Sin(Wave):
    """The sine of an angle, which is in radians unless it has units."""

    name, nl_code, sympy, latex = "sin", 41, "sin", r"\sin"
    vanishes_smoothly = True
    ufunc, value, shape = np.sin, staticmethod(math.sin), Sinusoid(False)

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import sine_and_cosine

        return sine_and_cosine(x)[0]

    def slope(self, x: Any, value: Any) -> Any:
        return np.cos(x)

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return COS.extremes(lower, upper)


class Cos(Wave):
    """The cosine of an angle, which is in radians unless it has units."""

    name, nl_code, sympy, latex = "cos", 46, "cos", r"\cos"
    ufunc, value, shape = np.cos, staticmethod(math.cos), Sinusoid(True)

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import sine_and_cosine

        return sine_and_cosine(x)[1]

    def slope(self, x: Any, value: Any) -> Any:
        return -np.sin(x)

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        least, most = SIN.extremes(lower, upper)
        return -most, -least


def _common_sign(a: float, b: float) -> int:
    """Within half a turn, a wave has the sign that it has at both ends."""
    return 1 if min(a, b) >= 0 else -1 if max(a, b) <= 0 else 0


SIN, COS = Sin(), Cos()
