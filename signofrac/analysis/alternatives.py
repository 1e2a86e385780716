"""The best designs that differ in their discrete choices, in proven order."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from signofrac.analysis.jobs import is_traded, names_in, require_objective
from signofrac.analysis.ranking.boxes import Ranking
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.results.report import Listing, Table, effort, labelled
from signofrac.results.result import Result, Status
from signofrac.results.result_tables import values_table
from signofrac.search.monitor import Monitor


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Alternatives(Listing[Result]):
    """Designs from the best down. It iterates over them.

    No design that is left out, or listed later, is better than a listed one by more than the gap, relative to
    its own objective. One whose proof a limit cut short is marked as not proven. The branch that a condition
    takes is no variable, so give it a binary if it should tell designs apart. For k designs in n discrete
    variables, the search takes up to about 2nk solves, most of them short.

    With several objectives, designs are ranked by the value that `solve` would optimise, and each has the
    continuous values that it would choose. A compromise keeps the ranges of the whole model, and designs with
    T = 0 follow by how near they come to those. Of designs that tie, one that dominates another comes first;
    but a later design may well be dominated by an earlier one.

    Its table has `rank`, any `satisfaction` or `weighted sum`, the objectives, the variables, `bound` and
    `proven`.
    """

    status: Status
    """`optimal` if the order is proven, and there are as many designs as were asked for or no more exist."""
    reason: str | None
    complete: bool
    """Whether the model has no other designs."""
    designs: list[Result]
    """Each one's `bound` holds for every design that is not listed before it."""
    solves: int
    nodes: int
    seconds: float

    def _items(self) -> list[Result]:
        return self.designs

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac alternatives --json` prints.

        It has `status`, `reason`, `complete`, `designs`, `nodes` and `seconds`.
        """
        designs = {"designs": [design.to_dict() for design in self]}
        return self._fields("status", "reason", "complete") | designs | self._fields("nodes", "seconds")

    def _tables(self) -> list[Table]:
        spent = effort(self.nodes, self.seconds, self.solves)
        summary = labelled(status=self.status, reason=self.reason, effort=spent)
        if not self.designs:
            return [summary]
        names, *values = self._values()
        place, best = len(names) - len(self[0].x), self[0].objective or 0.0
        listing: Table = [("rank", *names[:place], "% worse", *names[place:], "")]
        for rank, (design, row) in enumerate(zip(self, values, strict=True), 1):
            worse_by = _percent_from(best, design.objective or 0.0)
            remark = "" if design.status == "optimal" else "not proven"
            listing.append((rank, *row[:place], worse_by, *row[place:], remark))
        return [summary, listing]

    def _records(self) -> Table:
        names, *values = self._values() if self.designs else [()]
        rows: Table = [("rank", *names, "bound", "proven")]
        for rank, (design, row) in enumerate(zip(self, values, strict=True), 1):
            rows.append((rank, *row, design.bound, design.status == "optimal"))
        return rows

    def _values(self) -> Table:
        """The objectives and the variables, after the value that ranks them if that is no objective."""
        rows = values_table(self.designs)
        if self[0].ranges is None and not self[0].preferences.get("weights"):
            return rows
        first = ["weighted sum" if self[0].ranges is None else "satisfaction", *(d.objective for d in self)]
        return [(cell, *row) for cell, row in zip(first, rows, strict=True)]


def _percent_from(best: float, value: float) -> float | None:
    """To three digits, and zero for a tie that only rounding breaks."""
    return float(f"{round(100 * abs(value / best - 1), 6):.3g}") if best else None


def alternatives(model: Model, monitor: Monitor, count: int, distinct: Any = None) -> Alternatives:
    require_objective(model, monitor.options, "alternatives")
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise ModelError(f"the number of designs must be a whole number, one or more, not {count!r:.60}")
    discrete = [name for name, variable in model.variables.items() if variable.is_discrete]
    names = discrete if distinct is None else names_in(distinct, discrete, "discrete variable")
    if is_traded(model, monitor.options):
        from signofrac.analysis.ranking.traded import TradedRanking

        ranking: Ranking = TradedRanking(model, monitor, names)
    else:
        ranking = Ranking(model, monitor, names)
    status, reason = ranking.list_first(count)
    return Alternatives(
        status=status,
        reason=reason,
        complete=not ranking.boxes,
        designs=ranking.results(),
        solves=ranking.solves,
        nodes=monitor.nodes,
        seconds=monitor.seconds,
    )
