import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import EPS, INF, TINY, above, below

_AT_POLE = 32 * EPS  # of the argument: a smaller cosine is a rounded zero, as that of 90 degrees is


class Tan(Univariate):
    """The tangent of an angle, which is in radians unless it has units. It is undefined at its poles."""

    name, nl_code, sympy, latex = "tan", 38, "tan", r"\tan"
    ufunc, value = np.tan, staticmethod(math.tan)
    folds, has_inner_poles = False, True

    def precise(self, x: Any) -> Any:
        from signofrac.functions.decimals import sine_and_cosine

        sine, cosine = sine_and_cosine(x)
        if abs(cosine) < min(_AT_POLE * abs(float(x)), 1e-9):
            raise ZeroDivisionError
        return sine / cosine

    def slope(self, x: Any, value: Any) -> Any:
        return 1 + value * value

    def is_continuous(self, lower: float, upper: float) -> bool:
        return upper - lower < math.pi and math.cos(lower) * math.cos(upper) > 0

    def curvature(self, lower: float, upper: float) -> int:
        if not self.is_continuous(lower, upper):
            return 0
        return 1 if math.tan(lower) >= 0 else -1 if math.tan(upper) <= 0 else 0

    def inflections(self, lower: float, upper: float) -> list[float]:
        """The root, to the nearest float. Between that and the true one, tan is straight to all digits."""
        root = 0.0 if abs(lower) < math.pi / 2 else lower - math.atan(math.tan(lower))
        return [root] if lower < root < upper else []

    def trend(self, lower: float, upper: float) -> int:
        return int(self.is_continuous(lower, upper))

    def image(self, lower: float, upper: float) -> Pair:
        if not self.is_continuous(lower, upper):
            return -INF, INF
        least, most = math.tan(lower), math.tan(upper)
        return below(least), above(most)

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return tuple(np.vectorize(self.image, otypes=[float, float])(lower, upper))

    def slope_extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        least, most = self.extremes(lower, upper)
        flattest = np.where(np.isinf(most), -INF, 1 + np.clip(0.0, least, most) ** 2)
        return flattest, 1 + np.maximum(-least, most) ** 2

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        return _first_within(lower, least, most), -_first_within(-upper, -most, -least)

    def tangent(self, x: float, lower: float, upper: float, sign: float) -> Pair:
        return super().tangent(x, lower, upper, sign) if self._has_lines(lower, upper) else (0.0, -sign * INF)

    def secant(self, lower: float, upper: float, sign: float) -> Pair:
        return super().secant(lower, upper, sign) if self._has_lines(lower, upper) else (0.0, -sign * INF)

    def _has_lines(self, lower: float, upper: float) -> bool:
        """Far out, floats are too coarse to place the inflection."""
        return self.is_continuous(lower, upper) and abs(lower) < 1e6

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        reach = errors[0] + _AT_POLE * abs(args[0])
        least, most = self.image(args[0] - reach, args[0] + reach)
        return (1 + max(least * least, most * most)) * errors[0] if most < INF else INF

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        return min((1 + value * value) * changes[0], 1 + 0.1 * abs(value))

    def in_others(self, library: Any, x: Any) -> Any:
        return library.sin(x) / library.cos(x)


def _first_within(x: float, least: float, most: float) -> float:
    """A lower bound on the arguments from `x` up whose tangent is from `least` to `most`."""
    if math.isinf(x):
        return x
    value = math.tan(x)
    here, there = math.atan(value), math.atan(least)
    turn = math.pi if below(value) > most else 0.0  # the rest of this branch is too high
    return x + max(there + turn - here - 16 * EPS * (abs(there) + turn + abs(here) + abs(x)) - TINY, 0.0)


TAN = Tan()
