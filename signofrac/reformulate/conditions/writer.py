"""The expressions and constraints of the problem without conditions.

`where(c, a, b)` is `s * a + (1 - s) * b`. An operation that may be undefined where it is not used gets a
guarded argument, which is a safe number there. If one variable puts it at risk, a copy of that variable takes
its place throughout the branch, so that x log(x) keeps its form. Otherwise the argument is
`s * argument + (1 - s) * safe`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from signofrac.functions.logic import WHERE, Truth
from signofrac.modeling import expression as ex
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.evaluation.positivity import is_always_positive
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.demands import Demands
from signofrac.reformulate.conditions.domains import Domain, deciding_variable, inside
from signofrac.reformulate.conditions.switches import ALWAYS, NEVER, OWN, Literal, Switches
from signofrac.reformulate.conditions.thresholds import Switched

_MOST_NODES = 10  # of a linear branch that is multiplied out
_MOST_LEAVES = 6  # of a `where` that takes a factor inside


class _Choice(NamedTuple):
    """A `where` as it is written, its branches, and those of the innermost ones."""

    node: ex.Expression
    branches: list[tuple[Literal, ex.Expression]]
    leaves: list[ex.Expression]


class Writer:
    def __init__(
        self, problem: Problem, demands: Demands, switches: Switches, sizes: Mapping[int, float] | None
    ) -> None:
        """`sizes` has the magnitudes of the nodes, by id. Without them, nothing is guarded."""
        self.demands, self.switches, self.sizes = demands, switches, sizes
        self.written: dict[int, ex.Expression] = {}
        """By the id of the user's node."""
        self.switched: dict[str, Switched] = {}
        """By the name of its constraint. Each has the side 0, and the relation `<`, `<=` or `==`."""
        self.products: dict[tuple[Literal, int], ex.Product] = {}
        """Of a literal and a variable, by the literal and the variable's id."""
        self._copies: dict[Literal, dict[int, ex.Expression]] = defaultdict(dict)  # by the variable's id
        self._guarded: set[tuple[int, int]] = set()  # arguments that a copy makes safe, by node and place
        self._choices: dict[int, _Choice] = {}
        if sizes is not None:
            self._copy_variables(problem)
        for node, key, _ in paced(problem.steps):
            if key in demands.needs:
                self.written[key] = self._node(node)
        for literal, body, relation, side in demands.switched:
            if id(body) not in self.written:  # a sum that stands for a form, of terms that are written
                body = body.with_args([self.written[id(arg)] for arg in body.args])
            self._switch(literal, self.written.get(id(body), body), relation, side)
        rows = {
            name: Constraint(lower, self.written[id(row.body)], upper)
            for (name, row), (lower, upper) in zip(problem.constraints.items(), problem.sides, strict=True)
            if not row.is_condition
        }
        for name, (literal, excess, relation, _) in self.switched.items():
            body = excess if literal == ALWAYS else ex.Product(switches.total([literal]), excess)
            rows[name] = Constraint(0.0 if relation == "==" else -math.inf, body, 0.0)
        self.problem = Problem(
            tuple(switches.variables),
            rows | switches.constraints,
            replace(problem.objective, expression=self.written[id(problem.objective.expression)]),
            problem.name,
            tuple(self.written[id(root)] for root in problem.defined),
        )

    def _switch(self, literal: Literal, body: ex.Expression, relation: str, side: float) -> None:
        if literal != NEVER:
            sign = -1.0 if relation[0] == ">" else 1.0
            excess = ex.Sum([body], [sign], -sign * side)
            name = f"part {len(self.switched) + 1} {OWN}"
            self.switched[name] = Switched(literal, excess, relation.replace(">", "<"), 0.0)

    def _copy_variables(self, problem: Problem) -> None:
        places = {id(variable): j for j, variable in enumerate(problem.variables)}
        safe_values: dict[tuple[Literal, int], float] = {}
        for node, key, _ in problem.steps:
            literal, risks = self.demands.guards.get(key, (ALWAYS, {}))
            for k, domain in risks.items() if literal not in (ALWAYS, NEVER) else ():
                arg = node.args[k]
                if id(arg) in self.demands.partial or (variable := deciding_variable(arg, domain)) is None:
                    continue
                lower, upper = max(variable.range()[0], domain[0]), min(variable.range()[1], domain[1])
                if (literal, id(variable)) not in safe_values and lower < upper:
                    safe = self._safe(variable, (lower, upper))
                    safe_values[literal, id(variable)] = safe
                    copy = self.switches.add_copy(places[id(variable)], literal, safe)
                    self._copies[literal][id(variable)] = copy
                    self._switch(literal, copy - variable, "==", 0.0)
                    self._switch(~literal, copy, "==", safe)
                if domain[0] < safe_values.get((literal, id(variable)), math.nan) < domain[1]:
                    self._guarded.add((key, k))

    def _safe(self, node: ex.Expression, domain: Domain) -> float:
        return inside(domain, (self.sizes or {}).get(id(node), 1.0))

    def _node(self, node: ex.Expression) -> ex.Expression:
        demands, key = self.demands, id(node)
        literal, risks = demands.guards.get(key, (ALWAYS, {}))
        if not node.varies:
            if key not in demands.constants and literal == ALWAYS:
                raise ModelError(f"{node.brief()} has no finite real value")
            if key not in demands.constants:
                self.switches.imply(literal)
            return ex.Constant(demands.constants.get(key, 1.0)) if node.args else node
        if isinstance(node, ex.Call) and isinstance(node.function, Truth):
            return self.switches.total([demands.truths[key]])
        if isinstance(node, ex.Call) and node.function == WHERE:
            truth = demands.truths[id(node.args[0])]
            branches = zip((truth, ~truth), node.args[1:], strict=True)
            return self._either(
                [(on, self.written[id(arg)]) for on, arg in branches if id(arg) in self.written]
            )
        args = [self.written[id(arg)] for arg in node.args]
        if copies := self._copies.get(demands.branch_of(key)):
            args = [
                arg if id(old) in demands.partial else _replaced(arg, copies)
                for arg, old in zip(args, node.args, strict=True)
            ]
        for k, domain in risks.items() if literal != ALWAYS and self.sizes is not None else ():
            if (key, k) not in self._guarded:
                parts = [self._times(literal, args[k]), self.switches.factor(~literal)]
                args[k] = ex.Sum(parts, [1.0, self._safe(node.args[k], domain)])
        return self._distributed(node, args)

    def _either(self, branches: list[tuple[Literal, ex.Expression]]) -> ex.Expression:
        total = ex.Sum([self._times(*branch) for branch in branches], [1.0] * len(branches))
        leaves = [leaf for _, node in branches for leaf in self._leaves(node)]
        if len(leaves) <= _MOST_LEAVES:
            self._choices[id(total)] = _Choice(total, branches, leaves)
        return total

    def _leaves(self, node: ex.Expression) -> list[ex.Expression]:
        return self._choices[id(node)].leaves if id(node) in self._choices else [node]

    def _distributed(self, node: ex.Expression, args: list[ex.Expression]) -> ex.Expression:
        """where(c, a, b) * m is where(c, a * m, b * m), in which monomials stay monomials."""
        places = [k for k, arg in enumerate(args) if id(arg) in self._choices]
        is_multiple = isinstance(node, ex.Sum) and node.size == 1 and not node.constant
        if len(places) != 1 or not (is_multiple or isinstance(node, ex.Product | ex.Quotient | ex.Power)):
            return _with_args(node, args)
        (k,) = places
        _, branches, leaves = self._choices[id(args[k])]
        is_factor = not isinstance(node, ex.Power) and (k == 0 or isinstance(node, ex.Product))
        if not is_factor and not all(map(is_always_positive, leaves)):
            return _with_args(node, args)
        return self._either(
            [(on, self._distributed(node, [*args[:k], branch, *args[k + 1 :]])) for on, branch in branches]
        )

    def _times(self, literal: Literal, node: ex.Expression) -> ex.Expression:
        """A variable's product is made once, so that it can be given the convex hull of its two cases."""
        if literal in (ALWAYS, NEVER):
            return node if literal == ALWAYS else ex.Constant(0)
        if not node.varies:
            return ex.Sum([self.switches.total([literal])], [ex.number(node)])
        if isinstance(node, Variable):
            product = ex.Product(self.switches.factor(literal), node)
            return self.products.setdefault((literal, id(node)), product)
        if not _is_short_and_linear(node):
            return ex.Product(self.switches.factor(literal, is_own=True), node)
        if isinstance(node, ex.Sum):
            terms = [self._times(literal, term) for term in (*node.args, ex.Constant(node.constant))]
            return ex.Sum(terms, [*node.coefficients, 1.0])
        return node.with_args([self._times(literal, arg) if arg.varies else arg for arg in node.args])


def _is_short_and_linear(root: ex.Expression) -> bool:
    nodes = list(islice(ex.postorder([root]), _MOST_NODES + 1))
    return len(nodes) <= _MOST_NODES and all(
        isinstance(node, ex.Sum | Variable)
        or not node.varies
        or (isinstance(node, ex.Product | ex.Quotient) and not node.args[1].varies)
        or (isinstance(node, ex.Product) and not node.args[0].varies)
        for node in nodes
    )


def _replaced(root: ex.Expression, copies: Mapping[int, ex.Expression]) -> ex.Expression:
    new = dict(copies)
    for node in ex.postorder([root]):
        if id(node) not in new:
            new[id(node)] = _with_args(node, [new[id(arg)] for arg in node.args])
    return new[id(root)]


def _with_args(node: ex.Expression, args: list[ex.Expression]) -> ex.Expression:
    return node if all(new is old for new, old in zip(args, node.args, strict=True)) else node.with_args(args)
