"""What the duals of a node's LP prove: a bound, an empty box, or narrower ranges (reduced-cost fixing)."""

from typing import Any

import cython

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.engines.safe_bound import RESIDUAL, SafeBound
    from signofrac.native.floats import EPS, INF, TINY, Doubles, Ints, above
    from signofrac.tighten.fbbt import Box


class Proof:
    def __init__(self, rows: Rows, columns: Ints, box: Box) -> None:
        self.rows, self.columns, self.box = rows, columns, box
        self.safe = SafeBound(columns, box.lower, box.upper)
        self.reduced: Doubles = self.safe.reduced
        self.value = -INF
        self.witness: Any = None
        """For a certificate: it is shown each `SafeBound` with its multipliers, and may reject it."""

    def bound(self, y: Doubles, column: cython.int, sign: float) -> float:
        """The least that `sign * x[column]` can be."""
        rows, safe = self.rows, self.safe
        safe.take_rows(rows.count, rows.start, rows.column, rows.value, rows.lower, rows.upper)
        safe.cost[column] = sign
        try:
            self.value = safe.least(y)
            if self.witness is not None and self.value > -INF and not self.witness.accepts(safe, y):
                self.value = -INF
        finally:
            safe.cost[column] = 0.0
        return self.value

    def shows_empty(self, ray: Doubles) -> bool:
        return self.bound(ray, 0, 0.0) > 0

    def narrow_by_reduced_costs(self, ceiling: float) -> None:
        """Keep what the last `bound` leaves to points whose objective is at most `ceiling`.

        Moving x_j by d from the end that the bound used adds |r_j| * d to it.
        """
        box = self.box
        gap = ceiling - self.value + 4 * EPS * (abs(ceiling) + abs(self.value))
        if not 0 <= gap < INF:
            return
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            slope = abs(self.reduced[j]) - 2 * (self.safe.doubt(j) + RESIDUAL * self.safe.size[j])
            if slope > 0 and slope * (box.upper[j] - box.lower[j]) > gap:
                end = box.lower[j] if self.reduced[j] > 0 else box.upper[j]
                reach = above(gap / slope) + 4 * EPS * abs(end) + TINY
                box.narrow(j, end - reach, end + reach)
