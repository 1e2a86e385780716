"""Angles that matter only up to whole turns.

Suppose that moving a variable, with those that equalities tie to it, changes nothing but the arguments of
sines and cosines, and that some move changes each of these by whole turns. Then every point has an equivalent
in any range of that length, with the same cost, and the rest of the variable's range can go.
"""

from __future__ import annotations

import math
from collections import defaultdict

from signofrac.functions.univariate import Univariate
from signofrac.native.floats import EPS
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.signomial import Signomial, columns_of, is_linear, single

_MOST_TURNS = 100  # of the slowest angle; rates that take longer to meet count as having no common period
_ROUNDING = 16 * EPS  # of a rate, as in pi / 12
_SPARE = 1.01  # periods in the range that is kept


def keep_one_period(program: Program) -> None:
    if not any(map(_period_of, program.definitions.values())):
        return
    uses = _Uses(program)
    for j in range(program.variables):
        lower, upper = program.lower[j], program.upper[j]
        if (length := _SPARE * uses.period_in(j)) < upper - lower:
            start = min(max(-length / 2, lower), upper - length)
            if _SPARE * _ROUNDING * abs(start) < (_SPARE - 1) * length:
                program.lower[j], program.upper[j] = max(start, lower), min(start + length, upper)


class _Uses:
    def __init__(self, program: Program) -> None:
        self.program = program
        poles = {j for j in program.nonzero if not _is_kept_positive(program, j)}
        self.rigid = program.curved_columns() | poles | program.restricted | columns_of(program.cost)
        """The columns whose value matters beyond its phase."""
        self.rigid.update(filter(program.is_discrete, range(program.size)))
        self.periods: dict[int, float] = {}
        self.sums: dict[int, list[tuple[int | None, Signomial]]] = defaultdict(list)
        """Those that hold each column, with the column that they define, or `None` for a row."""
        for column, definition in program.definitions.items():
            if not isinstance(definition, Function):
                for j in columns_of(definition):
                    self.sums[j].append((column, definition))
            elif period := _period_of(definition):
                self.periods[definition.args[0]] = period
            else:
                self.rigid.update(definition.args)
        for row in program.rows:
            for j in columns_of(row.terms):
                self.sums[j].append((None, row.terms))

    def period_in(self, variable: int) -> float:
        """Infinite if there is none."""
        if variable in self.rigid or (rates := self._rates(variable)) is None:
            return math.inf
        turns = sorted(abs(rate) / self.periods[j] for j, rate in rates.items() if j in self.periods and rate)
        for count in range(1, _MOST_TURNS + 1) if turns else ():
            multiples = (count * rate / turns[0] for rate in turns)
            if all(m < 1e6 and abs(m - round(m)) <= _ROUNDING * m for m in multiples):
                return count / turns[0]
        return math.inf

    def _rates(self, variable: int) -> dict[int, float] | None:
        """How far each column moves with the variable, if no row and no rigid column does."""
        rates, queue = {variable: 1.0}, [variable]
        for j in queue:  # a row in just one more variable that is free makes that one follow
            for defined, terms in self.sums[j]:
                others = [m[0][0] for m in terms if m and is_linear(m) and self._is_free(m[0][0])]
                if defined is None and len(others := [k for k in others if k not in rates]) == 1:
                    rates[others[0]] = -_rate_of(terms, rates) / terms[single(others[0])]
                    queue += others
        for defined, terms in [entry for j in queue for entry in self.sums[j]]:
            if defined is not None:
                rates[defined] = _rate_of(terms, rates)
                if rates[defined] and (defined in self.rigid or self.sums[defined]):
                    return None
        rows = (terms for j in queue for defined, terms in self.sums[j] if defined is None)
        return None if any(_rate_of(terms, rates) for terms in rows) else rates

    def _is_free(self, j: int) -> bool:
        program = self.program
        return (
            j < program.variables
            and j not in self.rigid
            and program.upper[j] == -program.lower[j] == math.inf
        )


def _is_kept_positive(program: Program, column: int) -> bool:
    """By the bounds of the variables alone."""
    terms = program.definitions.get(column, {single(column): 1.0})
    return (
        not isinstance(terms, Function)
        and all(
            c > 0 and all(j < program.variables and program.lower[j] >= 0 for j, _ in monomial)
            for monomial, c in terms.items()
        )
        and any(all(program.lower[j] > 0 for j, _ in monomial) for monomial in terms)
    )


def _rate_of(terms: Signomial, rates: dict[int, float]) -> float:
    """What cancels but for rounding is zero."""
    parts = [c * rates.get(monomial[0][0], 0.0) for monomial, c in terms.items() if monomial]
    total = math.fsum(parts)
    return total if abs(total) > _ROUNDING * max(map(abs, parts), default=0.0) else 0.0


def _period_of(definition: Signomial | Function) -> float | None:
    function = definition.function if isinstance(definition, Function) else None
    return function.period if isinstance(function, Univariate) else None
