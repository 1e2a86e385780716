"""A model from SymPy expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import sympy
from sympy.codegen import cfunctions
from sympy.matrices.expressions.matexpr import MatrixElement

from signofrac.formats import logic
from signofrac.formats.sympy.domains import Domain
from signofrac.formats.sympy.functions import OWN_FUNCTIONS
from signofrac.formats.sympy.piecewise import take_piecewise_apart
from signofrac.formats.translating import (
    CALLS,
    Build,
    Translator,
    add,
    divide,
    located,
    multiply,
    power,
    unsupported,
)
from signofrac.functions import FUNCTIONS
from signofrac.modeling.constraint import Constraint, between, compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant, Expression, Power, finite, postorder
from signofrac.modeling.model import Model
from signofrac.modeling.problem import Problem, denominator_of
from signofrac.modeling.variable import Variable

_LEAVES = (sympy.Symbol, sympy.Indexed, MatrixElement)
_RELATIONS = {sympy.Le: "<=", sympy.Ge: ">=", sympy.Eq: "=="}
_LOGIC: dict[type, Build] = {
    sympy.And: logic.all_of,
    sympy.Or: logic.any_of,
    sympy.Not: logic.negated,
    sympy.Implies: logic.implied,
    sympy.ITE: logic.implied,
}
_CALLS = {getattr(sympy, f.sympy): CALLS[name] for name, f in FUNCTIONS.items() if f.sympy}
_CALLS |= {getattr(cfunctions, name): CALLS[name] for name in ("log1p", "log10", "hypot")}
_CALLS |= {function: CALLS[name] for name, function in OWN_FUNCTIONS.items()}
_CALLS[sympy.sign] = lambda x: (
    logic.count(logic.compared(">", x, 0.0)) - logic.count(logic.compared("<", x, 0.0))
)


def from_sympy(
    *,
    minimize: Any = (),
    maximize: Any = (),
    subject_to: Any = (),
    parameters: Mapping[Any, float] | None = None,
    name: str = "model",
) -> Model:
    """A model of SymPy objectives and conditions, each given alone, in a list, or by name in a dict.

    Every symbol that is not a key of `parameters` becomes a variable, as its assumptions describe it.

    Symbols may be indexed, also inside a `Sum` or `Product` with whole limits. They translate like this:

    - `integer` and `positive` give such variables, and `nonnegative` and `nonpositive` a bound of zero.
      `negative` and `nonzero` exclude zero, if need be by a constraint `NAME_nonzero`. `even`, `prime`,
      `imaginary` and the like are refused.
    - `x <= 5` and `Contains` with an `Interval`, a `Range` or a `FiniteSet` give bounds, an integer or a
      catalogue.
    - Any other `<=`, `>=` or `Eq`, or `&` of them, gives constraints; `<` and `>` are refused there.
    - `Or`, `Implies`, `Not`, `Equivalent` and `ITE` give conditions.
    - `Piecewise` gives `where`, which is undefined where no condition holds. Lines that meet, under
      conditions `x < a` with rising numbers, become one curve.

    SymPy simplifies as you type, so `x/x` is 1 before signofrac sees it. Build it with `evaluate=False` to
    keep its domain.
    """
    reader = _Reader(Model(name))
    for symbol, value in (parameters or {}).items():
        reader.add_parameter(symbol, value)
    rows = []
    for label, place, condition in _entries("subject_to", subject_to):
        with located(place):
            rows.append((label, place, [part for part in _conjuncts(condition) if not reader.narrow(part)]))
    for symbol in sorted(reader.domains, key=sympy.default_sort_key):
        reader.leaf(symbol)
    for given, sense in ((minimize, reader.model.minimize), (maximize, reader.model.maximize)):
        for label, place, expression in _entries(sense.__name__, given):
            with located(place):
                if not isinstance(cost := _checked(expression), sympy.Expr):
                    raise ModelError(f"{cost!s:.60} is not supported as an objective, which is a number")
                sense(reader.translate(cost), label)
    # Named constraints first, so that no name made up for another can collide with theirs.
    for label, place, parts in sorted(rows, key=lambda row: row[0] is None):
        with located(place):
            if parts:
                reader.model.subject_to(*map(reader.row, parts), name=label)
    reader.exclude_zeros()
    return reader.model


class _Reader(Translator):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model
        self.domains: dict[Any, Domain] = {}
        self.leaves: dict[Any, Expression] = {}

    def add_parameter(self, symbol: Any, value: float) -> None:
        if not isinstance(symbol, _LEAVES):
            raise ModelError(f"the keys of parameters must be SymPy symbols, not {symbol!r:.60}")
        self.leaves[symbol] = self.model.parameter(_name(symbol), value)

    def leaf(self, symbol: Any) -> Expression:
        if symbol not in self.leaves:
            name = _name(symbol)
            if name in self.model.variables or name in self.model.parameters:
                raise ModelError(f"two symbols with different assumptions are both named {name}")
            self.leaves[symbol] = self.model.add_variable(self._domain(symbol).variable(name))
        return self.leaves[symbol]

    def narrow(self, condition: Any) -> bool:
        """Takes a condition on one variable alone into its domain, and says whether it was one."""
        if isinstance(condition, sympy.Le | sympy.Ge):
            small, large = condition.lts, condition.gts
            if self._is_variable(small) and large.is_number:
                self._domain(small).upper = min(self._domain(small).upper, _number(large))
                return True
            if self._is_variable(large) and small.is_number:
                self._domain(large).lower = max(self._domain(large).lower, _number(small))
                return True
        elif isinstance(condition, sympy.Or) and len(symbols := set(condition.free_symbols)) == 1:
            if all(isinstance(c, sympy.Eq) and c.lhs in symbols and c.rhs.is_number for c in condition.args):
                return self._narrow_to_set(symbols.pop(), sympy.FiniteSet(*(c.rhs for c in condition.args)))
        elif isinstance(condition, sympy.Contains):
            return self._narrow_to_set(*condition.args)
        return False

    def row(self, condition: Any) -> Constraint:
        if condition is sympy.false:
            return between(1, 0, math.inf)
        if isinstance(condition, sympy.Contains) and _is_closed_interval(condition.args[1]):
            body, interval = condition.args
            lower, upper = (self._side(side) for side in (interval.start, interval.end))
            return between(lower, self.translate(body), upper)
        if type(condition) in _LOGIC or isinstance(condition, sympy.Equivalent | sympy.Ne):
            return logic.as_constraint(self.translate(condition))
        if type(condition) not in _RELATIONS:
            raise ModelError(
                f"{condition!s:.60} is no constraint: a condition takes <=, >=, Eq, And, Or, Implies, or "
                "Contains with a closed interval or, for one variable, a set of numbers"
            )
        left, right = (self.translate(side) for side in condition.args)
        return compare(left, _RELATIONS[type(condition)], right)

    def exclude_zeros(self) -> None:
        """No bound can say `x != 0`. Where nothing else excludes zero, a constraint undefined there does."""
        poles = {id(_pole(node)) for node in postorder(Problem.of(self.model).expressions)}
        for symbol, x in self.leaves.items():
            if isinstance(x, Variable) and symbol.is_zero is False and id(x) not in poles:
                lower, upper = x.range()
                if lower <= 0 <= upper and not x.positive:
                    row = 1 / x >= 0 if lower == 0 else 1 / x <= 0 if upper == 0 else x**-2 >= 0
                    self.model.subject_to(row, name=f"{x.name}_nonzero")

    def take_apart(self, node: Any) -> tuple[Build, Sequence[Any]]:
        if isinstance(node, _LEAVES):
            return lambda: self.leaf(node), ()
        if node.is_Add:
            return add, node.args
        if node.is_Mul:
            return _take_product_apart(node)
        if node.is_Pow:
            return partial(power, is_positive=bool(node.base.is_positive)), node.args
        if (build := _CALLS.get(type(node))) is not None:
            if isinstance(node, sympy.log) and len(node.args) == 2:  # with a base
                return lambda x, base: divide(build(x), build(base)), node.args
            return build, node.args
        if isinstance(node, sympy.Piecewise):
            return take_piecewise_apart(node)
        if node.is_Relational:
            return partial(logic.compared, node.rel_op), node.args
        if type(node) in _LOGIC:
            return _LOGIC[type(node)], node.args
        if isinstance(node, sympy.Equivalent):
            return lambda first, *rest: logic.all_of(*(logic.equivalent(first, r) for r in rest)), node.args
        if node is sympy.true or node is sympy.false:
            return lambda: float(bool(node)), ()
        if isinstance(node, sympy.Sum | sympy.Product):
            return _take_series_apart(node)
        if getattr(node, "is_number", False):
            return lambda: finite(_number(node)), ()
        raise unsupported(f"{node!s:.60}")

    def _side(self, side: Any) -> Any:
        return _number(side) if side.is_number else self.translate(side)

    def _is_variable(self, node: Any) -> bool:
        return isinstance(node, _LEAVES) and node not in self.leaves

    def _domain(self, symbol: Any) -> Domain:
        if symbol not in self.domains:
            self.domains[symbol] = Domain.assumed(symbol)
        return self.domains[symbol]

    def _narrow_to_set(self, symbol: Any, allowed: Any) -> bool:
        if not self._is_variable(symbol) or allowed.free_symbols:
            return False
        domain = self._domain(symbol)
        is_range = isinstance(allowed, sympy.Range)
        if allowed in (sympy.Integers, sympy.Naturals, sympy.Naturals0) or (is_range and allowed.step == 1):
            domain.is_integer = True
        elif isinstance(allowed, sympy.FiniteSet) or (is_range and allowed.is_finite_set):
            values = set(map(_number, allowed))
            domain.values = values if domain.values is None else domain.values & values
        elif not _is_closed_interval(allowed):
            return False
        domain.lower = max(domain.lower, _number(allowed.inf))
        domain.upper = min(domain.upper, _number(allowed.sup))
        return True


def _entries(what: str, given: Any) -> list[tuple[str | None, str, Any]]:
    """Each item's name, if it has one, its place for messages, and the item."""
    if isinstance(given, Mapping):
        return [(name, f"{what}[{name!r}]", item) for name, item in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [(None, f"{what}[{k}]", item) for k, item in enumerate(given)]
    return [(None, what, given)]


def _checked(item: Any) -> Any:
    if isinstance(item, bool):
        raise ModelError(f"this is Python's {item}, as == gives in SymPy; write an equation as Eq(a, b)")
    try:
        return sympy.sympify(item, strict=True)  # strict: text would be run as code
    except sympy.SympifyError:
        raise ModelError(f"expected a SymPy expression, not {item!r:.60}") from None


def _conjuncts(condition: Any) -> Iterator[Any]:
    condition = _checked(condition)
    if isinstance(condition, sympy.And):
        for part in condition.args:
            yield from _conjuncts(part)
    elif condition is not sympy.true:
        yield condition


def _take_product_apart(node: Any) -> tuple[Build, Sequence[Any]]:
    """SymPy holds a quotient as a product with powers of -1."""
    for sign in (factor for factor in node.args if isinstance(factor, sympy.sign)):
        (x,) = sign.args
        if (
            root := sympy.Pow(sympy.Abs(x, evaluate=False), sympy.Rational(1, 3), evaluate=False)
        ) in node.args:
            others = list(node.args)  # those two are the real cube root
            others.remove(sign)
            others.remove(root)
            return lambda x, rest: multiply(rest, CALLS["cbrt"](x)), [x, sympy.Mul(*others, evaluate=False)]
    above = [factor for factor in node.args if not (factor.is_Pow and factor.exp == -1)]
    below = [factor.base for factor in node.args if factor.is_Pow and factor.exp == -1]
    if not below:
        return multiply, above
    return lambda *args: divide(multiply(*args[: len(above)]), multiply(*args[len(above) :])), above + below


def _take_series_apart(node: Any) -> tuple[Build, Sequence[Any]]:
    """The terms one by one: a closed form may have poles that the series has not."""
    *inner, (index, first, last) = node.limits
    if not (first.is_Integer and last.is_Integer and first <= last + 1):
        raise ModelError(f"the limits of {node!s:.60} must be whole numbers in rising order")
    term = node.func(node.function, *inner) if inner else node.function
    terms = [term.subs(index, k) for k in range(first, last + 1)]
    return add if isinstance(node, sympy.Sum) else multiply, terms


def _pole(node: Expression) -> Expression | None:
    """An exponent that is a parameter may change its sign, so its power makes no sure pole."""
    is_unsure = isinstance(node, Power) and not isinstance(node.args[1], Constant)
    return None if is_unsure else denominator_of(node)


def _is_closed_interval(allowed: Any) -> bool:
    return isinstance(allowed, sympy.Interval) and all(
        end.is_infinite or not is_open
        for end, is_open in ((allowed.start, allowed.left_open), (allowed.end, allowed.right_open))
    )


def _name(symbol: Any) -> str:
    if isinstance(symbol, sympy.Symbol):
        return str(symbol)
    base, *indices = symbol.args
    if any(index.free_symbols for index in indices):
        raise ModelError(f"the index of {symbol} must be a number")
    return f"{base}[{','.join(map(str, indices))}]"


def _number(node: Any) -> float:
    try:
        value = float(node)
    except TypeError:
        value = math.nan
    if math.isnan(value):
        raise ModelError(f"{node!s:.60} is not a real number")
    return value
