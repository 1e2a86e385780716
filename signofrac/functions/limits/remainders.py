"""What is left of exp, log or a power after its first Taylor terms, over the power of the step that follows.

With h = x - centre, R_0 = f and R_k(x) = (R_(k-1)(x) - R_(k-1)(centre)) / h. So R_1 is (exp(x) - 1) / x,
log(x) / (x - 1) or (x^a - 1) / (x - 1). R_k is a mean of the k-th derivative of f between the centre and x,
so its m-th derivative has the sign of the (k + m)-th of f. For these functions that sign never changes: each
R_k has one sign, is monotone, and is convex or concave.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from signofrac.functions.shaving import shaved
from signofrac.functions.univariate import Pair, Univariate
from signofrac.native.floats import GREATEST, INF, TINY, exp, log, power

_HIGHEST_ORDER = 2
_RADIUS, _TERMS = 0.25, 32  # within this step the series is summed; beyond it, few digits cancel
_OVERFLOWN = 1e290  # a value that came out infinite is at least this


class Remainder(Univariate):
    """Its values are those of R_k times its `sign`, which makes them positive."""

    centre: float
    range, is_positive, rounding = (0.0, INF), True, 1e-10

    def __init__(self, order: int, *parameters: float) -> None:
        self.order, self.data = order, (order, *parameters)
        self.taylor = [self.coefficient(k) for k in range(order + _TERMS)]
        self.sign = math.copysign(1.0, self.taylor[order])
        self._series = [self.sign * c for c in reversed(self.taylor[order:])]
        self._radius = _RADIUS / max([1.0, *map(abs, parameters)])
        self.ufunc = np.vectorize(self.value, otypes=[float])

    @abstractmethod
    def coefficient(self, k: int) -> float:
        """That of h^k in f."""

    @abstractmethod
    def rise(self, x: float) -> Pair:
        """f(x) - f(centre) and f'(x), which may be infinite."""

    @abstractmethod
    def precise_rise(self, x: Decimal) -> Decimal: ...

    def limits(self) -> Pair:
        """The value and the slope at plus infinity."""
        return 0.0, 0.0

    @staticmethod
    def suits(order: int, *parameters: float) -> bool:
        """Whether the formulas keep their digits."""
        return order <= _HIGHEST_ORDER

    def next_order(self) -> Remainder | None:
        data = (self.order + 1, *self.data[1:])
        return type(self)(*data) if self.suits(*data) else None

    def value(self, x: float) -> float:
        return self._value_and_slope(x)[0]

    def slope(self, x: Any, value: Any) -> Any:
        if isinstance(x, np.ndarray):
            return np.vectorize(self.slope_at, otypes=[float])(x)
        return self.slope_at(x)

    def slope_at(self, x: float) -> float:
        return self._value_and_slope(x)[1]

    def _value_and_slope(self, x: float) -> Pair:
        x = max(float(x), self.domain[0])
        step = x - self.centre
        if abs(step) <= self._radius:
            value = slope = 0.0
            for coefficient in self._series:
                value, slope = value * step + coefficient, slope * step + value
            return value, slope
        if math.isinf(x):
            return self.limits() if x > 0 else (0.0, 0.0)
        value, slope = self.rise(x)
        if math.isinf(value):
            return INF, self.trend(x, x) * INF
        for k in range(self.order):
            value = (value - (self.taylor[k] if k else 0.0)) / step
            slope = (slope - value) / step
        return self.sign * value, self.sign * slope

    def precise(self, x: Any) -> Any:
        with localcontext() as context:
            step = x - Decimal(self.centre) or Decimal(10) ** -context.prec
            context.prec += self.order * max(-step.adjusted(), 0) + 20
            value = self.precise_rise(Decimal(self.centre) + step) / step
            for k in range(1, self.order):
                value = (value - self._precise_coefficient(k)) / step
            return abs(value)

    def _precise_coefficient(self, k: int) -> Decimal:
        return Decimal(self.taylor[k])

    def trend(self, lower: float, upper: float) -> int:
        return 1 if self.sign * self.taylor[self.order + 1] > 0 else -1

    def curvature(self, lower: float, upper: float) -> int:
        return 1 if self.sign * self.taylor[self.order + 2] > 0 else -1

    def extremes(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        at = self.ufunc if isinstance(lower, np.ndarray) else self.value
        least, most = (at(x) for x in (lower, upper)[:: self.trend(lower, upper)])
        return np.minimum(least, _OVERFLOWN) * (1 - self.rounding), most * (1 + self.rounding)

    def preimage(self, least: float, most: float, lower: float, upper: float) -> Pair:
        least, most = least * (1 - self.rounding) - TINY, most * (1 + self.rounding) + TINY
        tests = (lambda x: self.value(x) < least), (lambda x: most < min(self.value(x), _OVERFLOWN))
        is_left, is_right = tests[:: self.trend(lower, upper)]
        lower = max(lower, self.domain[0])
        return shaved(lower, upper, is_left), shaved(upper, lower, is_right)

    def carried_error(self, args: Sequence[float], errors: Sequence[float], value: float) -> float:
        least, most = self.image(args[0] - errors[0], args[0] + errors[0])
        return max(most - value, value - least)


class ExpRemainder(Remainder):
    name, latex, centre, is_steep = "exp_remainder", r"\operatorname{R_{exp}}", 0.0, True

    def coefficient(self, k: int) -> float:
        return 1 / math.factorial(k)

    def rise(self, x: float) -> Pair:
        return exp(x) - 1, exp(x)

    def precise_rise(self, x: Decimal) -> Decimal:
        return x.exp() - 1

    def limits(self) -> Pair:
        return INF, INF


class LogRemainder(Remainder):
    name, latex, centre, domain = "log_remainder", r"\operatorname{R_{log}}", 1.0, (0.0, INF)

    def coefficient(self, k: int) -> float:
        return (-1) ** (k + 1) / k if k else 0.0

    def rise(self, x: float) -> Pair:
        return log(x), power(x, -1.0)

    def precise_rise(self, x: Decimal) -> Decimal:
        return x.ln()


class PowerRemainder(Remainder):
    """Of x^a, for x from zero up."""

    name, latex, centre, domain = "power_remainder", r"\operatorname{R_{pow}}", 1.0, (0.0, INF)

    def __init__(self, order: int, exponent: float) -> None:
        self.exponent = exponent
        super().__init__(order, exponent)

    @staticmethod
    def suits(order: int, *parameters: float) -> bool:
        (a,) = parameters
        return Remainder.suits(order) and abs(a) < 1e4 and all(abs(a - k) > 0.01 for k in range(order + 2))

    def _value_and_slope(self, x: float) -> Pair:
        if not (1 < x < INF and power(x, self.exponent) > GREATEST):
            return super()._value_and_slope(x)
        value = power(x, self.exponent - self.order) * (x / (x - 1)) ** self.order  # the rest is negligible
        return value, value * (self.exponent / x - self.order / (x - 1))

    def coefficient(self, k: int) -> float:
        return math.prod((self.exponent - j) / (j + 1) for j in range(k))

    def _precise_coefficient(self, k: int) -> Decimal:
        return math.prod(((Decimal(self.exponent) - j) / (j + 1) for j in range(k)), start=Decimal(1))

    def rise(self, x: float) -> Pair:
        return power(x, self.exponent) - 1, self.exponent * power(x, self.exponent - 1)

    def precise_rise(self, x: Decimal) -> Decimal:
        return x ** Decimal(self.exponent) - 1

    def limits(self) -> Pair:
        degree = self.exponent - self.order
        return (INF if degree > 0 else 0.0), (INF if degree > 1 else 0.0)
