"""`signofrac worst-case FILE --design NAME=VALUE|FILE --uncertain NAME=LOW,HIGH`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from signofrac.cli import files, flags, running


def add_arguments(parser: ArgumentParser) -> None:
    text = "a variable's value, or a file written by solve --save or --json"
    parser.add_argument("--design", metavar="NAME=VALUE|FILE", action="append", required=True, help=text)
    flags.add_model(parser)
    running.add_outputs(parser)
    flags.add_uncertainty(parser)
    flags.add_options(parser, ("time_limit", "node_limit", "memory_limit", "gap", "abs_gap"))


def run(arguments: Namespace) -> int:
    options = flags.options(arguments)
    files.check_outputs(arguments)
    model = flags.read_model(arguments)
    is_one_file = len(arguments.design) == 1 and running.is_file(arguments.design[0])
    design = arguments.design[0] if is_one_file else running.values_in("--design", arguments.design, model)
    return running.report(arguments, partial(model.worst_case, design), **options)[1]
