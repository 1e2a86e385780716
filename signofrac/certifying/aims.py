"""What a certificate is to prove of a result, as ceilings on costs and sides of constraints.

The search proves a little more than the certificate claims. That margin covers the last digits in which the
checker's arithmetic differs from the solver's.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from signofrac.certificate.algebra.signomials import require
from signofrac.methods.milp_masters import RESTS_ON_SCIP
from signofrac.methods.outcome_to_result import result_of
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import number
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.results.report import joined
from signofrac.results.result import Result
from signofrac.search import near_zero
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.criteria import admissible, criteria_of, with_constraints
from signofrac.tradeoff.fuzzy.memberships import Goal, reported_goals
from signofrac.tradeoff.fuzzy.shortfall import satisfaction_gap

_CLAIMED, _SEARCHED = 0.9999, 0.99  # of the gap


def aim_of(model: Model, result: Result, monitor: Monitor) -> Aim:
    options = monitor.options
    is_ranked = options.weights or options.order or options.limits
    require(not is_ranked, "weights, order and limits have none; write them as an objective and constraints")
    if result.status == "infeasible":
        return NoPoint(model, result, monitor)
    return Bound(model, result, monitor) if result.ranges is None else Satisfaction(model, result, monitor)


class Aim(ABC):
    is_trivial = False
    incumbent: Incumbent
    """It has the cutoff of the search, and judges the points that the search meets."""

    def __init__(self, model: Model, result: Result, monitor: Monitor) -> None:
        self.model, self.result, self.monitor = model, result, monitor
        self.objective = math.inf if result.objective is None else result.objective
        self.sides = {name: (number(c.lower), number(c.upper)) for name, c in model.constraints.items()}

    def ceilings(self) -> dict[str, float]:
        """By the name of the objective, that of the search first."""
        require(self.incumbent.point is None, "a point within the tolerances stands against the claim")
        return {next(iter(self.model.objectives), ""): self.incumbent.cutoff}

    @abstractmethod
    def concluded(self) -> tuple[Result, dict[str, Any]]:
        """Once the search is done: the result, and what the first line says beside its bound and point."""

    def _soften(self, name: str, excess: float) -> None:
        lower, upper = self.sides[name]
        self.sides[name] = math.nextafter(lower - excess, -math.inf), math.nextafter(upper + excess, math.inf)


class NoPoint(Aim):
    def __init__(self, model: Model, result: Result, monitor: Monitor) -> None:
        super().__init__(model, result, monitor)
        options, soft = monitor.options, monitor.options.soft or {}
        self.incumbent = Incumbent(Problem.of(admissible(model, options)), options)
        self.goals = [Goal(c, 0.0, soft[c.name]) for c in criteria_of(model, options) if c.is_soft]
        for goal in self.goals:
            self._soften(goal.criterion.name, goal.worst)

    def concluded(self) -> tuple[Result, dict[str, Any]]:
        return self.result, _written(self.goals)


class Bound(Aim):
    def __init__(self, model: Model, result: Result, monitor: Monitor) -> None:
        super().__init__(model, result, monitor)
        self.incumbent = incumbent = Incumbent(Problem.of(model), monitor.options)
        incumbent.restore(tuple(map(float, result.x.values())))
        require(incumbent.point is not None, "the point meets the constraints only up to rounding")
        if not incumbent.is_within_gap(incumbent.problem.sign * (result.bound or 0.0)):
            incumbent.allow(abs(self.objective - (result.bound or 0.0)))

    def ceilings(self) -> dict[str, float]:
        return {next(iter(self.model.objectives), ""): self.incumbent.cutoff}

    def concluded(self) -> tuple[Result, dict[str, Any]]:
        incumbent, old = self.incumbent, self.result
        bound = min(incumbent.cutoff, incumbent.cost - _CLAIMED * incumbent.allowed_gap(incumbent.cost))
        outcome = Outcome("optimal", None, incumbent.point, incumbent.cost, bound, old.method)
        outcome = outcome.noting_allowance(incumbent)
        notes = (near_zero.without_note(old.reason) or "").split("; ")  # those on the old bound lapse
        reason = joined(*(note for note in notes if note != RESTS_ON_SCIP), outcome.reason)
        new = result_of(self.model, incumbent.problem, outcome, self.monitor)
        return replace(new, reason=reason, history=old.history), {}


class Satisfaction(Aim):
    """A point of greater satisfaction has each cost under what its goal then allows."""

    def __init__(self, model: Model, result: Result, monitor: Monitor) -> None:
        super().__init__(model, result, monitor)
        options, self.goals = monitor.options, reported_goals(model, monitor.options, result)
        gap = max(satisfaction_gap(options, 1 - self.objective), (result.bound or 0.0) - self.objective)
        self.bound = min(1.0, self.objective + _CLAIMED * gap)
        self.is_trivial = self.bound == 1
        self._ceilings: dict[str, float] = {}
        demands: dict[str, Constraint] = {}
        for goal in self.goals:
            most = goal.best + goal.spread * goal.lag_for(1 - self.objective - _SEARCHED * gap)
            demands |= goal.criterion.at_most("membership of", most)
            if goal.criterion.is_soft:
                self._soften(goal.criterion.name, most)
            else:
                self._ceilings[goal.criterion.name] = most
        self.incumbent = Incumbent(Problem.of(with_constraints(admissible(model, options), demands)), options)
        self.incumbent.cutoff = next(iter(self._ceilings.values()), math.inf)

    def ceilings(self) -> dict[str, float]:
        return super().ceilings() | self._ceilings

    def concluded(self) -> tuple[Result, dict[str, Any]]:
        return replace(self.result, bound=self.bound), _written(self.goals)


def _written(goals: list[Goal]) -> dict[str, Any]:
    written = {
        goal.criterion.name: {
            "best": goal.criterion.sign * goal.best + 0.0,
            "worst": goal.criterion.sign * goal.worst + 0.0,
            "shape": goal.shape,
            "importance": goal.importance,
        }
        for goal in goals
    }
    return {"goals": written} if written else {}
