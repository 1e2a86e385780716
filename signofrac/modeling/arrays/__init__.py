"""NumPy arrays of expressions. Start here for arithmetic; `idioms.py` has NumPy's other functions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from signofrac.functions import FUNCTIONS
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.modeling.errors import ModelError, NotAnIndex
from signofrac.modeling.expression import Expression
from signofrac.modeling.functions import call, maximum, minimum
from signofrac.modeling.messages import listed
from signofrac.modeling.operand import NumPyOperand, is_pandas
from signofrac.modeling.units import first_with_units, has_units
from signofrac.modeling.variable import Parameter

_OPERATIONS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.floor_divide: operator.floordiv,
    np.remainder: operator.mod,
    np.power: operator.pow,
    np.float_power: operator.pow,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.conjugate: operator.pos,
    np.fabs: abs,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.log2: lambda x: call(LOG, x) / math.log(2),
    np.exp2: lambda x: 2**x,
    np.expm1: lambda x: call(EXP, x) - 1,
    np.fmax: maximum,
    np.fmin: minimum,
    **dict.fromkeys((np.deg2rad, np.radians), lambda x: x.to("rad") if has_units(x) else x * (math.pi / 180)),
    **dict.fromkeys((np.rad2deg, np.degrees), lambda x: x.to("deg") if has_units(x) else x * (180 / math.pi)),
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.less: operator.lt,
    np.greater: operator.gt,
    np.not_equal: operator.ne,
    **dict.fromkeys((np.bitwise_or, np.logical_or), operator.or_),
    **dict.fromkeys((np.bitwise_and, np.logical_and), operator.and_),
    **dict.fromkeys((np.invert, np.logical_not), lambda c: not c if isinstance(c, bool) else ~c),
    **{function.ufunc: partial(call, function) for function in FUNCTIONS.values()},
}


class ExpressionArray(NumPyOperand, np.ndarray[Any, np.dtype[Any]]):
    """An array of expressions. Comparing it gives an array of constraints.

    These parts of NumPy work on expressions as they do on numbers:

    - arithmetic: the operators, `@`, `sum`, `prod`, `cumsum`, `diff`, `mean`, `average`, `var`, `std`, `dot`,
      `cross`, `einsum`, `polyval`, `linspace` and `trapezoid`;
    - functions: `sqrt`, `exp`, `sin` and the like, `interp`, `deg2rad`, `max`, `min`, `maximum`, `minimum`
      and `clip`;
    - `linalg.norm`: of a vector with any `ord` but 0, and of a matrix with `"fro"`, 1, -1, `inf` or `-inf`;
    - conditions: `where`, `select`, `any`, `all`, `&`, `|` and `~`;
    - building: `stack`, `hstack`, `concatenate`, `append`, `reshape`, slices, and masks of plain booleans.

    A pandas Series or DataFrame times an expression keeps its labels, and can be compared. Two of them are
    matched by label, and an array is matched by position.

    A few things need another spelling:

    - `np.array([x, y])` makes an array that does only arithmetic. Write `np.stack([x, y])`, also in place of
      the list in `np.max([x, y])`.
    - For `frame @ x <= 3`, write `np.stack(frame @ x) <= 3`, and for `sparse @ x`, `sparse.toarray() @ x`.
    - For `values[n]` with a variable n, write `np.interp(n, range(len(values)), values)`, or choose a row.
    - For `np.linalg.solve(A, b)`, declare variables u with the constraints `A @ u == b`.
    """

    __array_priority__ = 2000.0  # above a Series'
    __hash__ = object.__hash__  # type: ignore[assignment]  # to be a key of a start or a sweep

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)
        except IndexError:
            parts = key if isinstance(key, tuple) else (key,)
            if not any(isinstance(part, NumPyOperand) for part in parts):
                raise
        raise NotAnIndex(
            "an expression cannot be an index. For the entry at n, write np.interp(n, range(len(x)), x); for "
            "the entries that meet a condition, np.where(condition, x, 0)"
        )

    @property
    def name(self) -> str:
        """Of a whole array of variables or parameters."""
        names = [getattr(entry, "name", "") for entry in self.flat]
        stem = names[0].rpartition("[")[0] if names else ""
        if not stem or names != entry_names(stem, self.shape):
            raise AttributeError("only an array that the model has declared has a name")
        return stem

    @property
    def value(self) -> Any:
        """Of parameters. It may be set to whatever broadcasts to the shape."""
        values = [entry.value for entry in self.flat]
        array = type(values[0]).from_list(values) if values and has_units(values[0]) else np.array(values)
        getattr(array, "magnitude", array).flags.writeable = False  # `p.value[0] = 1` would change a copy
        return array.reshape(self.shape)

    @value.setter
    def value(self, value: Any) -> None:
        leaves = [getattr(entry, "magnitude", entry) for entry in self.flat]
        if not all(isinstance(leaf, Parameter) for leaf in leaves):
            raise ModelError("only an array of parameters can be given a value")
        given = broadcast(value, self.shape, f"the value of {getattr(self, 'name', 'the parameters')}")
        pairs = zip(leaves, given.flat, strict=True)
        numbers = [leaf.number(entry, f"the value of {leaf.name}") for leaf, entry in pairs]
        for leaf, number in zip(leaves, numbers, strict=True):  # all or none
            leaf.value = number

    @property
    def uncertain(self) -> Any:
        """Of parameters: each one's range. It may be set to a percentage, or to ends that broadcast."""
        return np.vectorize(operator.attrgetter("uncertain"), otypes=[object])(np.asarray(self))

    @uncertain.setter
    def uncertain(self, given: Any) -> None:
        leaves = [getattr(entry, "magnitude", entry) for entry in self.flat]
        if not all(isinstance(leaf, Parameter) for leaf in leaves):
            raise ModelError("only an array of parameters can be given a range")
        ranges = [given] * len(leaves)
        if isinstance(given, tuple | list) and given:
            ranges = list(
                zip(*(broadcast(end, self.shape, "an end of the range").flat for end in given), strict=True)
            )
        spans = [None if own is None else leaf.span(own) for leaf, own in zip(leaves, ranges, strict=True)]
        for leaf, span in zip(leaves, spans, strict=True):  # all or none
            leaf.uncertain = span

    @property
    def magnitude(self) -> Any:
        """The plain expressions for the number of each entry's units."""
        return entrywise(operator.attrgetter("magnitude"), self)

    @property
    def units(self) -> Any:
        """Those that all entries share."""
        if (
            len(found := {getattr(entry, "units", None) if has_units(entry) else None for entry in self.flat})
            != 1
            or None in found
        ):
            raise AttributeError("the entries of this array do not share units")
        return found.pop()

    def to(self, units: Any) -> Any:
        """The same in other units."""
        from signofrac.modeling.units.measured import measured

        return entrywise(lambda entry: measured(entry).to(units), self)

    def clip(self, min: Any = None, max: Any = None, out: Any = None, **options: Any) -> Any:
        return np.clip(self, min, max)

    def any(self, axis: Any = None) -> Any:  # type: ignore[override]
        return np.any(self, axis)

    def all(self, axis: Any = None) -> Any:  # type: ignore[override]
        return np.all(self, axis)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other)


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """A NumPy function of expressions, arrays of them and numbers."""
    if "out" in options:
        options["out"] = tuple(map(np.asarray, options["out"]))
    if ufunc in (np.matmul, np.vecdot) or (ufunc in (np.add, np.multiply) and method != "__call__"):
        return wrapped(getattr(ufunc, method)(*map(as_objects, inputs), **options))
    if ufunc not in _OPERATIONS:
        known = listed([function.ufunc.__name__ for function in FUNCTIONS.values()])
        raise ModelError(
            f"numpy.{ufunc.__name__} is not supported in a model, which is built from + - * / **, {known}"
        )
    on_objects = np.frompyfunc(_OPERATIONS[ufunc], ufunc.nin, 1, identity=None)
    return _applied(partial(getattr(on_objects, method), **options), inputs)


