"""What each technique is worth: the factor on the mean time without it, and the proofs that are then lost."""

from argparse import ArgumentParser
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from signofrac import Model, read
from signofrac.bench.runs import SETTLED
from signofrac.bench.studies.common import model_files, print_row, timed_solve
from signofrac.bench.summary import shifted_geometric_mean
from signofrac.bounding.linear import LpRelaxation
from signofrac.reformulate.lifting.lift import Forms
from signofrac.reformulate.translate import translate
from signofrac.tighten.presolve import propagated

WITHOUT: dict[str, dict[str, object]] = {
    "nothing": {},
    "log variables": {"methods.spatial.best_form": lambda program, chains: chains},
    "McCormick chains": {
        "methods.spatial.best_form": lambda program, _: propagated(program, Forms(chains=False, logs=True))
    },
    "Newton's method": {"bounding.steps.relaxation_for": LpRelaxation},
    "OBBT": {"bounding.obbt_schedule.MOST_ROOT_COLUMNS": 0, "bounding.obbt_schedule.MOST_COLUMNS": 0},
    "strong branching": {"branching.rule.MOST_STRONG_CANDIDATES": 0},
    "local solves": {"heuristics.points.PointFinder.descend": lambda *_: False},
    "rewriting of formulas": {"methods.auto.translate": partial(translate, as_written=True)},
    "OBBT by Newton's method": {"bounding.newton._MOST_NARROWED": 0},
    "dives by Newton's method": {"bounding.newton.NewtonRelaxation.dives": lambda *_: None},
    "gains by rounding": {"bounding.newton.Rounding": lambda _: SimpleNamespace(gain=float, narrow=float)},
    "dives in the LP": {"heuristics.lp_dives.LpDives.is_due": lambda *_: False},
    "perspective cuts": {"relax.cuts.separators.switched_curves": lambda *_: []},
    "odd-cycle cuts": {"relax.cuts.separators.may_have_cycles": lambda *_: False},
    "RLT cuts": {"relax.cuts.separators.multiples": lambda _: []},
    "cones": {"tighten.presolve.state_cones": lambda _: False},
    "shifted squares": {"reformulate.presolve.quadratic._shifted_squares": lambda _: None},
    "costs in steps": {"reformulate.lifting.lift.in_steps": lambda _, terms: terms},
    "hulls multiplied out": {"reformulate.columns.as_hull": lambda *_: None},
    "linked blocks": {"methods.auto.sparse_pieces": lambda _: None},
    "elimination": {"methods.auto.may_suit_elimination": lambda _: False},
    "MILP masters": {"methods.milp_masters.suits_master": lambda method: False},
    "one master tree": {"relax.piecewise.Pieces.is_exact": lambda _: False},
}
"""For each technique, the names in the package whose replacement takes it out."""


def seconds_without(technique: str, model: Model, limit: float) -> float:
    """The time of a proof, or the limit if there is none by then."""
    with ExitStack() as stack:
        for name, replacement in WITHOUT[technique].items():
            stack.enter_context(patch(f"signofrac.{name}", replacement))
        result, seconds = timed_solve(model, time_limit=limit)
    return min(seconds, limit) if result.status in SETTLED else limit


def _times(folder: Path, limit: float) -> list[dict[str, float]]:
    """A model's runs follow each other, so that a drift in the machine's speed affects all alike."""
    models = (model for model in map(read, model_files(folder)) if len(model.objectives) == 1)
    quick = (m for m in models if seconds_without("nothing", m, limit / 2) < limit / 2)
    return [{technique: seconds_without(technique, model, limit) for technique in WITHOUT} for model in quick]


def _cell(runs: list[dict[str, float]], technique: str, limit: float) -> str:
    without, whole = (shifted_geometric_mean([run[key] for run in runs]) for key in (technique, "nothing"))
    lost = sum(run[technique] == limit for run in runs)
    return f"{without / whole:.2f}" + (f", {lost} lost" if lost else "")


def main(argv: list[str] | None = None) -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, help="for a solve; a model counts if half of that proves it")
    parser.add_argument("folders", type=Path, nargs="+", help="of .mod or .nl files")
    arguments = parser.parse_args(argv)
    sets = {folder.name: _times(folder, arguments.seconds) for folder in arguments.folders}
    print_row("without", *(f"`{name}` ({len(runs)})" for name, runs in sets.items()), is_heading=True)
    for technique in list(WITHOUT)[1:]:
        cells = (_cell(runs, technique, arguments.seconds) if runs else "-" for runs in sets.values())
        print_row(technique, *cells)


if __name__ == "__main__":
    main()
