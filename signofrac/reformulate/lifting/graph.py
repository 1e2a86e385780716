"""A program as linear rows and nonlinear operations, in flat arrays for the hot loops."""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import EPS, GREATEST, INF, Doubles, Ints, ceil, exp, floor, log

# The kinds of operation. Each ties an auxiliary variable z to its arguments; p is the first one's `exponent`.
PRODUCT = 0  # z = x * y
QUOTIENT = 1  # z = x / y
POWER = 2  # z = x ^ p
EXP = 3  # z = exp(p * x)
LOG = 4  # z = log(x)
MAX = 5  # z = max(a, b), with the arguments (b - a, a, b)
LOGSUM = 6  # z = log(exp(a) + exp(b)), with the arguments (b - a, a, b)
MONOMIAL = 7  # z = x1^p1 * x2^p2 * ..., convex or concave
NORM = 8  # z = sqrt(p1 * x1^2 + p2 * x2^2 + ...)
PERSPECTIVE = 9  # z = b * f(a / b), where p is the kind that names this function of a and b
UNIVARIATE = 10  # z = f(x) for any other function f; its kind is this plus its place in `Graph.functions`

# The sides of an operation, as bits.
UNDER = 1  # z >= f(arguments)
OVER = 2  # z <= f(arguments)

LARGEST_LOG = 690.0  # exp keeps all its digits within this
LOG_ROUNDING = 5e-13  # of the difference of two logarithms of floats

# Compiled, the names above exist at C level only.
globals().update(PRODUCT=PRODUCT, QUOTIENT=QUOTIENT, POWER=POWER, EXP=EXP, LOG=LOG, MAX=MAX)
globals().update(LOGSUM=LOGSUM, MONOMIAL=MONOMIAL, NORM=NORM, PERSPECTIVE=PERSPECTIVE, UNIVARIATE=UNIVARIATE)
globals().update(UNDER=UNDER, OVER=OVER)


