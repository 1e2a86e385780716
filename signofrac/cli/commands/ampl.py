"""`signofrac STUB -AMPL`: the call by which AMPL, JuMP and Pyomo run a solver."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import signofrac
from signofrac._solver_log import solve_with_log
from signofrac.cli import flags, output
from signofrac.formats.nl.keywords import PROTOCOL_KEYWORDS, Settings
from signofrac.formats.nl.reader import NlFile
from signofrac.formats.nl.solution import FAILURE, outcome, result_code, solution_text
from signofrac.formats.translating import located
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import counted
from signofrac.modeling.model import Model
from signofrac.results.result import Result
from signofrac.results.saving import save_text

OPTIONS_VARIABLE = "signofrac_options"


def run(words: list[str]) -> int:
    """`words` are the stub, `-AMPL` and any keywords. An error goes into the `.sol` file too."""
    if words[0] == "-=":
        output.show("\n".join(f"{name:<16}{summary}" for name, summary in sorted(_keywords().items())))
        return 0
    words = [word for word in words if word not in ("-AMPL", "-s")]
    if not words:
        raise ModelError("-AMPL needs the name of an .nl file: signofrac STUB -AMPL")
    stub = words[0] if Path(f"{words[0]}.nl").exists() else words[0].removesuffix(".nl")
    source, answer = NlFile(Path(f"{stub}.nl")), Path(f"{stub}.sol")
    banner = f"signofrac {signofrac.__version__}"
    try:
        settings = Settings()
        with located(OPTIONS_VARIABLE):
            settings.read(os.environ.get(OPTIONS_VARIABLE, ""))
        settings.read_words(words[1:])
        model = source.model()
        objective = settings.keep_objective(model)
        result = solve_with_log(model, settings.options, output.show if settings.wants_log else None)
    except ModelError as error:
        save_text(answer, solution_text(source.header, f"{banner}: {error}", FAILURE))
        output.note(f"error: {error}")
        # JuMP reads the message only after the exit code 0, and Pyomo shows it only after another.
        return output.BAD_INPUT if stub.endswith(".pyomo") else 0
    values = [result.x[name] for name in model.variables] if result.x else []
    message = f"{banner}: {'; '.join(_facts(result))}"
    duals = _duals(model, result, source.header.rows)
    save_text(answer, solution_text(source.header, message, result_code(result), values, objective, duals))
    return 0  # also after Ctrl-C: with any other code, clients would not read the point


def _keywords() -> dict[str, str]:
    options = {name: f"{form or '0 or 1'}: {text}" for name, (*_, form, text) in flags.OPTION_FLAGS.items()}
    return options | PROTOCOL_KEYWORDS


def _duals(model: Model, result: Result, rows: int) -> list[float]:
    """Of the first `rows` constraints. Logical ones and ordered sets follow them, and have none."""
    from signofrac.analysis.sensitivity.sensitivities import duals

    found = duals(model, result) if result.status == "optimal" and rows else None
    return [*found[0].values()][:rows] if found else []


def _facts(result: Result) -> Iterator[str]:
    yield outcome(result)
    if result.objective is not None:
        yield f"{'objective' if result.ranges is None else 'satisfaction'} {result.objective:.10g}"
    if result.bound is not None:
        yield f"bound {result.bound:.10g}"
    yield counted(result.nodes, "node")
