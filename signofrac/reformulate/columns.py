"""Operations on signomials whose results stay signomials, because what would not becomes a new column.

A sum that is divided by, raised to a power or multiplied by another sum becomes a column of its own
(Shirin Nejad et al. 2023, section 3, for denominators), and so does the value of a function. Nothing is
multiplied out beyond a monomial times a sum, so the program is about as large as the expressions.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from signofrac.functions.exponential.log import LOG
from signofrac.functions.exponential.xlogx import XLOGX
from signofrac.functions.perspectives.perspective import Perspective
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.univariate import Univariate
from signofrac.modeling.pacing import paced
from signofrac.native.floats import TINY
from signofrac.reformulate.perspectives import is_perspective_factor, with_perspectives
from signofrac.reformulate.presolve.hulls import as_hull
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.sections.expansion import as_positive_terms, clear_depth
from signofrac.reformulate.signomial import (
    ONE,
    Monomial,
    Signomial,
    add_to,
    columns_of,
    common_factor,
    constant,
    is_constant,
    is_linear,
    multiply,
    raised,
    scaled,
    single,
)

SHORT_SUM = 3  # terms; a monomial times a longer sum is relaxed more tightly as one product
LONGEST_DISTRIBUTED = 8  # factors of a monomial that is multiplied into a sum
_BIG_M = 1e8  # times a sum's least coefficient
_LEAST_SWING = 0.01  # of u beside c in (a u + b) / (u + c); with less, its partial fractions would cancel
_IN_SCALE = 1e100  # the power of a coefficient is taken only if it is within this factor of one


@dataclass
class Columns:
    """Adds defined columns to the program, and keeps the domain of each operation in their bounds."""

    program: Program
    distribute: bool
    """Whether every monomial times a sum is multiplied out."""
    rewrites: bool
    """Whether formulas are put in forms that relax better, with functions that the papers' methods lack."""
    known: dict[Hashable, int] = field(default_factory=dict)
    """The column of each definition, so that equal ones share it."""
    multiples: dict[Hashable, tuple[int, float]] = field(default_factory=dict)
    """For sums that differ by a factor, the column of one and its first coefficient."""
    depths: dict[int, Signomial] = field(default_factory=dict)
    """For a variable h with a column g = h - t, the sum g + t."""
    has_calls: bool = False

    def copy_for(self, program: Program) -> Columns:
        tables = {name: dict(getattr(self, name)) for name in ("known", "multiples", "depths")}
        return replace(self, program=program, **tables)  # type: ignore[arg-type]

    def sum(self, coefficients: list[float], args: list[Signomial], offset: float) -> Signomial:
        total, args = constant(offset), self._with_complements(coefficients, args, offset)
        for coefficient, terms in zip(coefficients, paced(args), strict=True):
            is_new_term = len(terms) == 1 and (monomial := next(iter(terms))) not in total
            if is_new_term and abs(product := coefficient * terms[monomial]) > TINY:  # the usual case
                total[monomial] = product
            else:
                add_to(total, self.scalable(terms, coefficient), coefficient)
        return total

    def _with_complements(
        self, coefficients: list[float], args: list[Signomial], offset: float
    ) -> list[Signomial]:
        """In M * (1 - b) with a huge M, 1 - b becomes a column. Multiplied out, M would cancel where b is 1,
        and its rounding would swamp the other terms."""
        if 2 not in map(len, args) or not any(map(self._is_complement, args)):
            return args
        pairs = list(zip(coefficients, args, strict=True))
        sizes = [abs(offset), *(abs(c * value) for c, terms in pairs for value in terms.values())]
        huge = _BIG_M * min(filter(None, sizes), default=math.inf)
        return [
            {single(self.column({m: value / terms[ONE] for m, value in terms.items()})): terms[ONE]}
            if self._is_complement(terms) and abs(c * terms[ONE]) > huge
            else terms
            for c, terms in pairs
        ]

    def _is_complement(self, terms: Signomial) -> bool:
        """Whether it is a multiple of 1 - b, for a binary b."""
        if len(terms) != 2 or ONE not in terms or math.fsum(terms.values()):
            return False
        ((j, _), *others), p = max(terms), self.program
        return not others and p.integer[j] and (p.lower[j], p.upper[j]) == (0, 1)

    def scalable(self, terms: Signomial, factor: float) -> Signomial:
        """`terms`, as a column if `factor` would make a coefficient underflow."""
        is_lost = factor and terms and abs(factor) * min(map(abs, terms.values())) < TINY
        return self.as_column(terms) if is_lost else terms

    def as_column(self, terms: Signomial) -> Signomial:
        return {single(self.column(terms)): 1.0}

    def product(self, left: Signomial, right: Signomial) -> Signomial:
        if len(left) > len(right):
            left, right = right, left
        if len(left) > 1:
            if self.rewrites and (hull := as_hull(self, left, right) or as_hull(self, right, left)):
                return hull
            left = self._as_term(left)
            right = self._as_term(right)
        elif len(right) > 1 and not is_constant(left) and not self._distributes(next(iter(left)), right):
            right = self._as_term(right)
        product = multiply(left, self.scalable(right, next(iter(left.values()), 0.0)))
        return {self._idempotent(m): c for m, c in product.items()} if len(product) == 1 else product

    def quotient(self, top: Signomial, bottom: Signomial, inverse: Signomial) -> Signomial:
        """(a * u + b) / (u + c) is a + (b - a * c) / (u + c): a curve in one column, not a ratio of two."""
        if not self.distribute and len(bottom) == 2 and ONE in bottom and top.keys() <= bottom.keys():
            (u,) = (monomial for monomial in bottom if monomial)
            a = top.get(u, 0.0) / bottom[u]
            if is_linear(u) and self.program.upper[u[0][0]] > _LEAST_SWING * abs(bottom[ONE] / bottom[u]):
                return add_to(constant(a), inverse, top.get(ONE, 0.0) - a * bottom[ONE])
        return self.product(top, inverse)

    def _distributes(self, monomial: Monomial, terms: Signomial) -> bool:
        if self.distribute or (self.rewrites and is_perspective_factor(self.program, monomial, terms)):
            return True
        if self.rewrites and all(pair in term for pair in raised(monomial, -1) for term in terms):
            return True  # it cancels
        if len(monomial) > LONGEST_DISTRIBUTED or any(j >= self.program.variables for j, _ in monomial):
            return False
        return len(terms) <= SHORT_SUM or not columns_of(terms).isdisjoint(column for column, _ in monomial)

    def _idempotent(self, monomial: Monomial) -> Monomial:
        """A positive power of a binary is the binary."""
        p = self.program
        return tuple(
            (j, 1.0 if a > 0 and p.integer[j] and p.lower[j] >= 0 and p.upper[j] <= 1 else a)
            for j, a in monomial
        )

    def power(self, base: Signomial, exponent: float) -> Signomial:
        if exponent in (0, 1):
            return base if exponent else constant(1.0)
        is_whole = exponent % 1 == 0
        is_difference = len(base) > 1 and min(base.values()) < 0 < max(base.values())
        divides_by_difference = is_whole and exponent < 0 and is_difference
        if divides_by_difference and not self.distribute and (common := common_factor(base)):
            # Whether a * x - a * y can be zero shows far better in x - y.
            difference = self._as_term(multiply({raised(common, -1): 1.0}, base))
            base = multiply({common: 1.0}, difference)
        ((monomial, coefficient),) = (self._as_term(base) if is_whole else self._nonnegative(base)).items()
        if exponent < 0:
            self.program.nonzero.update(column for column, _ in monomial)
        try:
            factor = math.pow(coefficient, exponent)
        except OverflowError:
            factor = 0.0
        if not 1 / _IN_SCALE < abs(factor) < _IN_SCALE:  # keep the coefficient inside, where it is in scale
            column = self.column({monomial: coefficient})
            self.program.nonzero.update([column] if exponent < 0 else [])
            return {single(column, exponent): 1.0}
        return {self._idempotent(raised(monomial, exponent)): factor}

    def _nonnegative(self, base: Signomial) -> Signomial:
        """`base`, required not to be negative, as one positive term in columns that are not negative."""
        program = self.program
        if len(base) == 1 and next(iter(base.values())) > 0:
            ((monomial, coefficient),) = base.items()
            odd = [column for column, a in monomial if program.lower[column] < 0 and a % 2]
            others = tuple(pair for pair in monomial if pair[0] not in odd)
            if len(odd) == 1 and program.has_logarithm(others):
                self.require_nonnegative(odd.pop())
            if not odd:
                term = constant(coefficient)
                for column, a in monomial:
                    (size,) = self.absolute({single(column): 1.0})
                    program.nonzero.update([size[0][0]] if column in program.nonzero else [])
                    term = multiply(term, {raised(size, a): 1.0})
                return term
        column = self.column(base)
        self.require_nonnegative(column)
        return {single(column): 1.0}

    def require_nonnegative(self, column: int) -> None:
        if self.program.lower[column] < 0:
            self.program.lower[column] = 0.0
            self.program.restricted.add(column)

    def univariate(self, function: Univariate, argument: Signomial) -> Signomial:
        least = function.range[0]
        column = self._function(Function(function, (self.column(argument),)), least)
        if function.is_positive:
            self.program.nonzero.add(column)
        return {single(column): 1.0}

    def perspective(self, function: Perspective, a: Signomial, b: Signomial) -> Signomial:
        program, args = self.program, (self.column(a), self.column(b))
        for column in args if function.least_first == 0 else args[1:]:
            self.require_nonnegative(column)
        column = self._function(Function(function, args), 0.0 if function.is_mean else -math.inf)
        if function.is_mean and all(map(program.is_positive, args)):
            program.nonzero.add(column)
        return {single(column): 1.0}

    def xlogx(self, argument: Signomial) -> Signomial:
        """A factor c comes out, since c x log(c x) = c x log(x) + c log(c) x."""
        c = next(iter(argument.values())) if len(argument) == 1 else 1.0
        c = c if 1 / _IN_SCALE < c < _IN_SCALE else 1.0
        self.require_nonnegative(x := self.column({m: value / c for m, value in argument.items()}))
        return add_to(scaled(self.univariate(XLOGX, {single(x): 1.0}), c), {single(x): c}, math.log(c))

    def log(self, argument: Signomial) -> Signomial:
        """The logarithm of a monomial is linear in those of its columns."""
        for column in columns_of(argument) if len(argument) == 1 else ():
            self.program.infer_sign(column)
        ((monomial, coefficient),) = self._nonnegative(argument).items()
        total = constant(math.log(coefficient))
        for column, exponent in monomial:
            self.program.nonzero.add(column)
            add_to(total, {single(self._function(Function(LOG, (column,)))): exponent})
        return total

    def absolute(self, terms: Signomial) -> Signomial:
        if all(c > 0 and self.program.is_nonnegative(monomial) for monomial, c in terms.items()):
            return terms
        args = (self.column(terms), self.column(scaled(terms, -1)))
        return {single(self._function(Function(MAX, args), lower=0.0)): 1.0}

    def maximum(self, args: list[Signomial]) -> Signomial:
        if len(args) == 1:
            return args[0]
        halves = args[: len(args) // 2], args[len(args) // 2 :]
        left, right = (self.column(self.maximum(half)) for half in halves)
        if left != right:
            lower = max(self.program.lower[left], self.program.lower[right])
            left = self._function(Function(MAX, (left, right)), lower)
        return {single(left): 1.0}

    def _as_term(self, terms: Signomial) -> Signomial:
        """`terms` as one term. Multiples of one sum share a column."""
        if len(terms) == 1:
            return terms
        if not terms:
            return self.as_column(terms)
        if (shape := _shape(terms)) not in self.multiples:
            sign = -1.0 if max(terms.values()) < 0 else 1.0
            self.multiples[shape] = self.column(scaled(terms, sign)), sign * terms[min(terms)]
        column, lead = self.multiples[shape]
        return {single(column): terms[min(terms)] / lead}

    def existing_multiple(self, terms: Signomial) -> Signomial:
        """A sum as a multiple of a column, or nothing if it has none yet."""
        if (key := frozenset(terms.items())) in self.known:
            return {single(self.known[key]): 1.0}
        return self._as_term(terms) if terms and _shape(terms) in self.multiples else {}

    def existing_call(self, function: Univariate, argument: Signomial) -> Signomial:
        """The column of `function(argument)`, or nothing if it has none yet."""
        x = _lone_column(argument)
        x = self.known.get(frozenset(argument.items())) if x is None else x
        column = None if x is None else self.known.get(Function(function, (x,)))
        return {} if column is None else {single(column): 1.0}

    def finished(self, terms: Signomial) -> Signomial:
        """For a signomial to which no more terms will be added."""
        if self.rewrites:
            terms = as_positive_terms(self.program, self.depths, terms)
        return with_perspectives(self, terms) if self.rewrites and self.has_calls else terms

    def column(self, terms: Signomial) -> int:
        if (column := _lone_column(terms)) is not None:
            return column
        key = frozenset(terms.items())
        if key not in self.known:
            program, terms = self.program, self.finished(terms)
            is_whole = all(c % 1 == 0 and program.is_whole(monomial) for monomial, c in terms.items())
            nonnegative = all(c > 0 and program.is_nonnegative(monomial) for monomial, c in terms.items())
            column = program.add_column(0.0 if nonnegative else -math.inf, math.inf, is_whole)
            if nonnegative and any(map(program.has_logarithm, terms)):
                program.nonzero.add(column)
            program.definitions[column] = terms
            self.known[key] = column
            if depth := clear_depth(program, column):
                self.depths.setdefault(*depth)
        return self.known[key]

    def _function(self, function: Function, lower: float = -math.inf) -> int:
        if function not in self.known:
            self.has_calls = True
            self.known[function] = self.program.add_column(lower, math.inf, False)
            self.program.definitions[self.known[function]] = function
        column = self.known[function]
        self.program.lower[column] = max(self.program.lower[column], lower)
        return column


def _lone_column(terms: Signomial) -> int | None:
    if len(terms) != 1:
        return None
    ((monomial, coefficient),) = terms.items()
    return monomial[0][0] if monomial and is_linear(monomial) and coefficient == 1 else None


def _shape(terms: Signomial) -> Hashable:
    lead = terms[min(terms)]
    return frozenset((monomial, c / lead) for monomial, c in terms.items())
