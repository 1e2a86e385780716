import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.univariate import Univariate
from signofrac.native.floats import EPS


class Tanh(Univariate):
    """The hyperbolic tangent."""

    name, nl_code, sympy, latex = "tanh", 37, "tanh", r"\tanh"
    ufunc, inverse, value = np.tanh, np.arctanh, staticmethod(math.tanh)
    range, root, saturates = (-1.0, 1.0), 0.0, True

    def precise(self, x: Any) -> Any:
        from decimal import localcontext

        with localcontext() as context:
            cancelled = max(-x.adjusted(), 0)  # the digits that 1 - decay loses
            if cancelled > context.prec:
                return x
            context.prec += cancelled
            decay = (-2 * abs(x)).exp()
            return ((1 - decay) / (1 + decay)).copy_sign(x)

    def slope(self, x: Any, value: Any) -> Any:
        decay = np.exp(-2 * abs(x))  # 1 - value^2 would cancel
        return 4 * decay / (1 + decay) ** 2

    def curvature(self, lower: float, upper: float) -> int:
        return 1 if upper <= 0 else -1 if lower >= 0 else 0

    def inflections(self, lower: float, upper: float) -> list[float]:
        return [0.0] if lower < 0 < upper else []

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        """The last term is for the C library, whose tanh is right only to two units in the last place."""
        steepest = self.slope_at(max(abs(args[0]) - errors[0], 0.0))
        return steepest * errors[0] + 2 * EPS * abs(value)

    def of_series(self, series: Any) -> Any:
        sign = series.sign()
        decay = (series * series.of(-2 * sign)).exp()
        return series.of(sign) * (series.of(1) - decay) * (decay - series.of(-1)).power(-1)

    def in_library(self, library: Any, x: Any) -> Any:
        return library.tanh(x) if hasattr(library, "tanh") else 1 - 2 / (1 + library.exp(2 * x))


TANH = Tanh()
