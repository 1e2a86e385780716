"""The multipliers behind a safe bound, as a weighted sum that the checker can follow.

An LP's row does not keep where it came from, but its entries tell: McCormick's plane has its corner in them,
and a line has its slope, from which the point where it touches follows.
"""

from typing import Any

import cython
import numpy as np

from signofrac.certifying.pivots import pivots_for
from signofrac.certifying.touching import touching_point

if not cython.compiled:
    from signofrac.engines.safe_bound import SafeBound
    from signofrac.native.floats import INF, Doubles, Ints, exp, is_finite, log, power
    from signofrac.reformulate.lifting.graph import (
        EXP,
        LOG,
        LOGSUM,
        MAX,
        OVER,
        POWER,
        PRODUCT,
        QUOTIENT,
        UNDER,
    )
    from signofrac.relax.envelopes import mccormick
    from signofrac.relax.linear import Relaxation

DOUBTFUL = 1e-12  # of its terms: the checker may find a smaller reduced cost with the other sign
WIDER = 16.0  # times a column's present size: on a larger first range, such a cost matters
INSIDE = (
    1e-9  # of the distance between two values of a discrete column: a point this far from both is between
)
FARTHEST = 700.0  # past this, a log-sum is straight in floats


class Witness:
    """It puts each sum on the box's trail: its entries, its pivots, and the ends of ranges that it needs."""

    def __init__(self, lp: Relaxation, row_facts: Any, operation_facts: Any) -> None:
        """The checker has the LP's present box throughout."""
        self.box, self.graph, self.rows = lp.box, lp.graph, lp.rows
        self.enveloped: Ints = lp.estimators.enveloped
        self.row_facts: Ints = np.array(row_facts, dtype=np.int32)[np.flatnonzero(lp.graph.row_relaxed)]
        self.operation_facts: Ints = np.array(operation_facts, dtype=np.int32)
        self.first_size: Doubles = np.abs(lp.box.ends).max(axis=0)
        self.needs: list[int] = []  # 2 j for the lower end of column j, and 2 j + 1 for the upper

    def accepts(self, safe: SafeBound, y: Doubles) -> bool:
        """Whether the checker can follow the last bound of `safe`."""
        box, rows = self.box, self.rows
        if box.trail is None:
            return True
        self.needs = []
        entries: list[Any] = []
        used: list[int] = []
        for i in range(rows.count):
            if safe.noise < abs(y[i]) < INF and is_finite(rows.lower[i] if y[i] > 0 else rows.upper[i]):
                entry = (y[i], self.row_facts[i]) if rows.owner[i] < 0 else self._cut(i, y[i])
                if entry is None:
                    return False
                entries.append(entry)
                used.append(i)
        unbounded: list[int] = []
        for k in range(safe.columns.shape[0]):
            j = safe.columns[k]
            is_doubtful: bool = abs(safe.reduced[j]) <= DOUBTFUL * safe.size[j]
            size = max(abs(box.lower[j]), abs(box.upper[j]))
            if safe.cost[j] != 0 or (safe.terms[j] and is_doubtful and self.first_size[j] > WIDER * size):
                self._need_range(j)
            elif safe.terms[j] and is_doubtful and size == INF:
                unbounded.append(j)
            elif abs(safe.reduced[j]) > safe.doubt(j):
                self.needs.append(2 * j + (safe.reduced[j] < 0))
        pivots = pivots_for(unbounded, self._shares(used, unbounded, safe, y)) if unbounded else []
        if pivots is not None:
            box.trail.append([entries, pivots, self.needs])
        return pivots is not None

    def _shares(self, used: Any, columns: Any, safe: SafeBound, y: Doubles) -> Any:
        """For each of the columns, what each entry of the sum adds to it, as a share of all."""
        rows = self.rows
        shares: dict[int, Any] = {column: {} for column in columns}
        i: cython.int
        for entry, i in enumerate(used):
            for k in range(rows.start[i], rows.start[i + 1]):
                if rows.column[k] in shares:
                    shares[rows.column[k]][entry] = y[i] * rows.value[k] / safe.size[rows.column[k]]
        return shares

    def _cut(self, row: cython.int, weight: float) -> Any:
        box, graph, operation = self.box, self.graph, self.rows.owner[row]
        kind, fact = graph.kind[operation], self.operation_facts[operation]
        if kind in (PRODUCT, QUOTIENT):
            _, x, y = mccormick.factors(graph, operation)
            a, b = -self._entry(row, y), -self._entry(row, x)
            self._need_end(x, a)
            self._need_end(y, b)
            return weight, fact, "mccormick", a + 0.0, b + 0.0
        x, slope = graph.arg[graph.arg_start[operation]], self._slope(row, operation)
        point = self._touching(operation, slope, 1.0 if weight > 0 else -1.0)
        is_enveloped: bool = self.enveloped[operation] & (UNDER if weight > 0 else OVER) != 0
        if is_enveloped or not is_finite(point):
            self._need_range(x)
        if is_finite(point) and not self._is_in_gap(x, point):
            return weight, fact, "tangent", point
        if slope != 0 and not is_finite(point) and box.upper[x] - box.lower[x] == INF:
            return None
        return weight, fact, "secant", slope + 0.0, point if is_finite(point) else 0.0

    def _slope(self, row: cython.int, operation: cython.int) -> float:
        """Of z - base - slope * x, where x and the base may have been written out in log variables."""
        graph = self.graph
        first = graph.arg_start[operation]
        column, weight = graph.arg[first], 1.0
        if (inlined := graph.inlined[column]) >= 0:
            weight = 0.0
            for k in range(graph.row_start[inlined], graph.row_start[inlined + 1] - 1):
                if abs(graph.row_value[k]) > abs(weight):
                    column, weight = graph.row_column[k], graph.row_value[k]
        of_base = 0.0
        if graph.kind[operation] in (MAX, LOGSUM):
            base = graph.arg[first + 1]
            of_base, inlined = 1.0 if base == column else 0.0, graph.inlined[base]
            if inlined >= 0:
                for k in range(graph.row_start[inlined], graph.row_start[inlined + 1] - 1):
                    of_base += graph.row_value[k] if graph.row_column[k] == column else 0.0
        return -(self._entry(row, column) + of_base) / weight if weight != 0 else 0.0

    def _touching(self, operation: cython.int, slope: float, sign: float) -> float:
        """Where `sign` times the curve is convex and has the slope. Infinite if there is no such point."""
        graph = self.graph
        kind, first = graph.kind[operation], graph.arg_start[operation]
        p = graph.exponent[first]
        if kind == MAX:
            return (1.0 if slope >= 1 else -1.0 if slope <= 0 else INF) if sign > 0 else INF
        if kind == LOGSUM:
            return min(max(log(slope) - log(1 - slope), -FARTHEST), FARTHEST) if sign > 0 else INF
        if kind == EXP:
            return log(slope / p) / p if sign > 0 else INF
        if kind == LOG:
            return power(slope, -1.0) if sign < 0 < slope else INF
        if kind != POWER:
            x = graph.arg[first]
            return touching_point(graph.function_of(kind), slope, sign, graph.lower[x], graph.upper[x])
        side = sign if p % 1 == 0 and p % 2 != 0 else 1.0 if slope * p >= 0 or p % 1 != 0 else -1.0
        has_slope: bool = slope * p * (side if p % 2 == 0 else 1.0) >= 0
        is_convex: bool = (p % 1 == 0 and p % 2 != 0) or (sign < 0) == (0 < p < 1)
        return side * power(abs(slope / p), 1 / (p - 1)) if has_slope and is_convex else INF

    def _is_in_gap(self, column: cython.int, x: float) -> bool:
        """Whether it lies between two values of a discrete column, or of a log variable of one."""
        graph = self.graph
        if graph.antilog[column] >= 0:
            column, x = graph.antilog[column], exp(x)
        left, right = graph.at_most(column, x), graph.at_least(column, x)
        return min(x - left, right - x) > INSIDE * (right - left)

    def _entry(self, row: cython.int, column: cython.int) -> float:
        rows = self.rows
        for k in range(rows.start[row], rows.start[row + 1]):
            if rows.column[k] == column:
                return rows.value[k]
        return 0.0

    def _need_end(self, column: cython.int, corner: float) -> None:
        if self.box.lower[column] == self.box.upper[column]:
            self._need_range(column)
        else:
            self.needs.append(2 * column + (corner >= self.box.upper[column]))

    def _need_range(self, column: cython.int) -> None:
        self.needs.append(2 * column)
        self.needs.append(2 * column + 1)
