"""A signomial program in positive variables for GPkit, as the peer on design models.

GPkit solves a geometric program to its optimum. Any other it solves locally, from its default start.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from typing import Any

from signofrac.bench.conic import positive_case
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.reformulate.signomial import Signomial
from signofrac.results.result import Result


class GpkitProgram:
    """Raises `ModelError` unless the problem is a continuous signomial program in positive variables."""

    def __init__(self, problem: Problem) -> None:
        self.sense, self.case = (
            problem.sign,
            positive_case(problem, math.inf, "GPkit takes continuous signomial"),
        )
        import gpkit
        from gpkit.constraints.sigeq import SignomialEquality

        variables: dict[int, Any] = defaultdict(lambda: gpkit.Variable(f"x{len(variables)}"))

        def posynomial(terms: Signomial) -> Any:
            return sum(math.prod((variables[j] ** a for j, a in m), start=c) for m, c in terms.items())

        constraints = []
        with gpkit.SignomialsEnabled():
            for small, large, is_equality in self.case.comparisons:
                left, right = posynomial(small), posynomial(large)
                if is_equality and len(small) + len(large) > 2:
                    constraints.append(SignomialEquality(left, right))
                elif small:
                    constraints.append(left == right if is_equality else left <= right)
        self.model = gpkit.Model(variables[self.case.epigraph] ** self.case.sign, constraints)

    def solve(self, options: Options) -> Result:
        """It has no time limit of its own."""
        started, case, objective = time.perf_counter(), self.case, None
        reason = "the optimum is local" if case.joins else None
        try:
            solution = (self.model.localsolve if case.joins else self.model.solve)(verbosity=0)
            cost = float(solution.cost if hasattr(solution, "cost") else solution["cost"])
            objective = self.sense * (case.offset + case.sign * cost**case.sign)
        except Exception as error:  # it raises a dozen kinds, its solver's among them
            reason = f"GPkit ends with {type(error).__name__}"
        return Result(
            status="unproven" if reason else "optimal",
            reason=reason,
            objective=objective,
            method="gpkit",
            nodes=0,
            seconds=time.perf_counter() - started,
        )
