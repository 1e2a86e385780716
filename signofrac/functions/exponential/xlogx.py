import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.shaving import shaved
from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import INF, TINY, log

_LOWEST = 1 / math.e  # where it is least, and the negative of its value there
_EXCESS = 1.2428753672788363e-17  # of that float over 1 / e
_OFF_ZERO = 1e-9  # of the range: how far from zero a tangent touches at least


def xlogx(x: Any) -> Any:
    return x * np.log(np.where(x == 0, 1.0, x))


class XLogX(Univariate):
    """`x * log(x)`, defined from zero up. At zero it is 0, its limit."""

    name, latex = "xlogx", r"\operatorname{xlogx}"
    ufunc = staticmethod(xlogx)
    domain, range = (0.0, INF), (-_LOWEST * (1 + 1e-15), INF)

    def value(self, x: float) -> float:
        return x * math.log(x) if x else 0.0

    def precise(self, x: Any) -> Any:
        return x * x.ln() if x else x

    def slope(self, x: Any, value: Any) -> Any:
        if isinstance(x, np.ndarray):
            return np.vectorize(self.slope_at, otypes=[float])(x)
        # Near the lowest point, 1 + log(x) would cancel.
        return math.log1p((x - _LOWEST + _EXCESS) * math.e) if 0.2 < x < 0.7 else 1 + log(x)

    def curvature(self, lower: float, upper: float) -> int:
        return 1

    def trend(self, lower: float, upper: float) -> int:
        return 1 if lower > _LOWEST else -1 if upper < _LOWEST else 0

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        if isinstance(lower, np.ndarray):
            return self.ufunc(np.clip(_LOWEST, lower, upper)), np.maximum(
                self.ufunc(lower), self.ufunc(upper)
            )
        return self.value(min(max(_LOWEST, lower), upper)), max(self.value(lower), self.value(upper))

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        """It is convex: high at both ends of a piece does not mean high between them, but low does."""
        least, most = least - self.rounding * abs(least) - TINY, most + self.rounding * abs(most) + TINY
        lower = max(lower, 0.0)
        left, right = self.value(lower), self.value(max(upper, 0.0))
        return (
            shaved(lower, upper, lambda x: self._misses(lower, x, left, least, most)),
            shaved(upper, lower, lambda x: self._misses(upper, x, right, least, most)),
        )

    def _misses(self, end: float, x: float, at_end: float, least: float, most: float) -> bool:
        lowest = min(max(_LOWEST, min(end, x)), max(end, x, 0.0))
        return max(at_end, self.value(max(x, 0.0))) < least or self.value(lowest) > most

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        """Those under it are s x - exp(s - 1), for any s. The one at zero would be vertical."""
        if sign < 0:
            return super().tangent(x, lower, upper, sign)
        slope = 1 + log(max(x, _OFF_ZERO * min(upper, 1.0), TINY))
        return slope, -math.exp(min(slope - 1, 700.0)) * (1 + 1e-12) if slope < 700 else -INF

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        (x,), (error,) = args, errors
        if x > 2 * error:
            return error * (abs(1 + math.log(x)) + 2 * error / x)
        return 2 * max(map(abs, self.extremes(0.0, abs(x) + error)))

    def of_series(self, series: Any) -> Any:
        return series * series.log()

    def in_library(self, library: Any, x: Any) -> Any:
        """Without the limit."""
        return x * library.log(x)


XLOGX = XLogX()
