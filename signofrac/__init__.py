"""Finds and proves the global optimum of mixed-integer signomial and fractional programs."""

from signofrac import _former_modules  # noqa: F401
from signofrac.formats.files import read
from signofrac.formats.latex import to_latex
from signofrac.modeling.conditions.building import implies, where
from signofrac.modeling.constraint import Constraint, between
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.functions import hypot, interp, log_mean, maximum, minimum, public_function
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Parameter, Variable
from signofrac.results.progress import Progress
from signofrac.results.result import Interrupted, Result
from signofrac.search.trace import Trace
from signofrac.solving.loading import load
from signofrac.tradeoff.pareto.front import Front

__version__ = "0.1.0"

acos = public_function("acos")
asin = public_function("asin")
atan = public_function("atan")
cbrt = public_function("cbrt")
ceil = public_function("ceil")
cos = public_function("cos")
exp = public_function("exp")
floor = public_function("floor")
log = public_function("log")
log10 = public_function("log10")
log1p = public_function("log1p")
sin = public_function("sin")
sqrt = public_function("sqrt")
tan = public_function("tan")
tanh = public_function("tanh")
xlogx = public_function("xlogx")

__all__ = [
    "Constraint",
    "Expression",
    "Front",
    "Interrupted",
    "Model",
    "ModelError",
    "Parameter",
    "Progress",
    "Result",
    "Trace",
    "Variable",
    "acos",
    "asin",
    "atan",
    "between",
    "cbrt",
    "ceil",
    "cos",
    "exp",
    "floor",
    "hypot",
    "implies",
    "interp",
    "load",
    "log",
    "log1p",
    "log10",
    "log_mean",
    "maximum",
    "minimum",
    "read",
    "sin",
    "sqrt",
    "tan",
    "tanh",
    "to_latex",
    "where",
    "xlogx",
]
