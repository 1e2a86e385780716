"""The `start` of a solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.results.arrays import arrays_in, index_of
from signofrac.results.export import as_path
from signofrac.results.result import Result
from signofrac.solving.loading import answer_in, is_saved, json_in
from signofrac.tradeoff.pareto.front import Front


class FrontStart(dict[str, float]):
    """One point of a front, beside all of them, from which each kind of solve takes what suits it."""

    points: list[dict[str, float]]


def start_by_name(start: Any, variables: Mapping[str, Variable]) -> dict[str, float]:
    """`start` is a result or a front, perhaps of a similar model, or the file in which one was saved.

    Or it gives some variables or their names a value.
    """
    if isinstance(start, FrontStart):
        return start
    if isinstance(start, str | PathLike):
        start = _read(start)
    if isinstance(start, Result):
        return _from_result(start, variables)
    if isinstance(start, Front):
        points = [_from_result(r, variables) for r in (start.compromise, *start) if r is not None and r.x]
        found = FrontStart(points[0] if points else {})
        found.points = points
        return found
    if not isinstance(start, Mapping):
        raise ModelError(
            f"start must be a result, a front, a file, or a dict of values by variable, not {start!r:.60}"
        )
    values = {}
    for name, value in _entries(start, variables):
        if name not in variables:
            raise ModelError(f"start: there is no variable {name:.60}{suggestion(name, variables)}")
        if value is not None:
            values[name] = variables[name].number(value, f"the start of {name}")
    return values


def design_by_name(design: Any, variables: Mapping[str, Variable]) -> tuple[Any, dict[str, float]]:
    """It is given as a start is. Returns what a file holds, or else the design itself, and the values."""
    try:
        design = _read(design) if isinstance(design, str | PathLike) else design
        if not isinstance(design, Result | Mapping):
            raise ModelError(
                f"it must be a result, a file, or a dict of values by variable, not {design!r:.60}"
            )
        return design, start_by_name(design, variables)
    except ModelError as error:
        cause = str(error).removeprefix("start: ").replace("the start of", "the value of")
        raise ModelError(f"design: {cause}") from None


def best_of(start: Mapping[str, float] | None, problem: Problem) -> list[list[float]]:
    """The best feasible point, if any, of a front that was given as the start."""
    names = [variable.name for variable in problem.variables]
    points = [[p.get(name, np.nan) for name in names] for p in getattr(start, "points", ())]
    costs = [(cost, point) for point in points if (cost := problem.cost(point)) is not None]
    return [min(costs)[1]] if costs else []


def _read(file: str | PathLike[str]) -> Any:
    """A saved answer, or else the values in the output of `solve --json` or in a plain object."""
    try:
        content = json_in(path := as_path(file))
    except ModelError as error:
        raise ModelError(f"start: {error}") from None
    if is_saved(content):
        return answer_in(content, path)
    if not isinstance(content, dict):
        raise ModelError(f"start: {path} must hold a saved result, or an object with the values by name")
    if not isinstance(content.get("x"), dict):
        return content
    return content["x"] | (labels if isinstance(labels := content.get("labels"), dict) else {})


def _from_result(result: Result, variables: Mapping[str, Variable]) -> dict[str, float]:
    """A choice goes by its label and a quantity by its units. What no longer fits the model is left out."""
    values = {}
    for name, variable in variables.items():
        if name in result.x and bool(variable.labels) == (name in result.labels):
            with suppress(ModelError):
                value = result._number_for(variable)
                values[name] = value if value == result.x[name] else _snapped(value, variable)
    return values


def _snapped(value: float, variable: Variable) -> float:
    """Without the rounding by which a conversion misses a whole number, a catalogue's value or a bound."""
    exact = [*variable.values, *variable.range(), *[float(round(value))] * variable.is_discrete]
    nearest = min(exact, key=lambda other: abs(other - value))
    return nearest if abs(nearest - value) <= 1e-14 * abs(value) else value


def _entries(start: Mapping[Any, Any], variables: Mapping[str, Variable]) -> Iterator[tuple[str, Any]]:
    """The name of an array of variables takes an array of values, or a dict by subscript."""
    for key, value in start.items():
        name = key if isinstance(key, str) else str(getattr(key, "name", key))
        if name in variables or not hasattr(value, "__len__") or isinstance(value, str):
            yield name, value
        elif isinstance(value, Mapping):
            entries = {index_of(entry): entry for entry in arrays_in(variables).get(name, ())}
            yield from ((entries.get(index, f"{name}[{index}]"), entry) for index, entry in value.items())
        else:
            array = value if hasattr(value, "magnitude") else np.array(value, dtype=object)
            for index in np.ndindex(array.shape):
                yield f"{name}[{','.join(map(str, index))}]" if index else name, array[index]
