"""What a box says about the argument of a floor or a ceil: how near to a whole number it counts as that."""

from typing import Any

import cython

if not cython.compiled:
    from signofrac.native.floats import INF, Doubles, Ints, times
    from signofrac.reformulate.lifting.graph import Graph

SLIVER = 1e-9  # of an argument: a range so narrow may lie wholly within its margin


class StepArguments:
    def __init__(self, box: Any, first_lower: Doubles, first_upper: Doubles) -> None:
        """It shares the arrays of the box, and of the ends that the box has once it is settled."""
        self.graph: Graph = box.graph
        self.lower: Doubles = box.lower
        self.upper: Doubles = box.upper
        self.first_lower, self.first_upper = first_lower, first_upper
        self.defining_row: Ints = box.defining_row
        self.is_granular: Ints = box.is_granular

    def sizes(self, x: cython.int, unit: float) -> tuple[float, float]:
        """The least and the greatest sum of the sizes of its terms, if they may cancel."""
        graph, row = self.graph, self.defining_row[x]
        least, most = 0.0, 0.0
        if row >= 0 and not self._is_multiple(row):
            least = most = abs(graph.row_lower[row])
            for k in range(graph.row_start[row], graph.row_start[row + 1] - 1):
                j, a = graph.row_column[k], abs(graph.row_value[k])
                least += times(a, max(self.lower[j], -self.upper[j], 0.0))
                most += times(a, max(-self.lower[j], self.upper[j]))
        return max(least, self._size_at_zero(x) * unit), most

    def signs(self, x: cython.int) -> tuple[float, float]:
        """A multiple of one column has that column's sign exactly, which its row blurs by underflow."""
        graph, row = self.graph, self.defining_row[x]
        if row < 0 or not self._is_multiple(row):
            return -INF, INF
        j, a = graph.row_column[graph.row_start[row]], graph.row_value[graph.row_start[row]]
        low, high = (self.lower[j], self.upper[j]) if a > 0 else (-self.upper[j], -self.lower[j])
        return 0.0 if low >= 0 else -INF, 0.0 if high <= 0 else INF

    def can_move(self, x: cython.int) -> bool:
        nearest = max(self.lower[x], -self.upper[x], 1.0)
        return self.first_upper[x] - self.first_lower[x] > SLIVER * nearest and not self.is_granular[x]

    def _is_multiple(self, row: cython.int) -> bool:
        return (
            self.graph.row_start[row + 1] - self.graph.row_start[row] == 2 and self.graph.row_lower[row] == 0
        )

    def _size_at_zero(self, x: cython.int) -> float:
        """What stands for the terms of a linear argument where all are zero: at most one, its range, or the
        change that a unit of one continuous variable makes. Other arguments have true values of any size."""
        graph, row, size = self.graph, self.defining_row[x], 0.0
        if row < 0:
            return self._unit_of(x) if x < graph.variables else 0.0
        for k in range(graph.row_start[row], graph.row_start[row + 1] - 1):
            if graph.row_column[k] >= graph.variables:
                return 0.0
            size = max(size, abs(graph.row_value[k]) * self._unit_of(graph.row_column[k]))
        return min(size, 1.0)

    def _unit_of(self, variable: cython.int) -> float:
        width = self.graph.upper[variable] - self.graph.lower[variable]
        if width == INF:
            width = max(self.first_upper[variable] - self.first_lower[variable], 0.0)
        return 0.0 if self.is_granular[variable] else min(width, 1.0)
