"""The entries of a weighted sum whose weights the checker corrects, so that unbounded columns drop out."""

from __future__ import annotations

from collections.abc import Sequence

_LEAST_PIVOT = 1e-7  # the weights then move by at most about their rounding over this


def pivots_for(columns: Sequence[int], shares: dict[int, dict[int, float]]) -> list[tuple[int, int]] | None:
    """An entry for each column, by Gaussian elimination, or `None` if the columns are too nearly dependent.

    `shares` has each column's coefficients by entry, and is used up.
    """
    pivots = []
    for column in sorted(columns, key=lambda j: len(shares[j])):
        own = shares.pop(column)
        entry = max(own, key=lambda k: abs(own[k]), default=-1)
        if abs(pivot := own.pop(entry, 0.0)) < _LEAST_PIVOT:
            return None
        pivots.append((entry, column))
        for other in shares.values():
            if factor := other.pop(entry, 0.0) / pivot:
                for k, share in own.items():
                    other[k] = other.get(k, 0.0) - factor * share
    return pivots
