"""The functions that SymPy lacks. `doit()` turns each into a `Piecewise`, and numbers are worked out."""

from __future__ import annotations

from typing import Any

import sympy


class _WithLimits(sympy.Function):  # type: ignore[misc]
    @staticmethod
    def in_pieces(*args: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def eval(cls, *args: Any) -> Any:
        return cls.in_pieces(*args) if all(arg.is_number for arg in args) else None

    def doit(self, **hints: Any) -> Any:
        return self.in_pieces(*(arg.doit(**hints) for arg in self.args))


class xlogx(_WithLimits):
    nargs = 1

    @staticmethod
    def in_pieces(*args: Any) -> Any:
        (x,) = args
        return sympy.Piecewise((0, sympy.Eq(x, 0)), (x * sympy.log(x), True))

    def fdiff(self, argindex: int = 1) -> Any:
        return 1 + sympy.log(self.args[0])


class log_mean(_WithLimits):
    nargs = 2

    @staticmethod
    def in_pieces(*args: Any) -> Any:
        a, b = args
        at_limit = sympy.Eq(a, b) | sympy.Eq(a, 0) | sympy.Eq(b, 0)
        formula = (a - b) / (sympy.log(a) - sympy.log(b))
        return sympy.Piecewise((sympy.sqrt(a) * sympy.sqrt(b), at_limit), (formula, True))

    def fdiff(self, argindex: int = 1) -> Any:
        own, other = self.args[argindex - 1], self.args[2 - argindex]
        slope = (1 - self / own) / sympy.log(own / other)
        return sympy.Piecewise((sympy.S.Half, sympy.Eq(own, other)), (slope, True))


OWN_FUNCTIONS = {"xlogx": xlogx, "log_mean": log_mean}
