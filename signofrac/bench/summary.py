"""Counts and mean times, by folder and solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from signofrac.bench.judging import at_least_as_good
from signofrac.bench.runs import FAILED, PEERS, SETTLED, Run
from signofrac.modeling.options import Options

SHIFT = 0.01  # seconds; keeps the very quick solves from deciding the mean


@dataclass(frozen=True, kw_only=True)
class Score:
    folder: str | None
    """`None` for all folders together."""
    solver: str
    models: int
    proven: int
    wrong: int
    failed: int
    """Runs that crashed or had to be killed."""
    mean_seconds: float
    megabytes: float | None
    lead: float | None
    """The peer's mean time over this solver's."""
    both_prove: int | None
    lead_on_both: float | None
    """The same on the models that both prove, where no time limit counts."""
    open: int
    """Runs that ended without a proof."""
    as_good: int | None
    """Those of the open runs whose point is at least as good as the peer's."""


def shifted_geometric_mean(seconds: Sequence[float]) -> float:
    return math.exp(fmean(math.log(value + SHIFT) for value in seconds)) - SHIFT


def scores(runs: Sequence[Run], options: Options, time_limit: float) -> list[Score]:
    groups: dict[str | None, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.folder, []).append(run)
    if len(groups) > 1:
        groups[None] = list(runs)
    return [
        _score(folder, solver, group, options, time_limit)
        for folder, group in groups.items()
        for solver in dict.fromkeys(run.solver for run in group)
    ]


def _lead(pairs: list[tuple[Run, Run]], time_limit: float) -> float | None:
    if not pairs:
        return None
    ours, theirs = ([run.charged(time_limit) for run in runs] for runs in zip(*pairs, strict=True))
    return shifted_geometric_mean(theirs) / shifted_geometric_mean(ours)


def _score(folder: str | None, solver: str, group: list[Run], options: Options, time_limit: float) -> Score:
    runs = [run for run in group if run.solver == solver]
    peers = [run for run in group if run.solver in PEERS and run.solver != solver]  # in the same order
    mean = shifted_geometric_mean([run.charged(time_limit) for run in runs])
    lead = as_good = both = lead_on_both = None
    if peers:
        pairs = list(zip(runs, peers, strict=True))
        proven = [(run, peer) for run, peer in pairs if run.proven and peer.proven]
        lead, both, lead_on_both = _lead(pairs, time_limit), len(proven), _lead(proven, time_limit)
        as_good = sum(
            at_least_as_good(run, peer, options) for run, peer in pairs if run.status not in SETTLED
        )
    return Score(
        folder=folder,
        solver=solver,
        models=len(runs),
        proven=sum(run.proven for run in runs),
        wrong=sum(run.wrong is not None for run in runs),
        failed=sum(run.status in FAILED for run in runs),
        mean_seconds=mean,
        megabytes=max((run.megabytes for run in runs if run.megabytes is not None), default=None),
        lead=lead,
        both_prove=both,
        lead_on_both=lead_on_both,
        open=sum(run.status not in SETTLED for run in runs),
        as_good=as_good,
    )
