"""AMPL's operators and functions, on numbers and on expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from signofrac.formats.mod.parsing.syntax import Fault, unsupported
from signofrac.formats.mod.sets import Members
from signofrac.formats.translating import WITH_JUMPS
from signofrac.functions import FUNCTIONS
from signofrac.modeling.expression import Expression, Operand, Sum, finite
from signofrac.modeling.functions import call
from signofrac.modeling.messages import listed, suggestion
from signofrac.modeling.printing import number_text


def _remainder(dividend: float, divisor: float) -> float:
    if math.fmod(dividend, divisor) != dividend % divisor:
        raise Fault("`mod` of a negative number is ambiguous; add a multiple of the divisor first")
    return dividend % divisor


def _round(value: float, digits: float | None = None) -> float:
    if digits is None:
        return math.copysign(math.floor(abs(value) + 0.5), value)
    return round(value, int(digits))


def _truncate(value: float, digits: float = 0.0) -> float:
    from decimal import Decimal

    return float(Decimal(math.trunc(Decimal(repr(value)).scaleb(int(digits)))).scaleb(-int(digits)))


_Function = Callable[..., Any]
_ON_NUMBERS: dict[str, _Function] = {
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "div": lambda dividend, divisor: math.trunc(dividend / divisor),
    "mod": _remainder,
    "round": _round,
    "trunc": _truncate,
    **{name: function.value for name, function in FUNCTIONS.items()},
}
_ON_EXPRESSIONS: dict[str, _Function] = {"*": operator.mul, "/": operator.truediv, "^": operator.pow}
_ARGUMENT_COUNTS: dict[str, Sequence[int]] = {
    **{name: [f.arity] if f.arity else range(1, 2**31) for name, f in FUNCTIONS.items()},
    "round": [1, 2],
    "trunc": [1, 2],
}
_OPERATORS = ("*", "/", "^", "div", "mod")
_RANDOM = "Beta Cauchy Exponential Gamma Irand224 Normal Normal01 Poisson Uniform Uniform01"

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
}


def operand(value: Any) -> Operand:
    """`value`, which must be a number or an expression."""
    if isinstance(value, float | Expression):
        return value
    raise Fault(f"expected a number here, not {describe(value)}")


def describe(value: Any) -> str:
    if isinstance(value, Expression):
        return value.brief()
    kinds = {bool: "a condition", tuple: "a list in brackets (is there a decimal comma?)"}
    if isinstance(value, Members) or type(value) in kinds:
        return kinds.get(type(value), "a set")
    return f"the text {value!r:.40}" if isinstance(value, str) else number_text(value)


def require_function(name: str, count: int) -> None:
    if name in _RANDOM.split():
        raise unsupported(f"the random function {name}")
    if name not in _ON_NUMBERS or name in _OPERATORS:
        hint = "; the natural logarithm is log" if name == "ln" else suggestion(name, _ON_NUMBERS)
        raise Fault(f"there is no function {name}{hint}")
    if count not in _ARGUMENT_COUNTS.get(name, [1]):
        raise Fault(f"{name} cannot take {count} argument(s)")


def apply(name: str, args: Sequence[Any], pin: Callable[[Expression], float]) -> Operand:
    """An operator or function. `pin` gives a number for parameters where no expression can stand."""
    expressions = [arg for arg in map(operand, args) if isinstance(arg, Expression)]
    if expressions:
        # No expression holds an infinity, as the bound `Infinity * scale` would.
        if name in _ON_EXPRESSIONS and (len(expressions) == 2 or expressions[0].varies or _are_finite(args)):
            return _ON_EXPRESSIONS[name](*args)
        varies = any(expression.varies for expression in expressions)
        if (function := FUNCTIONS.get(name)) and (varies or name not in WITH_JUMPS):
            return call(function, *(args if function.arity else _without(function.value(), args)))
        if varies:
            known = listed([*FUNCTIONS])
            raise Fault(f"{name} of a variable is not supported: variables may stand in + - * / ^, {known}")
        args = [arg if type(arg) is float else pin(arg) for arg in args]
    try:
        value = float(_ON_NUMBERS[name](*args))
    except Fault:
        raise
    except (ArithmeticError, ValueError):
        value = math.nan
    if math.isfinite(value) or not args or (math.isinf(value) and any(map(math.isinf, args))):
        return value
    texts = [number_text(arg) for arg in args]
    text = f" {name} ".join(texts) if name in _OPERATORS else f"{name}({', '.join(texts)})"
    is_division = name in ("/", "div", "mod") and args[1] == 0
    raise Fault(f"division by zero in {text}" if is_division else f"{text} has no finite real value")


class Total:
    """Gathers the terms of a sum into one flat expression."""

    def __init__(self) -> None:
        self.terms: list[Expression] = []
        self.coefficients: list[float] = []
        self._constant = 0.0

    def add(self, coefficient: float, term: Any) -> None:
        if not isinstance(term := operand(term), Expression):
            was_finite = math.isfinite(self._constant) and math.isfinite(term)
            self._constant += coefficient * term
            if math.isnan(self._constant) or (was_finite and math.isinf(self._constant)):
                raise Fault("this sum has no finite real value")
            return
        if isinstance(term, Sum) and term.size == 1 and term.constant == 0:
            coefficient, term = finite(coefficient * term.coefficients[0]), term.args[0]
        self.terms.append(term)
        self.coefficients.append(coefficient)

    def value(self) -> Operand:
        if not self.terms:
            return self._constant
        if math.isinf(self._constant) and not any(term.varies for term in self.terms):
            return self._constant  # a bound such as Infinity - margin
        if self.coefficients == [1.0] and self._constant == 0:
            return self.terms[0]
        return Sum(self.terms, self.coefficients, finite(self._constant))


def _are_finite(terms: Iterable[Operand]) -> bool:
    return all(isinstance(term, Expression) or math.isfinite(term) for term in terms)


def _without(neutral: float, terms: Iterable[Operand]) -> list[Operand]:
    """No expression holds an infinity, so the one that cannot change a maximum or a minimum is dropped."""
    return [term for term in terms if isinstance(term, Expression) or term != neutral]
