"""A mixed-integer linear program with SOS2 sets, and its solution by SCIP, quietly and within limits.

SCIP's bound rests on its floating-point tolerances. `milp_audit.py` proves one that does not.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from signofrac.engines.lazy_rows import LazyRows, ScaledRow
from signofrac.engines.soplex import raise_unless_from_solver
from signofrac.modeling.pacing import paced
from signofrac.native.floats import TINY

_ROUNDING = 1e-13  # of a row's terms: covers the scaling, and the few operations that gave each coefficient
_NEGLIGIBLE = 2e-9  # a scaled entry that SCIP might take for zero
_FAR = 1e15  # a scaled bound or side past this is none
_MOST_POINTS = 5  # that are read from a solve
_POLL = 0.02  # seconds
_PATIENCE = 25  # polls, for SCIP to heed an interrupt
# Tighter tolerances than these make SoPlex print a warning when SCIP tightens them further.
_SETTINGS = {"numerics/feastol": 2e-7, "numerics/dualfeastol": 2e-7, "misc/catchctrlc": False}
_LEAN = {
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 10,
    "separating/maxrounds": 1,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/inititer": 20,
    "timing/statistictiming": False,
    "limits/memory": 250,  # megabytes
}
_EFFORT = pyscipopt.scip.PY_SCIP_PARAMSETTING


SparseRow = tuple[float, dict[int, float], float]


class Lazy(NamedTuple):
    """Rows on demand, in the columns `held`. `rows` gets their values, and whether the integers are whole."""

    held: list[int]
    rows: Callable[[Any, bool], list[SparseRow]]


class Milp:
    """Minimises. Callers use their own units; the attributes hold a scaled relaxation of what they gave.

    Column j is `shift[j] + scale[j] * t`, with t from 0 to 1 if it is continuous and bounded.
    """

    def __init__(self) -> None:
        self.shift: list[float] = []
        self.scale: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[ScaledRow] = []
        self.sets: list[tuple[list[int], list[float]]] = []
        self.costs: dict[int, float] = {}
        self.offset, self.unit, self.doubt = 0.0, 1.0, 0.0
        """The objective is `offset + unit * (costs . t)`, give or take `doubt`."""

        self.bound = -math.inf
        """After `solve`: by SCIP's account, no point costs less than this."""
        self.points: list[Any] = []
        """After `solve`: the points that SCIP found below the cutoff, the best first."""
        self.nodes = 0
        self.is_paused = False
        """After `solve`: whether only its limit on nodes ended it."""

    def add_column(self, lower: float, upper: float, *, integer: bool = False) -> int:
        shift, scale = 0.0, 1.0
        if not integer and upper - lower < _FAR * max(1.0, min(abs(lower), abs(upper))):
            shift, scale = lower, max(upper - lower, 0.0)
            lower, upper = 0.0, float(scale > 0)
        self.shift.append(shift)
        self.scale.append(scale)
        self.lower.append(lower if abs(lower) < _FAR else -math.inf)
        self.upper.append(upper if abs(upper) < _FAR else math.inf)
        self.integer.append(integer)
        return len(self.shift) - 1

    def add_row(self, lower: float, terms: Mapping[int, float], upper: float) -> None:
        self.rows += self._scaled_row(lower, terms, upper)

    def _scaled_row(self, lower: float, terms: Mapping[int, float], upper: float) -> list[ScaledRow]:
        """None for a row that overflows, or in which SCIP would miss an unbounded term."""
        entries, constant, doubt = self._scaled(terms)
        if not math.isfinite(doubt):
            return []
        if all(self.integer[j] for j in terms):  # as it is, so that SCIP recognises its kind
            largest, doubt = 1.0, 0.0
        else:
            largest = max((abs(a) for _, a in entries), default=0.0) or doubt / _ROUNDING or 1.0
            doubt += _ROUNDING * min(abs(lower), abs(upper))
        kept = []
        for j, a in entries:
            if abs(a) > _NEGLIGIBLE * largest:
                kept.append((j, a / largest))
            else:
                doubt += abs(a) * max(-self.lower[j], self.upper[j])
        if not math.isfinite(doubt):
            return []
        lower, upper = (lower - constant - doubt) / largest, (upper - constant + doubt) / largest
        lower = min(lower, _FAR) if lower > -_FAR else -math.inf
        upper = max(upper, -_FAR) if upper < _FAR else math.inf
        return [ScaledRow(lower, kept, upper)] if lower > -math.inf or upper < math.inf else []

    def add_sos2(self, positions: Sequence[float]) -> list[int]:
        """Weights that sum to 1, one for each of the rising `positions`. Two neighbours at most are not 0."""
        weights = [self.add_column(0.0, 1.0) for _ in positions]
        self.rows.append(ScaledRow(1.0, [(j, 1.0) for j in weights], 1.0))
        if len(weights) > 2:
            self.sets.append((weights, list(positions)))
        return weights

    def minimise(self, terms: Mapping[int, float], constant: float = 0.0, unit: float = 1.0) -> None:
        """The solvers' tolerances on the objective are parts of `unit`."""
        entries, shifted, doubt = self._scaled(terms)
        self.unit = max([unit, *(1e-6 * abs(a) for _, a in entries)])
        self.costs = {j: a / self.unit for j, a in entries}
        self.offset, self.doubt = constant + shifted, doubt + _ROUNDING * abs(constant)

    def solve(
        self,
        check: Callable[[], None],
        *,
        seconds: float = math.inf,
        cutoff: float = math.inf,
        abs_gap: float = 0.0,
        nodes: int = -1,
        plain: bool = False,
        lazy: Lazy | None = None,
    ) -> None:
        """Set `bound` and `points`, even if `check` raises at a limit or Ctrl-C strikes.

        The bound is `cutoff` if no point lies below that, and minus infinity if SCIP fails. A `plain` solve
        has no presolving, cuts or heuristics, which small programs do not repay.
        """
        self.bound, self.points, self.nodes = -math.inf, [], 0
        scip, columns = self._scip(check, plain)
        scip.setParams({"limits/absgap": abs_gap / self.unit, "limits/time": min(seconds, scip.infinity())})
        self._solving = scip, columns, lazy and self._add_lazy(scip, columns, lazy)
        self.resume(check, cutoff, nodes)

    def resume(self, check: Callable[[], None], cutoff: float, nodes: int) -> None:
        """Go on with a solve that `is_paused`, up to so many nodes in all. The cutoff may have fallen."""
        scip, columns, handler = self._solving
        scip.setParam("limits/totalnodes", nodes)
        if cutoff < math.inf:
            scip.setObjlimit((cutoff - self.offset) / self.unit)
        run, self.is_paused, self.points = _Run(scip), False, []
        try:
            with _errors_unprinted():
                run.complete(check)
        finally:
            if run.succeeded:
                self._read(scip, columns, cutoff)
        check()
        if handler and handler.error:
            raise handler.error

    def _add_lazy(self, scip: Any, columns: list[Any], lazy: Lazy) -> LazyRows | None:
        """SCIP's heuristics would not know these rows, and its long rounds of cuts would wait for them."""
        scip.setHeuristics(_EFFORT.OFF)
        scip.setSeparating(_EFFORT.FAST)
        scip.setParams(_LEAN)
        shift, scale = np.array(self.shift)[lazy.held], np.array(self.scale)[lazy.held]

        def separate(values: list[float], is_whole: bool) -> list[ScaledRow]:
            rows = lazy.rows(shift + scale * values, is_whole)
            return [scaled for row in rows for scaled in self._scaled_row(*row)]

        return LazyRows(scip, columns, lazy.held, separate) if lazy.held else None

    def _scaled(self, terms: Mapping[int, float]) -> tuple[list[tuple[int, float]], float, float]:
        """The entries and the constant of a sum in scaled columns, and a bound on its rounding error."""
        entries, constant, size = [], 0.0, 0.0
        for j, a in terms.items():
            constant += a * self.shift[j]
            reach = max(-self.lower[j], self.upper[j])
            size += abs(a) * (abs(self.shift[j]) + self.scale[j] * (reach if reach < math.inf else 1.0))
            if a and self.scale[j]:
                entries.append((j, a * self.scale[j]))
        return entries, constant, _ROUNDING * size + TINY

    def _scip(self, check: Callable[[], None], plain: bool) -> tuple[Any, list[Any]]:
        scip: Any = pyscipopt.Model()
        scip.hideOutput()
        if plain:
            for switch in (scip.setPresolve, scip.setSeparating, scip.setHeuristics):
                switch(_EFFORT.OFF)
            scip.setParams({"conflict/enable": False, "misc/usesymmetry": 0, "lp/presolving": False})
        scip.setParams(_SETTINGS)
        columns = [
            scip.addVar(vtype="I" if integer else "C", lb=lower, ub=upper, obj=self.costs.get(j, 0.0))
            for j, (lower, upper, integer) in enumerate(
                zip(paced(self.lower), self.upper, self.integer, strict=True)
            )
        ]
        terms = [pyscipopt.scip.Term(column) for column in columns]
        for count, (lower, entries, upper) in enumerate(self.rows):
            if count % 256 == 0:
                check()
            body = pyscipopt.Expr({terms[j]: a for j, a in entries})
            scip.addCons(pyscipopt.ExprCons(body, max(lower, -1e20), min(upper, 1e20)))
        for weights, _ in self.sets:
            scip.addConsSOS2([columns[j] for j in weights], list(range(len(weights))))
        return scip, columns

    def _read(self, scip: Any, columns: list[Any], cutoff: float) -> None:
        status = scip.getStatus()
        if status in ("unbounded", "inforunbd") or scip.getStage() < pyscipopt.scip.PY_SCIP_STAGE.TRANSFORMED:
            return
        bound = math.inf if status == "infeasible" else scip.getDualbound()
        if scip.isInfinity(abs(bound)):
            bound = math.copysign(math.inf, bound)
        self.bound, self.nodes = min(cutoff, self.offset + self.unit * bound), scip.getNTotalNodes()
        self.is_paused = status == "totalnodelimit"
        for solution in scip.getSols()[:_MOST_POINTS]:
            if self.offset + self.unit * scip.getSolObjVal(solution) < cutoff:
                values = [scip.getSolVal(solution, column) for column in columns]
                self.points.append(np.array(self.shift) + np.array(self.scale) * values)


