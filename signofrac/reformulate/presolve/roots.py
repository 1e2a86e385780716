"""A row on the root of a sum is a row on the sum: sqrt(s) <= 3 is s <= 9, which needs no norm."""

from __future__ import annotations

import math
from dataclasses import replace

from signofrac.native.floats import EPS, GREATEST, INF, TINY
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import ONE


def take_roots_off_rows(program: Program) -> None:
    for k, row in enumerate(program.rows):
        if len(row.terms) != 1 or ONE in row.terms:
            continue
        (((column, a), *others), c) = next(iter(row.terms.items()))
        radicand = program.definitions.get(column)
        if others or not 1 / 64 < a < 1 or not isinstance(radicand, dict) or program.lower[column] < 0:
            continue
        lower, upper = sorted((row.lower / c, row.upper / c))
        if lower <= 0 < upper < INF and TINY < (side := _power(upper, 1 / a)) < GREATEST:
            program.rows[k] = replace(row, lower=-INF, terms=radicand, upper=side, slack_side=None)


def _power(x: float, exponent: float) -> float:
    """Rounded up, for the rounding of the exponent too."""
    logarithm = exponent * math.log(x)
    return x**exponent * (1 + 4 * EPS * (exponent + abs(logarithm))) if abs(logarithm) < 700 else INF
