"""Continuous variables that tie several tables together, as a frame's height does its members' sections.

A split of such a variable helps the bound of every table, and the search of each is then not repeated for
the others. One step of strong branching does not see that, so its rating is weighted.
"""

from __future__ import annotations

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.reformulate.program import Function, Program


def coupling_weights(program: Program) -> dict[int, float]:
    """By column: the square of the number of tables with whose cells it is multiplied, if that is several."""
    tables = {
        definition.args[0]
        for definition in program.definitions.values()
        if isinstance(definition, Function) and isinstance(definition.function, Interpolant)
    }
    tables = {j for j in tables if j < program.variables and program.is_discrete(j)}
    if len(tables) < 2:
        return {}
    under = {j: {j} for j in range(program.variables)}  # the variables of each column
    for column in program.definitions:
        under[column] = set().union(*(under.get(j, ()) for j in program.arguments(column)))
    met: dict[int, set[int]] = {}
    for terms in program.signomials():
        for monomial in terms:
            factors = set().union(*(under.get(j, ()) for j, _ in monomial)) if len(monomial) > 1 else set()
            for j in factors:
                met.setdefault(j, set()).update(factors & tables)
    return {j: len(own) ** 2 for j, own in met.items() if len(own) > 1 and not program.is_discrete(j)}
