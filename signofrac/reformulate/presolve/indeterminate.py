"""Rows for the terms that intervals see as 0 * infinity or 0 / 0, and bounds that keep poles away."""

from __future__ import annotations

import math
from collections.abc import Iterator

from signofrac.functions.exponential.log import LOG
from signofrac.reformulate.program import Function, Program, Row
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, columns_of, single

_ROUNDING = 1e-15
_HIGHEST_POWER = 12
_LEAST_RATE, _MOST_RATE = 1e-9, 1e9  # of an exponential; with the power, they keep the row finite
_MOST_TERMS = 12  # the rows keep a longer denominator from zero, as a rule


def bound_denominators_by_rows(program: Program) -> None:
    """A row such as x >= y gives the denominator x - y its sign exactly, which an LP does only nearly."""
    sums = {
        _shape(terms): (j, terms)
        for j in program.definitions
        if j in program.nonzero and program.lower[j] < 0
        for terms in _of_the_same_sign(program, j)
        if terms.keys() - {ONE}
    }
    lengths = set(map(len, sums))
    for row in program.rows if sums else ():
        if len(row.terms) - (ONE in row.terms) in lengths and (shape := _shape(row.terms)) in sums:
            j, terms = sums[shape]
            ratio, offset = terms[max(terms)] / row.terms[max(terms)], terms.get(ONE, 0.0)
            rest = offset - ratio * row.terms.get(ONE, 0.0)  # first, so that it swallows no tiny side
            lower, upper = sorted(ratio * side + rest for side in (row.lower, row.upper))
            # Only in monomials of the variables is a tiny value a rounded zero; 1 - tanh(n) has real ones.
            rounding = _ROUNDING * abs(offset) if max(columns_of(terms)) < program.variables else 0.0
            if lower >= -rounding:
                program.lower[j] = 0.0
            if upper <= rounding:
                program.upper[j] = min(program.upper[j], 0.0)


def _of_the_same_sign(program: Program, column: int) -> Iterator[Signomial]:
    """Its definition; and x - y for a multiple of log(x) - log(y), or of x^a - y^a from zero up."""
    if isinstance(terms := program.definitions[column], dict):
        yield terms
        if len(terms) == 2 and not sum(terms.values()) and all(len(monomial) == 1 for monomial in terms):
            ((x, a),), ((y, b),) = sorted(terms, key=terms.__getitem__, reverse=True)
            first, second = program.argument_of(x, LOG), program.argument_of(y, LOG)
            if a == b == 1 and first is not None and second is not None:
                yield {single(first): 1.0, single(second): -1.0}
            elif a == b > 0 and min(program.lower[x], program.lower[y]) >= 0:
                yield {single(x): 1.0, single(y): -1.0}


def _shape(terms: Signomial) -> frozenset[tuple[Monomial, float]]:
    """The same for sums that differ by a factor and a constant."""
    lead = terms[max(terms)] if terms else 1.0
    return frozenset((monomial, c / lead) for monomial, c in terms.items() if monomial)


def bound_indeterminate_terms(program: Program) -> None:
    poles = {j for j in program.nonzero if program.lower[j] <= 0}
    if not poles:
        return
    for monomial in dict.fromkeys(m for terms in program.signomials() for m in terms if len(m) > 1):
        rows = _entropy(program, monomial, poles), _decay(program, monomial), _mediant(program, monomial)
        program.rows += filter(None, rows)


def _entropy(program: Program, monomial: Monomial, poles: set[int]) -> Row | None:
    """x^a log(x) >= -2 / (e a) * x^(a/2), which is t log(t) >= -1/e for t = x^(a/2), times 2 t / a."""
    (x, a), (logarithm, b), *others = monomial
    is_times_its_log = not others and b == 1 and program.definitions.get(logarithm) == Function(LOG, (x,))
    if not is_times_its_log or x not in poles or a < 0:
        return None
    return Row("entropy", 0.0, {monomial: 1.0, single(x, a / 2): 2.001 / (math.e * a)}, math.inf)


def _decay(program: Program, monomial: Monomial) -> Row | None:
    """Where r x <= 0, |x|^a exp(r x) <= (2 a / (e |r|))^a * exp(r x / 2)."""
    (x, a), (exponential, b), *others = monomial
    function = program.definitions.get(exponential)
    if others or not 0 < a <= _HIGHEST_POWER or not isinstance(function, Function) or function.name != "exp":
        return None
    exponent = program.definitions.get(function.args[0], {single(function.args[0]): 1.0})
    if not isinstance(exponent, dict) or exponent.keys() != {single(x)}:
        return None
    rate = b * exponent[single(x)]
    far, near = (program.upper[x], program.lower[x]) if rate < 0 else (-program.lower[x], -program.upper[x])
    holds_on_near_side = near >= 0 or a % 2 == 1  # an odd power has the harmless sign where r x > 0
    if far < math.inf or not holds_on_near_side or not _LEAST_RATE < abs(rate) < _MOST_RATE:
        return None
    sign = -1.0 if rate > 0 and a % 2 else 1.0
    peak = 1.001 * (2 * a / (math.e * abs(rate))) ** a
    return Row("decay", -math.inf, {monomial: sign, single(exponential, b / 2): -peak}, 0.0)


def _mediant(program: Program, monomial: Monomial) -> Row | None:
    """Sum n_k t_k / sum d_k t_k lies between the least and the greatest n_k / d_k, for d > 0 and t >= 0."""
    below = [j for j, a in monomial if a == -1 and j in program.definitions]
    bottom = program.definitions[below[0]] if len(below) == 1 else None
    if not isinstance(bottom, dict) or not 0 < len(bottom) <= _MOST_TERMS:
        return None
    if any(map(program.has_logarithm, bottom)):  # a positive term keeps the denominator from zero
        return None
    rest = tuple(pair for pair in monomial if pair[0] != below[0])
    top = program.definitions.get(rest[0][0]) if rest == single(rest[0][0]) else None
    top = top if isinstance(top, dict) else {rest: 1.0}
    is_posynomial = all(c > 0 and program.is_nonnegative(m) for m, c in bottom.items())
    if not (is_posynomial and top.keys() <= bottom.keys()):
        return None
    ratios = [top.get(m, 0.0) / c for m, c in bottom.items()]
    lower, upper = min(ratios), max(ratios)
    return Row("mediant", lower - _ROUNDING * abs(lower), {monomial: 1.0}, upper + _ROUNDING * abs(upper))
