"""Conditions at one design: what no scenario can change is decided, and the rest becomes a number.

That number is the greatest excess of the comparisons that must all hold, and the least of those of which one
must, each as a share of its size.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from signofrac.analysis.rewriting import Replacements
from signofrac.analysis.robust.adversary import Adversary
from signofrac.analysis.robust.freeing import whole_box
from signofrac.functions.logic import OPPOSITE, WHERE, Comparison, Connective, Where
from signofrac.functions.piecewise.maximum import MAX
from signofrac.functions.piecewise.minimum import MIN
from signofrac.modeling.conditions.verdicts import Level, Verdicts
from signofrac.modeling.expression import Call, Constant, Expression, Sum, has_conditions, steps_of


class Decided(Replacements):
    """One expression at the adversary's design."""

    def __init__(self, adversary: Adversary, expression: Expression) -> None:
        super().__init__()
        self.adversary, self.expression, steps = adversary, expression, steps_of([expression])
        self.has_conditions = has_conditions(steps)
        self.sizes: dict[int, float] = {}
        """Of the comparisons in `excess`, by id."""
        if self.has_conditions:
            self._moving = {id(quantity.leaf) for quantity in adversary.uncertainty.within(expression)}
            for _, key, args in steps:
                if not self._moving.isdisjoint(args):
                    self._moving.add(key)
            self._verdicts = Verdicts(steps, dict(adversary.values))

    def plain(self, node: Expression) -> Expression:
        """With each `where` that goes the same way in all scenarios replaced by its branch."""
        if not self.has_conditions:
            return node
        for inner, key, _ in steps_of([node]):
            if key not in self:
                is_fixed = _is_a(inner, Where) and id(inner.args[0]) not in self._moving
                truth = self._verdicts.truth(inner.args[0]) if is_fixed else None
                args = [self[id(arg)] for arg in inner.args]
                self[key] = args[2 - truth] if truth is not None else inner.with_args(args) if args else inner
        return self[id(node)]

    def excess(self, node: Expression, truth: bool = True) -> Expression | bool:
        """The condition has this truth where the excess is under zero. Or whether it always has."""
        if id(node) not in self._moving:
            return self._verdicts.rank((node, truth)).level >= Level.TOLERATED
        assert isinstance(node, Call)
        if isinstance(node.function, Comparison):
            sign = _sign(node.function, truth)
            difference = Sum([*map(self.plain, node.args)], [sign, -sign])
            return difference * (1 / self.sizes.setdefault(id(node), self._size(difference)))
        assert isinstance(node.function, Connective)
        needs_all, truths = node.function.parts(truth, len(node.args))
        parts = list(map(self.excess, node.args, truths))
        if any(part is (not needs_all) for part in parts):
            return not needs_all
        claims = zip(parts, node.args, truths, strict=True)
        if not (open_ones := [(p, arg, wanted) for p, arg, wanted in claims if isinstance(p, Expression)]):
            return needs_all
        joined = open_ones.pop()[0]
        for part, arg, wanted in reversed(open_ones):
            is_guarded = not needs_all and self._may_be_undefined(joined)
            joined = Call(MAX if needs_all else MIN, part, joined)
            if is_guarded:  # a later alternative need not be defined where an earlier one holds
                branches = (Constant(-1), joined) if wanted else (joined, Constant(-1))
                joined = Call(WHERE, self.plain(arg), *branches)
        return joined

    def _may_be_undefined(self, expression: Expression) -> bool:
        box = whole_box(self.adversary.uncertainty.within(expression))
        return any(self.adversary.enclosure(steps_of([expression]), box).edges())

    def _size(self, difference: Sum) -> float:
        """How much the scenarios change it, or failing that, how large its sides are."""
        box = whole_box(self.adversary.uncertainty.within(difference))
        enclosure = self.adversary.enclosure(steps_of([difference]), box)
        sides = sum(abs(self.adversary.value(side, {})) for side in difference.args)
        return min((s for s in (enclosure.high - enclosure.low, sides) if 1e-300 < s < math.inf), default=1.0)


def tightened(node: Expression, amounts: Mapping[int, float], truth: bool = True) -> Expression:
    """The condition with some comparisons harder to meet, by these amounts for their ids."""
    if _is_a(node, Connective):
        truths = node.function.parts(truth, len(node.args))[1]  # type: ignore[attr-defined]
        return node.with_args([tightened(arg, amounts, t) for arg, t in zip(node.args, truths, strict=True)])
    if id(node) not in amounts:
        return node
    sign = _sign(node.function, truth)  # type: ignore[attr-defined]
    return node.with_args([node.args[0], node.args[1] - sign * amounts[id(node)]])


def _sign(comparison: Comparison, truth: bool) -> float:
    """1 if the left side is to be the smaller."""
    return 1.0 if (comparison.relation if truth else OPPOSITE[comparison.relation])[0] == "<" else -1.0


def _is_a(node: Expression, kind: type) -> bool:
    return isinstance(node, Call) and isinstance(node.function, kind)
