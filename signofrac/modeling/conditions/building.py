"""Conditions from constraints and binaries. Each is a constraint whose body is 1 where it holds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from signofrac.functions.logic import (
    AND,
    IMPLIES,
    NOT,
    OR,
    WHERE,
    Comparison,
    Connective,
    SpecialOrderedSet,
)
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Constant, Expression, Operand, Sum, as_expression, number
from signofrac.modeling.operand import is_array
from signofrac.modeling.units import has_units
from signofrac.modeling.variable import Variable


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """The expression that is `then` where the condition holds, and `otherwise` elsewhere.

    The condition is a constraint, several joined by `&` and `|`, or a binary. Only the branch that is
    chosen need be defined.
    """
    if _has_arrays(condition, then, otherwise):
        return _entrywise(where, condition, then, otherwise)
    if isinstance(condition, bool | np.bool):
        return then if condition else otherwise
    if has_units(then, otherwise):
        from signofrac.modeling.units.measured import Measured, alike, measured

        like = measured(then if has_units(then) else otherwise).units
        branches, unit = alike([measured(then, like), measured(otherwise, like)], "choose between")
        return Measured(where(condition, *branches), unit)
    return Call(WHERE, truth_of(condition), as_expression(then), as_expression(otherwise))


def implies(premise: Any, consequence: Any) -> Any:
    """The constraint that `consequence` holds wherever `premise` does. Elsewhere it need not be defined.

    Each is a constraint, several joined by `&` and `|`, or a binary, which stands for `binary == 1`.
    """
    if _has_arrays(premise, consequence):
        return _entrywise(implies, premise, consequence)
    return _holding(Call(IMPLIES, truth_of(premise), truth_of(consequence)))


def any_of(conditions: Iterable[Any]) -> Constraint:
    return _holding(_joined(OR, list(map(truth_of, conditions))))


def all_of(conditions: Iterable[Any]) -> Constraint:
    return _holding(_joined(AND, list(map(truth_of, conditions))))


def negation(condition: Any) -> Constraint:
    if is_binary(condition):
        return _holding(truth_of(condition == 0))
    truth = truth_of(condition)
    return _holding(truth.args[0] if truth.function == NOT else Call(NOT, truth))


def comparison(left: Any, relation: str, right: Any) -> Constraint:
    """Also by `<`, `>` and `!=`, which model files have. One side must be an expression."""
    row = left <= right if relation[0] == "<" else left >= right if relation[0] == ">" else left == right
    if relation in ("<=", ">=", "=="):
        return row
    if (truth := truth_of(row)).function.name not in ("<=", ">=", "=="):
        raise ModelError(f"{relation} needs a finite limit, and {row!r:.60} has none")
    strict = {"<=": "<", ">=": ">", "==": "!="}[truth.function.name]
    return _holding(Call(Comparison(strict, row.units, row.is_difference), *truth.args))


def special_ordered_set(order: int, members: Iterable[Operand]) -> Constraint:
    """At most `order` of the members are not zero, and those are neighbours. The order is 1 or 2."""
    if order not in (1, 2):
        raise ModelError(f"a special ordered set has the order 1 or 2, not {order!r:.60}")
    zeros = [Call(Comparison("=="), as_expression(member), Constant(0)) for member in members]
    return _holding(Call(SpecialOrderedSet(int(order)), *zeros) if zeros else truth_of(True))


def truth_of(condition: Any) -> Call:
    """The expression that is 1 where the condition holds, and 0 elsewhere."""
    if isinstance(condition, bool | np.bool):
        return Call(Comparison("=="), Constant(float(condition)), Constant(1))
    if is_binary(condition):
        return Call(Comparison("=="), condition, Constant(1))
    match condition:
        case Sum(constant=1, coefficients=[-1], args=[binary]) if is_binary(binary):
            return truth_of(binary == 0)
    if not isinstance(condition, Constraint):
        text = condition.brief() if hasattr(condition, "brief") else f"{condition!r:.60}"
        raise ModelError(
            f"{text} is no condition, which is a comparison such as x <= 1, or a binary. Beside | and &, "
            "each comparison needs parentheses: (x <= 1) | (x >= 3)"
        )
    if condition.is_condition:
        assert isinstance(condition.body, Call)
        if isinstance(condition.body.function, SpecialOrderedSet):
            raise ModelError("a special ordered set is a constraint of its own, and no part of a condition")
        return condition.body
    sides = {">=": condition.lower, "<=": condition.upper}
    leaves = [
        Call(Comparison(relation, condition.units, condition.is_difference), condition.body, as_expression(s))
        for relation, s in ({"==": condition.upper} if condition.is_equality else sides).items()
        if isinstance(s, Expression) or math.isfinite(s)
    ]
    return _joined(AND, leaves)


def is_binary(value: object) -> bool:
    """Whether it is an expression that can be only 0 or 1."""
    if isinstance(value, Variable):
        lower, upper = number(value.lower), number(value.upper)
        return value.kind == "binary" or (value.kind == "integer" and lower >= 0 and upper <= 1)
    return isinstance(value, Call) and getattr(value.function, "is_indicator", False)


def joined(connective: Connective, left: Any, right: Any) -> Any:
    """For the operators `|` and `&`."""
    if _has_arrays(left, right):
        return _entrywise(lambda *pair: joined(connective, *pair), left, right)
    return _holding(_joined(connective, [truth_of(left), truth_of(right)]))


def _joined(connective: Connective, truths: list[Call]) -> Call:
    if len(truths) < 2:
        return truths[0] if truths else truth_of(connective == AND)
    return Call(connective, *(a for t in truths for a in (t.args if t.function == connective else [t])))


def _holding(truth: Expression) -> Constraint:
    return Constraint(1.0, truth, math.inf)


def _has_arrays(*values: Any) -> bool:
    return any(isinstance(value, list | tuple) or is_array(value) for value in values)


def _entrywise(function: Any, *values: Any) -> Any:
    from signofrac.modeling.arrays import entrywise

    try:
        np.broadcast_shapes(*(np.shape(getattr(v, "magnitude", v)) for v in values if _has_arrays(v)))
    except ValueError:
        raise ModelError("the arrays in a condition have shapes that do not fit each other") from None
    return entrywise(function, *values)
