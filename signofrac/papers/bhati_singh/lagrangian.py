"""The Lagrangian dual bound of sums of ratios on a simplex (Bhati and Singh 2017, Theorem 2).

With Z_j for 1 / D_j(x), the cost and each row are sums of Z_j * N(x), and Z_j * D_j(x) = 1. Put an affine
estimator in the place of each function. The Lagrangian is then affine in x, and so is least at a vertex V_r;
and it is affine in Z_j, and so is least at an end of Z_j's range [a_j, a_j + d_j] on the simplex. The best
multipliers solve an LP. Its dual has a weight l_r for each vertex, of which w_jr goes to the upper end:

    sum of l_r = 1,   0 <= w_jr <= l_r,   Z_j * N(x) -> sum over r of (a_j * l_r + d_j * w_jr) * N(V_r).

A feasible x satisfies this with its barycentric coordinates for l, and w_jr = l_r * (Z_j - a_j) / d_j.

The paper has the functions' own values at the vertices, lets Z_j range from 0 to infinity, and keeps only
Z_j * D_j >= 1. That is valid if the cost's numerators are concave and not negative, its denominators convex,
and the rows concave. There, this bound is at least as high. The paper's own problem 2 is not of that kind:
its first ratio is 91/106 at the first vertex, and the printed LP has no solution.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from signofrac.engines.dense_lp import DenseLP, Solution
from signofrac.native.floats import EPS
from signofrac.papers.bhati_singh.vertices import VertexEstimators
from signofrac.papers.sums_of_ratios.interval_arrays import Intervals
from signofrac.papers.sums_of_ratios.ratios import Polynomials, as_ratios, conditions
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, single


class LagrangianBound:
    """The cost and the conditions are each `sum of sign * Z_j * function <= side`, with Z_0 = 1."""

    def __init__(
        self,
        polynomials: Polynomials,
        ranges: dict[Monomial, tuple[float, float]],
        vertices: int,
        check: Callable[[], None],
    ) -> None:
        """`ranges` holds every denominator but `ONE`, with its range over the feasible points."""
        program = polynomials.program
        self.ranges = np.array(list(ranges.values())).reshape(-1, 2).T
        self.has_pole = False
        """Whether a denominator may vanish in the last simplex."""
        place = {denominator: j for j, denominator in enumerate([ONE, *ranges])}
        functions: list[Signomial] = [{denominator: 1.0} for denominator in ranges]
        sides: list[float] = []
        terms: list[tuple[int, int, int, int]] = []  # (condition, denominator, function, sign)

        def require(lower: float, ratios: dict[Monomial, Signomial], upper: float) -> None:
            for sign, side in (1, upper), (-1, -lower):
                if side < math.inf:
                    for f, g in enumerate(ratios, len(functions)):
                        terms.append((len(sides), place[g], f, sign))
                    sides.append(side)
            functions.extend(ratios.values())

        require(-math.inf, as_ratios(program.cost), 0.0)
        for row in conditions(program):
            require(row.lower, as_ratios(row.terms), row.upper)
        for j in range(program.variables):  # the simplex keeps the lower bounds
            require(-math.inf, {ONE: {single(j): 1.0}}, program.upper[j])
        for j in range(len(ranges)):
            terms += [(len(sides), j + 1, j, 1), (len(sides) + 1, j + 1, j, -1)]
            sides += [1.0, -1.0]
        self.sides = np.array(sides)
        self.condition, self.denominator, self.function, self.sign = np.array(terms).T
        self.estimators = VertexEstimators(polynomials, functions, check)
        self.lp = _weights(len(ranges), vertices, check)
        self.own_rows = self.lp.height

    def on(self, vertices: Any, reach: Any) -> Solution:
        """The bound, and the point that its weights give. For the arguments, see `VertexEstimators.on`."""
        estimators = self.estimators.on(vertices, reach)
        count = self.ranges.shape[1]
        least = np.maximum(self.ranges[0], estimators.lower[:count].min(axis=1))
        most = np.minimum(self.ranges[1], estimators.upper[:count].max(axis=1))
        if (least > most).any():
            return Solution(math.inf)
        table = self._table(estimators, np.append(1.0, least), np.append(1.0, most))
        is_known = abs(table).max(axis=(1, 2)) < 1e100
        table[~is_known] = 0.0
        sides = np.where(is_known, self.sides, 1.0)[1:]

        # The paper's deletion test: a row that fails at every vertex.
        lowest = table[1:, 0] + np.minimum(table[1:, 1:], 0.0).sum(axis=1)
        if (lowest.min(axis=1) > sides).any():
            return Solution(math.inf)
        rows = table.reshape(len(table), -1)
        self.lp.set_rows(self.own_rows, rows[1:], np.full(len(sides), -math.inf), sides)
        bound, weights = self.lp.minimise(rows[0])
        point = None if weights is None else weights[: len(vertices)] @ vertices
        return Solution(bound if is_known[0] or bound == math.inf else -math.inf, point)

    def _table(self, estimators: Intervals, least: Any, most: Any) -> Any:
        """For each condition, its coefficients of l and of each w_j. They are NaN if it cannot be used."""
        signs = np.where(least > 0, 1.0, np.where(most < 0, -1.0, math.nan))
        self.has_pole = bool(np.isnan(signs).any())
        nearest, farthest = np.where(signs > 0, (least, most), (-most, -least))
        start = (1 - 2 * EPS) / farthest * abs(signs)
        length = (1 + 4 * EPS) / nearest - start

        is_upright = self.sign * signs[self.denominator] > 0
        values = np.where(
            is_upright[:, None], estimators.lower[self.function], -estimators.upper[self.function]
        )
        values -= (2 * len(signs) + 16) * EPS * abs(values)
        table = np.zeros((len(self.sides), len(signs), values.shape[1]))
        table[self.condition, self.denominator] = length[self.denominator, None] * values
        table[:, 0] = 0.0
        np.add.at(table[:, 0], self.condition, start[self.denominator, None] * values)
        return table


def _weights(denominators: int, vertices: int, check: Callable[[], None]) -> DenseLP:
    """The columns l and w, and the rows that are the same on every simplex."""
    parts = denominators * vertices
    lp = DenseLP(np.zeros(vertices + parts), np.ones(vertices + parts), check)
    lp.set_rows(0, np.append(np.ones(vertices), np.zeros(parts))[None], np.ones(1), np.ones(1))
    within = np.hstack([-np.tile(np.eye(vertices), (denominators, 1)), np.eye(parts)])
    lp.set_rows(1, within, np.full(parts, -math.inf), np.zeros(parts))
    return lp
