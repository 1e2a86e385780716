"""FBBT at a node: of its branch and the cutoff, with a proof for a box that contracts onto a pole."""

from __future__ import annotations

import math

import numpy as np

from signofrac.asymptotics.contraction import must_vanish
from signofrac.bounding.exclusions import Exclusions
from signofrac.search.incumbent import Incumbent
from signofrac.search.nodes import Node
from signofrac.search.regions import Region
from signofrac.tighten.fbbt import Box

_CONTRACTED = 1e-40  # a denominator this near to zero in a whole box may be forced to be zero
_MOST_POLES, _MOST_FAILURES = 3, 10  # for which that proof is tried in a box; and of it, in a row


class NodeFbbt:
    def __init__(self, box: Box, incumbent: Incumbent) -> None:
        self.box, self.cost, self.incumbent = box, box.graph.cost, incumbent
        self.exclusions = Exclusions(box, incumbent)
        is_pole = np.array(box.graph.nonzero, dtype=bool) & (box.ends[0] <= 0) & (box.ends[1] >= 0)
        self._poles, self._failures = np.flatnonzero(is_pole).tolist(), 0

    def enter(self, region: Region, cutoff: float) -> bool:
        """Make the box the region's. False if it is empty under `cutoff`."""
        self.box.load(region.ends)
        if region.column >= 0:
            self.box.narrow(region.column, region.lower, region.upper)
        self.box.narrow(self.cost, -math.inf, cutoff)
        self.exclusions.propagate()
        return self.box.propagate() and not self._contracts_onto_pole()

    def tighten(self, node: Node[Region]) -> bool:
        """Propagate what other steps have narrowed, and raise the node's bound. False if that closes it."""
        box, cutoff = self.box, self.incumbent.cutoff
        box.narrow(self.cost, -math.inf, cutoff)
        self.exclusions.propagate()
        is_open = node.bound < cutoff and box.propagate() and not self._contracts_onto_pole()
        node.bound = max(node.bound, box.lower[self.cost] if is_open else cutoff)
        return node.bound < cutoff

    def _contracts_onto_pole(self) -> bool:
        if not self._poles or self._failures == _MOST_FAILURES:
            return False
        lower, upper = self.box.lower, self.box.upper
        contracted = [j for j in self._poles if upper[j] <= _CONTRACTED and lower[j] >= -_CONTRACTED]
        if not contracted:
            return False
        is_empty = any(must_vanish(self.box, j) for j in contracted[:_MOST_POLES])
        self._failures = 0 if is_empty else self._failures + 1
        return is_empty
