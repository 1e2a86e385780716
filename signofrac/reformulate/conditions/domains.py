"""Which operations may be undefined within the variables' bounds."""

from __future__ import annotations

import math

from signofrac.functions.logic import Logical
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.errors import ModelError
from signofrac.modeling.evaluation.positivity import is_always_positive, range_of
from signofrac.modeling.variable import Variable

Domain = tuple[float, float]
"""An operation is defined wherever its argument is strictly between these."""
_POSITIVE, _MODERATE = (0.0, math.inf), (-1.0, 1.0)


def risks(node: ex.Expression, constants: dict[int, float]) -> dict[int, Domain]:
    """The arguments, by place, that may lie where the node is undefined. `constants` are by id.

    An overflow counts too: it is defined, but zero times it hides the point from local solves.
    """
    found: dict[int, Domain] = {}
    match node:
        case ex.Quotient():
            found = {1: _POSITIVE}
        case ex.Power():
            exponent = constants.get(id(node.args[1]), -1.0)
            found = {0: _POSITIVE} if exponent < 0 or exponent % 1 else {}
        case ex.Call(function=Univariate(is_steep=True)) if _may_overflow(node):
            return {0: _MODERATE}
        case ex.Call(function=Univariate() as function):
            lower, upper = function.domain
            if function.has_pole or math.isfinite(lower) or math.isfinite(upper):
                found = {0: (max(lower, 0.0) if function.has_pole else lower, upper)}
        case ex.Call(function=function) if not isinstance(function, Extremum | Logical):
            found = dict.fromkeys(range(len(node.args)), _POSITIVE)
    return {k: domain for k, domain in found.items() if not _is_safe(node, node.args[k], domain, constants)}


def inside(domain: Domain, size: float) -> float:
    """A point of the domain, of about this size if it has one."""
    lower, upper = domain
    if lower < size < upper:
        return size
    if upper - lower < math.inf:
        return (lower + upper) / 2
    return lower + max(abs(lower), size) if upper == math.inf else upper - max(abs(upper), size)


def deciding_variable(arg: ex.Expression, domain: Domain) -> Variable | None:
    """The continuous variable, if there is one, that keeps the argument in the domain by being there."""
    while domain == _POSITIVE:
        match arg:
            case ex.Sum(size=1, constant=0, coefficients=[factor]) if factor > 0:
                arg = arg.args[0]
            case ex.Power() if not arg.args[1].varies:
                arg = arg.args[0]
            case ex.Product() | ex.Quotient() if is_always_positive(arg.args[1]):
                arg = arg.args[0]
            case ex.Product() if is_always_positive(arg.args[0]):
                arg = arg.args[1]
            case _:
                break
    return arg if isinstance(arg, Variable) and not arg.is_discrete else None


def _may_overflow(node: ex.Expression) -> bool:
    try:
        return not all(map(math.isfinite, range_of(node)))
    except ModelError:
        return True


def _is_safe(node: ex.Expression, arg: ex.Expression, domain: Domain, constants: dict[int, float]) -> bool:
    if id(arg) in constants:
        return domain[0] < constants[id(arg)] < domain[1] or (
            isinstance(node, ex.Quotient) and constants[id(arg)] != 0
        )
    if isinstance(arg, Variable):
        lower, upper = arg.range()
        is_root = isinstance(node, ex.Power) and constants.get(id(node.args[1]), -1.0) > 0
        if (is_root and lower >= 0) or domain[0] < lower <= upper < domain[1]:
            return True
    try:
        return domain[0] <= 0 and domain[1] == math.inf and is_always_positive(arg)
    except ModelError:  # a parameter makes a part of it undefined
        return False
