"""MILP master problems, for models in which binaries dominate.

SCIP's presolve and cuts can close in a few nodes what takes plain branching thousands. The master holds the
LP's rows and the integers. Convex operations get their tangents within SCIP's tree, so a model with no others
needs one master; nonconvex ones get breakpoints between masters. Unlike the search's, the bound rests on
SCIP's tolerances; it is disowned if a feasible point ever contradicts it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.methods.spatial import Spatial
from signofrac.relax.cuts.separators import Cuts
from signofrac.relax.linear import Relaxation
from signofrac.relax.piecewise import Pieces
from signofrac.results.report import joined
from signofrac.search.monitor import Stop
from signofrac.search.outcome import Outcome
from signofrac.search.regions import Region
from signofrac.search.tree import Tree
from signofrac.tighten.fbbt import Box

RESTS_ON_SCIP = "the bound is SCIP's, and rests on its tolerances"

_FEWEST_BINARIES, _BINARIES_PER_NONCONVEX = 10, 0.25  # with fewer, they do not dominate
_WIDEST = 1e6  # of a column's range, against 1 and its least size; more asks too much of SCIP's tolerances
_PATIENCE = 1e6  # work, about a second's, after which the masters get their turn in any case
_EARLIEST, _NODES_BETWEEN_LOOKS = 0.15, 20  # the share of that before which no search counts as stalled
_MOST_NODES = 60  # of SCIP's in one master; past that, its cuts are not what the model lacked
_TRIAL_NODES = 1000  # of an exact master, after which it must be ahead of the search
_MOST_UNSHARED_NODES = 20_000  # of one, if the search has workers or a checkpoint, which SCIP's tree lacks
_OBJECTIVE_UNIT = 1e-2  # of the incumbent's value, so that SCIP's absolute tolerances are fine beside the gap
_MOST_LEFT, _MOST_FAILURES = 0.8, 2  # a master fails if it leaves more than this share of the gap open
_FIRST_ROUNDS = 10  # of tangents, before the first master
_FIRST_VIOLATION, _LEAST_VIOLATION = 1e-3, 1e-6  # that earn a tangent: in those rounds, and afterwards


def solve_if_stalled(tree: Tree[Region], method: Spatial) -> Outcome | None:
    """`None` where the model does not suit masters, or the search does well enough without them."""
    if not suits_master(method) or not _stalls(tree, method):
        return None
    master = Master(method)
    master.solve(tree.bound())
    outcome = Outcome.of(method.incumbent, master.bound, "limit", None)
    if outcome.status != "optimal":
        searched = tree.search()
        if searched.status != "limit" or searched.bound >= master.bound:
            return method.finished(searched)
        outcome = Outcome.of(method.incumbent, master.bound, "limit", searched.reason)
    reason = joined(outcome.reason, RESTS_ON_SCIP)
    return replace(method.finished(outcome), method="master", reason=reason)


def suits_master(method: Spatial) -> bool:
    graph, lp, (lower, upper) = method.graph, method.relaxation.lp, method.tightened_ends
    widths = np.where(graph.relaxed, upper - lower, 0.0)
    binaries = np.count_nonzero(np.logical_and(graph.integer, widths == 1)[: graph.variables])
    fewest = max(_FEWEST_BINARIES, _BINARIES_PER_NONCONVEX * np.count_nonzero(lp.estimators.enveloped))
    sizes = np.maximum(np.maximum(lower, -upper), 1.0)
    if (cutoff := method.incumbent.cutoff) < math.inf:  # a master's range of the cost ends there
        widths[graph.cost], sizes[graph.cost] = cutoff - lower[graph.cost], max(abs(cutoff), 1.0)
    is_too_wide = np.any((widths > _WIDEST * sizes) & (widths < math.inf))
    return bool(binaries >= fewest and not is_too_wide and not len(graph.catalogue))


def _stalls(tree: Tree[Region], method: Spatial) -> bool:
    """Search on, and tell whether that leaves the gap wider than the work done so far should."""
    incumbent, monitor = method.incumbent, method.monitor
    while not monitor.is_spent:
        with monitor.alone():  # the work of others is not counted
            outcome = tree.search_for(_NODES_BETWEEN_LOOKS)
        if outcome.status != "limit":
            break
        spent = method.relaxation.work / _PATIENCE
        expected_gap = max(1 - spent, 0.0) ** 4 * (incumbent.cost - method.floor)
        if spent > _EARLIEST and not incumbent.cost - outcome.bound < expected_gap:
            return True
    return False


class Master:
    def __init__(self, method: Spatial) -> None:
        self.points, self.incumbent, self.monitor = method.points, method.incumbent, method.monitor
        self.graph = method.graph
        self.box = Box(self.graph)
        self.box.load(method.tightened_ends)
        self.relaxation = Relaxation(self.box, self.monitor.check)
        self.cuts = Cuts(self.relaxation, self.monitor.check)
        self.pieces = Pieces(self.relaxation)
        self._bound = -math.inf

    @property
    def bound(self) -> float:
        cost = self.incumbent.cost
        return self._bound if self._bound - cost <= self.incumbent.allowed_gap(cost) else -math.inf

    def solve(self, known: float) -> None:
        """Masters, while they close much of the gap above the bound `known`. A limit just ends them."""
        try:
            self._add_first_tangents()
            failures = 0
            while failures < _MOST_FAILURES and self.bound < self.incumbent.cutoff and self._solve_one(known):
                cost = self.incumbent.cost
                failures += not cost - self.bound <= _MOST_LEFT * (cost - known)
                known = max(known, self.bound)
        except (Stop, KeyboardInterrupt, MemoryError) as cause:
            self.monitor.reason_for(cause)

    def _add_first_tangents(self) -> None:
        relaxation = self.relaxation
        self.cuts.find_switches()
        for _ in range(_FIRST_ROUNDS):
            self.relaxation.solve()
            if not (relaxation.is_solved and relaxation.separate(_FIRST_VIOLATION) + self.cuts.separate()):
                break
            relaxation.restore(relaxation.save())  # which drops the slack ones
        self._add_tangents_at_incumbent()

    def _solve_one(self, known: float) -> bool:
        """False if another would bring nothing."""
        graph, incumbent, monitor = self.graph, self.incumbent, self.monitor
        self.box.narrow(graph.cost, -math.inf, incumbent.cutoff)
        if not self.box.propagate():
            return False
        milp = self.pieces.milp()
        unit = _OBJECTIVE_UNIT * abs(graph.objective_at(incumbent.cost)) if incumbent.point else 1.0
        milp.minimise({self.pieces.place[graph.objective]: graph.objective_sign}, unit=unit + 1e-6)
        monitor.count_node()
        lazy, is_exact, changes = self.pieces.lazy(), self.pieces.is_exact(), 0
        nodes = _MOST_NODES
        while nodes:
            cutoff, ceiling = incumbent.cutoff, graph.objective_at(incumbent.cutoff)
            try:
                if milp.is_paused:
                    milp.resume(monitor.check, ceiling, nodes)
                else:
                    milp.solve(
                        monitor.check, seconds=monitor.remaining, cutoff=ceiling, nodes=nodes, lazy=lazy
                    )
            finally:
                if milp.bound < math.inf:  # "infeasible" is left for the search to establish
                    bound = cutoff if milp.bound >= ceiling else graph.least_cost(milp.bound)
                    self._bound = max(self._bound, bound)
                changes += self._take(milp.points)
            monitor.report_cost(
                incumbent.problem, incumbent.cost, min(max(self.bound, known), incumbent.cost)
            )
            nodes = self._next_pause(milp.nodes, known) if is_exact and milp.is_paused else 0
        return changes > 0 and not milp.is_paused

    def _next_pause(self, nodes: int, known: float) -> int:
        """The nodes that SCIP's tree may reach before its points are next taken, or zero to give it up."""
        monitor = self.monitor
        if self.bound >= self.incumbent.cutoff or (nodes >= _TRIAL_NODES and self.bound <= known):
            return 0
        is_alone = monitor.workers is None and monitor.checkpoint is None
        most = min(monitor.node_limit - monitor.nodes, math.inf if is_alone else _MOST_UNSHARED_NODES)
        return int(min(nodes + max(_MOST_NODES, nodes // 8), most)) if nodes < most else 0

    def _take(self, solutions: list[Any]) -> int:
        """Look for points near them, and cut them off. Returns the number of changes to the next master."""
        changes, point = 0, np.empty(self.graph.variables)
        for rank, solution in enumerate(solutions):
            self.pieces.take(solution)
            changes += self.relaxation.separate(_LEAST_VIOLATION) + (0 if rank else self.pieces.refine())
            self.relaxation.read_point(point)
            if self.points.try_point(point) | self.points.descend(point):
                self._add_tangents_at_incumbent()
        return changes

    def _add_tangents_at_incumbent(self) -> None:
        if self.incumbent.point is not None:
            self.relaxation.estimators.touch(np.array(self.incumbent.point))
