"""Tables 1 and 2 of Jiao et al., by the method `outcome`."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace

from signofrac.papers.checks.figures import Truth
from signofrac.papers.checks.tables import Count, Table
from signofrac.papers.sums_of_ratios.examples import JIAO, Example, iterations, value_and_point

CITATION = (
    "Jiao, Liu, Yin and Zhao (2016), Outcome space range reduction method for global optimization of sum of "
    "affine ratios problem, Open Mathematics 14"
)

# Example: sense, value, point, iterations.
_PRINTED = {
    1: ("max", "4.0907", "(1.11111, 0, 0)", "2"),
    2: ("max", "3.0", "(0, 0, 0)", "2"),
    3: ("max", "6.5", "(1, 4)", "2"),
    4: ("max", "5", "(3, 4)", "1"),
    5: ("max", "2.47143", "(1, 0, 0)", "2"),
    6: ("min", "-4.84151", "(0.1, 2.375)", "2"),
    7: ("max", "4.0907", "(1.11111, 0, 0)", "2"),
    8: ("max", "-1.9", "(0, 3.33333, 0)", "2"),
    9: ("max", "3.29167", "(3.0, 4.0)", "2"),
    10: ("min", "3", "(0, 0, 0)", "2"),
    11: ("max", "4.42857", "(5.0, 0, 0)", "2"),
}
# Constraints, variables, ratios and the constant: mean iterations.
_RANDOM = {
    (2, 3, 3, 2): "2.4",
    (4, 3, 4, 2): "5.1",
    (5, 10, 3, 2): "8.4",
    (10, 20, 3, 2): "7.6",
    (15, 30, 3, 2): "8.5",
}
_DRAWS = 5

# Example 4.10 has an edge of optima. Its value, 3, is held against the grid like the others.
_EDGE = Truth(
    [0, 0, 0], "algebra: each ratio is 1 wherever x2 = x3 = 0, and there 9*x1 <= 10", [10 / 9, 0, 0]
)
_SAMPLED = "random points, polished by SciPy's SLSQP"
_EFFORT = (
    "The relaxation errs in proportion to a rectangle's width, so a proof takes many halvings. The printed "
    "counts may be enough to meet the optimum, but not to close the gap with the printed bound."
)


def tables() -> Iterator[Table]:
    yield _examples()
    yield _random_examples()


def _examples() -> Table:
    figures, counts = [], []
    for k, (sense, value, point, rounds) in _PRINTED.items():
        question = JIAO[k].question(sense)
        result = question.solve(method="outcome", node_order="best")
        of_value, of_point = value_and_point(f"4.{k}", question, value, point, result)
        figures += [of_value, replace(of_point, true=_EDGE) if k == 10 else of_point]
        counts.append(Count(f"Example 4.{k}: iterations", rounds, iterations(result)))
    title = "Table 1: to a relative gap of 1e-4 (the paper: 1e-6 or 1e-9, absolute)"
    return Table(title, figures, counts, _EFFORT)


def _random_examples() -> Table:
    """The paper's draws are not published, so ours have no printed optima."""
    figures, counts = [], []
    for size, rounds in _RANDOM.items():
        total = 0
        for seed in range(_DRAWS):
            question = _drawn(random.Random(seed), *size).question("max")
            result = question.solve(method="outcome", node_order="best", gap=1e-2)
            figure = question.value(f"{size}, draw {seed + 1}: value", None, result)
            figures.append(replace(figure, true=figure.true._replace(way=_SAMPLED), tolerance=1e-4))
            total += iterations(result)
        counts.append(Count(f"(m, n, p, c) = {size}: iterations", rounds, total / _DRAWS))
    title = f"Table 2: means of {_DRAWS} new draws of Example 4.12, to a gap of 1e-2 (the paper: 1e-6)"
    return Table(title, figures, counts, _EFFORT)


def _drawn(source: random.Random, rows: int, variables: int, ratios: int, constant: float) -> Example:
    def affine(constant: float) -> list[float]:
        return [*(source.random() for _ in range(variables)), constant]

    return Example(
        [(affine(constant), affine(constant)) for _ in range(ratios)],
        [affine(-1) for _ in range(rows)],
        [(0, None)] * variables,
    )
