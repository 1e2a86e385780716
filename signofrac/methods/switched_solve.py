"""Any method on a problem with conditions: it runs on switches, and tells of the user's variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from signofrac.asymptotics.unboundedness import noting_limits
from signofrac.methods.blocks import blocks_of, count_blocks, solve_apart
from signofrac.methods.rescaled_solve import Solver
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.expression import number
from signofrac.modeling.messages import listed
from signofrac.modeling.problem import Problem
from signofrac.reformulate.conditions.switches import OWN
from signofrac.reformulate.conditions.switching import switch
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.translate import translate
from signofrac.search.boundaries import Approach, approached
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import NO_POINT, Outcome
from signofrac.search.switched import SwitchedIncumbent


def solve_switched(
    solver: Solver,
    solve_block: Callable[..., Outcome],
    incumbent: Incumbent,
    monitor: Monitor,
    starts: Sequence[Start],
) -> Outcome:
    """Blocks are taken apart first, since only the conditions as written can judge a block's points."""
    problem = incumbent.problem
    switching = switch(problem)
    blocks = blocks_of(problem) if incumbent.options.method == "auto" else []
    if len(blocks) > 1 and _count_blocks(switching.problem) > 1:
        for start in (start for start in starts if None not in start):
            incumbent.offer(start)  # type: ignore[arg-type]
        outcome = solve_apart(solve_block, blocks, incumbent, monitor, -math.inf)
    else:
        unknown = [None] * len(switching.rules)
        extended = [[*x, *unknown] if None in x else switching.extended(x) for x in starts]  # type: ignore[arg-type]
        outcome = solver(SwitchedIncumbent(incumbent, switching), monitor, extended)
    if outcome.status == "infeasible" and OWN in (outcome.reason or ""):
        return replace(outcome, reason=NO_POINT)
    if outcome.point is None or incumbent.point is None:
        return outcome
    outcome = replace(outcome, point=incumbent.point, cost=incumbent.cost)
    check = Check(problem, incumbent.point)
    outcome = noting_limits(check.problem, outcome, monitor)
    if outcome.status in ("optimal", "unproven") and (approach := approached(check)) is not None:
        outcome = replace(outcome, reason="; ".join(filter(None, [outcome.reason, _note(problem, approach)])))
    return replace(outcome, is_attained=True)  # all that there is to say of that has been said


def _note(problem: Problem, approach: Approach) -> str:
    ways = listed([f"{row.body.brief()} goes to {number(row.upper):.7g}" for row in approach.boundaries])
    return (
        f"the {'infimum' if problem.sign > 0 else 'supremum'} is not attained at this point: {problem.name} "
        f"only tends to {problem.sign * approach.there.cost + 0.0:.7g} as {ways}"
    )


def _count_blocks(problem: Problem) -> int:
    try:
        return count_blocks(translate(problem))
    except Infeasible:
        return 0
