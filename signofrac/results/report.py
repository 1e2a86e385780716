"""The bases of all reports, and their tables in plain text and in HTML for a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any, Generic, TypeVar

from signofrac.modeling.messages import counted
from signofrac.results.export import Exportable

Cell = str | float | None
Table = list[Sequence[Cell]]
Item = TypeVar("Item")


class Tabular(Exportable):
    """A report that prints as its tables, and shows as them in a notebook."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def _fields(self, *names: str) -> dict[str, Any]:
        """Copies of these attributes, for `to_dict`."""
        return {name: copy(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return "\n\n".join(map(table, self._tables()))

    def _repr_html_(self) -> str | None:
        return html_text(self._tables())


class Listing(Tabular, Generic[Item]):
    """A report that is also a sequence: a history, a front, a sweep or a list of alternatives."""

    def _items(self) -> Sequence[Item]:
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self._items())

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items())

    def __getitem__(self, index: int) -> Item:
        return self._items()[index]


def labelled(**texts: str | None) -> Table:
    """A summary: a row for each text that is not empty, with its keyword as the label."""
    return [(label, text) for label, text in texts.items() if text]


def effort(nodes: int, seconds: float, solves: int | None = None) -> str:
    text = f"{counted(nodes, 'node')} in {seconds:.3g} s"
    return text if solves is None else f"{counted(solves, 'solve')}, {text}"


def joined(*reasons: str | None) -> str | None:
    return "; ".join(filter(None, reasons)) or None


def table(rows: Sequence[Sequence[Cell]]) -> str:
    """Aligned columns: numbers to the right, text to the left."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    numeric = [any(not isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in texts
    )


def cell_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    return str(cell) if isinstance(cell, str | int) else f"{cell + 0.0:.7g}"


def amount(value: Cell, units: str | None) -> str:
    return f"{cell_text(value)} {units}" if units else cell_text(value)


def heading(name: str, units: Mapping[str, str]) -> str:
    return f"{name} [{units[name]}]" if name in units else name


def html_text(tables: Sequence[Table]) -> str:
    from html import escape

    # Without these classes, a notebook reads `$` as the start of a formula.
    parts = ['<div class="tex2jax_ignore mathjax_ignore">']
    for rows in tables:
        numeric = [any(not isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]
        is_summary = len(rows[0]) == 2 and rows[0][0] in ("status", "points", "note")  # it has no heading
        parts.append("<table>")
        for k, row in enumerate(rows):
            tags = ["th", "td"] if is_summary else ["td" if k else "th"] * len(row)
            cells = (
                f'<{tag} style="text-align: {"right" if right else "left"}">{escape(cell_text(cell))}</{tag}>'
                for tag, cell, right in zip(tags, row, numeric, strict=True)
            )
            parts.append(f"<tr>{''.join(cells)}</tr>")
        parts.append("</table>")
    return "\n".join([*parts, "</div>"])
