"""Building conditions from another system's. A truth is 1.0, 0.0, or an expression that is 1 where it holds.

Any other number or expression counts as true where it is not zero, as in AMPL.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeGuard

from signofrac.formats.limits import recognised
from signofrac.functions.logic import SIGNS, SpecialOrderedSet, Truth
from signofrac.modeling.conditions import building
from signofrac.modeling.constraint import Constraint, between
from signofrac.modeling.expression import Call, Expression, Operand
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Variable


def is_truth(value: object) -> TypeGuard[Call]:
    return isinstance(value, Call) and isinstance(value.function, Truth)


def as_constraint(truth: Operand) -> Constraint:
    if is_truth(truth):
        return between(1.0, truth, math.inf)
    if not isinstance(truth, Expression):
        return between(1.0, float(truth != 0), math.inf)
    return building.comparison(truth, *(("==", 1.0) if building.is_binary(truth) else ("!=", 0.0)))


def compared(relation: str, left: Operand, right: Operand) -> Operand:
    """By `<`, `<=`, `==`, `>=`, `>` or `!=`."""
    a, b = (0.0 if isinstance(side, Expression) else side for side in (left, right))
    if math.isinf(a) or math.isinf(b) or not (isinstance(left, Expression) or isinstance(right, Expression)):
        return float((a > b) - (a < b) in SIGNS[relation])
    return building.truth_of(building.comparison(left, relation, right))


def any_of(*truths: Operand) -> Operand:
    return _joined(building.any_of, True, truths)


def all_of(*truths: Operand) -> Operand:
    return _joined(building.all_of, False, truths)


def negated(truth: Operand) -> Operand:
    return building.negation(as_constraint(truth)).body if isinstance(truth, Expression) else float(not truth)


def implied(premise: Operand, then: Operand, otherwise: Operand = 1.0) -> Operand:
    """`premise ==> then else otherwise`"""

    def one_way(a: Operand, b: Operand) -> Operand:
        if isinstance(a, Expression) and isinstance(b, Expression):
            return building.implies(as_constraint(a), as_constraint(b)).body
        return any_of(negated(a), b)

    return all_of(one_way(premise, then), one_way(negated(premise), otherwise))


def equivalent(first: Operand, second: Operand) -> Operand:
    return implied(first, second, negated(second))


def chosen(truth: Operand, then: Operand, otherwise: Operand) -> Operand:
    if isinstance(truth, Expression):
        return recognised(building.where(as_constraint(truth), then, otherwise))
    return then if truth else otherwise


def count(*truths: Operand) -> Operand:
    return sum((truth if building.is_binary(truth) else chosen(truth, 1.0, 0.0) for truth in truths), 0.0)


def as_alternatives(ordered_set: Call) -> Operand:
    """A special ordered set, for formats without: all members are zero but those in one of its windows."""
    assert isinstance(ordered_set.function, SpecialOrderedSet)
    zeros, order = list(ordered_set.args), ordered_set.function.order
    return any_of(*(all_of(*zeros[:k], *zeros[k + order :]) for k in range(max(len(zeros) - order, 0) + 1)))


def without_sets(model: Model) -> tuple[Model, dict[str, tuple[int, list[Expression]]]]:
    """The model without its special ordered sets, and the order and the members of each.

    AMPL's suffixes can put a variable into only one set, so any other set stays, as alternatives.
    """
    rest, sets, taken = model.copy(), {}, set[int]()
    for name, row in model.constraints.items():
        if isinstance(row.body, Call) and isinstance(row.body.function, SpecialOrderedSet):
            members = [zero.args[0] for zero in row.body.args]
            fresh = {id(member) for member in members if isinstance(member, Variable)} - taken
            if len(fresh) == len(members):
                taken |= fresh
                sets[name] = row.body.function.order, members
                del rest.constraints[name]
            else:
                rest.constraints[name] = as_constraint(as_alternatives(row.body))
    return rest, sets


def _joined(
    join: Callable[[list[Constraint]], Constraint], decisive: bool, truths: tuple[Operand, ...]
) -> Operand:
    if any(bool(truth) == decisive for truth in truths if not isinstance(truth, Expression)):
        return float(decisive)
    undecided = [as_constraint(truth) for truth in truths if isinstance(truth, Expression)]
    return join(undecided).body if undecided else float(not decisive)
