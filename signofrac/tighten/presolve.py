"""From a program to the root box."""

from __future__ import annotations

import numpy as np

from signofrac.reformulate.lifting.graph import POWER, PRODUCT, QUOTIENT
from signofrac.reformulate.lifting.lift import Forms, lift
from signofrac.reformulate.presolve.cones import state_cones
from signofrac.reformulate.presolve.equalities import mark_slack_sides
from signofrac.reformulate.presolve.indeterminate import bound_denominators_by_rows, bound_indeterminate_terms
from signofrac.reformulate.presolve.periods import keep_one_period
from signofrac.reformulate.presolve.quadratic import complete_squares
from signofrac.reformulate.presolve.roots import take_roots_off_rows
from signofrac.reformulate.program import NO_POINT, Infeasible, Program
from signofrac.tighten.fbbt import Box
from signofrac.tighten.linear_rows import require_divisible, take_bounds_from_rows

CHAINS = Forms(chains=True, logs=False)


def presolve(program: Program) -> Box:
    """Narrows the program's bounds on the way. Raises `Infeasible` if no box is left."""
    return propagated(program, CHAINS)


def strengthen(program: Program) -> Box:
    """`presolve`, and also rewrite the rows for a tighter relaxation."""
    take_bounds_from_rows(program)
    take_roots_off_rows(program)
    keep_one_period(program)
    require_divisible(program)
    bound_denominators_by_rows(program)
    mark_slack_sides(program)
    bound_indeterminate_terms(program)
    complete_squares(program)
    nonlinear = program.curved_columns()
    signs = _signs(program, nonlinear)
    box = propagated(program, CHAINS)
    if _signs(program, nonlinear) != signs:  # signs decide what is convex
        box = propagated(program, CHAINS)
    program.nonzero |= needed_factors(box)
    return propagated(program, CHAINS) if state_cones(program) else box


def needed_factors(box: Box) -> set[int]:
    """The variables from zero up that a product in the box needs to be positive, if one has no upper bound.

    They then have logarithms, in which infinite ranges do little harm.
    """
    graph, (lower, upper) = box.graph, box.ends
    if not np.isinf(upper[: graph.variables]).any():
        return set()
    needed = set(np.flatnonzero((lower > 0) | (upper < 0)).tolist())
    factors: set[int] = set()
    for operation in reversed(range(graph.operations)):
        if graph.kind[operation] in (PRODUCT, QUOTIENT, POWER) and graph.result[operation] in needed:
            args = graph.arg[graph.arg_start[operation] : graph.arg_start[operation + 1]]
            needed.update(args)
            factors.update(args)
    found = {int(j) for j in factors if j < graph.variables and graph.lower[j] == 0 and not graph.nonzero[j]}
    return found if np.isinf(upper[list(found)]).any() else set()


def propagated(program: Program, forms: Forms) -> Box:
    box = Box(lift(program, forms))
    if not box.settle():
        raise Infeasible(NO_POINT)
    program.lower, program.upper = box.ends[:, : program.size].tolist()
    return box


def _signs(program: Program, columns: set[int]) -> list[tuple[bool, bool]]:
    return [(program.lower[j] >= 0, program.upper[j] <= 0) for j in columns]
