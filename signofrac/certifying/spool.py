"""The lines of a proof, which are finished in another order than the file has them."""

from __future__ import annotations

import gzip
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from signofrac.certifying.ledger import as_line
from signofrac.results.saving import replacing

Text = Any
"""The place of some lines in the spool, or a list of texts."""


class Spool:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch, self._size = scratch, 0
        self.longest_line = 0

    def add(self, steps: Iterable[Any]) -> Text:
        return self.add_lines(list(map(as_line, steps)))

    def add_lines(self, lines: list[str]) -> Text:
        self.longest_line = max([self.longest_line, *map(len, lines)])
        start, self._size = self._size, self._size + self._scratch.write("\n".join([*lines, ""]).encode())
        return start, self._size - start

    def save(self, path: Path, text: Text) -> None:
        """Whole, or not at all."""
        with replacing(path) as draft, draft.open("wb") as raw:
            is_packed = path.suffix.lower() == ".gz"
            with gzip.GzipFile("", "wb", 3, raw, mtime=0) if is_packed else raw as file:
                waiting = [text]
                while waiting:
                    if isinstance(part := waiting.pop(), list):
                        waiting += reversed(part)
                    else:
                        self._scratch.seek(part[0])
                        file.write(self._scratch.read(part[1]))
