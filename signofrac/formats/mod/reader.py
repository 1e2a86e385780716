"""A `.mod` file and its `.dat` files to a model."""

from __future__ import annotations

import gc
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from signofrac.formats.mod.builder import build_model
from signofrac.formats.mod.parameters import Parameters
from signofrac.formats.mod.parsing.parser import parse
from signofrac.formats.mod.parsing.syntax import Fault
from signofrac.formats.mod.script import Script
from signofrac.formats.text import describe_place, plain, read_text
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.variable import checked


class ReadModel(Model):
    """A model that can read its files again, with other parameters as plain numbers."""

    def __init__(self, path: Path, data: list[Path], given: Mapping[str, float]) -> None:
        super().__init__(path.stem)
        self._source = path.absolute(), [file.absolute() for file in data], dict(given)

    def _read_again(self, parameters: Parameters, changes: Mapping[str, float] | None = None) -> Model:
        path, data, given = self._source
        return read_mod(path, data, {**given, **(changes or {})}, parameters)


def read_mod(
    path: Path, data: list[Path], given: Mapping[str, float], parameters: Parameters | None = None
) -> Model:
    # Reading makes many objects and no garbage, and would spend half its time in the collector.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(path, data, given, parameters or Parameters())
    finally:
        if was_collecting:
            gc.enable()


def _read(path: Path, data: list[Path], given: Mapping[str, float], parameters: Parameters) -> Model:
    script = Script({name: _replacement(name, value) for name, value in given.items()}, parameters)
    files: list[tuple[int, Path, str]] = []  # each with the place of its first character
    base = 0
    try:
        for file in (path, *data):
            text = read_text(file)
            files.append((base, file, text))
            for statement in parse(plain(text), base, set(script.declarations), is_data=len(files) > 1):
                script.execute(statement)
            base += len(text) + 1
        if all(entity.kind in ("set", "param") for entity in script.declarations.values()):
            raise Fault("the file declares no variable" if files[0][2].strip() else "the file is empty")
        _require_replaced(given, script)
        return build_model(script, partial(ReadModel, path, data, given))
    except Fault as fault:
        if fault.at is None:
            raise ModelError(f"{path}: {fault}") from None
        base, file, text = next(found for found in reversed(files) if found[0] <= fault.at)
        raise ModelError(describe_place(file, text, fault.at - base, str(fault))) from None


def _replacement(name: object, value: float | str) -> float | str:
    if not isinstance(name, str):
        raise ModelError(f"a parameter is named by text, not by {name!r:.60}")
    if isinstance(value, str):
        return value
    if isinstance(value, float) and math.isinf(value):
        return value
    return checked(value, f"the value of {name}")


def _require_replaced(parameters: Mapping[str, float], script: Script) -> None:
    known = {
        e.label: e for e in script.declarations.values() if e.kind == "param" and e not in script.reporting
    }
    for name in parameters:
        entity = known.get(name) or known.get(name.partition("[")[0])
        if entity is None:
            raise Fault(f"there is no parameter {name}{suggestion(name, known)}")
        if (name == entity.label) == bool(entity.arity):
            raise Fault(f"{entity.name} takes {entity.arity} subscript(s), so {name} cannot be given a value")
