"""Spatial branch and bound on boxes, over integer, catalogue, continuous and denominator variables."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import replace

from signofrac.bounding.steps import Bounder
from signofrac.reformulate.program import Program
from signofrac.reformulate.translate import translate
from signofrac.relax.forms import best_form
from signofrac.search.changes import BoxStore
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.regions import Region
from signofrac.search.tree import Tree
from signofrac.tighten.presolve import strengthen


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    method = Spatial(translate(incumbent.problem), incumbent, monitor, starts)
    return method.finished(method.tree().search())


class Spatial(Bounder):
    """Its graph depends on the program alone, so a region means the same to every instance."""

    def __init__(
        self, program: Program, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
    ) -> None:
        # Workers build the same graph from the same program, which presolving is about to rewrite.
        self._source = pickle.dumps(program) if monitor.workers else b""
        box = best_form(program, strengthen(program))
        monitor.check()
        super().__init__(program, box, incumbent, monitor, starts)
        self.boxes = BoxStore(box.graph.variables, box.graph.size)

    def bound(self, node: Node[Region]) -> None:
        node.region = self.boxes.opened(node.region)
        super().bound(node)

    def split(self, node: Node[Region]) -> list[Branch[Region]]:
        return self.boxes.kept(super().split(node), node.region.column)

    def tree(self) -> Tree[Region]:
        """The search, on the job's workers and from its checkpoint if it has these."""
        if self.monitor.workers is None and self.monitor.checkpoint is None:
            return Tree(self, self.incumbent, self.monitor)
        from signofrac.parallel.coordinator import Coordinator

        tree = Coordinator(self, self._source)
        if self.monitor.checkpoint is not None:
            self.monitor.checkpoint.follow(tree)
        return tree

    def finished(self, outcome: Outcome) -> Outcome:
        """The incumbent may be anywhere within the gap; users expect the digits of the local optimum."""
        if outcome.status == "optimal":
            self.points.polish()
            outcome = Outcome.of(self.incumbent, outcome.bound, "optimal", None)
        return replace(outcome, method="spatial")
