"""Pint's units: reading, comparing and combining them."""

from __future__ import annotations

from fractions import Fraction
from tokenize import TokenError
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.units import Units

try:
    import pint as pint
except ImportError:
    raise ModelError("units need Pint: pip install 'signofrac[units]'") from None

Unit = Any


def parse(units: Any, what: str, like: Unit | None = None) -> Unit:
    """Units in which an expression can be."""
    return require_ratio_scale(read(units, what, like), what)


def read(units: Any, what: str, like: Unit | None = None) -> Unit:
    """Text is read by the registry of `like`, or else by Pint's application registry."""
    if isinstance(units, Units):
        units = units.unit
    if isinstance(units, str):
        registry = pint.get_application_registry().get() if like is None else like._REGISTRY  # type: ignore[no-untyped-call]
        try:
            units = registry.Unit(units)
        except (pint.PintError, ArithmeticError, AssertionError, TokenError, TypeError, ValueError) as error:
            cause = f": {error}" if isinstance(error, pint.UndefinedUnitError) else ""
            raise ModelError(f"{what}, {units!r:.60}, cannot be read{cause}") from None
    if not isinstance(units, pint.Unit):
        raise ModelError(f"{what} must be text such as 'kg/m^3' or a unit of Pint's, not {units!r:.60}")
    return units


def starts_from_zero(unit: Unit) -> bool:
    return unit._REGISTRY.Quantity(1.0, unit)._is_multiplicative


def require_ratio_scale(unit: Unit, what: str) -> Unit:
    """A product or a sum of temperatures in degrees Celsius, or of levels in decibels, has no one meaning."""
    if not starts_from_zero(unit):
        advice = "use an absolute unit such as kelvin, or a difference such as delta_degC"
        if "[temperature]" not in unit.dimensionality:
            advice = "give the level as a plain number, and write its ratio as 10**(level/10) or the like"
        raise ModelError(f"{what}, {unit}, do not start from zero; {advice}")
    return unit


def from_zero(reading: Any, target: Unit, what: str) -> Any:
    """A reading on a scale such as Celsius, in units that start from zero.

    One that stands alone is a temperature, so it is no value for a `target` that is a difference of two.
    """
    if any(name.startswith("delta_") for name in _powers(target)):
        raise ModelError(
            f"{what} must be a difference, in {target}, but {reading} is a reading on a scale that does not "
            f"start from zero; write a difference such as Quantity({reading.magnitude}, '{target}'), or "
            "declare an absolute unit such as kelvin"
        )
    try:
        return reading.to_root_units()
    except pint.PintError:  # such a scale inside a product of units
        return require_ratio_scale(reading.units, f"the units of {what}")


def beside(unit: Unit, other: Unit) -> Unit:
    """`unit` in the registry of `other`, since Pint does not mix registries."""
    return unit if unit._REGISTRY is other._REGISTRY else parse(format(unit, "D"), "the units", other)


def factor(source: Unit, target: Unit) -> float | None:
    """How many of `target` make one of `source`, if they measure the same thing."""
    if source._REGISTRY is target._REGISTRY and source == target:
        return 1.0
    try:
        return float(f"{target._REGISTRY.Quantity(1.0, beside(source, target)).m_as(target):.15g}")
    except pint.DimensionalityError:
        return None


def tidy(unit: Unit) -> Unit:
    """Without the rounding that would keep `m^0.1 * m^0.2` from being `m^0.3`."""
    powers = _powers(unit)
    if all(power % 1 == 0 for power in powers.values()):
        return unit
    exact = {name: Fraction(power).limit_denominator(10**6) for name, power in powers.items()}
    return unit._REGISTRY.Unit(pint.util.UnitsContainer({n: float(p) for n, p in exact.items() if p}))


def reduced(unit: Unit) -> Unit:
    """With like units cancelled: `in*MPa/psi` is `in`."""
    return unit._REGISTRY.Quantity(1.0, unit).to_reduced_units().units


def simplest(*units: Unit) -> Unit:
    return min(units, key=lambda unit: len(_powers(unit)))


def describe(unit: Unit) -> str:
    if unit.dimensionless:
        return "has no dimension"
    return f"is in {Units.of(unit)} ({unit.dimensionality})"


def _powers(unit: Unit) -> dict[str, Any]:
    return dict(pint.util.to_units_container(unit))
