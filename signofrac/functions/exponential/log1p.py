import math
from typing import Any

import numpy as np

from signofrac.functions.univariate import Univariate


class Log1p(Univariate):
    """log(1 + x), with all its digits however small x is. It is defined above -1."""

    name, nl_code, latex = "log1p", None, r"\operatorname{log1p}"
    vanishes_smoothly = True
    ufunc, inverse, value = np.log1p, np.expm1, staticmethod(math.log1p)
    domain, root, has_inner_poles = (-1.0, math.inf), 0.0, True

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import without_cancelling

        if x == -1:
            raise ZeroDivisionError
        return without_cancelling(lambda: (1 + x).ln(), x)

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / (1 + x)

    def curvature(self, lower: float, upper: float) -> int:
        return -1

    def of_series(self, series: Any) -> Any:
        return (series - series.of(-1)).log()

    def in_others(self, library: Any, x: Any) -> Any:
        return library.log(1 + x)


LOG1P = Log1p()
