"""One point by a weighted sum, or by objectives taken in order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from signofrac.modeling.model import Objective
from signofrac.modeling.tolerances import allowed_gap
from signofrac.results.report import joined
from signofrac.results.result import Result
from signofrac.search.monitor import finite_or_none
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.criteria import Criterion, Point, Vector, total
from signofrac.tradeoff.study import HOLDING_SLACK, TOO_FINE, Ending, Study, after_second_phase


def weighted_objective(criteria: Sequence[Criterion], weights: Mapping[str, float]) -> Objective:
    """The sum is maximised if all its objectives are. Otherwise those enter it negated."""
    terms = [(c, float(weights[c.name])) for c in criteria if weights.get(c.name)]
    sign = -1.0 if all(criterion.sign < 0 for criterion, _ in terms) else 1.0
    expression = total([c.expression for c, _ in terms], [sign * c.sign * factor for c, factor in terms])
    return Objective(expression, "min" if sign > 0 else "max")


def weighted_sum(study: Study, weights: Mapping[str, float]) -> Result:
    factors = np.array([float(weights.get(criterion.name, 0)) for criterion in study.criteria])
    objective = weighted_objective(study.criteria, weights)
    sign = 1.0 if objective.sense == "min" else -1.0
    # With no weight zero, an optimum is not dominated, and a named method is left to show its own effort.
    # The default goes on, since an objective that adds less than the gap to the sum may still be poor.
    is_enough = bool(factors.all()) and study.options.method != "auto"
    return _Priorities(study, factors, sign).solve("weighted sum", objective, [], not is_enough)


def in_order(study: Study, names: Sequence[str]) -> Result:
    """Each objective is optimised with those before it held. The first gives `objective` and `bound`."""
    order = [list(study.model.objectives).index(name) for name in names]
    factors = np.eye(len(study.criteria))[order[0]]
    job = _Priorities(study, factors, study.criteria[order[0]].sign)
    return job.solve(names[0], study.model.objectives[names[0]], order, len(order) < len(factors))


class _Priorities:
    """The first cost is `factors @ costs`, and the user's value is `sign` times that."""

    def __init__(self, study: Study, factors: Vector, sign: float) -> None:
        self.study, self.factors, self.sign = study, factors, sign
        self.point: Point | None = None
        self.bound = -np.inf
        self.allowance = 0.0
        """The gap for a cost near zero: what the first solve granted, and what holding the cost takes."""

    def solve(self, stage: str, objective: Objective, order: list[int], second_phase: bool) -> Result:
        study = self.study
        try:
            status, reason = self._run(stage, objective, order, second_phase)
        except KeyboardInterrupt as cause:
            status, reason = "limit", study.monitor.reason_for(cause)
        cost = self._cost(self.point) if self.point else np.inf
        if status == "optimal" and self.point and not self._is_proven(self.point, near_zero=False):
            note = f"the optimum is near zero, so it is proven to {cost - self.bound:.2g}, not to the gap"
            reason = joined(reason, note)
        return replace(
            study.result(status, reason, self.point),
            objective=finite_or_none(self.sign * cost),
            bound=finite_or_none(self.sign * min(self.bound, cost)),
        )

    def _run(self, stage: str, objective: Objective, order: list[int], second_phase: bool) -> Ending:
        study, options = self.study, self.study.options
        part = 0.5 if second_phase or order[1:] else 1.0  # the later solves may spend some of the gap
        problem = study.problem(stage, objective)
        abs_gap = None if options.abs_gap is None else part * options.abs_gap
        start = study.least(lambda costs: float(self.factors @ costs))
        outcome = study.solve(problem, start.x if start else None, gap=part * options.gap, abs_gap=abs_gap)
        self.bound, study.method = outcome.bound, outcome.method
        if outcome.point is None:
            return outcome.status, outcome.reason
        self.point = study.point(outcome.point)
        held = 2 * HOLDING_SLACK * float(self.factors @ study.sizes.scales(self.point))
        self.allowance = outcome.allowance + held
        study.measure_abs_gap_in(abs(outcome.cost))
        if outcome.status == "unbounded" or not self._is_proven(self.point):
            return outcome.status, outcome.reason
        for place, k in enumerate(order[1:], 1):
            outcome = self._advance(self.point, order[:place], k)
            name = study.criteria[k].name
            if outcome.status != "optimal":
                cause = outcome.reason or "it improves without end"
                return outcome.status, f"the objectives before {name} are proven, but {name} is not: {cause}"
        if second_phase:
            outcome = self._advance(self.point, list(range(len(self.factors))), None)
        if not self._is_proven(self.point):
            return "unproven", TOO_FINE
        return after_second_phase(outcome) if second_phase else ("optimal", None)

    def _advance(self, start: Point, held: list[int], k: int | None) -> Outcome:
        """Optimise objective `k`, or with none all of them, and keep the first cost within its gap."""
        study = self.study
        for tight in (False, True):
            point, outcome = study.improve(start, study.sizes.scales, held, only=k, tight=tight)
            if self._is_proven(point):
                break
        self.point = point
        return outcome

    def _cost(self, point: Point) -> float:
        return float(self.factors @ point.costs)

    def _is_proven(self, point: Point, *, near_zero: bool = True) -> bool:
        cost, study = self._cost(point), self.study
        noise = float(self.factors @ study.sizes.noise(point))
        return cost - self.bound <= allowed_gap(study.options, cost, near_zero * self.allowance) + noise
