"""The verdicts on a printed optimum: its point is put into the constraints and the objective."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from signofrac.papers.checks.figures import Cause, Figure, Truth
from signofrac.papers.checks.printed import corrections, last_places, numbers_in
from signofrac.papers.checks.statement import GRID, Formula, Optimum, Statement, change_within
from signofrac.results.result import Result

POINT_TOLERANCE = 1e-4  # a smooth optimum fixes its point to about the root of its value's precision


def proven(result: Result) -> float:
    """The objective, or NaN if it is not proven. If it is the true value, its bound is then valid too."""
    return result.objective if result.status == "optimal" and result.objective is not None else math.nan


def yields(formulas: Sequence[Formula], point: str, values: str, accuracy: float = 1e-9) -> bool:
    """Whether the formulas have the printed values at the printed point, but for the rounding of both."""
    x, errors = numbers_in(point), last_places(point)
    return all(
        abs(formula(np.array(x)) - value)
        <= change_within(formula, x, errors) + max(unit, accuracy * abs(value))
        for formula, value, unit in zip(formulas, numbers_in(values), last_places(values), strict=True)
    )


def slip_in_point(formulas: Sequence[Formula], point: str, values: str, accuracy: float) -> bool:
    """Whether the printed values are those of a point that is a slip of the pen from the printed one."""
    mended = (yields(formulas, other, values, accuracy) for other in corrections(point))
    return not yields(formulas, point, values, accuracy) and any(mended)


@dataclass(frozen=True)
class Question:
    """What an example asks for."""

    statement: Statement
    sense: str
    objective: Formula

    @cached_property
    def optimum(self) -> Optimum:
        return self.statement.optimum(self.sense, self.objective)

    def solve(self, **options: Any) -> Result:
        return self.statement.model(self.sense, f=self.objective).solve(**options)

    def value(self, name: str, printed: str | None, result: Result, *causes: Cause) -> Figure:
        """A value that is better than the optimum is infeasible, whatever the other `causes` say."""
        better, worse = self.better_and_worse()
        return Figure(
            name, printed, Truth(self.optimum.value, GRID), proven(result), [better, *causes, worse]
        )

    def point(self, name: str, printed: str, result: Result, *causes: Cause) -> Figure:
        x, errors = numbers_in(printed), last_places(printed)
        is_feasible = self.statement.admits(x, errors)
        loss = self._loss(self.objective(np.array(x)))
        is_optimal = abs(loss) <= change_within(self.objective, x, errors) + 1e-9
        every = [
            Cause("infeasible", "The printed point violates a constraint.", lambda _: not is_feasible),
            *causes,
            Cause("another optimum", "The printed point is optimal too.", lambda _: is_optimal),
            Cause(
                "not optimal",
                "The printed point is feasible, and worse than the optimum.",
                lambda _: loss > 0,
            ),
        ]
        true = Truth(self.optimum.point, GRID)
        return Figure(name, printed, true, [*result.x.values()], every, tolerance=POINT_TOLERANCE)

    def better_and_worse(self) -> tuple[Cause, Cause]:
        """The verdicts on a printed value that lies on either side of the optimum."""

        def side(figure: Figure) -> float:
            (value,), (unit,) = numbers_in(figure.printed or ""), last_places(figure.printed or "")
            return loss if abs(loss := self._loss(value)) > unit else 0.0

        better = "The printed value is better than the optimum, so no feasible point has it."
        return (
            Cause("infeasible", better, lambda figure: side(figure) < 0),
            Cause(
                "not optimal", "The printed value is worse than the optimum.", lambda figure: side(figure) > 0
            ),
        )

    def _loss(self, value: float) -> float:
        return float(value - self.optimum.value if self.sense == "min" else self.optimum.value - value)
