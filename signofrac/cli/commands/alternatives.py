"""`signofrac alternatives FILE`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.cli import flags, running


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-k", "--count", type=flags.whole_number, default=5, metavar="K", help="how many designs (default 5)")
    text = "designs must differ in one of the variables so named (default: all discrete ones)"
    add("--distinct", metavar="NAME", action="append", help=text)
    running.add_arguments(parser)


def run(arguments: Namespace) -> int:
    model, options = running.model_and_options(arguments)
    options |= {"count": arguments.count, "distinct": arguments.distinct}
    return running.report(arguments, model.alternatives, **options)[1]
