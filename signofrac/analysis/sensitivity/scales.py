"""A natural size for each continuous variable at a point, which changes with its units as its value does.

That is its magnitude, unless it is at or near zero. There it is a share of the least move that would change
some sum by as much as the other terms of that sum.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.expression import Expression, Operand, postorder
from signofrac.modeling.variable import Variable

_SHARE = 0.01  # of that least move
Limited = tuple[Operand, Expression, Operand]


def scales_at(
    variables: Sequence[Variable], limited: Sequence[Limited], values: Mapping[int, float]
) -> dict[int, float]:
    """By id, and zero where the point tells nothing. `values` are of all nodes, and of the limits."""
    moves: dict[int, float] = defaultdict(lambda: math.inf)
    for lower, body, upper in limited:
        for limit in (lower, upper):
            size = abs(values[id(limit)] if isinstance(limit, Expression) else limit)
            moves[id(body)] = min(moves[id(body)], size or math.inf)
    for node in reversed([*postorder(body for _, body, _ in limited)]):
        if node.varies:
            for arg, move in zip(node.args, _moves_below(node, moves[id(node)], values), strict=False):
                moves[id(arg)] = min(moves[id(arg)], move or math.inf)
    scales = {}
    for variable in variables:
        (lower, upper), move = variable.range(), moves[id(variable)]
        can_vanish = lower <= 0 <= upper and not variable.positive and move < math.inf
        scales[id(variable)] = max(abs(values[id(variable)]), _SHARE * move if can_vanish else 0.0)
    return scales


def completed(scales: Mapping[int, float], gradients: Sequence[Mapping[int, float]]) -> dict[int, float]:
    """Each variable without a scale gets one at which it weighs as much as its neighbours in a gradient.

    Variables that are all zero, and share no gradient with any other, have no size but relative to each
    other. The first of them may then have any.
    """
    scales = dict(scales)
    if all(scales.values()):
        return scales
    slopes = [{k: abs(s) for k, s in g.items() if k in scales and 0 < abs(s) < math.inf} for g in gradients]
    places = defaultdict(list)
    for row in slopes:
        for key in row:
            places[key].append(row)
    for seed in [None, *scales]:
        if seed is None:
            waiting = deque(slopes)
        elif not scales[seed]:
            scales[seed], waiting = 1.0, deque(places[seed])
        while waiting:
            row = waiting.popleft()
            if reach := max((slope * scales[key] for key, slope in row.items()), default=0.0):
                for key in row:
                    if not scales[key]:
                        scales[key] = reach / row[key]
                        waiting.extend(places[key])
                row.clear()
    return scales


def _moves_below(node: Expression, move: float, values: Mapping[int, float]) -> Iterator[float]:
    """How far each argument must go to change the node by `move`, or to change it wholly. Zero is unknown."""
    sizes = [abs(values[id(arg)]) for arg in node.args]
    match node:
        case ex.Sum():
            weights = [abs(c) for c in node.coefficients]
            total = abs(node.constant) + sum(map(float.__mul__, weights, sizes))
            for weight, size in zip(weights, sizes, strict=True):
                yield min(move, total - weight * size or math.inf) / weight if weight else 0.0
        case ex.Product() if node.args[0] is node.args[1]:
            yield math.sqrt(move)
        case ex.Product():
            yield from (move / size if size else 0.0 for size in reversed(sizes))
        case ex.Quotient():
            yield from (move * sizes[1], sizes[1])
        case ex.Power() if node.args[1].varies:
            yield from (0.0, 1 / abs(math.log(sizes[0])) if sizes[0] != 1 else 0.0)
        case ex.Power() if (exponent := values[id(node.args[1])]) > 0:
            yield math.exp(min(math.log(move) / exponent, 700.0)) if move < math.inf else 0.0
        case ex.Power() | ex.Call(function=Univariate(has_pole=True)):
            yield sizes[0]
        case ex.Call(function=Interpolant() as curve):
            yield min((right - left for left, right in pairwise(curve.xs)), default=0.0)
        case ex.Call(function=Univariate(unit_power=float(power))) if power:
            yield math.exp(min(math.log(move) / power, 700.0)) if move < math.inf else 0.0
        case ex.Call(function=Univariate()):
            yield 1.0
        case _:
            yield from (min(move, sum(sizes) - size or math.inf) for size in sizes)
