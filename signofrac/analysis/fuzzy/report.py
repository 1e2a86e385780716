"""What `Model.alpha_cuts` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.units import UnitsOfResult
from signofrac.results.plot_style import ACCENT, INK, REGION, blank_axes, literal
from signofrac.results.report import Cell, Listing, Table, effort, heading, labelled
from signofrac.results.result import Result, Status
from signofrac.results.result_tables import values_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class AlphaCut:
    """The two optima at one level of membership."""

    alpha: float
    ranges: dict[str, tuple[float, float]]
    """Of the fuzzy parameters at this level."""
    best_case: Result
    """The optimum if the parameters take their most favourable values, which its `parameters` has."""
    robust: Result
    """The optimum that holds for all values in the ranges."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AlphaCuts(Listing[AlphaCut]):
    """The best-case and the robust optimum for each level. It iterates over the levels."""

    cuts: list[AlphaCut]
    nodes: int
    seconds: float

    @property
    def status(self) -> Status:
        """`optimal` if each solve is proven optimal, infeasible or unbounded."""
        statuses = {result.status for _, _, result in self._solves()}
        return "limit" if "limit" in statuses else "unproven" if "unproven" in statuses else "optimal"

    @property
    def reason(self) -> str | None:
        """Why the first solve without a proof has none."""
        open_ones = (result for _, _, result in self._solves() if result.status == self.status != "optimal")
        return next((result.reason for result in open_ones), None)

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac alpha-cuts --json` prints."""
        cuts = [
            {"alpha": cut.alpha, "ranges": {name: list(ends) for name, ends in cut.ranges.items()}}
            | {"best_case": cut.best_case.to_dict(), "robust": cut.robust.to_dict()}
            for cut in self
        ]
        return self._fields("status", "reason") | {"cuts": cuts} | self._fields("nodes", "seconds")

    def plot(self, name: Any = None) -> Figure:
        """A matplotlib figure of alpha over the two optima, or over the values of a variable in them."""
        values, label = self._values(getattr(name, "name", name))
        figure, axes = blank_axes()
        order = sorted(range(len(self)), key=lambda k: self[k].alpha)
        alphas, solves = [self[k].alpha for k in order], self._solves()
        sides = [[values[2 * k + side] for k in order] for side in (0, 1)]
        axes.fill_betweenx(alphas, sides[0], sides[1], color=REGION, alpha=0.6, linewidth=0)
        for side, color in enumerate((INK, ACCENT)):
            axes.plot(sides[side], alphas, "o-", color=color, markersize=4, label=solves[side][1])
            for k in order:
                alpha, _, result = solves[2 * k + side]
                if math.isnan(value := values[2 * k + side]):
                    text = (
                        result.status if result.status in ("infeasible", "unbounded") else "no design found"
                    )
                    style: dict[str, Any] = {"color": color, "fontsize": "small", "va": "center"}
                    place = axes.get_yaxis_transform()
                    axes.text(
                        (0.01, 0.99)[side], alpha, text, ha=("left", "right")[side], transform=place, **style
                    )
                elif result.status != "optimal":
                    axes.plot(value, alpha, "o", color=color, markerfacecolor="white", label="not proven")
        axes.set(xlabel=literal(label), ylabel="membership \N{GREEK SMALL LETTER ALPHA}", ylim=(-0.04, 1.04))
        entries = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
        figure.legend(entries.values(), entries, loc="outside upper right", ncols=len(entries), frameon=False)
        return figure

    def _items(self) -> list[AlphaCut]:
        return self.cuts

    def _solves(self) -> list[tuple[float, str, Result]]:
        cases = (("best case", "best_case"), ("robust", "robust"))
        return [(cut.alpha, case, getattr(cut, key)) for cut in self for case, key in cases]

    @property
    def _is_traded(self) -> bool:
        return any(
            result.ranges is not None or "weights" in result.preferences for _, _, result in self._solves()
        )

    def _values(self, name: str | None) -> tuple[list[float], str]:
        results = [result for _, _, result in self._solves()]
        units = next((result.units for result in results if result.units), UnitsOfResult())
        known = [key for result in results for key in (*result.objectives, *result.x)]
        if name is None:
            is_named = any(len(result.objectives) == 1 for result in results) and not self._is_traded
            values = [
                math.nan if r.objective is None or r.status == "unbounded" else r.objective for r in results
            ]
            return values, heading(known[0], units.objectives) if is_named else "objective"
        if name not in known:
            raise ModelError(f"no variable or objective is named {name}{suggestion(str(name), known)}")
        values = [(result.objectives | result.x).get(name, math.nan) for result in results]
        return values, heading(name, {**units.objectives, **units.x})

    def _tables(self) -> list[Table]:
        summary = labelled(status=self.status, reason=self.reason, effort=effort(self.nodes, self.seconds))
        return [summary, self._listing(["objective"] * self._is_traded)]

    def _records(self) -> Table:
        return self._listing([*["objective"] * self._is_traded, "bound"])

    def _listing(self, extras: list[str]) -> Table:
        solves = self._solves()
        names, *values = values_table([result for _, _, result in solves])
        rows: Table = [("alpha", "case", "status", *extras, *names)]
        for (alpha, case, result), row in zip(solves, values, strict=True):
            cells: list[Cell] = [getattr(result, key) for key in extras]
            rows.append((alpha, case, result.status, *cells, *row))
        return rows
