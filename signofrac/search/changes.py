"""The boxes of open nodes, stored as changes from their parents'.

A node moves a fifth of the ends of its box. Those of the variables are kept exactly. Those of the auxiliary
columns, which are most, are rounded outward to a byte each, so no point is lost.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from signofrac.native.box_changes import apply, encode
from signofrac.search.nodes import Branch
from signofrac.search.regions import Region

FEWEST_COLUMNS, FIRST_SPLITS = 48, 40  # with fewer of either, whole boxes take too little to matter
GIVE = 0.02  # of an auxiliary column's end, or of its width if that is less
LONGEST_CHAIN = 32  # changes between two whole boxes, all of which are made to open a node


class Changed:
    """The ends of `parent`, an array or one of these, after some changes. NumPy reads it as an array."""

    __slots__ = ("data", "depth", "parent")

    def __init__(self, parent: Any, data: bytes) -> None:
        self.parent, self.data = parent, data
        self.depth: int = parent.depth + 1 if isinstance(parent, Changed) else 1
        """How many changes lead to it from a whole box."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Changed, (self.parent, self.data)

    def __array__(self, dtype: object = None, copy: object = None) -> Any:
        chain, ends = [], self
        while isinstance(ends, Changed):
            chain.append(ends.data)
            ends = ends.parent
        apply(whole := np.array(ends), chain[::-1])
        return whole


def can_be_parent(ends: Any) -> bool:
    return ends is not None and getattr(ends, "depth", 0) < LONGEST_CHAIN


def give_of(variables: int, columns: int) -> Any:
    return np.where(np.arange(columns) < variables, 0.0, GIVE)


class BoxStore:
    """It follows one search: each region is `opened`, and its branches are then `kept`."""

    def __init__(self, variables: int, columns: int) -> None:
        self._is_large, self._splits = columns >= FEWEST_COLUMNS, 0
        self._give = give_of(variables, columns)
        self._parent: tuple[Any, Any] = None, None
        """The box of the region in hand: as it is stored, and the array of that."""
        self._last: tuple[Any, Any, Any] = None, None, None
        """The same of the box that was kept last, and that box before rounding, with which a dive goes on."""

    def opened(self, region: Region) -> Region:
        """With an array for its `ends`."""
        stored = region.ends
        if not isinstance(stored, Changed):
            self._parent = stored, stored
            return region
        _, array, unrounded = self._last if stored is self._last[0] else (stored, *[np.asarray(stored)] * 2)
        self._parent = stored, array
        return Region(unrounded, *region[1:])

    def kept(self, branches: list[Branch[Region]], column: int) -> list[Branch[Region]]:
        """`column` is the one whose split made the region in hand. It stays exact, lest regions overlap."""
        self._splits += 1
        parent, old = self._parent
        if not (branches and self._is_large and self._splits >= FIRST_SPLITS and can_be_parent(parent)):
            return branches
        ends, array, give = branches[0].region.ends, old.copy(), self._give.copy()
        give[column] = 0.0
        stored = Changed(parent, encode(array, ends, give))
        self._last = stored, array, ends
        return [
            Branch(Region(stored, *region[1:]) if region.ends is ends else region, label, bound)
            for region, label, bound in branches
        ]
