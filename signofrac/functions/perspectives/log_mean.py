import math
from decimal import localcontext
from typing import Any

import numpy as np

from signofrac.functions.limits.remainders import ExpRemainder
from signofrac.functions.perspectives.perspective import ROUNDING, Perspective, log_ratio
from signofrac.functions.univariate import Pair
from signofrac.native.floats import INF

_STEEPEST = 15.0  # the logarithm of the greatest ratio at which a plane touches
_SLOPE = ExpRemainder(2)


def log_mean(a: Any, b: Any) -> Any:
    return np.where(np.minimum(a, b) >= 0, np.vectorize(LOG_MEAN.at, otypes=[float])(a, b), np.nan)[()]


class LogMean(Perspective):
    """`(a - b) / log(a / b)`, defined from zero up. It is a where a equals b, and 0 where one is zero."""

    name, latex = "log_mean", r"\operatorname{logmean}"
    ufunc = staticmethod(log_mean)
    sign, trends, is_mean = -1.0, (1, 1), True

    def value(self, a: float, b: float) -> float:
        if min(a, b) < 0:
            raise ValueError("math domain error")
        return self.at(a, b)

    def at(self, a: float, b: float) -> float:
        if not (a > 0 and b > 0):
            return 0.0
        return max(a, b) if a == b or max(a, b) == INF else (a - b) / log_ratio(a, b)

    def precise(self, a: Any, b: Any) -> Any:
        if min(a, b) < 0:
            raise ArithmeticError
        if a == b or not min(a, b):
            return min(a, b)
        with localcontext() as context:
            context.prec += max(a.adjusted() - (a - b).adjusted(), 0)
            return (a - b) / (a / b).ln()

    def tangent(self, a: float, b: float) -> Pair:
        """With u = log(a / b), the slope in b is (exp(u) - 1 - u) / u^2, and that in a is the same of -u."""
        u = log_ratio(a, b) if min(a, b) > 0 else math.copysign(_STEEPEST, a - b) * (a != b)
        u = min(max(u, -_STEEPEST), _STEEPEST)
        return _SLOPE.value(-u) * (1 + ROUNDING), _SLOPE.value(u) * (1 + ROUNDING)

    def extreme_point(self, a: Pair, b: Pair) -> Pair:
        return a[1], b[1]

    def in_library(self, library: Any, a: Any, b: Any) -> Any:
        """Without the limits."""
        return (a - b) / library.log(a / b)


LOG_MEAN = LogMean()
