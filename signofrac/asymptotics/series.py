"""Functions of s as s grows without end, by their leading terms, in rational arithmetic.

A term is c * exp(e s) * s^p * log(s)^l, so the tuples (e, p, l) compare as the terms grow. A series is a few
terms and the order of what was left out. What these cannot decide raises `Undecided`, and is never guessed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import pairwise, starmap
from typing import NamedTuple, TypeAlias

import numpy as np

from signofrac.functions.univariate import Univariate

Rational: TypeAlias = Fraction | int
Order: TypeAlias = tuple[Rational, Rational, Rational]

STEADY: Order = (0, 0, 0)
_LINEAR: Order = (0, 1, 0)
_LOGARITHMIC: Order = (0, 0, 1)
_MOST_TERMS = 10
_MOST_BITS = 4000
_HIGHEST_EXACT = 64  # the numerator or denominator of an exponent for which an exact power is tried
_HIGHEST_PRODUCT = 8  # a higher whole power is taken by the binomial series, not by multiplying
# A number such as 1/1.667 reaches us rounded, so no proof may rest on its last digits.
_ROUNDING = 1e-14  # the share of its terms within which a sum may really be zero
_NEAR_TIE = 1e-12  # orders that differ by less may really be the same


class Undecided(Exception):
    """The function is undefined for large s, or its leading terms do not tell."""


class Ball(NamedTuple):
    """A number within `radius` of `centre`. Only irrational or doubtful ones have a radius."""

    centre: Rational
    radius: Rational = 0

    def times(self, other: Ball) -> Ball:
        a, b = self.centre, other.centre
        if not (self.radius or other.radius):
            return Ball(a * b)
        return Ball(a * b, size(a) * other.radius + (size(b) + other.radius) * self.radius)

    def through(self, monotone: Callable[[float], float]) -> Ball:
        try:
            ends = [float(self.centre - self.radius), float(self.centre + self.radius)]
            values = [monotone(end * (1 + slip)) for end in ends for slip in (-1e-15, 1e-15)]
            low, high = Fraction(min(values)), Fraction(max(values))
        except (ArithmeticError, ValueError):
            raise Undecided from None
        return Ball((low + high) / 2, high - low + Fraction(1e-12 * max(map(abs, values)) + 1e-300))

    def power(self, p: Rational) -> Ball:
        if not self.radius and max(abs(p.numerator), p.denominator) <= _HIGHEST_EXACT:
            whole = Fraction(self.centre) ** p.numerator
            if p.denominator == 1:
                return Ball(whole)
            if 1e-100 < whole < 1e100:
                root = rational(float(whole) ** (1 / p.denominator))
                if root**p.denominator == whole:
                    return Ball(root)
        return self if self == Ball(1) else self.through(lambda x: math.pow(x, p))


def size(x: Rational) -> Rational:
    return x if x >= 0 else -x


def rational(value: float) -> Rational:
    """The number that the user meant: a short fraction that rounds to `value`, or else its decimal digits."""
    if value % 1 == 0 and abs(value) < 1e15:
        return int(value)
    short = Fraction(value).limit_denominator(1000)
    return short if float(short) == value else Fraction(repr(value))


class Series:
    """`terms`, the fastest growing first, plus at most a multiple of a term of the order `rest`."""

    half, third = Fraction(1, 2), Fraction(1, 3)

    def __init__(self, terms: Iterable[tuple[Order, Ball]] = (), rest: Order | None = None) -> None:
        alike: dict[Order, list[Ball]] = {}
        for order, c in terms:
            if rest is None or order > rest:
                alike.setdefault(order, []).append(c)
        sums = ((order, _total(balls)) for order, balls in alike.items())
        kept = sorted((term for term in sums if any(term[1])), reverse=True)
        self.terms = kept[:_MOST_TERMS]
        self.rest = kept[_MOST_TERMS][0] if len(kept) > _MOST_TERMS else rest
        orders = [order for order, _ in self.terms] + ([] if self.rest is None else [self.rest])
        if any(_nearly_tie(order, STEADY) for order in orders) or any(starmap(_nearly_tie, pairwise(orders))):
            raise Undecided
        for _, c in self.terms:
            if any(x.numerator.bit_length() + x.denominator.bit_length() > _MOST_BITS for x in c):
                raise Undecided

    @classmethod
    def of(cls, start: Rational, step: Rational = 0, power: Rational = 1) -> Series:
        """start + step * s^power"""
        return cls([(STEADY, Ball(start)), ((0, power, 0), Ball(step))])

    @classmethod
    def near(cls, number: float) -> Series:
        """The constant that the user meant by a float."""
        return cls.of(rational(number))

    @classmethod
    def about(cls, least: float, most: float | None = None) -> Series:
        """A constant of which only a rounded value is known, or an interval."""
        if not math.isfinite(least - (most := least if most is None else most)):
            raise Undecided
        low, high = Fraction(least), Fraction(most)
        return cls([(STEADY, Ball((low + high) / 2, (high - low) / 2 + abs(low + high) / 10**13))])

    @classmethod
    def bounded(cls) -> Series:
        """Any that stays within some range."""
        return cls(rest=STEADY)

    @property
    def is_growing(self) -> bool:
        return self.order > STEADY

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.rest is None

    @property
    def is_constant(self) -> bool:
        return self.rest is None and all(order == STEADY for order, _ in self.terms)

    @property
    def order(self) -> Order:
        """It grows no faster than this. The series is not zero."""
        return self.terms[0][0] if self.terms else self.rest or STEADY

    @property
    def steady(self) -> Ball:
        """The constant term."""
        return dict(self.terms).get(STEADY, Ball(0))

    def sign(self) -> int:
        """For all large s."""
        if self.is_zero:
            return 0
        if not self.terms or size(self.terms[0][1].centre) <= self.terms[0][1].radius:
            raise Undecided
        return 1 if self.terms[0][1].centre > 0 else -1

    def limit(self) -> float:
        if not self.is_zero and self.order > STEADY:
            return self.sign() * math.inf
        if (self.rest is not None and self.rest >= STEADY) or size(self.steady.centre) > 1e300:
            raise Undecided
        return float(self.steady.centre)

    def moving(self) -> Series:
        """Without its constant term."""
        return Series((term for term in self.terms if term[0] != STEADY), self.rest)

    def __sub__(self, other: Series) -> Series:
        return combination([(1, self), (-1, other)])

    def __mul__(self, other: Series) -> Series:
        if self.is_zero or other.is_zero:
            return Series()
        rests = [_plus(a.rest, b.order) for a, b in ((self, other), (other, self)) if a.rest is not None]
        terms = ((_plus(m, n), a.times(b)) for m, a in self.terms for n, b in other.terms)
        return Series(terms, max(rests, default=None))

    def power(self, p: Rational) -> Series:
        if p.denominator == 1 and 0 <= p <= _HIGHEST_PRODUCT:
            product = Series.of(1)
            for _ in range(int(p)):
                product *= self
            return product
        if (sign := self.sign()) == 0 and p > 0:
            return self
        if sign == 0 or (sign < 0 and p.denominator != 1):
            raise Undecided
        (rate, degree, logs), c = self.terms[0]
        binomials = [1, p, Fraction(p * (p - 1), 2), Fraction(p * (p - 1) * (p - 2), 6)]
        return Series([((rate * p, degree * p, logs * p), c.power(p))]) * self._relative()._taylor(binomials)

    def log(self) -> Series:
        if self.sign() <= 0 or self.order[2]:
            raise Undecided
        (rate, degree, _), c = self.terms[0]
        steady = Ball(0) if c == Ball(1) else c.through(math.log)
        lead = Series([(_LINEAR, Ball(rate)), (_LOGARITHMIC, Ball(degree)), (STEADY, steady)])
        return combination([(1, lead), (1, self._relative()._taylor([0, 1, Fraction(-1, 2)]))])

    def exp(self) -> Series:
        if _nearly_tie(self.order, _LINEAR):
            raise Undecided
        if not self.is_zero and self.order > _LINEAR and self.sign() < 0:
            return Series(rest=(-1, 0, 0))
        growing = {order: c for order, c in self.terms if order > STEADY}
        rate, degree = growing.pop(_LINEAR, Ball(0)), growing.pop(_LOGARITHMIC, Ball(0))
        if growing or rate.radius or degree.radius or (self.rest is not None and self.rest >= STEADY):
            raise Undecided
        factor = self.steady.through(math.exp) if any(self.steady) else Ball(1)
        small = Series((term for term in self.terms if term[0] < STEADY), self.rest)
        return Series([((rate.centre, degree.centre, 0), factor)]) * small._taylor([1, 1, Fraction(1, 2)])

    def through(self, function: Univariate) -> Series:
        """A function of this series, to first order, if it is smooth at the limit."""
        centre, radius = self.limit(), float(self.steady.radius)
        if math.isinf(centre):
            raise Undecided
        radius += 1e-15 * abs(centre)
        ends = centre - radius, centre + radius
        if not function.is_continuous(*ends):
            raise Undecided
        is_exact = not radius and function.at(0.0) in (0, 1)
        value = Series.near(function.at(0.0)) if is_exact else Series.about(*function.image(*ends))
        with np.errstate(all="ignore"):
            slope = Series.about(*map(float, function.slope_extremes(*np.array(ends))))
        step = self.moving()
        rest = Series(rest=None if step.is_zero else (step * step).order)
        return combination([(1, value), (1, slope * step), (1, rest)])

    def _relative(self) -> Series:
        """The u, which tends to zero, for which the series is its first term times 1 + u."""
        (rate, degree, logs), c = self.terms[0]
        return Series(self.terms[1:], self.rest) * Series([((-rate, -degree, -logs), c.power(-1))])

    def _taylor(self, coefficients: list[Rational]) -> Series:
        """An analytic function of this series, which tends to zero."""
        parts, power = [], Series.of(1)
        for coefficient in coefficients:
            parts.append((coefficient, power))
            power *= self
        return combination([*parts, (1, Series(rest=None if power.is_zero else power.order))])


def combination(parts: Iterable[tuple[Rational, Series]]) -> Series:
    parts = [part for part in parts if part[0]]
    terms = ((order, c.times(Ball(weight))) for weight, series in parts for order, c in series.terms)
    return Series(terms, max((series.rest for _, series in parts if series.rest is not None), default=None))


def _total(balls: list[Ball]) -> Ball:
    """What is left of terms that cancel all but exactly has no sign."""
    if len(balls) == 1:
        return balls[0]
    centre, radius = balls[0]
    for c in balls[1:]:
        centre, radius = centre + c.centre, radius + c.radius
    if centre and _log_size(centre) < math.log(_ROUNDING) + max(_log_size(c.centre) for c in balls):
        radius += size(centre)
    return Ball(centre, radius)


def _nearly_tie(a: Order, b: Order) -> bool:
    """Whether the ranking of two orders rests on rounding. A rate has units; a degree has none."""
    for x, y, least in zip(a, b, (0.0, _NEAR_TIE, _NEAR_TIE), strict=True):
        if x != y:
            try:
                return math.isclose(x, y, rel_tol=_NEAR_TIE, abs_tol=least)
            except OverflowError:
                return True
    return False


def _log_size(x: Rational) -> float:
    return math.log(abs(x.numerator)) - math.log(x.denominator) if x else -math.inf


def _plus(a: Order, b: Order) -> Order:
    if a[0] and b[0] and _nearly_tie((a[0], 0, 0), (-b[0], 0, 0)):
        raise Undecided
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]
