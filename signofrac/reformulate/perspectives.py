"""Products that are convex as a whole, found in a signomial and given columns of their own.

They are x log x, x log(x / y) in any of its spellings, and b exp(a / b). Each is finite where x or b is zero,
at the pole of its parts, and each rewriting is an identity on the domain.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.exponential.xlogx import XLOGX
from signofrac.functions.perspectives.exponential_cone import EXPONENTIAL_CONE
from signofrac.functions.perspectives.relative_entropy import RELATIVE_ENTROPY
from signofrac.native.floats import EPS
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import (
    ONE,
    Monomial,
    Signomial,
    add_to,
    is_linear,
    multiply,
    raised,
    scaled,
    single,
    times,
)

if TYPE_CHECKING:
    from signofrac.reformulate.columns import Columns

_ROUNDING = 8 * EPS  # of a coefficient, by which two that should be equal may differ
_LONGEST_FACTOR = 12  # terms


def is_perspective_factor(program: Program, monomial: Monomial, terms: Signomial) -> bool:
    """Whether x * (c + log x + ...) is at hand, which must be multiplied out to be seen."""
    if len(terms) > _LONGEST_FACTOR:
        return False
    logs = [program.argument_of(m[0][0], LOG) for m in terms if len(m) == 1]
    exps = [program.argument_of(m[0][0], EXP) for m in terms if len(m) == 1]
    if any((x, 1) in monomial for x in logs):
        return True
    arguments = (y for y in logs + exps if y is not None)
    return is_linear(monomial) and any(_times_argument(program, monomial[0][0], y) for y in arguments)


def with_perspectives(columns: Columns, terms: Signomial) -> Signomial:
    """Terms w x log(y) that have w x log(x) among them are taken together, without their factor w."""
    groups: dict[Monomial, Signomial] = {}
    for monomial, c in terms.items():
        factor = _factor_of_entropy(columns, monomial, terms) if len(monomial) > 2 else ONE
        groups.setdefault(factor, {})[times(monomial, raised(factor, -1))] = c
    total = _rewritten(columns, groups.pop(ONE, {}))
    for factor, group in groups.items():
        add_to(total, multiply({factor: 1.0}, _rewritten(columns, group)))
    return total


def _factor_of_entropy(columns: Columns, monomial: Monomial, terms: Signomial) -> Monomial:
    program = columns.program
    logs = [pair for pair in monomial if pair[1] == 1 and program.argument_of(pair[0], LOG) is not None]
    if len(logs) == 1:
        others = times(monomial, raised((logs[0],), -1))
        for x, a in others:
            if a == 1 and any(
                times(others, m) in terms for m in columns.existing_call(LOG, {single(x): 1.0})
            ):
                return times(others, single(x, -1.0))
    return ONE


def _rewritten(columns: Columns, terms: Signomial) -> Signomial:
    program = columns.program
    rest: Signomial = {}
    entropies: dict[int, float] = {}  # the coefficient of x log x
    crossed: dict[tuple[int, int], float] = {}  # and of x log y
    for monomial, c in terms.items():
        if not monomial or monomial[-1][0] < program.variables:
            add_to(rest, {monomial: c})
        elif is_linear(monomial) and (x := program.argument_of(monomial[0][0], XLOGX)) is not None:
            entropies[x] = entropies.get(x, 0.0) + c
        elif (pair := _times_log(program, monomial)) and pair[0] == pair[1]:
            entropies[pair[0]] = entropies.get(pair[0], 0.0) + c
        elif pair and (numerator := _times_argument(program, *pair)):
            add_to(rest, columns.perspective(RELATIVE_ENTROPY, {single(pair[0]): 1.0}, numerator), -c)
        elif pair:
            crossed[pair] = c
        else:
            add_to(rest, _cone(columns, monomial) or {monomial: 1.0}, c)
    if not entropies and rest.keys() <= terms.keys():
        return terms
    for total in list(entropies):
        _spread_total(program, total, entropies, crossed)
    for (x, y), c in crossed.items():
        if shared := _opposed(entropies.get(x, 0.0), c):
            entropies[x] = _less(entropies[x], shared)
            add_to(rest, columns.perspective(RELATIVE_ENTROPY, {single(x): 1.0}, {single(y): 1.0}), shared)
        if c := _less(c, -shared):
            add_to(rest, multiply({single(x): 1.0}, columns.log({single(y): 1.0})), c)
    for x, c in entropies.items():
        if c:
            add_to(rest, columns.univariate(XLOGX, {single(x): 1.0}), c)
    program.has_holes = True
    return rest


def _spread_total(
    program: Program, total: int, entropies: dict[int, float], crossed: dict[tuple[int, int], float]
) -> None:
    """N log N is the sum of w x log N for N = sum of w x, which pays if each x log x outweighs its term."""
    parts, c = program.definitions.get(total), entropies[total]
    if (
        not isinstance(parts, dict)
        or ONE in parts
        or not all(is_linear(m) and w > 0 for m, w in parts.items())
    ):
        return
    shares = {(monomial[0][0], total): c * w for monomial, w in parts.items()}
    uncovered = (_less(share, -_opposed(entropies.get(x, 0.0), share)) for (x, _), share in shares.items())
    if shares.keys().isdisjoint(crossed) and not any(uncovered):
        crossed |= shares
        entropies[total] = 0.0


def _opposed(a: float, b: float) -> float:
    """The part of `a` that `b` cancels."""
    return (a if abs(a) < abs(b) else -b) if a * b < 0 else 0.0


def _less(a: float, b: float) -> float:
    return a - b if abs(a - b) > _ROUNDING * abs(a) else 0.0


def _times_log(program: Program, monomial: Monomial) -> tuple[int, int] | None:
    """x and y, if it is x log y with an x that is not negative."""
    if len(monomial) == 2 and monomial[0][1] == monomial[1][1] == 1:
        for (x, _), (logarithm, _) in (monomial, monomial[::-1]):
            if (y := program.argument_of(logarithm, LOG)) is not None and program.lower[x] >= 0:
                return x, y
    return None


def _times_argument(program: Program, b: int, argument: int) -> Signomial | None:
    """a, if the argument is a / b with a linear in other columns, and b is positive."""
    ratio = program.definitions.get(argument)
    if not (isinstance(ratio, dict) and program.is_positive(b) and any((b, -1) in m for m in ratio)):
        return None
    numerator = multiply(ratio, {single(b): 1.0})
    return numerator if all(map(is_linear, numerator)) else None


def _cone(columns: Columns, monomial: Monomial) -> Signomial | None:
    if len(monomial) == 2 and monomial[0][1] == 1:
        (b, _), (exponential, rate) = monomial
        argument = columns.program.argument_of(exponential, EXP)
        if argument is not None and (a := _times_argument(columns.program, b, argument)):
            return columns.perspective(EXPONENTIAL_CONE, scaled(a, rate), {single(b): 1.0})
    return None
