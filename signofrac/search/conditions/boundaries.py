"""Points beside a jump, where a `where` changes its branch or a strict comparison ends.

A relaxation knows only the closure of each side, so its solution may lie on the jump itself, and is moved to
the side that was meant. And no point may owe its side to the tolerance of another constraint.

So a point that misses any constraint is taken only if, to first order, all could hold exactly with every such
comparison on its present side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from signofrac.functions.base import EXACT_DIGITS
from signofrac.modeling.conditions.pieces import Piece, piece_at
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.values import precisely
from signofrac.modeling.expression import number
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import BESIDE_JUMP, NEAR_ZERO, OF_VARIATION
from signofrac.reformulate.scaling.magnitudes import node_magnitudes
from signofrac.search import near_zero
from signofrac.search.repair import Repairer, can_hold_exactly

_AT_JUMP = 1e-6  # of a comparison's size: a point this near may be there because the cost draws it on
_ROUNDED = 1e5  # times the cost's error in floats: what moving the variables in their 12th digit may change


def settled(
    problem: Problem, point: Sequence[float], assumed: Mapping[int, str], cost: float, cutoff: float
) -> Check | None:
    """A feasible point close by that costs less than `cost`, on the assumed sides of the jumps."""
    with suppress(Undefined):
        piece = piece_at(problem, point, assumed)
        start = Check(_with_clearances(piece, {}), point)
        for clearances in _clearances(piece, start) if start.cost < cost else ():
            given = Check(_with_clearances(piece, clearances), point) if clearances else start
            if (near := Repairer().feasible_near(given, math.inf)) is None:
                if not clearances:
                    break
            elif (check := _as_meant(problem, piece, near)) is not None:
                if check.cost < cost:
                    return check
                if start.cost >= cutoff:  # the gap does not ask for a point that is closer still
                    break
    return None


def _as_meant(problem: Problem, piece: Piece, near: Check) -> Check | None:
    """The point or one that differs in its last digits, if it is feasible and costs no more than on the piece
    that it was meant for."""
    for point in _variants(piece, near):
        with suppress(Undefined):
            check = Check(problem, point)
            is_meant = check.cost - near.cost <= _ROUNDED * near.errors[id(piece.objective.expression)]
            if is_meant and problem.admits(point) and check.is_feasible() and is_firm(check):
                return check
    return None


def _variants(piece: Piece, near: Check) -> Iterator[Sequence[float]]:
    """A jump takes no tolerance, and a point that a repair has left within rounding may still miss it. Short
    decimals often meet it exactly, or else one more Newton step does."""
    yield near.point
    if not piece.jumps:
        return
    pairs = zip(piece.variables, near.point, strict=True)
    if (short := [x if v.is_discrete else float(f"{x:.{EXACT_DIGITS}g}") for v, x in pairs]) != [*near.point]:
        yield short
    point = dict(zip(map(id, piece.variables), near.point, strict=True))
    for row in (piece.constraints[name] for name, is_strict in piece.jumps.items() if not is_strict):
        values, steps = dict(point), piece.steps_under(row.body)
        with suppress(Undefined):
            excess = precisely(steps, values, side := min(number(row.lower), number(row.upper), key=abs))
            slopes = Gradient(steps, values, at_zero=True).continuous
            if excess and side == number(row.upper if excess > 0 else row.lower) and slopes:
                key, slope = min(slopes, key=lambda pair: abs(pair[1] * point[pair[0]]) or math.inf)
                point[key] -= excess / slope
    if [*point.values()] != [*near.point]:
        yield [*point.values()]


def is_firm(check: Check) -> bool:
    """For a feasible point: whether, to first order, all constraints could hold exactly with each jump on
    its present side. Those of x >= 1 and where(x >= 1, 10, 0) could not, at 1 - 1e-12."""
    piece = check.problem
    if not isinstance(piece, Piece) or not piece.jumps:
        return True
    halves = {name: _slack(check, name) / 2 for name, is_strict in piece.jumps.items() if is_strict}
    if can_hold_exactly(Check(_with_clearances(piece, halves), check.point)):
        return True
    rest = {name: row for name, row in piece.constraints.items() if name not in piece.jumps}
    sizes = _sizes(piece, check)
    is_clear = all(_slack(check, name) > _AT_JUMP * sizes[name] for name in piece.jumps)
    return is_clear and not can_hold_exactly(
        Check(_with_clearances(replace(piece, constraints=rest), {}), check.point)
    )


class Approach(NamedTuple):
    """The boundary of strict comparisons, on which the cost would be less."""

    boundaries: list[Constraint]
    there: Check


def approached(check: Check) -> Approach | None:
    if not isinstance(piece := check.problem, Piece) or not any(piece.jumps.values()):
        return None
    sizes, plain = _sizes(piece, check), _with_clearances(piece, {})
    reached, there = dict[str, Constraint](), check
    for name, is_strict in piece.jumps.items():
        if is_strict and _slack(check, name) <= _AT_JUMP * sizes[name]:
            row = piece.constraints[name]
            side = min(number(row.lower), number(row.upper), key=abs)
            trial = reached | {name: Constraint(side, row.body, side)}
            with suppress(Undefined):
                on_it = Check(replace(plain, constraints=plain.constraints | trial), there.point)
                found = Repairer().feasible_near(on_it, math.inf)
                if found is not None and found.cost < there.cost:
                    reached, there = trial, found
    return Approach([*reached.values()], there) if reached else None


def allowance_on_approach(check: Check, first_gap: float) -> float:
    """The absolute gap for a cost that tends to zero, or near it, at the end of a strict comparison."""
    if (approach := approached(check)) is None:
        return 0.0
    if approach.there.cost:
        return near_zero.allowance(approach.there, first_gap)
    size = node_magnitudes(check.problem, near_zero=True)[id(check.problem.objective.expression)]
    return NEAR_ZERO * OF_VARIATION * size


def _clearances(piece: Piece, start: Check) -> Iterator[dict[str, float]]:
    """How far inside each jump to aim. An equality has no inside."""
    yield {}
    sizes, tried = _sizes(piece, start), [dict[str, float]()]
    for shares in BESIDE_JUMP:
        clearances = {
            name: sizes[name] * shares[not is_strict]
            for name, is_strict in piece.jumps.items()
            if shares[not is_strict] and not piece.constraints[name].is_equality
        }
        if clearances not in tried:
            tried.append(clearances)
            yield clearances


def _sizes(piece: Piece, check: Check) -> dict[str, float]:
    """Of each jump: what its variables' own sizes move it by. At zero they have none, and a guess serves."""
    sizes, guesses = {}, None
    for name in piece.jumps:
        body = piece.constraints[name].body
        sizes[name] = Gradient(piece.steps_under(body), check.values).reach(piece.widths)
        if sizes[name] <= 2 * abs(_slack(check, name)):
            guesses = guesses or node_magnitudes(piece, near_zero=True)
            sizes[name] = max(sizes[name], guesses[id(body)])
    return sizes


def _slack(check: Check, name: str) -> float:
    row = check.problem.constraints[name]
    value = check.values[id(row.body)]
    return min(value - number(row.lower), number(row.upper) - value)


def _with_clearances(piece: Piece, clearances: Mapping[str, float]) -> Problem:
    """As a plain problem, in which these constraints are tighter by so much."""
    rows = dict(piece.constraints)
    for name, clearance in clearances.items():
        rows[name] = Constraint(
            number(rows[name].lower) + clearance, rows[name].body, number(rows[name].upper) - clearance
        )
    return Problem(piece.variables, rows, piece.objective, piece.name, piece.defined)
