"""Phrases that errors and reports share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from signofrac.modeling.errors import ModelError


def counted(count: int, noun: str) -> str:
    """`1 node`, or `1,200 nodes`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: Sequence[str]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def abridged(words: Sequence[str], most: int = 3) -> str:
    """The same, or of many words the first few and a count."""
    return listed(words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most:,} others"])


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    from difflib import get_close_matches

    # The cuts keep the error quick in a huge model.
    by_lowercase = {other[:80].lower(): other for other in islice(known, 20_000)}
    near = get_close_matches(name[:80].lower(), by_lowercase, n=1, cutoff=0.5)
    return f"; did you mean {by_lowercase[near[0]]}?" if near else ""


def require_one_of(what: str, value: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if value not in choices:
        hint = suggestion(str(value), choices)
        raise ModelError(f"{what} must be one of {', '.join(choices)}, not {value!r:.60}{hint}")


def unfit(method: str, needs: str, found: str, others: str = "spatial") -> ModelError:
    return ModelError(f"the method {method} needs {needs}, but {found}; use the method {others}")
