"""The bound on a box of the linking variables, from the blocks searched apart (Karuppiah and Grossmann 2008).

Each block gets copies y_k of the links, free within the box, and pays p_k y_k for them. The prices add up to
zero, so at a feasible point, where all copies agree, the blocks' costs add up to the problem's. Hence the sum
of their least costs is a bound. It is exact where the links are fixed, and it takes the sum of the blocks'
searches where one tree would take their product.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.methods.blocks import Pieces
from signofrac.methods.linked.prices import prices_at
from signofrac.methods.linked.structure import Structure
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Sum
from signofrac.modeling.model import Objective
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_MOST_NODES = 5000  # of one search of a block; past that, it has the bound that it reached
_GAP_WITHOUT_POINT = 1e-2


class Blocks:
    """Each has the constraints on the links alone, and a share of the links' own cost.

    By itself that cost is often concave, and would draw its copies to a corner of the box.
    """

    def __init__(
        self, pieces: Pieces, structure: Structure, solve: Callable[..., Outcome], monitor: Monitor
    ) -> None:
        """`solve` is that of `dispatch`."""
        self.links, self._solve, self.monitor = structure.links, solve, monitor
        self.effort = 0.0
        """In nodes of the whole problem: one to set up each search, and one for a node in every block."""
        self.places = [[*self.links, *block] for block in structure.blocks]
        shares = np.diff(np.rint(np.linspace(0, 2**30, len(self.places) + 1))) / 2**30  # their sum is exact
        self.problems = [
            self._problem(pieces, places, share)
            for places, share in zip(self.places, shares.tolist(), strict=True)
        ]

    def _problem(self, pieces: Pieces, places: list[int], share: float) -> Problem:
        links, own = set(self.links), set(places)
        whole = pieces.part(places, own.issuperset, "block")
        terms = [
            (weight * (share if group <= links else 1), term)
            for weight, term, group in pieces.terms
            if group <= own
        ]
        cost = Sum([term for _, term in terms], [pieces.problem.sign * weight for weight, _ in terms])
        return replace(whole, objective=Objective(cost, "min"))

    def prices_at(self, point: Any) -> Any:
        points = [[point[j] for j in places] for places in self.places]
        return prices_at(self.problems, points, len(self.links))

    def solve(self, k: int, ends: Any, prices: Any, start: Any, allowed: float) -> Outcome:
        """To the absolute gap `allowed`, within the box of all variables that has these `ends`."""
        block, (lower, upper) = self.problems[k], ends[:, self.places[k]].tolist()
        ranges = [
            Constraint(lower[j], variable, upper[j])
            for j, variable in enumerate(block.variables)
            if j < len(self.links) or math.isinf(block.ranges[j][1] - block.ranges[j][0])
            if math.isfinite(lower[j]) or math.isfinite(upper[j])
        ]
        paid = [
            (variable, price)
            for variable, price in zip(block.variables, prices.tolist(), strict=False)
            if price
        ]
        cost = Sum([block.objective.expression, *(v for v, _ in paid)], [1.0, *(p for _, p in paid)])
        rows = {str(i): row for i, row in enumerate([*block.constraints.values(), *ranges])}
        starts = [] if start is None else [np.clip(start, lower, upper).tolist()]
        problem = replace(block, constraints=rows, objective=Objective(cost, "min"))
        return self._search(problem, starts, allowed)

    def _search(self, problem: Problem, starts: list[Any], allowed: float) -> Outcome:
        """Under a monitor of its own: hundreds of these would swamp a trace, a history and a checkpoint."""
        job = self.monitor
        job.count_node()
        nodes = int(min(_MOST_NODES, job.node_limit - job.nodes + 1))
        seconds = job.remaining if job.remaining < math.inf else None
        gap, abs_gap = (0.0, min(allowed, 1e300)) if allowed < math.inf else (_GAP_WITHOUT_POINT, None)
        monitor = Monitor(
            Options(method="spatial", time_limit=seconds, node_limit=nodes, gap=gap, abs_gap=abs_gap)
        )
        outcome = self._solve(problem, monitor, starts)
        self.effort += 1 + monitor.nodes / len(self.problems)
        job.nodes += max(monitor.nodes - 1, 0)
        if monitor.stopped:
            raise KeyboardInterrupt if monitor.interrupted else MemoryError
        return outcome
