"""The few variables whose fixing splits a problem into blocks.

Two variables are neighbours if they share a constraint or a term of the objective. Linking variables lie on
most paths between the others, so they are taken out in the order of their betweenness (Girvan and Newman
2002), until the blocks are small.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

from signofrac.methods.blocks import Pieces
from signofrac.modeling.problem import Problem
from signofrac.reformulate.components import components

MOST_LINKS, MOST_CONTINUOUS_LINKS = 8, 4
_FEWEST_BLOCKS, _FEWEST_VARIABLES = 4, 10
_LARGEST_BLOCK = 0.4  # of the variables that are not links
_MOST_NEIGHBOURS = 100_000  # pairs; a denser problem is not examined
_SOURCES = 24  # of the paths by which betweenness is estimated


@dataclass(frozen=True)
class Structure:
    """In the places of the variables. Any that no piece holds are in no block."""

    links: list[int]
    blocks: list[list[int]]


def sparse_pieces(problem: Problem) -> Pieces | None:
    """Those of a problem that may have a structure, by a test that is quick and needs no graph library.

    The variables whose neighbours are least connected with each other (Burt's effective size) are taken
    out, half as many again as may be links. What is left must be in small blocks.
    """
    if (count := len(problem.variables)) < _FEWEST_VARIABLES:
        return None
    pieces = Pieces(problem)
    groups = {frozenset(group) for group in pieces.groups}
    if max(map(len, groups), default=0) > MOST_LINKS + _LARGEST_BLOCK * count:
        return None
    if sum(len(group) ** 2 for group in groups) > 2 * _MOST_NEIGHBOURS:
        return None
    near: list[set[int]] = [set() for _ in range(count)]
    for group in groups:
        for j in group:
            near[j] |= group
    masks = [sum(1 << j for j in others) for others in near]

    def effective_size(j: int) -> float:
        return sum((masks[j] & ~masks[other]).bit_count() for other in near[j]) / max(len(near[j]), 1)

    suspects = sorted(range(count), key=effective_size, reverse=True)[: min(3 * MOST_LINKS // 2, count // 4)]
    return pieces if _are_small(_blocks(pieces, set(suspects))) else None


def structure_of(pieces: Pieces) -> Structure | None:
    import networkx

    graph = networkx.Graph(pair for group in pieces.groups for pair in combinations(sorted(group), 2))
    variables, found = pieces.problem.variables, None
    links: set[int] = set()
    while len(links) < MOST_LINKS and graph.number_of_edges():
        central = networkx.betweenness_centrality(graph, min(_SOURCES, len(graph)), seed=0)
        if not central[link := max(central, key=central.get)]:
            break
        graph.remove_node(link)
        links.add(link)
        structure = _with_needed_links(pieces, links)
        continuous = sum(not variables[j].is_discrete for j in structure.links)
        if structure.links and continuous <= MOST_CONTINUOUS_LINKS and _are_small(structure.blocks):
            if found is not None and 2 * _largest(structure.blocks) > _largest(found.blocks):
                break  # a further link must halve the blocks to be worth its branching
            found = structure
    return found


def _with_needed_links(pieces: Pieces, links: set[int]) -> Structure:
    """A variable that joins no two blocks is no link."""
    for link in sorted(links):
        if len(_blocks(pieces, links - {link})) >= len(_blocks(pieces, links)):
            links = links - {link}
    return Structure(sorted(links), _blocks(pieces, links))


def _blocks(pieces: Pieces, links: set[int]) -> list[list[int]]:
    return components(group - links for group in pieces.groups)


def _largest(blocks: list[list[int]]) -> int:
    return max(map(len, blocks), default=0)


def _are_small(blocks: list[list[int]]) -> bool:
    return len(blocks) >= _FEWEST_BLOCKS and _largest(blocks) <= _LARGEST_BLOCK * sum(map(len, blocks))
