"""A local search over rows. Each table in turn takes its best row, with all of them judged at once.

Rounding a relaxation seldom gives a feasible row, since neighbouring rows differ widely in most columns.
"""

from __future__ import annotations

import math
from functools import reduce
from random import Random
from typing import Any

import numpy as np

from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.problem import Problem
from signofrac.native.floats import middle
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor

# As shares of the cost, for a constraint that is violated by a factor of e.
_PENALTIES = (0.1, 0.2, 0.4, 0.8, 2.0, 5.0, 20.0, 1e3)
_SWEEPS = 3  # at each penalty
_ATTEMPTS = 4
_MOST_STEPS = 200_000  # evaluations of a node, in all


def exchange_rows(tables: dict[int, Any], incumbent: Incumbent, monitor: Monitor) -> list[float]:
    """Offers what it finds, and returns its last point. The other variables stay where they are."""
    problem, random = incumbent.problem, Random(0)
    search = _Search(problem, tables, incumbent.point or [middle(*ends) for ends in problem.ranges])
    for attempt in range(_ATTEMPTS):
        for penalty in _PENALTIES[attempt:]:
            for _ in range(_SWEEPS):
                if search.steps_done > _MOST_STEPS or monitor.is_spent:
                    return search.point()
                if not sum(search.move(key, penalty) for key in random.sample([*tables], len(tables))):
                    break
            incumbent.offer(search.point())
    return search.point()


class _Search:
    def __init__(self, problem: Problem, tables: dict[int, Any], point: Any) -> None:
        self.problem, self.tables, self.steps_done = problem, tables, 0
        self.values: dict[int, Any] = {}
        for variable, x in zip(problem.variables, point, strict=True):
            nearest = min(variable.values or [round(x)], key=lambda value: abs(value - x))
            self.values[id(variable)] = np.float64(nearest if variable.is_discrete else x)
        self._follow([step for step in problem.steps if step[1] not in self.values], self.values)
        self.steps_of: dict[int, list[ex.Step]] = {key: [] for key in tables}
        holds = {key: {key} for key in tables}
        for step in problem.steps:
            if step[1] not in tables:
                holds[step[1]] = set().union(*(holds[arg] for arg in step[2]))
                for key in holds[step[1]]:
                    self.steps_of[key].append(step)

    def point(self) -> list[float]:
        return [float(self.values[id(variable)]) for variable in self.problem.variables]

    def move(self, key: int, penalty: float) -> bool:
        """Whether the table has taken another row."""
        problem, values = self.problem, self.values | {key: self.tables[key]}
        self._follow(self.steps_of[key], values)
        objective = id(problem.objective.expression)
        merits = problem.sign * values[objective] / (abs(self.values[objective]) or 1.0) + 0 * values[key]
        for body, (lower, upper) in zip(problem.bodies, problem.sides, strict=True):
            if np.ndim(values[id(body)]):
                merits = merits + penalty * _violation(body, lower, upper, values)
        row, before = np.nan_to_num(merits, nan=math.inf).argmin(), self.values[key]
        for changed in (key, *(step[1] for step in self.steps_of[key])):
            self.values[changed] = values[changed][row]
        return self.values[key] != before

    def _follow(self, steps: list[ex.Step], values: dict[int, Any]) -> None:
        self.steps_done += len(steps)
        for node, key, args in steps:
            values[key] = _value(node, [values[arg] for arg in args])


def can_exchange(problem: Problem) -> bool:
    functions = (node.function for node, _, _ in problem.steps if isinstance(node, ex.Call))
    return all(isinstance(function, Univariate | Extremum) for function in functions)


def _value(node: ex.Expression, args: list[Any]) -> Any:
    match node:
        case ex.Sum():
            return sum(map(np.multiply, node.coefficients, args), np.float64(node.constant))
        case ex.Power():
            return args[0] ** args[1]
        case ex.Call(function=Interpolant() as curve) if not curve.piece_slopes[[0, -1]].any():
            return np.interp(args[0], curve.xs, curve.ys)
        case ex.Call(function=function):
            return reduce(function.ufunc, args) if function.arity is None else function.ufunc(*args)
    return node.compute(args) if args else np.float64(node.compute(()))


def _violation(body: ex.Expression, lower: float, upper: float, values: dict[int, Any]) -> Any:
    """About the logarithm of the factor by which the larger side exceeds the smaller, so it has no units."""
    value = values[id(body)]
    terms = zip(body.coefficients, body.args, strict=True) if isinstance(body, ex.Sum) else [(1.0, body)]
    nearest = np.clip(value, lower, upper)
    size = sum(
        (np.abs(c * values[id(term)]) for c, term in terms), np.abs(nearest - getattr(body, "constant", 0))
    )
    excess = np.abs(value - nearest)
    return np.where(excess == 0, 0.0, np.log1p(2 * excess / (size - 0.999999 * excess)))
