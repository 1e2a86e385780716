"""A case of a signomial program in log variables y = log x.

A term becomes exp(linear form), and a monomial equality a linear one, which is eliminated. A sum on the small
side of a constraint is convex: `sum of exp(forms) <= 1` is a constraint of a geometric program. All that is
not convex lies in the sums on large sides and in equalities. Each is built up by joins of two terms,

    total = log(exp(first) + exp(second)) = first + softplus(second - first),

so a sum of k terms is nonconvex in k - 1 differences, whatever the number of variables.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from signofrac.modeling.pacing import paced
from signofrac.native.floats import EPS
from signofrac.reformulate.geometric.cases import Case
from signofrac.reformulate.geometric.log_forms import Form, FormAlgebra
from signofrac.reformulate.program import NO_POINT, Infeasible
from signofrac.reformulate.signomial import ONE, Signomial, single
from signofrac.reformulate.signs import Comparison

LOG_RANGE = 746.0  # the logarithm of a positive floating-point number lies within this
_LARGEST_EXPONENT, _BELOW_OVERFLOW = 709, 1e307  # of `math.exp`, and a number below its value there
_NEGLIGIBLE = 50.0  # a term so far under a sum, in logarithms, is lost in that sum's padding
_MOST_VARIABLES = 100  # in a constraint, whose block of the Newton matrix is dense
_PART_SIZE = 8  # terms or factors in each part of a longer one

Posynomial = list[Form]
"""The constraint `sum of exp(form) <= 1`."""


class Join(NamedTuple):
    total: Form
    first: Form
    second: Form
    difference: Form
    """`second - first`"""
    is_equality: bool
    """Otherwise only `total <= ...` is needed, as the total stands on the large side of an inequality."""
    is_inner: bool
    """Whether the total is a variable of its own that enters another join."""
    group: int
    """Numbers the constraint that it belongs to."""


class LogProgram:
    """Minimise `objective`, `sign * log(t)` of the epigraph variable t, under the posynomials and joins.

    `fixed` gives some variables positive values. Raises `Infeasible` if the constants contradict each other.
    """

    def __init__(self, case: Case, fixed: Mapping[int, float] | None = None) -> None:
        self.case, self.fixed = case, dict(fixed or {})
        self.algebra = algebra = FormAlgebra(_reaches(case))
        self.posynomials: list[Posynomial] = []
        self.joins: list[Join] = []
        """Inner joins come before those that they enter."""
        self.small_sides: dict[int, Posynomial] = {}
        """By group, the terms of an inequality's small side over its last join's total."""

        comparisons = case.comparisons + [
            Comparison({single(j): 1.0}, {ONE: value}, True) for j, value in self.fixed.items()
        ]
        uses = Counter(j for c in comparisons for side in c[:2] for term in side for j, _ in term)
        equalities = [c for c in comparisons if _is_monomial_equality(c)]
        quotients = [algebra.difference(*self._forms(c.small), *self._forms(c.large)) for c in equalities]
        for form in algebra.eliminate(paced(quotients), uses.copy()):
            self._require([form])
            self._require([algebra.difference(Form({}), form)])
        for group, comparison in enumerate(paced(comparisons)):
            if not _is_monomial_equality(comparison):
                self._add(comparison, group)
        self.logarithms = {j: algebra.of_term(single(j)) for j in uses if j < case.program.variables}
        """Of the variables that occur, and are not zero."""
        self.discrete = sorted(filter(case.program.is_discrete, self.logarithms))
        self.has_epigraph = case.epigraph in uses
        self.objective = algebra.of_term(single(case.epigraph, case.sign) if self.has_epigraph else ONE)

    def least_cost(self, bound: float) -> float:
        """The bound on the cost that follows from one on the objective."""
        case = self.case
        if bound == math.inf:
            return math.inf
        if not self.has_epigraph:
            return case.offset
        exponent = case.sign * bound
        too_large = math.inf if case.sign < 0 else _BELOW_OVERFLOW  # whichever keeps the bound valid
        t = math.exp(exponent) if exponent < _LARGEST_EXPONENT else too_large
        return max(case.floor, case.offset + case.sign * t - 4 * EPS * (abs(case.offset) + t))

    def objective_at(self, cost: float) -> float:
        """The most that the objective can be where the cost is at most `cost`."""
        case = self.case
        if cost == math.inf or not self.has_epigraph:
            return math.inf
        t = case.sign * (cost - case.offset + 4 * EPS * (abs(cost) + abs(case.offset)))
        if t <= 0:
            return -LOG_RANGE if case.sign > 0 else math.inf
        return case.sign * math.log(t) + 4 * EPS * (1 + abs(math.log(t)))

    def _forms(self, terms: Signomial) -> list[Form]:
        return [self.algebra.of_term(monomial, coefficient) for monomial, coefficient in terms.items()]

    def _add(self, comparison: Comparison, group: int) -> None:
        small, large = self._forms(comparison.small), self._forms(comparison.large)
        if comparison.is_equality:
            small, large = sorted((small, large), key=len)
            total = small[0] if len(small) == 1 else self._total(small)
            for terms in (small, large):
                if len(terms) > 1:
                    self._join(total, terms, True, False, group)
            return
        total = large[0] if len(large) == 1 else self._total(large)
        shares = [self.algebra.add(form, total, -1.0) for form in small]
        self._require(shares)
        if len(large) > 1:
            self.small_sides[group] = shares
            self._join(total, large, False, False, group)

    def _total(self, terms: list[Form]) -> Form:
        """A new variable for the logarithm of a sum."""
        return self.algebra.new_variable(max(map(self.algebra.reach_of, terms)) + len(terms))

    def _join(self, total: Form, terms: list[Form], is_equality: bool, is_inner: bool, group: int) -> None:
        halves = []
        for half in (terms[: len(terms) // 2], terms[len(terms) // 2 :]):
            halves.append(half[0] if len(half) == 1 else self._total(half))
            if len(half) > 1:
                self._join(halves[-1], half, is_equality, True, group)
        first, second = halves
        difference = self.algebra.difference(second, first)
        self.joins.append(Join(total, first, second, difference, is_equality, is_inner, group))

    def _require(self, terms: Posynomial) -> None:
        """Long sums and products are taken in parts, each bounded by a new variable."""
        width = sum(len(form.exponents) for form in terms)
        if not width:
            least = sum(math.exp(min(form.constant - form.error, 1.0)) for form in terms)
            if least > 1 + 4 * EPS * len(terms):
                raise Infeasible(NO_POINT)
            return
        if width > _MOST_VARIABLES and len({j for form in terms for j in form.exponents}) > _MOST_VARIABLES:
            terms = [self._short_product(form) for form in terms]
            while len(terms) > _PART_SIZE:
                terms = [self._bounding(terms[k : k + _PART_SIZE]) for k in range(0, len(terms), _PART_SIZE)]
        self.posynomials.append(terms)

    def _short_product(self, form: Form) -> Form:
        while len(factors := list(form.exponents.items())) > 2 * _PART_SIZE:
            starts = range(0, len(factors), _PART_SIZE)
            parts = [self._bounding([Form(dict(factors[k : k + _PART_SIZE]))]) for k in starts]
            form = Form({j: 1.0 for part in parts for j in part.exponents}, form.constant, form.error)
        return form

    def _bounding(self, terms: list[Form]) -> Form:
        total = self._total(terms)
        self.posynomials.append([self.algebra.difference(form, total) for form in terms])
        return total


def _is_monomial_equality(comparison: Comparison) -> bool:
    return comparison.is_equality and len(comparison.small) == len(comparison.large) == 1


def _reaches(case: Case) -> list[float]:
    """The most that each log variable need be in size.

    A zero stands for a value so small that its terms are negligible beside any term that is not zero.
    """
    reaches = [LOG_RANGE] * (case.epigraph + 1)
    terms = [term for comparison in case.comparisons for side in comparison[:2] for term in side]
    if vanishing := [(j, a) for term in terms for j, a in term if j not in case.positive]:
        largest = LOG_RANGE * (1 + max(sum(abs(a) for _, a in term) for term in terms))
        least_exponents: dict[int, float] = {}
        for j, a in vanishing:
            least_exponents[j] = min(a, least_exponents.get(j, 1.0))
        for j, a in least_exponents.items():
            reaches[j] = (2 * largest + _NEGLIGIBLE) / a
    return reaches
