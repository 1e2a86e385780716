"""The rates of the value by which a point was chosen among several objectives.

A weighted sum, the first objective of an order and the one free objective under limits are ordinary
objectives. The satisfaction T is the optimum of the crisp model, in which the ends of the ranges are
parameters. Each computed end comes from an optimum too, whose own rates enter by the chain rule.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from signofrac.analysis.rewriting import led_by
from signofrac.analysis.sensitivity.multipliers import Span
from signofrac.analysis.sensitivity.rates import Rates, rates_at, rates_following
from signofrac.methods import dispatch
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import Expression, number
from signofrac.modeling.messages import listed
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.results.result import Result
from signofrac.search.monitor import Monitor
from signofrac.tradeoff.choice import choose, leading_objective
from signofrac.tradeoff.criteria import admissible, check_names, unused
from signofrac.tradeoff.fuzzy.memberships import Goal, reported_goals
from signofrac.tradeoff.study import FINEST

OF_ANOTHER_MODEL = "this result is of another model, or the model has changed since: solve it again"
_SAME_END = 100  # times the gap: a share of the spread within which a solve has found the reported end
_CANCELLED = 1e-5  # a smaller share of its terms is all error


def require_chosen_by(model: Model, options: Options, result: Result) -> None:
    """Raises `ModelError` unless the result's values are those of this model under these preferences."""
    check_names(model, options)
    problem = Problem.of(admissible(model, options))
    point = [result.x[name] for name in model.variables]
    if result.objectives.keys() != model.objectives.keys() or problem.cost(point) is None:
        raise ModelError(OF_ANOTHER_MODEL)
    check = Check(replace(problem, defined=tuple(o.expression for o in model.objectives.values())), point)
    sizes = []
    for (name, objective), plain in zip(model.objectives.items(), check.problem.defined, strict=True):
        value, rounding = _value(objective.expression, model, result.x), check.errors[id(plain)]
        if not math.isclose(value, result.objectives[name], abs_tol=rounding):
            raise ModelError(OF_ANOTHER_MODEL)
        sizes.append(abs(value) * (options.weights or {}).get(name, 0.0))
    if leading := leading_objective(model, options):
        value, size = _value(leading.expression, model, result.x), sum(sizes)
    elif result.ranges is not None:
        value, size = 1 - _shortfall(reported_goals(model, options, result), model, result.x), 1.0
    else:
        value, size = math.nan, 0.0
    is_zero = result.objective == 0 and result.ranges is not None
    if not is_zero and not math.isclose(value, result.objective or 0.0, abs_tol=1e-9 * size):
        raise ModelError("this result was not chosen in this way: give the keywords of its solve, or none")


def traded_rates(model: Model, options: Options, result: Result, monitor: Monitor) -> Rates:
    if leading := leading_objective(model, options):
        rates = rates_at(led_by(admissible(model, options), leading), result.x, monitor)
        if options.order and len(model.objectives) > 1:
            rates.notes.append(f"the rates are those of {options.order[0]}, the first objective of the order")
        return rates
    if not result.objective:
        return Rates(notes=["T is zero, so it has no rates: widen the ranges"])
    return _Satisfaction(model, options, result, monitor).rates()


