"""A positive definite system, built from squares. Small or sparse ones cost less here than a call to LAPACK.

The matrix is stored whole, but elimination follows the nonzeros until the rest is dense. A few long squares
can be kept out of it, and enter by the formula of Sherman and Morrison.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import Doubles, Ints, is_finite, power

LARGE = 200  # a dense rest of more rows goes to LAPACK
DENSE = 0.35  # the share of nonzeros in a row from which the rest counts as dense


class Cholesky:
    """Row by row, the upper triangle: of the matrix, and after `factor` of U with matrix = U'U."""

    def __init__(self, most: cython.int, most_long: cython.int = 0) -> None:
        self.array: Any = np.zeros(most * most + 1)
        self.entries: Doubles = self.array
        self.size: int = most
        self.sparse_rows: int = 0
        self.start: Ints = np.zeros(most + 1, dtype=np.int32)  # of each sparse row, in `nonzero`
        self.nonzero: Ints = np.zeros(most * (most + 5) // 4 + 1, dtype=np.int32)
        self.long_squares: int = 0
        self.vectors: Doubles = np.zeros(most * most_long + 1)
        self.solved: Doubles = np.zeros(most * most_long + 1)  # each times the inverse of all before it
        self.weights: Doubles = np.zeros(most_long + 1)
        self.operations = 0.0  # of the last factorisation

    def clear(self, size: cython.int) -> None:
        self.size, self.long_squares = size, 0
        entries = self.entries
        k: cython.Py_ssize_t
        for k in range(size * size):
            entries[k] = 0.0

    def add_square(self, places: Ints, values: Doubles, count: cython.int, weight: float) -> None:
        """Add `weight * v v'`, for a sparse v with rising `places`."""
        entries = self.entries
        for a in range(count):
            row, scaled = places[a] * self.size, weight * values[a]
            for b in range(a, count):
                entries[row + places[b]] += scaled * values[b]

    def add_long_square(self, places: Ints, values: Doubles, count: cython.int, weight: float) -> None:
        first = self.long_squares * self.size
        for k in range(self.size):
            self.vectors[first + k] = 0.0
        for k in range(count):
            self.vectors[first + places[k]] = values[k]
        self.weights[self.long_squares] = weight
        self.long_squares += 1

    def factor(self) -> bool:
        size, entries = self.size, self.entries
        for k in range(size):
            entries[k * size + k] *= 1 + 1e-13  # against rounding in a nearly singular matrix
        self.sparse_rows, self.operations = 0, 0.0
        while cython.compiled and self.sparse_rows < size and self._eliminate_if_sparse(self.sparse_rows):
            self.sparse_rows += 1
        first = self.sparse_rows
        self.operations += power(size - first, 3.0) / 6
        if size - first > LARGE or not cython.compiled:
            rest = self.array[: size * size].reshape(size, size)[first:, first:]
            try:
                rest[:] = np.linalg.cholesky(rest, upper=True)
            except np.linalg.LinAlgError:
                return False
        elif not self._eliminate_dense(first):
            return False
        for i in range(self.long_squares):
            for k in range(i * size, (i + 1) * size):
                self.solved[k] = self.vectors[k]
            self._solve(self.solved, i * size, i)
            self.weights[i] /= 1 + self.weights[i] * self._times_vector(i, self.solved, i * size)
        return True

    def solve(self, vector: Doubles) -> None:
        """In place."""
        self._solve(vector, 0, self.long_squares)

    def _eliminate_if_sparse(self, k: cython.int) -> bool:
        size, entries, nonzero = self.size, self.entries, self.nonzero
        first = last = self.start[k]
        for j in range(k + 1, size):
            if entries[k * size + j] != 0:
                nonzero[last] = j
                last += 1
        pivot = entries[k * size + k]
        if last - first > DENSE * (size - k) or not (pivot > 0 and is_finite(pivot)):
            return False
        self.start[k + 1] = last
        scale = power(pivot, -0.5)
        entries[k * size + k] *= scale
        for a in range(first, last):
            entries[k * size + nonzero[a]] *= scale
        for a in range(first, last):
            row, share = nonzero[a] * size, entries[k * size + nonzero[a]]
            for b in range(a, last):
                entries[row + nonzero[b]] -= share * entries[k * size + nonzero[b]]
        self.operations += (last - first) * (last - first) + size - k
        return True

    def _eliminate_dense(self, first: cython.int) -> bool:
        """Each row takes the updates of all above it, four at a time."""
        entries = self.entries
        size: cython.Py_ssize_t = self.size
        i: cython.Py_ssize_t
        e: cython.Py_ssize_t
        for i in range(first, size):
            row: cython.Py_ssize_t = i * size + i
            at: cython.Py_ssize_t = first * size + i
            while at + 3 * size < row:
                a, b, c, d = entries[at], entries[at + size], entries[at + 2 * size], entries[at + 3 * size]
                for e in range(size - i):
                    first_two = a * entries[at + e] + b * entries[at + size + e]
                    last_two = c * entries[at + 2 * size + e] + d * entries[at + 3 * size + e]
                    entries[row + e] -= first_two + last_two
                at += 4 * size
            while at < row:
                a = entries[at]
                for e in range(size - i):
                    entries[row + e] -= a * entries[at + e]
                at += size
            if not (entries[row] > 0 and is_finite(entries[row])):
                return False
            scale = power(entries[row], -0.5)
            for e in range(size - i):
                entries[row + e] *= scale
        return True

    def _solve(self, vector: Doubles, at: cython.int, long_squares: cython.int) -> None:
        """For the entries from `at` on, with the first `long_squares`."""
        size, entries, nonzero = self.size, self.entries, self.nonzero
        for k in range(size):
            value = vector[at + k] = vector[at + k] / entries[k * size + k]
            if k < self.sparse_rows:
                for e in range(self.start[k], self.start[k + 1]):
                    vector[at + nonzero[e]] -= value * entries[k * size + nonzero[e]]
            else:
                for j in range(k + 1, size):
                    vector[at + j] -= value * entries[k * size + j]
        for k in range(size - 1, -1, -1):
            total = vector[at + k]
            if k < self.sparse_rows:
                for e in range(self.start[k], self.start[k + 1]):
                    total -= entries[k * size + nonzero[e]] * vector[at + nonzero[e]]
            else:
                for j in range(k + 1, size):
                    total -= entries[k * size + j] * vector[at + j]
            vector[at + k] = total / entries[k * size + k]
        for i in range(long_squares):
            share = self.weights[i] * self._times_vector(i, vector, at)
            for k in range(size):
                vector[at + k] -= share * self.solved[i * size + k]

    def _times_vector(self, i: cython.int, vector: Doubles, at: cython.int) -> float:
        total = 0.0
        for k in range(self.size):
            total += self.vectors[i * self.size + k] * vector[at + k]
        return total
