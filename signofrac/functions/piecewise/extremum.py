"""Functions that are the greatest or the least of linear pieces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

from signofrac.functions.base import Primitive

T = TypeVar("T")


class Extremum(Primitive):
    """The solver takes each as a tree of maxima of two."""

    arity: int | None = None
    unit_power = 1.0
    sign = 1
    """1 for the greatest piece, which is convex, and -1 for the least, which is concave."""

    def pieces(self, args: Sequence[T]) -> list[tuple[int, T]]:
        """Each is a weight times an argument."""
        return [(1, arg) for arg in args]

    def precise(self, *args: Any) -> Any:
        return self.value(*args)

    def slopes(self, args: Sequence[float], value: float) -> Sequence[float]:
        distances = [abs(arg - value) for arg in args]
        chosen = distances.index(min(distances))
        return [float(k == chosen) for k in range(len(args))]

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        return max(errors)

    def variation(self, args: Sequence[float], changes: Sequence[float], value: float) -> float:
        """A piece counts only by what it moves past the one that gives the value."""
        pieces = self.pieces(list(zip(args, changes, strict=True)))
        return max(change - abs(weight * arg - value) for weight, (arg, change) in pieces)

    def of_two(self, a: Any, b: Any) -> Any:
        """For Pyomo and SCIP, which have an absolute value but no maximum."""
        return (a + b + self.sign * abs(a - b)) / 2
