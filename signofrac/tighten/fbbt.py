"""Feasibility-based bound tightening (FBBT): a box over a graph's columns, whose ranges are propagated
forward and backward through the linear rows and the nonlinear operations.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import (
        EPS,
        INF,
        SMALLEST,
        TINY,
        Doubles,
        Ints,
        above,
        below,
        middle,
        over,
        times,
    )
    from signofrac.reformulate.lifting.graph import (
        EXP,
        LOG,
        LOGSUM,
        MAX,
        PERSPECTIVE,
        POWER,
        PRODUCT,
        QUOTIENT,
        UNIVARIATE,
        Graph,
    )
    from signofrac.tighten import intervals
    from signofrac.tighten.step_arguments import StepArguments

# These three only withhold a narrowing, and so discard nothing.
HUGE = 1e150  # no bound moves past this, so that sums and products of bounds do not overflow
# Constraints that contradict each other can drive an end towards infinity, out of the LP's reach. Past this,
# the end of a variable's infinite range moves once in each propagation.
RUNAWAY = 1e5
LARGE_TERM = 1e18  # a row counts such a term as infinite, lest it drown the others in rounding

NEARLY = 1e-13  # a discrete value that an end excludes by under this share of itself stays in the range
CANCELLED = 1e-14  # the share of a term of a denominator that rounding and outward rounding can explain
CLEAR_OF_ROUNDING = 1e-9  # of its terms: a value that surely has the sign that it shows

# A narrowing wakes other steps only if it moves an end by one of these shares: of the width, or of the end.
OF_WIDTH, OF_END = 1e-3, 0.05
NOISE = 1e-12  # of the ends of a range that is all but a point
FIRST_STEPS, PASSES = 200, 20  # a propagation may take so many steps and passes, since bounds can creep

LOWER, UPPER, EMPTIED = 1, 2, 4  # what a narrowing did, as bits
globals().update(LOWER=LOWER, UPPER=UPPER, EMPTIED=EMPTIED)  # compiled, they exist at C level only


class Box:
    """Narrowing a column wakes the rows and operations that hold it; `propagate` runs until all sleep."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.ends: Any = np.array([graph.lower, graph.upper])
        self.lower: Doubles = self.ends[0]
        self.upper: Doubles = self.ends[1]
        self.is_empty = False
        self.trail: list[Any] | None = None
        """For a certificate: each narrowing as (step, column, what moved). Outside FBBT the step is -1."""

        # Steps are the rows, then the operations.
        self.steps: int = graph.rows + graph.operations
        operations = np.arange(graph.rows, self.steps, dtype=np.int32)
        steps = np.concatenate(
            [
                np.arange(graph.rows, dtype=np.int32).repeat(np.diff(graph.row_start)),
                operations.repeat(np.diff(graph.arg_start)),
                operations,
            ]
        )
        columns = np.concatenate([graph.row_column, graph.arg, graph.result])
        by_column = np.argsort(columns, kind="stable")
        self.watcher: Ints = steps[by_column]
        starts = np.searchsorted(columns[by_column], np.arange(graph.size + 1))
        self.watch_start: Ints = starts.astype(np.int32)
        self.queue: Ints = np.zeros(self.steps, dtype=np.int32)
        self.queued: Ints = np.zeros(self.steps, dtype=np.int32)
        self.head: int = 0
        self.waiting: int = 0
        self.current: int = -1
        self.rounds: int = 0  # of propagation
        self.ran_away: Ints = np.zeros(graph.variables, dtype=np.int32)  # the last round in which it did
        self.is_settling = False
        self.first_lower: Doubles = np.full(graph.size, INF)  # the ends that `settle` found
        self.first_upper: Doubles = np.full(graph.size, -INF)
        self.is_granular: Ints = graph.granular_columns()  # those made of discrete variables alone
        self.is_monomial: Ints = graph.monomial_columns()
        self.is_step: Ints = np.zeros(graph.size, dtype=np.int32)  # the values of floor and ceil
        self.defining_row: Ints = np.full(graph.size, -1, dtype=np.int32)
        self.step_arguments = StepArguments(self, self.first_lower, self.first_upper)

        k: cython.int
        for k in range(graph.operations):
            if graph.kind[k] >= UNIVARIATE:
                self.is_step[graph.result[k]] = graph.function_of(graph.kind[k]).has_jumps
        for k in range(graph.rows):
            if graph.row_result[k] >= 0:
                self.defining_row[graph.row_result[k]] = k
        for k in range(graph.order.shape[0]):
            self._wake(graph.rows + graph.order[k] if graph.order[k] >= 0 else ~graph.order[k])
        for k in range(self.steps):
            self._wake(k)
        for k in range(graph.size):
            lower, upper = self.lower[k], self.upper[k]
            self.lower[k], self.upper[k] = -INF, INF
            self.narrow(k, lower, upper)

    def settle(self) -> bool:
        """The first `propagate` of a box that holds all feasible points."""
        self.is_settling = True
        self.propagate()
        self.is_settling = False
        self.first_lower[:] = self.lower
        self.first_upper[:] = self.upper
        return not self.is_empty

    def load(self, ends: Any) -> None:
        """Take over the `ends` of a box that was propagated."""
        self.ends[:] = ends
        self.is_empty = False
        while self.waiting:
            self._next()

    def narrow(self, column: cython.int, lower: float, upper: float) -> None:
        """Intersect a column's range with [lower, upper]. A NaN narrows nothing."""
        old_lower, old_upper = self.lower[column], self.upper[column]
        if not (lower > old_lower or upper < old_upper):
            return
        graph = self.graph
        if lower > upper:
            self._empty_at(column)
            return
        lower = min(lower, HUGE) if lower > max(old_lower, -HUGE) else old_lower
        upper = max(upper, -HUGE) if upper < min(old_upper, HUGE) else old_upper
        if graph.is_discrete(column):
            lower = graph.at_least(column, lower - NEARLY * abs(lower))
            upper = graph.at_most(column, upper + NEARLY * abs(upper))
            if graph.nonzero[column] and lower == 0:
                lower = graph.at_least(column, SMALLEST)
            if graph.nonzero[column] and upper == 0:
                upper = graph.at_most(column, -SMALLEST)
        lower, upper = max(lower, old_lower), min(upper, old_upper)
        is_running_away: bool = upper - lower == INF and max(lower, -upper) > RUNAWAY
        if is_running_away and column < graph.variables and self.current >= 0:
            if self.ran_away[column] == self.rounds:
                return
            self.ran_away[column] = self.rounds
        if lower > upper or (graph.nonzero[column] and lower == 0 and upper == 0):
            self._empty_at(column)
            return
        if self.trail is not None and not self.is_empty:
            self.trail.append(
                (self.current, column, LOWER * (lower > old_lower) + UPPER * (upper < old_upper))
            )
        self.lower[column], self.upper[column] = lower, upper

        least = OF_WIDTH * (upper - lower) + NOISE * min(abs(lower), abs(upper))
        if _has_risen(old_lower, lower, least) or _has_risen(-old_upper, -upper, least):
            k: cython.int
            for k in range(self.watch_start[column], self.watch_start[column + 1]):
                self._wake(self.watcher[k])

    def read_middle(self, point: Doubles) -> None:
        for j in range(self.graph.variables):
            point[j] = middle(self.lower[j], self.upper[j])

    def fix_near(self, point: Doubles) -> bool:
        """Fix the discrete variables one by one, the least doubtful first, each to the allowed value nearest
        to `point` that propagation accepts, or else the next. False if that fails."""
        graph = self.graph
        doubts = []
        j: cython.int
        for j in range(graph.variables):
            if graph.is_discrete(j):
                x = point[j]
                doubts.append((min(x - graph.at_most(j, x), graph.at_least(j, x) - x), j))
        doubts.sort()
        saved: Doubles = np.empty(2 * graph.size)
        for entry in doubts:
            j = entry[1]
            if self.lower[j] == self.upper[j]:
                continue
            x = min(max(point[j], self.lower[j]), self.upper[j])
            first, second = graph.at_most(j, x), graph.at_least(j, x)
            if x - first > second - x:
                first, second = second, first
            if first != second:
                saved[: graph.size], saved[graph.size :] = self.lower, self.upper
            self.narrow(j, first, first)
            if not self.propagate():
                if first == second:
                    return False
                self.lower[:], self.upper[:], self.is_empty = saved[: graph.size], saved[graph.size :], False
                self.narrow(j, second, second)
                if not self.propagate():
                    return False
        return True

    def propagate_afresh(self) -> bool:
        """Through every step, since small changes and a spent allowance leave some of them unrun."""
        step: cython.int
        for step in range(self.steps):
            self._wake(step)
        return self.propagate()

    def discard(self) -> None:
        self._empty_at(-1)

    def _empty_at(self, column: cython.int) -> None:
        if self.trail is not None and not self.is_empty:
            self.trail.append((self.current, column, EMPTIED))
        self.is_empty = True

    def propagate(self) -> bool:
        """False if the box holds no feasible point."""
        allowance: cython.int = FIRST_STEPS + PASSES * self.steps
        self.rounds = self.rounds % 1_000_000_000 + 1
        while self.waiting:
            step: cython.int = self._next()
            allowance -= 1
            if allowance > 0 and not self.is_empty:
                self.current = step
                if step < self.graph.rows:
                    self._row(step)
                else:
                    self._operation(step - self.graph.rows)
        self.current = -1
        return not self.is_empty

    def _wake(self, step: cython.int) -> None:
        if not self.queued[step] and step != self.current:
            self.queued[step] = 1
            self.queue[(self.head + self.waiting) % self.steps] = step
            self.waiting += 1

    def _next(self) -> cython.int:
        step: cython.int = self.queue[self.head]
        self.head = (self.head + 1) % self.steps
        self.waiting -= 1
        self.queued[step] = 0
        return step

    def _row(self, row: cython.int) -> None:
        """Each term lies within the row's sides less the range of the other terms."""
        graph = self.graph
        first: cython.int = graph.row_start[row]
        last: cython.int = graph.row_start[row + 1]
        k: cython.int
        low: float
        high: float
        infinite_least: cython.int = 0
        infinite_most: cython.int = 0
        least, most, size_least, size_most = 0.0, 0.0, 0.0, 0.0
        underflow_least, underflow_most = 0.0, 0.0  # none where all ends are zero, so that zero stays exact
        for k in range(first, last):
            j, a = graph.row_column[k], graph.row_value[k]
            low_end, high_end = (self.lower[j], self.upper[j]) if a > 0 else (self.upper[j], self.lower[j])
            low, high = a * low_end, a * high_end
            if low > -LARGE_TERM:
                least += low
                size_least += abs(low)
                underflow_least = TINY if low_end != 0 else underflow_least
            else:
                infinite_least += 1
            if high < LARGE_TERM:
                most += high
                size_most += abs(high)
                underflow_most = TINY if high_end != 0 else underflow_most
            else:
                infinite_most += 1
        error = (last - first + 16) * EPS
        lower, upper = graph.row_lower[row], graph.row_upper[row]
        slack_up = upper - least + error * (size_least + abs(upper)) + underflow_least
        slack_down = most - lower + error * (size_most + abs(lower)) + underflow_most
        if (slack_up < 0 and infinite_least == 0) or (slack_down < 0 and infinite_most == 0):
            self.discard()
            return
        for k in range(first, last):
            j, a = graph.row_column[k], graph.row_value[k]
            low_end, high_end = (self.lower[j], self.upper[j]) if a > 0 else (self.upper[j], self.lower[j])
            low, high = a * low_end, a * high_end
            top, bottom = INF, -INF
            if infinite_least == 0:
                top = low + slack_up
            elif infinite_least == 1 and not low > -LARGE_TERM:
                top = slack_up
            if infinite_most == 0:
                bottom = high - slack_down
            elif infinite_most == 1 and not high < LARGE_TERM:
                bottom = -slack_down
            if top < high or bottom > low:
                if a > 0:
                    self.narrow(j, below(over(bottom, a)), above(over(top, a)))
                elif a < 0:
                    self.narrow(j, below(over(top, a)), above(over(bottom, a)))
        j = graph.row_result[row]
        if j >= 0 and graph.nonzero[j] and self.trail is None:  # a certificate knows no rounding
            if self.lower[j] < 0:
                self._cut_rounding(row, 1.0)
            if self.upper[j] > 0:
                self._cut_rounding(row, -1.0)

    def _cut_rounding(self, row: cython.int, sign: float) -> None:
        """Keep `sign` times a denominator from falling under zero by rounding alone, as x - 1 would for
        x >= 1. Its terms must be at ends that the model gives: a search can narrow a box to any sliver.

        Whole terms, such as a big-M at either value of its binary, are exact and explain nothing.
        Only monomials can show that a whole range is a rounded zero: 1 - 1 / (1 + exp(-50)) is none.
        """
        graph = self.graph
        constant = -sign * graph.row_lower[row]
        whole: float = constant if constant % 1 == 0 else 0.0
        rest: float = constant - whole
        rounding = 4 * EPS * abs(rest)
        size, are_monomials = abs(constant), True
        for k in range(graph.row_start[row], graph.row_start[row + 1] - 1):
            j, a = graph.row_column[k], sign * graph.row_value[k]
            end = self.lower[j] if a > 0 else self.upper[j]
            is_given: bool = end == (self.first_lower[j] if a > 0 else self.first_upper[j])
            if not (is_given or self.is_settling or self.is_granular[j]) or abs(end) == INF:
                return
            size, are_monomials = size + abs(times(a, end)), are_monomials and self.is_monomial[j] != 0
            if a % 1 == 0 and end % 1 == 0:
                whole += a * end
            else:
                rest += times(a, end)
                rounding += CANCELLED * abs(a * end)
        result = graph.row_result[row]
        far_end = self.upper[result] if sign > 0 else -self.lower[result]
        if whole + rest >= -rounding > -INF and (are_monomials or far_end > CLEAR_OF_ROUNDING * size):
            self.narrow(result, 0.0 if sign > 0 else -INF, INF if sign > 0 else 0.0)

    def _operation(self, operation: cython.int) -> None:
        graph = self.graph
        kind, z, first = graph.kind[operation], graph.result[operation], graph.arg_start[operation]
        x, p = graph.arg[first], graph.exponent[first]
        if kind == PRODUCT:
            self._product(z, x, graph.arg[first + 1])
        elif kind == QUOTIENT:
            self._divide(z, x, graph.arg[first + 1])
            self._product(x, z, graph.arg[first + 1])
        elif kind == POWER:
            lower, upper = intervals.powers(self.lower[x], self.upper[x], p, self.lower[z], self.upper[z])
            self.narrow(z, lower, upper)
            lower, upper = intervals.roots(self.lower[z], self.upper[z], p, self.lower[x], self.upper[x])
            self.narrow(x, lower, upper)
        elif kind in (EXP, LOG):
            if kind == LOG:
                x, z = z, x
            lower, upper = intervals.exponentials(self.lower[x], self.upper[x], p)
            self.narrow(z, lower, upper)
            lower, upper = intervals.logarithms(self.lower[z], self.upper[z], p)
            self.narrow(x, lower, upper)
        elif kind == MAX:
            self._maximum(z, graph.arg[first + 1], graph.arg[first + 2])
        elif kind == LOGSUM:
            self._log_sum(z, graph.arg[first + 1], graph.arg[first + 2])
        elif kind >= UNIVARIATE and self.is_step[z]:
            self._step(graph.function_of(kind), z, x)
        elif kind == PERSPECTIVE:
            y = graph.arg[first + 1]
            ranges = (self.lower[x], self.upper[x]), (self.lower[y], self.upper[y])
            lower, upper = graph.perspective_of(operation).image(*ranges)
            self.narrow(z, lower, upper)
        elif kind >= UNIVARIATE:
            self._univariate(graph.function_of(kind), z, x)

    def _univariate(self, function: Any, z: cython.int, x: cython.int) -> None:
        """Backward first, since the image of what is left may be narrower than the range it came from."""
        preimage = function.whole_preimage if self.graph.integer[x] else function.preimage
        lower, upper = preimage(self.lower[z], self.upper[z], self.lower[x], self.upper[x])
        self.narrow(x, lower, upper)
        lower, upper = function.image(self.lower[x], self.upper[x])
        self.narrow(z, lower, upper)

    def _step(self, function: Any, z: cython.int, x: cython.int) -> None:
        lower, upper = self.step_arguments.signs(x)
        self.narrow(x, lower, upper)
        sizes, can_move = self.step_arguments.sizes(x, function.unit), self.step_arguments.can_move(x)
        of_x, of_z = (self.lower[x], self.upper[x]), (self.lower[z], self.upper[z])
        (lower, upper), (least, most) = function.narrowed(of_x, of_z, sizes, can_move)
        self.narrow(x, lower, upper)
        self.narrow(z, least, most)

    def _product(self, z: cython.int, x: cython.int, y: cython.int) -> None:
        lower, upper = intervals.product(self.lower[x], self.upper[x], self.lower[y], self.upper[y])
        self.narrow(z, lower, upper)
        self._divide(x, z, y)
        self._divide(y, z, x)

    def _divide(self, x: cython.int, z: cython.int, y: cython.int) -> None:
        """Narrow x by z = x * y, which says nothing of it where y and z can both be zero."""
        zl, zu, yl, yu = self.lower[z], self.upper[z], self.lower[y], self.upper[y]
        excludes_zero: bool = zl > 0 or zu < 0 or yl > 0 or yu < 0
        if excludes_zero or self.graph.nonzero[y] or self.graph.nonzero[z]:
            lower, upper = intervals.quotient(zl, zu, yl, yu, self.lower[x], self.upper[x])
            self.narrow(x, lower, upper)

    def _maximum(self, z: cython.int, a: cython.int, b: cython.int) -> None:
        self.narrow(z, max(self.lower[a], self.lower[b]), max(self.upper[a], self.upper[b]))
        self.narrow(a, self.lower[z] if self.upper[b] < self.lower[z] else -INF, self.upper[z])
        self.narrow(b, self.lower[z] if self.upper[a] < self.lower[z] else -INF, self.upper[z])

    def _log_sum(self, z: cython.int, a: cython.int, b: cython.int) -> None:
        lower = intervals.log_sum(self.lower[a], self.lower[b], -1)
        self.narrow(z, lower, intervals.log_sum(self.upper[a], self.upper[b], 1))
        for _ in range(2):
            lower = intervals.log_difference(self.lower[z], self.upper[b], -1)
            self.narrow(a, lower, intervals.log_difference(self.upper[z], self.lower[b], 1))
            a, b = b, a


def _has_risen(old: float, end: float, least: float) -> bool:
    """By enough to propagate. Near zero, a step counts by its ratio."""
    return end - old > min(least, OF_END * abs(end)) or (end > -INF and old == -INF)
