"""Between Arb's balls, in which all rounding is enclosed, and the floats that end ranges.

A comparison of balls is true only if it is certain. A ball that is not a number, as from infinity less
infinity, is thus never less or greater than anything, and its ends are infinite: it bounds nothing.
"""

from __future__ import annotations

import math
from typing import Any

from flint import arb, fmpq

from signofrac.certificate.algebra.box import INF
from signofrac.certificate.algebra.signomials import Number

Ball = Any
ZERO, ONE, UNKNOWN = arb(0), arb(1), arb("nan")


def ball(q: Number) -> Ball:
    return arb(q) if isinstance(q, float | int) else arb(fmpq(q.numerator, q.denominator))


def down(x: Ball) -> float:
    """A float that is no greater than any number in the ball."""
    least = x.lower()
    if math.isnan(end := float(least)):
        return -INF
    while not least >= end and end > -INF:
        end = math.nextafter(end, -INF)
    return end


def up(x: Ball) -> float:
    return -down(-x)


def times(a: float, b: float) -> Ball:
    """Of the ends of two ranges, where zero times infinity is zero."""
    return ZERO if a == 0 or b == 0 else arb(a * b) if math.isinf(a) or math.isinf(b) else arb(a) * b


def over(a: float, b: float) -> Ball:
    """For an end b of a positive range. At b = 0 and at infinity, it is the limit."""
    if a == 0 or (b == INF and math.isfinite(a)):
        return ZERO
    return arb(math.copysign(INF, a)) if b == 0 or math.isinf(a) else arb(a) / b


def greatest(c: Ball, lower: float, upper: float) -> Ball:
    """A ball whose upper end bounds c x on a range of x."""
    if c > ZERO:
        return c * upper
    if c < ZERO:
        return c * lower
    return ZERO if c.is_zero() else (c * lower).max(c * upper)
