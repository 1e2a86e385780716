"""A problem with conditions, and the one without that stands for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from signofrac.modeling.conditions.verdicts import Verdicts
from signofrac.modeling.problem import Problem
from signofrac.reformulate.conditions.demands import Demands
from signofrac.reformulate.conditions.writer import Writer
from signofrac.reformulate.scaling.magnitudes import node_magnitudes


@dataclass(frozen=True)
class Switching:
    """The first variables of `problem` are the original's. It has the closure of each strict comparison."""

    original: Problem
    problem: Problem
    demands: Demands
    writer: Writer

    def extended(self, point: Sequence[float]) -> list[float]:
        """A point of the original's, with the values of the further variables that suit it."""
        values = dict(zip(map(id, self.original.variables), point, strict=True))
        verdicts, extended = Verdicts(self.original.steps, values), list(point)
        for rule in self.demands.switches.rules:
            extended.append(float(rule(verdicts, extended)))
        return extended

    def assumed(self, point: Sequence[float]) -> dict[int, str]:
        """What the point's switches say of the comparisons, by the ids of these."""
        return {key: relation for literal, key, relation in self.demands.relations if literal.holds(point)}

    def with_open_ends(self) -> Switching:
        """Each strict comparison is also a denominator where it is switched on, so its ends are left out.

        That slows a search, but a curve along which the cost falls for ever must not follow a boundary.
        """
        total = self.demands.switches.total
        poles = [
            (total([literal]) * excess - total([~literal])) ** -1
            for literal, excess, relation, _ in self.writer.switched.values()
            if relation == "<"
        ]
        if not poles:
            return self
        return replace(self, problem=replace(self.problem, defined=(*self.problem.defined, *poles)))


def switch(problem: Problem) -> Switching:
    problem.require_own_variables()
    demands = Demands(problem)
    sizes: dict[int, float] = {}
    if any(risks for _, risks in demands.guards.values()):  # what stands in for an argument needs its units
        draft = Writer(problem, demands, demands.switches.draft(), None)
        magnitudes = node_magnitudes(draft.problem)
        sizes = {
            key: size
            for key, node in draft.written.items()
            if 0 < (size := magnitudes.get(id(node), 0)) < math.inf
        }
    writer = Writer(problem, demands, demands.switches, sizes)
    return Switching(problem, writer.problem, demands, writer)
