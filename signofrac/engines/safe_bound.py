"""The bound on an LP that holds whatever its solver did (Neumaier and Shcherbina 2004).

For any multipliers y, and r = c - A'y, every point of the constraints and the box has

    c'x = y'Ax + r'x >= sum of y_i * (the side that its sign selects) + sum of min(r_j * x_j over the box).

Good duals make this the LP's optimum; bad ones only make it weak. With c = 0, a positive value shows that
there is no such point. Rounding and underflow are bounded term by term and taken off, with enough to spare
for entries of A and c that were rounded a few times themselves.
"""

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import EPS, INF, TINY, Doubles, Ints, times

SPARE = 6  # roundings that an entry may have had
# A column with an infinite end may need r_j = 0, which floats cannot give. There, a residual under this share
# of its terms counts as zero: the bound is exact for entries changed by as much.
RESIDUAL = 1e-13


class SafeBound:
    """It reads `cost`, the box and the constraints as they are when `least` is called."""

    def __init__(self, columns: Ints, lower: Doubles, upper: Doubles) -> None:
        """The cost and the constraints may hold only these `columns` of the box."""
        self.columns, self.lower, self.upper = columns, lower, upper
        self.cost: Doubles = np.zeros(lower.shape[0])
        self.reduced: Doubles = np.zeros(lower.shape[0])
        self.size: Doubles = np.zeros(lower.shape[0])  # of the terms summed into each of `reduced`
        self.terms: Ints = np.zeros(lower.shape[0], dtype=np.int32)  # their number
        self.rows: int = 0
        self.noise = 0.0  # the last bound left out the multipliers up to this size

    def take_rows(
        self, count: cython.int, start: Ints, column: Ints, value: Doubles, lower: Doubles, upper: Doubles
    ) -> None:
        """The first `count` rows of a compressed sparse matrix, and their sides."""
        self.rows, self.start, self.column, self.value = count, start, column, value
        self.row_lower, self.row_upper = lower, upper

    def least(self, y: Doubles) -> float:
        """The least that the cost can be, as far as the multipliers `y` show."""
        self.noise = 0.0
        bound = self._evaluate(y)
        if bound == -INF:  # noise among the duals may have reached a column without bounds
            for i in range(self.rows):
                self.noise = max(self.noise, 1e-11 * abs(y[i]))
            bound = self._evaluate(y)
        return bound

    def doubt(self, column: cython.int) -> float:
        """How far the exact reduced cost may lie from `reduced`."""
        return (self.terms[column] + SPARE) * (EPS / 2) * self.size[column] + TINY

    def _evaluate(self, y: Doubles) -> float:
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            self.reduced[j], self.size[j] = self.cost[j], abs(self.cost[j])
            self.terms[j] = self.cost[j] != 0
        total, size = 0.0, 0.0
        used: cython.int = 0
        for i in range(self.rows):
            side = self.row_lower[i] if y[i] > 0 else self.row_upper[i]
            if self.noise < abs(y[i]) < INF and abs(side) < INF:
                term = times(y[i], side)
                used += 1
                total += term
                size += abs(term)
                for k in range(self.start[i], self.start[i + 1]):
                    j, term = self.column[k], y[i] * self.value[k]
                    self.reduced[j] -= term
                    self.size[j] += abs(term)
                    self.terms[j] += self.value[k] != 0
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            if self.terms[j]:
                term = self._least_term(j)
                used += 1
                total += term
                size += abs(term)
        if size > 0:
            total -= (used + 4) * EPS * size + TINY
        return total if -INF < total < INF else -INF

    def _least_term(self, j: cython.int) -> float:
        """Of r_j * x_j."""
        r, doubt = self.reduced[j], self.doubt(j)
        lower, upper = self.lower[j], self.upper[j]
        if abs(r) <= RESIDUAL * self.size[j] and (lower == -INF or upper == INF):
            # Only the way on from the end nearest to zero is conceded.
            lower = upper = min(max(0.0, lower), upper)
        if r > doubt:
            return times(r - doubt if lower > 0 else r + doubt, lower)
        if r < -doubt:
            return times(r + doubt if upper < 0 else r - doubt, upper)
        return min(times(r + doubt, lower), times(r - doubt, upper))
