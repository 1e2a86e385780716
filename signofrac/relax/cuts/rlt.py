"""Linear rows multiplied by a column: the reformulation-linearisation technique (Sherali and Adams 1990).

From a'x <= b and y >= l follows (b - a'x) (y - l) >= 0, which is linear in the products x_j y. An equality
may be multiplied by y itself. A product that has no column gives way to one of McCormick's planes.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.engines.rows import PAD, Rows
    from signofrac.native.floats import INF, TINY, Doubles, Ints
    from signofrac.tighten.fbbt import Box

LEAST_VIOLATION = 1e-3  # of the most that a term can vary
MOST_CUTS = 100  # in one round


class RowProducts:
    def __init__(self, rows: Rows, box: Box, found: list[Any]) -> None:
        """`found` has the `Multiple`s to try."""
        self.rows, self.box, self.graph = rows, box, box.graph
        self.row: Ints = np.array([multiple.row for multiple in found], dtype=np.int32)
        self.factor: Ints = np.array([multiple.factor for multiple in found], dtype=np.int32)
        self.start: Ints = np.cumsum([0] + [len(multiple.products) for multiple in found], dtype=np.int32)
        products = [product for multiple in found for product in multiple.products]
        self.product: Ints = np.array([product[0] for product in products], dtype=np.int32)
        self.ratio: Doubles = np.array([product[1] for product in products], dtype=np.float64)
        self.turn: int = 0

    def separate(self, x: Doubles) -> cython.int:
        """Add cuts that `x` violates, and count them."""
        graph, box = self.graph, self.box
        count: cython.int = 0
        for _ in range(self.row.shape[0]):
            self.turn = (self.turn + 1) % self.row.shape[0]
            row, y = self.row[self.turn], self.factor[self.turn]
            if not box.lower[y] < x[y] < box.upper[y]:  # at an end, McCormick's planes are exact
                continue
            for k in range(4):
                sign, direction = 1.0 if k < 2 else -1.0, 1.0 if k % 2 else -1.0
                side = graph.row_upper[row] if sign > 0 else graph.row_lower[row]
                end = box.lower[y] if direction > 0 else box.upper[y]
                if abs(side) < INF and abs(end) < INF and self._cut(x, sign * direction, side, end, False):
                    count += self._cut(x, sign * direction, side, end, True)
                    break
            if count == MOST_CUTS:
                break
        return count

    def _cut(self, x: Doubles, sign: float, side: float, end: float, writes: bool) -> bool:
        """Whether `x` violates sign * (a'x - side) * (y - end) <= 0, for the multiple whose turn it is."""
        graph, rows, lower, upper = self.graph, self.rows, self.box.lower, self.box.upper
        row, y, place = self.row[self.turn], self.factor[self.turn], self.start[self.turn]
        of_y, constant, activity, spread = -sign * side, sign * side * end, 0.0, 0.0
        size, in_use = abs(side), abs(side)
        for k in range(graph.row_start[row], graph.row_start[row + 1]):
            j, a, w = graph.row_column[k], sign * graph.row_value[k], self.product[place]
            of_j, of_w = -a * end, a * self.ratio[place]
            place += 1
            size += abs(a) * max(-lower[j], upper[j])
            spread = max(spread, abs(a) * (upper[j] - lower[j]))
            in_use += abs(a * x[j])
            if w >= 0:
                activity += of_w * x[w]
            else:  # a (x - p) (y - q) >= 0 at two corners (p, q), of which the nearer gives the higher plane
                p, q = lower[j], lower[y] if a > 0 else upper[y]
                far = upper[y] if a > 0 else lower[y]
                if a * (x[j] - upper[j]) * (x[y] - far) < a * (x[j] - p) * (x[y] - q):
                    p, q = upper[j], far
                of_j, of_y, constant = of_j + a * q, of_y + a * p, constant - a * p * q
            activity += of_j * x[j]
            if writes:
                rows.term(j, of_j)
                if w >= 0:
                    rows.term(w, of_w)
        terms = graph.row_start[row + 1] - graph.row_start[row]
        pad = PAD * terms * size * max(-lower[y], upper[y]) + TINY
        if writes:
            rows.term(y, of_y)
            rows.close(-INF, pad - constant, -1)
        unit = min(spread * (upper[y] - lower[y]), in_use * abs(x[y]) + 1e-6 * spread * (upper[y] - lower[y]))
        return activity + of_y * x[y] + constant - pad > LEAST_VIOLATION * unit
