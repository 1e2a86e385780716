"""Branch and bound on the linking variables alone, in a race with the spatial search.

A node gets the spatial search's own steps first, which are cheap and narrow the links. If it stays open, the
blocks are searched apart (`bounds.py`), and the link on which their copies disagree most is split.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from signofrac.methods.blocks import Pieces, sum_of_bounds
from signofrac.methods.linked.bounds import Blocks
from signofrac.methods.linked.structure import structure_of
from signofrac.methods.spatial import Spatial
from signofrac.native.floats import middle
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.regions import Region
from signofrac.search.tree import Method, Tree

_LASTED = 5e5  # work of the spatial search, after which a structure is sought
_FIRST_TURN = 4  # nodes for each block; they double with each turn
_OF_LEADER = 0.1  # the spatial search's share of that, while it is behind
_MOST_TURNS_BEHIND = 3
_OF_GAP, _OF_OPEN_GAP = 0.3, 0.05  # left to all blocks together: of the gap, or of what a node lacks
_LEAST_SPREAD = 0.1  # of a link's width: what its copies are taken to differ by in any case
_UNSOLVED = Outcome("limit", None, None, math.inf, -math.inf)


def solve_linked(
    pieces: Pieces, solve: Callable[..., Outcome], plain: Tree[Region], spatial: Spatial
) -> Outcome | None:
    """`None` if the spatial search `plain` should go on alone. `solve` is that of `dispatch`."""
    incumbent, monitor = spatial.incumbent, spatial.monitor
    work = spatial.relaxation.work
    outcome = plain.search_for(math.ceil(plain.created / 2 * max(_LASTED / (work + 1) - 1, 0)))
    if outcome.status != "limit" or monitor.is_spent:
        return spatial.finished(outcome)
    if (structure := structure_of(pieces)) is None:
        return None
    tree = _Turns(Linked(Blocks(pieces, structure, solve, monitor), spatial), incumbent, monitor)
    nodes, behind = _FIRST_TURN * len(structure.blocks), 0
    while behind < _MOST_TURNS_BEHIND:
        own = tree.take_turn(nodes)
        behind = 0 if own.bound > plain.bound() else behind + 1
        if own.is_proven or (own.status == "limit" and not behind):
            return replace(spatial.finished(own), method="blocks")
        outcome = plain.search_for(nodes if behind else math.ceil(_OF_LEADER * nodes))
        if outcome.status != "limit" or monitor.is_spent:
            method = "blocks" if outcome.is_open and own.bound > outcome.bound else "spatial"
            return replace(spatial.finished(outcome.raised_to(own.bound, incumbent)), method=method)
        if not tree.open:
            break
        nodes *= 2
    spatial.floor = max(spatial.floor, tree.bound())
    return None


class LinkedRegion(NamedTuple):
    box: Region
    prices: Any
    outcomes: Sequence[Outcome]
    """Of the last search of each block, at these prices, in a box that holds this one."""


class Linked(Method[LinkedRegion]):
    name = "blocks"

    def __init__(self, blocks: Blocks, spatial: Spatial) -> None:
        self.blocks, self.spatial, self.incumbent = blocks, spatial, spatial.incumbent
        self.links, self.count = blocks.links, len(blocks.problems)
        self.node_bytes = spatial.node_bytes + 500 * self.count
        self._prices = np.zeros((self.count, len(self.links)))
        self._priced = math.inf
        """The cutoff when the prices were set."""
        self._node = Node(spatial.root())
        self._outcomes: list[Outcome] = []

    def root(self) -> LinkedRegion:
        return LinkedRegion(Region(self.spatial.tightened_ends, column=0), None, ())

    def bound(self, node: Node[LinkedRegion]) -> None:
        spatial, incumbent = self.spatial, self.incumbent
        self._node = Node(node.region.box, node.bound, node.number, node.parent, node.depth + 1)
        spatial.bound(self._node)
        node.bound = self._node.bound
        if node.bound >= incumbent.cutoff:
            return
        ends = spatial.box.ends[:, : spatial.graph.variables].copy()
        if incumbent.cost < self._priced:
            self._renew_prices()
        is_priced_alike = node.region.prices is self._prices
        self._outcomes = list(node.region.outcomes) if is_priced_alike else [_UNSOLVED] * self.count
        is_fixed = np.equal(*ends[:, self.links]).all()
        for _ in range(2 if is_fixed else 1):  # the first point tells how fine a gap is needed
            self._search_blocks(node, ends, is_fixed)
            if node.bound < incumbent.cutoff:
                self._assemble(self._outcomes, ends)

    def split(self, node: Node[LinkedRegion]) -> list[Branch[LinkedRegion]]:
        self._node.bound = node.bound
        branches = self._split_link() or self.spatial.split(self._node)
        inherited = self._prices, self._outcomes
        return [Branch(LinkedRegion(box, *inherited), label, bound) for box, label, bound in branches]

    def _search_blocks(self, node: Node[LinkedRegion], ends: Any, is_fixed: bool) -> None:
        """Those whose last point lies outside the box, or whose gap is too wide by now."""
        cutoff, links, outcomes = self.incumbent.cutoff, ends[:, self.links], self._outcomes
        allowed = max(self._least_gap(), 0 if is_fixed else _OF_OPEN_GAP * (cutoff - node.bound) / self.count)
        for k, last in enumerate(outcomes):
            if node.bound >= cutoff:
                return
            copies = last.point and last.point[: len(self.links)]
            if copies and (np.clip(copies, *links) == copies).all() and last.cost - last.bound <= 2 * allowed:
                continue
            outcome = self.blocks.solve(k, ends, self._prices[k], last.point or self._start(k), allowed)
            outcomes[k] = replace(outcome, bound=max(outcome.bound, last.bound))
            node.bound = max(node.bound, sum_of_bounds(outcomes))

    def _renew_prices(self) -> None:
        """At the best point, once each block has done its best with the links where they are."""
        incumbent, ends = self.incumbent, self.spatial.root_ends[:, : self.spatial.graph.variables].copy()
        ends[:, self.links] = np.array(incumbent.point)[self.links]
        free, allowed = np.zeros(len(self.links)), self._least_gap()
        self._assemble(
            [self.blocks.solve(k, ends, free, self._start(k), allowed) for k in range(self.count)], ends
        )
        self._prices, self._priced = self.blocks.prices_at(incumbent.point), incumbent.cutoff

    def _assemble(self, outcomes: Sequence[Outcome], ends: Any) -> None:
        """Try the blocks' points together, with each link at the median of its copies."""
        if any(outcome.point is None for outcome in outcomes):
            return
        point = np.clip(0.0, *ends)
        for places, outcome in zip(self.blocks.places, outcomes, strict=True):
            point[places] = outcome.point
        point[self.links] = np.sort(self._copies(outcomes), axis=0)[self.count // 2]
        self.spatial.graph.round(point)
        self.incumbent.offer(point)
        self.spatial.points.descend(point)

    def _split_link(self) -> list[Branch[Region]]:
        """Discrete links come first, since blocks are exact only where those are fixed."""
        spatial, copies = self.spatial, self._copies(self._outcomes)
        candidates, ends, rated = spatial.relaxation.candidates, spatial.box.ends.copy(), []
        for column, values in zip(self.links, copies.T, strict=True):
            lower, upper = ends[:, column]
            value = float(values.mean()) if len(values) else middle(lower, upper)
            if lower < upper and (split := candidates.split_of(column, value)) is not None:
                spread = float(np.abs(values - value).mean() / (upper - lower)) if len(values) else 0.0
                share = candidates.scores.share_left(column) * (_LEAST_SPREAD + spread)
                rated.append(((bool(spatial.graph.is_discrete(column) and spread), share), split))
        if not rated:
            return []
        _, split = max(rated, key=lambda entry: entry[0])
        start, ranges = spatial.relaxation.save(), ((-math.inf, split.below), (split.above, math.inf))
        regions = [Region(ends, split.column, lower, upper, start) for lower, upper in ranges]
        halves = [*map(Branch, regions, spatial.brancher.labels(split))]
        return halves[::-1] if 2 * split.value > split.below + split.above else halves

    def _copies(self, outcomes: Sequence[Outcome]) -> Any:
        copies = [outcome.point[: len(self.links)] for outcome in outcomes if outcome.point]
        return np.reshape(copies, (-1, len(self.links)))

    def _start(self, k: int) -> list[float] | None:
        point = self.incumbent.point
        return [point[j] for j in self.blocks.places[k]] if point else None

    def _least_gap(self) -> float:
        incumbent = self.incumbent
        return _OF_GAP * incumbent.allowed_gap(incumbent.cost) / self.count if incumbent.point else math.inf


class _Turns(Tree[LinkedRegion]):
    """It pauses between two nodes. A limit on nodes would cut the search of a block short."""

    method: Linked
    _pause = math.inf

    def take_turn(self, nodes: int) -> Outcome:
        self._pause = self._effort() + nodes
        return self.search()

    def _is_settled(self) -> bool:
        return self._effort() >= self._pause or super()._is_settled()

    def _effort(self) -> float:
        return self.method.blocks.effort + self.created / 2
