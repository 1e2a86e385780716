"""Rows that SCIP gets only when a solution violates them, so that one tree does the work of many masters
(Quesada and Grossmann 1992).

Every such row holds at all points of interest. Holding one back, or accepting a solution that violates one
slightly, therefore only weakens the bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt.scip import PY_SCIP_RESULT as RESULT

_LEAST_VIOLATION = 1e-6  # of a scaled row; SCIP's LP might not heed a smaller one
_MOST_REPEATS = 60  # of enforcement in one node, after which its solution is accepted
_LAST = -4_000_000  # a priority after those of integrality and of all linear constraints


class ScaledRow(NamedTuple):
    lower: float
    entries: list[tuple[int, float]]
    upper: float


Separator = Callable[[list[float], bool], Iterable[ScaledRow]]
"""From the values of the columns that the rows may hold, and whether the integers are whole."""


class LazyRows(pyscipopt.Conshdlr):
    def __init__(self, scip: Any, columns: list[Any], held: Sequence[int], separator: Separator) -> None:
        """The rows hold no columns but `held`."""
        self.columns, self.held, self.separator = columns, held, separator
        self.solved: dict[int, Any] = {}
        self.node, self.repeats = -1, 0
        self.error: BaseException | None = None
        """One that struck within SCIP, which cannot pass it on."""
        scip.includeConshdlr(
            self,
            "lazy",
            "rows on demand",
            sepapriority=10,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1,
        )
        scip.addPyCons(scip.createCons(self, "lazy", propagate=False))
        # These would take the rows that SCIP has for all that there are.
        scip.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})
        scip.setParam("constraints/components/propfreq", -1)

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        for j in self.held:
            self.model.addVarLocksType(self.columns[j], kind, positive + negative, positive + negative)

    def consinitsol(self, constraints: Any) -> None:
        self.solved = {j: self.model.getTransformedVar(self.columns[j]) for j in self.held}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        values = [self.model.getSolVal(solution, self.columns[j]) for j in self.held]
        return {"result": RESULT.INFEASIBLE if self._violated(values, True) else RESULT.FEASIBLE}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return {"result": self._separate(False) or RESULT.DIDNOTFIND}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        node = self.model.getNTotalNodes()
        self.node, self.repeats = node, self.repeats + 1 if node == self.node else 0
        return {"result": (self.repeats < _MOST_REPEATS and self._separate(True)) or RESULT.FEASIBLE}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": RESULT.FEASIBLE}

    def _separate(self, is_whole: bool) -> Any:
        scip, result = self.model, None
        for lower, entries, upper in self._violated([self.solved[j].getLPSol() for j in self.held], is_whole):
            row = scip.createEmptyRowUnspec(lhs=max(lower, -1e20), rhs=min(upper, 1e20), local=False)
            for j, a in entries:
                scip.addVarToRow(row, self.solved[j], a)
            is_empty = scip.addCut(row, forcecut=is_whole)
            if is_whole:
                scip.addPoolCut(row)
            scip.releaseRow(row)
            if is_empty:
                return RESULT.CUTOFF
            result = RESULT.SEPARATED
        return result

    def _violated(self, values: list[float], is_whole: bool) -> list[ScaledRow]:
        try:
            x = dict(zip(self.held, values, strict=True))
            return [
                row
                for row in self.separator(values, is_whole)
                if not row.lower - _LEAST_VIOLATION
                <= sum([a * x[j] for j, a in row.entries])
                <= row.upper + _LEAST_VIOLATION
            ]
        except BaseException as error:
            self.error = error
            self.model.interruptSolve()
            return []
