"""The steps before the search: the model's columns, a graph of facts about them, and its first box."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from signofrac.certificate.algebra.reading import Reading
from signofrac.certifying.ledger import Ledger
from signofrac.certifying.lifting import Lifting
from signofrac.certifying.program import program_of, take_ranges
from signofrac.certifying.restating import restate
from signofrac.certifying.trimming import Trimmer
from signofrac.modeling.model import Model
from signofrac.reformulate.lifting.lift import Forms
from signofrac.reformulate.program import Infeasible, Program
from signofrac.relax.forms import best_form
from signofrac.tighten.fbbt import Box
from signofrac.tighten.presolve import CHAINS

Sides = Mapping[str, tuple[float, float]]


class Root:
    def __init__(self, model: Model, sides: Sides, ceilings: Mapping[str, float]) -> None:
        """For the points within the `sides` of the constraints, whose costs are under their `ceilings`.

        The first of those is the cost of the search.
        """
        self.columns = columns = Reading(model)
        self.ledger = Ledger(columns)
        (first, self.cutoff), *others = ceilings.items()
        self.cost = columns.costs[first]
        self._sides: dict[int, tuple[float, float]] = {}
        for name, ends in sides.items():
            self._impose(columns.bodies[name], *ends)
        for name, ceiling in others:
            self._impose(columns.costs[name], -math.inf, ceiling)
        columns.strictly_under[self.cost] = self.cutoff
        columns.narrow(self.cost, upper=self.cutoff)
        self._liftings: dict[Box, Lifting] = {}

    def presolved(self) -> tuple[Program, Lifting, Box]:
        """Raises `Infeasible` if the steps so far leave no such point."""
        if self.columns.is_empty:
            raise Infeasible
        restate(self.ledger)
        program, self._bodies = program_of(self.ledger, self._sides, self.cost)
        curved = program.curved_columns()
        if any(self.columns.range(j) == (0, math.inf) for j in curved if j < program.variables):
            self.ledger.infer_nonzero(sorted(self.columns.sums))  # in logarithms, such ranges do little harm
        signs = self._signs(curved)
        box = self._propagated(program, CHAINS)
        if self._signs(curved) != signs:  # they decide what is convex
            box = self._propagated(program, CHAINS)
        box = best_form(program, box, self._propagated)
        lifting = self._liftings[box]
        for column, row in enumerate(np.asarray(box.graph.inlined).tolist()):
            if row >= 0:
                self.ledger.write("inline", lifting.row_facts[row], column)
        return program, lifting, box

    def _impose(self, column: int, lower: float, upper: float) -> None:
        if lower > -math.inf or upper < math.inf:
            least, most = self._sides.get(column, (lower, upper))
            self._sides[column] = max(lower, least), min(upper, most)
            self.columns.narrow(column, lower, upper)

    def _propagated(self, program: Program, forms: Forms) -> Box:
        take_ranges(program, self.columns)
        lifting = Lifting(self.ledger, program, self._bodies, self.cost, forms)
        if self.columns.is_empty:
            raise Infeasible
        box = Box(lifting.graph)
        self._liftings[box], box.trail = lifting, (trail := list[Any]())
        box.propagate()
        trail.append(None)
        box.propagate_afresh()  # small changes wake no step
        box.trail, needed = None, np.full(2 * box.graph.size, not box.is_empty, dtype=np.int32)
        for step in Trimmer(box.graph, lifting.row_facts, lifting.operation_facts).steps(trail, needed):
            self.ledger.write(*step)
        if box.is_empty or box.lower[self.cost] >= self.cutoff:
            raise Infeasible
        count = box.graph.size
        self.columns.lower[:count], self.columns.upper[:count] = box.ends.tolist()
        take_ranges(program, self.columns)
        return box

    def _signs(self, columns: set[int]) -> list[tuple[bool, bool]]:
        return [(self.columns.lower[j] >= 0, self.columns.upper[j] <= 0) for j in columns]
