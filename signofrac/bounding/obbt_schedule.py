"""When a node gets OBBT, and for which columns: the more it has paid, the more often."""

from __future__ import annotations

from typing import Any

from signofrac.bounding.linear import LpRelaxation

MOST_ROOT_COLUMNS, MOST_COLUMNS = 200, 40
# The yield of OBBT is the sum of the shares of widths that it takes off, per work of one node's LP.
_LEAST_YIELD = 0.01  # is added to the measured one, so that OBBT is tried again now and then
_DECAY = 0.98  # of the weight of earlier rounds, with each new one


class ObbtSchedule:
    def __init__(self, relaxation: LpRelaxation) -> None:
        self.relaxation = relaxation
        self._shrinkage, self._work = 0.0, 0.0

    def is_due(self, depth: int) -> bool:
        if not depth or not self._work:
            return True
        past_yield = self._shrinkage / self._work * self.relaxation.solve_work / self.relaxation.solves
        return depth % max(1, round(self.relaxation.full_yield / (past_yield + _LEAST_YIELD))) == 0

    def columns(self, depth: int) -> Any:
        """Those of the highest branching scores. At the root, those without a score too."""
        return self.relaxation.columns_to_narrow(not depth)[: MOST_COLUMNS if depth else MOST_ROOT_COLUMNS]

    def tighten(self, columns: Any) -> float:
        """Returns the average share of their widths that went."""
        before = self.relaxation.work
        shrinkage = self.relaxation.narrow(columns)
        self._shrinkage = _DECAY * self._shrinkage + shrinkage
        self._work = _DECAY * self._work + self.relaxation.work - before
        return shrinkage / len(columns)
