"""Expressions, kept as the user wrote them so that their domain is the user's."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from threading import Lock
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from signofrac.functions import PRIMITIVES
from signofrac.functions.base import Primitive
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import AND, OR, Connective, Logical
from signofrac.functions.piecewise.absolute import ABS
from signofrac.modeling.errors import ModelError, NotAnIndex, Undefined
from signofrac.modeling.operand import NumPyOperand, is_pandas
from signofrac.modeling.units import has_units

if TYPE_CHECKING:
    from signofrac.modeling.constraint import Constraint

Operand: TypeAlias = "Expression | float"
Step: TypeAlias = "tuple[Expression, int, tuple[int, ...]]"


class Joinable(NumPyOperand):
    """The operators `|`, `&` and `~`, which constraints and binaries share."""

    __slots__ = ()

    def __or__(self, other: Any) -> Constraint:
        return _join(OR, self, other)

    def __ror__(self, other: Any) -> Constraint:
        return _join(OR, other, self)

    def __and__(self, other: Any) -> Constraint:
        return _join(AND, self, other)

    def __rand__(self, other: Any) -> Constraint:
        return _join(AND, other, self)

    def __invert__(self) -> Constraint:
        from signofrac.modeling.conditions.building import negation

        return negation(self)


class Expression(Joinable):
    """A node of an immutable expression graph. Subexpressions may be shared.

    Expressions are built from variables, parameters and numbers by `+ - * / ** // %`, `abs` and signofrac's
    functions. Comparing two by `<=`, `>=` or `==` gives a `Constraint`.
    """

    __slots__ = ("args", "varies")
    args: Sequence[Expression]
    varies: bool  # whether a variable occurs in it; otherwise it is made of numbers and parameters

    def compute(self, values: Sequence[float]) -> float:
        """The value of this node, given the values of its arguments."""
        raise NotImplementedError

    def with_args(self, args: Sequence[Expression]) -> Expression:
        """The same operation on other arguments."""
        raise NotImplementedError

    def __add__(self, other: Operand) -> Expression:
        return _as_sum(self).plus(other, 1.0) if _is_operand(other) else _foreign(self, "add", other)

    def __radd__(self, other: float) -> Expression:
        return self.__add__(other)

    def __sub__(self, other: Operand) -> Expression:
        return _as_sum(self).plus(other, -1.0) if _is_operand(other) else _foreign(self, "sub", other)

    def __rsub__(self, other: float) -> Expression:
        return Sum([self], [-1.0], finite(other)) if _is_operand(other) else _foreign(self, "rsub", other)

    def __neg__(self) -> Expression:
        return _scaled(self, -1.0)

    def __pos__(self) -> Expression:
        return self

    def __mul__(self, other: Operand) -> Expression:
        if isinstance(other, Expression):
            return Product(self, other)
        return _scaled(self, finite(other)) if _is_operand(other) else _foreign(self, "mul", other)

    def __rmul__(self, other: float) -> Expression:
        return self.__mul__(other)

    def __truediv__(self, other: Operand) -> Expression:
        if not _is_operand(other):
            return _foreign(self, "truediv", other)
        if not isinstance(other, Expression) and other == 0:
            raise ModelError(f"division by zero in {self.brief()} / 0")
        return Quotient(self, as_expression(other))

    def __rtruediv__(self, other: float) -> Expression:
        return Quotient(Constant(other), self) if _is_operand(other) else _foreign(self, "rtruediv", other)

    def __pow__(self, other: Operand) -> Expression:
        return _power(self, as_expression(other)) if _is_operand(other) else _foreign(self, "pow", other)

    def __rpow__(self, other: float) -> Expression:
        return _power(Constant(other), self) if _is_operand(other) else _foreign(self, "rpow", other)

    def __abs__(self) -> Expression:
        return Call(ABS, self)

    def __floordiv__(self, other: Operand) -> Any:
        return (self / other).__floor__() if _is_operand(other) else _foreign(self, "floordiv", other)

    def __rfloordiv__(self, other: float) -> Any:
        return (other / self).__floor__() if _is_operand(other) else _foreign(self, "rfloordiv", other)

    def __mod__(self, other: Operand) -> Any:
        return self - other * (self // other) if _is_operand(other) else _foreign(self, "mod", other)

    def __rmod__(self, other: float) -> Any:
        return other - self * (other // self) if _is_operand(other) else _foreign(self, "rmod", other)

    def __divmod__(self, other: Operand) -> tuple[Any, Any]:
        return self // other, self % other

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise NotAnIndex(
            f"{self.brief()} is an expression, and cannot be rounded to a number: write "
            "signofrac.floor(x + 0.5), signofrac.floor(x) or signofrac.ceil(x), or declare an integer"
        )

    __int__ = __trunc__ = __round__

    def __le__(self, other: Operand) -> Constraint:
        return _compare(self, "<=", other)

    def __ge__(self, other: Operand) -> Constraint:
        return _compare(self, ">=", other)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return _compare(self, "==", other)

    def __lt__(self, other: Operand) -> NoReturn:
        raise ModelError(
            "expressions cannot be compared with < or >: a constraint takes <=, >= or ==, and the least "
            "or greatest of expressions is signofrac.minimum(...) or signofrac.maximum(...). In where and "
            "implies, write x < 1 as ~(x >= 1)"
        )

    __gt__ = __lt__

    def __ne__(self, other: object) -> bool:
        if _is_operand(other):
            raise ModelError("a constraint cannot say !=; it takes <=, >= or ==. Write n != 3 as ~(n == 3)")
        return True

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError("^ is not a power in Python: write **")

    __rxor__ = __xor__
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"{self.brief()} has no truth value before the model is solved: in place of `if`, write "
            "signofrac.where(condition, a, b) or signofrac.implies(condition, constraint)"
        )

    def __index__(self) -> NoReturn:
        raise NotAnIndex(
            f"{self.brief()} is an expression, and cannot be an index or a count. To pick from a list, write "
            "signofrac.interp(n, range(len(values)), values), or make the row a choice: "
            "model.choice(name, table)"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"{self.brief()} is an expression, not a number: use functions such as signofrac.sqrt in place "
            "of the math module's, and result[...] for its value"
        )

    def __repr__(self) -> str:
        return self.brief(10_000)

    def brief(self, width: int = 60) -> str:
        """The expression as text, cut to `width` characters."""
        from signofrac.modeling.printing import to_text

        return to_text(self, width=width)


class Constant(Expression):
    __slots__ = ("value",)

    def __init__(self, value: float) -> None:
        self.args, self.varies, self.value = (), False, finite(value)

    def compute(self, values: Sequence[float]) -> float:
        return self.value


class Operation(Expression):
    """An expression with arguments."""

    __slots__ = ()

    def __init__(self, *args: Expression) -> None:
        self.args = args
        self.varies = args[0].varies or any(arg.varies for arg in args)

    def with_args(self, args: Sequence[Expression]) -> Expression:
        return type(self)(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list of steps: pickle and deepcopy would overflow the stack on a deep graph.
        nodes = list(postorder([self]))
        place = {id(node): k for k, node in enumerate(nodes)}
        steps: list[Any] = []
        for node in nodes:
            data = (node.coefficients, node.constant) if isinstance(node, Sum) else ()
            kind = node.function if isinstance(node, Call) else type(node)
            is_leaf = not isinstance(node, Operation)
            steps.append(node if is_leaf else (kind, [place[id(arg)] for arg in node.args], data))
        return _replay, (steps,)


class Sum(Operation):
    """`constant + coefficients[0]*args[0] + ...`

    A sum that grows by one term shares its lists with the shorter sum, which reads only its own
    first `size` entries. So `sum(terms)` takes linear time and stays flat.
    """

    __slots__ = ("_coefficients", "_terms", "constant", "size")

    def __init__(self, terms: list[Expression], coefficients: list[float], constant: float = 0.0) -> None:
        self._terms, self._coefficients, self.constant = terms, coefficients, constant
        self.size = len(terms)
        self.varies = (self.size > 0 and terms[0].varies) or any(term.varies for term in terms)

    @property
    def args(self) -> Sequence[Expression]:  # type: ignore[override]
        return self._terms[: self.size]

    @property
    def coefficients(self) -> list[float]:
        return self._coefficients[: self.size]

    def compute(self, values: Sequence[float]) -> float:
        return math.fsum([self.constant, *map(float.__mul__, self._coefficients, values)])

    def with_args(self, args: Sequence[Expression]) -> Expression:
        return Sum(list(args), self.coefficients, self.constant)

    def plus(self, other: Operand, sign: float) -> Sum:
        longer = Sum.__new__(Sum)
        longer._terms, longer._coefficients = self._terms, self._coefficients
        longer.size, longer.constant, longer.varies = self.size, self.constant, self.varies
        if not isinstance(other, Expression):
            longer.constant = finite(self.constant + sign * finite(other))
            return longer
        if isinstance(other, Sum) and other.size == 1 and other.constant == 0:
            sign *= other._coefficients[0]
            other = other._terms[0]
        with _EXTENDING:
            if self.size == 1 or len(self._terms) != self.size:
                longer._terms, longer._coefficients = self._terms[: self.size], self.coefficients
            longer._terms.append(other)
            longer._coefficients.append(sign)
        longer.size += 1
        longer.varies = self.varies or other.varies
        return longer


class Product(Operation):
    __slots__ = ()

    def compute(self, values: Sequence[float]) -> float:
        return values[0] * values[1]


class Quotient(Operation):
    __slots__ = ()

    def compute(self, values: Sequence[float]) -> float:
        return values[0] / values[1]


class Power(Operation):
    """`args[0] ** args[1]`, of which at most one varies."""

    __slots__ = ()

    def compute(self, values: Sequence[float]) -> float:
        return math.pow(values[0], values[1])


class Call(Operation):
    """One of the functions in `signofrac.functions`."""

    __slots__ = ("function",)

    def __init__(self, function: Primitive, *args: Expression) -> None:
        super().__init__(*args)
        self.function = function

    def compute(self, values: Sequence[float]) -> float:
        return self.function.value(*values)

    def with_args(self, args: Sequence[Expression]) -> Expression:
        return Call(self.function, *args)


def finite(value: Any) -> float:
    """`value` as a float, which must be finite."""
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ModelError(f"the numbers in an expression must be finite, and one is {number}")
    return number


def as_expression(value: Operand) -> Expression:
    if isinstance(value, Expression):
        return value
    if not _is_operand(value):
        raise ModelError(f"expected an expression or a number, not {type(value).__name__}")
    return Constant(value)


def postorder(roots: Iterable[Expression]) -> Iterator[Expression]:
    """Every node under `roots` once, arguments first, without recursion."""
    seen: set[int] = set()
    stack: list[tuple[Expression | None, Iterator[Expression]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if id(node) not in seen:
                seen.add(id(node))
                if args := node.args:
                    stack.append((node, iter(args)))
                    break
                yield node
        else:
            if (parent := stack.pop()[0]) is not None:
                yield parent


def steps_of(roots: Iterable[Expression]) -> list[Step]:
    """Every node under `roots` with its id and those of its arguments, for repeated evaluation."""
    return [(node, id(node), tuple(map(id, node.args))) for node in postorder(roots)]


def has_conditions(steps: Iterable[Step]) -> bool:
    return any(type(step[0]) is Call and isinstance(step[0].function, Logical) for step in steps)


def number(value: Operand) -> float:
    """The present value of a number, or of an expression in parameters alone."""
    if not isinstance(value, Expression):
        return float(value)
    if not value.args:
        return value.compute([])
    from signofrac.modeling.evaluation.values import evaluate

    try:
        return evaluate([value], {})[0]
    except Undefined:
        raise ModelError(f"{value.brief()} has no finite real value") from None


_EXTENDING = Lock()  # two threads may extend the same sum


def _is_operand(value: object) -> bool:
    return isinstance(value, (Expression, float, int, Real))


def _as_sum(expression: Expression) -> Sum:
    return expression if isinstance(expression, Sum) else Sum([expression], [1.0])


def _scaled(expression: Expression, factor: float) -> Expression:
    if isinstance(expression, Sum) and expression.size == 1 and expression.constant == 0 and factor == -1:
        return Sum([expression.args[0]], [-expression.coefficients[0]])
    return Sum([expression], [factor])


def _power(base: Expression, exponent: Expression) -> Expression:
    if not exponent.varies:
        return Power(base, exponent)
    from signofrac.modeling.evaluation.positivity import is_always_positive

    if not is_always_positive(base):
        raise ModelError(
            f"({base.brief()}) ** ({exponent.brief()}): a variable exponent needs a base that the bounds "
            "keep above zero; to leave out the points where it is not, write exp(exponent * log(base))"
        )
    return Call(EXP, exponent * Call(LOG, base)) if base.varies else Power(base, exponent)


def _compare(left: Expression, relation: str, right: Any) -> Constraint:
    from signofrac.modeling.constraint import compare

    if _is_operand(right):
        return compare(left, relation, right)
    return _foreign(left, {"<=": "le", ">=": "ge", "==": "eq"}[relation], right)


def _join(connective: Connective, left: Any, right: Any) -> Any:
    from signofrac.modeling.conditions.building import joined

    return joined(connective, left, right)


def _foreign(expression: Expression, operation: str, other: object) -> Any:
    """An operation with what is no number or expression: a thing with units, or else not ours to do."""
    if is_pandas(other):
        from signofrac.modeling.arrays import entrywise

        return entrywise(lambda entry: getattr(expression, f"__{operation}__")(entry), other)
    if not has_units(other):
        return NotImplemented
    from signofrac.modeling.units.measured import beside

    return getattr(beside(expression, other), f"__{operation}__")(other)


def _replay(steps: list[Any]) -> Expression:
    nodes: list[Expression] = []
    for step in steps:
        if isinstance(step, tuple):
            kind, places, data = step
            args = [nodes[k] for k in places]
            if isinstance(kind, str | Primitive):  # older pickles have the function's name
                step = Call(PRIMITIVES[kind] if isinstance(kind, str) else kind, *args)
            else:
                step = Sum(args, *data) if kind is Sum else kind(*args)
        nodes.append(step)
    return nodes[-1]
