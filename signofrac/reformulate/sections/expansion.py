"""A difference such as J - Q^2 / A, the inertia about a centroid, multiplied out where that shows its sign.

Over its common denominator, and with the depth h written as g + t wherever the model has a clear depth
g = h - t, such a difference has positive terms alone. If it does not, it stays as it is.
"""

from __future__ import annotations

from signofrac.native.floats import EPS
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import (
    ONE,
    Monomial,
    Signomial,
    add_to,
    columns_of,
    is_linear,
    multiply,
    raised,
    single,
)

_MOST_TERMS, _MOST_EXPANDED, _MOST_LEFT = 10, 300, 16  # of the difference, on the way, and in the end
_HIGHEST_POWER = 6
_ROUNDING = 64 * EPS  # of the terms that cancel in a coefficient
_IN_SCALE = 1e100


class _TooLong(Exception):
    pass


def clear_depth(program: Program, column: int) -> tuple[int, Signomial] | None:
    """h and g + t, if the column is g = h - t for a sum t of variables."""
    terms = program.definitions[column]
    if not isinstance(terms, dict) or ONE in terms or not 1 < len(terms) <= 3:
        return None
    larger = [monomial for monomial, c in terms.items() if c > 0]
    if len(larger) != 1 or not all(is_linear(m) and program.lower[m[0][0]] >= 0 for m in terms):
        return None
    lead = terms[larger[0]]
    return larger[0][0][0], {m: -c / lead for m, c in terms.items() if c < 0} | {single(column): 1 / lead}


def as_positive_terms(program: Program, depths: dict[int, Signomial], terms: Signomial) -> Signomial:
    """`depths` has what `clear_depth` gives."""
    is_difference = 1 < len(terms) <= _MOST_TERMS and min(terms.values()) < 0 < max(terms.values())
    if not is_difference or ONE in terms or all(map(is_linear, terms)):
        return terms
    sums = [j for j in sorted(columns_of(terms)) if isinstance(program.definitions.get(j), dict)]
    divisor = tuple((j, a) for j in sums if (a := min(dict(m).get(j, 0.0) for m in terms)) < 0)
    if not sums and depths.keys().isdisjoint(columns_of(terms)):
        return terms
    try:
        values, sizes = _Expansion(program, depths).of_sum(multiply(terms, {raised(divisor, -1): 1.0}))
    except _TooLong:
        return terms
    left = {monomial: c for monomial, c in values.items() if abs(c) > _ROUNDING * sizes[monomial]}
    is_positive = 0 < len(left) <= _MOST_LEFT and min(left.values()) > 0
    return multiply(left, {divisor: 1.0}) if is_positive else terms


class _Expansion:
    """Each result is a signomial, and the same with no sign changing, whose coefficients set the rounding."""

    def __init__(self, program: Program, depths: dict[int, Signomial]) -> None:
        self.program, self.depths = program, depths
        self.kept = {j for terms in depths.values() for j in columns_of(terms)}
        self.steps = 0

    def of_sum(self, terms: Signomial) -> tuple[Signomial, Signomial]:
        values: Signomial = {}
        sizes: Signomial = {}
        for monomial, c in terms.items():
            value, size = self._of_monomial(monomial)
            add_to(values, value, c)
            add_to(sizes, size, abs(c))
        if len(sizes) > _MOST_EXPANDED or not all(1 / _IN_SCALE < c < _IN_SCALE for c in sizes.values()):
            raise _TooLong
        return values, sizes

    def _of_monomial(self, monomial: Monomial) -> tuple[Signomial, Signomial]:
        value, size = {ONE: 1.0}, {ONE: 1.0}
        for j, a in monomial:
            inner = None if j in self.kept else self.depths.get(j, self.program.definitions.get(j))
            if isinstance(inner, dict) and a in range(1, _HIGHEST_POWER + 1):
                self.steps += len(inner)
                if self.steps > _MOST_EXPANDED:
                    raise _TooLong
                factors = [self.of_sum(inner)] * int(a)
            else:
                factors = [({single(j, a): 1.0},) * 2]
            for of_value, of_size in factors:
                if len(size) * len(of_size) > _MOST_EXPANDED:
                    raise _TooLong
                value, size = multiply(value, of_value), multiply(size, of_size)
        return value, size
