"""`signofrac sweep FILE --vary NAME=VALUES`."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import signofrac
from signofrac.analysis.rewriting import variant
from signofrac.analysis.sweeps.report import Sweep
from signofrac.analysis.sweeps.sweep import MOST_POINTS, sweep
from signofrac.cli import files, flags, running
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.results.saving import save_text
from signofrac.solving.jobs import job, solve_within


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "a list such as 1,2,5, or FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log; repeat it for a grid"
    add("--vary", type=_axis, action="append", required=True, metavar="NAME=VALUES", help=text)
    add("--csv", metavar="FILE", help="write the points as CSV")
    add("--plot", metavar="FILE", help="draw the objective, as .png, .svg or .pdf")
    running.add_arguments(parser)


def run(arguments: Namespace) -> int:
    options, axes = running.options(arguments), flags.by_name("--vary", arguments.vary)
    fixed = flags.by_name("--set", arguments.set)
    for name in axes.keys() & fixed.keys():
        raise ModelError(f"{name} is given both by --set and by --vary")
    files.check_plot(arguments)
    files.check_csv(arguments)
    reading = partial(_read, arguments.file, arguments.data, fixed)
    model = reading({name: values[0] for name, values in axes.items()})
    build = partial(variant, model) if axes.keys() <= model.parameters.keys() else reading

    def work(**keywords: Any) -> Sweep:
        return job(model, lambda monitor: sweep(build, axes, monitor, solve_within), model._options(keywords))

    points, code = running.report(arguments, work, **options)
    if arguments.csv is not None:
        save_text(Path(arguments.csv), points.to_csv())
    if arguments.plot is not None:
        files.save_plot(arguments, points.plot())
    return code


def _read(file: str, data: list[str], fixed: dict[str, Any], parameters: Mapping[str, float]) -> Model:
    """An entry of an indexed parameter, or one that sizes a set, changes only by reading the file again."""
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
