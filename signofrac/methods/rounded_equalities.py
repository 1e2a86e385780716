"""Redundant equalities with rounded numbers, such as 3 x = 1 beside x = 0.33333333.

No point meets them exactly, yet many do within the tolerance, and those are what the user meant.
"""

from __future__ import annotations

import math
from dataclasses import replace

from signofrac.methods import dispatch
from signofrac.methods.blocks import terms_of
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Sum
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import FEASIBILITY
from signofrac.modeling.variable import Variable
from signofrac.results.report import joined
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_LEAST_NODES = 50
_WIDENING = 0.8 * FEASIBILITY  # so that a point on the edge still passes the check
_NOTE = "the equalities contradict each other by rounding alone; this point meets them within the tolerance"


def forgiving_rounding(problem: Problem, outcome: Outcome, monitor: Monitor) -> Outcome:
    """An `infeasible` stands unless a search as long again finds a point with the equalities widened."""
    if outcome.status != "infeasible":
        return outcome
    equalities = {
        name: (row, lower)
        for (name, row), (lower, upper) in zip(problem.constraints.items(), problem.sides, strict=True)
        if lower == upper and id(row.body) in problem.continuous_nodes
    }
    if len(equalities) < 2:
        return outcome
    constraints = dict(problem.constraints)
    for name, (row, side) in equalities.items():
        constraints[name], constraints[f"{name} from below"] = _widened(row, side)
    wide = replace(problem, constraints=constraints)
    try:
        with monitor.share(nodes=max(_LEAST_NODES, monitor.nodes)):
            second = dispatch.solve(wide, monitor)
    except ModelError:  # a named method may need the equalities
        return outcome
    if second.point is not None and second.status == "limit" and not monitor.is_spent:
        second = dispatch.solve(wide, monitor, [second.point])
    incumbent = Incumbent(problem, monitor.options)
    if second.point is None or not incumbent.offer(second.point):
        return outcome
    reason = joined(second.reason, _NOTE)
    bound = min(second.bound, incumbent.cost)
    return replace(second, reason=reason, point=incumbent.point, cost=incumbent.cost, bound=bound)


def _widened(row: Constraint, side: float) -> tuple[Constraint, Constraint]:
    """By a share of its terms in continuous variables of known sign, or without these, of its constant."""
    signed: list[Expression] = []
    weights, constant = [], 0.0
    for weight, node in terms_of(row.body):
        if isinstance(node, Sum) and not node.args:
            constant += weight * node.constant
        elif isinstance(node, Variable) and not node.is_discrete:
            lower, upper = node.range()
            if lower >= 0 or upper <= 0:
                signed.append(node)
                weights.append(math.copysign(_WIDENING * weight, lower + upper))
    slack = Sum(signed, weights, 0.0 if signed else _WIDENING * abs(side - constant))
    return Constraint(-math.inf, row.body - slack, side), Constraint(side, row.body + slack, math.inf)
