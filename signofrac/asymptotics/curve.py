"""A curve x(s), and the proof on the user's own expressions that it is feasible for all large whole s.

A constraint may keep the value that it has at the checked point from which the curve starts. If that misses
it by rounding, the proof must hold for all values of its continuous variables within 1e-7 of theirs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random

from signofrac.asymptotics.series import (
    STEADY,
    Ball,
    Rational,
    Series,
    Undecided,
    combination,
    rational,
    size,
)
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable

_PASSES = 12  # over the constraints, each of which may upset the ones before it
_MOST_STEERED = 6  # variables that are tried for holding one constraint
_DOUBT = Fraction(1, 10**7)  # the share of a variable by which a checked point may be off an exact one


class Curve:
    """Some variables lead. The others rest at a point, or follow where a constraint would break otherwise."""

    def __init__(self, problem: Problem, point: Sequence[Series], check: Callable[[], None]) -> None:
        self.problem, self.check = problem, check
        self.x = list(point)
        self.place = {id(variable): j for j, variable in enumerate(problem.variables)}
        self.settled: set[int] = set()  # the variables that may not be moved again
        self.given: dict[int, Series] = {}  # the nodes whose course is known better than their arguments tell
        self.accepted: dict[int, Series] = {}  # the value of each constraint at the checked point
        self.crossing = -1  # the variable that nears a pole, by `cross`

    @classmethod
    def resting_at(cls, problem: Problem, point: Sequence[float], check: Callable[[], None]) -> Curve:
        """The curve that stays at a point which has passed the check of feasibility.

        The point may violate constraints by rounding, and a cost such as x * (y - 1) would turn a violation
        of y >= 1 into a fall without end. So the continuous variables of these constraints are known only to
        within `_DOUBT`, and whatever is proven holds for all such values.
        """
        curve = cls(problem, [Series.of(rational(x)) for x in point], check)
        bodies, violated = problem.bodies, []
        for body, (lower, upper) in zip(bodies, problem.sides, strict=True):
            with suppress(Undecided):
                if curve._broken_side(body, lower, upper) is None:
                    continue
            violated.append(body)
        for node in ex.postorder(violated):
            if isinstance(node, Variable) and not node.is_discrete:
                x = rational(point[j := curve.place[id(node)]])
                curve.x[j] = Series([(STEADY, Ball(x, _DOUBT * size(x)))])
        for body in bodies if violated else ():
            with suppress(Undecided):
                curve.accepted[id(body)] = curve._value(body)
        return curve

    def copy(self) -> Curve:
        """Of a curve at rest."""
        curve = Curve(self.problem, self.x, self.check)
        curve.accepted = self.accepted
        return curve

    def lead(self, j: int, series: Series) -> None:
        if not self._is_allowed(j, series):
            raise Undecided
        self.x[j] = series
        self.settled.add(j)

    def steer(self, body: ex.Expression, target: Series, random: Random) -> None:
        """Make `body` equal `target`, by solving for one variable in which it is affine."""
        nodes = list(ex.postorder([body]))
        held = [self.place[id(node)] for node in nodes if isinstance(node, Variable)]
        free = [j for j in held if j not in self.settled and not self.problem.variables[j].is_discrete]
        for j in random.sample(free, min(len(free), _MOST_STEERED)):
            with suppress(Undecided):
                values = self._evaluate(nodes, {id(self.problem.variables[j]): Series()})
                slope = _slope(nodes, self.problem.variables[j], values)
                self.lead(j, (target - values[id(body)]) * slope.power(-1))
                self.settled.update(held)
                self.given[id(body)] = target
                return
        raise Undecided

    def cross(self, body: ex.Expression, target: Series, j: int, radius: Rational) -> None:
        """Make `body` equal `target`, which tends to zero, with variable j anywhere within `radius`.

        That can be done if `body` is defined on this range, so continuous, and has both signs at its ends.
        """
        nodes = list(ex.postorder([body]))
        key, centre = id(self.problem.variables[j]), self.x[j].steady.centre
        ends = [
            self._evaluate(nodes, {key: Series.of(centre + step)})[id(body)] for step in (-radius, radius)
        ]
        if not all(end.is_constant for end in ends) or ends[0].sign() * ends[1].sign() >= 0:
            raise Undecided
        self.lead(j, Series([(STEADY, Ball(centre, radius))]))
        self._evaluate(nodes, {})
        self.given[id(body)], self.crossing = target, j
        self.settled.update(self.place[id(node)] for node in nodes if isinstance(node, Variable))

    def cost(self, random: Random) -> Series:
        """Let variables follow until all constraints hold. Raises `Undecided` unless they provably do."""
        problem = self.problem
        rows = dict(enumerate(zip(problem.constraints.values(), problem.sides, strict=True)))
        for _ in range(_PASSES):
            count = len(rows)
            for k, (row, sides) in list(rows.items()):
                if (side := self._broken_side(row.body, *sides)) is not None:
                    self.steer(row.body, Series.of(rational(side)), random)
                    del rows[k]  # it holds by construction, and its variables are settled
            if len(rows) == count:
                values = self._evaluate(list(ex.postorder(problem.expressions)), {})
                return combination([(int(problem.sign), values[id(problem.objective.expression)])])
        raise Undecided

    def course(self) -> str:
        """Where the variables go, for people."""
        moves = []
        for j, (variable, series) in enumerate(zip(self.problem.variables, self.x, strict=True)):
            with suppress(Undecided):
                if j == self.crossing:
                    moves.append(f"{variable.name} nears a pole at about {series.limit():.4g}")
                elif direction := series.moving().sign():
                    if math.isinf(limit := series.limit()):
                        moves.append(f"{variable.name} goes to {'+' if direction > 0 else '-'}infinity")
                    else:
                        verb = "falls" if direction > 0 else "rises"
                        moves.append(f"{variable.name} {verb} to {limit:.7g}")
        return ", ".join(moves[:4]) + (f", and {len(moves) - 4} more variables move" if moves[4:] else "")

    def _is_allowed(self, j: int, series: Series) -> bool:
        variable, (lower, upper) = self.problem.variables[j], self.problem.ranges[j]
        is_whole = series.rest is None and all(
            not (rate or logs or c.radius) and degree >= 0 and degree.denominator == c.centre.denominator == 1
            for (rate, degree, logs), c in series.terms
        )
        if variable.values or (variable.is_discrete and not is_whole):
            return False
        return _is_within(series, lower, 1) and _is_within(series, upper, -1)

    def _broken_side(self, body: ex.Expression, lower: float, upper: float) -> float | None:
        value, accepted = self._value(body), self.accepted.get(id(body))
        if accepted is not None and value.is_constant and value.terms == accepted.terms:
            return None
        sides = ((lower, 1), (upper, -1))
        return next((side for side, sign in sides if not _is_within(value, side, sign)), None)

    def _value(self, body: ex.Expression) -> Series:
        return self._evaluate(list(ex.postorder([body])), {})[id(body)]

    def _evaluate(self, nodes: list[ex.Expression], values: dict[int, Series]) -> dict[int, Series]:
        for node in nodes:
            self.check()
            if isinstance(node, Variable):
                values.setdefault(id(node), self.x[self.place[id(node)]])
            elif id(node) in self.given:
                values[id(node)] = self.given[id(node)]
            else:
                values[id(node)] = _apply(node, [values[id(arg)] for arg in node.args])
        return values


def _is_within(series: Series, limit: float, sign: int) -> bool:
    try:
        return math.isinf(limit) or sign * (series - Series.of(rational(limit))).sign() >= 0
    except Undecided:
        return False


def _apply(node: ex.Expression, args: list[Series]) -> Series:
    match node:
        case ex.Sum():
            weights = map(rational, [node.constant, *node.coefficients])
            return combination(zip(weights, [Series.of(1), *args], strict=True))
        case ex.Product():
            return args[0] * args[1]
        case ex.Quotient():
            return args[0] * args[1].power(-1)
        case ex.Power() if node.args[1].varies:
            if (base := ex.number(node.args[0])) <= 0:
                raise Undecided
            return combination([(rational(math.log(base)), args[1])]).exp()
        case ex.Power():
            return args[0].power(rational(ex.number(node.args[1])))
        case ex.Call(function=Univariate() as function):
            if (series := function.of_series(args[0])) is None:
                raise Undecided
            return series
        case ex.Call(function=Extremum() as function):
            best, *others = (combination([piece]) for piece in function.pieces(args))
            for other in others:
                best = other if (other - best).sign() == function.sign else best
            return best
        case ex.Call() if node.varies:
            raise Undecided
    return Series.of(rational(ex.number(node)))


def _slope(nodes: list[ex.Expression], variable: Variable, values: dict[int, Series]) -> Series:
    """Of the last node in the variable. Raises `Undecided` unless it is written as an affine function."""
    slopes = {id(variable): Series.of(1)}
    for node in nodes:
        args = node.args
        holding = [k for k, arg in enumerate(args) if id(arg) in slopes]
        if not holding:
            continue
        if isinstance(node, ex.Sum):
            weights = node.coefficients
            slopes[id(node)] = combination((rational(weights[k]), slopes[id(args[k])]) for k in holding)
        elif isinstance(node, ex.Product) and len(holding) == 1:
            slopes[id(node)] = slopes[id(args[holding[0]])] * values[id(args[1 - holding[0]])]
        elif isinstance(node, ex.Quotient) and holding == [0]:
            slopes[id(node)] = slopes[id(args[0])] * values[id(args[1])].power(-1)
        else:
            raise Undecided
    return slopes[id(nodes[-1])]
