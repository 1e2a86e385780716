"""The scenarios found so far, and the ordinary model that asks each demand in its own.

That model is a relaxation, so its bound holds for the robust design. With `margins`, it asks a little more,
so that its optimum also holds between the scenarios (Mitsos 2011).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from signofrac.analysis.robust.conditions import tightened
from signofrac.analysis.robust.demands import Demand
from signofrac.analysis.robust.domains import Fault, beside, may_have_holes
from signofrac.analysis.robust.enclosure import has_jumps
from signofrac.analysis.robust.freeing import end_of, trends_for_all_designs, whole_box
from signofrac.analysis.robust.uncertainty import Scenario, Uncertainty
from signofrac.functions.logic import AND, OR, Comparison
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Call, Constant, Expression, Sum, has_conditions, steps_of
from signofrac.modeling.model import Model
from signofrac.tradeoff.criteria import unused


class Scenarios:
    def __init__(self, uncertainty: Uncertainty, demands: Sequence[Demand]) -> None:
        self.uncertainty = uncertainty
        self.of: dict[Demand, list[Scenario]] = {demand: [] for demand in demands}
        self.sizes: dict[Demand, dict[int, float]] = {}
        """Of the comparisons of a condition, of which its margin is a share."""
        self.origins: dict[str, tuple[str, list[Scenario]]] = {}
        """For each constraint that the latest model has from a demand, that one's name and the scenarios."""
        self._holed = {demand for demand in demands if may_have_holes(uncertainty, demand.expression)}
        self._jumping = {demand for demand in demands if has_jumps(steps_of([demand.expression]))}
        self._edges: dict[tuple[Demand, int], Demand] = {}
        self._poles: list[tuple[str, list[Scenario], Constraint]] = []

    def add(self, demand: Demand, scenario: Scenario) -> bool:
        """Returns whether it is new."""
        found = [scenario]
        if demand in self._jumping:  # a scenario just past a jump moves the design by no more than a hair
            inside = [q for q, value in scenario.items() if q.low < value < q.high]
            found += [scenario | {q: q.low for q in inside}, scenario | {q: q.high for q in inside}]
        return sum(self._add(demand, beside(s) if demand in self._holed else s) for s in found) > 0

    def _add(self, demand: Demand, scenario: Scenario) -> bool:
        if is_new := scenario not in self.of[demand]:
            self.of[demand].append(scenario)
        return is_new

    def add_fault(self, demand: Demand, fault: Fault) -> tuple[bool, Demand | None]:
        """Returns whether anything is new, and the demand that keeps the design off the edge, if one can."""
        is_new = sum(self._add(demand, scenario) for scenario in fault.across or [fault.peak.scenario]) > 0
        edge = fault.edge
        if has_conditions(steps_of([demand.expression])):  # other designs may not need this node
            return is_new, None
        if fault.across and not any(pole[:2] == (demand.name, [*fault.across]) for pole in self._poles):
            # The scenarios are connected, so a denominator that is never zero has one sign in all.
            ends = [self.uncertainty.at(scenario, edge.expression) for scenario in fault.across]
            signs = (Call(AND, *(Call(Comparison(sign), end, Constant(0)) for end in ends)) for sign in "<>")
            self._poles.append((demand.name, [*fault.across], Constraint(1.0, Call(OR, *signs), math.inf)))
            return True, None
        if edge.relation == "!=" or self.uncertainty.within(*edge.node.args[1:]):
            return is_new, None
        inside = Demand(demand.name, Sum([edge.expression], [-1.0]), edge.expression >= 0, demand.quantities)
        inside = self._edges.setdefault((demand, id(edge.node)), inside)
        self.of.setdefault(inside, [])
        return self.add(inside, fault.peak.scenario) or is_new, inside

    def take_sure_corners(self) -> tuple[bool, bool]:
        """Those that are worst for every design. Returns whether any is new, and whether none is lacking."""
        has_news, is_exact = False, True
        for demand in [demand for demand in self.of if demand.quantities]:
            found = trends_for_all_designs(demand.expression, whole_box(demand.quantities))
            sign = -1 if demand.row is not None and demand.row.is_condition else 1
            corner = {q: end for q, trend in found.items() if (end := end_of(q, sign * trend)) != q.nominal}
            if len(found) == len(demand.quantities) and self.uncertainty.may_all_deviate(corner):
                has_news |= self.add(demand, corner)
            else:
                is_exact = False
        return has_news, is_exact

    def model(self, margins: Mapping[Demand, float] | None = None, beyond: float = 0.0) -> Model:
        """Each scenario also counts once more, further from the nominal values by the share `beyond`."""
        source, margins = self.uncertainty.model, margins or {}
        model, self.origins = source.copy(), {}
        for demand in self.of:
            model.constraints.pop(demand.name, None)
        rows = list(self._poles)
        excesses: dict[str, list[Expression]] = {}  # of soft constraints
        for demand, found in self.of.items():
            further = [{q: value + beyond * (value - q.nominal) for q, value in s.items()} for s in found]
            scenarios = found + further if beyond else found
            if demand.row is not None:
                row = self._with_margin(demand, demand.row, margins.get(demand, 0.0))
                rows += [(demand.name, [s], self.uncertainty.row_at(s, row)) for s in scenarios or [{}]]
            elif (objective := source.objectives.get(demand.name)) is not None:
                worst = MAX if objective.sense == "min" else MIN
                built = demand.expression if objective.sense == "min" else demand.expression.args[0]
                values = [self.uncertainty.at(scenario, built) for scenario in scenarios or [{}]]
                expression = Call(worst, *values) if values[1:] else values[0]
                model.objectives[demand.name] = replace(objective, expression=expression)
            else:
                values = [self.uncertainty.at(scenario, demand.expression) for scenario in scenarios or [{}]]
                excesses.setdefault(demand.name, []).extend(values)
        for name, values in excesses.items():
            model.constraints[name] = Constraint(
                -math.inf, Call(MAX, *values) if values[1:] else values[0], 0.0
            )
        for count, (name, scenarios, row) in enumerate(rows):
            label = f"{name} in scenario {count + 1}" if name in model.constraints else name
            label = unused(label, model.constraints, model.objectives)
            model.constraints[label], self.origins[label] = row, (name, scenarios)
        return model

    def _with_margin(self, demand: Demand, row: Constraint, margin: float) -> Constraint:
        if not margin:
            return row
        if row.is_condition:
            amounts = {key: margin * size for key, size in self.sizes.get(demand, {}).items()}
            return replace(row, body=tightened(row.body, amounts))
        return replace(row, lower=row.lower + margin, upper=row.upper - margin)
