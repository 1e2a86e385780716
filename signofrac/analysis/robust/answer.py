"""The result of a robust solve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from signofrac.analysis.conflicts.irreducible import Formula, Reduction
from signofrac.analysis.jobs import ENDS, is_traded, on_its_own
from signofrac.analysis.robust.demands import Demand
from signofrac.analysis.robust.inspection import Finding, Inspector
from signofrac.analysis.robust.search import Candidate, RobustSearch, Solve
from signofrac.analysis.robust.traded import TradedSearch
from signofrac.analysis.robust.uncertainty import Uncertainty, named
from signofrac.methods.outcome_to_result import result_of
from signofrac.modeling.messages import abridged
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.results.margins import ConstraintValue, ConstraintValues
from signofrac.results.report import joined
from signofrac.results.result import Result
from signofrac.results.robustness import Robustness, Values
from signofrac.search.monitor import Monitor, finite_or_none
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.criteria import admissible

_MOST_NODES = 500  # for the exact margin of a constraint that is known to hold


def solve_robustly(model: Model, monitor: Monitor, solve: Solve) -> Result:
    """`solve` takes the nominal model."""
    uncertainty = Uncertainty(model, monitor.options)
    search = (TradedSearch if is_traded(model, monitor.options) else RobustSearch)(uncertainty, monitor)
    status, reason = search.run(solve)
    clash = _clash(search) if status == "infeasible" else []
    if status == "infeasible":
        is_nominal = search.nominal is not None and search.nominal.status == "infeasible"
        lack = "even the nominal model has no design" if is_nominal else "no design holds in all scenarios"
        reason = joined(lack, reason)
    best = search.best and _thorough(search, search.best)
    point = tuple(best.design.values()) if best else None
    bound = math.inf if status == "infeasible" else min(search.bound, search.cost)
    holes = dict.fromkeys(finding.note for finding in best.findings.values()) if best else {}
    reason = joined(
        reason, search.note, *holes, _note_on_margins(best), note_on_idle(uncertainty, search.demands)
    )
    outcome = Outcome(status, reason, point, math.inf, -math.inf, search.method)
    result = result_of(model, Problem.of(model), outcome, monitor)
    result = replace(
        result, objective=finite_or_none(search.sign * search.cost), bound=finite_or_none(search.sign * bound)
    )
    scenarios: dict[str, Values] = {}
    at_nominal = result.objectives
    if best is not None:
        scenarios, constraints = standing(uncertainty, best)
        worst = {name: sign_of(model, name) * best.worst(name) + 0.0 for name in model.objectives}
        result = replace(result, objectives=worst, constraints=constraints)
    result = search.final(result) if isinstance(search, TradedSearch) else result
    nominal, price = search.nominal, None
    if nominal and nominal.status == "optimal" and result.ranges is None and search.cost < math.inf:
        price = max(0.0, search.cost - search.sign * (nominal.objective or 0.0))
    robustness = Robustness(
        uncertain=uncertainty.ranges,
        tolerance=uncertainty.tolerances,
        budget=uncertainty.budget,
        nominal=nominal,
        price=price,
        at_nominal=at_nominal,
        scenarios=scenarios,
        clash=clash,
        rounds=search.rounds,
    )
    return replace(result, robustness=robustness)


def _thorough(search: RobustSearch, best: Candidate) -> Candidate:
    """With the worst scenarios of the constraints that have room, too."""
    inspector, findings = Inspector(search.uncertainty, best.design, search.monitor), dict(best.findings)
    try:
        for demand in [demand for demand, finding in findings.items() if finding.is_rough]:
            with search.monitor.share(nodes=_MOST_NODES):
                finding = search.finding(inspector, demand, thorough=True)
            if finding.holds is not False:  # intervals have proven that it holds
                findings[demand] = finding
    except ENDS as cause:
        search.monitor.reason_for(cause)
    return Candidate(best.design, findings)


def standing(
    uncertainty: Uncertainty, candidate: Candidate
) -> tuple[dict[str, Values], Mapping[str, ConstraintValue]]:
    """The worst scenario of each objective and constraint, and how each constraint stands in its own."""
    worst: dict[str, tuple[Demand, Finding]] = {}
    for demand, finding in candidate.findings.items():
        if demand.name not in worst or finding.peak.value > worst[demand.name][1].peak.value:
            worst[demand.name] = demand, finding
    source = uncertainty.model
    model, scenarios = source.copy(), {}
    model.objectives = {}
    for name, (demand, finding) in worst.items():
        if demand.quantities:
            scenarios[name] = named(finding.peak.scenario, candidate.design)
        if (row := source.constraints.get(name)) is not None:  # as it was written, with both sides
            row = replace(row, body=uncertainty.as_built(row.body))  # type: ignore[arg-type]
        if finding.peak.value == math.inf:
            model.constraints.pop(name, None)
        elif (row := demand.row if row is None else row) is not None:
            model.constraints[name] = uncertainty.row_at(finding.peak.scenario, row)
    return scenarios, ConstraintValues(model, candidate.design)


def _clash(search: RobustSearch) -> list[tuple[str, Values]]:
    """Constraints, each in one scenario, that no design within the bounds meets together."""
    if not search.rounds:
        return []
    scenarios, monitor = search.scenarios, search.monitor
    model = admissible(scenarios.model(), search.options)
    reduction = Reduction(model, monitor)
    reduction.needed = set(reduction.bounds)
    try:
        with on_its_own(monitor):
            if reduction.try_all().status == "infeasible":
                reduction.reduce()
    except ENDS as cause:
        monitor.reason_for(cause)
    origins = dict(scenarios.origins)
    for demand in (demand for demand in search.demands if demand.row is None):
        origins[demand.name] = demand.name, scenarios.of[demand] or [{}]
    members = [origins.get(m.name, (m.name, [{}])) for m in reduction.members if isinstance(m, Formula)]
    clash = [(name, named(scenario)) for name, found in members for scenario in found]
    return [entry for k, entry in enumerate(clash) if entry not in clash[:k]]


def _note_on_margins(best: Candidate | None) -> str | None:
    rough = [d.name for d, f in best.findings.items() if d.row is not None and f.peak.reason] if best else []
    names = list(dict.fromkeys(rough))
    return f"the worst margin of {abridged(names)} may be less than shown, though enough" if names else None


def note_on_idle(uncertainty: Uncertainty, demands: list[Demand]) -> str | None:
    """A note on the parameters whose ranges cannot matter."""
    used = {quantity.leaf.name for demand in demands for quantity in demand.quantities}
    idle = [name for name, (low, high) in uncertainty.ranges.items() if low < high and name not in used]
    if not idle or uncertainty.budget == 0:
        return None
    return f"nothing in the model depends on {abridged(idle)}"


def sign_of(model: Model, name: str) -> float:
    return 1.0 if model.objectives[name].sense == "min" else -1.0
