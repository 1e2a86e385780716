"""The optimum under fuzzy coefficients, by alpha cuts.

At a level alpha, each fuzzy number is the range in which its membership is at least alpha. The best case
chooses the coefficients along with the design, and the robust optimum holds for all of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Any

from signofrac.analysis.fuzzy.report import AlphaCut, AlphaCuts
from signofrac.analysis.jobs import ENDS, check_limits, is_traded, portion, with_options
from signofrac.analysis.rewriting import variant
from signofrac.analysis.robust.answer import solve_robustly
from signofrac.analysis.robust.demands import cost_of, demands_of
from signofrac.analysis.robust.enclosure import Enclosure
from signofrac.analysis.robust.freeing import Freed, end_of, trends_for_all_designs, whole_box
from signofrac.analysis.robust.given import entries_of
from signofrac.analysis.robust.search import Solve
from signofrac.analysis.robust.uncertainty import Box, Quantity, Uncertainty, around, spans_of, tidy
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand, steps_of
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Parameter, percentage_in
from signofrac.results.margins import ConstraintValues
from signofrac.results.result import Result
from signofrac.search.monitor import Monitor
from signofrac.tradeoff.criteria import unused

LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
Trapezoid = tuple[float, float, float, float]


def alpha_cuts(model: Model, monitor: Monitor, solve: Solve, fuzzy: Any, levels: Any = None) -> AlphaCuts:
    given = entries_of(model, fuzzy, "fuzzy", "{'load': (900, 1000, 1200)}")
    numbers = {name: _trapezoid(model.parameters[name], value) for name, value in given.items()}
    if not numbers:
        raise ModelError("fuzzy must give at least one parameter a fuzzy number")
    for name in numbers.keys() & (monitor.options.uncertain or {}).keys():
        raise ModelError(f"{name} is given both a fuzzy number and a range")
    alphas, crisp = _levels(LEVELS if levels is None else levels), spans_of(model, monitor.options)
    values = {name: parameter.value for name, parameter in model.parameters.items() if parameter.uncertain}
    values |= {name: _nominal(model.parameters[name], number) for name, number in numbers.items()}
    model = variant(model, values)
    for name in values:  # these are copies, and the options have all ranges that count
        model.parameters[name].uncertain = None
    nominal, cuts = cache(solve), []
    for done, alpha in enumerate(alphas):
        ranges = {name: _cut(number, alpha) for name, number in numbers.items()}
        left = 2 * (len(alphas) - done)
        with with_options(monitor, uncertain=crisp | ranges):
            robust = _timed(monitor, 1 / left, lambda: solve_robustly(model, monitor, nominal))
            best = _timed(monitor, 1 / (left - 1), lambda: _best_case(model, monitor, solve))
        cuts.append(AlphaCut(alpha, ranges, best, robust))
    return AlphaCuts(cuts=cuts, nodes=monitor.nodes, seconds=monitor.seconds)


def _timed(monitor: Monitor, part: float, work: Callable[[], Result]) -> Result:
    """With a part of what is left of the limits, and with its own effort."""
    nodes, seconds = monitor.nodes, monitor.seconds
    try:
        check_limits(monitor)
        with portion(monitor, part):
            result = work()
    except ENDS as cause:
        reason = monitor.reason_for(cause)
        result = Result(status="limit", reason=reason, method=monitor.options.method, nodes=0, seconds=0)
    return replace(result, nodes=monitor.nodes - nodes, seconds=monitor.seconds - seconds)


def _best_case(model: Model, monitor: Monitor, solve: Solve) -> Result:
    """One set of values serves all constraints. The design is built as drawn, whatever its tolerances."""
    uncertainty = Uncertainty(model, replace(monitor.options, tolerance=None))
    demands = [cost_of(uncertainty, name, objective) for name, objective in model.objectives.items()]
    demands += demands_of(uncertainty, model)
    box = whole_box(quantity for demand in demands for quantity in demand.quantities)
    bounds = {
        name: (_reach(variable.lower, box)[0], _reach(variable.upper, box)[1])
        for name, variable in model.variables.items()
        if uncertainty.within(variable.lower, variable.upper)
    }
    if not bounds and uncertainty.may_all_deviate(box) and not is_traded(model, monitor.options):
        wishes: dict[Quantity, set[int | None]] = {quantity: set() for quantity in box}
        for demand in demands:
            found = trends_for_all_designs(demand.expression, whole_box(demand.quantities))
            sign = 1 if demand.row is not None and demand.row.is_condition else -1
            for quantity in (q for q in demand.quantities if found.get(q) != 0):
                wishes[quantity].add(sign * found[quantity] if quantity in found else None)
        for quantity, wished in wishes.items():
            if len(wished) == 1 and (trend := wished.pop()) is not None:
                box[quantity] = (end_of(quantity, trend),) * 2
    freed, joint = Freed(uncertainty, box), model.copy()
    for name, objective in model.objectives.items():
        joint.objectives[name] = replace(objective, expression=freed.rewritten(objective.expression))
    rows = [(demand.name, freed.row(demand.row)) for demand in demands if demand.row is not None]
    for name, _ in rows:
        joint.constraints.pop(name, None)
    for name, row in [*rows, *freed.constraints.items()]:
        if name in joint.constraints and name in (monitor.options.soft or ()):
            raise ModelError(f"soft: {name} has two sides and fuzzy data; write it as two constraints")
        joint.constraints[unused(name, joint.constraints)] = row
    joint.variables |= freed.variables
    result = solve(variant(joint, bounds=bounds), monitor)
    if not result.x:
        return result
    values = {quantity.leaf.name: value for quantity, value in freed.scenario(result.x).items()}
    x = {name: result.x[name] for name in model.variables}
    constraints = ConstraintValues(variant(model, values), x)
    return replace(result, x=x, parameters=result.parameters | values, constraints=constraints)


def _reach(bound: Operand, box: Box) -> tuple[float, float]:
    if not isinstance(bound, Expression):
        return bound, bound
    enclosure = Enclosure(steps_of([bound]), {id(quantity.leaf): ends for quantity, ends in box.items()})
    return enclosure.low, enclosure.high


def _trapezoid(parameter: Parameter, given: Any) -> Trapezoid:
    what, value = f"the fuzzy number of {parameter.name}", parameter.value
    if (percent := percentage_in(given, what)) is not None:
        low, high = around(value, percent / 100 * abs(value))
        return low, value, value, high
    try:
        points = [parameter.number(point, f"each point of {what}") for point in given]
    except TypeError:
        points = []
    if len(points) not in (3, 4) or points != sorted(points):
        raise ModelError(
            f"{what} must be three rising numbers for a triangle, four for a trapezoid, or a percentage, "
            f"not {given!r:.60}"
        )
    return points[0], points[1], points[-2], points[-1]


def _nominal(parameter: Parameter, number: Trapezoid) -> float:
    """The parameter's value if that has the membership 1, and else the middle of those that have."""
    return parameter.value if number[1] <= parameter.value <= number[2] else number[1] / 2 + number[2] / 2


def _cut(number: Trapezoid, alpha: float) -> tuple[float, float]:
    low, first, last, high = number
    if alpha == 1:
        return first, last
    return min(tidy(low + alpha * (first - low)), first), max(tidy(high - alpha * (high - last)), last)


def _levels(levels: Any) -> list[float]:
    alphas = list(levels) if isinstance(levels, Iterable) else []
    if not alphas or not all(
        isinstance(a, Real) and not isinstance(a, bool) and 0 <= float(a) <= 1 for a in alphas
    ):
        raise ModelError(f"levels must be a list of numbers from 0 to 1, not {levels!r:.60}")
    return [float(alpha) for alpha in dict.fromkeys(alphas)]
