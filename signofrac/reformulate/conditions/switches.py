"""Binaries that stand for conditions, and the linear constraints that tie them together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from itertools import combinations
from typing import NamedTuple

from signofrac.modeling.conditions.verdicts import Verdicts
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Expression, Sum
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.switch import Switch

OWN = "of the conditions"
"""The name of each constraint that the user did not write ends in this."""


class Literal(NamedTuple):
    """That a binary, given by its place among the variables, is on or is off."""

    place: int
    is_on: bool

    def __invert__(self) -> Literal:
        return Literal(self.place, not self.is_on)

    def holds(self, point: Sequence[float]) -> bool:
        return (self.place < 0 or point[self.place] > 0.5) == self.is_on


ALWAYS, NEVER = Literal(-1, True), Literal(-1, False)

Rule = Callable[[Verdicts, Sequence[float]], float]
"""A further variable's value at a point of the user's, given the values of the variables before it."""
Cases = frozenset[frozenset[Literal]]
"""It holds where all literals of one of its members do."""
EVERYWHERE: Cases = frozenset([frozenset()])


def within(cases: Cases, *literals: Literal) -> Cases:
    narrowed = (case.union(literals) - {ALWAYS} for case in cases)
    return frozenset(c for c in narrowed if NEVER not in c and not any(~literal in c for literal in c))


def simplified(cases: Iterable[frozenset[Literal]]) -> Cases:
    """Both branches of a `where` make the whole, and a case within another adds nothing."""
    found = set(cases)
    waiting = list(found)
    while waiting:
        case = waiting.pop()
        for literal in case:
            if (rest := case - {literal}) | {~literal} in found and rest not in found:
                found.add(rest)
                waiting.append(rest)
    return frozenset(found - {b for a, b in combinations(sorted(found, key=len), 2) if a < b})


class Switches:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = list(variables)
        """The user's, then the further ones."""
        self.rules: list[Rule] = []
        self.constraints: dict[str, Constraint] = {}
        self._conjunctions: dict[frozenset[Literal], Literal] = {}
        self._factors: dict[Literal, Literal] = {}

    def add(self, text: str, rule: Rule) -> Literal:
        self.variables.append(Switch(f"[{text}]", "binary", 0, 1))
        self.rules.append(rule)
        return Literal(len(self.variables) - 1, True)

    def add_copy(self, place: int, literal: Literal, otherwise: float) -> Variable:
        """For a continuous variable's value where the literal holds."""
        variable = self.variables[place]
        self.variables.append(
            Variable(variable.name, "continuous", *variable.range(), positive=variable.positive)
        )
        self.rules.append(lambda _, x: x[place] if literal.holds(x) else otherwise)
        return self.variables[-1]

    def draft(self) -> Switches:
        """One whose additions leave this one as it is."""
        other = copy(self)
        vars(other).update({name: copy(table) for name, table in vars(self).items()})
        return other

    def constrain(self, lower: float, body: Expression, upper: float) -> None:
        self.constraints[f"link {len(self.constraints) + 1} {OWN}"] = Constraint(lower, body, upper)

    def total(self, plus: Iterable[Literal], minus: Iterable[Literal] = ()) -> Sum:
        """How many of `plus` hold, less how many of `minus` do."""
        terms, weights, constant = list[Expression](), list[float](), 0.0
        for sign, literals in ((1.0, plus), (-1.0, minus)):
            for literal in literals:
                constant += sign * (literal.is_on == (literal.place < 0))
                if literal.place >= 0:
                    terms.append(self.variables[literal.place])
                    weights.append(sign if literal.is_on else -sign)
        return Sum(terms, weights, constant)

    def factor(self, literal: Literal, is_own: bool = False) -> Variable:
        """The literal as a variable, since 1 - b would be multiplied out and its terms would cancel. With
        `is_own`, a binary of the user's will not do."""
        variable = self.variables[literal.place]
        if literal.is_on and (isinstance(variable, Switch) or not is_own):
            return variable
        if literal not in self._factors:
            self._factors[literal] = self.add(self._text(literal), lambda _, x: literal.holds(x))
            self.constrain(0, self.total([self._factors[literal]], [literal]), 0)
        return self.variables[self._factors[literal].place]

    def imply(self, premise: Literal, *alternatives: Literal) -> None:
        if premise != NEVER and ALWAYS not in alternatives and premise not in alternatives:
            self.constrain(0, self.total(alternatives, [premise]), math.inf)

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        if not (cases := within(EVERYWHERE, *literals)):
            return NEVER
        (case,) = cases
        if len(case) < 2:
            return next(iter(case), ALWAYS)
        if case not in self._conjunctions:
            parts = sorted(case)
            text = " and ".join(map(self._text, parts))
            both = self._conjunctions[case] = self.add(text[:60], lambda _, x: all(p.holds(x) for p in parts))
            for part in parts:
                self.imply(both, part)
            self.imply(~both, *(~part for part in parts))
        return self._conjunctions[case]

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        return ~self.all_of(~literal for literal in literals)

    def literal(self, cases: Cases) -> Literal:
        return self.any_of(map(self.all_of, sorted(map(sorted, cases))))

    def _text(self, literal: Literal) -> str:
        return "not " * (not literal.is_on) + self.variables[literal.place].name
