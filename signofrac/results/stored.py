"""The JSON file in which a result or a front is saved.

It is one strict JSON object with `format`, `version`, the answer, and `units`, which says once what each unit
means. Numbers that JSON lacks are the texts `inf`, `-inf` and `nan`. Reading checks every value's type, and
evaluates nothing.

`format` is `signofrac result` or `signofrac front`, and the answer's attributes stand under `result` or
`front`. `units` gives the factors of each unit, and `definitions` gives each factor in base units. `version`
is 2 for a result that has `robustness` or a `certificate`, and otherwise 1, so that earlier releases read it.
Later releases read earlier versions. A failed save leaves an earlier file as it was.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from signofrac.modeling.errors import ModelError
from signofrac.modeling.options import Options
from signofrac.modeling.units import Units, UnitsOfResult
from signofrac.modeling.units.definitions import Definition
from signofrac.results.export import strict_json, writable
from signofrac.results.history import History
from signofrac.results.margins import ConstraintValue
from signofrac.results.progress import Progress
from signofrac.results.result import Result, Status
from signofrac.results.robustness import Robustness
from signofrac.results.saving import save_text

VERSION = 2
Kind = Literal["result", "front"]
T = TypeVar("T")

_PREFERENCES = ("weights", "order", "limits", "ranges", "payoff", "membership", "importance", "soft")


def version_for(result: Result) -> int:
    return 1 if result.robustness is None and result.certificate is None else 2


def save(
    file: Any, kind: Kind, content_of: Callable[[dict[str, Units]], dict[str, Any]], version: int = 1
) -> None:
    """`content_of` notes the units that it names in the dict that it is given."""
    path, units = writable(file), dict[str, Units]()
    content = {"format": f"signofrac {kind}", "version": version, kind: content_of(units)}
    meanings = {text: own.meaning for text, own in units.items()}
    definitions = {d.name: d for meaning in meanings.values() if meaning for d in meaning[1]}
    content["units"] = {text: meaning and dict(meaning[0]) for text, meaning in meanings.items()}
    content["definitions"] = {
        name: {"symbol": d.symbol, "factor": d.factor, "powers": dict(d.powers)}
        for name, d in definitions.items()
    }
    save_text(path, json.dumps(strict_json(content, str), indent=1, allow_nan=False) + "\n")


def result_content(result: Result, units: dict[str, Units]) -> dict[str, Any]:
    units |= {str(own): own for own in result._all_units()}
    content = result._fields("status", "reason", "objective", "bound", "x", "labels", "objectives", "method")
    content |= result._fields("nodes", "seconds", "memberships", "ranges", "preferences", "parameters")
    if (own := result.robustness) is not None:
        content["robustness"] = own.to_dict() | {
            "nominal": own.nominal and result_content(own.nominal, units)
        }
    if result.certificate is not None:
        content["certificate"] = result.certificate
    return content | {
        "units": result.units._asdict(),
        "constraints": {name: entry._asdict() for name, entry in result.constraints.items()},
        "rows": {
            name: {
                column: {"text" if isinstance(v, str) else "value": v, "units": u}
                for column, (v, u) in row.items()
            }
            for name, row in result._cells.items()
        },
        "history": None if result.history is None else [asdict(entry) for entry in result.history],
    }


class Field:
    """A value in the file, which knows its place there. Its methods return it as what they name."""

    def __init__(self, value: Any, path: Path, place: str = "") -> None:
        self.value, self.path, self.place = value, path, place

    def __getitem__(self, key: str) -> Field:
        place = f"{self.place}.{key}".removeprefix(".")
        if key not in self._of(dict, "an object"):
            raise ModelError(f"{self.path} is damaged: {place:.100} is missing")
        return Field(self.value[key], self.path, place)

    def number(self) -> float:
        if self.value in ("inf", "-inf", "nan"):
            return float(self.value)
        if isinstance(self.value, bool) or (isinstance(self.value, int) and self.value.bit_length() > 1024):
            raise self.fault("a number")
        return self._of(int | float, "a number")

    def count(self) -> int:
        is_whole = isinstance(self.value, float) and self.value.is_integer()
        return int(self.value if is_whole else self._of(int, "a whole number"))

    def flag(self) -> bool:
        return self._of(bool, "true or false")

    def text(self) -> str:
        return self._of(str, "text")

    def one_of(self, *choices: Any) -> Any:
        if self.value not in choices:
            raise self.fault(f"one of {', '.join(map(str, choices))}")
        return self.value

    def optional(self, read: Callable[[Field], T]) -> T | None:
        return None if self.value is None else read(self)

    def each(self, read: Callable[[Field], T], length: int | None = None) -> list[T]:
        entries = self._of(list, "a list")
        if length not in (None, len(entries)):
            raise self.fault(f"a list of {length}")
        return [read(Field(entry, self.path, f"{self.place}[{k}]")) for k, entry in enumerate(entries)]

    def by_name(self, read: Callable[[Field], T]) -> dict[str, T]:
        return {name: read(self[name]) for name in self._of(dict, "an object")}

    def fault(self, wanted: str) -> ModelError:
        return ModelError(
            f"{self.path} is damaged: {self.place:.100} must be {wanted}, not {self.value!r:.40}"
        )

    def _of(self, kind: Any, wanted: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.fault(wanted)
        return self.value


def units_in(file: Field) -> dict[str, Units]:
    def powers(field: Field) -> tuple[tuple[str, float], ...]:
        return tuple((name, float(power)) for name, power in field.by_name(Field.number).items())

    parts = file["definitions"].by_name(
        lambda d: (d["symbol"].text(), d["factor"].number(), powers(d["powers"]))
    )
    definitions = tuple(Definition(name, *rest) for name, rest in parts.items())
    units = {}
    for text, own in file["units"].by_name(lambda field: field.optional(powers)).items():
        if own is not None and not all(name in parts and math.isfinite(power) for name, power in own):
            raise file["units"][text].fault("made of units that the file defines")
        units[text] = Units.restored(text, None if own is None else (own, definitions))
    return units


def result_in(field: Field, units: Mapping[str, Units]) -> Result:
    number, text = Field.number, Field.text

    def unit(entry: Field) -> Units:
        if entry.text() not in units:
            raise entry.fault("a unit that the file defines")
        return units[entry.value]

    def constraint(c: Field) -> ConstraintValue:
        value, limit, margin, tolerance = (
            c[key].number() for key in ("value", "limit", "margin", "tolerance")
        )
        relation: Any = c["relation"].text()
        is_tight, own = c["is_tight"].flag(), c["units"].optional(unit)
        return ConstraintValue(
            value, relation, limit, margin, tolerance, is_tight, own, c["of"].optional(text)
        )

    def cell(c: Field) -> tuple[Any, Units | None]:
        own = c["units"].optional(unit)
        return c["text"].text() if "text" in c.value else c["value"].optional(number), own

    def progress(p: Field) -> Progress:
        values = (p[key].optional(number) for key in ("objective", "bound"))
        return Progress(
            p["stage"].text(), next(values), next(values), p["nodes"].count(), p["seconds"].number()
        )

    def ends(pair: Field) -> Any:
        return tuple(pair.each(lambda end: end.optional(number), 2))

    def robustness(r: Field) -> Robustness:
        return Robustness(
            uncertain=r["uncertain"].by_name(ends),
            tolerance=r["tolerance"].by_name(lambda t: t.text() if isinstance(t.value, str) else t.number()),
            budget=r["budget"].optional(Field.count),
            nominal=r["nominal"].optional(lambda nominal: result_in(nominal, units)),
            price=r["price"].optional(number),
            at_nominal=r["at_nominal"].by_name(number),
            scenarios=r["scenarios"].by_name(lambda values: values.by_name(number)),
            clash=r["clash"].each(lambda c: (c["constraint"].text(), c["scenario"].by_name(number))),
            rounds=r["rounds"].count(),
        )

    return Result(
        status=field["status"].one_of(*get_args(Status)),
        reason=field["reason"].optional(text),
        objective=field["objective"].optional(number),
        bound=field["bound"].optional(number),
        x=field["x"].by_name(number),
        labels=field["labels"].by_name(text),
        objectives=field["objectives"].by_name(number),
        method=field["method"].text(),
        nodes=field["nodes"].count(),
        seconds=field["seconds"].number(),
        memberships=field["memberships"].optional(lambda table: table.by_name(number)),
        ranges=field["ranges"].optional(lambda table: table.by_name(ends)),
        preferences=_preferences_in(field["preferences"]),
        parameters=field["parameters"].by_name(number),
        units=UnitsOfResult(*(field["units"][key].by_name(unit) for key in UnitsOfResult._fields)),
        history=field["history"].optional(lambda entries: History(entries.each(progress))),
        constraints=field["constraints"].by_name(constraint),
        robustness=robustness(field["robustness"]) if "robustness" in field.value else None,
        certificate=field["certificate"].text() if "certificate" in field.value else None,
        _cells=field["rows"].by_name(lambda row: row.by_name(cell)),
    )


def _preferences_in(field: Field) -> dict[str, Any]:
    keywords = field.by_name(lambda entry: entry.value)
    try:
        if keywords.keys() - _PREFERENCES:
            raise TypeError
        Options(**keywords)
    except (ModelError, OverflowError, TypeError):
        raise field.fault("keywords that trade objectives") from None
    if keywords.get("ranges"):
        keywords["ranges"] = {name: tuple(pair) for name, pair in keywords["ranges"].items()}
    return keywords
