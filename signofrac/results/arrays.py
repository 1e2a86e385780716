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
        stem, bracket, _ = name.rpartition("[")
        if bracket and stem and name.endswith("]") and stem not in names:
            arrays.setdefault(stem, []).append(name)
    return arrays


def index_of(entry: str) -> Any:
    """What stands in the brackets of an entry's name: a number, a text or a tuple of them."""
    parts = tuple(map(_subscript, _SUBSCRIPT.findall(entry[entry.rindex("[") + 1 : -1])))
    return parts[0] if len(parts) == 1 else parts


def arranged(entries: list[str]) -> Any:
    """The names as an array, if they are all the entries of one that counts from zero, and else `None`."""
    names = {index if isinstance(index := index_of(entry), tuple) else (index,): entry for entry in entries}
    if len(set(map(len, names))) > 1 or not all(isinstance(k, int) and k >= 0 for i in names for k in i):
        return None
    shape = tuple(max(along) + 1 for along in zip(*names, strict=True))
    if math.prod(shape) != len(entries) or len(names) != len(entries):
        return None
    return np.array([names[index] for index in np.ndindex(shape)], dtype=object).reshape(shape)


def gathered(values: Mapping[str, Any]) -> Any:
    """The entries as an array, or with other subscripts as a dict, so that `[i]` gives the entry `x[i]`."""
    if (names := arranged(list(values))) is None:
        return {index_of(entry): value for entry, value in values.items()}
    return array_of([values[name] for name in names.flat]).reshape(names.shape)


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
