"""The SOS2 relaxation of one box, as a MILP.

A power transformation X = x^p makes a term convex in X, which leaves all that is not convex in that equation.
It is replaced by its interpolant on breakpoints b_1 < ... < b_k of x:

    x = sum of w_i * b_i,   X = sum of w_i * b_i^p,   sum of w_i = 1,   w >= 0,

where at most two weights, and those neighbours, are not zero: a special ordered set of type 2 (Beale and
Tomlin). The powers are chosen so that the interpolant can only lower the term (`power_transformations.py`).
So no feasible point is cut off, and the error falls with the square of the breakpoints' distance.

Each product has a column, which tangent planes of its convex form hold from below, from above, or both
(`terms.py`). The program's rows are linear in those columns. `outer_approximation.py` adds the tangents.

What a bound takes on trust is that each coefficient, a power or a tangent's slope, is right to `ROUNDING` of
its row's terms, by which every row is widened.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from signofrac.engines.milp import Milp
from signofrac.modeling.pacing import paced
from signofrac.papers.shirin_nejad.convexification import Convexifier, is_affine, sides_of
from signofrac.papers.shirin_nejad.positive_variables import Base, Product
from signofrac.papers.shirin_nejad.power_transformations import Term
from signofrac.papers.shirin_nejad.sos2.breakpoints import breakpoints
from signofrac.papers.shirin_nejad.sos2.given_breakpoints import Given
from signofrac.papers.shirin_nejad.sos2.terms import ROUNDING, Axis, ConvexTerm, range_of
from signofrac.reformulate.program import Row
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, is_linear

Tangents: TypeAlias = Mapping[Term, Sequence[Sequence[float]]]
"""For each term, values of its bases at which to put tangent planes."""

_TANGENTS_KEPT = 4  # for each term


class Sos2Relaxation:
    """The MILP's first columns are the program's."""

    def __init__(
        self,
        convexifier: Convexifier,
        ends: Sequence[Sequence[float]],
        inherited: Mapping[int, Sequence[float]],
        given: Mapping[int, Given],
        *,
        cutoff: float = math.inf,
        unit: float = 1.0,
    ) -> None:
        """The breakpoints are `inherited` from the nodes above, and `given` by the user.

        Points that cost over `cutoff` are left out. Raises `MustSplit`.
        """
        self.program = program = convexifier.program
        self.lower, self.upper = ends
        self.form = form = convexifier.on(*ends)
        given = {j: given[j] for j in form.transformed_columns & given.keys()}
        self.breakpoints = {
            j: breakpoints(program, j, self.lower[j], self.upper[j], inherited.get(j, ()), given.get(j))
            for j in paced(sorted(form.transformed_columns | program.catalogues.keys()))
        }
        self.milp = milp = Milp()
        self._axes: dict[tuple[Base, float], Axis] = {}
        self._products: dict[Product, int] = {}
        self._monomials: dict[Monomial, int] = {}

        for j, (lower, upper) in enumerate(zip(*ends, strict=True)):
            milp.add_column(lower, upper, integer=j < program.variables and program.integer[j])
        self._weights = {j: self._add_set(j, points) for j, points in paced(self.breakpoints.items())}
        rows = [*convexifier.rows, Row("", -math.inf, program.cost, cutoff)]
        ranges = self._ranges(rows)
        for monomial in paced(convexifier.signs):
            self._add_monomial(monomial, ranges[monomial])
        for row in paced(rows):
            constant = row.terms.get(ONE, 0.0)
            slack = ROUNDING * abs(constant)
            milp.add_row(row.lower - constant - slack, self._linear(row.terms), row.upper - constant + slack)
        milp.minimise(self._linear(program.cost), program.cost.get(ONE, 0.0), unit)
        self.terms: dict[Term, ConvexTerm] = {}
        for term, powers in paced(form.powers.items()):
            axes = [self._axis(base, p) for (base, _), p in zip(term.product, powers, strict=True)]
            self.terms[term] = ConvexTerm(milp, term, self._products[term.product], axes)

    def latest_tangents(self) -> Tangents:
        return {term: [*convex.tangents.values()][-_TANGENTS_KEPT:] for term, convex in self.terms.items()}

    def inherit(self, tangents: Tangents) -> None:
        for term, convex in paced(self.terms.items()):
            convex.add_tangents_near(tangents.get(term, ()))

    def separate(self, point: Any, tolerance: float) -> bool:
        """Add a tangent to each term that `point` violates by that part of its value. False if none does."""
        count, values = len(self.milp.rows), point.tolist()
        for convex in paced(self.terms.values()):
            convex.separate(values, tolerance)
        return len(self.milp.rows) > count

    def errors(self, point: Any, duals: Any) -> dict[int, float]:
        """What the interpolation of each column takes from the objective at an LP's solution."""
        errors: dict[int, float] = defaultdict(float)
        point, duals = point.tolist(), duals.tolist()
        for convex in paced(self.terms.values()):
            for column, error in convex.errors(point, duals):
                errors[column] += error
        return dict(errors)

    def _add_set(self, column: int, points: Sequence[float]) -> list[int]:
        weights = self.milp.add_sos2(points)
        self._interpolate(column, weights, points)
        catalogue = self.program.catalogues.get(column, ())
        if 1 < len(points) == sum(points[0] <= value <= points[-1] for value in catalogue):
            number = self.milp.add_column(0, len(points) - 1, integer=True)  # keeps it on a breakpoint
            self._interpolate(number, weights, range(len(points)))
        return weights

    def _interpolate(self, column: int, weights: list[int], values: Sequence[float]) -> None:
        """The weights sum to 1, so the row can count from the least value, which scales it better."""
        least = min(values)
        terms = {weight: least - value for weight, value in zip(weights, values, strict=True)}
        self.milp.add_row(least, terms | {column: 1.0}, least)

    def _axis(self, base: Base, power: float) -> Axis:
        if (base, power) not in self._axes:
            least, most = base.ends(self.lower, self.upper)
            axis = Axis(1.0, 1.0, base.column, base.sign, base.shift, least, most)
            if power != 1:
                axis = Axis(power, most if power > 0 else least, -1, 1.0, 0.0, least, most)
                values = [axis.at(base.at(point)) for point in self.breakpoints[base.column]]
                axis = axis._replace(column=self.milp.add_column(min(values), max(values)))
                self._interpolate(axis.column, self._weights[base.column], values)
            self._axes[base, power] = axis
        return self._axes[base, power]

    def _add_monomial(self, monomial: Monomial, ends: Sequence[float]) -> None:
        milp, expansion = self.milp, self.form.expansions[monomial]
        self._monomials[monomial] = column = milp.add_column(*ends)
        if len(expansion) == 1 and expansion[0][1] == 1 and expansion[0][0] not in self._products:
            self._products[expansion[0][0]] = column
            return
        row: dict[int, float] = defaultdict(float, {column: 1.0})
        constants = []
        for product, c in expansion:
            if not product:
                constants.append(c)
            elif is_affine(product):
                ((base, _),) = product
                row[base.column] -= c * base.sign
                constants.append(c * base.shift)
            else:
                if product not in self._products:
                    factors = [(base.ends(self.lower, self.upper), a) for base, a in product]
                    self._products[product] = milp.add_column(*range_of(factors))
                row[self._products[product]] -= c
        slack = ROUNDING * sum(map(abs, constants))
        milp.add_row(sum(constants) - slack, row, sum(constants) + slack)

    def _ranges(self, rows: Sequence[Row]) -> dict[Monomial, list[float]]:
        """Of the monomials: by the box, and by what the rows leave to each. The ranges set their scales."""
        ranges = {
            monomial: range_of([((self.lower[j], self.upper[j]), a) for j, a in monomial])
            for row in rows
            for monomial in row.terms
        }
        for row in rows:
            for sign in sides_of(row):
                limit = row.upper if sign > 0 else -row.lower
                least = [sign * c * ranges[monomial][sign * c < 0] for monomial, c in row.terms.items()]
                spare = max(limit - sum(least), 0.0) + ROUNDING * len(least) * sum(map(abs, [limit, *least]))
                for monomial, c in row.terms.items() if spare < math.inf else ():
                    (low, high), reach = ranges[monomial], spare / abs(c)
                    if sign * c > 0:
                        ranges[monomial] = [low, min(high, low + reach)]
                    else:
                        ranges[monomial] = [max(low, high - reach), high]
        return ranges

    def _linear(self, terms: Signomial) -> dict[int, float]:
        return {m[0][0] if is_linear(m) else self._monomials[m]: c for m, c in terms.items() if m}
