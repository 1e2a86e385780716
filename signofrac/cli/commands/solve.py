"""`signofrac solve FILE`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.cli import files, output, running


def add_arguments(parser: ArgumentParser) -> None:
    running.add_arguments(parser, uncertainty=True)
    running.add_save(parser)
    parser.add_argument("--certificate", metavar="PROOF", help="write a proof for `signofrac check`")
    parser.add_argument("--history", action="store_true", help="list the best value and the bound over time")
    parser.add_argument("--plot", metavar="FILE", help="draw that history, as .png, .svg or .pdf")


def run(arguments: Namespace) -> int:
    files.check_plot(arguments)
    model, options = running.model_and_options(arguments)
    if arguments.certificate is not None:
        options["certificate"] = arguments.certificate
    if arguments.history or arguments.plot is not None:
        options["history"] = True
    result, code = running.report(arguments, model.solve, **options)
    if arguments.history and not arguments.json:
        output.show(f"\n{result.history}")
    if arguments.plot is not None:
        files.save_plot(arguments, result.history.plot())
    return code
