"""Sums in forms that relax better. Each is an identity that the checker multiplies out for itself."""

from __future__ import annotations

from signofrac.certificate.columns import Columns
from signofrac.certificate.signomials import Monomial, Signomial, add_to
from signofrac.certifying.ledger import Ledger

_SHORT_SUM = 3  # terms; a monomial times a longer sum is relaxed more tightly as one product
_LONGEST_DISTRIBUTED = 8  # factors of a monomial that is multiplied into a sum


def restate(ledger: Ledger) -> None:
    """Inner sums come first."""
    columns = ledger.columns
    for column in list(columns.sums):
        terms: Signomial = {}
        opened: set[int] = set()
        for monomial, c in columns.sums[column].items():
            inner = _distributed(columns, monomial)
            add_to(terms, {monomial: c} if inner is None else columns.opened({monomial: c}, inner))
            opened.update([] if inner is None else [inner])
        if opened:
            ledger.restate(column, terms, sorted(opened, reverse=True))


def _distributed(columns: Columns, monomial: Monomial) -> int | None:
    """The one sum among its factors, if the others are variables that are better multiplied into it."""
    count = len(columns.model.variables)
    if not 1 < len(monomial) <= _LONGEST_DISTRIBUTED + 1 or monomial[-2][0] >= count:
        return None
    column, a = monomial[-1]
    if a != 1 or (terms := columns.sums.get(column)) is None:
        return None
    own = {j for j, _ in monomial}
    return column if len(terms) <= _SHORT_SUM or any(j in own for other in terms for j, _ in other) else None
