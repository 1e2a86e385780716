"""The blocks of a model, and the variables that link them."""

from __future__ import annotations

from collections.abc import Iterable

from signofrac.analysis.explain.explanation import Entry
from signofrac.methods.blocks import Pieces, count_blocks
from signofrac.methods.linked.structure import Structure, sparse_pieces, structure_of
from signofrac.modeling.problem import Problem
from signofrac.reformulate.components import components
from signofrac.reformulate.translate import translate


def block_rows(problem: Problem) -> list[tuple[Entry, ...]]:
    """None unless `auto` may search the blocks apart."""
    if problem.has_conditions:
        return []
    pieces = Pieces(problem)
    structure: Structure | None = Structure([], apart := components(pieces.groups))
    if len(apart) < 2 or count_blocks(translate(problem)) < 2:
        structure = structure_of(pieces) if sparse_pieces(problem) else None
    if structure is None:
        return []

    def names(places: Iterable[int]) -> str | None:
        return ", ".join(problem.variables[j].name for j in places) or None

    def links_of(block: list[int]) -> list[int]:
        near = set().union(*(group for group in pieces.groups if not group.isdisjoint(block)))
        return [j for j in structure.links if j in near]

    return [(k, names(block), names(links_of(block))) for k, block in enumerate(structure.blocks, 1)]
