"""The one branch-and-bound loop. Every method plugs its regions, bound and branching into it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic

from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.nodes import Branch, Node, OpenNodes, Region
from signofrac.search.outcome import Outcome
from signofrac.search.trace import TreeRecord

_MOST_BYTES = 250e6  # of open nodes
_MOST_UNRESOLVED = 200  # regions; past that, no proof will follow


class Unresolved(Exception):
    """A region can be neither closed nor split. The message is the result's `reason`."""


class Method(ABC, Generic[Region]):
    floor = -math.inf
    """A bound on all feasible points that owes nothing to the cutoff, and so may lie above it."""

    name = "spatial"
    """In a trace."""
    node_bytes = 1000
    """About what an open node takes."""
    nodes_for_points = 1000
    """Once no proof can follow, the search goes on for so many nodes, and as many again as so far.
    Each better point renews the former."""
    seeks_proof = True
    """Without it, `split` should give up early on regions like those that it could not resolve."""

    @abstractmethod
    def root(self) -> Region:
        """A region that holds every feasible point."""

    @abstractmethod
    def bound(self, node: Node[Region]) -> None:
        """Raise `node.bound`, to infinity if the region is empty, and offer points to the incumbent.

        A limit may strike at any moment, so `node.bound` is valid at every moment.
        """

    @abstractmethod
    def split(self, node: Node[Region]) -> Sequence[Branch[Region]]:
        """Regions that cover the node just bounded, the most promising first. May raise `Unresolved`."""

    def relaxed_optimum(self, node: Node[Region]) -> Mapping[str, float] | None:
        """The optimum of the node's relaxation, by name, if the method shows it in a trace."""
        return None


class Tree(Generic[Region]):
    """After a limit, `search` can be called again and goes on where it was."""

    def __init__(self, method: Method[Region], incumbent: Incumbent, monitor: Monitor) -> None:
        self.method, self.incumbent, self.monitor = method, incumbent, monitor
        self.open: OpenNodes[Region] = OpenNodes(incumbent.options.node_order)
        self.open.most = _MOST_BYTES / method.node_bytes
        self.open.add(Node(method.root()))
        self.created = 1
        self.last_node = self._last_cutoff = math.inf
        self.unresolved: list[tuple[float, str]] = []
        """The bound of each region that was set aside, and why it was."""
        self.record: TreeRecord | None = None
        if (trace := incumbent.options.trace) is not None:
            self.record = TreeRecord(trace, incumbent.problem, method.name, monitor.cost_unit)
            self.record.note_open(self.open, incumbent.cutoff)

    def search(self) -> Outcome:
        try:
            while self.open and not self._is_settled():
                self._visit(self.open.select())
                self._report()
        except (Stop, KeyboardInterrupt, MemoryError) as cause:
            return Outcome.of(self.incumbent, self.bound(), "limit", self.monitor.reason_for(cause))
        reason = min(self.unresolved)[1] if self.unresolved else None
        return Outcome.of(self.incumbent, self.bound(), "unproven", reason)

    def search_for(self, nodes: float) -> Outcome:
        """Pause after about so many nodes, as at a limit."""
        with self.monitor.share(nodes=nodes):
            return self.search()

    def bound(self) -> float:
        """No feasible point costs less."""
        set_aside = min(self.unresolved)[0] if self.unresolved else math.inf
        return max(self.method.floor, min(self.incumbent.cutoff, self.open.lowest(), set_aside))

    def set_aside(self, bound: float, reason: str) -> None:
        """Give up a region. Its bound stays in the result."""
        self.unresolved.append((bound, reason))
        if len(self.unresolved) > _MOST_UNRESOLVED:
            self.unresolved = sorted(entry for entry in self.unresolved if entry[0] < self.incumbent.cutoff)
        if bound == -math.inf or len(self.unresolved) > _MOST_UNRESOLVED:
            self.method.seeks_proof, self.unresolved = False, [min(self.unresolved)]
            self.last_node = min(self.last_node, 2 * self.created + self.method.nodes_for_points)

    def _visit(self, node: Node[Region]) -> None:
        branches: Sequence[Branch[Region]] = ()
        reason = None
        if node.bound < self.incumbent.cutoff:
            self.monitor.count_node()
            self.method.bound(node)
            self.incumbent.note_node(node.bound)
        if node.bound < self.incumbent.cutoff:
            try:
                branches = self.method.split(node)
            except Unresolved as cause:
                self.set_aside(node.bound, reason := str(cause))
        children = [
            Node(region, max(bound, node.bound), number, node.number, node.depth + 1, label)
            for number, (region, label, bound) in enumerate(branches, self.created)
        ]
        self.created += len(children)
        self.open.replace(children, self.incumbent.cutoff)
        if self.record is not None:
            self._note(self.record, node, children, reason)

    def _note(
        self, record: TreeRecord, node: Node[Region], children: Sequence[Node[Region]], reason: str | None
    ) -> None:
        cutoff = self.incumbent.cutoff
        if children or reason:
            state = "branched" if children else "set aside"
        elif cutoff < math.inf:
            state, reason = "pruned", "it holds no point that betters the best by the gap"
        else:
            state, reason = "infeasible", "it holds no feasible point"
        record.note(node, state, reason, self.incumbent.cost, cutoff)
        record.note_open(children, cutoff)
        for noted in (node, *children):
            if optimum := self.method.relaxed_optimum(noted):
                record.note_optimum(noted, optimum)

    def _is_settled(self) -> bool:
        """Whether further search is of no use."""
        if self.last_node < math.inf and self.incumbent.cost < self._last_cutoff:
            self._last_cutoff = self.incumbent.cutoff
            self.last_node = max(self.last_node, self.created + self.method.nodes_for_points)
        return self.created > self.last_node or self.method.floor >= self.incumbent.cutoff

    def _report(self) -> None:
        if self.monitor.options.progress is not None:
            cost = self.incumbent.cost
            self.monitor.report_cost(self.incumbent.problem, cost, min(self.bound(), cost))
