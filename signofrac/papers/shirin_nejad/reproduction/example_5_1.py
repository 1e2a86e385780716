"""Example 5.1: two ratios in one real and two integer variables, under linear constraints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from signofrac.papers.checks.answers import POINT_TOLERANCE, proven
from signofrac.papers.checks.figures import Cause, Figure, Truth, contradicts, one_digit_from, printed_is
from signofrac.papers.checks.statement import Statement
from signofrac.papers.checks.tables import Table
from signofrac.papers.shirin_nejad.reproduction.examples import Example, by_grid, without_integers

_PRINTED_RANGES = (0.010876211, 0.04139956), (0.013, 0.58)
_RELAXED_POINT = 0.2, 4.4, 3.6  # as printed
_DIGIT = "The figure is one digit off {:.5g}, which ends the range of f{} without the integers."


def _rows(x: Any) -> list[Any]:
    x1, x2, x3 = x
    return [8 - (2 * x1 + 3 * x2 + x3), 5 - (3 * x1 + x2), 10 - (x2 + 2 * x3), 2 * x1 + x3 - 4]


def _q1(x: Any) -> Any:
    """The statement has a sum for the second product; every figure comes from the product."""
    _, x2, x3 = x
    return 2 * x2 * x3 + x2**2.1 * x3**1.3


def _q2(x: Any) -> Any:
    x1, _, x3 = x
    return -(x1**3) * x3**-1.2 + x3**2


def _f1(x: Any) -> Any:
    x1, x2, x3 = x
    return x1 * x2**0.5 * x3**1.2 / _q1(x)


def _f1_as_stated(x: Any) -> Any:
    x1, x2, x3 = x
    return x1 * x2**0.5 * x3**1.2 / (2 * x2 * x3 + x2**2.1 + x3**1.3)


def _f2(x: Any) -> Any:
    x1, x2, x3 = x
    return (-2 / (x2 * x3) + 2 * x1 * x3) / _q2(x)


_WHOLE = Example(Statement([(0.2, 5), (1, 5), (1, 5)], _rows, integers=(1, 2)), _f1, _f2)
_RELAXED = replace(_WHOLE, statement=_WHOLE.statement.relaxed())


def tables() -> Iterator[Table]:
    yield _denominators()
    yield _objectives()
    yield _relaxed_compromise()
    yield _table_1()


def _wrong_sign() -> Cause:
    x1, _, x3 = _RELAXED_POINT
    note = "The figure is x3^2 + x1^3*x3^-1.2, where the denominator has a minus."
    return printed_is(x3**2 + x1**3 * x3**-1.2, "misprint", note)


def _denominators() -> Table:
    loose, tight = [], []
    for name, q, texts in (("4", _q1, ("93", "191.25")), ("5", _q2, ("6.1099", "12.9588"))):
        ends = (
            _RELAXED.true_range(q),
            _RELAXED.computed_range(q),
            _WHOLE.true_range(q),
            _WHOLE.computed_range(q),
        )
        for end, text, relaxed, of_relaxed, whole, of_whole in zip("lu", texts, *ends, strict=True):
            accuracy, causes = 1e-4 if "." in text else 1e-3, [without_integers(relaxed)]
            loose.append(
                Figure(f"{end}{name}, integers relaxed", text, by_grid(relaxed), of_relaxed, (), accuracy)
            )
            tight.append(Figure(f"{end}{name}", text, by_grid(whole), of_whole, causes, accuracy))
    row_10 = replace(loose[-1], name="u5 in row (10)", printed="12.9617", causes=[_wrong_sign()])
    return Table("Example 5.1, step 2: ranges of the denominators, to four digits", [*loose, row_10, *tight])


def _objectives() -> Table:
    zero = one_digit_from(0.04139956 - 0.010876211, "misprint", "A zero is missing after the decimal point.")
    carried = printed_is(0.58 - 0.013, "misprint", "It is the width of the misprinted range.")
    loose, tight, widths = [], [], []
    for k, f, texts, width, of_width in (
        (1, _f1, ("0.010876211", "0.04139956"), "0.3052335", zero),
        (2, _f2, ("0.013", "0.580"), "0.567", carried),
    ):
        true, computed = _RELAXED.true_range(f), _RELAXED.computed_range(f)
        ends = true, computed, _WHOLE.true_range(f), _WHOLE.computed_range(f)
        for end, text, relaxed, of_relaxed, whole, of_whole in zip("LU", texts, *ends, strict=True):
            slip = one_digit_from(relaxed, "misprint", _DIGIT.format(relaxed, k))
            name, causes = f"{end}{k}", [without_integers(relaxed), slip]
            loose.append(
                Figure(f"{name}, integers relaxed", text, by_grid(relaxed), of_relaxed, [slip], 2e-6)
            )
            tight.append(Figure(name, text, by_grid(whole), of_whole, causes, 2e-6))
        name = f"U{k} - L{k} in the crisp model"
        widths.append(Figure(name, width, by_grid(true[1] - true[0]), computed[1] - computed[0], [of_width]))
    return Table("Example 5.1, step 3: ranges of the objectives", [*loose, *tight, *widths])


def _relaxed_compromise() -> Table:
    (satisfaction, point), result = _RELAXED.true_compromise(_PRINTED_RANGES), _RELAXED.solve(_PRINTED_RANGES)
    x = [*result.x.values()]
    elsewhere = contradicts(_f1(_RELAXED_POINT), "The figure is not f1 at the printed point.")
    figures = [
        Figure("T", "0.844123", by_grid(satisfaction), proven(result)),
        Figure("x1, x2, x3", "(0.2, 4.4, 3.6)", by_grid(point), x, tolerance=POINT_TOLERANCE),
        Figure("x4", "150.3780", by_grid(_q1(point)), _q1(x), accuracy=1e-5),
        Figure("x5", "12.9617", by_grid(_q2(point)), _q2(x), [_wrong_sign()]),
        Figure("f1", "0.0297521", by_grid(_f1(point)), result["f1"], [elsewhere]),
        Figure("f2", "0.1013820", by_grid(_f2(point)), result["f2"]),
    ]
    return Table("Example 5.1: the compromise for the printed ranges, integers relaxed", figures)


def _table_1() -> Table:
    above, below = (replace(_WHOLE, statement=_WHOLE.statement.within(2, *ends)) for ends in ((4, 5), (1, 3)))
    (satisfaction, point), result = below.true_compromise(_PRINTED_RANGES), below.solve(_PRINTED_RANGES)
    x = [*result.x.values()]
    empty = Truth("infeasible", "algebra: 2*x1 + x3 is at least 4.4, where row (4) allows 4")
    product = printed_is(
        _f1(point), "misprint", "The statement has x2^2.1 + x3^1.3; the figure needs their product."
    )
    note = "T needs the printed ranges. With the true ones, one point is best in both objectives."
    true_ranges = _WHOLE.true_range(_f1), _WHOLE.true_range(_f2)
    figures = [
        Figure("case 1, x3 >= 4", "infeasible", empty, above.solve(_PRINTED_RANGES).status),
        Figure("case 2, x3 <= 3: T", "0.81385061", by_grid(satisfaction), proven(result)),
        Figure("x1, x2, x3", "(0.2, 5, 3)", by_grid(point), x, tolerance=POINT_TOLERANCE),
        Figure("f1", "0.010960338", by_grid(_f1(point)), result["f1"]),
        Figure("f2", "0.11854671", by_grid(_f2(point)), result["f2"]),
        Figure("f1 as stated", "0.010960338", by_grid(_f1_as_stated(point)), _f1_as_stated(x), [product]),
        Figure(
            "T for the computed ranges",
            "0.81385061",
            by_grid(_WHOLE.true_compromise(true_ranges).value),
            proven(_WHOLE.solve()),
            [printed_is(satisfaction, "other model", note)],
        ),
    ]
    return Table("Example 5.1, Table 1: branching on x3", figures)
