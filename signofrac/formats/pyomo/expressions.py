"""What builds each of Pyomo's kinds of expression, given its arguments."""

from __future__ import annotations

import operator
from functools import partial
from typing import Any

from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from signofrac.formats import logic
from signofrac.formats.translating import CALLS, Build, add, divide, multiply, power
from signofrac.modeling.expression import Operand


def _counted(relation: str, limit: Operand, *truths: Operand) -> Operand:
    return logic.compared(relation, logic.count(*truths), limit)


_OPERATIONS: dict[type, Build] = {
    nodes.SumExpression: add,
    nodes.ProductExpression: multiply,
    nodes.DivisionExpression: divide,
    nodes.PowExpression: power,
    nodes.NegationExpression: operator.neg,
    MinExpression: CALLS["min"],
    MaxExpression: CALLS["max"],
    nodes.Expr_ifExpression: logic.chosen,
    nodes.EqualityExpression: partial(logic.compared, "=="),
    nodes.NotEqualExpression: partial(logic.compared, "!="),
    nodes.AndExpression: logic.all_of,
    nodes.OrExpression: logic.any_of,
    nodes.NotExpression: logic.negated,
    nodes.ImplicationExpression: logic.implied,
    nodes.EquivalenceExpression: logic.equivalent,
    nodes.XorExpression: lambda a, b: logic.equivalent(a, logic.negated(b)),
    nodes.ExactlyExpression: partial(_counted, "=="),
    nodes.AtMostExpression: partial(_counted, "<="),
    nodes.AtLeastExpression: partial(_counted, ">="),
}


def builder_of(node: Any) -> Build | None:
    for kind in type(node).__mro__:
        if kind in _OPERATIONS:
            return _OPERATIONS[kind]
    if isinstance(node, nodes.InequalityExpression):
        return partial(_below, node.strict)
    if isinstance(node, nodes.RangedExpression):
        left, right = node.strict
        return lambda low, body, high: logic.all_of(_below(left, low, body), _below(right, body, high))
    return CALLS.get(node.getname()) if isinstance(node, nodes.UnaryFunctionExpression) else None


def _below(is_strict: bool, small: Operand, large: Operand) -> Operand:
    return logic.compared("<" if is_strict else "<=", small, large)
