"""Guesses at where a signomial is zero. A wrong one costs only the time to test it.

A common zero is found through sums, products, powers, exp, log, and functions such as sin and tanh that are
zero at zero; a double zero only through powers, exp, log and cos. Numbers that agree to their rounding count
as equal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.signomial import (
    ONE,
    Signomial,
    add_to,
    columns_of,
    constant,
    is_constant,
    is_linear,
    multiply,
    raised,
    single,
)

IN_SCALE = 200.0  # the logarithm of the greatest number that a hole, or a value in it, may hold
_DEEPEST = 6  # definitions below the signomial
_LONGEST = 12  # terms of a definition that is solved


class Hole(NamedTuple):
    """The points where `column` equals `place`, a signomial in other columns."""

    column: int
    place: Signomial


def holes_of(program: Program, hole: Hole, depth: int = 0) -> Iterator[Hole]:
    """The hole in terms of the columns that define its own, and last as it is."""
    column, place = hole
    definition = program.definitions.get(column) if depth < _DEEPEST else None
    if isinstance(definition, Function):
        if (argument := _inverse(program, definition, place)) is not None:
            yield from holes_of(program, Hole(definition.args[0], argument), depth + 1)
    elif definition and len(definition) <= _LONGEST:
        yield from zeros_of(program, add_to(dict(definition), _written_out(program, place), -1.0), depth + 1)
    yield hole


def zeros_of(program: Program, terms: Signomial, depth: int = 0) -> Iterator[Hole]:
    for column in sorted(columns_of(terms), reverse=True):
        # 1 - r exp(1 - r) cannot be solved for r, but is zero where its exponential is one.
        if (exponent := program.argument_of(column, EXP)) is not None:
            yield from holes_of(program, Hole(exponent, {}), depth)
        if (place := _solved(program, terms, column)) is not None:
            yield from holes_of(program, Hole(column, place), depth)


def _solved(program: Program, terms: Signomial, column: int) -> Signomial | None:
    """`terms = 0` for a column that is a factor of all of them, or occurs in just one."""
    holding = [monomial for monomial in terms if column in dict(monomial)]
    if len(holding) == len(terms) and all(dict(monomial)[column] > 0 for monomial in holding):
        return {}
    if len(holding) != 1 or len(terms) == 1:
        return None
    (monomial,) = holding
    exponent, others = dict(monomial)[column], tuple(pair for pair in monomial if pair[0] != column)
    if not all(j in program.nonzero or program.is_positive(j) for j, _ in others):
        return None
    rest = {m: c for m, c in terms.items() if m != monomial}
    rest = multiply(rest, {raised(others, -1): -1 / terms[monomial]})
    if exponent == 1 or len(rest) != 1:
        return rest if exponent == 1 else None
    ((base, factor),) = rest.items()
    if not (factor > 0 and program.has_logarithm(base) and abs(math.log(factor) / exponent) < IN_SCALE):
        return None
    return {raised(base, 1 / exponent): factor ** (1 / exponent)}


def _inverse(program: Program, call: Function, value: Signomial) -> Signomial | None:
    """The argument at which the function has the value."""
    offset = value.get(ONE, 0.0)
    if call.function is EXP:
        return constant(math.log(offset)) if is_constant(value) and offset > 0 else None
    if call.function is not LOG:
        return None if value or call.function.root is None else constant(call.function.root)
    if abs(offset) > IN_SCALE:
        return None
    product = constant(math.exp(offset))
    for monomial in filter(None, value):
        if not is_linear(monomial) or (x := program.argument_of(monomial[0][0], LOG)) is None:
            return None
        product = multiply(product, {single(x, value[monomial]): 1.0})
    return product


def _written_out(program: Program, terms: Signomial) -> Signomial:
    """With the definitions in place of the sums that stand alone in a term."""
    total: Signomial = {}
    for monomial, coefficient in terms.items():
        inner = program.definitions.get(monomial[0][0]) if monomial and is_linear(monomial) else None
        add_to(total, inner if isinstance(inner, dict) else {monomial: 1.0}, coefficient)
    return total
