"""How well a cost meets its goal.

Its level is 1 at the best value and 0 at the worst. A shape turns the level into a membership, and that over
the goal's importance is its satisfaction. Near the best value all three round to 1, so the lag `1 - level`
and the shortfall `1 - satisfaction` are computed directly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from signofrac.functions.exponential.log import LOG
from signofrac.modeling.functions import call
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.results.result import Result
from signofrac.tradeoff.criteria import Criterion, criteria_of


class Shape(NamedTuple):
    """A membership as a function of the level, which is 0 at the worst value and 1 at the best."""

    membership: Callable[[float], float]
    level: Callable[[Any], Any]
    """The inverse, of a number or an expression."""
    steepness: float
    """The greatest slope, rounded up."""
    final_slope: float
    """At the best value."""


_NEAR_BEST = 1e-8  # nearer than this, `1 - level` has fewer digits than the tangent of a shape
_TANH = math.tanh(3)
SHAPES = {
    "linear": Shape(lambda z: z, lambda mu: mu, 1.0, 1.0),
    "exponential": Shape(
        lambda z: math.expm1(z) / math.expm1(1),
        lambda mu: call(LOG, 1 + math.expm1(1) * mu),
        1.6,
        -1 / math.expm1(-1),
    ),
    "hyperbolic": Shape(
        lambda z: (1 + math.tanh(6 * z - 3) / _TANH) / 2,
        lambda mu: 0.5 + (call(LOG, 1 - _TANH + 2 * _TANH * mu) - call(LOG, 1 + _TANH - 2 * _TANH * mu)) / 12,
        3.1,
        6 / math.sinh(6),
    ),
}


@dataclass(frozen=True)
class Goal:
    """A criterion with its range, in costs. If the range is one value, the goal is to attain it."""

    criterion: Criterion
    best: float
    worst: float
    shape: str = "linear"
    importance: float = 1.0
    """At most 1. At a satisfaction T, the membership is at least `importance * T`."""

    @property
    def spread(self) -> float:
        return self.worst - self.best

    def level(self, cost: Any) -> Any:
        """Of a number or an expression."""
        return (self.worst - cost) / self.spread if self.spread else 1.0

    def membership(self, level: float) -> float:
        return 0.0 if level <= 0 else 1.0 if level >= 1 else float(SHAPES[self.shape].membership(level))

    def satisfaction(self, level: float) -> float:
        return min(1.0, self.membership(level) / self.importance)

    def level_for(self, satisfaction: Any) -> Any:
        """The least level that gives a satisfaction, which is a number or an expression."""
        membership = satisfaction if self.importance == 1 else self.importance * satisfaction
        return SHAPES[self.shape].level(membership)

    def lag(self, cost: float) -> float:
        return (cost - self.best) / self.spread if self.spread else 0.0

    def shortfall(self, lag: float) -> float:
        if self._follows_tangent(lag):
            return min(1.0, max(0.0, SHAPES[self.shape].final_slope * lag))
        return 1 - self.satisfaction(1 - lag)

    def lag_for(self, shortfall: Any, most: float | None = None) -> Any:
        """The greatest lag that gives a shortfall, which is a number, or an expression of at most `most`."""
        if self._follows_tangent(most or shortfall):
            return shortfall * (1 / SHAPES[self.shape].final_slope)
        return 1 - self.level_for(1 - shortfall)

    def _follows_tangent(self, distance: float) -> bool:
        """Whether the shortfall is in proportion to the lag, so far from the best value."""
        return self.importance == 1 and (self.shape == "linear" or distance < _NEAR_BEST)


def goals_of(
    criteria: Sequence[Criterion], options: Options, ends: Mapping[str, tuple[float, float]]
) -> list[Goal]:
    """`ends` are the best and the worst cost of those criteria whose range the options do not give."""
    shapes, weights = options.membership, [(options.importance or {}).get(c.name, 1) for c in criteria]
    goals = []
    for criterion, weight in zip(criteria, weights, strict=True):
        best, worst = criterion.given_range(options) or ends[criterion.name]
        shape = shapes if isinstance(shapes, str) else shapes.get(criterion.name, "linear")
        goals.append(Goal(criterion, best, worst, shape, weight / max(weights)))
    return goals


def reported_goals(model: Model, options: Options, result: Result) -> list[Goal]:
    """Those of a compromise that has a satisfaction, so that all its ranges are known."""
    ranges: Mapping[str, Any] = result.ranges or {}
    criteria = [c for c in criteria_of(model, options) if c.is_soft or c.name in ranges]
    ends = {
        c.name: (c.sign * ranges[c.name][0], c.sign * ranges[c.name][1]) for c in criteria if not c.is_soft
    }
    return goals_of(criteria, options, ends)
