"""The greatest value of an expression at one design, over all scenarios."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from signofrac.analysis.jobs import is_limited, on_its_own
from signofrac.analysis.robust.enclosure import Enclosure, has_jumps
from signofrac.analysis.robust.freeing import Freed, end_of, trends, whole_box
from signofrac.analysis.robust.uncertainty import Box, Design, Quantity, Scenario, Uncertainty
from signofrac.methods import dispatch
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Constant, Expression, Step, Sum, has_conditions, steps_of
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.search.monitor import Monitor

_MOST_CORNERS = 64  # that a budget leaves, for which trying each is quicker than a solve
_NODES = 20_000  # for one solve in a job without limits, which can go on without a proof from it


@dataclass(frozen=True)
class Peak:
    scenario: Scenario
    value: float
    """In that scenario. It is infinite if the expression is undefined there."""
    bound: float
    """No scenario gives more."""
    is_corner: bool = False
    """Whether monotonicity has proven that this scenario is the worst."""
    reason: str | None = None
    """Why the solve did not close its gap."""
    allowance: float = 0.0
    """The gap that it was granted near zero."""


@dataclass(frozen=True)
class Narrowed:
    """The part of the uncertain set in which an expression is greatest."""

    expression: Expression
    box: Box
    at_ends: dict[Quantity, float]
    """The parameters that are at this value or, for the budget's sake, at their nominal one."""
    bound: float

    @property
    def corner(self) -> Scenario:
        """A scenario in it: the quantities that are not fixed keep their nominal values."""
        return {q: low for q, (low, high) in self.box.items() if low == high != q.nominal}


class Adversary:
    def __init__(self, uncertainty: Uncertainty, design: Design, monitor: Monitor) -> None:
        self.uncertainty, self.design, self.monitor = uncertainty, design, monitor
        self.values = {id(v): float(design[name]) for name, v in uncertainty.model.variables.items()}
        self.holes: dict[int, tuple[Expression, Scenario]] = {}
        """By id, the nodes whose 0/0 counts as its limit, each with a scenario at or near it."""

    def value(self, expression: Expression, scenario: Scenario) -> float:
        """Infinite where it is undefined."""
        with suppress(Undefined):
            return evaluate([self.uncertainty.at(scenario, expression)], dict(self.values))[0]
        return math.inf

    def enclosure(self, steps: Sequence[Step], box: Box) -> Enclosure:
        leaves = {key: (self.values[key],) * 2 for _, key, _ in steps if key in self.values}
        return Enclosure(steps, leaves | {id(quantity.leaf): ends for quantity, ends in box.items()})

    def narrowed(self, expression: Expression) -> Narrowed:
        """It must be defined in every scenario, but for `holes`. Each corner taken may reveal another."""
        steps, box = steps_of([expression]), whole_box(self.uncertainty.within(expression))
        ends: dict[Quantity, float] = {}
        enclosure = self.enclosure(steps, box)
        # A jump may pass over a pole, and a branch that is not taken be undefined. Slopes then mean nothing.
        has_slopes = not (has_jumps(steps) and any(enclosure.edges()))
        has_slopes &= not any(key in self.holes for _, key, _ in steps)  # a corner may lie in the hole
        while has_slopes and (found := trends(enclosure, (q for q in box if q not in ends))):
            ends |= {quantity: end_of(quantity, trend) for quantity, trend in found.items()}
            is_free = self.uncertainty.may_all_deviate(q for q in box if ends.get(q) != q.nominal)
            for quantity, end in ends.items():
                other = end if is_free or quantity.variable is not None else quantity.nominal
                box[quantity] = min(end, other), max(end, other)
            if len(ends) == len(box):
                break
            enclosure = self.enclosure(steps, box)
        at_ends = {quantity: end for quantity, end in ends.items() if box[quantity][0] < box[quantity][1]}
        return Narrowed(expression, box, at_ends, enclosure.high)

    def corner(self, part: Narrowed) -> Peak | None:
        """The peak, if the expression is monotone in every quantity and the budget leaves few corners."""
        count = min(self.uncertainty.budget or 0, len(part.at_ends))
        if any(low < high and q not in part.at_ends for q, (low, high) in part.box.items()):
            return None
        if math.comb(len(part.at_ends), count) > _MOST_CORNERS:
            return None
        corners = [part.corner | dict(chosen) for chosen in combinations(part.at_ends.items(), count)]
        values = [self.value(part.expression, corner) for corner in corners]
        return Peak(corners[values.index(max(values))], max(values), max(values), is_corner=True)

    def search(
        self, part: Narrowed, stage: str, rows: Mapping[str, Constraint] | None = None, **gaps: float | None
    ) -> Peak:
        """By a global solve, among the scenarios that meet the `rows`. If none does, the bound is -inf."""
        rows, monitor = rows or {}, self.monitor
        steps = steps_of([part.expression, *(row.body for row in rows.values())])
        freed = Freed(self.uncertainty, part.box, part.at_ends)
        variables, may_be_undefined = list(freed.variables.values()), has_conditions(steps)
        for node, key, _ in steps:
            if isinstance(node, Variable) and may_be_undefined:  # which a number cannot be
                variables.append(Variable(node.name, "continuous", self.values[key], self.values[key]))
                freed[key] = variables[-1]
            elif isinstance(node, Variable):
                freed[key] = Constant(self.values[key])
        constraints = freed.constraints | {name: freed.row(row) for name, row in rows.items()}
        problem = Problem(tuple(variables), constraints, _objective(freed.rewritten(part.expression)), stage)
        nodes = math.inf if is_limited(monitor) else _NODES
        with on_its_own(monitor, **gaps), monitor.alone(), monitor.share(nodes=nodes):
            outcome = dispatch.solve(problem, monitor)
        reason = outcome.reason if outcome.is_open else None
        if outcome.status == "limit" and not monitor.is_spent:
            reason = f"{_NODES:,} nodes did not suffice, and a time limit allows more"
        bound = min(-outcome.bound, part.bound)
        if outcome.point is None:
            if rows:
                return Peak({}, -math.inf, bound, reason=reason)
            bound = part.bound if outcome.status == "infeasible" else bound
            return Peak(part.corner, self.value(part.expression, part.corner), bound, reason=outcome.reason)
        scenario = freed.scenario({v.name: x for v, x in zip(variables, outcome.point, strict=True)})
        value = self.value(part.expression, scenario)
        return Peak(scenario, value, max(value, bound), reason=reason, allowance=outcome.allowance)

    def peak(self, expression: Expression, stage: str, **gaps: float | None) -> Peak:
        part = self.narrowed(expression)
        return self.corner(part) or self.search(part, stage, None, **gaps)


def _objective(expression: Expression) -> Objective:
    """Reports of progress then have the sign that the user wrote."""
    is_negated = isinstance(expression, Sum) and expression.coefficients == [-1.0] and not expression.constant
    return Objective(expression.args[0], "min") if is_negated else Objective(expression, "max")
