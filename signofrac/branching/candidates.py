"""The branching candidates of a box: which columns can be split, where, and how each split rates."""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.branching.pseudo_costs import PseudoCosts
    from signofrac.branching.scores import Scores
    from signofrac.native.floats import INF, Ints, floor, is_finite, middle, power
    from signofrac.relax.linear import Relaxation

INTEGRALITY = 1e-7  # a discrete value this near to an allowed one, relative to their spacing, is that one
NARROWEST, NARROWEST_AT_ZERO = (
    1e-13,
    1e-40,
)  # a range is not split below this share of its ends, or the root's
FARTHEST = 1e15  # an infinite range that starts past this is not split
LARGEST_INTEGER = 1e12  # past this, the halves of an integer's range share their end, as continuous ones do
# An integer with more values left is split as if continuous, while a score is this share of the gap.
MANY_VALUES, OF_GAP = 16.0, 0.05
LEAST_SCORE = 0.01  # of a candidate, as a share of the highest
LEAST_GAIN = 1e-3  # of one half, as a share of the other's
ENVELOPE_GAIN = 0.4  # of its score, which the split at a fractional value gains by narrower envelopes


def _next_float(x: float) -> float:
    return x + max(1.2e-16 * abs(x), 5e-324)


class Split:
    """Into `column <= below` and `column >= above`, where the relaxation's solution has `value`."""

    def __init__(self, column: cython.int, below: float, above: float, value: float) -> None:
        self.column, self.below, self.above, self.value = column, below, above, value
        self.pseudo_cost: int = 4 * column  # the index of the lower half's
        self.down_units, self.up_units = 0.0, 0.0  # what the pseudo-costs multiply
        self.rating = 0.0

    def rate(self, down: float, up: float) -> None:
        """The product rule, on what its halves gain: both should, but a gain of one alone still counts."""
        least = LEAST_GAIN * max(down, up) + 1e-150
        self.rating = power(max(down, least), 0.5) * power(max(up, least), 0.5)


