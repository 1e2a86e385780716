"""The tables in which a `Result` prints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from signofrac.modeling.units import UnitsOfResult
from signofrac.results.margins import ConstraintValue
from signofrac.results.report import Cell, Table, amount, effort, heading, labelled
from signofrac.results.result import Result
from signofrac.results.robustness import Robustness, scenario_text

_MOST_CONSTRAINTS, _NEAREST_CONSTRAINTS = 30, 10


def result_tables(result: Result) -> list[Table]:
    variables = [_values("variable", result._shown, result.units.x)] if result.x else []
    if chosen := _chosen_cells(result):
        variables.append(_values("chosen row", *chosen))
    if (robustness := result.robustness) is None:
        return summary_tables(result) + variables + constraint_tables(result.constraints)
    texts = {name: scenario_text(values, result.units) for name, values in robustness.scenarios.items()}
    summary, *objectives = summary_tables(result)
    summary[-1:-1] = _price_rows(result, robustness)
    cases: Table = [("objective", "worst case", "at nominal", "nominal optimum", "scenario")]
    optima = robustness.nominal.objectives if robustness.nominal else {}
    for name, value in result.objectives.items():
        label, others = heading(name, result.units.objectives), (robustness.at_nominal, optima)
        cases.append((label, value, *(values.get(name) for values in others), texts.get(name, "")))
    clash: Table = [("clashing constraint", "scenario")]
    clash += [(name, scenario_text(values, result.units)) for name, values in robustness.clash]
    tables = [summary, *(objectives if result.ranges else []), *(rows for rows in (cases, clash) if rows[1:])]
    return tables + variables + constraint_tables(result.constraints, texts)


def _price_rows(result: Result, robustness: Robustness) -> Table:
    if (nominal := robustness.nominal) is None or result.ranges is not None:
        return []
    units = _objective_units(nominal)
    if nominal.status != "optimal" or nominal.objective is None:
        found = f"{amount(nominal.objective, units)}, not proven"
        return [
            (
                "nominal",
                found if nominal.objective is not None and nominal.status != "unbounded" else nominal.status,
            )
        ]
    rows: Table = [("nominal", amount(nominal.objective, units))]
    if (price := robustness.price) is not None:
        share = (
            f" ({100 * price / abs(nominal.objective):.3g}% of the nominal optimum)"
            if nominal.objective
            else ""
        )
        rows.append(("price", amount(float(f"{price:.4g}"), units) + share))
    return rows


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
    if (robustness := result.robustness) is not None:
        groups += _robustness_groups(result, robustness, own)
    for kind, values, known in groups:
        for name, value in values.items():
            number, text = (None, value) if isinstance(value, str) else (value, None)
            rows.append((kind, name, number, known.get(name), text, None, None, None, None))
    for name, c in result.constraints.items():
        rows.append(("constraint", name, c.value, c.units, c.of, c.relation, c.limit, c.margin, c.is_tight))
    return rows


def _robustness_groups(
    result: Result, robustness: Robustness, own: str | None
) -> list[tuple[str, Mapping[str, Cell], Mapping[str, str]]]:
    units, known = result.units, {**result.units.x, **result.units.parameters}
    nominal: Mapping[str, Cell] = {"nominal": None}
    price = {} if robustness.price is None else {"price": robustness.price}
    amounts = {name: u for name, u in units.x.items() if not isinstance(robustness.tolerance.get(name), str)}
    return [
        ("result", price, {"price": own} if own else {}),
        ("nominal optimum", robustness.nominal.objectives if robustness.nominal else {}, units.objectives),
        ("at nominal", robustness.at_nominal, units.objectives),
        *(
            (side, {n: ends[k] for n, ends in robustness.uncertain.items()}, known)
            for k, side in enumerate(("low", "high"))
        ),
        ("tolerance", robustness.tolerance, amounts),
        ("result", {} if robustness.budget is None else {"budget": robustness.budget}, {}),
        *((f"scenario of {name}", values, known) for name, values in robustness.scenarios.items()),
        *(
            (f"clash {k} of {name}", values or nominal, known)
            for k, (name, values) in enumerate(robustness.clash, 1)
        ),
    ]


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
    summary += labelled(certificate=result.certificate)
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


def constraint_tables(
    constraints: Mapping[str, ConstraintValue], scenarios: Mapping[str, str] | None = None
) -> list[Table]:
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
    cases = ("worst scenario",) if scenarios and any(name in scenarios for name, _ in entries) else ()
    rows: Table = [("constraint", "value", "", "limit", "margin", *units, "", *cases)]
    for name, entry in entries:
        numbers = entry.value, entry.relation, entry.limit, float(f"{entry.margin:.4g}")
        remark = "tight" if entry.is_tight else "" if entry.holds else "missed"
        remark = ", ".join(filter(None, [remark, entry.of and f"holds by {entry.of}"]))
        rows.append(
            (
                name,
                *numbers,
                *(entry.units or "" for _ in units),
                remark,
                *((scenarios or {}).get(name, "") for _ in cases),
            )
        )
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
