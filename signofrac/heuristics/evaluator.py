"""A program's cost and rows at a point, and their gradients. Fast, and only ever used to look for points."""

from typing import Any

import cython
import numpy as np

from signofrac.reformulate.program import Function, Program

if not cython.compiled:
    from signofrac.native.floats import INF, TINY, Doubles, Ints, exp, is_finite, log, power

SUM, EXP, LOG, MAX, OTHER, PERSPECTIVE = 0, 1, 2, 3, 4, 5  # the last two have no compiled path here
NEAR_ZERO = 1e-12  # slopes at a pole, or at the edge of a root's domain, are taken this far inside
# A condition may be violated by a share of its largest term, or by a greater share while that is under one.
OF_LARGE_TERM, OF_SMALL_TERM = 5e-10, 5e-7
INSIDE_STEP = 1e-9  # how far an argument stays from the open end of its step
OF_CANCELLED = 1e-5  # the share of what cancels inside a term that counts towards its size


class Evaluator:
    """The expressions are the definitions of columns, then the outputs: the cost, then the conditions."""

    def __init__(self, program: Program) -> None:
        domain = sorted(program.restricted.intersection(program.definitions))
        expressions: list[Any] = [*program.definitions.values(), program.cost]
        expressions += [row.terms for row in program.rows] + [{((j, 1.0),): 1.0} for j in domain]
        self.steps: list[Any] = []  # column, function and argument of a floor or ceil that has room to move
        for j, definition in program.definitions.items():
            step: Any = definition.function if isinstance(definition, Function) else None
            if isinstance(definition, Function) and step.has_jumps and not step.divisor:
                self.steps.append((j, step, definition.args[0]))
                x, z, sign = ((definition.args[0], 1.0),), ((j, 1.0),), float(step.direction)
                expressions += [{x: sign, z: -sign}, {x: -sign, z: sign, (): 1 - INSIDE_STEP}]
        edges = len(domain) + 2 * len(self.steps)
        self.held: Doubles = np.full(len(expressions), np.nan)  # the steps that a local solve stays on
        self.variables: int = program.variables
        self.definitions: int = len(program.definitions)
        self.domain_conditions: int = edges  # the last outputs: arguments of roots, logarithms and steps
        self.outputs: int = len(expressions) - self.definitions
        self.lower: Doubles = np.array([-INF] + [row.lower for row in program.rows] + [0.0] * edges)
        self.upper: Doubles = np.array([INF] + [row.upper for row in program.rows] + [INF] * edges)

        kinds: list[int] = []
        term_start, coefficients, factor_start, columns, exponents = [0], [], [0], [], []
        self.functions: dict[int, Any] = {}  # by the number of the expression
        for expression in expressions:
            if isinstance(expression, Function):
                self.functions[len(kinds)] = expression.function
                other = OTHER if len(expression.args) == 1 else PERSPECTIVE
                kinds.append({"exp": EXP, "log": LOG, "max": MAX}.get(expression.name, other))
                expression = {tuple([(j, 1.0) for j in expression.args]): 1.0}
            else:
                kinds.append(SUM)
            for monomial, coefficient in expression.items():
                coefficients.append(coefficient)
                for column, exponent in monomial:
                    columns.append(column)
                    exponents.append(exponent)
                factor_start.append(len(columns))
            term_start.append(len(coefficients))
        self.kind: Ints = np.array(kinds, dtype=np.int32)
        self.term_start: Ints = np.array(term_start, dtype=np.int32)
        self.coefficient: Doubles = np.array(coefficients, dtype=np.float64)
        self.factor_start: Ints = np.array(factor_start, dtype=np.int32)
        self.column: Ints = np.array(columns, dtype=np.int32)
        self.exponent: Doubles = np.array(exponents, dtype=np.float64)

        self.values: Doubles = np.zeros(self.variables + len(expressions))  # of the columns, then the outputs
        self.largest: Doubles = np.zeros(len(expressions))  # each expression's largest term
        self.powers: Doubles = np.zeros(len(columns))
        self.terms: Doubles = np.zeros(len(coefficients))

    def output(self, index: cython.int) -> float:
        return self.values[self.variables + self.definitions + index]

    def size_of(self, index: cython.int) -> float:
        return self.largest[self.definitions + index]

    def hold_steps(self, point: Doubles, ends: Any) -> None:
        """Keep each floor and ceil at its value at the point, or the nearest that its range in `ends` has."""
        column: cython.int
        argument: cython.int
        for column, function, argument in self.steps:
            self.evaluate(point)  # an argument may hold earlier steps
            level: float = function.level_beside(self.values[argument])
            self.held[column - self.variables] = min(max(level, ends[0, column]), ends[1, column])

    def release_steps(self) -> None:
        self.held[:] = np.nan

    def evaluate(self, point: Doubles) -> None:
        """Outside the domain of a root or a logarithm, the argument counts as barely inside."""
        values = self.values
        for j in range(self.variables):
            values[j] = point[j]
        for e in range(self.kind.shape[0]):
            total, largest = 0.0, 0.0
            if self.kind[e] == SUM:
                for t in range(self.term_start[e], self.term_start[e + 1]):
                    term = self.coefficient[t]
                    for k in range(self.factor_start[t], self.factor_start[t + 1]):
                        x, a = values[self.column[k]], self.exponent[k]
                        self.powers[k] = x if a == 1 else power(x if x > 0 or a % 1 == 0 else 0.0, a)
                        term *= self.powers[k]
                    self.terms[t] = term
                    total += term
                    largest = max(largest, abs(term))
            else:
                k = self.factor_start[self.term_start[e]]
                x = values[self.column[k]]
                if self.kind[e] == MAX:
                    total = max(x, values[self.column[k + 1]])
                    largest = max(self._size(self.column[k]), self._size(self.column[k + 1]))
                elif self.kind[e] == PERSPECTIVE:
                    y = values[self.column[k + 1]]
                    total, largest = self.functions[e].at(x, max(y, 0.0)), abs(y)
                elif self.kind[e] == LOG:
                    total, largest = log(max(x, TINY)), 1.0
                elif is_finite(self.held[e]):
                    total = self.held[e]
                else:
                    total = (
                        exp(x) if self.kind[e] == EXP else cython.cast(cython.double, self.functions[e].at(x))
                    )
            values[self.variables + e], self.largest[e] = total, largest

    def excess(self) -> float:
        """The worst violation of a condition at the point evaluated, in units of a tolerance stricter than
        the one that users are promised: a row of small terms is held to their size."""
        worst = 0.0 if is_finite(self.output(0)) else INF
        for i in range(1, self.outputs):
            value, size = self.output(i), self.size_of(i)
            if not is_finite(value):
                return INF
            if self.lower[i] <= value <= self.upper[i]:
                continue
            small = min(size + OF_CANCELLED * self.uncancelled(i), 1.0)
            tolerance = max(OF_LARGE_TERM * size, OF_SMALL_TERM * small, TINY)
            worst = max(worst, (self.lower[i] - value) / tolerance, (value - self.upper[i]) / tolerance)
        return worst

    def _size(self, column: cython.int) -> float:
        size = abs(self.values[column])
        return size if column < self.variables else max(size, self.largest[column - self.variables])

    def uncancelled(self, index: cython.int) -> float:
        """The size of an output's largest term, if no sum in it cancelled."""
        e, size = self.definitions + index, 0.0
        for t in range(self.term_start[e], self.term_start[e + 1]):
            term = abs(self.coefficient[t])
            for k in range(self.factor_start[t], self.factor_start[t + 1]):
                a = self.exponent[k]
                term *= power(self._size(self.column[k]), a) if a >= 1 else abs(self.powers[k])
            size = max(size, term)
        return size

    def differentiate(self, place: Ints, width: cython.int, gradients: Doubles) -> None:
        """Write each expression's gradient at the point evaluated, as rows of `width` entries.

        Variable j has the entry `place[j]`, or none if that is -1.
        """
        values = self.values
        for k in range(self.kind.shape[0] * width):
            gradients[k] = 0.0
        for e in range(self.kind.shape[0]):
            if self.kind[e] != SUM:
                k = self.factor_start[self.term_start[e]]
                x, slope = values[self.column[k]], values[self.variables + e]
                if self.kind[e] == MAX:
                    k, slope = (k if x == slope else k + 1), 1.0
                elif self.kind[e] == LOG:
                    slope = 1 / max(x, NEAR_ZERO)
                elif self.kind[e] == PERSPECTIVE:
                    slopes = self.functions[e].tangent(x, values[self.column[k + 1]])
                    self._chain(place, width, gradients, e, self.column[k + 1], slopes[1])
                    slope = slopes[0]
                elif self.kind[e] == OTHER:
                    slope = cython.cast(cython.double, self.functions[e].slope_at(x))
                self._chain(place, width, gradients, e, self.column[k], slope)
                continue
            for t in range(self.term_start[e], self.term_start[e + 1]):
                for k in range(self.factor_start[t], self.factor_start[t + 1]):
                    j = self.column[k]
                    if j >= self.variables or place[j] >= 0:
                        self._chain(place, width, gradients, e, j, self._partial(t, k))

    def _partial(self, term: cython.int, factor: cython.int) -> float:
        x, a = self.values[self.column[factor]], self.exponent[factor]
        if abs(x) > NEAR_ZERO and self.powers[factor] != 0:
            return a * self.terms[term] / x
        slope = self.coefficient[term] * a * power(x if a >= 1 and a % 1 == 0 else max(x, NEAR_ZERO), a - 1)
        for k in range(self.factor_start[term], self.factor_start[term + 1]):
            if k != factor:
                slope *= self.powers[k]
        return slope

    def _chain(
        self, place: Ints, width: cython.int, gradients: Doubles, e: cython.int, j: cython.int, slope: float
    ) -> None:
        if j >= self.variables:
            for k in range(width):
                gradients[e * width + k] += slope * gradients[(j - self.variables) * width + k]
        elif place[j] >= 0:
            gradients[e * width + place[j]] += slope
