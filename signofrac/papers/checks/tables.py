"""Tables of figures, as text and as JSON."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any, NamedTuple

from signofrac.papers.checks.figures import Figure, Truth
from signofrac.papers.checks.printed import Value, as_list
from signofrac.results.report import cell_text, table


class Count(NamedTuple):
    """Of iterations. It depends on the implementation, so it has no true value and is not checked."""

    name: str
    printed: str
    computed: float

    @property
    def mark(self) -> str:
        return "match" if float(self.printed) == self.computed else "effort differs"


@dataclass(frozen=True)
class Table:
    title: str
    figures: Sequence[Figure]
    counts: Sequence[Count] = ()
    why_counts_differ: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The counts are the last of the `figures`, and have `None` for what is true."""
        figures = [
            {"name": figure.name, "printed": figure.printed or "", "computed": _finite(figure.computed)}
            | {"mark": figure.mark, "note": figure.note, "tolerance": figure.tolerance}
            | {"true": figure.true.value, "up_to": figure.true.up_to, "way": figure.true.way}
            for figure in self.figures
        ]
        counts = [
            count._asdict()
            | {"mark": count.mark, "note": None if count.mark == "match" else self.why_counts_differ}
            | dict.fromkeys(("tolerance", "true", "up_to", "way"))
            for count in self.counts
        ]
        return {"title": self.title, "figures": figures + counts}

    def __str__(self) -> str:
        notes = list(dict.fromkeys(figure.note for figure in self.figures if figure.note))
        ways = dict(zip(dict.fromkeys(f.true.way for f in self.figures), ascii_lowercase, strict=False))
        rows = [("figure", "paper", "true", "signofrac", "verdict")]
        for figure in self.figures:
            true = _true_text(figure.true) + (f" [{ways[figure.true.way]}]" if len(ways) > 1 else "")
            verdict = figure.mark + (f" [{notes.index(figure.note) + 1}]" if figure.note else "")
            rows.append((figure.name, figure.printed or "-", true, _text(figure.computed), verdict))
        lines = [table(rows)]
        lines += [
            _filled(f"[{k}] True by {way}." if len(ways) > 1 else f"True by {way}.")
            for way, k in ways.items()
        ]
        lines += [_filled(f"[{k}] {note}") for k, note in enumerate(notes, 1)]
        if self.counts:
            counts = [(name, printed, _text(computed)) for name, printed, computed in self.counts]
            lines += ["", table([("not checked", "paper", "signofrac"), *counts])]
            lines.append(_filled(self.why_counts_differ))
        return self.title + "\n" + textwrap.indent("\n".join(lines), "  ")


def _finite(value: Value) -> Value:
    """JSON has no NaN."""
    return (
        value if value is None or isinstance(value, str) or all(map(math.isfinite, as_list(value))) else None
    )


def _filled(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="    ")


def _true_text(true: Truth) -> str:
    return _text(true.value) + (f" to {_text(true.up_to)}" if true.up_to else "")


def _text(value: Value) -> str:
    if value is None or isinstance(value, str):
        return cell_text(value)
    places = 7 if isinstance(value, Sequence) else 8
    words = ", ".join(f"{round(number, 9) + 0.0:.{places}g}" for number in as_list(value))
    return f"({words})" if isinstance(value, Sequence) else words
