"""What `reciprocal` and `outcome` share: a sum of linear ratios over a polytope, in their normal form.

Both maximise, so the gain is minus the cost:

    gain(x) = whole(x) + sum of f_i(x) / g_i(x),   with g_i > 0 and f_i >= 0 on the polytope.

A negative denominator changes sign with its numerator. A multiple of g_i is added to f_i, and taken off
`whole`: the least that leaves f_i >= 0, since the relaxation errs in proportion to f_i.

Both papers also ask for x >= 0, so their formulas apply to x less its lower bounds.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.modeling.messages import unfit
from signofrac.modeling.pacing import paced
from signofrac.native.floats import EPS
from signofrac.papers.sums_of_ratios.assumptions import (
    bounded_polytope,
    denominator_range,
    require_continuous,
)
from signofrac.papers.sums_of_ratios.ratios import Polynomials, as_ratios, conditions
from signofrac.papers.sums_of_ratios.trials import Trials
from signofrac.reformulate.signomial import ONE
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.tree import Method, Unresolved

_NARROWEST = 1e-12  # of its upper end: an edge that is not split

Rectangle = Any
"""The lower ends and the upper ends of a number for each ratio."""


class LinearRatios(Method[Rectangle]):
    """An affine function is its slopes, then its constant; `numerators` and `denominators` have one a row."""

    name: str
    symbol: str
    """What the rectangles range over, in the labels of branches."""

    def __init__(self, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> None:
        self.incumbent = incumbent
        program = translate(incumbent.problem, as_written=True)
        require_continuous(self.name, program)
        polynomials = Polynomials(program)
        self._read(polynomials)
        monitor.check()
        self.trials = Trials(program, incumbent, monitor, starts)
        self.polytope = bounded_polytope(self.name, polynomials, monitor.check)
        self.own_rows = self.polytope.lp.height
        self.origin = np.append(self.polytope.lower, 1.0)

        # Rounding moves a function by at most `rounding @ abs(function)`.
        reach = np.append(abs(self.polytope.lower) + abs(self.polytope.upper), 1.0)
        self.rounding = (len(reach) + len(self.numerators) + 16) * EPS * reach
        self.whole_error = abs(self.whole) @ self.rounding
        self.errors = abs(self.numerators) @ self.rounding
        self.ranges = np.zeros((2, len(self.numerators)))
        """Of the denominators."""
        for i, (f, g) in enumerate(zip(self.numerators, self.denominators, strict=True)):
            least, most = denominator_range(self.name, polynomials, self.polytope, g)
            if most < 0:
                f[:], g[:], least, most = -f, -g, -most, -least
            self.ranges[:, i] = least, most
            shift = self._least_ratio(f, g)
            f -= shift * g
            self.whole[-1] += shift
            self.errors[i] += abs(shift * g) @ self.rounding
            self.whole_error += abs(shift) * self.rounding[-1]

    def times(self, functions: Any, where_positive: Any, where_negative: Any) -> Any:
        """Each function, with each term multiplied by one of its two factors, according to its sign."""
        slopes, values = functions[:, :-1], functions @ self.origin
        slopes = slopes * np.where(slopes > 0, where_positive[:, None], where_negative[:, None])
        values = values * np.where(values > 0, where_positive, where_negative)
        return np.column_stack([slopes, values - slopes @ self.origin[:-1]])

    def relax(self, node: Node[Rectangle], least: Any, most: Any, rows: Any, sides: Any) -> None:
        """Bound the points with `least <= 1 / g(x) <= most`, which satisfy `rows(x) <= sides`."""
        gain = self.whole + self.times(self.numerators, most, least).sum(axis=0)
        lp = self.polytope.lp
        lp.set_rows(self.own_rows, rows[:, :-1], np.full(len(rows), -math.inf), sides - rows[:, -1])
        bound, point = lp.minimise(-gain[:-1])
        node.bound = max(node.bound, float(bound - gain[-1] - self.whole_error - self.errors @ most))
        if point is not None:
            self.trials.explore(point)

    def split(self, node: Node[Rectangle]) -> list[Branch[Rectangle]]:
        """Halve the longest edge."""
        lower, upper = node.region
        lengths = np.where(upper - lower > _NARROWEST * upper, upper - lower, 0.0)
        if not lengths.any():
            raise Unresolved("a rectangle too small to split could be neither solved nor excluded")
        i = int(lengths.argmax())
        below, above = node.region.copy(), node.region.copy()
        middle = below[1, i] = above[0, i] = (lower[i] + upper[i]) / 2
        name = f"{self.symbol}{i + 1}"
        return [Branch(below, f"{name} <= {middle:.6g}"), Branch(above, f"{name} >= {middle:.6g}")]

    def _read(self, polynomials: Polynomials) -> None:
        program, others = polynomials.program, "simplicial or spatial"
        ratios = as_ratios(program.cost)
        if any(max(polynomials.degree(f), polynomials.degree({g: 1.0})) > 1 for g, f in ratios.items()):
            raise unfit(self.name, "a sum of linear ratios", "the objective is not one", others)
        for row in paced(conditions(program)):
            if polynomials.degree(row.terms) > 1:
                raise unfit(
                    self.name, "linear constraints", f"the constraint {row.name} is not linear", others
                )
        self.whole = -polynomials.affine(ratios.pop(ONE))
        shape = len(ratios), len(self.whole)
        self.numerators = -np.array([polynomials.affine(f) for f in paced(ratios.values())]).reshape(shape)
        self.denominators = np.array([polynomials.affine({g: 1.0}) for g in paced(ratios)]).reshape(shape)

    def _least_ratio(self, f: Any, g: Any) -> float:
        """By Dinkelbach's iteration. The bounds hold for any shift; only their convergence needs this one."""
        least = math.inf
        point = self.polytope.minimise(f).point
        while point is not None:
            ratio = float((f[:-1] @ point + f[-1]) / (g[:-1] @ point + g[-1]))
            if not -math.inf < ratio < least - 1e-12 * abs(ratio):
                break
            least = ratio
            point = self.polytope.minimise(f - least * g).point
        return least if least < math.inf else 0.0
