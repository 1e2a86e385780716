"""What the two examples share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from signofrac.modeling.model import Model
from signofrac.papers.checks.answers import Question, proven
from signofrac.papers.checks.figures import Cause, Truth, printed_is
from signofrac.papers.checks.printed import Value
from signofrac.papers.checks.statement import GRID, Formula, Optimum, Statement
from signofrac.results.result import Result

SETTINGS: dict[str, Any] = {"method": "sos2", "gap": 1e-6, "abs_gap": 1e-8}

Ranges = Sequence[tuple[float, float]]
"""The best and the worst value of f1, and of f2."""


def by_grid(value: Value) -> Truth:
    return Truth(value, GRID)


def without_integers(value: Value) -> Cause:
    return printed_is(
        value, "other model", "The subproblem is stated with integers, but solved without them."
    )


@dataclass(frozen=True)
class Example:
    """A compromise between two ratios."""

    statement: Statement
    f1: Formula
    f2: Formula

    def model(self) -> Model:
        return self.statement.model("min", f1=self.f1, f2=self.f2)

    def solve(self, ranges: Ranges | None = None) -> Result:
        return self.model().solve(**SETTINGS, ranges=by_name(ranges) if ranges else None)

    def true_compromise(self, ranges: Ranges) -> Optimum:
        return self.statement.compromise((self.f1, self.f2), ranges)

    def true_range(self, formula: Formula) -> tuple[float, float]:
        return self.statement.optimum("min", formula).value, self.statement.optimum("max", formula).value

    def computed_range(self, formula: Formula) -> tuple[float, float]:
        """An end that is not proven is NaN, which no true value equals."""
        least, most = (Question(self.statement, sense, formula).solve(**SETTINGS) for sense in ("min", "max"))
        return proven(least), proven(most)


def by_name(ranges: Ranges) -> dict[str, tuple[float, float]]:
    return dict(zip(("f1", "f2"), ranges, strict=True))
