"""The functions that expressions may hold beside sums, products, quotients and powers, one in each file.

Evaluators, relaxations, readers and writers look them up here. Start at `exponential/exp.py`, then read
`univariate.py`.
"""

from signofrac.functions.base import ElementaryFunction, Primitive
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.exponential.log1p import LOG1P
from signofrac.functions.exponential.log10 import LOG10
from signofrac.functions.exponential.tanh import TANH
from signofrac.functions.exponential.xlogx import XLOGX
from signofrac.functions.hyperbolic.direct import COSH, SINH
from signofrac.functions.hyperbolic.inverse import ACOSH, ASINH, ATANH
from signofrac.functions.perspectives.log_mean import LOG_MEAN
from signofrac.functions.piecewise.absolute import ABS
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.functions.piecewise.staircase import CEIL, FLOOR
from signofrac.functions.roots.cbrt import CBRT
from signofrac.functions.roots.hypot import HYPOT
from signofrac.functions.roots.sqrt import SQRT
from signofrac.functions.trigonometric.arcs import ACOS, ASIN, ATAN, ATAN2
from signofrac.functions.trigonometric.tan import TAN
from signofrac.functions.trigonometric.waves import COS, SIN
from signofrac.functions.univariate import Univariate

_ALL = (
    *(SQRT, CBRT, HYPOT, EXP, LOG, LOG10, LOG1P, XLOGX, LOG_MEAN),
    *(SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2),
    *(SINH, COSH, TANH, ASINH, ACOSH, ATANH),
    *(ABS, MIN, MAX, FLOOR, CEIL),
)
FUNCTIONS: dict[str, ElementaryFunction] = {f.name: f for f in _ALL}
PRIMITIVES = {name: f for name, f in FUNCTIONS.items() if isinstance(f, Primitive)}
UNIVARIATES = {name: f for name, f in FUNCTIONS.items() if isinstance(f, Univariate)}
