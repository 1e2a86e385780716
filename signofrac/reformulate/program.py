"""A problem as a signomial program: the form that every method starts from."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import Literal

from signofrac.functions.base import Primitive
from signofrac.functions.univariate import Univariate
from signofrac.native.floats import EPS, TINY
from signofrac.reformulate.signomial import Monomial, Signomial, columns_of, is_linear

NO_POINT = "no point satisfies all constraints and bounds"


class Infeasible(Exception):
    """Proof, found before any search, that no point is feasible. The message gives the cause."""


@dataclass(frozen=True)
class Row:
    name: str
    lower: float
    terms: Signomial
    upper: float
    slack_side: Literal["lower", "upper"] | None = None
    """A side that holds, but that a relaxation loses nothing without."""
    is_restated: bool = False
    """Whether another row says as much, in a form that is better to relax."""

    @property
    def binding_sides(self) -> tuple[float, float]:
        if self.is_restated:
            return -math.inf, math.inf
        return (
            -math.inf if self.slack_side == "lower" else self.lower,
            math.inf if self.slack_side == "upper" else self.upper,
        )


@dataclass(frozen=True)
class Function:
    """An operation on columns that is not signomial."""

    function: Primitive
    """A univariate one, a perspective, or the maximum, which has two arguments here."""
    args: tuple[int, ...]

    @property
    def name(self) -> str:
        return self.function.name

    @property
    def univariate(self) -> Univariate:
        assert isinstance(self.function, Univariate)
        return self.function


@dataclass
class Program:
    """Minimise `cost` under `rows`, all signomials in the columns.

    The first columns are the problem's variables, in order, so a point goes back by dropping the rest.
    Each later column has a definition in earlier ones: a denominator, another sum that is raised to a
    power or multiplied, or a `Function`. The bounds and `nonzero` carry the domain of the expressions
    as they were written, which simplifying the signomials therefore cannot change.
    """

    names: list[str]
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    catalogues: dict[int, tuple[float, ...]] = field(default_factory=dict)
    nonzero: set[int] = field(default_factory=set)
    restricted: set[int] = field(default_factory=set)
    """Defined columns whose lower bound of zero is a condition, not a consequence of the definition."""
    definitions: dict[int, Signomial | Function] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    cost: Signomial = field(default_factory=dict)
    has_holes: bool = False
    """Whether it has values at points where the expressions as written have only limits."""

    @property
    def variables(self) -> int:
        return len(self.names)

    @property
    def size(self) -> int:
        return len(self.lower)

    def add_column(self, lower: float, upper: float, integer: bool) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return self.size - 1

    def is_discrete(self, column: int) -> bool:
        return self.integer[column] or column in self.catalogues

    def discrete_variables(self) -> list[int]:
        return list(filter(self.is_discrete, range(self.variables)))

    def neighbours(self, column: int, value: float) -> tuple[float, float]:
        """A discrete column's nearest values on both sides, or `value` twice. A missing one is infinite."""
        if column in self.catalogues:
            values = [-math.inf, *self.catalogues[column], math.inf]
            return values[bisect_right(values, value) - 1], values[bisect_left(values, value)]
        below, above = min(value, self.upper[column]), max(value, self.lower[column])
        below, above = (x // 1 if math.isfinite(x) else x for x in (below, -above))
        above = -above
        return (
            below if below >= self.lower[column] else -math.inf,
            above if above <= self.upper[column] else math.inf,
        )

    def is_positive(self, column: int) -> bool:
        return self.lower[column] > 0 or (self.lower[column] == 0 and column in self.nonzero)

    def infer_sign(self, column: int) -> bool:
        """Whether it is never negative. A sum such as 1 + i that the bounds keep positive is marked so."""
        terms = self.definitions.get(column)
        if self.lower[column] >= 0 or not isinstance(terms, dict):
            return self.lower[column] >= 0
        least = []
        for monomial, c in terms.items():
            if is_linear(monomial):
                least.append(c * (self.lower if c > 0 else self.upper)[monomial[0][0]] if monomial else c)
            elif c < 0 or not self.is_nonnegative(monomial):
                return False
        if sum(least) > (len(least) + 4) * EPS * sum(map(abs, least)) + TINY:
            self.lower[column] = 0.0
            self.nonzero.add(column)
        return self.lower[column] >= 0

    def has_logarithm(self, monomial: Monomial) -> bool:
        return all(self.is_positive(column) for column, _ in monomial)

    def is_nonnegative(self, monomial: Monomial) -> bool:
        return all(self.lower[column] >= 0 or exponent % 2 == 0 for column, exponent in monomial)

    def is_whole(self, monomial: Monomial) -> bool:
        return all(self.integer[column] and a > 0 and a % 1 == 0 for column, a in monomial)

    def arguments(self, column: int) -> set[int]:
        """The columns in the definition of `column`."""
        definition = self.definitions[column]
        return set(definition.args) if isinstance(definition, Function) else columns_of(definition)

    def argument_of(self, column: int, function: Primitive) -> int | None:
        """The column x, if this one is `function(x)`."""
        call = self.definitions.get(column)
        return call.args[0] if isinstance(call, Function) and call.function is function else None

    def curved_monomials(self) -> list[Monomial]:
        """Those that are not linear, once for each signomial that has them."""
        return [m for terms in self.signomials() for m in terms if not is_linear(m)]

    def curved_columns(self) -> set[int]:
        return {column for monomial in self.curved_monomials() for column, _ in monomial}

    def signomials(self) -> list[Signomial]:
        """The cost, the rows and the sums that define columns."""
        sums = [terms for terms in self.definitions.values() if not isinstance(terms, Function)]
        return [self.cost, *(row.terms for row in self.rows), *sums]
