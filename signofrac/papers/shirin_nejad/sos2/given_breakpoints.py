"""The option `breakpoints`: checked against a model, and then laid out by a program's columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, TypeAlias

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.reformulate.program import Program
from signofrac.reformulate.scaling.rescaling import unit_of_variable
from signofrac.results.arrays import arrays_in

Given: TypeAlias = int | tuple[float, ...]
"""How many breakpoints a column has, its two ends included, or those that it has beside its ends."""

_MOST = 1000


def checked_breakpoints(option: Any, variables: Mapping[str, Variable]) -> int | dict[str, Given]:
    """The name of an array stands for those of its entries that are not named themselves."""
    if not isinstance(option, Mapping):
        return _count(option, "breakpoints", "a dict by variable")
    named = {key if isinstance(key, str) else str(getattr(key, "name", key)): option[key] for key in option}
    arrays, checked = arrays_in(variables), {}
    for name, value in named.items():
        if name not in variables and name not in arrays:
            hint = suggestion(name, [*arrays, *variables])
            raise ModelError(f"breakpoints: there is no variable {name:.60}{hint}")
        for entry in arrays.get(name, [name]):
            if entry == name or entry not in named:
                checked[entry] = _given(value, variables[entry])
    return checked


def by_column(options: Options, problem: Problem, program: Program) -> dict[int, Given]:
    """In the problem's units, which differ from the user's if it is rescaled."""
    option = options.breakpoints
    if not isinstance(option, Mapping):
        return {} if option is None else dict.fromkeys(range(program.size), option)
    columns: dict[int, Given] = {}
    for j, variable in enumerate(problem.variables):
        if (given := option.get(variable.name)) is not None:
            unit = unit_of_variable(variable)
            columns[j] = given if isinstance(given, int) else tuple(point / unit for point in given)
    return columns


def _given(value: Any, variable: Variable) -> Given:
    what, plain = f"the breakpoints of {variable.name}", getattr(value, "magnitude", value)
    if isinstance(plain, str | bytes | Mapping) or not isinstance(plain, Iterable) or _is_scalar(plain):
        return _count(value, what, "a list of points")
    points = sorted({_point(point, variable) for point in value})
    if len(points) > _MOST:
        raise ModelError(f"{what} may be {_MOST} at most, and are {len(points)}")
    return tuple(points)


def _is_scalar(array: Any) -> bool:
    return getattr(array, "ndim", 1) == 0


def _count(value: Any, what: str, other: str) -> int:
    if not isinstance(value, Integral) or not 2 <= int(value) <= _MOST:
        wanted = f"a count from 2, the ends alone, to {_MOST}, or {other}"
        raise ModelError(f"{what} must be {wanted}, not {value!r:.60}")
    return int(value)


def _point(value: Any, variable: Variable) -> float:
    """A conversion of units may miss an end or a catalogue's value by its rounding."""
    point, (lower, upper) = variable.number(value, f"a breakpoint of {variable.name}"), variable.range()
    whole = [float(round(point))] if variable.kind in ("integer", "binary") else []
    nearest = min([lower, upper, *variable.values, *whole], key=lambda exact: abs(exact - point))
    point = nearest if abs(nearest - point) <= 1e-14 * abs(point) else point
    what = f"the breakpoint {point:.12g} of {variable.name}"
    if not lower <= point <= upper:
        raise ModelError(f"{what} lies outside its range, {lower:.12g} to {upper:.12g}")
    if variable.is_discrete and point != nearest:
        raise ModelError(f"{what} is not one of its values; the nearest is {nearest:.12g}")
    return point
