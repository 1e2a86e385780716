"""The relaxation as smooth convex functions of the log variables alone.

Every column gets a convex function under it and a concave one over it, by composition (McCormick 1976): an
operation's convex side is the curve itself, and its other side the secant. All operations here are monotone,
so each takes its arguments from the side that its slope selects. This is what the LP's tangents tend to,
without the auxiliary variables.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signofrac.reformulate.lifting.graph import EXP, LOG, LOGSUM, OVER, UNDER, Graph

LINEAR = -1  # beside the kinds of curve: `constant + coefficients . children`. A leaf has no children.
_MOST_LEAVES = 4000  # their Hessian is dense
_DEEPEST = 100  # compositions, which are followed by recursion


class Secant(NamedTuple):
    """A linear term whose coefficients depend on the range of `column`."""

    term: int
    kind: int
    exponent: float
    column: int
    sign: float


class Unsuited(Exception):
    """The graph has an operation that is not a monotone curve."""


class Composite:
    """Terms in order of evaluation, the leaves first. `sign` is 1 for under a column and -1 for over it."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.start, self.column, self.value = (
            np.asarray(array).tolist() for array in (graph.row_start, graph.row_column, graph.row_value)
        )
        self.definitions: dict[int, list[int]] = {}
        for step in np.asarray(graph.order).tolist():
            result = graph.result[step] if step >= 0 else graph.row_result[~step]
            self.definitions.setdefault(result, []).append(step)
        logs = [
            graph.log_of[j] if graph.log_of[j] >= 0 and graph.relaxed[graph.log_of[j]] else j
            for j in range(graph.variables)
        ]
        self.leaves = [j for j in logs if graph.relaxed[j]]
        if len(self.leaves) > _MOST_LEAVES:
            raise Unsuited
        self.kind = [LINEAR] * len(self.leaves)
        self.children: list[list[tuple[int, float]]] = [[] for _ in self.leaves]
        self.constant = [0.0] * len(self.leaves)
        self.is_affine = [True] * len(self.leaves)
        """Whether the term is the same on both sides."""
        self.argument = [-1] * len(self.leaves)
        """The column whose range holds a curve's argument."""
        self.terms = {(j, sign): k for k, j in enumerate(self.leaves) for sign in (1.0, -1.0)}
        self.secants: list[Secant] = []
        self.of_operation: dict[int, int] = {}
        """The secant of each operation that has one."""
        self.depth = 0

        self.objective = self.term(graph.objective, graph.objective_sign)
        self.conditions: list[tuple[int, float, int]] = []
        """(term, sign, source): the term stays within an end of column j, or a side of row ~r."""
        for row in range(graph.rows):
            for side, sign in ((UNDER, 1.0), (OVER, -1.0)):
                if graph.row_result[row] < 0 and graph.row_relaxed[row] & side:
                    self.conditions.append((self._sum(row, sign), sign, ~row))
        held = set(self.leaves)
        for secant in self.secants:  # the list grows meanwhile
            if secant.column not in held:
                held.add(secant.column)
                self.conditions += [(self.term(secant.column, s), s, secant.column) for s in (1.0, -1.0)]
        self.conditions.append((self.objective, graph.objective_sign, graph.objective))  # for OBBT alone
        self.conditions += [(k, sign, j) for k, j in enumerate(self.leaves) for sign in (1.0, -1.0)]

    def term(self, column: int, sign: float) -> int:
        if (column, sign) not in self.terms:
            self.depth += 1
            if self.depth > _DEEPEST:
                raise Unsuited
            term = self.terms[column, sign] = self._define(column, sign)
            self.depth -= 1
            if self.is_affine[term]:
                self.terms[column, -sign] = term
        return self.terms[column, sign]

    def _define(self, column: int, sign: float) -> int:
        graph = self.graph
        if column < graph.variables:
            log = graph.log_of[column]
            if (log, sign) not in self.terms:
                raise Unsuited
            term = self._curve(EXP, 1.0, log, sign)
            if sign < 0:
                self.of_operation[self.definitions[log][0]] = term
            return term
        steps = self.definitions.get(column, [])
        if not steps:
            raise Unsuited
        wanted = [step for step in steps if step < 0 or graph.sides[step] & (UNDER if sign > 0 else OVER)]
        step = (wanted or steps)[0]
        if step < 0:
            return self._sum(~step, sign)
        kind, first = graph.kind[step], graph.arg_start[step]
        if kind == LOGSUM:
            term = self._log_sum(first, sign)
        elif kind in (EXP, LOG):
            term = self._curve(kind, graph.exponent[first], graph.arg[first], sign)
        else:
            raise Unsuited
        if (sign > 0) == (kind == LOG):
            self.of_operation[step] = term
        return term

    def _sum(self, row: int, sign: float) -> int:
        is_definition = self.graph.row_result[row] >= 0
        entries = range(self.start[row], self.start[row + 1] - is_definition)
        children = [
            (self.term(self.column[k], sign if self.value[k] > 0 else -sign), self.value[k]) for k in entries
        ]
        term = self._add(LINEAR, children, -self.graph.row_lower[row] if is_definition else 0.0)
        self.is_affine[term] = all(self.is_affine[child] for child, _ in children)
        return term

    def _curve(self, kind: int, exponent: float, column: int, sign: float) -> int:
        children = [(self.term(column, sign if exponent > 0 else -sign), exponent)]
        if (sign > 0) == (kind == EXP):
            return self._add(kind, children, argument=column)
        self.secants.append(Secant(self._add(LINEAR, children), kind, exponent, column, sign))
        return self.secants[-1].term

    def _log_sum(self, first: int, sign: float) -> int:
        """Under: a + softplus(b - a). Over: the secant in b - a, a mean of a and b."""
        difference, a, b = (self.graph.arg[first + k] for k in range(3))
        a, b = self.term(a, sign), self.term(b, sign)
        if sign > 0:
            softplus = self._add(LOGSUM, [(self._add(LINEAR, [(b, 1.0), (a, -1.0)]), 1.0)])
            return self._add(LINEAR, [(a, 1.0), (softplus, 1.0)])
        self.secants.append(Secant(self._add(LINEAR, [(b, 0.5), (a, 0.5)]), LOGSUM, 1.0, difference, sign))
        return self.secants[-1].term

    def _add(
        self, kind: int, children: list[tuple[int, float]], constant: float = 0.0, argument: int = -1
    ) -> int:
        self.kind.append(kind)
        self.children.append(children)
        self.constant.append(constant)
        self.is_affine.append(False)
        self.argument.append(argument)
        return len(self.kind) - 1
