"""The tree of a spatial search whose nodes may be lent to workers.

A lent node stays here until what became of it has been taken in. So whatever happens to a worker, and
whenever an interrupt strikes, the nodes here cover all that is not yet searched.

Each worker gets a slice: some of the best nodes, to search for a while (`pace.py`). It hands back the nodes
that are left, its best point and its pseudo-costs. A slice that finds a better point ends at once, so that
the next slices have it, and the coordinator checks that point itself. Presolve, the root, SCIP's masters and
linked blocks stay here.

The slice of a worker that dies is lent again, node by node, and a slice that is late is lent again too. A
node that fails three times keeps its bound, which may leave the result `unproven`; a checkpoint keeps it
open.
"""

from __future__ import annotations

import math
import os
import pickle
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from signofrac.asymptotics.unboundedness import Unbounded
from signofrac.bounding.steps import Bounder
from signofrac.parallel import workers as pool
from signofrac.parallel.fingerprints import graph_fingerprint
from signofrac.parallel.pace import Pace
from signofrac.parallel.packing import Packed, packed, read_reply
from signofrac.parallel.slices import Blueprint, OtherGraph, Report, Slice, View, search_slice
from signofrac.parallel.statistics import Statistics
from signofrac.parallel.workers import Workers, failure_of, promised, task_options
from signofrac.search.monitor import Stop
from signofrac.search.nodes import Node
from signofrac.search.outcome import Outcome
from signofrac.search.regions import Region
from signofrac.search.tree import Tree

PATIENCE = 30.0  # seconds past its end, after which a slice is lent again; it doubles each time
_BLUEPRINTS = 2  # slices for each worker that carry the blueprint, so that most need not ask for it
MOST_LOST = 10  # nodes; past that, the workers fail on everything


@dataclass(eq=False)
class _Loan:
    nodes: list[Node[Region]] = field(default_factory=list)
    packed: list[Packed] = field(default_factory=list)
    future: Future[Any] = field(default_factory=Future)
    created: int = 0
    node_limit: float = 0
    sent: float = field(default_factory=time.perf_counter)
    overdue: float = math.inf


