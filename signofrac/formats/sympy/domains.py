"""The variable that a SymPy symbol stands for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.variable import Kind, Variable


@dataclass
class Domain:
    """What a symbol's assumptions and the conditions on it alone allow."""

    lower: float = -math.inf
    upper: float = math.inf
    is_integer: bool = False
    is_positive: bool = False
    values: set[float] | None = None

    @classmethod
    def assumed(cls, symbol: Any) -> Domain:
        for fact in (
            () if symbol.is_zero else ("prime", "composite", "even", "odd", "irrational", "noninteger")
        ):
            if getattr(symbol, f"is_{fact}"):
                raise ModelError(f"the symbol {symbol} is assumed {fact}, which no variable can be")
        if symbol.is_real is False:
            raise ModelError(f"the symbol {symbol} is assumed not to be real")
        domain = cls(is_integer=bool(symbol.is_integer), is_positive=bool(symbol.is_extended_positive))
        step = float(domain.is_integer and symbol.is_zero is False)
        if symbol.is_extended_nonnegative:
            domain.lower = step
        if symbol.is_extended_nonpositive:
            domain.upper = 0.0 - step
        return domain

    def variable(self, name: str) -> Variable:
        if self.values is not None:
            values = [v for v in self.values if self.lower <= v <= self.upper]
            values = [v for v in values if v.is_integer() or not self.is_integer]
            values = [v for v in values if v > 0 or not self.is_positive]
            return Variable(name, "choice", values=values)
        kind: Kind = "continuous"
        if self.is_integer:
            kind = "binary" if (self.lower, self.upper) == (0, 1) else "integer"
        positive = self.is_positive and kind == "continuous" and self.lower == 0
        return Variable(name, kind, self.lower, self.upper, positive=positive)
