"""The checkpoint of a job: each of its solves, finished or not, under the fingerprint of its problem.

A job that is resumed runs from its beginning. The solves that were finished answer at once and as they did
then, so it poses the same problems again, up to the one that was cut short.

A release that poses a problem differently starts afresh on that one. The file stays after the proof, and then
answers at once. Each save replaces it in one step; one that fails warns, and the solve goes on.

A file whose best point breaks a bound or an integer is refused. A point that fails the check of the
constraints is dropped, and so are open nodes that can no longer close the gap. A file saved with the
`abs_gap` that was the default of version 1 also resumes without it.
"""

from __future__ import annotations

import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.parallel.checkpoints import file
from signofrac.parallel.checkpoints.file import Key, SavedJob, SavedSolve
from signofrac.parallel.checkpoints.frontier import converted, frontier_of, restore
from signofrac.parallel.coordinator import Coordinator
from signofrac.parallel.fingerprints import model_fingerprint, problem_fingerprint
from signofrac.results.saving import check_writable
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.search.rescaled import original_cost, original_of

SOONEST, LATEST = 1.0, 60.0  # seconds between two saves,
SHARE_OF_RUN = 0.1  # which are this share of the run so far,
OVERHEAD = 0.05  # unless saving would take more than this share of the time
_OLD_ABS_GAP = 1e-6  # the default of the releases that wrote version 1


@contextmanager
def checkpointing(model: Model, monitor: Monitor) -> Iterator[Checkpoint]:
    """Saves at the end of the block, however that comes."""
    checkpoint = Checkpoint(model, monitor)
    with _termination_deferred(monitor):
        try:
            yield checkpoint
        finally:
            checkpoint.save()


@dataclass
class _Running:
    key: Key
    incumbent: Incumbent
    earlier: SavedSolve
    first_node: int
    tree: Coordinator | None = None


class Checkpoint:
    def __init__(self, model: Model, monitor: Monitor) -> None:
        options = monitor.options
        self.path, self.monitor = Path(options.checkpoint or "").absolute(), monitor
        self.job = SavedJob(model_fingerprint(model), *_gaps(options))
        check_writable(self.path)
        if self.path.exists():
            self.job = self._matching(file.read(self.path))
        self.due = time.perf_counter() + SOONEST
        self._running: list[_Running] = []
        self._has_news = False
        self._has_warned = False

    def resume(self, incumbent: Incumbent, solve: Callable[[], Outcome]) -> Outcome:
        """The saved outcome if it is a proof. Otherwise `solve` goes on from what was saved."""
        options = incumbent.options
        key = problem_fingerprint(incumbent.problem), *_gaps(options)
        earlier = self.job.solves[key] = self._checked(self._saved(key), incumbent)
        outcome = Outcome.of(incumbent, earlier.bound, "limit", None)
        if outcome.is_proven:
            reason = earlier.reason or outcome.reason
            return replace(outcome, reason=reason, method=earlier.method or options.method)

        self._running.append(running := _Running(key, incumbent, earlier, self.monitor.nodes))
        try:
            outcome = solve()
            self._note(running)
        finally:
            self._running.pop()
        outcome = outcome.raised_to(earlier.bound, incumbent)
        saved = replace(self.job.solves[key], method=outcome.method)
        if outcome.is_proven:
            saved = SavedSolve(outcome.point, outcome.bound, saved.nodes, outcome.method, outcome.reason)
        self.job.solves[key] = replace(saved, bound=max(saved.bound, outcome.bound))
        return outcome

    def follow(self, tree: Coordinator) -> None:
        """Give a new tree the nodes that were saved for its solve, and save its nodes from here on."""
        if self._running and (running := self._running[-1]).incumbent is original_of(tree.incumbent):
            if (frontier := self.job.solves.get(running.key, running.earlier).frontier) is not None:
                restore(tree, converted(frontier, tree.incumbent, -1))
            running.tree = tree

    def save(self) -> None:
        """A save that fails leaves the last one, and does not end the job."""
        started = time.perf_counter()
        for running in self._running:
            self._note(running)
        try:
            if self._has_news:
                file.write(self.path, self.job)
                self._has_news = False
        except ModelError as error:
            if not self._has_warned:
                warnings.warn(f"the checkpoint is not saved: {error}", RuntimeWarning, stacklevel=2)
            self._has_warned = True
        now = time.perf_counter()
        interval = min(max(SHARE_OF_RUN * self.monitor.seconds, SOONEST), LATEST)
        self.due = now + max(interval, (now - started) / OVERHEAD)

    def _note(self, running: _Running) -> None:
        earlier, tree = running.earlier, running.tree
        nodes = earlier.nodes + self.monitor.nodes - running.first_node
        saved = replace(earlier, point=running.incumbent.point, nodes=nodes)
        if tree is not None:
            bound = max(earlier.bound, original_cost(tree.bound(), tree.incumbent))
            saved = replace(saved, bound=bound, frontier=converted(frontier_of(tree), tree.incumbent, 1))
        self.job.solves[running.key] = saved
        self._has_news = True

    def _matching(self, saved: SavedJob) -> SavedJob:
        if saved.model != self.job.model:
            raise file.refusal(self.path, "is the checkpoint of another model, or of other data")
        has_old_default = self.job.abs_gap is None and saved.abs_gap == _OLD_ABS_GAP
        if saved.gap != self.job.gap or (saved.abs_gap != self.job.abs_gap and not has_old_default):
            gaps = f"gap {saved.gap!r} and "
            gaps += "no abs_gap" if saved.abs_gap is None else f"abs_gap {saved.abs_gap!r}"
            raise file.refusal(self.path, f"was saved with {gaps}, and resumes only with these")
        return saved

    def _saved(self, key: Key) -> SavedSolve:
        """A solve without an `abs_gap` takes the place of one that had its own from the old default."""
        solves = self.job.solves
        if key not in solves and key[2] is None and self.job.abs_gap is not None:
            key = next((other for other in solves if other[:2] == key[:2]), key)
        return solves.pop(key, SavedSolve())

    def _checked(self, saved: SavedSolve, incumbent: Incumbent) -> SavedSolve:
        """The point becomes the incumbent as any other does; an older release's may fail today's check.

        The bound holds in any case. The nodes are kept if they can still close the gap.
        """
        problem, point, frontier = incumbent.problem, saved.point, saved.frontier
        count = len(problem.variables)
        fits = point is None or (len(point) == count and problem.admits(point))
        if not fits or (frontier is not None and frontier.boxes.columns != count):
            self._running.clear()
            self._has_news = False
            raise file.refusal(self.path, "holds a point or nodes that do not fit the model")
        if point is not None:
            incumbent.restore(point)
        if frontier is not None and not incumbent.is_within_gap(frontier.cutoff):
            return replace(saved, frontier=None)
        return saved


def _gaps(options: Options) -> tuple[float, float | None]:
    return float(options.gap), None if options.abs_gap is None else float(options.abs_gap)


@contextmanager
def _termination_deferred(monitor: Monitor) -> Iterator[None]:
    """SIGTERM, with which a batch queue ends a job, stops the search and takes effect after the block."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    received = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        monitor.stopped = monitor.stopped or "the process was told to end"

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if received:
            signal.raise_signal(signal.SIGTERM)
