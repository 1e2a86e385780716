"""The record of one solver on one model."""

from __future__ import annotations

from dataclasses import dataclass

OURS = "signofrac"  # the default method; any other goes by its own name
SCIP, CLARABEL, GPKIT = PEERS = ("scip", "clarabel", "gpkit")
CHOOSY = (CLARABEL, GPKIT)  # a model that they do not take is skipped
SETTLED = ("optimal", "infeasible", "unbounded")
FAILED = ("crashed", "killed")


@dataclass(frozen=True, kw_only=True)
class Run:
    folder: str
    model: str
    solver: str
    status: str
    """A result's status, or `refused` (by the method), `killed` (past the limit) or `crashed`."""
    reason: str | None = None
    sense: str | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float | None = None
    megabytes: float | None = None
    """The peak resident memory of the process."""
    wrong: str | None = None
    """What is wrong with the answer, if anything is."""

    @property
    def proven(self) -> bool:
        return self.status in SETTLED and self.wrong is None

    @property
    def sign(self) -> float:
        return -1.0 if self.sense == "max" else 1.0

    def charged(self, time_limit: float) -> float:
        """The time that counts in means: the limit, unless the solve finished."""
        return self.seconds if self.status in SETTLED and self.seconds is not None else time_limit
