"""The search for a proof that no point is under the cutoff. It is depth first, since the cutoff is known.

A node's steps are trimmed once its subtree is proven, and a split that one half's proof does not need is
dropped, with the other half unsearched.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np

from signofrac.bounding.linear import LpRelaxation
from signofrac.bounding.obbt_schedule import ObbtSchedule
from signofrac.bounding.steps import LEAST_SHRINKAGE, MOST_ROOT_ROUNDS
from signofrac.branching.rule import Brancher
from signofrac.certifying.lifting import Lifting
from signofrac.certifying.poles import Poles
from signofrac.certifying.spool import Spool, Text
from signofrac.certifying.trimming import Trimmer
from signofrac.certifying.witness import Witness
from signofrac.reformulate.program import Program
from signofrac.relax.cuts.separators import Cuts
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node
from signofrac.search.regions import Region
from signofrac.tighten.fbbt import Box

_FULL_YIELD = 1.0  # OBBT runs less often than in the plain search, which here is quicker and writes less
_BESIDE = 1e-3  # of a variable: tangents this far from the optimum lose little of the gap


class CutoffFell(Exception):
    """A better point or an allowance has made the claim an easier one, for which the search starts again."""


class Proof(NamedTuple):
    text: Text
    needed: Any
    """Marks the ends of the ranges at its start that it reads."""


class _NoCuts(Cuts):
    """The checker has no rule for cuts on several operations."""

    def find_switches(self) -> None:
        pass

    def separate(self) -> int:
        return 0


class Search:
    def __init__(
        self,
        program: Program,
        lifting: Lifting,
        box: Box,
        incumbent: Incumbent,
        monitor: Monitor,
        spool: Spool,
    ) -> None:
        self.box, self.graph, self.spool = box, box.graph, spool
        self.incumbent, self.monitor, self.cutoff = incumbent, monitor, incumbent.cutoff
        self.relaxation = relaxation = LpRelaxation(box, incumbent, monitor)
        relaxation.full_yield = _FULL_YIELD
        relaxation.cuts = _NoCuts(relaxation.lp, monitor.check)
        relaxation.lp.proof.witness = Witness(relaxation.lp, lifting.row_facts, lifting.operation_facts)
        self.trimmer = Trimmer(self.graph, lifting.row_facts, lifting.operation_facts)
        self._is_infinite = bool(np.isinf(box.ends[:, np.flatnonzero(box.graph.relaxed)]).any())
        self.poles = Poles(relaxation.lp, monitor.check)
        self.obbt = ObbtSchedule(relaxation)
        self.brancher = Brancher(relaxation.candidates, incumbent, self._offer, program, 0)

    def prove(self, report: Callable[[], None]) -> Text:
        """May raise `Unresolved`, `CutoffFell` and the monitor's `Stop`."""
        stack = [self._prove(Region(self.box.ends.copy()), 0)]
        proof: Any = None
        while stack:
            try:
                stack.append(self._prove(stack[-1].send(proof), len(stack)))
                proof = None
                report()
            except StopIteration as end:
                proof = end.value
                stack.pop()
        return proof.text

    def _prove(self, region: Region, depth: int) -> Generator[Region, Proof, Proof]:
        """It yields each half for which it needs a proof, in the place of a recursive call."""
        trail, halves = self._bound(Node(region, depth=depth))
        needed = np.zeros(2 * self.graph.size, dtype=np.int32)
        if not halves:
            if not self.box.is_empty:
                needed[2 * self.graph.cost] = 1
            elif not trail:  # the split itself left nothing
                needed[2 * region.column : 2 * region.column + 2] = 1
            return self._joined(trail, needed, [["leaf"]], [])
        below, above = min(half.upper for half in halves), max(half.lower for half in halves)
        texts = [None, None]
        for half in halves:
            proof, is_upper = (yield half), half.lower == above
            end = 2 * half.column + (not is_upper)  # the one that the split moves
            if not proof.needed[end]:
                return self._joined(trail, proof.needed, [], [proof.text])
            proof.needed[end], texts[is_upper] = 0, proof.text
            needed |= proof.needed
        return self._joined(trail, needed, [["split", halves[0].column, below, above]], texts)

    def _joined(self, trail: list[Any], needed: Any, last: list[Any], following: list[Text]) -> Proof:
        """A node's needed steps, then its `last` ones, then the proofs of its halves."""
        return Proof([self.spool.add([*self.trimmer.steps(trail, needed), *last]), *following], needed)

    def _bound(self, node: Node[Region]) -> tuple[list[Any], list[Region]]:
        """The node's trail, and its halves unless it is closed."""
        self.monitor.count_node()
        relaxation, trail = self.relaxation, list[Any]()
        relaxation.objective = node.region.parent_objective
        if self._enter(node.region, trail):
            relaxation.enter(node.region)
            if not node.depth and self.incumbent.point is not None:
                self._add_tangents_about(np.array(self.incumbent.point))
            self.poles.empty_box()
            if self._is_open():
                self._solve(node)
        self.brancher.learn(node.region, relaxation.objective if self._is_open() else math.inf)
        if self._is_open():
            self._tighten(node)
        if not node.depth:
            relaxation.scores.measure_root_widths()
        if not self._is_open():
            return trail, []
        self.incumbent.note_node(node.bound)
        if self.incumbent.cutoff < self.cutoff:
            raise CutoffFell
        trail.append(None)
        gap, warm_start = relaxation.gap_to_cutoff, relaxation.save()
        branches = self.brancher.branches(node.depth, relaxation.objective, gap, warm_start, self._estimate)
        return trail, self._covering([branch.region for branch in branches])

    def _enter(self, region: Region, trail: list[Any] | None) -> bool:
        box, box.trail = self.box, None
        box.load(region.ends)
        if region.column >= 0:
            box.narrow(region.column, region.lower, region.upper)
        box.trail = trail
        return box.propagate() and self._is_open()

    def _add_tangents_about(self, point: Any) -> None:
        """Those at an optimum leave the LP flat in many directions, where unbounded columns get no pivots."""
        moves = _BESIDE * np.cos(np.arange(len(point))) if self._is_infinite else 0.0
        for factors in (1 + moves, 1 - moves)[: 1 + self._is_infinite]:
            self.relaxation.lp.estimators.touch(point * factors)

    def _solve(self, node: Node[Region]) -> None:
        """The last sum then narrows the objective, or empties the box, and fixes by reduced costs."""
        box, graph, relaxation = self.box, self.graph, self.relaxation
        if self._is_infinite:  # an optimum's duals are more exact than a ray, as unbounded columns need
            relaxation.lp.free(graph.objective)
        relaxation.solve(node, lambda _: self._offer(relaxation.point()))
        if relaxation.objective == math.inf:
            box.discard()
        elif relaxation.has_basis():
            sign, objective, bound = graph.objective_sign, graph.objective, relaxation.lp.proof.value
            ceiling = box.upper[objective] if sign > 0 else -box.lower[objective]
            relaxation.lp.proof.narrow_by_reduced_costs(ceiling)
            if node.bound >= self.cutoff or bound > ceiling:
                box.narrow(objective, *((bound, math.inf) if sign > 0 else (-math.inf, -bound)))
                box.propagate_afresh()
        box.propagate()

    def _tighten(self, node: Node[Region]) -> None:
        relaxation, is_obbt_due = self.relaxation, self.obbt.is_due(node.depth)
        for _ in range(1 if node.depth else MOST_ROOT_ROUNDS):
            columns = self.obbt.columns(node.depth) if is_obbt_due and relaxation.has_basis() else ()
            if not (len(columns) or (relaxation.has_basis() and relaxation.is_cut_off())):
                return
            warm_start = relaxation.save()
            shrinkage = self.obbt.tighten(columns) if len(columns) else 0.0
            if not (self.box.propagate() and self._is_open()):
                return
            relaxation.restore(warm_start)
            self._solve(node)
            if not self._is_open() or shrinkage < LEAST_SHRINKAGE:
                return

    def _estimate(self, region: Region) -> float:
        """For strong branching, which leaves no trail: it only chooses the split."""
        if not self._enter(region, None):
            return math.inf
        self.relaxation.enter(region)
        return self.relaxation.estimate()

    def _covering(self, halves: list[Region]) -> list[Region]:
        """The search takes a multiple of a binary for discrete, and the checker does not."""
        if not halves or self.graph.is_discrete(halves[0].column):
            return halves
        at = min(half.upper for half in halves) / 2 + max(half.lower for half in halves) / 2
        return [h._replace(upper=at) if h.lower == -math.inf else h._replace(lower=at) for h in halves]

    def _offer(self, point: Any) -> None:
        self.graph.round(point)
        if self.incumbent.offer(point) and self.incumbent.cutoff < self.cutoff:
            raise CutoffFell

    def _is_open(self) -> bool:
        return not self.box.is_empty and self.box.lower[self.graph.cost] < self.cutoff
