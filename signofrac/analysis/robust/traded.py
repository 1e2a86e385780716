"""Several objectives or soft constraints, traded by their worst cases.

The choice is made in the known scenarios, where each cost is its worst among them. It rests on a few points:
the chosen one, and those that give the ends of the ranges. It is proven once each of these is matched by a
robust design whose worst costs are the same, and no scenario makes a range wider.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from signofrac.analysis.robust.demands import Demand, cost_of, demands_of, sides_of
from signofrac.analysis.robust.freeing import Freed, end_of, trends_for_all_designs, whole_box
from signofrac.analysis.robust.search import Candidate, RobustSearch, Trial
from signofrac.analysis.robust.uncertainty import Design, Uncertainty
from signofrac.methods import dispatch
from signofrac.modeling.expression import as_expression
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import allowed_gap
from signofrac.results.result import Result
from signofrac.search.monitor import Monitor
from signofrac.tradeoff.choice import Choice, leading_objective, made_choice, order_of
from signofrac.tradeoff.criteria import Point, admissible, check_names, criteria_of
from signofrac.tradeoff.fuzzy.memberships import SHAPES, Goal, reported_goals
from signofrac.tradeoff.study import FINEST, Ending

_OF_GAP = 0.1  # by which a robust design may differ from the point that it stands for
_LEAST_T = 0.01  # a smaller satisfaction gets the gap of this one


class TradedSearch(RobustSearch):
    """The cost is minus the satisfaction, or else the weighted sum or the first of the ordered costs."""

    def __init__(self, uncertainty: Uncertainty, monitor: Monitor) -> None:
        check_names(uncertainty.model, monitor.options)
        self.criteria = criteria_of(uncertainty.model, monitor.options)
        super().__init__(uncertainty, monitor)
        leading = leading_objective(self.model, self.options)
        self.name = "satisfaction" if leading is None else "objective"
        self.sign = 1.0 if leading is not None and leading.sense == "min" else -1.0
        self.choice: Choice | None = None
        """The latest in the known scenarios that has a value, or else the first."""
        self.goals: list[Goal] = []
        self._robust: list[Candidate] = []
        self._ceiling_doubt = 0.0  # by how much a range may be wider, in units of T
        self._has_wider_range = False

    def worst_costs(self, candidate: Candidate) -> dict[str, float]:
        costs = {}
        for criterion in self.criteria:
            worst = candidate.worst(criterion.name)
            costs[criterion.name] = max(worst, 0.0) if criterion.is_soft else worst
        return costs

    def _demands(self) -> list[Demand]:
        uncertainty, model = self.uncertainty, self.model
        demands = [cost_of(uncertainty, name, objective) for name, objective in model.objectives.items()]
        for criterion in (criterion for criterion in self.criteria if criterion.is_soft):
            row = model.constraints[criterion.name]
            row = replace(row, body=as_expression(uncertainty.as_built(row.body)))
            excesses = [side.expression for side in sides_of(uncertainty, criterion.name, row, is_soft=True)]
            demands += [
                Demand(criterion.name, e, None, uncertainty.within(e)) for e in excesses or criterion.excesses
            ]
        return demands + demands_of(uncertainty, admissible(model, self.options))

    def _solve(self, model: Model, *, is_relaxation: bool) -> Trial:
        own, monitor = self.options, self.monitor
        options = replace(own, gap=self.share * own.gap, abs_gap=own.abs_gap and self.share * own.abs_gap)
        known = [candidate.design for candidate in self._robust]
        choice = made_choice(model, monitor, options, known)
        result, status, reason = choice.result, choice.result.status, choice.result.reason
        if is_relaxation:
            self.method = result.method
            if result.objective is not None or self.choice is None:
                self._adopt(choice)
                self._has_wider_range = status == "optimal" and self._widens_a_range(choice)
        points = [point for point, _ in self._witnesses(choice)]
        return Trial(status, reason, [dict(zip(model.variables, point.x, strict=True)) for point in points])

    def _adopt(self, choice: Choice) -> None:
        """Its ranges define the satisfaction, so every robust design is rated again."""
        self.choice, result = choice, choice.result
        has_goals = result.ranges is not None and result.objective is not None
        self.goals = reported_goals(self.model, self.options, result) if has_goals else []
        bound = -math.inf if result.bound is None else self.sign * result.bound
        self.bound = bound if result.ranges is not None else max(self.bound, bound)
        self._rate_all()

    def _examine(self, designs: Sequence[Design], *, takes_all: bool = False) -> bool:
        has_news, self._has_wider_range = self._has_wider_range, False
        return super()._examine(designs, takes_all=takes_all) or has_news

    def _offer(self, candidate: Candidate) -> None:
        self._robust.append(candidate)
        self._rate_all()

    def _rate_all(self) -> None:
        """A design that matches the chosen point comes first, since it is not dominated."""
        chosen = self._witnesses(self.choice)[:1] if self.choice else []

        def rank(candidate: Candidate) -> tuple[bool, float]:
            return not any(self._mismatch(candidate, *witness) <= 1 for witness in chosen), self._cost(
                candidate
            )

        if self._robust:
            self.best = min(self._robust, key=rank)
            self.cost = self._cost(self.best)

    def _cost(self, candidate: Candidate) -> float:
        costs = self.worst_costs(candidate)
        if self.options.weights:
            return math.fsum(weight * costs[name] for name, weight in self.options.weights.items())
        if order := order_of(self.model, self.options):
            return costs[order[0]]
        levels = (goal.satisfaction(goal.level(costs[goal.criterion.name])) for goal in self.goals)
        return -min(levels, default=-math.inf)

    def _witnesses(self, choice: Choice) -> list[tuple[Point, dict[int, float]]]:
        """Each with the criteria that count in it: 1 where a design must be no worse, -1 where no better."""
        if choice.point is None:
            return []
        every = dict.fromkeys(range(len(self.criteria)), 1.0)
        found = [(choice.point, every)]
        if (ranges := choice.ranges) is not None:
            for k in ranges.wanted:
                found += [(ranges.best_known(k), {k: 1.0}), (ranges.worst_known(k), {k: -1.0})]
            found += [(point, every) for point, _ in ranges.table.values()]
        return found

    def _mismatch(self, candidate: Candidate, point: Point, counted: dict[int, float]) -> float:
        """In units of what is allowed."""
        costs = list(self.worst_costs(candidate).values())
        return max(sign * (costs[k] - point.costs[k]) / self._allowed(k) for k, sign in counted.items())

    def _allowed(self, k: int) -> float:
        """The difference in a cost that takes a small part of the gap."""
        assert self.choice is not None
        assert self.choice.point is not None
        part = _OF_GAP * max(self.options.gap, FINEST)
        for goal in self.goals:
            if goal.criterion.name == self.criteria[k].name and goal.spread:
                least = max(self.choice.result.objective or 0.0, _LEAST_T)
                return part * least * goal.spread * goal.importance / SHAPES[goal.shape].steepness
        return part * float(self.choice.study.sizes.scales(self.choice.point)[k]) or math.ulp(0.0)

    def _widens_a_range(self, choice: Choice) -> bool:
        """The worst end of a range is over all designs and all scenarios, so one solve varies both."""
        self._ceiling_doubt, has_news = 0.0, False
        for k in (
            (k for k in choice.ranges.wanted if k not in choice.ranges.by_payoff) if choice.ranges else ()
        ):
            assert choice.ranges is not None
            demand, worst = self.demands[k], choice.ranges.worst(k)
            box = whole_box(demand.quantities)
            if self.uncertainty.may_all_deviate(box):
                found = trends_for_all_designs(demand.expression, box)
                box |= {quantity: (end_of(quantity, trend),) * 2 for quantity, trend in found.items()}
            freed, joint = Freed(self.uncertainty, box), choice.study.model.copy()
            if not freed.variables:
                has_news |= self.scenarios.add(demand, freed.scenario({})) and bool(demand.quantities)
                continue
            joint.variables |= freed.variables
            joint.constraints |= freed.constraints
            objective = Objective(freed.rewritten(demand.expression), "max")
            problem = Problem.of(joint, objective, f"worst {demand.name} in any scenario")
            outcome = dispatch.solve(
                problem, self.monitor, method="auto", gap=0.0, abs_gap=self._allowed(k) / 2
            )
            self._ceiling_doubt = max(self._ceiling_doubt, (-outcome.bound - worst) / self._allowed(k))
            if outcome.point is not None and -outcome.cost - worst > self._allowed(k) / 2:
                x = dict(zip(joint.variables, outcome.point, strict=True))
                has_news |= self.scenarios.add(demand, freed.scenario(x))
        self._ceiling_doubt = math.inf if has_news else self._ceiling_doubt
        return has_news

    def _is_closed(self) -> bool:
        if self.best is None or self.choice is None or self.choice.result.status != "optimal":
            return False
        (point, every), *ends = self._witnesses(self.choice)
        doubts = [min(self._mismatch(candidate, *end) for candidate in self._robust) for end in ends]
        if max(self._mismatch(self.best, point, every), self._ceiling_doubt, *doubts) > 1:
            return False
        result = self.choice.result
        own = abs((result.objective or 0.0) - (result.bound or 0.0))  # near zero, the choice has said so
        least = _OF_GAP * max(self.options.gap, FINEST) * _LEAST_T * bool(self.goals)
        return self.cost - self.bound <= allowed_gap(self.options, self.cost, 2 * own + least)

    def _closing_note(self, trial: Trial) -> str | None:
        return trial.reason

    def _without_design(self, trial: Trial) -> Ending:
        return ("infeasible", None) if self.best is None else ("unproven", self._why_stalled(trial))

    def _look_far(self) -> bool:
        return False

    def final(self, result: Result) -> Result:
        """With the ranges and the preferences of the choice, and the memberships of the worst costs."""
        chosen = self.choice.result if self.choice else self.nominal
        if chosen is None or chosen.ranges is None:
            return replace(result, preferences=chosen.preferences if chosen else {})
        costs = self.worst_costs(self.best) if self.best else {}
        goals = {goal.criterion.name: goal for goal in self.goals if costs}
        memberships = {name: goal.membership(goal.level(costs[name])) for name, goal in goals.items()}
        # Until the ends are proven, the bound holds for the reported ranges alone.
        bound = result.bound if result.status == "optimal" else None if result.status == "infeasible" else 1.0
        ranges = chosen.ranges if goals else {}
        return replace(
            result, preferences=chosen.preferences, ranges=ranges, memberships=memberships, bound=bound
        )
