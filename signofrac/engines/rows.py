"""The rows of an LP over a graph's columns. This copy, not the LP solver's, is what proofs rest on."""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import EPS, INF, TINY, Doubles, Ints
    from signofrac.reformulate.lifting.graph import MAX, Graph

PAD = 2e-14  # a side gives way by this share of the numbers it was computed from, for their rounding
LOG_RANGE = 746.0  # the logarithm of a float lies within this


class Rows:
    """A row is written by calls to `term`, then one to `close`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.count: int = 0
        self.start: Ints = np.zeros(256, dtype=np.int32)
        self.lower: Doubles = np.zeros(256)
        self.upper: Doubles = np.zeros(256)
        self.owner: Ints = np.zeros(256, dtype=np.int32)  # the operation that it estimates, or -1
        self.age: Ints = np.zeros(256, dtype=np.int32)  # for how long it has been slack
        self.blocks: list[Any] = []  # arrays of packed rows, which never change
        self.block: Ints = np.zeros(256, dtype=np.int32)  # the one that holds the row, or -1
        self.offset: Ints = np.zeros(256, dtype=np.int32)  # where it does
        self.column: Ints = np.zeros(1024, dtype=np.int32)
        self.value: Doubles = np.zeros(1024)
        self.end: int = 0
        self.place: Ints = np.zeros(graph.size, dtype=np.int32)  # where each column was last written
        self.constant = 0.0
        self.rounding = 0.0  # the most by which writing out the inlined columns has moved the row
        # An inlined column is a linear form in log variables, whose entries are rounded and may cancel; or it
        # is the difference in a maximum, whose entries are 1 and -1.
        self.reach: Doubles = np.full(graph.size, LOG_RANGE)
        for operation in range(graph.operations):
            if graph.kind[operation] == MAX:
                self.reach[graph.arg[graph.arg_start[operation]]] = 0.0

    def term(self, column: cython.int, value: float) -> None:
        graph = self.graph
        row = graph.inlined[column]
        if row >= 0:
            for k in range(graph.row_start[row], graph.row_start[row + 1] - 1):
                self.term(graph.row_column[k], value * graph.row_value[k])
                self.rounding += 2 * EPS * abs(value * graph.row_value[k]) * self.reach[column]
            self.constant -= value * graph.row_lower[row]
            self.rounding += PAD * abs(value * graph.row_lower[row])
        elif value != 0:
            place = self.place[column]
            if self.start[self.count] <= place < self.end and self.column[place] == column:
                self.value[place] += value
                return
            if self.end == self.column.shape[0]:
                self._reserve(0, 1)
            self.place[column] = self.end
            self.column[self.end], self.value[self.end] = column, value
            self.end += 1

    def close(self, lower: float, upper: float, owner: cython.int) -> None:
        self._reserve(1, 0)
        row = self.count
        self.lower[row] = lower - self.constant - self.rounding
        self.upper[row] = upper - self.constant + self.rounding
        self.owner[row], self.age[row], self.block[row] = owner, 0, -1
        self.count += 1
        self.start[self.count] = self.end
        self.constant, self.rounding = 0.0, 0.0

    def close_estimate(self, sign: float, side: float, size: float, owner: cython.int) -> None:
        """`terms >= side` if `sign` is 1 and `<=` if it is -1, where `side` came from numbers of `size`.

        The size is zero only if the side is exact.
        """
        pad = PAD * size + TINY if size > 0 else 0.0
        if sign > 0:
            self.close(side - pad, INF, owner)
        else:
            self.close(-INF, side + pad, owner)

    def truncate(self, count: cython.int) -> None:
        self.count = count
        self.end = self.start[count]

    def pack(self, chosen: Any) -> Any:
        """The chosen rows: some blocks, and for each row its block, its place there and its age.

        Only rows that no block holds yet are written, so a node shares the others with its ancestors.
        """
        if not chosen:
            return None
        self._write_block(chosen)
        array = np.empty(3 * len(chosen), dtype=np.int32)
        index: Ints = array
        used: list[Any] = []
        row: cython.int
        at: cython.int = 0
        last: cython.int = -1
        for row in chosen:
            if self.block[row] != last:
                last = self.block[row]
                used.append(self.blocks[last])
            index[at], index[at + 1], index[at + 2] = len(used) - 1, self.offset[row], self.age[row]
            at += 3
        return tuple(used), array

    def unpack(self, saved: Any) -> None:
        row: cython.int
        for row in range(self.count):
            self.block[row] = -1
        self.blocks = [] if saved is None else list(saved[0])
        if saved is None:
            return
        index: Ints = saved[1]
        packed: Doubles = self.blocks[0]
        entry: cython.int
        for entry in range(0, index.shape[0], 3):
            if entry and index[entry] != index[entry - 3]:
                packed = self.blocks[index[entry]]
            at = index[entry + 1]
            length = cython.cast(cython.int, packed[at + 3])
            self._reserve(0, length)
            for k in range(length):
                self.column[self.end] = cython.cast(cython.int, packed[at + 4 + 2 * k])
                self.value[self.end] = packed[at + 5 + 2 * k]
                self.end += 1
            self.close(packed[at], packed[at + 1], cython.cast(cython.int, packed[at + 2]))
            row = self.count - 1
            self.block[row], self.offset[row], self.age[row] = index[entry], at, index[entry + 2]

    def _write_block(self, chosen: Any) -> None:
        """For each row that is in none: its sides, owner, length and entries."""
        row: cython.int
        size: cython.int = 0
        for row in chosen:
            size += 4 + 2 * (self.start[row + 1] - self.start[row]) if self.block[row] < 0 else 0
        if not size:
            return
        self.blocks.append(np.empty(size))
        block: cython.int = len(self.blocks) - 1
        packed: Doubles = self.blocks[block]
        at: cython.int = 0
        for row in chosen:
            if self.block[row] < 0:
                self.block[row], self.offset[row] = block, at
                packed[at], packed[at + 1] = self.lower[row], self.upper[row]
                packed[at + 2], packed[at + 3] = self.owner[row], self.start[row + 1] - self.start[row]
                at += 4
                for k in range(self.start[row], self.start[row + 1]):
                    packed[at], packed[at + 1] = self.column[k], self.value[k]
                    at += 2

    def _reserve(self, rows: cython.int, entries: cython.int) -> None:
        if self.count + rows >= self.start.shape[0]:
            self.start, self.owner, self.age = doubled(self.start), doubled(self.owner), doubled(self.age)
            self.lower, self.upper = doubled(self.lower), doubled(self.upper)
            self.block, self.offset = doubled(self.block), doubled(self.offset)
        while self.end + entries > self.column.shape[0]:
            self.column, self.value = doubled(self.column), doubled(self.value)


def doubled(array: Any) -> Any:
    return np.concatenate([array, array])
