import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.univariate import SMALL_CHANGE, Univariate


class Log(Univariate):
    """The natural logarithm, defined above zero."""

    name, nl_code, sympy, latex = "log", 43, "log", r"\log"
    ufunc, inverse, value = np.log, np.exp, staticmethod(math.log)
    domain, has_pole, root = (0.0, math.inf), True, 1.0

    def precise(self, x: Any) -> Any:
        return x.ln()

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / x

    def curvature(self, lower: float, upper: float) -> int:
        return -1

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        least = abs(args[0]) - errors[0]
        return errors[0] / least if least > 0 else math.inf

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        return self.carried_error(args, [min(changes[0], SMALL_CHANGE * abs(args[0]))], value)

    def of_series(self, series: Any) -> Any:
        return series.log()


LOG = Log()
