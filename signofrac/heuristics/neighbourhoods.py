"""A few variables that share terms and rows, to be chosen anew while the others keep the incumbent's values.

A large sparse model has many nearly independent choices, and one dive seldom gets them all right. Variables
on which the incumbent and the relaxation disagree are preferred (Danna, Rothberg and Le Pape 2005).
"""

from __future__ import annotations

from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import columns_of

_SIZE, _LARGEST_SHARE = 14, 0.7  # of a neighbourhood: in variables, and at most as a share of all
_LEAST_WEIGHT = 0.03  # beside a relative disagreement
_LARGEST_GROUP = 14  # variables: a longer row says nothing of which belong together


class Neighbourhoods:
    def __init__(self, program: Program) -> None:
        self.program, self.count, self.random = program, program.variables, Random(0)

    def free(self, incumbent: Any, relaxed: Any) -> list[int]:
        weights = np.abs(incumbent - relaxed) / (np.abs(incumbent) + np.abs(relaxed) + 1e-300) + _LEAST_WEIGHT
        weights = weights.tolist()
        free: list[int] = []
        near: list[int] = []
        while len(free) < min(_SIZE, _LARGEST_SHARE * self.count):
            choices = near or [j for j in range(self.count) if j not in free]
            free += self.random.choices(choices, [weights[j] for j in choices])
            near = [j for j in near + self._neighbours[free[-1]] if j not in free]
        return free

    @cached_property
    def _neighbours(self) -> list[list[int]]:
        """For each variable, those of each term and each short sum that holds it."""
        program = self.program
        under = [{j} for j in range(self.count)]
        for column in program.definitions:
            variables = set().union(*(under[j] for j in program.arguments(column)))
            under.append(variables if len(variables) <= _LARGEST_GROUP else set())
        groups = [columns_of(terms) for terms in program.signomials()]
        groups += [{j for j, _ in monomial} for monomial in program.curved_monomials()]
        neighbours: list[list[int]] = [[] for _ in range(self.count)]
        for group in groups:
            if 1 < len(members := sorted(set().union(*(under[j] for j in group)))) <= _LARGEST_GROUP:
                for j in members:
                    neighbours[j] += members
        return neighbours
