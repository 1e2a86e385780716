"""Expressions with units.

A `Measured` wraps a plain expression, and is not one, so that plain expressions know nothing of units. Each
operation checks dimensions and puts the conversion factors into the plain expression.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from signofrac.functions.base import ElementaryFunction
from signofrac.modeling.arrays import ExpressionArray, entrywise
from signofrac.modeling.constraint import Constraint, between, compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Constant, Expression, Joinable, Operand, as_expression
from signofrac.modeling.functions import call
from signofrac.modeling.operand import is_pandas
from signofrac.modeling.units import HasUnits, Units, dimensions, first_with_units, has_units
from signofrac.modeling.units.dimensions import Unit, pint
from signofrac.modeling.variable import Parameter, Variable


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredConstraint(Constraint):
    """A class of its own, so that a plain constraint has no field to fill."""

    units: Units | None = None

    @classmethod
    def of(cls, row: Constraint, units: Units | None) -> MeasuredConstraint:
        return cls(row.lower, row.body, row.upper, units, is_difference=row.is_difference)


def _operator(operation: Callable[[Measured, Measured], Any], is_reflected: bool = False) -> Any:
    def method(self: Measured, other: Any) -> Any:
        if is_pandas(other) or (isinstance(other, pint.Quantity) and np.ndim(other.magnitude)):
            return entrywise(method, self, other)
        if not isinstance(other, Expression | Real) and not has_units(other):
            return NotImplemented
        operand = measured(other, self.units)
        return operation(operand, self) if is_reflected else operation(self, operand)

    return method


def _additive(operation: Callable[[Any, Any], Any], verb: str) -> Callable[[Measured, Measured], Measured]:
    def apply(left: Measured, right: Measured) -> Measured:
        terms, unit = alike([left, right], verb)
        return Measured(operation(*terms), unit)

    return apply


def _multiplicative(operation: Callable[[Any, Any], Any]) -> Callable[[Measured, Measured], Measured]:
    def apply(left: Measured, right: Measured) -> Measured:
        unit = dimensions.tidy(operation(left.units, dimensions.beside(right.units, left.units)))
        if isinstance(right.magnitude, float) and right.magnitude == 1:  # a bare unit
            return Measured(left.magnitude, unit)
        return Measured(operation(left.magnitude, right.magnitude), unit)

    return apply


def _power(base: Measured, exponent: Measured) -> Any:
    power = exponent.plain("an exponent")
    if not isinstance(power, Expression):
        return Measured(base.magnitude**power, dimensions.tidy(base.units**power))
    return base.plain(f"the base of a power whose exponent, {power.brief()}, is not a fixed number") ** power


def _relation(relation: str) -> Callable[[Measured, Measured], Constraint]:
    def apply(left: Measured, right: Measured) -> Constraint:
        (a, b), unit = alike([left, right], "compare", prefer_data=True)
        return _row(compare(a, relation, b), unit)

    return apply


class Measured(HasUnits, Joinable):
    """An expression, a variable or a parameter with units.

    `units=` takes a unit, or text that Pint's application registry reads. Without it, a variable or a
    parameter has the units of its first bound or value that is a quantity. Plain numbers among those are in
    the declared units, and a bound may be a parameter with units. If you use a registry of your own, pass its
    units, and results come back in it.

    Sums, comparisons, `between`, `minimum` and `maximum` need like dimensions. A plain number has none, but a
    plain 0 goes with any. A base with a dimension needs a plain number as its exponent. `magnitude` is the
    plain expression for the number of `units`.

    A bound, a start, a value or a curve's point may be given in °C, and is then a temperature: 20 °C is
    293.15 K. For a difference, write `Quantity(20, "delta_degC")`.

    The solver sees plain numbers, with the conversion factors as coefficients. So do `model.variables`,
    `model.write` and the conversions to other systems.

    - A variable is in its declared units.
    - An objective is in the units of its expression, with like units cancelled. Choose others with `to`.
    - A constraint and its multiplier are in the units of its side without variables, or else in the simpler
      units of the two sides.
    """

    __slots__ = ("magnitude", "units")

    def __init__(self, magnitude: Operand, units: Unit) -> None:
        self.magnitude: Any = magnitude
        """The plain expression for the number of `units`."""
        self.units = units

    def to(self, units: Any) -> Measured:
        """The same in other units."""
        unit = dimensions.parse(units, "the units", self.units)
        return Measured(magnitude_in(self, unit, self.brief()), unit)

    @property
    def name(self) -> str:
        return str(self.magnitude.name)

    @property
    def value(self) -> Any:
        """Of a parameter. It may be set to a quantity, or to a number of the parameter's units."""
        return self.units._REGISTRY.Quantity(self.magnitude.value, self.units)

    @value.setter
    def value(self, value: Any) -> None:
        if not isinstance(self.magnitude, Parameter):
            raise ModelError(f"only a parameter can be given a value, and {self.brief()} is none")
        self.magnitude.value = value

    @property
    def uncertain(self) -> Any:
        """Of a parameter: its range in its own units, or a percentage. It may be set to quantities."""
        return self.magnitude.uncertain

    @uncertain.setter
    def uncertain(self, given: Any) -> None:
        if not isinstance(self.magnitude, Parameter):
            raise ModelError(f"only a parameter can be given a range, and {self.brief()} is none")
        self.magnitude.uncertain = given

    def plain(self, what: str) -> Any:
        """The pure number that this is, if it has no dimension."""
        if not self.units.dimensionless:
            raise ModelError(f"{what} must have no dimension, but {self._described()}")
        return magnitude_in(self, self.units._REGISTRY.dimensionless, what)

    def brief(self, width: int = 60) -> str:
        if isinstance(self.magnitude, Expression):
            return self.magnitude.brief(width)
        return f"{self.magnitude:g} {Units.of(self.units)}".rstrip()

    def _described(self) -> str:
        return f"{self.brief()} {dimensions.describe(self.units)}"

    __add__ = _operator(_additive(operator.add, "add"))
    __radd__ = _operator(_additive(operator.add, "add"), is_reflected=True)
    __sub__ = _operator(_additive(operator.sub, "subtract"))
    __rsub__ = _operator(_additive(operator.sub, "subtract"), is_reflected=True)
    __mul__ = _operator(_multiplicative(operator.mul))
    __rmul__ = _operator(_multiplicative(operator.mul), is_reflected=True)
    __truediv__ = _operator(_multiplicative(operator.truediv))
    __rtruediv__ = _operator(_multiplicative(operator.truediv), is_reflected=True)
    __pow__ = _operator(_power)
    __rpow__ = _operator(_power, is_reflected=True)
    __le__ = _operator(_relation("<="))
    __ge__ = _operator(_relation(">="))
    __eq__ = _operator(_relation("=="))
    __hash__ = object.__hash__

    def __floordiv__(self, other: Any) -> Any:
        return (self / other).__floor__()

    def __rfloordiv__(self, other: Any) -> Any:
        return (other / self).__floor__()

    def __mod__(self, other: Any) -> Any:
        return self - other * (self // other)

    def __rmod__(self, other: Any) -> Any:
        return other - self * self.__rfloordiv__(other)

    def __neg__(self) -> Measured:
        return Measured(-self.magnitude, self.units)

    def __pos__(self) -> Measured:
        return self

    def __abs__(self) -> Measured:
        return Measured(abs(self.magnitude), self.units)

    # These are errors, with the plain expression's messages.
    def __lt__(self, other: object) -> Any:
        return as_expression(self.magnitude) < 0

    __gt__ = __lt__

    def __ne__(self, other: object) -> bool:
        return as_expression(self.magnitude) != (0 if has_units(other) else other)

    def __xor__(self, other: object) -> NoReturn:
        as_expression(self.magnitude).__xor__(other)

    __rxor__ = __xor__

    def __bool__(self) -> NoReturn:
        as_expression(self.magnitude).__bool__()

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.magnitude, digits)

    def __index__(self) -> NoReturn:
        as_expression(self.magnitude).__index__()

    def __float__(self) -> NoReturn:
        as_expression(self.magnitude).__float__()

    def __repr__(self) -> str:
        return f"{self.magnitude} [{Units.of(self.units)}]"


