"""`signofrac sensitivities FILE`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from signofrac.cli import running


def add_arguments(parser: ArgumentParser) -> None:
    running.add_arguments(parser)


def run(arguments: Namespace) -> int:
    model, options = running.model_and_options(arguments)
    return running.report(arguments, model.sensitivities, **options)[1]
