"""The suffixes of AMPL and Pyomo that change what a model means. All others are hints to other solvers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from signofrac.formats.translating import located
from signofrac.modeling.conditions.building import special_ordered_set
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Operand, finite

_ON_OBJECTIVES = {"objpriority": "order", "objweight": "weights"}  # with the keyword that says the same


def require_understood(name: str, objectives: int) -> None:
    """For a suffix that has a value other than zero, in a model with so many objectives."""
    if name in _ON_OBJECTIVES and objectives > 1:
        raise ModelError(
            f"the suffix {name} is not supported: use the keyword {_ON_OBJECTIVES[name]} instead"
        )


def ordered_set(order: int, members: Iterable[tuple[Operand, float]]) -> Constraint:
    """Each member comes with its weight, which gives its place."""
    ranked = sorted(members, key=lambda member: finite(member[1]))
    for (first, weight), (second, next_weight) in pairwise(ranked if order == 2 and len(ranked) > 2 else ()):
        if weight == next_weight:
            raise ModelError(f"{first} and {second} both have the weight {weight:g}, so their order is open")
    return special_ordered_set(order, [member for member, _ in ranked])


def numbered_sets(members: Iterable[tuple[Operand, float, float]]) -> dict[int, Constraint]:
    """Each member comes with its suffixes `sosno` and `ref`. A negative number is that of an SOS2."""
    groups: defaultdict[int, list[tuple[Operand, float]]] = defaultdict(list)
    for member, number, weight in members:
        if number % 1:
            raise ModelError(f"the suffix sosno of {member} must be a whole number, not {number:g}")
        if number:
            groups[int(number)].append((member, weight))
    sets = {}
    for number, group in groups.items():
        with located(f"the suffix ref in the set {set_name(number)}"):
            sets[number] = ordered_set(1 if number > 0 else 2, group)
    return sets


def set_name(number: int) -> str:
    return f"sosno[{number}]"
