"""The units of a table's columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.tables.table import Column, cell_of
from signofrac.modeling.units import Units, dimensions, first_with_units, has_units
from signofrac.modeling.units.dimensions import Unit
from signofrac.modeling.units.measured import Measured, magnitude_in

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SCALE = re.compile(r"[x×*]?\s*(?:10(?:\^|\*\*)|1e)([-+]?\d\d?)(?![\d.])[\s*·×]*")
_SPELLINGS = {  # Pint would take Nm for a count of yarn, and pass over a sign that it does not know
    r"\b([kM]?N)([cm]?m)(?![^\W\d])": r"(\1*\2)",
    r"(?<!\w)[$€£¥](?!\w)": "1",
}
_IF_UNKNOWN = {
    r"(?<=[^\W\d])(-?\d)\b": r"^\1",
    r"\b(AUD|CAD|CHF|CNY|DKK|EUR|GBP|INR|JPY|NOK|SEK|USD)\b": "1",
}
_READABLE = re.compile(r"(?!.*(\^|\*\*)[\s(-]*[\d.]+[\s)]*(\^|\*\*))[\w\s^*/().·%°-]{0,60}")  # no 9^9^9


def of_quantities(header: str, cells: Sequence[Any]) -> Column:
    first = first_with_units(cells)
    unit = getattr(first, "units", first)

    def plain(cell: Any) -> Any:
        if has_units(cell):
            is_in_unit = getattr(cell, "units", None) is not None and Units.of(cell.units) == Units.of(unit)
            return cell_of(
                cell.magnitude if is_in_unit else magnitude_in(cell, unit, f"each cell of {header}")
            )
        if isinstance(cell := cell_of(cell), Expression) or (isinstance(cell, float) and cell):
            raise ModelError(f"{header} is in {Units.of(unit)}, but one of its cells, {cell}, has no units")
        return cell

    try:
        return _in(Column(header, tuple(map(plain, cells))), unit)
    except ModelError as error:
        return Column(header, tuple(map(str, cells)), fault=str(error))


def under_header(column: Column, text: str) -> Column:
    """With the units as a header spells them, such as `cm4`, `10^6 mm^4`, `kNm` or `EUR/m`.

    Money is a plain number, unless the registry knows the currency.
    """
    spelled = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: f"^{power[0].translate(_SUPERSCRIPTS)}", text.strip())
    scale = _SCALE.match(spelled)
    unit = _read(spelled[scale.end() if scale else 0 :], column.units.unit if column.units else None)
    if unit is None:
        return replace(column, fault=f"its units, {text!r:.40}, cannot be read; give them with units=")
    if column.units or column.fault:
        return column
    if scale:
        column = _mapped(column, lambda cell: float(f"{cell * 10.0 ** int(scale[1]):.15g}"))
    return _in(column, unit)


def converted(column: Column, units: Any, what: str) -> Column:
    """In `units`, which plain numbers are taken to have. With `None`, the plain numbers."""
    if units is None:
        return replace(column, units=None, fault=None)
    source = column.units.unit if column.units else None
    unit = dimensions.parse(units, f"the units of {what}", source)
    if source is not None:

        def convert(cell: Any) -> Any:
            given = (
                Measured(cell, source)
                if isinstance(cell, Expression)
                else source._REGISTRY.Quantity(cell, source)
            )
            return magnitude_in(given, unit, what)

        column = _mapped(column, convert)
    return _in(column, unit)


def _read(text: str, like: Unit | None) -> Unit | None:
    for spellings in (_SPELLINGS, _IF_UNKNOWN):
        for pattern, replacement in spellings.items():
            text = re.sub(pattern, replacement, text)
        try:
            if _READABLE.fullmatch(text):
                return dimensions.read(text, "the units", like)
        except ModelError:
            continue
    return None


def _mapped(column: Column, change: Callable[[Any], Any]) -> Column:
    cells = (cell if cell is None or isinstance(cell, str) else change(cell) for cell in column.cells)
    return replace(column, cells=tuple(cells))


def _in(column: Column, unit: Unit) -> Column:
    """Nothing says whether a column of degrees Celsius holds temperatures or differences."""
    fault = None
    if not dimensions.starts_from_zero(unit):
        fault = (
            f"its units, {Units.of(unit)}, do not start from zero. With units=, temperatures are converted "
            "to 'K', and None gives the plain numbers; differences need delta_degC in the table"
        )
    return replace(column, units=Units.of(unit) or None, fault=fault)
