"""Numbers as spreadsheets write them, with either decimal mark and with separators between thousands."""

from __future__ import annotations

import re
from collections.abc import Iterable

from signofrac.formats.text import plain

MARKS = (".", ",")
_MISSING = re.compile(r"|[-–—]+|n/?a|n\.a\.|nan|null|none|#[A-Z/0]+[!?]?", re.IGNORECASE)
_SIGNS = re.compile(r"^[$€£¥] ?| ?[$€£¥%]$")
_NUMERALS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d?\d?(?P<gap>[ '{other}])\d{{3}}(?:(?P=gap)\d{{3}})*|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (MARKS, MARKS[::-1])
}


def number(text: str, mark: str) -> float | None:
    """Without the sign of a currency or of percent. `None` if it is no number with this decimal mark."""
    text = _SIGNS.sub("", plain(text))
    if (found := _NUMERALS[mark].fullmatch(text)) is None:
        return None
    return float(text.replace(found["gap"] or " ", "").replace(mark, "."))


def is_number(text: str) -> bool:
    return any(number(text, mark) is not None for mark in MARKS)


def is_missing(text: str) -> bool:
    """Among numbers. Elsewhere, `none` may well be a name."""
    return _MISSING.fullmatch(text) is not None


def sign_of(text: str) -> str:
    return "".join(_SIGNS.findall(plain(text))).strip()


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks without which some of these numbers cannot be read."""
    fitting = ([mark for mark in MARKS if number(text, mark) is not None] for text in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}
