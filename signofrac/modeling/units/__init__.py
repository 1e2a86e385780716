"""The names of units, which results can hold, print and pickle without Pint.

A model is solved in plain numbers: each variable, parameter, constraint and objective in its own units.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from signofrac.modeling.operand import is_pandas
from signofrac.modeling.units.definitions import Definition, Powers, definitions_of, powers_of, unit_from


class Units(str):
    """Its text is the short form, such as `kg/m^3`."""

    _unit: Any = None
    _meaning: tuple[Powers, tuple[Definition, ...]] | None = None

    @classmethod
    def of(cls, unit: Any) -> Units:
        units = cls(format(unit, "~C").replace("**", "^"))
        units._unit = unit
        return units

    @classmethod
    def restored(cls, text: str, meaning: tuple[Powers, tuple[Definition, ...]] | None) -> Units:
        units = cls(text)
        units._meaning = meaning
        return units

    @property
    def meaning(self) -> tuple[Powers, tuple[Definition, ...]] | None:
        """Its factors and what defines them, which is what is stored. Older pickles have only the text."""
        if self._meaning is None and self._unit is not None:
            self._meaning = powers_of(self._unit), definitions_of(self._unit)
        return self._meaning

    @property
    def unit(self) -> Any:
        """The Pint unit. Once stored, it is in Pint's application registry, if that knows it."""
        if self._unit is None:
            from signofrac.modeling.units.dimensions import parse

            self._unit = unit_from(*self._meaning) if self._meaning else parse(str(self), "the units")
        return self._unit

    def quantity(self, value: Any) -> Any:
        return self.unit._REGISTRY.Quantity(value, self.unit)

    def number(self, value: Any, what: str) -> Any:
        """`value` in these units. A plain number is taken to be in them."""
        if not has_units(value):
            return value
        from signofrac.modeling.units.measured import magnitude_in

        return magnitude_in(value, self.unit, what)

    def __reduce__(self) -> tuple[Any, ...]:
        return Units, (str(self),), {"_meaning": self.meaning}

    def __deepcopy__(self, memo: object) -> Units:
        return self


def share_registry(restored: Iterable[Units]) -> None:
    """Let each know the definitions of all, so that their quantities can be combined."""
    pairs = [(units, units._meaning) for units in restored if units._unit is None and units._meaning]
    definitions = tuple(dict.fromkeys(d for own in {id(m[1]): m[1] for _, m in pairs}.values() for d in own))
    for units, (powers, _) in pairs:
        units._meaning = powers, definitions


class UnitsOfResult(NamedTuple):
    """The units of the numbers in a result's dicts of the same names, for those that have any."""

    x: Mapping[str, Units] = {}
    objectives: Mapping[str, Units] = {}
    parameters: Mapping[str, Units] = {}

    def __bool__(self) -> bool:
        return bool(self.x or self.objectives or self.parameters)


class HasUnits:
    """The base of `Measured`, by which it is known without being imported."""

    __slots__ = ()


def has_units(*values: object) -> bool:
    """Whether any is an expression with units, or a quantity or a unit of Pint's."""
    if (pint := sys.modules.get("pint")) is None:
        return False
    return any(isinstance(value, (HasUnits, pint.Quantity, pint.Unit)) for value in values)


def first_with_units(*values: Any) -> Any:
    """The first of the values, or of the entries of lists and arrays among them, that has units."""
    for value in values if "pint" in sys.modules else ():
        if has_units(value):
            return value
        value = value.astype(object).to_numpy() if is_pandas(value) else value
        if isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
            found = first_with_units(*getattr(value, "flat", value))
            if found is not None:
                return found
    return None
