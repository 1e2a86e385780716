"""The inverses of the hyperbolic sine, cosine and tangent."""

import math
from typing import Any

import numpy as np

from signofrac.functions.univariate import Odd, Univariate
from signofrac.native.floats import INF


class Asinh(Odd):
    name, nl_code, sympy, latex = "asinh", 50, "asinh", r"\operatorname{arsinh}"
    vanishes_smoothly = True
    ufunc, inverse, value, bend = np.arcsinh, np.sinh, staticmethod(math.asinh), -1

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import without_cancelling

        return without_cancelling(lambda: (abs(x) + (x * x + 1).sqrt()).ln().copy_sign(x), x)

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / np.hypot(1.0, x)

    def of_series(self, series: Any) -> Any:
        if not series.is_growing:
            return super().of_series(series)
        sign = series.of(series.sign())
        return sign * ACOSH.of_series((series * series - series.of(-1)).power(series.half))

    def in_others(self, library: Any, x: Any) -> Any:
        return library.log(x + library.sqrt(x * x + 1))


class Acosh(Univariate):
    name, nl_code, sympy, latex = "acosh", 52, "acosh", r"\operatorname{arcosh}"
    ufunc, inverse, value = np.arccosh, np.cosh, staticmethod(math.acosh)
    domain, range, root = (1.0, INF), (0.0, INF), 1.0

    def precise(self, x: Any) -> Any:
        return 2 * ASINH.precise(((x - 1) / 2).sqrt())

    def slope(self, x: Any, value: Any) -> Any:
        return (x - 1) ** -0.5 * (x + 1) ** -0.5

    def curvature(self, lower: float, upper: float) -> int:
        return -1

    def of_series(self, series: Any) -> Any:
        if not series.is_growing:
            return super().of_series(series)
        return (series - series.of(-1) * (series * series - series.of(1)).power(series.half)).log()

    def in_others(self, library: Any, x: Any) -> Any:
        return library.log(x + library.sqrt(x * x - 1))


class Atanh(Odd):
    name, nl_code, sympy, latex = "atanh", 47, "atanh", r"\operatorname{artanh}"
    ufunc, inverse, value = np.arctanh, np.tanh, staticmethod(math.atanh)
    domain, has_inner_poles = (-1.0, 1.0), True

    def precise(self, x: Any) -> Any:
        return ASINH.precise(x / ((1 - x) * (1 + x)).sqrt())

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / ((1 - x) * (1 + x))

    def in_others(self, library: Any, x: Any) -> Any:
        return (library.log(1 + x) - library.log(1 - x)) / 2


ASINH, ACOSH, ATANH = Asinh(), Acosh(), Atanh()
