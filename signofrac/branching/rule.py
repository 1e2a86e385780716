"""The branching rule of the spatial search: reliability branching (Achterberg, Koch and Martin 2005).

1. The columns are scored by the nonlinear operations that the relaxation's solution violates (`scores.py`).
2. Those with a score or a fractional value are candidates, each with a branching point (`candidates.py`).
3. Pseudo-costs rank them by what their two halves should add to the bound (`pseudo_costs.py`).
4. Strong branching bounds the halves of those whose pseudo-costs are not reliable yet, and the best is taken.

Without any candidate, the variable whose range has shrunk least is split.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from signofrac.branching.candidates import Candidates, Split
from signofrac.branching.coupling import coupling_weights
from signofrac.reformulate.program import Program
from signofrac.reformulate.scaling.rescaling import unit_of_variable
from signofrac.search.incumbent import Incumbent
from signofrac.search.nodes import Branch
from signofrac.search.regions import Region
from signofrac.search.tree import Unresolved

MOST_STRONG_CANDIDATES = 12
_LOOKAHEAD = 6  # strong branching ends when so many candidates in a row fail to beat the best
_VAST_WIDTH, _VAST_SHARE = 1e9, 1e-6  # a range wider than this, and than this share of its middle, upsets LPs

Estimate = Callable[[Region], float]
"""A quick bound on the relaxation objective in a region."""
Bounds = tuple[float, float]
"""On the cost in the lower and the upper half of a split."""
_UNKNOWN: Bounds = (-math.inf, -math.inf)


class Brancher:
    def __init__(
        self,
        candidates: Candidates,
        incumbent: Incumbent,
        try_point: Callable[[Any], object],
        program: Program,
        strong_depth: int,
    ) -> None:
        """Above `strong_depth`, splits shape the whole tree, so even reliable ones get strong branching."""
        self.candidates, self.incumbent, self.try_point = candidates, incumbent, try_point
        self.scores, self.pseudo_costs = candidates.scores, candidates.pseudo_costs
        self.box, self.graph = candidates.box, candidates.box.graph
        self.names, self.strong_depth, self.weights = program.names, strong_depth, coupling_weights(program)

    def branches(
        self, depth: int, objective: float, gap: float, warm_start: Any, estimate: Estimate
    ) -> list[Branch[Region]]:
        """The halves of the box just bounded, the more promising first, or none if it turns out to be empty.

        `objective` is its relaxation's bound, and `gap` the gap to the cutoff. May raise `Unresolved`.
        """
        candidates = self.candidates.ranked(gap)
        if not candidates and not self.box.propagate_afresh():
            return []
        parent = Region(self.box.ends.copy(), warm_start=warm_start, parent_objective=objective)
        has_bound = objective > -math.inf
        if not candidates:
            split, bounds = self._least_shrunk(has_bound), _UNKNOWN
        elif len(candidates) > 1 and has_bound:
            split, bounds = self._strong_branching(parent, candidates, depth, estimate)
        else:
            split, bounds = candidates[0], _UNKNOWN
        down, up = map(Branch, _halves(parent, split), self.labels(split), bounds)
        is_nearer_up = 2 * split.value > split.below + split.above
        is_up_first = up.bound < down.bound or (up.bound == down.bound and is_nearer_up)
        return [up, down] if is_up_first else [down, up]

    def learn(self, region: Region, objective: float) -> None:
        """Tell the pseudo-costs the bound of a half. What it gains past the cutoff does not count."""
        gain = min(objective, self.graph.objective_at(self.incumbent.cutoff)) - region.parent_objective
        self.pseudo_costs.learn(region.pseudo_cost, region.units, max(gain, 0.0))

    def _strong_branching(
        self, parent: Region, candidates: list[Split], depth: int, estimate: Estimate
    ) -> tuple[Split, Bounds]:
        candidates = sorted(candidates, key=self._weighted, reverse=True) if self.weights else candidates
        is_near_root = depth < self.strong_depth
        doubtful = (s for s in candidates if is_near_root or not self.pseudo_costs.is_reliable(s.pseudo_cost))
        known: dict[Split, Bounds] = {}
        best, since_best = 0.0, 0
        for split in islice(doubtful, MOST_STRONG_CANDIDATES):
            objectives = []
            for half in _halves(parent, split):
                objectives.append(estimate(half))
                self.learn(half, objectives[-1])
            known[split] = self.graph.least_cost(objectives[0]), self.graph.least_cost(objectives[1])
            if max(known[split]) >= self.incumbent.cutoff:  # only one half is left to search
                return split, known[split]
            split.rate(*(max(objective - parent.parent_objective, 0) for objective in objectives))
            best, since_best = (split.rating, 0) if split.rating > best else (best, since_best + 1)
            if since_best == _LOOKAHEAD:
                break
        split = max(candidates, key=self._weighted) if known else candidates[0]
        return split, known.get(split, _UNKNOWN)

    def _weighted(self, split: Split) -> float:
        return split.rating * self.weights.get(split.column, 1)

    def _least_shrunk(self, has_bound: bool) -> Split:
        """A continuous variable that is linear throughout is left alone, unless it is too wide for the LP."""
        graph, middle = self.graph, np.empty(self.graph.variables)
        self.box.read_middle(middle)
        graph.round(middle)
        self.try_point(middle)
        widths, is_nonlinear = self.box.ends[1] - self.box.ends[0], self.scores.nonlinear_columns()
        shares = np.array([self.scores.share_left(column) for column in range(graph.variables)])
        for column in np.argsort(-shares, kind="stable").tolist():
            is_vast = max(_VAST_WIDTH, _VAST_SHARE * abs(middle[column])) < widths[column] < math.inf
            if is_nonlinear[column] or graph.is_discrete(column) or is_vast:
                if (split := self.candidates.split_of(column, middle[column])) is not None:
                    return split
                if math.isinf(widths[column]):
                    raise Unresolved
        if has_bound:  # what is left is a point, to be judged by the user's own tolerances
            self.incumbent.offer(middle)
        raise Unresolved

    def labels(self, split: Split) -> tuple[str, str]:
        name, unit, variables = f"t{split.column}", 1.0, self.incumbent.problem.variables
        if split.column < len(variables):
            name, unit = self.names[split.column], unit_of_variable(variables[split.column])
        return f"{name} <= {unit * split.below:.6g}", f"{name} >= {unit * split.above:.6g}"


def _halves(parent: Region, split: Split) -> tuple[Region, Region]:
    ends, column, inherited = parent.ends, split.column, (parent.warm_start, parent.parent_objective)
    return (
        Region(ends, column, -math.inf, split.below, *inherited, split.pseudo_cost, split.down_units),
        Region(ends, column, split.above, math.inf, *inherited, split.pseudo_cost + 1, split.up_units),
    )
