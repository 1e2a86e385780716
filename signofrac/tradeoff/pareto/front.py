"""What `Model.pareto` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.results.report import Listing, Table, effort, labelled
from signofrac.results.result import Result, Status
from signofrac.results.result_tables import values_table

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure
    from numpy.typing import NDArray

Values: TypeAlias = Mapping[str, float] | Sequence[float]
"""A value for each objective, by name or in the model's order."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Front(Listing[Result]):
    """Points that are not dominated, and the region in which all others lie. It iterates over its points.

    No feasible point is as good as a proven one in all objectives, and better in one by more than the gap, as
    a share of the front's extent. The enclosure holds after a stop too. Of points with the same objective
    values, one is listed. Its table has a row for each point, with the objectives, the variables and
    `proven`.
    """

    status: Status
    """`optimal` if all points are proven, and there are as many or they are as close as was asked."""
    reason: str | None
    """Why the search ended."""
    complete: bool
    """Whether the front has no other points.

    That is, whether the enclosure has closed to twice the gap, or to 2e-8 if all variables are discrete. This
    is a share of the extent, or of the objective's value in each box where that is smaller.
    """
    senses: dict[str, str]
    """`min` or `max` for each objective, in the order of the columns of the arrays."""
    points: list[Result]
    """From the best in the first objective. Each is `optimal` if it is proven not to be dominated."""
    width: float | None
    """No feasible point beats the front found by more than this part of its extent in all objectives."""
    optimistic: NDArray[np.float64]
    """The corners of the enclosure that rest on proven bounds, a row each."""
    pessimistic: NDArray[np.float64]
    """The true front lies in the boxes between any optimistic corner and any pessimistic one."""
    compromise: Result | None
    """The fuzzy compromise, with a status of its own."""
    nodes: int
    seconds: float

    def _items(self) -> list[Result]:
        return self.points

    @property
    def values(self) -> NDArray[np.float64]:
        """The objectives, a row for each point."""
        return np.array([list(point.objectives.values()) for point in self]).reshape(-1, len(self.senses))

    def encloses(self, values: Values) -> bool:
        """Whether a point of the true front can have these objective values."""
        signs = self._signs
        costs = signs * self._vector(values)
        is_reachable = (signs * self.optimistic <= costs).all(axis=1).any()
        return bool(is_reachable and (costs <= signs * self.pessimistic).all(axis=1).any())

    def hypervolume(self, reference: Values) -> float:
        """The volume of what the points dominate and is better than `reference`."""
        import moocore

        corner, maximised = self._vector(reference), (self._signs < 0).tolist()
        return float(moocore.hypervolume(self.values, ref=corner, maximise=maximised)) if self.points else 0.0

    def plot(self) -> Figure:
        """A matplotlib figure of the points, the enclosure and the compromise.

        Three objectives are drawn in space and in pairs, and more on parallel axes, without the enclosure.
        """
        from signofrac.tradeoff.pareto.plot import figure_of

        return figure_of(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac pareto --json` prints.

        Its keys are the attributes, with the corners under `enclosure`, where `None` is no limit. Each point
        has `x`, `objectives`, `proven` and any `labels`.
        """
        corners = {"optimistic": self.optimistic, "pessimistic": self.pessimistic}
        return {
            **self._fields("status", "reason", "complete", "senses"),
            "points": [
                {"x": dict(p.x), "objectives": dict(p.objectives), "proven": p.status == "optimal"}
                | ({"labels": dict(p.labels)} if p.labels else {})
                for p in self
            ],
            "width": self.width,
            "enclosure": {
                side: [[value if math.isfinite(value) else None for value in row] for row in rows.tolist()]
                for side, rows in corners.items()
            },
            "compromise": self.compromise and self.compromise.to_dict(),
            **self._fields("nodes", "seconds"),
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON, which `signofrac.load` reads back whole and `start` takes."""
        from signofrac.results.stored import save
        from signofrac.tradeoff.pareto.stored import front_content

        save(path, "front", lambda units: front_content(self, units))

    def _records(self) -> Table:
        """A row for each point: its objectives, its variables, and whether it is proven."""
        names, *rows = values_table(self.points) if self.points else [list(self.senses)]
        proven = (point.status == "optimal" for point in self)
        return [(*names, "proven"), *((*row, is_proven) for row, is_proven in zip(rows, proven, strict=True))]

    def _repr_png_(self) -> bytes | None:
        """In a notebook the front shows as its plot, or without matplotlib as its text."""
        from signofrac.results.plot_style import has_matplotlib, png

        return png(self.plot()) if self.points and has_matplotlib() else None

    def _repr_html_(self) -> None:
        """A notebook would prefer HTML to the plot."""

    @property
    def _signs(self) -> NDArray[np.float64]:
        """The factors that turn the objectives into costs."""
        return np.where([sense == "min" for sense in self.senses.values()], 1.0, -1.0)

    def _tables(self) -> list[Table]:
        summary = labelled(status=self.status, reason=self.reason)
        if self.width is not None and not self.complete:
            summary.append(("width", f"{100 * self.width:.3g}% of the front's extent"))
        if self.compromise is not None and self.compromise.objective is not None:
            values = ", ".join(f"{name} = {value:.7g}" for name, value in self.compromise.objectives.items())
            doubt = "" if self.compromise.status == "optimal" else " (not proven)"
            summary.append(("compromise", f"T = {self.compromise.objective:.6f} at {values}{doubt}"))
        summary.append(("effort", effort(self.nodes, self.seconds)))
        if not self.points:
            return [summary]
        names, *listed = values_table(self.points)
        rows: Table = [("point", *names, "")]
        for number, (point, row) in enumerate(zip(self, listed, strict=True), 1):
            rows.append((number, *row, "" if point.status == "optimal" else "not proven"))
        return [summary, rows]

    def _vector(self, values: Values) -> NDArray[np.float64]:
        try:
            entries = [values[name] for name in self.senses] if isinstance(values, Mapping) else values
            return np.array(entries, dtype=float).reshape(len(self.senses))
        except (KeyError, TypeError, ValueError):
            raise ModelError(
                f"expected a value for each of {', '.join(self.senses)}, not {values!r:.60}"
            ) from None