def entrywise(function: Callable[..., Any], *arrays: Any) -> Any:
    return _applied(np.frompyfunc(function, len(arrays), 1), arrays)


def _applied(compute: Callable[..., Any], inputs: Sequence[Any]) -> Any:
    """The result has pandas' labels if an input has, unless the first is an array of expressions."""
    if any(map(is_pandas, inputs)) and not isinstance(inputs[0], ExpressionArray):
        from signofrac.modeling.arrays.labelled import by_label

        return wrapped(by_label(compute, inputs))
    return wrapped(compute(*map(as_objects, inputs)))


def entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    if not shape or not isinstance(name, str):
        return [name]
    return [f"{name}[{','.join(map(str, index))}]" for index in np.ndindex(shape)]


def broadcast(value: Any, shape: tuple[int, ...], what: str) -> np.ndarray[Any, Any]:
    entries = as_objects(value)
    try:
        return np.broadcast_to(entries, shape)
    except ValueError:
        raise ModelError(
            f"{what} has the shape {entries.shape}, and does not fit the shape {shape}"
        ) from None


def as_objects(value: Any) -> np.ndarray[Any, Any]:
    """A plain array of Python's objects. NumPy's own conversion would strip the units from Pint's arrays."""
    if isinstance(value, list | tuple) and first_with_units(value) is not None:
        parts = [as_objects(part) for part in value]
        if len({part.shape for part in parts}) > 1:
            raise ModelError("the rows of an array must be equally long")
        return np.stack(parts)
    if isinstance(value, Expression) or has_units(value):
        magnitude = getattr(value, "magnitude", None)
        boxed = np.empty(getattr(magnitude, "shape", ()), dtype=object)
        if not isinstance(magnitude, np.ndarray):
            boxed[()] = value
            return boxed
        for index in np.ndindex(boxed.shape):
            boxed[index] = type(value)(magnitude.item(*index), value.units)
        return boxed
    if isinstance(value, np.generic):
        return np.asarray(value).astype(object)
    return np.asarray(value.astype(object) if is_pandas(value) else value, dtype=object)


def wrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(ExpressionArray)
    return value
