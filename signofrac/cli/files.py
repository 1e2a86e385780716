"""The files that commands write: `--csv`, `--save`, `--certificate`, `--plot` and `--trace`.

Each is checked before the job, which may be long, and is written whole or not at all.
"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from signofrac.modeling.errors import ModelError
from signofrac.results.export import writable
from signofrac.results.saving import check_writable, replacing
from signofrac.search.trace import Trace, checked_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")


def check_outputs(arguments: Namespace) -> None:
    taken: dict[Path, str] = {}
    for flag in ("checkpoint", "csv", "save", "certificate"):
        if (file := getattr(arguments, flag, None)) is None:
            continue
        if flag != "checkpoint":
            _spare_inputs(arguments, f"--{flag}", writable(file))
        if (other := taken.setdefault(Path(file).resolve(), flag)) != flag:
            raise ModelError(f"{file}: --{flag} and --{other} need a file each")


def write_outputs(arguments: Namespace, answer: Any) -> None:
    if getattr(arguments, "save", None) is not None:
        answer.save(arguments.save)
    if arguments.csv is not None:
        answer.to_csv(arguments.csv)


def check_plot(arguments: Namespace) -> None:
    if arguments.plot is None:
        return
    from signofrac.results.plot_style import require_matplotlib

    path = Path(arguments.plot)
    if path.suffix.lower() not in _PICTURES:
        raise ModelError(f"{path}: the name of a picture must end in one of {', '.join(_PICTURES)}")
    check_writable(path)
    require_matplotlib()


def save_plot(arguments: Namespace, figure: Figure) -> None:
    with replacing(Path(arguments.plot)) as draft:
        figure.savefig(draft)


def begin_trace(arguments: Namespace) -> Trace:
    _spare_inputs(arguments, "--trace", checked_path(arguments.trace_file))
    return Trace()


def _spare_inputs(arguments: Namespace, flag: str, file: str | Path) -> None:
    if Path(file).resolve() in [Path(read).resolve() for read in (arguments.file, *arguments.data)]:
        raise ModelError(f"{file}: {flag} would overwrite the model")
