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
MOST_INFLATION = 200  # of a gzipped file, past the length of one line. Real ones inflate about tenfold.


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
        for text in self._texts():
            try:
                yield json.loads(text)
            except (ValueError, RecursionError):
                raise Malformed("this is not JSON") from None

    def _texts(self) -> Iterator[bytes]:
        self.number, total = 0, 0
        try:
            with self.path.open("rb") as raw:
                is_packed = raw.peek(2).startswith(b"\x1f\x8b")
                most = LONGEST_LINE + MOST_INFLATION * self.path.stat().st_size
                file = gzip.GzipFile(fileobj=raw) if is_packed else raw
                while (text := self._next(file).strip()) != b'["end"]' or self.number == 1:
                    if is_packed and (total := total + len(text)) > most:
                        raise Malformed("the file inflates to far more than a certificate would")
                    if self.number == 1:
                        text = text.removeprefix(b"\xef\xbb\xbf")
                    if text[:1] + text[-1:] != (b"[]" if self.number > 1 else b"{}"):
                        raise Malformed(
                            _NO_STEP if self.number > 1 else "this is not a certificate of signofrac"
                        )
                    yield text
                if file.read(1024).strip():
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
        return text


_NO_STEP = "the line is damaged or cut off: a step is a JSON array"
