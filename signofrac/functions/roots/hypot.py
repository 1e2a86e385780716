import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.functions.base import Shorthand


class Hypot(Shorthand):
    """The length of the vector that has these components."""

    name, nl_code = "hypot", None
    ufunc, value = np.hypot, staticmethod(math.hypot)
    arity, unit_power = 2, 1.0

    def expand(self, x: Any, call: Callable[..., Any]) -> Any:
        first, *others = (component**2 for component in x)
        return sum(others, first) ** 0.5


HYPOT = Hypot()
