"""A special ordered set by the logarithmically many switches of Vielma and Nemhauser (2011).

The windows of members that may differ from zero are numbered in a Gray code, and each bit gets a switch. A
member must be zero if a switch differs from that bit of all its windows. It is in at most two, which are
neighbours and differ in one bit, so it is free only if the switches spell one of them.
"""

from __future__ import annotations

import math
from functools import partial

from signofrac.functions.logic import SpecialOrderedSet
from signofrac.modeling.conditions.verdicts import Verdicts
from signofrac.modeling.expression import Call, Sum
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.thresholds import Switched, Thresholds


def switched_members(node: Call, thresholds: Thresholds) -> list[Switched]:
    assert isinstance(node.function, SpecialOrderedSet)
    members, switches = [zero.args[0] for zero in node.args], thresholds.switches
    order, found = node.function.order, []
    windows = len(members) - order + 1
    are_weights = all(isinstance(member, Variable) and member.range()[0] >= 0 for member in members)
    most = thresholds.upper_bound(Sum(members, [1.0] * len(members))) if are_weights else math.inf
    for bit in reversed(range(max(windows - 1, 0).bit_length())):
        switch = switches.add(f"bit {bit} of {node.brief(30)}", partial(_bit_at, node, bit))
        for literal in (switch, ~switch):
            zeros = [
                member
                for k, member in enumerate(members)
                if all(
                    _bit_of(window, bit) != literal.is_on
                    for window in range(max(k - order + 1, 0), min(k + 1, windows))
                )
            ]
            total = Sum(zeros, [1.0] * len(zeros))
            if most < math.inf:  # with weights that add up to one, the vertices of the relaxation are whole
                switches.constrain(-math.inf, total - most * switches.total([~literal]), 0)
            elif are_weights:
                found += [Switched(literal, member, "<=", 0) for member in zeros]
            else:
                found += [Switched(literal, member, "==", 0) for member in zeros]
    return found


def _bit_of(window: int, bit: int) -> bool:
    return bool((window ^ window >> 1) >> bit & 1)


def _bit_at(node: Call, bit: int, verdicts: Verdicts, _: object) -> bool:
    return _bit_of(verdicts.window(node), bit)
