"""The ten lines of text that begin every `.nl` file."""

from __future__ import annotations

from dataclasses import dataclass

from signofrac.formats.nl.streams import TextStream, quoted
from signofrac.modeling.errors import ModelError

_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


@dataclass(frozen=True, kw_only=True)
class Header:
    """All but the first four fields are counts."""

    byte_order: str | None
    """For `struct`; `None` in a text file."""
    has_comments: bool
    options: list[int]
    """AMPL's own, which it wants back in the `.sol` file, as it does `tolerance`."""
    tolerance: float | None
    variables: int
    rows: int
    logical_rows: int
    objectives: int
    defined_variables: int
    nonlinear_rows: int
    nonlinear: tuple[int, int, int]
    """The variables that are nonlinear in constraints, in objectives, and in both."""
    nonlinear_integers: tuple[int, int, int]
    """The integers among those that are nonlinear in constraints only, in objectives only, and in both."""
    linear_binaries: int
    linear_integers: int
    row_entries: int
    objective_entries: int


def read_header(text: TextStream) -> Header:
    first = text.line()
    try:
        count, *words = first[1:].split() or [b"0"]
        options = [int(word) for word in words[: int(count)]]
        tolerance = float(words[int(count)]) if options[1:2] == [3] else None
    except (ValueError, IndexError):
        first = b""
    if first[:1] not in (b"g", b"b"):
        raise ModelError("this is no .nl file, whose first line is like 'g3 1 1 0' or 'b3 1 1 0'")

    variables, rows, objectives, _, _, logical_rows = _counts(text, 3, 6)
    nonlinear_rows, _, *complementarities = _counts(text, 2, 4)
    if any(complementarities):
        raise ModelError("complementarity constraints are not supported")
    _counts(text, 2, 2)  # network constraints, which are written like any others
    # Files from before 1993 count no variables in both, and have no nonlinear integers.
    in_rows, in_objectives, in_both = _counts(text, 2, 3, absent=-1)
    arithmetic = _counts(text, 2, 3)[2]
    if first.startswith(b"b") and arithmetic not in _BYTE_ORDERS:
        raise ModelError("the numbers of this binary file are not IEEE doubles; write it as text")
    binaries, integers, integers_in_both, integers_in_rows, integers_in_objectives = _counts(
        text, 2 if in_both < 0 else 5, 5
    )
    if in_both < 0 and (integers_in_both or integers_in_rows or integers_in_objectives):
        raise ModelError("the header has nonlinear integers, but lacks the count that tells which they are")
    row_entries, objective_entries = _counts(text, 2, 2)
    _counts(text, 2, 2)  # the lengths of the longest names
    defined_variables = sum(_counts(text, 5, 5))
    return Header(
        byte_order=_BYTE_ORDERS[arithmetic] if first.startswith(b"b") else None,
        has_comments=text.saw_comment,
        options=options,
        tolerance=tolerance,
        variables=variables,
        rows=rows,
        logical_rows=logical_rows,
        objectives=objectives,
        defined_variables=defined_variables,
        nonlinear_rows=nonlinear_rows,
        nonlinear=(in_rows, in_objectives, max(in_both, 0)),
        nonlinear_integers=(integers_in_rows, integers_in_objectives, integers_in_both),
        linear_binaries=binaries,
        linear_integers=integers,
        row_entries=row_entries,
        objective_entries=objective_entries,
    )


def _counts(text: TextStream, required: int, wanted: int, absent: int = 0) -> list[int]:
    """The first `wanted` numbers of the next line. Those that a writer may leave out are `absent`."""
    line = text.line()
    words = line.split()
    if len(words) < required or not all(word.isdigit() and len(word) < 19 for word in words):
        raise ModelError(f"expected at least {required} counts of the header, not {quoted(line)}")
    return ([int(word) for word in words] + [absent] * wanted)[:wanted]
