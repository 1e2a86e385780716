"""Intervals that hold an expression's values and slopes on a whole box, rounded outward.

Between any two points of the box, a node changes by the sum of its arguments' changes, each times some
number from its slope's interval. That holds at kinks too, and at jumps with slopes that reach to infinity.
So a slope of one sign proves that the expression is monotone, wherever it is defined.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import SIGNS, Comparison, Connective, Where
from signofrac.functions.perspectives.log_mean import LogMean
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.trigonometric.tan import TAN
from signofrac.functions.trigonometric.waves import COS
from signofrac.functions.univariate import Pair, Univariate
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import (
    Call,
    Expression,
    Power,
    Product,
    Quotient,
    Step,
    Sum,
    has_conditions,
    number,
)
from signofrac.native.floats import INF, above, below
from signofrac.tighten import intervals

_ANY, _ZERO, _ONE, _SHARE, _RISING = (-INF, INF), (0.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, INF)


class Edge(NamedTuple):
    """The node is defined only where `expression relation 0` holds."""

    node: Expression
    expression: Expression
    relation: Literal[">=", ">", "!="]


class Enclosure:
    """Of the last of `steps`. `leaves` has, by id, the range of each variable and each uncertain number."""

    def __init__(self, steps: Sequence[Step], leaves: Mapping[int, Pair]) -> None:
        self.steps, self.ranges = steps, dict(leaves)
        self._open = set(leaves)  # the nodes that hold one of those leaves
        with np.errstate(all="ignore"):
            for node, key, args in steps:
                if key in leaves:
                    continue
                if not self._open.isdisjoint(args):
                    self._open.add(key)
                else:
                    with suppress(ModelError):  # an exponent such as 4/2 or sqrt(4) must stay whole
                        self.ranges[key] = (number(node),) * 2
                if key not in self.ranges:
                    low, high = _image(node, [self.ranges[arg] for arg in args])
                    self.ranges[key] = (low, high) if low <= high and low < INF and high > -INF else _ANY
        self.low, self.high = self.ranges[steps[-1][1]]

    def edges(self) -> Iterator[Edge]:
        """Those of the domain that the box may reach, inner ones first."""
        for node, _, args in self.steps:
            if isinstance(node, Quotient | Power | Call):
                for edge in _edges(node, [self.ranges[arg] for arg in args]):
                    if edge.relation == "!=":
                        yield from (Edge(node, factor, "!=") for factor in self._vanishing(edge.expression))
                    else:
                        yield edge

    def _vanishing(self, product: Expression) -> Iterator[Expression]:
        """The factors that may make it zero. Each is simpler, and may change sign where a square does not."""
        waiting, seen = [product], set[int]()
        while waiting:
            low, high = self.ranges.get(id(node := waiting.pop()), _ANY)
            if id(node) in seen or not low <= 0 <= high:
                continue
            seen.add(id(node))
            is_multiple = (
                isinstance(node, Sum) and not node.constant and [*map(bool, node.coefficients)] == [True]
            )
            if isinstance(node, Product):
                waiting += node.args
            elif is_multiple or isinstance(node, Quotient) or _vanishes_with_argument(node, self.ranges):
                waiting.append(node.args[0])
            else:
                yield node

    def slopes(self, leaves: set[int]) -> dict[int, Pair]:
        """Of the expression in each of these leaves, by reverse differentiation."""
        moving = set(leaves)
        for _, key, args in self.steps:
            if not moving.isdisjoint(args):
                moving.add(key)
        slopes = {self.steps[-1][1]: _ONE}
        with np.errstate(all="ignore"):
            for node, key, args in reversed(self.steps):
                if args and key in moving and key in slopes:
                    partials = _partials(node, [self.ranges[arg] for arg in args], self.ranges[key])
                    for arg, partial in zip(args, partials, strict=True):
                        if arg in moving:
                            part = _times(slopes[key], partial if partial[0] <= partial[1] else _ANY)
                            slopes[arg] = _total([slopes[arg], part]) if arg in slopes else part
        return {key: slopes.get(key, _ZERO) for key in leaves}


def has_jumps(steps: Sequence[Step]) -> bool:
    return has_conditions(steps) or any(isinstance(s[0], Call) and s[0].function.has_jumps for s in steps)


def _vanishes_with_argument(node: Expression, ranges: Mapping[int, Pair]) -> bool:
    if isinstance(node, Power):
        return ranges[id(node.args[1])][0] > 0
    return isinstance(node, Call) and node.function.root == 0 and not node.function.has_jumps


def _image(node: Expression, args: list[Pair]) -> Pair:
    match node:
        case Sum():
            terms = [_times((c, c), arg) for c, arg in zip(node.coefficients, args, strict=True)]
            return _total([(node.constant, node.constant), *terms])
        case Product():
            return _power(args[0], 2.0) if node.args[0] is node.args[1] else _times(*args)
        case Quotient():
            return _over(*args)
        case Power() if args[1][0] == args[1][1]:
            return _power(args[0], args[1][0])
        case Power() if args[0][0] > 0 or (args[0][0] == 0 and args[1][0] > 0):
            return (
                _hull([_power(args[0], exponent) for exponent in args[1]]) if _is_finite(args[1]) else _RISING
            )
        case Call(function=Univariate() as function):
            return function.image(*args[0])
        case Call(function=LogMean()):  # a mean lies between its arguments
            return _hull(args)
        case Call(function=Extremum() as function):
            pieces = [_times((weight, weight), arg) for weight, arg in function.pieces(args)]
            best = max if function.sign > 0 else min
            least = 0.0 if function.root == 0 else -INF
            return max(least, best(piece[0] for piece in pieces)), best(piece[1] for piece in pieces)
        case Call(function=Comparison() as function):
            low, high = _total([args[0], _negated(args[1])])
            signs = {sign for sign, occurs in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if occurs}
            return float(signs <= SIGNS[function.relation]), float(bool(signs & SIGNS[function.relation]))
        case Call(function=Where()):
            return _hull([arg for arg, truth in zip(args[1:], (1, 0), strict=True) if truth in args[0]])
        case Call(function=Connective() as function):
            needs_all, truths = function.parts(True, len(args))
            met = [
                arg if truth else (1 - arg[1], 1 - arg[0]) for arg, truth in zip(args, truths, strict=True)
            ]
            join = min if needs_all else max
            return join(part[0] for part in met), join(part[1] for part in met)
    return _ANY


def _partials(node: Expression, args: list[Pair], own: Pair) -> list[Pair]:
    match node:
        case Sum():
            return [(c, c) for c in node.coefficients]
        case Product():
            return [args[1], args[0]]
        case Quotient():
            return [_power(args[1], -1.0), _negated(_times(args[0], _power(args[1], -2.0)))]
        case Power():
            (base, exponent), is_fixed = args, args[1][0] == args[1][1]
            lowered = _power(base, exponent[0] - 1) if is_fixed and exponent[0] % 1 == 0 else _over(own, base)
            lowered = (max(lowered[0], 0.0), lowered[1]) if base[0] >= 0 else lowered
            return [_times(exponent, lowered), _times(own, LOG.image(*base)) if base[0] >= 0 else _ANY]
        case Call(function=Univariate() as function):
            return [_slope(function, args[0])]
        case Call(function=LogMean()):
            return [_RISING, _RISING]
        case Call(function=Extremum() as function) if function.root == 0:
            return [(1.0 if args[0][0] >= 0 else -1.0, -1.0 if args[0][1] <= 0 and args[0][0] < 0 else 1.0)]
        case Call(function=Extremum()):
            counts = [arg[0] <= own[1] and arg[1] >= own[0] for arg in args]
            return [_ZERO if not count else _ONE if sum(counts) == 1 else _SHARE for count in counts]
        case Call(function=Comparison() as function):
            step = {">": _RISING, "<": _negated(_RISING)}.get(function.relation[0], _ANY)
            return [_ZERO, _ZERO] if own[0] == own[1] else [step, _negated(step)]
        case Call(function=Where()):
            return [_total([args[1], _negated(args[2])]), args[0], (1 - args[0][1], 1 - args[0][0])]
        case Call(function=Connective() as function):
            return [_SHARE if truth else _negated(_SHARE) for truth in function.parts(True, len(args))[1]]
    return [_ANY] * len(args)


def _slope(function: Univariate, arg: Pair) -> Pair:
    lower, upper = max(arg[0], function.domain[0]), min(arg[1], function.domain[1])
    if not lower <= upper:
        return _ANY
    least, most = _ANY
    if _is_finite((lower, upper)):
        least, most = map(float, function.slope_extremes(np.float64(lower), np.float64(upper)))
        rounding = function.rounding * max((abs(s) for s in (least, most) if math.isfinite(s)), default=0.0)
        least, most = (least - rounding, most + rounding) if least <= most else _ANY
        if least == most == 0:  # the slope may have underflowed, unless the function is flat
            image = function.image(lower, upper)
            return _ZERO if image[0] == image[1] else _signed(_ANY, function.trend(lower, upper))
    return _signed((least, most), function.trend(lower, upper))


def _signed(slope: Pair, trend: int) -> Pair:
    return max(slope[0], 0.0) if trend > 0 else slope[0], min(slope[1], 0.0) if trend < 0 else slope[1]


def _edges(node: Quotient | Power | Call, args: list[Pair]) -> Iterator[Edge]:
    first, (low, high) = node.args[0], args[0]
    match node:
        case Quotient() if args[1][0] <= 0 <= args[1][1]:
            yield Edge(node, node.args[1], "!=")
        case Power() if args[1][0] == args[1][1] and args[1][0] % 1 == 0:
            if args[1][0] < 0 and low <= 0 <= high:
                yield Edge(node, first, "!=")
        case Power() if low < 0 or (low == 0 and args[1][0] <= 0):
            yield Edge(node, first, ">=" if args[1][0] > 0 else ">")
        case Call(function=LogMean()):
            yield from (Edge(node, arg, ">=") for arg, own in zip(node.args, args, strict=True) if own[0] < 0)
        case Call(function=Univariate() as function):
            for end, reached, sign in zip(function.domain, args[0], (1.0, -1.0), strict=True):
                if math.isfinite(end) and sign * (reached - end) <= 0:
                    is_open = math.isinf(function.at(end))
                    if is_open or reached != end:
                        yield Edge(node, Sum([first], [sign], -sign * end), ">" if is_open else ">=")
            if function == TAN and not function.is_continuous(low, high):
                yield Edge(node, Call(COS, first), "!=")


def _total(terms: list[Pair]) -> Pair:
    """`fsum` rounds once, so the sign of each end is exact."""
    try:
        return below(math.fsum(term[0] for term in terms)), above(math.fsum(term[1] for term in terms))
    except (OverflowError, ValueError):
        return _ANY


def _times(a: Pair, b: Pair) -> Pair:
    return b if a == _ONE else _negated(b) if a == (-1.0, -1.0) else intervals.product(*a, *b)


def _over(a: Pair, b: Pair) -> Pair:
    return _or_any(intervals.quotient(*a, *b, -INF, INF))


def _power(base: Pair, exponent: float) -> Pair:
    return _or_any(intervals.powers(*base, exponent, -INF, INF)) if exponent else _ONE


def _or_any(interval: Pair) -> Pair:
    return interval if interval[0] <= interval[1] else _ANY


def _negated(a: Pair) -> Pair:
    return -a[1], -a[0]


def _hull(parts: Sequence[Pair]) -> Pair:
    return min(part[0] for part in parts), max(part[1] for part in parts)


def _is_finite(a: Pair) -> bool:
    return math.isfinite(a[0]) and math.isfinite(a[1])
