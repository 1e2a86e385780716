"""What a running solve reports."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of the search at one moment.

    The best value, the bound and their relative gap are `None` until they exist. `nodes` and `seconds` are
    those of the whole job.
    """

    stage: str
    """What is being optimised: the objective's name, or one step of a job with several solves."""
    objective: float | None
    bound: float | None
    nodes: int
    seconds: float

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """`|objective - bound| / |objective|`, and the plain difference at an objective of zero."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / (abs(objective) or 1.0)
