"""A range for each column, which holds its value at every counterexample of the case in hand."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

INF = math.inf


class Box:
    """Every column is a real number, so an infinite end is no bound."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integers: set[int] = set()
        self.catalogues: dict[int, tuple[float, ...]] = {}
        self.nonzero: set[int] = set()
        self.strictly_under: dict[int, float] = {}
        self.is_empty = False
        self._changes: list[tuple[int, float, float]] = []

    def range(self, column: int) -> tuple[float, float]:
        return self.lower[column], self.upper[column]

    def is_nonzero(self, column: int) -> bool:
        return column in self.nonzero or self.lower[column] > 0 or self.upper[column] < 0

    def is_positive(self, column: int) -> bool:
        return self.lower[column] >= 0 and self.is_nonzero(column)

    def neighbours(self, column: int, x: float) -> tuple[float, float]:
        """The greatest value up to x that the column's kind allows, and the least from x up."""
        if (values := self.catalogues.get(column)) is not None:
            below, above = bisect_right(values, x), bisect_left(values, x)
            return values[below - 1] if below else -INF, values[above] if above < len(values) else INF
        if column in self.integers and math.isfinite(x):
            return float(math.floor(x)), float(math.ceil(x))
        return x, x

    def within(self, column: int, lower: float, upper: float) -> tuple[float, float]:
        """What is left of the column's range between two ends. If nothing is, the ends returned cross."""
        lower, upper = max(self.lower[column], lower), min(self.upper[column], upper)
        if column in self.integers or column in self.catalogues:
            lower, upper = self.neighbours(column, lower)[1], self.neighbours(column, upper)[0]
            if column in self.nonzero:  # an end at zero moves on to the next value
                lower = lower or self.neighbours(column, math.ulp(0.0))[1]
                upper = upper or self.neighbours(column, -math.ulp(0.0))[0]
        is_only_zero = lower == upper == 0 and column in self.nonzero
        if is_only_zero or upper == -INF or lower >= self.strictly_under.get(column, INF):
            return INF, -INF
        return lower, upper

    def narrow(self, column: int, lower: float = -INF, upper: float = INF) -> None:
        lower, upper = self.within(column, lower, upper)
        if lower > upper:
            self.is_empty = True
        elif (lower, upper) != self.range(column):
            self._changes.append((column, *self.range(column)))
            self.lower[column], self.upper[column] = lower, upper

    def exclude_zero(self, columns: Iterable[int]) -> None:
        for column in columns:
            self.nonzero.add(column)
            self.narrow(column)

    def mark(self) -> tuple[int, bool]:
        return len(self._changes), self.is_empty

    def return_to(self, mark: tuple[int, bool]) -> None:
        count, self.is_empty = mark
        while len(self._changes) > count:
            column, lower, upper = self._changes.pop()
            self.lower[column], self.upper[column] = lower, upper
