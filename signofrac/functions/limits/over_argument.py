"""f(x) / x for a smooth function with f(0) = 0, such as tanh(x) / x."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import INF, TINY, is_finite, middle

_FLAT = 1e-7  # nearer to zero, the difference that gives the slope is all rounding


class OverArgument(Univariate):
    """Two facts enclose it. It is the slope of f somewhere between 0 and x. And away from zero, a line
    s x + c that bounds f gives the bound s + c / x."""

    name, latex = "over_argument", r"\operatorname{R}"

    def __init__(self, function: Univariate) -> None:
        self.function, self.data, self.domain = function, (function,), function.domain
        self.name = f"{function.name}_over_argument"
        self.ufunc = np.vectorize(self.value, otypes=[float])

    def value(self, x: float) -> float:
        return self.function.at(x) / x if abs(x) > TINY else self.function.slope_at(0.0)

    def precise(self, x: Any) -> Any:
        return self.function.precise(x) / x if x else Decimal(self.value(0.0))

    def slope(self, x: Any, value: Any) -> Any:
        """Only for local solves."""
        return (self.function.slope_at(x) - value) / x if abs(x) > _FLAT else 0.0

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return np.full_like(lower, -INF), np.full_like(upper, INF)

    def curvature(self, lower: float, upper: float) -> int:
        return 0

    def trend(self, lower: float, upper: float) -> int:
        return 0

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        if isinstance(lower, np.ndarray):
            least, most = np.vectorize(self.extremes, otypes=[float, float])(lower, upper)
            return least, most
        return self._level(lower, upper, 1.0), self._level(lower, upper, -1.0)

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        return lower, upper

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        return self.secant(lower, upper, sign)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        level = self._level(lower, upper, sign)
        if (hyperbola := self._hyperbola(lower, upper, sign)) is None:
            return 0.0, level
        (s, c), x = hyperbola, middle(lower, upper)
        # The tangent of c / x at the middle where that is convex, and otherwise its chord.
        a, b = (x, x) if sign * c * x > 0 else (lower, upper)
        slope, side = -c / a / b, s + c / a + c / b
        side -= sign * self.rounding * (abs(s) + 4 * abs(c) / min(abs(lower), abs(upper)))
        return (slope, side) if sign * (slope * x + side - level) > 0 and abs(slope) > TINY else (0.0, level)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        least, most = self.image(args[0] - errors[0], args[0] + errors[0])
        return max(most - value, value - least)

    def _level(self, lower: float, upper: float, sign: float) -> float:
        """A bound from below if `sign` is 1, and from above if it is -1."""
        with np.errstate(all="ignore"):
            slopes = self.function.slope_extremes(np.minimum(lower, 0.0), np.maximum(upper, 0.0))
        level = sign * float(slopes[sign < 0])
        level -= self.rounding * abs(level) + TINY
        if (hyperbola := self._hyperbola(lower, upper, sign)) is not None:
            s, c = hyperbola
            ends = [sign * (s + c / x) - self.rounding * (abs(s) + abs(c / x)) - TINY for x in (lower, upper)]
            level = max(level, min(ends))
        return sign * level

    def _hyperbola(self, lower: float, upper: float, sign: float) -> Pair | None:
        if not (lower > TINY or upper < -TINY):
            return None
        side = sign if lower > 0 else -sign
        if is_finite(upper - lower):
            s, c = self.function.secant(lower, upper, side)
        else:
            s, c = 0.0, self.function.image(lower, upper)[side < 0]
        return (s, c) if is_finite(c) else None
