"""What each block pays for its copies of the linking variables.

Any prices that add up to zero give a valid bound. The best are minus the slopes of each block's least cost,
since no block then gains, to first order, by moving its copies from the best point. Those slopes are the
gradients of the block's part of the Lagrangian.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.expression import Expression
from signofrac.modeling.problem import Problem

_ACTIVE = 1e-6  # of what a constraint's variables contribute: a smaller slack is none
_BITS = 24  # of the highest price of a variable; with no more, sums of prices are exact


def prices_at(blocks: Sequence[Problem], points: Sequence[Sequence[float]], links: int) -> Any:
    """By block and link. Each block is minimised, and its first `links` variables are its copies.

    The multipliers of all blocks are fitted together: where a constraint holds a link in place, the block's
    own variables do not tell its price.
    """
    try:
        parts = [_gradients(block, point) for block, point in zip(blocks, points, strict=True)]
    except Undefined:
        return np.zeros((len(blocks), links))
    costs, normals = _stacked([cost[:, None] for cost, _ in parts], links), [rows for _, rows in parts]
    is_free = [
        not v.is_discrete for k, block in enumerate(blocks) for v in block.variables[links * bool(k) :]
    ]
    multipliers = _fitted(_stacked(normals, links)[is_free], -costs.sum(axis=1)[is_free])
    shares = np.split(multipliers, np.cumsum([rows.shape[1] for rows in normals]))
    slopes = np.array([(cost + rows @ shares[k])[:links] for k, (cost, rows) in enumerate(parts)])
    slopes = np.where(is_free[:links], slopes, _without_outliers(slopes))
    prices = slopes.mean(axis=0) - slopes
    if not np.isfinite(prices).all():
        return np.zeros_like(prices)
    unit = np.ldexp(1.0, np.frexp(np.abs(prices).max(axis=0))[1].clip(min=-900) - _BITS)
    prices = np.rint(prices / unit) * unit
    prices[0] -= prices.sum(axis=0)
    return prices


def _without_outliers(slopes: Any) -> Any:
    """For discrete links. A block that is nearly infeasible has a steep slope, which holds for far less than
    a whole step, and which all other blocks would pay for."""
    ordered, count = np.sort(slopes, axis=0), len(slopes)
    low, high = ordered[count // 4], ordered[count - 1 - count // 4]
    return np.clip(slopes, 2 * low - high, 2 * high - low)


def _gradients(block: Problem, point: Sequence[float]) -> tuple[Any, Any]:
    """Of the cost; and as columns, the outward ones of the active constraints and bounds."""
    values, identity = Check(block, point).values, np.eye(len(point))

    def gradient(expression: Expression) -> Any:
        slopes = Gradient(block.steps_under(expression), values, True).slopes
        return np.array([slopes.get(id(variable), 0.0) for variable in block.variables])

    conditions = [(gradient(body), values[id(body)]) for body in block.bodies]
    conditions += zip(identity, point, strict=True)
    normals = [
        sign * slopes
        for (slopes, value), sides in zip(conditions, [*block.sides, *block.ranges], strict=True)
        for sign, side in zip((-1.0, 1.0), sides, strict=True)
        if math.isfinite(side) and sign * (side - value) <= _ACTIVE * np.abs(slopes * point).sum()
    ]
    return gradient(block.objective.expression), np.reshape(normals, (-1, len(point))).T


def _stacked(parts: Sequence[Any], links: int) -> Any:
    """Side by side, with the rows of the links shared and the others apart."""
    matrix = np.zeros(
        (links + sum(len(part) - links for part in parts), sum(part.shape[1] for part in parts))
    )
    row, column = links, 0
    for part in parts:
        columns = slice(column, column := column + part.shape[1])
        matrix[:links, columns] = part[:links]
        matrix[row : (row := row + len(part) - links), columns] = part[links:]
    return matrix


def _fitted(normals: Any, wanted: Any) -> Any:
    """Multipliers that are not negative, by least squares: those that come out so are dropped."""
    multipliers, sizes = np.zeros(normals.shape[1]), np.abs(normals).max(axis=0, initial=0.0)
    kept = (sizes > 0) & np.isfinite(sizes) & np.isfinite(wanted).all()
    while kept.any():
        multipliers[kept] = np.linalg.lstsq(normals[:, kept] / sizes[kept], wanted)[0] / sizes[kept]
        if multipliers.min() >= 0:
            break
        kept &= multipliers >= 0
        multipliers[~kept] = 0.0
    return multipliers
