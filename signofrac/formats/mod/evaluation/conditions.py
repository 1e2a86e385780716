"""Comparisons and logic. On data they are `True` or `False`; on variables, an expression that is 1 or 0."""

from __future__ import annotations

from typing import Any

from signofrac.formats import logic
from signofrac.formats.mod.evaluation.arithmetic import COMPARISONS, operand
from signofrac.formats.mod.evaluation.machine import Machine, Scope, Steps
from signofrac.formats.mod.parsing.diagnosis import TWO_SIDES
from signofrac.formats.mod.parsing.syntax import Fault, Node
from signofrac.modeling.expression import Expression

_RELATIONS = {"=": "==", "<>": "!="}


class Conditions:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.rules = {
            "choice": self._choice,
            "comparison": self._comparison,
            "chain": self._chain,
            "either": self._connective,
            "both": self._connective,
            "denial": self._denial,
            "implication": self._implication,
            "converse": self._converse,
            "equivalence": self._equivalence,
        }

    def relate(self, left: Any, relation: str, right: Any) -> Any:
        machine = self._machine
        if relation == "within":
            inner, outer = machine.members(left), machine.members(right)
            machine.budget.spend(len(inner))
            return all(key in outer for key in inner)
        if relation == "in" and _varies(left):
            machine.members(right).require_dimension(1)
            machine.budget.spend(len(right))
            return _decided(logic.any_of(*(logic.compared("==", left, operand(key[0])) for key in right)))
        if relation == "in":
            machine.members(right).require_dimension(len(key := machine.key(left)))
            return key in right
        if _varies(left) or _varies(right):
            return _decided(logic.compared(_RELATIONS.get(relation, relation), operand(left), operand(right)))
        left, right = machine.datum(left), machine.datum(right)
        if type(left) is not type(right) and relation not in ("=", "==", "!=", "<>"):
            raise Fault(f"a number and a text cannot be compared with {relation}")
        return COMPARISONS[relation](left, right)

    def truth(self, value: Any) -> Any:
        return value if _varies(value) else self._machine.truth(value)

    def joined(self, needs_all: bool, truths: list[Any]) -> Any:
        return _decided((logic.all_of if needs_all else logic.any_of)(*truths))

    def _choice(self, node: Node, scope: Scope) -> Steps:
        condition, then, otherwise = node.children
        if isinstance(truth := self.truth((yield condition, scope)), bool):
            branch = then if truth else otherwise
            return 0.0 if branch is None else (yield branch, scope)
        first = operand((yield then, scope))
        return logic.chosen(truth, first, 0.0 if otherwise is None else operand((yield otherwise, scope)))

    def _comparison(self, node: Node, scope: Scope) -> Steps:
        left, *words, right = node.children
        truth = self.relate((yield left, scope), words[-1].text, (yield right, scope))
        return _decided(logic.negated(truth)) if words[0].text == "not" else truth

    def _chain(self, node: Node, scope: Scope) -> Steps:
        low, first, body, second, high = node.children
        if first.text[0] != second.text[0] or not {first.text, second.text} <= {"<", "<=", ">", ">="}:
            raise Fault(TWO_SIDES, second.at)
        middle = yield body, scope
        if (truth := self.relate((yield low, scope), first.text, middle)) is False:
            return False
        return self.joined(True, [truth, self.relate(middle, second.text, (yield high, scope))])

    def _connective(self, node: Node, scope: Scope) -> Steps:
        first, needs_all = self.truth((yield node.children[0], scope)), node.type == "both"
        if first is (not needs_all):
            return first
        second = self.truth((yield node.children[1], scope))
        return second if first is needs_all else self.joined(needs_all, [first, second])

    def _denial(self, node: Node, scope: Scope) -> Steps:
        return _decided(logic.negated(self.truth((yield node.children[0], scope))))

    def _implication(self, node: Node, scope: Scope) -> Steps:
        condition, then, otherwise = node.children
        premise = self.truth((yield condition, scope))
        first = premise is False or self.truth((yield then, scope))
        second = premise is True or otherwise is None or self.truth((yield otherwise, scope))
        return _decided(logic.implied(premise, first, second))

    def _converse(self, node: Node, scope: Scope) -> Steps:
        return self._implication(Node("implication", [*reversed(node.children), None]), scope)

    def _equivalence(self, node: Node, scope: Scope) -> Steps:
        first, second = node.children
        return _decided(logic.equivalent(self.truth((yield first, scope)), self.truth((yield second, scope))))


def _varies(value: Any) -> bool:
    return isinstance(value, Expression) and value.varies


def _decided(truth: Any) -> Any:
    return truth if isinstance(truth, Expression) else bool(truth)
