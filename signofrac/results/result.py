"""What a solve returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Expression, as_expression, postorder
from signofrac.modeling.messages import suggestion
from signofrac.modeling.units import Units, UnitsOfResult, has_units, share_registry
from signofrac.modeling.variable import Parameter, Text, Variable
from signofrac.results.arrays import array_of, arrays_in, gathered
from signofrac.results.progress import relative_gap
from signofrac.results.report import Cell, Table, Tabular

if TYPE_CHECKING:
    from os import PathLike

    from signofrac.results.history import History
    from signofrac.results.margins import ConstraintValue
    from signofrac.results.robustness import Robustness

Status = Literal["optimal", "infeasible", "unbounded", "limit", "unproven"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Tabular):
    """The status of a solve, its best point and its bound. What does not exist is `None` or empty.

    With several objectives, `objective` and `bound` refer to what was optimised: the satisfaction T, the
    weighted sum, the first objective of an order, or the one without a limit.

    Indexing gives a value at the best point, as a quantity if it has units. The attributes are plain numbers.
    Of more than 30 constraints, the printed table shows the 10 that are nearest to their limits.

    Its table has a row for the status, the objective, the bound, and each membership, variable, cell of a
    chosen row, parameter and constraint. The columns are `kind`, `name`, `value`, `units` and `text`, and for
    constraints `relation`, `limit`, `margin` and `tight`. Labels stand in `text`.
    """

    status: Status
    reason: str | None = None
    """Why there is no proof, or what to know about the answer."""
    objective: float | None = None
    """The value at the best point."""
    bound: float | None = None
    """No feasible point is better than this."""
    x: dict[str, float] = field(default_factory=dict)
    """The value of each variable, by name."""
    labels: dict[str, str] = field(default_factory=dict)
    """Of the choices between named options, whose numbers in `x` are places in their tables."""
    objectives: dict[str, float] = field(default_factory=dict)
    """The value of each objective, by name."""
    method: str
    """The one asked for, or the one that `auto` took. It stays `auto` if, say, presolve settled the model."""
    nodes: int
    seconds: float
    memberships: dict[str, float] | None = None
    """Of each objective and soft constraint in a fuzzy compromise."""
    ranges: dict[str, tuple[float | None, float | None]] | None = None
    """The (best, worst) value of each objective, where there are several."""
    preferences: dict[str, Any] = field(default_factory=dict)
    """The keywords by which the point was chosen among several objectives, such as `weights`."""
    parameters: dict[str, float] = field(default_factory=dict)
    """The values that the parameters had in this solve."""
    units: UnitsOfResult = field(default_factory=UnitsOfResult)
    """Of the numbers in `x`, `objectives` and `parameters`. Indexing the result gives quantities."""
    history: History | None = field(default=None, compare=False)
    """The course of the best value and the bound, after `solve(history=True)`."""
    constraints: Mapping[str, ConstraintValue] = field(default_factory=dict, compare=False)
    """Each constraint's value, limit and margin at the best point."""
    robustness: Robustness | None = field(default=None, compare=False)
    """After a solve with uncertain data: its price, and the scenarios. `objective`, `objectives` and
    `constraints` are then the worst cases, and indexing by an expression gives its nominal value."""
    certificate: str | None = field(default=None, compare=False)
    """The file to which `solve(certificate=...)` wrote its proof. If it wrote none, `reason` says why."""
    _cells: dict[str, dict[str, tuple[Cell, Units | None]]] = field(default_factory=dict, compare=False)
    """For each choice from a table, the chosen row by column."""
    _translate: Callable[[Any], Any] | None = field(default=None, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may come from a release that had fewer fields."""
        vars(self).update({"constraints": {}, "labels": {}, "preferences": {}, "_cells": {}} | state)
        if isinstance(self.constraints, dict):  # as it is in every pickle
            share_registry(self._all_units())

    @property
    def gap(self) -> float | None:
        """The distance from `objective` to `bound`, as a fraction of the former, or plain if that is zero."""
        return relative_gap(self.objective, self.bound)

    def __getitem__(self, key: Any) -> Any:
        """The value at the best point of a variable, an expression, an array of them, or a name.

        The name is that of a variable, an objective, a parameter or a constraint, or of an array of them. A
        choice between named options gives its label.

        A variable goes before a constraint of the same name, and a constraint gives its `value`. An array
        that does not count from 0, as in most `.mod` files, gives a dict by subscript. An unknown name raises
        `KeyError`.
        """
        if not self.x and not self.objectives:
            raise ModelError(f"this result has no point: its status is {self.status}")
        if isinstance(key, str):
            return self._named(key)
        if isinstance(key, Text):
            return key.at(self._evaluate(key.variable))
        if self._translate is not None and (counterpart := self._translate(key)) is not None:
            key = counterpart
        if has_units(key):
            return Units.of(key.units).quantity(self[key.magnitude])
        if isinstance(key, np.ndarray | list | tuple):
            entries = np.asarray(key, dtype=object)
            return array_of([self[entry] for entry in entries.flat]).reshape(entries.shape)
        if isinstance(key, Variable) and key.name in self.x:
            is_converted = key.units and key.units != self.units.x.get(key.name, key.units)
            return self._number_for(key) if is_converted else self.labels.get(key.name, self.x[key.name])
        return self._evaluate(as_expression(key))

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac solve --json` prints.

        Its keys are `status`, `reason`, `objective`, `bound`, `gap`, `x`, `objectives`, `method`, `nodes`,
        `seconds` and `constraints`. It also has `labels`, `memberships`, `ranges`, `robustness`, `units` and
        `history` where they apply.
        """
        content = self._fields("status", "reason", "objective", "bound", "gap", "x", "objectives")
        content |= self._fields("method", "nodes", "seconds")
        content["constraints"] = {name: entry.to_dict() for name, entry in self.constraints.items()}
        if self.labels:
            content["labels"] = dict(self.labels)
        if self.ranges is not None:
            content["memberships"] = dict(self.memberships or {})
            content["ranges"] = {name: list(ends) for name, ends in self.ranges.items()}
        if self.units:
            content["units"] = {
                key: {name: str(units) for name, units in getattr(self.units, key).items()}
                for key in ("x", "objectives")
            }
        if self.robustness is not None:
            content["robustness"] = self.robustness.to_dict()
        if self.certificate is not None:
            content["certificate"] = self.certificate
        if self.history is not None:
            content["history"] = self.history.to_list()
        return content

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON, which `signofrac.load` reads back whole and `start` takes."""
        from signofrac.results.stored import result_content, save, version_for

        save(path, "result", lambda units: result_content(self, units), version_for(self))

    @property
    def _shown(self) -> dict[str, Cell]:
        """`x`, with labels in the place of their numbers."""
        return {**self.x, **self.labels}

    def _named(self, name: str) -> Any:
        tables: list[Mapping[str, Any]] = [self.x, self.objectives, self.parameters, self.constraints]
        for table in tables:
            if name in table:
                return self._entry(table, name)
        arrays = [arrays_in(table) for table in tables]
        for table, found in zip(tables, arrays, strict=True):
            if name in found:
                return gathered({entry: self._entry(table, entry) for entry in found[name]})
        hint = suggestion(name, chain(*arrays, *tables))
        raise KeyError(f"no variable, objective, parameter or constraint is named {name:.60}{hint}")

    def _entry(self, table: Mapping[str, Any], name: str) -> Any:
        if table is self.constraints:
            value, units = table[name].value, table[name].units
        elif table is self.x:
            value, units = self.labels.get(name, table[name]), self.units.x.get(name)
        else:
            known = self.units.objectives if table is self.objectives else self.units.parameters
            value, units = table[name], known.get(name)
        return units.quantity(value) if units else value

    def _all_units(self) -> Iterator[Units]:
        yield from chain(*(table.values() for table in self.units))
        yield from (entry.units for entry in self.constraints.values() if entry.units)
        yield from (units for row in self._cells.values() for _, units in row.values() if units)

    def _records(self) -> Table:
        from signofrac.results.result_tables import result_records

        return result_records(self)

    def _tables(self) -> list[Table]:
        from signofrac.results.result_tables import result_tables

        return result_tables(self)

    def _number_for(self, variable: Variable) -> float:
        """The variable may be of a similar model, with another order of its table or in other units."""
        name, units = variable.name, self.units.x.get(variable.name)
        if variable.labels and name in self.labels:
            return variable.number(self.labels[name], name)
        if variable.units and units and units != variable.units:
            return variable.number(units.quantity(self.x[name]), name)
        return float(self.x[name])

    def _evaluate(self, expression: Expression) -> float:
        values: dict[int, float] = {}
        for node in postorder([expression]):
            if isinstance(node, Variable) and node.name in self.x:
                values[id(node)] = self._number_for(node)
            elif isinstance(node, Parameter) and node.name in self.parameters:
                values[id(node)] = self.parameters[node.name]
        try:
            return evaluate([expression], values)[0]
        except Undefined:
            raise ModelError(f"{expression.brief()} is undefined at this result's point") from None


def labels_of(variables: Mapping[str, Variable], x: Mapping[str, float]) -> dict[str, str]:
    return {name: labels[int(value)] for name, value in x.items() if (labels := variables[name].labels)}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best point and bound so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best result so far is in this exception's `result`"
