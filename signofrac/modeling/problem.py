"""One objective over a model's variables and constraints, and the check of a point against them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.values import follow
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Power,
    Quotient,
    Step,
    has_conditions,
    number,
    postorder,
    steps_of,
)
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.variable import Variable


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method solves. A point is a sequence of values in the order of `variables`."""

    variables: tuple[Variable, ...]
    constraints: dict[str, Constraint]
    objective: Objective
    name: str = "objective"
    """The objective's name, which progress reports show as their stage."""
    defined: tuple[Expression, ...] = ()
    """Further expressions that must have a value at a feasible point: the model's other objectives."""
    base: Problem | None = None
    """A problem whose reformulation this one may reuse, if it keeps that one's variables and constraints."""

    @classmethod
    def of(cls, model: Model, objective: Objective | None = None, name: str = "objective") -> Problem:
        """`objective` over `model`; by default the model's first, or zero if it has none."""
        if objective is None:
            name, objective = next(iter(model.objectives.items()), (name, Objective(Constant(0), "min")))
        others = tuple(other.expression for other in model.objectives.values())
        others = tuple(other for other in others if other is not objective.expression)
        return cls(tuple(model.variables.values()), dict(model.constraints), objective, name, others)

    @property
    def sign(self) -> float:
        """Methods minimise `sign * objective`, which they call the cost."""
        return 1.0 if self.objective.sense == "min" else -1.0

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        return [variable.range() for variable in self.variables]

    @cached_property
    def sides(self) -> list[tuple[float, float]]:
        return [(number(row.lower), number(row.upper)) for row in self.constraints.values()]

    @property
    def expressions(self) -> list[Expression]:
        """The objective, then the body of each constraint, then the rest that must be defined."""
        return [self.objective.expression, *(row.body for row in self.constraints.values()), *self.defined]

    def extends(self, other: Problem) -> bool:
        """Whether its first variables are the other's, and it has all the other's constraints and domains."""
        kept = {*map(id, self.constraints.values()), *map(id, self.defined), id(self.objective.expression)}
        return (
            len(self.variables) >= len(other.variables)
            and all(own is theirs for own, theirs in zip(self.variables, other.variables, strict=False))
            and kept.issuperset(map(id, [*other.constraints.values(), *other.defined]))
        )

    @cached_property
    def steps(self) -> list[Step]:
        return steps_of(self.expressions)

    @cached_property
    def has_conditions(self) -> bool:
        return has_conditions(self.steps)

    def at(self, point: Sequence[float]) -> Problem:
        """The problem itself, or if it has conditions, its `Piece` around the point. Raises `Undefined`."""
        if not self.has_conditions:
            return self
        from signofrac.modeling.conditions.pieces import piece_at

        return piece_at(self, point)

    def steps_under(self, root: Expression) -> list[Step]:
        if id(root) not in self._steps_under:
            self._steps_under[id(root)] = steps_of([root])
        return self._steps_under[id(root)]

    @cached_property
    def _steps_under(self) -> dict[int, list[Step]]:
        return {}

    @cached_property
    def bodies(self) -> list[Expression]:
        return [row.body for row in self.constraints.values()]

    @cached_property
    def widths(self) -> dict[int, float]:
        """Of the ranges of the continuous variables, by id."""
        pairs = zip(self.variables, self.ranges, strict=True)
        return {id(variable): upper - lower for variable, (lower, upper) in pairs if not variable.is_discrete}

    @cached_property
    def continuous_nodes(self) -> set[int]:
        """The ids of the nodes that hold a continuous variable."""
        found = set(self.widths)
        for _, key, args in self.steps:
            if not found.isdisjoint(args):
                found.add(key)
        return found

    def __getstate__(self) -> dict[str, object]:
        """What is kept by id means nothing to a copy."""
        by_id = ("steps", "_steps_under", "widths", "continuous_nodes", "bodies", "poles")
        return {name: value for name, value in vars(self).items() if name not in by_id}

    def require_own_variables(self) -> None:
        own = set(map(id, self.variables))
        for node in postorder(self.expressions):
            if isinstance(node, Variable) and id(node) not in own:
                raise ModelError(f"the variable {node.name} belongs to another model")

    def cost(self, point: Sequence[float]) -> float | None:
        """`sign * objective` at a point that is feasible for the expressions as written, else `None`."""
        if not self.admits(point):
            return None
        try:
            check = Check(self, point)
            return check.cost if check.is_feasible() else None
        except Undefined:
            return None

    def admits(self, point: Sequence[float]) -> bool:
        """Whether bounds, integers and catalogues hold, as they must exactly."""
        for variable, (lower, upper), value in zip(self.variables, self.ranges, point, strict=True):
            if not lower <= value <= upper or math.isinf(value) or (variable.positive and value == 0):
                return False
            if variable.is_discrete and not (value in variable.values if variable.values else value % 1 == 0):
                return False
        return True

    @cached_property
    def poles(self) -> list[Expression]:
        """The expressions that may not be zero."""
        found = {id(pole): pole for pole in (_pole_of(step[0]) for step in self.steps) if pole is not None}
        return [pole for pole in found.values() if pole.varies]

    def poles_at(self, point: Sequence[float]) -> list[tuple[Expression, float]]:
        """With their values at a feasible point, the smallest first."""
        values = dict(zip(map(id, self.variables), map(float, point), strict=True))
        follow(steps_of(poles := self.at(point).poles), values)
        return sorted(((pole, values[id(pole)]) for pole in poles), key=lambda entry: abs(entry[1]))


def denominator_of(node: Expression) -> Expression | None:
    """The argument, if any, at whose zero the node is undefined."""
    match node:
        case Quotient():
            return node.args[1]
        case Power() if node.args[0].varies and number(node.args[1]) < 0:
            return node.args[0]
        case Call() if node.function.has_pole:
            return node.args[0]
    return None


def vanishes_with_argument(node: Expression) -> bool:
    """Whether the node can be zero only where its first argument is."""
    return (
        node.function.root == 0 if isinstance(node, Call) else isinstance(node, Power) and node.args[0].varies
    )


def _pole_of(node: Expression) -> Expression | None:
    pole = denominator_of(node)
    while pole is not None and vanishes_with_argument(pole):
        pole = pole.args[0]
    return pole
