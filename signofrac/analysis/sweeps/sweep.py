"""The optimum at each point of a grid of parameter values.

No point starts from another's answer, so the answers do not depend on who solves which, or in what order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from signofrac.analysis.jobs import ENDS, check_limits, discrete_part
from signofrac.analysis.sweeps.axes import Axes, settings_of
from signofrac.analysis.sweeps.report import Sweep, SweepPoint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.results.result import Result, Status
from signofrac.search.monitor import Monitor

Build = Callable[[Mapping[str, float]], Model]
"""Gives the model for these values of its parameters."""
Solve = Callable[[Model, Monitor], Result]

MOST_POINTS = 100_000


def sweep(build: Build, axes: Axes, monitor: Monitor, solve: Solve) -> Sweep:
    """The last axis runs fastest. For workers, `build` and `solve` must pickle."""
    count = math.prod(map(len, axes.values()))
    if count > MOST_POINTS:
        raise ModelError(f"a sweep may have {MOST_POINTS:,} points, and this one has {count:,}")
    settings = settings_of(axes)
    tasks = [_Task(build, setting.values, solve) for setting in settings]
    answers: dict[int, _Answer] = {}
    stopped = None
    try:
        _solve_all(tasks, monitor, answers)
    except ENDS as cause:
        stopped = monitor.reason_for(cause)
    if answers and all(answer.is_refused for answer in answers.values()):
        raise ModelError(answers[min(answers)].result.reason or "")

    skipped = _unsolved("limit", stopped, monitor)
    points, line = [], len([*axes.values()][-1])
    before: dict[str, Any] = {}
    for k, setting in enumerate(settings):
        answer = answers.get(k, skipped)
        if k % line == 0:  # the last parameter starts anew
            before = {}
        changes = [name for name, value in answer.design.items() if before and before.get(name) != value]
        points.append(SweepPoint(setting.shown, answer.result, answer.design, changes, setting.place))
        before = answer.design or before
    return Sweep(points=points, nodes=monitor.nodes, seconds=monitor.seconds)


@dataclass(frozen=True)
class _Answer:
    result: Result
    design: dict[str, Any] = field(default_factory=dict)
    is_refused: bool = False


@dataclass(frozen=True)
class _Task:
    build: Build
    values: dict[str, float]
    solve: Solve

    def run(self, monitor: Monitor) -> _Answer:
        nodes, seconds = monitor.nodes, monitor.seconds
        try:
            model = self.build(self.values)
            result = self.solve(model, monitor)
        except ModelError as error:  # such as a bound that divides by the value; the other points still count
            return replace(_unsolved("unproven", str(error), monitor), is_refused=True)
        result = replace(result, nodes=monitor.nodes - nodes, seconds=monitor.seconds - seconds)
        return _Answer(result, {**discrete_part(model, result.x), **result.labels})


def _solve_all(tasks: list[_Task], monitor: Monitor, answers: dict[int, _Answer]) -> None:
    """Each point gets an even share of what is left, and those that need more get the rest at the end."""

    def keep(k: int, answer: _Answer) -> None:
        if k not in answers or _rank(answer.result) >= _rank(answers[k].result):
            answers[k] = answer

    for _ in range(2):
        done = {k for k, answer in answers.items() if answer.result.status != "limit"}
        waiting = {k: task for k, task in enumerate(tasks) if k not in done}
        while waiting:
            check_limits(monitor)
            # Fewer points than workers are better solved in turn, each by all the workers.
            if monitor.workers and 1 < monitor.solves_at_once() <= len(waiting):
                places = list(waiting)
                for place, answer in monitor.workers.each([waiting[k].run for k in places], monitor, "sweep"):
                    del waiting[k := places[place]]
                    keep(k, _unsolved("unproven", answer, monitor) if isinstance(answer, str) else answer)
                continue
            k, left = next(iter(waiting)), len(waiting)
            nodes = max(1.0, (monitor.node_limit - monitor.nodes) / left)
            with monitor.share(seconds=monitor.remaining / left, nodes=nodes):
                keep(k, waiting.pop(k).run(monitor))


def _unsolved(status: Status, reason: str | None, monitor: Monitor) -> _Answer:
    return _Answer(Result(status=status, reason=reason, method=monitor.options.method, nodes=0, seconds=0))


def _rank(result: Result) -> tuple[bool, bool, float]:
    gap = math.inf if result.gap is None else result.gap
    return result.status != "limit", result.objective is not None, -gap
