"""`.nl` files to models.

Text files and binary ones of either byte order are read, also with the shorter header of before 1993. A
damaged file is refused with the line or byte, and so is a text file whose last line has no line break.
Logical constraints are named `l0`, `l1` and so on. Two members of an SOS2 cannot have the same `ref`. The
suffixes `sos` and `sosref`, which AMPL sets for piecewise-linear terms, give ordered sets unless AMPL's
binaries for them are in the file too.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from signofrac.formats.logic import as_constraint
from signofrac.formats.nl.header import Header, read_header
from signofrac.formats.nl.kinds import variable_kinds
from signofrac.formats.nl.segments import Entries, Formula, Segments
from signofrac.formats.nl.streams import BinaryStream, Stream, TextStream
from signofrac.formats.suffixes import numbered_sets, set_name
from signofrac.formats.translating import located, weighted_sum
from signofrac.modeling.constraint import Constraint, between
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Operand
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Variable

MAX_MEGABYTES = 32
MAX_ITEMS = 1_000_000  # variables, defined variables, constraints and objectives together


class NlModel(Model):
    """A model that can read its file again."""

    def __init__(self, path: Path) -> None:
        super().__init__(path.stem)
        self._source = path.absolute()

    def _read_again(self, as_release_0_1: bool) -> Model:
        """With the objectives that this one has kept."""
        other = NlFile(self._source).model(as_release_0_1)
        other.objectives = {name: own for name, own in other.objectives.items() if name in self.objectives}
        return other


class NlFile:
    """A file whose header has been read. Its variables and constraints keep their order in `model()`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = _content(path)
        text = TextStream(content)
        with self._reading(text):
            self.header = header = read_header(text)
        items = (
            header.variables
            + header.defined_variables
            + header.rows
            + header.logical_rows
            + header.objectives
        )
        if items > MAX_ITEMS:
            raise ModelError(
                f"{path}: {items:,} variables, constraints and objectives; the limit is {MAX_ITEMS:,}"
            )
        self._stream = BinaryStream(content, text.offset, header.byte_order) if header.byte_order else text

    def model(self, as_release_0_1: bool = False) -> Model:
        header = self.header
        column_names = self._names(".col", {"v": header.variables}, header.defined_variables)
        row_names = self._names(
            ".row", {"c": header.rows, "l": header.logical_rows, "o": header.objectives}, 0
        )
        with self._reading(self._stream):
            segments = Segments(header, self._stream, row_names, as_release_0_1)
        with located(str(self.path)):
            return _build(NlModel(self.path), header, segments, column_names, row_names)

    def _names(self, suffix: str, counts: Mapping[str, int], spare: int) -> list[str]:
        """The lines of the file beside this one, or else the letter of each kind with an index."""
        path = self.path.with_suffix(suffix)
        if not path.is_file():
            return [f"{letter}{k}" for letter, count in counts.items() for k in range(count)]
        names = [name for line in _content(path).splitlines() if (name := _decoded(line))]
        wanted = sum(counts.values())
        if not wanted <= len(names) <= wanted + spare or len(set(names)) < len(names):
            raise ModelError(
                f"{path}: {self.path.name} needs {wanted} different names, and this file has "
                f"{len(set(names))} in {len(names)} lines; write it again or delete it"
            )
        return names[:wanted]

    @contextmanager
    def _reading(self, stream: Stream) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            raise ModelError(f"{self.path}, {stream.place()}: {error}") from None


def _build(
    model: Model, header: Header, segments: Segments, column_names: list[str], row_names: list[str]
) -> Model:
    known: dict[int, Operand] = {}
    kinds = variable_kinds(header, segments)
    for k, (lower, upper) in enumerate(segments.limits.get("b", ())):
        kind = "binary" if kinds[k] == "integer" and (lower, upper) == (0, 1) else kinds[k]
        variable = Variable(column_names[k], kind, lower, upper, start=segments.starts.get(k))
        known[k] = model.add_variable(variable)
    for k, (formula, entries) in segments.defined.items():
        with located(f"the defined variable v{k}"):
            known[k] = _expression(formula, entries, known)
    for k, name in enumerate(row_names[header.rows + header.logical_rows :]):
        formula, maximises = segments.objectives[k]
        with located(f"the objective {name}"):
            expression = _expression(formula, segments.objective_entries.get(k, {}), known)
            (model.maximize if maximises else model.minimize)(expression, name)
    for k, (lower, upper) in enumerate(segments.limits.get("r", ())):
        with located(f"the constraint {row_names[k]}"):
            body = _expression(segments.row_formulas.get(k, [0.0]), segments.row_entries.get(k, {}), known)
            model.subject_to(between(lower, body, upper), name=row_names[k])
    for k, name in enumerate(row_names[header.rows : header.rows + header.logical_rows]):
        with located(f"the constraint {name}"):
            model.subject_to(as_constraint(_expression(segments.logical_formulas[k], {}, known)), name=name)
    for name, row in _ordered_sets(segments.suffixes, known).items():
        model.subject_to(row, name=name)
    return model


def _ordered_sets(suffixes: Mapping[str, Entries], known: Mapping[int, Operand]) -> dict[str, Constraint]:
    """The suffixes `sosno` and `ref` are the user's. AMPL sets `sos` and `sosref` for piecewise-linear terms.

    In `sos`, the lowest bit tells an SOS2, and the set's number starts at the fifth. The second bit marks
    the binaries by which AMPL has also written the sets out, so that nothing is left to add.
    """

    def sets(numbers: Entries, weights: Entries) -> dict[int, Constraint]:
        return numbered_sets((known[k], number, weights.get(k, 0.0)) for k, number in numbers.items())

    found = {set_name(n): row for n, row in sets(suffixes.get("sosno", {}), suffixes.get("ref", {})).items()}
    marks = {k: int(mark) for k, mark in suffixes.get("sos", {}).items() if mark}
    members = {k: mark for k, mark in marks.items() if not mark & 2}
    if marks and (not members or min(members.values()) < 16):
        raise ModelError("the suffix sos is AMPL's own; declare special ordered sets with sosno and ref")
    if len(members) == len(marks):
        numbers: Entries = {k: (mark >> 4) * (-1 if mark & 1 else 1) for k, mark in members.items()}
        found |= {f"sos[{abs(n)}]": row for n, row in sets(numbers, suffixes.get("sosref", {})).items()}
    return found


def _expression(formula: Formula, entries: Entries, known: Mapping[int, Operand]) -> Operand:
    """The formula plus its linear part. Read backwards, prefix order needs one stack and no recursion."""
    stack: list[Operand] = []
    for term in reversed(formula):
        if isinstance(term, tuple):
            build, count = term
            stack[-count:] = [build(*reversed(stack[-count:]))]
        else:
            stack.append(known[term] if isinstance(term, int) else term)
    used = {k: coefficient for k, coefficient in entries.items() if coefficient}
    return weighted_sum([stack[0], *(known[k] for k in used)], [1.0, *used.values()])


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_MEGABYTES * 2**20:
        raise ModelError(f"{path}: the file is larger than the limit of {MAX_MEGABYTES} MB")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _decoded(line: bytes) -> str:
    try:
        return line.decode().strip()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").strip()