def measured(value: Any, like: Unit | None = None) -> Measured:
    """Anything that may stand in an expression, with its units or with none."""
    if isinstance(value, Measured):
        return value
    if isinstance(value, pint.Unit):
        value = 1.0 * value
    if not isinstance(value, pint.Quantity):
        return Measured(_scalar(value), dimensions.parse("", "the units", like))
    return Measured(_scalar(value.magnitude), dimensions.require_ratio_scale(value.units, "the units"))


def beside(expression: Expression, other: Any) -> Measured:
    """A plain expression as a pure number, in the registry of something with units."""
    return measured(expression, getattr(other, "units", other))


def magnitude_in(value: Any, unit: Unit, what: str) -> Any:
    """The plain number, expression or array for a value with units."""
    if isinstance(value, pint.Quantity) and np.ndim(value.magnitude):
        return entrywise(lambda entry: magnitude_in(entry, unit, what), value)
    if isinstance(value, pint.Quantity) and not value._is_multiplicative:
        value = dimensions.from_zero(value, unit, what)
    value = measured(value, unit)
    scale = dimensions.factor(value.units, unit)
    if scale is None:
        wanted = f"be in {Units.of(unit)}" if Units.of(unit) else "have no dimension"
        raise ModelError(f"{what} must {wanted}, but {value._described()}")
    return value.magnitude if scale == 1 else scale * value.magnitude


