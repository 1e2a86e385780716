"""Points beside a jump of floor or ceil, where a last digit changes a value by one.

A point may not use the tolerance of its constraints to get across a jump. And its arguments should lie on
their steps in plain floats too, since users check a result with `math.floor`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from signofrac.functions.piecewise.staircase import Staircase
from signofrac.modeling import expression as ex
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.problem import Problem

_BESIDE = 1e-5  # of an argument's terms: the tolerances of several constraints may add up to a smaller move
_MOST_NUDGES = 8


def jumps_of(problem: Problem) -> list[ex.Call]:
    """The calls whose arguments can move by a little."""
    calls = [node for node, _, _ in problem.steps if isinstance(node, ex.Call) and node.function.has_jumps]
    return [node for node in calls if id(node) in problem.continuous_nodes]


def clear_of_jumps(check: Check, is_clean: Callable[[Check], bool]) -> Check | None:
    """For a feasible point: itself, one that differs in its last digits, or `None` if it is not to be taken.

    `is_clean` tells whether a point violates its constraints by no more than rounding.
    """
    if not (jumps := jumps_of(check.problem)):
        return check
    beside = _Beside(check.problem, list(check.point), jumps)
    if beside.short and not is_clean(check):
        return None
    with suppress(Undefined):
        for _ in range(_MOST_NUDGES + len(jumps)):
            if not beside.misread or (point := beside.nudged()) is None:
                break
            beside = _Beside(check.problem, point, jumps)
            if not beside.misread and (nudged := Check(check.problem, point)).is_feasible():
                return nudged if not beside.short or is_clean(nudged) else check
    return check


def note_on_jumps(problem: Problem, point: tuple[float, ...]) -> str | None:
    problem = problem.at(point) if hasattr(problem, "at") else problem
    if (jumps := jumps_of(problem)) and (short := _Beside(problem, list(point), jumps).short):
        return f"{short[0].brief()} is just short of a jump, so the optimum may not be attained"
    return None


class _Beside:
    """The calls whose arguments are nearly whole numbers, on the side where their steps are open."""

    def __init__(self, problem: Problem, point: list[float], jumps: list[ex.Call]) -> None:
        self.problem, self.point = problem, point
        self.short: list[ex.Call] = []
        """Those that are truly on that side."""
        self.misread: list[tuple[float, Gradient]] = []
        """For those that only floats put there, what the argument lacks, and its slopes."""
        values = Check(problem, point).values
        for node in jumps:
            assert isinstance(node.function, Staircase)
            argument = values[id(node.args[0])]
            if math.isfinite(argument) and node.function.direction * (lack := round(argument) - argument) > 0:
                gradient = Gradient(problem.steps_under(node.args[0]), values)
                if abs(lack) <= _BESIDE * (gradient.reach(problem.widths) + abs(argument)):
                    leaves = dict(zip(map(id, problem.variables), point, strict=True))
                    if evaluate([node], leaves)[0] == values[id(node)]:
                        self.short.append(node)
                    else:
                        self.misread.append((lack, gradient))

    def nudged(self) -> list[float] | None:
        """The point with the first such argument made up, by the variable that has to move least."""
        (lack, gradient), point = self.misread[0], list(self.point)
        places = {id(variable): j for j, variable in enumerate(self.problem.variables)}
        for key, slope in sorted(
            gradient.continuous, key=lambda pair: -abs(pair[1] * gradient.values[pair[0]])
        ):
            x, (lower, upper) = point[places[key]], self.problem.ranges[places[key]]
            moved = x + math.copysign(max(abs(lack / slope), math.ulp(x)), lack * slope)
            if (moved := min(max(moved, lower), upper)) != x and (moved or not x):
                point[places[key]] = moved
                return point
        return None
