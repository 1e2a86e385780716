"""Reading back a result or a front that was saved."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from signofrac.formats.text import MAX_BYTES, read_text
from signofrac.modeling.errors import ModelError
from signofrac.results.export import as_path

if TYPE_CHECKING:
    from os import PathLike

_FORMATS = {"signofrac result": "result", "signofrac front": "front"}


def load(path: str | PathLike[str]) -> Any:
    """The `Result` or the `Front` that `save` wrote. It needs no model.

    Loading runs no code. A file that is cut short, damaged, of another kind or of a newer version raises
    `ModelError`. A loaded result can be indexed by names, exported, given to `sensitivities` and used as a
    start.

    Units that you defined yourself survive, as they do in a pickle. Quantities come back in Pint's
    application registry if all their units mean the same there, and otherwise in a registry of their own.
    """
    file = as_path(path)
    if not is_saved(content := json_in(file)):
        is_printed = isinstance(content, dict) and "status" in content and "seconds" in content
        hint = "; the output of --json lacks parts of it, so write it with --save" * is_printed
        raise ModelError(f"{file} is no result or front that signofrac has saved{hint}")
    return answer_in(content, file)


def json_in(path: Path) -> Any:
    import json

    try:
        is_large = path.is_file() and path.stat().st_size > MAX_BYTES  # whatever was saved must load
        text = path.read_text("utf-8-sig", "replace") if is_large else read_text(path)
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}") from None
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        is_own = '"format": "signofrac ' in text[:100]
        raise ModelError(f"{path} is {'cut short or damaged' if is_own else 'not JSON'}: {error}") from None


def is_saved(content: Any) -> bool:
    return isinstance(content, dict) and str(content.get("format")).startswith("signofrac ")


def answer_in(content: dict[str, Any], path: Path) -> Any:
    from signofrac.results.stored import VERSION, Field, result_in, units_in
    from signofrac.tradeoff.pareto.stored import front_in

    file = Field(content, path)
    if (kind := _FORMATS.get(content["format"])) is None:
        raise ModelError(f"{path} is a {content['format']!r:.60}, not a saved result or front")
    if (version := file["version"].count()) > VERSION:
        raise ModelError(
            f"{path} was saved in version {version} of the format, and this signofrac reads up to version "
            f"{VERSION}: upgrade signofrac"
        )
    file["version"].one_of(*range(1, VERSION + 1))
    return (result_in if kind == "result" else front_in)(file[kind], units_in(file))
