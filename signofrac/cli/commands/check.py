"""`signofrac check FILE PROOF`, which exits with 0 if the proof is verified, and 1 if it is not."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.cli import flags, output


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_model(parser).add_argument("proof", metavar="PROOF", help="written by solve --certificate")
    flags.add_json(parser)


def run(arguments: Namespace) -> int:
    verdict = flags.read_model(arguments).check(arguments.proof)
    output.show_report(verdict, arguments.json)
    if not verdict.verified:
        output.note("note: a proof holds only for its own model, with the same --data and --set")
    return 0 if verdict.verified else 1
