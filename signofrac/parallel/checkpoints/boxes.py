"""The boxes of a checkpoint: a forest, in which each is saved as the changes from its parent."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from signofrac.native.box_changes import apply, encode
from signofrac.search.changes import Changed


@dataclass(frozen=True)
class Boxes:
    columns: int
    parents: list[int]
    """Each comes before its children. With -1, the changes are from the box that has no finite end."""
    changes: list[bytes]

    @classmethod
    def of(cls, stored: Iterable[Any], columns: int) -> tuple[Boxes, list[int]]:
        """From arrays or `Changed` ones, with their ancestors. The list has the place of each."""
        boxes, exactly = cls(columns, [], []), np.zeros(columns)
        places: dict[int, int] = {}

        def place_of(ends: Any) -> int:
            if id(ends) not in places:
                if isinstance(ends, Changed):
                    parent, data = place_of(ends.parent), ends.data
                else:
                    parent, data = -1, encode(_unbounded(columns), np.array(ends), exactly)
                places[id(ends)] = len(boxes.parents)
                boxes.parents.append(parent)
                boxes.changes.append(data)
            return places[id(ends)]

        return boxes, [*map(place_of, list(stored))]

    def walk(self) -> Iterator[tuple[int, Any, Any]]:
        """The place of each, its parent's ends and its own, depth first. May raise `ValueError`."""
        children: list[list[int]] = [[] for _ in range(len(self.parents) + 1)]
        for place, parent in enumerate(self.parents):
            children[parent].append(place)
        unbounded = _unbounded(self.columns)
        stack = [(place, unbounded) for place in children[-1]]
        while stack:
            place, old = stack.pop()
            apply(ends := old.copy(), [self.changes[place]])
            yield place, old, ends
            stack += [(child, ends) for child in children[place]]

    def mapped(self, function: Callable[[Any], Any]) -> Boxes:
        """`function` picks or scales columns."""
        exactly, changes = np.zeros(function(_unbounded(self.columns)).shape[1]), list(self.changes)
        for place, old, ends in self.walk():
            changes[place] = encode(np.array(function(old)), np.array(function(ends)), exactly)
        return Boxes(len(exactly), self.parents, changes)

    def whole(self) -> Any:
        """As an array of the shape boxes x 2 x columns."""
        array = np.empty((len(self.parents), 2, self.columns))
        for place, _, ends in self.walk():
            array[place] = ends
        return array


def _unbounded(columns: int) -> Any:
    return np.repeat([[-math.inf], [math.inf]], columns, axis=1)
