"""The returned point, evaluated in balls. The claim does not rest on it: it shows how good the bound is."""

from __future__ import annotations

import math
from functools import reduce

from flint import arb

from signofrac.certificate import curves
from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import require
from signofrac.certificate.balls import ONE, UNKNOWN, ZERO, Ball, ball, down, up
from signofrac.certificate.claim import Claim
from signofrac.certificate.verdict import Point
from signofrac.modeling.expression import number


def evaluated(claim: Claim) -> Point:
    """Call this before any step, while the columns are the model's and their ranges those of its domain."""
    reading, model = claim.reading, claim.reading.model
    require(claim.point.keys() == model.variables.keys(), "the point has other variables than the model")
    values = [arb(claim.point[name]) for name in model.variables]
    sizes = list(map(abs, values))
    for column in range(len(values), len(reading.lower)):
        parts = _parts(reading, column, values)
        values.append(sum(parts, ZERO))
        sizes.append(sum(map(abs, parts), ZERO))
    has_values = all(x.is_finite() for x in values) and all(values[j] >= 0 for j in reading.restricted)
    if not (has_values and all(values[j] > 0 or values[j] < 0 for j in reading.nonzero)):
        return Point(None, math.inf, math.inf, "the domain of an expression")

    misses = [(0.0, 0.0, "")]
    for j, (name, variable) in enumerate(model.variables.items()):
        nearest = min(reading.neighbours(j, x := claim.point[name]), key=lambda allowed: abs(allowed - x))
        for ends in (variable.range(), (nearest, nearest)):
            misses.append((*_miss(values[j], sizes[j], *ends), name))
    misses += [(*_miss(values[j], sizes[j], *claim.sides(name)), name) for name, j in reading.bodies.items()]
    share, violation, name = max(misses)

    if claim.goals:
        costs = {name: values[j] for name, j in reading.costs.items()}
        for soft in claim.soft:
            hard = model.constraints[soft]
            costs[soft] = _excess(values[reading.bodies[soft]], number(hard.lower), number(hard.upper))
        objective = reduce(arb.min, (goal.satisfaction(costs[name]) for name, goal in claim.goals.items()))
    else:
        first, column = next(iter(reading.costs.items()))
        objective = claim.signs.get(first, 1) * values[column]
    return Point((down(objective), up(objective)), violation, share, name if violation else None)


def _parts(reading: Reading, column: int, values: list[Ball]) -> list[Ball]:
    """The terms of a sum, or the one value of a function."""
    match reading.calls.get(column):
        case ("max", a, b):
            return [values[a].max(values[b])]
        case (function, x):
            parts = list(curves.pieces_on(curves.named(function), down(values[x]), up(values[x])))
            if len(parts) == 1 and (value := parts[0][0].value(values[x])).is_finite():
                return [value]
            ends = [arb(end) for piece, a, b in parts for end in piece.image(a, b)]
            return [reduce(arb.union, ends) if ends else UNKNOWN]
    terms = reading.sums[column].items()
    return [math.prod((values[j] ** ball(a) for j, a in monomial), start=ball(c)) for monomial, c in terms]


def _excess(value: Ball, lower: float, upper: float) -> Ball:
    sides = [sign * (value - side) for sign, side in ((-1, lower), (1, upper)) if math.isfinite(side)]
    return reduce(arb.max, sides, ZERO)


def _miss(value: Ball, size: Ball, lower: float, upper: float) -> tuple[float, float]:
    """The most by which a value can lie outside a range: as a share of its terms, and as it is."""
    excess = max(0.0, up(_excess(value, lower, upper)))
    return min(1.0, up(ONE * excess / size)) if excess else 0.0, excess
