"""The greatest of any number of arguments."""

import math

import numpy as np

from signofrac.functions.piecewise.extremum import Extremum


class Maximum(Extremum):
    name, nl_code, sympy, latex = "max", 12, "Max", r"\max"
    ufunc, value = np.maximum, staticmethod(lambda *args: max(args, default=-math.inf))


MAX = Maximum()
