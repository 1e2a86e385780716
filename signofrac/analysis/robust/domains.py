"""Whether an expression is defined in every scenario. No solve would tell: it skips undefined points."""

from __future__ import annotations

import math
from dataclasses import dataclass

from signofrac.analysis.robust.adversary import Adversary, Narrowed, Peak
from signofrac.analysis.robust.enclosure import Edge, has_jumps
from signofrac.analysis.robust.freeing import whole_box
from signofrac.analysis.robust.holes import is_hole
from signofrac.analysis.robust.uncertainty import Scenario
from signofrac.functions.logic import AND, NOT, OPPOSITE, OR, WHERE, Comparison, Where
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Power,
    Step,
    Sum,
    has_conditions,
    steps_of,
)

RESTATE = "narrow the range, or restate the expression to have a value there, as with maximum or where"
_BISECTIONS = 60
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
        verdict = edge.relation == "!=" and is_hole(adversary, expression, edge, stage)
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
