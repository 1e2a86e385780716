"""An outcome in the user's terms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem
from signofrac.modeling.units import Units, UnitsOfResult
from signofrac.results.margins import ConstraintValues
from signofrac.results.result import Result, labels_of
from signofrac.search.monitor import Monitor, finite_or_none
from signofrac.search.outcome import Outcome


def result_of(model: Model, problem: Problem, outcome: Outcome, monitor: Monitor) -> Result:
    """The problem's first variables are the model's; any others are left out."""
    x: dict[str, float] = {}
    objectives: dict[str, float] = {}
    if outcome.point is not None:
        pairs = list(zip(model.variables.values(), outcome.point, strict=False))
        x = {v.name: int(value) if v.kind in ("integer", "binary") else value for v, value in pairs}
        expressions = [objective.expression for objective in model.objectives.values()]
        values = evaluate(expressions, {id(variable): value for variable, value in pairs})
        objectives = {name: value + 0.0 for name, value in zip(model.objectives, values, strict=True)}
    return Result(
        status=outcome.status,
        reason=outcome.reason,
        objective=finite_or_none(problem.sign * outcome.cost),
        bound=finite_or_none(problem.sign * outcome.bound),
        x=x,
        labels=labels_of(model.variables, x),
        objectives=objectives,
        method=outcome.method,
        nodes=monitor.nodes,
        seconds=monitor.seconds,
        parameters={name: parameter.value for name, parameter in model.parameters.items()},
        units=UnitsOfResult(
            _units_in(model.variables), _units_in(model.objectives), _units_in(model.parameters)
        ),
        constraints={} if outcome.point is None else ConstraintValues(model, x),
        _cells={name: row for name, value in x.items() if (row := model.variables[name].cells(value))},
        _translate=model._translate,
    )


def _units_in(table: Mapping[str, Any]) -> dict[str, Units]:
    return {name: entry.units for name, entry in table.items() if entry.units}