class _Satisfaction:
    def __init__(self, model: Model, options: Options, result: Result, monitor: Monitor) -> None:
        self.model, self.options, self.result, self.monitor = model, options, result, monitor
        self.goals = reported_goals(model, options, result)
        self.feasible = admissible(model, options)
        self.hard = admissible(model, replace(options, soft=None))
        self.precision = max(options.gap, FINEST)
        self.is_alone = sum(not goal.criterion.is_soft for goal in self.goals) == 1
        self._table: dict[str, Result] = {}

    def rates(self) -> Rates:
        rates, slopes = self._for_held_ranges()
        moving, held = [], []
        for goal, (best, worst) in slopes.items():
            if goal.criterion.given_range(self.options) or best == worst == (0, 0) or rates.obstacle:
                continue
            of_best = self._of_best(goal)
            if of_best is None or (of_worst := self._of_worst(goal)) is None:
                held.append(goal.criterion.name)
            else:
                moving += [(best, of_best), (worst, of_worst)]
        if moving:
            _add_chain_terms(rates, moving)
            rates.notes.append(
                "the computed ranges move too, and the rates count that; give ranges to hold them"
            )
        if held:
            rates.notes.append(f"the range of {listed(held)} is held: how its ends move is not known")
        return rates

    def _for_held_ranges(self) -> tuple[Rates, dict[Goal, tuple[Span | None, Span | None]]]:
        """The rates of T, and those with the best and the worst value of each objective that has a spread.

        The crisp model is stated for the shortfall 1 - T, in which a huge worst value cancels nothing.
        """
        crisp, value = self.feasible.copy(), _shortfall(self.goals, self.model, self.result.x)
        shortfall = crisp.continuous(unused("shortfall", crisp.variables, crisp.parameters), 0)
        ends: dict[Goal, list[str]] = {}
        aliases, stated = dict[str, str](), list[str]()
        for goal in self.goals:
            name, sign, body = goal.criterion.name, goal.criterion.sign, goal.criterion.expression
            lag = goal.lag_for(shortfall, max(2 * value, math.ulp(0)))
            if goal.criterion.is_soft:
                soft, _ = self.model.constraints[name], crisp.constraints.pop(name)
                rows = [
                    Constraint(soft.lower, soft.body + goal.spread * lag, math.inf),
                    Constraint(-math.inf, soft.body - goal.spread * lag, soft.upper),
                ]
                rows = [r for r in rows if math.isfinite(number(r.lower)) or math.isfinite(number(r.upper))]
            elif goal.spread:
                ends[goal] = [
                    unused(f"{end} ({len(ends)})", crisp.variables, crisp.parameters) for end in "bw"
                ]
                best, worst = map(crisp.parameter, ends[goal], (sign * goal.best, sign * goal.worst))
                rows = [Constraint(-math.inf, sign * (body - (worst - best) * lag), sign * best)]
            else:
                rows = [] if self._is_flat(goal) else [Constraint(-math.inf, sign * body, goal.worst)]
            for row in rows:
                crisp.constraints[key := unused(f"membership of {name}", crisp.constraints)] = row
                stated.append(key)
                aliases |= {key: name} if goal.criterion.is_soft else {}
        x = self.result.x | {shortfall.name: value}
        rates = rates_at(led_by(crisp, Objective(-shortfall, "max")), x, self.monitor, aliases)
        slopes = {goal: (rates.parameters.pop(b), rates.parameters.pop(w)) for goal, (b, w) in ends.items()}
        hidden = {("bound", shortfall.name), *(("constraint", name) for name in stated)}
        rates.limits = {key: rate for key, rate in rates.limits.items() if key not in hidden}
        for name in self.options.soft or ():
            if self.model.constraints[name].is_equality and ("constraint", name) in rates.limits:
                rates.limits["constraint", name] = rates.limits["constraint", name]._replace(side="equal")
        return replace(rates, size=0.0), slopes

    def _of_best(self, goal: Goal) -> Rates | None:
        return self._of_optimum(self.feasible, goal, goal.best, 1.0)

    def _of_worst(self, goal: Goal) -> Rates | None:
        """It is found wherever `Ranges` may have found it."""
        if self.is_alone and (rates := self._of_optimum(self.hard, goal, goal.worst, 1.0)):
            return rates
        is_tabulated = self.is_alone or self.options.payoff
        if not is_tabulated and (rates := self._of_optimum(self.feasible, goal, goal.worst, -1.0)):
            return rates
        for name, row in self._payoff_table(goal):
            if row.status == "optimal" and self._is_end(
                goal, goal.worst, row.objectives[goal.criterion.name]
            ):
                model = led_by(self.feasible, self.model.objectives[name])
                found = rates_following(model, row.x, self.monitor, goal.criterion.expression)
                if found and self._is_end(goal, goal.worst, found[0]):
                    return found[1]
        return None

    def _payoff_table(self, goal: Goal) -> Iterator[tuple[str, Result]]:
        for name in self.model.objectives:
            if name != goal.criterion.name:
                if name not in self._table:
                    options = Options(order=[name], gap=self.precision)
                    self._table[name] = choose(self.feasible, self.monitor, options, [self.result.x])
                yield name, self._table[name]

    def _of_optimum(self, model: Model, goal: Goal, end: float, direction: float) -> Rates | None:
        """If the optimum of the goal's objective, or with a `direction` of -1 its pessimum, is this end."""
        if (x := self._optimum(model, goal, end, direction)) is None:
            return None
        rates = rates_at(led_by(model, _objective(goal, direction)), x, self.monitor)
        return None if rates.obstacle else rates

    def _optimum(self, model: Model, goal: Goal, end: float, direction: float) -> dict[str, float] | None:
        stage = f"{'best' if end == goal.best else 'worst'} {goal.criterion.name}"
        problem = Problem.of(model, _objective(goal, direction), stage)
        abs_gap = self.precision * min(goal.spread or math.inf, abs(end) or math.inf)
        gaps = {"gap": 0.0, "abs_gap": abs_gap} if abs_gap < math.inf else {"abs_gap": None}
        outcome = dispatch.solve(
            problem,
            self.monitor,
            [[float(self.result.x[name]) for name in model.variables]],
            method="auto",
            **gaps,
        )
        if (
            outcome.point
            and outcome.status != "unbounded"
            and self._is_end(goal, end, problem.sign * outcome.cost)
        ):
            return dict(zip(model.variables, outcome.point, strict=True))
        return None

    def _is_end(self, goal: Goal, end: float, value: float) -> bool:
        leeway = self.precision * (_SAME_END * goal.spread or abs(end))
        return abs(goal.criterion.sign * value - end) <= leeway

    def _is_flat(self, goal: Goal) -> bool:
        """An objective without a spread is the same at every point, or else is held at its best."""
        return self._optimum(self.feasible, goal, goal.worst, -1.0) is not None


