import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.univariate import SMALL_CHANGE, Univariate


class Exp(Univariate):
    """The exponential function."""

    name, nl_code, sympy, latex = "exp", 44, "exp", r"\exp"
    ufunc, inverse, value = np.exp, np.log, staticmethod(math.exp)
    range, is_positive, is_steep = (0.0, math.inf), True, True

    def precise(self, x: Any) -> Any:
        return x.exp()

    def slope(self, x: Any, value: Any) -> Any:
        return value

    def curvature(self, lower: float, upper: float) -> int:
        return 1

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        return 2 * value * errors[0] if errors[0] < SMALL_CHANGE else math.inf

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        return self.carried_error(args, [min(changes[0], SMALL_CHANGE / 2)], value)

    def of_series(self, series: Any) -> Any:
        return series.exp()


EXP = Exp()
