"""Designs from the best down, by Lawler's partition.

The assignments not yet listed are kept as disjoint boxes. The best point of all boxes is the next design
once no box has a better bound; its box, less that assignment, then falls into at most two boxes for each
discrete variable. A box is searched only while its bound stands in the way.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from signofrac.analysis.jobs import ENDS, check_limits
from signofrac.analysis.rewriting import variant
from signofrac.methods import dispatch
from signofrac.methods.outcome_to_result import result_of
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import allowed_gap
from signofrac.modeling.variable import Variable
from signofrac.results.result import Result, Status
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_FIRST_NODES = 100  # for the first search of a box, beside twice those that the whole model took
_NODES_GROWTH = 4  # for each further search of a box


@dataclass(eq=False)
class Box:
    ranges: dict[str, tuple[float, float]]
    bound: float
    nodes: float
    """For its next search."""
    outcome: Outcome | None = None

    @property
    def cost(self) -> float:
        return math.inf if self.outcome is None else self.outcome.cost

    @property
    def point(self) -> tuple[float, ...]:
        return (self.outcome and self.outcome.point) or ()

    @property
    def is_open(self) -> bool:
        return self.outcome is None or self.outcome.status == "limit"


class Ranking:
    """By one objective. The designs differ in the variables `names`."""

    def __init__(self, model: Model, monitor: Monitor, names: list[str]) -> None:
        self.model, self.monitor = model, monitor
        self.boxes = [Box({name: model.variables[name].range() for name in names}, -math.inf, math.inf)]
        self.designs: list[Outcome] = []
        self.solves = 0
        self.first_nodes = math.inf

    def list_first(self, count: int) -> tuple[Status, str | None]:
        """Fills `designs`, and says how that ended."""
        try:
            while self.boxes and len(self.designs) < count:
                best = self.best()
                lowest = min((box for box in self.boxes if box.is_open), key=lambda b: b.bound, default=None)
                if lowest is not None and self.stands_in_way(lowest, best):
                    if (outcome := self._search(lowest)).status == "unbounded":
                        return "unbounded", outcome.reason
                elif best.cost < math.inf:
                    self._take(best, "unproven", self._doubt())
                else:
                    return "unproven", self._doubt()
        except ENDS as cause:
            reason = self.monitor.reason_for(cause)
            while len(self.designs) < count and self.boxes and (best := self.best()).cost < math.inf:
                self._take(best, "limit", reason)
            return "limit", reason
        for design in self.designs:
            if design.status != "optimal":
                return "unproven", design.reason
        if not self.designs:
            return "infeasible", "no point satisfies all constraints and bounds"
        return "optimal", None if self.boxes else "the model has no other designs"

    def results(self) -> list[Result]:
        # Designs within the gap of each other can come out of order. The bounds stay in theirs.
        bounds, problem = [design.bound for design in self.designs], Problem.of(self.model)
        ordered = sorted(self.designs, key=lambda design: design.cost)
        ordered = [replace(d, bound=min(bound, d.cost)) for d, bound in zip(ordered, bounds, strict=True)]
        return [result_of(self.model, problem, design, self.monitor) for design in ordered]

    def best(self) -> Box:
        return min(self.boxes, key=lambda box: box.cost)

    def stands_in_way(self, box: Box, best: Box) -> bool:
        """Whether an open box must be searched before the point of `best` is listed."""
        return not self.is_beyond(box.bound, best)

    def is_first(self, box: Box) -> bool:
        """Whether it is proven that no design which is not yet listed comes before the box's point."""
        return all(self.is_beyond(other.bound, box) for other in self.boxes)

    def is_beyond(self, bound: float, box: Box) -> bool:
        """Whether nothing with this bound can beat the box's point by more than the gap."""
        if box.outcome is None or box.outcome.point is None:
            return False
        return box.cost - bound <= allowed_gap(self.monitor.options, box.cost, box.outcome.allowance)

    def solve(self, part: Model, start: tuple[float, ...]) -> Outcome:
        """`part` is the model within one box."""
        problem = replace(Problem.of(part), name=f"design {len(self.designs) + 1}")
        return dispatch.solve(problem, self.monitor, [start])

    def _search(self, box: Box) -> Outcome:
        check_limits(self.monitor)
        part, before = variant(self.model, bounds=box.ranges), self.monitor.nodes
        with self.monitor.share(nodes=box.nodes):
            box.outcome = outcome = self.solve(part, box.point)
        self.solves += 1
        if self.solves == 1:
            self.first_nodes = _FIRST_NODES + 2 * (self.monitor.nodes - before)
        box.bound = max(box.bound, outcome.bound)
        box.nodes *= _NODES_GROWTH
        if outcome.status == "infeasible":
            self.boxes.remove(box)
        return outcome

    def _doubt(self) -> str | None:
        """Why the unresolved box of the lowest bound is so."""
        doubtful = [box for box in self.boxes if box.outcome is None or box.outcome.status != "optimal"]
        outcome = min(doubtful or self.boxes, key=lambda box: box.bound).outcome
        return outcome.reason if outcome else None

    def _take(self, box: Box, status: Status, reason: str | None) -> None:
        """List a box's point, with `status` and `reason` unless it is proven, and keep the box's rest."""
        assert box.outcome is not None
        bound = min(box.cost, *(other.bound for other in self.boxes))
        if self.is_first(box):
            status, reason = "optimal", box.outcome.reason if box.outcome.status == "optimal" else None
        design = replace(box.outcome, status=status, reason=reason, bound=bound)
        x = dict(zip(self.model.variables, box.point, strict=True))
        ranges, parts = dict(box.ranges), []
        for name, (lower, upper) in box.ranges.items():
            below, above = _neighbours(self.model.variables[name], x[name])
            for part in ((lower, below), (above, upper)):
                if part[0] <= part[1]:
                    parts.append(Box(ranges | {name: part}, box.bound, self.first_nodes))
            ranges[name] = x[name], x[name]
        self.boxes = [other for other in self.boxes if other is not box] + parts
        self.designs.append(design)


def _neighbours(variable: Variable, value: float) -> tuple[float, float]:
    """The next value below and the next above. Past the end of a catalogue, any number past it."""
    if not variable.values:
        return value - 1, value + 1
    padded = (math.nextafter(variable.values[0], -math.inf), *variable.values)
    padded += (math.nextafter(variable.values[-1], math.inf),)
    place = padded.index(value)
    return padded[place - 1], padded[place + 1]
