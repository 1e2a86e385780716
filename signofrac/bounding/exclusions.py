"""The exclusions that the incumbent has learned from points on a jump, in the search."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from signofrac.search.incumbent import Incumbent
from signofrac.search.nodes import Branch
from signofrac.search.regions import Region
from signofrac.search.rescaled import RescaledIncumbent, original_of
from signofrac.search.tree import Unresolved
from signofrac.tighten.fbbt import Box

_ONLY_A_BOUNDARY = (
    "better points seem to lie only on the boundary of a strict comparison, which leaves them out; this "
    "could not be proven, but may be if comparisons that meet there are written in the same terms"
)


class Exclusions:
    def __init__(self, box: Box, incumbent: Incumbent) -> None:
        self.box, self.incumbent = box, original_of(incumbent)
        self.learned = self.incumbent.exclusions
        self.units = incumbent.rescaling.units if isinstance(incumbent, RescaledIncumbent) else None

    def propagate(self) -> None:
        """Where all values of an exclusion but one are fixed, take that one off the end of its range."""
        box, graph = self.box, self.box.graph
        for exclusion in self.learned:
            if (open_values := self._open(exclusion)) is None or len(open_values) > 1:
                continue
            if not open_values:
                box.discard()
            for j, value in open_values:
                if value == box.lower[j]:
                    box.narrow(j, graph.at_least(j, math.nextafter(value, math.inf)), math.inf)
                elif value == box.upper[j]:
                    box.narrow(j, -math.inf, graph.at_most(j, math.nextafter(value, -math.inf)))

    def branches(self, solution: Callable[[], Any]) -> list[Branch[Region]]:
        """If the relaxation's solution meets an exclusion, the split beside one of its open values.

        Raises `Unresolved` if the box seems to hold nothing but a boundary, though no proof was found.
        """
        if not self.incumbent.is_switched:
            return []
        box, graph, point = self.box, self.box.graph, solution().copy()
        graph.round(point)
        for exclusion in self.learned:
            if (open_values := self._open(exclusion)) and all(point[j] == value for j, value in open_values):
                (j, below), ends = open_values[0], box.ends.copy()
                if below == box.upper[j]:
                    below = graph.at_most(j, math.nextafter(below, -math.inf))
                above = graph.at_least(j, math.nextafter(below, math.inf))
                halves = Region(ends, j, -math.inf, below), Region(ends, j, above, math.inf)
                return [Branch(half, "beside a jump") for half in halves]
        if self.incumbent.is_futile((point * (self.units or 1.0)).tolist()) and all(
            box.lower[j] == box.upper[j] for j in range(graph.variables) if graph.is_discrete(j)
        ):
            raise Unresolved(_ONLY_A_BOUNDARY)
        return []

    def _open(self, exclusion: dict[int, float]) -> list[tuple[int, float]] | None:
        """Its variables that are not fixed, with their values; `None` if the box is clear of it."""
        lower, upper = self.box.lower, self.box.upper
        values = [(j, value / self.units[j] if self.units else value) for j, value in exclusion.items()]
        if not all(lower[j] <= value <= upper[j] for j, value in values):
            return None
        return [(j, value) for j, value in values if lower[j] < upper[j]]
