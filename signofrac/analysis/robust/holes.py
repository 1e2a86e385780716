"""A 0/0 that has a limit, such as a heat exchanger's at equal capacity rates, excludes no design.

The design moves it through the scenarios, so that a whole band of designs meets it in one. The
global solve for the worst case covers all scenarios around that one, and so the limit too. At the nominal
values, a design must be defined as in any solve.
"""

from __future__ import annotations

import math
from contextlib import suppress

from signofrac.analysis.robust.adversary import Adversary, Narrowed
from signofrac.analysis.robust.enclosure import Edge, has_jumps
from signofrac.analysis.robust.freeing import Freed, over_all_designs, whole_box
from signofrac.analysis.robust.uncertainty import Scenario, Uncertainty
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, postorder, steps_of
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.translate import translate

_ANY_BOUND = 1e300  # as a gap
_HAIR = 1e-9


def is_hole(adversary: Adversary, expression: Expression, edge: Edge, stage: str) -> bool | None:
    """Whether the zero of this denominator cancels, and leaves a part that is bounded at the design.

    `None` if a limit ends the proof.
    """
    part = _cancelling_part(adversary.uncertainty, expression, edge.node)
    if part is None or not edge.expression.varies:
        return False
    box = whole_box(adversary.uncertainty.within(part))
    for side in (part, -part):
        peak = adversary.search(Narrowed(side, box, {}, math.inf), stage, abs_gap=_ANY_BOUND)
        if max(peak.value, peak.bound) == math.inf:
            return None if adversary.monitor.is_spent else False
    return True


def looks_bounded(adversary: Adversary, node: Expression, zero: Scenario, far: Scenario) -> bool:
    """Whether the node, unlike a pole, does not grow on the way from `far` to its denominator's zero."""

    def size(share: float) -> float:
        ends = {q: (zero.get(q, q.nominal), far.get(q, q.nominal)) for q in zero | far}
        return abs(adversary.value(node, {q: a + share * (b - a) for q, (a, b) in ends.items()}))

    return size(1e-7) < 2 * size(1e-5) < math.inf


def may_have_holes(uncertainty: Uncertainty, expression: Expression) -> bool:
    """At any design."""
    box = whole_box(uncertainty.within(expression))
    edges = over_all_designs(steps_of([expression]), box).edges()
    nodes = [edge.node for edge in edges if edge.relation == "!=" and uncertainty.within(edge.expression)]
    return any(_cancelling_part(uncertainty, expression, node) is not None for node in nodes)


def beside(scenario: Scenario) -> Scenario:
    """A hair nearer to the nominal values: a solve loses a design whose hole is exactly in its scenario."""
    return {q: value + _HAIR * (q.nominal - value) for q, value in scenario.items()}


def _cancelling_part(uncertainty: Uncertainty, expression: Expression, node: Expression) -> Expression | None:
    """The innermost around the node in which the solver cancels a 0/0, whatever the design."""
    around = {id(node): node}
    for part, key, args in steps_of([expression]):
        if not around.keys().isdisjoint(args):
            around[key] = part
    parts = [part for part in around.values() if not has_jumps(steps_of([part]))]
    return next((part for part in parts if _cancels(uncertainty, part)), None)


def _cancels(uncertainty: Uncertainty, part: Expression) -> bool:
    freed, held = Freed(uncertainty, whole_box(uncertainty.within(part))), set(map(id, postorder([part])))
    designed = [variable for variable in uncertainty.model.variables.values() if id(variable) in held]
    problem = Problem((*designed, *freed.variables.values()), {}, Objective(freed.rewritten(part), "min"))
    with suppress(Infeasible, ModelError):
        return translate(problem).has_holes
    return False
