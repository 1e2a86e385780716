"""What `Model.sweep` returns."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from signofrac.modeling.units import UnitsOfResult
from signofrac.results.arrays import arrays_in
from signofrac.results.report import Cell, Listing, Table, effort, heading, labelled
from signofrac.results.result import Result, Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class SweepPoint:
    """One solve of a sweep."""

    parameters: dict[str, float]
    """Those that are swept. Of an array, its entries, unless they are swept through common values."""
    result: Result
    design: dict[str, Any]
    """The values of the discrete variables, with the label of a choice between named options."""
    changes: list[str]
    """The discrete variables that differ from the last solved point before it, along the last parameter."""
    _place: dict[str, float] | None = field(default=None, repr=False)
    """On the axes of a plot."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Listing[SweepPoint]):
    """A solve for each combination of values, with the last parameter running fastest.

    There may be 100,000 combinations. Each point is what a single solve would give, with a gap relative to
    its own objective. Limits cover the whole sweep: each point gets an even share, and those that need more
    get what is left at the end. Where two designs tie within the gap, a change between them may be marked.

    An array of parameters is swept in one of these ways:

    - `{"load[0]": [1, 2]}` sweeps one entry.
    - `{"load": [1, 2]}` sets all entries to 1, and then to 2.
    - `{"load": [[1, 5], [2, 6]]}` takes one array after the other, or the rows of a DataFrame.
    - `{"load": [{"hub": 1}, {"rim": 2}]}` sets entries by subscript.

    The command can also vary a parameter that sizes the model, and then reads the file again for each point.
    The table has the swept parameters, `status`, the objectives, `bound`, the variables and `changes`.
    """

    points: list[SweepPoint]
    nodes: int
    seconds: float

    @property
    def status(self) -> Status:
        """`optimal` if each point is proven optimal, infeasible or unbounded."""
        statuses = {point.result.status for point in self}
        return "limit" if "limit" in statuses else "unproven" if "unproven" in statuses else "optimal"

    @property
    def reason(self) -> str | None:
        """Why the first point without a proof has none."""
        if (status := self.status) == "optimal":
            return None
        return next(point.result.reason for point in self if point.result.status == status)

    def _items(self) -> list[SweepPoint]:
        return self.points

    def values(self, key: Any = None) -> Any:
        """An array of `result[key]`, by default of the objective, with NaN where there is no point.

        A missing label is `None`.
        """
        found = {k: p.result for k, p in enumerate(self) if p.result.objective is not None}
        entries: dict[int, Any] = {k: r.objective if key is None else r[key] for k, r in found.items()}
        if key is None and self._units.objectives and not self._is_traded:
            (units,) = self._units.objectives.values()
            entries = {k: units.quantity(value) for k, value in entries.items()}
        first: Any = next(iter(entries.values()), 0.0)
        if isinstance(first, str | dict):
            return np.array([entries.get(k) for k in range(len(self))], dtype=object)
        is_text = isinstance(first, np.ndarray) and first.dtype == object
        missing = np.full(first.shape, None) if is_text else np.nan * first
        return np.stack([entries.get(k, missing) for k in range(len(self))])

    def plot(self, name: Any = None) -> Figure:
        """A matplotlib figure of the objective, or of a variable, against the last parameter."""
        from signofrac.analysis.sweeps.plot import figure_of

        return figure_of(self, getattr(name, "name", name))

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac sweep --json` prints.

        It has `status`, `reason`, `nodes`, `seconds` and `points`, each with `parameters`, `changes` and the
        keys of a result.
        """
        points = [
            {"parameters": dict(p.parameters), **p.result.to_dict(), "changes": list(p.changes)} for p in self
        ]
        return self._fields("status", "reason") | {"points": points} | self._fields("nodes", "seconds")

    def _records(self) -> Table:
        return self._listing(with_bound=True)

    @property
    def _units(self) -> UnitsOfResult:
        units = next((point.result.units for point in self if point.result.units), UnitsOfResult())
        arrays = {name: units.parameters[first] for name, (first, *_) in arrays_in(units.parameters).items()}
        return units._replace(parameters={**units.parameters, **arrays})

    @property
    def _is_traded(self) -> bool:
        """Whether the objective is the satisfaction, or another blend of the model's."""
        results = [point.result for point in self if point.result.objective is not None]
        return any([result.objective] != [*result.objectives.values()] for result in results)

    @property
    def _optimised(self) -> str | None:
        """The model's objective that is `objective` at every point, as the first of an order is."""
        results = [point.result for point in self if point.result.objective is not None]
        names = results[0].objectives if results else ()
        return next((n for n in names if all(r.objectives.get(n) == r.objective for r in results)), None)

    def _tables(self) -> list[Table]:
        counts = Counter(point.result.status for point in self)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        spent = effort(self.nodes, self.seconds, solves=len(self))
        return [labelled(points=tally, reason=self.reason, effort=spent), self._listing(with_bound=False)]

    def _listing(self, with_bound: bool) -> Table:
        units, results = self._units, [point.result for point in self]
        objectives = dict.fromkeys(name for result in results for name in result.objectives)
        variables = dict.fromkeys(name for result in results for name in result.x)
        has_blend = self._is_traded and (with_bound or self._optimised is None)
        extras = ["objective"] * has_blend + ["bound"] * with_bound
        names: list[Cell] = [heading(name, units.parameters) for name in self[0].parameters]
        names += ["status", *(heading(name, units.objectives) for name in objectives), *extras]
        has_design = with_bound or any(point.design for point in self)
        rows: Table = [[*names, *(heading(name, units.x) for name in variables), *["changes"] * has_design]]
        for point, result in zip(self, results, strict=True):
            cells: list[Cell] = [*point.parameters.values(), result.status]
            cells += [*map(result.objectives.get, objectives), *(getattr(result, key) for key in extras)]
            rows.append([*cells, *map(result._shown.get, variables), *[" ".join(point.changes)] * has_design])
        return rows
