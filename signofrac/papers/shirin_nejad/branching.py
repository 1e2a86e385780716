"""Section 6: where to split a box. It is the column whose interpolation takes most from the bound."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from signofrac.native.floats import middle
from signofrac.papers.shirin_nejad.convexification import Convexifier
from signofrac.papers.shirin_nejad.positive_variables import MustSplit
from signofrac.papers.shirin_nejad.signomial_form import term_text
from signofrac.papers.shirin_nejad.sos2.outer_approximation import OuterApproximation
from signofrac.papers.shirin_nejad.sos2.relaxation import Tangents
from signofrac.reformulate.wording import column_names
from signofrac.search.incumbent import Incumbent
from signofrac.search.nodes import Branch
from signofrac.search.tree import Unresolved
from signofrac.tighten.fbbt import Box

_WORTH_A_BREAKPOINT = 0.01  # of the largest interpolation error
_SMALL_ERROR = 0.02  # of the gap to the cutoff: with no larger error, a fractional variable is split first
# The share of the way to the middle that a split moves. The hull's point says less than the MILP's does.
_PULL_FROM_OPTIMUM, _PULL_FROM_HULL = 0.02, 0.5
_SLIVER, _NEAREST_TO_POLE = 1e-3, 1e-9  # the share of a range that is left beside a pole, and its least width
_WHOLE, _NARROWEST = 1e-6, 1e-9  # a fractional part, and a relative width, that are not worth a split


@dataclass(frozen=True)
class Region:
    ends: Any
    """Of the parent's box."""
    cut: tuple[int, float, float] | None = None
    """A column, and the range to which the branch confines it."""
    breakpoints: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """Where the relaxations above this one had their optima, the latest last."""
    tangents: Tangents = field(default_factory=dict)
    optimum: Mapping[str, float] | None = None
    """Of its relaxation, by the names of the columns. `partial` keeps it for a trace."""


