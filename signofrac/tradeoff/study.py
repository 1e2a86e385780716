"""The solves of one job, and the feasible points and bounds that they pass on to each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

import numpy as np

from signofrac.methods import dispatch
from signofrac.methods.outcome_to_result import result_of
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.expression import Constant, Expression
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import FEASIBILITY
from signofrac.reformulate.lifting.lift import Forms, lift
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.translate import translate_base
from signofrac.results.result import Result, Status
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.outcome import Outcome
from signofrac.tighten.fbbt import Box
from signofrac.tradeoff.criteria import Criterion, Point, Vector, total, with_constraints
from signofrac.tradeoff.sizes import Sizes

# Costs are held by constraints, so the tolerance of those limits how finely they can be compared.
FINEST = 100 * FEASIBILITY  # the precision without an `abs_gap`, however small the gap
_FINEST_ASKED = FEASIBILITY / 10  # and with one
_DISCRETE_RESOLUTION = 1e-8  # of a cost's scale
HOLDING_SLACK = FEASIBILITY  # of a cost's scale: how far it may rise while it is held
_TIGHT_SLACK = 1e-3  # of that slack
_MOST_RESCALINGS = 12
_ROUGH_GAP = 0.5  # of a gain in the second phase
_CHECKED_SLACK = 0.01  # of the slack, with which no further gain may be left
TOO_FINE = "the tolerance of the constraints is too wide for this gap"

Ending = tuple[Status, str | None]


class NoAnswer(Exception):
    """The model is infeasible, or an objective has no best value. The message is the `reason`."""

    def __init__(self, status: Status, reason: str | None) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason


class Study:
    def __init__(
        self, model: Model, criteria: Sequence[Criterion], monitor: Monitor, options: Options | None = None
    ) -> None:
        self.model, self.criteria, self.monitor = model, criteria, monitor
        self.options = options or monitor.options
        self.points: dict[tuple[float, ...], Point] = {}
        self.floor = np.full(len(criteria), -math.inf)
        """No feasible point has a lower cost."""
        self.method = self.options.method
        """The method of the solve that decides the answer."""
        self.is_refused = False
        """Whether that problem lies outside the class of the named method."""
        self.is_discrete = all(variable.is_discrete for variable in model.variables.values())
        self.sizes = Sizes(model, criteria)
        abs_gap = self.options.abs_gap
        self.precision = max(self.options.gap, FINEST if abs_gap is None else max(abs_gap, _FINEST_ASKED))
        """The gap for quantities that are scaled to a size of one."""
        self._base = Problem.of(model, Objective(Constant(0), "min"))
        self._is_bounded: dict[int, bool] = {}

    @property
    def resolution(self) -> float:
        """The part of its scale below which two costs count as the same."""
        return _DISCRETE_RESOLUTION if self.is_discrete else self.precision

    @property
    def needs_floor(self) -> bool:
        """Whether it pays to state a proven bound on the objective as a constraint.

        It gives the root a finite bound where intervals do not, but it spoils a convex problem.
        """
        return not self._prepare(0)

    def problem(self, stage: str, objective: Objective, more: dict[str, Constraint] | None = None) -> Problem:
        return Problem.of(with_constraints(self.model, more or {}), objective, stage)

    def solve(self, problem: Problem, start: Sequence[float] | None, **changes: object) -> Outcome:
        """The problem's first variables and constraints are the model's. Its point joins the known ones."""
        try:
            self.monitor.check()
        except Stop as stop:
            return replace(unsolved("limit", str(stop)), method=self.method)
        if changes.get("method", self.options.method) == "auto":
            self._prepare(len(problem.variables) - len(self.model.variables))
            problem = replace(problem, base=self._base)
        outcome = dispatch.solve(problem, self.monitor, [] if start is None else [start], **changes)
        if outcome.point is not None:
            self.point(outcome.point)
        return outcome

    def solve_derived(self, problem: Problem, start: Sequence[float] | None, **changes: object) -> Outcome:
        """A problem with objectives in its constraints. It falls to `auto` if the named method refuses it."""
        if not self.is_refused and self.options.method != "auto":
            try:
                return self.solve(problem, start, **changes)
            except ModelError:
                self.is_refused = True
        return self.solve(problem, start, **changes, method="auto")

    def point(self, x: Sequence[float]) -> Point:
        """The known point that starts with the values `x`, which are feasible."""
        x = tuple(x[: len(self.model.variables)])
        if x not in self.points:
            try:
                self.points[x] = Point(x, self.sizes.costs_at(x))
            except Undefined as overflow:
                advice = "give that objective a limit, or its variables narrower bounds"
                raise ModelError(f"{overflow} overflows at a feasible point: {advice}") from None
        return self.points[x]

    def learn(self, points: Iterable[Mapping[str, float]]) -> None:
        """Those of these points that are whole and feasible become known."""
        for values in points:
            x = [float(values.get(name, math.nan)) for name in self.model.variables]
            if self._base.cost(x) is not None:
                self.point(x)

    def least(self, key: Callable[[Vector], float]) -> Point | None:
        """The known point whose costs have the least `key`."""
        return min(self.points.values(), key=lambda point: key(point.costs), default=None)

    def improve(
        self,
        point: Point,
        scales_at: Callable[[Point], Vector],
        held: Iterable[int] | None = None,
        *,
        only: int | None = None,
        tight: bool = False,
    ) -> tuple[Point, Outcome]:
        """The second phase: a point that is no worse in the `held` criteria, by default all, and undominated.

        It lowers the sum of the costs over their scales, or has the least cost in `only` one criterion. A
        point that moves far gets other scales, and the search goes on until the gap holds in those.

        The held ones get some slack, or with `tight` next to none. A point that uses the tolerance of the
        constraints may be better than any that is exactly feasible; without slack, nothing would be left to
        compare it with, and it would seem undominated.

        A cost that is held at a smooth optimum lets the others gain about the square root of its slack. No
        relaxation can prove that gain to more than a digit, since its own tolerance adds to the slack. So
        under a finer gap, a gain is sought roughly, and a further one is ruled out with less slack.
        """
        every = range(len(self.criteria))
        kept, counted = list(every if held is None else held), list(every) if only is None else [only]
        stage, allowed = "second phase" if only is None else self.criteria[only].name, self.resolution / 2
        gap = allowed if self.is_discrete or self.resolution >= math.sqrt(HOLDING_SLACK) else _ROUGH_GAP
        limits = np.full((2, len(every)), math.inf)  # to seek a gain under, and to check it under

        def gain(*, is_check: bool) -> Outcome:
            scales, noise = scales_at(point), self.sizes.noise(point)
            slacks = np.maximum(noise, np.outer([1, _CHECKED_SLACK], HOLDING_SLACK * scales))
            slacks = np.array([noise, noise]) if self.is_discrete else slacks * (_TIGHT_SLACK if tight else 1)
            limits[:, kept] = np.minimum(limits, point.costs + slacks)[:, kept]
            change = self.change(point.costs, scales, counted)
            least = float(np.minimum(0, (self.floor - point.costs) / scales)[counted].sum()) - self.precision
            holds = {"floor": change >= least} if self.needs_floor and least > -math.inf else {}
            holds |= {"gain": change <= -allowed} if is_check else {}
            for k in kept:
                holds |= self.criteria[k].at_most("hold on", limits.item(int(is_check), k), float(scales[k]))
            # These constraints lie outside the class of most named methods.
            problem = self.problem(stage, Objective(change, "min"), holds)
            return self.solve(problem, point.x, gap=gap, abs_gap=allowed, method="auto")

        def reached(outcome: Outcome) -> Point:
            return self.point(outcome.point) if outcome.point and outcome.status != "unbounded" else point

        for _ in range(_MOST_RESCALINGS):
            other = reached(outcome := gain(is_check=False))
            if outcome.cost >= -allowed:
                return other if (other.costs <= point.costs).all() else point, outcome
            point, shrinkage = other, (scales_at(point) / scales_at(other))[counted].max()
            if outcome.status != "optimal" or (outcome.cost - outcome.bound) * shrinkage <= self.resolution:
                return point, outcome
            kept = sorted({*kept, *counted})  # or else the new scales could trade the gain back
            point = reached(check := gain(is_check=True))
            if check.status != "optimal":
                return point, outcome if check.status == "infeasible" else check
        return point, replace(outcome, status="unproven", reason="an objective keeps improving by decades")

    def change(self, costs: Vector, scales: Vector, counted: Sequence[int]) -> Expression:
        """The sum of the differences from `costs`, each over its scale."""
        terms = [self.criteria[k].expression for k in counted]
        factors = [self.criteria[k].sign / scales[k] for k in counted]
        return total(terms, factors, -math.fsum(costs[k] / scales[k] for k in counted))

    def measure_abs_gap_in(self, unit: float) -> None:
        """The user's `abs_gap` is in the units of an objective of this size, not in those of T."""
        if self.options.abs_gap is not None:
            part = self.options.abs_gap / unit if unit else math.inf
            self.precision = max(self.options.gap, min(max(part, _FINEST_ASKED), FINEST))

    def portion(self, part: float) -> AbstractContextManager[None]:
        """Within the block, at most this part of the remaining time and nodes is spent."""
        nodes = part * (self.monitor.node_limit - self.monitor.nodes)
        return self.monitor.share(seconds=part * self.monitor.remaining, nodes=nodes)

    def spent(self) -> str | None:
        """Why nothing more can be solved, if that is so."""
        try:
            self.monitor.check()
        except Stop as stop:
            return str(stop)
        return "the node limit was reached" if self.monitor.nodes >= self.monitor.node_limit else None

    def result(self, status: Status, reason: str | None, point: Point | None) -> Result:
        """A result that has no `objective` or `bound` yet."""
        outcome = Outcome(status, reason, point.x if point else None, math.inf, -math.inf, self.method)
        return result_of(self.model, Problem.of(self.model), outcome, self.monitor)

    def _prepare(self, spare: int) -> bool:
        """Reformulate the model once, for all problems with `spare` more variables, and propagate its bounds.

        Returns whether these are finite for every term.
        """
        if spare not in self._is_bounded:
            self._is_bounded[spare] = False
            with suppress(Infeasible), np.errstate(all="ignore"):  # the solve will find that out again
                program = translate_base(self._base, spare)
                box = Box(lift(program, Forms(chains=True, logs=False)))
                if box.propagate():
                    program.lower, program.upper = box.ends[:, : program.size].tolist()
                    self._is_bounded[spare] = bool(np.isfinite(box.ends).all())
        return self._is_bounded[spare]


def unsolved(status: Status, reason: str | None) -> Outcome:
    return Outcome(status, reason, None, math.inf, -math.inf)


def after_second_phase(outcome: Outcome) -> Ending:
    """The status of an answer that is optimal but for what `Study.improve` made of it."""
    if outcome.status == "unbounded":
        return "optimal", "every optimal point is dominated: an objective improves without end"
    if outcome.status == "optimal":
        return "optimal", None
    status: Status = "limit" if outcome.status == "limit" else "unproven"
    return status, f"{outcome.reason}; the value is proven, but the point may be dominated"
