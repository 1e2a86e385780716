"""Exact proofs that some discrete values leave only a boundary that a strict comparison excludes.

With x >= y and y >= z, the relaxation of x < z has the points x = y = z, and no split ever removes them. An
LP proposes multipliers that combine the constraints to 0 < 0, and they are worked out again in fractions
(Motzkin's transposition theorem). A nonlinear term counts as a variable of its own.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from signofrac.engines.soplex import NO_LIMIT, OPTIMAL, SoPlex
from signofrac.functions.base import is_exact
from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import WHERE
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.positivity import range_of
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Call, Expression, Power, Sum, postorder
from signofrac.modeling.tolerances import NUMBER_ROUNDING
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.forms import Forms, exact
from signofrac.reformulate.conditions.switches import ALWAYS, Literal
from signofrac.reformulate.conditions.switching import Switching

_PER_ROW = 1e-6  # what the LP pays for using a constraint that has no slack, so that it uses few
_MOST_ROWS = 200  # in one proof

Exclusion = dict[int, float]
"""Values of discrete variables, by place, that no feasible point has all at once."""


class _Row(NamedTuple):
    """`terms <= side`, or with `<`, given that some discrete variables have their values."""

    terms: dict[int, Fraction]
    side: Fraction
    given: Exclusion
    is_strict: bool = False
    is_switched: bool = False
    doubt: float = 0.0
    """What the rounding of the numbers in the side explains."""


def exclusions_at(switching: Switching, point: Sequence[float]) -> Iterator[Exclusion]:
    """Among the constraints that the point's switches turn on."""
    system = _System(switching, point)
    rows = system.rows
    while (support := system.support(rows)) is not None and _contradict(support):
        yield {place: value for row in support for place, value in row.given.items()}
        used = next(row for row in sorted(support, key=lambda row: not row.is_strict) if row.is_switched)
        rows = [row for row in rows if row is not used]


