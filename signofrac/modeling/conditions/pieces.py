"""The problem without conditions that stands for a problem around one point."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from signofrac.modeling.conditions.verdicts import Level, Verdicts
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.expression import Constant
from signofrac.modeling.problem import Problem


@dataclass(frozen=True, eq=False)
class Piece(Problem):
    """Each `where` is the branch that it takes. Each constraint keeps its name and its place, and for a
    condition it is the comparison with the least slack in the alternative that holds best. After them come
    the other comparisons of those alternatives, and the ones that keep each `where` on its branch."""

    owners: dict[str, str] = field(default_factory=dict)
    """For each of these further constraints, the name of the constraint or the objective that it is from."""
    jumps: dict[str, bool] = field(default_factory=dict)
    """The constraints in continuous variables that must hold exactly, each with whether it is strict."""
    broken: frozenset[int] = frozenset()
    """The places of the strict constraints that do not hold at the point."""


def piece_at(problem: Problem, point: Sequence[float], assumed: Mapping[int, str] | None = None) -> Piece:
    """Raises `Undefined`. `assumed` is that of `Verdicts`."""
    values = dict(zip(map(id, problem.variables), map(float, point), strict=True))
    verdicts = Verdicts(problem.steps, values, assumed)
    rows = dict(problem.constraints)
    owners, jumps, broken, seen = dict[str, str](), dict[str, bool](), set[str](), set[object]()
    roots = [(name, row.body, row.is_condition) for name, row in rows.items()]
    roots += [(problem.name, root, False) for root in (problem.objective.expression, *problem.defined)]
    for place, (owner, root, is_required) in enumerate(roots):
        if is_required and verdicts.rank((root, True)).level == Level.UNDEFINED:
            raise Undefined(root)
        if is_required:
            rows[owner] = Constraint(-math.inf, Constant(0), math.inf)  # an ordered set may require nothing
        elif (body := verdicts.plain(root)) is not root and place < len(problem.constraints):
            rows[owner] = replace(rows[owner], body=body)
        leaves = sorted(verdicts.leaves(root, is_required, seen), key=lambda entry: (entry[1], entry[0].rank))
        for k, (leaf, decides) in enumerate(leaves):
            name = owner
            if decides or k:
                while name in rows or name == owner:
                    name = f"{name}, comparison {len(rows)}"
                owners[name] = owner
            rows[name] = leaf.row
            if leaf.can_move and (decides or leaf.is_strict):
                jumps[name] = leaf.is_strict
            if leaf.is_strict and leaf.rank.level != Level.EXACT:
                broken.add(name)
    return Piece(
        problem.variables,
        rows,
        replace(problem.objective, expression=verdicts.plain(problem.objective.expression)),
        problem.name,
        tuple(map(verdicts.plain, problem.defined)),
        owners=owners,
        jumps=jumps,
        broken=frozenset(i for i, name in enumerate(rows) if name in broken),
    )
