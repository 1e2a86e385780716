"""The segments of an `.nl` file, read and checked against its header."""

from __future__ import annotations

import math
from typing import TypeAlias, TypeVar

from signofrac.formats.nl.header import Header
from signofrac.formats.nl.operators import NAMES, OPERATORS, OPERATORS_OF_0_1, PIECEWISE_LINEAR
from signofrac.formats.nl.streams import Stream
from signofrac.formats.suffixes import require_understood
from signofrac.formats.translating import Build, unsupported
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import finite

# An expression in prefix order. A float is a number, an int the index of a variable, and a pair an
# operator with the count of its arguments.
Formula: TypeAlias = list[float | int | tuple[Build, int]]
Entries: TypeAlias = dict[int, float]
Limits: TypeAlias = list[tuple[float, float]]
Item = TypeVar("Item")

_NUMBER_LAYOUTS = {"n": "d", "s": "h", "l": "i"}
_LIMIT_LAYOUTS = {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d"}


class Segments:
    """Expressions stay formulas here, because the bounds of their variables come later in the file.

    `row_names` lists the constraints, the logical constraints and the objectives, for messages.
    """

    def __init__(
        self, header: Header, stream: Stream, row_names: list[str], as_release_0_1: bool = False
    ) -> None:
        self._operators = OPERATORS_OF_0_1 if as_release_0_1 else OPERATORS
        self._header, self._stream, self._row_names = header, stream, row_names
        self.defined: dict[int, tuple[Formula, Entries]] = {}
        self.row_formulas: dict[int, Formula] = {}
        self.logical_formulas: dict[int, Formula] = {}
        self.row_entries: dict[int, Entries] = {}
        self.objectives: dict[int, tuple[Formula, bool]] = {}  # with whether to maximise
        self.objective_entries: dict[int, Entries] = {}
        self.limits: dict[str, Limits] = {}  # `r` of the constraints, `b` of the variables
        self.starts: Entries = {}
        self.suffixes: dict[str, Entries] = {}  # of variables
        self._functions: dict[int, str] = {}
        self._has_column_sizes = False
        while not stream.at_end():
            self._read_segment(stream.key())
        self._require_complete()

    def _read_segment(self, key: str) -> None:
        header, stream = self._header, self._stream
        if key == "C":
            index = _index(stream.fields("i")[0], header.rows, "constraint")
            _enter(self.row_formulas, index, self._formula(f"the constraint {self._row_names[index]}"), key)
        elif key == "L":
            index = _index(stream.fields("i")[0], header.logical_rows, "logical constraint")
            formula = self._formula(f"the constraint {self._row_names[header.rows + index]}")
            _enter(self.logical_formulas, index, formula, key)
        elif key == "O":
            index, sense = stream.fields("ii")
            name = self._row_names[_index(index, header.objectives, "objective") - header.objectives]
            maximises = bool(_index(sense, 2, "sense"))
            _enter(self.objectives, index, (self._formula(f"the objective {name}"), maximises), key)
        elif key == "V":
            index, count, _ = stream.fields("iii")
            if not 0 <= index - header.variables < header.defined_variables:
                raise ModelError(f"the header has no defined variable {index}")
            entries = self._entries(count, header.variables + header.defined_variables, "variable")
            for variable in entries:
                self._known(variable)
            _enter(self.defined, index, (self._formula(f"the defined variable v{index}"), entries), key)
        elif key in "JG":
            index, count = stream.fields("ii")
            _index(index, *((header.rows, "constraint") if key == "J" else (header.objectives, "objective")))
            table = self.row_entries if key == "J" else self.objective_entries
            _enter(table, index, self._entries(count, header.variables, "variable"), key)
        elif key in "rb":
            stream.fields("")
            if key in self.limits:
                raise ModelError(f"the segment {key} comes twice")
            self.limits[key] = [self._limit() for _ in range(header.rows if key == "r" else header.variables)]
        elif key == "x":
            self.starts |= self._entries(stream.fields("i")[0], header.variables, "variable")
        elif key == "S":
            self._read_suffix(*stream.fields("iis"))
        else:
            self._pass_over(key)

    def _read_suffix(self, kind: int, count: int, name: str) -> None:
        values = dict(self._stream.record("id" if kind & 4 else "ii") for _ in range(count))
        if any(values.values()):
            require_understood(name, self._header.objectives)
        if kind & 3 == 0 and name in ("sosno", "ref", "sos", "sosref"):
            size = self._header.variables
            self.suffixes[name] = {_index(k, size, "variable"): finite(value) for k, value in values.items()}

    def _pass_over(self, key: str) -> None:
        stream = self._stream
        if key in "kKd":  # the sizes of columns; starting duals
            self._has_column_sizes |= key != "d"
            for _ in range(stream.fields("i")[0]):
                stream.record("id" if key == "d" else "i")
        elif key == "F":
            index, _, _, name = stream.fields("iiis")
            self._functions[index] = name
        else:
            raise ModelError(f"expected a segment, and none begins with {key!a}")

    def _formula(self, owner: str) -> Formula:
        stream = self._stream
        formula: Formula = []
        missing = 1
        while missing:
            missing -= 1
            key = stream.key()
            if key == "v":
                formula.append(self._known(stream.fields("i")[0]))
            elif key in _NUMBER_LAYOUTS:
                formula.append(finite(stream.fields(_NUMBER_LAYOUTS[key])[0]))
            elif key == "o":
                build, count = self._operator(stream.fields("i")[0], owner)
                formula.append((build, count))
                missing += count
            elif key == "f":
                name = self._functions.get(stream.fields("ii")[0], "")
                raise unsupported(f"in {owner}, the imported function {name!a:.60}")
            else:
                raise ModelError(f"expected more of {owner}, and no term begins with {key!a}")
        return formula

    def _operator(self, code: int, owner: str) -> tuple[Build, int]:
        if code not in OPERATORS:
            raise unsupported(f"in {owner}, {NAMES.get(code, f'the operator o{code}')}")
        build, count = self._operators[code]
        if count is None:
            (count,) = self._stream.record("i")
            if count < 1:
                raise ModelError(f"an operator cannot have {count} arguments")
        return build, 2 * count if code == PIECEWISE_LINEAR else count

    def _known(self, index: int) -> int:
        if not 0 <= index < self._header.variables and index not in self.defined:
            raise ModelError(f"v{index} is neither a variable nor defined before its use")
        return index

    def _entries(self, count: int, size: int, what: str) -> Entries:
        entries: Entries = {}
        for _ in range(count):
            index, value = self._stream.record("id")
            if _index(index, size, what) in entries:
                raise ModelError(f"the {what} {index} comes twice in this list")
            entries[index] = finite(value)
        return entries

    def _limit(self) -> tuple[float, float]:
        key = self._stream.key()
        if key not in _LIMIT_LAYOUTS:
            raise ModelError(f"expected a kind of bound from 0 to 4, not {key!a}")
        values = self._stream.fields(_LIMIT_LAYOUTS[key])
        return values[0] if key in "024" else -math.inf, values[-1] if key in "014" else math.inf

    def _require_complete(self) -> None:
        header = self._header
        nonlinear_rows = sum(k < header.nonlinear_rows for k in self.row_formulas)
        in_rows = sum(map(len, self.row_entries.values()))
        in_objectives = sum(map(len, self.objective_entries.values()))
        if in_objectives and not self._has_column_sizes:
            # SCIP counts the zero coefficients, but writes neither them nor the sizes of columns.
            # The objective's coefficients come last, so they vouch for the rest.
            in_rows = max(in_rows, header.row_entries)
        for what, found, promised in (
            ("nonlinear constraints", nonlinear_rows, header.nonlinear_rows),
            ("logical constraints", len(self.logical_formulas), header.logical_rows),
            ("objectives", len(self.objectives), header.objectives),
            ("bounds of constraints", len(self.limits.get("r", ())), header.rows),
            ("bounds of variables", len(self.limits.get("b", ())), header.variables),
            ("coefficients of constraints", in_rows, header.row_entries),
            ("coefficients of objectives", in_objectives, header.objective_entries),
        ):
            if found != promised:
                raise ModelError(
                    f"the file is cut short or damaged: it has {found} {what}, and its header says {promised}"
                )


def _index(index: int, size: int, what: str) -> int:
    if not 0 <= index < size:
        raise ModelError(f"there is no {what} {index}: there are {size}, counted from 0")
    return index


def _enter(table: dict[int, Item], index: int, item: Item, key: str) -> None:
    if index in table:
        raise ModelError(f"the segment {key}{index} comes twice")
    table[index] = item
