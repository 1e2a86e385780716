"""The cells of a CSV file: its separator, its header, and which of its texts are numbers.

What could be read in two ways is refused. A cell that is no number stays text, which no expression takes.
"""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from signofrac.formats.spreadsheet.numerals import MARKS, is_missing, is_number, marks_shown, number, sign_of
from signofrac.formats.text import read_text
from signofrac.modeling.errors import ModelError
from signofrac.modeling.tables.table import Sheet

_SEPARATORS = "\t;|,"  # the later, the likelier to stand inside a cell
_SAMPLE = 200  # rows, by which the separator and the header are told
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum(me|a)?:?|gesamt:?|totaa?le?:?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_sheet(source: Any, decimal: str | None) -> Sheet:
    """From a path, or from a file that is open for text."""
    if decimal not in (None, *MARKS):
        raise ModelError(f"decimal must be '.' or ',', not {decimal!r:.60}")
    place = str(getattr(source, "name", "the table") if hasattr(source, "read") else source)
    text = _text_of(source)
    try:
        separator, rows = _split(text)
        headers, rows = _headers_and_body(rows)
        return Sheet(_columns(headers, rows, separator, decimal))
    except (ModelError, csv.Error) as error:
        raise ModelError(f"{place}: {error}") from None


def _text_of(source: Any) -> str:
    if hasattr(source, "read"):
        if not isinstance(text := source.read(), str):
            raise ModelError("a table's file must be open for text; or pass its path")
        return unicodedata.normalize("NFC", text.removeprefix("\ufeff"))
    if (path := Path(source)).suffix.lower() in (".xls", ".xlsx", ".xlsm", ".ods"):
        raise ModelError(f"{path} is a workbook: save its sheet as CSV, or pass pandas.read_excel(path)")
    text = read_text(path)
    if re.search("[\udc80-\udcff]", text):  # not UTF-8, so most likely as Excel saves it in the West
        return text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return text


def _split(text: str) -> tuple[str, list[Row]]:
    """Of the separators that split most rows, the one that leaves the most text in numbers."""
    if declared := re.match(r'"?sep=(.)"?.*', text):
        return declared[1], _rows(text[declared.end() :], declared[1])
    head = "\n".join(text.split("\n", _SAMPLE)[:_SAMPLE])
    merits = {}
    for separator in _SEPARATORS:
        rows = _rows(head, separator, is_strict=False)
        if 2 * (split := sum(len(row.cells) > 1 for row in rows)) >= len(rows) or split > 1:
            in_numbers = sum(len(cell) for row in rows for cell in row.cells if is_number(cell))
            merits[separator] = in_numbers, 0 if in_numbers else split
    separator = max(merits, key=merits.__getitem__, default=",")
    return separator, _rows(text, separator)


def _rows(text: str, separator: str, is_strict: bool = True) -> list[Row]:
    """Those that are not empty, with single spaces inside each cell and none around it."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    for cells in reader:
        if is_strict and any(cell.count(separator) > 1 and "\n" in cell for cell in cells):
            raise ModelError(f"line {line} opens a quotation that takes in the rows below it")
        if any(cells := [" ".join(cell.split()) for cell in cells]) and not cells[0].startswith("```"):
            rows.append(Row(line, cells))
        line = reader.line_num + 1
    return rows


def _headers_and_body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the first row with a cell over each column of numbers. Titles above it have fewer."""
    if len(rows) < 2:
        raise ModelError("a table needs a line of column names, and rows below it")
    sample = rows[:_SAMPLE]
    used = sorted({j for row in sample for j, cell in enumerate(row.cells) if cell})
    numeric = [j for j in used if _holds_numbers([row.at(j) for row in sample], heading=3)]
    needed = [j for j in numeric if j != used[0]] or used[1:2] or used
    full = [k for k, row in enumerate(sample) if all(map(row.at, needed)) and not row.at(0).startswith("# ")]
    first = full[0] if full else 0
    if (
        first + 1 in full
        and rows[first + 1].line > rows[first].line + 1
        and _has_no_number(rows[first + 1])
        and numeric
    ):
        first += 1  # a title in several cells, with an empty row under it
    header, *body = rows[first:]
    if not body or (numeric and all(is_number(header.at(j)) for j in numeric)):
        raise ModelError(
            f"line {header.line} is the first with a cell over each column of numbers, but does not name "
            "them. Each needs a name, and a number that holds the separator needs quotes"
        )
    headers = header.cells
    if _has_no_number(body[0]) and body[1:] and not all(is_missing(body[0].at(j)) for j in numeric):
        headers = [
            _with_units(name, body[0].at(j)) if j in numeric else name for j, name in enumerate(headers)
        ]
        body = body[1:]
    for row in body:
        if any(row.cells[len(headers) :]):
            raise ModelError(
                f"line {row.line} has more cells than the header in line {header.line}; a number or a text "
                "that holds the separator needs quotes"
            )
        if _TOTAL.fullmatch(word := next(filter(None, row.cells))) and numeric:
            raise ModelError(f"line {row.line}, {word!r}, is a row of totals and no option: delete it")
    return headers, body


