"""Where a line of a given slope touches a function that has no formula for that."""

from __future__ import annotations

import math
from functools import lru_cache

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.univariate import Univariate
from signofrac.native.floats import middle

_FARTHEST, _BISECTIONS = 1e100, 200


@lru_cache(maxsize=4096)  # a cut serves in many nodes
def touching_point(function: Univariate, slope: float, sign: float, lower: float, upper: float) -> float:
    """In the part of the range where `sign * function` is convex, or infinity if none is found there."""
    if isinstance(function, Interpolant):
        return math.inf
    if sign * function.curvature(-math.inf, 0.0) <= 0:
        lower = max(lower, 0.0)
    if sign * function.curvature(0.0, math.inf) <= 0:
        upper = min(upper, 0.0)
    lower, upper = max(lower, -_FARTHEST), min(upper, _FARTHEST)
    if lower > upper or not _falls(function, slope, sign, lower) or _falls(function, slope, sign, upper):
        return math.inf
    for _ in range(_BISECTIONS):
        if not lower < (x := middle(lower, upper)) < upper:
            break
        lower, upper = (x, upper) if _falls(function, slope, sign, x) else (lower, x)
    return upper


def _falls(function: Univariate, slope: float, sign: float, x: float) -> bool:
    return sign * (function.slope_at(x) - slope) < 0
