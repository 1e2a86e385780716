"""The rates of another expression than the objective, as the optimum moves.

The envelope theorem does not give these. With the Lagrangian `L = c - w.h`, its Hessian H in the variables
and the Jacobian A of the tight conditions, a change of p moves the optimum by `H dx - A'dw = -L_xp` and
`A dx = -h_p`. Split the expression's gradient as `g = H v + A'm` with `A v = 0`. Then
`g.dx = -v.L_xp - m.h_p` for every p at once. Products with H are differences of exact gradients.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from signofrac.analysis.sensitivity.derivatives import Gradient
from signofrac.analysis.sensitivity.multipliers import Multipliers
from signofrac.analysis.sensitivity.polyhedron import Vector
from signofrac.modeling.errors import Undefined
from signofrac.modeling.expression import Expression

_STEP = 1e-4  # of each variable's scale
_FLAT = 1e-6  # a smaller share of the largest singular value is zero
_UNEXPLAINED = 1e-3  # of the expression's gradient: what a point within the gap may leave over
_MOST_VARIABLES = 300


def following(multipliers: Multipliers, expression: Expression) -> tuple[Gradient, dict[int, float]] | None:
    """The rates with each parameter, by `id`, and with the limit of each condition, by its place.

    There are none where the optimum does not move smoothly: at a kink, where more is tight than is needed, or
    where the objective is indifferent to a move that the expression is not.
    """
    at, dense = multipliers.at, multipliers.dense
    own = at.gradient((1.0, expression))
    target = dense(own)
    if not multipliers.is_smooth or len(target) > _MOST_VARIABLES or not np.isfinite(target).all():
        return None
    used = [k for k, gradient in enumerate(multipliers.gradients) if dense(gradient).any()]
    rows = np.array([dense(multipliers.gradients[k]) for k in used]).reshape(len(used), len(target))
    norms = np.abs(rows).max(axis=1, initial=0.0)
    _, singular, basis = np.linalg.svd(rows / norms[:, None])
    if np.count_nonzero(singular > _FLAT) < len(used):
        return None
    free = basis[len(used) :]
    try:
        products = [dense(_change_along(multipliers, direction)) for direction in free]
        curvatures, axes = np.linalg.eigh(free @ np.reshape(products, free.shape).T)
        curved = curvatures > _FLAT * max(multipliers.size, curvatures.max(initial=0.0))
        move = (axes[:, curved].T @ free @ target / curvatures[curved]) @ axes[:, curved].T @ free
        change = _change_along(multipliers, move)
    except (Undefined, np.linalg.LinAlgError):
        return None
    rest = target - dense(change)
    if not np.abs(free @ rest).max(initial=0.0) <= _UNEXPLAINED * (
        np.abs(target).sum() + abs(at.value(expression))
    ):
        return None
    weights = np.linalg.lstsq((rows / norms[:, None]).T, rest, rcond=None)[0] / norms
    rates = defaultdict(float, own)
    for weight, gradient in [
        (1.0, change),
        *zip(weights, (multipliers.gradients[k] for k in used), strict=True),
    ]:
        for key, slope in gradient.items():
            rates[key] -= float(weight) * slope
    signs = [multipliers.conditions[k].terms[0][0] for k in used]
    return rates, dict(zip(used, (weights * signs).tolist(), strict=True))


def _change_along(multipliers: Multipliers, move: Vector) -> Gradient:
    """The derivative of the Lagrangian's gradient."""
    if not (length := float(np.abs(move).max(initial=0.0))):
        return {}
    step = _STEP / length
    ahead, behind = (multipliers.lagrangian_gradient(sign * step * move) for sign in (1, -1))
    return {key: (ahead.get(key, 0.0) - behind.get(key, 0.0)) / (2 * step) for key in {*ahead, *behind}}
