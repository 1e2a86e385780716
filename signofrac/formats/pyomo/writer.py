"""A model as Pyomo's."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from signofrac.formats.logic import is_truth, without_sets
from signofrac.formats.pyomo.reader import POSITIVE_SUFFIX
from signofrac.functions.exponential.xlogx import XLogX
from signofrac.functions.logic import Comparison, Connective, Truth, Where
from signofrac.functions.perspectives.log_mean import LogMean
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Operand,
    Power,
    Product,
    Quotient,
    Sum,
    postorder,
)
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.modeling.tables.choice import Lookup
from signofrac.modeling.variable import Variable

# Pyomo's operators would turn 0/x into 0 and (1/x)**0 into 1, so the nodes are made directly.
_NODES: dict[type, tuple[Any, Any]] = {
    Product: (nodes.NPV_ProductExpression, nodes.ProductExpression),
    Quotient: (nodes.NPV_DivisionExpression, nodes.DivisionExpression),
    Power: (nodes.NPV_PowExpression, nodes.PowExpression),
}
_CONNECTIVES = {
    "and": nodes.AndExpression,
    "or": nodes.OrExpression,
    "not": nodes.NotExpression,
    "==>": nodes.ImplicationExpression,
}
_DOMAINS = {"continuous": pyo.Reals, "integer": pyo.Integers, "binary": pyo.Binary}
_INDEXED_NAME = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")


def to_pyomo(model: Model) -> Any:
    """A `ConcreteModel` whose components have the model's names; `x[1]`, `x[2]`, ... make an indexed `x`.

    A name that is taken gains an underscore, and shared subexpressions become entries of `shared`. A positive
    variable gets the domain `PositiveReals` and the suffix `strictly_positive`. A choice of a row gets a
    binary for each row, as `NAME_row`. `min`, `max` and curves are written with `abs`, which Pyomo can pass
    to other solvers, and `cbrt` and `log1p` with powers and `log`. `xlogx` and `log_mean` become their
    formulas with an `Expr_if` for each limit, and read back as themselves. `where` becomes `Expr_if`, and
    other conditions a `LogicalConstraint`.
    """
    Problem.of(model).require_own_variables()
    model._warn_of_ranges("the Pyomo model")
    model, sets = without_sets(model)
    writer = _Writer(model.name)
    if any(variable.positive for variable in model.variables.values()):
        writer.block.add_component(POSITIVE_SUFFIX, pyo.Suffix(direction=pyo.Suffix.LOCAL))
    parameters, rows, objectives = model.parameters, model.constraints, model.objectives
    for name, param in writer.declare(pyo.Param, parameters, mutable=True, within=pyo.Reals, initialize=0):
        param.set_value(parameters[name].value)
        writer.done[id(parameters[name])] = param
    for name, var in writer.declare(pyo.Var, model.variables):
        writer.describe(var, model.variables[name])
    targets = writer.declare(pyo.Objective, objectives, rule=lambda *_: 0)
    logical = [name for name, row in rows.items() if row.is_condition]
    algebraic = [name for name, row in rows.items() if not row.is_condition]
    conditions = writer.declare(pyo.Constraint, algebraic, rule=lambda *_: pyo.Constraint.Feasible)
    statements = writer.declare(pyo.LogicalConstraint, logical, rule=lambda *_: pyo.lnot(pyo.BooleanVar()))
    writer.write(
        [*(target.expression for target in objectives.values()), *(row.body for row in rows.values())]
    )
    for name, target in targets:
        target.set_value(writer.done[id(objectives[name].expression)])
        target.set_sense(pyo.minimize if objectives[name].sense == "min" else pyo.maximize)
    for name, condition in conditions:
        condition.set_value(writer.row(rows[name]))
    for name, statement in statements:
        statement.set_value(writer.truths[id(rows[name].body)])
    for name, (order, members) in sets.items():
        writer.ordered_set(name, order, members)
    return writer.block


class _Writer:
    def __init__(self, name: str) -> None:
        self.block = pyo.ConcreteModel(name=name)
        self.done: dict[int, Any] = {}
        self.truths: dict[int, Any] = {}
        """Conditions as logical expressions. In `done` they are numbers, 1 or 0."""
        self.picks: dict[int, Any] = {}
        self.shared: Any = None

    def declare(self, ctype: Any, names: Iterable[str], **keywords: Any) -> list[tuple[str, Any]]:
        """Adds components of one type, and gives the entry for each name."""
        families: defaultdict[tuple[str, int], dict[Any, str]] = defaultdict(dict)
        for name in names:
            family, index = _split(name)
            if index in families[family, len(index)]:  # x[a] beside x['a']
                family, index = name, ()
            families[family, len(index)][index] = name
        entries = []
        for (family, dimension), members in families.items():
            indices = [list(members)] if dimension else []
            component = self._add(family, ctype(*indices, **keywords))
            entries += [(name, component[index or None]) for index, name in members.items()]
        return entries

    def describe(self, var: Any, variable: Variable) -> None:
        var.domain = pyo.Set(initialize=variable.values) if variable.values else _DOMAINS[variable.kind]
        if variable.positive:
            var.domain = pyo.PositiveReals
            self.block.component(POSITIVE_SUFFIX)[var] = True
        var.bounds = self._limit(variable.lower), self._limit(variable.upper)
        var.set_value(variable.start, skip_validation=True)
        self.done[id(variable)] = var

    def write(self, roots: list[Expression]) -> None:
        order = list(postorder(roots))
        uses = Counter(id(arg) for node in order for arg in node.args)
        for node in order:
            if id(node) not in self.done:
                if is_truth(node):
                    self.truths[id(node)] = self._truth(node)
                written = self._node(node, [self.done[id(arg)] for arg in node.args])
                self.done[id(node)] = self._share(written) if uses[id(node)] > 1 and node.varies else written

    def row(self, row: Constraint) -> tuple[Any, ...]:
        body = self.done[id(row.body)]
        if not row.body.varies:
            body = self._name(body)  # Pyomo refuses a comparison of plain numbers
        if row.is_equality:
            return body, self._limit(row.upper)
        lower, upper = self._limit(row.lower), self._limit(row.upper)
        return lower, body, math.inf if lower is None and upper is None else upper

    def _limit(self, limit: Operand) -> Any:
        if not isinstance(limit, Expression):
            return None if math.isinf(limit) else limit
        self.write([limit])
        return self.done[id(limit)]

    def _node(self, node: Expression, args: list[Any]) -> Any:
        if not node.args:  # a constant, or a parameter of another model
            return node.value if isinstance(node, Constant) else node.compute(())
        if isinstance(node, Sum):
            terms = [_scaled(c, arg) for c, arg in zip(node.coefficients, args, strict=True)]
            return sum(terms) + node.constant
        if type(node) in _NODES:
            return _NODES[type(node)][node.varies](tuple(args))
        match node:
            case Call(function=Where()):
                return self._choice(node.args[0], args[1], args[2])
            case Call(function=Truth()):
                return self._choice(node, 1, 0)
            case Call(function=Lookup() as column, args=(Variable() as row,)):
                picks = self._picks(row, column.xs)
                return pyo.quicksum(y * picks[k] for k, y in enumerate(column.ys) if y)
            case Call(function=XLogX() | LogMean() as function):
                return self._with_limits(function, [self._share(arg) for arg in args])
            case Call(function=Univariate() as function):
                return function.in_library(pyo, *args)
            case Call(function=Extremum() as function) if function.arity is None:
                return self._extremum(function, args)
        return abs(*args)

    def ordered_set(self, name: str, order: int, members: list[Expression]) -> None:
        entries = [self.done[id(member)] for member in members]
        self._add(name, pyo.SOSConstraint(rule=lambda _: entries, sos=order))

    def _truth(self, truth: Call) -> Any:
        if not isinstance(truth.function, Comparison):
            return _CONNECTIVES[truth.function.name](tuple(self.truths[id(arg)] for arg in truth.args))
        relation, sides = truth.function.relation, tuple(self.done[id(arg)] for arg in truth.args)
        if relation in ("==", "!="):
            equality = nodes.EqualityExpression(sides)
            return equality if relation == "==" else nodes.NotExpression((equality,))
        return nodes.InequalityExpression(sides[:: 1 if relation[0] == "<" else -1], "=" not in relation)

    def _choice(self, truth: Expression, then: Any, otherwise: Any) -> Any:
        """With one comparison in each `Expr_if`, which is all that Pyomo can pass to other solvers."""
        assert isinstance(truth, Call)
        test = self.truths[id(truth)]
        if isinstance(truth.function, Connective):
            # The arguments are counted as numbers, so that each is written once.
            needs_all, wanted = truth.function.parts(True, len(truth.args))
            met = [
                self.done[id(a)] if is_so else 1 - self.done[id(a)]
                for a, is_so in zip(truth.args, wanted, strict=True)
            ]
            test = nodes.InequalityExpression((len(met) if needs_all else 1, sum(met)), False)
        elif truth.function.name == "!=":
            test, then, otherwise = test.arg(0), otherwise, then
        return nodes.Expr_ifExpression((test, then, otherwise))

    def _with_limits(self, function: XLogX | LogMean, args: list[Any]) -> Any:
        """The formula, and its limit where that is 0 * log(0) or 0/0. `formats/limits.py` reads it back."""
        if isinstance(function, XLogX):
            (x,) = args
            return nodes.Expr_ifExpression((nodes.EqualityExpression((x, 0)), 0, x * pyo.log(x)))
        a, b = (self._name(arg) if isinstance(arg, float) else arg for arg in args)  # or Python would compare
        value = nodes.Expr_ifExpression((a / b == 1, a, b * (a / b - 1) / pyo.log(a / b)))
        for end in (b, a):
            value = nodes.Expr_ifExpression((end <= 0, a**0.5 * b**0.5, value))
        return value

    def _picks(self, row: Variable, values: Sequence[float]) -> Any:
        """A binary for each row of a table, in which its columns are linear."""
        if id(row) not in self.picks:
            stem = re.sub(r"\W+", "_", row.name).strip("_")
            picks = self.picks[id(row)] = self._add(
                f"{stem}_row", pyo.Var(range(len(values)), domain=pyo.Binary)
            )
            links = self._add(f"{stem}_links", pyo.ConstraintList())
            links.add(pyo.quicksum(picks.values()) == 1)
            links.add(self.done[id(row)] == pyo.quicksum(value * picks[k] for k, value in enumerate(values)))
        return self.picks[id(row)]

    def _extremum(self, function: Extremum, args: list[Any]) -> Any:
        if len(args) == 1:
            return args[0]
        return function.of_two(
            *(self._share(self._extremum(function, half)) for half in (args[::2], args[1::2]))
        )

    def _share(self, written: Any) -> Any:
        """Pyomo walks an expression once for each use, unless it has a name."""
        is_compound = isinstance(written, nodes.NumericExpression) and written.is_potentially_variable()
        return self._name(written) if is_compound else written

    def _name(self, written: Any) -> Any:
        if self.shared is None:
            self.shared = self._add("shared", pyo.Expression(pyo.NonNegativeIntegers))
        return self.shared.add(len(self.shared), written)

    def _add(self, name: str, component: Any) -> Any:
        while hasattr(self.block, name):
            name += "_"
        self.block.add_component(name, component)
        return component


def _scaled(factor: float, term: Any) -> Any:
    if factor == 0 and pyo.is_potentially_variable(term):
        return nodes.ProductExpression((0, term))
    return factor * term


def _split(name: str) -> tuple[str, tuple[int | str, ...]]:
    """`x[2,'a']` as `x` and `(2, "a")`."""
    match = _INDEXED_NAME.fullmatch(name)
    if not match:
        return name, ()
    parts = match[2].split(",")
    return match[1], tuple(int(p) if re.fullmatch(r"-?[0-9]{1,18}", p) else p.strip("'\"") for p in parts)
