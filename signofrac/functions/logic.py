"""Comparisons, the connectives that join them, and `where`. A condition's value is 1 or 0.

Unlike other functions, these may have a value where an argument has none. So they are never evaluated or
relaxed as they stand: `modeling/conditions` resolves them at a point, and `reformulate/conditions` for a
search.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.functions.base import Primitive

SIGNS = {"<=": {-1, 0}, "<": {-1}, ">=": {0, 1}, ">": {1}, "==": {0}, "!=": {-1, 1}}
"""Those of `left - right` at which each relation holds."""
OPPOSITE = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "==": "!=", "!=": "=="}


class Logical(Primitive):
    latex, arity = "", None

    def precise(self, *args: Any) -> Any:
        return type(args[0])(self.value(*args))

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        return [0.0] * len(args)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        return 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.data


class Truth(Logical):
    """A function whose value is 1 where a condition holds, and 0 where it does not."""


class Comparison(Truth):
    """Of an expression with a limit that holds no variable. The last two fields serve reports alone."""

    def __init__(self, relation: str, units: Any = None, is_difference: bool = False) -> None:
        self.name = self.relation = relation
        self.data = (list(SIGNS).index(relation),)
        self.units, self.is_difference = units, is_difference

    def value(self, left: float, right: float) -> float:
        return float((left > right) - (left < right) in SIGNS[self.relation])

    def __reduce__(self) -> tuple[Any, ...]:
        return Comparison, (self.relation, self.units, self.is_difference)


class Connective(Truth):
    """Its arguments are conditions. It is undefined only where those that are defined do not decide it."""

    def parts(self, truth: bool, count: int) -> tuple[bool, list[bool]]:
        """For it to have this truth: whether all arguments or just one must have theirs, and those."""
        raise NotImplementedError

    def value(self, *args: float) -> float:
        needs_all, truths = self.parts(True, len(args))
        return float((all if needs_all else any)(map(operator.eq, map(bool, args), truths)))


class And(Connective):
    name = "and"

    def parts(self, truth: bool, count: int) -> tuple[bool, list[bool]]:
        return truth, [truth] * count


class Or(Connective):
    name = "or"

    def parts(self, truth: bool, count: int) -> tuple[bool, list[bool]]:
        return not truth, [truth] * count


class Not(Connective):
    name = "not"

    def parts(self, truth: bool, count: int) -> tuple[bool, list[bool]]:
        return True, [not truth]


class Implies(Connective):
    name = "==>"

    def parts(self, truth: bool, count: int) -> tuple[bool, list[bool]]:
        return not truth, [not truth, truth]


class SpecialOrderedSet(Truth):
    """Its arguments are `member == 0`, and all of them hold but `order` neighbours (Beale and Tomlin 1970).

    It stands only as a constraint of its own.
    """

    def __init__(self, order: int) -> None:
        self.name, self.order, self.data = f"sos{order}", order, (order,)

    def value(self, *args: float) -> float:
        nonzero = [k for k, is_zero in enumerate(args) if not is_zero]
        return float(not nonzero or nonzero[-1] - nonzero[0] < self.order)


class Where(Logical):
    """The second argument where the first holds, and the third elsewhere."""

    name, ufunc, unit_power = "where", np.where, 1.0

    def value(self, condition: float, then: float, otherwise: float) -> float:
        return then if condition else otherwise


AND, OR, NOT, IMPLIES, WHERE = And(), Or(), Not(), Implies(), Where()
