"""What the search does about boxes that reach infinity or a pole, where the relaxation may give no bound."""

from __future__ import annotations

import math
from functools import cached_property

from signofrac.asymptotics.growth import Growth
from signofrac.asymptotics.unboundedness import refute_bounds
from signofrac.native import work
from signofrac.reformulate.program import Program
from signofrac.reformulate.scaling.rescaling import unit_of_variable
from signofrac.reformulate.signomial import columns_of
from signofrac.reformulate.wording import as_declared, some_names
from signofrac.relax.linear import Relaxation
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node
from signofrac.search.regions import Region

NO_BOUNDS = "nothing bounds"  # how the reason begins that asks for bounds
_FIRST_PROOF = 8  # boxes without a bound before unboundedness is tried; most get one after a few splits
_MOST_FAILURES, _RETRY_INTERVAL = 20, 8  # of the asymptotic bound in a row; then one box in so many gets it
_FREE_WORK = 3e4
_MOST_POLES = 50  # denominators that get OBBT
_MOST_SPLITS = 1500  # of boxes without a bound or a fractional variable, before such boxes are set aside
_DEEPEST, _DEPTH_PER_VARIABLE = 150, 10  # levels, at which a range that is still infinite is given up
_LATE_DEPTH = 10  # and two for each variable: the same for all such boxes, once no proof can follow


class UnboundedBoxes:
    def __init__(self, program: Program, lp: Relaxation, incumbent: Incumbent, monitor: Monitor) -> None:
        self.program, self.lp, self.box, self.incumbent, self.monitor = (
            program,
            lp,
            lp.box,
            incumbent,
            monitor,
        )
        self._root_ends = self.box.ends.copy()
        self._missing_bounds, self._next_proof = 0, _FIRST_PROOF
        self._failures, self._splits, self._late_splits = 0, 0, 0

    @cached_property
    def growth(self) -> Growth:
        """For the root's box, which a worker or a resumed search does not have in hand at first use."""
        box = self.box
        ends, box.ends[:] = box.ends.copy(), self._root_ends
        growth = Growth(self.program, box)
        box.ends[:] = ends
        return growth

    def narrow_denominators(self) -> bool:
        """OBBT, which needs no bound on the cost, on those that may be zero. Whether there were any."""
        box, lp = self.box, self.lp
        in_lp = [j for j in sorted(self.program.nonzero) if lp.simplex.slot[j] >= 0]
        poles = [j for j in in_lp if box.lower[j] <= 0 <= box.upper[j]][:_MOST_POLES]
        for j in poles:
            least, most = lp.minimise(j, 1.0, True), -lp.minimise(j, -1.0, True)
            box.narrow(j, least if least > 0 else -math.inf, most if most < 0 else math.inf)
        return bool(poles)

    def is_growth_due(self, node: Node[Region], has_bound: bool) -> bool:
        """At the root, where the relaxation gives no bound, and after the split of an infinite range."""
        has_paid = self._failures < _MOST_FAILURES
        if node.depth and has_bound:
            is_due = has_paid and self._is_infinite(node.region.column)
        else:
            is_due = has_paid or self._missing_bounds % _RETRY_INTERVAL == 0
        return is_due and bool(self.growth.sums or self.growth.ratios)

    def narrow_by_growth(self) -> bool:
        """The asymptotic bound, from the leading terms of sums. Whether it narrowed the box."""
        is_narrower = self.growth.narrow(self.monitor.check)
        self._failures = 0 if is_narrower else self._failures + 1
        return is_narrower

    def note_missing_bound(self) -> None:
        """Ever more rarely, try to prove that there is none. May raise `Unbounded`."""
        self._missing_bounds += 1
        tries, incumbent = self._next_proof, self.incumbent
        nodes = len(incumbent.problem.steps)
        # In a larger model it waits until the search has done as much work.
        is_affordable = work.following_curves(tries, nodes) <= _FREE_WORK + self.lp.simplex.work
        if self._missing_bounds >= tries and incumbent.point is not None and is_affordable:
            self._next_proof = 4 * self._missing_bounds
            refute_bounds(incumbent, self.monitor, tries)

    def is_futile_to_split(self, node: Node[Region], has_fractional: bool) -> bool:
        """Whether splitting has been given its chance, and would go on for ever."""
        if node.bound == -math.inf and not has_fractional:
            self._splits += 1
            if self._splits > _MOST_SPLITS:
                return True
        is_deep = node.depth > _DEEPEST + _DEPTH_PER_VARIABLE * self.program.variables
        return is_deep and node.region.column >= 0 and self._is_infinite(node.region.column)

    def is_left_out(self, node: Node[Region]) -> bool:
        """Once no proof can follow, a box at a pole or at infinity is split only to free its sound part."""
        box, relaxed = self.box, self.box.graph.relaxed
        has_pole = any(relaxed[j] and box.lower[j] <= 0 <= box.upper[j] for j in self.program.nonzero)
        if (
            node.bound > -math.inf
            and not has_pole
            and math.isfinite(box.ends[:, : self.program.variables].sum())
        ):
            return False
        self._late_splits += 1
        return node.depth > _LATE_DEPTH + 2 * self.program.variables or self._late_splits > _MOST_SPLITS

    def obstacle(self, node: Node[Region]) -> str:
        """Why the box in hand cannot be closed, in the user's variables."""
        program, (lower, upper) = self.program, self.box.ends.tolist()
        variables = self.incumbent.problem.variables
        used = {j for terms in program.signomials() for j in columns_of(terms)}
        used.update(*map(program.arguments, program.definitions))
        if free := as_declared(variables, filter(self._is_infinite, sorted(used))):
            free.sort(key=lambda j: -max(lower[j], -upper[j], 0.0))
            return f"{NO_BOUNDS} {some_names(program, free)}; give {'them' if free[1:] else 'it'} bounds"
        poles = {j for j in program.nonzero if lower[j] <= 0 <= upper[j]}
        for column in reversed(program.definitions):
            poles.update(program.arguments(column) if column in poles else ())
        if near := as_declared(variables, sorted(poles)):
            at = {j: round(lower[j], 12) * unit_of_variable(variables[j]) + 0.0 for j in near[:4]}
            place = ", ".join(f"{program.names[j]} = {x:.6g}" for j, x in at.items())
            advice = f"keep {some_names(program, near)} away from it"
            return f"no bound holds beside the pole near {place}; {advice}"
        if node.bound == -math.inf:
            return "the numbers in a box are too large to give a bound; rescale the model"
        return "a box too small to split could be neither solved nor excluded"

    def _is_infinite(self, column: int) -> bool:
        return self.box.upper[column] - self.box.lower[column] == math.inf
