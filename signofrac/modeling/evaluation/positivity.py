"""The range that the bounds of its variables give an expression, and whether that is above zero.

Nothing is rounded outward, so an end is right only up to the rounding of the model's numbers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from signofrac.functions.perspectives.perspective import Perspective
from signofrac.functions.piecewise.absolute import ABS
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.variable import Variable
from signofrac.native.floats import times


class _Range(NamedTuple):
    lower: float = -math.inf
    upper: float = math.inf
    skips_zero: bool = False

    @property
    def is_positive(self) -> bool:
        return self.lower > 0 or (self.lower == 0 and self.skips_zero)


def is_always_positive(expression: ex.Expression) -> bool:
    return range_of(expression).is_positive


def range_of(expression: ex.Expression) -> _Range:
    ranges: dict[int, _Range] = {}
    with np.errstate(all="ignore"):
        for node in ex.postorder([expression]):
            ranges[id(node)] = _range(node, [ranges[id(arg)] for arg in node.args])
    return ranges[id(expression)]


def _range(node: ex.Expression, args: list[_Range]) -> _Range:
    if not node.varies:
        return _Range(value := ex.number(node), value, value != 0)
    match node:
        case Variable():
            return _Range(*node.range(), node.positive)
        case ex.Sum():
            terms = [_product(_Range(c, c, c != 0), a) for c, a in zip(node.coefficients, args, strict=True)]
            lower = node.constant + sum(term.lower for term in terms)
            upper = node.constant + sum(term.upper for term in terms)
            cancels = node.constant < 0 or any(term.lower < 0 for term in terms)
            return _Range(lower, upper, not cancels and any(term.is_positive for term in terms))
        case ex.Product():
            return _product(*args)
        case ex.Quotient():
            return _product(args[0], _power(args[1], -1.0))
        case ex.Power() if node.args[1].varies:
            ends = np.power(args[0].lower, args[1][:2])
            return _Range(min(ends), max(ends), True)
        case ex.Power():
            return _power(args[0], args[1].lower)
        case ex.Call(function=Univariate() as function):
            return _Range(*function.image(args[0].lower, args[0].upper), function.is_positive)
        case ex.Call(function=Perspective() as function):
            return _Range(*function.image(args[0][:2], args[1][:2]), all(a.is_positive for a in args))
        case ex.Call(function=function) if function is ABS:
            return _size(args[0])
        case ex.Call(function=Extremum() as function):
            lowers, uppers, _ = zip(*args, strict=True)
            are_positive = (any if function.sign > 0 else all)(arg.is_positive for arg in args)
            return _Range(function.value(*lowers), function.value(*uppers), are_positive)
    return _Range()


def _product(a: _Range, b: _Range) -> _Range:
    corners = [times(x, y) for x in a[:2] for y in b[:2]]
    return _Range(min(corners), max(corners), a.skips_zero and b.skips_zero)


def _size(a: _Range) -> _Range:
    return _Range(max(0.0, a.lower, -a.upper), max(a.upper, -a.lower), a.skips_zero)


def _power(base: _Range, exponent: float) -> _Range:
    if exponent % 2 == 0:
        base = _size(base)
    elif exponent % 1:
        base = base._replace(lower=max(0.0, base.lower))
    if exponent < 0 and base.lower < 0 <= base.upper:
        return _Range()
    ends = np.power(base[:2], exponent)
    return _Range(min(ends), max(ends), base.skips_zero or exponent < 0)
