import math
from typing import Any

import numpy as np

from signofrac.functions.univariate import Odd


class Tanh(Odd):
    """The hyperbolic tangent."""

    name, nl_code, sympy, latex = "tanh", 37, "tanh", r"\tanh"
    vanishes_smoothly = True
    ufunc, inverse, value = np.tanh, np.arctanh, staticmethod(math.tanh)
    range, bend, saturates = (-1.0, 1.0), -1, True

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import without_cancelling

        return without_cancelling(lambda: (2 / (1 + (-2 * abs(x)).exp()) - 1).copy_sign(x), x)

    def slope(self, x: Any, value: Any) -> Any:
        decay = np.exp(-2 * abs(x))  # 1 - value^2 would cancel
        return 4 * decay / (1 + decay) ** 2

    def of_series(self, series: Any) -> Any:
        sign = series.sign()
        decay = (series * series.of(-2 * sign)).exp()
        return series.of(sign) * (series.of(1) - decay) * (decay - series.of(-1)).power(-1)

    def in_others(self, library: Any, x: Any) -> Any:
        return 1 - 2 / (1 + library.exp(2 * x))


TANH = Tanh()
