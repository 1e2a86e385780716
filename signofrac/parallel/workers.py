"""The workers of one job: one executor, for the slices of its searches and for its independent solves.

A sweep or a front hands out whole points. With a checkpoint or a trace, or with fewer points left in a sweep
than workers, it hands out slices of one point at a time. A point that fails three times is `unproven`, or is
left out of the front.

A local worker that dies is replaced. If the workers do not start, or reformulate the model differently, the
job warns and goes on without them. Local workers end with the job, even if its process is killed. On a
cluster, tasks are withdrawn, and stop after their present slice or node.
"""

from __future__ import annotations

import math
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar

from signofrac.modeling.errors import ModelError
from signofrac.modeling.options import Options
from signofrac.parallel.cluster import Cluster, is_withdrawn
from signofrac.search.monitor import Monitor

T = TypeVar("T")

START_AFTER = 0.2  # seconds of work alone; it takes about as long to start a worker
TRIES = 3  # of a piece of work whose worker fails
POLL = 0.05  # seconds between two looks at the limits
GRACE = 0.1  # seconds past the time limit, for what the workers have to hand back
LOST = f"a worker failed on it {TRIES} times"


class Workers:
    """They start when `ready` is asked about work that has lasted a while. Nobody waits for that."""

    def __init__(self, executor: Executor, count: Callable[[], int]) -> None:
        self.executor, self._count = executor, count
        self._greetings: list[Future[Any]] = []
        self._is_up = False
        self._is_dismissed = False
        self._failed_starts = 0

    @classmethod
    def of(cls, options: Options) -> Workers:
        if options.cluster is None:
            from signofrac.parallel.processes import Processes

            return cls(Processes(options.workers), lambda: options.workers)
        cluster = Cluster(options.cluster)
        most = options.workers if options.workers > 1 else 10**9
        workers = cls(cluster, lambda: min(cluster.count(), most))
        workers.ready()  # they run already, and may as well import the solver while this process presolves
        return workers

    def close(self) -> None:
        self.executor.shutdown(wait=False, cancel_futures=True)

    def ready(self, worked: float = math.inf) -> int:
        """How many tasks can run at once, for work that has so far taken `worked` seconds."""
        if self._is_dismissed or worked < START_AFTER:
            return 0
        count = self._count()
        for greeting in [future for future in self._greetings if future.done()]:
            self._greetings.remove(greeting)
            if (cause := failure_of(greeting)) is None:
                self._is_up = True
            elif not self._is_up:
                self._failed_starts += 1
                if self._failed_starts >= TRIES * max(count, 1):
                    self.dismiss(f"they do not start: {cause}")
                    return 0
        if not self._is_up:
            self._greetings += [self.executor.submit(_greet) for _ in range(count - len(self._greetings))]
        return max(0, count - len(self._greetings)) if self._is_up else 0

    def dismiss(self, cause: str) -> None:
        if not self._is_dismissed:
            self._is_dismissed = True
            warnings.warn(f"the job goes on without its workers, as {cause}", RuntimeWarning, stacklevel=2)

    def each(
        self, tasks: Sequence[Callable[[Monitor], T]], monitor: Monitor, stage: str
    ) -> Iterator[tuple[int, T | str]]:
        """The place and the answer of each task, as they come; or for one that keeps failing, the reason.

        Each gets an even share of the limits. Tasks are left out if the job stops, or no worker is left.
        """
        waiting = deque(range(len(tasks)))
        running: dict[Future[Any], tuple[int, float]] = {}
        failures: Counter[int] = Counter()
        while (running or (waiting and not monitor.is_spent)) and (width := self.ready()):
            while waiting and len(running) < width and not monitor.is_spent:
                left = monitor.node_limit - monitor.nodes - promised(nodes for _, nodes in running.values())
                if left <= 0:
                    break
                seconds, nodes = monitor.remaining * min(1, width / len(waiting)), max(1, left / len(waiting))
                options = task_options(monitor.options, seconds, nodes)
                place = waiting.popleft()
                running[self.executor.submit(_run, tasks[place], options)] = place, nodes
            for future in wait(running, POLL, FIRST_COMPLETED).done:
                place, _ = running.pop(future)
                if (cause := failure_of(future)) is None:
                    answer, spent = future.result()
                    monitor.nodes += spent
                    if isinstance(answer, ModelError):
                        raise answer
                    yield place, answer
                    continue
                failures[place] += not future.cancelled()
                if failures[place] < TRIES:
                    waiting.appendleft(place)
                else:
                    yield place, f"{LOST} ({cause})"
            done = len(tasks) - len(waiting) - len(running)
            monitor.report(f"{stage}, {done} of {len(tasks)} on the workers", math.inf, math.inf)
            if monitor.stopped or time.perf_counter() > monitor.deadline + GRACE:
                return


def task_options(options: Options, seconds: float = math.inf, nodes: float = math.inf) -> Options:
    """The job's options, without what belongs to the process that runs the job."""
    return replace(
        options,
        time_limit=seconds if seconds < math.inf else None,
        node_limit=int(nodes) if nodes < math.inf else None,
        workers=1,
        cluster=None,
        checkpoint=None,
        trace=None,
        progress=None,
    )


def promised(allowances: Iterable[float]) -> float:
    """The nodes that running tasks may yet take from the job's limit, if it has one."""
    return sum(nodes for nodes in allowances if nodes < math.inf)


def failure_of(future: Future[Any]) -> str | None:
    if future.cancelled():
        return "its task was cancelled"
    error = future.exception()
    return None if error is None else str(error) or type(error).__name__


def _greet() -> None:
    import_module("signofrac.methods.spatial")
    import_module("signofrac.parallel.slices")


def _run(task: Callable[[Monitor], T], options: Options) -> tuple[T | ModelError, int]:
    monitor = Monitor(replace(options, progress=is_withdrawn))
    try:
        return task(monitor), monitor.nodes
    except ModelError as error:
        return error, monitor.nodes
