"""`signofrac STUB -AMPL`: the call by which AMPL, JuMP and Pyomo run a solver."""

from __future__ import annotations

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import signofrac
from signofrac._solver_log import solve_with_log
from signofrac.cli import flags, output
from signofrac.formats.nl.reader import NlFile
from signofrac.formats.nl.solution import FAILURE, result_code, solution_text
from signofrac.formats.translating import located
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import counted, suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.results.result import Result
from signofrac.results.saving import save_text

OPTIONS_VARIABLE = "signofrac_options"

# The protocol's own keywords. The others are the fields of `Options` that have a flag.
_PROTOCOL_KEYWORDS = {
    "objno": "N: solve for this objective alone, counted from 1; 0 for none (default: their compromise)",
    "outlev": "0 or 1: whether to print a log (default 1)",
    "wantsol": "has no effect: the .sol file is always written",
}
_SYNONYMS = {"timelim": "time_limit", "timelimit": "time_limit", "mipgap": "gap", "threads": "workers"}
_SETTING = re.compile(r"""([^\s=]+|=)\s*=?\s*(?:"([^"]*)"|'([^']*)'|(\S*))""")


@dataclass
class _Settings:
    options: dict[str, Any] = field(default_factory=dict)
    protocol: dict[str, int] = field(default_factory=dict)

    def read(self, text: str) -> None:
        """Takes in `name=value` or `name value`, any number of times. The last value of a name holds."""
        for typed, *forms in _SETTING.findall(text):
            name = typed.lower()
            name, value = _SYNONYMS.get(name, name), "".join(forms)
            if name not in _keywords():
                hint = suggestion(name, _keywords()) or " (signofrac -= lists them)"
                raise ModelError(f"there is no keyword {typed}{hint}")
            try:
                self._set(name, value)
            except ArgumentTypeError as error:
                raise ModelError(f"{typed}: {error}") from None
        Options(**self.options)

    def _set(self, name: str, text: str) -> None:
        if name in _PROTOCOL_KEYWORDS:
            self.protocol[name] = flags.whole_number(text)
        elif isinstance(value := flags.OPTION_FLAGS[name][1](text), tuple):  # an entry of a mapping
            earlier = self.options.get(name)
            self.options[name] = (earlier if isinstance(earlier, dict) else {}) | dict([value])
        else:
            self.options[name] = value


def run(words: list[str]) -> int:
    """`words` are the stub, `-AMPL` and any keywords. An error goes into the `.sol` file too."""
    if words[0] == "-=":
        output.show("\n".join(f"{name:<14}{summary}" for name, summary in sorted(_keywords().items())))
        return 0
    words = [word for word in words if word not in ("-AMPL", "-s")]
    if not words:
        raise ModelError("-AMPL needs the name of an .nl file: signofrac STUB -AMPL")
    stub = words[0] if Path(f"{words[0]}.nl").exists() else words[0].removesuffix(".nl")
    source, answer = NlFile(Path(f"{stub}.nl")), Path(f"{stub}.sol")
    banner = f"signofrac {signofrac.__version__}"
    try:
        settings = _Settings()
        with located(OPTIONS_VARIABLE):
            settings.read(os.environ.get(OPTIONS_VARIABLE, ""))
        settings.read(" ".join(words[1:]))
        model = source.model()
        objective = _keep_objective(model, settings.protocol.get("objno"))
        log = output.show if settings.protocol.get("outlev", 1) else None
        result = solve_with_log(model, settings.options, log)
    except ModelError as error:
        save_text(answer, solution_text(source.header, f"{banner}: {error}", FAILURE))
        raise
    values = [result.x[name] for name in model.variables] if result.x else []
    message = f"{banner}: {'; '.join(_facts(result))}"
    duals = _duals(model, result)
    save_text(answer, solution_text(source.header, message, result_code(result), values, objective, duals))
    return 0  # also after Ctrl-C: with any other code, clients would not read the point


def _keywords() -> dict[str, str]:
    options = {name: f"{form or '0 or 1'}: {text}" for name, (*_, form, text) in flags.OPTION_FLAGS.items()}
    return options | _PROTOCOL_KEYWORDS


def _keep_objective(model: Model, number: int | None) -> int:
    """Drops all objectives but the chosen one, and gives its index."""
    if number is None:
        return 0
    if not 0 <= number <= len(model.objectives):
        raise ModelError(f"objno must be from 0 to {len(model.objectives)}, not {number}")
    model.objectives = dict([*model.objectives.items()][number - 1 : number] if number else [])
    return number - 1


def _duals(model: Model, result: Result) -> list[float]:
    from signofrac.analysis.sensitivity.sensitivities import duals

    found = duals(model, result) if result.status == "optimal" and model.constraints else None
    return [*found[0].values()] if found else []


def _facts(result: Result) -> Iterator[str]:
    yield result.status + (f" ({result.reason})" if result.reason else "")
    if result.objective is not None:
        yield f"{'objective' if result.ranges is None else 'satisfaction'} {result.objective:.10g}"
    if result.bound is not None:
        yield f"bound {result.bound:.10g}"
    yield counted(result.nodes, "node")