class _System:
    """The constraints as linear rows, with the discrete variables at their values."""

    def __init__(self, switching: Switching, point: Sequence[float]) -> None:
        problem, demands, self.point = switching.original, switching.demands, point
        self.values = dict(zip(map(id, problem.variables), point, strict=False))
        self.places = {id(v): j for j, v in enumerate(problem.variables) if v.is_discrete}
        """Of the discrete variable that decides a node, by the node's id."""
        numbers, branches = dict(demands.constants), {}
        for node, key, args in problem.steps:
            if node.varies and key not in problem.continuous_nodes:
                with suppress(Undefined):
                    numbers[key] = evaluate([node], dict(self.values))[0] if args else self.values[key]
            elif getattr(node, "function", None) == WHERE and (truth := demands.truths.get(args[0])):
                branches[key], self.places[key] = node.args[2 - truth.holds(point)], truth.place
        self.forms, self.rows = Forms(problem, numbers, branches), list[_Row]()
        for row, (lower, upper) in zip(problem.constraints.values(), problem.sides, strict=True):
            if not row.is_condition:
                self._add(row.body, ">=", lower)
                self._add(row.body, "<=", upper)
        for literal, body, relation, side in demands.switched:
            for one_way in ("<=", ">=") if relation == "==" else (relation,):
                self._add(body, one_way, side, literal, is_switched=True)
        for node, key, _ in problem.steps:
            if key in demands.needs and node.varies and (domain := _domain_of(node, demands.constants)):
                self._add(node.args[0], domain, 0.0, demands.guards.get(key, (ALWAYS,))[0])
        for term in list(self.forms.terms.values()):
            for body in self._never_negative(term):
                self._add(body, ">=", 0.0)
        self.at: dict[int, float] = {}
        """The value of each term."""
        for key in sorted({key for row in self.rows for key in row.terms}):
            with suppress(Undefined):
                self.at[key] = evaluate([self.forms.terms[key]], dict(self.values))[0]
            self._add_range(key, self.forms.terms[key])

    def _never_negative(self, term: Expression) -> Iterator[Expression]:
        """By how much a maximum exceeds its pieces, and a square its tangent at the point."""
        if isinstance(term, Call) and isinstance(term.function, Extremum):
            for weight, arg in term.function.pieces(term.args):
                yield Sum([term, arg], [term.function.sign * 1.0, -term.function.sign * float(weight)])
        elif isinstance(term, Power) and self.forms.numbers.get(id(term.args[1])) == 2:
            with suppress(Undefined):
                at = float(f"{evaluate(term.args[:1], dict(self.values))[0]:.6g}")
                yield Sum([term, term.args[0]], [1.0, -float(2 * exact(at))], float(exact(at) ** 2))

    def _add_range(self, key: int, term: Expression) -> None:
        with suppress(ModelError):
            lower, upper, skips_zero = range_of(term)
            for sign, end in ((-1, lower), (1, upper)):
                if math.isfinite(end):
                    is_open = skips_zero and end == 0 and isinstance(term, Variable)
                    self.rows.append(
                        _Row({key: Fraction(sign)}, sign * exact(end), {}, is_open, doubt=_doubt(end))
                    )

    def _add(
        self,
        body: Expression,
        relation: str,
        side: float,
        literal: Literal = ALWAYS,
        is_switched: bool = False,
    ) -> None:
        if math.isinf(side) or not literal.holds(self.point):
            return
        form, factor, constant = self.forms.of(body)
        sign = -1 if relation[0] == ">" else 1
        places = [literal.place, *(self.places.get(id(node), -1) for node in postorder([body]))]
        given = {j: self.point[j] for j in places if j >= 0}
        terms = {key: sign * factor * c for key, c in form}
        doubt = _doubt(side) + _doubt(float(constant))
        row = _Row(terms, sign * (exact(side) - constant), given, "=" not in relation, is_switched, doubt)
        self.rows.append(row)

    def support(self, rows: list[_Row]) -> list[_Row] | None:
        """Rows, a switched one among them, whose terms some multipliers cancel, with the least slack."""
        costs, wanted, by_term = [], [], defaultdict[int, list[tuple[int, float]]](list)
        for i, row in enumerate(rows):
            terms = [float(c) * self.at.get(key, 0.0) for key, c in row.terms.items()]
            size = max(map(abs, [*terms, float(row.side)])) or float(
                max(map(abs, row.terms.values()), default=1)
            )
            slack = (float(row.side) - sum(terms)) / size
            costs.append(max(slack, 0.0) + _PER_ROW)
            if row.is_switched and (row.is_strict or slack < 0):
                wanted.append((i, 1.0))
            for key, c in row.terms.items():
                by_term[key].append((i, float(c) / size))
        if not wanted:
            return None
        lp, count, sides = SoPlex(scaling=True, precise_duals=False), len(rows), [0.0] * len(by_term) + [1.0]
        lp.add_columns([[]] * count, objs=costs, lbs=[0.0] * count, ubs=[NO_LIMIT] * count)
        lp.add_rows([*map(_normalised, by_term.values()), wanted], sides, sides)
        if lp.solve(most_pivots=100 + 3 * count) != OPTIMAL:
            return None
        return [row for row, y in zip(rows, lp.x, strict=True) if y > 0]


def _domain_of(node: Expression, constants: dict[int, float]) -> str | None:
    """The relation to zero that the argument of a root or a logarithm must have."""
    if isinstance(node, Power) and (exponent := constants.get(id(node.args[1]), 0.0)) % 1:
        return ">=" if exponent > 0 else ">"
    return ">" if isinstance(node, Call) and node.function == LOG else None


def _normalised(entries: list[tuple[int, float]]) -> list[tuple[int, float]]:
    largest = max(abs(value) for _, value in entries)
    return [(i, value / largest) for i, value in entries if 0 < largest < math.inf]


def _contradict(rows: list[_Row]) -> bool:
    """Whether eliminating their terms by Gauss leaves a combination that has no negative multiplier, and says
    0 < 0 or worse."""
    pivots: list[tuple[int, dict[int, Fraction]]] = []
    for i, row in enumerate(rows[:_MOST_ROWS]):
        entries = row.terms | {~i: Fraction(1)}  # negative keys hold the multipliers
        for key, pivot in pivots:
            if factor := entries.get(key, 0) / pivot[key]:
                entries = {
                    k: c for k in entries | pivot if (c := entries.get(k, 0) - factor * pivot.get(k, 0))
                }
        if max(entries) >= 0:
            pivots.append((max(entries), entries))
        elif min(entries.values()) > 0:
            side = sum(y * rows[~k].side for k, y in entries.items())
            doubt = sum(float(y) * rows[~k].doubt for k, y in entries.items())
            if side < -doubt or (side <= doubt and any(rows[~k].is_strict for k in entries)):
                return True
    return False


def _doubt(number: float) -> float:
    return 0.0 if is_exact(number) else NUMBER_ROUNDING * abs(number)
