"""Convex quadratics as sums of squares.

Term by term, x^2 + xy + y^2 is nonconvex in xy. Completing squares (Cholesky's elimination) gives
(x + y/2)^2 + 3/4 y^2, which needs tangents alone and bounds x and y once the sum is bounded.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from signofrac.reformulate.components import components
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import (
    ONE,
    Monomial,
    Signomial,
    add_to,
    columns_of,
    is_linear,
    raised,
    single,
    times,
)

_ROUNDING = 2e-15  # of the diagonal, per variable: what elimination leaves of a singular matrix
_LEAST_PIVOT = 1e-9  # of its entry in the diagonal
_MOST_SHIFT = 1e-3  # of the diagonal
_MOST_VARIABLES = 300


def complete_squares(program: Program) -> None:
    """In the cost, and in each row that binds on one side only."""
    program.cost = _completed(program, program.cost, 1.0)
    for k, row in enumerate(program.rows):
        lower, upper = row.binding_sides
        if math.isinf(lower) or math.isinf(upper):
            terms = _completed(program, row.terms, 1.0 if math.isinf(lower) else -1.0)
            program.rows[k] = row if terms is row.terms else replace(row, terms=terms)


def _completed(program: Program, terms: Signomial, sign: float) -> Signomial:
    products = [m for m in terms if len(m) == 2 and m[0][1] == m[1][1] == 1]
    if not products or _suits_log_space(program, terms, sign):
        return terms
    for columns in components([j for j, _ in monomial] for monomial in products):
        has_squares = all(sign * terms.get(single(j, 2.0), 0.0) > 0 for j in columns)
        if len(columns) > _MOST_VARIABLES or not has_squares:
            continue
        place = {j: k for k, j in enumerate(columns)}
        own = [m for m in products if m[0][0] in place] + [single(j, 2.0) for j in columns]
        matrix = _matrix(terms, own, place) * sign
        if (squares := _squares(matrix) or _shifted_squares(matrix)) is not None:
            replaced = set(own)
            terms = {m: c for m, c in terms.items() if m not in replaced}
            for weight, vector in squares:
                form = {single(j): a for j, a in zip(columns, vector, strict=True) if a}
                add_to(terms, {single(_column(program, form), 2.0): sign * weight})
    return terms


def as_squares(terms: Signomial) -> list[tuple[float, Signomial]] | None:
    """Weights and affine forms whose squares add up to a quadratic, if it is never negative."""
    if not all(sum(a for _, a in m) <= 2 and all(a in (1, 2) for _, a in m) for m in terms):
        return None
    # A constant is the square of a column that is 1, and a linear term its product with another.
    forms = [*map(single, sorted(columns_of(terms))), *[ONE] * any(map(is_linear, terms))]
    diagonal = [terms.get(raised(form, 2), 0.0) for form in forms]
    if len(forms) > _MOST_VARIABLES or min(diagonal) <= 0:
        return None
    matrix = np.array([[terms.get(times(a, b), 0.0) for a in forms] for b in forms])
    squares = _squares((matrix + np.diag(diagonal)) / 2) or []
    return [(w, {m: a for m, a in zip(forms, vector, strict=True) if a}) for w, vector in squares] or None


def _suits_log_space(program: Program, terms: Signomial, sign: float) -> bool:
    """A posynomial among other signomials is as convex in log variables, where the rest may be too."""
    if not all(sign * c > 0 and program.has_logarithm(m) for m, c in terms.items() if m):
        return False
    others = (m for terms in program.signomials() for m in terms if len(m) > 1)
    return any(len(m) > 2 or m[0][1] != 1 or m[1][1] != 1 for m in others)


def _matrix(terms: Signomial, monomials: list[Monomial], place: dict[int, int]) -> np.ndarray:
    matrix = np.zeros((len(place), len(place)))
    for monomial in monomials:
        matrix[place[monomial[0][0]], place[monomial[-1][0]]] = terms[monomial]
    return (matrix + matrix.T) / 2


def _squares(matrix: np.ndarray) -> list[tuple[float, list[float]]] | None:
    """Weights and vectors with x'Qx = sum of weight * (vector . x)^2, if Q is positive semidefinite."""
    diagonal = matrix.diagonal().copy()
    noise = _ROUNDING * len(diagonal)
    squares = []
    least = _LEAST_PIVOT * diagonal
    while matrix[pivot := int(np.argmax(matrix.diagonal() / diagonal)), pivot] > least[pivot]:
        weight, vector = float(matrix[pivot, pivot]), matrix[pivot] / matrix[pivot, pivot]
        squares.append((weight, vector.tolist()))
        matrix = matrix - weight * np.outer(vector, vector)
        matrix[pivot], matrix[:, pivot] = 0.0, 0.0
    roots = np.sqrt(diagonal)
    return squares if (np.abs(matrix) <= noise * np.outer(roots, roots)).all() else None


def _shifted_squares(matrix: np.ndarray) -> list[tuple[float, list[float]]] | None:
    """The same for a matrix that is semidefinite only up to its printed digits, like a covariance of few
    observations. A little is added to its diagonal, and taken off again by squares of negative weight."""
    diagonal = matrix.diagonal()
    with np.errstate(all="ignore"):
        correlations = matrix / np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
    if not np.isfinite(correlations).all() or (least := np.linalg.eigvalsh(correlations)[0]) < -_MOST_SHIFT:
        return None
    shift = (diagonal * (1 - 1.1 * min(least, 0.0) + 10 * _LEAST_PIVOT)) - diagonal
    squares = _squares(matrix + np.diag(shift))
    return squares and squares + list(zip((-shift).tolist(), np.eye(len(shift)).tolist(), strict=True))


def _column(program: Program, form: Signomial) -> int:
    first = next(iter(form))
    if len(form) == 1 and is_linear(first):
        return first[0][0]
    column = program.add_column(-math.inf, math.inf, False)
    program.definitions[column] = form
    return column
