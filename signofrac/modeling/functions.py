"""Calls of functions: on expressions, on plain numbers, on things with units, and on arrays of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from signofrac.functions import FUNCTIONS
from signofrac.functions.base import ElementaryFunction, Primitive, Shorthand
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Expression, as_expression, number
from signofrac.modeling.units import has_units


def call(function: ElementaryFunction, *args: Any) -> Any:
    if not all(isinstance(arg, (Expression, float, int)) for arg in args):
        if any(isinstance(getattr(arg, "magnitude", arg), np.ndarray) for arg in args):
            from signofrac.modeling.arrays import entrywise

            return entrywise(partial(call, function), *args)
        if has_units(*args):
            from signofrac.modeling.units.measured import measured_call

            return measured_call(function, args)
    if isinstance(function, Shorthand):
        expression = function.expand(as_expression(*args), call)
    else:
        assert isinstance(function, Primitive)
        expression = Call(function, *map(as_expression, args))
    return expression if any(isinstance(arg, Expression) for arg in args) else number(expression)


def public_function(name: str) -> Callable[[Any], Any]:
    """What users call as `signofrac.NAME`, for a function of one argument."""

    def apply(x: Any) -> Any:
        return call(FUNCTIONS[name], x)

    apply.__module__, apply.__name__, apply.__qualname__ = "signofrac", name, name
    apply.__doc__ = FUNCTIONS[name].__doc__
    return apply


def minimum(*terms: Any) -> Any:
    """The least of several expressions, or of the entries of one iterable."""
    return call(MIN, *_spread("minimum", terms))


def maximum(*terms: Any) -> Any:
    """The greatest of several expressions, or of the entries of one iterable."""
    return call(MAX, *_spread("maximum", terms))


def _spread(name: str, terms: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(terms) == 1 and isinstance(terms[0], Iterable):
        terms = tuple(terms[0].flat if isinstance(terms[0], np.ndarray) else terms[0])
    if not terms:
        raise ModelError(f"{name} needs at least one term")
    return terms
