"""Probing (Savelsbergh 1994): FBBT with each switch of a condition on and then off, and what follows.

- Every feasible point is in one of the two boxes, so their hull bounds the variables.
- If g <= M in the box where s is off, then s * g <= 0 is the linear g <= M (1 - s). That big-M is a theorem.
- The product of a switch and a variable gets the convex hull of the variable's two ranges (Balas 1979).
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Expression, Sum
from signofrac.modeling.pacing import paced
from signofrac.reformulate.conditions.switches import ALWAYS, OWN, Literal
from signofrac.reformulate.conditions.switching import Switching
from signofrac.reformulate.program import NO_POINT, Infeasible
from signofrac.reformulate.scaling.magnitudes import node_magnitudes
from signofrac.reformulate.translate import translate_with_columns
from signofrac.tighten.presolve import presolve

_LARGEST = 1e4  # times its constraint's magnitude: a greater big-M would blind the LP, so a product stays
_NOTABLE = 1e-2  # of a range's width: a smaller narrowing gets no constraint
_MOST_ROUNDS = 3  # while probing makes infinite ranges finite
_GRID = 20  # binary digits of its range's width, to which a coefficient is rounded outward


def probed(switching: Switching, cost: float = math.inf) -> tuple[Switching, bool]:
    """For the points that cost at most so much. Also tells whether a switched constraint lacks bounds.

    Raises `Infeasible`.
    """
    prober = _Prober(switching, cost)
    problem, rows, lacks_bounds = switching.problem, dict(switching.problem.constraints), False
    added = [*prober.bounds(), *prober.hulls()]
    for name in switching.writer.switched:
        linear = prober.linearised(name)
        if linear is None:
            lacks_bounds = True
        elif linear:
            rows[name], added = linear[0], [*added, *linear[1:]]
    rows |= {f"bound {k + 1} {OWN}": row for k, row in enumerate(added)}
    return replace(switching, problem=replace(problem, constraints=rows)), lacks_bounds


class _Prober:
    """Its program leaves out the switched constraints, and has a column for each one's body."""

    def __init__(self, switching: Switching, cost: float) -> None:
        problem, self.writer = switching.problem, switching.writer
        self.variables, self.total = problem.variables, switching.demands.switches.total
        switched = list(self.writer.switched.values())
        plain = {name: row for name, row in problem.constraints.items() if name not in self.writer.switched}
        bare = replace(problem, constraints=plain, defined=(*problem.defined, *(s.body for s in switched)))
        self.magnitudes = node_magnitudes(bare, near_zero=True)
        program, columns = translate_with_columns(bare, [s.body for s in switched])
        self.column = dict(zip(self.writer.switched, columns, strict=True))
        self.box = box = presolve(program)
        box.narrow(box.graph.cost, -math.inf, cost)
        for (literal, _, relation, _), column in zip(switched, columns, strict=True):
            if literal == ALWAYS:
                box.narrow(column, 0.0 if relation == "==" else -math.inf, 0.0)
        entries = [
            (*s.literal, column, s.relation == "==")
            for s, column in zip(switched, columns, strict=True)
            if s.literal != ALWAYS
        ]
        self.places, self.is_on, self.columns, self.is_equality = np.array(entries, int).reshape(-1, 4).T
        self._require(self._propagate())
        self.cases: dict[Literal, Any] = {}
        """The ends of the columns that matter, where each literal holds."""
        places = sorted({*self.places.tolist(), *(literal.place for literal, _ in self.writer.products)})
        for _ in range(_MOST_ROUNDS):
            infinite = np.isinf(box.ends).sum()
            for place in paced(places):
                self._probe(place)
            if np.isinf(box.ends).sum() == infinite:
                break

    def bounds(self) -> list[Constraint]:
        """Those that FBBT would not find again."""
        found = []
        for j, variable in enumerate(self.variables):
            old, new = variable.range(), self.box.ends[:, j].tolist()
            least = _NOTABLE * (new[1] - new[0]) if math.isfinite(new[1] - new[0]) else 0.0
            lower = new[0] if new[0] > old[0] + least else -math.inf
            upper = new[1] if new[1] < old[1] - least else math.inf
            if math.isfinite(lower) or math.isfinite(upper):
                found.append(Constraint(lower, variable, upper))
        return found

    def linearised(self, name: str) -> list[Constraint] | None:
        """What takes a switched constraint's place. If it stays, nothing, or `None` for want of bounds."""
        literal, excess, relation, _ = self.writer.switched[name]
        if literal not in self.cases:
            return []
        lower, upper = self._range(~literal, self.column[name])
        limits = [(1.0, upper), (-1.0, -lower)][: 1 + (relation == "==")]
        if any(most == math.inf for _, most in limits):
            return None
        if any(abs(most) > _LARGEST * self.magnitudes[id(excess)] for _, most in limits):
            return []
        off = self.total([~literal])
        return [Constraint(-math.inf, Sum([excess, off], [sign, -most]), 0.0) for sign, most in limits]

    def hulls(self) -> list[Constraint]:
        """Where s is on, s x has x's range there and x - s x is zero. Where it is off, the reverse."""
        found, places = [], {id(variable): j for j, variable in enumerate(self.variables)}
        for (literal, key), product in self.writer.products.items():
            j, variable = places[key], product.args[1]
            other = self.writer.products.get((~literal, key))
            if other is not None and literal.is_on:
                found.append(Constraint(0.0, product + other - variable, 0.0))
            parts = [(literal, product)] + [(~literal, variable - product)] * (other is None)
            for case, part in parts if literal in self.cases else ():
                found += self._within(part, case, j, variable)
        return found

    def _within(self, part: Expression, case: Literal, j: int, variable: Expression) -> list[Constraint]:
        found, (least, most) = [], self.box.ends[:, j]
        lower, upper = self._range(case, j)
        for sign, end, is_narrower in ((1.0, upper, upper < most), (-1.0, lower, lower > least)):
            if is_narrower and abs(end) <= _LARGEST * self.magnitudes[id(variable)]:
                found.append(Constraint(-math.inf, Sum([part, self.total([case])], [sign, -sign * end]), 0.0))
        return found

    def _range(self, literal: Literal, column: int) -> tuple[float, float]:
        """Rounded outward, so that no coefficient is the noise of an outward rounding."""
        least, most = self.box.ends[:, column].tolist()
        lower, upper = self.cases[literal].get(column, (least, most))
        lower, upper = max(lower, least), min(upper, most)
        size = max((abs(end) for end in (least, most, lower, upper) if math.isfinite(end)), default=0.0)
        if not 1e-290 < size < 1e290:
            return lower, upper
        step = 2.0 ** (math.frexp(size)[1] - _GRID)
        return float(np.floor(lower / step) * step), float(np.ceil(upper / step) * step)

    def _probe(self, place: int) -> None:
        box, ends, boxes = self.box, self.box.ends.copy(), []
        watched = [*self.columns[self.places == place].tolist(), *self._factors.get(place, ())]
        for is_on in (False, True):
            box.narrow(place, is_on, is_on)
            self.cases[Literal(place, is_on)] = {}
            if self._propagate():
                boxes.append(box.ends.copy())
                self.cases[Literal(place, is_on)] = {j: (box.lower[j], box.upper[j]) for j in watched}
            box.load(ends)
        self._require(bool(boxes))
        lower, upper = np.minimum(boxes[0][0], boxes[-1][0]), np.maximum(boxes[0][1], boxes[-1][1])
        for j in np.flatnonzero((lower > ends[0]) | (upper < ends[1])).tolist():
            box.narrow(j, lower[j], upper[j])
        self._require(self._propagate())

    @cached_property
    def _factors(self) -> dict[int, list[int]]:
        """The variables that each switch multiplies."""
        found, places = defaultdict(list), {id(variable): j for j, variable in enumerate(self.variables)}
        for literal, key in self.writer.products:
            found[literal.place].append(places[key])
        return found

    def _propagate(self) -> bool:
        """FBBT, and the switched constraints: each holds once it is on, and is off once it cannot hold."""
        box, (lower, upper) = self.box, self.box.ends
        for _ in range(1 + len(self.places)):
            if not box.propagate():
                return False
            is_open = lower[self.places] < upper[self.places]
            least, most = lower[self.columns], upper[self.columns]
            is_due = (
                (lower[self.places] == self.is_on) & ~is_open & ((most > 0) | (self.is_equality * least < 0))
            )
            cannot_hold = is_open & ((least > 0) | ((most < 0) & (self.is_equality == 1)))
            if not (changes := np.flatnonzero(is_due | cannot_hold).tolist()):
                break
            for k in changes:
                if is_due[k]:
                    box.narrow(self.columns[k], 0.0 if self.is_equality[k] else -math.inf, 0.0)
                else:
                    box.narrow(self.places[k], 1 - self.is_on[k], 1 - self.is_on[k])
        return box.propagate()

    @staticmethod
    def _require(has_points: bool) -> None:
        if not has_points:
            raise Infeasible(NO_POINT)
