"""Interval branch and bound by multisection (Karmakar 2024).

A box is cut into m^n, and interval arithmetic discards those in which a row cannot hold. An order relation
on the enclosures of the cost accepts one of the rest. The paper goes on with that box alone, which proves
nothing. By default the others wait their turn, unless their bound shows that they hold nothing better.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from signofrac.papers.karmakar.interval_orders import best, order_named
from signofrac.papers.karmakar.multisection import Multisection
from signofrac.papers.sums_of_ratios.assumptions import FAR, bounded_polytope, unbounded_variables
from signofrac.papers.sums_of_ratios.enclosure import Enclosure, mean_value_form
from signofrac.papers.sums_of_ratios.interval_arrays import Intervals
from signofrac.papers.sums_of_ratios.ratios import Polynomials
from signofrac.papers.sums_of_ratios.trials import Trials
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.tree import Method, Tree

_BATCH = 2048  # pieces that a node aims at, to spread the cost of a NumPy call
_MOST_ENTRIES = 2**20  # pieces times columns; past it, only the widest directions are cut
_NARROW = 1e-6  # the paper's width at which to stop
_ONE_BOX = "keeping one box a round proves nothing"
_TOO_SMALL = "a box too small to split could be neither solved nor excluded"


class Boxes(NamedTuple):
    """Pieces of one multisection, the next to be cut first."""

    source: Multisection
    numbers: Any
    bounds: Any

    def part(self, index: Any) -> Boxes:
        return Boxes(self.source, self.numbers[index], self.bounds[index])


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    outcome = Interval(incumbent, monitor, starts).tree.search()
    if incumbent.options.keep_boxes == "one" and outcome.status in ("optimal", "unproven"):
        lost = "" if outcome.point is not None else ", and its boxes led to no feasible point"
        return replace(outcome, status="unproven", reason=_ONE_BOX + lost)
    return outcome


class Interval(Method[Boxes]):
    name = "interval"

    def __init__(self, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> None:
        self.incumbent, self.check, options = incumbent, monitor.check, incumbent.options
        self.order = order_named(options.interval_order)
        self.keeps_one = options.keep_boxes == "one"
        self.sections = options.sections or (10 if self.keeps_one else 2)
        self.program = program = translate(incumbent.problem, as_written=True)
        self.trials = Trials(program, incumbent, monitor, starts)
        self.discrete = np.array([program.is_discrete(j) for j in range(program.variables)], dtype=bool)
        self.domain = self._first_box()
        # A node cuts `batch` boxes, each along as many directions as `most` pieces allow.
        most = max(1, min(_MOST_ENTRIES // (program.size + 1), _BATCH if self.sections == 2 else 8 * _BATCH))
        self.most_directions = max(1, int(math.log(most, self.sections) + 1e-9))
        pieces = self.sections ** min(self.most_directions, program.variables)
        self.batch = max(1, min(_BATCH, most) // pieces)
        self.centres: list[Any] = []
        self.branches: list[Branch[Boxes]] = []
        self.tree = Tree(self, incumbent, monitor)

    def root(self) -> Boxes:
        possible, costs = self.enclose(self.domain)
        whole = Multisection(self.program, self.domain, [], 1)
        return Boxes(whole, np.zeros(1, dtype=int), np.where(possible, costs.lower, math.inf))

    def bound(self, node: Node[Boxes]) -> None:
        """Cut the first few boxes. Their pieces make one child, and the boxes that wait another."""
        boxes = node.region.part(node.region.bounds < self.incumbent.cutoff)
        pieces, waiting = self._cut(boxes.part(slice(self.batch))), boxes.part(slice(self.batch, None))
        self.branches = [
            Branch(part, f"{len(part.bounds)} {kind}", float(part.bounds.min()))
            for part, kind in ((pieces, "pieces"), (waiting, "waiting"))
            if len(part.bounds)
        ]
        node.bound = max(node.bound, min((branch.bound for branch in self.branches), default=math.inf))

    def split(self, node: Node[Boxes]) -> list[Branch[Boxes]]:
        return self.branches

    def enclose(self, boxes: Intervals) -> tuple[Any, Intervals]:
        """The constraint test of section 5: which boxes may hold a feasible point. And their costs."""
        enclosure = Enclosure(self.program, boxes, self.check, feasible=True)
        possible = enclosure.possible & (boxes.lower <= boxes.upper).all(axis=0)
        for row in self.program.rows:
            body = enclosure.of(row.terms)
            possible &= (body.lower <= row.upper) & (body.upper >= row.lower)
        return possible, enclosure.of(self.program.cost)

    def centred_bounds(self, boxes: Intervals) -> Any:
        """The mean value form errs by the square of a box's size. Without it, the natural extension leaves
        ever more boxes around an optimum."""
        middle, cost = _middle(boxes), self.program.cost
        centres = Intervals(middle, middle)
        gradient = Enclosure(self.program, boxes, self.check).gradient(cost)
        at_centres = Enclosure(self.program, centres, self.check).of(cost)
        return mean_value_form(at_centres, gradient, boxes - centres).lower

    def _first_box(self) -> Intervals:
        """For the paper's rule, whose course depends on it, the bounds that the model prescribes stay."""
        program, count = self.program, self.program.variables
        ends = np.array([program.lower[:count], program.upper[:count]])
        if unbounded_variables(program):
            polytope = bounded_polytope("interval", Polynomials(program), self.check)
            ends = np.array([polytope.lower, polytope.upper])
            ends = np.where(program.integer[:count], [np.ceil(ends[0]), np.floor(ends[1])], ends)
        if self.keeps_one:
            prescribed = np.reshape(self.incumbent.problem.ranges, (count, 2)).T
            ends = np.where(abs(prescribed) < FAR, prescribed, ends)
        return Intervals(*ends[:, :, None])

    def _cut(self, parents: Boxes) -> Boxes:
        """The pieces that are kept, the accepted one first."""
        source = self._multisection(parents)
        pieces = source.pieces(np.arange(source.count))
        possible, costs = self.enclose(pieces)
        numbers = np.flatnonzero(possible & (costs.lower < self.incumbent.cutoff))
        pieces, costs = pieces[:, numbers], costs[numbers]
        kept = Boxes(source, numbers, costs.lower)
        if self.keeps_one:
            return self._keep_one(kept, pieces, costs)
        if not len(numbers):
            return kept
        accepted = best(costs, self.order)
        self.trials.explore(_middle(pieces[:, accepted]))
        kept = kept._replace(bounds=np.maximum(kept.bounds, self.centred_bounds(pieces)))
        turns = np.argsort(np.where(numbers == numbers[accepted], -math.inf, kept.bounds), kind="stable")
        return kept.part(turns[kept.bounds[turns] < self.incumbent.cutoff])

    def _keep_one(self, kept: Boxes, pieces: Intervals, costs: Intervals) -> Boxes:
        """The centres are tried only at the end: an incumbent would stop the descent within the gap."""
        is_last = not len(kept.numbers)
        if not is_last:
            accepted = best(costs, self.order)
            self._give_up(np.delete(kept.bounds, accepted), _ONE_BOX)
            kept, box = kept.part([accepted]), pieces[:, accepted]
            self.centres.append(_middle(box))
            widths = (self.domain.upper - self.domain.lower).ravel()
            is_last = (box.upper - box.lower <= _NARROW * np.minimum(widths, 1.0)).all()
        while is_last and self.centres:
            self.trials.offer(self.centres.pop())
        return kept

    def _multisection(self, parents: Boxes) -> Multisection:
        """Of those `parents` that can be cut. The others are tried as points."""
        boxes, domain = parents.source.pieces(parents.numbers), self.domain
        widths, whole_widths = boxes.upper - boxes.lower, domain.upper - domain.lower
        least = 1e-12 * np.maximum(np.maximum(boxes.upper, -boxes.lower), np.minimum(whole_widths, 1.0))
        is_wide = widths > np.where(self.discrete[:, None], 0.0, least)
        can_cut = is_wide.any(axis=0)
        for k in np.flatnonzero(~can_cut):
            self.check()
            self.incumbent.offer(_middle(boxes[:, k]))
        self._give_up(parents.bounds[~can_cut & widths.any(axis=0)], _TOO_SMALL)
        shares = np.where(is_wide, widths / whole_widths, 0.0).max(axis=1, initial=0.0)
        widest = np.argsort(-shares, kind="stable")[: self.most_directions]
        directions = widest[shares[widest] > 0].tolist()
        return Multisection(self.program, boxes[:, can_cut], directions, self.sections)

    def _give_up(self, bounds: Any, reason: str) -> None:
        if len(bounds) and bounds.min() < self.incumbent.cutoff:
            self.tree.set_aside(float(bounds.min()), reason)


def _middle(boxes: Intervals) -> Any:
    return (boxes.lower + boxes.upper) / 2
