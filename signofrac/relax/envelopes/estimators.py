"""The linear estimators of every nonlinear operation, each by the module for its kind."""

import cython
import numpy as np

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.native.floats import INF, Doubles, Ints, is_finite, middle, power
    from signofrac.reformulate.lifting.graph import (
        LOGSUM,
        MAX,
        MONOMIAL,
        NORM,
        OVER,
        PERSPECTIVE,
        PRODUCT,
        QUOTIENT,
        UNDER,
    )
    from signofrac.relax.envelopes import convex, curves, mccormick, perspectives
    from signofrac.tighten.fbbt import Box

UNDEFINED = 1e30  # the violation of an operation that has no finite value
BESIDE_KINK = 2.0  # the first tangents of a maximum or a log-sum are this far from where its arguments tie


class Estimators:
    """Envelopes depend on the box and have fixed places among the rows. Tangents come and go."""

    def __init__(self, rows: Rows, box: Box) -> None:
        self.rows, self.box, self.graph = rows, box, box.graph
        graph = self.graph
        self.enveloped: Ints = np.zeros(graph.operations, dtype=np.int32)  # the nonconvex sides of each
        self.point: Doubles = np.zeros(graph.size)
        for operation in range(graph.operations):
            kind = graph.kind[operation]
            for side in range(UNDER, OVER + 1):
                if kind in (MONOMIAL, NORM) or not graph.sides[operation] & side:
                    continue
                if kind == PERSPECTIVE:
                    if graph.perspective_of(operation).sign != _sign(side):
                        self.enveloped[operation] |= side
                elif kind in (PRODUCT, QUOTIENT) or not curves.is_convex(box, operation, _sign(side)):
                    self.enveloped[operation] |= side

    def add_envelopes(self) -> None:
        for operation in range(self.graph.operations):
            self.add_envelope(self.rows, self.box, operation)

    def add_envelope(self, rows: Rows, box: Box, operation: cython.int) -> None:
        for side in range(UNDER, OVER + 1):
            if self.enveloped[operation] & side:
                if self.graph.kind[operation] in (PRODUCT, QUOTIENT):
                    mccormick.add_planes(rows, box, operation, _sign(side))
                elif self.graph.kind[operation] == PERSPECTIVE:
                    perspectives.add_roof(rows, box, operation, _sign(side))
                else:
                    curves.add_secant(rows, box, operation, _sign(side))

    def add_first_tangents(self) -> None:
        """At the middle of the box, and for a curve on either side of it."""
        graph, box = self.graph, self.box
        for j in range(graph.size):
            self.point[j] = middle(box.lower[j], box.upper[j])
        for operation in range(graph.operations):
            x = graph.arg[graph.arg_start[operation]]
            centre = self.point[x]
            for side in range(UNDER, OVER + 1):
                if graph.sides[operation] & side & ~self.enveloped[operation]:
                    if graph.kind[operation] in (MONOMIAL, NORM, PERSPECTIVE):
                        self._add_tangent(operation, _sign(side), self.point, -INF)
                        continue
                    left, right = middle(box.lower[x], centre), middle(centre, box.upper[x])
                    if graph.kind[operation] in (MAX, LOGSUM):
                        left, right = -BESIDE_KINK, BESIDE_KINK
                    curves.add_tangent(self.rows, box, operation, _sign(side), left, 0.0, -INF)
                    curves.add_tangent(self.rows, box, operation, _sign(side), right, 0.0, -INF)

    def touch(self, point: Doubles) -> None:
        """Add every convex side's tangent at a point. At a convex model's optimum, they prove it."""
        self.extend(point, self.point)
        for operation in range(self.graph.operations):
            for side in range(UNDER, OVER + 1):
                if self.graph.sides[operation] & side & ~self.enveloped[operation]:
                    self._add_tangent(operation, _sign(side), self.point, -INF)

    def extend(self, point: Doubles, x: Doubles) -> None:
        """Compute all columns from the variables."""
        graph = self.graph
        for j in range(graph.size):
            x[j] = point[j] if j < graph.variables else graph.lower[j]
        for step in range(graph.order.shape[0]):
            operation = graph.order[step]
            if operation < 0:
                x[graph.row_result[~operation]] = graph.sum_of(~operation, x)
                continue
            kind, z, first = graph.kind[operation], graph.result[operation], graph.arg_start[operation]
            a = x[graph.arg[first]]
            if kind in (PRODUCT, QUOTIENT):
                b = x[graph.arg[first + 1]]
                x[z] = a * (b if kind == PRODUCT else power(b, -1.0))
            elif kind == PERSPECTIVE:
                x[z] = graph.perspective_of(operation).at(a, x[graph.arg[first + 1]])
            elif kind not in (MONOMIAL, NORM):
                x[z] = curves.value_of(graph, operation, a)
                x[z] += x[graph.arg[first + 1]] if kind in (MAX, LOGSUM) else 0.0

    def separate(self, x: Doubles, least: Doubles) -> cython.int:
        """Add the tangents that cut off `x` by more than each operation's `least`, and count them."""
        graph = self.graph
        count: cython.int = 0
        for operation in range(graph.operations):
            for side in range(UNDER, OVER + 1):
                if graph.sides[operation] & side and graph.kind[operation] not in (PRODUCT, QUOTIENT):
                    count += self._add_tangent(operation, _sign(side), x, least[operation])
        return count

    def violation(self, operation: cython.int, x: Doubles, sides: cython.int) -> float:
        """By how much `x` violates the operation on `sides`, in the units of its cuts."""
        graph, box = self.graph, self.box
        kind, first = graph.kind[operation], graph.arg_start[operation]
        if kind in (PRODUCT, QUOTIENT):
            w, a, b = mccormick.factors(graph, operation)
            shortfall = (x[a] * x[b] - x[w]) * mccormick.product_side(box, operation, 1.0)
            if kind == QUOTIENT and box.lower[b] < 0 < box.upper[b]:
                return abs(shortfall)
        elif kind in (MONOMIAL, NORM):
            shortfall = convex.value(graph, operation, x) - x[graph.result[operation]]
        elif kind == PERSPECTIVE:
            shortfall = perspectives.value(box, operation, x) - x[graph.result[operation]]
        else:
            column = graph.arg[first]
            at = min(max(x[column], box.lower[column]), box.upper[column])
            shortfall = curves.value_of(graph, operation, at) - self._height(operation, x)
        if not is_finite(shortfall):
            return UNDEFINED
        return max(shortfall if sides & UNDER else 0.0, -shortfall if sides & OVER else 0.0)

    def _add_tangent(self, operation: cython.int, sign: float, x: Doubles, least: float) -> bool:
        graph = self.graph
        if graph.kind[operation] in (MONOMIAL, NORM):
            return convex.add_tangent(self.rows, self.box, operation, sign, x, least)
        if graph.kind[operation] == PERSPECTIVE:
            return perspectives.add_tangent(self.rows, self.box, operation, sign, x, least)
        at = x[graph.arg[graph.arg_start[operation]]]
        return curves.add_tangent(self.rows, self.box, operation, sign, at, self._height(operation, x), least)

    def _height(self, operation: cython.int, x: Doubles) -> float:
        graph = self.graph
        base = x[graph.arg[graph.arg_start[operation] + 1]] if graph.kind[operation] in (MAX, LOGSUM) else 0.0
        return x[graph.result[operation]] - base


def _sign(side: cython.int) -> float:
    return 1.0 if side == UNDER else -1.0
