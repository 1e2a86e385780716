"""What units mean, as plain data, so that another process can read them without the user's registry."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from signofrac.modeling.errors import ModelError

Powers = tuple[tuple[str, float], ...]

_SAME = 1e-6  # measured constants differ by less between releases of Pint
_NAME, _SYMBOL = re.compile(r"[^\W\d]\w*|\[\w*\]"), re.compile(r"[^\s=#;]+")


class Definition(NamedTuple):
    """A unit is `factor` times these powers of base units. For a base unit, they are of dimensions."""

    name: str
    symbol: str
    factor: float
    powers: Powers

    @property
    def is_base(self) -> bool:
        return any(name.startswith("[") for name, _ in self.powers)


def powers_of(unit: Any) -> Powers:
    return tuple((name, float(power)) for name, power in unit._units.items())


def definitions_of(unit: Any) -> tuple[Definition, ...]:
    """Of the factors of a Pint unit, with and without their prefixes, and of their base units."""
    registry, names = unit._REGISTRY, dict.fromkeys(unit._units)
    for name in unit._units:
        names |= dict.fromkeys(stem for _, stem, _ in registry.parse_unit_name(name)[:1])
        names |= dict.fromkeys(registry.get_root_units(name)[1]._units)
    return tuple(_definition(registry, name) for name in names)


def unit_from(powers: Powers, definitions: Iterable[Definition]) -> Any:
    """In Pint's application registry if all the definitions hold there, and else in a registry for them.

    Defining them in the former would make the user's own `define` fail later.
    """
    from signofrac.modeling.units.dimensions import pint

    wanted = frozenset(definitions)
    registry = pint.get_application_registry().get()  # type: ignore[no-untyped-call]
    if not all(_holds(registry, definition) for definition in wanted):
        registry = _registry_with(wanted)
    return registry.Unit(registry.UnitsContainer({n: int(p) if p % 1 == 0 else p for n, p in powers}))


def _definition(registry: Any, name: str) -> Definition:
    factor, base = registry.get_root_units(name)
    powers = powers_of(base)
    if powers == ((name, 1.0),):
        powers = tuple((key, float(power)) for key, power in base.dimensionality.items()) or (("[]", 1.0),)
    return Definition(name, registry.get_symbol(name), float(factor), tuple(sorted(powers)))


def _holds(registry: Any, definition: Definition) -> bool:
    if not registry.parse_unit_name(definition.name):
        return False
    own = _definition(registry, definition.name)
    return own.powers == definition.powers and math.isclose(own.factor, definition.factor, rel_tol=_SAME)


@lru_cache(maxsize=8)
def _registry_with(definitions: frozenset[Definition]) -> Any:
    from signofrac.modeling.units.dimensions import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    # Base units come first, and a stem before its prefixed forms, which then need no line.
    for definition in sorted(definitions, key=lambda d: (not d.is_base, len(d.name), d.name)):
        try:
            if not _holds(registry, definition):
                is_known = bool(registry.parse_unit_name(definition.name))
                registry.define(_line(definition))
                if is_known:  # Pint remembers what the name meant
                    registry._build_cache()
                if not _holds(registry, definition):
                    raise ValueError
        except (pint.PintError, ArithmeticError, RecursionError, TypeError, ValueError):
            raise ModelError(f"the stored definition of the unit {definition.name!r:.60} is faulty") from None
    return registry


def _line(definition: Definition) -> str:
    """Pint evaluates the line, so nothing but names and numbers may get into it."""
    name, symbol, factor, powers = definition
    if not all(map(_NAME.fullmatch, [name, *(other for other, _ in powers)])):
        raise ValueError
    terms = [other if power == 1 else f"{other} ** {power!r}" for other, power in powers]
    product = " * ".join(terms if definition.is_base else [repr(factor), *terms])
    return f"{name} = {product}" + f" = {symbol}" * bool(symbol != name and _SYMBOL.fullmatch(symbol))
