"""The paper's ten steps once more, in a few lines that share no code with the method `interval`.

Where the rule that keeps one box ends is no optimum, so this is what the reproduction holds it against.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from signofrac.papers.checks.answers import Question

WAY = "a second, plain implementation of the paper's steps"

_NARROW = 1e-9
_ROUNDING = 1e-12


def replay(question: Question, sections: int) -> float:
    """The best objective at a feasible centre of an accepted box."""
    statement, sign = question.statement, 1 if question.sense == "min" else -1
    lower, upper = np.array(statement.bounds, dtype=float).T
    places = np.indices([sections] * len(lower)).reshape(len(lower), -1)
    centres = []
    while (upper - lower).max() > _NARROW:
        widths = (upper - lower) / sections
        corners = lower[:, None] + widths[:, None] * places
        x = [_Interval(ends, ends + width) for ends, width in zip(corners, widths, strict=True)]
        equations = statement.equations(x)
        rows = [*statement.rows(x), *equations, *(-row for row in equations)]
        is_feasible = np.all([row.lower <= _ROUNDING for row in rows], axis=0)
        cost = sign * question.objective(x)
        lower = corners[:, np.argmin(np.where(is_feasible, cost.lower + cost.upper, np.inf))]
        upper = lower + widths
        centres.append((lower + upper) / 2)
    feasible = [x for x in centres if statement.admits(x, [_NARROW] * len(x))]
    return sign * min(sign * float(question.objective(x)) for x in feasible)


@dataclass(frozen=True)
class _Interval:
    """Moore's arithmetic on arrays, for formulas whose denominators keep their signs."""

    lower: Any
    upper: Any

    def __add__(self, other: Any) -> _Interval:
        other = _as_interval(other)
        return _Interval(self.lower + other.lower, self.upper + other.upper)

    def __mul__(self, other: Any) -> _Interval:
        other = _as_interval(other)
        products = [a * b for a in (self.lower, self.upper) for b in (other.lower, other.upper)]
        return _Interval(np.min(products, axis=0), np.max(products, axis=0))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> _Interval:
        return self * -1

    def __sub__(self, other: Any) -> _Interval:
        return self + -other

    def __truediv__(self, other: _Interval) -> _Interval:
        return self * _Interval(1 / other.upper, 1 / other.lower)

    def __pow__(self, even: int) -> _Interval:
        nearest = np.clip(0, self.lower, self.upper)
        return _Interval(nearest**even, np.maximum(self.lower**even, self.upper**even))


def _as_interval(value: Any) -> _Interval:
    return value if isinstance(value, _Interval) else _Interval(value, value)
