"""The incumbent of a problem whose conditions have become switches: a view of the user's own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.reformulate.conditions.switching import Switching
from signofrac.search.conditions.exclusions import exclusions_at
from signofrac.search.incumbent import Incumbent

_MOST_REJECTIONS = 100  # of points with the same discrete values


class SwitchedIncumbent(Incumbent):
    is_switched = True

    def __init__(self, original: Incumbent, switching: Switching) -> None:
        super().__init__(switching.problem, replace(original.options, start=None))
        self.original, self.switching = original, switching
        self._count = len(original.problem.variables)
        self._rejected: tuple[float, ...] = ()
        self._rejections = Counter[tuple[float, ...]]()
        self._mirror()

    def offer(self, x: Iterable[float]) -> bool:
        """The switches say on which side of each jump the point is meant to be."""
        if (point := tuple(map(float, x))) == self._rejected:
            return False
        own, assumed = point[: self._count], self.switching.assumed(point)
        is_as_meant = self.original.offer_beside(own, assumed)
        is_better = is_as_meant or (bool(assumed) and self.original.offer(own))
        self._mirror()
        if is_as_meant:
            self._rejections.clear()
        if assumed and not is_as_meant and self.problem.admits(point):
            self._rejected = point
            with suppress(Undefined):
                if Check(self.problem, point).cost < self.cutoff:
                    self._learn(point)
        return is_better

    def is_futile(self, point: Sequence[float]) -> bool:
        is_stuck = self._rejections[self._assignment(point)] > _MOST_REJECTIONS
        return is_stuck and not {"<", ">"}.isdisjoint(self.switching.assumed(point).values())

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

    def _assignment(self, point: Sequence[float]) -> tuple[float, ...]:
        return tuple(
            x for x, variable in zip(point, self.problem.variables, strict=True) if variable.is_discrete
        )

    def _learn(self, point: Sequence[float]) -> None:
        """Why a point was rejected. The same discrete values are looked into ever more rarely."""
        self._rejections[assignment := self._assignment(point)] += 1
        is_known = any(all(point[j] == x for j, x in values.items()) for values in self.exclusions)
        if not is_known and self._rejections[assignment].bit_count() == 1:
            self.exclusions += exclusions_at(self.switching, point)

    def _mirror(self) -> None:
        original = self.original
        if original.point is not None and (self.point is None or self.cost != original.cost):
            self.point, self.cost = tuple(self.switching.extended(original.point)), original.cost
            self.first_point = self.first_point or self.point
        self.allowance, self.cutoff = original.allowance, original.cutoff
