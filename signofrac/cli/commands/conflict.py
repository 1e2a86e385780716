"""`signofrac conflict FILE`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.cli import flags, running
from signofrac.modeling.options import INTERVAL_OPTIONS


def add_arguments(parser: ArgumentParser) -> None:
    text = "a constraint or a variable whose limits may move (default: all, but bounds of zero)"
    parser.add_argument("--relax", metavar="NAME", action="append", help=text)
    running.add_arguments(parser, flags.SEARCH_FLAGS - {"method", "breakpoints", *INTERVAL_OPTIONS})


def run(arguments: Namespace) -> int:
    model, options = running.model_and_options(arguments)
    return running.report(arguments, model.conflict, relax=arguments.relax, **options)[1]
