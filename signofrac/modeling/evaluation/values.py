"""The values of expressions at a point: in floats, and in many digits wherever floats may be wrong."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.rounding import error_bounds
from signofrac.modeling.expression import Expression, Step, has_conditions, steps_of
from signofrac.modeling.tolerances import ACCURACY
from signofrac.native.floats import SMALLEST


def evaluate(roots: Sequence[Expression], values: dict[int, float]) -> list[float]:
    """The values of `roots`. `values` maps `id(variable)` to its value, and gains every other node,
    or where there are conditions, the roots.

    Raises `Undefined` where any subexpression that counts has no real value, or a root none that a float
    can hold.
    """
    if has_conditions(steps := steps_of(roots)):
        from signofrac.modeling.conditions.verdicts import Verdicts

        plain = list(map(Verdicts(steps, values).plain, roots))
        found = evaluate(plain, {key: values[key] for _, key, args in steps if not args and key in values})
        values.update(zip(map(id, roots), found, strict=True))
        return found
    follow(steps, values)
    errors = error_bounds(steps, values)
    for root in roots:
        if not errors[id(root)] <= ACCURACY * abs(values[id(root)]):
            values[id(root)] = more_accurate(steps_of([root]), values)
        if math.isinf(values[id(root)]):
            raise Undefined(root)
    return [values[id(root)] for root in roots]


def follow(steps: Iterable[Step], values: dict[int, float]) -> None:
    """Give each node its value. One that overflows is infinite, and what is made of it is still right."""
    for node, key, args in steps:
        if key not in values:
            try:
                value = node.compute(list(map(values.__getitem__, args)))
            except ModelError:
                raise
            except (ArithmeticError, ValueError):
                value = math.nan
            if math.isfinite(value):
                values[key] = value
            else:
                precisely(steps_of([node]), values)


def precisely(steps: Sequence[Step], values: dict[int, float], side: float = 0.0) -> float:
    """The last node less `side`, in many digits. The nodes' `values` are corrected on the way."""
    from signofrac.modeling.evaluation.precise import refine

    return refine(steps, values, side)


def more_accurate(steps: Sequence[Step], values: dict[int, float]) -> float:
    """The last node's value in floats, which is what users compute themselves, unless that is wrong."""
    rough, precise = values[steps[-1][1]], precisely(steps, dict(values))
    return rough if math.isclose(rough, precise, rel_tol=ACCURACY, abs_tol=SMALLEST) else precise
