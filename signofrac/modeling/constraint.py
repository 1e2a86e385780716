"""Constraints on expressions."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NoReturn

from signofrac.functions.logic import Logical, Truth
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Expression, Joinable, Operand, as_expression
from signofrac.modeling.operand import is_array
from signofrac.modeling.units import Units, has_units


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(Joinable):
    """`lower <= body <= upper`. A side is a number, perhaps infinite, or an expression in parameters.

    A constraint has no truth value, so `if x <= 2` and `1 <= x <= 2` raise an error rather than drop half a
    condition. It can be joined to others by `|`, `&` and `~`: `~(n == 3)` says that n is not 3. An
    alternative that is not taken need not be defined, and a condition with an undefined part counts if its
    other parts decide it. Conditions add no variables to the model.
    """

    lower: Operand
    body: Expression
    upper: Operand
    is_difference: bool = field(default=False, kw_only=True)
    """Whether it was written with variables on both sides. The body's last term is then minus the right."""

    @property
    def units(self) -> Units | None:
        """Those in which the body and the sides are numbers."""
        return None

    @property
    def is_condition(self) -> bool:
        """Whether it says that its body, an either-or or the like, is true."""
        is_truth = isinstance(self.body, Call) and isinstance(self.body.function, Truth)
        return is_truth and isinstance(self.lower, float) and self.lower == 1 and _is_infinite(self.upper)

    @property
    def is_equality(self) -> bool:
        if isinstance(self.lower, Expression) or isinstance(self.upper, Expression):
            return self.lower is self.upper
        return self.lower == self.upper

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"the condition {self!r:.80} has no truth value before the model is solved, so it cannot "
            "stand in `if`, `and`, `or`, `not` or a chain like 1 <= x <= 2. Write (x <= 1) | (x >= 3) for "
            "`or`, & for `and`, ~ for `not`, signofrac.between(1, x, 2) for a chain, and for `if` "
            "signofrac.where(condition, a, b) or signofrac.implies(condition, constraint). To compare "
            "expressions that are in an np.array([...]) or a pandas Series, write np.stack(them) <= 3"
        )

    def __add__(self, other: object) -> NoReturn:
        raise ModelError(
            f"the condition {self!r:.80} is no number. Conditions are joined by |, & and "
            "signofrac.implies(premise, consequence), and counted by signofrac.where(condition, 1, 0)"
        )

    __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __xor__ = __rshift__ = __add__

    def __repr__(self) -> str:
        if self.is_condition:
            return repr(self.body)
        lower, body, upper = (
            f"({part})" if isinstance(part, Call) and isinstance(part.function, Logical) else f"{part}"
            for part in (self.lower, self.body, self.upper)
        )
        if self.is_equality:
            return f"{body} == {upper}"
        if _is_infinite(self.lower):
            return f"{body} <= {upper}"
        if _is_infinite(self.upper):
            return f"{body} >= {lower}"
        return f"{lower} <= {body} <= {upper}"


def between(lower: Any, body: Any, upper: Any) -> Constraint:
    """The two-sided constraint `lower <= body <= upper`, whose sides hold no variable."""
    if any(map(is_array, (lower, body, upper))):
        from signofrac.modeling.arrays import entrywise

        return entrywise(between, lower, body, upper)
    if has_units(lower, body, upper):
        from signofrac.modeling.units.measured import measured_between

        return measured_between(lower, body, upper)
    return _checked(lower, body, upper)


def _checked(lower: Operand, body: Operand, upper: Operand, is_difference: bool = False) -> Constraint:
    return Constraint(
        as_limit(lower, "the lower side of a constraint", -math.inf),
        as_expression(body),
        as_limit(upper, "the upper side of a constraint", math.inf),
        is_difference=is_difference,
    )


def compare(left: Operand, relation: str, right: Operand) -> Constraint:
    """The constraint `left relation right`, where the relation is `<=`, `>=` or `==`."""
    is_difference = False
    if isinstance(right, Expression) and right.varies:
        if isinstance(left, Expression) and left.varies:
            left, right, is_difference = left - right, 0.0, True
        else:
            left, right, relation = right, left, {"<=": ">=", ">=": "<=", "==": "=="}[relation]
    lower, upper = -math.inf if relation == "<=" else right, math.inf if relation == ">=" else right
    return _checked(lower, left, upper, is_difference)


def as_limit(value: Operand | None, what: str, absent: float) -> Operand:
    """A checked bound or side. `absent` is the infinity that means no limit."""
    if value is None:
        return absent
    if isinstance(value, Expression):
        if value.varies:
            raise ModelError(
                f"{what} cannot hold a variable, and is {value.brief()}; write a constraint for it"
            )
        return value
    try:
        limit = math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        limit = math.nan
    if math.isnan(limit) or limit == -absent:
        raise ModelError(f"{what} must be a number or {absent}, not {value!r:.60}")
    return limit


def _is_infinite(side: Operand) -> bool:
    return not isinstance(side, Expression) and math.isinf(side)
