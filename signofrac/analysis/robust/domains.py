"""Whether an expression is defined in every scenario. No solve would tell: it skips undefined points.

A hole is a 0/0 that has a limit, such as a heat exchanger's at equal capacity rates. If the design moves it,
a whole band of designs meets it in some scenario, and none is excluded for that: the global solve for the
worst case covers all scenarios around it, and so the limit too. At the nominal values, a design must be
defined as in any solve.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from signofrac.analysis.robust.adversary import Adversary, Narrowed, Peak
from signofrac.analysis.robust.enclosure import Edge, has_jumps
from signofrac.analysis.robust.freeing import Freed, over_all_designs, whole_box
from signofrac.analysis.robust.uncertainty import Scenario, Uncertainty
from signofrac.functions.logic import AND, NOT, OPPOSITE, OR, WHERE, Comparison, Where
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Power,
    Step,
    Sum,
    has_conditions,
    postorder,
    steps_of,
)
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.translate import translate

RESTATE = "narrow the range, or restate the expression to have a value there, as with maximum or where"
_BISECTIONS = 60
_ANY_BOUND = 1e300  # as a gap
_HAIR = 1e-9
_IRRATIONAL = math.sqrt(0.5)


@dataclass(frozen=True)
class Fault:
    """An edge of the domain that the scenarios reach, or are not proven to keep off."""

    edge: Edge
    peak: Peak
    """Of the distance by which they pass it."""
    is_certain: bool
    """Whether the expression is undefined in the scenario of that peak."""
    across: tuple[Scenario, ...] = ()
    """Two scenarios between which a continuous denominator changes its sign."""


def fault_of(adversary: Adversary, expression: Expression, name: str) -> Fault | None:
    """The first edge that is in doubt. Inner edges come first, so the expression of each is defined."""
    steps, stage = steps_of([expression]), f"domain of {name}"
    edges = list(adversary.enclosure(steps, whole_box(adversary.uncertainty.within(expression))).edges())
    guards = _guards(steps) if edges and has_conditions(steps) else {}
    for edge in edges:
        guard = guards.get(id(edge.node))
        if (fault := _fault_at(adversary, expression, edge, guard, stage)) is None:
            continue
        verdict = edge.relation == "!=" and _is_hole(adversary, expression, edge, stage)
        if not verdict:
            return Fault(edge, fault.peak, False) if verdict is None else fault
        if adversary.value(expression, {}) == math.inf:
            return Fault(edge, Peak({}, 0.0, 0.0), True)
        adversary.holes[id(edge.node)] = edge.node, fault.peak.scenario
    return None


def is_always_met(adversary: Adversary, expression: Expression, edge: Edge) -> bool:
    """Whether no `where` guards this edge, which was found in a copy of the expression."""
    steps = steps_of([expression])
    guards, box = _guards(steps), whole_box(adversary.uncertainty.within(expression))
    return any(
        guards[id(own.node)] is None
        and (own.relation, str(own.expression)) == (edge.relation, str(edge.expression))
        for own in adversary.enclosure(steps, box).edges()
    )


def _fault_at(
    adversary: Adversary, expression: Expression, edge: Edge, guard: Expression | None, stage: str
) -> Fault | None:
    if guard is not None or (edge.relation == "!=" and has_jumps(steps_of([edge.expression]))):
        peak = _guarded(adversary, edge, guard, stage)
    else:
        peak = adversary.peak(Sum([edge.expression], [-1.0]), stage, gap=1e-4, abs_gap=None)
        if edge.relation == "!=" and peak.bound >= 0:
            other = adversary.peak(edge.expression, stage, gap=1e-4, abs_gap=None)
            if peak.value > 0 < other.value:
                pole = _pole_between(adversary, edge.expression, peak.scenario, other.scenario)
                return Fault(edge, Peak(pole, 0.0, 0.0), True, (peak.scenario, other.scenario))
            peak = min(peak, other, key=lambda own: own.bound)
    if peak.bound < 0 or (peak.bound == 0 and edge.relation == ">="):
        return None
    for scenario in _trials(adversary, edge, peak.scenario):
        if adversary.value(expression, scenario) == math.inf:
            return Fault(edge, Peak(scenario, peak.value, peak.bound), True)
    return Fault(edge, peak, False)


def _guarded(adversary: Adversary, edge: Edge, guard: Expression | None, stage: str) -> Peak:
    """A search for a scenario beyond the edge, among those in which the node counts."""
    beyond = Call(Comparison(OPPOSITE[edge.relation]), edge.expression, Constant(0))
    wanted = beyond if guard is None else Call(AND, guard, beyond)
    box = whole_box(adversary.uncertainty.within(wanted))
    part = Narrowed(Constant(1), box, {}, math.inf)
    exactly = Call(WHERE, wanted, Constant(1), Constant(0)) >= 1  # a condition that decides gets no tolerance
    return adversary.search(part, stage, {"beyond the edge": exactly})


def _guards(steps: list[Step]) -> dict[int, Expression | None]:
    """By id, the condition under which a node counts, or `None` if it always does."""
    guards: dict[int, Expression | None] = {steps[-1][1]: None}
    for node, key, args in reversed(steps):
        own = [guards[key]] * len(args)
        if isinstance(node, Call) and isinstance(node.function, Where):
            for k, taken in ((1, node.args[0]), (2, Call(NOT, node.args[0]))):
                own[k] = taken if (outer := guards[key]) is None else Call(AND, outer, taken)
        for arg, guard in zip(args, own, strict=True):
            known = guards.setdefault(arg, guard)
            if known is not guard:
                guards[arg] = None if known is None or guard is None else Call(OR, known, guard)
    return guards


def _pole_between(adversary: Adversary, denominator: Expression, under: Scenario, over: Scenario) -> Scenario:
    """On the way from the nominal values to one of the two, which stays within the budget."""
    if (nominal := adversary.value(denominator, {})) == 0:
        return {}
    far, near_share, far_share = under if nominal > 0 else over, 0.0, 1.0

    def at(share: float) -> Scenario:
        return {q: q.nominal + share * (value - q.nominal) for q, value in far.items()}

    for _ in range(_BISECTIONS):
        share = (near_share + far_share) / 2
        if math.copysign(1, nominal) * adversary.value(denominator, at(share)) > 0:
            near_share = share
        else:
            far_share = share
    return at(far_share)


def _trials(adversary: Adversary, edge: Edge, scenario: Scenario) -> list[Scenario]:
    """A negative base shows only with an exponent that is not whole, and zero with one that is negative."""
    trials = [scenario]
    if isinstance(edge.node, Power):
        for q in adversary.uncertainty.within(edge.node.args[1]):
            values = (q.low + _IRRATIONAL * (q.high - q.low), q.low, q.high)
            trials += [scenario | {q: value} for value in values]
    return [trial for trial in trials if adversary.uncertainty.may_all_deviate(trial)]


def _is_hole(adversary: Adversary, expression: Expression, edge: Edge, stage: str) -> bool | None:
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
