"""Costs that move in steps, though a row gives them to a continuous variable.

A sum of whole terms is a multiple of its coefficients' greatest common divisor. With the multiple in an
integer column, FBBT rounds the cutoff down to the next step, and a gap under one step is closed.
"""

from __future__ import annotations

import math

from signofrac.reformulate.lifting.builder import Builder

_MOST_STEPS = 1e7  # in a coefficient


def in_steps(built: Builder, terms: dict[int, float]) -> dict[int, float]:
    """The same sum, with its whole terms in one column if at most one other term is beside them."""
    whole = {j: a for j, a in terms.items() if built.integer[j]}
    if len(whole) < max(2, len(terms) - 1) or not all(map(math.isfinite, whole.values())):
        return terms
    ratios = [a.as_integer_ratio() for a in whole.values()]
    scale = max(bottom for _, bottom in ratios)  # each is a power of two
    step = math.gcd(*(top * (scale // bottom) for top, bottom in ratios)) / scale
    if not max(map(abs, whole.values())) < _MOST_STEPS * step:
        return terms
    column = built.define(built.column(integer=True), {j: a / step for j, a in whole.items()}, 0.0)
    return {j: a for j, a in terms.items() if j not in whole} | {column: step}
