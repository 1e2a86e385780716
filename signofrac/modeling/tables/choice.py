"""What `Model.choice` returns for a table or for named options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

from signofrac.functions import FUNCTIONS
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling.arrays import ExpressionArray, entrywise
from signofrac.modeling.errors import ModelError, NotAnIndex
from signofrac.modeling.expression import Call, Expression, Joinable
from signofrac.modeling.messages import counted, suggestion
from signofrac.modeling.tables.table import Column, Table, cell_of, text_of
from signofrac.modeling.units import Units
from signofrac.modeling.variable import Text, Variable


class Lookup(Interpolant):
    """A column as a function of the row, which prints as `area(section)`."""

    def __init__(
        self, xs: Iterable[float], ys: Iterable[float], name: str, is_indicator: bool = False
    ) -> None:
        super().__init__(xs, ys)
        self.is_indicator = is_indicator
        """Whether it is a condition, 1 where that holds and 0 elsewhere."""
        if name.isidentifier() and name not in FUNCTIONS:
            self.name = name
            self.latex = r"\operatorname{" + name.replace("_", r"\_") + "}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Lookup, (self.xs, self.ys, self.name, self.is_indicator)


class RowVariable(Variable):
    """Its value is the row's label if that is a number, and else the row's position."""

    __slots__ = ("labels", "rows", "table")
    __iter__ = None

    def __init__(self, name: str, start: Any, table: Table) -> None:
        self.table, self.labels = table, table.labels if isinstance(table.labels[0], str) else ()
        values = map(float, range(len(self.labels))) if self.labels else table.labels
        self.rows = dict(sorted((value, row) for row, value in enumerate(values)))
        """The position in the table for each value, in rising order of the values."""
        first, last = min(self.rows), max(self.rows)
        if last - first == len(self.rows) - 1 and not any(value % 1 for value in self.rows):
            super().__init__(name, "integer", first, last)
        else:
            super().__init__(name, "choice", values=self.rows)
        self.start = None if start is None else self.number(start, f"the start of {name}")

    def number(self, value: Any, what: str) -> float:
        if not (self.labels and isinstance(value, str | tuple)):
            return super().number(value, what)
        if (label := text_of(value)) not in self.labels:
            raise ModelError(f"{what}: there is no option {label!r:.60}{suggestion(label, self.labels)}")
        return float(self.labels.index(label))

    def cells(self, value: float) -> dict[str, tuple[float | str | None, Units | None]]:
        row = self.rows[value]
        return {
            key: (cell.brief() if isinstance(cell := column.cells[row], Expression) else cell, column.units)
            for key, column in self.table.columns.items()
            if column.cells != self.labels
        }

    def __getitem__(self, key: Any) -> Any:
        """The chosen row's cell in a column, or its entry in a dict by label."""
        if hasattr(key, "items"):
            return self._expression("lookup", Column.of("the lookup", self._by_label(key)))
        key = self.table.key(self.name, key)
        column = self.table.columns[key]
        if (
            not column.fault
            and all(isinstance(cell, str | None) for cell in column.cells)
            and any(column.cells)
        ):
            texts = {value: str(column.cells[row] or "") for value, row in self.rows.items()}
            return TextColumn(f"{self.name}[{key!r}]", self, texts)
        return self._expression(key, column)

    def lookup(self, ys: Sequence[float], name: str, is_indicator: bool = False) -> Expression:
        return Call(Lookup(self.rows, ys, name, is_indicator), self)

    def _by_label(self, given: Any) -> list[Any]:
        """Entries for other labels do no harm, so that one dict can serve several choices."""
        entries = {text_of(key if isinstance(key, tuple) else cell_of(key)): v for key, v in given.items()}
        for label in (label for label in map(text_of, self.table.labels) if label not in entries):
            raise ModelError(f"the lookup by {self.name} has no entry for {label!r:.60}")
        return [entries[text_of(label)] for label in self.table.labels]

    def _expression(self, key: str, column: Column) -> Any:
        if fault := column.fault or self._fault_of(column):
            raise ModelError(f"{key} of {self.name} cannot stand in an expression: {fault}")
        cells = [column.cells[row] for row in self.rows.values()]
        value = self.lookup([cell if isinstance(cell, float) else 0.0 for cell in cells], key)
        for term in {id(cell): cell for cell in cells if isinstance(cell, Expression)}.values():
            value += term * self.lookup([cell is term for cell in cells], "is_chosen", True)
        return value * column.units.unit if column.units else value

    def _fault_of(self, column: Column) -> str | None:
        faulty = [
            (text_of(label), cell)
            for label, cell in zip(self.table.labels, column.cells, strict=True)
            if not (isinstance(cell, Expression) or (isinstance(cell, float) and abs(cell) < 1e300))
        ]
        if not faulty:
            return None
        label, cell = faulty[0]
        found = "no value" if cell is None else f"{cell!r:.40}, which is no finite number"
        others = f" (and {counted(len(faulty) - 1, 'other row')})" * (len(faulty) > 1)
        return f"the row {label:.60}{others} has {found}. Fill in the cell, or leave the row out"


