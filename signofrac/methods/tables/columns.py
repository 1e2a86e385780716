"""The parts of a problem that depend on one table's row alone, with their values in all rows at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling import expression as ex
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.native.floats import EPS

_CLEAR = 1e6  # times its error: a value that is surely not zero
_IN_SCALE = 1e150  # no product of two numbers within this factor of one underflows or overflows


class Column(NamedTuple):
    """By row. The error covers the rounding of the data too, and is NaN where floats cannot tell."""

    values: Any
    errors: Any

    def at(self, rows: Any) -> Column:
        return Column(self.values[rows], self.errors[rows])

    def is_known(self) -> bool:
        return not np.isnan(self.errors).any()


def tables_of(problem: Problem) -> dict[int, Any]:
    """The values, by id, of each variable that has labels or is looked up at every one of its values."""
    points = {id(x): tuple(map(float, range(len(x.labels)))) for x in problem.variables if x.labels}
    for node, _, args in problem.steps:
        if isinstance(node, ex.Call) and isinstance(node.function, Interpolant) and is_lookup(node):
            points[args[0]] = max(points.get(args[0], ()), node.function.xs, key=len)
    tables = {}
    for variable, (lower, upper) in zip(problem.variables, problem.ranges, strict=True):
        if (xs := points.get(id(variable))) and (variable.values or upper - lower < len(xs)):
            values = [
                v for v in variable.values or np.arange(lower, upper + 1).tolist() if lower <= v <= upper
            ]
            if len(values) > 1 and set(xs).issuperset(values):
                tables[id(variable)] = np.array(values)
    return tables


def is_lookup(node: ex.Expression) -> bool:
    if not (isinstance(node, ex.Call) and isinstance(node.function, Interpolant)):
        return False
    return isinstance(node.args[0], Variable) and node.args[0].is_discrete


class Parts:
    """`owners` has, for each node in a single table's variable, that variable's id. `columns` has those of
    them that are arithmetic on its lookups."""

    def __init__(self, tables: dict[int, Any], steps: Sequence[ex.Step]) -> None:
        self.owners = {key: key for key in tables}
        self.columns = {key: _rounded_once(values) for key, values in tables.items()}
        self.extend(steps)

    def extend(self, steps: Sequence[ex.Step]) -> None:
        for node, key, args in paced(steps):
            owners = {self.owners.get(id(arg)) for arg in node.args if arg.varies}
            if key not in self.owners and len(owners) == 1 and (owner := owners.pop()) is not None:
                self.owners[key] = owner
                given = [
                    self.columns.get(k) if a.varies else _constant(a)
                    for k, a in zip(args, node.args, strict=True)
                ]
                known = [column for column in given if column is not None]
                if len(known) == len(given) and (column := _column(node, known)) is not None:
                    size = np.abs(column.values)
                    is_in_scale = (size < _IN_SCALE) & ((size > 1 / _IN_SCALE) | (size == 0))
                    self.columns[key] = Column(column.values, np.where(is_in_scale, column.errors, np.nan))

    def keep(self, rows: dict[int, Any]) -> None:
        self.columns = {key: column.at(rows[self.owners[key]]) for key, column in self.columns.items()}


def _rounded_once(values: Any) -> Column:
    return Column(values, EPS * np.abs(values))


def _constant(node: ex.Expression) -> Column | None:
    """Worked out here, since its error is needed too."""
    known: dict[int, Column | None] = {}
    for part in ex.postorder([node]):
        args = [column for arg in part.args if (column := known[id(arg)]) is not None]
        if not part.args:
            known[id(part)] = _rounded_once(np.float64(part.compute(())))
        else:
            is_arithmetic = len(args) == len(part.args) and not isinstance(part, ex.Call)
            known[id(part)] = _column(part, args) if is_arithmetic else None
        if (
            (column := known[id(part)])
            and column.values
            and not 1 / _IN_SCALE < abs(column.values) < _IN_SCALE
        ):
            return None
    return known[id(node)]


def _column(node: ex.Expression, args: list[Column]) -> Column | None:
    (a, a_error), (b, b_error) = args[0], args[-1]
    match node:
        case ex.Sum() if all(not c or 1 / _IN_SCALE < abs(c) < _IN_SCALE for c in node.coefficients):
            pairs = list(zip(node.coefficients, args, strict=True))
            values = sum((c * arg.values for c, arg in pairs), node.constant)
            size = sum((np.abs(c * arg.values) for c, arg in pairs), abs(node.constant))
            errors = sum(abs(c) * arg.errors for c, arg in pairs) + (len(args) + 2) * EPS * size
        case ex.Product():
            values = a * b
            errors = a_error * np.abs(b) + b_error * (np.abs(a) + a_error) + EPS * np.abs(values)
        case ex.Quotient():
            values = a / b
            errors = 2 * (a_error + np.abs(values) * b_error) / np.abs(b) + EPS * np.abs(values)
            errors = np.where(np.abs(b) > _CLEAR * b_error, errors, np.nan)
        case ex.Power():
            values = a**b
            share = 2 * (np.abs(b) * a_error / np.abs(a) + np.abs(np.log(np.abs(a))) * b_error) + 4 * EPS
            is_clear = (share < 1 / _CLEAR) & (np.abs(a) > _CLEAR * a_error) & (values != 0)
            errors = np.where(is_clear, share * np.abs(values), np.nan)
            errors = np.where((a == 0) & (a_error == 0) & (b > b_error), 0.0, errors)
        case ex.Call(function=Interpolant() as function) if is_lookup(node):
            places = np.minimum(np.searchsorted(xs := np.array(function.xs), a), len(xs) - 1)
            values = np.array(function.ys)[places]
            is_at_points = (xs[places] == a).all() and (np.abs(values) < _IN_SCALE).all()
            return _rounded_once(values) if is_at_points else None
        case _:
            return None
    return Column(values, errors)
