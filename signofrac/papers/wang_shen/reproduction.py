"""Tables 1 and 2 of Wang and Shen, by the method `reciprocal`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from signofrac.papers.checks.figures import printed_is
from signofrac.papers.checks.tables import Count, Table
from signofrac.papers.sums_of_ratios.examples import WANG_SHEN, iterations, value_and_point

CITATION = (
    "Wang and Shen (2008), A global optimization algorithm for linear fractional programming, "
    "Applied Mathematics and Computation 204"
)

# Example: value, point, iterations.
_PRINTED = {
    1: ("4.0000", "(0, 0.625, 1.875)", "58"),
    2: ("3.0029", "(0, 3.3333, 0)", "80"),
    3: ("5", "(3, 4)", "32"),
}
_SETTINGS: dict[str, Any] = {"method": "reciprocal", "node_order": "best", "gap": 0, "abs_gap": 1e-4}
_EFFORT = (
    "The paper's split keeps two of the 2^p pieces of a rectangle, and so searches only a part of it. "
    "Here the longest edge is halved."
)


def tables() -> Iterator[Table]:
    figures, minima, counts = [], [], []
    for k, (value, point, rounds) in _PRINTED.items():
        question = WANG_SHEN[k].question("max")
        result = question.solve(**_SETTINGS)
        figures += value_and_point(str(k), question, value, point, result)
        stated = WANG_SHEN[k].question("min")
        maximum = printed_is(question.optimum.value, "other model", "The printed value is the maximum.")
        minima.append(stated.value(f"Example {k}: value", value, stated.solve(**_SETTINGS), maximum))
        counts.append(Count(f"Example {k}: iterations", rounds, iterations(result)))
    title = "Tables 1 and 2: maxima to within 1e-4 (the examples say min; the method maximises)"
    yield Table(title, figures, counts, _EFFORT)
    yield Table("Table 2: the minima, which the examples ask for", minima)
