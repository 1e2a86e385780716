"""The least relaxation of constraints and bounds that gives a model a point.

Each limit that may move gets a variable for its move, as a fraction of its scale, and their sum is minimised.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Literal

from signofrac.analysis.conflicts.poles import Poles
from signofrac.analysis.jobs import check_limits
from signofrac.analysis.limits import Limit, Side, body_of, scales_of, with_bounds_at
from signofrac.analysis.rewriting import Replacements, variant
from signofrac.methods import dispatch
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import margins
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Expression, Sum
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import allowed_gap
from signofrac.modeling.variable import Variable
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_DIGITS = range(6, 18)  # of a new limit: the fewest that will do
_OVERSHOOT = 1e-3  # the part of a move that its rounding may add
_UNUSED = 1e-6  # a move that is this part of their sum is none
_LONGEST_MOVE = 1.01  # times the best sum so far


@dataclass(frozen=True)
class Move:
    """A limit, and the value that it must have.

    The kind `row` is a constraint. One with variables on both sides counts as `left - right` against zero.
    """

    kind: Literal["row", "bound"]
    name: str
    side: Side
    old: float
    new: float
    scale: float = 1.0
    """If the limit is zero, the magnitude of what it limits."""

    @property
    def fraction(self) -> float:
        """The size of the move over that of the limit, or over `scale` at a limit of zero."""
        return abs(self.new - self.old) / (abs(self.old) or self.scale)


class Mending:
    """`moves` make `point` feasible at every moment after one is found."""

    def __init__(self, model: Model, monitor: Monitor, movable: Sequence[Limit]) -> None:
        self.model, self.monitor, self.movable = model, monitor, movable
        self.scales, self.poles = scales_of(model), Poles(model, monitor)
        self.moves: list[Move] | None = None
        self.point: dict[str, float] = {}
        self.total, self.bound = math.inf, 0.0
        """The sum of the fractions, and a proven limit to how small it can be."""
        self.allowance = 0.0
        """The gap that a solve has granted a sum near zero."""
        self.solves = 0

    @property
    def is_least(self) -> bool:
        return self.total - self.bound <= 2 * self._gap(self.total) < math.inf

    def among(self, limits: Sequence[Limit], nodes: float, guess: Mapping[str, float]) -> None:
        """Look for a smaller relaxation that moves only these limits. Raises `Stop` at a limit."""
        outcome, x, used = self._solve(limits, nodes, self.point or guess)
        if len(limits) == len(self.movable):
            self.bound = max(self.bound, min(outcome.bound, self.total))
            self.allowance = outcome.allowance
        if outcome.cost + self._gap(outcome.cost) / 2 < self.total:
            self._adopt(outcome, x, limits)
            # A descent with the other limits firm polishes the moves, and ends breaches within tolerance.
            cleaner, x, _ = self._solve(used, 1, x)
            if cleaner.cost <= outcome.cost + self._gap(outcome.cost):
                self._adopt(cleaner, x, used)
        if outcome.status == "limit":
            check_limits(self.monitor)

    def _gap(self, total: float) -> float:
        return allowed_gap(self.monitor.options, total, self.allowance)

    def _farthest(self, bound: Limit, fraction: float) -> float:
        """Where a bound gets by a move of this fraction, unless a pole comes first."""
        fence = self.poles.fences.get((bound.name, bound.side), bound.outwards * math.inf)
        moved = bound.value + bound.outwards * fraction * self.scales[bound]
        return max(moved, fence) if bound.side == "lower" else min(moved, fence)

    def _solve(
        self, limits: Sequence[Limit], nodes: float, start: Mapping[str, float]
    ) -> tuple[Outcome, dict[str, float], list[Limit]]:
        """The outcome, its point in the model's variables, and the limits that it moves."""
        check_limits(self.monitor)
        longest = _LONGEST_MOVE * self.total
        farthest = {limit: self._farthest(limit, longest) for limit in limits if limit.kind == "bound"}
        loose = variant(self.model, bounds=with_bounds_at(self.model, farthest))
        try:
            values = self._values(limits, start)
        except Undefined:
            values = []
        slacks: list[tuple[Limit, Variable]] = []
        guess = [*map(start.get, loose.variables)]
        constraints = dict(loose.constraints)
        for k, limit in enumerate(limits):
            body, scale, shifts = body_of(loose, limit), self.scales[limit], []
            for sign in {"lower": (1.0,), "upper": (-1.0,), "equal": (1.0, -1.0)}[limit.side]:
                guess.append(max(0.0, sign * (limit.value - values[k]) / scale) if values else None)
                slacks.append((limit, Variable(f"move {len(slacks)}", lower=0, upper=longest)))
                shifts.append(sign * scale)
            moved = Sum([body, *(slack for _, slack in slacks[-len(shifts) :])], [1.0, *shifts])
            constraints[f"{limit.side} limit of the {limit.kind} {limit.name}"] = _limited(moved, limit)
            if limit.kind == "row":
                constraints[limit.name] = _with_side(constraints[limit.name], limit.side, None)
        total = Objective(Sum([slack for _, slack in slacks], [1.0] * len(slacks)), "min")
        problem = Problem.of(loose, total, "least relaxation")
        variables = (*problem.variables, *(slack for _, slack in slacks))
        originals = self.poles.model.variables.values()
        copies = Replacements(zip(map(id, originals), problem.variables, strict=True))
        copies.rebuild([*self.poles.domains])
        defined = (*problem.defined, *(copies[id(domain)] for domain in self.poles.domains))
        problem = replace(problem, variables=variables, constraints=constraints, defined=defined)
        with self.monitor.share(nodes=nodes):
            outcome = dispatch.solve(problem, self.monitor, [guess])
        self.solves += 1
        if outcome.point is None:
            return outcome, {}, []
        sizes = zip(slacks, outcome.point[len(loose.variables) :], strict=True)
        used = dict.fromkeys(limit for (limit, _), size in sizes if size > _UNUSED * outcome.cost)
        return outcome, dict(zip(loose.variables, outcome.point, strict=False)), list(used)

    def _values(self, limits: Sequence[Limit], x: Mapping[str, float]) -> list[float]:
        leaves = {id(variable): x[name] for name, variable in self.model.variables.items()}
        return evaluate([body_of(self.model, limit) for limit in limits], leaves)

    def _adopt(self, outcome: Outcome, x: dict[str, float], limits: Sequence[Limit]) -> None:
        moves = [
            Move(*limit[:3], limit.value, self._new_value(limit, value, x), self.scales[limit])
            for limit, value in zip(limits, self._values(limits, x), strict=True)
            if self._is_broken(limit, value, x)
        ]
        self.moves, self.point, self.total = sorted(moves, key=lambda m: -m.fraction), x, outcome.cost

    def _is_broken(self, limit: Limit, value: float, x: Mapping[str, float]) -> bool:
        """Whether a solve would refuse the point for this limit."""
        excess = abs(value - limit.value) if limit.side == "equal" else limit.outwards * (value - limit.value)
        if limit.kind == "bound" or excess <= 0:
            return excess > 0
        constraint = _limited(body_of(self.model, limit), limit)
        alone = replace(Problem.of(self.model), constraints={limit.name: constraint})
        return not margins(alone, [*x.values()])[limit.name].holds

    def _new_value(self, limit: Limit, value: float, x: Mapping[str, float]) -> float:
        """`value` rounded outwards to few digits, but neither far nor across a pole."""
        if limit.side == "equal":
            return value
        leeway = _OVERSHOOT * abs(value - limit.value)
        if limit.kind == "bound":
            leeway = min(leeway, abs(self._farthest(limit, math.inf) - value) / 2)
        for digits in _DIGITS:
            rounded = float(f"{value:.{digits}g}")
            if self._is_broken(limit._replace(value=rounded), value, x):
                rounding = ROUND_FLOOR if limit.side == "lower" else ROUND_CEILING
                rounded = float(Context(prec=digits, rounding=rounding).plus(Decimal(value)))
            if abs(rounded - value) <= leeway:
                return rounded
        return value


def mended(model: Model, moves: Collection[Move], point: Mapping[str, float]) -> Model:
    """The model with these limits moved. It starts from `point`, which may be the only one that it has."""
    bounds = {Limit(m.kind, m.name, m.side, m.old): m.new for m in moves if m.kind == "bound"}
    relaxed = variant(
        model, bounds=with_bounds_at(model, bounds), starts={n: float(v) for n, v in point.items()}
    )
    for move in moves:
        if move.kind == "row":
            relaxed.constraints[move.name] = _with_side(relaxed.constraints[move.name], move.side, move.new)
    return relaxed


def _limited(body: Expression, limit: Limit) -> Constraint:
    return _with_side(Constraint(-math.inf, body, math.inf), limit.side, limit.value)


def _with_side(constraint: Constraint, side: Side, value: float | None) -> Constraint:
    """`None` takes the side away."""
    lower, upper = (-math.inf, math.inf) if value is None else (value, value)
    lower_side = constraint.lower if side == "upper" else lower
    return replace(constraint, lower=lower_side, upper=constraint.upper if side == "lower" else upper)
