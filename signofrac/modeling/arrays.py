"""NumPy arrays of expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from signofrac.functions import FUNCTIONS
from signofrac.functions.exponential.log import LOG
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.functions import call
from signofrac.modeling.messages import listed
from signofrac.modeling.units import has_units

_OPERATIONS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.float_power: operator.pow,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.conjugate: operator.pos,
    np.fabs: abs,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.hypot: lambda x, y: (x**2 + y**2) ** 0.5,
    np.log2: lambda x: call(LOG, x) / math.log(2),
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.less: operator.lt,
    np.greater: operator.gt,
    np.not_equal: operator.ne,
    **{function.ufunc: partial(call, function) for function in FUNCTIONS.values()},
}


class ExpressionArray(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of expressions. Comparing it gives an array of constraints."""

    __array_priority__ = 10.0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return _wrapped(super().__array_function__(function, types, args, options))


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """A NumPy function of expressions, arrays of them and numbers."""
    if "out" in options:
        options["out"] = tuple(map(np.asarray, options["out"]))
    plain = [_as_objects(value) for value in inputs]
    if ufunc in (np.matmul, np.vecdot) or (ufunc in (np.add, np.multiply) and method != "__call__"):
        return _wrapped(getattr(ufunc, method)(*plain, **options))
    if ufunc not in _OPERATIONS:
        known = listed([function.ufunc.__name__ for function in FUNCTIONS.values()])
        raise ModelError(
            f"numpy.{ufunc.__name__} is not supported in a model, which is built from + - * / **, {known}"
        )
    on_objects = np.frompyfunc(_OPERATIONS[ufunc], ufunc.nin, 1, identity=None)
    return _wrapped(getattr(on_objects, method)(*plain, **options))


def entrywise(function: Callable[..., Any], *arrays: Any) -> Any:
    return _wrapped(np.frompyfunc(function, len(arrays), 1)(*map(_as_objects, arrays)))


def _as_objects(value: Any) -> np.ndarray[Any, Any]:
    if isinstance(value, Expression) or has_units(value):
        magnitude = getattr(value, "magnitude", None)
        boxed = np.empty(getattr(magnitude, "shape", ()), dtype=object)
        if not isinstance(magnitude, np.ndarray):
            boxed[()] = value
            return boxed
        for index in np.ndindex(boxed.shape):  # NumPy would strip the units from an array of Pint's
            boxed[index] = type(value)(magnitude.item(*index), value.units)
        return boxed
    return np.asarray(value).astype(object, copy=False)


def _wrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(ExpressionArray)
    return value
