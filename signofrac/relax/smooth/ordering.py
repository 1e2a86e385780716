"""The order in which Newton's equations are eliminated, so that they stay sparse: least degree first."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence

_FEWEST = 24  # leaves; with fewer, any order will do
_DENSE = 0.35  # of the leaves that are left: from this degree on, the rest fills in anyway


def elimination_order(leaves: int, cliques: Iterable[Sequence[int]]) -> list[int]:
    if leaves < _FEWEST:
        return list(range(leaves))
    neighbours: list[set[int]] = [set() for _ in range(leaves)]
    for clique in set(map(tuple, cliques)):
        for leaf in clique:
            neighbours[leaf].update(clique)
    waiting = sorted((len(others), leaf) for leaf, others in enumerate(neighbours))
    order: dict[int, None] = {}
    while waiting and waiting[0][0] <= _DENSE * (leaves - len(order)):
        degree, leaf = heapq.heappop(waiting)
        if leaf not in order and degree == len(neighbours[leaf]):
            order[leaf] = None
            others = neighbours[leaf] - {leaf}
            for other in others:
                neighbours[other] = (neighbours[other] | others) - {leaf}
                heapq.heappush(waiting, (len(neighbours[other]), other))
    return [*order, *(leaf for leaf in range(leaves) if leaf not in order)]
