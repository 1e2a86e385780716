"""The picture of a sweep. A line is dotted where the discrete choices change."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.results.plot_style import ACCENT, INK, REGION, blank_axes, graded, literal
from signofrac.results.report import amount, cell_text, heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from signofrac.analysis.sweeps.report import Sweep, SweepPoint

_MARKS = {"infeasible": "x", "unbounded": r"$\infty$", "limit": "$?$", "unproven": "$?$"}
_LOG_SCALE_RATIO = 20  # of the greatest value to the least, from which an axis may be logarithmic
_MOST_NAMED_LINES = 10
_MOST_NAMED_DESIGNS = 24
_MOST_NAMED_VARIABLES = 4


def figure_of(sweep: Sweep, name: str | None) -> Figure:
    sweep = replace(sweep, points=[replace(p, parameters=p._place or p.parameters) for p in sweep])
    *outer, last = sweep[0].parameters
    heights, label = _heights(sweep, name)
    figure, axes = blank_axes()
    if ticks := {
        h: p.result.labels[label] for p, h in zip(sweep, heights, strict=True) if label in p.result.labels
    }:
        axes.set_yticks(list(ticks), list(map(literal, ticks.values())))
    lines = [
        sorted(line, key=lambda pair: pair[0].parameters[last])
        for _, line in groupby(zip(sweep, heights, strict=True), lambda p: [*map(p[0].parameters.get, outer)])
    ]
    steps = np.array([point.parameters[last] for point, _ in lines[0]])
    is_crowded_at_low_end = len(steps) > 2 and np.median(steps) < steps[-1] / 4
    if is_crowded_at_low_end and _spans_decades(steps):
        axes.set_xscale("log")
        if _spans_decades(np.array(heights)) and not ticks:
            axes.set_yscale("log")
    for k, line in enumerate(lines):
        color = graded(0.85 * k / (len(lines) - 1)) if len(lines) > 1 else INK
        values = line[0][0].parameters
        text = ", ".join(f"{n} = {amount(values[n], sweep._units.parameters.get(n))}" for n in outer)
        is_named = outer and (len(lines) <= _MOST_NAMED_LINES or k in (0, len(lines) - 1))
        _draw(axes, line, last, color, f" {literal(text)}" if is_named else "", k)
    if len(lines) == 1:
        _name_designs(axes, [point for point, height in lines[0] if not np.isnan(height)], last)
    _explain_marks(axes, sweep)
    axes.set(xlabel=literal(heading(last, sweep._units.parameters)), ylabel=literal(label))
    if count := len(axes.get_legend_handles_labels()[0]):
        place: Any = "outside right upper" if outer else "outside lower center"
        figure.legend(loc=place, ncols=1 if outer else count, frameon=False, fontsize="small")
    return figure


def _spans_decades(values: Any) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and 0 < _LOG_SCALE_RATIO * known.min() < known.max())


def _heights(sweep: Sweep, name: str | None) -> tuple[list[float], str]:
    results, units = [point.result for point in sweep], sweep._units
    known = [key for result in results for key in (*result.objectives, *result.x)]
    if name is None:
        blend = "satisfaction T" if any(result.memberships for result in results) else "objective"
        label = heading(own, units.objectives) if (own := sweep._optimised) else blend
        return [np.nan if result.objective is None else result.objective for result in results], label
    if name not in known:
        raise ModelError(f"no variable or objective is named {name}{suggestion(str(name), known)}")
    heights = [(result.objectives | result.x).get(name, np.nan) for result in results]
    return heights, heading(name, {**units.objectives, **units.x})


def _draw(
    axes: Axes, line: list[tuple[SweepPoint, float]], last: str, color: Any, label: str, row: int
) -> None:
    x, y = np.array([(point.parameters[last], height) for point, height in line]).T
    statuses = np.array([point.result.status for point, _ in line])
    is_same = np.array([left.design == right.design for (left, _), (right, _) in pairwise(line)], dtype=bool)
    for chosen, dashes in ((is_same, "-"), (~is_same, ":")):
        ends = (np.column_stack([v[:-1], v[1:], np.nan * v[1:]])[chosen].ravel() for v in (x, y))
        axes.plot(*ends, dashes, color=color, linewidth=1.4)
    for chosen, fill in ((statuses == "optimal", color), (statuses != "optimal", "white")):
        axes.plot(x[chosen], y[chosen], "o", color=color, markerfacecolor=fill, markersize=4)
    for status, marker in _MARKS.items():
        if (missing := x[np.isnan(y) & (statuses == status)]).size:
            foot = np.full(missing.size, 0.025 * (1 + row % 10))
            axes.plot(missing, foot, marker=marker, ls="", color=color, transform=axes.get_xaxis_transform())
    if label:
        axes.plot([], [], "o-", color=color, markersize=4, label=label)


def _name_designs(axes: Axes, points: list[SweepPoint], last: str) -> None:
    """A band for each run of one design, from midway to midway, under the choices that tell it apart."""
    runs = [[*run] for _, run in groupby(points, lambda point: point.design)]
    if len(runs) < 2:
        return
    scale = axes.xaxis.get_transform()
    ends = scale.transform(
        np.array([[run[0].parameters[last], run[-1].parameters[last]] for run in runs]).ravel()
    )
    edges = scale.inverted().transform(np.array([ends[0], *(ends[1:-1:2] + ends[2::2]) / 2, ends[-1]]))
    for left, right in [*pairwise(edges)][1::2]:
        axes.axvspan(left, right, color=REGION, alpha=0.45, linewidth=0, zorder=0)
    first = runs[0][0].design
    names = [name for name in first if any(run[0].design.get(name) != first[name] for run in runs)]
    if len(runs) <= _MOST_NAMED_DESIGNS and len(names) <= _MOST_NAMED_VARIABLES:
        top = axes.secondary_xaxis("top")
        middles = scale.inverted().transform((scale.transform(edges[:-1]) + scale.transform(edges[1:])) / 2)
        texts = [literal("\n".join(cell_text(run[0].design.get(name)) for name in names)) for run in runs]
        top.set_xticks(middles, texts, fontsize="small", color=ACCENT)
        top.minorticks_off()
        top.tick_params(length=0)
        top.spines["top"].set_visible(False)
        style: dict[str, Any] = {"ha": "right", "va": "bottom", "fontsize": "small", "color": ACCENT}
        axes.annotate(literal("\n".join(names)), (0, 1), (-4, 3.5), "axes fraction", "offset points", **style)


def _explain_marks(axes: Axes, sweep: Sweep) -> None:
    if any(point.changes for point in sweep):
        axes.plot([], [], ":", color="0.3", label="the discrete choices change")
    kinds = {(point.result.status, point.result.objective is not None) for point in sweep}
    for label, marker, is_shown in (
        ("not proven", "o", any(has_point and status != "optimal" for status, has_point in kinds)),
        ("infeasible", _MARKS["infeasible"], ("infeasible", False) in kinds),
        ("unbounded", _MARKS["unbounded"], ("unbounded", False) in kinds),
        ("no point found", _MARKS["limit"], bool(kinds & {("limit", False), ("unproven", False)})),
    ):
        if is_shown:
            fill = "white" if marker == "o" else "0.3"
            axes.plot([], [], marker=marker, linestyle="", color="0.3", markerfacecolor=fill, label=label)
