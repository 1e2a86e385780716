"""Log variables: the limit of the power transformations of `sos2`.

Give each positive column x a log variable y = log x. The logarithm of a monomial is then linear in those,
and that of a positive sum is a tree of operations log(exp(a) + exp(b)), each convex. A row
`positive terms <= other positive terms` compares two such trees. Only the right one is relaxed by
secants, in one dimension for each term after its first; so a geometric program needs none.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from signofrac.reformulate.lifting.builder import BOTH, Builder
from signofrac.reformulate.lifting.graph import EXP, LOG, LOGSUM, OVER, UNDER
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.signomial import Monomial, Signomial, single

CONCAVE_TERMS = 4  # a longer sum has more nonconvex dimensions as a tree than as one column
_TREE_BESIDE_CHAINS = 12  # terms; where there are chains too, a longer sum gets no tree
_MOST_PASSES = 5  # in which variables turn out to need a logarithm
COMPARISON_ROUNDING = 3e-13  # of the logarithms of two coefficients, which may be near 700


class Affine(NamedTuple):
    terms: dict[int, float]
    constant: float

    def minus(self, other: Affine) -> Affine:
        terms = {j: self.terms.get(j, 0.0) - other.terms.get(j, 0.0) for j in self.terms | other.terms}
        return Affine({j: a for j, a in terms.items() if a}, self.constant - other.constant)


def plain_variables(program: Program) -> set[Monomial]:
    """Those that are better off without a logarithm, such as the times in `t1 + delay <= t2`.

    They are linear throughout, and no row that holds one has any other term on its large side. Such rows are
    convex as they stand, and take fewer curves so.
    """
    curved = program.curved_columns().union(*map(program.arguments, program.definitions))
    plain = {single(j) for j in range(program.variables) if j not in curved and not program.is_discrete(j)}
    sides = [
        (row.terms.keys(), {m for m, c in row.terms.items() if m and sign * c < 0})
        for row in (program.rows if plain else ())
        for sign, side in zip((-1, 1), row.binding_sides, strict=True)
        if math.isfinite(side)
    ]
    for _ in range(_MOST_PASSES):
        lost = {m for held, large in sides if not large <= plain for m in held} & plain
        if not lost:
            return plain
        plain -= lost
    return set()


def has_tree(program: Program, column: int, beside_chains: bool) -> bool:
    """Whether the column is a positive sum whose logarithm is built from those of its terms."""
    terms = program.definitions.get(column)
    if not terms or isinstance(terms, Function) or (beside_chains and len(terms) > _TREE_BESIDE_CHAINS):
        return False
    return all(c > 0 and program.has_logarithm(monomial) for monomial, c in terms.items())


class LogSpace:
    def __init__(self, program: Program, built: Builder, *, beside_chains: bool) -> None:
        self.program, self.built, self.beside_chains = program, built, beside_chains
        self.known: dict[Hashable, int] = {}

    def of_term(self, monomial: Monomial, coefficient: float = 1.0) -> Affine:
        terms: dict[int, float] = {}
        for column, exponent in monomial:
            logarithm = self.log_of(column)
            terms[logarithm] = terms.get(logarithm, 0.0) + exponent
        return Affine(terms, math.log(coefficient))

    def of_sum(self, terms: Signomial, sides: int = BOTH) -> Affine:
        return self._tree([self.of_term(*term) for term in terms.items()], sides)

    def exponential(self, monomial: Monomial, result: int) -> int:
        """Tie the column of a monomial to the log variables."""
        if len(monomial) == 1:
            return self.built.operation(EXP, result, (self.log_of(monomial[0][0]),), (monomial[0][1],))
        return self.built.operation(EXP, result, (self.column(self.of_term(monomial)),))

    def compare(self, small: Signomial, large: Signomial) -> None:
        """The row `small <= large`, both with positive coefficients."""
        difference = self.of_sum(small).minus(self.of_sum(large))
        self.built.row(-math.inf, difference.terms, COMPARISON_ROUNDING - difference.constant, UNDER)

    def column(self, form: Affine) -> int:
        if not form.constant and list(form.terms.values()) == [1]:
            return next(iter(form.terms))
        key = (frozenset(form.terms.items()), form.constant)
        if key not in self.known:
            self.known[key] = self.built.define(self.built.column(), *form, inlinable=True)
        return self.known[key]

    def log_of(self, column: int) -> int:
        if self.built.log_of[column] < 0:
            self._add_log(column)
        return self.built.log_of[column]

    def _add_log(self, column: int) -> None:
        built, terms = self.built, self.program.definitions.get(column)
        if not (isinstance(terms, dict) and has_tree(self.program, column, self.beside_chains)):
            logarithm = built.operation(LOG, built.column(), (column,), couples=terms is None)
        elif len(terms) <= CONCAVE_TERMS:
            logarithm = self._own_column(self.of_sum(terms))
            built.operation(LOG, logarithm, (column,), couples=True)
        else:
            logarithm = self._own_column(self.of_sum(terms, UNDER))
            built.operation(LOG, logarithm, (column,), sides=BOTH if self.beside_chains else OVER)
        built.pair(column, logarithm)

    def _own_column(self, form: Affine) -> int:
        """A column for `form` that the LP keeps and that is no column's log variable yet."""
        column = self.column(form)
        if column in self.built.inlinable or self.built.antilog[column] >= 0:
            return self.built.define(self.built.column(), *form)
        return column

    def _tree(self, leaves: list[Affine], sides: int) -> Affine:
        if len(leaves) == 1:
            return leaves[0]
        a, b = self._tree(leaves[: len(leaves) // 2], sides), self._tree(leaves[len(leaves) // 2 :], sides)
        args = self.column(b.minus(a)), self.column(a), self.column(b)
        if (args, sides) not in self.known:
            self.known[args, sides] = self.built.operation(LOGSUM, self.built.column(), args, sides=sides)
        return Affine({self.known[args, sides]: 1.0}, 0.0)
