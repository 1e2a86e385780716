"""Functions of one argument, as pieces on each of which they are monotone, and convex or concave."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb

from signofrac.certificate.algebra.box import INF
from signofrac.certificate.algebra.signomials import Number
from signofrac.certificate.balls import ONE, UNKNOWN, ZERO, Ball, ball, down, greatest, up

Map = Callable[[Ball], Ball]


class Piece(NamedTuple):
    """At an end where the function has no value, `value` gives its limit, or a ball that bounds nothing."""

    start: float
    end: float
    rises: bool
    bend: int
    """1 if it is convex, -1 if it is concave, and 0 if it is straight."""
    value: Map
    slope: Map
    inverse: Map

    def image(self, a: float, b: float) -> tuple[float, float]:
        a, b = (a, b) if self.rises else (b, a)
        return down(self.value(arb(a))), up(self.value(arb(b)))

    def preimage(self, a: float, b: float, low: float, high: float) -> tuple[float, float]:
        """What is left of the arguments from a to b, if the value lies from `low` to `high`."""
        least, most = self.image(a, b)
        if low > most or high < least:
            return INF, -INF
        first = self.inverse(arb(low)) if low > least else UNKNOWN
        last = self.inverse(arb(high)) if high < most else UNKNOWN
        first, last = (first, last) if self.rises else (last, first)
        return max(a, down(first)), min(b, up(last))

    def height(self, sign: int, slope: Ball, a: float, b: float, point: float, touches: bool) -> float:
        """At most the least of h(x) = sign * (f(x) - slope * x) from a to b.

        Where h is concave, that is at an end. Where it is convex, h lies over its tangent at the place
        nearest to `point`. That tangent is level if the line `touches`: if `slope` is f'(point).
        """
        if sign * self.bend > 0:
            at = arb(min(max(point, a), b))
            least = sign * (self.value(at) - slope * at)
            if not (touches and at == point):
                least -= greatest(sign * (slope - self.slope(at)), down(a - at), up(b - at))
            lowest = down(least)
        else:
            lowest = min(down(sign * (self.value(arb(end)) - slope * end)) for end in (a, b))
        if lowest == -INF:  # a level line may hold on an infinite range too
            return down(sign * self.image(a, b)[sign < 0] - greatest(sign * slope, a, b))
        return lowest


Curve = list[Piece]


def pieces_on(curve: Curve, lower: float, upper: float) -> Iterator[tuple[Piece, float, float]]:
    """Each with its part of the range. Together they hold every argument in it that has a value."""
    for piece in curve:
        a, b = max(lower, piece.start), min(upper, piece.end)
        if a < b or a == b == lower == upper or (a == b and len(curve) == 1):
            yield piece, a, b


def symmetric(right: Piece, parity: int) -> Curve:
    """From its piece for x >= 0, the function with f(-x) = parity * f(x)."""
    left = Piece(
        -INF,
        0.0,
        right.rises == (parity < 0),
        parity * right.bend,
        lambda x: right.value(-x) if parity > 0 else -right.value(-x),
        lambda x: -parity * right.slope(-x),
        lambda z: -right.inverse(z if parity > 0 else -z),
    )
    return [left, right]


def power(p: Number) -> Curve:
    exponent = ball(p)
    right = Piece(
        0.0,
        INF,
        p > 0,
        -1 if 0 < p < 1 else 1,
        lambda x: _raised(x, exponent),
        lambda x: exponent * _raised(x, exponent - 1),
        lambda z: _raised(z, 1 / exponent),
    )
    return [right] if p % 1 else symmetric(right, -1 if p % 2 else 1)


def _raised(x: Ball, exponent: Ball) -> Ball:
    """For x from zero to infinity. Arb would raise a negative x too, if the exponent is whole."""
    if (x.is_zero() or x == INF) and (exponent > 0 or exponent < 0):
        return ZERO if x.is_zero() == (exponent > 0) else arb(INF)
    return x**exponent if x > 0 else UNKNOWN


def exponential(p: Number) -> Curve:
    """exp(p x)"""
    rate = ball(p)

    def value(x: Ball) -> Ball:
        return ZERO if x == (-INF if p > 0 else INF) else (rate * x).exp()

    return [Piece(-INF, INF, p > 0, 1, value, lambda x: rate * value(x), lambda z: z.log() / rate)]


def polyline(function: Any) -> Curve:
    """Through its points, and on before the first and after the last."""

    def line(start: float, end: float, x0: float, y0: float, slope: Ball) -> Piece:
        def value(x: Ball) -> Ball:
            if x == end and end in heights:  # exactly, though the slope is rounded
                return arb(heights[end])
            return arb(y0) if slope.is_zero() else y0 + slope * (x - x0)

        return Piece(start, end, slope > 0, 0, value, lambda _: slope, lambda z: x0 + (z - y0) / slope)

    points = list(zip(function.xs, function.ys, strict=True))
    heights = dict(points)
    before, after = map(arb, function.piece_slopes[[0, -1]].tolist())
    inner = [line(a, b, a, ya, (arb(yb) - ya) / (arb(b) - a)) for (a, ya), (b, yb) in pairwise(points)]
    return [
        line(-INF, points[0][0], *points[0], before),
        *inner,
        line(points[-1][0], INF, *points[-1], after),
    ]


def _exprel(x: Ball) -> Ball:
    """The integral of exp(s x) over s from 0 to 1, which is therefore rising and convex."""
    return ONE if x.is_zero() else ZERO if x == -INF else x.expm1() / x


def _exprel_slope(x: Ball) -> Ball:
    return ONE / 2 if x.is_zero() else (x.exp() - _exprel(x)) / x


def _exprel_inverse(z: Ball) -> Ball:
    """With u = -x - 1/z, exp(x) = 1 + z x is u exp(u) = -exp(-1/z) / z. Its other root is x = 0."""
    return ZERO if z == 1 else -1 / z - (-(-1 / z).exp() / z).lambertw(-1 if z > 1 else 0)


def _odd(bend: int, value: Map, slope: Map, inverse: Map) -> Curve:
    return symmetric(Piece(0.0, INF, True, bend, value, slope, inverse), -1)


def named(function: Any) -> Curve:
    match function:
        case "exp":
            return exponential(1.0)
        case "log":
            return [Piece(0.0, INF, True, -1, arb.log, lambda x: 1 / x, arb.exp)]
        case "exprel":
            return [Piece(-INF, INF, True, 1, _exprel, _exprel_slope, _exprel_inverse)]
        case "tanh":
            return _odd(-1, arb.tanh, lambda x: x.sech() ** 2, arb.atanh)
        case "atan":
            return _odd(
                -1, arb.atan, lambda x: 1 / (1 + x * x), lambda z: z.tan() if z < arb.pi() / 2 else UNKNOWN
            )
        case "sinh":
            return _odd(1, arb.sinh, arb.cosh, arb.asinh)
        case "asinh":
            return _odd(-1, arb.asinh, lambda x: (1 + x * x).rsqrt(), arb.sinh)
        case "cosh":
            return symmetric(Piece(0.0, INF, True, 1, arb.cosh, arb.sinh, arb.acosh), 1)
        case "cbrt":
            return symmetric(power(Fraction(1, 3))[0], -1)
    return polyline(function)


# As functions of d = b - a, what max(a, b) and log(exp(a) + exp(b)) add to a. Only cuts use these.
RAMP = [Piece(-INF, INF, True, 1, lambda d: d.max(ZERO), lambda d: ONE if d > 0 else ZERO, lambda _: UNKNOWN)]
SOFTPLUS = [
    Piece(-INF, INF, True, 1, lambda d: d.exp().log1p(), lambda d: 1 / (1 + (-d).exp()), lambda _: UNKNOWN)
]
