"""Uncertain numbers as the variables of a solve, and the corners at which monotone ones are fixed instead."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from signofrac.analysis.rewriting import Replacements
from signofrac.analysis.robust.enclosure import Enclosure
from signofrac.analysis.robust.uncertainty import Box, Quantity, Scenario, Uncertainty
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import Comparison
from signofrac.modeling.conditions.building import where
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.evaluation.positivity import is_always_positive
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Power,
    Step,
    Sum,
    has_conditions,
    number,
    steps_of,
)
from signofrac.modeling.variable import Variable
from signofrac.tradeoff.criteria import unused


def whole_box(quantities: Iterable[Quantity]) -> Box:
    return {quantity: (quantity.low, quantity.high) for quantity in quantities}


def trends(enclosure: Enclosure, quantities: Iterable[Quantity]) -> dict[Quantity, int]:
    """Of those in which the expression is monotone: 1 if it rises, -1 if it falls, and 0 if it is flat."""
    by_leaf = {id(quantity.leaf): quantity for quantity in quantities}
    slopes = enclosure.slopes(set(by_leaf))
    pairs = ((quantity, slopes[key]) for key, quantity in by_leaf.items())
    return {quantity: (high > 0) - (low < 0) for quantity, (low, high) in pairs if low >= 0 or high <= 0}


def over_all_designs(steps: Sequence[Step], box: Box) -> Enclosure:
    leaves = {key: node.range() for node, key, _ in steps if isinstance(node, Variable)}
    return Enclosure(steps, leaves | {id(quantity.leaf): ends for quantity, ends in box.items()})


def trends_for_all_designs(expression: Expression, box: Box) -> dict[Quantity, int]:
    """The `trends` that hold whatever the design, and none if the quantities may make it undefined."""
    steps, moving = steps_of([expression]), {id(quantity.leaf) for quantity in box}
    enclosure = over_all_designs(steps, box)
    for _, key, args in steps:
        if not moving.isdisjoint(args):
            moving.add(key)
    for edge in enclosure.edges():
        deciding = (
            [edge.expression, *edge.node.args[1:]] if isinstance(edge.node, Power) else [edge.expression]
        )
        if has_conditions(steps) or not moving.isdisjoint(step[1] for step in steps_of(deciding)):
            return {}
    return trends(enclosure, box)


def end_of(quantity: Quantity, trend: int) -> float:
    """The value at which an expression with this trend is greatest."""
    return (quantity.nominal, quantity.high, quantity.low)[trend]


class Freed(Replacements):
    """Rewrites expressions with a variable for each quantity that has a range in `box`.

    Under a budget, a binary says whether a parameter deviates. One in `at_ends` deviates fully or not at all.
    """

    def __init__(
        self, uncertainty: Uncertainty, box: Box, at_ends: Mapping[Quantity, float] | None = None
    ) -> None:
        super().__init__()
        self.box, self.at_ends, self.model = box, at_ends or {}, uncertainty.model
        self.variables: dict[str, Variable] = {}
        self.constraints: dict[str, Constraint] = {}
        self._values: dict[Quantity, Variable] = {}
        self._switches: dict[Quantity, Variable] = {}
        self._kept: list[Expression] = []  # holding a node keeps its id from reuse
        is_budgeted = not uncertainty.may_all_deviate(
            q for q, ends in box.items() if ends != (q.nominal,) * 2
        )
        for quantity, (low, high) in box.items():
            if low == high:
                self[id(quantity.leaf)] = Constant(low)
            else:
                self[id(quantity.leaf)] = self._free(quantity, is_budgeted and quantity.variable is None)
        if self._switches:
            count = Sum(list(self._switches.values()), [1.0] * len(self._switches))
            self._require("budget", count <= float(uncertainty.budget or 0))

    def rewritten(self, expression: Expression) -> Expression:
        self._kept.append(expression)
        self.rebuild([expression])
        return self[id(expression)]

    def row(self, row: Constraint) -> Constraint:
        """Of a constraint with one side, which may come to hold variables."""
        body = self.rewritten(row.body)
        lower, upper = (self.rewritten(s) if isinstance(s, Expression) else s for s in (row.lower, row.upper))
        if isinstance(upper, Expression) and upper.varies:
            return replace(row, body=Sum([body, upper], [1.0, -1.0]), upper=0.0, is_difference=True)
        if isinstance(lower, Expression) and lower.varies:
            return replace(row, lower=0.0, body=Sum([body, lower], [1.0, -1.0]), is_difference=True)
        return replace(row, lower=lower, body=body, upper=upper)

    def scenario(self, x: Mapping[str, float]) -> Scenario:
        """At a solve's point. It lies in the uncertain set exactly, whatever the solve's tolerances."""
        found = {}
        for quantity, (low, _) in self.box.items():
            if quantity in self._switches and not x[self._switches[quantity].name]:
                continue
            value = (
                x[self._values[quantity].name]
                if quantity in self._values
                else self.at_ends.get(quantity, low)
            )
            if value != quantity.nominal:
                found[quantity] = value
        return found

    def combined(self, node: Expression, args: Sequence[Expression]) -> Expression:
        """An exponent or the limit of a comparison has a form of its own once it varies."""
        if isinstance(node, Power) and args[1].varies:
            if not args[0].varies and number(args[0]) == 0:
                return Constant(0)
            if args[0].varies or number(args[0]) < 0:
                power = Call(EXP, args[1] * Call(LOG, args[0]))
                is_zero = (args[0] == 0) & ~(args[1] <= 0)
                return power if is_always_positive(args[0]) else where(is_zero, 0, power)
        if isinstance(node, Call) and isinstance(node.function, Comparison) and args[1].varies:
            return node.with_args([Sum(list(args), [1.0, -1.0]), Constant(0)])
        return node.with_args(args)

    def _free(self, quantity: Quantity, is_switched: bool) -> Expression:
        (low, high), name, nominal = self.box[quantity], quantity.leaf.name, quantity.nominal
        if is_switched:
            switch = self._switches[quantity] = self._declare(Variable(f"{name} deviates", "binary", 0, 1))
            if quantity in self.at_ends:
                return nominal + (self.at_ends[quantity] - nominal) * switch
        value = self._values[quantity] = self._declare(Variable(name, "continuous", low, high))
        if is_switched:
            self._require(f"rise of {name}", value - (high - nominal) * switch <= nominal)
            self._require(f"fall of {name}", value - (low - nominal) * switch >= nominal)
        return value

    def _declare(self, variable: Variable) -> Variable:
        variable.name = unused(variable.name, self.variables, self.model.variables)
        return self.variables.setdefault(variable.name, variable)

    def _require(self, name: str, row: Constraint) -> None:
        self.constraints[unused(name, self.constraints, self.model.constraints, self.model.objectives)] = row
