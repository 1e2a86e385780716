"""Calls of functions: on expressions, on plain numbers, on things with units, and on arrays of them.

Each takes expressions, numbers or arrays of them. NumPy's function of the same meaning works too.
`np.arctan2`, `np.sinh`, `np.cosh` and the inverse hyperbolic functions exist only there and in files.
`arctan2(y, x)` is undefined at the origin, and where x is positive `atan(y / x)` is quicker.

The arguments of `hypot`, `log_mean`, `minimum` and `maximum` must share a dimension. `abs`, `sqrt` and `cbrt`
take any, and `sin`, `cos` and `tan` take angles. The others need pure numbers.

An angle that differs from a pole of `tan` only by rounding, such as 90 degrees, is at the pole. A variable
that matters only up to whole turns needs no bounds, since the search keeps the period nearest to zero. Any
other variable under `sin` or `cos` may need them.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import Any, cast

import numpy as np

from signofrac.functions import FUNCTIONS
from signofrac.functions.base import ElementaryFunction, Primitive, Shorthand
from signofrac.functions.perspectives.log_mean import LOG_MEAN
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Expression, as_expression, number
from signofrac.modeling.operand import is_array
from signofrac.modeling.units import first_with_units, has_units


def call(function: ElementaryFunction, *args: Any) -> Any:
    if not all(isinstance(arg, (Expression, float, int)) for arg in args):
        if any(is_array(arg) or isinstance(arg, list | tuple) for arg in args):
            from signofrac.modeling.arrays import entrywise

            return _as_floats(entrywise(partial(call, function), *args))
        if has_units(*args):
            from signofrac.modeling.units.measured import measured_call

            if isinstance(function, Primitive) and function.has_jumps:
                from signofrac.modeling.units.curves import require_no_angle

                require_no_angle(function.name, *args)
            value = measured_call(function, args)
            return value.magnitude if function.unit_power == 0 else value
    if isinstance(function, Shorthand):
        operands = tuple(map(as_expression, args))
        expression = function.expand(operands[0] if function.arity == 1 else operands, call)
    else:
        assert isinstance(function, Primitive)
        expression = Call(function, *map(as_expression, args))
    if any(isinstance(arg, Expression) for arg in args):
        return expression
    value = number(expression)  # which names a fault, but rounds in each operation of a shorthand
    return function.value(*map(float, args)) if isinstance(function, Shorthand) else value


def _as_floats(array: Any) -> Any:
    """An array that holds no expression is one of numbers."""
    is_numeric = np.ndim(array) and all(isinstance(entry, float) for entry in np.asarray(array).flat)
    return (
        (np.asarray(array) if isinstance(array, np.ndarray) else array).astype(float) if is_numeric else array
    )


def public_function(name: str) -> Callable[[Any], Any]:
    """What users call as `signofrac.NAME`, for a function of one argument."""

    def apply(x: Any) -> Any:
        return call(FUNCTIONS[name], x)

    apply.__module__, apply.__name__, apply.__qualname__ = "signofrac", name, name
    apply.__doc__ = FUNCTIONS[name].__doc__
    return apply


def hypot(x: Any, y: Any, *more: Any) -> Any:
    """The length of the vector that has these components."""
    return call(FUNCTIONS["hypot"], x, y, *more)


def log_mean(a: Any, b: Any) -> Any:
    """`(a - b) / log(a / b)`, defined from zero up. It is a where they are equal, and 0 where one is 0."""
    return call(LOG_MEAN, a, b)


def minimum(*terms: Any) -> Any:
    """The least of several expressions, or of the entries of one iterable."""
    return call(MIN, *_spread("minimum", terms))


def maximum(*terms: Any) -> Any:
    """The greatest of several expressions, or of the entries of one iterable."""
    return call(MAX, *_spread("maximum", terms))


def _spread(name: str, terms: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(terms) == 1 and isinstance(terms[0], Iterable):
        from signofrac.modeling.arrays import as_objects

        terms = tuple(as_objects(terms[0]).flat if is_array(terms[0]) else terms[0])
    if not terms:
        raise ModelError(f"{name} needs at least one term")
    return terms


def interp(x: Any, xs: Any, ys: Any) -> Any:
    """The curve through the points (xs, ys) at `x`: straight between them, and flat beyond, as in NumPy.

    `xs` are rising numbers. `ys` may hold parameters and variables too. All three may have units.

    If `x` has units, `xs` need them too. A curve adds no variables to the model: it is relaxed by its convex
    hull, and split at its breakpoints.
    """
    xs, ys = _entries("xs", xs), _entries("ys", ys)
    if len(xs) != len(ys):
        raise ModelError(f"interp needs as many xs as ys, and has {len(xs)} and {len(ys)}")
    x_unit = y_unit = None
    if first_with_units(x, xs, ys) is not None:
        from signofrac.modeling.units import curves

        curves.require_alike(xs[0], first_with_units(x))
        x_unit, y_unit = curves.unit_of(xs), curves.unit_of(ys)
        xs = xs if x_unit is None else curves.magnitudes(xs, x_unit, "each of the xs of interp")
        ys = ys if y_unit is None else curves.magnitudes(ys, y_unit, "each of the ys of interp")
    terms = _interpolants(xs, ys)

    def at(x: Any) -> Any:
        x = curves.argument_in(x, x_unit) if x_unit is not None or has_units(x) else x
        first, *others = (call(f, x) if weight is None else weight * call(f, x) for weight, f in terms)
        value = sum(others, first)
        return value if y_unit is None else curves.with_unit(value, y_unit)

    if isinstance(x, list | tuple) or is_array(x):
        from signofrac.modeling.arrays import entrywise

        return _as_floats(entrywise(at, x))
    return at(x)


def _entries(name: str, values: Any) -> list[Any]:
    bare = getattr(values, "magnitude", values)
    if (
        not isinstance(bare, Iterable)
        or isinstance(bare, str | Mapping | Set)
        or getattr(bare, "ndim", 1) != 1
    ):
        raise ModelError(f"the {name} of interp must be a list or a flat array, not {values!r:.60}")
    if not (entries := list(values)):
        raise ModelError("interp needs at least one point")
    for k, entry in enumerate(entries):
        size = getattr(entry, "magnitude", entry)
        is_number = isinstance(size, Real) and -sys.float_info.max <= cast(float, size) <= sys.float_info.max
        if not (is_number or (name == "ys" and isinstance(size, Expression))):
            shown = repr(entry) if isinstance(entry, str) else str(entry)
            raise ModelError(f"{name}[{k}] of interp must be a finite number, and is {shown:.60}")
    return entries


def _interpolants(xs: list[float], ys: list[Any]) -> list[tuple[Expression | None, Interpolant]]:
    """The curve through the numbers among `ys`, and for each expression a hat that it weighs."""
    for k, (left, right) in enumerate(pairwise(map(float, xs))):
        if not left < right:
            advice = "a curve has one value at each x" if left == right else "sort the points by x"
            found = f"xs[{k}] is {left:.15g} and xs[{k + 1}] is {right:.15g}"
            raise ModelError(f"the xs of interp must rise, but {found}: {advice}")
    with np.errstate(all="ignore"):
        fixed = Interpolant(xs, [0.0 if isinstance(y, Expression) else y for y in ys])
    if not np.isfinite(fixed.piece_slopes).all() or math.isinf(fixed.xs[-1] - fixed.xs[0]):
        raise ModelError("the slopes between the points of interp overflow; rescale them")
    terms: list[tuple[Expression | None, Interpolant]] = []
    for k, y in enumerate(ys):
        if isinstance(y, Expression):
            near = xs[max(k - 1, 0) : k + 2]
            terms.append((y, Interpolant(near, [at == xs[k] for at in near])))
    return [(None, fixed), *terms] if any(fixed.ys) or not terms else terms
