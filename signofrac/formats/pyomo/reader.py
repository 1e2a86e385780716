"""A model from the active part of a Pyomo model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.gdp import Disjunct, Disjunction

from signofrac.formats.logic import as_constraint
from signofrac.formats.pyomo.components import (
    exported,
    kind_of_domain,
    require_algebraic,
    require_within_bounds,
)
from signofrac.formats.pyomo.expressions import builder_of
from signofrac.formats.suffixes import numbered_sets, ordered_set, set_name
from signofrac.formats.translating import (
    WITH_JUMPS,
    Build,
    Translator,
    add,
    located,
    unsupported,
)
from signofrac.modeling.conditions.building import implies
from signofrac.modeling.constraint import Constraint, between, compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand, finite
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Kind, Variable, checked

POSITIVE_SUFFIX = "strictly_positive"
"""Marks the variables that exclude zero. `PositiveReals` cannot: Pyomo's solvers take it to include zero."""


@dataclass(frozen=True)
class Conversion:
    """A converted model, and the names that Pyomo's variables and constraints have in it."""

    model: Model
    variable_names: ComponentMap
    row_names: dict[Any, str]


def from_pyomo(block: Any) -> Model:
    """The active part of a concrete Pyomo model or block.

    Mutable parameters stay parameters, and fixed variables become numbers.

    A parameter also becomes a number if it is infinite, or is used in `floor`, `ceil` or an external function
    of data alone, in the weight of a set's member, or in an `Expr_if` on data. These are taken, also from
    `pyomo.kernel` models:

    - Objectives and constraints keep their names, and the values of variables become the start. A variable
      that is fixed outside its bounds is refused.
    - A domain that is an interval or a range of integers gives bounds, and any other set of up to 100,000
      numbers gives a catalogue.
    - `PositiveReals` includes zero, as for other solvers. For a positive variable, declare
      `m.strictly_positive = Suffix()` and set `m.strictly_positive[m.x] = True`.
    - Expressions may hold `abs`, Pyomo's functions from `sqrt` to `atanh`, `floor`, `ceil`, `MinExpression`,
      `MaxExpression`, `Expr_if`, and external functions of data alone.
    - `LogicalConstraint` and `Disjunction`, also nested, give conditions. A `BooleanVar` is a binary.
    - `SOSConstraint` and the suffixes `sosno` and `ref`, and so `Piecewise`, give special ordered sets.

    Anything else raises `ModelError` with the component's name. That includes complementarity, derivatives
    that are not discretised, the suffixes `objpriority` and `objweight`, and a `block` that is deactivated.
    """
    spent: set[int] = set()
    while True:
        reader = _Reader(block, keeps_parameters=True)
        reader.spent |= spent
        for var in block.component_data_objects(pyo.Var, active=True):
            if not var.fixed:
                reader.translate(var)
        reader.read()
        # A parameter that had to become a number in one place, as in sin(p), must be one everywhere.
        if reader.spent == spent:
            return reader.model
        spent = reader.spent


def convert_for_solving(block: Any) -> Conversion:
    """Only what one solve needs: the variables that active components use, and parameters as numbers."""
    reader = _Reader(block, keeps_parameters=False)
    reader.read()
    return reader.conversion


