"""Nodes on their way to a worker and back. New ones return as changes from those that were lent."""

from __future__ import annotations

import io
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np

from signofrac.search.changes import Changed
from signofrac.search.nodes import Node
from signofrac.search.regions import Region

Packed = tuple[Region, float, int, int | None, int, str]
"""The fields of a `Node`. Even a worker that is a thread gets nodes of its own."""


def packed(nodes: Iterable[Node[Region]]) -> list[Packed]:
    return [(node.region, node.bound, node.number, node.parent, node.depth, node.label) for node in nodes]


def reply(groups: list[list[Packed]], lent: list[Packed]) -> bytes:
    """A pickle in which the boxes and the tangents that came with the `lent` nodes are only named."""
    pickler = _Pickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.places = {id(part): place for place, part in enumerate(_parts_of(lent))}
    pickler.dump(groups)
    return stream.getvalue()


def read_reply(data: bytes, lent: list[Packed]) -> Any:
    unpickler = _Unpickler(io.BytesIO(data))
    unpickler.parts = _parts_of(lent)
    return unpickler.load()


class _Pickler(pickle.Pickler):
    places: dict[int, int]

    def persistent_id(self, part: object) -> int | None:
        return self.places.get(id(part))


class _Unpickler(pickle.Unpickler):
    parts: list[Any]

    def persistent_load(self, place: int) -> Any:
        return self.parts[place]


def _parts_of(nodes: list[Packed]) -> list[Any]:
    """Their arrays and changes, each once, in an order that is the same for a copy of the nodes."""
    found: dict[int, Any] = {}
    stack = [part for region, *_ in nodes for part in (region.ends, region.warm_start)]
    while stack:
        if isinstance(part := stack.pop(), tuple):
            stack += part
        elif isinstance(part, Changed | np.ndarray) and id(part) not in found:
            found[id(part)] = part
            stack.append(getattr(part, "parent", None))
    return list(found.values())
