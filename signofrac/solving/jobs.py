"""A job is all the solves of one call, which share its limits, its workers and its checkpoint."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar

from signofrac.asymptotics.unboundedness import noting_limits
from signofrac.methods import dispatch
from signofrac.methods.domain_advice import noting_lost_zeros
from signofrac.methods.outcome_to_result import result_of
from signofrac.methods.rounded_equalities import forgiving_rounding
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.preferences import has_preferences
from signofrac.modeling.problem import Problem
from signofrac.results.report import joined
from signofrac.results.result import Interrupted, Result
from signofrac.search.monitor import Monitor
from signofrac.solving.earlier_readings import as_checkpointed
from signofrac.solving.starts import best_of
from signofrac.tradeoff.pareto.front import Front

T = TypeVar("T")

_ADVICE = "`signofrac conflict FILE` or `model.conflict()` names the constraints and bounds at fault"


def solve(model: Model, options: Options, history: bool = False) -> Result:
    model = as_checkpointed(model, options)
    if not history:
        return job(model, lambda monitor: _advised(solve_within(model, monitor), options), options)
    from signofrac.search.recording import Recorder

    with equipped(model, recorder := Recorder(options)):
        result = _advised(solve_within(model, recorder), options)
    return _finished(replace(result, history=recorder.history()), recorder)


def solve_within(model: Model, monitor: Monitor) -> Result:
    """One solve of a job."""
    if len(model.objectives) > 1 or has_preferences(monitor.options):
        from signofrac.tradeoff.choice import choose

        return choose(model, monitor)
    problem = Problem.of(model)
    outcome = dispatch.solve(problem, monitor, best_of(monitor.options.start, problem))
    outcome = forgiving_rounding(problem, outcome, monitor)
    outcome = noting_lost_zeros(problem, noting_limits(problem, outcome, monitor))
    return result_of(model, problem, outcome, monitor)


def pareto(model: Model, options: Options, points: int | None, width: float | None) -> Front:
    from signofrac.tradeoff.pareto.search import Target, trace

    target = Target.of(points, width, len(model.objectives))
    return analysis(model, partial(trace, target=target), options)


def analysis(model: Model, work: Callable[[Model, Monitor], T], options: Options) -> T:
    """A job that is handed the model in the shape that its checkpoint knows."""
    model = as_checkpointed(model, options)
    return job(model, lambda monitor: work(model, monitor), options)


def job(model: Model, work: Callable[[Monitor], T], options: Options) -> T:
    """Any number of solves under one set of limits. After Ctrl-C, `Interrupted` carries what they gave."""
    with equipped(model, monitor := Monitor(options)):
        answer = work(monitor)
    return _finished(answer, monitor)


@contextmanager
def equipped(model: Model, monitor: Monitor) -> Iterator[None]:
    """Within the block, the monitor has the checkpoint and the workers that its options ask for."""
    options = monitor.options
    with ExitStack() as stack:
        if options.checkpoint is not None:
            from signofrac.parallel.checkpoints.job import checkpointing

            monitor.checkpoint = stack.enter_context(checkpointing(model, monitor))
        if options.workers > 1 or options.cluster is not None:
            from signofrac.parallel.workers import Workers

            monitor.workers = stack.enter_context(closing(Workers.of(options)))
        yield


def _finished(answer: T, monitor: Monitor) -> T:
    if monitor.interrupted:
        raise Interrupted(answer)
    return answer


def _advised(result: Result, options: Options) -> Result:
    """With notes on options that had no effect, and on what to do about an infeasible model."""
    method = result.method if result.method == "geometric" and result.status == "limit" else options.method
    notes = []
    if method not in ("auto", "spatial"):
        if options.workers > 1 or options.cluster is not None:
            notes.append(f"the method {method} searches in one process, whatever the workers")
        if options.checkpoint is not None and result.status == "limit":
            notes.append(f"the checkpoint has the best point and the bound, but no nodes of {method}")
    if result.status == "infeasible" and not options.limits:  # `conflict` knows no limits on objectives
        notes.append(_ADVICE)
    return replace(result, reason=joined(result.reason, *notes))
