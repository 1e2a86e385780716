"""A problem with shorter tables, in a better order, that has the same optimum.

1. A constraint in one table's row alone removes the rows that break it, and is dropped.
2. Arithmetic on one row, such as `3 / inertia + 2 / area`, is folded into one column, whose relaxation is the
   hull of its values. It is rounded in its own favour, which makes the new problem a relaxation of the old.
3. A row goes if another is as good in every column, and the rest are ranked (`ranking.py`).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.methods.tables.columns import Parts, is_lookup, tables_of
from signofrac.methods.tables.directions import FIXED, Wishes, wishes_of
from signofrac.methods.tables.gathering import gathered
from signofrac.methods.tables.ranking import Rank
from signofrac.modeling import expression as ex
from signofrac.modeling.messages import listed
from signofrac.modeling.model import Objective
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.native.floats import EPS
from signofrac.reformulate.program import Infeasible
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_BEYOND_ROUNDING = 1e6  # times its error: a margin that no tolerance of the check of a point can change


def solve_reduced(
    solve: Callable[..., Outcome], incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]
) -> Outcome | None:
    """`solve` is that of `dispatch`. Where the rounding of folded columns decided, it runs again without."""
    problem, options = incumbent.problem, incumbent.options
    if any(isinstance(variable, Rank) for variable in problem.variables) or not (
        tables := tables_of(problem)
    ):
        return None
    for folds in (True, False):
        reduced = reduce(problem, tables, folds)
        ranks = [variable if isinstance(variable, Rank) else None for variable in reduced.variables]
        given = [
            [rank.of_value.get(x) if rank is not None else x for rank, x in zip(ranks, start, strict=False)]
            for start in (*starts, incumbent.point or ())
        ]
        inner = solve(reduced, monitor, given, start=None, gap=options.gap, abs_gap=options.abs_gap)
        if inner.point is not None:
            incumbent.offer(
                x if r is None else r.to_value[x] for r, x in zip(ranks, inner.point, strict=True)
            )
        if incumbent.cost <= inner.cost + inner.allowance:
            incumbent.allowance = max(incumbent.allowance, inner.allowance)
        if inner.status == "unbounded" and not folds and incumbent.point is not None:
            return replace(inner, point=incumbent.point, cost=incumbent.cost)
        if inner.is_open or (inner.is_proven and incumbent.is_within_gap(inner.bound)):
            outcome = Outcome.of(incumbent, inner.bound, inner.status, inner.reason)
            return replace(outcome, method=inner.method, is_attained=inner.is_attained)
    return None


def reduce(problem: Problem, tables: dict[int, Any], folds: bool) -> Problem:
    """With a `Rank` for each variable of `tables`. Unless it `folds`, nothing is rounded."""
    parts = Parts(tables, problem.steps)
    variables = {id(variable): variable for variable in problem.variables}
    parts.keep({key: _feasible_rows(problem, variables[key], parts) for key in tables})
    wanted: list[tuple[ex.Expression, Wishes]] = [
        (problem.objective.expression, frozenset([int(problem.sign)]))
    ]
    kept = {}
    for (name, row), (lower, upper) in zip(problem.constraints.items(), problem.sides, strict=True):
        if id(row.body) not in parts.owners:
            kept[name] = row
            wanted.append((row.body, frozenset([1] * (upper < math.inf) + [-1] * (lower > -math.inf))))
    wanted += [(expression, frozenset()) for expression in problem.defined]

    roots = [root for root, _ in wanted]
    roots = gathered(roots, parts) if folds else roots
    parts.extend(steps := ex.steps_of(roots))
    given = {key for node, key, _ in steps if key in parts.columns and (key in tables or is_lookup(node))}
    columns = parts.columns if folds else {key: parts.columns[key] for key in given}
    wishes = wishes_of(zip(roots, (wish for _, wish in wanted), strict=True), columns)

    cells = {key: columns[key].values for key in given}
    compared: dict[int, list[tuple[Any, Wishes]]] = {key: [] for key in tables}
    for _, key, _ in steps:
        if (wish := wishes.get(key)) and key in columns:
            if key not in given and wish != FIXED and columns[key].is_known():
                cells[key] = columns[key].values - max(wish) * columns[key].errors
            if key in cells:
                compared[parts.owners[key]].append((cells[key], wish))
    ranks = {key: Rank(variables[key], parts.columns[key].values, compared[key]) for key in tables}

    objective, *others = _rebuilt(roots, {key: (ranks[parts.owners[key]], c) for key, c in cells.items()})
    return Problem(
        tuple(ranks.get(key, variable) for key, variable in variables.items()),
        {name: replace(row, body=body) for (name, row), body in zip(kept.items(), others, strict=False)},
        Objective(objective, problem.objective.sense),
        problem.name,
        tuple(others[len(kept) :]),
    )


def _feasible_rows(problem: Problem, variable: Variable, parts: Parts) -> Any:
    """Where floats leave a doubt, the row is checked as any point is."""
    values, own = parts.columns[id(variable)].values, {}
    is_kept, is_sure = np.ones(len(values), bool), np.ones(len(values), bool)
    for (name, row), (lower, upper) in zip(problem.constraints.items(), problem.sides, strict=True):
        if parts.owners.get(id(row.body)) == id(variable):
            own[name] = row
            body, errors = parts.columns.get(id(row.body), (np.nan, np.nan))
            slack = np.minimum(body - lower, upper - body)
            doubt = _BEYOND_ROUNDING * (errors + EPS * np.abs(body))
            is_kept &= ~(slack < -doubt)
            is_sure &= slack > doubt
    alone = Problem((variable,), own, Objective(ex.Constant(0), "min"))
    for place in paced(np.flatnonzero(is_kept & ~is_sure).tolist()):
        is_kept[place] = alone.cost([values[place]]) is not None
    if not is_kept.any():
        translate(problem)  # which refuses a constant that has no value
        raise Infeasible(f"no option of {variable.name} satisfies {listed([*own]):.200}")
    return np.flatnonzero(is_kept)


def _rebuilt(roots: list[ex.Expression], cells: dict[int, tuple[Rank, Any]]) -> list[ex.Expression]:
    """Each node that has `cells` becomes a lookup by the rank."""
    steps, needed = ex.steps_of(roots), set(map(id, roots))
    for _, key, args in reversed(steps):
        if key in needed and key not in cells:
            needed.update(args)
    new: dict[int, ex.Expression] = {}
    for node, key, args in paced([step for step in steps if step[1] in needed]):
        if key in cells:
            rank, values = cells[key]
            new[key] = ex.Call(Interpolant(rank.values, values[rank.rows]), rank)
        else:
            new[key] = node.with_args([new[arg] for arg in args]) if args and node.varies else node
    return [new[id(root)] for root in roots]
