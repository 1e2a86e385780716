"""The Pyomo plugin, which importing this module registers as `signofrac`, and models to and from Pyomo.

Both of Pyomo's factories know it. Settings are the keywords of `Model.solve` or of the AMPL protocol, and
those about the executable and its files, such as `keepfiles`, are ignored.

| | `pyomo.environ` | `pyomo.contrib.solver` |
|---|---|---|
| time limit | `timelimit=` | `time_limit=` |
| settings | `options=`, `options_string=` | `solver_options=`, `rel_gap=`, `abs_gap=`, `threads=` |
| log | `tee=`, `logfile=` | `tee=` |
| loading later | `m.solutions.load_from(results)` | `results.solution_loader.load_vars()` |
| value and bound | `results.problem.lower_bound`, `upper_bound` | `incumbent_objective`, `objective_bound` |
| no optimum | is returned | raises, unless `raise_exception_on_nonoptimal_result=False` |
| no point | logs a warning | raises, unless `load_solutions=False` |
| `optimal` | `optimal` | `convergenceCriteriaSatisfied` |
| `infeasible` | `infeasible` | `provenInfeasible` |
| `unbounded` | `unbounded` | `unbounded` |
| `limit` of time | `maxTimeLimit` | `maxTimeLimit` |
| `limit` of nodes | `maxIterations` | `iterationLimit` |
| any other `limit` | `resourceInterrupt` | `interrupted` |
| `unproven` | `unknown` | `unknown` |

`results.extra_info` holds the keys of `Result.to_dict` except `x`. The import suffixes `dual` and `rc` get
one valid set of multipliers, if any exists. Variables that nothing active uses are left as they are, and
stale.

Without this import, or as `asl:signofrac`, Pyomo runs the command through an `.nl` file. It cannot write
catalogues, disjunctions, logical constraints or a variable in two ordered sets there, and may widen a domain
by simplifying. Objectives keep their names only with `symbolic_solver_labels=True`. And `timelimit=` then
makes Pyomo end the process, so give `options={"timelimit": 60}`.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

try:
    from pyomo.common.collections import ComponentMap
    from pyomo.common.config import ConfigValue
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
    from pyomo.contrib.solver.common.config import BranchAndBoundConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.contrib.solver.common.util import (
        NoFeasibleSolutionError,
        NoOptimalSolutionError,
        NoSolutionError,
    )
    from pyomo.core.staleflag import StaleFlagManager
except ImportError as error:
    raise ImportError(
        f"signofrac.pyomo needs a current Pyomo: pip install 'signofrac[pyomo]' ({error})"
    ) from None

from signofrac import __version__
from signofrac._solver_log import solve_with_log
from signofrac.formats.nl.keywords import Settings, pairs_in
from signofrac.formats.pyomo.reader import Conversion, convert_for_solving, from_pyomo
from signofrac.formats.pyomo.writer import to_pyomo
from signofrac.results.result import Result

__all__ = ["from_pyomo", "to_pyomo"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "unproven": TerminationCondition.unknown,
}
# What scripts tell Pyomo about the executable and its files, of which there are none in process.
_ON_FILES = (
    "executable validate solver_io keepfiles solnfile io_options file_determinism skip_trivial_constraints "
    "export_nonlinear_variables export_defined_variables linear_presolve scale_model row_order column_order"
)


class Solver(SolverBase):  # type: ignore[misc]
    """signofrac behind Pyomo's solver interface. `solver_options` are the keywords of `Model.solve`."""

    CONFIG = BranchAndBoundConfig()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Results:
        started, clock = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer or HierarchicalTimer()

        def log(text: str) -> None:
            for stream in config.tee:
                print(text, file=stream, flush=True)

        settings = _settings(config)
        with _timing(timer, "convert"):
            conversion = convert_for_solving(model)
        settings.keep_objective(conversion.model)
        with _timing(timer, "optimize"):
            result = solve_with_log(
                conversion.model, settings.options, log if config.tee and settings.wants_log else None
            )
        StaleFlagManager.mark_all_as_stale()

        results = _results(result, conversion)
        results.solution_loader = _Loader(model, conversion, result)
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.timing_info.start_timestamp, results.timing_info.timer = started, timer
        results.timing_info.wall_time = time.perf_counter() - clock
        if config.raise_exception_on_nonoptimal_result and result.status != "optimal":
            raise NoOptimalSolutionError(f"{_outcome(result)}. {NoOptimalSolutionError.default_message}")
        if config.load_solutions and result.objective is not None:
            results.solution_loader.load_solution()
        elif config.load_solutions:
            self._report_no_point(result)
        return results

    def _report_no_point(self, result: Result) -> None:
        raise NoFeasibleSolutionError(f"{_outcome(result)}. {NoFeasibleSolutionError.default_message}")


