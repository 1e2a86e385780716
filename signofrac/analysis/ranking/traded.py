"""Designs in the order in which a way of trading objectives prefers them.

Each box is solved as `solve` would solve it, second phase included, but that a compromise keeps the ranges of
the whole model. The cost of a box is that of its result's `objective`. Ties in that cost are common, and the
other objectives break them, so a box is searched as long as it could hold a tie.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from signofrac.analysis.ranking.boxes import Box, Ranking
from signofrac.modeling.model import Model
from signofrac.modeling.tolerances import allowed_gap
from signofrac.results.result import Result, Status
from signofrac.search.monitor import Monitor, finite_or_none
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.choice import choose, leading_objective, order_of, study_of
from signofrac.tradeoff.criteria import Point
from signofrac.tradeoff.fuzzy.memberships import Goal, reported_goals

_TIE = 1e-2  # of the gap: continuous designs that are so close are equal but for the tolerances


class TradedRanking(Ranking):
    def __init__(self, model: Model, monitor: Monitor, names: list[str]) -> None:
        super().__init__(model, monitor, names)
        self.options, self.study = monitor.options, study_of(model, monitor)
        self.order = [list(model.objectives).index(name) for name in order_of(model, self.options)]
        leading = leading_objective(model, self.options)
        self.sign = 1.0 if leading and leading.sense == "min" else -1.0
        self.tie = min(self.study.resolution, _TIE * self.study.precision)
        self.whole: Result | None = None
        """The result for the whole model."""
        self.goals: list[Goal] = []
        self.found: dict[tuple[float, ...], Result] = {}

    def list_first(self, count: int) -> tuple[Status, str | None]:
        status, reason = super().list_first(count)
        if status == "optimal" and (doubt := self._doubt_in_ranges()):
            return "unproven", doubt
        return status, reason

    def results(self) -> list[Result]:
        results, doubt = [], self._doubt_in_ranges()
        for design in self.designs:
            assert self.whole is not None and design.point is not None
            result = replace(
                self.found[design.point], ranges=self.whole.ranges, preferences=self.whole.preferences
            )
            if doubt and design.status == "optimal":
                design = replace(design, status="unproven", reason=doubt)
            bound = finite_or_none(self.sign * design.bound)
            results.append(replace(result, status=design.status, reason=design.reason, bound=bound))
        return results

    def solve(self, part: Model, start: tuple[float, ...]) -> Outcome:
        known = [dict(zip(part.variables, start, strict=False))]
        result = choose(part, self.monitor, self.options, known)
        if self.whole is None:
            self.whole = result
            if result.ranges is not None and result.objective is not None:
                self._hold_ranges(result)
        bound = -math.inf if result.bound is None else self.sign * result.bound
        if result.objective is None:
            # A compromise has no satisfaction before its ranges are known, so it starts anew.
            self.whole = None if self.whole is result else self.whole
            return Outcome(result.status, result.reason, None, math.inf, bound)
        self.found[point := tuple(map(float, result.x.values()))] = result
        return Outcome(result.status, result.reason, point, self.sign * result.objective, bound)

    def best(self) -> Box:
        least = super().best()
        if not least.point:
            return least
        tied = [box for box in self.boxes if box.cost <= self._tied_cost(least)]
        points = {box: self.study.point(box.point) for box in tied}
        scales = self.study.sizes.scales(points[least])
        for values in zip(*(self._tie_breakers(point, scales) for point in points.values()), strict=True):
            value = dict(zip(points, values, strict=True))
            lowest = min(value[box] for box in tied)
            tied = [box for box in tied if value[box] <= lowest + self.tie]
        return min(tied, key=lambda box: float((points[box].costs / scales).sum()))

    def stands_in_way(self, box: Box, best: Box) -> bool:
        return not best.point or box.bound <= self._tied_cost(best)

    def is_first(self, box: Box) -> bool:
        rivals = (other for other in self.boxes if other is box or self.stands_in_way(other, box))
        return all(other.outcome is not None and other.outcome.status == "optimal" for other in rivals)

    def _tied_cost(self, box: Box) -> float:
        """The greatest cost that counts as equal to the box's. For a T near 1, the shortfall counts."""
        size = min(-box.cost, 1 + box.cost) if self.goals else abs(box.cost)
        return box.cost + min(self.tie * size, allowed_gap(self.options, size)) + 4 * math.ulp(box.cost)

    def _tie_breakers(self, point: Point, scales: np.ndarray) -> Iterator[float]:
        """The later objectives of an order; or how far outside its ranges a compromise of T = 0 lies."""
        yield from (float(point.costs[k] / scales[k]) for k in self.order[1:])
        if self.goals:
            costs = dict(zip((c.name for c in self.study.criteria), point.costs.tolist(), strict=True))
            yield max(1.0, *(goal.lag(costs[goal.criterion.name]) for goal in self.goals))

    def _hold_ranges(self, whole: Result) -> None:
        """An objective without a spread is to stay at its best, so its range is a step a gap beyond that."""
        self.goals = reported_goals(self.model, self.options, whole)
        scales = self.study.sizes.scales(self.study.point([*map(float, whole.x.values())]))
        ranges = {}
        for goal in self.goals:
            if not (criterion := goal.criterion).is_soft:
                scale = float(scales[list(self.model.objectives).index(criterion.name)])
                step = 0.0 if goal.spread else self.study.precision * scale / 2
                ranges[criterion.name] = (
                    criterion.sign * (goal.best + step),
                    criterion.sign * (goal.worst + 2 * step),
                )
        self.options = replace(self.options, ranges=ranges)

    def _doubt_in_ranges(self) -> str | None:
        """A satisfaction is only as sure as the ranges by which it is measured."""
        whole = self.whole
        return whole.reason if whole and self.goals and whole.status != "optimal" else None
