"""The root of a sum of squares is convex, and so is that of any quadratic that is never negative.

A long norm is also stated term by term: z = |x| holds if shares y_i = x_i^2 / z add up to z. Tangents of the
shares do the work of exponentially many of the norm itself (Vielma, Dunning, Huchette and Lubin 2017).
"""

from __future__ import annotations

import math

from signofrac.functions.perspectives.square_over import SQUARE_OVER
from signofrac.reformulate.convexity import classify
from signofrac.reformulate.lifting.builder import Builder
from signofrac.reformulate.lifting.graph import NORM, UNDER
from signofrac.reformulate.presolve.quadratic import as_squares
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import Monomial, Signomial, raised

_LONG = 5  # squares

Squares = list[tuple[float, Signomial]]


def squares_under_root(program: Program, radicand: int) -> Squares | None:
    """Weights and signomials, whose squares add up to the column."""
    terms = program.definitions.get(radicand)
    if not isinstance(terms, dict) or len(terms) < 2:
        return None
    if all(c > 0 and _has_convex_root(program, monomial) for monomial, c in terms.items()):
        return [(c, {raised(monomial, 0.5): 1.0}) for monomial, c in terms.items()]
    return as_squares(terms)


def _has_convex_root(program: Program, monomial: Monomial) -> bool:
    if len(monomial) == 1 and monomial[0][1] % 2 == 0 and monomial[0][1] > 0:
        return True
    is_defined = all(program.lower[j] >= 0 for j, _ in monomial)
    return not monomial or (is_defined and classify(1, tuple(a / 2 for _, a in monomial)).is_convex)


def add_norm(built: Builder, result: int, args: tuple[int, ...], weights: tuple[float, ...]) -> None:
    built.operation(NORM, result, args, weights, sides=UNDER)
    if len(args) >= _LONG:
        norm = built.operations[-1]
        shares = [built.call(SQUARE_OVER, built.column(0.0), (x, result)) for x in args]
        # The sum is exact only up to the rounding of the completed squares.
        built.row(-math.inf, dict(zip(shares, weights, strict=True)) | {result: -1 - 1e-12}, 0.0, 0)
        norm.followers = [*built.operations[-len(args) :], built.rows[-1]]
