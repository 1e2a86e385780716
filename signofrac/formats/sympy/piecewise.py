"""SymPy's `Piecewise`: a measured curve where it is one, and else a chain of conditions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy

from signofrac.formats import logic
from signofrac.formats.translating import Build, divide
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling.expression import Operand
from signofrac.modeling.functions import call
from signofrac.native.floats import EPS

_ROUNDING = 16 * EPS  # of the terms of two pieces: a smaller step between them is no jump


def take_piecewise_apart(node: Any) -> tuple[Build, Sequence[Any]]:
    if (found := _as_curve(node)) is not None:
        curve, argument = found
        return lambda x: call(curve, x), [argument]
    return _first_that_holds, [part for pair in node.args for part in pair.args]


def _first_that_holds(*parts: Operand) -> Operand:
    """Values and conditions in turn. Where none holds, it is undefined."""
    *earlier, value, last = parts
    if not (isinstance(last, float) and last):
        value = divide(value, logic.chosen(last, 1.0, 0.0))
    for branch, truth in zip(earlier[-2::-2], earlier[::-2], strict=True):
        value = logic.chosen(truth, branch, value)
    return value


def _as_curve(node: Any) -> tuple[Interpolant, Any] | None:
    """If the conditions are `x < limit` for one x and rising limits, and the pieces are lines that meet."""
    *tests, last = (pair.cond for pair in node.args)
    if (
        last is not sympy.true
        or not tests
        or not all(isinstance(test, sympy.Lt | sympy.Le) for test in tests)
    ):
        return None
    argument, t = tests[0].lhs, sympy.Dummy(real=True)
    if not all(test.lhs == argument and test.rhs.is_Number and test.rhs.is_finite for test in tests):
        return None
    xs = [float(test.rhs) for test in tests]
    lines = [line for pair in node.args if (line := _line(pair.expr, argument, t))]
    if len(lines) <= len(xs) or any(a >= b for a, b in pairwise(xs)):
        return None
    ys: list[float] = []
    for test, x, pair in zip(tests, xs, pairwise(lines), strict=True):
        left, right = (float(line.xreplace({t: test.rhs}).doit()) for line, _ in pair)
        size = abs(left) + abs(right) + sum(abs(slope * x) for _, slope in pair) + abs(ys[-1] if ys else 0)
        if not abs(left - right) <= _ROUNDING * size < math.inf:
            return None
        ys.append(right)
    return Interpolant(xs, ys, lines[0][1], lines[-1][1]), argument


def _line(piece: Any, argument: Any, t: Any) -> tuple[Any, float] | None:
    """The piece in terms of `t`, and its slope, if it is made of sums and multiples alone."""
    with sympy.evaluate(False):
        line = piece.xreplace({argument: t})
    if any(
        not (part.is_Add or part.is_Mul or part is t or part.is_Number)
        for part in sympy.preorder_traversal(line)
    ):
        return None
    slope = line.diff(t).doit()
    return (line, float(slope)) if slope.is_Number else None
