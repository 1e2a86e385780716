"""The one call that runs any method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from signofrac.asymptotics.unbounded_boxes import NO_BOUNDS
from signofrac.asymptotics.unboundedness import Unbounded, refute_bounds
from signofrac.methods.rescaled_solve import Solver, solve_rescaled
from signofrac.modeling.messages import require_one_of
from signofrac.modeling.pacing import pacing
from signofrac.modeling.problem import Problem
from signofrac.reformulate.program import Infeasible
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.outcome import Outcome

METHODS = {
    "auto": "methods.auto",
    "spatial": "methods.spatial",
    "geometric": "methods.geometric",
    "local": "methods.local",
    "sos2": "papers.shirin_nejad.pipeline",
    "partial": "papers.shirin_nejad.pipeline",
    "reciprocal": "papers.wang_shen.reciprocal",
    "outcome": "papers.jiao.outcome",
    "simplicial": "papers.bhati_singh.simplicial",
    "interval": "papers.karmakar.interval",
}
"""The module of each, which has a `Solver` named `solve` and is imported when it is asked for."""
_IN_ANY_UNITS = ("auto", "geometric", "local")  # log variables need no rescaling, and these rescale the rest


def solve(problem: Problem, monitor: Monitor, starts: Iterable[Start] = (), **changes: object) -> Outcome:
    """Minimise the problem's cost, within the job's limits and by its options, but for `changes` to them.

    Limits and Ctrl-C end in an outcome; after Ctrl-C, `monitor.interrupted` is set.
    """
    options = replace(monitor.options, **changes) if changes else monitor.options  # type: ignore[arg-type]
    require_one_of("method", options.method, METHODS)
    incumbent, given = Incumbent(problem, options), options.start or {}
    starts = [*starts, [given.get(variable.name, variable.start) for variable in problem.variables]]
    starts = [start for start in starts if any(value is not None for value in start)]
    if problem.has_conditions:
        from signofrac.methods.switched_solve import SwitchedSolve, as_written

        switched = SwitchedSolve(_resume, incumbent, monitor, starts)
        outcome = as_written(
            _concluded(lambda: switched.solve(solve), incumbent, monitor), incumbent, monitor
        )
    else:
        outcome = _resume(incumbent, monitor, starts)
    monitor.report_cost(problem, outcome.cost, outcome.bound, final=True)
    return outcome.noting_allowance(incumbent)


def _resume(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    run = partial(_concluded, partial(_run, incumbent, monitor, starts), incumbent, monitor)
    return run() if monitor.checkpoint is None else monitor.checkpoint.resume(incumbent, run)


def _run(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    method = incumbent.options.method
    solver: Solver = import_module(f"signofrac.{METHODS[method]}").solve
    for start in starts:
        if None not in start:
            incumbent.offer(start)  # type: ignore[arg-type]
    if method in _IN_ANY_UNITS:
        outcome = solver(incumbent, monitor, starts)
    else:
        outcome = solve_rescaled(solver, incumbent, monitor, starts)
    if outcome.status == "unproven" and outcome.bound == -np.inf:
        refute_bounds(incumbent, monitor)
    if outcome.method == "spatial" and (outcome.reason or "").startswith(NO_BOUNDS):
        from signofrac.methods.positivity_advice import advising_positivity

        outcome = advising_positivity(outcome, incumbent, monitor)
    return outcome


def _concluded(run: Callable[[], Outcome], incumbent: Incumbent, monitor: Monitor) -> Outcome:
    """Proofs and limits, which strike as exceptions, become outcomes."""
    try:
        with np.errstate(all="ignore"), pacing(monitor.check):  # infinite bounds are part of the arithmetic
            outcome = run()
    except Unbounded as proof:
        outcome = Outcome("unbounded", str(proof), incumbent.point, incumbent.cost, -np.inf)
    except Infeasible as proof:
        # A point within the tolerances is an answer even if none is exactly feasible.
        if incumbent.point is None:
            outcome = Outcome.infeasible(str(proof))
        else:
            outcome = Outcome.of(incumbent, incumbent.cost, "optimal", None)
    except (Stop, KeyboardInterrupt, MemoryError) as cause:
        outcome = Outcome.of(incumbent, -np.inf, "limit", monitor.reason_for(cause))
    return replace(outcome, method=outcome.method or incumbent.options.method)
