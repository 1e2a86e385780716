import math
from typing import Any

from signofrac.functions.perspectives.perspective import ROUNDING, Perspective
from signofrac.functions.univariate import Pair
from signofrac.native.floats import INF, TINY, exp

_STEEPEST = 20.0  # the greatest exponent at which a plane touches


class ExponentialCone(Perspective):
    """b * exp(a / b), for any a."""

    name, latex = "exp_perspective", r"\operatorname{expcone}"
    sign, least_first, trends = 1.0, -INF, (1, 0)

    def at(self, a: float, b: float) -> float:
        if b <= 0:
            return INF if a > 0 else 0.0
        return exp(a / b + math.log(b))  # the exponential alone might overflow

    value = at

    def error(self, a: float, b: float, value: float) -> float:
        return 10 * ROUNDING * abs(value) + TINY

    def precise(self, a: Any, b: Any) -> Any:
        return b * (a / b).exp()

    def tangent(self, a: float, b: float) -> Pair:
        """It lies over s a + s (1 - log s) b for any positive s."""
        t = min(max(a / b if b > 0 else math.copysign(INF, a) if a else 0.0, -_STEEPEST), _STEEPEST)
        slope = math.exp(t)
        return slope, slope * (1 - t - ROUNDING)

    def extreme_point(self, a: Pair, b: Pair) -> Pair:
        return a[0], min(max(a[0], b[0]), b[1])


EXPONENTIAL_CONE = ExponentialCone()
