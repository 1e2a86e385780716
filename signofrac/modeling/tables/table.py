"""A table of labelled rows, from whatever holds it in Python."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, is_dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.messages import listed, suggestion
from signofrac.modeling.operand import is_pandas
from signofrac.modeling.units import Units, first_with_units, has_units

Cell = float | str | Expression | None
Label = str | float

_WITH_UNITS = re.compile(r"(.*?\S)\s*(?:\[([^][]*)\]|\((.*)\))")
_NAMING_HEADERS = ("name", "label", "designation")


class Sheet(NamedTuple):
    """Cells as they were given, column by column, and the labels if they stand apart."""

    columns: Sequence[tuple[str, Sequence[Any]]]
    labels: Sequence[Any] | None = None


@dataclass(frozen=True)
class Column:
    header: str
    cells: tuple[Cell, ...]
    units: Units | None = None
    fault: str | None = None
    """Why its numbers cannot stand in an expression. A column that is never used may have any fault."""

    @classmethod
    def of(cls, header: str, cells: Sequence[Any]) -> Column:
        """In the units of its first quantity, if it has any."""
        if first_with_units(cells) is None:
            return cls(header, tuple(map(cell_of, cells)))
        from signofrac.modeling.units.columns import of_quantities

        return of_quantities(header, cells)


@dataclass(frozen=True)
class Table:
    labels: tuple[Any, ...]
    """All text, or all numbers."""
    columns: dict[str, Column]

    @classmethod
    def of(cls, name: str, sheet: Sheet, label: str | Sequence[str] | None, units: Any) -> Table:
        """`label` names the columns of the labels, and `units` maps columns to theirs."""
        if not len(sheet.columns[0][1] if sheet.columns else sheet.labels or ()):
            raise ModelError(f"{name} has no rows to choose from")
        for header in _repeated(header for header, _ in sheet.columns):
            raise ModelError(f"the table of {name} has two columns named {header!r:.60}")
        table = cls((), _with_units_of_headers([Column.of(*column) for column in sheet.columns]))
        if units is not None and not isinstance(units, Mapping):
            raise ModelError(f"the units of {name} must be a dict such as {{'area': 'cm^2'}}, by column")
        for key, unit in (units or {}).items():
            from signofrac.modeling.units.columns import converted

            key = table.key(name, key)
            table.columns[key] = converted(table.columns[key], unit, f"{key} of {name}")
        if label is None and sheet.labels is not None:
            return replace(table, labels=_checked_labels(name, sheet.labels, ""))
        return table._labelled_by(name, label)

    def key(self, name: str, wanted: object) -> str:
        """Of a column, given its name or its whole header, in any case if that is not ambiguous."""
        if isinstance(wanted, str) and wanted in self.columns:
            return wanted
        text = str(wanted).casefold()
        found = [key for key, c in self.columns.items() if text in (key.casefold(), c.header.casefold())]
        if len(found) == 1:
            return found[0]
        hint = suggestion(str(wanted), self.columns) or f"; it has {listed([*self.columns]) or 'none':.200}"
        if wanted in self.labels:
            hint = "; a row has that label. Each record must be one option, with its properties as fields"
        raise ModelError(f"{name} has no column {wanted!r:.60}{hint}")

    def _labelled_by(self, name: str, label: str | Sequence[str] | None) -> Table:
        label = self._likely_label() if label is None else label
        if label is None:
            count = max(len(column.cells) for column in self.columns.values())
            return replace(self, labels=tuple(map(float, range(count))))
        keys = [
            self.key(name, key) for key in (label if isinstance(label, list | tuple) and label else [label])
        ]
        parts = [self.columns[key].cells for key in keys]
        labels = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
        advice = f" in {listed(keys)}; label= names the column of the labels, or a list of columns"
        return Table(_checked_labels(name, labels, advice), self.columns)

    def _likely_label(self) -> str | None:
        """The column called name or the like, or else the first of those with the most different texts."""
        for key in self.columns:
            if key.casefold() in _NAMING_HEADERS:
                return key
        variety = {
            key: len(set(texts))
            for place, (key, column) in enumerate(self.columns.items())
            if 2 * len(texts := [cell for cell in column.cells if isinstance(cell, str)])
            > (len(column.cells) if place else 0)
        }
        return max(variety, key=variety.__getitem__, default=None)


def in_order(values: Iterable[Any]) -> Any:
    """A dict or a DataFrame as it is, and all else as a list."""
    if isinstance(values, Mapping) or (is_pandas(values) and getattr(values, "ndim", 1) == 2):
        return values
    return sorted(values, key=str) if isinstance(values, Set) else list(values)


def is_table(values: Any, units: Any) -> bool:
    """Otherwise they are a catalogue of numbers, as the keys of a dict are unless it holds records."""
    if isinstance(values, Mapping):
        if values and all(isinstance(key, str | tuple) for key in values):
            return True
        has_one_unit = has_units(*values) or not (units is None or isinstance(units, Mapping))
        return bool(values) and not has_one_unit and all(_fields(row) is not None for row in values.values())
    if is_pandas(values):
        return True
    return bool(values) and (
        all(isinstance(value, str) for value in values) or all(_fields(row) is not None for row in values)
    )


def sheet_of(name: str, values: Any) -> Sheet:
    """Of a DataFrame, a dict of records, a list of records or a list of names."""
    if is_pandas(values):
        index = values.index
        columns = [
            (str(header), cells.astype(object).where(cells.notna(), None).tolist())
            for header, cells in values.items()
        ]
        # Rows that are left after filtering keep their numbers, which do not make better labels than names.
        is_counting = index.name is None and index.dtype.kind in "iu"
        has_text = any(isinstance(cell, str) for _, cells in columns for cell in cells)
        return Sheet(columns, None if is_counting and has_text else index.tolist())
    labels = list(values) if isinstance(values, Mapping) else None
    rows = list(values.values()) if labels else values
    if labels is None and isinstance(rows[0], str):
        return Sheet([], rows)
    records = [_fields(row) for row in rows]
    for row, record in zip(rows, records, strict=True):
        if record is None and (
            np.ndim(getattr(row, "magnitude", row)) or isinstance(row, Set) or any(records)
        ):
            raise ModelError(
                f"each option of {name} must have a record such as {{'area': 10.3}}, not {row!r:.60}; for a "
                "dict of columns, pass pandas.DataFrame(columns)"
            )
    fields = [{"value": row} if r is None else r for row, r in zip(rows, records, strict=True)]
    headers = dict.fromkeys(header for record in fields for header in record)
    return Sheet([(str(header), [record.get(header) for record in fields]) for header in headers], labels)


def cell_of(value: Any) -> Cell:
    if value is None or isinstance(value, Expression):
        return value
    if isinstance(value, Real | Decimal | np.bool):
        try:
            return None if math.isnan(value) else float(value)
        except OverflowError:
            return math.inf
    return str(value) if str(value).strip() else None


def text_of(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(text_of(cell) for part in label if (cell := cell_of(part)) is not None)
    return repr(label).removesuffix(".0") if isinstance(label, float) else str(label)


def _fields(row: Any) -> Mapping[Any, Any] | None:
    """Of a dict, a named tuple, a dataclass or a row of a structured array."""
    if isinstance(row, Mapping):
        return row
    if isinstance(row, np.void) and row.dtype.names:
        return dict(zip(row.dtype.names, row.item(), strict=True))
    if is_dataclass(row):
        return {field: getattr(row, field) for field in row.__dataclass_fields__}
    return row._asdict() if hasattr(row, "_asdict") else None


def _with_units_of_headers(columns: Sequence[Column]) -> dict[str, Column]:
    """`area [cm^2]` is `area`. So is `area (cm^2)`, if Pint reads that, while `area (net)` keeps its name."""
    parts = [_WITH_UNITS.fullmatch(column.header) for column in columns]
    stems = Counter(part[1] if part else column.header for part, column in zip(parts, columns, strict=True))
    named = {}
    for part, column in zip(parts, columns, strict=True):
        key = column.header
        if part and (part[2] is not None or stems[part[1]] == 1):
            measured = _in_units(column, part[2] or part[3] or "")
            if part[2] is not None or measured.units or not measured.fault:
                key, column = part[1] if stems[part[1]] == 1 else key, measured
        named[key] = column
    return named


def _in_units(column: Column, text: str) -> Column:
    if text.strip() in ("", "-", "–", "1"):
        return column
    try:
        from signofrac.modeling.units.columns import under_header
    except ModelError as error:  # Pint is not installed
        return replace(column, fault=str(error))
    return under_header(column, text)


def _checked_labels(name: str, given: Sequence[Any], advice: str) -> tuple[Label, ...]:
    labels = [cell_of(text_of(label) if isinstance(label, tuple) else label) for label in given]
    for row in (row for row, label in enumerate(labels) if label is None):
        raise ModelError(f"row {row + 1} of the table of {name} has no label{advice}")
    are_numbers = all(isinstance(label, float) and abs(label) < 2**53 for label in labels)
    checked: list[Any] = labels if are_numbers else list(map(text_of, labels))
    for label in _repeated(checked):
        raise ModelError(f"{name} has two rows labelled {text_of(label)!r:.60}{advice}")
    return tuple(checked)


def _repeated(entries: Iterable[Any]) -> list[Any]:
    return [entry for entry, count in Counter(entries).items() if count > 1]
