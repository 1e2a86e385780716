"""What is uncertain in a model, and its expressions in one scenario.

A tolerance is one more uncertain number: the error that is added to its variable, or the factor on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from signofrac.analysis.rewriting import Replacements
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant, Expression, Operand, postorder
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.variable import Parameter, Span, Variable, share_of

Design: TypeAlias = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Quantity:
    """An uncertain number. Its nominal value is that of its leaf."""

    leaf: Parameter
    low: float
    high: float
    variable: Variable | None = None
    """The one whose error or factor it is."""
    is_factor: bool = False

    @property
    def nominal(self) -> float:
        return self.leaf.value


Scenario: TypeAlias = dict[Quantity, float]
"""The values of the quantities that deviate."""
Box: TypeAlias = dict[Quantity, tuple[float, float]]


def spans_of(model: Model, options: Options) -> dict[str, Span]:
    """The ranges on the model's parameters, which the keyword overrides."""
    if options.uncertain is False:
        return {}
    own = {name: p.uncertain for name, p in model.parameters.items() if p.uncertain is not None}
    return own | dict(options.uncertain or {})


class Uncertainty:
    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.budget = model, options.budget
        self.ranges = {
            name: _ends(model.parameters[name], span) for name, span in spans_of(model, options).items()
        }
        self.tolerances = dict(options.tolerance or {})
        if self.budget is not None and not self.ranges:
            raise ModelError("budget limits how many uncertain parameters deviate at once, and none is given")
        quantities = [Quantity(model.parameters[name], *ends) for name, ends in self.ranges.items()]
        quantities = [q for q in quantities if q.low < q.high and self.budget != 0]
        self._as_built = Replacements()
        self._tolerated: dict[int, Variable] = {}  # by the id of the node that takes a variable's place
        for name, amount in self.tolerances.items():
            if (quantity := _error_of(model.variables[name], amount)).low < quantity.high:
                variable, leaf = model.variables[name], quantity.leaf
                built = self._as_built[id(variable)] = (
                    variable * leaf if quantity.is_factor else variable + leaf
                )
                self._tolerated[id(built)] = variable
                quantities.append(quantity)
        self._by_leaf = {id(quantity.leaf): quantity for quantity in quantities}

    def as_built(self, operand: Operand) -> Operand:
        """With the errors of the variables that have a tolerance."""
        self._as_built.rebuild([operand])
        return self._as_built.of(operand)

    def within(self, *operands: Operand) -> list[Quantity]:
        """The quantities that occur in these."""
        nodes = postorder(operand for operand in operands if isinstance(operand, Expression))
        return [self._by_leaf[id(node)] for node in nodes if id(node) in self._by_leaf]

    def may_all_deviate(self, quantities: Iterable[Quantity]) -> bool:
        """The budget counts parameters. Every tolerance applies in full."""
        return self.budget is None or sum(q.variable is None for q in quantities) <= self.budget

    def at(self, scenario: Scenario, expression: Expression) -> Expression:
        return self._replacements(scenario, [expression])[id(expression)]

    def row_at(self, scenario: Scenario, row: Constraint) -> Constraint:
        new = self._replacements(scenario, [row.lower, row.body, row.upper])
        return replace(row, lower=new.of(row.lower), body=new[id(row.body)], upper=new.of(row.upper))

    def _replacements(self, scenario: Scenario, roots: list[Operand]) -> Replacements:
        new = Replacements({id(quantity.leaf): Constant(value) for quantity, value in scenario.items()})
        for key, variable in self._tolerated.items():
            if not any(quantity.variable is variable for quantity in scenario):
                new[key] = variable
        new.rebuild(roots)
        return new


def named(scenario: Scenario, design: Design | None = None) -> dict[str, float]:
    """The scenario as reports have it. Given the design, a variable's error becomes its value as built."""
    values = {}
    for quantity, value in scenario.items():
        if design is None or quantity.variable is None:
            values[quantity.leaf.name] = value
        else:
            drawn = design[quantity.variable.name]
            values[quantity.variable.name] = drawn * value if quantity.is_factor else drawn + value
    return values


def around(value: float, distance: float) -> tuple[float, float]:
    return min(tidy(value - distance), value), max(tidy(value + distance), value)


def tidy(end: float) -> float:
    """A computed end of a range, as the decimal that it stands for: 0.3, not 0.30000000000000004."""
    return short if abs((short := float(f"{end:.12g}")) - end) <= 2 * math.ulp(end) else end


def _ends(parameter: Parameter, span: Span) -> tuple[float, float]:
    value = parameter.value
    if isinstance(span, str):
        return around(value, share_of(span) * abs(value))
    if not span[0] <= value <= span[1]:
        raise ModelError(
            f"the range of {parameter.name}, from {span[0]:.15g} to {span[1]:.15g}, must hold its nominal "
            f"value {value:.15g}: change the value or the range"
        )
    return span


def _error_of(variable: Variable, amount: float | str) -> Quantity:
    if isinstance(amount, str):
        factor = Parameter(f"factor on {variable.name}", 1.0)
        return Quantity(factor, *around(1.0, share_of(amount)), variable, is_factor=True)
    return Quantity(Parameter(f"error of {variable.name}", 0.0), -amount, amount, variable)
