"""Independent blocks, solved apart: the nodes of their searches add up where they would multiply."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from signofrac.modeling.expression import Expression, Product, Quotient, Sum, number, postorder
from signofrac.modeling.model import Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.native.floats import GREATEST, TINY
from signofrac.reformulate.components import components
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import columns_of
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_ROUNDS = 8  # a round repeats the blocks that are open, with the time that the others left or a finer gap


def count_blocks(program: Program) -> int:
    """Of those that may need a search: with a nonlinear term or a discrete variable."""
    groups = [columns_of(row.terms) for row in program.rows]
    groups += [{j for j, _ in monomial} for monomial in program.cost]
    groups += [{column, *program.arguments(column)} for column in program.definitions]
    curved = program.curved_columns()
    hard = curved.union(program.definitions, filter(program.is_discrete, range(program.variables)))
    return sum(not hard.isdisjoint(block) for block in components(groups))


class Pieces:
    """The terms of a problem's objective, its constraints, and the terms of what else must be defined."""

    def __init__(self, problem: Problem) -> None:
        index = {id(variable): j for j, variable in enumerate(problem.variables)}

        def places(expression: Expression) -> set[int]:
            return {index[id(node)] for node in postorder([expression]) if isinstance(node, Variable)}

        self.problem = problem
        self.terms = [
            (weight, term, places(term)) for weight, term in _summands(problem.objective.expression)
        ]
        self.rows = [(name, row, places(row.body)) for name, row in problem.constraints.items()]
        self.defined = [(term, places(term)) for other in problem.defined for _, term in _summands(other)]
        self.groups = [entry[-1] for entries in (self.terms, self.rows, self.defined) for entry in entries]
        """The places of the variables of each piece."""

    def part(self, variables: Iterable[int], is_own: Callable[[set[int]], bool], name: str) -> Problem:
        """The problem over these variables, with the pieces whose groups are its own."""
        problem, own = self.problem, [(weight, term) for weight, term, group in self.terms if is_own(group)]
        return Problem(
            tuple(problem.variables[j] for j in variables),
            {name: row for name, row, group in self.rows if is_own(group)},
            Objective(Sum([term for _, term in own], [weight for weight, _ in own]), problem.objective.sense),
            f"{problem.name}, {name}",
            tuple(term for term, group in self.defined if is_own(group)),
        )


def blocks_of(problem: Problem) -> list[Problem]:
    """Problems over parts of the variables, whose objectives add up to the problem's."""
    pieces = Pieces(problem)
    unused = set(range(len(problem.variables))).difference(*pieces.groups)
    parts = components([*pieces.groups, [0, *unused]])
    part_of = {j: k for k, part in enumerate(parts) for j in part}

    def of_part(k: int) -> Problem:
        name = f"block {k + 1} of {len(parts)}"
        return pieces.part(parts[k], lambda group: part_of[min(group, default=0)] == k, name)

    return [of_part(k) for k in range(len(parts))]


def solve_apart(
    solve: Callable[..., Outcome], blocks: list[Problem], incumbent: Incumbent, monitor: Monitor, floor: float
) -> Outcome:
    """`solve` is that of `dispatch`, and `floor` is a bound that is known already."""
    options, count = incumbent.options, len(blocks)
    names = [variable.name for variable in incumbent.problem.variables]
    values = dict(zip(names, incumbent.point or [None] * len(names), strict=True))
    outcomes = [Outcome("limit", None, None, math.inf, -math.inf)] * count
    gap, abs_gap = options.gap / 2, options.abs_gap and options.abs_gap / (2 * count)
    waiting = list(range(count))
    for _ in range(_ROUNDS):
        for done, k in enumerate(waiting):
            start = [values[variable.name] for variable in blocks[k].variables]
            with monitor.share(seconds=monitor.remaining / (len(waiting) - done)):
                outcome = solve(blocks[k], monitor, [start], gap=gap, abs_gap=abs_gap)
            if outcome.status == "infeasible":
                return replace(outcome, method="blocks")
            outcomes[k] = replace(outcome, bound=max(outcome.bound, outcomes[k].bound))
            values.update(zip((v.name for v in blocks[k].variables), outcome.point or (), strict=False))
        if None not in values.values():
            incumbent.offer(values.values())  # type: ignore[arg-type]
        whole = _combined(outcomes, incumbent, floor)
        waiting = [k for k in range(count) if outcomes[k].status == "limit"]
        if not waiting and whole.status == "limit":  # costs of mixed signs: relative gaps do not add up
            gap, abs_gap = 0.0, incumbent.allowed_gap(incumbent.cost) / (2 * count)
            waiting = [k for k in range(count) if outcomes[k].cost - outcomes[k].bound > abs_gap]
        if whole.status != "limit" or monitor.is_spent:
            break
    return replace(whole, method="blocks")


def sum_of_bounds(outcomes: Iterable[Outcome]) -> float:
    """Infinite if any block has no point."""
    bounds = [outcome.bound for outcome in outcomes]
    return math.inf if math.inf in bounds else math.fsum(bounds) - 1e-15 * sum(map(abs, bounds))


def _combined(outcomes: list[Outcome], incumbent: Incumbent, floor: float) -> Outcome:
    bound = max(floor, sum_of_bounds(outcomes))
    reasons = {outcome.status: outcome.reason for outcome in outcomes}
    if "unbounded" in reasons and incumbent.point is not None:
        return Outcome("unbounded", reasons["unbounded"], incumbent.point, incumbent.cost, -math.inf)
    if "limit" not in reasons and ("unproven" in reasons or "unbounded" in reasons):
        return Outcome.of(incumbent, bound, "unproven", reasons.get("unproven"))
    return Outcome.of(incumbent, bound, "limit", reasons.get("limit") or "the time limit was reached")


def _summands(expression: Expression) -> Iterator[tuple[float, Expression]]:
    """Its terms, also through the factor or the divisor of a sum, as in a mean over scenarios."""
    stack, seen = [*terms_of(expression)][::-1], set()
    while stack:
        weight, node = stack.pop()
        factor, inner = 0.0, node
        if isinstance(node, Product | Quotient) and len(node.args) == 2 and id(node) not in seen:
            left, right = node.args
            if isinstance(left, Sum) and not right.varies and (value := number(right)):
                factor, inner = value if isinstance(node, Product) else 1 / value, left
            elif isinstance(node, Product) and isinstance(right, Sum) and not left.varies:
                factor, inner = number(left), right
        if TINY < abs(weight * factor) < GREATEST:
            seen.add(id(node))
            stack += [(weight * factor * c, term) for c, term in terms_of(inner)][::-1]
        else:
            yield weight, node


def terms_of(expression: Expression) -> Iterator[tuple[float, Expression]]:
    """A sum's terms with their weights, through nested sums."""
    stack, seen = [(1.0, expression)], set()
    while stack:
        weight, node = stack.pop()
        if isinstance(node, Sum) and node.size and id(node) not in seen:
            seen.add(id(node))
            if node.constant:
                yield weight, Sum([], [], node.constant)
            stack.extend((weight * c, term) for c, term in zip(node.coefficients, node.args, strict=True))
        else:
            yield weight, node
