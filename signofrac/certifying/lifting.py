"""A program as a graph in which each row and operation is a fact of the checker's.

It makes the choices of `reformulate/lifting`, which explains them, between chains and log variables.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from signofrac.certificate.algebra.signomials import Monomial, Signomial, Term, add_to, alone, constant, ratio
from signofrac.certifying.ledger import Ledger
from signofrac.reformulate.lifting.builder import BOTH, Builder
from signofrac.reformulate.lifting.chains import LONGEST_CHAIN
from signofrac.reformulate.lifting.graph import (
    EXP,
    LOG,
    LOGSUM,
    MAX,
    OVER,
    POWER,
    PRODUCT,
    QUOTIENT,
    UNDER,
    Graph,
)
from signofrac.reformulate.lifting.lift import Forms, gains_by_comparing
from signofrac.reformulate.lifting.log_variables import (
    COMPARISON_ROUNDING,
    CONCAVE_TERMS,
    has_tree,
    plain_variables,
)
from signofrac.reformulate.lifting.sides import select_sides
from signofrac.reformulate.program import Function, Program, Row


class Lifting:
    def __init__(
        self, ledger: Ledger, program: Program, bodies: Sequence[int], cost: int, forms: Forms
    ) -> None:
        self.ledger, self.columns, self.program, self.forms = ledger, ledger.columns, program, forms
        self.built = built = Builder(program)
        self.row_facts: list[int] = []
        self.operation_facts: list[int] = []
        self._terms: dict[Monomial, int] = {}
        self._made: set[int] = set()  # the chains and the logarithms that the graph has
        self._plain = plain_variables(program) if forms.logs else set()
        for column, definition in program.definitions.items():
            self._add_definition(column, definition)
        for column, row in zip(bodies, program.rows, strict=True):
            if column not in self.columns.calls:
                self._add_row(column, row)
        self._add_cost(cost)

        # A constraint on the value of a function is in its range already, and only says which side is needed.
        stated = len(built.rows)
        for column, row in zip(bodies, program.rows, strict=True):
            if column in self.columns.calls:
                built.row(row.lower, {column: 1.0}, row.upper, _sides(row))
        select_sides(built)
        del built.rows[stated:]
        self.graph = Graph(built)

    def _add_definition(self, column: int, definition: Any) -> None:
        if not isinstance(definition, Function):
            self._add_sum(column)
        elif (
            definition.name == "log" and self.forms.logs and self.columns.log_of[definition.args[0]] == column
        ):
            self._log_of(definition.args[0])
        elif (kind := {"max": MAX, "exp": EXP, "log": LOG}.get(definition.name)) is not None:
            self._operation(("state", column), kind, column, definition.args)
            if kind == EXP:
                self.built.log_of[column] = definition.args[0]
        else:
            self.built.call(definition.function, column, definition.args)
            self.operation_facts.append(self.ledger.fact("state", column))

    def _add_sum(self, column: int) -> None:
        terms = self.columns.sums[column]
        self.built.define(column, self._linear(terms), float(terms.get((), 0.0)))
        self.row_facts.append(self.ledger.fact("state", column))

    def _add_row(self, column: int, row: Row) -> None:
        terms, (least, most) = self.columns.sums[column], row.binding_sides
        binding = [(sign, side) for sign, side in ((1.0, most), (-1.0, least)) if math.isfinite(side)]
        in_logs = [self.forms.logs and self._compare(column, sign, side) for sign, side in binding]
        offset = float(terms.get((), 0.0))
        slack = 4 * math.ulp(offset) if offset else 0.0
        sides = _sides(row) if self.forms.chains or not all(in_logs) else 0
        self.built.row(row.lower - offset - slack, self._linear(terms), row.upper - offset + slack, sides)
        self.row_facts.append(self.ledger.fact("state", column))

    def _add_cost(self, column: int) -> None:
        built, terms = self.built, self.columns.sums[column]
        if column not in self.program.definitions:
            self._add_sum(column)
        built.cost = built.objective = column
        match [term for term in terms.items() if term[0]]:
            case [(monomial, c)] if self.forms.logs and not self.forms.chains and self._has_log(monomial):
                built.objective, built.objective_sign = (
                    self._log_column((monomial, 1.0)),
                    1.0 if c > 0 else -1.0,
                )
                built.objective_factor, built.objective_offset = float(c), float(terms.get((), 0.0))

    def _linear(self, terms: Signomial) -> dict[int, float]:
        return {self._term(monomial): float(c) for monomial, c in terms.items() if monomial}

    def _term(self, monomial: Monomial) -> int:
        if len(monomial) == 1 and monomial[0][1] == 1:
            return monomial[0][0]
        if monomial not in self._terms:
            has_logs = self.forms.logs and self._has_log(monomial)
            column = self._chain(monomial) if self.forms.chains or not has_logs else self._monomial(monomial)
            if has_logs:
                base, p = (alone(monomial[0][0]), monomial[0][1]) if len(monomial) == 1 else (monomial, 1.0)
                self._operation(("exp", column), EXP, column, (self._log_column((base, 1.0)),), (float(p),))
            self._terms[monomial] = column
        return self._terms[monomial]

    def _chain(self, monomial: Monomial) -> int:
        if len(monomial) == 1 and monomial[0][1] == 1:
            return monomial[0][0]
        if (z := self._monomial(monomial)) in self._made:
            return z
        self._made.add(z)
        top = tuple((j, a) for j, a in monomial if a > 0)
        bottom = tuple((j, -a) for j, a in monomial if a < 0)
        if len(monomial) == 1:
            self._operation(("power", z), POWER, z, (monomial[0][0],), (float(monomial[0][1]),))
        elif top and bottom:
            n, d = self._chain(top), self._chain(bottom)
            self._operation(("product", n, z, d), QUOTIENT, z, (n, d))
        else:
            cut = len(monomial) - 1 if len(monomial) <= LONGEST_CHAIN else len(monomial) // 2
            x, y = self._chain(monomial[:cut]), self._chain(monomial[cut:])
            self._operation(("product", z, x, y), PRODUCT, z, (x, y))
        return z

    def _compare(self, column: int, sign: float, side: float) -> bool:
        """State `sign * (column - side) <= 0` in log space, if that says more than a row of monomials."""
        terms: Any = add_to(dict(self.columns.sums[column]), constant(-side))
        positive = {monomial: c for monomial, c in terms.items() if c > 0}
        negative = {monomial: -c for monomial, c in terms.items() if c < 0}
        small, large = (positive, negative) if sign > 0 else (negative, positive)
        if not (all(map(self._has_log, terms)) and gains_by_comparing(small, large, self._plain, self.forms)):
            return False
        (a, in_a), (b, in_b) = self._whole(positive, BOTH), self._whole(negative, BOTH)
        linear, offset = self._affine(ratio(a, b))
        ends = (
            (-math.inf, COMPARISON_ROUNDING - offset)
            if sign > 0
            else (-COMPARISON_ROUNDING - offset, math.inf)
        )
        self.built.row(ends[0], linear, ends[1], UNDER if sign > 0 else OVER)
        self.row_facts.append(self.ledger.fact("compare", column, side, a, b, in_a | in_b | {column}))
        return True

    def _whole(self, terms: Signomial, sides: int) -> tuple[Term, frozenset[int]]:
        """Positive terms as one, whose factors have logarithms, and the sum that it stands for, if any."""
        if len(terms) > 1:
            self._log_of(column := self._new(self.ledger.sum(terms)), sides)
            return (alone(column), 1.0), frozenset([column])
        self._affine(term := next(iter(terms.items())))
        return term, frozenset()

    def _affine(self, term: Term) -> tuple[dict[int, float], float]:
        """Its logarithm, in log variables and a constant."""
        linear: dict[int, float] = {}
        for column, a in term[0]:
            logarithm = self._log_of(column)
            linear[logarithm] = linear.get(logarithm, 0.0) + float(a)
        return linear, math.log(term[1])

    def _log_column(self, term: Term) -> int:
        linear, offset = self._affine(term)
        column = self._new(self.ledger.logarithm(term))
        if column in self.columns.log_terms and column not in self._made:
            self._made.add(column)
            self.built.define(column, linear, offset, inlinable=True)
            self.row_facts.append(self.ledger.fact("state", column))
        return column

    def _log_of(self, column: int, tree_sides: int = 0) -> int:
        """With `tree_sides`, the column is a part of a longer sum, and has a tree in any case."""
        built = self.built
        if built.log_of[column] >= 0:
            return built.log_of[column]
        built.pair(column, logarithm := self._new(self.ledger.logarithm((alone(column), 1.0))))
        is_sum = isinstance(self.program.definitions.get(column), dict)
        is_short = is_sum and len(self.columns.sums[column]) <= CONCAVE_TERMS
        sides, couples = BOTH, column < self.program.variables
        if tree_sides or has_tree(self.program, column, self.forms.chains):
            self._add_tree(column, logarithm, tree_sides or (BOTH if is_short else UNDER))
            sides, couples = BOTH if is_short or self.forms.chains else OVER, is_short
        if is_sum or not tree_sides:
            self._operation(("state", logarithm), LOG, logarithm, (column,), sides=sides, couples=couples)
        return logarithm

    def _add_tree(self, column: int, logarithm: int, sides: int) -> None:
        terms, own = list(self.columns.sums[column].items()), frozenset([column])
        if len(terms) == 1:
            self.built.define(logarithm, *self._affine(terms[0]))
            self.row_facts.append(self.ledger.fact("equate", terms[0], (alone(column), 1.0), own))
            return
        halves = terms[: len(terms) // 2], terms[len(terms) // 2 :]
        (a, in_a), (b, in_b) = (self._whole(dict(half), sides) for half in halves)
        args = self._log_column(ratio(b, a)), self._log_column(a), self._log_column(b)
        self._operation(("log-sum", column, a, b, own | in_a | in_b), LOGSUM, logarithm, args, sides=sides)

    def _has_log(self, monomial: Monomial) -> bool:
        return all(self.columns.is_positive(column) for column, _ in monomial)

    def _monomial(self, monomial: Monomial) -> int:
        return self._new(self.ledger.monomial(monomial))

    def _new(self, column: int) -> int:
        """Give the graph the checker's columns up to this one."""
        columns = self.columns
        for j in range(len(self.built.lower), column + 1):
            self.built.column(columns.lower[j], integer=j in columns.integers, nonzero=j in columns.nonzero)
        return column

    def _operation(self, fact: tuple[Any, ...], *operation: Any, **keywords: Any) -> None:
        self.built.operation(*operation, **keywords)
        self.operation_facts.append(self.ledger.fact(*fact))


def _sides(row: Row) -> int:
    least, most = row.binding_sides
    return UNDER * (most < math.inf) + OVER * (least > -math.inf)
