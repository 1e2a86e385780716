"""`signofrac bench PATH...`."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from importlib.util import find_spec

from signofrac.bench.benchmark import Benchmark, setup
from signofrac.bench.cases import Case, find_cases
from signofrac.bench.profile import draw_profile
from signofrac.bench.runs import CLARABEL, FAILED, GPKIT, OURS, PEERS, SCIP, Run
from signofrac.bench.summary import Score
from signofrac.cli import files, flags, output
from signofrac.methods.dispatch import METHODS
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import require_one_of
from signofrac.modeling.options import Options
from signofrac.results.report import Table, cell_text, table

TIME_LIMIT = 20.0
FAULT_FOUND = 1


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="a model, or a folder to search for models")
    text = f"for each solve (default {TIME_LIMIT:g})"
    add("--time-limit", metavar="SECONDS", type=flags.number, default=TIME_LIMIT, help=text)
    flags.add_options(parser, ["gap", "abs_gap", "node_order", "workers"])
    text = "a method; repeat it to compare several"
    add("--method", dest="methods", metavar="NAME", action="append", help=text)
    add(
        "--peer",
        choices=PEERS,
        default=SCIP,
        help="the other solver; only scip takes every model",
    )
    add("--only", choices=(OURS, *PEERS), help="leave out the other solver")
    add("--reuse", metavar="FILE", help="take SCIP's runs from the --json output of an earlier benchmark")
    add("--plot", metavar="FILE", help="draw a performance profile, as .png, .svg or .pdf")
    flags.add_json(parser)


def run(arguments: Namespace) -> int:
    if not 0 < arguments.time_limit < math.inf:
        raise ModelError(f"--time-limit must be above zero and finite, not {arguments.time_limit:g}")
    benchmark = Benchmark(_solvers(arguments), Options(**flags.options(arguments)), arguments.time_limit)
    cases = find_cases(arguments.paths)
    if arguments.reuse:
        benchmark.reuse(arguments.reuse)
    files.check_plot(arguments)

    say = output.note if arguments.json else output.show
    workers = benchmark.options.workers
    effort = "one thread" if workers == 1 else f"{workers} workers for signofrac, one thread for the peer"
    say(f"{setup()}\n{effort}, gap {benchmark.options.gap:g}, {benchmark.time_limit:g} s a solve")
    try:
        _run_all(benchmark, cases, say)
        ours = [run for run in benchmark.runs if run.solver not in PEERS]
        code = FAULT_FOUND if any(run.wrong or run.status in FAILED for run in ours) else 0
    except KeyboardInterrupt:
        code = output.INTERRUPTED

    if benchmark.runs:
        say("\n" + _score_table(benchmark.scores()))
    if arguments.json:
        output.show_json(benchmark.to_dict())
    if arguments.plot and benchmark.runs:
        files.save_plot(arguments, draw_profile(benchmark.runs, benchmark.time_limit))
    return code if benchmark.runs or code else output.BAD_INPUT


def _solvers(arguments: Namespace) -> list[str]:
    methods = [name.strip() for given in arguments.methods or ["auto"] for name in given.split(",")]
    for method in methods:
        require_one_of("--method", method, METHODS)
    ours = [OURS if method == "auto" else method for method in dict.fromkeys(methods)]
    solvers = {OURS: ours, None: [*ours, arguments.peer]}.get(arguments.only, [arguments.only])
    for peer, extra in ((CLARABEL, "bench"), (GPKIT, "gpkit")):
        if peer in solvers and find_spec(peer) is None:
            raise ModelError(f"the peer {peer} is not installed; it comes with the extra signofrac[{extra}]")
    return solvers


def _run_all(benchmark: Benchmark, cases: Sequence[Case], say: Callable[[str], None]) -> None:
    """Each model's lines are printed as soon as it is done, so the columns have set widths."""
    names = max(len("model"), *(len(case.path.stem) for case in cases))
    solvers = max(len("solver"), *map(len, benchmark.solvers))
    line = f"{{:{names}}}  {{:{solvers}}}  {{:10}} {{:>13}} {{:>13}} {{:>8}} {{:>9}} {{:>4}}  {{}}".format
    folder = None
    for case in cases:
        if case.folder != folder:
            folder = case.folder
            heading = line("model", "solver", "status", "objective", "bound", "seconds", "nodes", "MB", "")
            say(f"\n{folder}\n{heading}".rstrip())
        runs = benchmark.add(case)
        for run in runs:
            say(line(run.model, run.solver, run.status, *_figures(run), _remark(run)).rstrip())
        if not runs:
            say(f"{case.path.stem:{names}}  skipped: {benchmark.skipped[case.path.as_posix()]}")


def _figures(run: Run) -> list[str]:
    effort = [_formatted(run.seconds, ".3f"), _formatted(run.nodes, ","), _formatted(run.megabytes, ".0f")]
    return [cell_text(run.objective), cell_text(run.bound), *effort]


def _remark(run: Run) -> str:
    if run.wrong:
        return f"WRONG: {run.wrong}"
    return "" if run.status in ("optimal", "limit") else run.reason or ""


def _formatted(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _score_table(scores: Sequence[Score]) -> str:
    compared = any(score.lead is not None for score in scores)
    comparisons = ["lead", "both prove", "lead there", "open, as good"]
    rows: Table = [["folder", "solver", "models", "proven", "wrong", "failed", "mean s", "MB", *comparisons]]
    for score in scores:
        counts = (score.models, score.proven, score.wrong, score.failed)
        effort = (float(f"{score.mean_seconds:.3g}"), score.megabytes and round(score.megabytes))
        lead, on_both = (ratio and float(f"{ratio:.3g}") for ratio in (score.lead, score.lead_on_both))
        as_good = f"{score.as_good} of {score.open}" if score.lead and score.open else ""
        rows.append(
            [score.folder or "all", score.solver, *counts, *effort, lead, score.both_prove, on_both, as_good]
        )
    return table(rows if compared else [row[: -len(comparisons)] for row in rows])
