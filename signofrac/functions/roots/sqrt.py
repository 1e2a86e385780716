import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.functions.base import Shorthand


class Sqrt(Shorthand):
    """The square root, defined from zero up."""

    name, nl_code = "sqrt", 39
    ufunc, value = np.sqrt, staticmethod(math.sqrt)
    unit_power = 0.5

    def expand(self, x: Any, call: Callable[..., Any]) -> Any:
        return x**0.5


SQRT = Sqrt()
