"""`signofrac sweep FILE --vary NAME=VALUES`."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import signofrac
from signofrac.analysis.sweeps.axes import are_parameters
from signofrac.analysis.sweeps.report import Sweep
from signofrac.analysis.sweeps.sweep import MOST_POINTS, Build
from signofrac.cli import files, flags, running
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.solving.jobs import sweep


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "a list such as 1,2,5, or FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log; repeat it for a grid"
    add("--vary", type=_axis, action="append", required=True, metavar="NAME=VALUES", help=text)
    add("--plot", metavar="FILE", help="draw the objective, as .png, .svg or .pdf")
    running.add_arguments(parser, uncertainty=True)


def run(arguments: Namespace) -> int:
    grid = flags.by_name("--vary", arguments.vary)
    fixed = flags.by_name("--set", arguments.set)
    for name in grid.keys() & fixed.keys():
        raise ModelError(f"{name} is given both by --set and by --vary")
    files.check_plot(arguments)
    reading = partial(_read, arguments.file, arguments.data, fixed)
    model, options = running.model_and_options(arguments, lambda _: _first_model(reading, grid))

    def work(**keywords: Any) -> Sweep:
        return sweep(model, model._options(keywords), grid, reading)

    points, code = running.report(arguments, work, **options)
    if arguments.plot is not None:
        files.save_plot(arguments, points.plot())
    return code


def _first_model(reading: Build, grid: Mapping[str, list[float]]) -> Model:
    """The file may leave a swept parameter without a value; but no whole array can be set in reading."""
    try:
        return reading({name: values[0] for name, values in grid.items()})
    except ModelError:
        with suppress(ModelError):
            if are_parameters(model := reading({}), grid):
                return model
        raise


def _read(file: str, data: list[str], fixed: dict[str, Any], parameters: Mapping[str, float]) -> Model:
    """A parameter that shapes the model changes only by reading the file again."""
    return signofrac.read(file, data, {**fixed, **parameters})


def _axis(text: str) -> tuple[str, list[float]]:
    name, _, values = (part.strip() for part in text.rpartition("="))
    parts = values.split(":")
    is_list, is_linear, is_logarithmic = len(parts) == 1, len(parts) == 3, parts[3:] == ["log"]
    if not name or not (is_list or is_linear or is_logarithmic):
        raise ArgumentTypeError(f"expected NAME=1,2,5 or NAME=FIRST:LAST:COUNT[:log], not {text!r}")
    numbers = [flags.number(part) for part in (values.split(",") if is_list else parts[:2])]
    if not all(map(math.isfinite, numbers)):
        raise ArgumentTypeError(f"the values of {name} must be finite")
    if is_list:
        return name, numbers
    if not 2 <= (count := flags.whole_number(parts[2])) <= MOST_POINTS:
        raise ArgumentTypeError(f"the COUNT in {text!r} must be from 2 to {MOST_POINTS:,}; it is no step")
    if is_logarithmic and numbers[0] * numbers[1] <= 0:
        raise ArgumentTypeError(f"the ends of {text!r} must have one sign, for a logarithmic scale")
    spaced = (np.linspace if is_linear else np.geomspace)(numbers[0], numbers[1], count)
    return name, [float(f"{value:.14g}") for value in spaced]  # 0.3, not 0.30000000000000004
