"""The best point so far."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import allowed_gap
from signofrac.search import near_zero
from signofrac.search.repair import Repairer

Start = Sequence[float | None]
"""A value for each variable, or `None`. It need not be feasible."""

_OF_GAP = 0.999  # so that rounding leaves a bound at the cutoff within the gap
_NODES_WITHOUT_ALLOWANCE = 10  # a search that closes the relative gap within these needs none near zero
_FIRST_SHARE = 1e-3  # of the allowance, granted at once for the rounding of the first bound


class Incumbent:
    """Holds only points that were checked on the user's own expressions."""

    is_switched = False
    """Whether the problem stands for one with conditions, which alone can judge its points."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.point: tuple[float, ...] | None = None
        self.first_point: tuple[float, ...] | None = None
        """Later ones may lie so far out that they meet equalities only roughly."""
        self.cost = math.inf
        self.cutoff = math.inf
        """Points that cost this much or more cannot beat the incumbent by the gap, and may be discarded."""
        self.allowance = 0.0
        """The absolute gap for an optimum near zero, which stands in where there is no `abs_gap`."""
        self.exclusions: list[dict[int, float]] = []
        """Values of discrete variables, by place, that rejected points have shown not to go together."""
        self._repairer = Repairer()
        self._nodes, self._first_bound = 0, -math.inf
        self._examined: tuple[float, ...] | None = None  # the point for which the allowance was worked out
        self._check: Check | None = None
        self._tie: Check | None = None  # of the last point that was no better, which may cost zero too

    def offer(self, x: Iterable[float]) -> bool:
        """Keep the point if it is feasible and better. One that is nearly feasible is repaired first."""
        point = tuple(float(value) + 0.0 for value in x)
        if self.problem.has_conditions:
            return self.offer_beside(point, {})
        if not self.problem.admits(point):
            return False
        try:
            given = Check(self.problem, point)
            if given.cost >= self.cost:
                self._tie = given if self.allowance else None
                return False
            if (check := self._repairer.feasible_near(given, self.cost)) is None:
                return False
        except Undefined:
            return False
        return self._take(check)

    def offer_beside(self, point: Sequence[float], assumed: Mapping[int, str]) -> bool:
        """For a problem with conditions. The point is moved to the sides of its jumps that are assumed."""
        from signofrac.search.conditions.boundaries import settled

        if not self.problem.admits(point):
            return False
        check = settled(self.problem, point, assumed, self.cost, self.cutoff)
        return check is not None and self._take(check)

    def is_futile(self, point: Sequence[float]) -> bool:
        """Whether many points with these discrete values have been found only on the wrong side of a jump."""
        return False

    def _take(self, check: Check) -> bool:
        self._keep(tuple(float(value) + 0.0 for value in check.point), check.cost)
        self._check = check
        return True

    def offer_either(self, tidy: list[float], raw: list[float]) -> bool:
        """A point with tidied numbers, or failing that, the point as it was found."""
        return self.offer(tidy) or (tidy != raw and self.offer(raw))

    def restore(self, point: tuple[float, ...]) -> None:
        """Take a saved point as it is, if it passes the check."""
        if (cost := self.problem.cost(point)) is not None and cost < self.cost:
            self._keep(point, cost)
            self._check = None
        else:
            self.offer(point)

    def _keep(self, point: tuple[float, ...], cost: float) -> None:
        self.first_point = self.first_point or point
        # In this order, an interrupt never leaves a cutoff without the point that justifies it.
        self.point, self.cost = point, cost
        # What was discarded under the last cutoff stays so, and the allowance must go on covering it.
        self.allowance = min(self.allowance, max(cost - self.cutoff, 0.0) / _OF_GAP)
        self._lower_cutoff()

    def allowed_gap(self, cost: float) -> float:
        return allowed_gap(self.options, cost, self.allowance)

    def is_within_gap(self, bound: float) -> bool:
        """Whether no more than this bound is needed. Without a point, it must be infinite."""
        if self.point is None or bound == -math.inf:
            return bound == math.inf
        if self.cost - bound > self.allowed_gap(self.cost):
            self.allow_near_zero()
        return self.cost - bound <= self.allowed_gap(self.cost)

    def note_node(self, bound: float) -> None:
        """A search tells the bound of each node."""
        if not math.isfinite(self._first_bound):
            self._first_bound, self._examined = bound, None
            if -math.inf < bound <= 0 <= self.cost:
                self._grant(_FIRST_SHARE)
        self._nodes += 1
        if self._nodes % _NODES_WITHOUT_ALLOWANCE == 0:
            self.allow_near_zero()

    def allow_near_zero(self) -> None:
        """Grant the allowance, if the cost is near zero. It waits until the relative gap has had its chance,
        since a poor point may cost zero too."""
        if self.point is not self._examined or self._tie is not None:
            self._grant(1.0)
            self._examined = self.point

    def allow(self, gap: float) -> None:
        """Take over an absolute gap that an earlier search for this point was granted."""
        self.allowance = max(self.allowance, gap)
        self._lower_cutoff()

    def _grant(self, share: float) -> None:
        problem, options = self.problem, self.options
        if options.abs_gap is not None or self.point is None:
            return
        if (cleaned := tuple(near_zero.without_noise(problem.at(self.point), self.point))) != self.point:
            self.offer(cleaned)
        first_gap = abs(self._first_bound) if math.isfinite(self._first_bound) else 0.0
        checks = [self._check or Check(problem, self.point)]
        with suppress(Undefined):
            due = near_zero.allowance(checks[0], first_gap)
            if cleaned != self.point:
                checks.append(at_zero := Check(problem, cleaned))
                if abs(at_zero.cost - self.cost) <= (theirs := near_zero.allowance(at_zero, first_gap)):
                    due = max(due, theirs)  # otherwise what was taken for noise matters
            if problem.has_conditions:
                from signofrac.search.conditions.boundaries import allowance_on_approach

                due = max(due, allowance_on_approach(checks[0], first_gap))
            if due and self._tie is not None:
                due = max(due, near_zero.tie_allowance(self._tie, first_gap))
            if not options.gap:
                due = max(due, *map(near_zero.resolution, checks))
            self.allowance = max(self.allowance, share * due)
        self._tie = None
        self._lower_cutoff()

    def _lower_cutoff(self) -> None:
        self.cutoff = min(self.cutoff, self.cost - _OF_GAP * self.allowed_gap(self.cost))
