"""Variants of a model, which leave the model itself as it is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace

from signofrac.modeling.expression import Expression, Operand, postorder
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.variable import Variable

Bounds = Mapping[str, tuple[Operand, Operand]]


def variant(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    bounds: Bounds | None = None,
    starts: Mapping[str, float] | None = None,
    stand_ins: Iterable[Variable] = (),
) -> Model:
    """The model with other values of parameters, and other bounds and starts of variables, by name.

    `stand_ins` replace the variables of their names. What does not change is shared with `model`.
    """
    values, bounds, starts = values or {}, bounds or {}, starts or {}
    other, new = model.copy(), Replacements()
    for name, value in values.items():
        new[id(model.parameters[name])] = other.parameters[name] = copy(model.parameters[name])
        other.parameters[name].value = value

    limits = {name: bounds.get(name, (v.lower, v.upper)) for name, v in model.variables.items()}
    new.rebuild([limit for pair in limits.values() for limit in pair])
    for name, variable in model.variables.items():
        lower, upper = map(new.of, limits[name])
        if lower is not variable.lower or upper is not variable.upper or name in starts:
            new[id(variable)] = other.variables[name] = changed = copy(variable)
            changed.lower, changed.upper, changed.start = lower, upper, starts.get(name, variable.start)
    for stand_in in stand_ins:
        new[id(model.variables[stand_in.name])] = other.variables[stand_in.name] = stand_in

    parts = [part for c in model.constraints.values() for part in (c.lower, c.body, c.upper)]
    new.rebuild([*parts, *(objective.expression for objective in model.objectives.values())])
    for name, c in model.constraints.items():
        lower, upper = new.of(c.lower), new.of(c.upper)
        other.constraints[name] = replace(c, lower=lower, body=new[id(c.body)], upper=upper)
    for name, objective in model.objectives.items():
        other.objectives[name] = replace(objective, expression=new[id(objective.expression)])
    return other


def led_by(model: Model, objective: Objective) -> Model:
    """A copy whose first objective is this one. The others must still be defined at its points."""
    other = model.copy()
    other.objectives = {"": objective} | model.objectives  # no user's name is empty
    return other


class Replacements(dict[int, Expression]):
    """What takes the place of each node, by the node's `id`."""

    def rebuild(self, roots: list[Operand]) -> None:
        for node in postorder(root for root in roots if isinstance(root, Expression)):
            if id(node) not in self:
                args = [self[id(arg)] for arg in node.args]
                is_same = all(new is old for new, old in zip(args, node.args, strict=True))
                self[id(node)] = node if is_same else self.combined(node, args)

    def combined(self, node: Expression, args: Sequence[Expression]) -> Expression:
        return node.with_args(args)

    def of(self, operand: Operand) -> Operand:
        return self[id(operand)] if isinstance(operand, Expression) else operand
