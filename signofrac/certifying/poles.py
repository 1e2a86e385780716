"""The proof that a box which contracts onto a pole is empty.

FBBT never arrives at the pole. But about the origin, McCormick's planes and many rows have no constant. If a
sum of those has a negative coefficient on every column, and no column is negative, then all are zero, and
among them the denominator. A small LP proposes the weights, and the safe bound judges them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from signofrac.engines.dense_lp import DenseLP
from signofrac.relax.linear import Relaxation

_CONTRACTED = 1e-6  # of its first width: a denominator this near to zero in a whole box may be forced there
_MOST_ENTRIES = 100_000  # of the dense LP
_HEAVIEST = 1e5  # weight, where the coefficients of the sum count up to 1
_NOISE = 1e-9  # of that
_TINY = 1e-4  # of the largest entry in a row


class Poles:
    def __init__(self, lp: Relaxation, check: Callable[[], None]) -> None:
        self.lp, self.check, (lower, upper) = lp, check, lp.box.ends
        is_pole = np.logical_and(lp.graph.nonzero, lp.graph.relaxed) & (lower <= 0) & (upper >= 0)
        self._reaches = {
            j: _CONTRACTED * min(upper[j] - lower[j], 1.0) for j in np.flatnonzero(is_pole).tolist()
        }

    def empty_box(self) -> None:
        """If that can be shown. The LP must be drawn for the box."""
        box = self.lp.box
        near = [
            j for j, reach in self._reaches.items() if -reach <= box.lower[j] <= 0 <= box.upper[j] <= reach
        ]
        if not near or self.lp.rows.count * box.graph.size > _MOST_ENTRIES:
            return
        signs = np.where(box.ends[0] >= 0, 1.0, np.where(box.ends[1] <= 0, -1.0, 0.0))
        weights, coefficients = self._weights(signs)
        for j in near:
            if coefficients[j] < -0.5 and self.lp.proof.bound(4 * weights, j, -signs[j]) >= 0:
                box.narrow(j, 0.0, 0.0)
                return

    def _weights(self, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of the LP's rows, and the sum's coefficients times the columns' `signs`."""
        rows, size = self.lp.rows, len(signs)
        start = np.asarray(rows.start)[: rows.count + 1]
        matrix = np.zeros((rows.count, size))
        places = np.arange(rows.count).repeat(np.diff(start)), np.asarray(rows.column)[: start[-1]]
        matrix[places] = np.asarray(rows.value)[: start[-1]]
        is_usable = ~matrix[:, signs == 0].any(axis=1)
        most = _HEAVIEST * (is_usable & (np.asarray(rows.lower)[: rows.count] == 0))
        least = -_HEAVIEST * (is_usable & (np.asarray(rows.upper)[: rows.count] == 0))
        units = np.maximum(abs(matrix).max(axis=1), 1e-300)
        matrix *= signs / units[:, None]
        # The LP would overlook a tiny entry, so one that harms is made larger, and one that helps is dropped.
        direction = np.sign(most + least)[:, None]
        is_tiny = (abs(matrix) < _TINY) & (direction != 0)
        matrix = np.where(is_tiny, _TINY * direction * (direction * matrix > 0), matrix)
        # Each column has a slack from 0 to 1, and as many as can be are to have 1.
        dense = DenseLP(np.append(least, np.zeros(size)), np.append(most, np.ones(size)), self.check)
        dense.set_rows(0, np.hstack([matrix.T, np.eye(size)]), np.full(size, -np.inf), np.zeros(size))
        point = dense.minimise(np.append(np.zeros(rows.count), -np.ones(size))).point
        weights = np.zeros(rows.count) if point is None else point[: rows.count]
        weights[abs(weights) < _NOISE * _HEAVIEST] = 0.0
        return weights / units, weights @ matrix
