"""What a check returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple


class Point(NamedTuple):
    """The point that a certificate names, evaluated with all rounding enclosed."""

    objective: tuple[float, float] | None
    """Two floats between which its objective lies, or `None` if an expression may have no value there."""
    violation: float
    """The most by which it can miss the constraint or bound that it misses worst."""
    relative_violation: float
    """That, as a share of the size of the terms. The worst miss is the one with the greatest share."""
    violated: str | None
    """The name of that constraint or variable."""


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a certificate proves its claim about a model. It is true if so."""

    verified: bool
    claim: str | None
    """In words, unless the certificate does not fit the model at all."""
    bound: float | None
    """The claimed bound, or `None` if the claim is that no point is feasible."""
    reason: str | None
    """The line that does not follow, and why."""
    point: Point | None
    leaves: int
    """The number of cases that were shown to hold no better point."""

    def __bool__(self) -> bool:
        return self.verified

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac check --json` prints."""
        return vars(self) | {"point": self.point and self.point._asdict()}

    def __repr__(self) -> str:
        lines = {"status": "verified" if self.verified else "not verified", "reason": self.reason}
        lines["claim"] = self.claim
        if self.point and not self.point.objective:
            lines["point"] = "an expression may have no value there"
        elif self.point and self.point.objective:
            (least, most), violation, share, violated = self.point.objective, *self.point[1:]
            is_sharp = math.isclose(least, most, rel_tol=1e-12)
            lines["objective"] = f"{most:.12g}" if is_sharp else f"from {least!r} to {most!r}"
            lines["violation"] = (
                f"{violation:.2g} of {violated} ({share:.2g} of its size)" if violated else "none"
            )
        lines["leaves"] = str(self.leaves)
        return "\n".join(f"{label:<11}{text}" for label, text in lines.items() if text)
