"""Relations among columns that hold at every counterexample. Each narrows ranges, and gives linear rows."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from flint import arb

from signofrac.certificate.algebra.box import INF, Box
from signofrac.certificate.algebra.signomials import Refused
from signofrac.certificate.balls import ONE, ZERO, Ball, down, greatest, over, times, up
from signofrac.certificate.curves import RAMP, Curve, Piece, pieces_on

Ranges = list[tuple[float, float]]


class Row(NamedTuple):
    """`sign * (constant + terms) >= 0` for each of the `signs`, with some coefficients in these balls.

    Only the constant may be infinite.
    """

    terms: dict[int, Ball]
    constant: Ball
    signs: tuple[int, ...] = (1, -1)

    def narrow(self, box: Box, targets: list[int]) -> None:
        """A term is at least minus the greatest that the rest can be."""
        chosen = [j for j in dict.fromkeys(targets) if j in self.terms]
        for sign in self.signs:
            terms = self.terms if sign > 0 else {j: -c for j, c in self.terms.items()}
            most = {j: greatest(c, box.lower[j], box.upper[j]) for j, c in terms.items()}
            own = [most.pop(j) for j in chosen]
            before = list(accumulate(own, initial=sum(most.values(), sign * self.constant)))
            if before[-1] < 0:
                box.is_empty = True
            after = ZERO
            for k in reversed(range(len(chosen))):
                j, rest, after = chosen[k], before[k] + after, after + own[k]
                if terms[j] > 0:
                    box.narrow(j, lower=down(-rest / terms[j]))
                elif terms[j] < 0:
                    box.narrow(j, upper=up(-rest / terms[j]))


class Product(NamedTuple):
    """w = x y"""

    w: int
    x: int
    y: int

    def narrow(self, box: Box, targets: list[int]) -> None:
        w, x, y = self
        for target in targets:
            if target == w:
                box.narrow(w, *_product(box.range(x), box.range(y)))
            elif target in (x, y) and (box.is_nonzero(other := x + y - target) or box.is_nonzero(w)):
                _narrow_to_union(box, target, _quotients(box.range(w), box.range(other)))

    def mccormick(self, box: Box, sign: int, a: float, b: float) -> Row:
        """w - b x - a y + a b is (x - a)(y - b), which the box bounds. At a corner, that bound is zero."""
        w, x, y = self
        shifted = [(down(arb(box.lower[j]) - at), up(arb(box.upper[j]) - at)) for j, at in ((x, a), (y, b))]
        bound = _product(*shifted)[sign < 0]
        return Row(collected([(w, ONE), (x, -arb(b)), (y, -arb(a))]), arb(a) * b - bound, (sign,))


class Graph(NamedTuple):
    """z = f(x), or with a `base`, z = base + f(x)."""

    z: int
    curve: Curve
    x: int
    base: int | None = None

    def narrow(self, box: Box, targets: list[int]) -> None:
        for target in targets:
            parts = pieces_on(self.curve, *box.range(self.x))
            if target == self.z:
                _narrow_to_union(box, target, [piece.image(a, b) for piece, a, b in parts])
            elif target == self.x:
                _narrow_to_union(
                    box, target, [piece.preimage(a, b, *box.range(self.z)) for piece, a, b in parts]
                )

    def tangent(self, box: Box, sign: int, point: float) -> Row:
        for piece, *_ in pieces_on(self.curve, point, point):
            if (slope := piece.slope(arb(point))).is_finite():
                return self.line(sign, slope, point, [box.range(self.x)], piece)
        raise Refused("the function has no finite slope at the point of a tangent")

    def line(self, sign: int, slope: Ball, point: float, ranges: Ranges, touched: Piece | None = None) -> Row:
        """The line with this slope that lies under `sign * f` on the ranges. `touched` is the piece whose
        slope at `point` it has, if any."""
        parts = (part for ends in ranges for part in pieces_on(self.curve, *ends))
        heights = (piece.height(sign, slope, a, b, point, piece is touched) for piece, a, b in parts)
        height = min(heights, default=INF)
        terms = [(self.z, ONE), (self.x, -slope), *([] if self.base is None else [(self.base, -ONE)])]
        return Row(collected(terms), arb(-sign * height), (sign,))


class Join(NamedTuple):
    """z = max(a, b) or z = log(exp(a) + exp(b)), which is the `graph` z = a + f(b - a)."""

    graph: Graph
    a: int
    b: int

    def narrow(self, box: Box, targets: list[int]) -> None:
        """z rises with both arguments."""
        z, is_maximum = self.graph.z, self.graph.curve is RAMP
        (al, au), (bl, bu) = box.range(self.a), box.range(self.b)
        if is_maximum:
            box.narrow(z, max(al, bl), max(au, bu))
        else:
            box.narrow(z, max(al, bl, down(_log_sum(al, bl, 1))), up(_log_sum(au, bu, 1)))
        for own, other in ((self.a, self.b), (self.b, self.a)):
            (zl, zu), (low, high) = box.range(z), box.range(other)
            if is_maximum:
                box.narrow(own, zl if high < zl else -INF, zu)
            elif zu <= low:
                box.is_empty = True
            elif own in targets:
                box.narrow(own, down(_log_sum(zl, high, -1)), min(zu, up(_log_sum(zu, low, -1))))


def _log_sum(a: float, b: float, sign: int) -> Ball:
    """log(exp(a) + sign * exp(b))"""
    return (arb(a).exp() + sign * arb(b).exp()).log()


def collected(terms: Iterable[tuple[int, Ball]]) -> dict[int, Ball]:
    total: dict[int, Ball] = {}
    for column, c in terms:
        total[column] = total[column] + c if column in total else c
    return total


def _product(x: tuple[float, float], y: tuple[float, float]) -> tuple[float, float]:
    if x[0] >= 0 and y[0] >= 0:
        return down(times(x[0], y[0])), up(times(x[1], y[1]))
    corners = [times(a, b) for a in x for b in y]
    return min(map(down, corners)), max(map(up, corners))


def _quotients(top: tuple[float, float], bottom: tuple[float, float]) -> Ranges:
    """Over the positive part of the divisor's range, and over the negative part."""
    return [
        (down(over(nl, du if nl >= 0 else max(dl, 0.0))), up(over(nu, du if nu <= 0 else max(dl, 0.0))))
        for (nl, nu), (dl, du) in ((top, bottom), ((-top[1], -top[0]), (-bottom[1], -bottom[0])))
        if du > 0
    ]


def _narrow_to_union(box: Box, column: int, ranges: Ranges) -> None:
    left = [(a, b) for a, b in (box.within(column, *ends) for ends in ranges) if a <= b]
    box.narrow(column, min((a for a, _ in left), default=INF), max((b for _, b in left), default=-INF))
