"""What certificates cost: how many of each folder's models are verified, in what time, and at what size."""

import time
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from signofrac import Model, read
from signofrac.bench.studies.common import model_files, print_row
from signofrac.bench.summary import shifted_geometric_mean

_QUICK = 0.2  # seconds; what is quicker runs twice, since the first run may import modules


class Cost(NamedTuple):
    plain: float
    certifying: float
    """Seconds for the whole solve with a certificate, which includes the plain one."""
    checking: float
    kilobytes: float


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    for _ in range(2):
        started = time.perf_counter()
        answer = work()
        if (seconds := time.perf_counter() - started) > _QUICK:
            break
    return answer, seconds


def cost_of(model: Model, proof: Path, limit: float) -> Cost | str:
    """Or why there is no verified certificate."""
    result, plain = timed(partial(model.solve, time_limit=limit))
    if result.status not in ("optimal", "infeasible"):
        return f"the plain solve ends {result.status}"
    result, certifying = timed(partial(model.solve, time_limit=limit, certificate=proof))
    if result.certificate is None:
        return str(result.reason).rpartition("written: ")[2]
    verdict, checking = timed(partial(model.check, proof))
    return (
        Cost(plain, certifying, checking, proof.stat().st_size / 1e3)
        if verdict
        else f"WRONG: {verdict.reason}"
    )


def print_summary(name: str, outcomes: list[Cost | str]) -> None:
    """The means are over the models that are verified."""
    if not (costs := [cost for cost in outcomes if isinstance(cost, Cost)]):
        print_row(name, len(outcomes), 0, *[""] * 5)
        return
    *times, sizes = zip(*costs, strict=True)
    plain, certifying, checking = map(shifted_geometric_mean, times)
    ratios = f"{certifying / plain:.1f}", f"{checking / plain:.1f}"
    print_row(
        name,
        len(outcomes),
        len(costs),
        f"{plain:.2g}",
        *ratios,
        f"{median(sizes):,.1f}",
        f"{max(sizes):,.0f}",
    )


def main(argv: list[str] | None = None) -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=20, help="in seconds, for each solve")
    arguments = parser.parse_args(argv)
    headings = (
        "set",
        "models",
        "verified",
        "plain, mean s",
        "certifying",
        "checking",
        "median kB",
        "largest kB",
    )
    print_row(*headings, is_heading=True)
    outcomes: dict[Path, Cost | str] = {}
    with TemporaryDirectory() as scratch:
        for folder in arguments.folders:
            paths = model_files(folder)
            for path in paths:
                outcomes[path] = cost_of(read(path), Path(scratch, "proof.gz"), arguments.time_limit)
            print_summary(f"`{folder.name}`", [outcomes[path] for path in paths])
    print_summary("all", list(outcomes.values()))
    print()
    for path, outcome in outcomes.items():
        if isinstance(outcome, str):
            print(f"{path.stem}: {outcome}")


if __name__ == "__main__":
    main()
