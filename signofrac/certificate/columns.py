"""Columns: the variables, and quantities defined by them. Each has a real value at every counterexample."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from signofrac.certificate.box import INF, Box
from signofrac.certificate.signomials import (
    MOST_TERMS,
    Monomial,
    Signomial,
    Term,
    add_to,
    alone,
    monomial_product,
    product,
    require,
    whole_power,
)

HIGHEST_POWER = 32  # that is multiplied out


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

    def add(self, key: Hashable = None) -> int:
        self.lower.append(-INF)
        self.upper.append(INF)
        self.known[key] = len(self.lower) - 1
        return self.known[key]

    def sum(self, terms: Signomial) -> int:
        if (key := frozenset(terms.items())) not in self.known:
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
        if len(terms) == 1 and column in self.nonzero:
            self.nonzero.update(j for monomial in terms for j, _ in monomial)
        self._note_kind(column, terms)

    def require_identity(self, left: Signomial, right: Signomial, opened: Iterable[int]) -> None:
        difference = add_to(dict(left), right, -1.0)
        for column in opened:
            difference = self.opened(difference, column)
        require(not difference, "the identity does not hold")

    def opened(self, terms: Signomial, column: int) -> Signomial:
        """With the sum that defines the column in its place, in each term where it can be multiplied out."""
        total: Signomial = {}
        inner = self.sums[column]
        for monomial, c in terms.items():
            n, part = dict(monomial).get(column, 0), {monomial: c}
            if n and n % 1 == 0 and abs(n) <= HIGHEST_POWER and (n > 0 or len(inner) == 1):
                part = {tuple(pair for pair in monomial if pair[0] != column): c}
                # Under a negative power the column is not zero, and so none of its one term's factors is.
                for factor in [inner] * int(n) or [dict(whole_power(term, int(n)) for term in inner.items())]:
                    part = product(part, factor)
            require(len(add_to(total, part)) <= MOST_TERMS, "an identity has too many terms")
        return total

    def require_values(self, monomial: Monomial) -> None:
        for j, a in monomial:
            require(a > 0 or self.is_nonzero(j), f"column {j} may be zero under a negative power")
            require(a % 1 == 0 or self.lower[j] >= 0, f"column {j} may be negative under a fractional power")

    def _note_kind(self, column: int, terms: Signomial) -> None:
        """What follows for a column from the kinds and the signs of its factors."""
        are_whole = (j in self.integers and a > 0 and a % 1 == 0 for monomial in terms for j, a in monomial)
        if all(c % 1 == 0 for c in terms.values()) and all(are_whole):
            self.integers.add(column)
        are_nonnegative = (self.lower[j] >= 0 or a % 2 == 0 for monomial in terms for j, a in monomial)
        is_nonnegative = all(c > 0 for c in terms.values()) and all(are_nonnegative)
        cannot_cancel = is_nonnegative or len(terms) == 1
        if cannot_cancel and any(all(self.is_nonzero(j) for j, _ in monomial) for monomial in terms):
            self.nonzero.add(column)
        self.narrow(column, 0.0 if is_nonnegative else -INF)
