"""What the discrete variables add to the bound of `Smooth`, by having to leave the point evaluated.

That bound takes the Lagrangian's tangent plane. The Lagrangian is as convex in the value of a term exp(p y)
as in the leaves, so such a term in a single leaf can be kept as it is, with only the rest made linear. What
results is a sum of convex functions h(y) of one leaf each. A discrete leaf has its least h at an allowed
value, and the gains over the plane add up, where splitting would have to multiply out the choices.
"""

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import INF, Doubles, Ints, exp, is_finite, log
    from signofrac.reformulate.lifting.graph import EXP
    from signofrac.relax.smooth.relaxation import Smooth

DOUBT = 1e-9  # of the numbers in h: far more than their rounding, and that of the multipliers' sums
MOST_STEPS = 8  # from one allowed value to the next
BESIDE = 1e-12  # of a value, to step past it


class Rounding:
    def __init__(self, smooth: Smooth) -> None:
        self.smooth, self.box, self.graph = smooth, smooth.box, smooth.graph
        graph = self.graph
        terms: dict[int, list[int]] = {}
        for k in range(smooth.leaves, smooth.terms):
            leaf: cython.int = smooth.child[smooth.child_start[k]] if smooth.kind[k] == EXP else k
            j: cython.int = graph.antilog[smooth.leaf_column[leaf]] if leaf < smooth.leaves else -1
            if j >= 0 and graph.is_discrete(j):
                terms.setdefault(leaf, []).append(k)
        self.leaf: Ints = np.array([*terms], dtype=np.int32)
        self.start: Ints = np.cumsum([0, *map(len, terms.values())], dtype=np.int32)
        self.term: Ints = np.array([k for own in terms.values() for k in own], dtype=np.int32)
        self.least: Doubles = np.zeros(len(terms))

    def gain(self) -> float:
        """Over the last `Smooth.bound`."""
        smooth, total = self.smooth, 0.0
        for i in range(self.leaf.shape[0]):
            k = self.leaf[i]
            j = self.graph.antilog[smooth.leaf_column[k]]
            self.least[i] = -INF
            if 0 < self.box.lower[j] < self.box.upper[j]:
                x = min(max(exp(smooth.value[k]), self.box.lower[j]), self.box.upper[j])
                below, above = self.graph.at_most(j, x), self.graph.at_least(j, x)
                self.least[i] = min(self._least_from(i, j, below, -1.0), self._least_from(i, j, above, 1.0))
                end = smooth.lower[k] if smooth.adjoint[k] > 0 else smooth.upper[k]
                on_plane = smooth.adjoint[k] * (end - smooth.value[k])
                self.least[i] = max(self.least[i], on_plane)
                total += self.least[i] - on_plane
        return total if is_finite(total) else 0.0

    def narrow(self, gap: float) -> None:
        """Drop the outer values at which h exceeds its least by more than `gap`, taken after the `gain`."""
        box = self.box
        for i in range(self.leaf.shape[0]):
            j = self.graph.antilog[self.smooth.leaf_column[self.leaf[i]]]
            if self.least[i] > -INF:
                lower = self._first_kept(i, j, box.lower[j], 1.0, self.least[i] + gap)
                box.narrow(j, lower, self._first_kept(i, j, box.upper[j], -1.0, self.least[i] + gap))

    def _least_from(self, i: cython.int, j: cython.int, x: float, direction: float) -> float:
        """Of h at `x` and the values beyond it. It is convex, so it ends where h surely rises."""
        least = self._height(i, x, -1.0)
        for _ in range(MOST_STEPS):
            following = self._next(j, x, direction)
            if not self.box.lower[j] <= following <= self.box.upper[j]:
                return least
            height = self._height(i, following, -1.0)
            if height > self._height(i, x, 1.0):
                return least
            x, least = following, min(least, height)
        return -INF

    def _first_kept(self, i: cython.int, j: cython.int, x: float, direction: float, most: float) -> float:
        for _ in range(MOST_STEPS):
            if not (0 < x < INF and self._height(i, x, -1.0) > most):
                break
            x = self._next(j, x, direction)
        return x

    def _next(self, j: cython.int, x: float, direction: float) -> float:
        if direction > 0:
            return self.graph.at_least(j, x * (1 + BESIDE))
        return self.graph.at_most(j, x * (1 - BESIDE))

    def _height(self, i: cython.int, x: float, outward: float) -> float:
        """h at the variable's value `x`, less h at the point evaluated, rounded up or down."""
        smooth, k = self.smooth, self.leaf[i]
        step = log(x) - smooth.value[k]
        height, size = smooth.adjoint[k] * step, smooth.adjoint_size[k] * (abs(step) + 1)
        for e in range(self.start[i], self.start[i + 1]):
            t = self.term[e]
            value = exp(smooth.coefficient[smooth.child_start[t]] * (smooth.value[k] + step))
            height += max(smooth.adjoint[t], 0.0) * (value - smooth.value[t] - smooth.slope[t] * step)
            size += smooth.adjoint_size[t] * (value + abs(smooth.value[t]) + abs(smooth.slope[t] * step))
        return height + outward * DOUBT * size
