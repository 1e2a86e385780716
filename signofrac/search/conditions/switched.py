"""The incumbent of a problem whose conditions have become switches: a view of the user's own."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from signofrac.reformulate.conditions.switching import Switching
from signofrac.search.conditions.exclusions import exclusions_at
from signofrac.search.incumbent import Incumbent

_FAILURES_PER_SKIP = 3


class SwitchedIncumbent(Incumbent):
    is_switched = True

    def __init__(self, original: Incumbent, switching: Switching) -> None:
        super().__init__(switching.problem, replace(original.options, start=None))
        self.original, self.switching = original, switching
        self._count = len(original.problem.variables)
        self._rejections = self._failures = 0
        self._mirror()

    def offer(self, x: Iterable[float]) -> bool:
        """The switches say on which side of each jump the point is meant to be."""
        point = [float(value) for value in x]
        own, assumed = point[: self._count], self.switching.assumed(point)
        is_better = self.original.offer_beside(own, assumed) or (bool(assumed) and self.original.offer(own))
        self._mirror()
        if not is_better and assumed:
            self._learn(point)
        return is_better

    def restore(self, point: tuple[float, ...]) -> None:
        self.original.restore(point[: self._count])
        self._mirror()

    def allowed_gap(self, cost: float) -> float:
        return self.original.allowed_gap(cost)

    def note_node(self, bound: float) -> None:
        self.original.note_node(bound)
        self._mirror()

    def allow_near_zero(self) -> None:
        self.original.allow_near_zero()
        self._mirror()

    def _learn(self, point: list[float]) -> None:
        """Why a point was rejected. Like repairs, these proofs get rarer while they fail."""
        self._rejections += 1
        if self._rejections % (1 + self._failures // _FAILURES_PER_SKIP) == 0:
            is_known = any(all(point[j] == x for j, x in values.items()) for values in self.exclusions)
            if not is_known and self.problem.admits(point):
                found = list(exclusions_at(self.switching, point))
                self.exclusions += found
                self._failures = 0 if found else self._failures + 1

    def _mirror(self) -> None:
        original = self.original
        if original.point is not None and (self.point is None or self.cost != original.cost):
            self.point, self.cost = tuple(self.switching.extended(original.point)), original.cost
            self.first_point = self.first_point or self.point
        self.allowance, self.cutoff = original.allowance, original.cutoff
