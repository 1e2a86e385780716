"""The values through which a sweep takes its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import or_
from typing import Any

import numpy as np

from signofrac.modeling.arrays import as_objects
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.operand import is_pandas
from signofrac.results.arrays import arranged, arrays_in, index_of


@dataclass(frozen=True)
class Setting:
    values: dict[str, float]
    """By parameter."""
    shown: dict[str, float]
    """The same, but with one value for an array whose entries are swept through common values."""
    place: dict[str, float]
    """One number for each axis. Along one of whole arrays, it counts them."""

    def __or__(self, other: Setting) -> Setting:
        return Setting(self.values | other.values, self.shown | other.shown, self.place | other.place)


Axes = Mapping[str, Sequence[float | Setting]]


def settings_of(axes: Axes) -> list[Setting]:
    """Each combination, with the last axis running fastest."""
    lines = [
        [v if isinstance(v, Setting) else Setting({name: v}, {name: v}, {name: v}) for v in values]
        for name, values in axes.items()
    ]
    return [reduce(or_, combination) for combination in product(*lines)]


def axes_of(model: Model, grid: Any) -> Axes:
    """`grid` gives parameters or arrays of them, or their names, a sequence of values each."""
    if not isinstance(grid, Mapping) or not grid:
        raise ModelError(f"a sweep takes a dict such as {{'load': [1, 2, 3]}}, not {grid!r:.60}")
    axes: dict[str, Sequence[float | Setting]] = {}
    arrays, swept = arrays_in(model.parameters), set[str]()
    for key, values in grid.items():
        name = key if isinstance(key, str) else str(getattr(key, "name", key))
        if name not in model.parameters and name not in arrays:
            hint = suggestion(name, [*arrays, *model.parameters])
            raise ModelError(f"there is no parameter {name:.60}{hint}")
        if not (cases := _cases(values)):
            raise ModelError(f"the sweep needs a list of values for {name}, not {values!r:.60}")
        for entry in arrays.get(name, [name]):
            if entry in swept:
                raise ModelError(f"the sweep names {entry} twice")
            swept.add(entry)
        if name in arrays:
            axes[name] = _array_axis(model, name, arrays[name], cases)
        else:
            axes[name] = [model.parameters[name].number(value, f"a value of {name}") for value in cases]
    return axes


def are_parameters(model: Model, names: Iterable[str]) -> bool:
    return {*model.parameters, *arrays_in(model.parameters)}.issuperset(names)


def _cases(values: Any) -> list[Any]:
    """A DataFrame gives its rows."""
    if is_pandas(values) and values.ndim == 2:
        return [row for _, row in values.iterrows()]
    try:
        return [] if isinstance(values, str) else list(values)
    except TypeError:
        return []


def _array_axis(model: Model, name: str, entries: list[str], cases: list[Any]) -> list[Setting]:
    """Each case is one value for all entries, an array of values, or a dict of some by subscript."""
    axis = []
    are_common = not any(isinstance(case, Mapping) or as_objects(case).ndim for case in cases)
    for count, case in enumerate(cases, 1):
        given = by_entry(name, entries, case)
        parameters = ((entry, model.parameters[entry]) for entry in entries)
        values = {e: p.number(given.get(e, p.value), f"a value of {e}") for e, p in parameters}
        common = {name: values[entries[0]]}
        axis.append(
            Setting(values, *((common, common) if are_common else (values, {f"case of {name}": count})))
        )
    return axis


def by_entry(name: str, entries: list[str], case: Any) -> dict[str, Any]:
    names = arranged(entries)
    if isinstance(case, Mapping) or (names is None and is_pandas(case)):
        known = {index_of(entry): entry for entry in entries}
        for index, _ in case.items():
            if index not in known:
                raise ModelError(f"{name} has no entry {index!r:.60}")
        return {known[index]: value for index, value in case.items()}
    if not (array := as_objects(case)).ndim:
        return dict.fromkeys(entries, array[()])
    if names is None:
        example = f"{{{index_of(entries[0])!r}: 1}}"
        raise ModelError(f"{name} does not count from 0, so give its values by subscript, as in {example}")
    try:
        return dict(zip(names.flat, np.broadcast_to(array, names.shape).flat, strict=True))
    except ValueError:
        raise ModelError(f"a value of {name} has the shape {array.shape}, not {names.shape}") from None
