"""Tables 1 and 2 of Bhati and Singh, by the method `simplicial`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from signofrac.papers.checks.answers import POINT_TOLERANCE, Question, slip_in_point, yields
from signofrac.papers.checks.figures import Cause, Figure, Truth
from signofrac.papers.checks.statement import GRID, Formula, Statement
from signofrac.papers.checks.tables import Count, Table
from signofrac.papers.sums_of_ratios.examples import iterations
from signofrac.results.result import Result

CITATION = (
    "Bhati and Singh (2017), Multi-objective nonlinear sum of fractional optimization problems with "
    "non-convex constraints using duality based branch and bound algorithm, Ukr. Mat. Zh. 69(11)"
)

# For w1 = 0.1 to 0.9: the point, F1, F2 and the iterations.
Printed = Sequence[tuple[str, float, float, int]]
_FIRST: Printed = [
    ("1.5147, 1.5147", -0.5682, -3.3414, 31),
    ("1.5330, 1.5330", -0.5721, -3.3210, 32),
    ("1.5574, 1.5574", -0.5772, -3.2933, 30),
    ("1.5899, 1.5899", -0.5830, -3.2562, 30),
    ("1.6363, 1.6363", -0.5936, -3.2019, 30),
    ("1.6221, 1.6221", -0.5907, -3.2164, 30),
    ("1.8295, 1.8295", -0.6329, -2.9683, 28),
    ("1.8925, 1.8295", -0.6329, -2.9683, 28),
    ("2.1685, 1.4945", -0.6531, -2.9741, 39),
]
_SECOND: Printed = [
    ("6.0624, 4.0001, 8.0000, 7.9375", 1.1610, -5.7985, 60),
    ("6.2499, 4.0000, 8.0001, 7.7500", 1.0770, -4.9110, 61),
    ("6.2500, 4.0000, 8.0000, 7.7500", 1.0770, -4.9106, 62),
    ("6.0000, 4.0000, 8.0000, 6.0000", 0.3907, -2.7833, 61),
    ("6.0000, 4.0000, 8.0000, 6.0000", 0.3907, -2.7833, 64),
    ("6.0001, 4.0000, 8.0000, 6.0000", 0.3907, -2.7834, 61),
    ("6.0000, 4.0000, 8.0000, 6.0000", 0.3907, -2.7833, 63),
    ("6.0000, 4.0000, 8.0000, 6.0000", 0.3907, -2.7833, 61),
    ("6.0000, 4.0000, 8.0000, 6.0000", 0.3907, -2.7833, 63),
]
_ACCURACY = 2e-3  # with which the printed F1 and F2 are those of the printed points, in 16 rows of 18
_EFFORT = (
    "The paper gives no tolerance, and most of its runs end short of the optimum. These prove a gap of 1e-4, "
    "with the valid form of its bound."
)


def tables() -> Iterator[Table]:
    first = Statement([(1, None)] * 2, _first_rows)
    yield _table("Table 1: problem 1", first, (_first_f1, _first_f2), _FIRST)
    second = Statement([(6, 10), (4, 6), (8, 12), (6, 8)], lambda x: [sum(x) - 26])
    yield _table("Table 2: problem 2, with its misprints mended", second, (_second_f1, _second_f2), _SECOND)


def _table(title: str, statement: Statement, objectives: Sequence[Formula], printed: Printed) -> Table:
    model = statement.model("max", F1=objectives[0], F2=objectives[1])
    figures, counts = [], []
    for tenths, (point, f1, f2, rounds) in enumerate(printed, 1):
        w = tenths / 10
        result = model.solve(method="simplicial", node_order="best", weights={"F1": w, "F2": 1 - w})
        figures += _row(statement, objectives, w, f"({point})", (f1, f2), result)
        counts.append(Count(f"w1 = {w}: iterations", str(rounds), iterations(result)))
    return Table(title, figures, counts, _EFFORT)


def _row(
    statement: Statement,
    objectives: Sequence[Formula],
    w: float,
    point: str,
    printed: tuple[float, float],
    result: Result,
) -> list[Figure]:
    """The paper prints no weighted sum. Ours is that of its F1 and F2."""
    question = Question(statement, "max", lambda x: w * objectives[0](x) + (1 - w) * objectives[1](x))
    values, total = f"({printed[0]:.4f}, {printed[1]:.4f})", f"{w * printed[0] + (1 - w) * printed[1]:.4f}"
    has_slip = slip_in_point(objectives, point, values, _ACCURACY)
    slip = Cause(
        "misprint",
        "The printed F1 and F2 belong to a point that is one slip of the pen from it.",
        lambda _: has_slip,
    )
    is_elsewhere = not has_slip and not yields(objectives, point, values, _ACCURACY)
    elsewhere = Cause("misprint", "F1 and F2 are not those of the printed point.", lambda _: is_elsewhere)
    of_sum = question.value(f"w1 = {w}: weighted sum", total, result, elsewhere)
    like_sum = [cause._replace(holds=lambda _: True) for cause in of_sum.causes if cause.holds(of_sum)]
    true = Truth([objective(question.optimum.point) for objective in objectives], GRID)
    computed = [*result.objectives.values()]
    return [
        question.point(f"w1 = {w}: point", point, result, slip),
        Figure(f"w1 = {w}: F1, F2", values, true, computed, like_sum, tolerance=POINT_TOLERANCE),
        of_sum,
    ]


def _first_rows(x: Any) -> list[Any]:
    x1, x2 = x
    return [3 - x1**2 - x2**2, 8 * x2 - 14 - x1**2 - x2**2, 2 * x1 + x2 - 6, 3 * x1 + x2 - 8, x1 - x2 - 1]


def _first_f1(x: Any) -> Any:
    x1, x2 = x
    return -(2 * x1 + x2) / (x1 + 10) - 2 / (x2 + 10)


def _first_f2(x: Any) -> Any:
    x1, x2 = x
    return (x1**2 - 3 * x1 + x2**2 - 3 * x2 - 3.5) / (x1 + 1) - x2 / (x1**2 - 2 * x1 + x2**2 - 8 * x2 + 20)


def _second_f1(x: Any) -> Any:
    x1, x2, x3, x4 = x
    f11 = sum(k * (v**2 - 4 * v) for k, v in enumerate(x, 1)) - 65
    f12 = sum(k * (v**2 - 8 * v) for k, v in zip((2, 1, 0.5, 0.25), x, strict=True)) - 15
    g11 = x1**2 - 2 * x1 + x2**2 - 2 * x2 + x3**2 - 3 * x3 + x4 + 28
    return f11 / g11 + f12 / (2 * x1 + 4 * x2 + 6 * x3 + 8 * x4)


def _second_f2(x: Any) -> Any:
    x1, x2, x3, x4 = x
    f21 = sum(v**2 - 16 * v for v in x) + 214
    f22 = x1**2 - 16 * x1 + 2 * x2**2 - 20 * x2 + 3 * x3**2 - 60 * x3 + 4 * x4**2 - 56 * x4 + 586
    f23 = sum(v**2 - 20 * v for v in x) + 324
    g21, g22 = 2 * x1 - x2 - x3 + x4 + 2, -x1 + x2 + x3 - x4 + 10
    return f21 / g21 + f22 / g22 + f23 / (x1**2 - 4 * x4)
