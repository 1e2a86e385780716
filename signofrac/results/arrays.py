"""Arrays, which a model holds only as entries with names such as `x[0]` or `flow[hub,2]`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from signofrac.modeling.units import has_units

_SUBSCRIPT = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|[^,]+""")


def arrays_in(names: Iterable[str]) -> dict[str, list[str]]:
    """The names of the entries of each array. A name that stands for itself is no array's."""
    names, arrays = dict.fromkeys(names), dict[str, list[str]]()
    for name in names:
        stem, bracket, _ = name.partition("[")
        if bracket and stem and name.endswith("]") and stem not in names:
            arrays.setdefault(stem, []).append(name)
    return arrays


def index_of(entry: str) -> Any:
    """What stands in the brackets of an entry's name: a number, a text or a tuple of them."""
    parts = tuple(map(_subscript, _SUBSCRIPT.findall(entry[entry.index("[") + 1 : -1])))
    return parts[0] if len(parts) == 1 else parts


def shape_of(entries: list[str]) -> tuple[int, ...] | None:
    """If they are all the entries of an array that counts from zero, in its order."""
    indices = [index if isinstance(index, tuple) else (index,) for index in map(index_of, entries)]
    if not all(isinstance(k, int) and k >= 0 for k in indices[-1]):
        return None
    shape = tuple(k + 1 for k in indices[-1])
    return shape if math.prod(shape) == len(indices) and indices == list(np.ndindex(shape)) else None


def gathered(values: Mapping[str, Any]) -> Any:
    """The entries as an array, or with other subscripts as a dict, so that `[i]` gives the entry `x[i]`."""
    if (shape := shape_of(list(values))) is None:
        return {index_of(entry): value for entry, value in values.items()}
    return array_of(list(values.values())).reshape(shape)


def array_of(values: list[Any]) -> Any:
    """An array of numbers; or of quantities, in the units of the first if all can be; or else of objects."""
    if not has_units(*values) and not any(isinstance(value, str) for value in values):
        return np.array(values)
    if all(has_units(value) and value.is_compatible_with(values[0]) for value in values):
        return type(values[0]).from_list(values)
    mixed = np.empty(len(values), dtype=object)
    for k, value in enumerate(values):
        mixed[k] = value
    return mixed


def _subscript(text: str) -> float | str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace(2 * text[0], text[0])
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,17})", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+|(\.[0-9]+)?e[-+][0-9]+)", text) else text
