"""The lines of a certificate's file, one at a time."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from signofrac.certificate.hints import Malformed

FORMAT, VERSION = "signofrac certificate", 1
LONGEST_LINE = 2**24  # bytes
MOST_INFLATION = 200  # of a gzipped file, past its first megabyte. Real ones inflate about tenfold.
_MOST_BLANKS = 1024  # after the end


class Lines:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.number = 0
        """Of the line in hand."""

    def __iter__(self) -> Iterator[Any]:
        """The header, then each step but the closing one.

        A file is first skimmed, so that one that is damaged or cut off is refused without a long check.
        """
        for _ in self._texts() if self.path.is_file() else ():
            pass
        decode = json.JSONDecoder(object_pairs_hook=_object).decode
        for text in self._texts():
            try:
                yield decode(text.decode())
            except (ValueError, RecursionError):
                raise Malformed("this is not JSON, or it is nested too deeply") from None

    def _texts(self) -> Iterator[bytes]:
        self.number = 0
        try:
            with self.path.open("rb") as raw:
                file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
                header = self._next(file).removeprefix(b"\xef\xbb\xbf")
                if not (header.startswith(b"{") and header.endswith(b"}")):
                    raise Malformed("this is not a certificate of signofrac, or its first line is cut off")
                yield header
                may_inflate = file is not raw and raw.seekable()  # a pipe does not tell how much was read
                while (text := self._next(file)) != b'["end"]':
                    if may_inflate and file.tell() > 2**20 + MOST_INFLATION * raw.tell():
                        raise Malformed("the file inflates to far more than a certificate would")
                    if not (text.startswith(b"[") and text.endswith(b"]")):
                        raise Malformed("the line is damaged or cut off: a step is a JSON array")
                    yield text
                if (rest := file.read(_MOST_BLANKS + 1)).strip() or len(rest) > _MOST_BLANKS:
                    raise Malformed("more follows the end")
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise Malformed("the gzipped data are damaged or cut off") from None

    def _next(self, file: Any) -> bytes:
        self.number += 1
        text: bytes = file.readline(LONGEST_LINE + 1)
        if len(text) > LONGEST_LINE:
            raise Malformed(f"the line is longer than {LONGEST_LINE // 2**20} MB")
        if not text:
            raise Malformed("the file is cut off" if self.number > 1 else "the file is empty")
        return text.strip()


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With two bounds, one reader would see the first, and another would check the second."""
    if len(table := dict(pairs)) < len(pairs):
        raise Malformed("a key stands twice in an object")
    return table