def alike(terms: Sequence[Measured], verb: str, prefer_data: bool = False) -> tuple[list[Any], Unit]:
    """The plain terms in one unit, and that unit. A plain zero or infinity goes with any."""
    telling = [term for term in terms if not _is_neutral(term)] or terms
    for term in telling[1:]:
        if dimensions.factor(term.units, telling[0].units) is None:
            raise ModelError(f"cannot {verb} these: {telling[0]._described()}, and {term._described()}")
    data = [term for term in telling if prefer_data and not getattr(term.magnitude, "varies", False)]
    unit = dimensions.simplest(*(term.units for term in data or telling))
    return [term.magnitude if _is_neutral(term) else magnitude_in(term, unit, verb) for term in terms], unit


def measured_between(lower: Any, body: Any, upper: Any) -> Constraint:
    parts = [-math.inf if lower is None else lower, body, math.inf if upper is None else upper]
    terms, unit = alike(_all_measured(parts), "compare", prefer_data=True)
    return _row(between(*terms), unit)


def measured_call(function: ElementaryFunction, args: Sequence[Any]) -> Any:
    terms, name = _all_measured(args), function.ufunc.__name__
    if function.unit_power is None:
        return call(function, *(term.plain(f"the argument of {name}") for term in terms))
    plain, unit = alike(terms, f"take the {name} of")
    value, unit = call(function, *plain), dimensions.tidy(unit**function.unit_power)
    return Measured(value, unit) if isinstance(value, Expression) else unit._REGISTRY.Quantity(value, unit)


def declare(make: Callable[..., Any], name: str, units: Any, data: dict[str, Any]) -> Any:
    """A variable, a parameter or an array of them, in `units` or else in those of its `data`.

    `make` takes the data as plain values, which are named as a message would name them.
    """
    first = first_with_units(*data.values())
    like = getattr(first, "units", first)
    unit = dimensions.parse(like if units is None else units, f"the units of {name}", like)

    def plain(value: Any, what: str) -> Any:
        if isinstance(value, list | tuple):
            return [plain(entry, what) for entry in value]
        if isinstance(value, np.ndarray) or is_pandas(value):
            return entrywise(lambda entry: plain(entry, what), value)
        return magnitude_in(value, unit, what) if has_units(value) or isinstance(value, Expression) else value

    def dressed(leaf: Variable | Parameter) -> Measured:
        leaf.units = Units.of(unit) or None
        return Measured(leaf, unit)

    made = make(*(plain(value, f"{what} of {name}") for what, value in data.items()))
    return entrywise(dressed, made) if isinstance(made, np.ndarray) else dressed(made)


def objective_parts(value: Any) -> tuple[Expression, Units | None]:
    """The plain objective and its units, in which like units have cancelled."""
    value = measured(value)
    unit = dimensions.simplest(value.units, dimensions.reduced(value.units))
    magnitude = magnitude_in(value, unit, "an objective")
    return magnitude if isinstance(magnitude, Expression) else Constant(magnitude), Units.of(unit) or None


def _all_measured(values: Sequence[Any]) -> list[Measured]:
    like = measured(next(value for value in values if has_units(value))).units
    return [measured(value, like) for value in values]


def _scalar(value: Any) -> Operand:
    value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
    return float(value) if isinstance(value, Real) else as_expression(value)


def _is_neutral(term: Measured) -> bool:
    is_number = isinstance(term.magnitude, float)
    return is_number and (term.magnitude == 0 or math.isinf(term.magnitude)) and term.units.dimensionless


def _row(row: Constraint, unit: Unit) -> Constraint:
    return MeasuredConstraint.of(row, Units.of(unit) or None)


def _family(base: type[object]) -> list[type]:
    return [base, *(kind for child in base.__subclasses__() for kind in _family(child))]


# Pint leaves an operation with one of these to it.
_upcast_types: Any = pint.compat.upcast_type_map
_upcast_types |= {
    f"{k.__module__}.{k.__name__}": k for k in (Measured, ExpressionArray, *_family(Expression))
}
_upcast_types |= dict.fromkeys(  # those that may not be imported yet
    f"signofrac.modeling.{name}"
    for name in (
        "arrays.labelled.ExpressionSeries",
        "arrays.labelled.ExpressionFrame",
        "tables.choice.RowVariable",
        "tables.choice.ChoiceArray",
    )
)
