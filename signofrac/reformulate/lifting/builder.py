"""A graph under construction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from signofrac.functions.base import Primitive
from signofrac.reformulate.lifting.graph import OVER, PERSPECTIVE, UNDER, UNIVARIATE
from signofrac.reformulate.program import Program

BOTH = UNDER | OVER


@dataclass(slots=True)
class LinearRow:
    lower: float
    terms: dict[int, float]
    upper: float
    result: int = -1
    sides: int = BOTH
    """The sides from which it needs its positive terms held. If none, the LP goes without the row."""


@dataclass(slots=True)
class Operation:
    kind: int
    result: int
    args: tuple[int, ...]
    exponents: tuple[float, ...]
    sides: int
    """The sides that the LP may take, and after `select_sides` those that it does."""
    couples: bool
    """Whether it ties a column to its log variable, where the LP could use either without the other."""
    followers: Sequence[Operation | LinearRow] = ()
    """Another statement of the same, which the LP takes if it takes this one."""


class Builder:
    """Starts with the program's columns. See `Graph` for the meaning of each list."""

    def __init__(self, program: Program) -> None:
        self.variables = program.variables
        self.lower, self.upper = list(program.lower), list(program.upper)
        self.integer = list(program.integer)
        self.nonzero = [column in program.nonzero for column in range(program.size)]
        self.catalogues = program.catalogues
        self.restricted = program.restricted
        self.log_of, self.antilog = [-1] * program.size, [-1] * program.size
        self.rows: list[LinearRow] = []
        self.operations: list[Operation] = []
        self.kinds: dict[Primitive, int] = {}
        self.functions: dict[int, Any] = {}
        self.order: list[int] = []
        self.inlinable: dict[int, int] = {}
        self.cost, self.objective, self.objective_sign = -1, -1, 1.0
        self.objective_factor, self.objective_offset = 0.0, 0.0
        self.log_leads: list[bool] = []
        self.relaxed: list[bool] = []
        self.inlined: list[int] = []

    def column(self, lower: float = -math.inf, *, integer: bool = False, nonzero: bool = False) -> int:
        self.lower.append(lower)
        self.upper.append(math.inf)
        self.integer.append(integer)
        self.nonzero.append(nonzero)
        self.log_of.append(-1)
        self.antilog.append(-1)
        return len(self.lower) - 1

    def row(self, lower: float, terms: dict[int, float], upper: float, sides: int) -> None:
        self.rows.append(LinearRow(lower, terms, upper, sides=sides))

    def define(
        self, result: int, terms: dict[int, float], constant: float, *, inlinable: bool = False
    ) -> int:
        """`result = constant + terms`"""
        if inlinable:
            self.inlinable[result] = len(self.rows)
        self.order.append(~len(self.rows))
        self.rows.append(LinearRow(-constant, terms | {result: -1.0}, -constant, result))
        return result

    def operation(
        self,
        kind: int,
        result: int,
        args: tuple[int, ...],
        exponents: tuple[float, ...] = (),
        *,
        sides: int = BOTH,
        couples: bool = False,
    ) -> int:
        self.order.append(len(self.operations))
        self.operations.append(Operation(kind, result, args, exponents or (1.0,) * len(args), sides, couples))
        return result

    def call(self, function: Primitive, result: int, args: tuple[int, ...]) -> int:
        """Of a univariate function or a perspective."""
        kind = self.kinds.setdefault(function, UNIVARIATE + len(self.kinds))
        self.functions[kind] = function
        if len(args) == 1:
            return self.operation(kind, result, args)
        return self.operation(PERSPECTIVE, result, args, (kind, kind))

    def pair(self, column: int, logarithm: int) -> None:
        self.log_of[column], self.antilog[logarithm] = logarithm, column
