"""Monomials as chains of powers, products and quotients, for McCormick's relaxation."""

from __future__ import annotations

import math

from signofrac.reformulate.convexity import classify
from signofrac.reformulate.lifting.builder import Builder
from signofrac.reformulate.lifting.graph import MONOMIAL, OVER, POWER, PRODUCT, QUOTIENT, UNDER
from signofrac.reformulate.lifting.norms import add_norm, squares_under_root
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, is_linear, raised, single

LONGEST_CHAIN = 8  # factors; a longer product is split in halves


class Chains:
    """Monomials that start with the same factors share columns."""

    def __init__(self, program: Program, built: Builder) -> None:
        self.program, self.built = program, built
        self.columns: dict[Monomial, int] = {}
        self.forms: dict[frozenset[tuple[Monomial, float]], int] = {}

    def column(self, monomial: Monomial) -> int:
        if is_linear(monomial):
            return monomial[0][0]
        if monomial not in self.columns:
            self._chain(monomial)
        return self.columns[monomial]

    def add_convex_side(self, monomial: Monomial) -> None:
        """Where the term as a whole is convex or concave, tangent planes replace the chain on that side."""
        result = self.column(monomial)
        columns, exponents = zip(*monomial, strict=True)
        if len(monomial) > 1 and all(self.program.lower[column] >= 0 for column in columns):
            for sign, side in ((1, UNDER), (-1, OVER)):
                if classify(sign, exponents).is_convex:
                    self.built.operation(MONOMIAL, result, columns, exponents, sides=side)

    def tie_powers(self) -> None:
        """Tie together monomials that are powers of one another, as x^2 y^2 is of x y.

        Their chains tie them only through the ranges of the factors, so not at all where those are infinite.
        """
        program = self.program
        families: dict[Monomial, list[Monomial]] = {}
        for monomial in self.columns:
            is_unbounded = any(program.upper[j] - program.lower[j] == math.inf for j, _ in monomial)
            if len(monomial) > 1 and is_unbounded:
                families.setdefault(tuple((j, a / monomial[0][1]) for j, a in monomial), []).append(monomial)
        for members in families.values():
            root = min(members, key=lambda monomial: abs(monomial[0][1]))
            if len(members) > 1 and any(program.lower[j] < 0 for j, _ in root):
                if any(a % 1 for monomial in members for _, a in monomial):
                    continue
                divisor = math.gcd(*(int(a) for _, a in root))
                root = tuple((j, a / divisor) for j, a in root)
            for monomial in members:
                if monomial != root:
                    exponent = monomial[0][1] / root[0][1]
                    self.built.operation(POWER, self.columns[monomial], (self.column(root),), (exponent,))

    def _chain(self, monomial: Monomial) -> None:
        top = tuple(pair for pair in monomial if pair[1] > 0)
        bottom = tuple(pair for pair in monomial if pair[1] < 0)
        if len(monomial) == 1:
            self._power(monomial, *monomial[0])
        elif top and bottom:
            self._operation(monomial, QUOTIENT, (self.column(top), self.column(raised(bottom, -1))))
        else:
            cut = len(monomial) - 1 if len(monomial) <= LONGEST_CHAIN else len(monomial) // 2
            self._operation(monomial, PRODUCT, (self.column(monomial[:cut]), self.column(monomial[cut:])))

    def _power(self, monomial: Monomial, base: int, exponent: float) -> None:
        """An odd power of a norm is taken of the norm, not of its square."""
        if exponent % 1 == 0.5 and (squares := squares_under_root(self.program, base)):
            if exponent == 0.5:
                self._operation(monomial, POWER, (base,), (exponent,))
                weights, forms = zip(*squares, strict=True)
                add_norm(self.built, self.columns[monomial], tuple(map(self._form, forms)), weights)
            else:
                self._operation(monomial, POWER, (self.column(single(base, 0.5)),), (2 * exponent,))
        else:
            self._operation(monomial, POWER, (base,), (exponent,))

    def square(self, form: Signomial) -> int:
        return self.built.operation(POWER, self.built.column(0.0), (self._form(form),), (2.0,))

    def _form(self, form: Signomial) -> int:
        if (key := frozenset(form.items())) not in self.forms:
            for monomial in filter(None, form.keys() - self.columns.keys()):
                self.add_convex_side(monomial)
            built, terms = self.built, {self.column(m): c for m, c in form.items() if m}
            is_column = ONE not in form and list(terms.values()) == [1]
            self.forms[key] = (
                min(terms) if is_column else built.define(built.column(), terms, form.get(ONE, 0.0))
            )
        return self.forms[key]

    def _operation(
        self, monomial: Monomial, kind: int, args: tuple[int, ...], exponents: tuple[float, ...] = ()
    ) -> None:
        program = self.program
        result = self.built.column(
            0.0 if program.is_nonnegative(monomial) else -math.inf,
            integer=program.is_whole(monomial),
            nonzero=all(column in program.nonzero or program.lower[column] > 0 for column, _ in monomial),
        )
        self.columns[monomial] = self.built.operation(kind, result, args, exponents)
