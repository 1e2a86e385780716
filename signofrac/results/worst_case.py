"""What `Model.worst_case` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from signofrac.modeling.units import UnitsOfResult
from signofrac.results.margins import ConstraintValue
from signofrac.results.report import Table, Tabular, effort, heading, labelled
from signofrac.results.result import Status
from signofrac.results.result_tables import constraint_tables
from signofrac.results.robustness import Values, scenario_text


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class WorstCase(Tabular):
    """How one design stands in the scenarios that are worst for it."""

    status: Status
    """`optimal` if every worst case is proven, whether or not the design holds in it."""
    reason: str | None
    holds: bool | None
    """Whether it meets every constraint in every scenario. `None` if neither is proven."""
    constraints: dict[str, ConstraintValue]
    """Each one's value, limit and margin in its worst scenario. One that is undefined there is left out."""
    objectives: dict[str, tuple[float | None, float | None]]
    """The (best, worst) value of each over all scenarios. These are proven bounds."""
    scenarios: dict[str, Values]
    """The worst one for each objective and constraint that holds something uncertain."""
    best_scenarios: dict[str, Values]
    """The best one for each objective."""
    units: UnitsOfResult
    nodes: int
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac worst-case --json` prints."""
        content = self._fields("status", "reason", "holds")
        content["objectives"] = {name: list(ends) for name, ends in self.objectives.items()}
        content["constraints"] = {name: entry.to_dict() for name, entry in self.constraints.items()}
        if self.units:
            content["units"] = {k: {n: str(u) for n, u in t.items()} for k, t in self.units._asdict().items()}
        return content | self._fields("scenarios", "best_scenarios", "nodes", "seconds")

    def _tables(self) -> list[Table]:
        verdicts = {True: "holds in every scenario", False: "fails in some scenario", None: "is not proven"}
        spent = effort(self.nodes, self.seconds)
        summary = labelled(status=self.status, design=verdicts[self.holds], reason=self.reason, effort=spent)
        objectives: Table = [("objective", "case", "value", "scenario")]
        for name, case, value, scenario in self._ends():
            objectives.append(
                (heading(name, self.units.objectives), case, value, scenario_text(scenario, self.units))
            )
        texts = {name: scenario_text(values, self.units) for name, values in self.scenarios.items()}
        return [summary, *[objectives] * bool(self.objectives), *constraint_tables(self.constraints, texts)]

    def _records(self) -> Table:
        rows: Table = [("kind", "name", "value", "units", "relation", "limit", "margin", "holds", "scenario")]
        for name, case, value, scenario in self._ends():
            units, text = self.units.objectives.get(name), scenario_text(scenario, self.units, whole=True)
            rows.append((f"{case} objective", name, value, units, None, None, None, None, text))
        for name, c in self.constraints.items():
            text = scenario_text(self.scenarios.get(name, {}), self.units, whole=True)
            rows.append(("constraint", name, c.value, c.units, c.relation, c.limit, c.margin, c.holds, text))
        return rows

    def _ends(self) -> list[tuple[str, str, float | None, Values]]:
        cases = (("best", self.best_scenarios), ("worst", self.scenarios))
        return [
            (name, case, value, scenarios.get(name, {}))
            for name, ends in self.objectives.items()
            for value, (case, scenarios) in zip(ends, cases, strict=True)
        ]