class _Reader(Translator):
    def __init__(self, block: Any, keeps_parameters: bool) -> None:
        super().__init__()
        require_algebraic(block)
        self.block, self.keeps_parameters = block, keeps_parameters
        self.model = Model(block.name or "model")
        self.conversion = Conversion(self.model, ComponentMap(), {})
        self.kinds: dict[int, tuple[Kind, list[float]]] = {}
        suffixes = block.component_objects(pyo.Suffix, active=True)
        self.marks = [suffix for suffix in suffixes if suffix.local_name == POSITIVE_SUFFIX]
        self.spent: set[int] = set()  # parameters whose present values went into numbers

    def read(self) -> None:
        for objective in self.block.component_data_objects(pyo.Objective, active=True):
            with located(f"the objective {objective.name}"):
                sense = self.model.minimize if objective.is_minimizing() else self.model.maximize
                sense(self.translate(objective), objective.name)
        self._read_rows(self.block, 1.0)
        disjuncts = self.block.component_data_objects(
            Disjunct, active=True, descend_into=(pyo.Block, Disjunct)
        )
        for disjunct in disjuncts:
            require_algebraic(disjunct)
            for objective in disjunct.component_data_objects(pyo.Objective, active=True):
                raise ModelError(f"the objective {objective.name} cannot stand in a disjunct")
            switch = self.translate(disjunct.binary_indicator_var)
            if isinstance(switch, Expression) or switch:
                self._read_rows(disjunct, switch)
        numbers, weights = (exported(self.block, name) for name in ("sosno", "ref"))
        members = [(self.translate(var), n, weights.get(var, 0.0)) for var, n in numbers.items() if n]
        for number, row in numbered_sets(members).items():
            self.model.subject_to(row, name=set_name(number))

    def _read_rows(self, block: Any, switch: Operand) -> None:
        """They hold where `switch` is 1."""
        for ctype, convert in (
            (pyo.Constraint, self._row),
            (pyo.LogicalConstraint, lambda part: as_constraint(self.translate(part.expr))),
            (pyo.SOSConstraint, self._ordered_set),
        ):
            for part in block.component_data_objects(ctype, active=True):
                with located(f"the constraint {part.name}"):
                    row = convert(part)
                    row = implies(switch, row) if isinstance(switch, Expression) else row
                    self.model.subject_to(row, name=part.name)
                if ctype is pyo.Constraint:
                    self.conversion.row_names[part] = part.name
        for part in block.component_data_objects(Disjunction, active=True):
            for disjunct in part.disjuncts:
                if not disjunct.active and not disjunct.binary_indicator_var.fixed:
                    raise ModelError(
                        f"the disjunct {disjunct.name} is deactivated, but its indicator is not fixed"
                    )
            chosen = add(*(self.translate(disjunct.binary_indicator_var) for disjunct in part.disjuncts))
            self.model.subject_to(compare(chosen, "==" if part.xor else ">=", switch), name=part.name)

    def _row(self, constraint: Any) -> Constraint:
        if hasattr(constraint, "_complementarity"):  # all that the transformation mpec.nl leaves
            raise ModelError("complementarity constraints are not supported")
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise ModelError(" ".join(str(error).split())) from None
        return between(self._limit(lower, -math.inf), self.translate(body), self._limit(upper, math.inf))

    def _ordered_set(self, sos: Any) -> Constraint:
        items = sos.get_items() if hasattr(sos, "get_items") else sos.items()
        return ordered_set(sos.level, [(self.translate(var), self._spend(weight)) for var, weight in items])

    def take_apart(self, node: Any) -> tuple[Build, Sequence[Any]]:
        if type(node) in native_types or not hasattr(node, "is_expression_type"):
            return lambda: checked(node, "each term"), ()
        if node.is_named_expression_type():
            if node.expr is None:
                raise ModelError(f"{node.name} holds no expression")
            return lambda expression: expression, [node.expr]
        if node.is_variable_type() and node.is_logical_type() and node.get_associated_binary() is not None:
            return lambda binary: binary, [node.get_associated_binary()]
        if not node.is_expression_type():
            return lambda: self._leaf(node), ()
        if isinstance(node, nodes.Expr_ifExpression) and _is_data(node.arg(0)):
            return lambda branch: branch, [node.arg(1 if self._spend(node.arg(0)) else 2)]
        has_jumps = isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in WITH_JUMPS
        if (build := builder_of(node)) is not None and not (has_jumps and _is_data(node)):
            return build, node.args
        if _is_data(node):
            return lambda: finite(self._spend(node)), ()
        raise unsupported(f"{node!s:.60}")

    def _leaf(self, node: Any) -> Operand:
        if node.is_variable_type() and not node.fixed:
            return self._variable(node)
        value = checked(_value(node), f"the value of {node}")
        if node.is_variable_type() and not node.is_logical_type():
            require_within_bounds(node, value)
        if self.keeps_parameters and node.is_parameter_type() and id(node) not in self.spent:
            return self.model.parameter(self._unused_name(node), value)
        return value

    def _variable(self, var: Any) -> Variable:
        name = self.conversion.variable_names[var] = self._unused_name(var)
        if var.is_logical_type():
            return self.model.binary(name, start=None if var.value is None else float(var.value))
        with located(f"the variable {name}"):
            kind, values = self._kind(var)
            try:
                lower, upper = var.bounds
            except ValueError as error:
                raise ModelError(" ".join(str(error).split())) from None
            if self.keeps_parameters:
                lower = None if lower is None else self._limit(var.lower, -math.inf)
                upper = None if upper is None else self._limit(var.upper, math.inf)
            start = var.value if var.value is not None and math.isfinite(var.value) else None
            positive = self._is_marked_positive(var)
            if positive and kind != "continuous":
                raise ModelError(f"{POSITIVE_SUFFIX} is for continuous variables; give this one a bound")
            return self.model.add_variable(Variable(name, kind, lower, upper, values, start, positive))

    def _is_marked_positive(self, var: Any) -> bool:
        """A mark may be on the variable, or on the indexed variable that it is an entry of."""
        for marks in self.marks:
            for key in (var, var.parent_component() if hasattr(var, "parent_component") else var.parent):
                if key in marks:
                    return bool(marks[key])
        return False

    def _kind(self, var: Any) -> tuple[Kind, list[float]]:
        if not hasattr(var, "domain") or var.domain is None:
            return "binary" if var.is_binary() else "integer" if var.is_integer() else "continuous", []
        if id(var.domain) not in self.kinds:
            self.kinds[id(var.domain)] = kind_of_domain(var.domain)
        return self.kinds[id(var.domain)]

    def _limit(self, limit: Any, absent: float) -> Operand:
        if limit is None:
            return absent
        if not self.keeps_parameters or not all(math.isfinite(_value(p)) for p in _parameters(limit)):
            return self._spend(limit)
        return limit if type(limit) in native_types else self.translate(limit)

    def _spend(self, node: Any) -> Any:
        if self.keeps_parameters:
            self.spent.update(map(id, _parameters(node)))
        return _value(node)

    def _unused_name(self, component: Any) -> str:
        """A component that belongs to another model, or to none, may have the name of one of ours."""
        name = str(component.name)
        while name in self.model.variables or name in self.model.parameters:
            name += "'"
        return name


def _is_data(node: Any) -> bool:
    return next(nodes.identify_variables(node, include_fixed=False), None) is None


def _parameters(node: Any) -> list[Any]:
    return list(nodes.identify_mutable_parameters(node))


def _value(node: Any) -> Any:
    """Pyomo's own value of a node without free variables."""
    try:
        value = pyo.value(node, exception=False)
    except (ArithmeticError, ValueError):
        value = None
    if value is None or isinstance(value, complex):
        raise ModelError(f"{node!s:.60} has no value")
    return value
