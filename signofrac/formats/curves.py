"""AMPL's piecewise-linear terms, which give a curve by its breakpoints and slopes, to and from ours.

Heights are summed in exact fractions, so that a curve that is written reads back to the last digit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import finite
from signofrac.modeling.printing import number_text

if TYPE_CHECKING:
    from fractions import Fraction


def exact(value: float | str | Fraction) -> Fraction:
    """A float stands for the shortest decimal that gives it."""
    from fractions import Fraction

    return Fraction(repr(finite(value)) if isinstance(value, float) else value)


def curve_of(
    breakpoints: Sequence[float], slopes: Sequence[float | Fraction], anchor: float = 0.0, height: float = 0.0
) -> Interpolant:
    """The curve with these slopes before, between and after the breakpoints, and `height` at `anchor`."""
    if len(slopes) != len(breakpoints) + 1:
        found = f"{len(breakpoints)} breakpoint(s) and {len(slopes)} slope(s)"
        raise ModelError(f"a piecewise-linear term needs one slope more than breakpoints, and has {found}")
    for left, right in pairwise(breakpoints):
        if left > right:
            found = f"{number_text(right)} follows {number_text(left)}"
            raise ModelError(f"the breakpoints of a piecewise-linear term must not fall, and {found}")
    ends = [-math.inf, *breakpoints, math.inf]
    slope_from = {a: exact(s) for (a, b), s in zip(pairwise(ends), slopes, strict=True) if a < b}
    xs = sorted({*filter(math.isfinite, breakpoints), finite(anchor)})
    slope, heights = slope_from[-math.inf], [exact(0.0)]
    for left, right in pairwise(xs):
        slope = slope_from.get(left, slope)
        heights.append(heights[-1] + slope * (exact(right) - exact(left)))
    lift = exact(height) - heights[xs.index(anchor)]
    rays = slope_from[-math.inf], slope_from.get(xs[-1], slope)
    return Interpolant(xs, [finite(y + lift) for y in heights], *map(finite, rays))


def anchor_of(curve: Interpolant) -> tuple[float, float]:
    """The point that is nearest to the axis, from which other programs sum with the least cancellation."""
    return min(zip(curve.xs, curve.ys, strict=True), key=lambda point: abs(point[1]))


def slope_texts(curve: Interpolant) -> list[str]:
    """Each is exact: a decimal, or a quotient of two."""
    from decimal import Context, Decimal

    wide = Context(prec=700)  # enough for the difference of any two floats
    texts = []
    for ends in pairwise(zip(curve.xs, curve.ys, strict=True)):
        run, rise = (wide.subtract(Decimal(repr(b)), Decimal(repr(a))) for a, b in zip(*ends, strict=True))
        slope = float(wide.divide(rise, run))
        if wide.multiply(Decimal(repr(slope)), run) == rise:
            texts.append(number_text(slope))
        else:
            texts.append("/".join(f"{part:g}".removesuffix(".0") for part in (rise, run)))
    return [number_text(curve.piece_slopes[0]), *texts, number_text(curve.piece_slopes[-1])]
