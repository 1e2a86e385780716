"""Finds and proves the global optimum of mixed-integer signomial and fractional programs."""

from signofrac import _former_modules  # noqa: F401
from signofrac.formats.files import read
from signofrac.formats.latex import to_latex
from signofrac.modeling.conditions.building import implies, where
from signofrac.modeling.constraint import Constraint, between
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.functions import interp, maximum, minimum, public_function
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Parameter, Variable
from signofrac.results.progress import Progress
from signofrac.results.result import Interrupted, Result
from signofrac.search.trace import Trace
from signofrac.solving.loading import load
from signofrac.tradeoff.pareto.front import Front

__version__ = "0.1.0"

exp = public_function("exp")
log = public_function("log")
sqrt = public_function("sqrt")
tanh = public_function("tanh")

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
    "between",
    "exp",
    "implies",
    "interp",
    "load",
    "log",
    "maximum",
    "minimum",
    "read",
    "sqrt",
    "tanh",
    "to_latex",
    "where",
]
