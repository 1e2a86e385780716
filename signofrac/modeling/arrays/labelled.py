"""Series and DataFrames of expressions. They keep pandas' labels, and comparing them gives constraints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas

from signofrac.modeling.arrays import as_objects, entrywise, wrapped
from signofrac.modeling.errors import ModelError
from signofrac.modeling.operand import NumPyOperand


def _operator(ufunc: np.ufunc, is_reflected: bool = False) -> Any:
    return lambda self, other: ufunc(other, self) if is_reflected else ufunc(self, other)


class _Labelled(NumPyOperand):
    """Pandas' own comparisons would ask each constraint for its truth value."""

    __array_priority__ = 1500.0

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __le__, __ge__, __eq__ = map(_operator, (np.less_equal, np.greater_equal, np.equal))

    def to(self, units: Any) -> Any:
        """The same in other units."""
        return entrywise(lambda entry: entry.to(units), self)


class ExpressionSeries(_Labelled, pandas.Series):  # type: ignore[misc]
    @property
    def _constructor(self) -> Any:
        return partial(_made, pandas.Series)

    def max(self, **options: Any) -> Any:
        return np.max(wrapped(self.to_numpy()))

    def min(self, **options: Any) -> Any:
        return np.min(wrapped(self.to_numpy()))

    def mean(self, **options: Any) -> Any:
        return self.sum() / len(self)


class ExpressionFrame(_Labelled, pandas.DataFrame):  # type: ignore[misc]
    @property
    def _constructor(self) -> Any:
        return partial(_made, pandas.DataFrame)

    @property
    def _constructor_sliced(self) -> Any:
        return partial(_made, pandas.Series)


def by_label(compute: Callable[..., Any], inputs: Sequence[Any]) -> Any:
    """`compute` takes plain arrays. Pandas' objects among the inputs are matched by label, and the rest by
    position. As in pandas, a Series goes with the columns of a DataFrame."""
    labelled = [value for value in inputs if isinstance(value, pandas.Series | pandas.DataFrame)]
    if not labelled:
        return compute(*map(as_objects, inputs))
    widest = max(labelled, key=lambda value: value.ndim)

    def aligned(value: Any) -> Any:
        if isinstance(value, pandas.Series | pandas.DataFrame):
            for axis, (own, wanted) in enumerate(zip(value.axes, widest.axes[-value.ndim :], strict=True)):
                if not own.equals(wanted):
                    if not (own.is_unique and wanted.is_unique) or len(own.symmetric_difference(wanted)):
                        raise ModelError(
                            f"the labels {own.tolist()!r:.60} do not match {wanted.tolist()!r:.60}; to pair "
                            "entries by position, take .to_numpy() of one"
                        )
                    value = value.reindex(wanted, axis=axis)
        return as_objects(value)

    computed = compute(*map(aligned, inputs))
    if np.shape(computed) != widest.shape:
        return computed
    kind = ExpressionSeries if widest.ndim == 1 else ExpressionFrame
    return kind(np.asarray(computed), *widest.axes, dtype=object)


def _made(kind: Any, *args: Any, **options: Any) -> Any:
    return _of_expressions(kind(*args, **options))


def _of_expressions(plain: Any) -> Any:
    """What pandas derives from these, a mask say, may hold no expression."""
    if not np.any(plain.dtypes == np.dtype(object)):
        return plain
    return (ExpressionSeries if plain.ndim == 1 else ExpressionFrame)(plain)