def _objective(goal: Goal, direction: float) -> Objective:
    return Objective(goal.criterion.expression, "min" if direction * goal.criterion.sign > 0 else "max")


def _add_chain_terms(rates: Rates, ends: list[tuple[Span | None, Rates]]) -> None:
    """`ends` has the rate of T with each end, and that end's own rates."""
    for name, span in rates.parameters.items():
        rates.parameters[name] = _sum([span, *(_product(slope, end.parameters[name]) for slope, end in ends)])
    for key, rate in rates.limits.items():
        terms = [
            _product(slope, own.span)
            for slope, end in ends
            if (own := end.limits.get(key)) and {own.side, rate.side} != {"lower", "upper"}
        ]
        rates.limits[key] = rate._replace(span=_sum([rate.span, *terms]))


def _product(left: Span | None, right: Span | None) -> Span | None:
    if (0, 0) in (left, right):
        return 0.0, 0.0
    if left is None or right is None:
        return None
    corners = [a * b if a and b else 0.0 for a in left for b in right]
    return min(corners), max(corners)


def _sum(terms: list[Span | None]) -> Span | None:
    spans = [span for span in terms if span is not None]
    if len(spans) < len(terms):
        return None
    low, high = (
        0.0 if abs(sum(ends)) < _CANCELLED * sum(map(abs, ends)) else sum(ends)
        for ends in zip(*spans, strict=True)
    )
    return low, high


def _shortfall(goals: list[Goal], model: Model, x: Mapping[str, float]) -> float:
    costs = (goal.criterion.sign * _value(goal.criterion.expression, model, x) for goal in goals)
    return max(goal.shortfall(goal.lag(cost)) for goal, cost in zip(goals, costs, strict=True))


def _value(expression: Expression, model: Model, x: Mapping[str, float]) -> float:
    return evaluate([expression], {id(v): float(x[name]) for name, v in model.variables.items()})[0]
