"""A job is all the solves of one call, which share its limits, its workers and its checkpoint."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeVar

from signofrac.asymptotics.unboundedness import noting_limits
from signofrac.methods import dispatch
from signofrac.methods.domain_advice import noting_lost_zeros
from signofrac.methods.outcome_to_result import result_of
from signofrac.methods.rounded_equalities import forgiving_rounding
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.preferences import has_preferences
from signofrac.modeling.problem import Problem
from signofrac.results.export import as_path, writable
from signofrac.results.report import joined
from signofrac.results.result import Interrupted, Result
from signofrac.search.monitor import Monitor
from signofrac.search.recording import Recorder
from signofrac.solving.earlier_readings import as_checkpointed, read_as_earlier
from signofrac.solving.starts import best_of, design_by_name
from signofrac.tradeoff.pareto.front import Front

if TYPE_CHECKING:
    from signofrac.analysis.fuzzy.report import AlphaCuts
    from signofrac.analysis.sweeps.report import Sweep
    from signofrac.analysis.sweeps.sweep import Build
    from signofrac.certificate.verdict import Verdict
    from signofrac.results.worst_case import WorstCase

T = TypeVar("T")

_ADVICE = "`signofrac conflict FILE` or `model.conflict()` names the constraints and bounds at fault"


def solve(model: Model, options: Options, history: bool = False, certificate: Any = None) -> Result:
    proof = None if certificate is None else writable(certificate)
    if proof and is_uncertain(model, options):
        raise ModelError("a solve with uncertain data or tolerances has no certificate")

    def work(read: Model, monitor: Monitor) -> Result:
        result = _advised(solve_within(read, monitor), options)
        if proof:
            from signofrac.certifying.proving import certified

            result = certified(model, result, monitor, proof)
        return replace(result, history=monitor.history()) if isinstance(monitor, Recorder) else result

    return job(model, work, options, takes_uncertainty=True, watch=Recorder if history else Monitor)


def check(model: Model, certificate: Any) -> Verdict:
    if find_spec("flint") is None:
        raise ModelError("a check needs python-flint: pip install 'signofrac[check]'")
    if isinstance(certificate, Result):
        raise ModelError("check takes the file that solve(certificate=FILE) wrote, not the result")
    from signofrac.certificate.checker import check

    return check(model, as_path(certificate))


def solve_within(model: Model, monitor: Monitor) -> Result:
    """One solve of a job."""
    if is_uncertain(model, monitor.options):
        from signofrac.analysis.robust.answer import solve_robustly

        return solve_robustly(model, monitor, solve_nominal)
    return solve_nominal(model, monitor)


def solve_nominal(model: Model, monitor: Monitor) -> Result:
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
    return job(model, partial(trace, target=target), options)


def sweep(model: Model, options: Options, grid: Any, reading: Build | None = None) -> Sweep:
    """`reading` reads the model's files with other values, so that a param that shapes it may vary."""
    from signofrac.analysis.rewriting import variant
    from signofrac.analysis.sweeps import sweep as sweeping
    from signofrac.analysis.sweeps.axes import are_parameters, axes_of

    def work(read: Model, monitor: Monitor) -> Sweep:
        if reading is None or are_parameters(read, grid):
            return sweeping.sweep(partial(variant, read), axes_of(read, grid), monitor, solve_within)
        again = reading if read is model else partial(read_as_earlier, model)
        return sweeping.sweep(again, grid, monitor, solve_within)

    return job(model, work, options, takes_uncertainty=True)


def worst_case(model: Model, options: Options, design: Any) -> WorstCase:
    from signofrac.analysis.robust.checking import worst_case

    design, values = design_by_name(design, model.variables)
    if not is_uncertain(model, options) and isinstance(design, Result) and (own := design.robustness):
        given = {"uncertain": own.uncertain, "tolerance": own.tolerance, "budget": own.budget}
        options = replace(options, **{key: getattr(model._options(given), key) for key in given})
    if not is_uncertain(model, options) and options.uncertain is not False:
        raise ModelError("a worst case needs something uncertain: give uncertain or tolerance")
    if has_preferences(options):
        raise ModelError("a worst case takes no options that trade objectives or soften constraints")
    return job(model, partial(worst_case, design=values), options, takes_uncertainty=True)


def alpha_cuts(model: Model, options: Options, fuzzy: Any, levels: Any) -> AlphaCuts:
    from signofrac.analysis.fuzzy.cuts import alpha_cuts

    work = partial(alpha_cuts, solve=solve_nominal, fuzzy=fuzzy, levels=levels)
    return job(model, work, options, takes_uncertainty=True)


def is_uncertain(model: Model, options: Options) -> bool:
    carries_ranges = options.uncertain is not False and any(p.uncertain for p in model.parameters.values())
    return bool(carries_ranges or options.uncertain or options.tolerance or options.budget is not None)


def job(
    model: Model,
    work: Callable[[Model, Monitor], T],
    options: Options,
    *,
    takes_uncertainty: bool = False,
    watch: type[Monitor] = Monitor,
) -> T:
    """Any number of solves under one set of limits. After Ctrl-C, `Interrupted` carries what they gave.

    `work` is handed the model in the shape that its checkpoint knows.
    """
    if not is_uncertain(model, options):  # an earlier shape may lack the uncertain parameters
        model = as_checkpointed(model, options)
    elif not takes_uncertainty:
        raise ModelError(
            "only solve, sweep, worst_case and alpha_cuts take uncertain parameters, tolerances or a budget: "
            "to ask this of the nominal model, leave them out, or switch off the ranges that parameters "
            "carry with uncertain=False"
        )
    with equipped(model, monitor := watch(options)):
        answer = work(model, monitor)
    if monitor.interrupted:
        raise Interrupted(answer)
    return answer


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


def _advised(result: Result, options: Options) -> Result:
    """With notes on options that had no effect, and on what to do about an infeasible model."""
    method = result.method if result.method == "geometric" and result.status == "limit" else options.method
    notes = []
    if method not in ("auto", "spatial"):
        if options.workers > 1 or options.cluster is not None:
            notes.append(f"the method {method} searches in one process, whatever the workers")
        if options.checkpoint is not None and result.status == "limit":
            notes.append(f"the checkpoint has the best point and the bound, but no nodes of {method}")
    has_clash = result.robustness is not None and result.robustness.clash
    if result.status == "infeasible" and not (has_clash or options.limits):  # `conflict` knows neither
        notes.append(_ADVICE)
    return replace(result, reason=joined(result.reason, *notes))
