"""Examples 5.1 and 7.1 of Shirin Nejad et al. (2023), by their own method."""

from __future__ import annotations

from collections.abc import Iterator

from signofrac.papers.checks.tables import Table
from signofrac.papers.shirin_nejad.reproduction import algorithm_run, example_5_1, example_7_1

CITATION = (
    "Shirin Nejad, Saraj, Shokrollah and Kiany (2023), Fuzzy approach to solve a global mixed integer "
    "multi-objective fractional signomial geometric programming problem, Int. J. Industrial Mathematics 15(2)"
)


def tables() -> Iterator[Table]:
    yield from example_5_1.tables()
    example = example_7_1.EXAMPLE
    true_ranges = [example.true_range(f) for f in (example.f1, example.f2)]
    ranges = [example.computed_range(f) for f in (example.f1, example.f2)]
    yield from example_7_1.tables(true_ranges, ranges)
    yield from algorithm_run.tables(true_ranges, ranges)
