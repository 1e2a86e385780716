"""What the first line claims, and so what a counterexample would have to meet."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from flint import arb

from signofrac.certificate.algebra.box import INF
from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import require
from signofrac.certificate.balls import ONE, ZERO, Ball, down, up
from signofrac.certificate.hints import Malformed, real, shown
from signofrac.modeling.expression import number

# The membership at a level, which is 0 at the worst value and 1 at the best, and its inverse. Each rises.
_SHAPES = {
    "linear": (lambda z: z, lambda mu: mu),
    "exponential": (lambda z: z.expm1() / ONE.expm1(), lambda mu: (mu * ONE.expm1()).log1p()),
    "hyperbolic": (
        lambda z: (1 + (6 * z - 3).tanh() / arb(3).tanh()) / 2,
        lambda mu: (3 + ((2 * mu - 1) * arb(3).tanh()).atanh()) / 6,
    ),
}


class Goal(NamedTuple):
    """For the cost of an objective, or for the excess of a soft constraint over its sides."""

    best: float
    worst: float
    shape: str
    importance: float

    def satisfaction(self, cost: Ball) -> Ball:
        """A range of one value is met or not."""
        if self.best == self.worst:
            return ONE if cost <= self.best else ZERO if cost > self.best else ZERO.union(ONE)
        level = ((self.worst - cost) / (arb(self.worst) - self.best)).max(ZERO).min(ONE)
        return (_SHAPES[self.shape][0](level) / self.importance).min(ONE)

    def most(self, satisfaction: float) -> Ball:
        """A cost above this has no more than that satisfaction, which is from 0 up to but not 1."""
        level = _SHAPES[self.shape][1](arb(satisfaction) * self.importance)
        return self.worst - (arb(self.worst) - self.best) * level


class Claim:
    """No feasible point is better than `bound`. If that is `None`, no point is feasible."""

    def __init__(self, header: Mapping[str, Any], reading: Reading) -> None:
        self.reading, model = reading, reading.model
        self.signs = {name: 1 if goal.sense == "min" else -1 for name, goal in model.objectives.items()}
        self.bound = None if header["bound"] is None else real(header["bound"])
        self.goals = {name: self._goal(name, entry) for name, entry in _table(header, "goals").items()}
        self.soft = {name: goal for name, goal in self.goals.items() if name not in self.signs}
        self.point = {name: real(value) for name, value in _table(header, "point").items()}
        if self.bound is not None and (self.goals or len(self.signs) > 1):
            require(self.signs.keys() <= self.goals.keys(), "an objective of the model has no range")
            require(self.bound >= 0, "a satisfaction is never negative")

    def sides(self, name: str, satisfaction: float = 0.0) -> tuple[float, float]:
        """Of a constraint. Those of a soft one give way as far as that satisfaction allows."""
        row = self.reading.model.constraints[name]
        lower, upper = number(row.lower), number(row.upper)
        if name not in self.soft:
            return lower, upper
        excess = self.soft[name].most(satisfaction)
        return down(lower - excess), up(upper + excess)

    def suppose_counterexample(self) -> None:
        reading, bound = self.reading, self.bound
        if self.goals and bound is not None and bound >= 1:  # no satisfaction is greater
            reading.is_empty = True
            return
        for name, column in reading.bodies.items():
            reading.narrow(column, *self.sides(name, bound or 0.0))
        if bound is None:
            return
        for name, column in reading.costs.items():
            if self.goals:
                reading.narrow(column, -INF, up(self.goals[name].most(bound)) if name else INF)
            else:
                reading.strictly_under[column] = self.signs.get(name, 1) * bound
                reading.narrow(column, -INF, reading.strictly_under[column])

    def __str__(self) -> str:
        if self.bound is None:
            misses = ", ".join(f"{name} by {goal.worst!r}" for name, goal in self.soft.items())
            return "no point meets all constraints" + (misses and f", even if they may miss {misses}")
        if self.goals:
            goals = "; ".join(self._described(name, goal) for name, goal in self.goals.items())
            return f"no feasible point has a satisfaction above {self.bound!r}, for the goals {goals}"
        name, sign = next(iter(self.signs.items()), ("the objective", 1))
        return f"no feasible point has {name} {'below' if sign > 0 else 'above'} {self.bound!r}"

    def _described(self, name: str, goal: Goal) -> str:
        best, worst = (self.signs.get(name, 1) * end + 0.0 for end in goal[:2])
        shape = f", {goal.shape}" if goal.shape != "linear" else ""
        importance = f", importance {goal.importance!r}" if goal.importance < 1 else ""
        return f"{name} from {best!r} (best) to {worst!r}{shape}{importance}"

    def _goal(self, name: str, entry: Any) -> Goal:
        is_objective, sign = name in self.signs, self.signs.get(name, 1)
        require(is_objective or name in self.reading.bodies, f"the model has nothing named {shown(name)}")
        match entry:
            case {"best": best, "worst": worst, "shape": str(shape), "importance": importance}:
                goal = Goal(sign * real(best), sign * real(worst), shape, real(importance))
                has_range = goal.best <= goal.worst and (is_objective or goal.best == 0)
                if has_range and shape in _SHAPES and 0 < goal.importance <= 1:
                    return goal
        raise Malformed(f"the goal {shown(name)} is not as the format has it")


def _table(header: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(table := header.get(key), dict | None):
        raise Malformed(f"{key} must be an object")
    return table or {}
