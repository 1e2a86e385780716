"""The absolute value, which is the greater of x and -x."""

import math
from collections.abc import Sequence

import numpy as np

from signofrac.functions.piecewise.extremum import Extremum, T


class Absolute(Extremum):
    name, nl_code, sympy, latex, brackets = "abs", 15, "Abs", "", "||"
    ufunc, value = np.absolute, staticmethod(abs)
    arity, root = 1, 0.0

    def pieces(self, args: Sequence[T]) -> list[tuple[int, T]]:
        return [(1, args[0]), (-1, args[0])]

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return (math.copysign(1.0, args[0]),)


ABS = Absolute()
