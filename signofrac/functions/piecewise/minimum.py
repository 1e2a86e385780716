"""The least of any number of arguments."""

import math

import numpy as np

from signofrac.functions.piecewise.extremum import Extremum


class Minimum(Extremum):
    name, nl_code, sympy, latex = "min", 11, "Min", r"\min"
    ufunc, value = np.minimum, staticmethod(lambda *args: min(args, default=math.inf))
    sign = -1


MIN = Minimum()
