"""Discrete programs in which each variable meets few others: dynamic programming (Bertelè and Brioschi 1972).

To eliminate a variable, add up all that holds it in a table over it and its neighbours, and take the least
along its axis. The result stands in for those terms. A row is a table that is infinite where it is violated.
The work grows with the largest table, not with the number of variables, and no relaxation is involved.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.native.floats import EPS, TINY
from signofrac.reformulate.presolve.expanding import Expander, Unexpandable
from signofrac.reformulate.program import Program, Row
from signofrac.reformulate.signomial import ONE, Signomial, add_to, columns_of, single

_MOST_VARIABLES, _MOST_VALUES = 2000, 250
_LARGEST_TABLE, _MOST_ENTRIES = 2**22, 4e7  # the latter in all tables together
_ENTRY_WORK = 0.01
_IN_RANGE = 1e100  # of a term, and its reciprocal


def may_suit_elimination(program: Program) -> bool:
    """At a glance. One variable may be continuous, if it is the cost and one row gives it its value."""
    continuous = program.variables - len(program.discrete_variables())
    if continuous > 1 or program.variables > _MOST_VARIABLES:
        return False
    return sum(len(columns_of(row.terms)) > math.log2(_LARGEST_TABLE) for row in program.rows) <= continuous


def least_by_elimination(
    program: Program, ends: Any, check: Callable[[], None], is_worth: Callable[[float], bool]
) -> tuple[float, Any] | None:
    """A bound on the cost in the box, and a point that should attain it. `None` if the program is not suited.

    `is_worth` is told the work that the tables will take, and may decline.
    """
    continuous = [j for j in range(program.variables) if not program.is_discrete(j)]
    cost, rows = _substituted(program, continuous[0]) if continuous else (program.cost, program.rows)
    values = {j: _values(program, j, *ends[:, j]) for j in program.discrete_variables()}
    if cost is None or not all(map(len, values.values())):
        return None
    try:
        expander = Expander(program)
        (cost, *bodies), sizes = zip(
            *map(expander.expanded, [cost, *(row.terms for row in rows)]), strict=True
        )
    except Unexpandable:
        return None
    scopes = [{j for j, _ in monomial} for monomial in cost] + [*map(columns_of, bodies)]
    if not all(scope <= values.keys() for scope in scopes) or (plan := _plan(values, scopes)) is None:
        return None
    order, entries = plan
    tables = _Tables(values, order)
    errors = [tables.error(terms, 2 * expander.products) for terms in sizes]
    if math.inf in errors or not is_worth(_ENTRY_WORK * entries):
        return None
    rows = [replace(row, terms=body) for row, body in zip(rows, bodies, strict=True)]
    least, chosen = tables.minimise(cost, list(zip(rows, errors[1:], strict=True)), check)
    point = np.array([chosen.get(j, 0.0) for j in range(program.variables)])
    for j in continuous:
        point[j] = np.clip(least / program.cost[single(j)], *ends[:, j])
    return (least - errors[0], point) if least < math.inf else None


def _substituted(program: Program, column: int) -> tuple[Signomial | None, list[Row]]:
    """What the column's row says that the cost is at least, and the other rows."""
    own = [row for row in program.rows if column in columns_of(row.terms)]
    if list(program.cost) != [single(column)] or len(own) != 1 or single(column) not in own[0].terms:
        return None, []
    terms = dict(own[0].terms)
    factor = -program.cost[single(column)] / terms.pop(single(column))
    side = own[0].upper if factor > 0 else own[0].lower
    if math.isinf(side) or column in columns_of(terms) or (side and ONE in terms):
        return None, []
    cost = {monomial: factor * c for monomial, c in add_to(terms, {ONE: -side}).items()}
    return cost, [row for row in program.rows if row is not own[0]]


def _values(program: Program, column: int, lower: float, upper: float) -> Any:
    """None of them, if they are too many."""
    values = np.array(program.catalogues.get(column, ()))
    if column not in program.catalogues and upper - lower < _MOST_VALUES and abs(lower) < 1e15:
        values = np.arange(math.ceil(lower), upper + 0.5)
    values = values[(lower <= values) & (values <= upper) & ((values != 0) | (column not in program.nonzero))]
    return values if len(values) <= _MOST_VALUES else values[:0]