class _Run:
    """SCIP works in a thread of its own, since Python heeds Ctrl-C only between its own instructions."""

    def __init__(self, scip: Any) -> None:
        self.scip = scip
        self.ended = threading.Event()
        self.succeeded = False

    def complete(self, check: Callable[[], None]) -> None:
        try:
            threading.Thread(target=self._optimize, daemon=True).start()
            while not self.ended.wait(_POLL):
                check()
        finally:
            # SCIP finishes the LP that it is in. If that takes long, it is left to do so alone.
            for _ in range(_PATIENCE):
                if self.ended.is_set():
                    break
                self.scip.interruptSolve()
                self.ended.wait(_POLL)

    def _optimize(self) -> None:
        try:
            self.scip.optimizeNogil()
            self.succeeded = True
        except MemoryError:
            pass
        except Exception as error:
            raise_unless_from_solver(error)
        finally:
            self.ended.set()


@contextmanager
def _errors_unprinted() -> Iterator[None]:
    """`hideOutput` leaves out SCIP's error messages, as on numerical trouble, which we handle."""
    library = _library()
    if library is not None:
        library.SCIPmessageSetErrorPrinting(None, None)
    try:
        yield
    finally:
        if library is not None:
            library.SCIPmessageSetErrorPrintingDefault()


@cache
def _library() -> Any:
    import ctypes

    library = ctypes.CDLL(pyscipopt.scip.__file__)
    return library if hasattr(library, "SCIPmessageSetErrorPrinting") else None
