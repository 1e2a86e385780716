"""The speed-up of several workers over one, and the coordinator's cost per slice, on an idle machine."""

import re
import time
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from unittest.mock import patch

from signofrac import Model, read
from signofrac.bench.studies.common import generated, print_row, timed_solve
from signofrac.parallel.coordinator import Coordinator

_MODELS = ["sig_n50:1", "sizing_n64:1", "ratios_n18:1"]


def _model(name: str, families: str) -> Model:
    if Path(name).is_file():
        return read(name)
    kind, size, seed = re.split("_n|:", name)
    family = kind if kind in ("sizing", "ratios") else "signomial"
    shape = {"sizing": (), "ratios": (50, 20, False), "signomial": (kind,)}[family]
    return generated(families, family, f"{seed}{kind}_n{size}", int(size), *shape)


class _Run(NamedTuple):
    seconds: float
    nodes: float
    optimum: float
    searching: float
    """The seconds that workers searched, in all."""
    slices: float
    overhead: float
    """This process's CPU time once workers search. That of a local Dask scheduler is part of it."""


def _run(model: Model, **options: Any) -> _Run:
    slices, searching, first, take_in = 0, 0.0, 0.0, Coordinator._take_in

    def counted_take_in(coordinator: Any, loan: Any, report: Any) -> None:
        nonlocal slices, searching, first
        slices, searching, first = slices + 1, searching + report.seconds, first or time.process_time()
        take_in(coordinator, loan, report)

    with patch.object(Coordinator, "_take_in", counted_take_in):
        result, seconds = timed_solve(model, **options)
    assert result.status == "optimal" and result.objective is not None, result.reason
    return _Run(seconds, result.nodes, result.objective, searching, slices, time.process_time() - first)


def _compare(name: str, model: Model, runs: int, workers: int, options: dict[str, Any]) -> None:
    """Runs with one worker and with several alternate, and the figures are medians."""
    alone, spread = zip(*((_run(model), _run(model, **options)) for _ in range(runs)), strict=True)
    optima = [run.optimum for run in alone + spread]
    assert max(optima) - min(optima) <= 1e-4 * abs(optima[0]), "the proven values differ"
    one, many = (_Run(*map(median, zip(*group, strict=True))) for group in (alone, spread))
    print_row(
        f"`{Path(name).stem}`",
        *(f"{run.seconds:.1f} s, {run.nodes:,.0f} nodes" for run in (one, many)),
        f"{one.seconds / many.seconds:.2f}",
        f"{many.searching / (workers * many.seconds):.0%}",
        f"{1e3 * many.overhead / many.slices:.1f} ms" if many.slices else "",
    )


def main(argv: list[str] | None = None) -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("families", help="the path of models/families.py")
    text = "files, or a kind (sizing, posy, sig, frac, ratios), a size and a seed, as in sig_n20:1"
    parser.add_argument("models", nargs="*", default=_MODELS, help=text)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--dask", action="store_true", help="take the workers from a local Dask cluster")
    arguments = parser.parse_intermixed_args(argv)
    with ExitStack() as stack:
        options = {"workers": (workers := arguments.workers)}
        if arguments.dask:
            from distributed import Client

            local = {
                "host": "127.0.0.1",
                "dashboard_address": "127.0.0.1:0",
                "worker_dashboard_address": "127.0.0.1:0",
                "threads_per_worker": 1,
            }
            client = Client(n_workers=workers, **local)  # type: ignore[no-untyped-call]
            options = {"cluster": stack.enter_context(client)}
        headings = (
            "model",
            "1 worker",
            f"{workers} workers",
            "speed-up",
            "workers busy",
            "coordinator, per slice",
        )
        print_row(*headings, is_heading=True)
        for name in arguments.models:
            _compare(name, _model(name, arguments.families), arguments.runs, workers, options)


if __name__ == "__main__":
    main()
