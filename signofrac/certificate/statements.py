"""The steps that define columns and state facts. They precede the first split, so they hold in all cases."""

from __future__ import annotations

from typing import Any

from signofrac.certificate import curves
from signofrac.certificate.algebra.columns import Columns
from signofrac.certificate.algebra.signomials import (
    Monomial,
    Signomial,
    Term,
    add_to,
    alone,
    constant,
    monomial_product,
    ratio,
    require,
    size,
)
from signofrac.certificate.balls import ONE, ZERO, ball
from signofrac.certificate.facts import Graph, Join, Product, Row, collected
from signofrac.certificate.hints import Hints, Malformed, real

Fact = Row | Product | Graph | Join


class Statements:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.hints = columns, Hints(columns)
        self.facts: list[Fact] = []

    def take(self, step: list[Any]) -> None:
        columns, hints = self.columns, self.hints
        match step:
            case ["sum", terms]:
                columns.sum(hints.signomial(terms))
            case ["monomial", monomial]:
                columns.monomial(hints.monomial(monomial))
            case ["log", term]:
                columns.logarithm(hints.term(term))
            case ["exprel", z]:
                columns.exprel(hints.column(z))
            case ["nonzero", z]:
                columns.spend(size(columns.sums[hints.column(z)]))
                columns.infer_nonzero(z)
            case ["restate", z, terms, opened]:
                columns.restate(hints.column(z), hints.signomial(terms), hints.columns(opened))
            case _:
                count = len(columns.lower)
                self.facts.append(self._fact(step))
                require(len(columns.lower) == count, "the fact needs a column that has not been defined")

    def _fact(self, step: list[Any]) -> Fact:
        hints = self.hints
        match step:
            case ["state", z]:
                return self._definition(hints.column(z))
            case ["product", w, x, y]:
                return self._product(*hints.columns([w, x, y]))
            case ["power", z]:
                ((x, p),) = self.columns.monomials[hints.column(z)]
                return Graph(z, curves.power(p), x)
            case ["exp", z]:
                return self._exponential(hints.column(z))
            case ["log-sum", z, a, b, opened]:
                return self._log_sum(hints.column(z), hints.term(a), hints.term(b), hints.columns(opened))
            case ["equate", a, b, opened]:
                return self._log_ratio({}, hints.term(a), hints.term(b), hints.columns(opened))
            case ["compare", z, side, a, b, opened]:
                lower, upper = self.columns.range(hints.column(z))
                difference = add_to({alone(z): 1.0}, constant(-real(side)))
                row = self._log_ratio(difference, hints.term(a), hints.term(b), hints.columns(opened))
                return row._replace(signs=(1,) * (lower >= real(side)) + (-1,) * (upper <= real(side)))
        raise Malformed("this is no step")

    def _definition(self, z: int) -> Fact:
        columns = self.columns
        match columns.calls.get(z):
            case ("max", a, b):
                difference = columns.sum(add_to({alone(b): 1.0}, {alone(a): -1.0}))
                return Join(Graph(z, curves.RAMP, difference, a), a, b)
            case (function, x):
                return Graph(z, curves.named(function), x)
        if z in columns.log_terms:
            row = self._logarithm(columns.log_terms[z])
        else:
            columns.spend(size(terms := columns.sums[z]))
            # Two terms share a column if one is a monomial, and the other is that monomial's column.
            linear = collected((columns.monomial(m), ball(c)) for m, c in terms.items() if m)
            row = Row(linear, ball(terms.get((), 0.0)))
        return Row(collected([*row.terms.items(), (z, -ONE)]), row.constant)

    def _factors(self, column: int) -> Monomial:
        return self.columns.monomials.get(column, alone(column))

    def _product(self, w: int, x: int, y: int) -> Product:
        require(self._factors(w) == monomial_product(self._factors(x), self._factors(y)), "it is no product")
        require(len({w, x, y}) == 3, "a product needs three columns")
        return Product(w, x, y)

    def _exponential(self, z: int) -> Graph:
        """A monomial is the exponential of its logarithm, and x^p that of p log x."""
        monomial = self.columns.monomials[z]
        monomial, p = (alone(monomial[0][0]), monomial[0][1]) if len(monomial) == 1 else (monomial, 1.0)
        return Graph(z, curves.exponential(p), self.columns.logarithm((monomial, 1.0)))

    def _log_sum(self, z: int, a: Term, b: Term, opened: list[int]) -> Join:
        """For a column z = A + B, log z = log A + log(1 + B / A)."""
        self.columns.require_identity({alone(z): 1.0}, add_to(dict([a]), dict([b])), opened)
        of_z, of_a, of_b, of_ratio = map(self.columns.logarithm, [(alone(z), 1.0), a, b, ratio(b, a)])
        return Join(Graph(of_z, curves.SOFTPLUS, of_ratio, of_a), of_a, of_b)

    def _log_ratio(self, difference: Signomial, a: Term, b: Term, opened: list[int]) -> Row:
        """log(A / B), which for positive A and B has the sign of their `difference`."""
        self.columns.require_identity(difference, add_to(dict([a]), dict([b]), -1.0), opened)
        of_a, of_b = self._logarithm(a), self._logarithm(b)
        terms = collected([*of_a.terms.items(), *((j, -c) for j, c in of_b.terms.items())])
        return Row(terms, of_a.constant - of_b.constant)

    def _logarithm(self, term: Term) -> Row:
        """log(c x^a y^b) = log c + a log x + b log y, without the sides of a row."""
        monomial, c = term
        require(c > 0, "a logarithm needs positive factors")
        terms = collected((self.columns.logarithm((alone(j), 1.0)), ball(a)) for j, a in monomial)
        return Row(terms, ZERO if c == 1 else ball(c).log(), ())
