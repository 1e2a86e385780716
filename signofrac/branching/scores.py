"""Branching scores: which columns the relaxation's bound suffers from.

Each nonlinear operation that the LP's solution violates on a nonconvex side is scored by the violation times
the duals of its cuts, which is about what it takes from the bound. The score goes to its arguments, and from
an auxiliary variable it passes down to the columns that define it, each by its share of the width. So a
variable collects from all terms that hold it, while a denominator over many variables keeps more than any of
them gets, and is split itself.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import INF, Doubles, Ints
    from signofrac.reformulate.lifting.graph import (
        LOGSUM,
        MAX,
        MONOMIAL,
        NORM,
        PERSPECTIVE,
        PRODUCT,
        QUOTIENT,
        UNIVARIATE,
    )
    from signofrac.relax.linear import Relaxation

# A row that is slack in the relaxation has no dual, yet the solution's variables may break it. So a violated
# operation also scores a share of the gap to the cutoff: one under a broken row, and another elsewhere.
BROKEN_SHARE, IDLE_SHARE = 0.3, 2e-3
BROKEN_ROW = 1e-5  # of its terms, by which a row is violated if it counts as broken
NOTABLE_VIOLATION, LEAST_VIOLATION = 1e-6, 1e-9  # relative: what calls for a split, and what is scored at all
AT_POLE = 1e-8  # of a denominator's scale
NARROW_POLE = 1e-3  # of the root's width, under which a discrete sum is no longer split around its pole
LONGEST_SUM = 7  # entries of a row whose columns get OBBT for the sake of their sum
WIDEST, INFINITE_SPREAD = 1e15, 10.0  # what an infinite range counts as: absolutely, and relative to its ends


class Scores:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.estimators = relaxation, relaxation.estimators
        self.box, self.graph = relaxation.box, relaxation.graph
        graph, size = self.graph, self.graph.size
        self.of_column: Doubles = np.zeros(size)  # zero for a column that is not to be split
        self.as_argument: Doubles = np.zeros(size)  # the scores of the operations on the column itself
        self.received: Doubles = np.zeros(size)  # what it has yet to pass down
        self.root_width: Doubles = np.zeros(size)
        self.is_under_broken_row: Ints = np.zeros(size, dtype=np.int32)
        self.point: Doubles = np.zeros(graph.variables)
        self.exact: Doubles = np.zeros(size)  # the columns, as functions of that point
        self.nonconvex_violation, self.convex_violation, self.needs_split = 0.0, 0.0, False

        self.curves: dict[int, Any] = {}  # by the column of their argument, those that have kinks
        for operation in range(graph.operations):
            if graph.kind[operation] >= UNIVARIATE and self.estimators.enveloped[operation]:
                function, x = graph.function_of(graph.kind[operation]), graph.arg[graph.arg_start[operation]]
                if not function.has_jumps and function.corner_near(0.0, -INF, INF) < INF:
                    self.curves.setdefault(x, []).append(function)

        # OBBT is for the columns that shape an envelope. A function of one argument is left to FBBT.
        self.suits_obbt: Ints = np.zeros(size, dtype=np.int32)
        for operation in range(graph.operations):
            kind, first = graph.kind[operation], graph.arg_start[operation]
            if self.estimators.enveloped[operation]:
                self.suits_obbt[graph.result[operation] if kind == QUOTIENT else graph.arg[first]] = 1
                if kind in (PRODUCT, QUOTIENT, PERSPECTIVE):
                    self.suits_obbt[graph.arg[first + 1]] = 1
        self._mark_downwards(self.suits_obbt, LONGEST_SUM)
        for operation in range(graph.operations):
            if graph.kind[operation] not in (PRODUCT, QUOTIENT):
                self.suits_obbt[graph.result[operation]] = 0
        self.measure_root_widths()

    def measure_root_widths(self) -> None:
        for j in range(self.graph.size):
            self.root_width[j] = max(self._width(j), 1e-300)

    def share_left(self, column: cython.int) -> float:
        return self._width(column) / self.root_width[column]

    def corner_near(self, column: cython.int, x: float) -> float:
        """The nearest breakpoint of a curve in the column that is well inside its range, or infinity."""
        nearest = INF
        if column in self.curves and not self.graph.is_discrete(column):
            lower, upper = self.box.lower[column], self.box.upper[column]
            margin = 1e-6 * min(self._width(column), abs(x))
            for function in self.curves[column]:
                corner: float = function.corner_near(x, lower + margin, upper - margin)
                nearest = corner if abs(corner - x) < abs(nearest - x) else nearest
        return nearest

    def sum_violations(self) -> None:
        """Times their duals: those that only a split can mend, and those that tangents can."""
        relaxation, graph, estimators = self.relaxation, self.graph, self.estimators
        self.nonconvex_violation, self.convex_violation, self.needs_split = 0.0, 0.0, False
        for operation in range(graph.operations):
            enveloped, weight = estimators.enveloped[operation], relaxation.weight[operation]
            if enveloped:
                violation = estimators.violation(operation, relaxation.x, enveloped)
                self.nonconvex_violation += weight * violation
                self.needs_split |= violation > NOTABLE_VIOLATION * relaxation.unit(operation)
            if weight > 0 and graph.sides[operation] != enveloped:
                sides = graph.sides[operation] & ~enveloped
                self.convex_violation += weight * estimators.violation(operation, relaxation.x, sides)

    def assign(self, gap: float, all_sides: bool) -> None:
        """Score the columns, given the gap to the cutoff. With `all_sides`, convex sides count too."""
        relaxation, graph = self.relaxation, self.graph
        for j in range(graph.size):
            self.of_column[j], self.received[j], self.as_argument[j] = 0.0, 0.0, 0.0
        for operation in range(graph.operations):  # 0 = r * 0 satisfies a quotient's rows, and is no point
            d = graph.arg[graph.arg_start[operation + 1] - 1]
            if graph.kind[operation] == QUOTIENT and graph.sides[operation] and self._is_at_pole(d):
                self.received[d] += IDLE_SHARE * gap
        self._find_broken_rows()
        for k in range(graph.order.shape[0] - 1, -1, -1):
            operation = graph.order[k]
            if operation < 0:
                self._pass_down_row(~operation)
                continue
            sides = graph.sides[operation] if all_sides else self.estimators.enveloped[operation]
            if sides:
                violation = self.estimators.violation(operation, relaxation.x, sides)
                unit = relaxation.unit(operation)
                if violation > LEAST_VIOLATION * unit:
                    share = BROKEN_SHARE if self.is_under_broken_row[graph.result[operation]] else IDLE_SHARE
                    of_gap = gap * share * violation / (violation + unit)
                    self._score_arguments(operation, violation * relaxation.weight[operation] + of_gap)
            self._pass_down_operation(operation)
        for j in range(graph.variables):
            self.of_column[j] = self.received[j]

    def obbt_columns(self, with_unscored: bool) -> Any:
        """The LP's columns whose range matters most to the envelopes, in that order."""
        graph, found = self.graph, []
        for j in range(graph.size):
            is_binary = graph.integer[j] and self._width(j) <= 1  # strong branching does as much for it
            if self.suits_obbt[j] and not is_binary:
                is_in_logs = graph.log_of[j] >= 0 and (graph.log_leads[j] or not graph.relaxed[j])
                column = graph.log_of[j] if is_in_logs else j
                score = max(self.of_column[j], self.as_argument[j]) + (1e-200 if with_unscored else 0.0)
                if score > 0 and self.relaxation.simplex.slot[column] >= 0 and column != graph.objective:
                    found.append((-score, column))
        return np.array([entry[1] for entry in sorted(found)], dtype=np.int32)

    def nonlinear_columns(self) -> Any:
        """Marks those that enter a nonlinear operation or a pole, themselves or through sums."""
        marks = np.array(self.graph.nonzero)
        marks[np.asarray(self.graph.arg)] = 1
        self._mark_downwards(marks, self.graph.size)
        return marks

    def _mark_downwards(self, marks: Ints, longest_row: cython.int) -> None:
        """Spread the marks from auxiliary variables to the columns that define them."""
        graph = self.graph
        for k in range(graph.order.shape[0] - 1, -1, -1):
            step = graph.order[k]
            if step < 0 and marks[graph.row_result[~step]]:
                if graph.row_start[~step + 1] - graph.row_start[~step] <= longest_row:
                    for i in range(graph.row_start[~step], graph.row_start[~step + 1]):
                        marks[graph.row_column[i]] = 1
            elif step >= 0 and marks[graph.result[step]]:
                for i in range(graph.arg_start[step], graph.arg_start[step + 1]):
                    marks[graph.arg[i]] = 1

    def _is_at_pole(self, column: cython.int) -> bool:
        is_near = abs(self.relaxation.x[column]) <= AT_POLE * self.relaxation.simplex.scale[column]
        return is_near and self.box.lower[column] <= 0 <= self.box.upper[column]

    def _find_broken_rows(self) -> None:
        graph, x, marks = self.graph, self.exact, self.is_under_broken_row
        self.relaxation.read_point(self.point)
        self.estimators.extend(self.point, x)
        marks[:] = 0
        for row in range(graph.rows):
            if graph.row_result[row] < 0 and graph.row_relaxed[row]:
                total, size = 0.0, 0.0
                for k in range(graph.row_start[row], graph.row_start[row + 1]):
                    total += graph.row_value[k] * x[graph.row_column[k]]
                    size += abs(graph.row_value[k] * x[graph.row_column[k]])
                slack = BROKEN_ROW * size
                if not graph.row_lower[row] - slack <= total <= graph.row_upper[row] + slack:
                    for k in range(graph.row_start[row], graph.row_start[row + 1]):
                        marks[graph.row_column[k]] = 1
        self._mark_downwards(marks, graph.size)

    def _score_arguments(self, operation: cython.int, score: float) -> None:
        graph = self.graph
        kind, first = graph.kind[operation], graph.arg_start[operation]
        if kind in (PRODUCT, QUOTIENT, PERSPECTIVE):
            # Halving either factor halves the violation; the one that has shrunk less so far goes first.
            x, y = graph.result[operation] if kind == QUOTIENT else graph.arg[first], graph.arg[first + 1]
            of_x, of_y = self.share_left(x), self.share_left(y)
            most = max(of_x, of_y, 1e-300)
            self.received[x] += score * of_x / most
            self.received[y] += score * of_y / most
            self.as_argument[x] += score
            self.as_argument[y] += score
        elif self.box.is_step[graph.result[operation]]:
            self.received[graph.result[operation]] += score
        else:
            for k in range(first, graph.arg_start[operation + 1] if kind in (MONOMIAL, NORM) else first + 1):
                self.received[graph.arg[k]] += score
                self.as_argument[graph.arg[k]] += score

    def _pass_down_operation(self, operation: cython.int) -> None:
        graph = self.graph
        kind, z = graph.kind[operation], graph.result[operation]
        if self.received[z] == 0 or kind in (MONOMIAL, NORM):  # those have a chain beside them
            return
        score, self.received[z] = self.received[z], 0.0
        if self.box.is_step[z]:  # a split of its argument would leave the jump inside one half
            self.of_column[z] = score
            return
        first, last = graph.arg_start[operation] + (kind in (MAX, LOGSUM)), graph.arg_start[operation + 1]
        total = 1e-300
        for k in range(first, last):
            total += self._spread(kind, graph.arg[k])
        for k in range(first, last):
            self.received[graph.arg[k]] += score * (self._spread(kind, graph.arg[k]) / total)

    def _pass_down_row(self, row: cython.int) -> None:
        graph, box = self.graph, self.box
        z = graph.row_result[row]
        if self.received[z] == 0:
            return
        score, self.received[z] = self.received[z], 0.0
        first, last = graph.row_start[row], graph.row_start[row + 1] - 1
        # Between a pole and the nearest value of a sum of discrete variables, splits would never end.
        has_discrete_pole = graph.nonzero[z] and box.is_granular[z] and box.lower[z] <= 0 <= box.upper[z]
        is_futile = has_discrete_pole and self._width(z) < NARROW_POLE * self.root_width[z]
        if graph.relaxed[z] and last - first > 1 and not is_futile:
            self.of_column[z] = score
        elif graph.relaxed[z] and self.corner_near(z, self.relaxation.x[z]) < INF:
            self.of_column[z] = score
            return
        total = 1e-300
        for k in range(first, last):
            total += abs(graph.row_value[k]) * self._width(graph.row_column[k])
        for k in range(first, last):
            j = graph.row_column[k]
            self.received[j] += score * (abs(graph.row_value[k]) * self._width(j) / total)

    def _spread(self, kind: cython.int, column: cython.int) -> float:
        """How much of an operation's width is owed to this argument, up to a common factor."""
        if kind not in (PRODUCT, QUOTIENT):
            return self._width(column)
        size = max(abs(self.box.lower[column]), abs(self.box.upper[column]))
        return self._width(column) / (size + 1e-300) if size < INF else INFINITE_SPREAD

    def _width(self, column: cython.int) -> float:
        return min(self.box.upper[column] - self.box.lower[column], WIDEST)
