"""How NumPy and pandas are told to leave an operation on an expression to `arrays`."""

from __future__ import annotations

import sys
from typing import Any, NoReturn

import numpy as np

from signofrac.functions import FUNCTIONS
from signofrac.modeling.errors import ModelError


class NumPyOperand:
    """The base of expressions, with or without units, and of arrays of them."""

    __slots__ = ()
    __pandas_priority__ = 5000  # above a DataFrame's

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from signofrac.modeling.arrays import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from signofrac.modeling.arrays.idioms import apply_function

        return apply_function(function, types, args, options)

    def __floor__(self) -> Any:
        return self.__array_ufunc__(np.floor, "__call__", self)

    def __ceil__(self) -> Any:
        return self.__array_ufunc__(np.ceil, "__call__", self)


def is_array(value: object) -> bool:
    """Whether it is an array of NumPy's or Pint's, or a column, a table or an index of pandas'."""
    if isinstance(value, np.ndarray) or isinstance(getattr(value, "magnitude", None), np.ndarray):
        return True
    return is_pandas(value)


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame, pandas.Index))


def _advice_on(name: str) -> Any:
    """On an array of its own, NumPy calls the method `sqrt` of each entry, and would fail at a number."""

    def advise(self: object, *others: object) -> NoReturn:
        raise ModelError(
            f"numpy.{name} cannot take expressions from an np.array([...]) or a pandas Series: "
            f"write np.{name}(np.stack([...]))"
        )

    return advise


for _name in {"log2", *(function.ufunc.__name__ for function in FUNCTIONS.values())}:
    if _name not in ("absolute", "minimum", "maximum", "floor", "ceil"):  # these go by Python's operators
        setattr(NumPyOperand, _name, _advice_on(_name))
