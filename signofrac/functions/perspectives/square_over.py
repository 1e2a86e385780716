from typing import Any

from signofrac.functions.perspectives.perspective import ROUNDING, Perspective
from signofrac.functions.univariate import Pair
from signofrac.native.floats import INF, TINY

_STEEPEST = 1e9  # the greatest ratio at which a plane touches


class SquareOver(Perspective):
    """a^2 / b, for any a."""

    name, latex = "square_over", r"\operatorname{squareover}"
    sign, least_first, trends = 1.0, -INF, (0, -1)

    def at(self, a: float, b: float) -> float:
        return a * (a / b) if b > 0 else INF if a else 0.0

    value = at

    def precise(self, a: Any, b: Any) -> Any:
        return a * a / b

    def tangent(self, a: float, b: float) -> Pair:
        """It lies over 2 t a - t^2 b for any t."""
        t = min(max(a / b, -_STEEPEST), _STEEPEST) if b > 0 else 0.0
        return 2 * t, -t * t * (1 + ROUNDING) - (TINY if t else 0.0)

    def extreme_point(self, a: Pair, b: Pair) -> Pair:
        return min(max(0.0, a[0]), a[1]), b[1]


SQUARE_OVER = SquareOver()
