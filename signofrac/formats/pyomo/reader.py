"""A model from the active part of a Pyomo model."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.repn.ampl import TOL
from pyomo.repn.util import categorize_valid_components

from signofrac.formats.suffixes import require_understood
from signofrac.formats.translating import (
    CALLS,
    Build,
    Translator,
    add,
    divide,
    located,
    multiply,
    power,
    unsupported,
)
from signofrac.modeling.constraint import between
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Operand, finite
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Kind, Variable, checked

_OPERATIONS: dict[type, Build] = {
    nodes.SumExpression: add,
    nodes.ProductExpression: multiply,
    nodes.DivisionExpression: divide,
    nodes.PowExpression: power,
    nodes.NegationExpression: operator.neg,
    MinExpression: CALLS["min"],
    MaxExpression: CALLS["max"],
}
_UNDERSTOOD = {pyo.Block, pyo.Objective, pyo.Constraint, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix}
_LARGEST_CATALOGUE = 100_000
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
        _require_algebraic(block)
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
        for constraint in self.block.component_data_objects(pyo.Constraint, active=True):
            name = self.conversion.row_names[constraint] = constraint.name
            with located(f"the constraint {name}"):
                if hasattr(constraint, "_complementarity"):  # all that the transformation mpec.nl leaves
                    raise ModelError("complementarity constraints are not supported")
                try:
                    lower, body, upper = constraint.to_bounded_expression()
                except ValueError as error:
                    raise ModelError(" ".join(str(error).split())) from None
                row = between(
                    self._limit(lower, -math.inf), self.translate(body), self._limit(upper, math.inf)
                )
                self.model.subject_to(row, name=name)

    def take_apart(self, node: Any) -> tuple[Build, Sequence[Any]]:
        if type(node) in native_types or not hasattr(node, "is_expression_type"):
            return lambda: checked(node, "each term"), ()
        if node.is_named_expression_type():
            if node.expr is None:
                raise ModelError(f"{node.name} holds no expression")
            return lambda expression: expression, [node.expr]
        if not node.is_expression_type():
            return lambda: self._leaf(node), ()
        for kind in type(node).__mro__:
            if kind in _OPERATIONS:
                return _OPERATIONS[kind], node.args
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in CALLS:
            return CALLS[node.getname()], node.args
        if isinstance(node, nodes.Expr_ifExpression) and _is_data(node.arg(0)):
            return lambda branch: branch, [node.arg(1 if self._spend(node.arg(0)) else 2)]
        if _is_data(node):
            return lambda: finite(self._spend(node)), ()
        raise unsupported(f"{node!s:.60}")

    def _leaf(self, node: Any) -> Operand:
        if node.is_variable_type() and not node.fixed:
            return self._variable(node)
        value = checked(_value(node), f"the value of {node}")
        if node.is_variable_type():
            _require_within_bounds(node, value)
        if self.keeps_parameters and node.is_parameter_type() and id(node) not in self.spent:
            return self.model.parameter(self._unused_name(node), value)
        return value

    def _variable(self, var: Any) -> Variable:
        name = self.conversion.variable_names[var] = self._unused_name(var)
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
            self.kinds[id(var.domain)] = _kind_of_domain(var.domain)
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


def _require_algebraic(block: Any) -> None:
    if not hasattr(block, "component_data_objects"):
        raise ModelError(f"expected a Pyomo model or block, not {block!r:.60}")
    if not getattr(block, "is_constructed", lambda: True)():
        raise ModelError(f"the model {block.name} is abstract: call its create_instance() first")
    if not block.active:
        raise ModelError(f"the block {block.name} is deactivated: activate it first")
    objectives = len([*block.component_data_objects(pyo.Objective, active=True)])
    for suffix in block.component_objects(pyo.Suffix, active=True):
        if suffix.export_enabled() and any(suffix.values()):
            require_understood(suffix.local_name, objectives)
    _, others = categorize_valid_components(block, active=True, valid=_UNDERSTOOD)
    # Pyomo counts these as passive, though they mean nothing until they are discretised.
    for ctype in block.collect_ctypes(active=True):
        if ctype.__name__ in ("DerivativeVar", "Integral"):
            others[ctype] = list(block.component_objects(ctype))
    for ctype, components in others.items():
        raise ModelError(
            f"the {ctype.__name__} {components[0].name} is not supported: deactivate it, or "
            "transform the model to variables and constraints first"
        )


def _require_within_bounds(var: Any, value: float) -> None:
    """With the tolerance of Pyomo's own writer, since the value often comes from another solver."""
    lower, upper = var.bounds
    if (lower is not None and value < lower - TOL) or (upper is not None and value > upper + TOL):
        raise ModelError(f"{var.name} is fixed at {value:g}, outside its bounds {lower} and {upper}")


def _kind_of_domain(domain: Any) -> tuple[Kind, list[float]]:
    first, last, step = domain.get_interval()
    member = next((end for end in (first, last) if end is not None), 0)
    if step == 1 and member % 1 == 0 and member in domain:
        return "binary" if (first, last) == (0, 1) else "integer", []
    if domain.isfinite() and len(domain) <= _LARGEST_CATALOGUE:
        return "choice", list(domain)
    if step == 0:
        return "continuous", []
    raise ModelError(
        f"its domain {domain} is not an interval, a run of integers, "
        f"or a set of at most {_LARGEST_CATALOGUE:,} numbers"
    )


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
