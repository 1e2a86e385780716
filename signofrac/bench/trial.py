"""One timed solve, as it runs in its own process."""

from __future__ import annotations

import contextlib
import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from signofrac.bench.cases import Case
from signofrac.bench.conic import ConicProgram
from signofrac.bench.gpkit_peer import GpkitProgram
from signofrac.bench.runs import CHOOSY, CLARABEL, GPKIT, OURS, PEERS, SCIP
from signofrac.bench.scip import to_scip
from signofrac.engines.geometric.normal_equations import MOST_DENSE
from signofrac.formats.files import read
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import ACCURACY
from signofrac.results.result import Result
from signofrac.solving.jobs import solve


def trial(pipe: Connection, case: Case, solver: str, options: Options) -> None:
    """Sends fields of a `Run` as they become known: the sense as the clock starts, the rest after."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends this process
    if solver == SCIP:  # its LP solver writes warnings, whatever the settings
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    os.dup2(2, 1)  # what a C library prints must stay out of the JSON
    try:
        model = read(case.path, case.data)
    except ModelError as error:
        pipe.send({"status": "skipped", "reason": str(error)})
        return
    if len(model.objectives) > 1:
        pipe.send({"status": "skipped", "reason": "it has several objectives"})
        return
    try:
        pipe.send(_measure(pipe, model, solver, options))
    except ModelError as error:
        pipe.send({"status": "skipped" if solver in CHOOSY else "refused", "reason": str(error)})


def _measure(pipe: Connection, model: Model, solver: str, options: Options) -> dict[str, Any]:
    warm_ups = [_geometric_warm_up_model(2) if solver in CHOOSY else _warm_up_model()]
    if solver not in PEERS and len(model.variables) > MOST_DENSE // 2:
        warm_ups.append(_geometric_warm_up_model(MOST_DENSE + 1))
    for warm_up in warm_ups:
        with contextlib.suppress(ModelError):
            _prepare(warm_up, solver, Options(node_limit=3, time_limit=5))()
    problem = Problem.of(model)
    run = _prepare(model, solver, options)
    gc.collect()
    pipe.send({"sense": problem.objective.sense})

    started = time.perf_counter()
    result = run()
    seconds = result.seconds if solver == CLARABEL else time.perf_counter() - started

    fields = {name: getattr(result, name) for name in ("status", "reason", "objective", "bound", "nodes")}
    fields |= {"seconds": seconds, "megabytes": _peak_megabytes()}
    if solver not in PEERS and result.objective is not None:  # a peer has tolerances of its own
        cost = problem.cost([result.x[variable.name] for variable in problem.variables])
        if cost is None or abs(problem.sign * cost - result.objective) > ACCURACY * (1 + abs(cost)):
            fields["wrong"] = "its point is infeasible or has another value"
    return fields


def _prepare(model: Model, solver: str, options: Options) -> Callable[[], Result]:
    if solver == SCIP:
        return partial(to_scip(Problem.of(model)).solve, options)
    if solver == CLARABEL:
        return partial(ConicProgram(Problem.of(model)).solve, options)
    if solver == GPKIT:
        return partial(GpkitProgram(Problem.of(model)).solve, options)
    return partial(solve, model, options if solver == OURS else replace(options, method=solver))


def _warm_up_model() -> Model:
    """Solving it pays for late imports and for first touching the solver's code and memory."""
    model = Model()
    x, y = model.continuous("x", 1, 4), model.continuous("y", 1, 4)
    n = model.integer("n", 1, 4)
    model.minimize((x + 2 * n + 1) / (y + n) + (3 * y + 1) / (x + n))
    model.subject_to(x + y + n <= 7.5, x * y - n**1.5 >= 1)
    return model


def _geometric_warm_up_model(size: int) -> Model:
    """The same for a geometric program. A large one takes the path of sparse matrices."""
    model = Model()
    x = model.continuous("x", 0, shape=size)
    model.minimize(sum(x + 1 / x))
    return model


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6
