"""Divided differences of signomials: f = f(hole) + t * slope, where t = column - place is zero in the hole.

Each rule is an identity on the whole domain. So is the choice to leave a factor as it is, with no slope,
which is made wherever no rule applies. Slopes add columns to the program, so they are worked out on demand.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple

from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.limits.over_argument import OverArgument
from signofrac.functions.limits.remainders import ExpRemainder, LogRemainder, PowerRemainder, Remainder
from signofrac.functions.perspectives.log_mean import LOG_MEAN
from signofrac.functions.trigonometric.waves import COS, SIN
from signofrac.functions.univariate import Univariate
from signofrac.native.floats import EPS
from signofrac.reformulate.columns import Columns
from signofrac.reformulate.program import Function
from signofrac.reformulate.removable.holes import IN_SCALE, Hole
from signofrac.reformulate.signomial import (
    ONE,
    Monomial,
    Signomial,
    add_to,
    columns_of,
    constant,
    is_constant,
    multiply,
    raised,
    scaled,
    single,
)

_ROUNDING = 16 * EPS  # of its terms: what is left of a sum that was meant to cancel
_MOST_COLUMNS, _MOST_TERMS = 60, 40  # that are looked into, and of a sum or a product that is
_SHORT_POWER, _LONGEST_POWER = 4, 40  # whole exponents whose slope is a sum: always, and if need be

Slope = Callable[[], Signomial]


class Split(NamedTuple):
    value: Signomial
    slope: Slope | None = None


class Differences:
    def __init__(self, columns: Columns, hole: Hole) -> None:
        self.columns, self.program = columns, columns.program
        self.known = {hole.column: Split(hole.place, lambda: constant(1.0))}

    def slope_if_zero(self, terms: Signomial) -> Slope | None:
        """Where `terms` vanishes in the hole, what gives `terms / t`."""
        value, slope = self._sum(terms)
        return None if value else slope

    def _sum(self, terms: Signomial) -> Split:
        if len(terms) + max(map(len, terms), default=0) > _MOST_TERMS:
            return Split(terms)
        parts = [(coefficient, self._monomial(monomial)) for monomial, coefficient in terms.items()]
        if not (slopes := [(coefficient, part.slope) for coefficient, part in parts if part.slope]):
            return Split(terms)
        total: Signomial = {}
        sizes: Signomial = {}
        for coefficient, part in parts:
            add_to(total, part.value, coefficient)
            add_to(sizes, {m: abs(c) for m, c in part.value.items()}, abs(coefficient))
        if not all(0 < size < math.inf for size in sizes.values()):
            return Split(terms)
        return Split(
            {m: c for m, c in total.items() if abs(c) > _ROUNDING * sizes[m]},
            cache(lambda: reduce(add_to, (scaled(slope(), c) for c, slope in slopes))),
        )

    def _monomial(self, monomial: Monomial) -> Split:
        """x y - x0 y0 = (x - x0) y + x0 (y - y0), with a factor that vanishes taken as x."""
        factors = [(*self._power(*pair), k) for k, pair in enumerate(monomial)]
        if not (moving := [(value, slope, k) for value, slope, k in factors if slope]):
            return Split({monomial: 1.0})
        value, slope, k = min(moving, key=lambda factor: bool(factor[0]))
        others, product = monomial[:k] + monomial[k + 1 :], self.columns.product
        if len(value) > 1 and columns_of(term := self._one_term(value)) & {j for j, _ in others}:
            value = term  # as the P of P / Q may be Q
        rest = self._monomial(others) if value else Split({})
        if len(value) * len(rest.value) > _MOST_TERMS:
            return Split({monomial: 1.0})
        of_rest = rest.slope or dict
        return Split(
            multiply(value, rest.value),
            lambda: add_to(product(slope(), {others: 1.0}), product(value, of_rest())),
        )

    def _power(self, column: int, a: float) -> Split:
        base, x, as_it_is = self._column(column), {single(column): 1.0}, Split({single(column, a): 1.0})
        if a == 1:
            return base
        if not base.value and a > 1:
            return self._chained({}, base, lambda: {single(column, a - 1): 1.0})
        if not (base.slope and (term := self._one_term(base.value))):
            return as_it_is
        ((monomial, c),) = term.items()
        is_whole, is_positive = a % 1 == 0, c > 0 and self.program.has_logarithm(monomial)
        is_defined = is_positive or (is_whole and (a > 0 or not monomial))
        if not is_defined or (abs(a) + 1) * abs(math.log(abs(c))) > IN_SCALE:
            return as_it_is

        def place(exponent: float) -> Signomial:
            return {raised(monomial, exponent) if exponent else ONE: c**exponent}

        is_short = is_whole and abs(a) <= _SHORT_POWER
        if is_positive and not is_short and PowerRemainder.suits(1, a) and self.program.infer_sign(column):
            remainder, ratio = PowerRemainder(1, a), multiply(x, place(-1))
            return self._chained(place(a), base, lambda: multiply(place(a - 1), self._of(remainder, ratio)))
        if not is_whole or abs(a) > _LONGEST_POWER:
            return as_it_is
        terms: Signomial = {}
        for k in range(min(int(a), 0), max(int(a), 0)):
            add_to(
                terms, multiply(place(a - 1 - k), {single(column, k) if k else ONE: math.copysign(1.0, a)})
            )
        return self._chained(place(a), base, lambda: terms)

    def _column(self, column: int) -> Split:
        if column not in self.known:
            self.known[column] = Split({single(column): 1.0})
            definition = self.program.definitions.get(column)
            if definition is not None and len(self.known) <= _MOST_COLUMNS:
                split = self._call(definition) if isinstance(definition, Function) else self._sum(definition)
                if split and split.slope:
                    self.known[column] = split
        return self.known[column]

    def _call(self, call: Function) -> Split | None:
        function, x, inner = call.function, {single(call.args[0]): 1.0}, self._column(call.args[0])
        if not (inner.slope and isinstance(function, Univariate)):
            return None
        if function is EXP:
            return self._exp(x, inner)
        if function is LOG:
            return self._log(x, inner)
        if function.vanishes_smoothly and not inner.value:
            return self._chained({}, inner, lambda: self.columns.univariate(OverArgument(function), x))
        if function is COS and not inner.value:  # 1 - cos(x) is 2 sin(x / 2)^2
            return self._chained(
                constant(1.0), inner, lambda: multiply(scaled(x, -0.5), self._sinc_squared(x))
            )
        if isinstance(function, Remainder) and (following := function.next_order()):
            offset = inner.value.get(ONE, 0.0) - function.centre
            if is_constant(inner.value) and abs(offset) <= _ROUNDING * function.centre:
                value = constant(abs(function.taylor[function.order]))
                return self._chained(value, inner, lambda: scaled(self._of(following, x), function.sign))
        return None

    def _exp(self, x: Signomial, inner: Split) -> Split | None:
        """exp(x) - exp(x0) = exp(x0) (x - x0) R(x - x0)"""
        if is_constant(inner.value) and abs(exponent := inner.value.get(ONE, 0.0)) < IN_SCALE:
            value = constant(math.exp(exponent))
        elif not (value := self.columns.existing_call(EXP, inner.value)):
            return None
        step = add_to(dict(x), inner.value, -1.0)
        return self._chained(value, inner, lambda: multiply(value, self._of(ExpRemainder(1), step)))

    def _log(self, x: Signomial, inner: Split) -> Split | None:
        """log(x) - log(x0) is (x - x0) over their logarithmic mean."""
        if not (term := self._one_term(inner.value)) or min(term.values()) <= 0:
            return None
        ((monomial, c),), columns = term.items(), self.columns
        value = constant(math.log(c) if abs(c - 1) > _ROUNDING else 0.0)
        if not monomial:
            ratio = scaled(x, 1 / c)
            return self._chained(value, inner, lambda: scaled(self._of(LogRemainder(1), ratio), 1 / c))
        for column, exponent in monomial:
            if not (logarithm := columns.existing_call(LOG, {single(column): 1.0})):
                return None
            add_to(value, logarithm, exponent)
        return self._chained(
            value, inner, lambda: columns.power(columns.perspective(LOG_MEAN, x, term), -1.0)
        )

    def _sinc_squared(self, x: Signomial) -> Signomial:
        return self.columns.power(self.columns.univariate(OverArgument(SIN), scaled(x, 0.5)), 2.0)

    def _chained(self, value: Signomial, inner: Split, outer: Slope) -> Split:
        slope = inner.slope
        assert slope
        return Split(value, cache(lambda: self.columns.product(slope(), outer())))

    def _of(self, remainder: Remainder, argument: Signomial) -> Signomial:
        """R_k, with its sign."""
        return scaled(self.columns.univariate(remainder, argument), remainder.sign)

    def _one_term(self, terms: Signomial) -> Signomial:
        return terms if len(terms) == 1 else self.columns.existing_multiple(terms)
