"""The constraints and bounds of a model, as things that can be dropped or moved one by one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from signofrac.analysis.rewriting import Bounds
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Expression, Operand, Sum, number
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.reformulate.scaling.magnitudes import node_magnitudes

Side = Literal["lower", "upper", "equal"]


class Limit(NamedTuple):
    kind: Literal["row", "bound"]
    """As the JSON of a conflict has it: `row` is a side of a constraint."""
    name: str
    side: Side
    value: float

    @property
    def outwards(self) -> float:
        """The direction in which a lower or an upper limit is relaxed."""
        return -1.0 if self.side == "lower" else 1.0


def limits_of(name: str, constraint: Constraint) -> list[Limit]:
    """A condition has none: it can be dropped, but not moved."""
    if constraint.is_condition:
        return []
    lower = Limit("row", name, "equal" if constraint.is_equality else "lower", number(constraint.lower))
    upper = Limit("row", name, "upper", number(constraint.upper))
    return [lower] if constraint.is_equality else [s for s in (lower, upper) if math.isfinite(s.value)]


def constraint_limits(model: Model) -> list[Limit]:
    return [limit for name, constraint in model.constraints.items() for limit in limits_of(name, constraint)]


def bound_limits(model: Model) -> list[Limit]:
    """The bounds that say more than the variable's kind does."""
    limits = []
    for name, variable in model.variables.items():
        least = 0.0 if variable.positive else -math.inf
        members = (0.0, 1.0) if variable.kind == "binary" else variable.values or (least, math.inf)
        members = (0.0, len(variable.labels) - 1.0) if variable.labels else members
        if (lower := number(variable.lower)) > members[0]:
            limits.append(Limit("bound", name, "lower", lower))
        if (upper := number(variable.upper)) < members[-1]:
            limits.append(Limit("bound", name, "upper", upper))
    return limits


def body_of(model: Model, limit: Limit) -> Expression:
    return model.constraints[limit.name].body if limit.kind == "row" else model.variables[limit.name]


def scales_of(model: Model) -> dict[Limit, float]:
    """What a move of each limit is a fraction of: its value.

    At zero, it is the constant in what it limits, as in `x - 70 <= 0`, or else the magnitude of that.
    """
    scales = {limit: abs(limit.value) for limit in (*constraint_limits(model), *bound_limits(model))}
    if zeros := [limit for limit in scales if limit.value == 0]:
        magnitudes = node_magnitudes(Problem.of(model))
        for limit in zeros:
            body = body_of(model, limit)
            scales[limit] = abs(split_constant(body)[0]) or magnitudes[id(body)]
    return scales


def split_constant(expression: Expression) -> tuple[float, list[tuple[float, Expression]]]:
    """The constant, and the terms that vary with their coefficients. A shared sum is opened only once."""
    constants, terms, opened = [], [], set()
    stack = [(1.0, expression)]
    while stack:
        weight, node = stack.pop()
        if not node.varies:
            constants.append(weight * number(node))
        elif isinstance(node, Sum) and id(node) not in opened:
            opened.add(id(node))
            constants.append(weight * node.constant)
            stack += zip([weight * c for c in node.coefficients], node.args, strict=True)
        else:
            terms.append((weight, node))
    return math.fsum(constants), terms


def with_bounds_at(model: Model, values: Mapping[Limit, float]) -> Bounds:
    """The variables' bounds, once these have moved to these values."""
    moved: dict[str, tuple[Operand, Operand]] = {}
    for bound, value in values.items():
        variable = model.variables[bound.name]
        lower, upper = moved.get(bound.name, (variable.lower, variable.upper))
        moved[bound.name] = (value, upper) if bound.side == "lower" else (lower, value)
    return moved