class Candidates:
    def __init__(self, relaxation: Relaxation, scores: Scores) -> None:
        self.relaxation, self.scores = relaxation, scores
        self.box, self.graph = relaxation.box, relaxation.graph
        self.pseudo_costs = PseudoCosts(self.graph.size)
        self.steps: dict[int, Any] = {}  # by the column of its value, each floor or ceil with its argument
        graph = self.graph
        for operation in range(graph.operations):
            if self.box.is_step[graph.result[operation]] and graph.relaxed[graph.result[operation]]:
                function = graph.function_of(graph.kind[operation])
                self.steps[graph.result[operation]] = function, graph.arg[graph.arg_start[operation]]
        self.discrete: Ints = np.array([j for j in range(self.graph.size) if self._is_discrete(j)], np.int32)

    def has_fractional(self) -> bool:
        count: cython.int = 0
        for k in range(self.discrete.shape[0]):
            count += self._fraction(self.discrete[k]) > 0
        return count > 0

    def arguments_at_jumps(self) -> list[tuple[int, int]]:
        """Those that the solution has at the open end of a fixed step, with the function's direction."""
        found = []
        column: cython.int
        for column in self.steps:
            if self.box.lower[column] == self.box.upper[column] and self._is_off_step(column):
                function, argument = self.steps[column]
                found.append((argument, function.direction))
        return found

    def ranked(self, gap: float) -> list[Any]:
        """The best first. Convex sides are scored only as a last resort, when their tangents have failed."""
        for all_sides in (False, True) if self.relaxation.is_solved else ():
            self.scores.assign(gap, all_sides)
            if splits := self._rated_splits(gap):
                return [entry[2] for entry in sorted(splits)]
        return []

    def split_of(self, column: cython.int, value: float) -> Any:
        """The spatial split of a column, or `None` if its range is too narrow or too far out for one."""
        graph, lower, upper = self.graph, self.box.lower[column], self.box.upper[column]
        nearest = max(lower, -upper, 0.0)
        least = NARROWEST * nearest or NARROWEST_AT_ZERO * min(self.scores.root_width[column], 1.0)
        if upper - lower <= least or (nearest > FARTHEST and upper - lower == INF):
            return None
        at = self._branching_point(column, value)
        corner = self.scores.corner_near(column, at)
        below = above = corner if corner < INF else at
        if graph.is_discrete(column):
            below = graph.at_most(column, at)
            if below >= upper:
                below = graph.at_most(column, -_next_float(-upper))
            above = graph.at_least(column, _next_float(below))
            if abs(at) > LARGEST_INTEGER and graph.integer[column]:
                above = below
        split = Split(column, below, above, value)
        split.down_units = split.up_units = self.scores.of_column[column]
        return split

    def _branching_point(self, column: cython.int, value: float) -> float:
        """At a pole, or halfway between `value` and the middle, which is geometric for a log variable."""
        graph, lower, upper = self.graph, self.box.lower[column], self.box.upper[column]
        if graph.nonzero[column] and lower < 0 < upper:
            return 0.0
        at = middle(lower, upper)
        if not is_finite(upper - lower):
            return at
        if graph.nonzero[column] and (lower == 0 or upper == 0):
            return (lower + upper) / 16  # the pole is infinitely many halvings away
        if graph.log_of[column] >= 0 and lower > 0:
            at = power(lower, 0.5) * power(upper, 0.5)
        return at + 0.5 * (min(max(value, lower), lower + 2 * (at - lower), upper) - at)

    def _rated_splits(self, gap: float) -> list[Any]:
        scores, found, highest = self.scores.of_column, [], 0.0
        for j in range(self.graph.size):
            highest = max(highest, scores[j])
        for j in range(self.graph.size):
            split: Split | None = None
            fraction = self._fraction(j) if self._is_discrete(j) else 0.0
            if fraction > 0 and self._is_wide(j) and highest > OF_GAP * gap:
                fraction = 0.0
            if fraction > 0:
                split = self._fractional_split(j, fraction)
            elif scores[j] > LEAST_SCORE * highest:
                split = self.split_of(j, self.relaxation.value_of(j))
            if split is not None:
                least = ENVELOPE_GAIN * scores[j] if fraction > 0 else -INF
                down = self.pseudo_costs.expected(split.pseudo_cost, split.down_units)
                up = self.pseudo_costs.expected(split.pseudo_cost + 1, split.up_units)
                split.rate(max(down, least), max(up, least))
                found.append((-split.rating, j, split))
        return found

    def _fractional_split(self, column: cython.int, fraction: float) -> Split:
        value = self.relaxation.value_of(column)
        below, above = self.graph.at_most(column, value), self.graph.at_least(column, value)
        if below == above:  # a binary with a big-M only looks whole, and so does a step at its open end
            below = value if value < self.box.upper[column] else value - 1
            above = below + 1
        split = Split(column, below, above, value)
        split.pseudo_cost, split.down_units, split.up_units = 4 * column + 2, fraction, 1 - fraction
        return split

    def _is_discrete(self, column: cython.int) -> bool:
        """Whether it is a discrete variable or a step, or stands for 1 - b where the binary b has a big-M."""
        if column < self.graph.variables:
            return self.graph.is_discrete(column)
        is_step: bool = self.box.is_step[column] != 0 and self.graph.relaxed[column] != 0
        return is_step or self.relaxation.switches.fixed_unit[column] > 0

    def _is_wide(self, column: cython.int) -> bool:
        return self.graph.integer[column] and self.box.upper[column] - self.box.lower[column] > MANY_VALUES

    def _fraction(self, column: cython.int) -> float:
        """How far the solution is from the allowed value under it to the next, or 0 if it is on one."""
        value = self.relaxation.value_of(column)
        below, above = self.graph.at_most(column, value), self.graph.at_least(column, value)
        fraction = (value - below) / (above - below) if -INF < below < above < INF else 0.0
        if INTEGRALITY < fraction < 1 - INTEGRALITY:
            return fraction
        is_open = self.box.lower[column] < self.box.upper[column]
        if is_open and self.box.is_step[column] and abs(value) < LARGEST_INTEGER:
            return 0.5 if self._is_off_step(column) else 0.0
        return 0.5 if is_open and self.relaxation.switches.is_misread[column] else 0.0

    def _is_off_step(self, column: cython.int) -> bool:
        """Whether the solution has the argument outside the step, or at the end that is not part of it."""
        function, argument = self.steps[column]
        x: float = self.relaxation.value_of(argument)
        level = floor(self.relaxation.value_of(column) + 0.5)
        return bool(function.at(x) != level or function.level_beside(x) != level)
