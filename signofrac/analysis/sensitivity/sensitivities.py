"""What drives an optimum: its tight constraints and bounds, and the effect of each parameter."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from signofrac.analysis.jobs import ENDS, discrete_part, is_traded, require_objective
from signofrac.analysis.limits import Side
from signofrac.analysis.rewriting import variant
from signofrac.analysis.sensitivity.multipliers import Span
from signofrac.analysis.sensitivity.rates import Rates, multipliers_at, rates_at
from signofrac.analysis.sensitivity.traded import OF_ANOTHER_MODEL, require_chosen_by, traded_rates
from signofrac.methods import dispatch
from signofrac.methods.outcome_to_result import result_of
from signofrac.modeling.errors import ModelError
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.printing import RELATIONS
from signofrac.modeling.problem import Problem
from signofrac.results.report import Cell, Table, Tabular, amount
from signofrac.results.result import Result
from signofrac.results.result_tables import summary_tables
from signofrac.search.monitor import Monitor, finite_or_none
from signofrac.tradeoff.choice import choose
from signofrac.tradeoff.criteria import preferences_of

_ZERO = 1e-9  # of the objective's changes: a smaller objective has no elasticities


@dataclass(frozen=True)
class Tight:
    """A constraint or a bound that holds with equality.

    One with variables on both sides counts as `left - right` against a limit of zero.
    """

    side: Side
    limit: float
    multiplier: float | None
    """The change in the objective per unit rise of the limit, if there is just one such rate."""
    range: Span | None
    """The least and the greatest multiplier, if any exists."""


@dataclass(frozen=True)
class Effect:
    """What a parameter does to the objective."""

    value: float
    derivative: float | None
    elasticity: float | None
    """The percent change in the objective per percent change in the parameter.

    It is `derivative * |value| / |objective|`.
    """
    range: Span | None
    """Of the derivative. The rates for a rise and for a fall of the parameter lie in it."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivities(Tabular):
    """First-order changes of the optimum, with the discrete variables held at `fixed`.

    The rates are those of the point found, with the parameters as they were in that solve. If another design
    is as good, or becomes better after a larger change, only a sweep shows it. Derivatives are exact. A limit
    is tight if a relative move of the point by 1e-7 would close its slack, or by 1e-5 where no multipliers
    exist without it. A point that is not stationary is first refined by a local solve, and a multiplier that
    accounts for less than about 1e-9 of the objective reads as zero.

    A rate is `None` unless there is exactly one:

    - If more is tight than the continuous variables need, or at a corner of `abs`, `min`, `max` or `interp`,
      `range` has the least and the greatest rate. An infinite end means that a change one way may leave no
      point with these discrete values.
    - At a jump of `floor`, `ceil` or `where`, the rates keep the point on its side. Where a parameter would
      push it over, the range is infinite.
    - Where tight constraints touch without crossing, as `x**2 <= 0` does, every `range` is `None`. At an
      infinite slope, as of `sqrt(x)` at 0, that of the bound and of the parameters that move it is.
    - An objective of zero has no elasticities.

    A condition has the rates of the alternative that holds. Its first tight comparison goes by the
    constraint's name, and any other by `name: comparison`.

    With several objectives, the rates are those of the result's `objective`. Under limits, the multiplier of
    `limit on NAME` is the price of that objective. A point of a front has the rates of its first objective,
    under limits on the others.

    The rates of T allow for the movement of computed ranges, whose ends are solved for again. So a price that
    only scales one objective has no effect, and easing a constraint can lower T. To hold the ranges, pass
    `ranges=result.ranges`. A range is also held, with a note, if one of its ends has no rates. A limit that
    is tight only at such an end is not listed, and a T of zero has no rates.
    """

    result: Result
    fixed: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Effect] = field(default_factory=dict)
    """The largest elasticity first."""
    arrays: dict[str, Effect] = field(default_factory=dict)
    """Of a factor on all the entries of an array of parameters, whose value is 1."""
    constraints: dict[str, Tight] = field(default_factory=dict)
    bounds: dict[str, Tight] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What is not unique or does not exist, and why."""
    _row_units: dict[str, str] = field(default_factory=dict)
    _right_sides: dict[str, float] = field(default_factory=dict)
    """Of constraints with variables on both sides, which print against that as they do in the result."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may come from a release that had fewer fields."""
        vars(self).update({"arrays": {}, "_right_sides": {}} | state)

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac sensitivities --json` prints.

        Its keys are the attributes.
        """
        content: dict[str, Any] = {"result": self.result.to_dict(), "fixed": dict(self.fixed)}
        for key in ("parameters", "arrays", "constraints", "bounds"):
            content[key] = {
                name: asdict(entry) | {"range": entry.range and [*map(finite_or_none, entry.range)]}
                for name, entry in getattr(self, key).items()
            }
        return content | {"notes": list(self.notes)}

    def _records(self) -> Table:
        units = self.result.units
        rows: Table = [
            ("kind", "name", "side", "value", "units", "rate", "least rate", "greatest rate", "elasticity")
        ]
        for kind, effects in (("parameter", self.parameters), ("array", self.arrays)):
            for name, e in effects.items():
                rates = e.derivative, *(e.range or (None, None)), e.elasticity
                rows.append((kind, name, None, e.value, units.parameters.get(name), *rates))
        for kind, entries, known in (
            ("constraint", self.constraints, self._row_units),
            ("bound", self.bounds, units.x),
        ):
            for name, t in entries.items():
                rates = t.multiplier, *(t.range or (None, None)), None
                rows.append((kind, name, t.side, t.limit, known.get(name), *rates))
        return rows

    def _tables(self) -> list[Table]:
        summary = [row for row in summary_tables(self.result)[0] if row[0] not in ("bound", "effort")]
        units = self.result.units
        if self.fixed:
            shown = self.result._shown
            held = (f"{name} = {amount(shown[name], units.x.get(name))}" for name in self.fixed)
            summary.append(("fixed", ", ".join(held)))
        effects: Table = [("parameter", "value", "% per %", "derivative", "")]
        for name, effect in (self.arrays | self.parameters).items():
            rates = _short(effect.elasticity), _short(effect.derivative), _remark(effect.range)
            value = "all entries" if name in self.arrays else amount(effect.value, units.parameters.get(name))
            effects.append((name, value, *rates))
        tight: Table = [("tight", "limit", "multiplier", "")]
        for label, entries, labels, sides in (
            ("constraint", self.constraints, self._row_units, self._right_sides),
            ("bound", self.bounds, units.x, {}),
        ):
            for name, entry in entries.items():
                limit = f"{RELATIONS[entry.side]} {amount(sides.get(name, entry.limit), labels.get(name))}"
                tight.append((f"{label} {name}", limit, _short(entry.multiplier), _remark(entry.range)))
        notes: Table = [("note", note) for note in self.notes]
        return [summary, *(rows for rows in (effects, tight) if len(rows) > 1), *[notes] * bool(notes)]


def sensitivities(model: Model, monitor: Monitor, result: Result | None = None) -> Sensitivities:
    """At `result`, or at the optimum if there is none."""
    options = monitor.options
    if result is not None and not isinstance(result, Result):
        raise ModelError(f"sensitivities takes a result of solve, not {result!r:.60}")
    if result is not None and result.robustness is not None:
        raise ModelError(
            "sensitivities are those of a nominal optimum: take result.robustness.nominal, or sweep"
        )
    if result is not None and (result.preferences or len(result.objectives) > 1):
        result, options = _as_chosen(result, options)
    require_objective(model, options, "sensitivities")
    if result is None and is_traded(model, options):
        result = choose(model, monitor)
    elif result is None:
        problem = Problem.of(model)
        result = result_of(model, problem, dispatch.solve(problem, monitor), monitor)
    if result.objective is None or result.status == "unbounded":
        return Sensitivities(result=result, notes=["there is no optimum, so there are no sensitivities"])
    model = _as_solved(model, options, result)
    units: dict[str, str] = {name: c.units for name, c in model.constraints.items() if c.units}
    report = Sensitivities(result=result, fixed=discrete_part(model, result.x), _row_units=units)
    if result.status != "optimal":
        report.notes.append("the point is not proven best, so these are the sensitivities of a local optimum")
    try:
        if is_traded(model, options):
            _fill(report, traded_rates(model, options, result, monitor))
        else:
            _fill(report, rates_at(model, result.x, monitor))
    except ENDS as cause:
        report.notes.append(f"the tables are not complete: {monitor.reason_for(cause)}")
    for name in report.constraints.keys() & model.constraints.keys() & result.constraints.keys():
        if model.constraints[name].is_difference:
            report._right_sides[name] = result.constraints[name].limit
    return report


def duals(model: Model, result: Result) -> tuple[dict[str, float], dict[str, float]] | None:
    """One valid set of multipliers, if any exists: for the constraints, and the continuous bounds."""
    is_plain = len(model.objectives) == 1 and not result.preferences
    if not is_plain or result.objective is None or result.status == "unbounded":
        return None
    # A solve that met its limit is not kept waiting for a better point.
    monitor = Monitor(Options(time_limit=0 if result.status == "limit" else 1 + result.seconds))
    multipliers, obstacle = multipliers_at(model, result.x, monitor)
    if obstacle:
        return None
    constraints = dict.fromkeys(model.constraints, 0.0)
    bounds = {name: 0.0 for name, variable in model.variables.items() if not variable.is_discrete}
    for k, condition in enumerate(multipliers.conditions):
        if not multipliers.exists(k):
            bounds.pop(condition.name, None)
        elif condition.kind == "bound" or (condition.kind == "constraint" and condition.name in constraints):
            (bounds if condition.kind == "bound" else constraints)[condition.name] += multipliers.one(k)
    return constraints, bounds


def _as_chosen(result: Result, options: Options) -> tuple[Result, Options]:
    """The options by which the result's point was chosen.

    A point of a front is the best in the first objective under limits on the others.
    """
    if result.objectives and result.objective is None and result.ranges is None:
        (_, value), *others = result.objectives.items()
        result = replace(result, objective=value, preferences={"limits": dict(others)})
    return result, replace(options, **result.preferences | preferences_of(options))


def _as_solved(model: Model, options: Options, result: Result) -> Model:
    """The model with the values that its parameters had for `result`, which must be one of its own."""
    tables = (result.x, model.variables), (result.parameters, model.parameters)
    if all(own.keys() == theirs.keys() for own, theirs in tables):
        changed = {k: value for k, value in result.parameters.items() if value != model.parameters[k].value}
        model = variant(model, values=changed) if changed else model
        if is_traded(model, options):
            require_chosen_by(model, options, result)
            return model
        problem = Problem.of(model)
        point = [result.x[name] for name in model.variables]
        if (cost := problem.cost(point)) is not None:
            check = Check(problem, point)
            rounding = check.errors[id(check.problem.objective.expression)]
            if math.isclose(problem.sign * cost, result.objective or 0.0, abs_tol=rounding):
                return model
    raise ModelError(OF_ANOTHER_MODEL)


def _fill(report: Sensitivities, rates: Rates) -> None:
    objective, values = report.result.objective or 0.0, report.result.parameters
    for (kind, name), (side, limit, span, units) in rates.limits.items():
        if units:
            report._row_units[name] = units
        (report.constraints if kind == "constraint" else report.bounds)[name] = Tight(
            side, limit, _single(span), span
        )

    effects = {}
    is_zero = abs(objective) <= _ZERO * rates.size
    for name, span in rates.parameters.items():
        slope, value = _single(span), values.get(name, 1.0)
        elasticity = None if slope is None or is_zero else slope * abs(value) / abs(objective) + 0.0
        effects[name] = Effect(value, slope, elasticity, span)
    for name, effect in sorted(effects.items(), key=lambda item: -_weight(item[1])):
        (report.parameters if name in values else report.arrays)[name] = effect

    spans = [e.range for table in (effects, report.constraints, report.bounds) for e in table.values()]
    report.notes.extend(rates.notes)
    if rates.obstacle:
        report.notes.append(f"no multipliers exist here: {rates.obstacle}")
    elif None in spans:
        report.notes.append("a rate that does not exist is that of a function where its slope is infinite")
    if any(span and span[0] != span[1] for span in spans):
        report.notes.append(
            "more is tight than the continuous variables need, so some rates differ for a rise and a fall"
        )
    if is_zero and effects and not rates.obstacle:
        report.notes.append("the objective is zero, so it has no percent change")


def _weight(effect: Effect) -> float:
    """In the order of the elasticities, also where the objective is zero."""
    ends = [abs(end) for end in effect.range or () if math.isfinite(end)]
    return max(ends, default=0.0) * abs(effect.value)


def _single(span: Span | None) -> float | None:
    return span[0] if span and span[0] == span[1] else None


def _short(value: float | None) -> Cell:
    return None if value is None else float(f"{value:.5g}")


def _remark(span: Span | None) -> str:
    if span is None:
        return "does not exist"
    return "" if span[0] == span[1] else f"not unique: from {span[0]:.5g} to {span[1]:.5g}"
