"""What the commands that print one report share."""

from __future__ import annotations

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from typing import Any

from signofrac.cli import files, flags, output
from signofrac.cli.progress import Render, live_progress, values_and_gap
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.results.result import Interrupted
from signofrac.solving.starts import start_by_name


def add_arguments(
    parser: ArgumentParser, options: Iterable[str] = flags.OPTION_FLAGS, *, uncertainty: bool = False
) -> None:
    model = flags.add_model(parser)
    add_outputs(parser)
    if uncertainty:
        flags.add_uncertainty(parser)
    text = "a value to try first, or a file written by --save or by solve --json"
    model.add_argument("--start", metavar="NAME=VALUE|FILE", dest="starts", action="append", help=text)
    flags.add_options(parser, options)


def add_outputs(parser: ArgumentParser) -> None:
    """The flags that `report` reads."""
    flags.add_json(parser)
    parser.add_argument("--csv", metavar="FILE", help="write the answer as a table")
    flags.add_trace(parser)


def add_save(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--save", metavar="FILE", help="save the answer whole, for --start and signofrac.load"
    )


def model_and_options(
    arguments: Namespace, read: Callable[[Namespace], Model] = flags.read_model
) -> tuple[Model, dict[str, Any]]:
    """What the flags of `add_arguments` give. Those that need no model are checked before it is read."""
    options = flags.options(arguments)
    files.check_outputs(arguments)
    model = read(arguments)
    return model, options | (
        {"start": values_in("--start", arguments.starts, model)} if arguments.starts else {}
    )


def report(
    arguments: Namespace, work: Callable[..., Any], render: Render = values_and_gap, **keywords: Any
) -> tuple[Any, int]:
    """Print what `work` gives for these keywords, or has by Ctrl-C. Returns that and the exit code."""
    if arguments.trace_file is not None:
        keywords["trace"] = files.begin_trace(arguments)
    answer, code = watched(work, render, **keywords)
    try:
        output.show_report(answer, arguments.json)
    finally:  # a closed pipe must not cost the files
        files.write_outputs(arguments, answer)
    if arguments.trace_file is not None:
        keywords["trace"].write(arguments.trace_file)
    return answer, code


def watched(work: Callable[..., Any], render: Render = values_and_gap, **keywords: Any) -> tuple[Any, int]:
    """What `work` gives under a line of progress, or has by Ctrl-C, and the exit code."""
    try:
        with live_progress(render) as progress:
            return work(**keywords, progress=progress), 0
    except Interrupted as interrupt:
        return interrupt.result, output.INTERRUPTED


def is_file(text: str) -> bool:
    """Of a flag that takes NAME=VALUE|FILE."""
    return "=" not in text or os.path.isfile(text)


def values_in(flag: str, texts: list[str], model: Model) -> dict[str, float]:
    """Later files override earlier ones, and single values override all files."""
    saved = list(filter(is_file, texts))
    values = flags.by_name(flag, (_named_value(flag, text, model) for text in texts if text not in saved))
    try:
        parts = [start_by_name(start, model.variables) for start in [*saved, *[values] * bool(values)]]
    except ModelError as error:
        raise ModelError(f"{flag}: {str(error).removeprefix('start: ')}") from None
    return parts[0] if len(parts) == 1 else {name: value for part in parts for name, value in part.items()}


def _named_value(flag: str, text: str, model: Model) -> tuple[str, float | str]:
    name, _, label = (part.strip() for part in text.partition("="))
    if name in model.variables and model.variables[name].labels:
        return name, label
    try:
        return flags.named_number(text)
    except ArgumentTypeError as error:
        raise ModelError(f"{flag}: {error}") from None
