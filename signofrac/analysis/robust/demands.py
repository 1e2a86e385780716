"""What a design is asked in every scenario. Each side of a constraint has a worst case of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from signofrac.analysis.robust.uncertainty import Quantity, Uncertainty
from signofrac.functions.logic import Comparison
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Expression, Operand, Sum, as_expression, postorder
from signofrac.modeling.messages import abridged
from signofrac.modeling.model import Model, Objective
from signofrac.tradeoff.criteria import unused


@dataclass(frozen=True, eq=False)
class Demand:
    """One side of a constraint, which must hold; or a cost, which has no `row`. All of it is as built."""

    name: str
    expression: Expression
    """The cost, the excess over the side, or of a condition its truth."""
    row: Constraint | None
    quantities: list[Quantity]


def cost_of(uncertainty: Uncertainty, name: str, objective: Objective) -> Demand:
    built = as_expression(uncertainty.as_built(objective.expression))
    _refuse_equalities(uncertainty, name, built)
    cost = built if objective.sense == "min" else Sum([built], [-1.0])
    return Demand(name, cost, None, uncertainty.within(built))


def demands_of(uncertainty: Uncertainty, model: Model) -> list[Demand]:
    """Those of the model's constraints and bounds that hold an uncertain quantity."""
    demands: list[Demand] = []
    for name, row in model.constraints.items():
        demands += sides_of(
            uncertainty, name, replace(row, body=as_expression(uncertainty.as_built(row.body)))
        )
    for name, variable in model.variables.items():  # a bound applies to the nominal value
        if variable.lower is variable.upper:
            demands += sides_of(uncertainty, f"the bounds of {name}", variable == variable.lower)
        for side, row in (("lower", variable >= variable.lower), ("upper", variable <= variable.upper)):
            if variable.units and uncertainty.within(row.lower, row.upper):
                from signofrac.modeling.units.measured import MeasuredConstraint

                row = MeasuredConstraint.of(row, variable.units)
            label = unused(f"{side} bound of {name}", model.constraints, model.objectives)
            demands += sides_of(uncertainty, label, row)
    return demands


def sides_of(
    uncertainty: Uncertainty, name: str, row: Constraint, *, is_soft: bool = False
) -> Iterator[Demand]:
    if not (quantities := uncertainty.within(row.lower, row.body, row.upper)):
        return
    if row.is_equality and not is_soft:
        raise _equality(name, quantities)
    _refuse_equalities(uncertainty, name, row.body)
    if row.is_condition:
        yield Demand(name, row.body, row, quantities)
        return
    sides = [(1.0, row.upper, replace(row, lower=-math.inf)), (-1.0, row.lower, replace(row, upper=math.inf))]
    for sign, side, own in [entry for entry in sides if _is_finite(entry[1])] or sides[:1]:
        # A constraint without a side still asks that its body is defined.
        excess = Sum([row.body, as_expression(side)], [sign, -sign]) if _is_finite(side) else 0 * row.body - 1
        yield Demand(name, excess, own, uncertainty.within(excess))


def _is_finite(side: Operand) -> bool:
    return isinstance(side, Expression) or math.isfinite(side)


def _refuse_equalities(uncertainty: Uncertainty, name: str, expression: Expression) -> None:
    for node in postorder([expression]):
        is_equality = _relation_of(node) in ("==", "!=")
        if is_equality and (quantities := uncertainty.within(node)):
            raise _equality(f"{node.brief()} in {name}", quantities)


def _relation_of(node: Expression) -> str | None:
    function = node.function if isinstance(node, Call) else None
    return function.relation if isinstance(function, Comparison) else None


def _equality(place: str, quantities: list[Quantity]) -> ModelError:
    names = [q.leaf.name if q.variable is None else f"the tolerance of {q.variable.name}" for q in quantities]
    return ModelError(
        f"the equality {place} depends on {abridged(names)}, and no one design meets it for all values. If "
        "it defines a variable, put the defining expression in that variable's place (in a .mod file, "
        "`var NAME = ...;`). Otherwise write it as <= or >=, whichever is on the safe side, or allow it a "
        "band with a lower and an upper limit"
    )
