"""Section 4: power transformations that make signomial terms convex (Lundell et al. 2009).

With X = x^p, a factor x^a is X^(a/p). The MILP holds X as the interpolant of x^p between breakpoints, which
lies above x^p if p < 0 or p > 1, and below it if 0 < p < 1. These rules make the term convex, and let the
interpolants lower it:

- In a positive term, a factor with a < 0 stays. Those with a > 0 take p < 0, but for at most one, which
  takes 0 < p <= 1 such that the new exponents sum to 1 or more.
- In a negative term, a factor with a > 0 takes p >= 1 and one with a < 0 takes p < 0, such that the new
  exponents, all positive, sum to 1 or less.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from signofrac.modeling.pacing import paced
from signofrac.papers.shirin_nejad.positive_variables import Base, Product
from signofrac.reformulate.convexity import Condition, classify

Powers: TypeAlias = tuple[float, ...]
"""The p of each factor of a term. A factor with p = 1 is not transformed."""

# What a choice of powers costs, beside the error of its interpolants, which is about 1 for each factor.
_CONTINUOUS_COLUMN, _DISCRETE_COLUMN, _TRANSFORMATION = 20.0, 10.0, 1.0
_PASSES = 3  # over the terms, each of which chooses again
_MOST_KEPT = 0.8  # of a negative term's exponent sum of 1; the less is left, the higher the others' powers


class Term(NamedTuple):
    sign: float
    product: Product

    @property
    def condition(self) -> Condition:
        return classify(self.sign, [a for _, a in self.product])

    def transformed(self, powers: Powers) -> list[float]:
        """The exponents of the new variables."""
        return [a / p for (_, a), p in zip(self.product, powers, strict=True)]


def choose_powers(
    terms: Sequence[Term], is_discrete: Callable[[int], bool], *, reciprocals: bool = False
) -> dict[Term, Powers]:
    """Powers that transform few columns, and in few ways. Each term in turn takes its cheapest rule, given
    the others; those with no choice go first."""
    chosen: dict[Term, Powers] = {}
    columns: Counter[int] = Counter()
    shared: Counter[tuple[Base, float]] = Counter()

    def count(term: Term, change: int) -> None:
        for (base, _), p in zip(term.product, chosen[term], strict=True):
            if p != 1:
                columns[base.column] += change
                shared[base, p] += change

    def price(term: Term, powers: Powers) -> float:
        total = 0.0
        for (base, a), p in zip(term.product, powers, strict=True):
            if p != 1:
                total += abs(a * (p - 1)) + _TRANSFORMATION * (not shared[base, p])
                if not columns[base.column]:
                    total += _DISCRETE_COLUMN if is_discrete(base.column) else _CONTINUOUS_COLUMN
        return total

    rules = {term: list(dict.fromkeys(candidates(term, reciprocals=reciprocals))) for term in paced(terms)}
    for _ in range(_PASSES):
        for term in paced(sorted(rules, key=lambda term: len(rules[term]))):
            if term in chosen:
                count(term, -1)
            chosen[term] = min((price(term, powers), powers) for powers in rules[term])[1]
            count(term, 1)
    return {term: chosen[term] for term in terms}


def candidates(term: Term, *, reciprocals: bool = False) -> Iterator[Powers]:
    """Choices of powers that follow the rules. With `reciprocals`, a positive product has only one."""
    exponents = [a for _, a in term.product]
    if term.condition.is_convex:
        yield (1.0,) * len(exponents)
    elif len(exponents) == 1:
        yield (exponents[0],)  # the term becomes linear; no other power is tighter, or allows x = 0
    elif term.sign > 0:
        yield tuple(-1.0 if a > 0 else 1.0 for a in exponents)
        if not reciprocals:
            yield from _keeping_one_positive(exponents)
    else:
        yield from _for_negative_term(exponents)


def _keeping_one_positive(exponents: list[float]) -> Iterator[Powers]:
    for k, a in enumerate(exponents):
        for negative in (-1.0, -2.0, -4.0) if a > 0 else ():
            powers = [negative if other > 0 else 1.0 for other in exponents]
            needed = 1 - math.fsum(exponents[i] / p for i, p in enumerate(powers) if i != k)
            powers[k] = 1.0
            while a / powers[k] < needed:
                powers[k] /= 2
            yield tuple(powers)


def _for_negative_term(exponents: list[float]) -> Iterator[Powers]:
    small = sorted((k for k, a in enumerate(exponents) if 0 < a <= _MOST_KEPT), key=exponents.__getitem__)
    for kept in [*(small[:count] for count in range(len(small) + 1)), *([k] for k in small[1:])]:
        spent = math.fsum(exponents[k] for k in kept)
        if spent <= _MOST_KEPT:
            least = math.fsum(abs(a) for k, a in enumerate(exponents) if k not in kept) / (1 - spent)
            for size in (math.ceil(least - 1e-15), math.ceil(least) + 1):
                yield tuple(1.0 if k in kept else math.copysign(size, a) for k, a in enumerate(exponents))
