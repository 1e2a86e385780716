"""The default method: the `RULES` at the end of this file, tried in order until one ends the solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from signofrac.bounding.elimination import least_by_elimination, may_suit_elimination
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.methods import dispatch, spatial
from signofrac.methods.blocks import Pieces, blocks_of, count_blocks, solve_apart
from signofrac.methods.charnes_cooper import single_ratio, solve_ratio
from signofrac.methods.geometric import TRIAL_NODES, Geometric, is_mostly_continuous, nearly_convex_cases
from signofrac.methods.linked.structure import sparse_pieces, structure_of
from signofrac.methods.rescaled_solve import solve_rescaled
from signofrac.modeling.messages import counted, listed
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.reformulate.geometric.cases import Case, cases_within
from signofrac.reformulate.program import Program
from signofrac.reformulate.translate import translate
from signofrac.relax.forms import best_form, nonconvex_operations
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.outcome import Outcome
from signofrac.search.rescaled import original_of
from signofrac.tighten.fbbt import Box
from signofrac.tighten.presolve import needed_factors, strengthen

_FIRST_NODES = 20  # most models end within these, before a change of method could repay its cost
_MOST_TRIED = 20  # joins and discrete variables, with which a model without bounds is tried in log variables
_ROUNDING = 1e-6  # of the cost: a gap that rounding in log variables may leave


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    return Route(incumbent, monitor, starts).follow(RULES[0].name)


def explain(problem: Problem) -> tuple[str, str]:
    """The method that `solve` takes, and why, as far as that is known before any search."""
    if problem.has_conditions:
        from signofrac.reformulate.conditions.switching import switch
        from signofrac.tighten.probing import probed

        problem = probed(switch(problem))[0].problem
    route = Route(Incumbent(problem, Options()), Monitor(Options()), [])
    return next(rule.explanation(route) for rule in RULES if rule.explanation and rule.condition(route))


class Route:
    """The way of one solve through the rules. A rule's condition, explanation and action stand together."""

    def __init__(self, incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> None:
        self.incumbent, self.monitor, self.starts = incumbent, monitor, starts
        self.problem = incumbent.problem
        self.outcome = Outcome("limit", None, None, math.inf, -math.inf)
        """That of the last search."""

    def follow(self, first: str) -> Outcome:
        """The rules from the one of this name on. If none ends the solve, the spatial search has."""
        for rule in RULES[[rule.name for rule in RULES].index(first) :]:
            if rule.condition(self) and (outcome := rule.action(self)) is not None:
                return outcome
        return self.spatial.finished(self.outcome)

    @cached_property
    def program(self) -> Program:
        return translate(self.problem)

    def is_paused(self) -> bool:
        return self.outcome.status == "limit"

    def can_resume(self) -> bool:
        """Whether the search has paused with some of the job's limits left."""
        return self.is_paused() and not self.monitor.is_spent

    def has_tables(self) -> bool:
        return any(isinstance(getattr(step[0], "function", None), Interpolant) for step in self.problem.steps)

    def reduce_tables(self) -> Outcome | None:
        from signofrac.methods.tables.reduction import solve_reduced

        return solve_reduced(dispatch.solve, self.incumbent, self.monitor, self.starts)

    @cached_property
    def cases(self) -> list[Case] | None:
        return nearly_convex_cases(self.program)

    def is_nearly_convex(self) -> bool:
        return is_mostly_continuous(self.problem) and not self.is_one_ratio() and self.cases is not None

    def why_logs(self) -> tuple[str, str]:
        if joins := max((case.joins for case in self.cases or ()), default=0):
            reason = f"in log variables only {joins} joins of two terms are nonconvex, and are split"
            return "geometric", reason
        return "geometric", f"the model is a geometric program, convex in log variables, so {self._splits()}"

    def solve_in_logs(self) -> Outcome | None:
        self.outcome = Geometric(self.cases or (), self.incumbent, self.monitor, self.starts).attempt()
        return self.outcome if self.outcome.is_proven or self.monitor.is_spent else None

    def lacks_only_digits(self) -> bool:
        """Whether rounding in log variables left the gap. Splitting continuous variables cannot close it."""
        point, cost, bound = self.outcome.point, self.outcome.cost, self.outcome.bound
        is_near = point is not None and cost - bound <= _ROUNDING * abs(cost)
        return is_near and not self.program.discrete_variables()

    def refine(self) -> Outcome:
        with self.monitor.share(nodes=_FIRST_NODES):
            finer = solve_rescaled(spatial.solve, self.incumbent, self.monitor, self.starts)
        return finer if finer.status == "optimal" else self.outcome

    def go_on_rescaled(self) -> Outcome:
        """Log variables needed no better units. The bound that they gave, if any, still holds."""

        def go_on(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
            route = self if incumbent is self.incumbent else Route(incumbent, monitor, starts)
            return route.follow("one ratio")

        bound = self.outcome.bound
        outcome = solve_rescaled(go_on, self.incumbent, self.monitor, self.starts)
        return outcome.raised_to(bound, self.incumbent)

    def is_one_ratio(self) -> bool:
        return single_ratio(self.program) is not None

    def why_one_lp(self) -> tuple[str, str]:
        return "charnes-cooper", "one ratio of linear functions under linear constraints is one LP"

    def solve_one_lp(self) -> Outcome | None:
        outcome = solve_ratio(self.program, self.incumbent, self.monitor)
        del self.program  # it has been presolved, so any later rule translates afresh
        return None if outcome.status == "unproven" else replace(outcome, method="charnes-cooper")

    def search_first_nodes(self) -> None:
        self.spatial = spatial.Spatial(self.program, self.incumbent, self.monitor, self.starts)
        self.tree = self.spatial.tree()
        self.outcome = self.tree.search_for(_FIRST_NODES)

    def lacks_bounds(self) -> bool:
        """Whether nothing bounds some nonlinear variable from above, which log variables do not need."""
        upper, can_go_on = self.spatial.tightened_ends[1], self.outcome.is_open and not self.monitor.is_spent
        return can_go_on and any(upper[j] == math.inf for j in self.program.curved_columns())

    def try_logs(self) -> Outcome | None:
        """For a small program, unless it is nearly convex and so has been tried."""
        program = translate(self.problem)
        if nearly_convex_cases(program) is not None or (cases := cases_within(program, _MOST_TRIED)) is None:
            return None
        tried = Geometric(cases, self.incumbent, self.monitor, self.starts).attempt(TRIAL_NODES)
        if tried.is_proven:
            return tried
        self.spatial.floor = max(self.spatial.floor, tried.bound)
        self.outcome = Outcome.of(self.incumbent, self.tree.bound(), self.outcome.status, self.outcome.reason)
        return None

    def newly_positive(self) -> set[int]:
        """The variables that any better point has positive, like those of a volume x y z to be maximised."""
        graph, monitor = self.spatial.graph, self.monitor
        # A checkpoint holds one tree, so it rules out a restart.
        may_restart = self.outcome.is_open and not monitor.is_spent and monitor.checkpoint is None
        if not may_restart or math.inf not in self.spatial.tightened_ends[1, : graph.variables]:
            return set()
        box = Box(graph)
        box.narrow(graph.cost, -math.inf, self.incumbent.cost)
        return needed_factors(box) - self.program.nonzero if box.propagate() else set()

    def restart(self) -> Outcome:
        """With those variables known to be positive, the relaxation can take their logarithms."""
        route, known = Route(self.incumbent, self.monitor, []), self.program.nonzero
        route.program.nonzero |= self.newly_positive() | {j for j in known if j < self.program.variables}
        return route.follow("first nodes")

    @cached_property
    def blocks(self) -> list[Problem]:
        is_whole = original_of(self.incumbent).is_switched or count_blocks(self.program) <= 1
        return [] if is_whole else blocks_of(self.problem)

    def has_blocks(self) -> bool:
        return self.can_resume() and len(self.blocks) > 1

    def why_blocks(self) -> tuple[str, str]:
        count = count_blocks(self.program)
        return "blocks", f"{count} blocks share no variable, and are solved apart unless a few nodes suffice"

    def solve_blocks(self) -> Outcome:
        return solve_apart(dispatch.solve, self.blocks, self.incumbent, self.monitor, self.outcome.bound)

    def may_eliminate(self) -> bool:
        return self.can_resume() and may_suit_elimination(self.program)

    def eliminate(self) -> Outcome | None:
        """From the program as it was before presolve, whose completed squares would tie all variables."""
        program, ends = translate(self.problem), self.spatial.root_ends
        try:
            found = least_by_elimination(program, ends, self.monitor.check, self._outlasts)
        except (Stop, KeyboardInterrupt, MemoryError) as cause:
            self.monitor.reason_for(cause)
            return None
        if found is None:
            return None
        self.spatial.floor = max(self.spatial.floor, found[0])
        self.incumbent.offer(found[1])
        outcome = Outcome.of(self.incumbent, self.tree.bound(), "limit", None)
        return replace(outcome, method="elimination") if outcome.is_proven else None

    def _outlasts(self, work: float) -> bool:
        """Whether the search is still open after so much work."""
        while self.can_resume() and self.spatial.relaxation.work < work:
            with self.monitor.alone():
                self.outcome = self.tree.search_for(_FIRST_NODES)
        return self.is_paused()

    @cached_property
    def pieces(self) -> Pieces | None:
        return None if original_of(self.incumbent).is_switched else sparse_pieces(self.problem)

    def may_have_links(self) -> bool:
        return self.can_resume() and self.pieces is not None

    def why_links(self) -> tuple[str, str]:
        if self.pieces is None or (structure := structure_of(self.pieces)) is None:
            return self.why_spatial()
        links = listed([self.problem.variables[j].name for j in structure.links])
        apart = "are searched apart unless the spatial search is quicker"
        return "blocks", f"{len(structure.blocks)} blocks share only {links}, and {apart}"

    def solve_linked(self) -> Outcome | None:
        from signofrac.methods.linked.search import solve_linked

        assert self.pieces is not None
        return solve_linked(self.pieces, dispatch.solve, self.tree, self.spatial)

    def searches_tables(self) -> bool:
        return self.can_resume() and self.has_tables()

    def exchange_rows(self) -> None:
        from signofrac.methods.tables.columns import tables_of
        from signofrac.methods.tables.exchange import can_exchange, exchange_rows

        if len(tables := tables_of(self.problem)) > 1 and can_exchange(self.problem):
            self.spatial.starts.append(exchange_rows(tables, self.incumbent, self.monitor))

    def try_masters(self) -> Outcome | None:
        from signofrac.methods.milp_masters import solve_if_stalled

        return solve_if_stalled(self.tree, self.spatial)

    def why_spatial(self) -> tuple[str, str]:
        box = best_form(self.program, strengthen(self.program))
        space = "in log variables" if max(box.graph.log_of, default=-1) >= 0 else "as it stands"
        if count := nonconvex_operations(box):
            operations = counted(count, "nonconvex operation")
            return "spatial", f"{space}, the model has {operations}, whose arguments are split"
        return "spatial", f"the model is convex {space}, so tangents suffice and {self._splits()}"

    def search_on(self) -> None:
        self.outcome = self.tree.search()

    def _splits(self) -> str:
        has_discrete = bool(self.program.discrete_variables())
        return "only discrete variables are split" if has_discrete else "nothing is split"


class Rule(NamedTuple):
    name: str
    condition: Callable[[Route], object]
    action: Callable[[Route], Outcome | None]
    """It returns the outcome of the solve, or `None` to go on to the next rule."""
    explanation: Callable[[Route], tuple[str, str]] | None = None
    """The method and the reason for `explain`, unless only a search can tell whether the rule applies."""


RULES = (
    Rule("tables", Route.has_tables, Route.reduce_tables),
    Rule("log variables", Route.is_nearly_convex, Route.solve_in_logs, Route.why_logs),
    Rule("last digits", Route.lacks_only_digits, Route.refine),
    Rule("better units", lambda _: True, Route.go_on_rescaled),
    Rule("one ratio", Route.is_one_ratio, Route.solve_one_lp, Route.why_one_lp),
    Rule("first nodes", lambda _: True, Route.search_first_nodes),
    Rule("log variables for want of bounds", Route.lacks_bounds, Route.try_logs),
    Rule("early restart", Route.newly_positive, Route.restart),
    Rule("blocks", Route.has_blocks, Route.solve_blocks, Route.why_blocks),
    Rule("elimination", Route.may_eliminate, Route.eliminate),
    Rule("exchange of rows", Route.searches_tables, Route.exchange_rows),
    Rule("linked blocks", Route.may_have_links, Route.solve_linked, Route.why_links),
    Rule("MILP masters", Route.is_paused, Route.try_masters),
    Rule("spatial search", Route.is_paused, Route.search_on, Route.why_spatial),
    Rule("late restart", Route.newly_positive, Route.restart),
)
