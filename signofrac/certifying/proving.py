"""From the result of a plain solve to its certificate, or to the reason why it has none."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from signofrac.certificate.algebra.signomials import Refused, require
from signofrac.certificate.lines import FORMAT, LONGEST_LINE, VERSION
from signofrac.certifying.aims import Aim, aim_of
from signofrac.certifying.root import Root
from signofrac.certifying.search import CutoffFell, Search
from signofrac.certifying.spool import Spool, Text
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import listed
from signofrac.modeling.model import Model
from signofrac.reformulate.program import Infeasible
from signofrac.results.report import joined
from signofrac.results.result import Result
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.tree import Unresolved
from signofrac.tighten.fbbt import Box

_IN_MEMORY = 2**25  # bytes of a proof; the rest waits in a temporary file


def certified(model: Model, result: Result, monitor: Monitor, path: Path) -> Result:
    """The result with the bound that the certificate proves, or as it was but for its `reason`."""
    try:
        require(result.status in ("optimal", "infeasible"), f"the status is {result.status}")
        aim = aim_of(model, result, monitor)
        with SpooledTemporaryFile(_IN_MEMORY) as scratch, np.errstate(all="ignore"):
            proof = _proof(model, aim, monitor, spool := Spool(scratch))
            result, claim = aim.concluded()
            header = {"format": FORMAT, "version": VERSION, "bound": result.bound, **claim, "point": result.x}
            text = [spool.add([header]), proof, spool.add([["end"]])]
            require(spool.longest_line < LONGEST_LINE, "a step is too long for the format")
            spool.save(path, text)
        result = replace(result, certificate=str(path))
    except (Refused, ModelError, OSError, OverflowError, Stop, KeyboardInterrupt, MemoryError) as cause:
        note = f"no certificate was written: {_why(cause, monitor)}"
        result = replace(result, reason=joined(result.reason, note))
    return replace(result, nodes=monitor.nodes, seconds=monitor.seconds)


def _proof(model: Model, aim: Aim, monitor: Monitor, spool: Spool) -> Text:
    incumbent = aim.incumbent
    report = partial(monitor.report, "certificate", aim.objective, math.inf)
    report(final=True)  # at once, since the stage has changed
    while not aim.is_trivial:
        root = Root(model, aim.sides, aim.ceilings())
        try:
            program, lifting, box = root.presolved()
        except Infeasible:
            return [spool.add_lines(root.ledger.lines), spool.add([["leaf"]])]
        search = Search(program, lifting, box, incumbent, monitor, spool)
        try:
            proof = search.prove(report)
            return [spool.add_lines(root.ledger.lines), proof]
        except Unresolved:
            incumbent.allow_near_zero()
            require(incumbent.cutoff < root.cutoff, _obstacle(model, box))
        except CutoffFell:
            pass
    return spool.add([["leaf"]])


def _obstacle(model: Model, box: Box) -> str:
    """What keeps a box open that cannot be split further."""
    lower, upper = box.ends
    if names := [name for j, name in enumerate(model.variables) if upper[j] - lower[j] == math.inf]:
        return f"the range of {listed(names)} stays infinite; give bounds"
    if (np.asarray(box.graph.nonzero, dtype=bool) & (lower <= 0) & (upper >= 0)).any():
        return "the search closes in on a point where an expression has no value; keep it out by a bound"
    return "a box is too narrow to split, and rounding keeps it open; a larger gap may help"


def _why(cause: Any, monitor: Monitor) -> str:
    if isinstance(cause, OverflowError):
        return "a coefficient is too large for a float"
    return str(cause) if isinstance(cause, Refused | ModelError | OSError) else monitor.reason_for(cause)
