"""What keeps a relaxation on the model's own side of each pole.

Beyond a pole nearly any constraint holds, as `100/n <= 2` does at `n = -1`, but no design lies there.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from signofrac.analysis.jobs import check_limits
from signofrac.analysis.limits import split_constant
from signofrac.analysis.rewriting import Replacements, variant
from signofrac.functions.exponential.log import LOG
from signofrac.functions.logic import WHERE, Logical
from signofrac.functions.trigonometric.tan import TAN
from signofrac.functions.trigonometric.waves import COS
from signofrac.functions.univariate import Univariate
from signofrac.methods import dispatch
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Power,
    Product,
    Quotient,
    Sum,
    number,
    postorder,
)
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem, denominator_of, vanishes_with_argument
from signofrac.modeling.variable import Variable
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome

_MOST_NODES = 200  # for one question about one pole


class Poles:
    """Empty until `locate` has run."""

    def __init__(self, model: Model, monitor: Monitor) -> None:
        self.model, self.monitor = variant(model, stand_ins=_for_empty_variables(model)), monitor
        self.domains: list[Expression] = []
        """For each denominator of one sign, an expression that is defined only where it has that sign.

        A constraint would not do, since its tolerance reaches across the pole.
        """
        self.fences: dict[tuple[str, str], float] = {}
        """For a variable's name and side, the nearest pole beyond that bound."""
        self.solves = 0
        bodies = [c.body for c in self.model.constraints.values()]
        self._roots = [*bodies, *(objective.expression for objective in self.model.objectives.values())]

    def locate(self) -> None:
        """Raises `Stop` at a limit."""
        unguarded = _outside_conditions(self._roots)
        poles = _poles_of(unguarded)
        restricted = [(node, _variables(node)) for node in unguarded if _is_restricted(node)]
        self._fence_guarded(unguarded)
        # A constraint that holds a pole of unknown side may be one that only the far side meets.
        constraints = self.model.constraints.items()
        safe = {
            n: c for n, c in constraints if all(map(_is_nonnegative_variable, _poles_of(postorder([c.body]))))
        }
        for pole in poles:
            if isinstance(pole, Variable) and _is_nonnegative_variable(pole):
                self.fences[pole.name, "lower"] = max(0.0, self.fences.get((pole.name, "lower"), 0.0))
                continue
            own = _variables(pole)
            defined: list[Expression] = [node for node, variables in restricted if variables <= own]
            if self._search({}, defined).point is None:  # the model has no side yet, as log(x) at x <= -1
                continue
            near = {name: c for name, c in safe.items() if _variables(c.body) <= own}
            # Constraints that conflict with each other give no side together, so each is asked alone too.
            regions = [{}, near, safe, *({name: c} for name, c in near.items())]
            for region in {frozenset(region): region for region in regions}.values():
                if sign := self._sign(pole, region, defined):
                    self.domains.append(Call(LOG, sign * pole))
                    break
            if len(own) == 1:
                self._fence(pole, self.model.variables[min(own)])

    def _fence_guarded(self, unguarded: list[Expression]) -> None:
        """A pole inside a condition may be reached while its part does not count, so it only stops bounds.

        It does not even do that where a `where` on the same variable may be there to step over it.
        """
        nodes, outside = list(postorder(self._roots)), set(map(id, unguarded))
        guards = _variables(*(n.args[0] for n in nodes if isinstance(n, Call) and n.function == WHERE))
        for pole in _poles_of(node for node in nodes if id(node) not in outside):
            if len(own := _variables(pole)) == 1 and not own & guards:
                self._fence(pole, self.model.variables[min(own)])

    def _sign(self, pole: Expression, region: dict[str, Constraint], defined: list[Expression]) -> float:
        """The sign that the denominator has wherever the bounds and the region hold, or else zero."""
        below, above = (self._search(region, [*defined, Call(LOG, sign * pole)]) for sign in (-1.0, 1.0))
        return float(below.status == "infeasible") - float(above.status == "infeasible")

    def _fence(self, pole: Expression, variable: Variable) -> None:
        """A sign does not tell of a jump over two poles, as over those of `1/(x^2 - 1)`."""
        lower, upper = number(variable.lower), number(variable.upper)
        for side, beyond, nearest in (("lower", (None, lower), max), ("upper", (upper, None), min)):
            if math.isinf(lower if side == "lower" else upper):
                continue
            place = Variable(variable.name, "continuous", *beyond)
            (copies := Replacements({id(variable): place})).rebuild([pole])
            objective = Objective(place, "max" if side == "lower" else "min")
            zero = Constraint(0.0, copies.of(pole), 0.0)  # type: ignore[arg-type]
            outcome = self._solve(Problem((place,), {"pole": zero}, objective, "poles"))
            if outcome.point is not None:
                key = variable.name, side
                self.fences[key] = nearest(outcome.point[0], self.fences.get(key, outcome.point[0]))

    def _search(self, region: dict[str, Constraint], defined: list[Expression]) -> Outcome:
        """For any point within the bounds and the region, at which these expressions are defined."""
        used = _variables(*defined, *(c.body for c in region.values()))
        variables = tuple(variable for name, variable in self.model.variables.items() if name in used)
        return self._solve(Problem(variables, region, Objective(Constant(0), "min"), "poles", tuple(defined)))

    def _solve(self, problem: Problem) -> Outcome:
        check_limits(self.monitor)
        self.solves += 1
        with self.monitor.share(nodes=_MOST_NODES):
            return dispatch.solve(problem, self.monitor, method="auto")


