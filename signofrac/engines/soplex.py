"""The one place where SoPlex is set up and run. What it returns is only a proposal: see `safe_bound.py`."""

from typing import Any

import cython
import pyscipopt
from pyscipopt.scip import PY_SCIP_LPPARAM as SCIP_LPPARAM

OPTIMAL = 0  # `x` is the solution and `y` the duals
INFEASIBLE = 1  # `y` is a Farkas ray
UNBOUNDED = 2
FAILED = 3
NO_LIMIT = 1e100  # SoPlex's infinity
globals().update(OPTIMAL=OPTIMAL, INFEASIBLE=INFEASIBLE, NO_LIMIT=NO_LIMIT)  # for modules in plain Python

LARGEST = 1e13  # a scaled bound or side past this is none
TOLERANCE = 1e-9
DEVEX = 6  # SCIP's number for that pricing rule
ENTRIES_PER_SLICE = 4e6  # matrix entries times pivots, between two looks at the clock
SHORTEST_SLICE = 20.0  # pivots


def lower_limit(end: float) -> float:
    """A scaled lower bound or side, eased to a size that SoPlex can work with."""
    return min(end, LARGEST) if end > -LARGEST else -NO_LIMIT


def upper_limit(end: float) -> float:
    return -lower_limit(-end)


def pivots_per_slice(entries: float) -> float:
    return max(ENTRIES_PER_SLICE / entries, SHORTEST_SLICE)


class SoPlex:
    """An LP to minimise, without presolving. `check` is called before each slice, and raises at a limit."""

    def __init__(
        self, check: Any = None, *, scaling: bool = False, precise_duals: bool = True, devex: bool = False
    ) -> None:
        lp: Any = pyscipopt.LP()
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.TIMING, 0)
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, TOLERANCE)
        if not scaling:
            lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        if precise_duals:
            lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, TOLERANCE)
        if devex:
            lp.setIntParam(SCIP_LPPARAM.PRICING, DEVEX)
        self._lp, self._check, self._slice = lp, check, 0
        # The edits are PySCIPOpt's own methods, so that the search pays for no call in between.
        self.add_columns, self.add_rows, self.delete_rows = lp.addCols, lp.addRows, lp.delRows
        self.set_cost, self.set_bounds, self.set_sides = lp.chgObj, lp.chgBound, lp.chgSide
        self.set_basis = lp.setBase
        self.value = 0.0
        self.x: list[float] = []
        self.y: list[float] = []
        self.pivots: list[int] = []  # in each slice of the last solve

    def clear(self) -> None:
        """PySCIPOpt's own `clear` would forget that the LP minimises."""
        if rows := self._lp.nrows():
            self._lp.delRows(0, rows - 1)
        if columns := self._lp.ncols():
            self._lp.delCols(0, columns - 1)

    def basis(self) -> Any:
        """The status of each column and of each row, where 1 is basic; `None` if SoPlex cannot tell."""
        try:
            return self._lp.getBase()
        except Exception as error:
            raise_unless_from_solver(error)
            return None

    def solve(self, dual: bool = True, most_pivots: float = 1e9, per_slice: float = 1e9) -> cython.int:
        """By the dual or the primal simplex method, from the basis in hand. Returns the status."""
        lp, limit = self._lp, cython.cast(cython.int, min(per_slice, most_pivots))
        if limit != self._slice:
            self._slice = limit
            lp.setIntParam(SCIP_LPPARAM.LPITLIM, limit)
        self.pivots = []
        try:
            while most_pivots > 0:
                if self._check is not None:
                    self._check()
                self.value = lp.solve(dual)
                taken: cython.int = lp.getNIterations()
                self.pivots.append(taken)
                if lp.isOptimal():
                    self.x, self.y = lp.getPrimal(), lp.getDual()
                    return OPTIMAL
                if taken < limit:
                    ray = lp.getDualRay()
                    if ray is None:
                        return FAILED if lp.isDualFeasible() else UNBOUNDED
                    self.y = ray
                    return INFEASIBLE
                most_pivots -= taken
        except Exception as error:
            raise_unless_from_solver(error)
        return FAILED


def raise_unless_from_solver(error: Exception) -> None:
    """PySCIPOpt has no class of its own for a solver's failure: it raises a plain `Exception`."""
    if type(error) is not Exception:
        raise error
