"""What commands write: text that any terminal can take, strict JSON, and exit codes."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Mapping
from typing import Any, TextIO

from signofrac.modeling.errors import ModelError
from signofrac.results.export import strict_json

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141

# A name in a model file must not be able to steer the terminal.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}


def show(text: str) -> None:
    """Write a result to standard output."""
    try:
        _write(text, sys.stdout)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ModelError(f"cannot write the output: {error.strerror}") from None


def show_json(content: Mapping[str, Any]) -> None:
    """Write one JSON object to standard output, with null for NaN and the infinities."""
    import json

    show(json.dumps(strict_json(content, lambda _: None), indent=2, allow_nan=False))


def show_report(report: Any, as_json: bool) -> None:
    """Write a result or the like to standard output, as its tables or as its `to_dict()`."""
    if as_json:
        show_json(report.to_dict())
    else:
        show(str(report))


def note(text: str) -> None:
    """Write a remark or an error to standard error."""
    with contextlib.suppress(OSError):
        _write(text, sys.stderr)


def printable(text: str, stream: TextIO) -> str:
    """`text` with escapes in place of control characters, and of what the stream cannot encode."""
    encoding = stream.encoding or "utf-8"
    return text.translate(_CONTROLS).encode(encoding, "backslashreplace").decode(encoding)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:  # the process was started with this stream closed
        return
    try:
        print(printable(text, stream), file=stream, flush=True)
    except OSError:
        # Python flushes the stream again as it exits, and would complain.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
