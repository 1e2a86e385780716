"""Signomials in the variables alone, with the sums that define columns multiplied out."""

from __future__ import annotations

from typing import NamedTuple

from signofrac.native.floats import GREATEST, TINY
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import ONE, Monomial, Signomial

_MOST_PRODUCTS = 100_000


class Unexpandable(Exception):
    """A function, a root or a quotient of a sum is in the way, or the terms grow too many."""


class Expanded(NamedTuple):
    terms: Signomial
    sizes: Signomial
    """What the coefficients would be if nothing cancelled. Their rounding is a share of these."""


class Expander:
    def __init__(self, program: Program) -> None:
        self.program, self.products = program, 0
        self.known: dict[int, Expanded] = {}
        for column, definition in program.definitions.items():
            if not isinstance(definition, dict):
                raise Unexpandable
            self.known[column] = self.expanded(definition)

    def expanded(self, terms: Signomial) -> Expanded:
        """No coefficient has been rounded more than twice `products` times."""
        total = Expanded({}, {})
        for monomial, c in terms.items():
            plain = tuple(pair for pair in monomial if pair[0] not in self.known)
            part = Expanded({plain: c}, {plain: abs(c)})
            for j, a in monomial:
                if j in self.known and (a < 0 or a % 1):
                    raise Unexpandable
                for _ in range(int(a) if j in self.known else 0):
                    part = self._add_product(Expanded({}, {}), part, self.known[j])
            self._add_product(total, part, Expanded({ONE: 1.0}, {ONE: 1.0}))
        return total

    def _add_product(self, total: Expanded, left: Expanded, right: Expanded) -> Expanded:
        self.products += len(left.terms) * len(right.terms) + 1
        if self.products > _MOST_PRODUCTS:
            raise Unexpandable
        for first, c in left.terms.items():
            for second, d in right.terms.items():
                monomial, size = self._times(first, second), left.sizes[first] * right.sizes[second]
                if not TINY < size < GREATEST:
                    raise Unexpandable
                total.terms[monomial] = total.terms.get(monomial, 0.0) + c * d
                total.sizes[monomial] = total.sizes.get(monomial, 0.0) + size
        return total

    def _times(self, first: Monomial, second: Monomial) -> Monomial:
        if not second:
            return first
        exponents, program = dict(first), self.program
        for j, a in second:
            if j not in exponents:
                exponents[j] = a
            elif a % 1 or exponents[j] % 1:  # their sum would be rounded
                raise Unexpandable
            elif not (program.integer[j] and program.lower[j] >= 0 and program.upper[j] <= 1):
                exponents[j] += a
        return tuple(sorted(exponents.items()))
