"""Which binaries switch off which convex curves, found by fixing each binary and propagating."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from signofrac.native.floats import EPS, TINY
from signofrac.reformulate.lifting.graph import EXP, LOG, OVER, POWER, UNDER, UNIVARIATE, Graph
from signofrac.tighten.fbbt import Box

_LONGEST_ROW = 4  # entries
_FIXED = 1e-9  # of its width, or of 1 if that is less: a range that counts as a point
_MOST_SWITCHES = 4  # of one curve
_MOST_WORK = 3e7  # binaries times columns


class Off(NamedTuple):
    """Where the binary has this value, the terms are at most `most`, and the argument is in this range."""

    binary: int
    value: float
    most: float
    lower: float
    upper: float


class Switched(NamedTuple):
    """`terms + f(argument) <= limit`, with -f for the side `OVER`."""

    operation: int
    side: int
    terms: dict[int, float]
    limit: float
    offs: list[Off]


def switched_curves(graph: Graph, ends: Any, enveloped: Any, check: Callable[[], None]) -> list[Switched]:
    is_binary = np.asarray(graph.integer, dtype=bool) & np.asarray(graph.relaxed, dtype=bool)
    is_binary &= (ends[0] == 0) & (ends[1] == 1)
    binaries = np.flatnonzero(is_binary[: graph.variables]).tolist()
    if not 0 < len(binaries) * graph.size < _MOST_WORK:
        return []
    curves, watched = [], []
    for curve in _curves(graph, enveloped):
        if others := [j for j in curve.terms if not is_binary[j] and ends[0, j] < ends[1, j]]:
            curves.append(curve)
            watched.append((others * _LONGEST_ROW)[:_LONGEST_ROW])
    if not curves:
        return []
    box, columns = Box(graph), np.array(watched)
    narrow = _FIXED * np.minimum(ends[1] - ends[0], 1.0)
    for binary in binaries:
        check()
        for value in (0.0, 1.0):
            box.load(ends)
            box.narrow(binary, value, value)
            if box.propagate():
                is_fixed = box.ends[1] - box.ends[0] <= narrow
                for k in np.flatnonzero(is_fixed[columns].all(axis=1)).tolist():
                    _note_off(curves[k], box, binary, value)
    return [curve for curve in curves if curve.offs]


def _note_off(curve: Switched, box: Box, binary: int, value: float) -> None:
    argument = box.graph.arg[box.graph.arg_start[curve.operation]]
    terms = [a * (box.upper[j] if a > 0 else box.lower[j]) for j, a in curve.terms.items()]
    most = sum(terms) + 4 * _LONGEST_ROW * EPS * sum(map(abs, terms)) + TINY
    lower, upper = box.lower[argument], box.upper[argument]
    if binary != argument and math.isfinite(most) and min(abs(lower), abs(upper)) < math.inf:
        off = Off(binary, value, most, lower, upper)
        curve.offs.insert(0 if binary in curve.terms else len(curve.offs), off)
        del curve.offs[_MOST_SWITCHES:]


def _curves(graph: Graph, enveloped: Any) -> Iterator[Switched]:
    """Each convex side in the short rows that hold it, whose cuts are the stronger, and then by itself."""
    convex: dict[int, tuple[int, int]] = {}
    for operation in range(graph.operations):
        kind, side = graph.kind[operation], graph.sides[operation] & ~enveloped[operation]
        is_curve = kind in (POWER, EXP, LOG) or kind >= UNIVARIATE
        if is_curve and side in (UNDER, OVER) and graph.inlined[graph.arg[graph.arg_start[operation]]] < 0:
            convex[graph.result[operation]] = operation, side
    for row in range(graph.rows if convex else 0):
        first, last = graph.row_start[row], graph.row_start[row + 1]
        if last - first > _LONGEST_ROW or not graph.row_relaxed[row]:
            continue
        entries = {graph.row_column[k]: graph.row_value[k] for k in range(first, last)}
        for z in entries.keys() & convex.keys():
            operation, side = convex[z]
            factor = (1 if side == UNDER else -1) / entries[z]
            limit = factor * (graph.row_upper[row] if factor > 0 else graph.row_lower[row])
            if limit < math.inf and graph.arg[graph.arg_start[operation]] not in entries:
                terms = {j: factor * a for j, a in entries.items() if j != z}
                if all(graph.inlined[j] < 0 and TINY < abs(a) < math.inf for j, a in terms.items()):
                    yield Switched(operation, side, terms, limit, [])
    for z, (operation, side) in convex.items():
        yield Switched(operation, side, {z: -1.0 if side == UNDER else 1.0}, 0.0, [])
