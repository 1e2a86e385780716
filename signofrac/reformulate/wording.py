"""A program's columns and terms as expressions again, for subproblems and for people."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TypeAlias

from signofrac.functions.piecewise.staircase import Staircase
from signofrac.modeling import expression as ex
from signofrac.modeling.pacing import paced
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.switch import Switch
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.signomial import ONE, Signomial, scaled, single

Factors: TypeAlias = Sequence[tuple[ex.Expression, float]]
"""Bases and their exponents."""


def written_out(program: Program, variables: Sequence[Variable]) -> list[ex.Expression]:
    """Each column in the problem's variables."""
    columns: list[ex.Expression] = list(variables)
    for column in paced(program.definitions):
        columns.append(definition_of(program, column, columns))
    return columns


def definition_of(program: Program, column: int, columns: Sequence[ex.Expression]) -> ex.Expression:
    definition = program.definitions[column]
    if not isinstance(definition, Function):
        return expression_of(definition, columns)
    first, *others = (program.definitions.get(j, {single(j): 1.0}) for j in definition.args)
    if isinstance(first, dict) and others == [scaled(first, -1)]:
        return abs(columns[definition.args[0]])
    if isinstance(function := definition.function, Staircase) and function.divisor:
        return ex.Call(type(function)(), columns[definition.args[0]] / function.divisor)
    return ex.Call(function, *(columns[j] for j in definition.args))


def expression_of(terms: Signomial, columns: Sequence[ex.Expression]) -> ex.Expression:
    parts = [([(columns[j], a) for j, a in monomial], c) for monomial, c in terms.items() if monomial]
    return sum_of(parts, terms.get(ONE, 0.0))


def sum_of(terms: Sequence[tuple[Factors, float]], constant: float = 0.0) -> ex.Expression:
    """Each coefficient is the first factor of its product, which then prints without brackets."""
    products = [
        product_of(factors if abs(c) == 1 else [(ex.Constant(abs(c)), 1.0), *factors]) for factors, c in terms
    ]
    signs = [math.copysign(1.0, c) for _, c in terms]
    return products[0] if signs == [1.0] and not constant else ex.Sum(products, signs, constant)


def product_of(factors: Factors) -> ex.Expression:
    return reduce(ex.Product, (base if a == 1 else ex.Power(base, ex.Constant(a)) for base, a in factors))


def column_names(program: Program) -> list[str]:
    """The variables' names, then d1, d2, ... for the denominators and s1, s2, ... for other columns."""
    names, below = list(program.names), set(denominators(program))
    taken, counts = set(names), {"d": 0, "s": 0}
    for column in program.definitions:
        letter = "d" if column in below else "s"
        counts[letter] += 1
        while f"{letter}{counts[letter]}" in taken:
            counts[letter] += 1
        names.append(f"{letter}{counts[letter]}")
    return names


def denominators(program: Program) -> list[int]:
    """The sums that some term divides by."""
    below = {j for terms in program.signomials() for monomial in terms for j, a in monomial if a < 0}
    return [j for j, terms in program.definitions.items() if j in below and not isinstance(terms, Function)]


def as_declared(variables: Sequence[Variable], columns: Iterable[int]) -> list[int]:
    """Those to tell a user of: no other column, no switch, and of a variable and its copies the first."""
    first: dict[str, int] = {}
    for j in columns:
        if j < len(variables) and not isinstance(variables[j], Switch):
            first.setdefault(variables[j].name, j)
    return list(first.values())


def some_names(program: Program, variables: Sequence[int]) -> str:
    return ", ".join(program.names[j] for j in variables[:4]) + (" and others" if variables[4:] else "")
