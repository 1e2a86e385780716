"""`signofrac explain FILE`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.analysis.explain.explanation import require_sympy
from signofrac.cli import flags, output, running
from signofrac.modeling.errors import ModelError

_OPTIONS = ("time_limit", "node_limit", "ranges", "payoff", "membership", "importance", "soft", "breakpoints")


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_model(parser)
    flags.add_json(parser)
    parser.add_argument("--latex", action="store_true", help="print the tables as LaTeX")
    parser.add_argument(
        "--method", choices=("sos2", "partial"), default="sos2", help="whose steps to show (default sos2)"
    )
    flags.add_options(parser, _OPTIONS)


def run(arguments: Namespace) -> int:
    options = flags.options(arguments)
    if arguments.latex and arguments.json:
        raise ModelError("give --latex or --json, not both")
    if arguments.latex:
        require_sympy()
    explanation, code = running.watched(flags.read_model(arguments).explain, **options)
    output.show_report(explanation.to_latex() if arguments.latex else explanation, arguments.json)
    return code
