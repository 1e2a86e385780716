"""Curves along which the cost falls for ever: the proof of `unbounded`, and of a limit that is not attained.

The exact arithmetic is imported only where a model gives cause for it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from signofrac.modeling.problem import Problem
from signofrac.reformulate.scaling.rescaling import rescale
from signofrac.search import near_zero
from signofrac.search.incumbent import Incumbent
from signofrac.search.jumps import note_on_jumps
from signofrac.search.monitor import Monitor, Stop
from signofrac.search.outcome import Outcome

_LAST_TRIES = 200  # curves, once a search has ended without a bound
_STEPS_PER_TRY = 300  # operations on series; a large model gets fewer tries
_NOTE_STEPS = 2000  # the same, for a note on a point that is proven already
_FAR, _NEAR = (
    1e4,
    1e-3,
)  # a variable past the first may tend to infinity, and a denominator under the second to 0
_FADED = 5.0  # from here on a variable may do so too, if the cost fades as fast as exp(-x)
_MOST_SUSPECTS = 4  # such variables, and such denominators


class Unbounded(Exception):
    """Proof that the cost has no lower bound. The message gives the curve."""


class _Spent(Exception):
    pass


def _budget(monitor: Monitor, steps: int) -> Callable[[], None]:
    """A check of the limits that also raises `_Spent`, once it has been called so often."""

    def check() -> None:
        nonlocal steps
        monitor.check()
        if (steps := steps - 1) < 0:
            raise _Spent

    return check


def refute_bounds(incumbent: Incumbent, monitor: Monitor, tries: int = _LAST_TRIES) -> None:
    """Raises `Unbounded` if one of so many curves proves it."""
    if incumbent.point is None:
        return
    from signofrac.asymptotics.inner_poles import with_plain_poles
    from signofrac.asymptotics.proposals import Explorer

    problem = with_plain_poles(incumbent.problem)
    for point in dict.fromkeys([incumbent.point, incumbent.first_point or incumbent.point]):
        check = _budget(monitor, _STEPS_PER_TRY * tries + 12 * len(problem.steps))
        with suppress(_Spent):
            if reason := Explorer(problem, point, check).unbounded(tries):
                raise Unbounded(reason)


def noting_limits(problem: Problem, outcome: Outcome, monitor: Monitor) -> Outcome:
    """A point within the gap of an infimum is `optimal`. The reason then says that it is on the way there."""
    point = outcome.point
    if point is None or outcome.status not in ("optimal", "unproven") or outcome.bound == -math.inf:
        return outcome
    if outcome.is_attained:
        return outcome
    if note := note_on_jumps(problem, point):
        is_zero = abs(outcome.bound) <= outcome.cost - outcome.bound
        outcome = _noted(problem, outcome, note, is_zero, monitor)
    far = [j for j, x in enumerate(point) if x and math.isinf(problem.ranges[j][x > 0])]
    nearest = problem.poles_at(point)[:_MOST_SUSPECTS]
    poles = [(pole, 1 if value > 0 else -1) for pole, value in nearest if abs(value) < _NEAR]
    sizes = point
    if (far or poles) and (rescaling := rescale(problem)):  # far and near are meant in units of about one
        sizes = rescaling.scaled(point)
        poles = poles if any(abs(size) < _NEAR for _, size in rescaling.problem.poles_at(sizes)) else []
    far = sorted((j for j in far if abs(sizes[j]) > _FADED), key=lambda j: -abs(sizes[j]))[:_MOST_SUSPECTS]
    if far and abs(sizes[far[0]]) < _FAR:  # it counts only if doubling it does no harm
        cost = problem.cost([2 * x if j == far[0] else x for j, x in enumerate(point)])
        far = far[:1] if cost is not None and cost <= outcome.cost else []
    if not (far or poles):
        return outcome
    from signofrac.asymptotics.proposals import Explorer

    try:
        ceiling = outcome.cost + 1e-12 * abs(outcome.cost)
        found = Explorer(problem, point, _budget(monitor, _NOTE_STEPS)).unattained(far, poles, ceiling)
    except _Spent:
        return outcome
    except (Stop, KeyboardInterrupt) as cause:
        monitor.reason_for(cause)
        return outcome
    if found is None:
        return outcome
    limit, note = found
    return _noted(problem, outcome, note, limit == 0, monitor)


def _noted(problem: Problem, outcome: Outcome, note: str, tends_to_zero: bool, monitor: Monitor) -> Outcome:
    if outcome.status == "unproven" and tends_to_zero and monitor.options.abs_gap is None:
        allowance = near_zero.allowance_in_the_limit(problem)
        if outcome.cost - outcome.bound <= allowance:
            reason = f"{near_zero.note(allowance)}; {note}"
            return replace(outcome, status="optimal", reason=reason, allowance=allowance)
    return replace(outcome, reason="; ".join(filter(None, [outcome.reason, note])))
