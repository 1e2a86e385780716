"""The functions that expressions may hold beside sums, products, quotients and powers, one in each file.

Evaluators, relaxations, readers and writers look them up here. Start at `exponential/exp.py`, then read
`univariate.py`.
"""

from signofrac.functions.base import ElementaryFunction, Primitive
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.exponential.log10 import LOG10
from signofrac.functions.exponential.tanh import TANH
from signofrac.functions.piecewise.absolute import ABS
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.functions.roots.sqrt import SQRT
from signofrac.functions.univariate import Univariate

FUNCTIONS: dict[str, ElementaryFunction] = {f.name: f for f in (SQRT, EXP, LOG, LOG10, TANH, ABS, MIN, MAX)}
PRIMITIVES = {name: f for name, f in FUNCTIONS.items() if isinstance(f, Primitive)}
UNIVARIATES = {name: f for name, f in FUNCTIONS.items() if isinstance(f, Univariate)}
