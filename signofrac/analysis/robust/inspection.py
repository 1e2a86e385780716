"""How one design stands to each demand in its worst scenario.

A constraint is proven to hold only by a bound over all scenarios: that of intervals, that of a corner where
it is monotone, or that of a global solve. It may be missed by the tolerance that any solve allows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from signofrac.analysis.robust.adversary import Adversary, Narrowed, Peak
from signofrac.analysis.robust.conditions import Decided
from signofrac.analysis.robust.demands import Demand
from signofrac.analysis.robust.domains import RESTATE, Fault, fault_of, is_always_met, looks_bounded
from signofrac.analysis.robust.freeing import whole_box
from signofrac.analysis.robust.uncertainty import Scenario, named
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.feasibility import Check, live_terms
from signofrac.modeling.evaluation.values import follow
from signofrac.modeling.expression import Constant, Expression, has_conditions, postorder, steps_of
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import BOUND_ROUNDING
from signofrac.modeling.variable import Variable
from signofrac.results.robustness import scenario_text

_FIRST_GAP = 1e-6  # of an excess's size, which tells most constraints that hold from those that do not
_LAST_NODES = 500  # for a proof to the last digits, which a design that keeps off the limit does not need
_OF_ROUNDING = 10 * BOUND_ROUNDING  # of that size: what a proof may lose, even in discrete variables alone


@dataclass(frozen=True)
class Finding:
    peak: Peak
    """Of the demand's expression; or for a condition, of its excess."""
    holds: bool | None
    """`None` if neither is proven. A cost holds if it is defined and bounded."""
    size: float = 1.0
    """How much the scenarios change that expression, roughly."""
    is_rough: bool = False
    """Whether intervals have proven that it holds, so that its worst scenario was not sought."""
    fault: Fault | None = None
    sizes: dict[int, float] = field(default_factory=dict)
    """Of a condition's comparisons, by id."""
    note: str | None = None
    """On a 0/0 that counts as its limit."""

    def doubt(self, demand: Demand) -> str:
        """Why nothing is proven."""
        if self.fault is not None:
            return f"{self.fault.edge.node.brief(40)} in {demand.name} may be undefined in some scenario"
        cause = self.peak.reason or "it lies too near to the limit"
        return f"the worst case of {demand.name} is not proven: {cause}"


