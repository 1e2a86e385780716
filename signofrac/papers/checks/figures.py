"""A figure three times: printed, true and computed. Its verdict follows from comparing them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from signofrac.papers.checks.printed import Value, agrees, as_list, corrections

MISMATCH, UNEXPLAINED = "MISMATCH", "UNEXPLAINED"
"""The two failures: the computed value is not the true one, or the printed one is not and no cause holds."""

Mark = Literal[
    "misprint",
    "other model",
    "other rule",
    "infeasible",
    "not optimal",
    "another optimum",
    "depends on breakpoints",
    "depends on the first box",
]

_SMALLEST_SIZE = 0.01  # so that a zero has a tolerance too; no other figure of the papers is smaller


class Truth(NamedTuple):
    value: Value
    way: str
    """How it was established, which is never by a method of signofrac."""
    up_to: Sequence[float] | None = None
    """Where an optimum is not unique, or any valid bound will do, all from `value` to this is true."""


class Cause(NamedTuple):
    """Why a printed figure might differ from the true one. It is given only if its test holds."""

    mark: Mark
    note: str
    holds: Callable[[Figure], bool]


def printed_is(value: Value, mark: Mark, note: str) -> Cause:
    """The paper's figure is this other true value, such as that of another model."""
    return Cause(mark, note, lambda figure: agrees(figure.printed or "", value, figure.accuracy))


def one_digit_from(value: Value, mark: Mark, note: str) -> Cause:
    """The paper's figure becomes this value if a single slip of the pen is mended."""

    def holds(figure: Figure) -> bool:
        return any(agrees(mended, value, figure.accuracy) for mended in corrections(figure.printed or ""))

    return Cause(mark, note, holds)


def contradicts(value: Value, note: str) -> Cause:
    """The paper's figure is not this value, which follows from its other figures."""
    return Cause("misprint", note, lambda figure: not agrees(figure.printed or "", value, figure.accuracy))


@dataclass(frozen=True)
class Figure:
    name: str
    printed: str | None
    true: Truth
    computed: Value
    causes: Sequence[Cause] = ()
    """The first that holds is the verdict on a printed figure that is not the true one."""
    accuracy: float = 1e-6
    """Of the paper's own solver, relative. It applies to the printed figure alone."""
    tolerance: float = 1e-6
    """Of the computed figure, relative."""

    @property
    def is_reproduced(self) -> bool:
        """Whether the computed value is the true one."""
        true, computed = self.true.value, self.computed
        if true is None or computed is None or isinstance(true, str) or isinstance(computed, str):
            return computed is not None and computed == true
        values, least = as_list(computed), as_list(true)
        return len(values) == len(least) and all(
            low - (slack := self.tolerance * max(abs(low), _SMALLEST_SIZE)) <= value <= high + slack
            for value, low, high in zip(values, least, self.true.up_to or least, strict=True)
        )

    @property
    def mark(self) -> str:
        return self._verdict()[0]

    @property
    def note(self) -> str | None:
        return self._verdict()[1]

    def _verdict(self) -> tuple[str, str | None]:
        if not self.is_reproduced:
            return MISMATCH, "The computed value is not the true one. One of the two is at fault."
        if self.printed is None:
            return "not printed", None
        if agrees(self.printed, self.computed if self.true.up_to else self.true.value, self.accuracy):
            return "match", None
        verdicts = ((cause.mark, cause.note) for cause in self.causes if cause.holds(self))
        return next(verdicts, (UNEXPLAINED, None))
