"""tan, log1p and atanh as quotients and logarithms, whose poles a curve can be led towards."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from signofrac.functions import FUNCTIONS
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.functions import call
from signofrac.modeling.problem import Problem


def with_plain_poles(problem: Problem) -> Problem:
    """The same problem, in the same variables."""
    new: dict[int, ex.Expression] = {}
    library = SimpleNamespace(**{name: partial(call, function) for name, function in FUNCTIONS.items()})
    calls: dict[tuple[Univariate, int], ex.Expression] = {}  # so that equal calls share their pole
    for node, key, args in problem.steps:
        operands = [new.get(arg, old) for arg, old in zip(args, node.args, strict=True)]
        if isinstance(node, ex.Call) and isinstance(f := node.function, Univariate) and f.has_inner_poles:
            new[key] = calls.setdefault((f, args[0]), f.in_others(library, *operands))
        elif not new.keys().isdisjoint(args):
            new[key] = node.with_args(operands)
    if not new:
        return problem

    def rewritten(node: ex.Expression) -> ex.Expression:
        return new.get(id(node), node)

    return replace(
        problem,
        constraints={
            name: replace(row, body=rewritten(row.body)) for name, row in problem.constraints.items()
        },
        objective=replace(problem.objective, expression=rewritten(problem.objective.expression)),
        defined=tuple(map(rewritten, problem.defined)),
        base=None,
    )
