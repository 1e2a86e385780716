"""Branch and bound on the denominators, with range reduction (Jiao, Liu, Yin and Zhao 2016).

With y_i for g_i(x), the problem is to maximise the sum of f_i(x) / y_i under g_i(x) <= y_i. On a rectangle
[L, U] of y, each term of f_i is divided by the end that favours it, and g_i(x) <= U_i: an LP in x.

The paper keeps a negative denominator under y_i <= g_i(x), which points the wrong way, so the ratio's signs
are changed first. Its range reduction divides by the amount that a ratio must contribute, and would discard
the whole rectangle where that is negative, so it is applied only where the amount is positive.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from signofrac.native.floats import EPS
from signofrac.papers.sums_of_ratios.linear_ratios import LinearRatios, Rectangle
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node
from signofrac.search.outcome import Outcome
from signofrac.search.tree import Tree


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    return Tree(OutcomeSpace(incumbent, monitor, starts), incumbent, monitor).search()


class OutcomeSpace(LinearRatios):
    name, symbol = "outcome", "g"

    def __init__(self, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> None:
        super().__init__(incumbent, monitor, starts)
        greatest = np.array([-self.polytope.minimise(-f).bound for f in self.numerators])
        self.greatest = np.maximum(greatest, 0.0) + self.errors
        self.greatest_whole = self.whole_error - self.polytope.minimise(-self.whole).bound

    def root(self) -> Rectangle:
        return self.ranges.copy()

    def bound(self, node: Node[Rectangle]) -> None:
        self._reduce(node)
        if node.bound < self.incumbent.cutoff:
            lower, upper = node.region
            sides = upper + abs(self.denominators) @ self.rounding
            self.relax(node, 1 / upper, 1 / lower, self.denominators, sides)

    def _reduce(self, node: Node[Rectangle]) -> None:
        """Theorem 2.3. With u_i the greatest f_i, no ratio exceeds u_i / L_i. To beat the incumbent, each
        must make up what the others cannot, so y_i <= u_i / that amount, provided that it is positive."""
        lower, upper = node.region
        gains = self.greatest / lower
        total = float(self.greatest_whole + gains.sum())
        total += (len(gains) + 8) * EPS * (abs(self.greatest_whole) + float(gains.sum()))
        node.bound = max(node.bound, -total)
        if node.bound < self.incumbent.cutoff:
            needed = gains - (total + self.incumbent.cutoff)
            reduced = np.maximum(lower, self.greatest / needed * (1 + 4 * EPS))
            np.minimum(upper, reduced, out=upper, where=needed > 0)
