"""In which direction each part of a problem may move without making a feasible point worse or infeasible."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.univariate import Univariate
from signofrac.methods.tables.columns import Column, is_lookup
from signofrac.modeling import expression as ex
from signofrac.modeling.pacing import paced
from signofrac.modeling.variable import Variable
from signofrac.native.floats import EPS, INF
from signofrac.tighten.intervals import powers, product, quotient

Wishes = frozenset[int]
"""With 1, the node must not rise; with -1, it must not fall."""
FIXED: Wishes = frozenset((1, -1))


class _Range(NamedTuple):
    lower: float = -INF
    upper: float = INF
    skips_zero: bool = False

    @property
    def sign(self) -> int:
        return 1 if self.lower >= 0 else -1 if self.upper <= 0 else 0

    @property
    def is_nonzero(self) -> bool:
        return self.skips_zero or self.lower > 0 or self.upper < 0


def wishes_of(roots: Iterable[tuple[ex.Expression, Wishes]], columns: dict[int, Column]) -> dict[int, Wishes]:
    """By id, from the roots down to the lookups, or to the first known column that may move.

    An operation that might leave its domain, or is not known to be monotone, fixes its arguments.
    """
    roots = list(roots)
    steps = ex.steps_of(root for root, _ in roots)
    ranges: dict[int, _Range] = {}
    for node, key, args in paced(steps):
        if (column := columns.get(key)) is not None and column.is_known():
            ranges[key] = _Range((column.values - column.errors).min(), (column.values + column.errors).max())
        else:
            ranges[key] = _range(node, [ranges[arg] for arg in args])
    wishes: dict[int, Wishes] = defaultdict(frozenset)
    for root, wish in roots:
        wishes[id(root)] |= wish
    for node, key, args in paced(steps[::-1]):
        is_known = key in columns and columns[key].is_known()
        if (
            key in wishes
            and args
            and not (key in columns and is_lookup(node))
            and not (is_known and wishes[key] != FIXED)
        ):
            trends = [0] * len(args) if is_known else _trends(node, [ranges[arg] for arg in args])
            for arg, trend in zip(args, trends, strict=True):
                wishes[arg] |= {trend * wish for wish in wishes[key]} if trend else FIXED
    return dict(wishes)


def _trends(node: ex.Expression, args: Sequence[_Range]) -> list[int]:
    """For each argument: 1 if the node never falls as that rises, -1 if it never rises, and otherwise 0."""
    first, last = args[0], args[-1]
    match node:
        case ex.Sum():
            return [1 if c >= 0 else -1 for c in node.coefficients]
        case ex.Product():
            return [last.sign, first.sign]
        case ex.Quotient():
            return [last.sign, -first.sign if last.sign and last.is_nonzero else 0]
        case ex.Power() if (
            first.sign > 0 and not node.args[1].varies and (first.is_nonzero or last.lower > 0)
        ):
            return [last.sign, 0]
        case ex.Call(function=function) if function is EXP or (
            function is LOG and first.sign > 0 and first.is_nonzero
        ):
            return [1]
        case ex.Call(function=Interpolant() as function):
            return [function.trend(first.lower, first.upper)]
        case ex.Call(function=Extremum(arity=None)):
            return [1] * len(args)
    return [0] * len(args)


def _range(node: ex.Expression, args: Sequence[_Range]) -> _Range:
    """Of its values wherever it has one, rounded outward."""
    if not args:
        if isinstance(node, Variable):
            return _Range(*node.range(), node.positive)
        return _Range(value := node.compute(()), value)
    first, last = args[0], args[-1]
    match node:
        case ex.Sum():
            terms = [product(c, c, *arg[:2]) for c, arg in zip(node.coefficients, args, strict=True)]
            lowers, uppers = zip((node.constant, node.constant), *terms, strict=True)
            has_one_sign = min(lowers) >= 0 or max(uppers) <= 0
            skips_zero = has_one_sign and any(
                c and a.is_nonzero for c, a in zip(node.coefficients, args, strict=True)
            )
            return _Range(_least_sum(lowers), -_least_sum([-end for end in uppers]), skips_zero)
        case ex.Product():
            return _Range(*product(*first[:2], *last[:2]), first.is_nonzero and last.is_nonzero)
        case ex.Quotient():
            return _Range(*quotient(*first[:2], *last[:2], -INF, INF), first.is_nonzero)
        case ex.Power() if last.lower == last.upper:
            return _Range(*powers(*first[:2], last.lower, -INF, INF), first.is_nonzero)
        case ex.Power() if first.sign > 0:
            return _Range(0.0, INF, first.is_nonzero)
        case ex.Call(function=Extremum(arity=None) as function):
            return _Range(function.value(*(a.lower for a in args)), function.value(*(a.upper for a in args)))
        case ex.Call(function=Extremum()):
            return _Range(0.0, INF, first.is_nonzero)
        case ex.Call(function=Univariate() as function) if first.lower <= first.upper:
            return _Range(*function.image(first.lower, first.upper), function.is_positive)
    return _Range()


def _least_sum(terms: Sequence[float]) -> float:
    total = sum(terms) - (len(terms) + 1) * EPS * sum(map(abs, terms))
    return max(0.0 if min(terms) >= 0 else -INF, -INF if math.isnan(total) else total)
