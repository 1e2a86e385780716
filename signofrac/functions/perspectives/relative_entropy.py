import math
from typing import Any

from signofrac.functions.perspectives.perspective import ROUNDING, Perspective, log_ratio
from signofrac.functions.univariate import Pair
from signofrac.native.floats import INF

_STEEPEST = 20.0  # the logarithm of the greatest ratio at which a plane touches


class RelativeEntropy(Perspective):
    """a * log(a / b), which is 0 where a is."""

    name, latex = "relative_entropy", r"\operatorname{relent}"
    sign, trends = 1.0, (0, -1)

    def at(self, a: float, b: float) -> float:
        if a <= 0:
            return 0.0
        return a * log_ratio(a, b) if b > 0 else INF

    value = at

    def precise(self, a: Any, b: Any) -> Any:
        return a * (a / b).ln() if a else a

    def tangent(self, a: float, b: float) -> Pair:
        """It lies over s a - exp(s - 1) b for any s."""
        u = log_ratio(a, b) if min(a, b) > 0 else math.copysign(_STEEPEST, a - b) * (a != b)
        slope = 1 + min(max(u, -_STEEPEST), _STEEPEST)
        return slope, -math.exp(slope - 1) * (1 + ROUNDING)

    def extreme_point(self, a: Pair, b: Pair) -> Pair:
        return min(max(b[1] / math.e, a[0]), a[1]), b[1]


RELATIVE_ENTROPY = RelativeEntropy()
