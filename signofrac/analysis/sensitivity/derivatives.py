"""Gradients of expressions at one point, in variables and parameters, by reverse accumulation.

An `abs`, `min` or `max` whose arguments tie has no gradient, nor has a curve at one of its corners. Such a
*kink* is treated as one more variable, which its tied pieces hold in place. A `floor` or a `ceil` is held on
its step, as a discrete variable is held at its value.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.evaluation.gradients import partials_of
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Expression, Operand, postorder
from signofrac.modeling.variable import Parameter

Gradient = dict[int, float]
"""By the `id` of a variable, a parameter or a kink. An entry that does not exist is NaN."""
Term = tuple[float, Operand]
Terms = tuple[Term, ...]
"""A weighted sum."""


class Linearisation:
    def __init__(
        self,
        roots: Sequence[Expression],
        leaves: Mapping[int, float],
        scales: Mapping[int, float],
        tolerance: float,
    ) -> None:
        """`leaves` and `scales` are values and typical sizes by `id`. Raises `Undefined`."""
        self.values = dict(leaves)
        evaluate(roots, self.values)
        self.kinks: list[tuple[Expression, list[Terms], int]] = []
        """Each kink with its tied pieces, and 1 if it is convex or -1 if it is concave. Inner ones first."""
        self.edges: list[Terms] = []
        """Distances to the end of a function's domain that are zero."""
        self.jumps: list[Terms] = []
        """Distances to the end of a step that are zero."""
        self.reach = dict(scales)
        """How far each node moves, to first order, if each variable moves by its scale."""
        self._tolerance = tolerance
        self._slopes: dict[int, Sequence[float]] = {}
        self.movable = set(scales)
        """The nodes that hold a continuous variable or a parameter."""
        for node in postorder(roots):
            if isinstance(node, Parameter) or not self.movable.isdisjoint(map(id, node.args)):
                self.movable.add(id(node))
            if args := node.args:
                slopes = self._slopes[id(node)] = self._slopes_of(node)
                moves = (abs(slope) * self.reach[id(arg)] for slope, arg in zip(slopes, args, strict=True))
                self.reach[id(node)] = sum(move for move in moves if math.isfinite(move))
                if self.kinks and self.kinks[-1][0] is node:
                    terms = (term for piece in self.kinks[-1][1] for term in piece)
                    self.reach[id(node)] = max(abs(w) * self.reach.get(id(term), 0.0) for w, term in terms)
            else:
                self.reach.setdefault(id(node), 0.0)

    def value(self, operand: Operand) -> float:
        return self.values[id(operand)] if isinstance(operand, Expression) else operand

    def are_tied(self, *terms: Term) -> bool:
        """Whether the weighted terms add up to zero, within what a slight move of the point would change."""
        total = sum(weight * self.value(term) for weight, term in terms)
        size = sum(abs(self.value(term)) + self.reach.get(id(term), 0.0) for _, term in terms)
        return math.isfinite(total) and abs(total) <= self._tolerance * size

    def gradient(self, *terms: Term) -> Gradient:
        """Of a weighted sum of expressions. It holds every node below them, not the leaves alone."""
        roots = [(weight, term) for weight, term in terms if isinstance(term, Expression)]
        adjoints: Gradient = {}
        for weight, root in roots:
            adjoints[id(root)] = adjoints.get(id(root), 0.0) + weight
        for node in reversed([*postorder(root for _, root in roots)]):
            if adjoint := adjoints.get(id(node)):
                for slope, arg in zip(self._slopes.get(id(node), ()), node.args, strict=True):
                    adjoints[id(arg)] = adjoints.get(id(arg), 0.0) + adjoint * slope
        return adjoints

    def _slopes_of(self, node: Expression) -> Sequence[float]:
        """The derivatives of a node in its arguments."""
        value, args = self.values[id(node)], [self.values[id(arg)] for arg in node.args]
        match node:
            case ex.Sum():
                return node.coefficients
            case _ if id(node) not in self.movable:
                return [0.0] * len(args)
            case ex.Power():
                return self._power_slopes(node, value, *args)
            case ex.Call(function=Extremum() as function):
                pieces = function.pieces(node.args)
                weight, winner = next((w, arg) for w, arg in pieces if w * self.values[id(arg)] == value)
                tied: list[Terms] = [(piece,) for piece in pieces if self.are_tied(piece, (-weight, winner))]
                if len(tied) > 1:
                    self.kinks.append((node, tied, function.sign))
                    return [0.0] * len(args)
            case ex.Call(function=Univariate() as function):
                return [self._univariate_slope(node, function)]
        return partials_of(node, args, value)

    def _univariate_slope(self, node: Expression, function: Univariate) -> float:
        (arg,), value = node.args, self.values[id(node)]
        x = self.values[id(arg)]
        for sign, end in zip((1.0, -1.0), function.domain, strict=True):
            is_closed = math.isfinite(end) and math.isfinite(function.at(end))
            if is_closed and self.are_tied(*(distance := ((sign, arg), (-sign, end)))):
                self.edges.append(distance)
                return math.nan
        if function.root == 0 and math.isinf(function.slope_at(0.0)) and self.are_tied((1.0, arg)):
            return math.nan
        corner = float(round(x)) if function.has_jumps else function.corner_near(x, -math.inf, math.inf)
        if not self.are_tied((1.0, arg), (-1.0, corner)):
            return function.slopes([x], value)[0]
        left, right = function.side_slopes(corner)
        if function.has_jumps:
            self.jumps.append(((1.0, arg), (-1.0, corner)))
        elif math.isclose(left, right):
            return left
        else:
            height = function.at(corner)
            lines: list[Terms] = [((slope, arg), (1.0, height - slope * corner)) for slope in (left, right)]
            self.kinks.append((node, lines, 1 if right > left else -1))
        return 0.0

    def _power_slopes(self, node: Expression, value: float, base: float, exponent: float) -> list[float]:
        if exponent % 1 and exponent > 0 and self.are_tied((1.0, node.args[0])):
            self.edges.append(((1.0, node.args[0]),))
            return [0.0 if exponent > 1 else math.nan, 0.0]
        if base == 0:
            return [float(exponent == 1), 0.0 if exponent else math.nan]
        return [exponent * value / base, value * math.log(base) if base > 0 else math.nan]
