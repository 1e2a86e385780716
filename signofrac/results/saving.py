"""Writing a file whole, or leaving it as it was."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from signofrac.modeling.errors import ModelError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft with the same suffix, which takes the place of `path` once the block has written it.

    A symbolic link stays, and the file that it leads to is replaced.
    """
    draft = _draft_of(path)
    try:
        yield draft
        with draft.open("r+b") as file:  # or a power cut could leave the new name on an empty file
            os.fsync(file.fileno())
        draft.replace(os.path.realpath(path))
    except OSError as error:
        raise ModelError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def save_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", errors="backslashreplace")


def check_writable(path: Path) -> None:
    """Refuse, before a long job, a file that could not be written during or after it."""
    try:
        if not path.parent.is_dir():
            raise ModelError(f"{path}: cannot be written: there is no folder {path.parent}")
        if path.exists() and not path.is_file():
            raise ModelError(f"{path}: this is {'a folder' if path.is_dir() else 'no ordinary file'}")
        _draft_of(path).touch()
        _draft_of(path).unlink()
    except OSError as error:
        raise ModelError(f"{path}: cannot be written: {error.strerror}") from None


def _draft_of(path: Path) -> Path:
    return Path(os.path.realpath(path)).parent / f".{os.getpid()}.{path.name}"
