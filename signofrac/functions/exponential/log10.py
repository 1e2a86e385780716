import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.functions.base import Shorthand
from signofrac.functions.exponential.log import LOG


class Log10(Shorthand):
    """The common logarithm, defined above zero."""

    name, nl_code = "log10", 42
    ufunc, value = np.log10, staticmethod(math.log10)

    def expand(self, x: Any, call: Callable[..., Any]) -> Any:
        return call(LOG, x) / math.log(10)


LOG10 = Log10()
