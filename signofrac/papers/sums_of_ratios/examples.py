"""The sums of linear ratios of Wang and Shen, Jiao et al. and Karmakar, with misprints mended."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from signofrac.papers.checks.answers import Question, yields
from signofrac.papers.checks.figures import Cause, Figure
from signofrac.papers.checks.printed import numbers_in
from signofrac.papers.checks.statement import Statement
from signofrac.results.result import Result

Affine = Sequence[float]
"""The slopes, then the constant."""


@dataclass(frozen=True)
class Example:
    ratios: Sequence[tuple[Affine, Affine]]
    rows: Sequence[Affine]
    """None of them is positive at a feasible point."""
    bounds: Sequence[tuple[float | None, float | None]] = ((0, None),) * 3
    equations: Sequence[Affine] = ()

    def total(self, x: Any) -> Any:
        return sum(_at(x, above) / _at(x, below) for above, below in self.ratios)

    def question(self, sense: str) -> Question:
        statement = Statement(
            self.bounds,
            lambda x: [_at(x, row) for row in self.rows],
            lambda x: [_at(x, row) for row in self.equations],
        )
        return Question(statement, sense, self.total)


def _at(x: Any, function: Affine) -> Any:
    if isinstance(x, np.ndarray):
        return np.dot(function[:-1], x) + function[-1]
    return sum(c * variable for c, variable in zip(function, x, strict=False) if c) + function[-1]


def iterations(result: Result) -> int:
    """An iteration of the papers halves one region, and bounds both halves."""
    return result.nodes // 2


def value_and_point(name: str, question: Question, value: str, point: str, result: Result) -> list[Figure]:
    note = f"The objective at the printed point is {question.objective(numbers_in(point)):.5g}."
    elsewhere = Cause("misprint", note, lambda _: not yields([question.objective], point, value))
    return [
        question.value(f"Example {name}: value", value, result, elsewhere),
        question.point(f"Example {name}: point", point, result),
    ]


_FIRST = (4, 3, 3, 50), (0, 3, 3, 50)
_SECOND = (3, 0, 4, 50), (4, 4, 5, 50)
_THIRD = (1, 2, 5, 50), (1, 5, 5, 50)
_FOURTH = (1, 2, 4, 50), (0, 5, 4, 50)
_OFF_THE_ORIGIN = (2, 1, 5, -10), (1, 6, 2, -10), (-9, -7, -3, 10)
_FOUR_ROWS = (2, 1, 5, -10), (1, 6, 2, -10), (5, 9, 2, -10), (9, 7, 3, -10)
_TWO_ROWS = (6, 3, 3, -10), (10, 3, 8, -10)
_A, _B, _C, _D = (37, 73, 13), (13, 13, 13), (63, -18, 39), (13, 26, 13)


def _on_a_line(*ratios: tuple[Affine, Affine]) -> Example:
    return Example(ratios, (), ((1.5, 3), (None, None)), [(5, -3, -3)])


WANG_SHEN = {
    1: Example([_FIRST, _SECOND, ((1, 2, 4, 50), (1, 5, 5, 50)), _FOURTH], _OFF_THE_ORIGIN),
    2: Example(
        [((3, 5, 3, 50), (3, 4, 5, 50)), ((3, 4, 0, 50), (4, 3, 2, 50)), ((4, 2, 4, 50), (5, 4, 3, 50))],
        _OFF_THE_ORIGIN,
    ),
    3: _on_a_line((_A, _B), (_C, _D)),
}
JIAO = {
    1: Example(
        [_FIRST, ((3, 4, 0, 50), (4, 4, 5, 50)), _THIRD, _FOURTH],
        [(2, 1, 5, -10), (1, 6, 3, -10), (5, 9, 2, -10), (9, 7, 3, -10)],
    ),
    2: Example(
        [((3, 5, 3, 50), (3, 4, 5, 50)), ((3, 5, 0, 50), (3, 5, 3, 50)), ((4, 2, 4, 50), (5, 4, 3, 50))],
        _TWO_ROWS,
    ),
    3: Example(
        [((2, 1, 0), (1, 0, 0)), ((0, 0, 2), (0, 1, 0))],
        [(2, 1, -6), (3, 1, -8), (1, -1, -1)],
        [(1, None)] * 2,
    ),
    4: WANG_SHEN[3],
    5: Example(
        [((3, 1, -2, 0.8), (2, -1, 1, 0)), ((4, -2, 1, 0), (7, 3, -1, 0))],
        [(1, 1, -1, -1), (-1, 1, -1, 1), (12, 5, 12, -34.8), (12, 12, 7, -29.1), (-6, 1, 1, 4.1)],
    ),
    6: Example(
        [((-3.333, -3, -1), (1.666, 1, 1)), ((-4, -3, -1), (1, 1, 1))],
        [(5, 4, -10), (-2, -1, 2)],
        [(0.1, None)] * 2,
    ),
    7: Example([_FIRST, _SECOND, _THIRD, _FOURTH], _FOUR_ROWS),
    8: Example(
        [
            ((3, 4, 0, 50), (3, 5, 4, 50)),
            ((3, 5, 3, 50), (-5, -5, -4, -50)),
            ((1, 2, 4, 50), (0, -5, -4, -50)),
            ((4, 3, 3, 50), (0, -3, -3, -50)),
        ],
        _TWO_ROWS,
    ),
    9: _on_a_line((_A, _B), (_C, (-13, -26, -13)), (_B, _C), (_D, (-37, -73, -13))),
    10: Example(
        [((3, 5, 3, 50), (3, 4, 1, 50)), ((3, 4, 0, 50), (3, 3, 0, 50)), ((4, 2, 4, 50), (4, 1, 3, 50))],
        _FOUR_ROWS,
    ),
    11: Example([_FIRST, _SECOND, _THIRD, _FOURTH], _OFF_THE_ORIGIN),
}
