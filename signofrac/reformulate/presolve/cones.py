"""Quadratic rows that are cones, such as x^2 <= y z with y and z from zero up.

If x'Qx has one negative direction, then x'Qx <= 0 is two opposite convex cones, and a linear form g'x that is
never negative may rule out one of them. For any k > 0 the row then says

    sqrt(x'(Q + k g g')x) <= sqrt(k) g'x.

That is a norm under a linear form once Q + k g g' is positive definite, which takes k g'Q^-1 g < -1. Forms
that are never negative come from the bounds and the short linear rows, and g is the sum of two of them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.reformulate.components import components
from signofrac.reformulate.program import Program, Row
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, columns_of, is_linear, single, times

_MOST_COLUMNS = 100
_LONGEST_ROW = 3  # terms, of a linear row that may give the sign
_WORST_CONDITION = 1e3  # of the matrices, so that rounding moves the cone by far less than it is widened
_WIDENING = 1e-10


def state_cones(program: Program) -> bool:
    """Whether there was one. The row itself stays, for FBBT and the local solver."""
    count = len(program.rows)
    short_rows = defaultdict(list)
    candidates = [k for k, row in enumerate(program.rows) if _may_be_cone(program, row)]
    for row in program.rows if candidates else ():
        if len(row.terms) <= _LONGEST_ROW and ONE not in row.terms and all(map(is_linear, row.terms)):
            short_rows[min(columns_of(row.terms), default=-1)].append(row)
    for k in candidates:
        row = program.rows[k]
        sign, side = (1, row.upper) if row.binding_sides[1] < math.inf else (-1, row.lower)
        terms = {m: sign * c for m, c in (row.terms | {ONE: row.terms.get(ONE, 0.0) - side}).items() if c}
        columns = sorted(columns_of(terms))
        basis = [*map(single, columns), *[ONE] * any(map(is_linear, terms))]
        matrix = np.array(
            [[terms.get(times(a, b), 0.0) * (1 if a == b else 0.5) for a in basis] for b in basis]
        )
        rows = [other for j in columns for other in short_rows[j]]
        if cone := _as_cone(matrix, _nonnegative_forms(program, basis, rows)):
            _add_cone(program, row.name, basis, *cone)
            program.rows[k] = replace(row, is_restated=True)
    return len(program.rows) > count


def _may_be_cone(program: Program, row: Row) -> bool:
    """One side binds, a product is in it, and log variables could not take it."""
    if len(row.terms) > _MOST_COLUMNS or sum(map(math.isinf, row.binding_sides)) != 1:
        return False
    if not all(len(m) < 3 and all(a == 1 or (a == 2 and len(m) == 1) for _, a in m) for m in row.terms):
        return False
    products = [[j for j, _ in m] for m in row.terms if len(m) == 2]
    is_curved = any(not any(program.integer[j] and program.upper[j] <= 1 for j in pair) for pair in products)
    has_squares = any(m and m[0][1] == 2 for m in row.terms)
    if not products or not (is_curved or has_squares) or len(components(products)) > 1:
        return False
    return len(row.terms) > 1 and not all(map(program.has_logarithm, row.terms))


def _nonnegative_forms(program: Program, basis: list[Monomial], rows: list[Row]) -> Any:
    forms: list[Signomial] = [{ONE: 1.0}]
    for j in columns_of(dict.fromkeys(basis, 1.0)):
        rows = [*rows, Row("", program.lower[j], {single(j): 1.0}, program.upper[j])]
    for row in rows:
        for sign, side in ((1, row.lower), (-1, row.upper)):
            if math.isfinite(side) and (ONE in basis or sign * side >= 0):
                offset = {ONE: -sign * side} if ONE in basis else {}
                forms.append({m: sign * c for m, c in row.terms.items()} | offset)
    known = set(basis)
    return np.array([[form.get(m, 0.0) for m in basis] for form in forms if form.keys() <= known])


def _as_cone(matrix: Any, forms: Any) -> tuple[Any, Any] | None:
    """Vectors v_i and g, such that the row says that the squares of v_i'x add up to (g'x)^2 at most."""
    units = np.ones(len(matrix))
    with np.errstate(all="ignore"):
        for _ in range(8):  # Ruiz's scaling
            units /= np.sqrt(np.abs(matrix * np.outer(units, units)).max(axis=1))
        if not len(forms) or not np.isfinite(matrix := matrix * np.outer(units, units)).all():
            return None
        values = np.linalg.eigvalsh(matrix)
        if not values[0] < 0 < values[1] or np.abs(values).max() > _WORST_CONDITION * np.abs(values).min():
            return None
        forms = forms * units
        forms /= np.linalg.norm(forms, axis=1, keepdims=True)
        inner = forms @ np.linalg.solve(matrix, forms.T)
        # Of g_i + t g_j, with a few t around 1.
        steps = 4.0 ** np.arange(-2, 1)[:, None, None]
        lengths = 1 + 2 * steps * (forms @ forms.T) + steps**2
        ratings = (inner.diagonal()[:, None] + 2 * steps * inner + steps**2 * inner.diagonal()) / lengths
        ratings[~np.isfinite(ratings) | (lengths < 1 / _WORST_CONDITION)] = 0.0
    step, i, j = np.unravel_index(np.argmin(ratings), ratings.shape)
    if not ratings[step, i, j] < -1 / _WORST_CONDITION:
        return None
    g = (forms[i] + steps[step].item() * forms[j]) * math.sqrt(
        -2 / (ratings[step, i, j] * lengths[step, i, j])
    )
    definite = matrix + np.outer(g, g)
    if not np.linalg.eigvalsh(definite)[0] > g @ g / _WORST_CONDITION:
        return None
    return np.linalg.cholesky(definite).T / units, g / units


def _add_cone(program: Program, name: str, basis: list[Monomial], vectors: Any, g: Any) -> None:
    radicand: Signomial = {}
    for vector in vectors.tolist():
        form = {m: a for m, a in zip(basis, vector, strict=True) if a}
        if len(form) == 1:
            ((monomial, a),) = form.items()
            radicand[times(monomial, monomial)] = a * a
        else:
            program.definitions[column := program.add_column(-math.inf, math.inf, False)] = form
            radicand[single(column, 2.0)] = 1.0
    program.definitions[column := program.add_column(0.0, math.inf, False)] = radicand
    terms = {m: -a for m, a in zip(basis, g.tolist(), strict=True) if a}
    program.rows.append(Row(name, -math.inf, terms | {single(column, 0.5): 1 - _WIDENING}, 0.0))
