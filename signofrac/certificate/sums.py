"""A weighted sum of rows and cuts, which is a row again."""

from __future__ import annotations

import math
from typing import Any

from flint import arb, arb_mat

from signofrac.certificate.algebra.signomials import Refused, require
from signofrac.certificate.balls import ZERO, Ball, down, up
from signofrac.certificate.facts import Graph, Join, Product, Row
from signofrac.certificate.hints import Malformed, index, listed, pair, real
from signofrac.certificate.statements import Statements

_MOST_PIVOTS = 1000


class Sums:
    def __init__(self, statements: Statements) -> None:
        self.columns, self.hints, self.facts = statements.columns, statements.hints, statements.facts
        self.inlined: dict[int, Row] = {}
        """For some columns, the terms and the constant that stand for them in every sum."""

    def inline(self, fact: Any, column: Any) -> None:
        row, j = self.facts[index(fact, self.facts, "fact")], self.hints.column(column)
        if not (isinstance(row, Row) and row.signs == (1, -1) and row.terms.get(j) == -1):
            raise Refused("the fact does not define the column")
        self.inlined[j] = Row({k: c for k, c in row.terms.items() if k != j}, row.constant)

    def total(self, entries: Any, pivots: Any) -> Row:
        weights = [arb(real(entry[0] if listed(entry) else None)) for entry in listed(entries)]
        rows = [self._row(1 if w > 0 else -1, entry[1:]) for w, entry in zip(weights, entries, strict=True)]
        vanishing = {self.hints.column(j): index(k, rows, "entry") for k, j in map(pair, listed(pivots))}
        total = self._add(weights, rows)
        if vanishing:
            self._correct(weights, rows, total, vanishing)
            total = self._add(weights, rows)
        for weight, row in zip(weights, rows, strict=True):
            has_sign = (1 in row.signs or weight <= 0) and (-1 in row.signs or weight >= 0)
            require(row.signs and has_sign, "a multiplier has the wrong sign")
        return Row({j: c for j, c in total.terms.items() if j not in vanishing}, total.constant, (1,))

    def _add(self, weights: list[Ball], rows: list[Row]) -> Row:
        terms: dict[int, Ball] = {}
        constant = ZERO
        for weight, row in zip(weights, rows, strict=True):
            constant += weight * row.constant
            for j, c in row.terms.items():
                terms[j] = terms.get(j, ZERO) + weight * c
        # All leave before any enters, so that the result is linear in the weights, as `_correct` needs.
        for weight, row in [(terms.pop(j), self.inlined[j]) for j in terms.keys() & self.inlined.keys()]:
            constant += weight * row.constant
            for k, c in row.terms.items():
                terms[k] = terms.get(k, ZERO) + weight * c
        return Row(terms, constant)

    def _correct(self, weights: list[Ball], rows: list[Row], total: Row, vanishing: dict[int, int]) -> None:
        """Make some weights balls that hold the exact ones with which those columns drop out of the sum.

        Floats would leave such a column a tiny coefficient, which spoils the sum if its range is infinite.
        """
        require(len(vanishing) <= _MOST_PIVOTS, "there are too many pivots")
        chosen = [self._add([arb(1)], [rows[k]]).terms for k in vanishing.values()]
        matrix = arb_mat([[terms.get(j, ZERO) for terms in chosen] for j in vanishing])
        try:
            changes = matrix.solve(arb_mat([[-total.terms.get(j, ZERO)] for j in vanishing]))
        except ZeroDivisionError:
            raise Refused("the pivots are singular") from None
        for k, change in zip(vanishing.values(), changes.entries(), strict=True):
            weights[k] += change

    def _row(self, sign: int, entry: list[Any]) -> Row:
        fact = self.facts[index(entry[0] if entry else None, self.facts, "fact")]
        match fact.graph if isinstance(fact, Join) else fact, entry[1:]:
            case Row() as row, []:
                return row
            case Product() as product, ["mccormick", a, b]:
                return product.mccormick(self.columns, sign, real(a), real(b))
            case Graph() as graph, ["tangent", point]:
                return graph.tangent(self.columns, sign, real(point))
            case Graph() as graph, ["secant", slope, point]:
                (lower, upper), (left, right) = self.columns.range(graph.x), self._gap(graph.x, real(point))
                beside = [(lower, min(left, upper)), (max(right, lower), upper)]
                ranges = beside if left < right else [(lower, upper)]
                return graph.line(sign, arb(real(slope)), real(point), ranges)
            case _, [] | ["mccormick", _, _] | ["tangent", _] | ["secant", _, _]:
                raise Refused(f"fact {entry[0]} has no such row or cut")
        raise Malformed("an entry of the sum is no row and no cut")

    def _gap(self, column: int, point: float) -> tuple[float, float]:
        """Two numbers about the point between which the column has no value: it, or its exp, is discrete."""
        match self.columns.calls.get(column):
            case ("log", x):
                left, right = self.columns.neighbours(x, math.exp(min(point, 700.0)))
                return up(arb(left).log()) if left > 0 else -math.inf, down(arb(right).log())
        return self.columns.neighbours(column, point)
