"""The LP relaxation of a graph on a box. One LP serves the whole search.

Its rows are the graph's linear rows, which stay; the envelopes, which are redrawn for each box; and tangents.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.engines.sifting import admit_priced, first_columns, in_own_order
    from signofrac.engines.simplex import LEAST_UNIT, Simplex, unit_of
    from signofrac.engines.soplex import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
    from signofrac.native.floats import INF, Doubles, Ints, exp
    from signofrac.reformulate.lifting.graph import LOG, LOGSUM, QUOTIENT
    from signofrac.relax.big_m import Switches
    from signofrac.relax.cuts.switched import SwitchedCurves
    from signofrac.relax.envelopes.estimators import Estimators
    from signofrac.relax.reduced_costs import Proof
    from signofrac.tighten.fbbt import Box

OLDEST = 2  # a tangent is dropped when it has been slack at this many saves in a row
REACH = 1e5  # in a column's units: the stand-in for infinity that draws a point from an unbounded LP
CUT_OFF = 1e-3  # in a column's units: how far outside the box a solution still serves
NOISE = 1e-11  # in a column's units: a smaller value stands for zero
SLIVER = 1e-6  # of the argument of a floor or a ceil: a range too narrow for an LP that was scaled for others
MOST_GROWTH, MOST_OFFSET = 128.0, 1e4  # of a column's unit and of its shift, before the LP is rescaled


class Relaxation:
    def __init__(self, box: Box, check: Any) -> None:
        """Later boxes must lie within the present one. `check` raises at a limit."""
        self.box, self.graph = box, box.graph
        graph = self.graph
        self.rows = Rows(graph)
        self.columns: Ints = np.flatnonzero(graph.relaxed).astype(np.int32)
        self.simplex = Simplex(self.rows, graph.size, check)
        self.proof = Proof(self.rows, self.columns, box)
        self.estimators = Estimators(self.rows, box)
        self.switched: SwitchedCurves | None = None
        self.x: Doubles = self.simplex.x
        self.reach = INF
        self.is_solved = False  # whether `x` is the solution of the last LP
        self.weight: Doubles = np.zeros(graph.operations)  # the bound lost per unit of each violation
        self.least: Doubles = np.zeros(graph.operations)  # the violation of each that is worth a tangent

        steps = np.flatnonzero(np.asarray(box.is_step)[graph.result])
        self.stepped: Ints = np.asarray(graph.arg)[np.asarray(graph.arg_start)[steps]]  # their arguments
        self.is_stepped_sum: Ints = np.zeros(graph.size, dtype=np.int32)
        np.asarray(self.is_stepped_sum)[self.stepped] = np.asarray(box.defining_row)[self.stepped] >= 0
        self.is_curved: Ints = np.zeros(graph.size, dtype=np.int32)
        self.operation_of: Ints = np.full(
            graph.size, -1, dtype=np.int32
        )  # the one that a column results from
        for operation in range(graph.operations):
            if graph.sides[operation]:
                self.is_curved[graph.result[operation]] = 1
                self.operation_of[graph.result[operation]] = operation
                for k in range(graph.arg_start[operation], graph.arg_start[operation + 1]):
                    self.is_curved[graph.arg[k]] = 1
        for row in range(graph.rows):
            if graph.row_relaxed[row]:
                for k in range(graph.row_start[row], graph.row_start[row + 1]):
                    self.rows.term(graph.row_column[k], graph.row_value[k])
                self.rows.close(graph.row_lower[row], graph.row_upper[row], -1)
        self.fixed_rows: int = self.rows.count
        self._rescale(True)
        self.switches = Switches(box, self.simplex.scale)
        if self._has_drifted():
            self._rescale(False)
        self.simplex.admit(first_columns(box, self.columns, self.is_curved, self.fixed_rows), 0)
        self.is_sifted = self.simplex.width < self.columns.shape[0]
        self.estimators.add_envelopes()
        self.first_tangent: int = self.rows.count
        self.estimators.add_first_tangents()
        self.send_bounds()

    def save(self) -> Any:
        """The basis and the tangents worth keeping, for `restore` on this box or a smaller one."""
        rows = self.rows
        of_columns, of_rows = self.simplex.basis()
        kept, statuses = [], of_rows[: self.first_tangent]
        for i in range(self.first_tangent, rows.count):
            rows.age[i] = rows.age[i] + 1 if of_rows[i] == 1 else 0
            if rows.age[i] <= OLDEST:
                kept.append(i)
                statuses.append(of_rows[i])
        order = np.array(self.simplex.columns[: self.simplex.width]) if self.is_sifted else None
        return rows.pack(kept), bytes(of_columns), bytes(statuses), order

    def restore(self, saved: Any) -> None:
        """Draw the relaxation of the present box. With `None`, it starts cold."""
        self.rows.truncate(self.fixed_rows)
        self.simplex.forget_rows(self.fixed_rows)
        if self._has_drifted():
            self._rescale(False)
        of_columns = None if saved is None else list(saved[1])
        if saved is not None and self.is_sifted:
            of_columns = in_own_order(self.simplex, saved[3], of_columns, self.fixed_rows)
        self.estimators.add_envelopes()
        self.send_bounds()
        if saved is None:
            self.estimators.add_first_tangents()
        else:
            self.rows.unpack(saved[0])
            self.simplex.set_basis(of_columns, list(saved[2]))

    def send_bounds(self) -> None:
        box, simplex, objective = self.box, self.simplex, self.graph.objective
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            lower, upper = box.lower[j], box.upper[j]
            if simplex.slot[j] < 0:
                if lower <= simplex.shift[j] <= upper:
                    continue
                simplex.admit(self.columns[k : k + 1], self.fixed_rows)
            if j == objective:  # resting on its own bound, the objective would leave all duals zero
                lower = -INF if self.graph.objective_sign > 0 else lower
                upper = INF if self.graph.objective_sign < 0 else upper
            if self.reach < INF:
                centre = min(max(simplex.shift[j], lower), upper)
                span = self.reach * simplex.scale[j]
                lower, upper = max(lower, centre - span), min(upper, centre + span)
            simplex.set_bounds(j, lower, upper)

    def free(self, column: cython.int) -> None:
        """Take its bounds from the LP, until they are next sent."""
        if self.simplex.slot[column] >= 0:
            self.simplex.set_bounds(column, -INF, INF)

    def solve(self) -> float:
        """A bound on the signed objective: infinite if the box is empty, minus infinity if the LP fails."""
        bound = self.minimise(self.graph.objective, self.graph.objective_sign, True)
        if self.is_solved:
            self._weigh()
            self.switches.read(self.x)
        return bound

    def minimise(self, column: cython.int, sign: float, dual: bool) -> float:
        """A proven bound on `sign * x[column]`. Only a solve by the dual simplex method is retried."""
        status = self._sift(column, sign, dual)
        if status == UNBOUNDED and dual:
            self.reach = REACH
            self.send_bounds()
            status = self._sift(column, sign, True)
            self.reach = INF
            self.send_bounds()
        elif status == FAILED and dual:
            status = self._sift(column, sign, False)
        self.is_solved = status == OPTIMAL
        if not self.is_solved:
            return INF if status == INFEASIBLE else -INF
        self.fill_inlined()
        return self.proof.value

    def separate(self, tolerance: float) -> cython.int:
        """Add the tangents that the solution violates by more than `tolerance`, relatively; count them."""
        graph = self.graph
        for operation in range(graph.operations):
            self.least[operation] = tolerance * self.unit(operation)
        count: cython.int = 0
        if self.switched is not None:
            count = self.switched.separate(self.x, self.least, self.weight)
        return count + self.estimators.separate(self.x, self.least)

    def unit(self, operation: cython.int) -> float:
        """The size against which an operation's violation is small or large."""
        graph = self.graph
        z = graph.result[operation]
        if graph.kind[operation] == QUOTIENT:
            z = graph.arg[graph.arg_start[operation]]
        scale = self.simplex.scale[z]
        return min(scale, 1.0 if graph.kind[operation] in (LOG, LOGSUM) else abs(self.x[z]) + 1e-2 * scale)

    def value_of(self, column: cython.int) -> float:
        """A column's value in the solution, read from its log variable where that is the more binding."""
        graph, box = self.graph, self.box
        value = self.x[column] if graph.relaxed[column] or graph.inlined[column] >= 0 else 0.0
        if graph.log_leads[column]:
            value = exp(self.x[graph.log_of[column]])
        return min(max(value, box.lower[column]), box.upper[column])

    def is_cut_off(self) -> bool:
        """Whether the box has been narrowed past the solution."""
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            outside = max(self.box.lower[j] - self.x[j], self.x[j] - self.box.upper[j])
            if outside > CUT_OFF * self.simplex.scale[j] and (j < self.graph.variables or self.is_curved[j]):
                return True
        return False

    def read_point(self, point: Doubles) -> None:
        for j in range(self.graph.variables):
            value = self.value_of(j)
            can_be_zero = self.box.lower[j] <= 0 <= self.box.upper[j]
            point[j] = 0.0 if can_be_zero and abs(value) < NOISE * self.simplex.scale[j] else value

    def _sift(self, column: cython.int, sign: float, dual: bool) -> cython.int:
        """Solve, admitting the columns that the duals ask for. `INFEASIBLE` is returned only when proven."""
        simplex = self.simplex
        while True:
            status = simplex.minimise(column, sign, dual, 1000 + 20 * (self.rows.count + simplex.width))
            if status == INFEASIBLE and self.proof.shows_empty(simplex.y):
                return INFEASIBLE
            if status == OPTIMAL:
                self.proof.bound(simplex.y, column, sign)
            elif status != INFEASIBLE:
                return status
            has_all_columns = simplex.width == self.columns.shape[0]
            if has_all_columns or not admit_priced(simplex, self.proof.safe, self.fixed_rows):
                return OPTIMAL if status == OPTIMAL else FAILED
            self.send_bounds()
            dual = status == INFEASIBLE

    def _weigh(self) -> None:
        """An operation's weight is its auxiliary variable's reduced cost, plus the duals of its cuts."""
        graph, rows = self.graph, self.rows
        for operation in range(graph.operations):
            z = graph.result[operation]
            self.weight[operation] = abs(self.proof.reduced[z]) if graph.sides[operation] else 0.0
            if graph.kind[operation] == QUOTIENT:  # its violation is in units of the numerator
                self.weight[operation] /= abs(self.x[graph.arg[graph.arg_start[operation] + 1]]) + 1e-30
        for i in range(self.fixed_rows, rows.count):
            if rows.owner[i] >= 0:
                self.weight[rows.owner[i]] += abs(self.simplex.y[i])
            elif self.simplex.y[i] != 0:  # a cut on several products
                for k in range(rows.start[i], rows.start[i + 1]):
                    if self.operation_of[rows.column[k]] >= 0:
                        self.weight[self.operation_of[rows.column[k]]] += abs(
                            self.simplex.y[i] * rows.value[k]
                        )

    def fill_inlined(self) -> None:
        graph = self.graph
        for j in range(graph.size):
            if graph.inlined[j] >= 0:
                self.x[j] = graph.sum_of(graph.inlined[j], self.x)

    def _has_drifted(self) -> bool:
        """Whether the box has outgrown or left the one that the LP was scaled for. Shrinking is a cause
        only beside a jump, where the last digits decide."""
        box, simplex = self.box, self.simplex
        least_ratio = 1 / MOST_GROWTH if self.is_beside_jump() else 0.0
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            if self.is_curved[j] and box.lower[j] < box.upper[j] and not self.is_stepped_sum[j]:
                ratio = unit_of(box.lower[j], box.upper[j]) / simplex.scale[j]
                offset = min(max(simplex.shift[j], box.lower[j]), box.upper[j]) - simplex.shift[j]
                if not least_ratio <= ratio < MOST_GROWTH or abs(offset) > MOST_OFFSET * simplex.scale[j]:
                    return True
            elif self.switches.fixed_unit[j]:
                holds_shift = box.lower[j] <= simplex.shift[j] <= box.upper[j]
                if not holds_shift or simplex.scale[j] != self._unit_of_switch(j):
                    return True
        return False

    def is_beside_jump(self) -> bool:
        """Whether the argument of a floor or a ceil has only a sliver of a range."""
        box = self.box
        for k in range(self.stepped.shape[0]):
            j = self.stepped[k]
            if 0 < box.upper[j] - box.lower[j] < SLIVER * (1 + abs(box.lower[j])) and not box.is_granular[j]:
                return True
        return False

    def _unit_of_switch(self, column: cython.int) -> float:
        return 1.0 if self.box.lower[column] < self.box.upper[column] else self.switches.fixed_unit[column]

    def _rescale(self, everything: bool) -> None:
        box, graph, simplex = self.box, self.graph, self.simplex
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            if everything or (box.lower[j] < box.upper[j] and (self.is_curved[j] or j >= graph.variables)):
                simplex.rescale(j, box.lower[j], box.upper[j], unit_of(box.lower[j], box.upper[j]))
            elif self.switches.fixed_unit[j]:
                simplex.rescale(j, box.lower[j], box.upper[j], self._unit_of_switch(j))
        # A sum that nothing bounds takes the scale of its terms. So does one under a floor, however narrow.
        for row in range(graph.rows):
            j = graph.row_result[row]
            if j >= 0 and graph.row_relaxed[row] and (self.is_stepped_sum[j] or not self.is_curved[j]):
                if not everything and self.switches.fixed_unit[j]:
                    continue
                unit = 0.0
                for k in range(graph.row_start[row], graph.row_start[row + 1] - 1):
                    unit = max(unit, abs(graph.row_value[k]) * simplex.scale[graph.row_column[k]])
                simplex.rescale(j, box.lower[j], box.upper[j], max(unit, LEAST_UNIT))
        simplex.forget_rows(0)
