"""The absolute gap for an optimum at or near zero, where no relative gap can close.

An objective is near zero if moving the continuous variables by a small share of their sizes could make it
zero. The allowance is a share of what that move changes, so it has the objective's unit. One that is small
without cancelling, such as a probability of 1e-10, is not near zero, and gets none.

The allowance is granted in full only once the relative gap has stayed open for ten nodes, or the search ends.
A variable at zero takes its size from the constraints that it is in, or else from its range, but no larger
than where its terms balance. An allowance that rests on such a guess is at most 1e-8 of the objective's size
there, and at most 1e-7 of the first bound or what covers a bound's rounding. An objective that is proven to
tend to zero, as 1/x does, is allowed 1e-8 of its value where the variables are nearest to 1. One that tends
to zero at the open end of a condition is allowed 1e-8 of its size where its terms balance.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.rounding import variations
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import BOUND_ROUNDING, NEAR_ZERO, OF_FIRST_GAP, OF_RANGE, OF_VARIATION
from signofrac.reformulate.scaling.magnitudes import node_magnitudes

_DEPTH = 2  # constraints between the objective and the data: t >= r^2, and r = a x - b


def without_noise(problem: Problem, point: Sequence[float]) -> list[float]:
    """With zero for the continuous variables that look like a solver's zero and that no constraint needs."""
    largest = max([1.0, *map(abs, point)])
    noise = {
        id(variable)
        for variable, x, (lower, upper) in zip(problem.variables, point, problem.ranges, strict=True)
        if 0 < abs(x) <= NEAR_ZERO * min(problem.widths.get(id(variable), 0.0), largest)
        and lower <= 0 <= upper
        and not variable.positive
    }
    for _ in range(1 + _DEPTH if noise else 0):
        cleaned = [0.0 if id(v) in noise else x for v, x in zip(problem.variables, point, strict=True)]
        try:
            check = Check(problem, cleaned)
        except Undefined:
            break
        changes = variations(problem.steps, check.values, _own_moves(check))
        needed = {
            key
            for i, body in enumerate(problem.bodies)
            if -_slack(check, i) > changes[id(body)]
            for _, key, _ in problem.steps_under(body)
        }
        if noise.isdisjoint(needed):
            return cleaned
        noise -= needed
    return list(point)


def resolution(check: Check) -> float:
    """The allowance that the point's own sizes give."""
    return OF_VARIATION * _variation(check, _own_moves(check))


def tie_allowance(check: Check, first_gap: float) -> float:
    """From another point that costs zero too, whose terms may be larger: x^4 - 4 x^3 + 4 x^2 at 2, not 0."""
    own = resolution(check)
    return min(own, OF_FIRST_GAP * first_gap) if abs(check.cost) <= own and check.is_feasible() else 0.0


def allowance(check: Check, first_gap: float) -> float:
    """Zero unless the objective is near zero at the point. `first_gap` is the search's, or zero."""
    problem, moves = check.problem, _own_moves(check)
    if abs(check.cost) > _variation(check, moves):
        return 0.0
    reaches = _size_zeros(check, moves)
    sure = OF_VARIATION * _variation(check, moves)

    # A range may be far too wide, and the first gap with it. So a variable at zero is no larger than where
    # its terms balance, which is where they could make another optimum: x^4 - x^2 has its scale at 1.
    balanced = node_magnitudes(problem, near_zero=True)
    for variable, (lower, upper) in zip(problem.variables, problem.ranges, strict=True):
        key = id(variable)
        if variable.is_discrete:
            step = min((abs(value) for value in variable.values or () if value), default=1.0)
            moves[key] = NEAR_ZERO * OF_RANGE * max(abs(check.values[key]), step)
        elif not moves[key]:
            reach = min(upper - lower, reaches.get(key, math.inf))
            moves[key] = NEAR_ZERO * min(OF_RANGE * reach, balanced[key])
    guessed = _variation(check, moves)
    rounding = BOUND_ROUNDING / (NEAR_ZERO * OF_RANGE) * guessed
    usual = NEAR_ZERO * OF_VARIATION * balanced[id(problem.objective.expression)]  # a pole may be beside us
    likely = max(rounding, min(OF_VARIATION * guessed, OF_FIRST_GAP * first_gap))
    return max(sure, min(usual, likely))


def allowance_in_the_limit(problem: Problem) -> float:
    """For a cost that is proven to tend to zero, as 1/x does. Far out it has no size, so it is taken where
    each variable is as near to 1 as its range allows."""
    pairs = zip(problem.variables, problem.ranges, strict=True)
    values = {id(v): min(max(1.0 if upper > 0 else -1.0, lower), upper) for v, (lower, upper) in pairs}
    try:
        return NEAR_ZERO * OF_VARIATION * abs(evaluate([problem.objective.expression], values)[0])
    except Undefined:
        return 0.0


def note(allowance: float, cause: str = "the optimum is near zero") -> str:
    return f"{cause}, so an absolute gap of {allowance:.2g} was allowed; abs_gap sets another"


def without_note(reason: str | None) -> str | None:
    return reason and re.sub(r"(^|; )[^;]*was allowed; abs_gap sets another", "", reason).removeprefix("; ")


def _own_moves(check: Check) -> dict[int, float]:
    """By id. A discrete variable moves only as far as covers the rounding of a bound."""
    values, widths = check.values, check.problem.widths
    return {
        key: NEAR_ZERO * min(abs(values[key]), widths[key])
        if key in widths
        else BOUND_ROUNDING / OF_VARIATION * abs(values[key])
        for key in map(id, check.problem.variables)
    }


def _size_zeros(check: Check, moves: dict[int, float]) -> dict[int, float]:
    """Give a variable at zero the least move that shows in an active constraint, as for t in t >= |a x - b|.

    Returns how far the other constraints let such variables go.
    """
    problem, reaches = check.problem, dict[int, float]()
    slopes = [Gradient(problem.steps_under(b), check.values, at_zero=True).continuous for b in problem.bodies]
    for _ in range(_DEPTH):
        changes, found = variations(problem.steps, check.values, moves), dict[int, float]()
        for i, body in enumerate(problem.bodies):
            change, slack = changes[id(body)], _slack(check, i)
            for key, slope in slopes[i]:
                if slack > change:
                    reaches[key] = min(reaches.get(key, math.inf), slack / abs(slope))
                elif change and not moves[key]:
                    found[key] = min(found.get(key, NEAR_ZERO * problem.widths[key]), change / abs(slope))
        moves.update(found)
    return reaches


def _slack(check: Check, i: int) -> float:
    value, (lower, upper) = check.values[id(check.problem.bodies[i])], check.problem.sides[i]
    return min(value - lower, upper - value)


def _variation(check: Check, moves: dict[int, float]) -> float:
    objective = check.problem.objective.expression
    change = variations(check.problem.steps_under(objective), check.values, moves)[id(objective)]
    return change if math.isfinite(change) else 0.0
