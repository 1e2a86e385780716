"""The `.sol` file that answers an `.nl` file. It is text, which clients read whichever kind they wrote."""

from __future__ import annotations

from collections.abc import Sequence

from signofrac.formats.nl.header import Header
from signofrac.results.result import Result

FAILURE = 500
_CODES = {"optimal": 0, "infeasible": 200, "unbounded": 300}
# With a point and without. Clients report 100 to 199 as optimal, so `unproven` stands among the limits.
_UNFINISHED_CODES = {"limit": (400, 470), "unproven": (420, 490)}
_USUAL_OPTIONS = [1, 1, 0]


def result_code(result: Result) -> int:
    """AMPL's `solve_result_num`."""
    if result.status in _CODES:
        return _CODES[result.status]
    return _UNFINISHED_CODES[result.status][result.objective is None]


def outcome(result: Result) -> str:
    """The start of the message. JuMP takes the point of a limit for feasible only after these very words."""
    text = result.status + (f" ({result.reason})" if result.reason else "")
    if result.status == "limit" and "time limit" in (result.reason or ""):
        return f"{text}; time limit, {'no' if result.objective is None else 'feasible'} solution"
    return text


def solution_text(
    header: Header,
    message: str,
    code: int,
    values: Sequence[float] = (),
    objective: int = 0,
    duals: Sequence[float] = (),
) -> str:
    """`values` and `duals` are either complete or empty. `objective` is the index of the one solved."""
    options = header.options if len(header.options) >= len(_USUAL_OPTIONS) else _USUAL_OPTIONS
    tolerance = [header.tolerance] if options[1] == 3 else []
    lines = [
        " ".join(message.split()),
        "",
        "Options",
        len(options) + 2 * len(tolerance),  # that is how the format announces the tolerance
        *options,
        *(header.rows, len(duals)),
        *(header.variables, len(values)),
        *tolerance,
        *duals,
        *values,
        f"objno {objective} {code}",
    ]
    return "".join(f"{line}\n" for line in lines)
