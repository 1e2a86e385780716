"""Example 7.1: two ratios in one real and one integer variable. `algorithm_run.py` has its branching."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.modeling.problem import Problem
from signofrac.papers.checks.answers import POINT_TOLERANCE, Question, proven
from signofrac.papers.checks.figures import Figure, Truth, contradicts, printed_is
from signofrac.papers.checks.statement import Statement
from signofrac.papers.checks.tables import Table
from signofrac.papers.shirin_nejad.reproduction.examples import (
    SETTINGS,
    Example,
    Ranges,
    by_grid,
    without_integers,
)
from signofrac.reformulate.convexity import classify
from signofrac.reformulate.translate import translate

_PRINTED_RANGES = (6.9282032, 753.6), (4.8657616, 604.0)
_IDEALS = {
    ("min", 1): ("6.9282032", "(5, 1.3160740, 2.632148)"),
    ("max", 1): ("753.59999", "(1, 5, 3.3333333)"),
    ("min", 2): ("4.8657616", "(2.0274006, 5, 3.0411010)"),
    ("max", 2): ("604", "(5, 1, 2.4999981)"),
}
# Of x1, x2 and the denominator's variable, in the terms of p1/x3, q1/x3, p2/x4 and q2/x4.
_EXPONENTS = [
    (-1, 3, -1),
    (-1, -1, -1),
    (1, 1, -1),
    (0, 1, -1),
    (-1, -1, -1),
    (2, -2, -1),
    (1, 1, -1),
    (1, 0, -1),
]


def p1(x: Any) -> Any:
    return 20 * x[1] ** 3 / x[0] + 60 / (x[0] * x[1])


def q1(x: Any) -> Any:
    return x[0] * x[1] / 3 + x[1] / 3


def p2(x: Any) -> Any:
    return 50 / (x[0] * x[1]) + 60 * x[0] ** 2 / x[1] ** 2


def q2(x: Any) -> Any:
    return x[0] * x[1] / 4 + x[0] / 4


EXAMPLE = Example(
    Statement([(1, 5), (1, 5)], integers=(1,)), lambda x: p1(x) / q1(x), lambda x: p2(x) / q2(x)
)


def tables(true_ranges: Ranges, ranges: Ranges) -> Iterator[Table]:
    """The ranges are those with x2 an integer: the true ones, and the computed ones."""
    yield _ideals(true_ranges, ranges)
    yield _problem(true_ranges, ranges)


def _ideals(true_ranges: Ranges, ranges: Ranges) -> Table:
    figures = []
    for (sense, k), (value, point) in _IDEALS.items():
        f, q = (EXAMPLE.f1, q1) if k == 1 else (EXAMPLE.f2, q2)
        question = Question(EXAMPLE.statement.relaxed(), sense, f)
        result, true = question.solve(**SETTINGS), question.optimum.point
        x = [*result.x.values()]
        figures += [
            question.value(f"{sense} f{k}, x2 relaxed", value, result),
            Figure(
                f"  at x1, x2, x{k + 2}",
                point,
                by_grid([*true, q(true)]),
                [*x, q(x)],
                tolerance=POINT_TOLERANCE,
            ),
        ]
    causes = [without_integers(figures[0].true.value)]
    figures.append(
        replace(
            figures[0], name="min f1", true=by_grid(true_ranges[0][0]), computed=ranges[0][0], causes=causes
        )
    )
    return Table("Example 7.1: ideal solutions", figures)


def _problem(true_ranges: Ranges, ranges: Ranges) -> Table:
    (satisfaction, point), result = EXAMPLE.true_compromise(true_ranges), EXAMPLE.solve(ranges)
    x = [*result.x.values()]
    note = "The numbers in the crisp model are not the ideal values that the paper has just found."
    figures = [
        Figure(
            f"L{k + 1}, U{k + 1} in the crisp model",
            text,
            by_grid(true_ranges[k]),
            ranges[k],
            [contradicts(_PRINTED_RANGES[k], note)],
        )
        for k, text in enumerate(["(20.670048, 66.28606)", "(36.123848, 442.924839)"])
    ]
    note = "S comes from L1 = 8, the minimum with x2 an integer, and not from the printed L1."
    figures += [
        Figure("S = 1/T", "1.0337966", by_grid(1 / satisfaction), 1 / proven(result)),
        Figure(
            "S for the printed ranges",
            "1.0337966",
            by_grid(1 / EXAMPLE.true_compromise(_PRINTED_RANGES).value),
            1 / proven(EXAMPLE.solve(_PRINTED_RANGES)),
            [printed_is(1 / satisfaction, "other model", note)],
        ),
        Figure("x1, x2", "(5, 4)", by_grid(point), x),
        Figure("x3, x4", "(7.999999, 6.2499999)", by_grid([q1(point), q2(point)]), [q1(x), q2(x)]),
        Figure(
            "f1, f2",
            "(32.375, 15.4)",
            by_grid([EXAMPLE.f1(point), EXAMPLE.f2(point)]),
            [*result.objectives.values()],
        ),
        Figure("nonconvex terms", "5", _indefinite_terms(), _nonconvex_terms()),
    ]
    return Table("Example 7.1, step 1 and Table 2: the problem P", figures)


def _nonconvex_terms() -> int:
    """In the paper's form, where each numerator and each denominator is divided by the new variable."""
    model = EXAMPLE.model()
    x = [*model.variables.values()]
    for name, parts in {"x3": (p1, q1), "x4": (p2, q2)}.items():
        below = model.continuous(name, 0.1)
        model.subject_to(part(x) / below <= 1 for part in parts)
    terms = [term for row in translate(Problem.of(model), distribute=True).rows for term in row.terms.items()]
    return sum(not classify(c, [a for _, a in monomial]).is_convex for monomial, c in terms)


def _indefinite_terms() -> Truth:
    """But for positive factors, the Hessian of a monomial with exponents a is `a a' - diag(a)` everywhere."""
    least = [np.linalg.eigvalsh(np.outer(a, a) - np.diag(a)).min() for a in _EXPONENTS]
    return Truth(sum(bool(value < -1e-9) for value in least), "the eigenvalues of each term's Hessian")
