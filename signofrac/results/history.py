"""How the best value and the bound moved in a solve."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from signofrac.results.plot_style import ACCENT, INK, REGION, blank_axes, literal
from signofrac.results.progress import Progress
from signofrac.results.report import Listing, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 6
_MOST_ROWS = 30
_VIEW_IN_MEDIANS = 20  # how far from the last value a panel reaches, in median distances from it


class History(Listing[Progress]):
    """A sequence of `Progress`: one for each better point, and for the bound as it moves.

    Keeping it does not change the search. Its table and its JSON have `seconds`, `nodes`, `objective`,
    `bound` and `stage`.
    """

    def __init__(self, entries: Iterable[Progress]) -> None:
        self._entries = tuple(entries)

    def _items(self) -> Sequence[Progress]:
        return self._entries

    def to_list(self) -> list[dict[str, Any]]:
        return [asdict(entry) for entry in self]

    def plot(self) -> Figure:
        """A matplotlib figure of the best value and the bound over time, with a panel for each stage.

        Of more than six stages, it shows the longest.
        """
        figure, axes = blank_axes()
        stages = [[*entries] for _, entries in groupby(self, lambda entry: entry.stage)]
        longest = sorted(stages, key=lambda entries: entries[0].seconds - entries[-1].seconds)[:_MOST_PANELS]
        stages = sorted(longest, key=lambda entries: entries[0].seconds)
        if len(stages) > 1:
            axes.remove()
            figure.set_figheight(1.5 * len(stages))
        for k, entries in enumerate(stages):
            axes = figure.add_subplot(len(stages), 1, k + 1) if len(stages) > 1 else axes
            _draw(axes, entries)
            axes.set_xlim(0, 1.02 * self[-1].seconds)
        axes.set_xlabel("seconds")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
        return figure

    def _records(self) -> Table:
        entries = ((e.seconds, e.nodes, e.objective, e.bound, e.stage) for e in self)
        return [("seconds", "nodes", "objective", "bound", "stage"), *entries]

    def _tables(self) -> list[Table]:
        shown = np.unique(np.linspace(0, len(self) - 1, min(len(self), _MOST_ROWS)).round().astype(int))
        rows: Table = [("seconds", "nodes", "best", "bound", "stage")]
        for e in map(self.__getitem__, shown):
            rows.append((float(f"{e.seconds:.3g}"), e.nodes, e.objective, e.bound, e.stage))
        return [rows]


def _draw(axes: Axes, entries: list[Progress]) -> None:
    seconds, best, bound = np.array([(e.seconds, e.objective, e.bound) for e in entries], dtype=float).T
    axes.fill_between(seconds, best, bound, step="post", color=REGION, alpha=0.6, linewidth=0)
    is_better = best != np.append(np.nan, best[:-1])
    axes.step(
        seconds, best, "o-", where="post", color=INK, markersize=4, markevery=[*is_better], label="best"
    )
    axes.step(seconds, bound, ".-", where="post", color=ACCENT, markevery=[-1], label="bound")
    axes.set_ylabel(literal(entries[0].stage))
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)
    values = np.concatenate([best, bound])
    if (values := values[np.isfinite(values)]).size:
        # The first values can be off by many orders of magnitude, and would flatten all that follows.
        last = best[-1] if np.isfinite(best[-1]) else values[-1]
        reach = max(_VIEW_IN_MEDIANS * np.median(np.abs(values - last)), abs(last)) or np.inf
        low, high = max(values.min(), last - reach), min(values.max(), last + reach)
        margin = max(0.05 * (high - low), 1e-3 * abs(last)) or 1.0
        axes.set_ylim(low - margin, high + margin)
