"""Enclosures of a program's signomials, and of their gradients, over many boxes at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from signofrac.functions.perspectives.perspective import Perspective
from signofrac.papers.sums_of_ratios.interval_arrays import Intervals
from signofrac.reformulate.program import Function, Program
from signofrac.reformulate.signomial import Monomial, Signomial


class Enclosure:
    """The natural interval extension. `boxes` has a row for each variable and a column for each box.

    With `feasible`, it encloses the values at feasible points only: each defined column is held to its range
    in the program, and `possible` tells which boxes leave them all a value.
    """

    def __init__(
        self, program: Program, boxes: Intervals, check: Callable[[], None], *, feasible: bool = False
    ) -> None:
        self.program, self.check = program, check
        self.count = boxes.lower.shape[1]
        self.possible = np.ones(self.count, dtype=bool)
        self.columns = [boxes[j] for j in range(program.variables)]
        self._one = Intervals(np.ones(self.count), np.ones(self.count))
        self._powers: dict[tuple[int, float], Intervals] = {}
        for column, definition in program.definitions.items():
            values = self._function(definition) if isinstance(definition, Function) else self.of(definition)
            self.columns.append(self._restricted(column, values) if feasible else values)
        for column in program.nonzero if feasible else ():
            self.possible &= (self.columns[column].lower != 0) | (self.columns[column].upper != 0)

    def of(self, terms: Signomial) -> Intervals:
        self.check()
        return self._stacked([self._product(monomial) for monomial in terms]).total(list(terms.values()))

    def gradient(self, terms: Signomial) -> Intervals:
        """A row for each variable, by a reverse sweep. Not for an enclosure of feasible points only.

        In a box where all of it is finite, the mean value theorem holds with it. Near a pole, or the edge of
        a root's or logarithm's domain, some of it is infinite, and none of it may be used.
        """
        parts: list[list[tuple[Intervals, float]]] = [[] for _ in self.columns]

        def spread(terms: Signomial, weight: Intervals) -> None:
            for monomial, coefficient in terms.items():
                self.check()
                for k, (column, a) in enumerate(monomial):
                    factors = [self._power(*pair) for pair in monomial[:k] + monomial[k + 1 :]]
                    if a != 1:
                        factors.append(self._lowered(column, a))
                    parts[column].append((reduce(mul, factors, weight), a * coefficient))

        def collect(column: int) -> Intervals:
            return self._stacked([part for part, _ in parts[column]]).total([c for _, c in parts[column]])

        spread(terms, self._one)
        for column, definition in reversed(self.program.definitions.items()):
            if not parts[column]:
                continue
            weight = collect(column)
            if isinstance(definition, Function):
                for argument, slope in zip(definition.args, self._slopes(definition), strict=True):
                    parts[argument].append((weight * slope, 1.0))
            else:
                spread(definition, weight)
        return self._stacked([collect(j) for j in range(self.program.variables)])

    def _restricted(self, column: int, values: Intervals) -> Intervals:
        lower = np.maximum(values.lower, self.program.lower[column])
        upper = np.minimum(values.upper, self.program.upper[column])
        if self.program.integer[column]:
            lower, upper = np.ceil(lower), np.floor(upper)
        self.possible &= lower <= upper
        return Intervals(lower, upper)

    def _function(self, function: Function) -> Intervals:
        first, *others = (self.columns[column] for column in function.args)
        if isinstance(mean := function.function, Perspective):
            image = np.vectorize(lambda a, b, c, d: mean.image((a, b), (c, d)), otypes=[float, float])
            return Intervals(*image(first.lower, first.upper, others[0].lower, others[0].upper))
        return first.maximum(*others) if others else first.image(function.univariate)

    def _slopes(self, function: Function) -> list[Intervals]:
        first, *others = (self.columns[argument] for argument in function.args)
        if not others:
            return [first.slopes(function.univariate)]
        if isinstance(function.function, Perspective):  # no enclosure is at hand
            return [Intervals(np.full(self.count, -np.inf), np.full(self.count, np.inf))] * 2
        pairs = (first, others[0]), (others[0], first)
        return [Intervals(1.0 * (a.lower > b.upper), 1.0 * (a.upper >= b.lower)) for a, b in pairs]

    def _power(self, column: int, exponent: float) -> Intervals:
        if (column, exponent) not in self._powers:
            self._powers[column, exponent] = self.columns[column] ** exponent
        return self._powers[column, exponent]

    def _lowered(self, column: int, exponent: float) -> Intervals:
        """The column to the power `exponent - 1`, which may not be a float."""
        lowered = exponent - 1
        if exponent % 1 == 0:
            return self._power(column, lowered)
        base = self.columns[column].nonnegative()
        a, b = base ** np.nextafter(lowered, -np.inf), base ** np.nextafter(lowered, np.inf)
        return Intervals(np.minimum(a.lower, b.lower), np.maximum(a.upper, b.upper))

    def _product(self, monomial: Monomial) -> Intervals:
        if len(monomial) > 1:
            self.check()
        return reduce(mul, (self._power(*pair) for pair in monomial)) if monomial else self._one

    def _stacked(self, rows: list[Intervals]) -> Intervals:
        shape = len(rows), self.count
        return Intervals(
            np.array([row.lower for row in rows]).reshape(shape),
            np.array([row.upper for row in rows]).reshape(shape),
        )


def mean_value_form(at_centre: Intervals, gradient: Intervals, steps: Intervals) -> Intervals:
    """`f(c) + gradient @ (x - c)` for the `steps` x - c; the whole line where the gradient is not finite."""
    form = at_centre + (gradient * steps).total(np.ones(len(steps.lower)))
    holds: Any = np.isfinite(gradient.upper - gradient.lower).all(axis=0)
    return Intervals(np.where(holds, form.lower, -np.inf), np.where(holds, form.upper, np.inf))
