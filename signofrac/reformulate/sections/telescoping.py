"""Differences that cancel for the most part, such as a hollow section's inertia, as sums that do not.

With c = b - w and g = h - f, the difference b h^3 - c g^3 is w g^3 + b f (h^2 + h g + g^2). Intervals take
the first for negative on most boxes, and log variables need positive terms.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from signofrac.native.floats import EPS
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, add_to, multiply, raised, single

_MOST_TERMS, _MOST_SUMS = 8, 3  # of a signomial, and in one of its monomials
_LONGEST_SUM, _HIGHEST_POWER = 3, 5
_ROUNDING = 8 * EPS
_IN_SCALE = 1e15  # a lead's coefficient is within this factor of one, so that its powers are in range

Leads = dict[int, Monomial]
"""For each column that is a sum, the term that stands for it."""


def telescoped(program: Program, terms: Signomial) -> Signomial:
    if not 1 < len(terms) <= _MOST_TERMS or min(terms.values()) > 0 or max(terms.values()) < 0:
        return terms
    alike: dict[Monomial, dict[Monomial, tuple[float, Leads]]] = defaultdict(dict)
    for monomial in terms:
        sums = {j: inner for j, a in monomial if (inner := _short_sum(program, j, a))}
        for choice in product(*sums.values()) if len(sums) <= _MOST_SUMS else ():
            leads = dict(zip(sums, choice, strict=True))
            for lead, factor in _at_leads(program, monomial, leads).items():
                alike[lead][monomial] = terms[monomial] * factor, leads
    for lead, members in alike.items():
        values = [value for value, _ in members.values()]
        if lead and len(values) > 1 and abs(sum(values)) <= _ROUNDING * sum(map(abs, values)):
            total = {m: c for m, c in terms.items() if m not in members}
            for monomial, (_, leads) in members.items():
                add_to(total, _less_its_lead(program, monomial, leads), terms[monomial])
            return total
    return terms


def _short_sum(program: Program, column: int, exponent: float) -> list[Monomial]:
    """The terms that may lead it."""
    terms = program.definitions.get(column)
    if not (
        isinstance(terms, dict)
        and 1 < len(terms) <= _LONGEST_SUM
        and exponent in range(1, _HIGHEST_POWER + 1)
    ):
        return []
    return [monomial for monomial, c in terms.items() if monomial and 1 / _IN_SCALE < abs(c) < _IN_SCALE]


def _lead_power(program: Program, column: int, lead: Monomial, exponent: float) -> Signomial:
    terms = program.definitions[column]
    assert isinstance(terms, dict)
    return {raised(lead, exponent) if exponent else ONE: terms[lead] ** exponent}


def _at_leads(program: Program, monomial: Monomial, leads: Leads) -> Signomial:
    term = {tuple(pair for pair in monomial if pair[0] not in leads): 1.0}
    for j, a in monomial:
        if j in leads:
            term = multiply(term, _lead_power(program, j, leads[j], a))
    return term


def _less_its_lead(program: Program, monomial: Monomial, leads: Leads) -> Signomial:
    """The sums give way to their leads one by one, each by g^n - h^n = (g - h) (g^(n-1) + ... + h^(n-1))."""
    total: Signomial = {}
    done: Leads = {}
    for j, a in sorted((pair for pair in monomial if pair[0] in leads), key=lambda pair: pair[1]):
        terms = program.definitions[j]
        assert isinstance(terms, dict)
        others = _at_leads(program, tuple(pair for pair in monomial if pair[0] != j), done)
        step = multiply(others, {m: c for m, c in terms.items() if m != leads[j]})
        for k in range(int(a)):
            mixed = multiply(_lead_power(program, j, leads[j], a - 1 - k), {single(j, k) if k else ONE: 1.0})
            add_to(total, multiply(step, mixed))
        done[j] = leads[j]
    return total
