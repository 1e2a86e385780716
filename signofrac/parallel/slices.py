"""A slice of a search, what comes back from it, and the worker's side: the one loop, run for a while."""

from __future__ import annotations

import math
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from signofrac.asymptotics.unboundedness import Unbounded
from signofrac.bounding.steps import Bounder
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.parallel.fingerprints import graph_fingerprint
from signofrac.parallel.packing import Packed, packed, reply
from signofrac.parallel.statistics import Statistics
from signofrac.reformulate.scaling.rescaling import Rescaling
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.nodes import Node, OpenNodes
from signofrac.search.rescaled import RescaledIncumbent, original_of
from signofrac.search.trace import Trace, TreeRecord
from signofrac.search.tree import Tree

_KEPT_SEARCHES = 4  # by each worker; a cluster may serve several jobs at once
_local = threading.local()


class View(NamedTuple):
    """How an incumbent's problem came from one with conditions, on which a worker too must check points."""

    original: Problem
    switched: Problem
    rescaling: Rescaling | None
    abs_gap: float | None

    @classmethod
    def of(cls, incumbent: Incumbent) -> View | None:
        if not (switched := original_of(incumbent)).is_switched:
            return None
        original, rescaling = switched.original, getattr(incumbent, "rescaling", None)  # type: ignore[attr-defined]
        return cls(
            replace(original.problem, base=None), switched.problem, rescaling, original.options.abs_gap
        )

    def incumbent(self, options: Options) -> Incumbent:
        from signofrac.reformulate.conditions.switching import switch
        from signofrac.search.conditions.switched import SwitchedIncumbent

        original = Incumbent(self.original, replace(options, abs_gap=self.abs_gap))
        switched = SwitchedIncumbent(original, replace(switch(self.original), problem=self.switched))
        return switched if self.rescaling is None else RescaledIncumbent(switched, self.rescaling)


@dataclass(frozen=True)
class Blueprint:
    """All that it takes to build the coordinator's method again."""

    method: Callable[..., Bounder]
    problem: Problem
    program: bytes
    options: Options
    graph: str
    """The fingerprint of the graph that must come out."""
    view: View | None = None
    """For a problem that stands for one with conditions."""


@dataclass(frozen=True)
class Slice:
    search: str
    """Names the search, for the worker to find the method that it has built for it."""
    blueprint: bytes | None
    nodes: list[Packed]
    created: int
    """The number of the first new node. The coordinator moves the numbers past those of other slices."""
    point: tuple[float, ...] | None
    statistics: Statistics
    seconds: float
    """After these, no node is begun."""
    time_limit: float
    node_limit: float
    order: str
    is_traced: bool


@dataclass(frozen=True)
class Report:
    nodes: bytes
    """The `reply` with those of the dive in progress, and the new ones that wait."""
    untouched: list[int]
    """The numbers of the lent nodes that are still waiting, which need not travel back."""
    unresolved: list[tuple[float, str]]
    point: tuple[float, ...] | None
    cutoff: float
    """Nothing was discarded that costs less."""
    statistics: Statistics
    visited: int
    seconds: float
    created: int
    record: dict[int, Any]
    unbounded: str | None
    """The proof, if one was found, that the cost is unbounded."""


class NoBlueprint:
    """The answer of a worker that is new to the search."""


class OtherGraph:
    """The answer of a worker to which the coordinator's columns would mean something else."""


def search_slice(work: Slice) -> Report | NoBlueprint | OtherGraph:
    searchers: dict[str, _Searcher] = vars(_local).setdefault("searchers", {})
    started = time.perf_counter()
    with np.errstate(all="ignore"):
        searcher = searchers.pop(work.search, None)  # so one that fails is not used again
        if searcher is None:
            if work.blueprint is None:
                return NoBlueprint()
            blueprint = pickle.loads(work.blueprint)
            searcher = _Searcher(blueprint)
            if graph_fingerprint(searcher.bounder.graph) != blueprint.graph:
                return OtherGraph()
        report = searcher.search(work)
    searchers[work.search] = searcher
    if len(searchers) > _KEPT_SEARCHES:
        del searchers[next(iter(searchers))]
    return replace(report, seconds=time.perf_counter() - started)  # to build the method is no delay


class _SliceMonitor(Monitor):
    """A slice ends between two nodes: when its time is up, or it has a point that the others should know."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(replace(incumbent.options, memory_limit=None))
        self.incumbent = incumbent
        self.due, self.first_cutoff = math.inf, -math.inf

    def begin(self, work: Slice) -> None:
        self.started = now = time.perf_counter()
        self.nodes, self.node_limit = 0, work.node_limit
        self.due, self.deadline = now + work.seconds, now + work.time_limit
        self.first_cutoff = self.incumbent.cutoff

    def count_node(self) -> None:
        if self.nodes and (time.perf_counter() >= self.due or self.incumbent.cost < self.first_cutoff):
            raise Stop("the slice is over")
        super().count_node()


class _Searcher:
    def __init__(self, blueprint: Blueprint) -> None:
        view, options = blueprint.view, blueprint.options
        self.incumbent = Incumbent(blueprint.problem, options) if view is None else view.incumbent(options)
        self.monitor = _SliceMonitor(self.incumbent)
        self.bounder = blueprint.method(pickle.loads(blueprint.program), self.incumbent, self.monitor, [])

    def search(self, work: Slice) -> Report:
        incumbent, monitor, bounder = self.incumbent, self.monitor, self.bounder
        if work.point is not None and work.point != incumbent.point:
            incumbent.offer(work.point)
        work.statistics.load_into(bounder)
        bounder.points.random.seed(work.nodes[0][2])  # or all workers would try the same random starts
        tree = Tree(bounder, incumbent, monitor)
        tree.open, tree.created = OpenNodes(work.order), work.created
        first, *others = (Node(*fields) for fields in work.nodes)
        tree.open.stack.append(first)
        for node in others:
            tree.open.add(node)
        if work.is_traced:
            tree.record = TreeRecord(Trace(), incumbent.problem, "")
        monitor.begin(work)
        unbounded = None
        try:
            tree.search()
        except Unbounded as proof:
            unbounded = str(proof)
        if monitor.stopped:
            raise MemoryError(monitor.stopped)
        waiting = [node for _, number, node in tree.open.heap if number >= work.created]
        return Report(
            nodes=reply([packed(tree.open.stack), packed(waiting)], work.nodes),
            untouched=[number for _, number, _ in tree.open.heap if number < work.created],
            unresolved=tree.unresolved,
            point=incumbent.point,
            cutoff=incumbent.cutoff,
            statistics=Statistics.of(bounder).since(work.statistics),
            visited=monitor.nodes,
            seconds=monitor.seconds,
            created=tree.created - work.created,
            record=tree.record.nodes if tree.record else {},
            unbounded=unbounded,
        )
