"""NumPy's functions other than ufuncs. Most are arithmetic, and run as they are; the rest are listed here."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from signofrac.modeling.arrays import ExpressionArray, as_objects, entrywise, wrapped
from signofrac.modeling.conditions.building import all_of, any_of, where
from signofrac.modeling.errors import ModelError
from signofrac.modeling.functions import interp, maximum, minimum
from signofrac.modeling.operand import NumPyOperand, is_array
from signofrac.modeling.units import has_units


def apply_function(function: Any, types: Any, args: Any, options: Any) -> Any:
    if (function in _IDIOMS or function in _ADVICE) and _has_expression([*args, *options.values()]):
        if function in _IDIOMS:
            return _IDIOMS[function](*args, **options)
        name = f"{function.__module__}.{function.__name__}"
        raise ModelError(f"{name} cannot take expressions: {_ADVICE[function]}")
    if not all(issubclass(kind, NumPyOperand | np.ndarray) for kind in types):  # Pint's arrays, say
        args = [_with_units_in_entries(arg) for arg in args]
    return wrapped(np.ndarray.__array_function__(np.empty(0), function, (np.ndarray,), tuple(args), options))


def _has_expression(value: Any) -> bool:
    if isinstance(value, list | tuple | ExpressionArray):
        return any(map(_has_expression, getattr(value, "flat", value)))
    return isinstance(value, NumPyOperand)


def _with_units_in_entries(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_with_units_in_entries, value))
    return _array(value) if has_units(value) else value


def _array(value: Any) -> Any:
    return as_objects(value).view(ExpressionArray)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for extremum, limit in ((maximum, a_min), (maximum, min), (minimum, a_max), (minimum, max)):
        if limit is not None:
            a = entrywise(lambda x, end, of=extremum: x if _is_infinite(end) else of(x, end), a, limit)
    return a


def _is_infinite(limit: Any) -> bool:
    number = getattr(limit, "magnitude", limit)
    return isinstance(number, float) and math.isinf(number)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = _array(x)
    axes = tuple(range(x.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    if ord is None or (ord == "fro" and len(axes) == 2) or (ord == 2 and len(axes) == 1):
        return np.sqrt(np.sum(x**2, axes, keepdims=keepdims))
    if len(axes) == 1 and not isinstance(ord, str) and ord != 0:
        if math.isinf(ord):
            return (np.max if ord > 0 else np.min)(abs(x), axes, keepdims=keepdims)
        total = np.sum(abs(x) if ord == 1 else abs(x) ** ord, axes, keepdims=keepdims)
        return total if ord == 1 else total ** (1 / ord)
    if len(axes) == 2 and ord in (1, -1, math.inf, -math.inf):
        sums = np.sum(abs(x), axes[0] if abs(ord) == 1 else axes[1], keepdims=True)
        return (np.max if ord > 0 else np.min)(sums, axes, keepdims=keepdims)
    raise ModelError(
        f"numpy.linalg.norm with ord={ord!r:.20} over {len(axes)} axes is not supported in a model: a vector "
        "takes any number but 0, and a matrix takes 'fro', 1, -1, inf or -inf"
    )


def _vector_norm(x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    return _norm(_array(x).ravel() if axis is None else x, ord, axis, keepdims and axis is not None)


def _matrix_norm(x: Any, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return _norm(x, ord, (-2, -1), keepdims)


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    """NumPy's would ask whether the weights add up to zero."""
    a = _array(a)
    if weights is None:
        return np.mean(a, axis)
    weights = _array(weights)
    if weights.ndim == 1 and axis is not None:
        a, axis = np.moveaxis(a, axis, -1), -1
    return np.sum(a * weights, axis) / np.sum(weights, axis)


def _variance(a: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    a = _array(a)
    mean = _array(np.mean(a, axis, keepdims=True))
    return np.sum((a - mean) ** 2, axis, keepdims=keepdims) / (a.size // mean.size - ddof)


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    if not (left is None and right is None and period is None):
        raise ModelError(
            "numpy.interp takes no left, right or period in a model: the curve is flat beyond its ends, so "
            "add points there, or bound x"
        )
    return interp(x, xp, fp)


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise ModelError("numpy.where needs a condition and two branches in a model")
    is_known = not _has_expression(as_objects(condition).tolist())
    return where(np.asarray(condition, dtype=bool) if is_known else condition, *branches)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    if len(condlist) != len(choicelist):
        raise ModelError("numpy.select needs as many choices as conditions")
    for condition, branch in reversed([*zip(condlist, choicelist, strict=True)]):
        default = where(condition, branch, default)
    return default


def _joined(join: Callable[[Any], Any], a: Any, axis: int | None = None) -> Any:
    if axis is None:
        return join(as_objects(a).flat)
    lines = np.moveaxis(as_objects(a), axis, -1)
    joined = np.empty(lines.shape[:-1], dtype=object)
    for index in np.ndindex(joined.shape):
        joined[index] = join(lines[index])
    return wrapped(joined[()])


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    return np.stack(
        [(1 - share) * start + share * stop for share in np.linspace(0, 1, num, endpoint).tolist()]
    )


def _polyval(p: Any, x: Any) -> Any:
    """Term by term, which relaxes better than Horner's nested products."""
    x = _array(x) if is_array(x) else x
    return sum(c * x**k if k > 1 else c * x if k else c for k, c in enumerate(as_objects(p)[::-1]))


_IDIOMS: dict[Any, Callable[..., Any]] = {
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.linalg.vector_norm: _vector_norm,
    np.linalg.matrix_norm: _matrix_norm,
    np.average: _average,
    np.var: _variance,
    np.std: lambda *args, **options: np.sqrt(_variance(*args, **options)),
    np.interp: _interp,
    np.where: _where,
    np.select: _select,
    np.any: partial(_joined, any_of),
    np.all: partial(_joined, all_of),
    np.linspace: _linspace,
    np.polyval: _polyval,
}
_ADVICE: dict[Any, str] = {
    function: advice
    for functions, advice in [
        (
            (np.linalg.solve, np.linalg.inv, np.linalg.pinv, np.linalg.lstsq),
            "declare the unknowns u as variables, and write subject_to(A @ u == b)",
        ),
        (
            (np.linalg.det, np.linalg.eig, np.linalg.eigh, np.linalg.eigvals, np.linalg.eigvalsh),
            "write its formula out in the entries",
        ),
        (
            (np.sort, np.argsort, np.argmin, np.argmax, np.median, np.percentile, np.quantile),
            "their order is not known before the model is solved. np.min and np.max work, and "
            "subject_to(x[:-1] <= x[1:]) puts variables in order",
        ),
        ((np.round, np.around), "declare an integer variable, or write np.floor(x + 0.5)"),
        ((np.isclose, np.allclose), "write subject_to(abs(a - b) <= tolerance)"),
    ]
    for function in functions
}
