"""The LP relaxation of the node in hand, and its cut loop."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from signofrac.branching.candidates import Candidates
from signofrac.branching.scores import Scores
from signofrac.relax.cuts.separators import Cuts
from signofrac.relax.linear import Relaxation
from signofrac.relax.obbt import Obbt
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node
from signofrac.search.regions import Region
from signofrac.tighten.fbbt import Box

if TYPE_CHECKING:
    from signofrac.heuristics.newton_dives import NewtonDives
    from signofrac.heuristics.points import PointFinder
    from signofrac.reformulate.program import Program

_COARSE_VIOLATION, _FINE_VIOLATION = 1e-4, 3e-9  # relative, that earn a tangent; the second as a last resort
_OF_GAP, _OF_NONCONVEX = 0.2, 0.6  # what tangents must promise: of the gap, and of the nonconvex violation
_GAP_WITHOUT_POINT = 0.05  # of the stand-in for the gap, as the cut loop counts it
_LEAST_GAIN, _LEAST_GAIN_OF_GAP = 0.02, 1e-6  # a round stalls under these shares of its promise and the gap
_CUT_GAIN, _ROOT_CUT_GAIN = 0.03, 0.003  # of the gap, by which a round of cuts on products earns another
_MOST_STALLS, _MOST_STALLS_WITHOUT_SPLIT = 2, 11
_BETWEEN_DRAWINGS, _WORTH_DRAWING = 8, 0.5  # columns of OBBT; the sum of the shares that they must lose


class LpRelaxation:
    """It minimises the relaxation objective, which is the cost or a logarithm that the cost grows with."""

    strong_depth = 0
    """Above this depth, all branching candidates get strong branching."""
    full_yield = 0.12
    """With this yield, OBBT runs at every level."""

    def __init__(self, box: Box, incumbent: Incumbent, monitor: Monitor) -> None:
        self.box, self.graph, self.incumbent = box, box.graph, incumbent
        self.lp = lp = Relaxation(box, monitor.check)
        self.simplex, self.scores = lp.simplex, Scores(lp)
        self.candidates = Candidates(lp, self.scores)
        self.obbt = Obbt(lp)
        self.cuts = Cuts(lp, monitor.check)
        self.objective = -math.inf
        """The node's bound on the relaxation objective."""
        self.solves, self.solve_work = 0, 0.0
        self._point = np.zeros(self.graph.variables)
        self._is_fresh = True
        self._touched: tuple[float, ...] | None = None

    @property
    def ceiling(self) -> float:
        """The cutoff, in terms of the relaxation objective."""
        return self.graph.objective_at(self.incumbent.cutoff)

    @property
    def gap_to_cutoff(self) -> float:
        """Or, where that is infinite, a stand-in of the objective's size."""
        if (gap := self.ceiling - self.objective) < math.inf:
            return gap
        return 1.0 + abs(self.objective) if self.objective > -math.inf else 1.0

    @property
    def work(self) -> float:
        return self.simplex.work

    def enter(self, region: Region) -> None:
        """Draw the relaxation of the region, whose box is in hand. A fresh one is the root's already."""
        if not self._is_fresh or region.column >= 0 or region.warm_start is not None:
            self.restore(region.warm_start)
        self._is_fresh = False

    def save(self) -> Any:
        """A warm start for smaller boxes."""
        return self.lp.save()

    def restore(self, warm_start: Any) -> None:
        self.lp.restore(warm_start)

    def estimate(self) -> float:
        """A bound on the relaxation objective, from one solve."""
        return self.lp.solve()

    def solve(self, node: Node[Region], look_for_points: Callable[[Node[Region]], None]) -> None:
        """The cut loop. Where nothing can be split, only tangents and better points can close the node."""
        lp, scores, stalls, cuts_pay = self.lp, self.scores, 0, True
        self._solve_lp(node)
        while lp.is_solved and node.bound < self.incumbent.cutoff:
            scores.sum_violations()
            gap = self.gap_to_cutoff * (_GAP_WITHOUT_POINT if self.incumbent.point is None else 1.0)
            if scores.needs_split or self.candidates.has_fractional():
                self.cuts.find_switches()
                has_cuts, would_pay = lp.separate(_COARSE_VIOLATION), self._tangents_would_pay(gap)
                # Many slight violations can add up to more than the gap, and no split would mend them.
                has_cuts = has_cuts or (would_pay and lp.separate(_FINE_VIOLATION))
                if not (has_cuts and would_pay and stalls < _MOST_STALLS):
                    if not (cuts_pay and scores.needs_split and self.cuts.separate()):
                        return  # tangents that were added serve the children
                    before = self.objective
                    self.restore(self.save())  # which drops the cuts that have long been slack
                    self._solve_lp(node)
                    cuts_pay = self.objective - before > (_CUT_GAIN if node.depth else _ROOT_CUT_GAIN) * gap
                    continue
            else:
                look_for_points(node)
                if node.bound >= self.incumbent.cutoff or stalls >= _MOST_STALLS_WITHOUT_SPLIT:
                    return
                if not (lp.separate(_COARSE_VIOLATION) or lp.separate(_FINE_VIOLATION)):
                    return
            before = self.objective
            self._solve_lp(node)
            least_gain = _LEAST_GAIN * min(gap, scores.convex_violation) + _LEAST_GAIN_OF_GAP * gap
            stalls += not self.objective - before > least_gain

    def point(self) -> Any:
        """The solution's variables, or without one, the middle of the box."""
        (self.lp.read_point if self.lp.is_solved else self.box.read_middle)(self._point)
        return self._point

    def has_fractional(self) -> bool:
        return self.lp.is_solved and self.candidates.has_fractional()

    def has_basis(self) -> bool:
        """Whether OBBT and another solve can go on from the solution."""
        return self.lp.is_solved

    def dives(self, points: PointFinder, program: Program) -> NewtonDives | None:
        """What looks for points in place of the local solvers, if this kind of relaxation has it."""
        return None

    def columns_to_narrow(self, with_unscored: bool) -> Any:
        """For OBBT, those whose ranges matter most first."""
        self.scores.assign(self.gap_to_cutoff, False)
        return self.scores.obbt_columns(with_unscored)

    def narrow(self, columns: Any) -> float:
        """OBBT, with the envelopes drawn anew on the way. Returns the sum of the shares that went."""
        gain = last_gain = self.obbt.tighten(columns[:_BETWEEN_DRAWINGS])
        for first in range(_BETWEEN_DRAWINGS, len(columns), _BETWEEN_DRAWINGS):
            if last_gain > _WORTH_DRAWING:
                warm_start = self.save()
                if self.box.propagate():
                    self.restore(warm_start)
                    if self.lp.solve() > self.ceiling:
                        self.box.discard()
            if self.box.is_empty or not self.lp.is_solved:
                break
            gain += (last_gain := self.obbt.tighten(columns[first : first + _BETWEEN_DRAWINGS]))
        return gain

    def is_cut_off(self) -> bool:
        """Whether the box has been narrowed past the solution."""
        return self.lp.is_cut_off()

    def fix_by_reduced_costs(self) -> None:
        if self.lp.is_solved:
            self.lp.proof.narrow_by_reduced_costs(self.ceiling)

    def add_tangents_at_incumbent(self) -> None:
        if self.incumbent.point is not self._touched:
            self._touched = self.incumbent.point
            self.lp.estimators.touch(np.array(self._touched))

    def _tangents_would_pay(self, gap: float) -> bool:
        """Whether the convex sides' violation matters, beside the gap and beside what splits can gain."""
        promise = self.scores.convex_violation + (self.lp.switched.promise if self.lp.switched else 0.0)
        return promise > max(_OF_GAP * gap, _OF_NONCONVEX * self.scores.nonconvex_violation)

    def _solve_lp(self, node: Node[Region]) -> None:
        before = self.simplex.work
        self._raise_bound(node, self.lp.solve())
        self.solves += 1
        self.solve_work += self.simplex.work - before

    def _raise_bound(self, node: Node[Region], objective: float) -> None:
        self.objective = max(self.objective, objective)
        node.bound = max(node.bound, self.graph.least_cost(objective), self.box.lower[self.graph.cost])
