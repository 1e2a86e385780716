"""Which sides of which nonlinear operations the LP needs.

A column that the cost and the rows only ever push down needs to be held from below and no more. That
need passes to its arguments by monotonicity. Leaving a side out never makes a bound invalid; leaving
out those that nothing pushes against does not weaken it either, and shows what is convex.
"""

from __future__ import annotations

from signofrac.modeling.pacing import paced
from signofrac.reformulate.lifting.builder import BOTH, Builder, LinearRow, Operation
from signofrac.reformulate.lifting.graph import (
    EXP,
    LOGSUM,
    MAX,
    MONOMIAL,
    NORM,
    OVER,
    PERSPECTIVE,
    POWER,
    PRODUCT,
    QUOTIENT,
    UNDER,
)

_FLIPPED = {0: 0, UNDER: OVER, OVER: UNDER, BOTH: BOTH}


def select_sides(built: Builder) -> None:
    needs = [0] * len(built.lower)
    needs[built.objective] = _through(UNDER, built.objective_sign)
    for column in built.restricted:
        needs[column] |= OVER
    for row in paced(built.rows):
        if row.result < 0 and row.sides:
            _pass_down_row(row, row.sides, needs)
    for step in paced(built.order[::-1]):
        if step < 0:
            row = built.rows[~step]
            row.sides = needs[row.result]
            _pass_down_row(row, row.sides, needs)
        elif not built.operations[step].couples:
            _pass_down_operation(built, built.operations[step], needs)
    for operation in paced(built.operations):
        if operation.couples:  # y <= log x matters only if y is pushed up and x down, and the reverse
            operation.sides = needs[operation.result] & _FLIPPED[needs[operation.args[0]]]
    for operation in built.operations:
        for follower in operation.followers:
            follower.sides = operation.sides
    _select_columns(built)
    built.log_leads = [
        log_of >= 0 and built.relaxed[log_of] and needs[log_of] != 0 and needs[column] != BOTH
        for column, log_of in enumerate(built.log_of)
    ]


def _pass_down_row(row: LinearRow, need: int, needs: list[int]) -> None:
    if need:
        flipped = _FLIPPED[need]
        for column, value in row.terms.items():
            if column != row.result:
                needs[column] |= need if value > 0 else flipped


def _pass_down_operation(built: Builder, operation: Operation, needs: list[int]) -> None:
    operation.sides &= needs[operation.result]
    if not operation.sides:
        return
    if operation.kind in (MONOMIAL, NORM):  # exact on its side, so the chain is spared it
        needs[operation.result] &= ~operation.sides
    for column, slope in zip(operation.args, _slopes(built, operation), strict=True):
        if slope is not None:
            needs[column] |= _through(operation.sides, slope)


def _slopes(built: Builder, operation: Operation) -> list[float | None]:
    """The sign of the result's slope in each argument: 0 if it varies, None if the argument is a mere aid."""
    signs = [1 if built.lower[j] >= 0 else -int(built.upper[j] <= 0) for j in operation.args]
    p = operation.exponents[0]
    if operation.kind == PRODUCT:
        return [signs[1], signs[0]]
    if operation.kind == QUOTIENT:
        return [signs[1], -signs[0] * abs(signs[1])]
    if operation.kind == POWER and p % 2 == 0:
        return [p * signs[0]]
    if operation.kind == POWER:  # it is monotone, except across a pole
        return [p if p > 0 else p * abs(signs[0])]
    if operation.kind in (MAX, LOGSUM):
        return [None, 1, 1]
    if operation.kind == PERSPECTIVE:
        return list(built.functions[int(p)].trends)
    if function := built.functions.get(operation.kind):
        return [function.trend(built.lower[x], built.upper[x]) for x in operation.args]
    return list(signs if operation.kind == NORM else operation.exponents)


def _through(need: int, slope: float) -> int:
    if not slope:
        return BOTH
    return need if slope > 0 else _FLIPPED[need]


def _select_columns(built: Builder) -> None:
    """The LP gets the columns in its rows and operations. A linear form that needs no bounds is inlined."""
    used, bounded = {built.objective}, {built.objective}
    for operation in paced(built.operations):
        if operation.sides:
            used.update(operation.args, [operation.result])
            if operation.kind in (EXP, MAX, LOGSUM) and operation.sides & OVER:
                bounded.add(operation.args[0])
    built.inlined = [-1] * len(built.lower)
    for row in reversed(built.rows):
        if row.result in used and row.result in built.inlinable:
            row.sides = BOTH
        if row.sides:
            used.update(row.terms)
    for column, row_index in built.inlinable.items():
        if column in used and column not in bounded:
            built.inlined[column], built.rows[row_index].sides = row_index, 0
            used.remove(column)
    built.relaxed = [column in used for column in range(len(built.lower))]
