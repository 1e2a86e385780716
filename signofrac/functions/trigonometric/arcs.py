"""The inverses of the sine, the cosine and the tangent, in radians."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.functions.base import Shorthand
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.functions.piecewise.staircase import FLOOR
from signofrac.functions.univariate import Odd, Pair, Univariate
from signofrac.native.floats import INF, above, below

_RIGHT_ANGLE = math.nextafter(math.pi / 2, INF)  # rounded up


class Atan(Odd):
    """The angle in radians, from -pi/2 to pi/2, that has this tangent."""

    name, nl_code, sympy, latex = "atan", 49, "atan", r"\arctan"
    vanishes_smoothly = True
    ufunc, value = np.arctan, staticmethod(math.atan)
    range, bend, saturates = (-_RIGHT_ANGLE, _RIGHT_ANGLE), -1, True

    @staticmethod
    def inverse(angle: float) -> float:
        return math.tan(angle) if abs(angle) < _RIGHT_ANGLE else angle * INF

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import angle_of

        return angle_of(x, x * 0 + 1)

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / (1 + x * x)

    def of_series(self, series: Any) -> Any:
        if not series.is_growing:
            return super().of_series(series)
        return series.about(series.sign() * math.pi / 2) - super().of_series(series.power(-1))


class Asin(Odd):
    """The angle in radians, from -pi/2 to pi/2, that has this sine. It is defined from -1 to 1."""

    name, nl_code, sympy, latex = "asin", 51, "asin", r"\arcsin"
    ufunc, inverse, value = np.arcsin, np.sin, staticmethod(math.asin)
    domain, range = (-1.0, 1.0), (-_RIGHT_ANGLE, _RIGHT_ANGLE)

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import angle_of

        return angle_of(x, ((1 - x) * (1 + x)).sqrt())

    def slope(self, x: Any, value: Any) -> Any:
        return ((1 - x) * (1 + x)) ** -0.5


class Acos(Univariate):
    """The angle in radians, from 0 to pi, that has this cosine. It is defined from -1 to 1."""

    name, nl_code, sympy, latex = "acos", 53, "acos", r"\arccos"
    ufunc, value = np.arccos, staticmethod(math.acos)
    domain, range, root = (-1.0, 1.0), (0.0, 2 * _RIGHT_ANGLE), 1.0

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import angle_of

        return 2 * angle_of((1 - x).sqrt(), (1 + x).sqrt())

    def slope(self, x: Any, value: Any) -> Any:
        return -(((1 - x) * (1 + x)) ** -0.5)

    def curvature(self, lower: float, upper: float) -> int:
        return -ASIN.curvature(lower, upper)

    def inflections(self, lower: float, upper: float) -> list[float]:
        return ASIN.inflections(lower, upper)

    def trend(self, lower: float, upper: float) -> int:
        return -1

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return np.arccos(upper), np.arccos(lower)

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        first, last = (math.cos(min(max(angle, 0.0), math.pi)) for angle in (most, least))
        return max(lower, below(first), -1.0), min(upper, above(last), 1.0)


class Atan2(Shorthand):
    """The angle in radians of the point (x, y), over -pi and up to pi. The origin has none."""

    name, nl_code, sympy = "atan2", 48, "atan2"
    ufunc, value = np.arctan2, staticmethod(math.atan2)
    arity, unit_power = 2, 0.0

    def expand(self, x: Any, call: Callable[..., Any]) -> Any:
        """By half the angle from the y axis, whose tangent has no pole. The sign jumps just under y = 0."""
        y, x = x
        sign = 1 + 2 * call(FLOOR, call(ATAN, y) / 2)
        tangent = x / ((x**2 + y**2) ** 0.5 + abs(y))
        bounded = call(MAX, call(MIN, tangent, 1), -1)  # which intervals do not see beside the origin
        return sign * (math.pi / 2 - 2 * call(ATAN, bounded))


ATAN, ASIN, ACOS, ATAN2 = Atan(), Asin(), Acos(), Atan2()
