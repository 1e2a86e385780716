"""Section 6, made into a proof: spatial branch and bound in which both children of every node are searched.

A node draws the SOS2 relaxation of its box. The LP over its hull comes first, and is drawn again while OBBT
narrows the transformed columns enough to pay. Then the MILP gives the bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from signofrac.heuristics.points import PointFinder
from signofrac.papers.shirin_nejad.branching import Branching, Region
from signofrac.papers.shirin_nejad.convexification import Convexifier
from signofrac.papers.shirin_nejad.positive_variables import MustSplit
from signofrac.papers.shirin_nejad.signomial_form import OutsideClass, first_unbounded_term
from signofrac.papers.shirin_nejad.sos2.given_breakpoints import by_column
from signofrac.papers.shirin_nejad.sos2.outer_approximation import OuterApproximation, Solution
from signofrac.papers.shirin_nejad.sos2.relaxation import Sos2Relaxation, Tangents
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.tree import Method, Tree, Unresolved
from signofrac.tighten.fbbt import Box

_MILP_NODES = 100  # past that, smaller boxes with new breakpoints are the cheaper way
_TANGENT_SHARE = 0.3  # of the way to the cutoff, which a node's bound may lose for want of tangents
_GAPS_PER_UNIT = 1e3  # of the MILP's objective, so that SCIP's tolerances lie well within the gap
_OBBT_ROUNDS = 6
_WORTH_REDRAWING = 0.05  # the mean part of their widths that the transformed columns lost


class Sos2(Method[Region]):
    name = "sos2"

    def __init__(
        self,
        box: Box,
        convexifier: Convexifier,
        incumbent: Incumbent,
        monitor: Monitor,
        starts: Sequence[Start],
    ) -> None:
        self.box, self.convexifier, self.program = box, convexifier, convexifier.program
        self.incumbent, self.monitor, self.starts = incumbent, monitor, starts
        self.points = PointFinder(self.program, box, incumbent, monitor)
        self.branching = Branching(box, convexifier, incumbent)
        self.given_breakpoints = by_column(incumbent.options, incumbent.problem, self.program)
        self.outer: OuterApproximation | MustSplit
        """Of the node that was bounded last, or why it has none."""

    def search(self) -> Outcome:
        tree = Tree(self, self.incumbent, self.monitor)
        if self.incumbent.options.node_order != "best":
            tree.open.order = "depth"
        return tree.search()

    def root(self) -> Region:
        return Region(self.box.ends.copy())

    def bound(self, node: Node[Region]) -> None:
        tangents = node.region.tangents
        if node.parent is None:
            self.start()
        self.enter(node.region)
        for rounds_left in reversed(range(_OBBT_ROUNDS)):
            outer = self.relax(node, tangents, self.incumbent.cutoff, _TANGENT_SHARE)
            if outer is None:
                return
            if outer.hull is not None:
                self._look_near(outer.hull)
            if not rounds_left or not self._obbt(outer):
                node.bound = max(node.bound, outer.solve(self.seconds_left, _MILP_NODES, self._look_near))
                return
            tangents = outer.relaxation.latest_tangents()

    def split(self, node: Node[Region]) -> Sequence[Branch[Region]]:
        region = replace(node.region, ends=self.box.ends.copy())
        if isinstance(self.outer, MustSplit):
            return self.branching.away_from_zero(region, self.outer)
        if node.bound == -math.inf:
            raise Unresolved("the relaxation gives the objective no bound; use method auto")
        return self.children(region, self.outer)

    def children(self, region: Region, outer: OuterApproximation) -> list[Branch[Region]]:
        return self.branching.by_errors(region, outer)

    def enough(self) -> float:
        """The bound at which a relaxation need not be solved any further."""
        return self.incumbent.cutoff

    def start(self) -> None:
        """Solve locally. Raises `OutsideClass` if even the point found leaves a variable unbounded."""
        box, program = self.box, self.program
        for start in [*self.starts, [None] * program.variables]:
            self.points.try_start(start)
        box.narrow(box.graph.cost, -math.inf, self.incumbent.cutoff)
        ends = box.ends[:, : program.size]
        if box.propagate() and (cause := first_unbounded_term(self.incumbent.problem, program, ends)):
            raise OutsideClass(cause, self.incumbent.options.method)

    def enter(self, region: Region) -> None:
        self.box.load(region.ends)
        if region.cut is not None:
            self.box.narrow(*region.cut)

    def relax(
        self, node: Node[Region], tangents: Tangents, cutoff: float, tolerance: float
    ) -> OuterApproximation | None:
        """Draw the relaxation of the box's points up to `cutoff`, and raise the bound by its hull.

        `None` if that closes the node, or if the box must be split first.
        """
        box, incumbent = self.box, self.incumbent
        box.narrow(box.graph.cost, -math.inf, cutoff)
        node.bound = max(node.bound, box.lower[box.graph.cost] if box.propagate() else math.inf)
        if node.bound >= self.enough():
            return None
        self.monitor.check()
        cost = next(value for value in (incumbent.cost, node.bound, 1.0) if math.isfinite(value))
        unit = _GAPS_PER_UNIT * max(incumbent.allowed_gap(cost), 1e-12)
        ends, inherited = box.ends[:, : self.program.size].tolist(), node.region.breakpoints
        try:
            relaxation = Sos2Relaxation(
                self.convexifier, ends, inherited, self.given_breakpoints, cutoff=cutoff, unit=unit
            )
        except MustSplit as cause:
            self.outer = cause
            self.points.descend(np.array([self.branching.middle(j) for j in range(self.program.variables)]))
            return None
        relaxation.inherit(tangents)
        outer = OuterApproximation(relaxation, self.monitor.check, self.enough, tolerance)
        self.outer = outer
        node.bound = max(node.bound, outer.solve_hull())
        return outer if node.bound < self.enough() else None

    def seconds_left(self) -> float:
        return self.monitor.remaining

    def _look_near(self, solution: Solution) -> None:
        point = solution.point[: self.program.variables].copy()
        self.points.try_point(point)
        if solution.cost < self.incumbent.cost:
            self.points.descend(point)

    def _obbt(self, outer: OuterApproximation) -> bool:
        """OBBT on the transformed columns. True if that makes the breakpoints worth drawing again."""
        box, columns, lost = self.box, outer.relaxation.form.transformed_columns, 0.0
        for j in sorted(columns):
            if (width := box.upper[j] - box.lower[j]) > 0 and not box.is_empty:
                box.narrow(j, *outer.range_of(j))
                lost += 1 - (box.upper[j] - box.lower[j]) / width
        return not box.propagate() or lost > _WORTH_REDRAWING * len(columns)