class Inspector(Adversary):
    def finding(
        self, demand: Demand, gap: float, abs_gap: float | None, *, thorough: bool = False
    ) -> Finding:
        """The gaps are for a cost. With `thorough`, a constraint that has room is searched too."""
        self.holes.clear()
        finding = self._finding(demand, gap, abs_gap, thorough)
        for node, scenario in list(self.holes.values())[:1]:
            values = scenario_text(named(scenario, self.design))
            note = f"{node.brief(40)} in {demand.name} is 0/0 at {values}, and its limit counts there"
            finding = replace(finding, note=note)
        return finding

    def _finding(self, demand: Demand, gap: float, abs_gap: float | None, thorough: bool) -> Finding:
        if (row := demand.row) is not None and not demand.quantities:
            holds, excess = self._allowed(row, {}) is not None, self.value(demand.expression, {})
            return Finding(Peak({}, excess, excess, is_corner=True), holds)
        decided = Decided(self, demand.expression)
        is_condition = row is not None and row.is_condition
        expression = decided.excess(demand.expression) if is_condition else decided.plain(demand.expression)
        if isinstance(expression, bool):
            return Finding(Peak({}, excess := -1.0 if expression else 1.0, excess, True), expression)
        if (fault := fault_of(self, expression, demand.name)) is not None:
            return self._undefined(demand, fault)
        part, stage = self.narrowed(expression), f"worst case of {demand.name}"
        peak = self.corner(part)
        if row is None:
            peak = peak or self.search(part, stage, gap=gap, abs_gap=abs_gap)
            return Finding(peak, False if peak.value == math.inf else peak.bound < math.inf or None)
        if peak is None and part.bound < 0 and not thorough:
            return Finding(Peak(part.corner, -math.inf, part.bound), True, is_rough=True)
        size = self.size(expression, part.corner)
        peak = peak or self.search(part, stage, gap=_FIRST_GAP, abs_gap=_FIRST_GAP * size)
        return replace(self._judged(row, part, peak, size, stage), size=size, sizes=decided.sizes)

    def size(self, expression: Expression, scenario: Scenario) -> float:
        """The width of its intervals, or the sum of its terms if that is less."""
        enclosure = self.enclosure(steps_of([expression]), whole_box(self.uncertainty.within(expression)))
        sizes = [enclosure.high - enclosure.low]
        there, values = self.uncertainty.at(scenario, expression), dict(self.values)
        if not has_conditions(steps := steps_of([there])):
            try:
                follow(steps, values)
                terms = live_terms(there, values)
                sizes.append(sum(abs(w * (1.0 if t is None else values[id(t)])) for w, t in terms))
            except Undefined:
                pass
        return min((size for size in sizes if 0 < size < math.inf), default=1.0)

    def _judged(self, row: Constraint, part: Narrowed, peak: Peak, size: float, stage: str) -> Finding:
        allowed = self._allowed(row, peak.scenario, size)
        if (
            allowed is not None
            and not peak.is_corner
            and peak.value < allowed < peak.bound
            and not peak.reason
        ):
            with self.monitor.share(nodes=_LAST_NODES):
                finer = self.search(part, stage, gap=0.0, abs_gap=allowed - peak.value)
            peak = replace(max(peak, finer, key=lambda own: own.value), bound=min(peak.bound, finer.bound))
            allowed = self._allowed(row, peak.scenario, size)
        if allowed is None:
            return Finding(peak, False)
        is_within = peak.bound < 0 if row.is_condition else peak.bound <= allowed
        return Finding(peak, peak.is_corner or is_within or None)

    def _allowed(self, row: Constraint, scenario: Scenario, size: float = 0.0) -> float | None:
        """The excess that the check of any point allows there, or `None` if the design fails that check."""
        row = self.uncertainty.row_at(scenario, row)
        variables = tuple(node for node in postorder([row.body]) if isinstance(node, Variable))
        problem = Problem(variables, {"": row}, Objective(Constant(0), "min"))
        try:
            check = Check(problem, [self.values[id(variable)] for variable in variables])
            if not check.is_feasible():
                return None
            return 0.0 if row.is_condition else max(check.margin(0).allowed, _OF_ROUNDING * size)
        except Undefined:
            return None

    def _undefined(self, demand: Demand, fault: Fault) -> Finding:
        node, is_condition = fault.edge.node, demand.row is not None and demand.row.is_condition
        is_in_data = fault.is_certain and not (is_condition or fault.edge.expression.varies)
        if is_in_data and is_always_met(self, demand.expression, fault.edge):
            values = scenario_text(named(fault.peak.scenario))
            raise ModelError(
                f"{node.brief(40)} in {demand.name} is undefined at {values}, whatever the design: {RESTATE}"
            )
        if fault.across and all(looks_bounded(self, node, fault.peak.scenario, s) for s in fault.across):
            values = scenario_text(named(fault.peak.scenario, self.design))
            raise ModelError(  # to leave such designs out, as at a pole, would lose good ones
                f"{node.brief(40)} in {demand.name} is 0/0 for some designs, as at {values}, and does not "
                f"cancel: {RESTATE}"
            )
        is_broken = fault.is_certain
        if is_broken and demand.row is not None and demand.row.is_condition:  # another alternative may hold
            is_broken = self._allowed(demand.row, fault.peak.scenario) is None
        peak = Peak(
            fault.peak.scenario, math.inf if is_broken else -math.inf, math.inf, reason=fault.peak.reason
        )
        size = self.size(fault.edge.expression, fault.peak.scenario)
        return Finding(peak, False if is_broken else None, size, fault=fault)
