"""What `explain` returns: tables of words, numbers and formulas, as text, JSON or LaTeX."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from signofrac.formats.latex import escaped, symbol_of
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant, Expression, Sum, number, postorder
from signofrac.results.export import Exportable
from signofrac.results.report import Cell, Table, cell_text, table

Entry: TypeAlias = str | float | Expression | Constraint | list[float] | None

# Columns, and their parts of the line.
_WRAPPED = {"row": 0.12, "condition": 0.2, "breakpoints": 0.4, "variables": 0.55, "links": 0.25}


@dataclass(frozen=True, eq=False)
class Section:
    key: str
    title: str
    heading: Sequence[str]
    rows: Sequence[Sequence[Entry]]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Exportable):
    method: str | None
    """The one that `auto` takes, unless the model turned out to need no search."""
    reason: str | None
    notes: list[str]
    """Why a step is missing or unproven, or why `sos2` does not apply."""
    _sections: list[Section]

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac explain --json` prints."""
        content: dict[str, Any] = {"method": self.method, "reason": self.reason, "notes": list(self.notes)}
        for section in self._sections:
            rows = (
                [repr(e) if isinstance(e, Expression | Constraint) else e for e in row]
                for row in section.rows
            )
            content[section.key] = [dict(zip(section.heading, row, strict=True)) for row in rows]
        return content

    def to_latex(self) -> str:
        """For the body of a document that loads `amsmath` and `longtable`. SymPy sets the formulas."""
        require_sympy()
        parts = [_longtable(section) for section in self._sections if section.rows]
        return "\n\n".join([*parts, *map(escaped, self._closing())])

    def __repr__(self) -> str:
        sections = [section for section in self._sections if section.rows]
        tables = [
            f"{s.title}\n{table([s.heading, *([*map(_text, row)] for row in s.rows)])}" for s in sections
        ]
        return "\n\n".join([*tables, "\n".join(self._closing())])

    def _records(self) -> Table:
        """The rows of all steps, each with the columns of its own step filled."""
        content = self.to_dict()
        columns = dict.fromkeys(
            name for section in self._sections if section.rows for name in section.heading
        )
        rows: Table = [("step", *columns)]
        for key in (section.key for section in self._sections):
            for row in content[key]:
                cells = map(row.get, columns)
                rows.append((key, *(", ".join(map(str, c)) if isinstance(c, list) else c for c in cells)))
        return rows

    def _closing(self) -> list[str]:
        choice = [f"Method auto takes {self.method}: {self.reason}."] if self.method else []
        return [*(f"Note: {note}." for note in self.notes), *choice]


def require_sympy() -> None:
    from importlib.util import find_spec

    if find_spec("sympy") is None:
        raise ModelError("an explanation in LaTeX needs SymPy: pip install 'signofrac[sympy]'")


def _text(entry: Entry) -> Cell:
    if isinstance(entry, Expression | Constraint):
        return repr(_rounded(entry))
    if entry is None:
        return "-"
    return ", ".join(f"{value:.5g}" for value in entry) if isinstance(entry, list) else entry


def _longtable(section: Section) -> str:
    heading, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (section.heading, *section.rows))
    columns = "".join(
        rf"p{{{_WRAPPED[name]}\linewidth}}" if name in _WRAPPED else "l" for name in section.heading
    )
    return "\n".join(
        [
            rf"\subsubsection*{{{escaped(section.title)}}}",
            r"{\footnotesize \setlength{\tabcolsep}{3pt} \renewcommand{\arraystretch}{1.5}",
            rf"\begin{{longtable}}{{{columns}}}",
            rf"{heading} \hline",
            *rows,
            r"\end{longtable}}",
        ]
    )


def _latex(entry: Entry) -> str:
    import sympy

    from signofrac.formats.sympy.writer import to_sympy

    if not isinstance(entry, Expression | Constraint):
        return "{" + escaped(cell_text(_text(entry))) + "}"  # in braces, a row can start with [ or *
    formula = to_sympy(_rounded(entry))
    names = {symbol: "{" + symbol_of(symbol.name) + "}" for symbol in formula.free_symbols}
    return rf"$\displaystyle {sympy.latex(formula, symbol_names=names, order='none')}$"


def _rounded(item: Any) -> Any:
    """An expression or a constraint, with its numbers to seven digits."""
    if isinstance(item, Constraint):
        return Constraint(_short(number(item.lower)), _rounded(item.body), _short(number(item.upper)))
    done: dict[int, Expression] = {}
    for node in postorder([item]):
        args = [done[id(arg)] for arg in node.args]
        if isinstance(node, Sum):
            done[id(node)] = Sum(args, [*map(_short, node.coefficients)], _short(node.constant))
        elif isinstance(node, Constant):
            done[id(node)] = Constant(_short(node.value))
        else:
            done[id(node)] = node.with_args(args) if args else node
    return done[id(item)]


def _short(value: float) -> float:
    value = float(f"{value:.7g}")
    return int(value) if abs(value) < 1e7 and value.is_integer() else value
