"""`<<breakpoints; slopes>> x`, which is zero at 0, and `<<...>> (x, anchor)`, which is zero at the anchor."""

from __future__ import annotations

from typing import Any

from signofrac.formats.curves import curve_of, exact
from signofrac.formats.mod.evaluation.arithmetic import operand
from signofrac.formats.mod.evaluation.indexing import Indexer
from signofrac.formats.mod.evaluation.machine import Machine, Scope, Steps
from signofrac.formats.mod.parsing.syntax import Fault, Node
from signofrac.modeling.functions import call

_LONGEST_EXACT = 700  # characters


def curve(machine: Machine, indexer: Indexer, node: Node, scope: Scope, height: float = 0.0) -> Steps:
    """`height` is added to it."""
    lists: list[list[Any]] = [[], []]
    for numbers, pieces in zip(lists, node.children, strict=False):
        for piece in pieces.children:
            indexing, part = piece.children
            for _, inner in (yield from indexer.expand(indexing, scope)):
                value = machine.number((yield part, inner))
                numbers.append(_exact_quotient(part, value) if numbers is lists[1] else value)
    argument = yield node.children[2], scope
    x, *anchor = argument if isinstance(argument, tuple) else (argument,)
    if len(anchor) > 1:
        raise Fault("a piecewise-linear term takes x, or (x, the point where it is zero)")
    return call(
        curve_of(lists[0], lists[1], machine.number(anchor[0]) if anchor else 0.0, height), operand(x)
    )


def is_lifted_curve(total: Node) -> bool:
    """Whether a sum is a curve plus or minus a number. That is how a curve with no zero is written."""
    return [part.type for part in total.children] in (["curve", s, "NUMBER"] for s in ("PLUS", "MINUS"))


def _exact_quotient(part: Any, value: float) -> Any:
    """A slope such as `-1/3` as that fraction. `value` is the slope as a float."""
    if part.type != "product" or len(part.children) != 3 or not value:
        return value
    above, sign, below = part.children
    above = above.children[0] if above.type == "negative" else above
    if sign.text != "/" or any(n.type != "NUMBER" or len(n.text) > _LONGEST_EXACT for n in (above, below)):
        return value
    return exact(above.text) / exact(below.text) * (1 if value > 0 else -1)
