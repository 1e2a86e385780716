"""The best and worst cost of each objective, known to a given part of their difference."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from signofrac.modeling.model import Objective
from signofrac.modeling.tolerances import FEASIBILITY
from signofrac.results.result import Status
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.criteria import Point, total
from signofrac.tradeoff.study import FINEST, NoAnswer, Study

BEST, WORST = 1.0, -1.0
_SOFT = -1  # the row of the payoff table for all soft constraints together
_MOST_PASSES = 4  # the first finds the spreads, and a later one may still find them wider
_LARGEST_ABS_GAP = 1e300  # that the options accept
_TABLE_ERROR = 0.1  # of the resolution: how far off the entries of the payoff table are taken to be
_FIRST_GAP = 0.2  # of a precision: as a relative gap that is enough, unless a cost is five times its spread


class Ranges:
    """The ranges of the criteria `wanted`. Their ends are attained; `study.floor` and `ceiling` are proven.

    The worst cost is the greatest over the feasible set, or for those `by_payoff` the greatest in the payoff
    table. An objective that has no worst cost joins those.
    """

    def __init__(self, study: Study, wanted: Iterable[int], *, payoff: bool) -> None:
        self.study, self.wanted = study, list(wanted)
        self.by_payoff = set(self.wanted) if payoff else set()
        self.ceiling = np.full(len(study.criteria), math.inf)
        self.table: dict[int, tuple[Point, Outcome]] = {}
        """The payoff table: for each objective, an undominated point at which it is best."""
        self.last: dict[tuple[int, float], Outcome] = {}
        """The latest solve for each end."""

    def best(self, k: int) -> float:
        return float(self.best_known(k).costs[k])

    def worst(self, k: int) -> float:
        return float(self.worst_known(k).costs[k])

    def spread(self, k: int) -> float:
        """The attained one, or zero if noise accounts for it. Only `is_flat` says that there is none."""
        spread = self.worst(k) - self.best(k)
        return spread if spread > self.noise(k) else 0.0

    def attained(self, k: int) -> tuple[float, float]:
        """The best and the worst cost. Without a spread, they are one."""
        return self.best(k) if self.spread(k) else self.worst(k), self.worst(k)

    def lacks_worst(self, k: int) -> Status | None:
        """How the search for a worst value ended, if the payoff table took its place."""
        last = self.last.get((k, WORST))
        return last.status if last and k in self.by_payoff else None

    def doubt(self, k: int, end: float) -> float:
        """How far the true end may lie beyond the attained one."""
        if end == BEST:
            return max(0.0, self.best(k) - float(self.study.floor[k]))
        return 0.0 if k in self.by_payoff else max(0.0, float(self.ceiling[k]) - self.worst(k))

    def noise(self, k: int) -> float:
        """The difference between the attained ends that means nothing."""
        study, best = self.study, self.best_known(k)
        noise = float(study.sizes.noise(best)[k] + study.sizes.noise(self.worst_known(k))[k])
        if k in self.by_payoff:
            return max(noise, _TABLE_ERROR * study.resolution * float(study.sizes.scales(best)[k]))
        return noise

    def is_flat(self, k: int) -> bool:
        """Whether the proven ends leave the objective no spread that the tolerances do not explain."""
        return not self.spread(k) and all(self.doubt(k, end) <= self._flat_doubt(k) for end in (BEST, WORST))

    def tighten(self, precisions: Mapping[tuple[int, float], float]) -> None:
        """Solve until each end is known to its precision, a part of the spread. May raise `NoAnswer`."""
        for _ in range(_MOST_PASSES):
            ends = [(k, end) for end in (BEST, WORST) for k in self.wanted]
            pending = [(k, end) for k, end in ends if self._is_loose(k, end, precisions[k, end])]
            hard = [key for key, outcome in self.last.items() if outcome.status == "limit"]
            pending.sort(key=hard.__contains__)  # these get what the others leave
            for done, (k, end) in enumerate(pending):
                with self.study.portion(1 / (len(pending) - done + bool(self.by_payoff))):
                    self._solve(k, end, precisions[k, end])
            tabulated = self._tabulate()
            if self.study.spent() or not (pending or tabulated):
                return

    def is_tabulated(self) -> bool:
        """Whether the payoff table is whole and proven."""
        outcomes = [outcome for (_, end), outcome in self.last.items() if end == BEST]
        outcomes += [outcome for _, outcome in self.table.values()]
        is_whole = len(self.table) == len(self._rows())
        return is_whole and all(outcome.status in ("optimal", "unbounded") for outcome in outcomes)

    def failures(self) -> list[Outcome]:
        """The solves that left an end or a row of the table unproven."""
        outcomes = [*self.last.values(), *(outcome for _, outcome in self.table.values())]
        return [outcome for outcome in outcomes if outcome.status in ("limit", "unproven")]

    def _is_loose(self, k: int, end: float, precision: float) -> bool:
        last = self.last.get((k, end))
        is_from_table = end == WORST and k in self.by_payoff
        if is_from_table or (last and last.status == "unproven"):  # another solve would not help
            return False
        return not self.study.points or self.doubt(k, end) > self._allowed(k, precision)

    def _allowed(self, k: int, precision: float) -> float:
        if spread := self.spread(k):
            return max(precision * spread, float(self.study.sizes.noise(self.best_known(k))[k]))
        return self._flat_doubt(k)

    def _flat_doubt(self, k: int) -> float:
        """Proven ends this close leave no spread. Where all its terms are zero, a cost has only its scale."""
        sizes, best = self.study.sizes, self.best_known(k)
        tolerated = float(sizes.tolerated(best)[k] or FEASIBILITY * sizes.scales(best)[k])
        return max(self.noise(k), tolerated)

    def _solve(self, k: int, end: float, precision: float) -> None:
        study, criterion = self.study, self.study.criteria[k]
        start = study.least(lambda costs: end * costs[k])
        if start is None or math.isinf(self.doubt(k, end)):
            # The spread may be far greater than the best cost, so it says nothing of the digits needed there.
            gap, abs_gap = _FIRST_GAP * precision, None
            if end == WORST and start and (spread := self.spread(k)):
                gap = max(gap, precision * spread / max(spread, abs(self.worst(k))))
        else:
            gap, abs_gap = 0.0, min(self._allowed(k, precision), _LARGEST_ABS_GAP)
        stage = f"{'best' if end == BEST else 'worst'} {criterion.name}"
        objective = Objective(criterion.expression, "min" if end * criterion.sign > 0 else "max")
        outcome = study.solve(
            study.problem(stage, objective), start.x if start else None, gap=gap, abs_gap=abs_gap
        )
        self.last[k, end] = outcome
        if outcome.status == "infeasible":
            raise NoAnswer("infeasible", outcome.reason)
        if end == BEST:
            if outcome.status == "unbounded":
                raise NoAnswer("unbounded", f"{criterion.name} has no best value: it improves without end")
            study.floor[k] = max(study.floor[k], outcome.bound)
        else:
            self.ceiling[k] = min(self.ceiling[k], -outcome.bound)
            if outcome.status != "limit" and self.ceiling[k] == math.inf:
                self.by_payoff.add(k)

    def _tabulate(self) -> bool:
        """Bring the payoff table up to date. Returns whether that took a solve."""
        study = self.study
        if not self.by_payoff or not study.points:
            return False
        soft = [k for k, criterion in enumerate(study.criteria) if criterion.is_soft]
        stale = [k for k in self._rows() if self._is_stale(k)]
        spreads = [self.spread(k) if k in self.wanted else 0.0 for k in range(len(study.criteria))]
        scales = partial(study.sizes.scales, spreads=np.array(spreads))
        for done, k in enumerate(stale):
            with study.portion(1 / (len(stale) - done)):
                point = self._least_stretched(soft) if k == _SOFT else self._best_point(k)
                self.table[k] = study.improve(point, scales, soft if k == _SOFT else [k])
        return bool(stale)

    def _rows(self) -> list[int]:
        return list(dict.fromkeys(_SOFT if c.is_soft else k for k, c in enumerate(self.study.criteria)))

    def _is_stale(self, k: int) -> bool:
        if k not in self.table or self.table[k][1].status == "limit":
            return True
        if k not in self.wanted:
            return False
        lag = self.table[k][0].costs[k] - self.best(k)
        return bool(lag > max(self.study.precision * self.spread(k), self.noise(k)))

    def _best_point(self, k: int) -> Point:
        if k not in self.wanted:  # its range is given, but the others' depend on where it is best
            with suppress(NoAnswer):
                self._solve(k, BEST, self.study.precision)
        return self.best_known(k)

    def _least_stretched(self, soft: list[int]) -> Point:
        """A point that keeps the soft constraints as they are written, or comes nearest to that."""
        study = self.study
        factors = [1 / tolerance for tolerance in (study.options.soft or {}).values()]
        stretch = total([study.criteria[k].expression for k in soft], factors)

        def nearest() -> Point:
            return min(study.points.values(), key=lambda point: float(point.costs[soft] @ factors))

        problem = study.problem("soft constraints", Objective(stretch, "min"))
        gaps = {"gap": study.precision, "abs_gap": FINEST}  # each stretch is a part of its tolerance
        self.last[_SOFT, BEST] = study.solve(problem, nearest().x, method="auto", **gaps)
        return nearest()

    def best_known(self, k: int) -> Point:
        return min(self.study.points.values(), key=lambda point: point.costs[k])

    def worst_known(self, k: int) -> Point:
        if k not in self.by_payoff:
            points = list(self.study.points.values())
        else:
            points = [point for point, _ in self.table.values()] or list(map(self.best_known, self.wanted))
        return max(points, key=lambda point: point.costs[k])
