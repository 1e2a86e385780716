"""Any answer as one flat table: a pandas DataFrame, or CSV. And what all files of answers share."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from signofrac.modeling.errors import ModelError

if TYPE_CHECKING:
    from os import PathLike

    from pandas import DataFrame

    from signofrac.results.report import Cell, Table


class Exportable:
    def _records(self) -> Table:
        """A heading, and rows of plain values with all their digits. What does not exist is `None`."""
        raise NotImplementedError

    def to_frame(self) -> DataFrame:
        """The table of `to_csv` as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise ModelError(
                "to_frame needs pandas, unlike to_csv: pip install 'signofrac[pandas]'"
            ) from None
        names, *rows = ([str(c) if isinstance(c, str) else c for c in row] for row in self._records())
        cells = [[math.nan if cell is None else cell for cell in row] for row in rows]
        return pandas.DataFrame(cells, columns=_distinct(names))

    @overload
    def to_csv(self, path: None = None) -> str: ...
    @overload
    def to_csv(self, path: str | PathLike[str]) -> None: ...
    def to_csv(self, path: str | PathLike[str] | None = None) -> str | None:
        """Write a table with all digits to `path`, or without one return its text.

        A column for one quantity has its units in the heading, as in `span [m]`, and a name that is taken
        gets a `_`. Text that starts with `=`, `+`, `-` or `@` gets a `'`, so that a spreadsheet does not run
        it. A file is UTF-8, with a byte-order mark unless it is plain ASCII.
        """
        names, *rows = self._records()
        text = _csv_text([_distinct(list(names)), *rows])
        if path is None:
            return text
        from signofrac.results.saving import save_text

        # Without the byte-order mark, Excel reads µm as two other letters.
        save_text(writable(path), text if text.isascii() else f"\ufeff{text}")
        return None


def strict_json(value: Any, stand_in: Callable[[float], Any]) -> Any:
    """Plain data, with a stand-in for each number that JSON lacks: NaN and the infinities."""
    if isinstance(value, Mapping):
        return {key: strict_json(entry, stand_in) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(entry, stand_in) for entry in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return strict_json(value.tolist(), stand_in)
    return stand_in(value) if isinstance(value, float) and not math.isfinite(value) else value


def writable(file: Any) -> Path:
    from signofrac.results.saving import check_writable

    check_writable(path := as_path(file))
    return path


def as_path(file: Any) -> Path:
    try:
        if "\0" not in str(path := Path(file)):
            return path
    except TypeError:
        pass
    raise ModelError(f"expected the name of a file, not {file!r:.60}")


def _distinct(names: list[Any]) -> list[Any]:
    """A variable may have the name of another column, such as `rank`. The later one gets a suffix."""
    found: dict[Any, None] = {}
    for name in names:
        while name in found:
            name += "_"
        found[name] = None
    return list(found)


def _csv_text(rows: Table) -> str:
    import csv
    from types import SimpleNamespace

    lines: list[str] = []  # the writer quotes a carriage return only if its own lines end in one
    csv.writer(SimpleNamespace(write=lines.append)).writerows(map(_inert, row) for row in rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
