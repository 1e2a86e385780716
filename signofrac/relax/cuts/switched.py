"""Perspective cuts (Frangioni and Gentile 2006), for convex curves that a binary switches off.

A tangent of the curve, put into a row that holds it, gives a valid row `terms <= side`. If FBBT shows that
the terms are at most `most` while the switch is off, then

    terms + (side - most) * off <= side

is valid too, where `off` is the binary or its complement. The deepest such cut touches the curve where the
argument would be with the switch fully on. A curve whose argument the switch fixes needs no row of the model:
it has f(x) - z <= 0.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.engines.rows import PAD, Rows
    from signofrac.native.floats import INF, TINY, Doubles, Ints, is_finite, times
    from signofrac.reformulate.lifting.graph import UNDER
    from signofrac.relax.envelopes import curves
    from signofrac.tighten.fbbt import Box

NEARLY_WHOLE = 1e-4  # a switch this near to on or off gains nothing, or gives a wild tangent


class SwitchedCurves:
    def __init__(self, rows: Rows, box: Box, found: list[Any]) -> None:
        """`found` has the `Switched` curves of a box that holds this one."""
        self.rows, self.box, self.graph = rows, box, box.graph
        self.tangent = Rows(box.graph)
        self.operation: Ints = np.array([curve.operation for curve in found], dtype=np.int32)
        self.side: Ints = np.array([curve.side for curve in found], dtype=np.int32)
        self.limit: Doubles = np.array([curve.limit for curve in found], dtype=np.float64)
        self.term_start: Ints = np.cumsum([0] + [len(curve.terms) for curve in found], dtype=np.int32)
        self.column: Ints = np.array([j for curve in found for j in curve.terms], dtype=np.int32)
        self.value: Doubles = np.array([a for curve in found for a in curve.terms.values()], dtype=np.float64)
        self.off_start: Ints = np.cumsum([0] + [len(curve.offs) for curve in found], dtype=np.int32)
        offs = [off for curve in found for off in curve.offs]
        self.binary: Ints = np.array([off.binary for off in offs], dtype=np.int32)
        self.off_value: Doubles = np.array([off.value for off in offs], dtype=np.float64)
        self.off_most: Doubles = np.array([off.most for off in offs], dtype=np.float64)
        self.off_lower: Doubles = np.array([off.lower for off in offs], dtype=np.float64)
        self.off_upper: Doubles = np.array([off.upper for off in offs], dtype=np.float64)
        self.promise = 0.0  # what the last cuts should add to the bound

    def separate(self, x: Doubles, least: Doubles, weight: Doubles) -> cython.int:
        """Add the cuts that `x` violates by more than each operation's `least`, and count them.

        Such an operation needs no plain tangent, so its `least` becomes infinite.
        """
        count: cython.int = 0
        self.promise = 0.0
        for curve in range(self.operation.shape[0]):
            best: cython.int = self.off_start[curve]
            for k in range(best + 1, self.off_start[curve + 1]):
                if self._share_off(k, x) > self._share_off(best, x):
                    best = k
            operation = self.operation[curve]
            if NEARLY_WHOLE < self._share_off(best, x) < 1 - NEARLY_WHOLE and least[operation] < INF:
                violation = self._add_cut(curve, best, x, least[operation])
                if violation > 0:
                    count += 1
                    self.promise += weight[operation] * violation
                    least[operation] = INF
        return count

    def _share_off(self, off: cython.int, x: Doubles) -> float:
        return 1 - abs(x[self.binary[off]] - self.off_value[off])

    def _add_cut(self, curve: cython.int, off: cython.int, x: Doubles, least: float) -> float:
        """Returns its violation, or zero if it is not worth adding."""
        rows, tangent, operation = self.rows, self.tangent, self.operation[curve]
        argument, share = self.graph.arg[self.graph.arg_start[operation]], self._share_off(off, x)
        sign = 1.0 if self.side[curve] == UNDER else -1.0
        lower, upper = self.off_lower[off], self.off_upper[off]
        at = (x[argument] - share * (lower if is_finite(lower) else upper)) / (1 - share)
        if is_finite(upper) and self._slope(operation, sign, at) > 0:
            at = (x[argument] - share * upper) / (1 - share)
        slope = self._slope(operation, sign, at)
        if not tangent.count:
            return 0.0
        height = tangent.lower[0] if sign > 0 else -tangent.upper[0]
        reach = times(slope, upper if slope > 0 else lower)
        size = abs(self.limit[curve]) + abs(height)
        side = self.limit[curve] - height
        lift = side - self.off_most[off] - reach - PAD * (size + abs(self.off_most[off]) + abs(reach)) - TINY
        violation = slope * x[argument] + lift * share - side
        for k in range(self.term_start[curve], self.term_start[curve + 1]):
            violation += self.value[k] * x[self.column[k]]
            if self.column[k] == self.binary[off]:  # its two entries are added
                size += abs(self.value[k])
        if not (0 < lift < INF and violation > least):
            return 0.0
        for k in range(self.term_start[curve], self.term_start[curve + 1]):
            rows.term(self.column[k], self.value[k])
        rows.term(argument, slope)
        rows.term(self.binary[off], lift if self.off_value[off] else -lift)
        rows.close_estimate(-1.0, side if self.off_value[off] else side - lift, size + lift, operation)
        return violation

    def _slope(self, operation: cython.int, sign: float, at: float) -> float:
        """Of `sign * f`, whose tangent is left in `tangent` if there is one."""
        tangent = self.tangent
        tangent.truncate(0)
        curves.add_tangent(tangent, self.box, operation, sign, at, 0.0, -INF)
        return -sign * tangent.value[1] if tangent.count and tangent.start[1] > 1 else 0.0
