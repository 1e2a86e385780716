"""A relaxation as a MILP, in which binaries choose the piece of a range whose envelopes apply."""

from __future__ import annotations

import math
from bisect import insort
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from signofrac.engines.milp import Lazy, Milp, SparseRow
from signofrac.engines.rows import Rows
from signofrac.reformulate.lifting.graph import PERSPECTIVE, PRODUCT, QUOTIENT
from signofrac.relax.linear import Relaxation
from signofrac.tighten.fbbt import Box

_NEGLIGIBLE = 1e-6  # of its unit or its range: a violation, or a distance between breakpoints
_NOTABLE = 1e-3  # a violation that earns a fractional solution a tangent


class Pieces:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.box, self.graph = relaxation, relaxation.box, relaxation.graph
        self.columns: list[int] = np.flatnonzero(self.graph.relaxed).tolist()
        self.place = {column: k for k, column in enumerate(self.columns)}
        self.breakpoints: dict[int, list[float]] = defaultdict(list)
        self.operations_of: dict[int, set[int]] = defaultdict(set)

    def milp(self) -> Milp:
        """Its first columns are the LP's. It has no objective yet."""
        graph, box, milp = self.graph, self.box, Milp()
        for j in self.columns:
            is_integer = bool(graph.integer[j] and (j < graph.variables or box.is_step[j]))
            milp.add_column(box.lower[j], box.upper[j], integer=is_integer)
        for lower, terms, upper in _sparse(self.relaxation.rows):
            milp.add_row(lower, {self.place[j]: a for j, a in terms.items()}, upper)
        for column in self.operations_of:
            self._add_union(milp, self._pieces(column))
        return milp

    def lazy(self) -> Lazy:
        """Tangents for the MILP's solutions, of all convex sides."""
        graph, relaxation, x = self.graph, self.relaxation, np.asarray(self.relaxation.x)
        held: set[int] = set()
        for operation in np.flatnonzero(graph.sides & ~np.asarray(relaxation.estimators.enveloped)).tolist():
            held.update(graph.arg[graph.arg_start[operation] : graph.arg_start[operation + 1]])
            held.add(graph.result[operation])
        if relaxation.switched is not None:
            held.update(relaxation.switched.column, relaxation.switched.binary)
        for j in reversed(range(graph.size)):
            if j in held and (row := graph.inlined[j]) >= 0:
                held.update(graph.row_column[graph.row_start[row] : graph.row_start[row + 1]])
        columns = sorted(held & self.place.keys())

        def tangents(values: Any, is_whole: bool) -> list[SparseRow]:
            x[columns], first = values, relaxation.rows.count
            relaxation.fill_inlined()
            relaxation.separate(_NEGLIGIBLE if is_whole else _NOTABLE)
            rows = [row for row in _sparse(relaxation.rows, first) if row[1].keys() <= held]
            relaxation.rows.truncate(first)
            return [
                (lower, {self.place[j]: a for j, a in terms.items()}, upper) for lower, terms, upper in rows
            ]

        return Lazy([self.place[j] for j in columns], tangents)

    def is_exact(self) -> bool:
        """Whether whole integers leave no nonconvex operation violated: each has a binary argument."""
        graph, (lower, upper) = self.graph, self.box.ends
        is_binary = (upper - lower <= np.asarray(graph.integer)) & np.asarray(
            graph.granular_columns(), dtype=bool
        )
        for operation in np.flatnonzero(self.relaxation.estimators.enveloped).tolist():
            args = list(graph.arg[graph.arg_start[operation] : graph.arg_start[operation + 1]])
            if not (any if graph.kind[operation] == PRODUCT else all)(is_binary[args]):
                return False
        return True

    def take(self, solution: Any) -> None:
        """Make a solution of the MILP the relaxation's."""
        np.asarray(self.relaxation.x)[self.columns] = solution[: len(self.columns)]
        self.relaxation.fill_inlined()

    def refine(self) -> int:
        """Put a breakpoint where the solution violates a nonconvex operation; count the changes."""
        graph, box, relaxation = self.graph, self.box, self.relaxation
        estimators, count = relaxation.estimators, 0
        for operation in np.flatnonzero(estimators.enveloped).tolist():
            violation = estimators.violation(operation, relaxation.x, estimators.enveloped[operation])
            if violation > _NEGLIGIBLE * relaxation.unit(operation):
                has_two = graph.kind[operation] in (PRODUCT, QUOTIENT, PERSPECTIVE)
                j = graph.arg[graph.arg_start[operation] + has_two]
                count += operation not in self.operations_of[j]
                self.operations_of[j].add(operation)
                at, near = relaxation.x[j], _NEGLIGIBLE * (box.upper[j] - box.lower[j])
                taken = box.lower[j], *self.breakpoints[j], box.upper[j]
                if all(abs(at - other) > near for other in taken):
                    insort(self.breakpoints[j], at)
                    count += 1
        return count

    def _pieces(self, column: int) -> list[tuple[Any, list[SparseRow]]]:
        """The box and the envelopes of each piece that FBBT leaves."""
        lower, upper = self.box.lower[column], self.box.upper[column]
        part, pieces = Box(self.graph), []
        for ends in pairwise([lower, *(at for at in self.breakpoints[column] if lower < at < upper), upper]):
            part.load(self.box.ends)
            part.narrow(column, *ends)
            if part.propagate():
                rows = Rows(self.graph)
                for operation in sorted(self.operations_of[column]):
                    self.relaxation.estimators.add_envelope(rows, part, operation)
                pieces.append((part.ends.copy(), _sparse(rows)))
        return pieces

    def _add_union(self, milp: Milp, pieces: list[tuple[Any, list[SparseRow]]]) -> None:
        """Balas's (1979) hull: each piece has a copy of the columns, which is what they exceed its lower ends
        by if it is chosen, and zero otherwise."""
        copied = sorted({j for _, rows in pieces for _, terms, _ in rows for j in terms})
        if not copied or not np.isfinite(self.box.ends[:, copied]).all():
            return
        sums = {j: {self.place[j]: -1.0} for j in copied}
        choices = [milp.add_column(0, 1, integer=True) for _ in pieces]
        milp.add_row(1, dict.fromkeys(choices, 1.0), 1)
        for chosen, ((least, most), rows) in zip(choices, pieces, strict=True):
            copy = {j: milp.add_column(0.0, most[j] - least[j]) for j in copied}
            for j in copied:
                sums[j] |= {copy[j]: 1.0, chosen: least[j]}
                milp.add_row(-math.inf, {copy[j]: 1.0, chosen: least[j] - most[j]}, 0.0)
            for lower, terms, upper in rows:  # each has one side
                side = (lower if lower > -math.inf else upper) - sum(a * least[j] for j, a in terms.items())
                entries = {copy[j]: a for j, a in terms.items()} | {chosen: -side}
                least_sum, most_sum = (end if math.isinf(end) else 0.0 for end in (lower, upper))
                milp.add_row(least_sum, entries, most_sum)
        for terms in sums.values():
            milp.add_row(0.0, terms, 0.0)


def _sparse(rows: Rows, first: int = 0) -> list[SparseRow]:
    start, column, value = rows.start, np.asarray(rows.column), np.asarray(rows.value)
    spans = ((i, slice(start[i], start[i + 1])) for i in range(first, rows.count))
    return [
        (rows.lower[i], dict(zip(column[span].tolist(), value[span].tolist(), strict=True)), rows.upper[i])
        for i, span in spans
        if span.start < span.stop
    ]
