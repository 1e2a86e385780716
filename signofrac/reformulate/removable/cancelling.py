"""N / D becomes (N / t) / (D / t) where both vanish with t. The two are equal wherever the first is defined.

D stays in the program as a column that is not zero, and the check of a point still refuses the hole.
"""

from __future__ import annotations

from itertools import chain, combinations, islice

from signofrac.reformulate.columns import Columns
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.removable.differences import Differences
from signofrac.reformulate.removable.holes import Hole, holes_of, zeros_of
from signofrac.reformulate.signomial import (
    Signomial,
    add_to,
    columns_of,
    common_factor,
    is_linear,
    multiply,
    single,
)

_MOST_TERMS, _MOST_HOLES, _MOST_POLES = 12, 12, 4
_MOST_CANCELLED = 3  # factors of one product


def cancelled_product(
    columns: Columns, left: Signomial, right: Signomial, depth: int = 0
) -> Signomial | None:
    """`left * right`, if one of them divides by a column that vanishes with the other."""
    for fraction, top in ((left, right), (right, left)):
        if fraction and len(fraction) <= _MOST_TERMS and depth < _MOST_CANCELLED:
            for column, exponent in common_factor(fraction) if len(fraction) > 1 else next(iter(fraction)):
                if exponent <= -1 and (slopes := _slopes(columns, top, column)):
                    rest = multiply(fraction, {single(column): 1.0})
                    rest = columns.product(rest, columns.power(slopes[1], -1.0))
                    again = cancelled_product(columns, rest, slopes[0], depth + 1)
                    return columns.product(rest, slopes[0]) if again is None else again
    return None


def cancelled_sum(columns: Columns, terms: Signomial) -> Signomial:
    """Poles may also cancel between terms: a / D + b / E is (a + b D / E) / D, where E may be D."""
    program = columns.program
    if not 1 < len(terms) <= _MOST_TERMS or max(columns_of(terms)) < program.variables:
        return terms
    poles = sorted({j for m in terms for j, a in m if a == -1 and _may_vanish(program, j)})
    for first, second in [*zip(poles, poles, strict=True), *combinations(poles[:_MOST_POLES], 2)]:
        pole, inverse = {single(first): 1.0}, {single(first, -1.0): 1.0}
        over_first = {m: c for m, c in terms.items() if (first, -1) in m}
        over_second = {m: c for m, c in terms.items() if (second, -1) in m and m not in over_first}
        top = multiply(over_first, pole)
        if over_second and (ratio := cancelled_product(columns, pole, {single(second, -1.0): 1.0})):
            add_to(top, columns.product(multiply(over_second, {single(second): 1.0}), ratio))
        elif first != second:
            continue
        if len(top) > 1 and (joined := cancelled_product(columns, top, inverse)) is not None:
            return add_to(joined, {m: c for m, c in terms.items() if m not in over_first | over_second})
    return terms


def _slopes(columns: Columns, top: Signomial, bottom: int) -> tuple[Signomial, Signomial] | None:
    """Those of a numerator and a denominator, in a hole of both."""
    program = columns.program
    if not (
        0 < len(top) <= _MOST_TERMS and _may_share(program, top, bottom) and _may_vanish(program, bottom)
    ):
        return None
    guesses = holes_of(program, Hole(bottom, {})), zeros_of(program, top)
    for hole in chain(*(islice(holes, _MOST_HOLES) for holes in guesses)):
        differences = Differences(columns, hole)
        of_top = differences.slope_if_zero(top)
        if of_top and (of_bottom := differences.slope_if_zero({single(bottom): 1.0})) and of_bottom():
            program.has_holes = True
            return of_top(), of_bottom()
    return None


def _may_vanish(program: Program, column: int) -> bool:
    """For a variable, whatever its bounds: (1 - exp(-x)) / x is hard to enclose near zero too."""
    definition = program.definitions.get(column)
    if isinstance(definition, Function):
        return definition.function.root is not None
    if definition is None or len(definition) > _MOST_TERMS:
        return definition is None
    has_one_sign = len({c > 0 for c in definition.values()}) == 1 and all(
        map(program.is_nonnegative, definition)
    )
    return not (has_one_sign and any(map(program.has_logarithm, definition)))


def _may_share(program: Program, top: Signomial, bottom: int) -> bool:
    """Plain algebra cancels the factors of monomials, and two linear functions share none worth having."""
    held = columns_of(top)
    if not held or (len(top) == 1 and bottom in held):
        return False
    terms = program.definitions.get(bottom)
    if max(held) >= program.variables or not isinstance(terms, dict):
        return max(max(held), bottom) >= program.variables
    return not all(map(is_linear, top | terms)) or max(columns_of(terms), default=0) >= program.variables
