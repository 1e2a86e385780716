"""The units of measured curves and of steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression
from signofrac.modeling.units import Units, first_with_units, has_units
from signofrac.modeling.units.dimensions import Unit, pint
from signofrac.modeling.units.measured import Measured, magnitude_in


def unit_of(values: Sequence[Any]) -> Unit | None:
    """That of the first which has any. For degrees Celsius it is kelvin."""
    first = first_with_units(values)
    if isinstance(first, pint.Quantity) and not first._is_multiplicative:
        first = first.to_root_units()
    return getattr(first, "units", first)


def require_alike(reading: Any, x: Any) -> None:
    """A reading in degrees Celsius is no difference of temperatures, though both are in kelvin."""
    if isinstance(reading, pint.Quantity) and not reading._is_multiplicative and isinstance(x, Measured):
        magnitude_in(reading, x.units, "each of the xs of interp")


def require_no_angle(name: str, x: Any) -> None:
    """An angle has no dimension, yet its whole part depends on its unit."""
    unit = unit_of([x])
    if unit is not None and "radian" in str(unit._REGISTRY.Quantity(1.0, unit).to_root_units().units):
        raise ModelError(
            f"the argument of {name} must be a pure number, but is in {Units.of(unit)}: divide it by the step"
        )


def magnitudes(values: Sequence[Any], unit: Unit, what: str) -> list[Any]:
    """A plain zero goes with any unit."""
    is_zero = [not has_units(v) and not isinstance(v, Expression) and v == 0 for v in values]
    return [0.0 if zero else magnitude_in(v, unit, what) for v, zero in zip(values, is_zero, strict=True)]


def argument_in(x: Any, unit: Unit | None) -> Any:
    """The plain argument of a curve whose `xs` are in `unit`. Nothing says that bare `xs` are not degrees."""
    if unit is not None:
        return magnitude_in(x, unit, "x of interp, like its xs,")
    if units := Units.of(unit_of([x])):
        raise ModelError(f"x of interp is in {units}, so its xs need units too")
    return magnitude_in(x, unit_of([x]), "x of interp")


def with_unit(value: Any, unit: Unit) -> Any:
    return Measured(value, unit) if isinstance(value, Expression) else unit._REGISTRY.Quantity(value, unit)
