"""The fuzzy compromise: the point whose least membership, the satisfaction T, is greatest.

1. Find each objective's range, by minimising and by maximising it, unless the user gives one.
2. Make each range a goal, whose membership falls from 1 at the best value to 0 at the worst.
3. Solve the crisp model: maximise T, where every membership is at least T.
4. Hold all objectives at their values and improve their sum, since an optimum of T may be dominated.

How many digits the ranges need depends on T. So the first three steps are repeated until T is proven.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from signofrac.results.result import Result
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.fuzzy.max_min import END_GAP, MaxMin
from signofrac.tradeoff.fuzzy.memberships import Goal, goals_of
from signofrac.tradeoff.fuzzy.shortfall import Shortfalls
from signofrac.tradeoff.fuzzy.verdict import verdict
from signofrac.tradeoff.ranges import BEST, WORST, Ranges
from signofrac.tradeoff.study import NoAnswer, Study

# Of what remains of the limits, for each round. A short first one gives an answer even if one solve is hard.
# A search that it cuts short starts again, so its work is lost but for the points.
_FIRST_PORTION, _LATER_PORTIONS = 0.1, (0.95,) * 4
_FIRST_NODES, _LARGEST_FIRST_PORTION = 300, 0.3  # it needs about so many nodes, and may take so much for them
_SOLVE_PORTION = 0.8  # of a round for its ranges; of all that remains for a crisp model with proven ones


class Compromise:
    """Among the criteria `traded`. Any others count in the second phase alone."""

    def __init__(self, study: Study, traded: Iterable[int]) -> None:
        self.study, self.traded = study, list(traded)
        # A lone objective is traded against soft constraints, and is worst where they hold (Werners).
        is_alone = sum(not study.criteria[k].is_soft for k in self.traded) == 1
        wanted = [k for k in self.traded if study.criteria[k].given_range(study.options) is None]
        self.ranges = Ranges(study, wanted, payoff=study.options.payoff or is_alone)
        self.shortfalls = Shortfalls(self.ranges)
        self.max_min = MaxMin(self.shortfalls)

    def solve(self) -> Result:
        second_phase = None
        try:
            self._first_phase()
            second_phase = self._second_phase()
        except NoAnswer as end:
            return replace(self.study.result(end.status, end.reason, None), memberships={}, ranges={})
        except KeyboardInterrupt as cause:
            self.study.monitor.reason_for(cause)
        if self.shortfalls.incumbent is None and self.study.points:
            self._set_goals()
        return verdict(self.shortfalls, self._failures(), second_phase)

    def find_goals(self) -> list[Goal]:
        """The first two steps. There are no goals if no point is found. May raise `NoAnswer`."""
        self.ranges.tighten(self._precisions())
        if self.study.points or not self.ranges.wanted:
            self._set_goals()
        return list(self.shortfalls.goals.values())

    def _first_phase(self) -> None:
        study, shortfalls = self.study, self.shortfalls
        last_gap = math.inf
        for_nodes = min(_FIRST_NODES / max(study.monitor.node_limit, 1), _LARGEST_FIRST_PORTION)
        for part in (max(_FIRST_PORTION, for_nodes), *_LATER_PORTIONS):
            with study.portion(_SOLVE_PORTION * part):
                has_goals = bool(self.find_goals())
            if has_goals:
                with study.portion(part if self.ranges.failures() else max(part, _SOLVE_PORTION)):
                    self.max_min.solve()
            point = shortfalls.incumbent
            if study.spent() or (point and shortfalls.is_proven(point)):
                return
            gap = shortfalls.assured(point) - shortfalls.bound() if point else math.inf
            was_cut_short = any(outcome.status == "limit" for outcome in self._failures())
            if gap >= last_gap and not was_cut_short:
                return
            last_gap = gap

    def _second_phase(self) -> Outcome | None:
        shortfalls, start = self.shortfalls, self.shortfalls.incumbent
        if start is None:
            return None
        point, outcome = self.study.improve(start, shortfalls.scales)
        if shortfalls.is_proven(start) and not shortfalls.is_proven(point):  # it spent its slack
            point, outcome = self.study.improve(start, shortfalls.scales, tight=True)
        shortfalls.incumbent = point
        return outcome

    def _set_goals(self) -> None:
        criteria = [self.study.criteria[k] for k in self.traded]
        ends = {self.study.criteria[k].name: self.ranges.attained(k) for k in self.ranges.wanted}
        self.shortfalls.goals.update(
            zip(self.traded, goals_of(criteria, self.study.options, ends), strict=True)
        )
        self.shortfalls.choose_incumbent()

    def _precisions(self) -> dict[tuple[int, float], float]:
        """For each end of the ranges, the part of the spread to which it must be known."""
        ends, point = product(self.ranges.wanted, (BEST, WORST)), self.shortfalls.incumbent
        if point is None or self.ranges.failures():
            return dict.fromkeys(ends, END_GAP * self.study.precision)
        return {(k, end): self.shortfalls.precision(k, end, point, END_GAP) for k, end in ends}

    def _failures(self) -> list[Outcome]:
        crisp = self.max_min.outcome
        return ([crisp] if crisp and crisp.status != "optimal" else []) + self.ranges.failures()