class Graph:
    """Every feasible point of the program extends to one that satisfies all rows and operations exactly.

    FBBT uses all of them. The LP takes only the columns, rows and sides marked as relaxed.
    """

    def __init__(self, built: Any) -> None:
        """`built` is a finished `Builder`."""
        self.variables: int = built.variables
        self.size: int = len(built.lower)
        self.cost: int = built.cost
        # The relaxation minimises `objective_sign` times this column: the cost, or a logarithm in it.
        self.objective: int = built.objective
        self.objective_sign: float = built.objective_sign
        # For a logarithm, cost = offset + factor * exp(objective). Otherwise the factor is zero.
        self.objective_factor: float = built.objective_factor
        self.objective_offset: float = built.objective_offset

        self.lower: Doubles = _doubles(built.lower)
        self.upper: Doubles = _doubles(built.upper)
        self.integer: Ints = _ints(built.integer)
        self.nonzero: Ints = _ints(built.nonzero)
        catalogues = [built.catalogues.get(column, ()) for column in range(self.size)]
        self.catalogue_start: Ints = _starts(catalogues)
        self.catalogue: Doubles = _doubles([value for values in catalogues for value in values])
        self.log_of: Ints = _ints(built.log_of)  # the column's log variable, or -1
        self.antilog: Ints = _ints(built.antilog)  # the reverse
        self.log_leads: Ints = _ints(built.log_leads)  # whether the LP holds that the more firmly
        self.relaxed: Ints = _ints(built.relaxed)  # whether the LP has the column
        self.inlined: Ints = _ints(built.inlined)  # the row that the LP substitutes for it, or -1

        rows = built.rows
        self.rows: int = len(rows)
        self.row_start: Ints = _starts([row.terms for row in rows])
        self.row_column: Ints = _ints([column for row in rows for column in row.terms])
        self.row_value: Doubles = _doubles([value for row in rows for value in row.terms.values()])
        self.row_lower: Doubles = _doubles([row.lower for row in rows])
        self.row_upper: Doubles = _doubles([row.upper for row in rows])
        # The column that a row defines, or -1. It is the row's last entry, with the value -1.
        self.row_result: Ints = _ints([row.result for row in rows])
        self.row_relaxed: Ints = _ints([row.sides for row in rows])

        operations = built.operations
        self.operations: int = len(operations)
        self.kind: Ints = _ints([operation.kind for operation in operations])
        self.result: Ints = _ints([operation.result for operation in operations])
        self.arg_start: Ints = _starts([operation.args for operation in operations])
        self.arg: Ints = _ints([column for operation in operations for column in operation.args])
        self.exponent: Doubles = _doubles([p for operation in operations for p in operation.exponents])
        self.sides: Ints = _ints([operation.sides for operation in operations])
        self._functions: list[Any] = list(built.kinds)
        # Operations k and rows ~r, each after the definitions of its arguments.
        self.order: Ints = _ints(built.order)

    def functions(self) -> list[Any]:
        return self._functions

    def function_of(self, kind: cython.int) -> Any:
        return self._functions[kind - UNIVARIATE]

    def perspective_of(self, operation: cython.int) -> Any:
        return self.function_of(cython.cast(cython.int, self.exponent[self.arg_start[operation]]))

    def least_cost(self, bound: float) -> float:
        """The bound on the cost that follows from one on `objective_sign * objective`."""
        if self.objective_factor == 0 or bound == INF:
            return bound
        bound = -INF if bound < -LARGEST_LOG else min(bound, LARGEST_LOG)
        term = self.objective_factor * exp(self.objective_sign * bound)
        rounding = 8 * EPS * (abs(self.objective_offset) + min(abs(term), GREATEST))
        return self.objective_offset + term - rounding

    def objective_at(self, cost: float) -> float:
        """The most that `objective_sign * objective` can be where the cost is at most `cost`."""
        if self.objective_factor == 0 or cost == INF:
            return cost
        rest = cost - self.objective_offset + 8 * EPS * (abs(cost) + abs(self.objective_offset))
        sign = self.objective_sign  # which is the factor's too
        return sign * (log(sign * rest) - log(sign * self.objective_factor)) + LOG_ROUNDING

    def sum_of(self, row: cython.int, x: Doubles) -> float:
        """The value that a row gives to the column that it defines."""
        total = -self.row_lower[row]
        for k in range(self.row_start[row], self.row_start[row + 1] - 1):
            total += self.row_value[k] * x[self.row_column[k]]
        return total

    def round(self, point: Doubles) -> None:
        """Move each discrete variable to its nearest allowed value."""
        for j in range(self.variables):
            if self.is_discrete(j):
                below, above = self.at_most(j, point[j]), self.at_least(j, point[j])
                point[j] = below if point[j] - below <= above - point[j] else above

    def granular_columns(self) -> Any:
        """Marks the columns that depend on discrete variables alone."""
        marks: Ints = np.zeros(self.size, dtype=np.int32)
        for j in range(self.variables):
            marks[j] = self.is_discrete(j)
        for step in range(self.order.shape[0]):
            operation, mark = self.order[step], 1
            if operation < 0:
                for k in range(self.row_start[~operation], self.row_start[~operation + 1] - 1):
                    mark &= marks[self.row_column[k]]
            else:
                for k in range(self.arg_start[operation], self.arg_start[operation + 1]):
                    mark &= marks[self.arg[k]]
            marks[self.row_result[~operation] if operation < 0 else self.result[operation]] = mark
        return marks

    def monomial_columns(self) -> Any:
        """Marks the variables, and their products, quotients and powers."""
        marks: Ints = np.zeros(self.size, dtype=np.int32)
        marks[: self.variables] = 1
        for operation in range(self.operations):
            mark = int(self.kind[operation] in (PRODUCT, QUOTIENT, POWER))
            for k in range(self.arg_start[operation], self.arg_start[operation + 1]):
                mark &= marks[self.arg[k]]
            marks[self.result[operation]] |= mark
        return marks

    def is_discrete(self, column: cython.int) -> bool:
        return self.integer[column] != 0 or self.catalogue_start[column] < self.catalogue_start[column + 1]

    def at_most(self, column: cython.int, value: float) -> float:
        """The greatest value up to `value` that the column's kind allows."""
        first: cython.int = self.catalogue_start[column]
        last: cython.int = self.catalogue_start[column + 1] - 1
        if first > last:
            return floor(value) if self.integer[column] else value
        while last >= first and self.catalogue[last] > value:
            last -= 1
        return self.catalogue[last] if last >= first else -INF

    def at_least(self, column: cython.int, value: float) -> float:
        first: cython.int = self.catalogue_start[column]
        last: cython.int = self.catalogue_start[column + 1] - 1
        if first > last:
            return ceil(value) if self.integer[column] else value
        while first <= last and self.catalogue[first] < value:
            first += 1
        return self.catalogue[first] if first <= last else INF


def _ints(values: Any) -> Any:
    return np.array(values, dtype=np.int32)


def _doubles(values: Any) -> Any:
    return np.array(values, dtype=np.float64)


def _starts(groups: Any) -> Any:
    starts = [0]
    for group in groups:
        starts.append(starts[len(starts) - 1] + len(group))
    return _ints(starts)
