"""The search for good points: rounding, local solves, and how much of the work they may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np

from signofrac.heuristics.evaluator import Evaluator
from signofrac.heuristics.local_model import LocalModel
from signofrac.heuristics.local_solvers import solve_locally
from signofrac.modeling.tolerances import NEAR_ZERO, OF_VARIATION
from signofrac.native import work
from signofrac.native.floats import middle
from signofrac.reformulate.lifting.graph import Graph
from signofrac.reformulate.program import Program
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor, Stop
from signofrac.tighten.fbbt import Box

_FREE_WORK = 1000.0  # that a first local solve may take in any case
_FIRST_SHARE, _HALVING_FAILURES, _LEAST_SHARE = 0.5, 4, 0.03  # of the search's work, once there is a point
_FRACTIONAL_SHARE = 0.5  # of that, for starts with a fractional value
_SUCCESS = 1e-6  # of the cost: a smaller gain counts as a failure
_DOMAIN_MARGINS = (0.0, 1e-14, 1e-10)  # tried in turn while rounding puts the point outside a root's domain
_STEP_MARGINS = (0.0, 1e-10, 1e-7)  # and the same for a step of floor or ceil
_MANY_VARIABLES, _VARIABLES_PER_ROW = 100, 3  # beyond which linear ones are left on their bounds
_LARGEST_JACOBIAN, _LARGEST_POLISHED = 2e7, 2e5  # entries
_BESIDE = (1e-7, 1e-10, 1e-13)  # the shares by which a point is moved out of a hole, tried in turn
_MOST_ASSIGNMENTS = 10_000  # of the discrete variables, that are remembered


class PointFinder:
    def __init__(self, program: Program, box: Box, incumbent: Incumbent, monitor: Monitor) -> None:
        """`box` holds all feasible points."""
        self.incumbent, self.monitor = incumbent, monitor
        self.evaluator = Evaluator(program)
        self.graph: Graph = box.graph
        self.has_holes = program.has_holes
        self.variables = count = program.variables
        self.jacobian_size = len(self.evaluator.kind) * count
        self.domain = box.ends.copy()
        self.discrete = [j for j in range(count) if program.is_discrete(j)]
        self.random = Random(0)
        self.scratch = Box(box.graph) if self.discrete else box
        self.in_logs = np.zeros(count, dtype=np.int32)
        self.in_logs[[j for j in range(count) if self.graph.log_of[j] >= 0]] = 1
        self.is_linear = np.ones(count, dtype=bool)
        self.is_linear[[j for j in program.curved_columns() if j < count]] = False
        self.work = 0.0
        self.failures = 0
        self.assignments: dict[bytes, int] = {}
        self.polished: tuple[float, ...] | None = None

    def try_start(self, start: Sequence[float | None]) -> None:
        ranges = self.domain[:, : self.variables].T.tolist()
        point = np.array([middle(*ends) if x is None else x for x, ends in zip(start, ranges, strict=True)])
        if any(start[j] is None for j in self.discrete):
            point = self.relax(point, fixed=[j for j in self.discrete if start[j] is not None])
        self.descend(point)

    def try_point(self, point: Any) -> bool:
        """Offer the point as it is, but for rounding."""
        if self.discrete:
            point = point.copy()
            self.graph.round(point)
        self.evaluator.evaluate(point)
        cost = self.evaluator.output(0)
        is_tie = self.incumbent.allowance and abs(cost) < NEAR_ZERO * OF_VARIATION * self.evaluator.size_of(0)
        is_better = cost < self.incumbent.cost - 1e-12 * abs(cost)
        # A tie near zero is offered too, since it may widen the incumbent's absolute gap.
        return (is_tie or is_better) and self.evaluator.excess() <= 1 and self._offer(point)

    def is_due(self, search_work: float, has_fractional: bool) -> bool:
        """Local solves get a share of the work, which falls while they find nothing."""
        share = max(_FIRST_SHARE * _HALVING_FAILURES / (_HALVING_FAILURES + self.failures), _LEAST_SHARE)
        budget = search_work * (1.0 if self.incumbent.point is None else share)
        expected = self.work or work.first_local_solve(self.variables) - _FREE_WORK
        return expected <= budget * (_FRACTIONAL_SHARE if has_fractional else 1.0)

    def explore(self, point: Any, box: Box) -> None:
        """Descend from `point`. When that has stopped helping, take turns with a start that is partly random,
        since LP solutions are often saddles, and with a random perturbation of the incumbent."""
        turn = self.failures % 3
        if turn == 2 and self.incumbent.point is not None and not self.discrete:
            point = self.perturbed(np.array(self.incumbent.point), self.domain)
        elif turn == 1 or (self.failures and self.incumbent.point is None):
            point = self.perturbed(point, box.ends)
        self.descend(point, box.ends)

    def descend(self, start: Any, node_ends: Any = None) -> bool:
        """Fix the discrete variables near `start`, and floor and ceil too, within `node_ends` if these allow.
        Then solve locally for the rest."""
        cost, evaluator = self.incumbent.cost, self.evaluator
        if (ends := self._rounded(start)) is not None:
            if evaluator.steps:
                steps = ends if node_ends is None else np.clip(node_ends, *ends)
                evaluator.hold_steps(np.clip(start, *ends[:, : self.variables]), steps)
            try:
                if self._is_new(ends):
                    self._descend_within(start, ends)
            finally:
                evaluator.release_steps()
        is_better = self.incumbent.cost < cost - _SUCCESS * abs(self.incumbent.cost)
        self.failures = 0 if is_better else self.failures + 1
        return is_better

    def _descend_within(self, start: Any, ends: Any) -> None:
        cost, has_steps = self.incumbent.cost, bool(self.evaluator.steps)
        for margin in _STEP_MARGINS if has_steps else _DOMAIN_MARGINS:
            model = self._solve(start, ends, margin)
            if model is None or not model.best_cost + 1e-12 * abs(model.best_cost) < cost:
                break
            if self._offer(start := np.array(model.best)):
                self.polished = self.incumbent.point
                if not has_steps or self.incumbent.cost <= model.best_cost + _SUCCESS * abs(model.best_cost):
                    break  # or else the point has slipped off a step
            if not self.evaluator.domain_conditions:
                break

    def relax(self, start: Any, fixed: Sequence[int] = ()) -> Any:
        """A local optimum with the discrete variables relaxed, but for `fixed`; or where its search ended."""
        ends = self.domain.copy()
        ends[:, fixed] = np.clip(start[list(fixed)], *ends[:, fixed])
        model = self._solve(start, ends)
        if model is None:
            return start
        return np.asarray(model.best if model.best_cost < math.inf else model.point)

    def polish(self) -> None:
        """Descend from the incumbent, unless it came from a local solve. A limit just ends this."""
        is_quick = self.jacobian_size < _LARGEST_POLISHED
        if is_quick and self.incumbent.point is not None and self.incumbent.point is not self.polished:
            self.assignments.clear()
            try:
                self.descend(np.array(self.incumbent.point))
            except (Stop, KeyboardInterrupt) as cause:
                self.monitor.reason_for(cause)

    def _resting(self, point: Any, ends: Any) -> Any:
        """Of very many linear variables, few leave their bounds at a vertex, and the LP has chosen those."""
        if self.variables <= _MANY_VARIABLES + _VARIABLES_PER_ROW * self.evaluator.outputs:
            return []
        return np.flatnonzero(self.is_linear & (point <= ends[0, : self.variables]))

    def perturbed(self, point: Any, ends: Any, keeps_discrete: bool = True) -> Any:
        reach = 3 * (1 + np.abs(point))
        lower, upper = np.clip([point - reach, point + reach], *ends[:, : self.variables])
        target = lower + np.array([self.random.random() for _ in point]) * (upper - lower)
        for kept in (self.discrete if keeps_discrete else [], self._resting(point, ends)):
            target[kept] = point[kept]
        return point + self.random.random() * (target - point)

    def _offer(self, values: Any) -> bool:
        """Bounds are rounded outward, so a value just off a short decimal is first tried as that."""
        point = np.asarray(values)
        unit = 10.0 ** np.clip(7 - np.floor(np.log10(np.abs(point) + 1e-300)), 0, 22)
        short = np.rint(point * unit) / unit
        tidy = np.where(np.abs(short - point) <= 1e-12 * np.abs(point), short, point)
        return self.incumbent.offer_either(tidy.tolist(), point.tolist()) or self._offer_beside(point)

    def _offer_beside(self, point: Any) -> bool:
        """The best point of the program may lie in a hole of the expressions, such as 0 log 0."""
        if not self.has_holes or self.incumbent.problem.cost(point.tolist()) is not None:
            return False
        lower, upper = self.domain[:, : self.variables]
        # Unequal steps, since a hole may be where two variables are equal.
        steps = np.where(point, abs(point), np.minimum(upper - lower, 1.0)) * np.linspace(1, 0.3, len(point))
        steps *= np.where(point - lower > upper - point, -1.0, 1.0)
        steps[self.discrete] = 0.0
        return any(self.incumbent.offer(np.clip(point + share * steps, lower, upper)) for share in _BESIDE)

    def _rounded(self, start: Any) -> Any:
        if not self.discrete:
            return self.domain
        self.work += work.rounding_by_fbbt(self.graph.size)
        self.scratch.load(self.domain)
        return self.scratch.ends if self.scratch.fix_near(start) else None

    def _is_new(self, ends: Any) -> bool:
        """An assignment is solved again, from other starts, ever more rarely."""
        if not self.discrete:
            return True
        key = ends[0, self.discrete].tobytes() + (bytes(self.evaluator.held) if self.evaluator.steps else b"")
        visits = self.assignments[key] = self.assignments.get(key, 0) + 1
        if len(self.assignments) > _MOST_ASSIGNMENTS:
            self.assignments.clear()
        return visits in (1, 4, 16) or visits % 64 == 0

    def _solve(self, start: Any, ends: Any, margin: float = 0.0) -> LocalModel | None:
        if self.jacobian_size > _LARGEST_JACOBIAN:
            return None
        if len(resting := self._resting(start, ends)):
            ends = ends.copy()
            ends[1, resting] = ends[0, resting]
        model = LocalModel(self.evaluator, start, ends[0], ends[1], self.in_logs, margin, self.monitor.check)
        try:
            spent = solve_locally(model)
            self.work += spent + work.evaluations(model.evaluations, len(self.evaluator.column))
        except BaseException:  # a limit or Ctrl-C keeps what the solve had reached
            if model.best_cost < self.incumbent.cost:
                self.incumbent.offer(model.best)
            raise
        return model
