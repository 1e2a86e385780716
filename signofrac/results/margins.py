"""How each constraint stands at a result's point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from copy import copy, deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Sum
from signofrac.modeling.units import Units

if TYPE_CHECKING:
    from signofrac.modeling.model import Model
    from signofrac.modeling.problem import Problem

_TIGHT = 1e-6
"""A margin that so small a relative move of the continuous variables would close is none."""


class ConstraintValue(NamedTuple):
    """One constraint at a point. Its numbers are in `units`.

    An either-or or an implication is reported by one comparison: in the alternative that holds best, the one
    nearest to failing. For an implication that is switched off, that is the opposite of its premise.
    """

    value: float
    """Of the side that has variables, or of the left if both have."""
    relation: Literal["<=", ">=", "==", "<", ">"]
    limit: float
    """Of two limits, the nearer."""
    margin: float
    """How far the value is inside its limit. It is negative beyond it."""
    tolerance: float
    """The constraint holds down to a margin of minus this."""
    is_tight: bool
    """Whether it holds with a margin that moving the continuous variables by a millionth could use up.

    Its key in JSON is `tight`.
    """
    units: Units | None = None
    of: str | None = None
    """For a condition, the expression that has `value`: that of the comparison by which it holds."""

    @property
    def holds(self) -> bool:
        """Whether it holds within its tolerance."""
        return self.margin >= -self.tolerance

    def to_dict(self) -> dict[str, Any]:
        numbers = {"value": self.value, "limit": self.limit, "margin": self.margin}
        finite = {key: number if math.isfinite(number) else None for key, number in numbers.items()}
        content: dict[str, Any] = {"value": finite["value"], "relation": self.relation, **finite}
        content |= {"tolerance": self.tolerance, "holds": self.holds, "tight": self.is_tight}
        content |= {"of": self.of} if self.of else {}
        return content | ({"units": str(self.units)} if self.units else {})


class ConstraintValues(Mapping[str, ConstraintValue]):
    """Worked out when first read, for the model as it was solved. A copy or a pickle is a plain dict."""

    def __init__(self, model: Model, x: Mapping[str, float]) -> None:
        self._model, self._point = model.copy(), [x[name] for name in model.variables]
        self._parameters = [(parameter, parameter.value) for parameter in model.parameters.values()]

    def __getitem__(self, name: str) -> ConstraintValue:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._model.constraints)

    def __contains__(self, name: object) -> bool:
        return name in self._model.constraints

    def __len__(self) -> int:
        return len(self._model.constraints)

    def __repr__(self) -> str:
        return repr(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._entries,)

    @cached_property
    def _entries(self) -> dict[str, ConstraintValue]:
        from signofrac.modeling.evaluation.feasibility import Check
        from signofrac.modeling.evaluation.gradients import Gradient
        from signofrac.modeling.problem import Problem

        whole = Problem.of(self._as_solved())
        check, entries, strict = Check(whole, self._point), {}, _held_strictly(whole, self._point)
        problem = check.problem  # in which each condition is the comparison that is nearest to failing
        for i, (name, written) in enumerate(self._model.constraints.items()):
            constraint = problem.constraints[name]
            margin, (lower, upper) = check.margin(i), problem.sides[i]
            reach = Gradient(problem.steps_under(constraint.body), check.values).reach(problem.widths)
            value, limit = margin.value, margin.side
            if constraint.is_difference and not limit and isinstance(constraint.body, Sum):
                value, limit = _left_and_right(constraint.body, check.values)
            relation: Any = "==" if lower == upper else "<=" if margin.side == upper else ">="
            entries[name] = ConstraintValue(
                value + 0.0,
                relation[0] if name in strict else relation,
                limit + 0.0,
                0.0 - margin.violation,
                margin.allowed,
                bool(margin.holds and -margin.violation <= max(margin.allowed, _TIGHT * reach)),
                constraint.units,
                _deciding(constraint) if written.is_condition else None,
            )
        return entries

    def _as_solved(self) -> Model:
        """The user may have given the parameters other values since."""
        former: dict[int, Any] = {}
        for parameter, value in self._parameters:
            if parameter.value != value:
                former[id(parameter)] = as_solved = copy(parameter)
                as_solved.value = value
        return deepcopy(self._model, former) if former else self._model


def _held_strictly(problem: Problem, point: list[float]) -> set[str]:
    """The conditions whose comparison nearest to failing is a strict one."""
    if not (rows := {name: row for name, row in problem.constraints.items() if row.is_condition}):
        return set()
    from signofrac.modeling.conditions.verdicts import Verdicts

    verdicts = Verdicts(problem.steps, dict(zip(map(id, problem.variables), map(float, point), strict=True)))
    found = set()
    for name, row in rows.items():
        leaves = [leaf for leaf, decides in verdicts.leaves(row.body, True, set()) if not decides]
        if leaves and min(leaves, key=lambda leaf: leaf.rank).is_strict:
            found.add(name)
    return found


def _deciding(comparison: Constraint) -> str | None:
    body = comparison.body
    if comparison.is_difference and isinstance(body, Sum):
        body = Sum(list(body.args[:-1]), body.coefficients[:-1], body.constant)
    return body.brief(40) if body.varies else None


def _left_and_right(difference: Sum, values: Mapping[int, float]) -> tuple[float, float]:
    *left, last = (c * values[id(t)] for c, t in zip(difference.coefficients, difference.args, strict=True))
    return sum(left, difference.constant), -last
