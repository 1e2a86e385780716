"""Optimisation-based bound tightening (OBBT): minimise and maximise a column over the LP relaxation.

The LP holds every point of the box that beats the cutoff, since FBBT has put the cutoff on the objective's
column. So the safe bound of `min x_j` is a valid lower end for x_j, and likewise for the upper end. Narrower
ranges give tighter envelopes when the relaxation is next drawn. Only the objective changes from one LP to
the next, so the primal simplex method goes on from the last basis.

Two rules save LPs. An end that some solution has come near cannot move far, and is dropped (filtering). Of
the others, the one nearest to the last solution goes first, since it needs the fewest pivots.
The caller, in `bounding`, chooses the columns and the nodes.
"""

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import INF, Doubles, Ints
    from signofrac.relax.linear import Relaxation

NEAR = 0.05  # of the width: an end is not worth an LP once some solution has come this close to it
WIDEST = 1e3  # times the solution's size: a wider range is measured as if it ended there
UNBOUNDED_GAIN = 0.5  # the share of its width that an infinite range is taken to lose


class Obbt:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.box = relaxation, relaxation.box
        size = relaxation.graph.size
        self.pending: Ints = np.zeros(2 * size, dtype=np.int32)  # 2j for the lower end of j, 2j + 1 the upper
        self.count: int = 0

    def tighten(self, columns: Ints) -> float:
        """Narrow `columns`, and return the sum of the shares of their widths that went.

        The relaxation must have been solved. The box is left for FBBT, and may be empty.
        """
        relaxation, box = self.relaxation, self.box
        for k in range(columns.shape[0]):
            self.pending[2 * k], self.pending[2 * k + 1] = 2 * columns[k], 2 * columns[k] + 1
        self.count = 2 * columns.shape[0]
        relaxation.send_bounds()
        gain = 0.0
        while not box.is_empty:
            end = self._nearest_end(relaxation.x)
            if end < 0:
                break
            j, sign = end // 2, -1.0 if end % 2 else 1.0
            width = box.upper[j] - box.lower[j]
            if not self.tighten_end(j, sign):
                continue
            if 0 < width < INF:
                gain += 1 - (box.upper[j] - box.lower[j]) / width
            elif width > 0:
                gain += UNBOUNDED_GAIN
        return gain

    def tighten_end(self, column: cython.int, sign: float) -> bool:
        """The lower end for a `sign` of 1, and the upper for -1. Whether the LP gave a finite bound."""
        bound = self.relaxation.minimise(column, sign, False)
        if bound == INF:
            self.box.discard()
        elif bound > -INF:
            self.box.narrow(column, bound if sign > 0 else -INF, INF if sign > 0 else -bound)
        return -INF < bound < INF

    def _nearest_end(self, x: Doubles) -> cython.int:
        """Drop the pending ends that `x` is near, and take the nearest of the rest; -1 if none is left."""
        box = self.box
        best: cython.int = -1
        nearest = INF
        k: cython.int = 0
        while k < self.count:
            j = self.pending[k] // 2
            distance = box.upper[j] - x[j] if self.pending[k] % 2 else x[j] - box.lower[j]
            width = min(box.upper[j] - box.lower[j], WIDEST * (1 + abs(x[j])))
            if distance <= NEAR * width + 1e-9 * abs(x[j]) or width <= 0:
                self._take(k)
                continue
            if best < 0 or distance / width < nearest:
                best, nearest = k, distance / width
            k += 1
        return self._take(best) if best >= 0 else -1

    def _take(self, k: cython.int) -> cython.int:
        end = self.pending[k]
        self.count -= 1
        self.pending[k] = self.pending[self.count]
        return end
