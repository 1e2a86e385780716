"""The work on a node of the spatial search, step by step. All steps narrow the one `Box`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from signofrac.asymptotics.unbounded_boxes import UnboundedBoxes
from signofrac.bounding.jumps import Jumps
from signofrac.bounding.linear import LpRelaxation
from signofrac.bounding.node_fbbt import NodeFbbt
from signofrac.bounding.obbt_schedule import ObbtSchedule
from signofrac.branching.rule import Brancher
from signofrac.heuristics.lp_dives import LpDives
from signofrac.heuristics.points import PointFinder
from signofrac.reformulate.program import Program
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.regions import Region
from signofrac.search.tree import Method, Unresolved
from signofrac.tighten.fbbt import Box

FEWEST_CURVES = 16  # with fewer, the LP and OBBT are quicker than Newton's method
MOST_ROOT_ROUNDS = 6  # of tightening; any other node gets one
LEAST_SHRINKAGE = 0.2  # the share of the widths that a round must take off to be repeated


def relaxation_for(box: Box, incumbent: Incumbent, monitor: Monitor) -> LpRelaxation:
    if sum(map(bool, box.graph.sides)) >= FEWEST_CURVES:
        from signofrac.bounding.newton import NewtonRelaxation, composite_of

        if (composite := composite_of(box.graph, FEWEST_CURVES)) is not None:
            return NewtonRelaxation(composite, box, incumbent, monitor)
    return LpRelaxation(box, incumbent, monitor)


class Bounder(Method[Region]):
    nodes_for_points = 4000

    def __init__(
        self, program: Program, box: Box, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
    ) -> None:
        self.program, self.box, self.graph = program, box, box.graph
        self.incumbent, self.monitor, self.starts = incumbent, monitor, list(starts)
        self.root_ends = self.tightened_ends = box.ends.copy()
        """The latter are the root's once it is bounded, and hold every point under the cutoff."""
        self.node_bytes = 1000 + 2 * box.ends.nbytes  # the box, and about as much to start warm from
        self.fbbt = NodeFbbt(box, incumbent)
        self.points = PointFinder(program, box, incumbent, monitor)
        self.relaxation = relaxation = relaxation_for(box, incumbent, monitor)
        self.dives = relaxation.dives(self.points, program)
        self.lp_dives = LpDives(relaxation.lp, self.points)
        self.obbt = ObbtSchedule(relaxation)
        self.jumps = Jumps(relaxation)
        self.unbounded = UnboundedBoxes(program, relaxation.lp, incumbent, monitor)
        self.brancher = Brancher(
            relaxation.candidates, incumbent, self.points.try_point, program, relaxation.strong_depth
        )

    def root(self) -> Region:
        return Region(self.root_ends)

    def bound(self, node: Node[Region]) -> None:
        region, relaxation = node.region, self.relaxation
        is_root = region.ends is self.root_ends and region.column < 0
        while self.starts:
            self.points.try_start(self.starts.pop())
        relaxation.objective = region.parent_objective
        if self.fbbt.enter(region, math.inf if is_root else self.incumbent.cutoff):
            relaxation.enter(region)
            relaxation.solve(node, self._look_for_points)
        else:
            relaxation.objective = node.bound = math.inf
        if is_root:
            self.floor = node.bound
        self.brancher.learn(region, relaxation.objective)
        if self._is_open(node):
            self._tighten(node)
        if self._is_open(node) and not self._judge_single_point(node):
            self._bound_asymptotically(node)
        if is_root:
            relaxation.scores.measure_root_widths()
            self.tightened_ends = self.box.ends.copy()

    def split(self, node: Node[Region]) -> list[Branch[Region]]:
        relaxation = self.relaxation
        if branches := self.fbbt.exclusions.branches(relaxation.point):
            return branches
        try:
            self.jumps.count_split(self.tightened_ends)
            if self.unbounded.is_futile_to_split(node, relaxation.has_fractional()):
                raise Unresolved
            if not self.seeks_proof and self.unbounded.is_left_out(node):
                raise Unresolved
            gap, warm_start = relaxation.gap_to_cutoff, relaxation.save()
            return self.brancher.branches(node.depth, relaxation.objective, gap, warm_start, self._estimate)
        except Unresolved:
            if self._judge_single_point(node) and not self._is_open(node):  # FBBT has only now fixed it
                return []
            raise Unresolved(self.jumps.obstacle() or self.unbounded.obstacle(node)) from None

    def _tighten(self, node: Node[Region]) -> None:
        """Heuristics, reduced-cost fixing, OBBT and the relaxation again, for as long as that pays."""
        relaxation, is_obbt_due = self.relaxation, self.obbt.is_due(node.depth)
        for _ in range(1 if node.depth else MOST_ROOT_ROUNDS):
            self._look_for_points(node)
            if not self.dives and self.lp_dives.is_due(relaxation.work) and relaxation.has_fractional():
                self.lp_dives.dive()
            relaxation.fix_by_reduced_costs()
            if not self.fbbt.tighten(node) or not relaxation.has_basis():
                return
            columns = self.obbt.columns(node.depth) if is_obbt_due else ()
            stuck = relaxation.candidates.arguments_at_jumps()
            if not (len(columns) or stuck or relaxation.is_cut_off()):
                return
            warm_start = relaxation.save()
            self.jumps.leave()
            shrinkage = self.obbt.tighten(columns) if len(columns) else 0.0
            if not self.fbbt.tighten(node):
                return
            relaxation.restore(warm_start)
            relaxation.solve(node, self._look_for_points)
            if not self._is_open(node) or shrinkage < LEAST_SHRINKAGE:
                break
        if relaxation.has_basis() and self._is_open(node):
            self.points.try_point(relaxation.point())

    def _look_for_points(self, node: Node[Region]) -> None:
        relaxation, point = self.relaxation, self.relaxation.point()
        self.points.try_point(point)
        if self.dives and self.dives.are_promising():
            while self._is_open(node) and self.dives.is_due(relaxation.work):
                self.dives.explore(point, self.box.ends)
        elif self._is_open(node):
            has_fractional = relaxation.candidates.has_fractional()
            if self.points.is_due(relaxation.work, has_fractional):
                self.points.explore(point, self.box)
        if self._is_open(node):
            relaxation.add_tangents_at_incumbent()

    def _judge_single_point(self, node: Node[Region]) -> bool:
        """Whether the box fixes all variables. If so, the user's own expressions have the last word on it."""
        incumbent, (point, upper) = self.incumbent, self.box.ends[:, : self.graph.variables].tolist()
        if point != upper:
            return False
        cost = incumbent.cost if incumbent.offer(point) else incumbent.problem.cost(point)
        if cost is None or cost >= incumbent.cost:
            node.bound = max(node.bound, incumbent.cost)
        return True

    def _bound_asymptotically(self, node: Node[Region]) -> None:
        """For a box that reaches infinity or a pole. May raise `Unbounded`."""
        unbounded, has_bound = self.unbounded, self.relaxation.objective > -math.inf
        if not node.depth and not has_bound and unbounded.narrow_denominators():
            self._bound_again(node)
        if self._is_open(node) and unbounded.is_growth_due(node, has_bound):
            if unbounded.narrow_by_growth():
                self._bound_again(node)
            else:
                self.fbbt.tighten(node)
        if node.bound == -math.inf and not (node.depth and has_bound):
            unbounded.note_missing_bound()

    def _bound_again(self, node: Node[Region]) -> None:
        if self.fbbt.tighten(node):
            self.relaxation.restore(None)
            self.relaxation.solve(node, self._look_for_points)
            if self._is_open(node):
                self._tighten(node)

    def _estimate(self, region: Region) -> float:
        """For strong branching: FBBT and one solve."""
        if not self.fbbt.enter(region, self.incumbent.cutoff):
            return math.inf
        self.relaxation.enter(region)
        return self.relaxation.estimate()

    def _is_open(self, node: Node[Region]) -> bool:
        return node.bound < self.incumbent.cutoff
