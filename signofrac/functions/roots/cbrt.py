import math
from typing import Any

import numpy as np

from signofrac.functions.univariate import Odd, Univariate


class Cbrt(Odd):
    """The cube root, which is negative for a negative number."""

    name, nl_code, latex = "cbrt", None, r"\operatorname{cbrt}"
    ufunc, value = np.cbrt, staticmethod(math.cbrt)
    bend, unit_power = -1, 1 / 3

    @staticmethod
    def inverse(root: float) -> float:
        return root * root * root

    def precise(self, x: Any) -> Any:
        """By Newton's method, each step of which doubles the digits."""
        from decimal import Decimal, getcontext

        if not x or x.is_infinite():
            return x
        decades = x.adjusted() // 3
        root = Decimal(math.cbrt(x.scaleb(-3 * decades))).scaleb(decades)
        for _ in range((getcontext().prec // 14).bit_length() + 1):
            root += (x / (root * root) - root) / 3
        return root

    def slope(self, x: Any, value: Any) -> Any:
        return 1 / (3 * value * value)

    def of_series(self, series: Any) -> Any:
        sign = series.of(series.sign())
        return sign * (sign * series).power(series.third)

    def rescaled(self, digits: int) -> tuple[Univariate, int, int]:
        return self, digits // 3 * 3, digits // 3

    def in_others(self, library: Any, x: Any) -> Any:
        return ((abs(x) + x) / 2) ** (1 / 3) - ((abs(x) - x) / 2) ** (1 / 3)


CBRT = Cbrt()
