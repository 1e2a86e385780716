"""The Lagrange multipliers of a point, with its discrete variables fixed.

Write each tight constraint or bound as `h_i(x, p) >= 0`, and the cost as `c(x, p)`. Multipliers are weights
`w_i >= 0`, free for an equality, with `grad_x c = sum w_i grad_x h_i`. By the envelope theorem the least cost
then changes with a parameter at the rate `dc/dp - sum w_i dh_i/dp`. Where the weights are not unique, the
one-sided rates lie within what that form takes over all of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random
from typing import Literal

import numpy as np

from signofrac.analysis.limits import Side
from signofrac.analysis.sensitivity.derivatives import Gradient, Linearisation, Term
from signofrac.analysis.sensitivity.polyhedron import Combinations, Vector
from signofrac.analysis.sensitivity.scales import Limited, completed, scales_at
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Call, Expression, Operand, postorder
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable

Span = tuple[float, float]
Kind = Literal["constraint", "bound", "implied"]

TIGHT = 1e-7  # a relative move of the point that would close the slack
_NEARBY = 1e-5  # the relative error that a locally solved point may have
_FAR = 0.1  # a relative move that shows how large an objective of zero is
_NEGLIGIBLE = 1e-4  # an objective below this share of that is zero for all its purposes
_MOST_DENSE_ENTRIES = 1e6
_STABLE_CHANGE = 0.1  # of the largest multiplier: the most by which a Newton step may change any


@dataclass(frozen=True, eq=False)
class Condition:
    """A weighted sum of terms that is zero at the point, and may not fall below it."""

    terms: tuple[Term, ...]
    side: Side
    kind: Kind = "implied"
    name: str = ""
    limit: float = 0.0
    is_jump: bool = False
    """Whether a value jumps beyond it. That may help or harm, so its weight may have either sign."""
    units: str | None = None

    @property
    def is_free(self) -> bool:
        return self.side == "equal" or self.is_jump


def _piece_and_limits(
    problem: Problem, point: Sequence[float]
) -> tuple[Problem, Callable[[Operand], Operand]]:
    """The problem without conditions around the point, and what gives a bound or a side without them."""
    owners: list[Variable | Constraint] = [*problem.variables, *problem.constraints.values()]
    limits = [end for o in owners for end in (o.lower, o.upper) if isinstance(end, Expression) and end.args]
    piece = replace(problem, defined=(*problem.defined, *limits)).at(point)
    plain = dict(zip(map(id, limits), piece.defined[len(problem.defined) :], strict=True))
    return piece, lambda limit: plain.get(id(limit), limit)


class Multipliers:
    def __init__(
        self,
        problem: Problem,
        point: Sequence[float],
        parameters: Mapping[int, float],
        check: Callable[[], None],
        tolerance: float = TIGHT,
    ) -> None:
        """`parameters` are values by `id`. `check` raises at a limit. `at` knows what must be defined too."""
        self._conditional = {name for name, row in problem.constraints.items() if row.is_condition}
        problem, self._plain = _piece_and_limits(problem, point)
        self.problem, self._check, self._tolerance = problem, check, tolerance
        pairs = list(zip(problem.variables, point, strict=True))
        self._leaves = {id(variable): float(value) for variable, value in pairs} | dict(parameters)
        limited: list[Limited] = [(v.lower, v, v.upper) for v in problem.variables]
        limited += [(c.lower, c.body, c.upper) for c in problem.constraints.values()]
        limited = [(self._plain(lower), body, self._plain(upper)) for lower, body, upper in limited]
        limited.append((0.0, problem.objective.expression, 0.0))
        self._roots = [part for parts in limited for part in parts if isinstance(part, Expression)]
        self._roots += problem.defined
        for node in postorder(self._roots):  # a step keeps its level when the point is moved
            if isinstance(node, Call) and node.function.has_jumps:
                self._leaves[id(node)] = evaluate([node], dict(self._leaves))[0]
        evaluate(self._roots, values := dict(self._leaves))
        self._scales = scales_at([v for v in problem.variables if not v.is_discrete], limited, values)
        self.at = at = self._linearised({})

        self._cost: Term = (problem.sign, problem.objective.expression)
        self._cost_gradient = at.gradient(self._cost)
        self.conditions = [*self._tight_limits(), *(Condition(terms, "lower") for terms in at.edges)]
        self.conditions += [Condition(terms, "lower", is_jump=True) for terms in at.jumps]
        self.gradients = [at.gradient(*condition.terms) for condition in self.conditions]
        self._hold_kinks()

        # Where a derivative is infinite, the variable's equation is left out. That can only widen the spans.
        scales = self._scales | {id(kink): at.reach[id(kink)] for kink, *_ in at.kinks}
        everything = [self._cost_gradient, *self.gradients]
        scales = completed(scales, everything)
        self._steep = {key for g in everything for key in g if key in scales and not math.isfinite(g[key])}
        self._equations = {key: k for k, key in enumerate(key for key in scales if key not in self._steep)}
        self._widths = np.array([scales[key] for key in self._equations])

        target = self.dense(self._cost_gradient)
        noise = self._noise(target)
        changes = float(max(np.abs(target).max(initial=0), noise.max(initial=0)))
        self._unit = changes or self._largest_part(self._cost_gradient)
        vectors = [self._sparse(gradient) for gradient in self.gradients]
        self._norms = [
            max(map(abs, vector.values()), default=0.0) or self._largest_part(gradient)
            for vector, gradient in zip(vectors, self.gradients, strict=True)
        ]
        self._combinations = self._combine(vectors, target)
        self.size = max(self._unit, abs(at.value(self._cost[1])))
        """Of the objective, or of its changes if they are larger."""
        errors = np.maximum(self._unit * np.abs(self._combinations.residual) - noise, 0)
        self.error = float(errors.max(initial=0)) / self.size
        """How far the point is from stationary, as a fraction of the objective."""
        if self.error and self.size < _NEGLIGIBLE * (rise := self._rise()):
            self.error, self.size = self.error * self.size / rise, rise

    def are_stable(self) -> bool:
        """Whether the multipliers stay as they are when the point is moved exactly onto what is tight.

        Constraints that touch without crossing, such as `x^2 <= 0`, have no multipliers. A point within
        tolerance of them has large ones, which double with each Newton step towards them.
        """
        weights = self._combinations.weights
        used = np.flatnonzero(weights).tolist()
        if not self._combinations.is_moderate:
            return False
        if not used or len(used) * len(self._equations) > _MOST_DENSE_ENTRIES:
            return True
        terms, norms = [self.conditions[k].terms for k in used], np.array(self._norms)[used]
        before = np.array([self.dense(self.gradients[k]) for k in used]).T / norms
        slacks = np.array([sum(w * self.at.value(term) for w, term in each) for each in terms]) / norms
        try:
            moved = self._linearised(self._moves(np.linalg.lstsq(before.T, -slacks, rcond=1e-12)[0]))
        except Undefined:
            return True
        after = np.array([self.dense(moved.gradient(*each)) for each in terms]).T / norms
        if len(moved.kinks) != len(self.at.kinks) or not np.isfinite(after).all():
            return True
        again = np.linalg.lstsq(after, before @ weights[used], rcond=1e-12)[0]
        return bool(np.abs(again - weights[used]).max() <= _STABLE_CHANGE * np.abs(weights).max())

    def exists(self, index: int) -> bool:
        """A bound at which a derivative is infinite has no multiplier."""
        condition = self.conditions[index]
        return condition.kind != "bound" or id(condition.terms[0][1]) not in self._steep

    def one(self, index: int) -> float:
        """The objective's rate of change with a condition's limit, from one valid set of multipliers."""
        return float(self._rate_per_weight(index) * self._combinations.weights[index]) + 0.0

    def of_limits(self, indices: Sequence[int]) -> Span:
        """The least and the greatest such rate, for limits that move together."""
        return self._combinations.span({index: self._rate_per_weight(index) for index in indices})

    def along(self, moves: Mapping[int, float]) -> Span | None:
        """The least and the greatest rate of the objective as parameters, by `id`, move at these speeds."""

        def slope_of(gradient: Gradient) -> float:
            return sum(speed * gradient.get(key, 0.0) for key, speed in moves.items() if speed)

        sign = self.problem.sign
        direct = sign * slope_of(self._cost_gradient)
        slopes = {k: slope for k, slope in enumerate(map(slope_of, self.gradients)) if slope}
        held = [k for k in slopes if not self.exists(k)]
        if held or not all(map(math.isfinite, [direct, *slopes.values()])):
            return None
        form = {k: -sign * slope * self._unit / self._norms[k] for k, slope in slopes.items()}
        low, high = self._combinations.span(form)
        return direct + low + 0.0, direct + high + 0.0

    @property
    def is_smooth(self) -> bool:
        return not self.at.kinks and not self._steep

    def lagrangian_gradient(self, step: Vector) -> Gradient:
        """With the multipliers of the point, after a step of each variable in parts of its scale."""
        factors = self._combinations.weights * self._unit / self._norms
        pairs = zip(factors.tolist(), self.conditions, strict=True)
        terms = [(-factor * weight, term) for factor, c in pairs for weight, term in c.terms if factor]
        return self._linearised(self._moves(step)).gradient(self._cost, *terms)

    def _rate_per_weight(self, index: int) -> float:
        return self.problem.sign * self.conditions[index].terms[0][0] * self._unit / self._norms[index]

    def _tight_limits(self) -> Iterator[Condition]:
        """A comparison in a condition goes by its owner's name and its own text, unless it leads there."""
        owners, jumps = getattr(self.problem, "owners", {}), getattr(self.problem, "jumps", {})
        continuous = self.problem.continuous_nodes if owners else set()
        for name, constraint in self.problem.constraints.items():
            parts = constraint.lower, constraint.body, constraint.upper
            is_comparison = name in owners or name in self._conditional
            if is_comparison and self.at.movable.isdisjoint(map(id, parts)):
                continue
            is_jump = name in jumps or (name in owners and id(constraint.body) not in continuous)
            label = f"{owners[name]}: {constraint!r:.60}" if name in owners else name
            for condition in self._tight("constraint", label, constraint):
                yield replace(condition, is_jump=is_jump, units=constraint.units)
        for variable in self.problem.variables:
            bounds = Constraint(variable.lower, variable, variable.upper)
            if not variable.is_discrete:
                yield from self._tight("bound", variable.name, bounds)
            elif isinstance(variable.lower, Expression) or isinstance(variable.upper, Expression):
                yield from self._tight("implied", variable.name, bounds)

    def _tight(self, kind: Kind, name: str, constraint: Constraint) -> Iterator[Condition]:
        at, body = self.at, constraint.body
        lower, upper = self._plain(constraint.lower), self._plain(constraint.upper)
        if constraint.is_equality:
            yield Condition(((1.0, body), (-1.0, lower)), "equal", kind, name, at.value(lower))
            return
        sides: tuple[tuple[Side, float, Operand], ...] = ("lower", 1.0, lower), ("upper", -1.0, upper)
        for side, sign, limit in sides:
            terms = (sign, body), (-sign, limit)
            if sign * (at.value(body) - at.value(limit)) <= 0 or at.are_tied(*terms):
                yield Condition(terms, side, kind, name, at.value(limit))

    def _hold_kinks(self) -> None:
        """Add a condition for each piece of each kink.

        A maximum that all of the model wants small may stand above its pieces, which signs their weights. One
        that all want large has the opposite signs, and any other has both. Either way, the weights cover
        those of each piece alone.
        """
        for kink, pieces, sign in reversed(self.at.kinks):
            wishes = {math.copysign(1, slope) for slope in [self._cost_gradient.get(id(kink))] if slope}
            for condition, gradient in zip(self.conditions, self.gradients, strict=True):
                if slope := gradient.get(id(kink)):
                    wishes |= {1, -1} if condition.is_free else {-math.copysign(1, slope)}
            outer = min(wishes, default=sign)
            for piece in pieces:
                terms = (outer, kink), *((-outer * weight, term) for weight, term in piece)
                self.conditions.append(Condition(terms, "equal" if len(wishes) > 1 else "lower"))
                self.gradients.append(self.at.gradient(*terms))

    def _combine(self, vectors: list[dict[int, float]], target: Vector) -> Combinations:
        scaled = [{j: a / norm for j, a in v.items()} for v, norm in zip(vectors, self._norms, strict=True)]
        is_free = [condition.is_free for condition in self.conditions]
        return Combinations(scaled, is_free, target / self._unit, self._check)

    def _noise(self, target: Vector) -> Vector:
        """By how much the cost's gradient changes within the error of the point."""
        noise, draw = np.zeros(len(target)), Random(0)
        for _ in range(2):
            step = np.array([draw.uniform(-_NEARBY, _NEARBY) for _ in target])
            try:
                moved = self._linearised(self._moves(step))
            except Undefined:
                continue
            if not moved.kinks and not self.at.kinks:
                noise = np.fmax(noise, np.abs(self.dense(moved.gradient(self._cost)) - target))
        return noise

    def _largest_part(self, gradient: Gradient) -> float:
        """The size of an expression that no continuous variable moves. One of zeros alone may have any."""
        parts = (abs(slope * self.at.values[key]) for key, slope in gradient.items())
        return max(filter(math.isfinite, parts), default=0.0) or 1.0

    def _rise(self) -> float:
        """The lesser change of the objective for a sizeable move and for its opposite."""
        draw, objective = Random(0), self.problem.objective.expression
        step = np.array([draw.uniform(_FAR / 2, _FAR) * draw.choice((-1, 1)) for _ in self._equations])
        changes = []
        for moves in (self._moves(step), self._moves(-step)):
            with suppress(Undefined):
                changes.append(abs(evaluate([objective], self._moved(moves))[0] - self.at.value(objective)))
        return min(changes, default=0.0)

    def _moved(self, moves: Mapping[int, float]) -> dict[int, float]:
        return {key: value + moves.get(key, 0.0) for key, value in self._leaves.items()}

    def _moves(self, step: Vector) -> dict[int, float]:
        return {key: float(step[j] * self._widths[j]) for key, j in self._equations.items()}

    def _linearised(self, moves: Mapping[int, float]) -> Linearisation:
        return Linearisation(self._roots, self._moved(moves), self._scales, self._tolerance)

    def _sparse(self, gradient: Gradient) -> dict[int, float]:
        """The change for a move of each variable by its scale."""
        places = ((self._equations.get(key), slope) for key, slope in gradient.items() if slope)
        return {j: slope * float(self._widths[j]) for j, slope in places if j is not None}

    def dense(self, gradient: Gradient) -> Vector:
        vector, entries = np.zeros(len(self._equations)), self._sparse(gradient)
        vector[list(entries)] = list(entries.values())
        return vector
