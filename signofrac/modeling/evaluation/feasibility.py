"""The check of a point on the user's own expressions.

A constraint may be violated by a backward error: by what a tiny relative move of its continuous variables
explains. A term that a binary has switched off has no slope, and so earns nothing; nor do a big-M and terms
in discrete variables. Floats decide wherever their error bound lets them, and many digits elsewhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

from signofrac.modeling import expression as ex
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.rounding import error_bounds
from signofrac.modeling.evaluation.values import follow, more_accurate, precisely
from signofrac.modeling.tolerances import ACCURACY, FEASIBILITY, POLE_MARGIN, SMALLEST_TERM, VARIABLE_ROUNDING
from signofrac.native.floats import EPS

if TYPE_CHECKING:
    from signofrac.modeling.problem import Problem


@dataclass(frozen=True)
class Margin:
    """How one constraint stands at a point."""

    value: float
    """Of its body."""
    side: float
    """The side that it violates, or else the nearer one."""
    violation: float
    """How far it lies beyond that side. It is negative where there is slack."""
    rounding: float
    """The violation that rounding alone explains."""
    allowed: float
    """The greatest violation that the check accepts, which includes `rounding`."""

    @property
    def holds(self) -> bool:
        return self.violation <= self.allowed


def margins(problem: Problem, point: Sequence[float]) -> dict[str, Margin]:
    """Each constraint's value and allowed violation at a point, feasible or not. Raises `Undefined`."""
    check = Check(problem, point)
    return {name: check.margin(i) for i, name in enumerate(problem.constraints)}


class Check:
    """A problem's expressions at one point. Constraints go by their places. May raise `Undefined`."""

    def __init__(self, problem: Problem, point: Sequence[float]) -> None:
        self.problem, self.point = problem.at(point), point
        """A problem with conditions is checked by its piece at the point, which has further constraints."""
        self._broken: frozenset[int] = getattr(self.problem, "broken", frozenset())
        self.values = dict(zip(map(id, problem.variables), map(float, point), strict=True))
        """Of each node, by its id."""
        self._margins: dict[int, Margin] = {}
        follow(self.problem.steps, self.values)

    @cached_property
    def errors(self) -> dict[int, float]:
        return error_bounds(self.problem.steps, self.values)

    @cached_property
    def cost(self) -> float:
        objective = self.problem.objective.expression
        key = id(objective)
        if not self.errors[key] <= ACCURACY * abs(self.values[key]):
            self.values[key] = more_accurate(self.problem.steps_under(objective), self.values)
        if math.isinf(self.values[key]):
            raise Undefined(objective)
        return self.problem.sign * self.values[key]

    def is_feasible(self) -> bool:
        """Given that the point is within the bounds."""
        return all(self.margin(i).holds for i in self.doubtful()) and not self.is_at_pole()

    def doubtful(self) -> Iterator[int]:
        """The constraints that do not surely hold with no violation at all."""
        values, errors = self.values, self.errors
        for i, (body, (lower, upper)) in enumerate(zip(self.problem.bodies, self.problem.sides, strict=True)):
            value, error = values[id(body)], errors[id(body)]
            if not (value - lower >= error and upper - value >= error) or i in self._broken:
                yield i

    def is_at_pole(self) -> bool:
        """Whether a denominator is a rounded zero, as 1.7 - 2 + 0.3 is."""
        values, errors = self.values, self.errors
        for pole in self.problem.poles:
            if not abs(values[id(pole)]) * EPS > POLE_MARGIN * VARIABLE_ROUNDING * errors[id(pole)]:
                steps = self.problem.steps_under(pole)
                size = abs(precisely(steps, values))
                gradient = Gradient(steps, values)
                if size <= POLE_MARGIN * (gradient.variable_rounding() + gradient.number_rounding()):
                    return True
        return False

    def margin(self, i: int) -> Margin:
        if i not in self._margins:
            margin = self._margin(i)
            self._margins[i] = replace(margin, allowed=-math.inf) if i in self._broken else margin
        return self._margins[i]

    def _margin(self, i: int) -> Margin:
        body, (lower, upper) = self.problem.bodies[i], self.problem.sides[i]
        steps, key, error = self.problem.steps_under(body), id(body), self.errors[id(body)]
        value = self.values[key]
        if math.isinf(lower) and math.isinf(upper):
            return Margin(value, upper, -math.inf, 0.0, 0.0)
        is_upper = lower == -math.inf or (upper < math.inf and value - upper >= lower - value)
        side, sign = (upper, 1.0) if is_upper else (lower, -1.0)
        violation = sign * (value - side)
        rounding, allowed = self._allowances(steps, side, violation + error)
        floats_decide = abs(violation - allowed) >= error and upper - lower + allowed >= error - violation
        if not floats_decide:
            violation = sign * precisely(steps, self.values, side)
            of_other_side = lower - upper - violation
            if math.isfinite(upper - lower) and of_other_side > violation:
                side, violation = (lower if is_upper else upper), of_other_side
            rounding, allowed = self._allowances(steps, side, violation)
        return Margin(self.values[key], side, violation, rounding, allowed)

    def _allowances(self, steps: Sequence[ex.Step], side: float, violation: float) -> tuple[float, float]:
        """`rounding` and `allowed`. The rounding of the numbers is slow to find, so it is left out unless
        the violation needs it."""
        gradient = Gradient(steps, self.values)
        rounding, reach = gradient.variable_rounding(), gradient.reach(self.problem.widths)
        beyond = 0.0
        if reach:
            moving, fixed = self._terms(steps[-1][0], side)
            sizes = [abs(term) for term in (*moving, fixed) if abs(term) > rounding]
            beyond = FEASIBILITY * min(reach, sum(sizes))
            if sizes and min(moving, default=0.0) < 0 < max(moving):
                beyond = min(beyond, SMALLEST_TERM * min(sizes))
        if not violation <= rounding + beyond:
            rounding += gradient.number_rounding(side)
        return (rounding, rounding + beyond) if math.isfinite(rounding + beyond) else (0.0, 0.0)

    def _terms(self, body: ex.Expression, side: float) -> tuple[list[float], float]:
        """Those with a continuous variable, and the sum of the rest less the side, where a big-M cancels."""
        moving, fixed, continuous = [], [-side], self.problem.continuous_nodes
        for weight, term in live_terms(body, self.values):
            value = weight * self.values[id(term)] if term is not None else weight
            if not math.isfinite(value):
                return [], 0.0
            if id(term) in continuous:
                moving.append(value)
            else:
                fixed.append(value)
        return moving, math.fsum(fixed)


def live_terms(body: ex.Expression, values: dict[int, float]) -> Iterator[tuple[float, ex.Expression | None]]:
    """The terms that are not zero with their weights, through nested sums. `None` stands for 1."""
    stack, seen = [(1.0, body)], set()
    while stack:
        weight, node = stack.pop()
        if isinstance(node, ex.Sum) and id(node) not in seen:
            seen.add(id(node))
            if node.constant:
                yield weight * node.constant, None
            args = node.args
            live = compress(zip(node.coefficients, args, strict=True), map(values.__getitem__, map(id, args)))
            stack.extend((weight * c, term) for c, term in live)
        else:
            yield weight, node
