"""Which linear rows are worth multiplying by which columns: those whose products mostly exist already.

Columns that an equality makes proportional, like the concentrations before and after a treatment, count as
one. So a balance of flows finds its products with both.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from signofrac.reformulate.lifting.graph import POWER, PRODUCT, QUOTIENT, Graph

_MOST_ENTRIES = 200_000  # that are looked at
_LONGEST_CHAIN = 8  # of proportions, whose roundings add up
_FARTHEST = 1e12  # of a proportion from 1


class Multiple(NamedTuple):
    row: int
    factor: int
    products: list[tuple[int, float]]
    """For each entry of the row: its column times the factor is this column, or -1, times this number."""


def multiples(graph: Graph) -> list[Multiple]:
    if not (triples := _products(graph)):
        return []
    start, columns = list(graph.row_start), list(graph.row_column)
    rows = {row: columns[start[row] : start[row + 1]] for row in range(graph.rows) if graph.row_relaxed[row]}
    like = _proportions(graph, rows)
    partners: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)
    for w, x, y in triples:
        (x, of_x), (y, of_y) = like[x], like[y]
        partners[x][y] = partners[y][x] = w, 1 / (of_x * of_y)
    for x, known in partners.items():
        if graph.integer[x] and graph.lower[x] >= 0 and graph.upper[x] <= 1:
            known[x] = x, 1.0
    found, entries = [], 0
    for row, held in rows.items():
        known_of = [partners.get(like[j][0], {}) for j in held]
        if (entries := entries + sum(map(len, known_of))) > _MOST_ENTRIES:
            break
        if len({like[j][0] for j in held}) < 2 or any(graph.inlined[j] >= 0 for j in held):
            continue
        for y, count in Counter(y for known in known_of for y in known).items():
            if count >= max(2, len(held) / 2):
                products = (known.get(y, (-1, 0.0)) for known in known_of)
                found.append(
                    Multiple(row, y, [(w, r * like[j][1]) for j, (w, r) in zip(held, products, strict=True)])
                )
    return found


def _products(graph: Graph) -> list[tuple[int, int, int]]:
    """The LP's columns w, x and y with w = x y."""
    found = []
    for operation in range(graph.operations):
        kind, z, first = graph.kind[operation], graph.result[operation], graph.arg_start[operation]
        x, y = graph.arg[first], graph.arg[graph.arg_start[operation + 1] - 1]
        if graph.sides[operation] and graph.relaxed[x] and graph.relaxed[y]:
            if kind == PRODUCT or (kind == POWER and graph.exponent[first] == 2):
                found.append((z, x, y))
            elif kind == QUOTIENT:
                found.append((x, z, y))
    return found if any(x != y for _, x, y in found) else []


def _proportions(graph: Graph, rows: dict[int, list[int]]) -> list[tuple[int, float]]:
    """Each column as a multiple of one that stands for all its like."""
    proportional = defaultdict(list)
    for row, held in rows.items():
        if len(held) == 2 and graph.row_lower[row] == graph.row_upper[row] == 0:
            a, b = graph.row_value[graph.row_start[row] : graph.row_start[row + 1]]
            if abs(a) / _FARTHEST < abs(b) < _FARTHEST * abs(a) and all(graph.relaxed[j] for j in held):
                proportional[held[0]].append((held[1], -a / b))
                proportional[held[1]].append((held[0], -b / a))
    like, seen = [(j, 1.0) for j in range(graph.size)], set()
    for first in sorted(proportional):
        level = [] if first in seen else [first]
        seen.add(first)
        for _ in range(_LONGEST_CHAIN):
            steps, level = [(i, j, ratio) for i in level for j, ratio in proportional[i]], []
            for i, j, ratio in steps:
                if j not in seen:
                    like[j] = first, like[i][1] * ratio
                    seen.add(j)
                    level.append(j)
    return like
