"""How wrong the value of each node may be in floats: a running error bound (Higham 2002, section 3.3)."""

from collections.abc import Iterable, Sequence
from typing import Any

import cython

from signofrac.functions.univariate import SMALL_CHANGE
from signofrac.modeling import expression as ex

if not cython.compiled:
    from signofrac.native.floats import EPS, INF, SMALLEST, log, power

SMALL = SMALL_CHANGE  # as a C number


def error_bounds(steps: Iterable[ex.Step], values: dict[int, float]) -> dict[int, float]:
    """By id. Each leaf counts as rounded once. A bound that is not finite may be NaN."""
    errors: dict[int, float] = {}
    for node, key, args in steps:
        value: float = values[key]
        error: float = EPS * abs(value)
        if isinstance(node, ex.Sum):
            # An argument's error is at least its last digit, so this covers the rounding of the products.
            error += 2 * _of_sum(node.coefficients, args, errors) + EPS * abs(node.constant)
        elif args:
            error += _carried(node, args, values, errors, value)
        if not error and (value or (args and _has_underflowed(node, [values[a] or errors[a] for a in args]))):
            error = SMALLEST
        errors[key] = error
    return errors


def variations(
    steps: Iterable[ex.Step], values: dict[int, float], moves: dict[int, float]
) -> dict[int, float]:
    """By id, about how much each node changes if the variables make `moves` and no changes cancel.

    Beside a pole, a node changes by only a share of its value. So does a product with it, whose other factor
    may vanish there too: (1 - exp(-x)) / x hardly changes near zero, however much its parts do.
    """
    beside_pole: set[int] = set()
    changes: dict[int, float] = {}
    for node, key, args in steps:
        shifts = {arg: changes[arg] for arg in args}
        is_factor = not isinstance(node, ex.Call) and (not isinstance(node, ex.Sum) or len(args) == 1)
        if is_factor and not beside_pole.isdisjoint(args):
            beside_pole.add(key)
        if not any(shifts.values()):
            changes[key] = moves.get(key, 0.0)
        elif isinstance(node, ex.Sum):
            changes[key] = _of_sum(node.coefficients, args, changes)
        elif isinstance(node, ex.Call):
            operands = [values[arg] for arg in args]
            changes[key] = node.function.variation(operands, [changes[arg] for arg in args], values[key])
        else:
            first, last = args[0], args[len(args) - 1]
            if isinstance(node, ex.Quotient) and shifts[last] > SMALL * abs(values[last]):
                beside_pole.add(key)
            elif isinstance(node, ex.Power) and values[last] <= 0:
                most = SMALL / 2 * abs(values[first]) / max(-values[last], 1.0)
                if shifts[first] > most:
                    beside_pole.add(key)
                    shifts[first] = most
            if key in beside_pole and not isinstance(node, ex.Power):
                shifts = {arg: min(shift, SMALL * abs(values[arg])) for arg, shift in shifts.items()}
            changes[key] = _carried(node, args, values, shifts, values[key])
    return changes


@cython.cfunc
def _of_sum(coefficients: list[float], args: tuple[int, ...], errors: dict[int, float]) -> float:
    total: float = 0.0
    for k in range(len(args)):
        coefficient: float = coefficients[k]
        error: float = errors[args[k]]
        total += abs(coefficient) * error
    return total


@cython.cfunc
def _carried(
    node: Any, args: tuple[int, ...], values: dict[int, float], errors: dict[int, float], value: float
) -> float:
    """The most that an operation other than a sum changes, if its arguments change by up to `errors`."""
    kind = type(node)
    if kind is ex.Call:
        return node.function.carried_error([values[a] for a in args], [errors[a] for a in args], value)
    size: float = abs(values[args[0]])
    error: float = errors[args[0]]
    other: float = values[args[1]]
    other_error: float = errors[args[1]]
    if kind is ex.Product:
        return error * abs(other) + other_error * (size + error)
    if kind is ex.Quotient:
        least: float = abs(other) - other_error
        return (error + abs(value) * other_error) / least if least > 0 else INF
    if error * max(abs(other), 1.0) < SMALL * size:
        return 2 * abs(value) * (abs(other) * error / size + abs(log(size)) * other_error)
    return power(size + error, other) if other > 0 else INF


def _has_underflowed(node: ex.Expression, args: Sequence[float]) -> bool:
    """For a node whose value is zero. An argument is given as zero only if it surely is."""
    if isinstance(node, ex.Sum):
        return any(args) and any(c and arg for c, arg in zip(node.coefficients, args, strict=True))
    return all(args)