def _has_no_number(row: Row) -> bool:
    return not any(map(is_number, row.cells))


def _holds_numbers(cells: Sequence[str], heading: int = 0) -> bool:
    """Whether numbers outweigh the texts, up to `heading` of which are not counted if they stand above."""
    given = [is_number(cell) for cell in cells if not is_missing(cell)]
    return any(given) and sum(given) >= len(given) - sum(given) - min(given.index(True), heading)


def _with_units(name: str, units: str) -> str:
    return (
        name
        if is_missing(units)
        else f"{name} [{units[1:-1] if units[0] + units[-1] in ('[]', '()') else units}]"
    )


def _columns(
    headers: list[str], rows: list[Row], separator: str, decimal: str | None
) -> list[tuple[str, Any]]:
    """A column shows its decimal mark, or else the file's other columns do."""
    texts = {j: cells for j in range(len(headers)) if any(cells := [row.at(j) for row in rows])}
    shown = {
        j: marks_shown(cells) for j, cells in texts.items() if _holds_numbers(cells) and not _are_codes(cells)
    }
    of_file = set().union(*shown.values())
    columns: list[tuple[str, Any]] = []
    for j, header in enumerate(headers):
        if j in shown:
            marks = {decimal} if decimal else shown[j] or of_file
            if not marks and separator == "," and not any("," in cell for cell in texts[j]):
                marks = {"."}
            columns.append((header or f"column {j + 1}", _numbers(header, texts[j], rows, marks)))
        elif header or j in texts:
            columns.append((header or f"column {j + 1}", [row.at(j) for row in rows]))
    return columns


def _are_codes(cells: Sequence[str]) -> bool:
    """Part numbers such as 007 keep their zeros."""
    return any(re.fullmatch(r"0\d+", cell) for cell in cells)


def _numbers(header: str, cells: Sequence[str], rows: list[Row], marks: set[str]) -> list[float | str | None]:
    signs = {sign_of(cell) for cell in cells if is_number(cell)}
    divisor = 100 if signs == {"%"} and "%" not in header else 1
    is_mixed = len(signs if "%" in signs else signs - {""}) > 1

    def read(text: str, line: int) -> float | str | None:
        values = sorted({v for mark in marks or MARKS if (v := number(text, mark)) is not None})
        if len(values) > 1:
            raise ModelError(
                f"line {line}: {text!r} under {header!r:.60} is {values[0]:g} or {values[1]:g}, and the "
                "file does not show which. Pass decimal='.' or decimal=','"
            )
        if not values or (is_mixed and sign_of(text)):
            return None if is_missing(text) else text
        return values[0] if divisor == 1 else float(f"{values[0] / divisor:.15g}")

    return [read(text, row.line) for text, row in zip(cells, rows, strict=True)]
