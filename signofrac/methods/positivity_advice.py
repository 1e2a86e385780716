"""Where a search ends for want of bounds, whether it would do to declare some variables positive."""

from __future__ import annotations

import math
from dataclasses import replace

from signofrac.methods.geometric import TRIAL_NODES, Geometric
from signofrac.reformulate.geometric.cases import cases_of
from signofrac.reformulate.signs import infer_signs
from signofrac.reformulate.translate import translate
from signofrac.reformulate.wording import as_declared, some_names
from signofrac.results.report import joined
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_HUGE = 1e150  # as in `tighten/fbbt.py`, whose compiled constant cannot be imported


def advising_positivity(outcome: Outcome, incumbent: Incumbent, monitor: Monitor) -> Outcome:
    """The advice is given only once the model with positive variables has been solved."""
    program = translate(incumbent.problem)
    infer_signs(program)
    continuous = [j for j in range(program.variables) if not program.is_discrete(j)]
    doubtful = [j for j in continuous if program.upper[j] > 0 and not program.is_positive(j)]
    for j in doubtful:
        program.lower[j] = 0.0
        program.nonzero.add(j)
    if (cases := cases_of(program)) is None:
        return outcome
    trial = Incumbent(incumbent.problem, replace(incumbent.options, trace=None))
    # Its bounds hold for positive points alone, so they must not reach the user's callback.
    unwatched = Monitor(replace(trial.options, progress=None, time_limit=None, node_limit=None))
    unwatched.deadline = monitor.deadline
    solved = Geometric(cases, trial, unwatched, []).attempt(TRIAL_NODES)
    if unwatched.interrupted:
        monitor.reason_for(KeyboardInterrupt())
    if solved.point is not None:
        incumbent.offer(solved.point)
    if any(_HUGE < abs(end) < math.inf for ends in incumbent.problem.ranges for end in ends):
        reason = joined(outcome.reason, f"a bound past {_HUGE:g} counts as none")
    elif solved.status != "optimal":
        reason = outcome.reason
    elif not doubtful:
        reason = "this model is better solved in log variables, by the method geometric"
    else:
        names = some_names(program, as_declared(incumbent.problem.variables, doubtful))
        reason = (
            f"no bound holds while {names} may be zero or negative; if that is not "
            "meant, say so, by positive=True in Python or `in interval (0, Infinity)` in a .mod file"
        )
    return replace(Outcome.of(incumbent, outcome.bound, "unproven", reason), method=outcome.method)
