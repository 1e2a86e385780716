"""A geometric program for Clarabel, in the usual conic form, as the peer on such programs.

In log variables a monomial equality is a linear one, and a monomial inequality too. A longer posynomial gets
one more variable for each term, which lies over that term by an exponential cone, and their sum is at most 1.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.reformulate.geometric.cases import Case, cases_of
from signofrac.reformulate.signomial import Monomial
from signofrac.reformulate.translate import translate
from signofrac.results.result import Result, Status

Affine = tuple[dict[int, float], float]
"""The coefficients by variable, and the constant."""

_STATUSES: dict[str, Status] = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "MaxTime": "limit"}


def positive_case(problem: Problem, most_joins: float, refusal: str) -> Case:
    """The problem as comparisons of positive sums, with as few variables at zero as can be."""
    program = translate(problem)
    cases = None if program.discrete_variables() else cases_of(program)
    if not cases or any(case.joins > most_joins for case in cases):
        raise ModelError(f"{refusal} programs in positive variables only")
    return min(cases, key=lambda case: (case.sign, len(case.zero)))


class ConicProgram:
    """Raises `ModelError` unless the problem is a continuous geometric program."""

    def __init__(self, problem: Problem) -> None:
        self.sense, self.case = problem.sign, positive_case(problem, 0, "Clarabel takes continuous geometric")
        self.place = {self.case.epigraph: 0}
        self.zero: list[Affine] = []
        self.nonnegative: list[Affine] = []
        self.exponential: list[Affine] = []
        for small, large, is_equality in self.case.comparisons:
            ((divisor, size),) = large.items()
            terms = [self._logarithm(term, divisor, c / size) for term, c in small.items()]
            if len(terms) == 1:
                ((exponents, constant),) = terms
                negated = {j: -a for j, a in exponents.items()}, -constant
                (self.zero if is_equality else self.nonnegative).append(negated)
                continue
            shares = [self.place.setdefault(-len(self.place), len(self.place)) for _ in terms]
            self.nonnegative.append((dict.fromkeys(shares, -1.0), 1.0))
            for term, share in zip(terms, shares, strict=True):
                self.exponential += [term, ({}, 1.0), ({share: 1.0}, 0.0)]

    def solve(self, options: Options) -> Result:
        """Its `seconds` are Clarabel's own, without the conversion."""
        import clarabel
        from scipy.sparse import csc_matrix

        rows, size = self.zero + self.nonnegative + self.exponential, len(self.place)
        entries = [(-a, i, j) for i, (coefficients, _) in enumerate(rows) for j, a in coefficients.items()]
        values, *where = zip(*entries, strict=True)
        cones = [clarabel.ZeroConeT(len(self.zero)), clarabel.NonnegativeConeT(len(self.nonnegative))]
        cones += [clarabel.ExponentialConeT()] * (len(self.exponential) // 3)
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, options.time_limit or math.inf
        cost, sides = self.case.sign * np.eye(1, size)[0], np.array([constant for _, constant in rows])
        matrix = csc_matrix((values, tuple(where)), (len(rows), size))
        solver = clarabel.DefaultSolver(csc_matrix((size, size)), cost, matrix, sides, cones, settings)
        return self._result(solver.solve())

    def _logarithm(self, term: Monomial, divisor: Monomial, coefficient: float) -> Affine:
        exponents: dict[int, float] = {}
        for factors, sign in ((term, 1), (divisor, -1)):
            for column, a in factors:
                j = self.place.setdefault(column, len(self.place))
                exponents[j] = exponents.get(j, 0.0) + sign * a
        return exponents, math.log(coefficient)

    def _result(self, solution: Any) -> Result:
        status, case = _STATUSES.get(name := str(solution.status), "unproven"), self.case
        objective = None
        if name in ("Solved", "AlmostSolved"):
            objective = self.sense * (case.offset + case.sign * math.exp(solution.x[0]))
        reason, seconds = None if name in _STATUSES else f"Clarabel ends with {name}", solution.solve_time
        return Result(
            status=status, reason=reason, objective=objective, method="clarabel", nodes=0, seconds=seconds
        )
