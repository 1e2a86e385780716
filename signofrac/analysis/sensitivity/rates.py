"""The rates at which the optimum of one objective changes with the parameters and the tight limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from signofrac.analysis.jobs import discrete_part
from signofrac.analysis.limits import Side
from signofrac.analysis.rewriting import variant
from signofrac.analysis.sensitivity.following import following
from signofrac.analysis.sensitivity.multipliers import TIGHT, Multipliers, Span
from signofrac.methods import dispatch
from signofrac.modeling.expression import Expression
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.results.arrays import arrays_in
from signofrac.search.monitor import Monitor

_STATIONARY, _NEARLY_STATIONARY = 1e-7, 1e-4  # limits on `Multipliers.error`
AT_A_JUMP = "the point is at the end of a step or of a branch of `where`, and the rates keep it on its side"
_LOOSELY_TIGHT = 100 * TIGHT  # an interior point stays the farther from a limit, the smaller its multiplier


class LimitRate(NamedTuple):
    side: Side
    limit: float
    span: Span | None
    units: str | None = None


@dataclass
class Rates:
    """A span is the least and the greatest rate, and `None` where none exists."""

    parameters: dict[str, Span | None] = field(default_factory=dict)
    """Those of an array's entries, and under its own name the rate with a common factor of them."""
    limits: dict[tuple[str, str], LimitRate] = field(default_factory=dict)
    """By `constraint` or `bound`, and name."""
    size: float = 0.0
    """Of the objective, or of its changes if they are larger."""
    obstacle: str | None = None
    """Why there are no multipliers."""
    notes: list[str] = field(default_factory=list)


def rates_at(
    model: Model, x: Mapping[str, float], monitor: Monitor, aliases: Mapping[str, str] | None = None
) -> Rates:
    """Of the model's first objective. `aliases` names the constraints that are a side of another."""
    multipliers, obstacle = multipliers_at(model, x, monitor)
    rates = Rates(size=multipliers.size, obstacle=obstacle)
    sides: dict[tuple[str, str], list[int]] = {}  # both sides are tight where they have the same value
    for k, condition in enumerate(multipliers.conditions):
        if condition.kind != "implied":
            name = (aliases or {}).get(condition.name) if condition.kind == "constraint" else None
            sides.setdefault((condition.kind, name or condition.name), []).append(k)
    for key, indices in sides.items():
        first = multipliers.conditions[indices[0]]
        span = multipliers.of_limits(indices) if multipliers.exists(indices[0]) and not obstacle else None
        rates.limits[key] = LimitRate(
            first.side if len(indices) == 1 else "equal", first.limit, span, first.units
        )
    if any(condition.is_jump for condition in multipliers.conditions):
        rates.notes.append(AT_A_JUMP)
    for name, direction in directions_of(model).items():
        rates.parameters[name] = None if obstacle else multipliers.along(direction)
    return rates


def rates_following(
    model: Model, x: Mapping[str, float], monitor: Monitor, expression: Expression
) -> tuple[float, Rates] | None:
    """The value and the rates of another expression at the optimum of the model's first objective."""
    multipliers, obstacle = multipliers_at(model, x, monitor, expression)
    expression = multipliers.problem.defined[0]  # without its conditions
    if obstacle or (found := following(multipliers, expression)) is None:
        return None
    rates, (by_parameter, by_limit) = Rates(), found
    for name, moves in directions_of(model).items():
        rate = sum(speed * by_parameter.get(key, 0.0) for key, speed in moves.items())
        rates.parameters[name] = (rate, rate) if math.isfinite(rate) else None
    for k, rate in by_limit.items():
        condition = multipliers.conditions[k]
        rates.limits[condition.kind, condition.name] = LimitRate(
            condition.side, condition.limit, (rate, rate)
        )
    return multipliers.at.value(expression), rates


def directions_of(model: Model) -> dict[str, dict[int, float]]:
    """How far the parameters, by `id`, move for a unit of each one, and for a factor on each array."""
    directions = {name: {id(parameter): 1.0} for name, parameter in model.parameters.items()}
    for name, entries in arrays_in(model.parameters).items():
        directions[name] = {id(model.parameters[e]): model.parameters[e].value for e in entries}
    return directions


def multipliers_at(
    model: Model, x: Mapping[str, float], monitor: Monitor, *others: Expression
) -> tuple[Multipliers, str | None]:
    """The multipliers, and why they are none if so."""
    problem, point = (
        replace(Problem.of(model), defined=others),
        tuple(float(x[name]) for name in model.variables),
    )
    values = {id(parameter): parameter.value for parameter in model.parameters.values()}
    # A solve that ran out of time still gets its multipliers, which cost little.
    check = monitor.check if monitor.remaining and not monitor.stopped else lambda: None

    def improved(best: Multipliers, tolerance: float) -> Multipliers:
        if best.error <= _STATIONARY:
            return best
        other = Multipliers(problem, point, values, check, tolerance)
        return other if other.error < 0.5 * best.error else best

    best = improved(Multipliers(problem, point, values, check), _LOOSELY_TIGHT)
    if best.error > _STATIONARY:
        # A point within the gap may be well away from the optimum. One node at no gap descends from it.
        held = {name: (value, value) for name, value in discrete_part(model, x).items()}
        rest = replace(Problem.of(variant(model, bounds=held)), name="refining the point")
        with monitor.share(nodes=1):
            point = dispatch.solve(rest, monitor, [point], gap=0, abs_gap=0, method="auto").point or point
        best = improved(improved(best, TIGHT), _LOOSELY_TIGHT)
    if best.error > _NEARLY_STATIONARY:
        return best, "the gradients of the tight constraints and bounds do not balance that of the objective"
    if not best.are_stable():
        return best, "tight constraints touch without crossing, so the objective changes faster than any rate"
    return best, None
