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
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.values import evaluate, precisely
from signofrac.modeling.problem import Problem

_BESIDE = 1e-5  # of an argument's terms: the tolerances of several constraints may add up to a smaller move
_NOISE = 1e-11  # of a variable's range: a smaller move may be lost in the rounding of other terms
_VANISHING = 1e-150
_MOST_NUDGES = 8


def jumps_of(problem: Problem) -> list[ex.Call]:
    """The calls whose arguments can move by a little."""
    calls = [node for node, _, _ in problem.steps if isinstance(node, ex.Call) and node.function.has_jumps]
    return [node for node in calls if id(node) in problem.continuous_nodes]


def clear_of_jumps(check: Check, owes_nothing: Callable[[Check], bool]) -> Check | None:
    """For a feasible point: itself, one that differs in its last digits, or `None` if it may not count."""
    if not (jumps := jumps_of(check.problem)):
        return check
    beside = moved = _Beside(check.problem, list(check.point), jumps)
    with suppress(Undefined):
        for _ in range(_MOST_NUDGES + len(jumps)):
            if not moved.misread or (point := moved.nudged()) is None:
                break
            moved = _Beside(check.problem, point, jumps)
            if not moved.misread and (nudged := Check(check.problem, point)).is_feasible():
                check, beside = nudged, moved
    if not beside.short:
        return check
    if beside.is_within_noise:
        return check if _holds_exactly(beside.held()) and not _has_underflowed(check) else None
    return check if owes_nothing(beside.held()) else None


def _holds_exactly(check: Check) -> bool:
    problem = check.problem
    return all(
        sign * precisely(problem.steps_under(problem.bodies[i]), check.values, side) <= 0
        for i in check.doubtful()
        for sign, side in zip((-1, 1), problem.sides[i], strict=True)
        if math.isfinite(side)
    )


def _has_underflowed(check: Check) -> bool:
    """The least float is above a jump at zero, but in other units it is on it."""
    pairs = zip(check.point, check.problem.ranges, strict=True)
    return any(0 < abs(x) < _VANISHING and x not in ends for x, ends in pairs)


def note_on_jumps(problem: Problem, point: tuple[float, ...]) -> str | None:
    """If the cost may have drawn the point to the open end of a step."""
    if not (jumps := jumps_of(problem := problem.at(point))):
        return None
    pressed, values = _Beside(problem, list(point), jumps).pressed, Check(problem, point).values
    if (
        pressed
        and Gradient(problem.steps_under(problem.objective.expression), values, at_zero=True).continuous
    ):
        return f"{pressed[0].brief()} is just short of a jump, so the optimum may not be attained"
    return None


class _Beside:
    """The calls whose arguments are nearly whole numbers."""

    def __init__(self, problem: Problem, point: list[float], jumps: list[ex.Call]) -> None:
        self.problem, self.point = problem, point
        self.short: list[tuple[ex.Call, float]] = []
        """Those on the side where their steps are open, with an argument half as far from the jump."""
        self.reached: list[tuple[ex.Call, float]] = []
        """The others, which count as at the jump or past it, with its place."""
        self.misread: list[tuple[float, Gradient]] = []
        """For those of the latter that floats put short, what the argument lacks, and its slopes."""
        self.pressed: list[ex.Call] = []
        """Those that are short by a slight move of the variables."""
        self.is_within_noise = False
        """Whether a move too small for any test of first order takes one that is short across."""
        largest = max([1.0, *map(abs, point)])
        values = Check(problem, point).values
        for node in jumps:
            if not math.isfinite(argument := values[id(node.args[0])]):
                continue
            lack, gradient = round(argument) - argument, Gradient(problem.steps_under(node.args[0]), values)
            if abs(lack) > _BESIDE * (gradient.reach(problem.widths) + abs(argument) + 1):
                continue
            leaves = dict(zip(map(id, problem.variables), point, strict=True))
            if evaluate([node], leaves)[0] == round(argument):
                self.reached.append((node, round(argument)))
                self.misread += [(lack, gradient)] if values[id(node)] != round(argument) else []
            else:
                self.short.append((node, argument + lack / 2))
                reach = sum(abs(s) * min(problem.widths[j], largest) for j, s in gradient.continuous)
                self.pressed += [node] if abs(lack) <= _BESIDE * reach else []
                self.is_within_noise |= abs(lack) < _NOISE * reach

    def held(self) -> Check:
        """The point in a problem whose constraints keep each argument on its side."""
        problem, rows = self.problem, dict(self.problem.constraints)
        for side, calls in ((-1, self.short), (1, self.reached)):
            for node, limit in calls:
                assert isinstance(node.function, Staircase)
                lower, upper = (limit, math.inf) if side == node.function.direction else (-math.inf, limit)
                rows[f"jump {id(node)}"] = Constraint(float(lower), node.args[0], float(upper))
        return Check(Problem(problem.variables, rows, problem.objective, defined=problem.defined), self.point)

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
