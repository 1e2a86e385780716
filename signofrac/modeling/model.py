"""The model that users build and solve."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from signofrac.modeling.arrays import as_objects, entry_names
from signofrac.modeling.arrays.declaring import constraints_in, shaped
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand, as_expression
from signofrac.modeling.messages import abridged, counted
from signofrac.modeling.operand import is_array, is_pandas
from signofrac.modeling.options import Keywords, Options
from signofrac.modeling.units import Units, first_with_units, has_units
from signofrac.modeling.variable import Kind, Parameter, Text, Variable

if TYPE_CHECKING:
    from signofrac.analysis.alternatives import Alternatives
    from signofrac.analysis.conflicts.conflict import Conflict
    from signofrac.analysis.explain.explanation import Explanation
    from signofrac.analysis.fuzzy.report import AlphaCuts
    from signofrac.analysis.sensitivity.sensitivities import Sensitivities
    from signofrac.analysis.sweeps.report import Sweep
    from signofrac.certificate.verdict import Verdict
    from signofrac.results.result import Result
    from signofrac.results.worst_case import WorstCase
    from signofrac.tradeoff.pareto.front import Front

Sense = Literal["min", "max"]
Shape = int | tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Objective:
    expression: Expression
    sense: Sense
    units: Units | None = None


class Model:
    """Variables, parameters, constraints and objectives, each under its own name, in the order given.

    With `shape`, the methods that make variables and parameters return a NumPy array of them, named `x[0]`,
    `x[1]`, ...; bounds and starts then broadcast.

    With `units`, or with bounds or values that are quantities of Pint's, a variable or a parameter has
    units, and each operation on it checks them.

    The dicts `variables`, `parameters`, `constraints` and `objectives` hold them by name. A bound may be an
    expression in parameters. A variable's `start` suggests a value, which need not be feasible. Models can be
    pickled and copied, and solved in several threads at once.
    """

    _translate: Callable[[Any], Any] | None = None
    """Gives the counterpart of a variable of the system that the model came from, and `None` for all else."""

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.variables: dict[str, Variable] = {}
        self.parameters: dict[str, Parameter] = {}
        self.constraints: dict[str, Constraint] = {}
        self.objectives: dict[str, Objective] = {}

    def continuous(
        self,
        name: str,
        lower: Any = None,
        upper: Any = None,
        *,
        shape: Shape = None,
        start: Any = None,
        units: Any = None,
        positive: bool = False,
    ) -> Any:
        """A real variable. A bound left out is no bound. With `positive`, it stays strictly above zero."""
        if not isinstance(positive, bool | np.bool):
            raise ModelError(f"positive must be True or False for {name}, not {positive!r:.60}")
        return self._declare(name, "continuous", lower, upper, (), shape, start, units, bool(positive))

    def integer(
        self,
        name: str,
        lower: Any = None,
        upper: Any = None,
        *,
        shape: Shape = None,
        start: Any = None,
        units: Any = None,
    ) -> Any:
        """A whole-number variable."""
        return self._declare(name, "integer", lower, upper, (), shape, start, units)

    def binary(self, name: str, *, shape: Shape = None, start: Any = None) -> Any:
        """A variable that is 0 or 1."""
        return self._declare(name, "binary", 0, 1, (), shape, start)

    def choice(
        self,
        name: str,
        values: Iterable[Any] | PathLike[str],
        *,
        shape: Shape = None,
        start: Any = None,
        units: Any = None,
        label: str | Sequence[str] | None = None,
        decimal: Literal[".", ","] | None = None,
    ) -> Any:
        """One of the numbers in a catalogue, one of several names, or one row of a table.

        A table is a DataFrame, a dict or a list of records, or the path of a CSV file. `choice["area"]` is
        then the chosen row's area. `label` names the column that names the rows, `units` is a dict by column,
        and `decimal` is the decimal mark of a file that does not show it.

        Without `label`, the rows are named by the index or the keys, or else by a column called `name`,
        `label` or `designation`, or else by one of text. If there is none, they are numbered from 0.
        """
        from signofrac.modeling.tables.choice import RowVariable, handle_of
        from signofrac.modeling.tables.table import Table, in_order, is_table, sheet_of

        if isinstance(values, str | PathLike) or (hasattr(values, "read") and not is_array(values)):
            from signofrac.formats.spreadsheet.reader import read_sheet

            sheet = read_sheet(values, decimal)
        elif not isinstance(values, Iterable):
            raise ModelError(f"the values of {name} must be a list or a table, not {values!r:.60}")
        elif is_table(values := in_order(values), units):
            sheet = sheet_of(name, values)
        elif label is not None:
            raise ModelError(f"label is for a table, and the values of {name} are a list of numbers")
        else:
            return self._declare(name, "choice", None, None, tuple(values), shape, start, units)
        table = Table.of(name, sheet, label, units)
        make = partial(RowVariable, table=table)
        return handle_of(self._add_entries(self.variables, name, shape, make, {"the start": start}))

    def parameter(
        self, name: str, value: Any, *, shape: Shape = None, units: Any = None, uncertain: Any = None
    ) -> Any:
        """A named constant, or an array of them, whose `value` may change between solves.

        With `uncertain`, which is `(low, high)` or a percentage such as `"5%"`, `solve` finds the design that
        holds for all its values.

        It may stand for a coefficient, an exponent or a bound. It is an array if its value is one, or if it
        has a `shape`.
        """
        if uncertain is not None:
            from signofrac.analysis.robust.given import ranges_by_name

            draft = Model()  # a faulty range must not leave the name taken
            made = draft.parameter(name, value, shape=shape, units=units)
            for entry, span in ranges_by_name(draft, {name: uncertain}).items():
                draft.parameters[entry].uncertain = span
            self._check_names(draft.parameters, self.variables, self.parameters)
            self.parameters |= draft.parameters
            return made
        if units is not None or first_with_units(value) is not None:
            from signofrac.modeling.units.measured import declare

            return declare(partial(self.parameter, name, shape=shape), name, units, {"the value": value})
        if shape is None and (is_array(value) or isinstance(value, list | tuple | range)):
            shape = as_objects(value).shape or None
        return self._add_entries(self.parameters, name, shape, Parameter, {"the value": value})

    def minimize(self, expression: Operand, name: str | None = None) -> None:
        """Add an objective to make small. Several objectives are solved for their compromise."""
        self._add_objective(expression, "min", name)

    def maximize(self, expression: Operand, name: str | None = None) -> None:
        """Add an objective to make large."""
        self._add_objective(expression, "max", name)

    def subject_to(self, *conditions: Constraint | Iterable[Constraint], name: str | None = None) -> None:
        """Add constraints, given one by one or as arrays or iterables. Several are named `name[0]`, ..."""
        rows = constraints_in(conditions)
        if name is None:
            for row in rows.flat:
                self.constraints[self._unused_name("c", self.constraints)] = row
        else:
            names = entry_names(name, rows.shape)
            self._check_names(names, self.constraints, self.objectives)
            self.constraints.update(zip(names, rows.flat, strict=True))

    def add_variable(self, variable: Variable) -> Variable:
        """Adopt a variable made elsewhere."""
        self._check_names([variable.name], self.variables, self.parameters)
        self.variables[variable.name] = variable
        return variable

    def copy(self) -> Model:
        """A model with the same variables and parameters, whose constraints and objectives can differ."""
        other = copy(self)
        other.variables, other.parameters = dict(self.variables), dict(self.parameters)
        other.constraints, other.objectives = dict(self.constraints), dict(self.objectives)
        return other

    def write(self, path: str | PathLike[str]) -> None:
        """Save the model as a `.mod` file, which `signofrac.read` reads back.

        The file is written whole or not at all. It is scalar, and keeps the names, order, numbers, parameters
        and domain, but no units or ranges of uncertainty. `cbrt`, `log1p`, `xlogx` and `log_mean` are written
        by these names, which AMPL itself lacks.
        """
        from signofrac.formats.files import write

        write(self, path)
        self._warn_of_ranges("a .mod file")

    def solve(
        self,
        *,
        history: bool = False,
        certificate: str | PathLike[str] | None = None,
        **options: Unpack[Keywords],
    ) -> Result:
        """Find and prove the global optimum.

        The keywords mirror the flags of `signofrac solve`: `time_limit` in seconds, `gap`, `workers`, `start`
        and the rest. With `history`, the result keeps the course of the best value and the bound.

        With `uncertain` parameters or a `tolerance` on variables, the design holds in every scenario,
        `objective` is its worst case, and `robustness` has the price and the scenarios.

        With `certificate`, a proof of the bound is written to that file, gzipped if its name ends in `.gz`.

        It prints nothing and leaves the model as it is. Ctrl-C raises `Interrupted`.
        """
        from signofrac.solving.jobs import solve

        return solve(self, self._options(options), history, certificate)

    def check(self, certificate: str | PathLike[str]) -> Verdict:
        """Whether the file proves its claim about this model, with its parameters' present values.

        It uses none of the solver, and needs python-flint. A file that is no certificate raises `ModelError`.
        """
        from signofrac.solving.jobs import check

        return check(self, certificate)

    def pareto(
        self, points: int | None = None, *, width: float | None = None, **options: Unpack[Keywords]
    ) -> Front:
        """Points of the Pareto front, each proven, and an enclosure of the rest.

        It stops at `points` points, by default 20, or when the enclosure is no wider than `width`, a part of
        the front's extent. The other keywords are those of `solve`.

        With `width=0` it goes on until the front is complete. `limits` restricts the front, and the keywords
        of the fuzzy compromise set the point that is marked. `weights`, `order` and `soft` do not apply.
        """
        from signofrac.solving.jobs import pareto

        return pareto(self, self._options(options), points, width)

    def sensitivities(self, result: Result | None = None, **options: Unpack[Keywords]) -> Sensitivities:
        """The tight constraints and bounds, their multipliers, and each parameter's effect on the objective.

        They are taken at `result`, or else the model is solved first, with the keywords of `solve`.
        """
        from signofrac.analysis.sensitivity.sensitivities import sensitivities
        from signofrac.solving.jobs import job

        return job(self, partial(sensitivities, result=result), self._options(options))

    def sweep(self, values: Mapping[Any, Iterable[Any]], **options: Unpack[Keywords]) -> Sweep:
        """Solve for each combination of the `values` of some parameters, with the keywords of `solve`.

        `values` maps parameters, or their names, to lists; `Sweep` describes their forms.
        """
        from signofrac.solving.jobs import sweep

        return sweep(self, self._options(options), values)

    def worst_case(self, design: Any, **options: Unpack[Keywords]) -> WorstCase:
        """Each constraint's worst margin and each objective's range for a design, and the values behind them.

        The design is a result, a saved one, or a dict with a value for each variable. The keywords are
        `uncertain`, `tolerance`, `budget` and the limits of `solve`. Without any uncertainty, a robust
        result is checked under its own.
        """
        from signofrac.solving.jobs import worst_case

        return worst_case(self, self._options(options), design)

    def alpha_cuts(
        self, fuzzy: Mapping[Any, Any], levels: Iterable[float] | None = None, **options: Unpack[Keywords]
    ) -> AlphaCuts:
        """The best-case and the robust optimum, with their designs, at each level of membership.

        `fuzzy` gives parameters a triangular number `(low, peak, high)`, a trapezoidal one of four points, or
        a percentage. The `levels` run from 0 to 1, by default in quarters. The other keywords are those of
        `solve`.
        """
        from signofrac.solving.jobs import alpha_cuts

        return alpha_cuts(self, self._options(options), fuzzy, levels)

    def conflict(self, *, relax: Any = None, **options: Unpack[Keywords]) -> Conflict:
        """Constraints and bounds that cannot hold together, and the least relaxation that gives a point.

        `relax` names the constraints and variables whose limits may move. The other keywords are those of
        `solve`.
        """
        from signofrac.analysis.conflicts.conflict import conflict
        from signofrac.solving.jobs import job

        return job(self, partial(conflict, relax=relax), self._options(options))

    def alternatives(
        self, count: int = 5, *, distinct: Any = None, **options: Unpack[Keywords]
    ) -> Alternatives:
        """The best designs that differ in the discrete variables, or in those of `distinct`, best first.

        The other keywords are those of `solve`.

        `distinct` takes variables or names, also of whole arrays; the other discrete variables are then free.
        """
        from signofrac.analysis.alternatives import alternatives
        from signofrac.solving.jobs import job

        return job(self, partial(alternatives, count=count, distinct=distinct), self._options(options))

    def explain(self, **options: Unpack[Keywords]) -> Explanation:
        """The steps of the method `sos2` on this model, and the method that `auto` takes.

        The keywords are the limits of `solve`, those that shape a fuzzy compromise, and `breakpoints`.
        With those and `method="partial"`, the transformations are the paper's own.
        """
        from signofrac.analysis.explain.steps import explain
        from signofrac.solving.jobs import job

        return job(self, explain, self._options({"method": "sos2", **options}))

    def __repr__(self) -> str:
        sizes = len(self.variables), len(self.constraints), len(self.objectives)
        counts = map(counted, sizes, ("variable", "constraint", "objective"))
        return f"<Model {self.name!r}: {', '.join(counts)}>"

    def _warn_of_ranges(self, target: str) -> None:
        """For a form of the model that has no place for them."""
        if names := [name for name, parameter in self.parameters.items() if parameter.uncertain]:
            shown = abridged(names)
            warnings.warn(f"{target} has the values of {shown}, but not their uncertain ranges", stacklevel=3)

    def _options(self, given: Mapping[str, Any]) -> Options:
        from signofrac.solving.keywords import options_of

        return options_of(self, given)

    def _declare(
        self,
        name: str,
        kind: Kind,
        lower: Any,
        upper: Any,
        values: tuple[float, ...],
        shape: Shape,
        start: Any,
        units: Any = None,
        positive: bool = False,
    ) -> Any:
        if units is not None or first_with_units(lower, upper, values, start) is not None:
            from signofrac.modeling.units.measured import declare

            data = {"the lower bound": lower, "the upper bound": upper, "a value": values, "the start": start}
            return declare(
                lambda *d: self._declare(name, kind, d[0], d[1], d[2], shape, d[3], None, positive),
                name,
                units,
                data,
            )

        def make(entry: str, lower: Any, upper: Any, start: Any) -> Variable:
            variable = Variable(entry, kind, lower, upper, values, start, positive)
            if positive and isinstance(variable.upper, float) and variable.upper <= 0:
                raise ModelError(f"{entry} is positive, so its upper bound cannot be {variable.upper:g}")
            return variable

        data = {"the lower bound": lower, "the upper bound": upper, "the start": start}
        return self._add_entries(self.variables, name, shape, make, data)

    def _add_entries(
        self, leaves: dict[str, Any], name: str, shape: Shape, make: Callable[..., Any], data: dict[str, Any]
    ) -> Any:
        """`make(name, *data)`, or with a shape an array of those, to which the data broadcast."""
        if shape is None:
            for what in (what for what, value in data.items() if is_array(value) and value.shape):
                raise ModelError(f"{what} of {name} is an array; for an array of variables, give shape=")
            self._check_names([name], self.variables, self.parameters)
            return leaves.setdefault(name, make(name, *data.values()))
        made = shaped(name, shape, make, data)
        self._check_names([leaf.name for leaf in made.flat], self.variables, self.parameters)
        leaves.update((leaf.name, leaf) for leaf in made.flat)
        return made

    def _add_objective(self, expression: Operand, sense: Sense, name: str | None) -> None:
        if isinstance(expression, Text):
            expression.refuse()
        if isinstance(expression, np.ndarray) or is_pandas(expression):
            raise ModelError("an objective is one expression, not an array: take its sum, or one entry")
        units = None
        if has_units(expression):
            from signofrac.modeling.units.measured import objective_parts

            expression, units = objective_parts(expression)
        objective = Objective(as_expression(expression), sense, units)
        name = self._unused_name("f", self.objectives) if name is None else name
        self._check_names([name], self.constraints, self.objectives)
        self.objectives[name] = objective

    def _unused_name(self, prefix: str, table: Mapping[str, object]) -> str:
        count = len(table) + 1
        while f"{prefix}{count}" in self.constraints or f"{prefix}{count}" in self.objectives:
            count += 1
        return f"{prefix}{count}"

    @staticmethod
    def _check_names(names: Iterable[str], *tables: Mapping[str, object]) -> None:
        for name in names:
            if not isinstance(name, str) or not name.strip():
                raise ModelError(f"a name must be text that is not empty, not {name!r:.60}")
            if any(name in table for table in tables):
                raise ModelError(f"the name {name} is already taken in this model")
