"""Section 6, Algorithm 1: of two children, the one with the better bound is kept.

The other may hold the optimum. Its bound stays in the result, which is `optimal` only if that happens to
prove the point. As published, a local solve is the only source of points, and the relaxations do without the
cutoff. The published test for a child that cannot improve is reversed, and is mended here.

`Partial` places its breakpoints and splits as `sos2` does, which proves more. A user who sets the breakpoints
gets `AsPublished`, whose splits are the paper's too.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from signofrac.heuristics.points import PointFinder
from signofrac.modeling.options import Options
from signofrac.papers.shirin_nejad.branch_and_bound import Sos2
from signofrac.papers.shirin_nejad.branching import Region
from signofrac.papers.shirin_nejad.sos2.outer_approximation import OuterApproximation
from signofrac.search.nodes import Branch, Node
from signofrac.search.tree import Unresolved

_ITERATION_LIMIT = 100
_MILP_NODES = 20_000
_TIE = 0.1  # of the gap: two bounds that differ by less are equal but for the MILPs' precision
_DISCARDED = "method partial discarded a region that may hold a better point; sos2 searches all"


@dataclass(frozen=True)
class Discarded(Region):
    """A child that lost to its sibling."""


class Partial(Sos2):
    """`split` solves the relaxations of both children, and leaves the box at the one that is kept."""

    name = "partial"

    def bound(self, node: Node[Region]) -> None:
        if isinstance(node.region, Discarded):
            return
        if node.parent is None:
            self.start()
            self._solve_relaxation(node)
        if node.bound < self.incumbent.cutoff and not self._holds_incumbent():
            self._solve_locally()

    def split(self, node: Node[Region]) -> Sequence[Branch[Region]]:
        if isinstance(node.region, Discarded):
            raise Unresolved(_DISCARDED)
        if node.depth >= _ITERATION_LIMIT:
            raise Unresolved(f"method partial reached its limit of {_ITERATION_LIMIT} iterations")
        children = []
        for region, label, _ in super().split(node):
            child = Node(region, node.bound)
            self._solve_relaxation(child)
            children.append((Branch(child.region, label, child.bound), self.box.ends.copy(), self.outer))
        first, second = (branch.bound for branch, _, _ in children)
        if second < first - self.tie(first):  # else the first is kept, which is the one with the incumbent
            children.reverse()
        (kept, ends, self.outer), (other, _, _) = children
        self.box.load(ends)
        return [kept, other._replace(region=Discarded(None, optimum=other.region.optimum))]

    def tie(self, bound: float) -> float:
        """Two bounds that differ by no more are equal."""
        return 0.0

    def relaxed_optimum(self, node: Node[Region]) -> Mapping[str, float] | None:
        return node.region.optimum

    def _solve_relaxation(self, node: Node[Region]) -> None:
        self.enter(node.region)
        optimum = None
        if outer := self.relax(node, node.region.tangents, math.inf, tolerance=0.0):
            node.bound = max(node.bound, outer.solve(self.seconds_left, _MILP_NODES, lambda _: None))
            if outer.optimum is not None:
                optimum = dict(zip(self.branching.names, outer.optimum.point.tolist(), strict=False))
        node.region = replace(node.region, optimum=optimum)

    def _holds_incumbent(self) -> bool:
        point, box = self.incumbent.point, self.box
        return point is not None and all(box.lower[j] <= x <= box.upper[j] for j, x in enumerate(point))

    def _solve_locally(self) -> None:
        outer = self.outer
        if isinstance(outer, OuterApproximation) and (solution := outer.optimum or outer.hull):
            finder = PointFinder(self.program, self.box, self.incumbent, self.monitor)
            finder.descend(solution.point[: self.program.variables].copy())


class AsPublished(Partial):
    """Each relaxation is solved to its end, and its box is split at its optimum, which both children keep."""

    def children(self, region: Region, outer: OuterApproximation) -> list[Branch[Region]]:
        return self.branching.at_optimum(region, outer)

    def enough(self) -> float:
        return math.inf

    def tie(self, bound: float) -> float:
        return _TIE * self.incumbent.allowed_gap(bound) if math.isfinite(bound) else 0.0


def is_as_published(options: Options) -> bool:
    """Whether the transformations and the splits are to be the paper's."""
    return options.method == "partial" and options.breakpoints is not None
