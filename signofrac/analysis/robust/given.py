"""The keywords `uncertain` and `tolerance`, from what users write to plain numbers by name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from signofrac.analysis.sweeps.axes import by_entry
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.units import has_units
from signofrac.modeling.variable import Span, Variable, percentage_in
from signofrac.results.arrays import arrays_in


def ranges_by_name(model: Model, given: Any) -> dict[str, Span]:
    """An array takes one range for all its entries, a pair of arrays, or a dict of ranges by subscript."""
    found = entries_of(model, given, "uncertain", "{'load': (900, 1100), 'strength': '5%'}")
    return {name: model.parameters[name].span(span) for name, span in found.items()}


def tolerances_by_name(model: Model, given: Any) -> dict[str, float | str]:
    found = entries_of(model, given, "tolerance", "{'width': 0.1, 'height': '2%'}")
    return {name: _tolerance(model.variables[name], amount) for name, amount in found.items()}


def entries_of(model: Model, given: Any, keyword: str, example: str) -> dict[str, Any]:
    """What the keyword gives each variable, if it is `tolerance`, and else each parameter."""
    if not isinstance(given, Mapping):
        raise ModelError(f"{keyword} must be a dict such as {example}, not {given!r:.60}")
    known = model.variables if keyword == "tolerance" else model.parameters
    arrays, found = arrays_in(known), dict[str, Any]()
    for key, value in given.items():
        counterpart = None if isinstance(key, str) or not model._translate else model._translate(key)
        name = str(getattr(key if counterpart is None else counterpart, "name", key))
        if name not in known and name not in arrays:
            raise ModelError(f"{keyword}: {_unknown(model, name, keyword == 'tolerance')}")
        for entry, own in [(name, value)] if name in known else _spread(name, arrays[name], value, keyword):
            if entry in found:
                raise ModelError(f"{keyword} names {entry} twice")
            found[entry] = own
    return found


def _spread(name: str, entries: list[str], value: Any, keyword: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, str) or percentage_in(value, name) is not None:
        yield from ((entry, value) for entry in entries)
    elif keyword == "tolerance" or isinstance(value, Mapping):
        yield from by_entry(name, entries, value).items()
    else:
        try:
            ends = [by_entry(name, entries, end) for end in value]
        except TypeError:
            ends = []
        for entry in entries:
            if not ends or any(entry in end for end in ends):
                yield entry, tuple(end.get(entry) for end in ends) or value


def _unknown(model: Model, name: str, wants_variable: bool) -> str:
    variables, parameters = ([*arrays_in(names), *names] for names in (model.variables, model.parameters))
    if wants_variable:
        if name in parameters:
            return f"{name} is a parameter, which takes a range by uncertain"
        return f"there is no variable {name:.60}{suggestion(name, variables)}"
    if name in variables:
        return f"{name} is a variable, which takes a tolerance"
    hint = suggestion(name, parameters)
    if hasattr(model, "_read_again"):
        hint += " (a param cannot vary if it is computed from others, is large data, or shapes the model)"
    return f"there is no parameter {name:.60}{hint}"


def _tolerance(variable: Variable, amount: Any) -> float | str:
    what = f"the tolerance of {variable.name}"
    if variable.is_discrete:
        raise ModelError(
            f"{variable.name} is discrete, and only a continuous variable takes a tolerance: where a size "
            "from a catalogue may be off, multiply it by an uncertain parameter whose value is 1"
        )
    if (percent := percentage_in(amount, what)) is not None:
        if percent >= 100:
            raise ModelError(f"{what} must be under 100%, not {percent:g}%")
        return f"{percent:.15g}%"
    if has_units(amount) and not getattr(amount, "_is_multiplicative", True):
        raise ModelError(f"{what} must be a difference, such as one in delta_degC or kelvin, not {amount}")
    if isinstance(amount, bool) or (size := variable.number(amount, what)) < 0:
        raise ModelError(f"{what} must be zero or more, not {amount!r:.60}")
    return size
