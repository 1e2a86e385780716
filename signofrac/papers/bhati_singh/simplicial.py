"""Simplicial branch and bound with a Lagrangian dual bound (Bhati and Singh 2017).

A simplex around the feasible set is halved along its longest edge; `lagrangian.py` bounds each piece.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signofrac.modeling.messages import unfit
from signofrac.native.floats import EPS
from signofrac.papers.bhati_singh.lagrangian import LagrangianBound
from signofrac.papers.sums_of_ratios.assumptions import (
    bounded_polytope,
    denominator_range,
    require_continuous,
)
from signofrac.papers.sums_of_ratios.polytope import Polytope
from signofrac.papers.sums_of_ratios.ratios import Polynomials, as_ratios
from signofrac.papers.sums_of_ratios.trials import Trials
from signofrac.reformulate.signomial import Monomial, is_linear
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.tree import Method, Tree, Unresolved

Simplex = Any
"""A row for each vertex, in coordinates where the first simplex is the unit one, so that halving is exact."""

_SHORTEST_EDGE = 1e-10  # that is split
_MOST_VARIABLES = 100
_MOST_ENTRIES = 3e6  # of the LP's matrix, which is dense


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    return Tree(Simplicial(incumbent, monitor, starts), incumbent, monitor).search()


class Simplicial(Method[Simplex]):
    name = "simplicial"

    def __init__(self, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> None:
        self.incumbent = incumbent
        program = translate(incumbent.problem, as_written=True)
        require_continuous("simplicial", program)
        sums = [program.cost, *(row.terms for row in program.rows)]
        denominators = dict.fromkeys(g for terms in sums for g in as_ratios(terms) if g)
        count = program.variables
        columns = (count + 1) * (len(denominators) + 1)
        if count > _MOST_VARIABLES or columns * (columns + len(sums)) > _MOST_ENTRIES:
            found = f"this has {count} variables, {len(denominators)} denominators"
            found += f" and {len(program.rows)} constraints"
            raise unfit("simplicial", "a small model", found, "spatial, or outcome if all is linear")
        self.trials = Trials(program, incumbent, monitor, starts)
        polynomials = Polynomials(program)
        polytope = bounded_polytope("simplicial", polynomials, monitor.check)
        polytope.tighten(range(count))
        self.origin, self.axes = polytope.lower, _axes(polytope)
        program.upper[:count] = polytope.upper.tolist()
        ranges = {g: _range_of(g, polynomials, polytope) for g in denominators}
        self.dual = LagrangianBound(polynomials, ranges, len(self.axes) + 1, monitor.check)

    def root(self) -> Simplex:
        return np.eye(len(self.axes) + 1, len(self.axes), -1)

    def bound(self, node: Node[Simplex]) -> None:
        steps = node.region @ self.axes
        vertices = self.origin + steps
        bound, point = self.dual.on(vertices, abs(self.origin) + steps.max(axis=0))
        node.bound = max(node.bound, bound)
        if node.bound < self.incumbent.cutoff:
            self.trials.explore(vertices.mean(axis=0) if point is None else point)

    def split(self, node: Node[Simplex]) -> list[Branch[Simplex]]:
        simplex = node.region
        lengths = np.square(simplex[:, None] - simplex).sum(axis=2)
        r, s = divmod(int(lengths.argmax()), len(simplex))
        total = simplex[r] + simplex[s]
        is_exact = (total - simplex[r] == simplex[s]) & (total - simplex[s] == simplex[r])
        if lengths[r, s] < _SHORTEST_EDGE**2 or not is_exact.all():
            if self.dual.has_pole:
                raise Unresolved("a denominator comes arbitrarily near zero; use the method spatial")
            raise Unresolved("a simplex too small to split could be neither solved nor excluded")
        first, second = simplex.copy(), simplex.copy()
        first[s] = second[r] = total / 2
        return [Branch(first, f"nearer V{r} than V{s}"), Branch(second, f"nearer V{s} than V{r}")]


def _axes(polytope: Polytope) -> Any:
    """The edges from the lower bounds of the least simplex `sum of (x_j - lower_j) / unit_j <= size`.

    The units are 1, as in the paper, but for variables whose range is under a sixteenth of the widest.
    """
    widths = polytope.upper - polytope.lower
    free = np.flatnonzero(widths > 0)
    units = 16.0 ** np.ceil(np.log2(widths[free] / widths.max(initial=0.0)) / 4)
    slopes = np.zeros(len(widths))
    slopes[free] = 1 / units
    size = -polytope.minimise(np.append(-slopes, slopes @ polytope.lower)).bound
    size = max(size, 0.0) + (len(free) + 2) * EPS * (slopes @ abs(polytope.lower))
    return np.eye(len(widths))[free] * (size * units)[:, None]


def _range_of(denominator: Monomial, polynomials: Polynomials, polytope: Polytope) -> tuple[float, float]:
    least, most = -math.inf, math.inf
    if polynomials.degree({denominator: 1.0}) <= 1:
        affine = polynomials.affine({denominator: 1.0})
        least, most = denominator_range("simplicial", polynomials, polytope, affine)
    if is_linear(denominator):
        program, column = polynomials.program, denominator[0][0]
        least, most = max(least, program.lower[column]), min(most, program.upper[column])
    return least, most