class Coordinator(Tree[Region]):
    """It searches by itself for as long as no worker does."""

    def __init__(self, bounder: Bounder, program: bytes) -> None:
        """`program` is the pickle of the one from which `bounder` was built."""
        super().__init__(bounder, bounder.incumbent, bounder.monitor)
        self.bounder, self._program = bounder, program
        self._loans: list[_Loan] = []
        self._suspects: list[Node[Region]] = []
        """Nodes of failed slices. Each is lent alone for one visit, to single out the one at fault."""
        self._lost: list[Node[Region]] = []
        self._failures: Counter[int] = Counter()
        self._cause = "no worker is left"
        self._name = os.urandom(16).hex()
        self._pace = Pace()
        self._patience = PATIENCE
        self._briefed = 0
        """Slices that went with the blueprint, since a worker last asked for it."""

    @cached_property
    def fingerprint(self) -> str:
        return graph_fingerprint(self.bounder.graph)

    def unfinished(self) -> list[Node[Region]]:
        return [*self.open, *self._away()]

    def bound(self) -> float:
        lowest = min((node.bound for node in self._away()), default=math.inf)
        return max(self.method.floor, min(super().bound(), lowest))

    def allow_for(self, cutoff: float) -> None:
        """Nodes were discarded elsewhere under `cutoff`. If ours is higher, the bound must say so."""
        if cutoff < self.incumbent.cutoff:
            self.incumbent.allow_near_zero()
        if cutoff < self.incumbent.cutoff:
            self.set_aside(cutoff, "nodes were discarded for a point that is not as good when checked here")

    def search(self) -> Outcome:
        try:
            while self._has_work() and not self._is_settled() and len(self._lost) <= MOST_LOST:
                self._step()
                self._report()
        except (Stop, KeyboardInterrupt, MemoryError) as cause:
            reason = self.monitor.reason_for(cause)
            self._wind_down()
            return Outcome.of(self.incumbent, self.bound(), "limit", reason)
        lost = [(node.bound, f"a part of the search is left out: {self._cause}") for node in self._lost]
        _, why = min(self.unresolved + lost, default=(0, None))
        return Outcome.of(self.incumbent, self.bound(), "unproven", why)

    def _away(self) -> list[Node[Region]]:
        return [*(node for loan in self._loans for node in loan.nodes), *self._suspects, *self._lost]

    def _has_work(self) -> bool:
        return bool(self.open or self._suspects or any(loan.nodes for loan in self._loans))

    def _lend_all(self) -> int:
        """Returns how many workers there are."""
        workers, options = self.monitor.workers, self.incumbent.options
        is_serial = options.workers == 1 and options.cluster is None
        if workers is None or is_serial or self.created == 1:  # the root is bounded here
            return 0
        ready = workers.ready(self._pace.age)
        while len(self._loans) < ready and self._lend(workers, ready):
            pass
        return ready

    def _step(self) -> None:
        ready = self._lend_all()
        if any(loan.nodes for loan in self._loans):
            self.monitor.check()
            self._collect(pool.POLL)
            self._recall(time.perf_counter() if ready else math.inf)
        elif self.open:
            self._visit(self.open.select())
            self._collect(0)
        elif self._suspects:  # they may bring down whoever visits them
            self.monitor.check()
            if self.monitor.is_spent:
                raise Stop("the node limit was reached")
            self._lost += self._suspects
            self._suspects.clear()

    def _lend(self, workers: Workers, ready: int) -> bool:
        monitor, idle = self.monitor, ready - len(self._loans)
        left = monitor.node_limit - monitor.nodes - promised(loan.node_limit for loan in self._loans)
        if left <= 0 or monitor.is_spent:
            return False
        self._loans.append(loan := _Loan(created=self.created))
        if self._suspects:
            loan.nodes.append(self._suspects[-1])
            self._suspects.pop()
            loan.node_limit = 1
        else:
            self._fill(loan, math.ceil(min(self._pace.nodes, len(self.open) / ready)))
            loan.node_limit = left if left == math.inf else math.ceil(left / idle)
        if not loan.nodes:
            self._loans.pop()
            return False
        seconds = self._pace.seconds(is_scarce=len(self.open) < ready - 1)
        self._briefed, loan.packed = self._briefed + 1, packed(loan.nodes)
        work = Slice(
            search=self._name,
            blueprint=self._blueprint if self._briefed <= _BLUEPRINTS * ready else None,
            nodes=loan.packed,
            created=self.created,
            point=self.incumbent.point,
            statistics=Statistics.of(self.bounder),
            seconds=seconds,
            time_limit=monitor.remaining,
            node_limit=loan.node_limit,
            order="depth" if len(self.open.heap) > self.open.most else self.open.order,
            is_traced=self.record is not None,
        )
        loan.future = workers.executor.submit(search_slice, work)
        loan.overdue = time.perf_counter() + seconds + self._patience
        return True

    def _fill(self, loan: _Loan, count: int) -> None:
        """With the nodes that a lone search would take next."""
        while self.open and len(loan.nodes) < count:
            node = self.open.select()
            if node.bound < self.incumbent.cutoff:
                loan.nodes.append(node)
                self.open.replace([], self.incumbent.cutoff)
            else:
                self._visit(node)

    @cached_property
    def _blueprint(self) -> bytes:
        problem, options = replace(self.incumbent.problem, base=None), task_options(self.incumbent.options)
        view = View.of(self.incumbent)
        return pickle.dumps(
            Blueprint(type(self.bounder), problem, self._program, options, self.fingerprint, view)
        )

    def _collect(self, seconds: float) -> None:
        """Take in the slices that have ended, after waiting so long for the first."""
        if seconds:
            wait([loan.future for loan in self._loans], seconds, FIRST_COMPLETED)
        for loan in [loan for loan in self._loans if loan.future.done()]:
            if loan.future.cancelled():
                self._take_back(loan)
            elif (cause := failure_of(loan.future)) is not None:
                self._suspect(loan, cause)
            elif isinstance(answer := loan.future.result(), Report):
                self._take_in(loan, answer)
            else:
                self._briefed = 0
                self._take_back(loan)
                if isinstance(answer, OtherGraph) and (workers := self.monitor.workers):
                    workers.dismiss("they reformulate the model in another way: install one release on all")
            self._loans.remove(loan)

    def _take_in(self, loan: _Loan, report: Report) -> None:
        if report.point is not None and report.point != self.incumbent.point:
            self.incumbent.offer(report.point)
        if not loan.nodes:  # they were recalled
            return
        self.monitor.nodes += report.visited
        if report.unbounded is not None and self.incumbent.point is not None:
            raise Unbounded(report.unbounded)
        self.allow_for(report.cutoff)
        for bound, reason in report.unresolved:
            self.set_aside(bound, reason)
        Statistics.of(self.bounder).plus(report.statistics).load_into(self.bounder)
        delay = time.perf_counter() - loan.sent - report.seconds
        self._pace.learn(len(loan.nodes) - len(report.untouched), delay)
        shift = self.created - loan.created
        self.created += report.created

        def moved(number: Any) -> Any:
            return number if number is None or number < loan.created else number + shift

        def node_of(fields: Packed) -> Node[Region]:
            region, bound, number, parent, depth, label = fields
            return Node(region, bound, moved(number), moved(parent), depth, label)

        lent = {node.number: node for node in loan.nodes}
        diving, waiting = read_reply(report.nodes, loan.packed)
        for node in [*map(node_of, waiting), *(lent[number] for number in report.untouched)]:
            self.open.add(node)
        self.open.stack += map(node_of, diving)
        if self.record is not None:
            for number, (parent, *rest) in report.record.items():
                self.record.nodes[moved(number)] = (moved(parent), *rest)

    def _take_back(self, loan: _Loan) -> None:
        for node in loan.nodes:
            if self._failures[node.number]:
                self._suspects.append(node)
            else:
                self.open.add(node)
        loan.nodes, loan.node_limit = [], 0

    def _suspect(self, loan: _Loan, cause: str) -> None:
        self._briefed = 0
        for node in loan.nodes:
            self._failures[node.number] += 1
            if self._failures[node.number] < pool.TRIES:
                self._suspects.append(node)
            else:
                self._lost.append(node)
                self._cause = f"{pool.LOST} ({cause})"

    def _recall(self, now: float) -> None:
        """A worker that hangs, or a cluster that has lost its workers, reports no failure."""
        overdue = [loan for loan in self._loans if loan.nodes and now > loan.overdue]
        for loan in overdue:
            self._take_back(loan)
        if overdue and now < math.inf:  # perhaps one node takes that long
            self._patience *= 2

    def _wind_down(self) -> None:
        """Slices end at the time limit too, and are worth a short wait."""
        if self._loans and not self.monitor.stopped:
            try:
                wait([loan.future for loan in self._loans], pool.GRACE)
                self._collect(0)
            except KeyboardInterrupt as cause:
                self.monitor.reason_for(cause)
