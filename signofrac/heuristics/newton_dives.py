"""Points for a model that is mostly curves in log space, by the same Newton steps that bound it.

With each secant replaced by the tangent at the present iterate, the steps are a local solver. A dive solves
with the discrete variables relaxed, fixes those nearest to a value, and repeats. Once there is a point, most
dives free only a neighbourhood of it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from signofrac.heuristics.neighbourhoods import Neighbourhoods
from signofrac.heuristics.points import PointFinder
from signofrac.reformulate.program import Program
from signofrac.relax.smooth.barrier import Barrier
from signofrac.relax.smooth.composite import Composite
from signofrac.relax.smooth.relaxation import Smooth
from signofrac.tighten.fbbt import Box

_FIRST_SHARE, _HALVING_FAILURES, _LEAST_SHARE = 0.3, 20, 0.05  # of the search's work
_SUCCESS = 1e-5  # of the cost: a smaller gain counts as a failure
_SETTLED, _FIXED_AT_ONCE = 0.02, 0.3  # a fraction that is fixed in any case; the share of the others that are
_WHOLE_EVERY = 3  # dives, one of which is in a node's box
_MOST_IN_VAIN = 5  # dives
_SETTING_UP = 60.0  # the work of a solve beside its steps


class NewtonDives:
    def __init__(self, composite: Composite, points: PointFinder, program: Program) -> None:
        self.points, self.incumbent, self.neighbourhoods = points, points.incumbent, Neighbourhoods(program)
        self.graph, self.box = points.graph, Box(points.graph)
        self.barrier = Barrier(Smooth(composite, self.box), points.monitor.check)
        self.columns = np.array(composite.leaves)
        self.in_logs = self.columns >= self.graph.variables
        self.variables = np.where(self.in_logs, np.asarray(self.graph.antilog)[self.columns], self.columns)
        self.discrete = [k for k, j in enumerate(self.variables.tolist()) if program.is_discrete(j)]
        self.dives = self.solves = self.failures = 0

    def are_promising(self) -> bool:
        """If the first few find nothing, the general local solvers take over."""
        return self.failures < self.dives or self.dives < _MOST_IN_VAIN

    def is_due(self, search_work: float) -> bool:
        share = max(_FIRST_SHARE * _HALVING_FAILURES / (_HALVING_FAILURES + self.failures), _LEAST_SHARE)
        return self.barrier.work + _SETTING_UP * self.solves <= share * search_work

    def explore(self, relaxed: Any, ends: Any) -> None:
        """From the solution of a node's relaxation, within that node's `ends` or in a neighbourhood."""
        cost, start, fixed = self.incumbent.cost, relaxed.copy(), []
        if self.incumbent.point is not None and self.dives % _WHOLE_EVERY:
            ends = self.points.domain
            start = np.array(self.incumbent.point)
            free = self.neighbourhoods.free(start, relaxed)
            start[free] = (
                relaxed if self.dives % 2 else self.points.perturbed(start, self.points.domain, False)
            )[free]
            fixed = [k for k in self.discrete if self.variables[k] not in free]
        self.dives += 1
        self._dive(start, ends, fixed)
        self.failures = (
            0 if self.incumbent.cost < cost - _SUCCESS * abs(self.incumbent.cost) else self.failures + 1
        )

    def _dive(self, point: Any, ends: Any, fixed: list[int]) -> None:
        barrier, x = self.barrier, point[self.variables]
        self.box.load(self.points.domain)
        leaves = self.columns[self.discrete]
        self.box.ends[:, leaves] = ends[:, leaves]
        for k in fixed:
            self._fix(k, x[k])
        barrier.state[:] = 0.0
        barrier.state[: len(x)] = np.where(self.in_logs, np.log(np.maximum(x, 1e-300)), x)
        free = sorted(set(self.discrete).difference(fixed))
        is_solved = self._solve(barrier.state.copy(), is_last=not free)
        while is_solved and free:
            state, ends, x = barrier.state.copy(), self.box.ends.copy(), self._values()
            choices = sorted((*self._nearest(k, x[k]), k) for k in free)
            settled = sum(choice[0] < _SETTLED for choice in choices)
            count = min(settled + math.ceil(_FIXED_AT_ONCE * (len(free) - settled)), len(free))
            # Where that fails, only one is fixed that was in doubt, and then to its other neighbour.
            for size, last in dict.fromkeys(
                [(count, 1), (min(settled + 1, count), 1), (min(settled + 1, count), 2)]
            ):
                self.box.load(ends)
                for place, choice in enumerate(choices[:size], 1):
                    self._fix(choice[3], choice[last if place == size else 1])
                free = [choice[3] for choice in choices[size:]]
                if is_solved := self._solve(state, is_last=not free):
                    break
        if is_solved:
            point[self.variables] = self._values()
            self.points.try_point(np.clip(point, *self.points.domain[:, : len(point)]))

    def _solve(self, start: Any, is_last: bool) -> bool:
        """Whether it reaches a feasible point that beats the incumbent."""
        self.solves += 1
        return self.barrier.solve_locally(start, self.graph.objective_at(self.incumbent.cost), is_last)

    def _values(self) -> Any:
        y = np.asarray(self.barrier.y)
        return np.where(self.in_logs, np.exp(y), y)

    def _nearest(self, leaf: int, x: float) -> tuple[float, float, float]:
        """The distance to the nearer allowed value as a share of their spacing, that value, and the other."""
        j = self.variables[leaf]
        x = min(max(x, self.box.lower[j]), self.box.upper[j])
        near, far = sorted((self.graph.at_most(j, x), self.graph.at_least(j, x)), key=lambda v: abs(v - x))
        return (x - near) / (far - near) if far != near else 0.0, near, far

    def _fix(self, leaf: int, x: float) -> None:
        self.box.ends[:, self.columns[leaf]] = math.log(x) if self.in_logs[leaf] else x
