"""What a method returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from signofrac.reformulate.program import NO_POINT
from signofrac.results.report import joined
from signofrac.results.result import Status
from signofrac.search import near_zero
from signofrac.search.incumbent import Incumbent


@dataclass(frozen=True)
class Outcome:
    """In terms of the cost, which is minimised."""

    status: Status
    reason: str | None
    point: tuple[float, ...] | None
    cost: float
    """Infinite without a point."""
    bound: float
    """No feasible point costs less. It may be infinite, of either sign."""
    method: str = ""
    allowance: float = 0.0
    """The absolute gap that the solve granted an optimum near zero: `near_zero` of `allowed_gap`."""
    is_attained: bool = False
    """Whether the method has seen that the point is not on its way to infinity or to a pole."""

    @classmethod
    def of(cls, incumbent: Incumbent, bound: float, status: Status, reason: str | None) -> Outcome:
        """`optimal` or `infeasible` if `bound` proves it, and otherwise `status` with `reason`."""
        is_closed = incumbent.is_within_gap(bound)
        point, cost = incumbent.point, incumbent.cost
        if point is not None and is_closed:
            return cls("optimal", None, point, cost, min(bound, cost))
        if bound == math.inf:
            return cls.infeasible(NO_POINT)
        return cls(status, reason, point, cost, bound)

    @property
    def is_proven(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def is_open(self) -> bool:
        return self.status in ("limit", "unproven")

    def raised_to(self, bound: float, incumbent: Incumbent) -> Outcome:
        """With a bound that is known from elsewhere, if that is the better one."""
        if not self.is_open or bound <= self.bound:
            return self
        return replace(Outcome.of(incumbent, bound, self.status, self.reason), method=self.method)

    def noting_allowance(self, incumbent: Incumbent) -> Outcome:
        """With the allowance that the solve granted, which the reason names if it decided."""
        options, gap = incumbent.options, self.cost - self.bound
        if self.status != "optimal" or options.abs_gap is not None or gap <= options.gap * abs(self.cost):
            return replace(self, allowance=incumbent.allowance)
        allowance = max(incumbent.allowance, gap)
        note = near_zero.note(allowance) if options.gap else near_zero.note(allowance, "the gap is zero")
        return replace(self, reason=joined(self.reason, note), allowance=allowance)

    @classmethod
    def infeasible(cls, reason: str) -> Outcome:
        return cls("infeasible", reason, None, math.inf, math.inf)
