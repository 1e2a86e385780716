"""Under which switches each condition must hold, and each expression must be defined.

One pass from the roots down hands these on. A node that is shared gets the union of what its users ask, so
the result is about as large as the expressions are.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from functools import partial

from signofrac.functions.logic import OPPOSITE, WHERE, Comparison, Connective, Truth
from signofrac.modeling import expression as ex
from signofrac.modeling.conditions.verdicts import Claim, Verdicts
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.reformulate.conditions.domains import Domain, risks
from signofrac.reformulate.conditions.ordered_sets import switched_members
from signofrac.reformulate.conditions.switches import (
    ALWAYS,
    EVERYWHERE,
    NEVER,
    Cases,
    Literal,
    Switches,
    simplified,
    within,
)
from signofrac.reformulate.conditions.thresholds import Switched, Thresholds


class Demands:
    """Nodes go by their ids."""

    def __init__(self, problem: Problem) -> None:
        self.switches = Switches(problem.variables)
        self.switched: list[Switched] = []
        self.constants: dict[int, float] = {}
        self.needs: dict[int, set[frozenset[Literal]]] = defaultdict(set)
        """The cases in which a node's value is used. One that is never used has no entry."""
        self.truths: dict[int, Literal] = {}
        """For the conditions whose value is used."""
        self.guards: dict[int, tuple[Literal, dict[int, Domain]]] = {}
        """For an operation that may be undefined where it is not used: where it is, and its `risks`."""
        self.relations: list[tuple[Literal, int, str]] = []
        """Where the literal holds, the comparison's arguments have this relation."""
        self.partial: set[int] = set()
        """The nodes that may be undefined."""
        self._demands: dict[tuple[int, bool], set[frozenset[Literal]]] = defaultdict(set)
        self._risks: dict[int, dict[int, Domain]] = {}
        self._cases: dict[int, Cases] = {}  # of the operations that may be undefined
        self._guard_of: dict[Cases, Literal] = {}
        self._discrete: set[int] = set()  # conditions whose comparisons are each of one discrete variable
        self._survey(problem)
        for row in problem.constraints.values():
            (self._demands[id(row.body), True] if row.is_condition else self.needs[id(row.body)]).update(
                EVERYWHERE
            )
        for root in (problem.objective.expression, *problem.defined):
            self.needs[id(root)].update(EVERYWHERE)
        for node, key, _ in paced(problem.steps[::-1]):
            if key in self.needs:
                self._pass_need(node, simplified(self.needs[key]) if key in self.partial else EVERYWHERE)
            for truth in (True, False):
                if cases := self._demands.get((key, truth)):
                    self._pass_demand(node, truth, simplified(cases))
        self.thresholds.put_in_order()
        self.switched += self.thresholds.switched

    def branch_of(self, key: int) -> Literal:
        """The literal of the guards that hold just where this node is used, if there are any."""
        return self._guard_of.get(self._cases.get(key, EVERYWHERE), ALWAYS)

    def _survey(self, problem: Problem) -> None:
        for node, key, args in paced(problem.steps):
            if not node.varies:
                with suppress(Undefined):
                    self.constants[key] = evaluate([node], {})[0] if args else node.compute([])
                is_partial = key not in self.constants
            else:
                self._risks[key] = risks(node, self.constants)
                is_partial = bool(self._risks[key]) or not self.partial.isdisjoint(args)
            if is_partial:
                self.partial.add(key)
        self.thresholds = Thresholds(problem, self.constants, self.switches)
        for node, key, args in problem.steps:
            if isinstance(node, ex.Call) and isinstance(node.function, Truth) and key not in self.partial:
                if isinstance(node.function, Comparison) and node.varies:
                    is_discrete = self.thresholds.is_of_one_discrete_term(node)
                else:
                    is_joined = isinstance(node.function, Connective)
                    is_discrete = not node.varies or (is_joined and self._discrete.issuperset(args))
                if is_discrete:
                    self._discrete.add(key)

    def _need(self, nodes: list[ex.Expression], cases: Cases) -> None:
        for node in nodes if cases else ():
            self.needs[id(node)].update(cases)

    def _pass_need(self, node: ex.Expression, cases: Cases) -> None:
        function = node.function if isinstance(node, ex.Call) else None
        if not node.varies:
            if id(node) not in self.constants:
                self.guards[id(node)] = self.switches.literal(cases), {}
        elif isinstance(function, Truth):
            self._truth(node, cases)
        elif function == WHERE:
            condition, then, otherwise = node.args
            literal = self._truth(condition, cases)
            self._need([then], within(cases, literal))
            self._need([otherwise], within(cases, ~literal))
        else:
            self._need([*node.args], cases)
            self._cases[id(node)] = cases
            if self._risks[id(node)] and cases != EVERYWHERE:
                self._guard_of[cases] = self.switches.literal(cases)
                self.guards[id(node)] = self._guard_of[cases], self._risks[id(node)]

    def _truth(self, condition: ex.Expression, cases: Cases) -> Literal:
        """A literal that has the condition's truth in these cases, where the condition must have one."""
        key = id(condition)
        if key not in self.partial:
            return self._literal(condition)
        if key not in self.truths:
            text = condition.brief(40)
            self.truths[key] = self.switches.add(text, lambda verdicts, _: bool(verdicts.truth(condition)))
        self._demands[key, True] |= within(cases, self.truths[key])
        self._demands[key, False] |= within(cases, ~self.truths[key])
        return self.truths[key]

    def _literal(self, condition: ex.Expression) -> Literal:
        """For a condition that is defined everywhere, the literal that is its truth."""
        stack, truths = [condition], self.truths
        while stack:
            node = stack.pop()
            assert isinstance(node, ex.Call)
            if id(node) in truths:
                continue
            if not node.varies:
                truths[id(node)] = ALWAYS if self.constants[id(node)] else NEVER
            elif isinstance(node.function, Comparison):
                truths[id(node)] = self._compared(node, node.function.relation)
            elif waiting := [arg for arg in node.args if id(arg) not in truths]:
                stack += [node, *waiting]
            else:
                assert isinstance(node.function, Connective)
                needs_all, wanted = node.function.parts(True, len(node.args))
                parts = [
                    truths[id(a)] if t else ~truths[id(a)] for a, t in zip(node.args, wanted, strict=True)
                ]
                truths[id(node)] = self.switches.all_of(parts) if needs_all else self.switches.any_of(parts)
        return truths[id(condition)]

    def _compared(self, node: ex.Expression, relation: str) -> Literal:
        self._need([*node.args], EVERYWHERE)
        below = partial(self.thresholds.below, node)
        if relation in ("==", "!="):
            less, greater = below("<"), ~below("<=")
            regions = {"<": less, ">": greater, "==": self.switches.all_of([~less, ~greater])}
            regions["!="] = ~regions["=="]
        else:
            lower = relation if relation[0] == "<" else OPPOSITE[relation]
            regions = {lower: below(lower), OPPOSITE[lower]: ~below(lower)}
        self.relations += [(literal, id(node), r) for r, literal in regions.items() if r != "!="]
        return regions[relation]

    def _known(self, claim: Claim) -> Literal | None:
        """The claim's own literal, if that takes no more switches than a switched constraint would. A strict
        comparison has one, since thresholds see through it."""
        node, truth = claim
        assert isinstance(node, ex.Call)
        is_strict = isinstance(node.function, Comparison) and _relation(node, truth) in ("<", ">", "!=")
        if id(node) in self.partial or not (is_strict or id(node) in self._discrete):
            return None
        return self._literal(node) if truth else ~self._literal(node)

    def _pass_demand(self, node: ex.Expression, truth: bool, cases: Cases) -> None:
        assert isinstance(node, ex.Call)
        switches = self.switches
        if not node.varies and id(node) in self.partial:
            switches.imply(switches.literal(cases))
        elif isinstance(node.function, Connective) and node.varies:
            needs_all, truths = node.function.parts(truth, len(node.args))
            claims = list(zip(node.args, truths, strict=True))
            for (arg, wanted), own in (
                [(c, cases) for c in claims] if needs_all else self._choose(claims, cases)
            ):
                self._demands[id(arg), wanted] |= own
        elif (known := self._known((node, truth))) is not None:
            switches.imply(switches.literal(cases), known)
        elif isinstance(node.function, Comparison):
            self._switch_comparison(node, _relation(node, truth), cases)
        else:
            self._need([zero.args[0] for zero in node.args], cases)
            self.switched += switched_members(node, self.thresholds)

    def _choose(self, claims: list[Claim], cases: Cases) -> list[tuple[Claim, Cases]]:
        """In these cases one of the claims holds. Returns those that are then switched, with their cases."""
        switches, literals = self.switches, list(map(self._known, claims))
        known = [literal for literal in literals if literal is not None]
        others = [claim for claim, literal in zip(claims, literals, strict=True) if literal is None]
        if not others:
            switches.imply(switches.literal(cases), *known)
        cases = within(cases, *(~literal for literal in known))
        if len(others) < 2 or not cases:
            return [(claim, cases) for claim in others]
        context = switches.literal(cases)
        is_pair = len(others) == 2 and context == ALWAYS
        chosen = [
            switches.add(claim[0].brief(40), partial(_is_best, others, k, context))
            for k, claim in enumerate(others[:1] if is_pair else others)
        ]
        if is_pair:
            chosen.append(~chosen[0])
        else:
            switches.constrain(0, switches.total(chosen, [context]), 0)
        return [(claim, within(EVERYWHERE, switch)) for claim, switch in zip(others, chosen, strict=True)]

    def _switch_comparison(self, node: ex.Expression, relation: str, cases: Cases) -> None:
        self._need([*node.args], cases)
        literal = self.switches.literal(cases)
        sides = {relation: literal}
        if relation == "!=":
            less = self.switches.add(node.brief(40), lambda verdicts, _: verdicts.sign(node) == -1)
            sides = {"<": self.switches.all_of([literal, less]), ">": self.switches.all_of([literal, ~less])}
        for relation, literal in sides.items():
            self.switched.append(
                Switched(literal, node.args[0], relation, self.constants.get(id(node.args[1]), 0))
            )
            self.relations.append((literal, id(node), relation))


def _relation(comparison: ex.Call, truth: bool) -> str:
    return comparison.function.name if truth else OPPOSITE[comparison.function.name]


def _is_best(claims: list[Claim], k: int, context: Literal, verdicts: Verdicts, point: list[float]) -> bool:
    ranks = list(map(verdicts.rank, claims))
    return context.holds(point) and ranks.index(max(ranks)) == k
