"""Section 4: the convex terms that underestimate a signomial program.

The rows are linear in their monomials. `Convexifier` finds the signs with which each monomial must be
underestimated. On a box it writes the monomial in positive variables, and chooses the power transformations.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from signofrac.modeling.pacing import paced
from signofrac.papers.shirin_nejad.positive_variables import Base, Expansion, expand
from signofrac.papers.shirin_nejad.power_transformations import Powers, Term, choose_powers
from signofrac.reformulate.program import Function, Program, Row
from signofrac.reformulate.signomial import Monomial, Signomial, is_linear, single

_BOTH = (1.0, -1.0)


@dataclass(frozen=True)
class Convexified:
    """The convex form on one box."""

    expansions: dict[Monomial, Expansion]
    powers: dict[Term, Powers]

    @property
    def transformations(self) -> list[tuple[Base, float]]:
        """Each (base, p) for which some term has the variable `base^p`."""
        pairs = {
            (base, p)
            for term, powers in self.powers.items()
            for (base, _), p in zip(term.product, powers, strict=True)
        }
        return sorted(pair for pair in pairs if pair[1] != 1)

    @property
    def transformed_columns(self) -> set[int]:
        return {base.column for base, _ in self.transformations}


class Convexifier:
    def __init__(self, program: Program, *, reciprocals: bool = False) -> None:
        """With `reciprocals`, positive products take the paper's transformation, not the tightest."""
        self.program, self.reciprocals = program, reciprocals
        self.signs: dict[Monomial, set[float]] = defaultdict(set)
        """The signs with which each monomial must be underestimated."""
        self.definitions: dict[int, Row] = {}
        """`definition - column`, with the sides that hold the column where the optimum would move it."""
        self._pulls: dict[int, set[float]] = defaultdict(set)  # 1 if a lower value would pay, -1 if a higher
        self._last: Convexified | None = None

        self._need(program.cost, [1.0])
        for row in paced(program.rows):
            self._need(row.terms, sides_of(row))
        for column in reversed(program.definitions):
            self._define(column)
        self.definitions = dict(reversed(self.definitions.items()))
        # By their last columns, so that a pole is met before a sum that it makes unbounded.
        self.signs = dict(sorted(self.signs.items(), key=lambda entry: entry[0][-1][0]))
        self.rows = [*program.rows, *self.definitions.values()]

    def on(self, lower: Sequence[float], upper: Sequence[float]) -> Convexified:
        """Raises `MustSplit`."""
        expansions = {monomial: expand(monomial, lower, upper) for monomial in paced(self.signs)}
        if self._last is None or self._last.expansions != expansions:
            terms = {
                Term(math.copysign(1.0, sign * c), product): None
                for monomial, signs in paced(self.signs.items())
                for sign in sorted(signs)
                for product, c in expansions[monomial]
                if not is_affine(product)
            }
            powers = choose_powers(list(terms), self.program.is_discrete, reciprocals=self.reciprocals)
            self._last = Convexified(expansions, powers)
        return self._last

    def _define(self, column: int) -> None:
        """A side of `q(x) = d` that nothing pulls against would only add nonconvex terms."""
        program, terms = self.program, self.program.definitions[column]
        if isinstance(terms, Function):  # the method refuses it, but the terms in its arguments have classes
            for j in terms.args:
                self._pulls[j].update(_BOTH)
            return
        sides = self._pulls[column]
        is_never_negative = all(c > 0 and program.is_nonnegative(monomial) for monomial, c in terms.items())
        if not is_never_negative:
            sides.add(-1.0)  # the row that keeps the sum in the range where its terms are monotone
        if not sides or program.lower[column] < 0:
            sides.update(_BOTH)
        self._need(terms, sorted(sides))
        if all(map(is_linear, terms)):
            sides.update(_BOTH)
        lower, upper = (0.0 if -1 in sides else -math.inf), (0.0 if 1 in sides else math.inf)
        self.definitions[column] = Row("", lower, terms | {single(column): -1.0}, upper)

    def _need(self, terms: Signomial, sides: Sequence[float]) -> None:
        for monomial, c in paced(terms.items()):
            is_monotone = is_linear(monomial) or all(self.program.lower[j] >= 0 for j, _ in monomial)
            for side in sides:
                sign = math.copysign(1.0, side * c)
                if not is_linear(monomial):
                    self.signs[monomial].add(sign)
                for j, a in monomial:
                    self._pulls[j].update([math.copysign(1.0, sign * a)] if is_monotone else _BOTH)


def sides_of(row: Row) -> list[float]:
    """1 if the row has an upper side, and -1 if it has a lower one."""
    return [sign for sign, side in ((1.0, row.upper), (-1.0, row.lower)) if math.isfinite(side)]


def is_affine(product: Sequence[tuple[Base, float]]) -> bool:
    return not product or (len(product) == 1 and product[0][1] == 1)