def _is_restricted(node: Expression) -> bool:
    """Whether the operation is not defined everywhere."""
    if isinstance(node, Call) and isinstance(node.function, Univariate):
        return node.function.has_inner_poles or node.function.domain != (-math.inf, math.inf)
    return isinstance(node, Quotient | Power)


def _for_empty_variables(model: Model) -> Iterator[Variable]:
    """A variable whose bounds leave it no value is still on the side of each pole on which those lie."""
    for name, variable in model.variables.items():
        if variable.range()[0] > variable.range()[1]:
            lower, upper = sorted(map(number, (variable.lower, variable.upper)))
            yield Variable(name, "continuous", lower, upper, positive=variable.positive)


def _outside_conditions(roots: list[Expression]) -> list[Expression]:
    """The nodes that must have a value at every point."""
    nodes, reached = list(postorder(roots)), set(map(id, roots))
    for node in reversed(nodes):
        if id(node) in reached and not (isinstance(node, Call) and isinstance(node.function, Logical)):
            reached.update(map(id, node.args))
    return [node for node in nodes if id(node) in reached]


def _denominator(node: Expression) -> Expression | None:
    return Call(COS, *node.args) if isinstance(node, Call) and node.function == TAN else denominator_of(node)


def _poles_of(nodes: Iterable[Expression]) -> list[Expression]:
    """The factors of all denominators."""
    denominators = [below for below in map(_denominator, nodes) if below is not None]
    return list({id(factor): factor for below in denominators for factor in _factors(below)}.values())


def _factors(denominator: Expression) -> Iterator[Expression]:
    """Each must keep its sign: in `1/(x*y)` and `1/x^2`, the whole has the same one beyond the pole."""
    stack, seen = [denominator], set()
    while stack:
        node = stack.pop()
        if not node.varies or id(node) in seen:
            continue
        seen.add(id(node))
        constant, terms = split_constant(node)
        if isinstance(node, Product):
            stack += node.args
        elif isinstance(node, Power | Quotient) or vanishes_with_argument(node):
            stack.append(node.args[0])
        elif isinstance(node, Sum) and len(terms) == 1 and not constant:
            stack.append(terms[0][1])
        else:
            yield node


def _is_nonnegative_variable(node: Expression) -> bool:
    return isinstance(node, Variable) and node.range()[0] >= 0


def _variables(*roots: Expression) -> set[str]:
    return {node.name for node in postorder(roots) if isinstance(node, Variable)}
