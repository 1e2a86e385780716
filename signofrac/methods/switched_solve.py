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
from signofrac.reformulate.conditions.switching import Switching, switch
from signofrac.reformulate.program import NO_POINT
from signofrac.reformulate.translate import translate
from signofrac.results.report import joined
from signofrac.search.conditions.boundaries import Approach, approached
from signofrac.search.conditions.switched import SwitchedIncumbent
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.tighten.probing import probed

_NODES_FOR_A_POINT = 10  # and as many again each time, until there is one


class SwitchedSolve:
    def __init__(
        self, solver: Solver, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
    ) -> None:
        self.solver, self.incumbent, self.monitor, self.starts = solver, incumbent, monitor, starts

    def solve(self, solve_block: Callable[..., Outcome]) -> Outcome:
        """Blocks are taken apart first, since only the conditions as written can judge a block's points."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        for start in (start for start in self.starts if None not in start):
            incumbent.offer(start)  # type: ignore[arg-type]
        switching = switch(problem)
        blocks = blocks_of(problem) if incumbent.options.method == "auto" else []
        if len(blocks) > 1 and count_blocks(translate(switching.problem)) > 1:
            return solve_apart(solve_block, blocks, incumbent, self.monitor, -math.inf)
        outcome = self._search(switching)
        if outcome.status == "unbounded" and (with_open_ends := switching.with_open_ends()) is not switching:
            outcome = self._run(with_open_ends)
        return outcome

    def _search(self, switching: Switching) -> Outcome:
        """Where bounds are missing, the cost of a first point may give them. A checkpoint holds one tree."""
        tightened, lacks_bounds = probed(switching)
        incumbent, monitor = self.incumbent, self.monitor
        if not lacks_bounds or monitor.checkpoint is not None or incumbent.options.trace is not None:
            return self._run(tightened)
        nodes = _NODES_FOR_A_POINT
        while True:
            with monitor.share(nodes=nodes), monitor.alone():
                first = self._run(tightened)
            if first.status != "limit" or monitor.is_spent:
                return first
            if incumbent.point is not None:
                break
            nodes *= 4
        ceiling = incumbent.cost + incumbent.allowed_gap(incumbent.cost)
        return self._run(probed(switching, ceiling)[0]).raised_to(first.bound, incumbent)

    def _run(self, switching: Switching) -> Outcome:
        unknown = [None] * (len(switching.problem.variables) - len(switching.original.variables))
        starts = [[*x, *unknown] if None in x else switching.extended(x) for x in self.starts]  # type: ignore[arg-type]
        return self.solver(SwitchedIncumbent(self.incumbent, switching), self.monitor, starts)


def as_written(outcome: Outcome, incumbent: Incumbent, monitor: Monitor) -> Outcome:
    """Without the switches, and with a note if the best value lies at the open end of a comparison."""
    if outcome.status == "infeasible" and OWN in (outcome.reason or ""):
        return replace(outcome, reason=NO_POINT)
    if outcome.point is None or incumbent.point is None:
        return outcome
    check = Check(incumbent.problem, incumbent.point)
    outcome = replace(
        outcome, point=incumbent.point, cost=incumbent.cost, bound=min(outcome.bound, incumbent.cost)
    )
    if outcome.status in ("optimal", "unproven") and (approach := approached(check)) is not None:
        outcome = replace(outcome, reason=joined(outcome.reason, _note(check.problem, approach)))
    else:
        outcome = noting_limits(check.problem, outcome, monitor)
    return replace(outcome, is_attained=True)  # all that there is to say of that has been said


def _note(problem: Problem, approach: Approach) -> str:
    ways = listed([f"{row.body.brief()} goes to {number(row.upper):.7g}" for row in approach.boundaries])
    return (
        f"the {'infimum' if problem.sign > 0 else 'supremum'} is not attained at this point: {problem.name} "
        f"only tends to {problem.sign * approach.there.cost + 0.0:.7g} as {ways}"
    )