class TextColumn(Text, Joinable):
    """`== "text"` and `!= "text"` give a condition, which is also an expression that is 1 or 0."""

    variable: RowVariable
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> Any:
        return self._is(other, True)

    def __ne__(self, other: object) -> Any:
        return self._is(other, False)

    def _is(self, other: object, is_equal: bool) -> Any:
        texts = list(self._texts.values())
        if isinstance(other, TextColumn):
            codes = {text: k for k, text in enumerate(sorted({*texts, *other._texts.values()}))}
            a, b = (c.variable.lookup([codes[t] for t in c._texts.values()], "code") for c in (self, other))
            return a == b if is_equal else abs(a - b) >= 1
        if isinstance(other, Expression | int | float):
            self.refuse()
        if not isinstance(other, str):
            return NotImplemented
        if other not in texts:
            raise ModelError(f"{self.name} is never {other!r:.60}{suggestion(other, texts)}")
        name = f"is_{other}" if is_equal else f"is_not_{other}"
        return self.variable.lookup([(text == other) == is_equal for text in texts], name, True)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = Text.refuse
    __pow__ = __rpow__ = __neg__ = __abs__ = __bool__ = __float__ = Text.refuse
    __le__ = __ge__ = __lt__ = __gt__ = Text.refuse

    def __index__(self) -> NoReturn:
        raise NotAnIndex(f"{self.name} is not known before the model is solved: {self.advice}")

    def __repr__(self) -> str:
        return self.name


class Choice(TextColumn):
    """The chosen label. `s["area"]` is the chosen row's cell, and `s[{"oak": 700, ...}]` a dict's entry.

    `Model.choice` returns this for a table or a list of names. The labels of the rows are:

    - for a CSV file (a path, or a file open for text), a list of dicts, named tuples or dataclasses, or a
      structured array: a column of text;
    - for a DataFrame: its index, or a column of text if the index only counts the rows;
    - for a dict of records, or a dict of numbers, whose column is `"value"`: its keys.

    The column of text is the one called `name`, `label` or `designation`, or else the first with the most
    different texts. `label="code"` names another, and `label=["series", "size"]` joins several. Without any,
    the rows are numbered from 0. Each row needs a label of its own. If the labels are numbers, the choice is
    also a variable with that value, so that both `bolt**2` and `bolt["area"]` are expressions.

    Cells and a dict's entries may be quantities, parameters or expressions, which must be defined whichever
    row is chosen. An empty cell, or a text among numbers, is an error only if its column is used. Text can
    only be compared: `s == "oak"`, `s["mill"] != "West"`, or `s == t` for two choices.

    A column takes its units from its cells, or else from its heading, as in `area [cm^2]` or `area (cm2)`.
    `N/mm²`, `kNm`, `10^6 mm^4`, `%` and `-` are understood too; parentheses that hold no unit are part of the
    name. `units={"area": "mm^2"}` converts a column or gives it units, and `None` there leaves plain numbers.
    Money is a plain number unless Pint knows the currency. A column in °C is refused, since it might hold
    temperatures or differences: convert the former to `"K"`, and head the latter `[delta_degC]`.

    A CSV file needs a line of column names. It may have:

    - commas, semicolons, tabs or bars between its cells;
    - decimal points or commas, separators between thousands, and signs of a currency or of percent;
    - the encoding UTF-8, UTF-16 or Windows-1252;
    - empty rows and columns, titles above the heading, and a row of units below it.

    `1.250` is 1.25 in a file with commas between its cells. Otherwise the other numbers must show whether it
    is 1.25 or 1250, or you must pass `decimal`. A row of totals is refused, and so is a row longer than the
    heading. For a workbook, pass `pandas.read_excel(path)`.
    """

    __iter__ = None
    advice = 'take a column by ["name"], look up a number by [{label: number}], or compare it with == "label"'

    def __init__(self, variable: RowVariable) -> None:
        super().__init__(variable.name, variable, dict(zip(variable.rows, variable.labels, strict=True)))

    def __getitem__(self, key: Any) -> Any:
        return self.variable[key]


class ChoiceArray(ExpressionArray):
    """`members["area"]` is the array of each member's cell."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str | Mapping):
            return entrywise(lambda entry: entry[key], self)
        return super().__getitem__(key)


def handle_of(made: Any) -> Any:
    """For a variable or an array of them. A row's position means nothing, so arithmetic is kept off it."""
    if isinstance(made, RowVariable):
        return Choice(made) if made.labels else made
    return entrywise(handle_of, made).view(ChoiceArray)
