"""The legible problems of Karmakar's Tables I to III, by the method `interval`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from signofrac.papers.checks.answers import Question
from signofrac.papers.checks.figures import Cause, Figure, Truth, printed_is
from signofrac.papers.checks.statement import Statement
from signofrac.papers.checks.tables import Table
from signofrac.papers.karmakar.replay import WAY, replay
from signofrac.papers.sums_of_ratios.examples import JIAO, WANG_SHEN

CITATION = (
    "Karmakar (2024), On solving sum of ratios fractional programming problems by interval branch and bound "
    "method, Int. J. Creative Research Thoughts 12(1)"
)

# For two values of m: m and the objective. The second is the paper's answer.
_PRINTED = {
    "F1": [(5, "3.718639"), (10, "3.710924")],
    "F2": [(5, "2.862442"), (10, "2.861905")],
    "F4": [(5, "4.090703"), (10, "4.090703")],
    "F5": [(5, "-1.900000"), (10, "-1.900000")],
    "F6": [(5, "4.932127"), (10, "4.736084")],
    "F7": [(10, "4.430933"), (100, "4.608277")],
    "F10": [(10, "0.818565"), (20, "0.818565")],
    "F11": [(10, "2.328547"), (20, "2.328407")],
}


def tables() -> Iterator[Table]:
    questions = _questions()
    figures = []
    for name, runs in _PRINTED.items():
        question = questions[name]
        for m, value in runs:
            result = question.solve(method="interval", keep_boxes="one", sections=m)
            causes = [*question.better_and_worse(), *([_other_box(question, m)] if name == "F1" else [])]
            true = Truth(replay(question, m), WAY)
            label = f"{name}, m = {m}: {result.nodes} rounds"
            figures.append(Figure(label, value, true, result.objective, causes))
    yield Table("Tables I to III: the published rule, which keeps one box and proves nothing", figures)

    figures = []
    for name, question in questions.items():
        result = question.solve(method="interval")
        label = f"{name}: {result.status} in {result.nodes} nodes"
        figures.append(question.value(label, _PRINTED[name][-1][1], result))
    yield Table("The paper's answers, beside those of a search that keeps every box", figures)


def _other_box(question: Question, sections: int) -> Cause:
    value = replay(replace(question, statement=question.statement.within(2, 0, 5)), sections)
    note = "The search region is barely legible. With x3 up to 5 in place of 2, the rule gives this value."
    return printed_is(value, "depends on the first box", note)


def _questions() -> dict[str, Question]:
    """The search regions of F2 to F7 are not legible in our copy. These hold their feasible sets."""
    cube, strip = [(0, 10)] * 3, [(1.5, 3), (1.5, 4)]
    return {
        "F1": replace(WANG_SHEN[1], bounds=[(0, 2)] * 3).question("min"),
        "F2": replace(WANG_SHEN[2], bounds=cube).question("min"),
        "F4": replace(JIAO[7], bounds=cube).question("max"),
        "F5": replace(JIAO[8], bounds=cube).question("max"),
        "F6": replace(WANG_SHEN[3], bounds=strip).question("min"),
        "F7": replace(JIAO[9], bounds=strip).question("max"),
        "F10": Question(Statement([(1, 3), (1, 3), (1, 2)], _tenth_rows), "min", _tenth),
        "F11": Question(Statement([(0.1, 3)] * 2, _eleventh_rows), "min", _eleventh),
    }


def _tenth(x: Any) -> Any:
    """With x1*x3 in the first numerator and x3^2 in the second constraint, which give the printed optimum."""
    x1, x2, x3 = x
    first = (x1**2 + x2**2 + 2 * x1 * x3) / (x3**2 + 5 * x1 * x2)
    return first + (x1 + 1) / (x1**2 - 2 * x1 + x2**2 - 8 * x2 + 20)


def _tenth_rows(x: Any) -> list[Any]:
    x1, x2, x3 = x
    return [x1**2 + x2**2 + x3 - 5, (x1 - 2) ** 2 + x2**2 + x3**2 - 5]


def _eleventh(x: Any) -> Any:
    """With +3*x2 in the first numerator, which gives the printed optimum."""
    x1, x2 = x
    return (-(x1**2) + 3 * x1 - x2**2 + 3 * x2 + 3.5) / (x1 + 1) + x2 / (x1**2 + 2 * x1 + x2**2 - 8 * x2 + 20)


def _eleventh_rows(x: Any) -> list[Any]:
    x1, x2 = x
    return [2 * x1 + x2 - 6, 3 * x1 + x2 - 8, x1 - x2 - 1]
