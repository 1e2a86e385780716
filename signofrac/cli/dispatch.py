"""From the words of a command line to the command that they name, which is imported only then."""

from __future__ import annotations

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import signofrac
from signofrac.cli import output
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion

_PURPOSE = "Finds and proves the global optimum of mixed-integer signomial and fractional programs."
COMMANDS = {
    "solve": "find and prove the global optimum of a model",
    "pareto": "find the Pareto front of a model with several objectives",
    "sensitivities": "show what drives the optimum: parameters, tight constraints and bounds",
    "sweep": "solve over a range of values of one or more parameters",
    "worst-case": "check a design under uncertain data: each constraint's worst margin, and its cause",
    "alpha-cuts": "find the best-case and the robust optimum under fuzzy data, level by level",
    "alternatives": "rank the best designs that differ in their discrete choices",
    "conflict": "show why a model is infeasible, and the least relaxation that mends it",
    "check": "verify a certificate that solve wrote, without trusting the solver",
    "explain": "show the steps of the method sos2 on a model, and which method auto takes",
    "bench": "time signofrac beside SCIP on sets of models, and check the answers",
    "reproduce": "print the papers' figures beside computed ones",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    if argv is None:  # the process is ours: collecting garbage at its start and end costs as much as a solve
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except ModelError as error:
        output.note(f"error: {error}")
        return output.BAD_INPUT
    except KeyboardInterrupt:
        return output.INTERRUPTED
    except BrokenPipeError:
        return output.BROKEN_PIPE


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message} (see {self.prog} --help)")

    def hint(self, word: str) -> str:
        """The end of a message about a word that the command does not take."""
        flags = [flag for action in self._actions for flag in action.option_strings]
        if word.startswith("-"):
            return suggestion(word.partition("=")[0], flags)
        return f"; did you mean --data {word}?" if word.endswith(".dat") and "--data" in flags else ""


class _Help(argparse.HelpFormatter):
    """One line for a flag, and a usage that names only what is required."""

    def __init__(self, prog: str) -> None:
        super().__init__(f"{prog} [options]", max_help_position=30)

    def add_usage(self, usage: Any, actions: Any, groups: Any, prefix: Any = None) -> None:
        required = [action for action in actions if action.required or not action.option_strings]
        super().add_usage(usage, required, groups, prefix)


def _dispatch(words: list[str]) -> int:
    name = words[0] if words else "--help"
    if name == "help":
        return _dispatch([*words[1:2], "--help"])
    if name in ("-h", "--help"):
        output.show(_overview())
        return 0
    if name in ("-v", "--version"):
        output.show(version())
        return 0
    if "-AMPL" in words or name == "-=":
        return int(import_module("signofrac.cli.commands.ampl").run(words))
    if name not in COMMANDS:
        hint = f"; did you mean signofrac solve {name}?" if "." in name else suggestion(name, COMMANDS)
        raise ModelError(f"there is no command {name}{hint or ' (see signofrac --help)'}")

    command = import_module(f"signofrac.cli.commands.{name.replace('-', '_')}")
    # Without abbreviations, a new flag cannot break an old command line.
    parser = _Parser(
        prog=f"signofrac {name}", description=COMMANDS[name], formatter_class=_Help, allow_abbrev=False
    )
    command.add_arguments(parser)
    if "-h" in words or "--help" in words:
        output.show(parser.format_help().rstrip())
        return 0
    arguments, unknown = parser.parse_known_intermixed_args(words[1:])
    if unknown:
        raise ModelError(f"{parser.prog} does not take {unknown[0]}{parser.hint(unknown[0])}")
    return command.run(arguments)


def version() -> str:
    from signofrac.native import COMPILED

    state = "compiled" if COMPILED else "not compiled: install with a C compiler for full speed"
    return f"signofrac {signofrac.__version__} ({state})"


def _overview() -> str:
    entries = COMMANDS | {
        "STUB -AMPL": "solve STUB.nl into STUB.sol, for AMPL, JuMP and Pyomo; -= lists the keywords",
        "--version": "print the version, and whether the hot loops are compiled",
    }
    listing = "\n".join(f"  {name:<15}{summary}" for name, summary in entries.items())
    closing = "`signofrac COMMAND --help` lists a command's flags."
    return "\n\n".join(["usage: signofrac COMMAND ...", _PURPOSE, listing, closing])