class Branching:
    """It reads `box` as the node just bounded left it."""

    def __init__(self, box: Box, convexifier: Convexifier, incumbent: Incumbent) -> None:
        self.box, self.program, self.incumbent = box, convexifier.program, incumbent
        self.monomials, self.names = convexifier.signs, column_names(self.program)

    def by_errors(self, region: Region, outer: OuterApproximation) -> list[Branch[Region]]:
        """The children inherit the tangents, and get breakpoints where the relaxation had its optimum."""
        relaxation, solution = outer.relaxation, outer.optimum or outer.hull
        if solution is None:
            return self._halves(region, *self._widest())
        cost, point, duals = solution
        errors = {j: error for j, error in relaxation.errors(point, duals).items() if self._can_split(j)}
        largest = max(errors.values(), default=0.0)
        added = {j: [point[j]] for j, error in errors.items() if error > _WORTH_A_BREAKPOINT * largest}
        inherited = {j: [*region.breakpoints.get(j, ()), *added.get(j, ())] for j in relaxation.breakpoints}
        region = replace(region, breakpoints=inherited, tangents=relaxation.latest_tangents())
        fractional, gap = self._most_fractional(point), min(self.incumbent.cutoff - cost, abs(cost))
        if fractional is not None and largest <= _SMALL_ERROR * gap:
            return self._halves(region, fractional, point[fractional])
        if not errors:
            return self._halves(region, *self._widest())
        column = max(errors, key=errors.__getitem__)
        pull = _PULL_FROM_OPTIMUM if solution is outer.optimum else _PULL_FROM_HULL
        return self._halves(region, column, (1 - pull) * point[column] + pull * self.middle(column))

    def at_optimum(self, region: Region, outer: OuterApproximation) -> list[Branch[Region]]:
        """Algorithm 1's split: both children keep the relaxation's optimum, and draw their breakpoints anew.

        As in Example 7.1, a transformed integer that lies inside its range comes first.
        """
        box, relaxation, solution = self.box, outer.relaxation, outer.optimum
        if solution is not None:
            errors = relaxation.errors(solution.point, solution.duals)
            places = {
                j: self._nearest_value(j, solution.point[j]) for j in relaxation.form.transformed_columns
            }
            ranks = {
                j: (box.graph.is_discrete(j), errors.get(j, 0.0))
                for j, place in sorted(places.items())
                if self._can_split(j) and box.lower[j] < place < box.upper[j]
            }
            column = max(ranks, key=ranks.__getitem__, default=None)
            if column is not None and any(ranks[column]):
                region = replace(region, tangents=relaxation.latest_tangents())
                return self._children(region, column, places[column], places[column])
        halves = self.by_errors(region, outer)
        return [half._replace(region=replace(half.region, breakpoints={})) for half in halves]

    def away_from_zero(self, region: Region, cause: MustSplit) -> list[Branch[Region]]:
        """Split at zero, or cut off all but a sliver beside it, which FBBT may then exclude."""
        lower, upper = self.box.lower[cause.column], self.box.upper[cause.column]
        if lower < 0 < upper:
            return self._halves(region, cause.column, 0.0)
        if _NEAREST_TO_POLE < upper - lower < math.inf:
            return self._halves(region, cause.column, _SLIVER * (lower + upper))
        term = term_text(self.incumbent.problem, self.program, cause.monomial)
        raise Unresolved(f"{term} has no bound where a denominator nears zero; use method auto")

    def _halves(self, region: Region, column: int, value: float) -> list[Branch[Region]]:
        """Those of a discrete column share no value."""
        box, graph = self.box, self.box.graph
        value = min(max(float(value), box.lower[column]), box.upper[column])
        below = above = value
        if graph.is_discrete(column):
            below = graph.at_most(column, min(value, math.nextafter(box.upper[column], -math.inf)))
            above = graph.at_least(column, math.nextafter(below, math.inf))
        return self._children(region, column, below, above)

    def _children(self, region: Region, column: int, below: float, above: float) -> list[Branch[Region]]:
        """The one that holds the incumbent comes first."""
        name = self.names[column]
        halves = [
            Branch(replace(region, cut=(column, -math.inf, below)), f"{name} <= {below:.6g}"),
            Branch(replace(region, cut=(column, above, math.inf)), f"{name} >= {above:.6g}"),
        ]
        point = self.incumbent.point or ()
        return halves[::-1] if column < len(point) and point[column] > below else halves

    def _nearest_value(self, column: int, value: float) -> float:
        graph = self.box.graph
        if not graph.is_discrete(column):
            return float(value)
        neighbours = graph.at_most(column, value), graph.at_least(column, value)
        return min(neighbours, key=lambda neighbour: abs(neighbour - value))

    def _most_fractional(self, point: Any) -> int | None:
        graph, distances = self.box.graph, {}
        for j in filter(self.program.is_discrete, range(self.program.variables)):
            below, above = graph.at_most(j, point[j]), graph.at_least(j, point[j])
            if self._can_split(j) and 0 < above - below < math.inf:
                distances[j] = min(point[j] - below, above - point[j]) / (above - below)
        column = max(distances, key=distances.__getitem__, default=None)
        return column if column is not None and distances[column] > _WHOLE else None

    def _widest(self) -> tuple[int, float]:
        """Where the relaxation gives no hint: the column in a nonlinear term that has shrunk least."""
        box, program = self.box, self.program
        columns = {j for monomial in self.monomials for j, _ in monomial}
        columns.update(filter(program.is_discrete, range(program.variables)))
        shares = {
            j: (box.upper[j] - box.lower[j]) / min(program.upper[j] - program.lower[j], 1e9)
            for j in sorted(filter(self._can_split, columns))
        }
        if not shares:
            raise Unresolved("a box too small to split could be neither solved nor excluded")
        column = max(shares, key=shares.__getitem__)
        return column, self.middle(column)

    def _can_split(self, column: int) -> bool:
        lower, upper = self.box.lower[column], self.box.upper[column]
        return _NARROWEST * max(-lower, upper, 1e-3) < upper - lower < math.inf

    def middle(self, column: int) -> float:
        return middle(self.box.lower[column], self.box.upper[column])
