"""Which subexpressions a writer names, so that its text grows with the graph and stays shallow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from signofrac.formats.logic import is_truth
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import Expression, postorder
from signofrac.modeling.model import Model

_DEEPEST = 200
_LARGEST_CONDITION = 1_000  # nodes; under a name, a condition is a number and no longer reads as one


def parts_of(row: Constraint) -> list[Expression]:
    sides = (row.upper,) if row.is_equality else (row.lower, row.upper)
    return [part for part in (*sides, row.body) if isinstance(part, Expression)]


def expressions_of(model: Model) -> list[Expression]:
    """Once for each time that they are written."""
    bounds = (end for variable in model.variables.values() for end in (variable.lower, variable.upper))
    return [
        *(bound for bound in bounds if isinstance(bound, Expression)),
        *(objective.expression for objective in model.objectives.values()),
        *(part for row in model.constraints.values() for part in parts_of(row)),
    ]


def worth_naming(roots: Sequence[Expression], largest_repeated: int) -> list[Expression]:
    """Each after those that it uses. What has more than `largest_repeated` nodes is written only once."""
    nodes = list(postorder(roots))
    uses = Counter(id(arg) for node in nodes for arg in node.args) + Counter(map(id, roots))
    sizes: dict[int, int] = {}
    depths: dict[int, int] = {}
    named = []
    for node in nodes:
        size = 1 + sum(sizes[id(arg)] for arg in node.args)
        depth = 1 + max((depths[id(arg)] for arg in node.args), default=0)
        largest = _LARGEST_CONDITION if is_truth(node) else largest_repeated
        if depth > _DEEPEST or (size > largest and uses[id(node)] > 1):
            named.append(node)
            size = depth = 1
        sizes[id(node)], depths[id(node)] = size, depth
    return named
