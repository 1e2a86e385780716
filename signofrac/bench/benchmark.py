"""A benchmark: its settings, its runs so far, and its JSON form."""

from __future__ import annotations

import json
import os
import platform
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pyscipopt

import signofrac
from signofrac.bench.cases import Case, Known
from signofrac.bench.isolation import run_isolated
from signofrac.bench.judging import fault
from signofrac.bench.runs import CHOOSY, PEERS, SCIP, Run
from signofrac.bench.scip import SCIP_ABS_GAP
from signofrac.bench.summary import Score, scores
from signofrac.bench.trial import trial
from signofrac.modeling.errors import ModelError
from signofrac.modeling.options import Options
from signofrac.native import COMPILED

_OVERRUN, _GRACE_SECONDS = 1.25, 5  # a solve is killed after this times its limit, and so much more


@dataclass
class Benchmark:
    solvers: list[str]
    options: Options
    time_limit: float
    runs: list[Run] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    """The reason, by file."""
    reused: dict[tuple[Path, str], Run] = field(default_factory=dict)
    """SCIP's runs from an earlier benchmark, by folder and model."""

    def add(self, case: Case) -> list[Run]:
        """Run every solver on a model, one after the other. No runs means that it is skipped."""
        runs = []
        for solver in sorted(self.solvers, key=lambda solver: solver not in CHOOSY):
            run = self._run(case, solver)
            if run.status == "skipped":
                self.skipped[case.path.as_posix()] = str(run.reason)
                return []
            runs.append(run)
        runs.sort(key=lambda run: self.solvers.index(run.solver))
        if known := case.known or _best_checked(runs):
            runs = [replace(run, wrong=run.wrong or fault(run, known, self.options)) for run in runs]
        self.runs += runs
        return runs

    def reuse(self, path: str) -> None:
        """Take SCIP's runs from a file that holds an earlier benchmark's `to_dict`."""
        try:
            earlier = json.loads(Path(path).read_bytes())
            differing = [name for name, value in self._limits().items() if earlier[name] != value]
            for run in (_checked_run(fields) for fields in earlier["runs"] if fields["solver"] == SCIP):
                self.reused[Path(run.folder).resolve(), run.model] = run
        except OSError as error:
            raise ModelError(f"{path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            raise ModelError(f"{path}: this is not the output of signofrac bench --json") from None
        if differing:
            name = differing[0]
            raise ModelError(f"{path}: its {name} is {earlier[name]!r:.60}, not {self._limits()[name]:g}")

    def scores(self) -> list[Score]:
        return scores(self.runs, self.options, self.time_limit)

    def to_dict(self) -> dict[str, Any]:
        return self._limits() | {
            "setup": setup(),
            "workers": self.options.workers,
            "runs": [asdict(run) for run in self.runs],
            "skipped": self.skipped,
            "scores": [asdict(score) for score in self.scores()],
        }

    def _limits(self) -> dict[str, float]:
        """As SCIP gets them, since its runs may be reused under the same."""
        abs_gap = SCIP_ABS_GAP if self.options.abs_gap is None else self.options.abs_gap
        return {"time_limit": self.time_limit, "gap": self.options.gap, "abs_gap": abs_gap}

    def _run(self, case: Case, solver: str) -> Run:
        if solver == SCIP and (earlier := self.reused.get((case.path.parent.resolve(), case.path.stem))):
            return replace(earlier, folder=case.folder, wrong=None)
        options = replace(self.options, time_limit=self.time_limit)
        fields = run_isolated(
            trial, (case, solver, options), patience=_OVERRUN * self.time_limit + _GRACE_SECONDS
        )
        return Run(folder=case.folder, model=case.path.stem, solver=solver, **fields)


def setup() -> str:
    """The versions and the machine."""
    scip = pyscipopt.Model()
    return (
        f"signofrac {signofrac.__version__} ({'compiled' if COMPILED else 'not compiled'}), "
        f"SCIP {scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}, "
        f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, "
        f"{os.cpu_count()} cores"
    )


def _best_checked(runs: list[Run]) -> Known | None:
    """Without a reference: the best value at a point that passed the check on the model's expressions."""
    checked = [run for run in runs if run.solver not in PEERS and not run.wrong]
    costs = [run.sign * run.objective for run in checked if run.objective is not None]
    return Known("best known", runs[0].sign * min(costs)) if costs else None


def _checked_run(fields: dict[str, Any]) -> Run:
    run = Run(**fields)
    numbers = (run.objective, run.bound, run.nodes, run.seconds, run.megabytes)
    if not isinstance(run.status, str) or not all(isinstance(value, int | float | None) for value in numbers):
        raise TypeError("a field has the wrong type")
    return run
