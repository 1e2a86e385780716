"""How large the costs are at a point, and which differences in them mean anything. None is absolute."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from signofrac.functions.logic import Logical
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.rounding import error_bounds
from signofrac.modeling.evaluation.values import evaluate, follow
from signofrac.modeling.expression import Call, Constant, Expression, postorder, steps_of
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import FEASIBILITY
from signofrac.native.floats import EPS
from signofrac.reformulate.scaling.magnitudes import node_magnitudes
from signofrac.tradeoff.criteria import Criterion, Point, Vector

_ROUNDINGS = 64  # times the error of evaluating a cost, since the point itself comes of a rounded solve
_TOLERATED = (
    10 * FEASIBILITY
)  # of a cost's `Gradient.reach`: what the tolerance of the constraints can change
_AT_ZERO = FEASIBILITY / 10  # of a variable's magnitude: a smaller value tells nothing of its size
_STEP = 1e-3  # of a variable's value: the move that shows how much a cost varies
_STRIDE = 0.1  # a longer one, for a cost at a smooth optimum, which a step hardly changes
_TRIALS = 5  # such moves
_STEPS_IN_A_SCALE = 1, 1e4  # the least and the most


class Sizes:
    def __init__(self, model: Model, criteria: Sequence[Criterion]) -> None:
        self.criteria, self._problem = criteria, Problem.of(model)
        self._measured: dict[Point, tuple[Vector, Vector]] = {}
        self._scales: dict[Point, Vector] = {}

    def costs_at(self, x: Iterable[float], expressions: Sequence[Expression] = ()) -> Vector:
        """`expressions` may stand in for those of the criteria."""
        values = evaluate(expressions or [c.expression for c in self.criteria], self._leaves(x))
        return np.array([c.sign * value for c, value in zip(self.criteria, values, strict=True)])

    def noise(self, point: Point) -> Vector:
        """How much of each cost may be due to rounding, or to the tolerance that the point uses."""
        return self._measure(point)[0]

    def tolerated(self, point: Point) -> Vector:
        """How much the tolerance of the constraints could move each cost, if the point used all of it."""
        noise, reach = self._measure(point)
        return noise + _TOLERATED * reach

    def scales(self, point: Point, spreads: Vector | None = None) -> Vector:
        """What the gap is a part of, for each cost near `point`. A spread of zero is an unknown one.

        It is the cost's value, unless that is out of proportion to how much the cost varies: because a large
        constant is in it, or because it is near zero.
        """
        if point not in self._scales:
            values, change = np.abs(point.costs), self._change_in(_STEP, point)
            with np.errstate(over="ignore"):
                least, most = (steps * change for steps in _STEPS_IN_A_SCALE)
                if (values > most).any():
                    per_step = self._change_in(_STRIDE, point) * (_STEP / _STRIDE)
                    most = np.fmax(most, _STEPS_IN_A_SCALE[1] * per_step)
                clipped = np.clip(values, least, most)
            scales = np.where(change > _ROUNDINGS * EPS * values, clipped, values)
            for k in np.flatnonzero(scales == 0).tolist():
                scales[k] = self._magnitudes[id(self.criteria[k].expression)]
            self._scales[point] = scales
        scales = self._scales[point]
        return scales if spreads is None else np.where(spreads > 0, np.minimum(scales, spreads), scales)

    def _around(self, point: Point, roots: Sequence[Expression]) -> list[Expression]:
        """These on the branches and the steps that they take at the point. A jump is no measure of size."""
        if not self._has_jumps:
            return list(roots)
        roots = replace(self._problem, defined=tuple(roots)).at(point.x).defined
        held: dict[int, Expression] = {}
        for node in postorder(roots):
            if isinstance(node, Call) and node.function.has_jumps:
                held[id(node)] = Constant(evaluate([node], self._leaves(point.x))[0])
            else:
                held[id(node)] = node.with_args([held[id(arg)] for arg in node.args]) if node.args else node
        return [held[id(root)] for root in roots]

    def _leaves(self, x: Iterable[float]) -> dict[int, float]:
        return {id(v): float(value) for v, value in zip(self._problem.variables, x, strict=True)}

    @cached_property
    def _has_jumps(self) -> bool:
        calls = (node for node in postorder(c.expression for c in self.criteria) if isinstance(node, Call))
        return any(call.function.has_jumps or isinstance(call.function, Logical) for call in calls)

    @cached_property
    def _magnitudes(self) -> dict[int, float]:
        return node_magnitudes(replace(self._problem, defined=tuple(c.expression for c in self.criteria)))

    def _change_in(self, share: float, point: Point) -> Vector:
        """The median over a few fixed, irregular moves. It sets a scale, and proves nothing."""
        steps = []
        for variable, x in zip(self._problem.variables, point.x, strict=True):
            size, (lower, upper) = abs(x), variable.range()
            if lower <= 0 <= upper and not (variable.positive and x > 0):
                magnitude = self._magnitudes[id(variable)]
                size = size if size > _AT_ZERO * magnitude else magnitude
            steps.append(share * min(size, upper - lower))
        changes, smooth = [], self._around(point, [c.expression for c in self.criteria])
        for trial in range(1, _TRIALS + 1):
            moves = np.array(steps) * np.sin(trial * 2.4 * np.arange(1, len(steps) + 1) ** 2)
            with suppress(Undefined):
                changes.append(np.abs(self.costs_at(point.x + moves, smooth) - point.costs))
        ordered = np.sort(changes or [np.zeros(len(point.costs))], axis=0)
        return np.asarray(ordered[len(ordered) // 2])  # np.median would import numpy.ma, which is slow

    def _measure(self, point: Point) -> tuple[Vector, Vector]:
        """The noise and the reach of each cost."""
        if point not in self._measured:
            check, measures = Check(self._problem, point.x), []
            shares = [
                margin.violation / margin.allowed
                for margin in map(check.margin, check.doubtful())
                if margin.violation > margin.rounding and margin.holds
            ]
            every = [body for c in self.criteria for body in c.excesses or [c.expression]]
            smooth = self._around(point, every)
            remaining = iter(smooth)
            for criterion in self.criteria:
                bodies = islice(remaining, len(criterion.excesses) or 1)
                measures.append(np.max([self._rounding_and_reach(body, check) for body in bodies], axis=0))
            rounding, reach = np.transpose(measures)
            self._measured[point] = rounding + max(shares, default=0.0) * _TOLERATED * reach, reach
        return self._measured[point]

    def _rounding_and_reach(self, body: Expression, check: Check) -> tuple[float, float]:
        steps, values, widths = steps_of([body]), check.values, self._problem.widths
        follow(steps, values)
        error = error_bounds(steps, values)[id(body)]
        reach = min(Gradient(steps, values).reach(widths), sys.float_info.max)  # it can overflow first
        return _ROUNDINGS * (error if math.isfinite(error) else EPS * abs(values[id(body)])), reach
