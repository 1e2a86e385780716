"""The part of the checker's columns that the search needs, as a program with the same numbering."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import add_to, alone
from signofrac.certifying.ledger import Ledger
from signofrac.functions import PRIMITIVES
from signofrac.functions.limits.remainders import ExpRemainder
from signofrac.reformulate.presolve.equalities import mark_slack_sides
from signofrac.reformulate.program import Function, Program, Row

Sides = Mapping[int, tuple[float, float]]
"""Of the columns that are the bodies of constraints."""


def program_of(ledger: Ledger, sides: Sides, cost: int) -> tuple[Program, list[int]]:
    """With the column of each row's body. The program's numbers are exact, and some are fractions."""
    columns = ledger.columns
    program = Program(list(columns.model.variables), catalogues=columns.catalogues)
    bodies = [j for j in sides if j >= program.variables]
    forms: Any = columns.sums
    for j in bodies:
        terms: Any = forms[j] if j not in columns.calls else {alone(j): 1.0}
        program.rows.append(Row("", sides[j][0], terms, sides[j][1]))
    program.cost = forms[cost]
    program.restricted = {j for j in columns.restricted if j >= program.variables}
    held = (j for terms in program.signomials() for monomial in terms for j, _ in monomial)
    _define(ledger, program, [*held, *program.restricted])
    take_ranges(program, columns)
    mark_slack_sides(program)
    return program, bodies


def take_ranges(program: Program, columns: Reading) -> None:
    program.lower, program.upper, program.nonzero = list(columns.lower), list(columns.upper), columns.nonzero
    program.integer = [j in columns.integers for j in range(program.size)]


def _define(ledger: Ledger, program: Program, wanted: Iterable[int]) -> None:
    """Each after those that it holds, without recursion."""
    columns, seen = ledger.columns, set(range(program.variables))
    stack: list[tuple[int, Any]] = [(j, None) for j in sorted(set(wanted), reverse=True)]
    while stack:
        column, definition = stack.pop()
        if definition is not None:
            program.definitions[column] = definition
        elif column not in seen:
            seen.add(column)
            if column in columns.calls:
                function, *held = columns.calls[column]
                if function == "max":
                    held.insert(0, ledger.sum(add_to({alone(held[1]): 1.0}, {alone(held[0]): -1.0})))
                definition = Function(_FUNCTIONS.get(function, function), tuple(held))
            else:
                definition = columns.sums[column]
                held = [j for monomial in definition for j, _ in monomial]
            stack += [(column, definition), *((j, None) for j in reversed(held) if j not in seen)]


_FUNCTIONS: dict[Any, Any] = {**PRIMITIVES, "exprel": ExpRemainder(1)}
