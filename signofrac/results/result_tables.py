"""The tables in which a `Result` prints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from signofrac.modeling.units import UnitsOfResult
from signofrac.results.margins import ConstraintValue
from signofrac.results.report import Cell, Table, amount, effort, heading, labelled
from signofrac.results.result import Result

_MOST_CONSTRAINTS, _NEAREST_CONSTRAINTS = 30, 10


def result_tables(result: Result) -> list[Table]:
    variables = [_values("variable", result._shown, result.units.x)] if result.x else []
    if chosen := _chosen_cells(result):
        variables.append(_values("chosen row", *chosen))
    return summary_tables(result) + variables + _constraint_tables(result.constraints)


def result_records(result: Result) -> Table:
    """A row for each value. A text has a column of its own, so that the values are all numbers."""
    units, (cells, cell_units) = result.units, _chosen_cells(result) or ({}, {})
    summary = {} if result.objective is None else {"objective": result.objective}
    summary |= {} if result.bound is None else {"bound": result.bound}
    own = _objective_units(result)
    rows: Table = [("kind", "name", "value", "units", "text", "relation", "limit", "margin", "tight")]
    groups: list[tuple[str, Mapping[str, Cell], Mapping[str, str]]] = [
        ("result", {"status": result.status, **summary}, dict.fromkeys(summary, own) if own else {}),
        ("objective", result.objectives, units.objectives),
        ("membership", result.memberships or {}, {}),
        ("variable", result._shown, units.x),
        ("chosen row", cells, cell_units),
        ("parameter", result.parameters, units.parameters),
    ]
    for kind, values, known in groups:
        for name, value in values.items():
            number, text = (None, value) if isinstance(value, str) else (value, None)
            rows.append((kind, name, number, known.get(name), text, None, None, None, None))
    for name, c in result.constraints.items():
        rows.append(("constraint", name, c.value, c.units, c.of, c.relation, c.limit, c.margin, c.is_tight))
    return rows


def values_table(results: Sequence[Result]) -> Table:
    """The objectives and the variables, with a row for each result and with the units in the heading."""
    units = next((result.units for result in results if result.units), UnitsOfResult())
    objectives = dict.fromkeys(name for result in results for name in result.objectives)
    variables = dict.fromkeys(name for result in results for name in result.x)
    names = [*(heading(n, units.objectives) for n in objectives), *(heading(n, units.x) for n in variables)]
    return [names, *([*map(r.objectives.get, objectives), *map(r._shown.get, variables)] for r in results)]


def summary_tables(result: Result) -> list[Table]:
    """The summary, and the objectives if there are several."""
    summary, units = labelled(status=result.status, reason=result.reason), result.units.objectives
    if (value := result.objective) is not None:
        text = f"T = {value:.6f}" if result.ranges else amount(value, _objective_units(result))
        summary.append(("objective" if result.ranges is None else "satisfaction", text))
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.2g})"
        summary.append(("bound", amount(result.bound, _objective_units(result)) + gap))
    summary.append(("effort", f"{effort(result.nodes, result.seconds)}, method {result.method}"))
    if result.ranges:
        goals: Table = [("objective", "value", "best", "worst", "membership")]
        for name, ends in result.ranges.items():
            membership = (result.memberships or {}).get(name)
            goals.append((heading(name, units), result.objectives.get(name), *ends, membership))
        return [summary, goals]
    if len(result.objectives) > 1:
        return [summary, _values("objective", result.objectives, units)]
    return [summary]


def _chosen_cells(result: Result) -> tuple[dict[str, Cell], dict[str, str]] | None:
    """The values and the units in the rows that were chosen from tables, by `choice.column`."""
    cells = {f"{name}.{column}": cell for name, row in result._cells.items() for column, cell in row.items()}
    units: dict[str, str] = {name: own for name, (_, own) in cells.items() if own}
    return ({name: value for name, (value, _) in cells.items()}, units) if cells else None


def _values(title: str, values: Mapping[str, Cell], units: Mapping[str, str]) -> Table:
    if not units:
        return [(title, "value"), *values.items()]
    return [(title, "value", "units"), *((name, v, units.get(name, "")) for name, v in values.items())]


def _constraint_tables(constraints: Mapping[str, ConstraintValue]) -> list[Table]:
    """Of many constraints, those nearest to their limits and a count of all."""
    entries = list(constraints.items())
    notes: list[Table] = []
    if len(entries) > _MOST_CONSTRAINTS:
        missed = sum(not entry.holds for _, entry in entries)
        tight = sum(entry.is_tight for _, entry in entries)
        standing = f"{missed} of {len(entries)} constraints missed" if missed else f"all {len(entries)} hold"
        entries = sorted(entries, key=lambda item: _nearness(item[1]))[:_NEAREST_CONSTRAINTS]
        rest = f"these are the {len(entries)} nearest to their limits; result.constraints and --json have all"
        notes.append([("note", f"{standing}, {tight} tightly"), ("note", rest)])
    units = ("units",) if any(entry.units for _, entry in entries) else ()
    rows: Table = [("constraint", "value", "", "limit", "margin", *units, "")]
    for name, entry in entries:
        numbers = entry.value, entry.relation, entry.limit, float(f"{entry.margin:.4g}")
        remark = "tight" if entry.is_tight else "" if entry.holds else "missed"
        remark = ", ".join(filter(None, [remark, entry.of and f"holds by {entry.of}"]))
        rows.append((name, *numbers, *(entry.units or "" for _ in units), remark))
    return [rows, *notes] if entries else []


def _nearness(entry: ConstraintValue) -> tuple[bool, bool, bool, float]:
    """Missed constraints come first, and equalities last, since those are always at their limits."""
    share = 0.0 if entry.is_tight else entry.margin / (max(abs(entry.value), abs(entry.limit)) or 1.0)
    return entry.holds, entry.relation == "==", not entry.is_tight, share


def _objective_units(result: Result) -> str | None:
    """Those of `objective`, if that is the value of one objective."""
    units, chosen = result.units.objectives, result.preferences
    if result.ranges is not None or (len(result.objectives) > 1 and "weights" in chosen):
        return None
    if len(result.objectives) <= 1:
        return next(iter(units.values())) if len(units) == 1 else None
    names = chosen.get("order") or [
        name for name in result.objectives if name not in chosen.get("limits", ())
    ]
    return units.get(names[0]) if names and chosen else None
