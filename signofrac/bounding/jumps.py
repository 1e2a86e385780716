"""Nodes whose solution has the argument of a floor or a ceil at the open end of its step.

The LP cannot tell whether any point is further in. The safe bound on how far the argument can go does, to
its last digits. Where those are too few, smaller boxes have less rounding.
"""

from __future__ import annotations

from typing import Any

from signofrac.bounding.linear import LpRelaxation
from signofrac.search.tree import Unresolved

_MOST_SPLITS = 20_000
_AT_ZERO = 100  # what a split counts as at zero, where an argument such as x * y has no margin
_ROUNDED_ZERO = 1e-9  # the argument is a pure number
_OBSTACLE = "rounding decides whether a floor or a ceil can pass its jump; move the limit that holds it there"


class Jumps:
    def __init__(self, relaxation: LpRelaxation) -> None:
        self.lp, self.candidates, self.obbt = relaxation.lp, relaxation.candidates, relaxation.obbt
        self._splits = 0

    def leave(self) -> None:
        """The LP loses its solution if any argument is stuck, and the box may be empty."""
        for k, (column, direction) in enumerate(self.candidates.arguments_at_jumps()):
            # So slight a narrowing has woken no other step of FBBT.
            if not self.lp.box.is_empty and (k or self.lp.box.propagate_afresh()):
                self.lp.free(column)  # resting on its own bound, it would leave all duals zero
                self.obbt.tighten_end(column, direction)

    def count_split(self, root_ends: Any) -> None:
        """Raises `Unresolved` once splitting has had its chance."""
        if self.lp.is_beside_jump() and (stuck := self.candidates.arguments_at_jumps()):
            columns = [column for column, _ in stuck]
            sizes = abs(self.lp.box.ends[:, columns]).max(axis=0) + abs(root_ends[:, columns]).min(axis=0)
            is_zero = sizes.min() < _ROUNDED_ZERO
            self._splits += _AT_ZERO if is_zero else 1
            if self._splits > _MOST_SPLITS:
                raise Unresolved

    def obstacle(self) -> str | None:
        """Why the box in hand cannot be closed, if a jump is the cause."""
        return _OBSTACLE if self.lp.is_beside_jump() else None
