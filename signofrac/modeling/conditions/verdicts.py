"""Which conditions hold at a point, and which branch each `where` takes there.

A comparison that decides a `where`, or is strict, is a jump: it holds exactly or not at all. Any other may be
missed by its own tolerance, as a constraint may.

The sides of a jump are equal if only the rounding of numbers such as 1/3 parts them, or if they are equal in
floats and no double comes nearer.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from signofrac.functions.logic import (
    OPPOSITE,
    SIGNS,
    Comparison,
    Connective,
    SpecialOrderedSet,
    Truth,
    Where,
)
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.rounding import error_bounds
from signofrac.modeling.evaluation.values import follow, precisely
from signofrac.modeling.expression import Call, Constant, Expression, Step, number, steps_of
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.native.floats import EPS

_NEAR = 1e-6  # of its terms: a comparison that is missed by more is beyond any tolerance
_CLEAR = 16  # times its error in floats: a difference that no rounding of the model's numbers explains


class Level(IntEnum):
    UNDEFINED, BROKEN, TOLERATED, EXACT = range(4)


class Rank(NamedTuple):
    """How well a condition has a truth. The better is the greater."""

    level: Level
    slack: float
    """As a share of the terms of the comparison that decides."""


class Leaf(NamedTuple):
    """A comparison as a plain constraint, which has its closure if it `is_strict`."""

    row: Constraint
    is_strict: bool
    rank: Rank
    can_move: bool
    """Whether it has a continuous variable."""


Claim = tuple[Expression, bool]
"""A condition, and the truth that it is to have."""
_UNDEFINED = Rank(Level.UNDEFINED, 0.0)


class Verdicts:
    def __init__(
        self, steps: Iterable[Step], values: Mapping[int, float], assumed: Mapping[int, str] | None = None
    ) -> None:
        """`values` has those of the variables by id. `assumed` has relations that comparisons are taken to
        satisfy, whether or not they do, by the ids of these."""
        self._values, self._assumed = values, assumed or {}
        self._plain: dict[int, Expression | None] = {}  # of the nodes that hold a condition
        self._ranks: dict[tuple[int, bool], Rank] = {}
        self._leaves: dict[tuple[int, bool], Leaf] = {}
        self._shares: dict[int, float] = {}
        plain = self._plain
        for node, key, args in steps:
            function = node.function if isinstance(node, Call) else None
            if isinstance(function, Truth):
                self._judge(node, function)
                truth = self.truth(node)
                plain[key] = None if truth is None else Constant(float(truth))
            elif isinstance(function, Where):
                branch = self._branch(node)
                plain[key] = None if branch is None else plain.get(id(branch), branch)
            elif not plain.keys().isdisjoint(args):
                parts = [plain.get(id(arg), arg) for arg in node.args]
                defined = [part for part in parts if part is not None]
                plain[key] = node.with_args(defined) if len(defined) == len(parts) else None

    def plain(self, node: Expression) -> Expression:
        """The node with each `where` replaced by the branch that it takes. Raises `Undefined`."""
        if (found := self._plain.get(id(node), node)) is None:
            raise Undefined(node)
        return found

    def rank(self, claim: Claim) -> Rank:
        return self._ranks.get((id(claim[0]), claim[1]), _UNDEFINED)

    def sign(self, comparison: Expression) -> int | None:
        """That of its left side less its right, or `None` where it is undefined."""
        share = self._shares.get(id(comparison))
        return None if share is None else (share > 0) - (share < 0)

    def truth(self, condition: Expression) -> bool | None:
        """The exact one, or `None` where it is undefined."""
        return next((t for t in (True, False) if self.rank((condition, t)).level == Level.EXACT), None)

    def grounds(self, claim: Claim) -> list[Claim]:
        """The arguments on which the claim of a connective or a special ordered set rests."""
        node, truth = claim
        assert isinstance(node, Call)
        if isinstance(node.function, SpecialOrderedSet):
            first = self.window(node)
            return [
                (arg, True) for k, arg in enumerate(node.args) if not 0 <= k - first < node.function.order
            ]
        assert isinstance(node.function, Connective)
        needs_all, truths = node.function.parts(truth, len(node.args))
        claims = list(zip(node.args, truths, strict=True))
        return claims if needs_all else [max(claims, key=self.rank)]

    def window(self, ordered_set: Call) -> int:
        """The place of the first member that may differ from zero."""
        assert isinstance(ordered_set.function, SpecialOrderedSet)
        order, zeros = ordered_set.function.order, ordered_set.args
        ranks = [
            (self.rank((zero, True)).level, -abs(self._values.get(id(zero.args[0]), 0))) for zero in zeros
        ]
        worst = ranks.index(min(ranks))
        firsts = range(max(worst - order + 1, 0), max(min(worst, len(ranks) - order), 0) + 1)
        return min(firsts, key=lambda first: sorted(ranks[first : first + order]))

    def leaves(self, root: Expression, is_required: bool, seen: set[object]) -> Iterator[tuple[Leaf, bool]]:
        """The comparisons on which the root's value rests, each with whether it decides a `where`.

        If the root `is_required` to hold, they are those of the alternatives that come nearest to it.
        `seen` keeps a `where` that several roots share from being given twice.
        """
        stack, seen_here = [(root, True if is_required else None, False)], set[object]()
        while stack:
            node, truth, decides = stack.pop()
            marks = seen if decides or truth is None else seen_here
            if id(node) not in self._plain or (id(node), truth) in marks:
                continue
            marks.add((id(node), truth))
            function = node.function if isinstance(node, Call) else None
            if isinstance(function, Truth) and truth is None:
                stack.append((node, self.truth(node), True))
            elif isinstance(function, Comparison):
                yield self._leaves[id(node), bool(truth)], decides
                stack += [(arg, None, False) for arg in node.args]
            elif truth is not None:
                stack += [(*claim, decides) for claim in reversed(self.grounds((node, truth)))]
            else:
                live = (node.args[0], self._branch(node)) if isinstance(function, Where) else node.args
                stack += [(arg, None, False) for arg in live if arg is not None]

    def _branch(self, where: Expression) -> Expression | None:
        truth = self.truth(where.args[0])
        return None if truth is None else where.args[2 - truth]

    def _judge(self, node: Expression, function: Truth) -> None:
        if isinstance(function, Comparison):
            try:
                self._compare(node, function)
            except Undefined:
                return
        elif isinstance(function, Connective) or None not in map(self.sign, node.args):
            for truth in (True, False) if isinstance(function, Connective) else (True,):
                ranks = map(self.rank, self.grounds((node, truth)))
                self._ranks[id(node), truth] = min(ranks, default=Rank(Level.EXACT, math.inf))

    def _compare(self, node: Expression, function: Comparison) -> None:
        body, limit = map(self.plain, node.args)
        steps = steps_of([body])
        variables = [step[0] for step in steps if isinstance(step[0], Variable)]
        values = {key: self._values[key] for key in map(id, variables) if key in self._values}
        share = self._shares[id(node)] = _excess(steps, values, _limit_of(limit))
        can_move = not all(variable.is_discrete for variable in variables)
        signs = SIGNS[self._assumed[id(node)]] if id(node) in self._assumed else {(share > 0) - (share < 0)}
        for truth, relation in ((True, function.relation), (False, OPPOSITE[function.relation])):
            holds = signs <= SIGNS[relation]
            if relation == "!=":
                relation = ">" if 1 in signs else "<"
            row, is_strict = _row(body, relation, limit, function), relation in ("<", ">")
            slack = -abs(share) if relation == "==" else share if relation[0] == ">" else -share
            if holds:
                rank = Rank(Level.EXACT, slack if can_move else math.inf)
            elif can_move and not is_strict and _is_tolerated(row, variables, values, slack):
                rank = Rank(Level.TOLERATED, slack)
            else:  # no small move mends a comparison of discrete variables
                rank = Rank(Level.BROKEN, slack if can_move else -math.inf)
            self._ranks[id(node), truth] = rank
            self._leaves[id(node), truth] = Leaf(row, is_strict, rank, can_move)


def _limit_of(limit: Expression) -> float:
    """Raises `Undefined`, which `number` would report as a fault of the model."""
    follow(steps_of([limit]), {})
    return number(limit)


def _excess(steps: Sequence[Step], values: dict[int, float], limit: float) -> float:
    """The last node less the limit, as a share of their terms. Its sign is exact, but that a difference is
    zero if the rounding of numbers such as 1/3 explains it."""
    follow(steps, values)
    key = steps[-1][1]
    difference, error = values[key] - limit, error_bounds(steps, values)[key] + EPS * abs(limit)
    if error and not abs(difference) > _CLEAR * error:
        in_floats, difference = difference, precisely(steps, values, limit)
        if difference:
            gradient = Gradient(steps, values)
            rounding = gradient.number_rounding(limit)
            if not in_floats:  # 3 x == 1 holds at the double nearest to a third, as it does in Python
                rounding += sum(abs(slope) * math.ulp(values[k]) / 2 for k, slope in gradient.continuous)
            difference *= abs(difference) > rounding
    share = EPS * (difference / error) if 0 < error < math.inf else 0.0
    return share or (math.copysign(EPS if math.isfinite(error) else 1.0, difference) if difference else 0.0)


def _is_tolerated(row: Constraint, variables: list[Variable], values: dict[int, float], slack: float) -> bool:
    if slack < -_NEAR:
        return False
    from signofrac.modeling.evaluation.feasibility import Check

    alone = Problem(tuple(variables), {"": row}, Objective(Constant(0), "min"))
    return Check(alone, [values[id(variable)] for variable in variables]).margin(0).holds


def _row(body: Expression, relation: str, limit: Expression, function: Comparison) -> Constraint:
    side = limit.value if isinstance(limit, Constant) else limit
    lower, upper = -math.inf if relation[0] == "<" else side, math.inf if relation[0] == ">" else side
    row = Constraint(lower, body, upper, is_difference=function.is_difference)
    if function.units is None:
        return row
    from signofrac.modeling.units.measured import MeasuredConstraint

    return MeasuredConstraint.of(row, function.units)
