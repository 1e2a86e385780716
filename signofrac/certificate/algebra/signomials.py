"""Signomials in columns, with exact coefficients and exponents.

A number is a rational. It is held as a float where that is exact, so only `plus` and `times` compute with it.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

Number = float | Fraction
Monomial = tuple[tuple[int, Number], ...]
"""Columns with their exponents, in the order of the columns. No exponent is zero."""
Signomial = dict[Monomial, Number]
"""No coefficient is zero."""
Term = tuple[Monomial, Number]

_MOST_BITS = 20_000  # of a numerator and its denominator
HIGHEST_POWER = 32  # that is multiplied out
_MOST_TERMS = 20_000  # of a product, before like terms are collected


class Refused(Exception):
    """A step does not follow, or a model lies outside the rules. The message says why."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


def plus(a: Number, b: Number) -> Number:
    return exact(Fraction(a) + Fraction(b)) if a and b else a or b


def times(a: Number, b: Number) -> Number:
    return b if a == 1 else a if b == 1 else -b if a == -1 else exact(Fraction(a) * Fraction(b))


def exact(q: Fraction) -> Number:
    top, bottom = q.numerator.bit_length(), q.denominator.bit_length()
    require(top + bottom <= _MOST_BITS, "an exact coefficient has too many digits")
    return float(q) if top <= 53 and bottom <= 1000 and q.denominator.bit_count() == 1 else q


def alone(column: int) -> Monomial:
    return ((column, 1.0),)


def constant(value: Number) -> Signomial:
    return {(): value} if value else {}


def add_to(total: Signomial, terms: Signomial, factor: Number = 1.0) -> Signomial:
    for monomial, c in terms.items() if factor else ():
        total[monomial] = plus(total.get(monomial, 0.0), times(factor, c))
        if not total[monomial]:
            del total[monomial]
    return total


def monomial_product(left: Monomial, right: Monomial) -> Monomial:
    """x^a x^b = x^(a + b) wherever both factors have values."""
    exponents = dict(left)
    for column, a in right:
        exponents[column] = plus(exponents.get(column, 0.0), a)
    return tuple(sorted((column, a) for column, a in exponents.items() if a))


def product(left: Signomial, right: Signomial) -> Signomial:
    require(len(left) * len(right) <= _MOST_TERMS, "a product has too many terms")
    total: Signomial = {}
    for monomial, c in left.items():
        add_to(total, {monomial_product(monomial, other): d for other, d in right.items()}, c)
    return total


def whole_power(term: Term, n: int) -> Term:
    """(c x^a)^n = c^n x^(a n) for a whole n other than zero, wherever the left side has a value."""
    monomial, c = term
    return tuple((j, times(a, float(n))) for j, a in monomial), c if c == 1 else exact(Fraction(c) ** n)


def size(terms: Signomial) -> int:
    """How many numbers it has. A long one counts as several, since it takes longer to compute with."""
    numbers = [*terms.values(), *(a for monomial in terms for _, a in monomial)]
    bits = sum(q.numerator.bit_length() + q.denominator.bit_length() for q in numbers if type(q) is Fraction)
    return len(numbers) + bits // 128


def substituted(
    terms: Signomial, column: int, inner: Signomial, spend: Callable[[int], None] = lambda work: None
) -> Signomial:
    """With `inner`, which equals the column, in its place in each term where that can be multiplied out."""
    total: Signomial = {}
    for monomial, c in terms.items():
        n, part = dict(monomial).get(column, 0), {monomial: c}
        if n and n % 1 == 0 and -HIGHEST_POWER <= n <= HIGHEST_POWER and (n > 0 or len(inner) == 1):
            part = {tuple(pair for pair in monomial if pair[0] != column): c}
            # Under a negative power the column is not zero, and so none of its one term's factors is.
            for factor in [inner] * int(n) or [dict(whole_power(term, int(n)) for term in inner.items())]:
                spend(size(part) * len(factor) + len(part) * size(factor))
                part = product(part, factor)
        require(len(add_to(total, part)) <= _MOST_TERMS, "an identity has too many terms")
    return total


def ratio(top: Term, bottom: Term) -> Term:
    monomial, c = whole_power(bottom, -1)
    return monomial_product(top[0], monomial), times(top[1], c)
