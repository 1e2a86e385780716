"""Any method on a badly scaled problem: it runs in better units, and all that it tells is in the user's.

A paper's method that records a trace runs on the model as written, so that the trace shows the paper's steps.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from signofrac.asymptotics.unboundedness import Unbounded, refute_bounds
from signofrac.methods.blocks import count_blocks
from signofrac.modeling.errors import ModelError
from signofrac.native.floats import TINY
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.scaling.rescaling import Rescaling, rescale
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.search.rescaled import RescaledIncumbent

Solver = Callable[[Incumbent, Monitor, Sequence[Start]], Outcome]

_PAPERS = ("sos2", "partial", "reciprocal", "outcome", "simplicial", "interval")


def solve_rescaled(
    solver: Solver, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
) -> Outcome:
    """What quotes the model's expressions, or underflows in the new units, is found again as written."""
    if (rescaling := rescale(incumbent.problem)) is None or _is_recorded_as_written(incumbent, monitor):
        return solver(incumbent, monitor, starts)
    try:
        outcome = _solve(solver, rescaling, incumbent, monitor, starts)
        quotes_a_term = outcome.status == "unproven" and incumbent.options.method == "sos2"
        has_underflowed = 0 < abs(incumbent.cost) < TINY * rescaling.cost_unit
        if outcome.status != "unbounded" and not quotes_a_term and not has_underflowed:
            return outcome
    except Unbounded:
        pass
    except Infeasible:
        translate(incumbent.problem)
        raise
    except ModelError:  # the method refuses the problem
        return solver(incumbent, monitor, starts)
    refute_bounds(incumbent, monitor)
    return solver(incumbent, monitor, starts)


def _is_recorded_as_written(incumbent: Incumbent, monitor: Monitor) -> bool:
    """The trace of a paper's method shows the paper's steps, in the user's own denominators and terms. A
    checkpoint knows each block by the user's expressions, so there the blocks are rescaled one by one."""
    options = incumbent.options
    if options.method in _PAPERS:
        return options.trace is not None
    has_blocks_saved = options.method == "auto" and monitor.checkpoint is not None
    return has_blocks_saved and count_blocks(translate(incumbent.problem)) > 1


def _solve(
    solver: Solver, rescaling: Rescaling, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
) -> Outcome:
    view, unit = RescaledIncumbent(incumbent, rescaling), rescaling.cost_unit
    starts = [[x and x / size for x, size in zip(start, rescaling.units, strict=True)] for start in starts]
    with monitor.rescaled(incumbent.problem.name, unit):
        outcome = solver(view, monitor, starts)
    outcome = replace(outcome, bound=outcome.bound * unit)
    return outcome if outcome.point is None else replace(outcome, point=incumbent.point, cost=incumbent.cost)
