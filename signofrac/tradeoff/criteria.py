"""What is traded: the objectives and the soft constraints, each as a cost to make small."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from signofrac.functions.piecewise.maximum import MAX
from signofrac.modeling.constraint import Constraint, between, compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Constant, Expression, Sum, number
from signofrac.modeling.messages import abridged, suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options

Vector: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]


@dataclass(frozen=True, eq=False)
class Point:
    """A feasible point, with the cost of each criterion."""

    x: tuple[float, ...]
    costs: Vector


@dataclass(frozen=True, eq=False)
class Criterion:
    """Its cost is `sign * expression`."""

    name: str
    expression: Expression
    sign: float = 1.0
    excesses: tuple[Expression, ...] = ()
    """For a soft constraint, how far it is broken on each side. `expression` is the greatest, or zero."""

    @property
    def is_soft(self) -> bool:
        return bool(self.excesses)

    def given_range(self, options: Options) -> tuple[float, float] | None:
        """The best and the worst cost, if the options say them."""
        if self.is_soft:
            return 0.0, float((options.soft or {})[self.name])
        ends = (options.ranges or {}).get(self.name)
        return (self.sign * ends[0], self.sign * ends[1]) if ends is not None else None

    def at_most(
        self, label: str, cost: float, unit: float = 1.0, plus: Expression | None = None
    ) -> dict[str, Constraint]:
        """The constraints `own cost + plus <= cost`, over `unit` so that the LP sees numbers near one."""
        constraints = {}
        for count, body in enumerate(self.excesses or [self.expression]):
            if plus is not None:
                body = body + plus if self.sign > 0 else body - plus
            body = body if unit == 1 else body * (1 / unit)
            name = f"{label} {self.name}" + " from below" * count
            constraints[name] = compare(body, "<=" if self.sign > 0 else ">=", self.sign * cost / unit)
        return constraints


def preferences_of(options: Options) -> dict[str, Any]:
    """The keywords that say how a point is chosen, as plain data."""
    found: dict[str, Any] = {
        key: {name: float(value) for name, value in given.items()}
        for key in ("weights", "limits", "importance", "soft")
        if (given := getattr(options, key))
    }
    found["order"], found["payoff"] = list(options.order or ()), options.payoff
    found["ranges"] = {name: tuple(map(float, ends)) for name, ends in (options.ranges or {}).items()}
    if (shapes := options.membership) != "linear":
        found["membership"] = shapes if isinstance(shapes, str) else dict(shapes)
    return {key: value for key, value in found.items() if value}


def criteria_of(model: Model, options: Options) -> list[Criterion]:
    """The objectives in their order, then the soft constraints."""
    criteria = [
        Criterion(name, objective.expression, 1.0 if objective.sense == "min" else -1.0)
        for name, objective in model.objectives.items()
    ]
    for name in options.soft or ():
        soft = model.constraints[name]
        sides = ((1.0, number(soft.upper)), (-1.0, number(soft.lower)))
        excesses = tuple(sign * (soft.body - side) for sign, side in sides if math.isfinite(side))
        if not excesses:
            raise ModelError(f"the constraint {name} has no side to soften")
        criteria.append(Criterion(name, Call(MAX, Constant(0), *excesses), 1.0, excesses))
    return criteria


def admissible(model: Model, options: Options) -> Model:
    """The model with its soft constraints stretched in full, and its objectives within their limits."""
    model = model.copy()
    for name, tolerance in (options.soft or {}).items():
        soft = model.constraints[name]
        model.constraints[name] = between(soft.lower - tolerance, soft.body, soft.upper + tolerance)
    for name, limit in (options.limits or {}).items():
        objective = model.objectives[name]
        constraint = compare(objective.expression, "<=" if objective.sense == "min" else ">=", limit)
        if objective.units:
            from signofrac.modeling.units.measured import MeasuredConstraint

            constraint = MeasuredConstraint.of(constraint, objective.units)
        model = with_constraints(model, {f"limit on {name}": constraint})
    return model


def with_constraints(model: Model, constraints: Mapping[str, Constraint]) -> Model:
    """A copy with more constraints. None takes the place of one of the user's."""
    model = model.copy()
    for name, constraint in constraints.items():
        model.constraints[unused(name, model.constraints)] = constraint
    return model


def unused(name: str, *tables: Mapping[str, object]) -> str:
    while any(name in table for table in tables):
        name += "_"
    return name


def total(terms: Iterable[Expression], factors: Iterable[float], constant: float = 0.0) -> Expression:
    """One flat sum."""
    return Sum(list(terms), [float(factor) for factor in factors], float(constant))


def require_named(option: str, name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        hint = suggestion(name, known) or f"; it has {abridged([*known]) or 'none'}"
        raise ModelError(f"{option}: the model has no {kind} named {name}{hint}")


def check_names(model: Model, options: Options) -> None:
    """Raises `ModelError` if an option names what the model lacks, or gives a range the wrong way round."""
    goals = [*model.objectives, *(options.soft or ())]
    shapes = () if isinstance(options.membership, str) else options.membership
    for option, names, known, kind in (
        ("soft", options.soft, model.constraints, "constraint"),
        ("ranges", options.ranges, model.objectives, "objective"),
        ("weights", options.weights, model.objectives, "objective"),
        ("order", options.order, model.objectives, "objective"),
        ("limits", options.limits, model.objectives, "objective"),
        ("importance", options.importance, goals, "objective or soft constraint"),
        ("membership", shapes, goals, "objective or soft constraint"),
    ):
        for name in names or ():
            require_named(option, name, known, kind)
    for name in (name for name in options.soft or () if model.constraints[name].is_condition):
        raise ModelError(f"soft: {name} is a condition, which holds or does not: it has no side to soften")
    for name, (best, worst) in (options.ranges or {}).items():
        is_minimised = model.objectives[name].sense == "min"
        if not (best < worst if is_minimised else best > worst):
            verb, side = ("minimised", "below") if is_minimised else ("maximised", "above")
            raise ModelError(
                f"ranges: {name} is {verb}, so its best value must lie {side} its worst, "
                f"but they are {best:g} and {worst:g}"
            )
