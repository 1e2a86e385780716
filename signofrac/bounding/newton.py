"""The relaxation of the node in hand by Newton's method, for models that are mostly curves in log space."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.bounding.linear import LpRelaxation
from signofrac.heuristics.newton_dives import NewtonDives
from signofrac.heuristics.points import PointFinder
from signofrac.reformulate.lifting.builder import BOTH
from signofrac.reformulate.lifting.graph import Graph
from signofrac.reformulate.program import Program
from signofrac.relax.smooth.barrier import Barrier
from signofrac.relax.smooth.composite import LINEAR, Composite, Unsuited
from signofrac.relax.smooth.relaxation import Smooth
from signofrac.relax.smooth.rounding import Rounding
from signofrac.relax.smooth.tightening import SmoothObbt
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node
from signofrac.search.regions import Region
from signofrac.tighten.fbbt import Box

_STRONG_DEPTH = 6  # and two more for each secant, whose splits pseudo-costs foretell poorly
_MOST_NARROWED = 10  # columns, in a round of OBBT


def composite_of(graph: Graph, fewest_curves: int) -> Composite | None:
    """`None` where the LP is the quicker: with equalities, or with fewer curves than variables."""
    is_equality = (np.asarray(graph.row_relaxed) == BOTH) & np.equal(graph.row_lower, graph.row_upper)
    if is_equality[np.less(graph.row_result, 0)].any():
        return None
    try:
        composite = Composite(graph)
    except Unsuited:
        return None
    curves = sum(kind != LINEAR for kind in composite.kind)
    return composite if curves >= max(fewest_curves, len(composite.leaves)) else None


class NewtonRelaxation(LpRelaxation):
    """Its solutions stand in for those of the LP, which takes over in a box where the steps fail."""

    full_yield = 0.02

    def __init__(self, composite: Composite, box: Box, incumbent: Incumbent, monitor: Monitor) -> None:
        super().__init__(box, incumbent, monitor)
        self.composite = composite
        self.smooth = Smooth(composite, box)
        self.barrier = Barrier(self.smooth, monitor.check)
        self.smooth_obbt = SmoothObbt(composite, self.barrier, box)
        self.rounding, self.rounded_bound = Rounding(self.smooth), -math.inf
        self.start: Any = None
        self.needs_lp = False
        self.strong_depth = _STRONG_DEPTH + 2 * len(composite.secants)

    @property
    def work(self) -> float:
        return super().work + self.barrier.work

    def save(self) -> Any:
        return self.barrier.state.astype(np.float32) if self.barrier.is_solved else self.start

    def restore(self, warm_start: Any) -> None:
        self.start = warm_start

    def estimate(self) -> float:
        box, objective, sign = self.box, self.graph.objective, self.graph.objective_sign
        highest = box.upper[objective] if sign > 0 else -box.lower[objective]
        ceiling = min(self.ceiling, highest + 1e-9 * abs(highest) + 1e-300)
        self.rounded_bound = -math.inf
        bound = self.barrier.solve(self.start, ceiling, self.gap_to_cutoff)
        if self.barrier.is_solved and bound < ceiling:
            self.rounded_bound = self.barrier.last_bound + self.rounding.gain()
            bound = max(bound, self.rounded_bound)
        return math.inf if bound > highest else bound

    def solve(self, node: Node[Region], look_for_points: Callable[[Node[Region]], None]) -> None:
        before = self.work
        self._raise_bound(node, self.estimate())
        self.solves, self.solve_work = self.solves + 1, self.solve_work + self.work - before
        self.needs_lp = not self.barrier.is_solved
        if not self.needs_lp and node.bound < self.incumbent.cutoff:
            self._show_solution()
            self.scores.sum_violations()
            if not self.scores.needs_split and not self.has_fractional():
                look_for_points(node)  # a smaller gap to the cutoff makes the next solve more accurate
                self.start = self.save()
                self._raise_bound(node, self.estimate())
                self._show_solution()
                self.needs_lp = not self.has_fractional()
        if self.needs_lp and node.bound < self.incumbent.cutoff:
            self.lp.restore(None)
            if self.incumbent.point is not None:
                self.lp.estimators.touch(np.array(self.incumbent.point))
            super().solve(node, look_for_points)

    def has_basis(self) -> bool:
        return self.barrier.is_solved and not self.needs_lp

    def dives(self, points: PointFinder, program: Program) -> NewtonDives:
        return NewtonDives(self.composite, points, program)

    def columns_to_narrow(self, with_unscored: bool) -> Any:
        if self.incumbent.point is None:
            return np.zeros(0, dtype=np.int32)
        columns = filter(self.smooth_obbt.can_narrow, super().columns_to_narrow(with_unscored).tolist())
        return np.array([*columns][:_MOST_NARROWED], dtype=np.int32)

    def narrow(self, columns: Any) -> float:
        return self.smooth_obbt.tighten(columns, self.save(), self.ceiling)

    def is_cut_off(self) -> bool:
        return False

    def fix_by_reduced_costs(self) -> None:
        if self.barrier.is_solved:
            self.smooth.narrow_by_slopes(self.ceiling - self.barrier.last_bound)
            if self.rounded_bound > -math.inf:
                self.rounding.narrow(self.ceiling - self.rounded_bound)

    def add_tangents_at_incumbent(self) -> None:
        if self.needs_lp:
            super().add_tangents_at_incumbent()

    def _show_solution(self) -> None:
        """Heuristics and branching read it as the LP's."""
        self.smooth.write_solution(self.lp.x, self.lp.weight)
        self.lp.is_solved = True
