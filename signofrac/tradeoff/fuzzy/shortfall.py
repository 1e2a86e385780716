"""What is proven of the shortfall `1 - T`, for the reported ranges and for the true ones.

The reported ends are attained, and the true ends may lie a little further out. A wider range at the worst
end lowers a shortfall, and at the best end raises it. So the bound is stated for the proven worst ends, and
a point's shortfall for the proven best ends. Both then hold for the reported ranges and for the true ones.
"""

from __future__ import annotations

import math
from dataclasses import replace

from signofrac.modeling.options import Options
from signofrac.tradeoff.criteria import Point, Vector
from signofrac.tradeoff.fuzzy.memberships import Goal
from signofrac.tradeoff.ranges import WORST, Ranges
from signofrac.tradeoff.study import FINEST

_LEAST_T = 0.01  # a smaller T gets the gap of this one
_UNRESOLVED = 1e-3  # of the precision: the part of a cost's scale that no solve is asked to tell
_FINEST_GAP = 1e-12  # of a shortfall


def satisfaction_gap(options: Options, shortfall: float, least_t: float = _LEAST_T) -> float:
    """The gap holds for the shortfall and for T."""
    if options.abs_gap is None:
        return max(options.gap, FINEST) * min(shortfall, max(1 - shortfall, least_t))
    return max(options.abs_gap, options.gap * min(shortfall, 1 - shortfall), _FINEST_GAP * shortfall)


class Shortfalls:
    def __init__(self, ranges: Ranges) -> None:
        self.ranges, self.study = ranges, ranges.study
        self.goals: dict[int, Goal] = {}
        """By the place of each one's criterion."""
        self.incumbent: Point | None = None
        self.corners: list[dict[int, float]] = []
        """No feasible point costs less than a corner in all its criteria. That holds for any ranges."""

    def choose_incumbent(self) -> None:
        """The known point of greatest T, or else the one that is nearest to the ranges."""

        def rank(point: Point) -> tuple[float, float, float]:
            return self.at(point, credited=True), self.at(point), self.greatest_lag(point)

        self.incumbent = min(self.study.points.values(), key=rank, default=None)

    def at(self, point: Point, goals: dict[int, Goal] | None = None, *, credited: bool = False) -> float:
        """The point's shortfall for the reported ranges; if `credited`, without what is unresolved."""
        costs = point.costs - self.unresolved(point) if credited else point.costs
        return max(goal.shortfall(self.lag(k, costs)) for k, goal in (goals or self.goals).items())

    def greatest_lag(self, point: Point) -> float:
        return max(self.lag(k, point.costs) for k in self.goals)

    def lag(self, k: int, costs: Vector) -> float:
        if self.is_held(k):
            return float(costs[k] > self.goals[k].worst + self.ranges.noise(k))
        return self.goals[k].lag(float(costs[k]))

    def unresolved(self, point: Point) -> Vector:
        """The differences in cost that are too small to count. They decide only where T is next to 1."""
        study = self.study
        noise = study.sizes.noise(point)
        if study.options.abs_gap is not None:
            return noise
        return noise.clip(min=_UNRESOLVED * study.precision * self.scales(point))

    def scales(self, point: Point) -> Vector:
        spreads = 0 * point.costs
        spreads[list(self.goals)] = [goal.spread for goal in self.goals.values()]
        return self.study.sizes.scales(point, spreads)

    def assured(self, point: Point) -> float:
        """The most that the point's shortfall can be, whatever the true ranges are."""
        most, costs = self.at(point, credited=True), point.costs - self.unresolved(point)
        for k in self.ranges.wanted:
            goal, doubt = self.goals[k], max(0.0, self.goals[k].best - self.study.floor[k])
            if self.is_unknown(k) or doubt == math.inf:
                return 1.0
            if goal.spread and doubt > self._excused(k, point):
                most = max(most, goal.shortfall(replace(goal, best=goal.best - doubt).lag(float(costs[k]))))
        return most

    def bound(self, *, proven_ends: bool = True) -> float:
        """No point has a smaller shortfall, since each reaches every corner in one of its costs."""
        goals = dict(self.goals)
        for k in self.ranges.wanted if proven_ends else ():
            if k not in self.ranges.by_payoff:
                goals[k] = replace(goals[k], worst=max(goals[k].worst, float(self.ranges.ceiling[k])))
            elif self.is_unknown(k) or self.ranges.lacks_worst(k) == "unproven":
                return 0.0

        def beyond(k: int, cost: float) -> float:
            goal = goals[k]
            return float(cost >= goal.worst) if self.is_held(k) else goal.shortfall(goal.lag(cost))

        least = (min(map(beyond, corner, corner.values()), default=0.0) for corner in self.corners)
        return max(least, default=0.0)

    def gap(self, shortfall: float, *, least_t: float = _LEAST_T) -> float:
        return satisfaction_gap(self.study.options, shortfall, least_t)

    def is_proven(self, point: Point) -> bool:
        return self.assured(point) - self.bound() <= self.gap(self.at(point, credited=True))

    def precision(self, k: int, end: float, point: Point, part: float) -> float:
        """The doubt in an end, as a part of the spread, that takes this part of the point's gap."""
        goal, shortfall = self.goals[k], self.at(point, credited=True)
        if not goal.spread:
            return part * self.study.precision
        step, lag = part * self.gap(shortfall), goal.lag_for(shortfall)
        if end == WORST:  # every lag shrinks by the part by which the spread grows
            return 1 - goal.lag_for(max(0.0, shortfall - step)) / lag if shortfall else 1.0
        if shortfall == 1:
            return 1.0
        own = goal.lag(float((point.costs - self.unresolved(point))[k]))
        leeway = goal.lag_for(min(1.0, shortfall + step)) - own
        return float(max(leeway, self._excused(k, point) / goal.spread))

    def is_held(self, k: int) -> bool:
        """Whether an objective has no spread in the payoff table, so that its goal is to stay at its best."""
        return not self.goals[k].spread and k in self.ranges.by_payoff

    def is_unknown(self, k: int) -> bool:
        """Whether a computed range is no more than the values at the few points that are known."""
        if k in self.ranges.by_payoff and not self.ranges.is_tabulated():
            return True
        return not self.goals[k].spread and not self.ranges.is_flat(k)

    def _excused(self, k: int, point: Point) -> float:
        """A point that has the best known cost counts as best, if that cost is proven to the gap.

        No relative gap can be proven of a shortfall of zero.
        """
        is_best = point.costs[k] - self.unresolved(point)[k] <= self.goals[k].best
        return self.study.precision * float(self.scales(point)[k]) if is_best else 0.0
