"""The checker's columns and facts, as the solver asks for them, and the lines that make them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import Monomial, Number, Signomial, Term

as_line = json.JSONEncoder(separators=(",", ":"), check_circular=False, allow_nan=False).encode


class Ledger:
    def __init__(self, columns: Reading) -> None:
        self.columns = columns
        self.lines: list[str] = []
        self._count = len(columns.lower)
        self._facts: dict[tuple[Any, ...], int] = {}

    def sum(self, terms: Signomial) -> int:
        if self._is_new(column := self.columns.sum(terms)):
            self.write("sum", _signomial(terms))
        return column

    def monomial(self, monomial: Monomial) -> int:
        if self._is_new(column := self.columns.monomial(monomial)):
            self.write("monomial", _monomial(monomial))
        return column

    def logarithm(self, term: Term) -> int:
        if self._is_new(column := self.columns.logarithm(term)):
            self.write("log", _term(term))
        return column

    def exprel(self, exponential: int) -> int:
        if self._is_new(column := self.columns.exprel(exponential)):
            self.write("exprel", exponential)
        return column

    def restate(self, column: int, terms: Signomial, opened: Iterable[int]) -> None:
        self.columns.restate(column, terms, opened := list(opened))
        self.write("restate", column, _signomial(terms), opened)

    def infer_nonzero(self, sums: list[int]) -> None:
        """Until no sum tells more."""
        columns, count = self.columns, -1
        while count < (count := len(columns.nonzero)):
            for column in sums:
                before = len(columns.nonzero), len(columns.integers), columns.mark()
                columns.infer_nonzero(column)
                if before != (len(columns.nonzero), len(columns.integers), columns.mark()):
                    self.write("nonzero", column)

    def fact(self, rule: str, *hints: Any) -> int:
        """Its number. The hints are columns, sides, terms, and last the set of the columns to open."""
        if (key := (rule, *hints)) not in self._facts:
            self._facts[key] = len(self._facts)
            self.write(rule, *map(_hint, hints))
        return self._facts[key]

    def write(self, *step: Any) -> None:
        self.lines.append(as_line(step))

    def _is_new(self, column: int) -> bool:
        is_new, self._count = column >= self._count, len(self.columns.lower)
        return is_new


def _hint(hint: Any) -> Any:
    if isinstance(hint, frozenset):
        return sorted(hint, reverse=True)  # a sum is opened before those that it holds
    return _term(hint) if isinstance(hint, tuple) else hint


def _number(q: Number) -> float | str:
    return q if isinstance(q, float) else f"{q.numerator}/{q.denominator}"


def _monomial(monomial: Monomial) -> list[Any]:
    return [(column, _number(a)) for column, a in monomial]


def _term(term: Term) -> tuple[Any, ...]:
    return _number(term[1]), _monomial(term[0])


def _signomial(terms: Signomial) -> list[Any]:
    return list(map(_term, terms.items()))
