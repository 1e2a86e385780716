"""Building expressions from another system's, whose leaves are often plain numbers.

Operations on numbers alone are worked out. Nothing else is simplified, so the domain stays the source's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from signofrac.functions import FUNCTIONS
from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import (
    Constant,
    Expression,
    Operand,
    Quotient,
    Sum,
    as_expression,
    finite,
    number,
)
from signofrac.modeling.functions import call
from signofrac.modeling.messages import listed

Build = Callable[..., Operand]
CALLS: dict[str, Build] = {name: partial(call, function) for name, function in FUNCTIONS.items()}
WITH_JUMPS = ("floor", "ceil", "atan2")
"""Of data alone, these are worked out in plain floats as the source does, where floor(0.3/0.1) is 2."""


def weighted_sum(terms: Sequence[Operand], weights: Sequence[float]) -> Operand:
    kept: list[Expression] = []
    coefficients: list[float] = []
    constant = 0.0
    for term, weight in zip(terms, weights, strict=True):
        if not isinstance(term, Expression):
            constant += weight * term
        elif isinstance(term, Sum) and term.size == 1 and not term.constant:
            kept.append(term.args[0])
            coefficients.append(finite(weight * term.coefficients[0]))
        else:
            kept.append(term)
            coefficients.append(finite(weight))
    if not kept:
        return finite(constant)
    return kept[0] if coefficients == [1] and not constant else Sum(kept, coefficients, finite(constant))


def add(*terms: Operand) -> Operand:
    return weighted_sum(terms, [1.0] * len(terms))


def multiply(*factors: Operand) -> Operand:
    product = factors[0] if factors else 1.0
    for factor in factors[1:]:
        product = product * factor
    return product if isinstance(product, Expression) else finite(product)


def divide(numerator: Operand, denominator: Operand) -> Operand:
    if isinstance(numerator, Expression) or isinstance(denominator, Expression):
        return numerator / denominator
    return number(Quotient(Constant(numerator), Constant(denominator)))


def power(base: Operand, exponent: Operand, *, is_positive: bool = False) -> Operand:
    """Both may vary only if the base is positive, which the caller may know better than its bounds tell."""
    both_vary = all(isinstance(part, Expression) and part.varies for part in (base, exponent))
    if both_vary and is_positive:
        return call(EXP, exponent * call(LOG, base))
    result = as_expression(base) ** exponent
    return result if isinstance(base, Expression) or isinstance(exponent, Expression) else number(result)


def unsupported(what: str) -> ModelError:
    return ModelError(
        f"{what} is not supported; expressions may hold + - * /, powers, {listed([*FUNCTIONS])}"
    )


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` before the message of a `ModelError`."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None


class Translator:
    """Walks another system's expression graph without recursion. What it shares stays shared."""

    def __init__(self) -> None:
        self._done: dict[int, tuple[Any, Operand]] = {}  # the node is held, so that its id is not reused

    def take_apart(self, node: Any) -> tuple[Build, Sequence[Any]]:
        """The function that builds the translation of `node`, and the nodes that are its arguments."""
        raise NotImplementedError

    def translate(self, root: Any) -> Operand:
        done = self._done
        stack: list[tuple[Any, Build | None, Sequence[Any]]] = [(root, None, ())]
        while stack:
            node, build, args = stack.pop()
            if build is not None:
                done[id(node)] = node, build(*(done[id(arg)][1] for arg in args))
            elif id(node) not in done:
                build, args = self.take_apart(node)
                stack.append((node, build, args))
                stack.extend((arg, None, ()) for arg in reversed(args))
        return done[id(root)][1]
