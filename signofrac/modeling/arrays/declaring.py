"""The arrays that a model is given, and those that it makes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from signofrac.modeling.arrays import ExpressionArray, broadcast, entry_names
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.operand import is_array


def shaped(name: str, shape: Any, make: Callable[..., Any], data: Mapping[str, Any]) -> ExpressionArray:
    """Each entry is `make(its name, *its data)`. The data broadcast, and are named as a message would."""
    try:
        array = np.empty(shape, dtype=object)
    except (TypeError, ValueError):
        raise ModelError(f"the shape of {name} must be whole numbers, not {shape!r:.60}") from None
    spread = [broadcast(value, array.shape, f"{what} of {name}").flat for what, value in data.items()]
    array.flat[:] = list(map(make, entry_names(name, array.shape), *spread))
    return array.view(ExpressionArray)


def constraints_in(conditions: Sequence[Any]) -> np.ndarray[Any, Any]:
    """The arguments of `subject_to`. One array keeps its shape, and all else is flattened."""
    for text in (c for c in conditions if isinstance(c, str)):
        raise ModelError(
            f"subject_to takes conditions such as x <= 2, not the text {text!r:.60}; a name goes in name="
        )
    given = [c if is_array(c) or not isinstance(c, Iterable) else [*c] for c in conditions]
    rows = _as_array(given[0] if len(given) == 1 else given).copy()
    for index, row in np.ndenumerate(rows):
        if getattr(getattr(row, "function", None), "is_indicator", False):  # such as material == "oak"
            rows[index] = row >= 1
        elif not isinstance(row, Constraint):
            hint = "; a comparison of plain numbers is no constraint" * isinstance(row, bool | np.bool)
            raise ModelError(f"subject_to takes conditions such as x <= 2, not {row!r:.60}{hint}")
    return rows


def _as_array(given: Any) -> np.ndarray[Any, Any]:
    if not isinstance(given, list):
        return np.asarray(given, dtype=object)
    return np.array([row for part in given for row in _as_array(part).flat], dtype=object)
