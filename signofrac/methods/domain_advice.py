"""A written n * log(n) is undefined at zero, where its author most likely means it to be zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import Logical
from signofrac.modeling import expression as ex
from signofrac.modeling.messages import listed
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.results.report import joined
from signofrac.search.outcome import Outcome

_MOST_NAMED = 3
_DEEPEST = 6  # levels of an expression in which its factors are looked for


def noting_lost_zeros(problem: Problem, outcome: Outcome) -> Outcome:
    """Names the variables whose bounds allow a zero that such a product rules out.

    An optimum without discrete variables gets no note: there the zero is the limit of points that count.
    """
    if outcome.status == "optimal" and not any(x.is_discrete for x in problem.variables):
        return outcome
    if not any(isinstance(node, ex.Call) and node.function is LOG for node, _, _ in problem.steps):
        return outcome
    pairs = zip(problem.variables, problem.ranges, strict=True)
    may_be_zero = {id(x) for x, (lower, upper) in pairs if lower <= 0 <= upper and not x.positive}
    lost: dict[str, None] = {}
    conditional = [
        node for node, _, _ in problem.steps if isinstance(getattr(node, "function", None), Logical)
    ]
    guarded = set(map(id, ex.postorder(conditional)))
    for node, key, _ in problem.steps:
        is_product = isinstance(node, ex.Product) and key not in guarded
        for left, right in (node.args, node.args[::-1]) if is_product else ():
            if factors := {id(x) for x in _factors(left)} & may_be_zero:
                lost |= {x.name: None for x in _under_logs(right) if id(x) in factors and _allows_zero(x)}
    if not lost:
        return outcome
    names = [*lost][:_MOST_NAMED] + [f"{len(lost) - _MOST_NAMED} more"] * (len(lost) > _MOST_NAMED)
    note = (
        f"{listed(names)} cannot be 0, since 0*log(0) is undefined; "
        "to count it as 0, write xlogx(n) for n*log(n)"
    )
    return replace(outcome, reason=joined(outcome.reason, note))


def _allows_zero(variable: Variable) -> bool:
    return not variable.values or 0 in variable.values


def _factors(node: ex.Expression, depth: int = 0) -> Iterator[Variable]:
    """The variables with which the node vanishes."""
    if isinstance(node, Variable):
        yield node
    elif depth < _DEEPEST:
        is_multiple = isinstance(node, ex.Sum) and node.size == 1 and not node.constant
        count = 2 if isinstance(node, ex.Product) else int(is_multiple or isinstance(node, ex.Quotient))
        for arg in node.args[:count]:
            yield from _factors(arg, depth + 1)


def _under_logs(node: ex.Expression, depth: int = 0) -> Iterator[Variable]:
    """The factors of the logarithms that the node is linear in."""
    if isinstance(node, ex.Call) and node.function is LOG:
        (argument,) = node.args
        yield from _factors(argument)
        yield from _factors(argument.args[1]) if isinstance(argument, ex.Quotient) else ()
    elif depth < _DEEPEST and isinstance(node, ex.Sum | ex.Product | ex.Quotient):
        for arg in node.args[: 1 if isinstance(node, ex.Quotient) else _DEEPEST]:
            yield from _under_logs(arg, depth + 1)
