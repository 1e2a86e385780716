"""From the trail of a node to the steps that its proof needs.

Most narrowings and sums lead nowhere. Going backwards, one is kept only if it moved an end of a range that a
later step needs, and then the ends that it read are needed in turn, as live variables are in a compiler.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import Ints
    from signofrac.reformulate.lifting.graph import Graph
    from signofrac.tighten.fbbt import EMPTIED, LOWER, UPPER


class Trimmer:
    def __init__(self, graph: Graph, row_facts: Any, operation_facts: Any) -> None:
        self.graph = graph
        self.facts: Ints = np.array([*row_facts, *operation_facts], dtype=np.int32)  # of each step of FBBT

    def steps(self, trail: Any, needed: Ints) -> Any:
        """`needed` marks the ends that later steps read, and then those that these do. Column j has 2 j and
        2 j + 1. A `None` on the trail separates two runs of one step."""
        steps: list[Any] = []
        targets: list[int] = []  # of the step or the sum in hand, the last first
        last: cython.int = -1
        read: cython.int = 0  # the sides of its terms that the step in hand has read, if it is kept
        step: cython.int
        column: cython.int
        moved: cython.int
        for entry in reversed(trail):
            step, column, moved = entry if type(entry) is tuple else (-1, -1, 0)
            if read and last >= 0 and step != last:
                self._add_use(steps, last, targets, read, needed)
                targets, read = [], 0
            last = step
            if read and type(entry) is list:
                steps.append(["combine", entry[0], entry[1], targets[::-1]])
                for column in entry[2]:
                    needed[column] = 1
                targets, read = [], 0
            elif moved and (moved := self._needed_part(column, moved, needed)):
                targets += [column] if column >= 0 else []
                read |= self._sides_read(step, column, moved)
                if step >= self.graph.rows:  # an operation reads what it has just narrowed, unlike a row
                    self._need_operation(step - self.graph.rows, needed)
        if read:
            self._add_use(steps, last, targets, read, needed)
        for run in steps:
            if run[0] == "narrow":
                run[1:] = run[:0:-1]
        return steps[::-1]

    def _needed_part(self, column: cython.int, moved: cython.int, needed: Ints) -> cython.int:
        """Of what a narrowing did. The earlier values of those ends are then not needed."""
        if moved != EMPTIED:
            moved &= LOWER * needed[2 * column] + UPPER * needed[2 * column + 1]
            needed[2 * column] &= moved & LOWER == 0
            needed[2 * column + 1] &= moved & UPPER == 0
        elif column >= 0:
            needed[2 * column], needed[2 * column + 1] = 1, 1
        return moved

    def _sides_read(self, step: cython.int, column: cython.int, moved: cython.int) -> cython.int:
        """Whether a row narrowed the column by the least value of its other terms, or their greatest."""
        graph = self.graph
        if 0 <= step < graph.rows and moved in (LOWER, UPPER):
            for k in range(graph.row_start[step], graph.row_start[step + 1]):
                if graph.row_column[k] == column:
                    return LOWER if (graph.row_value[k] > 0) == (moved == UPPER) else UPPER
        return LOWER | UPPER

    def _add_use(self, steps: Any, step: cython.int, targets: Any, read: cython.int, needed: Ints) -> None:
        graph = self.graph
        if not steps or steps[len(steps) - 1][0] != "narrow":
            steps.append(["narrow"])
        steps[len(steps) - 1].append([self.facts[step], *targets[::-1]])
        if step < graph.rows:
            for k in range(graph.row_start[step], graph.row_start[step + 1]):
                j = graph.row_column[k]
                needed[2 * j] |= read & (LOWER if graph.row_value[k] > 0 else UPPER) != 0
                needed[2 * j + 1] |= read & (UPPER if graph.row_value[k] > 0 else LOWER) != 0

    def _need_operation(self, operation: cython.int, needed: Ints) -> None:
        graph = self.graph
        for k in range(graph.arg_start[operation], graph.arg_start[operation + 1] + 1):
            j = graph.arg[k] if k < graph.arg_start[operation + 1] else graph.result[operation]
            needed[2 * j], needed[2 * j + 1] = 1, 1
