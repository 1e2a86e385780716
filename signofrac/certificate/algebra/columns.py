"""Columns: the variables, and quantities defined by them. Each has a real value at every counterexample."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from signofrac.certificate.algebra.box import INF, Box
from signofrac.certificate.algebra.signomials import (
    Monomial,
    Signomial,
    Term,
    add_to,
    alone,
    constant,
    monomial_product,
    require,
    size,
    substituted,
)

# A short file could ask for hours of algebra. It is allowed this much, in numbers handled, and more for each
# number in a sum or an identity. Real proofs use a few for each.
_FIRST_ALLOWANCE, _ALLOWANCE_PER_NUMBER = 500_000, 50


class Columns(Box):
    """A definition gets the next column, or the one that it has already."""

    def __init__(self) -> None:
        super().__init__()
        self.sums: dict[int, Signomial] = {}
        self.monomials: dict[int, Monomial] = {}
        self.calls: dict[int, tuple[Any, ...]] = {}
        """A function, by its name or its points, and then its arguments."""
        self.log_terms: dict[int, Term] = {}
        self.log_of: dict[int, int] = {}
        self.known: dict[Hashable, int] = {}
        self._allowance = _FIRST_ALLOWANCE

    def spend(self, work: int) -> None:
        self._allowance -= work
        require(self._allowance >= 0, "the algebra takes far more work than a certificate would")

    def add(self, key: Hashable = None) -> int:
        self.lower.append(-INF)
        self.upper.append(INF)
        self.known[key] = len(self.lower) - 1
        return self.known[key]

    def sum(self, terms: Signomial) -> int:
        if (key := frozenset(terms.items())) not in self.known:
            self._allowance += _ALLOWANCE_PER_NUMBER * size(terms)
            self.sums[self.add(key)] = terms
            self._note_kind(self.known[key], terms)
        return self.known[key]

    def monomial(self, monomial: Monomial) -> int:
        if len(monomial) == 1 and monomial[0][1] == 1:
            return monomial[0][0]
        if monomial not in self.known:
            self.monomials[self.add(monomial)] = monomial
            self._note_kind(self.known[monomial], {monomial: 1.0})
        return self.known[monomial]

    def call(self, function: Any, *args: int) -> int:
        if (key := ("call", function, *args)) not in self.known:
            column = self.add(key)
            self.calls[column] = function, *args
            if function == "log":
                self.log_of.setdefault(args[0], column)
            elif function == "exp":
                self.log_of[column] = args[0]
            if function in ("exp", "exprel"):
                self.nonzero.add(column)
                self.narrow(column, 0.0)
        return self.known[key]

    def logarithm(self, term: Term) -> int:
        monomial, c = term
        require(c > 0 and all(self.is_positive(j) for j, _ in monomial), "a logarithm needs positive factors")
        if c == 1 and len(monomial) == 1 and monomial[0][1] == 1:
            return self.log_of[j] if (j := monomial[0][0]) in self.log_of else self.call("log", j)
        require(all(j in self.log_of for j, _ in monomial), "a factor has no logarithm yet")
        if (key := ("log", term)) not in self.known:
            self.log_terms[self.add(key)] = term
        return self.known[key]

    def exprel(self, column: int) -> int:
        """For the column exp(t), that of (exp(t) - 1) / t, which is 1 at t = 0. The former becomes a sum."""
        function, t, *_ = self.calls[column]
        require(function == "exp", "the column is no exponential")
        result = self.call("exprel", t)
        self.sums[column] = {(): 1.0, monomial_product(alone(t), alone(result)): 1.0}
        return result

    def restate(self, column: int, terms: Signomial, opened: Iterable[int]) -> None:
        self.require_identity(self.sums[column], terms, opened)
        self.known.pop(frozenset(self.sums[column].items()), None)
        self.known.setdefault(frozenset(terms.items()), column)
        self.sums[column] = terms
        self.infer_nonzero(column)

    def infer_nonzero(self, column: int) -> None:
        """No factor of a sum's term is zero if the term is all of a sum that is not zero, or if an end of the
        sum's range makes it exceed terms that are never negative, and of which one is positive."""
        terms = self.sums[column]
        self._note_kind(column, terms)
        if len(terms) == 1 and self.is_nonzero(column):
            self.exclude_zero(j for monomial in terms for j, _ in monomial)
        for sign, end in ((1.0, self.lower[column]), (-1.0, self.upper[column])):
            if abs(end) < INF:
                excess = add_to(constant(-sign * end), terms, sign)
                larger = [monomial for monomial, c in excess.items() if c > 0]
                if len(larger) == 1 and self._sign({m: -c for m, c in excess.items() if c < 0}) > 0:
                    self.exclude_zero(j for j, _ in larger[0])

    def require_identity(self, left: Signomial, right: Signomial, opened: Iterable[int]) -> None:
        self._allowance += _ALLOWANCE_PER_NUMBER * size(right)
        difference = add_to(dict(left), right, -1.0)
        for column in opened:
            self.spend(1 + sum(map(len, difference)) // 32)  # a search is much quicker than arithmetic
            holding = [monomial for monomial in difference for j, _ in monomial if j == column]
            terms = {monomial: difference.pop(monomial) for monomial in holding}
            self.spend(size(terms))
            add_to(difference, substituted(terms, column, self.sums[column], self.spend))
        require(not difference, "the identity does not hold")

    def require_values(self, monomial: Monomial) -> None:
        for j, a in monomial:
            require(a > 0 or self.is_nonzero(j), f"column {j} may be zero under a negative power")
            require(a % 1 == 0 or self.lower[j] >= 0, f"column {j} may be negative under a fractional power")

    def _note_kind(self, column: int, terms: Signomial) -> None:
        """What follows for a column from the kinds and the signs of its factors."""
        are_whole = (j in self.integers and a > 0 and a % 1 == 0 for monomial in terms for j, a in monomial)
        if all(c % 1 == 0 for c in terms.values()) and all(are_whole):
            self.integers.add(column)
        sign = self._sign(terms)
        if sign > 0 or (len(terms) == 1 and all(self.is_nonzero(j) for j, _ in next(iter(terms)))):
            self.nonzero.add(column)
        self.narrow(column, 0.0 if sign >= 0 else -INF)

    def _sign(self, terms: Signomial) -> int:
        """1 if the signs of the factors make it positive, 0 if they make it at least zero, or else -1."""
        factors = (self.lower[j] >= 0 or a % 2 == 0 for monomial in terms for j, a in monomial)
        if not (all(c > 0 for c in terms.values()) and all(factors)):
            return -1
        return int(any(all(self.is_nonzero(j) for j, _ in monomial) for monomial in terms))
