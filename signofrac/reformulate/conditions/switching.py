"""The problem without conditions, from the switches that `demands.py` has found.

`where(c, a, b)` is `s * a + (1 - s) * b`. An operation that may be undefined where it is not used gets the
argument `s * argument + (1 - s) * safe`, with a number at which it is defined. A strict comparison is its
closure, and the same kind of blend as a denominator, which keeps it from being an equality.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from signofrac.functions.logic import WHERE, Truth
from signofrac.modeling import expression as ex
from signofrac.modeling.conditions.verdicts import Verdicts
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.reformulate.conditions.demands import Demands
from signofrac.reformulate.conditions.domains import inside
from signofrac.reformulate.conditions.switches import ALWAYS, NEVER, OWN, Literal, Rule
from signofrac.reformulate.conditions.thresholds import Switched
from signofrac.reformulate.scaling.magnitudes import node_magnitudes


@dataclass(frozen=True)
class Switching:
    """The first variables of `problem` are the original's, and their feasible values are the same."""

    original: Problem
    problem: Problem
    strict: frozenset[str]
    """The names of the constraints that are closures of strict comparisons."""
    rules: Sequence[Rule]
    relations: Sequence[tuple[Literal, int, str]]

    def extended(self, point: Sequence[float]) -> list[float]:
        """A point of the original's with the switches that suit it."""
        values = dict(zip(map(id, self.original.variables), point, strict=True))
        verdicts, extended = Verdicts(self.original.steps, values), list(point)
        for rule in self.rules:
            extended.append(float(rule(verdicts, extended)))
        return extended

    def assumed(self, point: Sequence[float]) -> dict[int, str]:
        """What the point's switches say of the comparisons, by the ids of these."""
        return {key: relation for literal, key, relation in self.relations if literal.holds(point)}


def switch(problem: Problem) -> Switching:
    problem.require_own_variables()
    demands = Demands(problem)
    writer = _Writer(problem, demands, {})
    if writer.blended:  # the safe numbers must be in the units of what they stand in for
        magnitudes = node_magnitudes(writer.problem)
        writer = _Writer(
            problem, demands, {key: magnitudes.get(id(x), 1.0) for key, x in writer.blended.items()}
        )
    return Switching(
        problem, writer.problem, frozenset(writer.strict), demands.switches.rules, demands.relations
    )


class _Writer:
    def __init__(self, problem: Problem, demands: Demands, sizes: Mapping[object, float]) -> None:
        """`sizes` has the magnitudes of what an earlier writer has `blended`. Without, zero stands in."""
        self.demands, self.switches, self.sizes = demands, demands.switches, sizes
        self.blended: dict[object, ex.Expression] = {}
        self.strict: list[str] = []
        self.written: dict[int, ex.Expression] = {}
        self.rows: dict[str, Constraint] = {}
        self.poles: list[ex.Expression] = []
        for node, key, _ in paced(problem.steps):
            if key in demands.needs:
                self.written[key] = self._node(node)
        for (name, row), (lower, upper) in zip(problem.constraints.items(), problem.sides, strict=True):
            if not row.is_condition:
                self.rows[name] = Constraint(lower, self.written[id(row.body)], upper)
        for k, switched in enumerate(demands.switched):
            if switched.literal != NEVER:
                self._add_switched(f"part {k + 1} {OWN}", switched)
        self.problem = Problem(
            tuple(self.switches.variables),
            self.rows | self.switches.constraints,
            replace(problem.objective, expression=self.written[id(problem.objective.expression)]),
            problem.name,
            (*(self.written[id(root)] for root in problem.defined), *self.poles),
        )

    def _node(self, node: ex.Expression) -> ex.Expression:
        demands, key = self.demands, id(node)
        literal, risks = demands.guards.get(key, (ALWAYS, {}))
        if not node.varies:
            if key not in demands.constants and literal == ALWAYS:
                raise ModelError(f"{node.brief()} has no finite real value")
            if key not in demands.constants:
                self.rows[f"domain {len(self.rows)} {OWN}"] = self.switches.total([literal]) <= 0
            return ex.Constant(demands.constants.get(key, 1.0)) if node.args else node
        if isinstance(node, ex.Call) and isinstance(node.function, Truth):
            return self.switches.total([demands.truths[key]])
        if isinstance(node, ex.Call) and node.function == WHERE:
            truth = demands.truths[id(node.args[0])]
            branches = zip((truth, ~truth), node.args[1:], strict=True)
            terms = [
                self._times(on, self.written[id(arg)]) for on, arg in branches if id(arg) in self.written
            ]
            return ex.Sum(terms, [1.0] * len(terms))
        args = [self.written[id(arg)] for arg in node.args]
        for k, domain in risks.items() if literal != ALWAYS else ():
            self.blended[key, k] = args[k]
            args[k] = self._blend(literal, args[k], inside(domain, self.sizes[key, k]) if self.sizes else 0.0)
        return node if all(a is b for a, b in zip(args, node.args, strict=True)) else node.with_args(args)

    def _times(self, literal: Literal, node: ex.Expression) -> ex.Expression:
        if literal in (ALWAYS, NEVER):
            return node if literal == ALWAYS else ex.Constant(0)
        if not node.varies:
            return ex.Sum([self.switches.total([literal])], [ex.number(node)])
        return ex.Product(self.switches.factor(literal), node)

    def _blend(self, literal: Literal, node: ex.Expression, otherwise: float) -> ex.Expression:
        return ex.Sum([self._times(literal, node), self._times(~literal, ex.Constant(otherwise))], [1.0, 1.0])

    def _add_switched(self, name: str, switched: Switched) -> None:
        literal, body, relation, side = switched
        if id(body) not in self.written:  # a sum that stands for a form, of terms that are written
            body = body.with_args([self.written[id(arg)] for arg in body.args])
        body = self.written.get(id(body), body)
        sign = -1.0 if relation[0] == ">" else 1.0
        excess = ex.Sum([body], [sign], -sign * side)
        product = excess if literal == ALWAYS else ex.Product(self.switches.total([literal]), excess)
        self.rows[name] = Constraint(0.0 if relation == "==" else -math.inf, product, 0.0)
        if relation in ("<", ">"):
            self.strict.append(name)
            self.blended[name] = excess
            self.poles.append(self._blend(literal, excess, -self.sizes.get(name, 0.0)) ** -1)
