"""The keywords of a job, from what users write to `Options`, which hold plain numbers by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.units import Units, first_with_units, has_units
from signofrac.solving.starts import start_by_name


def options_of(model: Model, given: Mapping[str, Any]) -> Options:
    keywords = dict(given)
    if keywords.get("start") is not None:
        keywords["start"] = start_by_name(keywords["start"], model.variables)
    if keywords.get("uncertain") is not None and keywords["uncertain"] is not False:
        from signofrac.analysis.robust.given import ranges_by_name

        keywords["uncertain"] = ranges_by_name(model, keywords["uncertain"])
    if keywords.get("tolerance") is not None:
        from signofrac.analysis.robust.given import tolerances_by_name

        keywords["tolerance"] = tolerances_by_name(model, keywords["tolerance"])
    if keywords.get("breakpoints") is not None:
        from signofrac.papers.shirin_nejad.sos2.given_breakpoints import checked_breakpoints

        keywords["breakpoints"] = checked_breakpoints(keywords["breakpoints"], model.variables)
    for keyword in ("ranges", "limits", "soft"):
        if isinstance(keywords.get(keyword), Mapping):
            keywords[keyword] = _without_units(model, keyword, keywords[keyword])
    return Options.from_keywords(keywords)


def _without_units(model: Model, keyword: str, given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Quantities become numbers in the units of their objective or constraint."""
    if first_with_units(*given.values()) is None:
        return given
    from signofrac.modeling.units.dimensions import parse
    from signofrac.tradeoff.criteria import require_named

    kind, goals = ("constraint", model.constraints) if keyword == "soft" else ("objective", model.objectives)

    def plain(name: str, value: Any) -> Any:
        if isinstance(value, list | tuple) or getattr(value, "shape", None):
            return tuple(plain(name, entry) for entry in value)
        if not has_units(value):
            return value
        require_named(keyword, str(name), goals, kind)
        what = f"{keyword}: the value for {name}"
        if keyword == "soft" and not getattr(value, "_is_multiplicative", True):
            raise ModelError(f"{what} must be a difference, such as one in delta_degC or kelvin, not {value}")
        return (goals[name].units or Units.of(parse("", what))).number(value, what)

    return {name: plain(name, value) for name, value in given.items()}
