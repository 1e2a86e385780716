"""Which parameters stay changeable in the model.

A `param`, or an entry of an indexed one, enters expressions as a `Parameter`. Once its value decides
something that a solve cannot revisit (a set, a subscript, a condition) it is *pinned*, and must appear in the
model as a plain number. Large data is numbers from the start, which are quicker to read and to solve.
"""

from __future__ import annotations

import math

from signofrac.formats.mod.parsing.syntax import Fault
from signofrac.modeling.expression import Expression
from signofrac.modeling.variable import Parameter

LARGEST_TABLE = 1_000  # values of one indexed parameter
MOST_USES = 10_000  # of the entries of all indexed parameters, and of what is computed from them
_FUNCTIONS_OF_0_1 = ("sqrt", "exp", "log", "log10", "tanh", "abs", "min", "max")


class TooManyUses(Exception):
    """The model is to be built again, with numbers for indexed parameters."""


class Parameters:
    def __init__(self, as_release_0_1: bool = False) -> None:
        self.as_release_0_1 = as_release_0_1
        self.keeps_entries = not as_release_0_1
        """Whether entries of indexed parameters stay changeable, beside those that the caller gave."""
        self.pinned: set[str] = set()
        self._values: dict[int, tuple[float, Expression]] = {}  # holding a node keeps its id from reuse
        self._settled: set[int] = set()

    def may_enter(self, function: str) -> bool:
        return not self.as_release_0_1 or function in _FUNCTIONS_OF_0_1

    def value(self, expression: Expression) -> float:
        """The present value of an expression without variables."""
        waiting = [expression]
        while waiting:
            node = waiting.pop()
            if id(node) in self._values:
                continue
            if unknown := [arg for arg in node.args if id(arg) not in self._values]:
                waiting += [node, *unknown]
                continue
            try:
                value = node.compute([self._values[id(arg)][0] for arg in node.args])
            except (ArithmeticError, ValueError):
                value = math.nan
            if not math.isfinite(value):
                raise Fault(f"{node.brief()} has no finite real value")
            self._values[id(node)] = value, node
        return self._values[id(expression)][0]

    def pin(self, expression: Expression) -> float:
        """The value of an expression without variables, whose parameters can then no longer change."""
        value = self.value(expression)
        waiting = [expression]
        while waiting:
            if id(node := waiting.pop()) not in self._settled:
                self._settled.add(id(node))
                waiting += node.args
                if isinstance(node, Parameter):
                    self.pinned.add(node.name)
        return value

    def simplest(self, expression: Expression) -> Expression | float:
        """A plain number in place of an expression that has been pinned."""
        return self._values[id(expression)][0] if id(expression) in self._settled else expression