def _plan(values: dict[int, Any], scopes: list[set[int]]) -> tuple[list[int], int] | None:
    """An order, by the smallest table first, and the entries of all tables. `None` if they are too many."""
    neighbours = {j: {j} for j in values}

    def size(columns: set[int]) -> int:
        return math.prod([len(values[j]) for j in columns])

    for scope in scopes:
        if size(scope) > _LARGEST_TABLE:
            return None
        for j in scope:
            neighbours[j] |= scope
    sizes, order = {j: size(columns) for j, columns in neighbours.items()}, []
    entries = sum(map(size, scopes))
    while sizes:
        order.append(first := min(sizes, key=sizes.__getitem__))
        if sizes[first] > _LARGEST_TABLE or (entries := entries + sizes.pop(first)) > _MOST_ENTRIES:
            return None
        for j in neighbours[first] - {first}:
            neighbours[j] = (neighbours[j] | neighbours[first]) - {first}
            sizes[j] = size(neighbours[j])
    return order, entries


class _Tables:
    """A table has an axis for each variable of its scope, in the order of elimination."""

    def __init__(self, values: dict[int, Any], order: list[int]) -> None:
        self.values, self.order, self.rank = values, order, {j: k for k, j in enumerate(order)}

    def error(self, terms: Signomial, roundings: int) -> float:
        """Of their sum, after so many `roundings` of each coefficient. Infinite if a term is out of range."""
        size = 0.0
        extremes = {}
        for j, a in {pair for monomial in terms for pair in monomial}:
            powers = np.abs(self.values[j] ** a)
            extremes[j, a] = powers.max(), powers[self.values[j] != 0].min(initial=1.0)
        for monomial, c in terms.items():
            most = math.prod([max(extremes[pair][0], 1.0) for pair in monomial])
            least = math.prod([extremes[pair][1] for pair in monomial])
            if not (max(most, abs(c)) < _IN_RANGE and min(least, abs(c)) > 1 / _IN_RANGE):
                return math.inf
            size += abs(c) * math.prod([extremes[pair][0] for pair in monomial])
        return float((roundings + len(terms) + 4 * len(self.order) + 8) * EPS * size + TINY)

    def minimise(
        self, cost: Signomial, rows: list[tuple[Row, float]], check: Callable[[], None]
    ) -> tuple[float, dict[int, float]]:
        """Each row comes with its rounding error."""
        terms_of: dict[int, Signomial] = defaultdict(dict)
        for monomial, c in cost.items():
            if monomial:
                terms_of[self._scope({j for j, _ in monomial})[0]][monomial] = c
        tables_of, least, choices = defaultdict(list), cost.get(ONE, 0.0), []
        for row, error in rows:
            check()
            if scope := self._scope(columns_of(row.terms)):
                body = self._table(row.terms, scope)
                holds = (body + error >= row.lower) & (body - error <= row.upper)
                tables_of[scope[0]].append((scope, np.where(holds, np.float32(0), np.float32(np.inf))))
        for j in self.order:
            check()
            tables = tables_of.pop(j, [])
            scope = self._scope(columns_of(terms_of[j]).union([j], *(own for own, _ in tables)))
            total = self._table(terms_of[j], scope)
            for own, table in tables:
                total += table.reshape([len(self.values[i]) if i in own else 1 for i in scope])
            choices.append((scope, total.argmin(axis=0).astype(np.uint8)))
            if len(scope) > 1:
                tables_of[scope[1]].append((scope[1:], total.min(axis=0)))
            else:
                least += float(total.min())
        places: dict[int, int] = {}
        for (j, *others), best in reversed(choices):
            places[j] = int(best[tuple(places[i] for i in others)])
        return least, {j: self.values[j][place] for j, place in places.items()}

    def _scope(self, columns: set[int]) -> list[int]:
        return sorted(columns, key=self.rank.__getitem__)

    def _table(self, terms: Signomial, scope: list[int]) -> Any:
        shape = [len(self.values[j]) for j in scope]
        return self._flat([(dict(monomial), c) for monomial, c in terms.items()], scope).reshape(shape)

    def _flat(self, terms: list[tuple[dict[int, float], float]], scope: list[int]) -> Any:
        """By Horner's scheme, so that many terms cost little more than one."""
        if not scope:
            return np.array([sum(c for _, c in terms)], dtype=float)
        groups = defaultdict(list)
        for term in terms:
            groups[term[0].get(scope[0], 0.0)].append(term)
        total = np.zeros((len(self.values[scope[0]]), math.prod([len(self.values[j]) for j in scope[1:]])))
        for exponent, group in groups.items():
            total += self.values[scope[0]][:, None] ** exponent * self._flat(group, scope[1:])
        return total.ravel()
