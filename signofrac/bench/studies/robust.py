"""What a robust design costs in time: each design model with 5% on its data, and a geometric program."""

import time
from argparse import ArgumentParser
from dataclasses import replace
from math import inf, prod
from pathlib import Path
from random import Random
from statistics import fmean, geometric_mean
from typing import Any

from signofrac import Model, Result, read
from signofrac.bench.studies.common import print_row

AT_MOST = {"solar_cell": "diode"}
"""The equalities that hold uncertain data, which become <=. The cell's current is at most what the
diode's curve gives, which leaves the nominal optimum as it is."""


def design_model(path: Path) -> Model:
    model = read(path)
    if (name := AT_MOST.get(path.stem)) is not None:
        model.constraints[name] = replace(model.constraints[name], lower=-inf)
    return model


def geometric_program(seed: int = 0, variables: int = 20, constraints: int = 9, terms: int = 5) -> Model:
    """Made up: posynomials in which each term has a coefficient of its own, by default 50 in all."""
    draws, model = Random(seed), Model("geometric program")
    x = list(model.continuous("x", 0.1, 10, shape=variables))

    def posynomial(name: str, size: float) -> Any:
        coefficients = model.parameter(name, [size * draws.uniform(0.5, 1.5) for _ in range(terms)])
        return sum(
            c * prod(v ** draws.choice([-2, -1, -0.5, 0.5, 1, 2]) for v in draws.sample(x, 3))
            for c in coefficients
        )

    model.minimize(posynomial("price", 1.0))
    for k in range(constraints):
        model.subject_to(posynomial(f"a{k}", 0.6 / terms) <= 1)
    return model


def least_time(model: Model, runs: int, **options: Any) -> tuple[Result, float]:
    """In seconds of CPU."""
    times = []
    for _ in range(runs):
        started = time.process_time()
        result = model.solve(time_limit=60, **options)
        times.append(time.process_time() - started)
    return result, min(times)


def compare(name: str, model: Model, runs: int, budget: int | None = None) -> float:
    """Prints a row, and returns the ratio of the times."""
    _, nominal = least_time(model, runs)
    result, robust = least_time(model, runs, uncertain=dict.fromkeys(model.parameters, "5%"), budget=budget)
    rounds = result.robustness and result.robustness.rounds
    times = f"{nominal:.3f}", f"{robust:.3f}", f"{robust / nominal:.1f}"
    print_row(name, len(model.parameters), result.status, rounds, *times)
    return robust / nominal


def main(argv: list[str] | None = None) -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the path of models/design")
    parser.add_argument("--runs", type=int, default=3, help="of each solve, of which the quickest counts")
    parser.add_argument("--budgets", type=int, nargs="*", default=[2], help="for the geometric program too")
    arguments = parser.parse_args(argv)
    print_row("model", "uncertain", "status", "rounds", "nominal s", "robust s", "ratio", is_heading=True)
    paths = sorted(arguments.folder.glob("*.mod"))
    ratios = [compare(f"`{path.stem}`", design_model(path), arguments.runs) for path in paths]
    print_row("mean", *[""] * 5, f"{fmean(ratios):.1f}")
    print_row("geometric mean", *[""] * 5, f"{geometric_mean(ratios):.1f}")
    compare("geometric program", geometric_program(), arguments.runs)
    for budget in arguments.budgets:
        compare(f"the same, budget {budget}", geometric_program(), arguments.runs, budget)


if __name__ == "__main__":
    main()
