"""Runs evaluation on a stack of its own, so that no depth of nesting overflows Python's.

The rule for each kind of node is a generator. It asks for the value of a part with
`value = yield part, scope`, and returns its own. A scope maps the indices in force to their values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from signofrac.formats.mod.evaluation.arithmetic import describe
from signofrac.formats.mod.limits import MAX_PENDING, Budget, require_within
from signofrac.formats.mod.parameters import Parameters
from signofrac.formats.mod.parsing.syntax import Fault, Syntax, placed, unquote
from signofrac.formats.mod.sets import Key, Members
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression

Scope: TypeAlias = dict[str, Any]
Steps: TypeAlias = Generator[tuple[Any, Scope], Any, Any]


class Machine:
    """Values are floats, text, truth values, tuples, `Members` and expressions."""

    def __init__(self, parameters: Parameters, budget: Budget) -> None:
        self.parameters, self.budget = parameters, budget
        self.rules: dict[str, Callable[[Any, Scope], Steps]] = {}

    def value(self, part: Syntax, scope: Scope) -> Any:
        return self.run(_value_of(part, scope))

    def run(self, steps: Steps) -> Any:
        waiting: list[tuple[Steps, Any]] = []
        part: Any = None
        value = None
        rules, spend = self.rules, self.budget.spend
        try:
            while True:
                try:
                    asked, scope = steps.send(value)
                except StopIteration as finished:
                    value = finished.value
                    if isinstance(value, Expression) and not value.varies:
                        self.parameters.value(value)  # so that 1/a at a = 0 is refused at its place
                    if not waiting:
                        return value
                    steps, part = waiting.pop()
                    continue
                kind = asked.type
                if kind == "NUMBER":
                    if (value := float(asked.text)) == math.inf:
                        raise Fault(f"the number {asked.text[:30]} is too large", asked.at)
                elif kind == "NAME" and asked.text in scope:
                    value = scope[asked.text]
                elif kind == "STRING":
                    value = unquote(asked.text)
                else:
                    waiting.append((steps, part))
                    steps, part, value = rules[kind](asked, scope), asked, None
                    spend(1)
                    if len(waiting) > MAX_PENDING:
                        require_within(len(waiting), MAX_PENDING, "operations that wait on one another")
        except ModelError as error:
            raise placed(error, None if part is None else part.at) from None

    def datum(self, value: Any) -> float | str:
        """`value` as a number or text, for a use in which it cannot change later."""
        if isinstance(value, float | str):
            return value
        if not isinstance(value, Expression):
            raise Fault(f"expected a number or a name here, not {describe(value)}")
        if value.varies:
            raise Fault(
                f"sets, subscripts, breakpoints and slopes must be made of data, and {value.brief()} holds "
                "a variable"
            )
        return self.parameters.pin(value)

    def number(self, value: Any) -> float:
        if isinstance(number := self.datum(value), str):
            raise Fault(f"expected a number here, not {describe(value)}")
        return number

    def key(self, value: Any) -> Key:
        return tuple(map(self.datum, value)) if isinstance(value, tuple) else (self.datum(value),)

    def truth(self, value: Any) -> bool:
        return value if isinstance(value, bool) else self.number(value) != 0

    def members(self, value: Any) -> Members:
        if not isinstance(value, Members):
            raise Fault(f"expected a set here, such as 1..5, not {describe(value)}")
        return value


def _value_of(part: Syntax, scope: Scope) -> Steps:
    return (yield part, scope)
