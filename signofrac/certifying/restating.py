"""Sums in forms that relax better. Each is an identity that the checker multiplies out for itself."""

from __future__ import annotations

from contextlib import suppress

from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import (
    Monomial,
    Refused,
    Signomial,
    add_to,
    alone,
    monomial_product,
    product,
    ratio,
    substituted,
)
from signofrac.certifying.ledger import Ledger
from signofrac.reformulate.columns import LONGEST_DISTRIBUTED, SHORT_SUM

_MOST_TERMS, _MOST_LEFT, _HIGHEST_POWER = 8, 16, 5  # of a difference, of its positive form, and in it


def restate(ledger: Ledger) -> None:
    """Inner sums come first."""
    columns = ledger.columns
    exponentials = [column for column, call in columns.calls.items() if call[0] == "exp"]
    factored = {column for exponential in exponentials for column in _factor(ledger, exponential)}
    for column in sorted(columns.sums.keys() - columns.calls.keys()):
        terms = columns.sums[column]
        if cancelling := sorted(factored.intersection(j for monomial in terms for j, _ in monomial)):
            for inner in cancelling:
                terms = substituted(terms, inner, columns.sums[inner])
            ledger.restate(column, terms, cancelling)
        if not _as_positive_terms(ledger, column):
            _distribute(ledger, column)


def _distribute(ledger: Ledger, column: int) -> None:
    columns, terms, opened = ledger.columns, Signomial(), set[int]()
    for monomial, c in columns.sums[column].items():
        if (inner := _distributed(columns, monomial)) is None:
            add_to(terms, {monomial: c})
        else:
            add_to(terms, substituted({monomial: c}, inner, columns.sums[inner]))
            opened.add(inner)
    if opened:
        ledger.restate(column, terms, sorted(opened, reverse=True))


def _distributed(columns: Reading, monomial: Monomial) -> int | None:
    """The one sum among its factors, if the others are variables that are better multiplied into it."""
    if not 1 < len(monomial) <= LONGEST_DISTRIBUTED + 1 or monomial[-2][0] >= len(columns.model.variables):
        return None
    column, a = monomial[-1]
    if a != 1 or not _is_sum(columns, column):
        return None
    terms, own = columns.sums[column], {j for j, _ in monomial}
    return column if len(terms) <= SHORT_SUM or any(j in own for other in terms for j, _ in other) else None


def _as_positive_terms(ledger: Ledger, column: int) -> bool:
    """A hollow section's b h^3 - c g^3, with c = b - w and g = h - f, is a positive sum in c, w, g, f."""
    columns = ledger.columns
    terms = columns.sums[column]
    if not 1 < len(terms) <= _MOST_TERMS or min(terms.values()) > 0:
        return False
    if not all(0 < a <= _HIGHEST_POWER for monomial in terms for _, a in monomial):
        return False
    depths = [j for j in sorted({j for monomial in terms for j, _ in monomial}) if _is_depth(columns, j)]
    for depth in depths:
        inner = columns.sums[depth]
        ((whole, _),) = lead = max(inner, key=inner.__getitem__)
        rest = add_to({alone(depth): 1.0, lead: 1.0}, inner, -1.0)
        terms = substituted(terms, whole, rest)
    if is_positive := bool(depths) and 0 < len(terms) <= _MOST_LEFT and min(terms.values()) > 0:
        ledger.restate(column, terms, depths)
    return is_positive


def _is_depth(columns: Reading, column: int) -> bool:
    """Whether it is a variable less multiples of one or two others."""
    terms, count = columns.sums.get(column, {}), len(columns.model.variables)
    is_linear = all(
        len(monomial) == 1 and monomial[0] < (count,) and monomial[0][1] == 1 for monomial in terms
    )
    return 1 < len(terms) <= SHORT_SUM and is_linear and [c for c in terms.values() if c > 0] == [1]


def _factor(ledger: Ledger, exponential: int) -> set[int]:
    """The sums that become products with a factor w of t, once exp(t) is written 1 + t exprel(t).

    That is done where a model divides by such a sum, or by w. The 0/0 at w = 0 then cancels.
    """
    columns = ledger.columns
    t = columns.calls[exponential][1]
    argument: Signomial = _form(columns, t) if len(_form(columns, t)) == 1 else {alone(t): 1.0}
    users = [j for j, terms in columns.sums.items() if len(terms) > 1 and _holds_once(terms, exponential)]
    for w in (j for monomial in argument for j, a in monomial if a == 1):
        quotients = {j: q for j in users if (q := _at_zero_over(columns, j, exponential, w)) is not None}
        if quotients and not columns.nonzero.isdisjoint([w, *quotients]):
            rise = product(argument, {monomial_product(((w, -1.0),), alone(ledger.exprel(exponential))): 1.0})
            opened = [exponential, *(j for j in (t, w) if _is_sum(columns, j))]
            for j, quotient in quotients.items():
                held = {m: c for m, c in columns.sums[j].items() if (exponential, 1) in m}
                rest = ledger.sum(add_to(quotient, substituted(held, exponential, rise)))
                ledger.restate(j, {monomial_product(alone(w), alone(rest)): 1.0}, [rest, *opened])
            return set(quotients)
    return set()


def _is_sum(columns: Reading, column: int) -> bool:
    return column in columns.sums and column not in columns.calls


def _form(columns: Reading, column: int) -> Signomial:
    return columns.sums[column] if _is_sum(columns, column) else {alone(column): 1.0}


def _holds_once(terms: Signomial, column: int) -> bool:
    return {a for monomial in terms for j, a in monomial if j == column} == {1}


def _at_zero_over(columns: Reading, column: int, exponential: int, w: int) -> Signomial | None:
    """The sum with 1 for the exponential, over w, if that is zero or one term."""
    if not (terms := substituted(columns.sums[column], exponential, {(): 1.0})):
        return {}
    divisor = _form(columns, w)
    for term in divisor.items():
        monomial, c = ratio(next(iter(terms.items())), term)
        if product({monomial: c}, divisor) == terms:
            with suppress(Refused):
                columns.require_values(monomial)
                return {monomial: c}
    return None
