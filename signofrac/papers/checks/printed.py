"""Numbers as a paper prints them: one, or several such as `(5, 4.44)`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from string import digits
from typing import TypeAlias

Value: TypeAlias = float | str | Sequence[float] | None
"""A number, several, or a word such as `infeasible`."""


def numbers_in(printed: str) -> list[float]:
    return [float(word) for word in _words(printed)]


def last_places(printed: str) -> list[float]:
    """A unit of each number's last decimal. Those such as 5 and 0.2 are meant exactly."""
    decimals = (-int(Decimal(word).as_tuple().exponent) for word in _words(printed))
    return [10.0**-count if count > 1 else 0.0 for count in decimals]


def agrees(printed: str, value: Value, accuracy: float = 0.0) -> bool:
    """To the last printed decimal, or to the relative `accuracy` of the paper's own solver."""
    if value is None or isinstance(value, str) or printed[0].isalpha():
        return printed == value
    numbers, values = numbers_in(printed), as_list(value)
    return len(numbers) == len(values) and all(
        abs(number - other) <= max(unit, accuracy * abs(other), 1e-8)
        for number, unit, other in zip(numbers, last_places(printed), values, strict=True)
    )


def corrections(printed: str) -> Iterator[str]:
    """With one digit changed or put in, or with two neighbours exchanged."""
    for k, character in enumerate(printed):
        if character in digits:
            before, after = printed[:k], printed[k + 1 :]
            yield from (before + digit + rest for digit in digits for rest in (after, character + after))
            if after[:1].isdigit():
                yield before + after[0] + character + after[1:]


def as_list(value: float | Sequence[float]) -> list[float]:
    return list(value) if isinstance(value, Sequence) else [value]


def _words(printed: str) -> list[str]:
    return printed.strip("()").split(",")
