"""Points by diving: round some discrete variables, propagate, solve the LP again, and repeat.

Rounding all at once fails where the solution is far from whole, and strong branching takes dozens of LPs for
each level. A dive has an LP of its own, which starts from the node's rows and basis.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from signofrac.heuristics.points import PointFinder
from signofrac.relax.linear import Relaxation
from signofrac.tighten.fbbt import Box

_FEWEST_INTEGERS = 20  # with fewer, the search itself is soon at the bottom
_FIRST_SHARE, _HALVING_FAILURES = 0.2, 2  # of the search's work
_WHOLE, _SETTLED = 1e-6, 0.1  # distances from an integer: one that is none, and one that is rounded at once
_MOST_LEVELS = 60
_VIOLATION = 1e-2  # relative, that earns a tangent
_LEVEL_WORK = 150.0  # beside its LP


class LpDives:
    def __init__(self, node_lp: Relaxation, points: PointFinder) -> None:
        self.node_lp, self.points, self.graph = node_lp, points, node_lp.graph
        self.integers = np.flatnonzero(
            np.logical_and(self.graph.integer, self.graph.relaxed)[: self.graph.variables]
        )
        self.dives = self.failures = 0
        self.work = 0.0

    def is_due(self, search_work: float) -> bool:
        share = _FIRST_SHARE * _HALVING_FAILURES / (_HALVING_FAILURES + self.failures)
        return len(self.integers) >= _FEWEST_INTEGERS and self.work < share * search_work

    @cached_property
    def lp(self) -> Relaxation:
        box = Box(self.graph)
        box.load(self.points.domain)
        return Relaxation(box, self.points.monitor.check)

    def dive(self) -> None:
        """From the node in hand."""
        lp, incumbent = self.lp, self.points.incumbent
        before, cost = lp.simplex.work, incumbent.cost
        lp.box.load(self.node_lp.box.ends)
        lp.restore(self.node_lp.save())
        point = np.empty(self.graph.variables)
        if self._descend(point) and not self.points.try_point(point):
            self.points.descend(point)
        self.dives += 1
        self.failures += not incumbent.cost < cost
        self.work += lp.simplex.work - before + _LEVEL_WORK

    def _descend(self, point: Any) -> bool:
        """Leaves the last solution in `point`. False if the dive ends in an empty box."""
        lp, box = self.lp, self.lp.box
        if not self._solve():
            return False
        for _ in range(_MOST_LEVELS):
            lp.read_point(point)
            x = point[self.integers]
            distance = np.abs(x - np.rint(x))
            if not (fractional := np.flatnonzero(distance > _WHOLE)).size:
                break
            # Rounding up decides more, so every other dive takes the variable that is nearest to that.
            doubts = distance if self.dives % 2 else np.ceil(x) - x
            first = fractional[np.argmin(doubts[fractional])]
            is_up = np.rint(x[first]) > x[first] or not self.dives % 2
            settled = [
                (k, np.rint(x[k]) > x[k]) for k in fractional[distance[fractional] < _SETTLED] if k != first
            ]
            lp.separate(_VIOLATION)
            ends = box.ends.copy()
            alone = [[(first, is_up)], [(first, not is_up)]]
            for moves in [[(first, is_up), *settled], *alone] if settled else alone:
                box.load(ends)
                for k, up in moves:
                    ends_of_half = (math.ceil(x[k]), math.inf) if up else (-math.inf, math.floor(x[k]))
                    box.narrow(self.integers[k], *ends_of_half)
                if self._solve():
                    break
            else:
                return False
        return True

    def _solve(self) -> bool:
        """The envelopes stay those of the node."""
        lp = self.lp
        self.work += _LEVEL_WORK
        if not lp.box.propagate():
            return False
        lp.send_bounds()
        return self.graph.least_cost(lp.solve()) < self.points.incumbent.cutoff and lp.is_solved
