"""Sums and products, regrouped so that what depends on one table's row stands together and can be folded.

No number is computed, so values and domains stay exactly as they are.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import reduce

from signofrac.methods.tables.columns import Parts
from signofrac.modeling import expression as ex
from signofrac.modeling.pacing import paced

Member = tuple[float, ex.Expression]
"""A term with its weight, or a factor with its exponent, which is 1 or -1."""


def gathered(roots: Sequence[ex.Expression], parts: Parts) -> list[ex.Expression]:
    steps = ex.steps_of(roots)
    uses = Counter([*map(id, roots), *(arg for _, _, args in steps for arg in args)])
    inner: set[int] = set()  # the nodes that are dissolved in the sum or the product above them
    members: dict[int, list[Member]] = {}
    for node, key, _ in paced(steps[::-1]):
        if key not in inner and key not in parts.owners and node.varies and (stack := _members(node)[::-1]):
            members[key] = []
            while stack:
                weight, part = stack.pop()
                if uses[id(part)] == 1 and id(part) not in parts.owners and _dissolves(part, weight, node):
                    inner.add(id(part))
                    stack += [(weight * own, arg) for own, arg in _members(part)[::-1]]
                else:
                    members[key].append((weight, part))

    new: dict[int, ex.Expression] = {}
    for node, key, args in paced([step for step in steps if step[1] not in inner]):
        if key in members:
            groups: dict[int | None, list[Member]] = {None: []}
            for weight, part in members[key]:
                owner = parts.owners[id(part)] if id(part) in parts.columns else None
                groups.setdefault(owner, []).append((weight, new[id(part)]))
            others = groups.pop(None)
            if isinstance(node, ex.Sum):
                new[key] = _sum([*others, *((1.0, _sum(group)) for group in groups.values())], node.constant)
            else:
                new[key] = _product([*others, *((1.0, _product(group)) for group in groups.values())])
        else:
            is_kept = key in parts.owners or not node.varies or not args
            new[key] = node if is_kept else node.with_args([new[arg] for arg in args])
    return [new[id(root)] for root in roots]


def _members(node: ex.Expression) -> list[Member]:
    if isinstance(node, ex.Sum):
        return list(zip(node.coefficients, node.args, strict=True))
    if isinstance(node, ex.Product | ex.Quotient):
        return [(1.0, node.args[0]), (1.0 if isinstance(node, ex.Product) else -1.0, node.args[1])]
    return []


def _dissolves(part: ex.Expression, weight: float, whole: ex.Expression) -> bool:
    """A quotient in a denominator stays, since a / (b / c) is undefined where c is zero."""
    if not part.varies:
        return False
    if isinstance(whole, ex.Sum):
        return isinstance(part, ex.Sum) and abs(weight) == 1 and not part.constant
    return isinstance(part, ex.Product) or (isinstance(part, ex.Quotient) and weight > 0)


def _sum(terms: list[Member], constant: float = 0.0) -> ex.Expression:
    if len(terms) == 1 and terms[0][0] == 1 and not constant:
        return terms[0][1]
    return ex.Sum([term for _, term in terms], [weight for weight, _ in terms], constant)


def _product(factors: list[Member]) -> ex.Expression:
    above = [factor for exponent, factor in factors if exponent > 0] or [ex.Constant(1)]
    return reduce(ex.Quotient, [f for exponent, f in factors if exponent < 0], reduce(ex.Product, above))
