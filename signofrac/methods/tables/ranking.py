"""Which rows of a table are worth searching, and the variable that chooses between them.

The rows that stay are sorted and spaced by the objective's column, so that the LP sees the convex hull of
each other column against the cost.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.methods.tables.directions import FIXED, Wishes
from signofrac.modeling.pacing import paced
from signofrac.modeling.variable import Variable

_LEAST_STEP = 0.01  # of the mean step, between rows that tie in the first column


class Rank(Variable):
    """It stands for a table's variable, and runs through the rows that no other dominates.

    Its values are spaced as the first column is, which is the objective's if that has one. The hull of any
    other column over this variable is then the hull of that column against the cost, and the cutoff is a
    bound on it. In the order of a k-d tree, frames of a dozen members take ten times as long.
    """

    __slots__ = ("of_value", "rows", "to_value")

    def __init__(self, variable: Variable, values: Any, columns: Sequence[tuple[Any, Wishes]]) -> None:
        """`values` are those that the variable may take, and each column has a number for each."""
        cells = np.reshape([max(wish) * column for column, wish in columns], (-1, len(values)))
        is_fixed = np.array([wish == FIXED for _, wish in columns], dtype=bool)
        names = np.array([variable.labels[int(value)] for value in values]) if variable.labels else values
        order = np.lexsort([names, *cells[::-1]])  # labels break ties, so that the table's order does not
        stand_ins = order[_dominators(cells[~is_fixed][:, order], cells[is_fixed][:, order])]
        self.rows = order[stand_ins == order]
        steps = np.arange(len(self.rows), dtype=float)
        if len(cells) and (width := np.ptp(first := cells[0, self.rows])):
            steps = len(steps) * ((first - first[0]) / width) + _LEAST_STEP * steps
        super().__init__(f"rank of {variable.name}", "choice", values=steps.tolist())
        place = dict(zip(self.rows.tolist(), self.values, strict=True))
        self.to_value = dict(zip(self.values, values[self.rows].tolist(), strict=True))
        self.of_value = dict(zip(values[order].tolist(), map(place.get, stand_ins.tolist()), strict=True))
        """For each of the `values`, the rank of a row that is no worse."""


def _dominators(lower_is_better: Any, fixed: Any) -> Any:
    """For each row, the first that is as good in each column that may move, and equal in each that may not.

    The arrays have a line for each column. Rows are in lexicographic order, so none beats an earlier one.
    """
    dominators = np.arange(fixed.shape[1])
    groups: dict[bytes, list[int]] = {}
    for row, cells in enumerate(fixed.T + 0.0):
        groups.setdefault(cells.tobytes(), []).append(row)
    for group in groups.values():
        is_open, cells = np.ones(len(group), bool), lower_is_better[:, group]
        for k in paced(range(len(group) - 1)):
            if is_open[k]:
                beaten = (
                    k + 1 + np.flatnonzero((cells[:, k + 1 :] >= cells[:, k, None]).all(0) & is_open[k + 1 :])
                )
                is_open[beaten], dominators[[group[j] for j in beaten]] = False, group[k]
    return dominators
