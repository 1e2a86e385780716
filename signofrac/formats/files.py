"""Models to and from files, in the format that the suffix names."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model

FilePath: TypeAlias = str | os.PathLike[str]
Reader: TypeAlias = Callable[[Path, list[Path], Mapping[str, float]], Model]


def read(
    path: FilePath,
    data: FilePath | Iterable[FilePath] | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Model:
    """The model in a file.

    `data` names one or several `.dat` files. `parameters` replaces values that the files give.
    """
    path = Path(path)
    data_paths = [Path(data)] if isinstance(data, str | os.PathLike) else [*map(Path, data or ())]
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        cause = f"the name of a model file must end in {' or '.join(_READERS)}"
        if not os.path.isfile(path):
            cause = "this is a folder, not a model file" if os.path.isdir(path) else "there is no such file"
        raise ModelError(f"{path}: {cause}")
    return reader(path, data_paths, parameters or {})


def write(model: Model, path: FilePath) -> None:
    from signofrac.formats.mod.writer import mod_text
    from signofrac.results.saving import save_text

    path = Path(path)
    if path.suffix.lower() != ".mod":
        raise ModelError(f"{path}: a model is written to a file whose name ends in .mod")
    save_text(path, mod_text(model))


# Each reader is imported when a file needs it, to keep `import signofrac` quick.
def _read_mod(path: Path, data: list[Path], parameters: Mapping[str, float]) -> Model:
    from signofrac.formats.mod.reader import read_mod

    return read_mod(path, data, parameters)


def _read_nl(path: Path, data: list[Path], parameters: Mapping[str, float]) -> Model:
    from signofrac.formats.nl.reader import NlFile

    if data or parameters:
        raise ModelError(f"{path}: an .nl file holds numbers only, so it takes no data and no parameters")
    return NlFile(path).model()


_READERS: dict[str, Reader] = {".mod": _read_mod, ".nl": _read_nl}
