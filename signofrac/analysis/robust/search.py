"""The best design for the worst case, proven from both sides.

1. Solve the model in the scenarios known so far. That is a relaxation, so it gives the bound.
2. At its optimum, find the worst scenario of each constraint and of the objective. If all constraints are
   proven to hold, the design is robust, and the bound on its worst cost is the objective.
3. Otherwise add those scenarios and repeat (Blankenship and Falk 1976).

A worst case inside the ranges moves with the design, so these optima become robust only in the limit. The
model is then also solved with margins that shrink, whose optima are robust (Mitsos 2011).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from signofrac.analysis.jobs import ENDS, check_limits, portion
from signofrac.analysis.robust.demands import Demand, cost_of, demands_of
from signofrac.analysis.robust.domains import RESTATE
from signofrac.analysis.robust.inspection import Finding, Inspector
from signofrac.analysis.robust.scenarios import Scenarios
from signofrac.analysis.robust.uncertainty import Design, Uncertainty, named
from signofrac.asymptotics.unboundedness import noting_limits
from signofrac.methods import dispatch
from signofrac.methods.rounded_equalities import forgiving_rounding
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import BOUND_ROUNDING, allowed_gap
from signofrac.results.result import Result, Status
from signofrac.results.robustness import scenario_text
from signofrac.search import near_zero
from signofrac.search.monitor import Monitor
from signofrac.tradeoff.criteria import admissible, with_constraints
from signofrac.tradeoff.study import Ending

Solve = Callable[[Model, Monitor], Result]

_NOMINAL_PORTION, _ROUND_PORTION = 0.3, 0.8  # of what is left of the limits; the rest can prove the design
_MOST_ROUNDS, _MOST_STALLS = 300, 4  # the latter are rounds in a row that find no scenario
_OF_GAP, _OF_SHARE = 0.5, 0.02  # the gap of a round, and of that, the gap of a cost's worst case
_LEAST_MARGIN, _MARGIN_CUT = 0.1, 8.0  # the first as a share of the gap; and by what it shrinks
_CORNER_ROUNDS = 2  # in which corners alone are trusted to settle without margins
_FAR = (1e1, 1e3, 1e6)  # times its size, by which a cost without a bound is driven down


@dataclass(frozen=True)
class Trial:
    """A solve in the known scenarios."""

    status: Status
    reason: str | None
    designs: list[Design]
    """Those on which the answer rests, the optimum first."""


@dataclass(frozen=True)
class Candidate:
    design: Design
    findings: dict[Demand, Finding]

    @property
    def is_robust(self) -> bool:
        return all(finding.holds for finding in self.findings.values())

    def worst(self, name: str) -> float:
        """The proven bound on a cost."""
        own = (
            f.peak.bound for demand, f in self.findings.items() if demand.row is None and demand.name == name
        )
        return max(own, default=0.0)


class RobustSearch:
    """For one objective or none. `best`, `cost` and `bound` are right at every moment."""

    def __init__(self, uncertainty: Uncertainty, monitor: Monitor) -> None:
        self.uncertainty, self.model, self.monitor = uncertainty, uncertainty.model, monitor
        self.options = monitor.options
        self.demands = self._demands()
        self.scenarios = Scenarios(uncertainty, self.demands)
        self.name, objective = next(iter(self.model.objectives.items()), ("objective", None))
        self.sign = -1.0 if objective and objective.sense == "max" else 1.0
        self.nominal: Result | None = None
        self.best: Candidate | None = None
        self.cost, self.bound, self.allowance = math.inf, -math.inf, 0.0
        self.method, self.rounds, self.share = self.options.method, 0, _OF_GAP
        self.note: str | None = None
        self._seen: dict[tuple[float, ...], Candidate] = {}
        self._misses: dict[Demand, tuple[float, float]] = {}  # the latest excess and the size, for margins
        self._least_margin = _LEAST_MARGIN * max(self.options.gap, 1e-6)
        self._doubt: str | None = None

    def run(self, solve: Solve) -> Ending:
        try:
            self._examine_start()
            with portion(self.monitor, _NOMINAL_PORTION):
                self.nominal = solve(self.model, self.monitor)
            self.method = self.nominal.method
            if self.nominal.status == "infeasible":
                return "infeasible", self.nominal.reason
            self._begin(self.nominal)
            return self._rounds()
        except ENDS as cause:
            return "limit", self.monitor.reason_for(cause)

    def finding(self, inspector: Inspector, demand: Demand, *, thorough: bool = False) -> Finding:
        share, abs_gap = _OF_SHARE * self.share, self.options.abs_gap
        return inspector.finding(
            demand, share * self.options.gap, abs_gap and share * abs_gap, thorough=thorough
        )

    def _rounds(self) -> Ending:
        stalls = 0
        while self.rounds < _MOST_ROUNDS:
            check_limits(self.monitor)
            self.rounds += 1
            with portion(self.monitor, _ROUND_PORTION):
                trial = self._solve(self.scenarios.model(), is_relaxation=True)
            if trial.status == "infeasible":
                return self._without_design(trial)
            has_news = self._examine(trial.designs)
            if trial.status == "unbounded" and not has_news:
                has_news, is_exact = self.scenarios.take_sure_corners()
                if is_exact and not has_news and self.best is not None:
                    return "unbounded", trial.reason
                has_news = has_news or self._look_far()
            elif not self._is_closed() and self._needs_margins():
                has_news |= self._solve_with_margins()
            if stalls and not has_news and not self._is_closed():  # the optimum may lie on a jump
                has_news = self._try(self.scenarios.model(beyond=self._least_margin))
            self._report()
            if self._is_closed():
                return "optimal", self._closing_note(trial)
            stalls = 0 if has_news or trial.status == "limit" else stalls + 1
            if stalls > _MOST_STALLS or (stalls and trial.status != "optimal"):
                check_limits(self.monitor)
                return "unproven", self._why_stalled(trial)
            if stalls:
                self.share /= 4
                self._seen.clear()
        return "unproven", f"new worst cases still turn up after {_MOST_ROUNDS} rounds"

    def _demands(self) -> list[Demand]:
        costs = [
            cost_of(self.uncertainty, name, objective) for name, objective in self.model.objectives.items()
        ]
        return costs + demands_of(self.uncertainty, self.model)

    def _examine_start(self) -> None:
        """A start that is robust is an answer, however soon a limit comes."""
        start = {name: (self.options.start or {}).get(name, math.nan) for name in self.model.variables}
        problem = Problem.of(admissible(self.model, self.options), Objective(Constant(0), "min"))
        if self.options.start and problem.cost([*start.values()]) is not None:
            self._examine([start])

    def _begin(self, nominal: Result) -> None:
        """The worst cases of the nominal optimum are most often those of the robust one."""
        if nominal.bound is not None and nominal.ranges is None:
            self.bound = self.sign * nominal.bound
        if nominal.x or nominal.objectives:
            self._examine([nominal.x], takes_all=True)
            self._misses.clear()

    def _solve(self, model: Model, *, is_relaxation: bool) -> Trial:
        stage = f"{self.name} in round {self.rounds}" + ", with margins" * (not is_relaxation)
        problem, options = replace(Problem.of(model), name=stage), self.options
        known = [candidate.design for candidate in (self.best, *list(self._seen.values())[-1:]) if candidate]
        starts = [[float(design[name]) for name in model.variables] for design in known]
        gaps = {"gap": self.share * options.gap, "abs_gap": options.abs_gap and self.share * options.abs_gap}
        outcome = forgiving_rounding(
            problem, dispatch.solve(problem, self.monitor, starts, **gaps), self.monitor
        )
        outcome = noting_limits(problem, outcome, self.monitor)
        if is_relaxation:
            self.bound, self.method = max(self.bound, outcome.bound), outcome.method
            self.allowance = outcome.allowance
        points = [] if outcome.point is None else [dict(zip(model.variables, outcome.point, strict=True))]
        return Trial(
            outcome.status, outcome.reason and outcome.reason.replace(stage, self.name), list(points)
        )

    def _examine(self, designs: Sequence[Design], *, takes_all: bool = False) -> bool:
        """Inspect each, and keep the scenarios that it fails in. Returns whether any is new."""
        has_news = False
        for design in designs:
            if (key := tuple(design.values())) not in self._seen:
                inspector = Inspector(self.uncertainty, design, self.monitor)
                self._seen[key] = Candidate(design, {d: self.finding(inspector, d) for d in self.demands})
                if self._seen[key].is_robust:
                    self._offer(self._seen[key])
                for demand, finding in self._seen[key].findings.items():
                    has_news |= self._learn(inspector, demand, finding, takes_all)
        return has_news

    def _learn(self, inspector: Inspector, demand: Demand, finding: Finding, takes_all: bool) -> bool:
        peak, scenarios = finding.peak, self.scenarios
        if finding.holds is None or (demand.row is None and peak.reason):
            self._doubt = finding.doubt(demand)
        if (fault := finding.fault) is not None:
            has_news, inside = scenarios.add_fault(demand, fault)
            if inside is not None and not fault.peak.is_corner:
                self._misses[inside] = max(fault.peak.bound, 0.0), finding.size
            if fault.is_certain:
                text = scenario_text(named(peak.scenario, inspector.design))
                place = f"{fault.edge.node.brief(40)} in {demand.name}"
                note = f"designs were left out that make {place} undefined, as at {text}"
                self.note = self.note or f"{note}: if they should count, {RESTATE}"
            return has_news
        if demand.row is None:
            known = max(
                (inspector.value(demand.expression, s) for s in scenarios.of[demand]), default=-math.inf
            )
            return peak.value - known > BOUND_ROUNDING * abs(peak.value) and scenarios.add(
                demand, peak.scenario
            )
        is_inside = any(q.low < value < q.high for q, value in peak.scenario.items())
        if not finding.holds and (is_inside or finding.holds is None or self.rounds > _CORNER_ROUNDS):
            self._misses[demand] = (peak.value if math.isfinite(peak.value) else 0.0), finding.size
            scenarios.sizes[demand] = finding.sizes
        elif demand in self._misses:
            self._misses[demand] = 0.0, self._misses[demand][1]
        return (takes_all or not finding.holds) and scenarios.add(demand, peak.scenario)

    def _offer(self, candidate: Candidate) -> None:
        if (cost := candidate.worst(self.name)) < self.cost:
            self.best, self.cost = candidate, cost

    def _is_closed(self) -> bool:
        if self.best is None:
            return False
        own = sum(
            finding.peak.allowance for demand, finding in self.best.findings.items() if demand.row is None
        )
        return self.cost - self.bound <= allowed_gap(self.options, self.cost, 2 * self.allowance + own)

    def _closing_note(self, trial: Trial) -> str | None:
        gap = self.cost - self.bound
        if gap > allowed_gap(self.options, self.cost):
            return near_zero.note(gap) if self.options.gap else near_zero.note(gap, "the gap is zero")
        return trial.reason if trial.status == "optimal" and not self.allowance else None

    def _needs_margins(self) -> bool:
        return bool(self._misses) and not self.monitor.is_spent

    def _solve_with_margins(self) -> bool:
        """The next design is likely to miss by less than the last did."""
        margins = {d: max(excess, self._least_margin * size) for d, (excess, size) in self._misses.items()}
        is_least = all(excess <= self._least_margin * size for excess, size in self._misses.values())
        has_news = self._try(self.scenarios.model(margins))
        if is_least and not has_news:
            self._least_margin /= _MARGIN_CUT
        return has_news

    def _try(self, stricter: Model) -> bool:
        """Examine the optimum of a model that gives no bound. Returns whether any scenario is new."""
        designs: list[Design] = []
        # A margin may put a formula out of its domain, or the model out of a named method's class.
        with portion(self.monitor, _ROUND_PORTION), suppress(ModelError):
            designs = self._solve(stricter, is_relaxation=False).designs
        return self._examine(designs)

    def _without_design(self, trial: Trial) -> Ending:
        if self.best is None:
            return "infeasible", None
        self.bound = self.cost  # a design within the tolerances is an answer even if none is exactly feasible
        return "optimal", None

    def _look_far(self) -> bool:
        """The known scenarios leave the cost no bound. Designs that are far better may show which do."""
        model = self.scenarios.model()
        cost = self.sign * model.objectives[self.name].expression
        level = self.cost if math.isfinite(self.cost) else 0.0
        for factor in _FAR:
            far = with_constraints(model, {"far": cost <= level - factor * (abs(level) or 1.0)})
            problem = Problem.of(far, Objective(Constant(0), "min"), f"{self.name} far out")
            point = dispatch.solve(problem, self.monitor, method="auto").point
            if point is not None and self._examine([dict(zip(model.variables, point, strict=True))]):
                return True
        return False

    def _why_stalled(self, trial: Trial) -> str | None:
        if trial.status == "unbounded":
            return "the objective has no bound in the scenarios found, and may have none: bound the variables"
        if trial.status == "unproven":
            return trial.reason
        return self._doubt or "the tolerance of the constraints is too wide for this gap"

    def _report(self) -> None:
        bound = min(self.bound, self.cost)
        self.monitor.report(f"worst-case {self.name}", self.sign * self.cost, self.sign * bound, final=True)
