"""OBBT by Newton's method: minimise and maximise a column over the smooth relaxation, under the cutoff.

A secant's error grows with the square of its range, and that range with the root of the gap to the cutoff.
So near a good point, narrowing the ranges closes much of the gap that splitting them would.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from signofrac.relax.smooth.barrier import Barrier
from signofrac.relax.smooth.composite import Composite
from signofrac.tighten.fbbt import Box

_NEAR = 0.15  # of the width: an end is not worth a solve once some solution has come this close to it


class SmoothObbt:
    def __init__(self, composite: Composite, barrier: Barrier, box: Box) -> None:
        self.barrier, self.box, self.terms = barrier, box, composite.terms
        self.starts: dict[tuple[int, float], Any] = {}

    def can_narrow(self, column: int) -> bool:
        return (column, 1.0) in self.terms and (column, -1.0) in self.terms

    def tighten(self, columns: Any, start: Any, ceiling: float) -> float:
        """Narrow `columns`, and return the sum of the shares of their widths that went."""
        box, barrier = self.box, self.barrier
        ends = [(j, sign) for j in columns.tolist() for sign in (1.0, -1.0)]
        terms = np.array([self.terms[end] for end in ends])
        signs, values = np.tile([1.0, -1.0], len(columns)), np.asarray(barrier.smooth.value)
        lower, upper = box.ends[:, columns.repeat(2)]
        near = np.where(signs > 0, lower, -upper) + _NEAR * (upper - lower)
        is_pending, gain = signs * values[terms] > near, 0.0
        for k, (j, sign) in enumerate(ends):
            if is_pending[k] and 0 < (width := box.upper[j] - box.lower[j]) < np.inf:
                other_end = box.upper[j] if sign > 0 else -box.lower[j]
                bound = barrier.solve_for(
                    terms[k], sign, self.starts.get((j, sign), start), ceiling, other_end, width
                )
                box.narrow(j, *((bound, np.inf) if sign > 0 else (-np.inf, -bound)))
                if box.is_empty:
                    break
                gain += 1 - (box.upper[j] - box.lower[j]) / width
                if barrier.is_solved:
                    self.starts[j, sign] = barrier.state.copy()
                    is_pending &= signs * values[terms] > near
        return gain
