"""`signofrac alpha-cuts FILE --fuzzy NAME=LOW,PEAK,HIGH`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from signofrac.cli import files, flags, running


def add_arguments(parser: ArgumentParser) -> None:
    add, reader = parser.add_argument, partial(flags.named_spread, "NAME=A,B,C or NAME=A,B,C,D", (3, 4))
    text = "a triangular number, or with A,B,C,D a trapezoidal one, or a triangle of P%% to each side"
    add("--fuzzy", type=reader, action="append", required=True, metavar="NAME=A,B,C", help=text)
    text = "the levels of membership (default 0,0.25,0.5,0.75,1)"
    add("--levels", type=flags.numbers, metavar="A,A,...", help=text)
    add("--plot", metavar="FILE", help="draw the two optima over the levels, as .png, .svg or .pdf")
    running.add_arguments(parser, uncertainty=True)


def run(arguments: Namespace) -> int:
    fuzzy = flags.by_name("--fuzzy", arguments.fuzzy)
    files.check_plot(arguments)
    model, options = running.model_and_options(arguments)
    cuts, code = running.report(arguments, partial(model.alpha_cuts, fuzzy, arguments.levels), **options)
    if arguments.plot is not None:
        files.save_plot(arguments, cuts.plot())
    return code
