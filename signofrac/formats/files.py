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

    The file is a `.mod` or an `.nl` file. An error gives its line, column and cause.

    **Parameters.** A `param` with a value of its own appears in `model.parameters`, and so does each entry of
    an indexed one that the model uses. When you change it, the bounds, constraints and parameters computed
    from it follow. Starts do not, and the checks in its declaration are not repeated. Two kinds become plain
    numbers, which have no sensitivities and can be changed only by reading again with `parameters`:

    - One that shapes the model: through a set, a subscript, a condition on data, a breakpoint or slope,
      `floor`, `ceil`, `atan2`, a function for data alone, or a command that changes data.
    - Large data: a parameter with more than 1,000 given values, and all indexed ones if their entries are
      used more than 10,000 times. An entry that is named in `parameters` stays changeable.

    **Encodings.** A `.mod` file may be in UTF-8 or UTF-16, or in UTF-32 with a byte-order mark, with any line
    ending. Comments may be in any code page, and names in any script. Typographic spaces, minus signs and
    quotes, `×`, `·`, `÷`, `≤` and `≥` mean what they show. What is ambiguous, such as `2x` or a decimal
    comma, is refused.

    **Limits.** Time and memory grow in proportion to the expanded model. A `.mod` file may have:

    - 50 MB, and 5,000,000 tokens apart from data and long linear sums;
    - 1,000,000 variables, constraints and objectives together;
    - 2,000,000 members in a set, and 20 components in a member;
    - 10,000,000 steps of expansion, about one for each operation, reference, member visited and value of
      data;
    - 20,000 nested brackets, 50 indices and 50 nested blocks of commands;
    - 300,000 operations that wait on one another, as in a recursive parameter.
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
