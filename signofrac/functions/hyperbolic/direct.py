"""The hyperbolic sine and cosine."""

import math
from typing import Any

import numpy as np

from signofrac.functions.univariate import Odd, Pair, Univariate
from signofrac.native.floats import INF, above, below


class Sinh(Odd):
    name, nl_code, sympy, latex = "sinh", 40, "sinh", r"\sinh"
    vanishes_smoothly = True
    ufunc, inverse, value, is_steep = np.sinh, np.arcsinh, staticmethod(math.sinh), True

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import without_cancelling

        return without_cancelling(lambda: (x.exp() - (-x).exp()) / 2, x)

    def slope(self, x: Any, value: Any) -> Any:
        return np.hypot(1.0, value)

    def of_series(self, series: Any) -> Any:
        return (series.exp() - (series.of(0) - series).exp()) * series.near(0.5)

    def in_others(self, library: Any, x: Any) -> Any:
        return (library.exp(x) - library.exp(-x)) / 2


class Cosh(Univariate):
    name, nl_code, sympy, latex = "cosh", 45, "cosh", r"\cosh"
    ufunc, value = np.cosh, staticmethod(math.cosh)
    range, is_positive, is_steep, folds = (1.0, INF), True, True, False

    def precise(self, x: Any) -> Any:
        return (x.exp() + (-x).exp()) / 2

    def slope(self, x: Any, value: Any) -> Any:
        return value * np.tanh(x)

    def curvature(self, lower: float, upper: float) -> int:
        return 1

    def trend(self, lower: float, upper: float) -> int:
        return 1 if lower >= 0 else -1 if upper <= 0 else 0

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return np.cosh(np.maximum(np.maximum(lower, -upper), 0.0)), np.cosh(np.maximum(-lower, upper))

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        inner, outer = below(math.acosh(max(least, 1.0))), above(math.acosh(max(most, 1.0)))
        first, last = -outer if lower <= -inner else inner, outer if upper >= inner else -inner
        return max(lower, first), min(upper, last)

    def of_series(self, series: Any) -> Any:
        return series.exp() - SINH.of_series(series)

    def in_others(self, library: Any, x: Any) -> Any:
        return (library.exp(x) + library.exp(-x)) / 2


SINH, COSH = Sinh(), Cosh()
