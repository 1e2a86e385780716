"""The check of a given design."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from signofrac.analysis.jobs import ENDS
from signofrac.analysis.robust.answer import note_on_idle, sign_of, standing
from signofrac.analysis.robust.demands import Demand, cost_of, demands_of
from signofrac.analysis.robust.inspection import Finding, Inspector
from signofrac.analysis.robust.search import Candidate
from signofrac.analysis.robust.uncertainty import Design, Uncertainty, named
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant
from signofrac.modeling.messages import abridged
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.units import UnitsOfResult
from signofrac.results.report import joined
from signofrac.results.result import Status
from signofrac.results.robustness import scenario_text
from signofrac.results.worst_case import WorstCase
from signofrac.search.monitor import Monitor, finite_or_none

_OF_GAP = 0.01  # for the ends of an objective's range at a given design


def worst_case(model: Model, monitor: Monitor, design: Design) -> WorstCase:
    design, options = _whole(model, design), monitor.options
    uncertainty = Uncertainty(model, options)
    costs = [cost_of(uncertainty, name, objective) for name, objective in model.objectives.items()]
    gains = [replace(cost, expression=-cost.expression) for cost in costs]
    demands = [*costs, *demands_of(uncertainty, model)]
    uncertain = {demand.name for demand in demands}
    for name in (name for name in model.constraints if name not in uncertain):
        demands.append(Demand(name, (row := model.constraints[name]).body, row, []))
    inspector, findings = Inspector(uncertainty, design, monitor), dict[Demand, Finding]()
    gaps = _OF_GAP * options.gap, options.abs_gap
    try:
        for demand in [*demands, *gains]:
            findings[demand] = inspector.finding(demand, *gaps, thorough=True)
    except ENDS as cause:
        monitor.reason_for(cause)
    scenarios, constraints = standing(
        uncertainty, Candidate(design, {d: findings[d] for d in demands if d in findings})
    )
    objectives, best_scenarios = {}, {}
    for cost, gain in zip(costs, gains, strict=True):
        worst, best = (findings[d].peak.bound if d in findings else math.inf for d in (cost, gain))
        sign = sign_of(model, cost.name)
        objectives[cost.name] = finite_or_none(-sign * best), finite_or_none(sign * worst)
        best_scenarios[cost.name] = named(findings[gain].peak.scenario, design) if gain in findings else {}
    verdicts = [findings[demand].holds if demand in findings else None for demand in demands]
    status, reason = _ending(findings, len(findings) == len(demands) + len(gains), design, monitor)
    tables = (model.variables, model.objectives, model.parameters)
    return WorstCase(
        status=status,
        reason=joined(reason, note_on_idle(uncertainty, demands)),
        holds=False if False in verdicts else None if None in verdicts else True,
        constraints=dict(constraints),
        objectives=objectives,
        scenarios=scenarios,
        best_scenarios=best_scenarios,
        units=UnitsOfResult(*({name: e.units for name, e in t.items() if e.units} for t in tables)),
        nodes=monitor.nodes,
        seconds=monitor.seconds,
    )


def _ending(
    findings: Mapping[Demand, Finding], is_whole: bool, design: Design, monitor: Monitor
) -> tuple[Status, str | None]:
    notes, doubts = {}, {}
    for demand, finding in findings.items():
        peak, fault = finding.peak, finding.fault
        if finding.holds is None or peak.reason:
            doubts[demand.name] = finding.doubt(demand)
        elif peak.value == math.inf:
            place = f"{fault.edge.node.brief(40)} in {demand.name}" if fault else demand.name
            notes[demand.name] = f"{place} is undefined at {scenario_text(named(peak.scenario, design))}"
        elif finding.note:
            notes.setdefault(demand.name, finding.note)
    if is_whole and not doubts:
        return "optimal", joined(*notes.values())
    reason = joined(next(iter(doubts.values()), monitor.stopped), *notes.values())
    return "limit" if monitor.is_spent else "unproven", reason


def _whole(model: Model, design: Design) -> Design:
    if missing := [name for name in model.variables if name not in design]:
        names = abridged(missing)
        raise ModelError(f"a design needs a value for every variable, and has none for {names}")
    nothing = Objective(Constant(0), "min")
    for name, variable in model.variables.items():
        if not Problem((variable,), {}, nothing).admits([design[name]]):
            raise ModelError(
                f"the design has {name} = {design[name]:.15g}, which is no value that {name} may take"
            )
    return {name: design[name] for name in model.variables}