class ClassicSolver(LegacySolverWrapper, Solver):  # type: ignore[misc]
    """What `pyomo.environ.SolverFactory` gives, with the habits that scripts for classic solvers rely on."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**_without_files(keywords))

    def set_options(self, options: Any) -> None:
        if isinstance(options, str):
            self.options.update(dict(pairs_in(options)))
        else:
            super().set_options(options)

    def solve(
        self, model: Any, *, warmstart: bool = True, logfile: str | None = None, **keywords: Any
    ) -> Any:
        """Initial values are always used, and keywords hold for this call only."""
        keywords = _without_files(keywords)
        keywords.pop("suffixes", None)  # the model's own suffixes say what to import
        if text := keywords.pop("options_string", None):
            keywords["options"] = {**(keywords.get("options") or {}), **dict(pairs_in(text))}
        saved = self.config.value()
        try:
            with open(logfile, "w", encoding="utf-8") if logfile else nullcontext(False) as log:
                tee = keywords.pop("tee", False)
                return super().solve(model, tee=[*(tee if isinstance(tee, list) else [tee]), log], **keywords)
        finally:
            self.config.reset()
            self.config.set_value(saved)

    def warm_start_capable(self) -> bool:
        return True

    def _report_no_point(self, result: Result) -> None:
        logging.getLogger("pyomo.solvers").warning("%s; no values were loaded", _outcome(result))

    def _map_results(self, model: Any, results: Results) -> tuple[Any, Any]:
        classic, solution = super()._map_results(model, results)
        classic.solver.name = self.name
        classic.solver.wallclock_time = results.timing_info.wall_time
        classic.solver.message = results.extra_info.reason or results.extra_info.status
        converted = results.solution_loader.conversion.model
        classic.problem.name = converted.name
        classic.problem.number_of_variables = len(converted.variables)
        classic.problem.number_of_constraints = len(converted.constraints)
        classic.extra_info = results.extra_info.value()
        return classic, solution


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, block: Any, conversion: Conversion, result: Result) -> None:
        self._pyomo_model, self.conversion, self.result = block, conversion, result

    def get_number_of_solutions(self) -> int:
        return int(self.result.objective is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        if not self.get_number_of_solutions():
            raise NoSolutionError(f"{_outcome(self.result)}, so there are no values to load")
        names = self.conversion.variable_names
        wanted = names if vars_to_load is None else [var for var in vars_to_load if var in names]
        return ComponentMap((var, self.result.x[names[var]]) for var in wanted)

    # Where there are none: empty rather than an error, so that a model that declares these suffixes solves.
    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        names, rates = self.conversion.row_names, self._multipliers[0]
        wanted = names if cons_to_load is None else cons_to_load
        return {row: rates[names[row]] for row in wanted if names.get(row) in rates}

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        names, rates = self.conversion.variable_names, self._multipliers[1]
        wanted = names if vars_to_load is None else vars_to_load
        return ComponentMap((var, rates[names[var]]) for var in wanted if names.get(var) in rates)

    @cached_property
    def _multipliers(self) -> tuple[dict[str, float], dict[str, float]]:
        from signofrac.analysis.sensitivity.sensitivities import duals

        found = duals(self.conversion.model, self.result)
        if found is None and self.result.objective is not None:
            logging.getLogger("pyomo.solvers").warning("signofrac: there are no multipliers at this point")
        return found or ({}, {})


@contextmanager
def _timing(timer: HierarchicalTimer, step: str) -> Iterator[None]:
    timer.start(step)
    try:
        yield
    finally:
        timer.stop(step)


def _settings(config: Any) -> Settings:
    common = {
        "time_limit": config.time_limit,
        "gap": config.rel_gap,
        "abs_gap": config.abs_gap,
        "workers": config.threads or None,
    }
    settings = Settings()
    for name, value in [*common.items(), *config.solver_options.value().items()]:
        settings.set(name, value)
    return settings


def _without_files(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in _ON_FILES.split()}


def _results(result: Result, conversion: Conversion) -> Results:
    results = Results()
    results.termination_condition = _termination(result)
    if result.objective is not None:
        is_optimal = result.status == "optimal"
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    results.incumbent_objective, results.objective_bound = result.objective, result.bound
    if result.bound is None and result.status != "infeasible":
        results.objective_bound = _trivial_bound(result, conversion)
    for key, value in replace(result, constraints={}).to_dict().items():
        if key not in ("x", "constraints"):
            results.extra_info.declare(key, ConfigValue()).set_value(value)
    return results


def _trivial_bound(result: Result, conversion: Conversion) -> float | None:
    """Pyomo writes a missing bound as an infinity. Objectives of both senses leave its sign open."""
    senses = {objective.sense for objective in conversion.model.objectives.values()}
    if result.ranges is not None or senses == {"max"}:
        return math.inf
    return None if "max" in senses else -math.inf


def _termination(result: Result) -> TerminationCondition:
    if result.status != "limit":
        return _CONDITIONS[result.status]
    if "time limit" in (result.reason or ""):
        return TerminationCondition.maxTimeLimit
    if "node limit" in (result.reason or ""):
        return TerminationCondition.iterationLimit
    return TerminationCondition.interrupted


def _outcome(result: Result) -> str:
    return f"signofrac ended with the status {result.status}" + (
        f" ({result.reason})" if result.reason else ""
    )


SolverFactory.register("signofrac", doc="Global optima of signomial and fractional programs")(
    Solver, ClassicSolver
)
