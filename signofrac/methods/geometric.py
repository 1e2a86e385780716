"""Branch and bound in log variables, for signomial programs whose variables are not negative.

Each node is a geometric program, so no variable needs a bound. Only the joins and the discrete variables are
split: a program with neither is one convex solve.

The search runs in one process, with OBBT on the joins' differences and reliability branching. A checkpoint
keeps its best point and its bound, but not its nodes.

A secant is off by a share of the whole sum. So the bound is weak on balances in which large terms nearly
cancel: a few percent of error in each enthalpy lets a relaxed engine give thrust without fuel, until many
ranges are narrow at once. It is also weak on a total that like parts share, where the objective is nearly
flat in the shares and their whole space has to be cut finely.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from signofrac.bounding.geometric import LogBounder
from signofrac.branching.joins import Origin
from signofrac.modeling.messages import unfit
from signofrac.modeling.problem import Problem
from signofrac.reformulate.geometric.cases import Case, cases_of, cases_within
from signofrac.reformulate.geometric.log_program import LogProgram
from signofrac.reformulate.program import Infeasible, Program
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Branch, Node
from signofrac.search.outcome import Outcome
from signofrac.search.tree import Method, Tree

TRIAL_NODES = 100  # for a program that may or may not suit this method
_MOST_NONCONVEX = 0.2  # joins and discrete variables per variable; with more, the spatial search is quicker


class Region(NamedTuple):
    """The root has no box, and holds all cases."""

    case: int = 0
    box: Any = None
    origin: Origin | None = None


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    if (cases := cases_of(translate(incumbent.problem))) is None:
        needs = "a signomial program in variables that are not negative, of which few can be zero"
        raise unfit("geometric", needs, "this model is not one")
    method = Geometric(cases, incumbent, monitor, starts)
    return method.described(Tree(method, incumbent, monitor).search())


def is_mostly_continuous(problem: Problem) -> bool:
    """What `nearly_convex_cases` needs at the least, known without a translation."""
    discrete = sum(variable.is_discrete for variable in problem.variables)
    return discrete <= _MOST_NONCONVEX * len(problem.variables)


def nearly_convex_cases(program: Program) -> list[Case] | None:
    """The cases of a nonlinear program that has few joins and discrete variables for its size."""
    return cases_within(program, _MOST_NONCONVEX * program.variables)


class Geometric(Method[Region]):
    name = "geometric"

    def __init__(
        self, cases: Sequence[Case], incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
    ) -> None:
        self.incumbent, self.monitor, self.starts = incumbent, monitor, starts
        self.bounders: list[LogBounder] = []
        """Those likeliest to hold the optimum come first."""
        for case in sorted(cases, key=lambda case: (case.sign, len(case.zero))):
            with suppress(Infeasible):
                self.bounders.append(LogBounder(LogProgram(case), incumbent, monitor))
        self.cases = [bounder.source.case for bounder in self.bounders]
        self.bounds: dict[int, float] = {}
        """Of each case in the node in hand."""

    def attempt(self, nodes: float = math.inf) -> Outcome:
        """A search that gives up after so many nodes, or at a region where the objective has no bound."""
        tree, last = Tree(self, self.incumbent, self.monitor), self.monitor.nodes + nodes
        floors = {case.floor for case in self.cases}
        while (outcome := tree.search_for(1)).status == "limit" and not self.monitor.is_spent:
            if self.monitor.nodes >= last or any(bound in floors for bound, _ in tree.unresolved):
                break
        return self.described(outcome)

    def described(self, outcome: Outcome) -> Outcome:
        is_attained = any(bounder.points.attained is outcome.point for bounder in self.bounders)
        return replace(outcome, method="geometric", is_attained=is_attained)

    def root(self) -> Region:
        return Region()

    def bound(self, node: Node[Region]) -> None:
        case, box, origin = node.region
        if box is not None:
            self.bounds = {case: node.bound}
            self._raise(node, case, self.bounders[case].solve_node(box, origin))
            return
        self.bound_root(node)
        for case in self._open_cases():
            self._raise(node, case, self.bounders[case].tighten_root())
        self.floor = node.bound

    def bound_root(self, node: Node[Region]) -> None:
        """Before any OBBT."""
        self.bounds = {k: case.floor for k, case in enumerate(self.cases)}
        node.bound = min(self.bounds.values(), default=math.inf)
        for case, bounder in enumerate(self.bounders):
            if self.bounds[case] < self.incumbent.cutoff:
                self._raise(node, case, bounder.solve_root(self.starts))

    def split(self, node: Node[Region]) -> list[Branch[Region]]:
        cases = self._open_cases()
        bounders = [self.bounders[case] for case in cases]
        if len(cases) > 1:
            return [
                Branch(Region(case, bounder.box), self.cases[case].label, self.bounds[case])
                for case, bounder in zip(cases, bounders, strict=True)
            ]
        (case,), (bounder,) = cases, bounders
        return [
            Branch(Region(case, half.box, half.origin), half.label, bounder.least_cost(half.bound))
            for half in bounder.brancher.halves(bounder.box, bounder.solution, bounder.ceiling)
        ]

    def _open_cases(self) -> list[int]:
        return [case for case, bound in self.bounds.items() if bound < self.incumbent.cutoff]

    def _raise(self, node: Node[Region], case: int, bounds: Iterable[float]) -> None:
        for bound in bounds:
            self.bounds[case] = max(self.bounds[case], bound)
            node.bound = min(self.bounds.values())
