"""A model's expressions as columns, by exact algebra. Nothing is multiplied out here.

A part without variables is the float to which the model evaluates it, and so are bounds and sides. Each
operation leaves its domain in the box, since a point where an expression has no value is not feasible.
"""

from __future__ import annotations

from signofrac.certificate.algebra.columns import Columns
from signofrac.certificate.algebra.signomials import (
    HIGHEST_POWER,
    Refused,
    Signomial,
    Term,
    add_to,
    alone,
    constant,
    product,
    require,
    whole_power,
)
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling import expression as ex
from signofrac.modeling.model import Model

SMOOTH = ("exp", "log", "tanh", "atan", "sinh", "cosh", "asinh", "cbrt")


class Reading(Columns):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model
        self.restricted: set[int] = set()
        """The columns that a root or a logarithm keeps from being negative."""
        self._read: dict[int, Signomial] = {}
        for variable in model.variables.values():
            column = self.add()
            self._read[id(variable)] = {alone(column): 1.0}
            if variable.kind == "choice":
                self.catalogues[column] = tuple(sorted(variable.values))
            elif variable.is_discrete:
                self.integers.add(column)
            elif variable.positive:
                self.nonzero.add(column)
            self.narrow(column, *variable.range())
        self.costs = {
            name: self.sum(add_to({}, self._whole(goal.expression), 1.0 if goal.sense == "min" else -1.0))
            for name, goal in model.objectives.items()
        } or {"": self.sum({})}
        """The column of each objective, negated if it is maximised. A model without any minimises zero."""
        self.bodies = {name: self._column(self._whole(row.body)) for name, row in model.constraints.items()}

    def _whole(self, root: ex.Expression) -> Signomial:
        for node in ex.postorder([root]):
            if node.varies and id(node) not in self._read:
                self._read[id(node)] = self._operation(node, list(map(self._part, node.args)))
        return self._part(root)

    def _part(self, node: ex.Expression) -> Signomial:
        return self._read[id(node)] if node.varies else constant(ex.number(node))

    def _operation(self, node: ex.Expression, args: list[Signomial]) -> Signomial:
        match node:
            case ex.Sum():
                total = constant(node.constant)
                for c, terms in zip(node.coefficients, args, strict=True):
                    add_to(total, terms, c)
                return total
            case ex.Product():
                return self._product(*args)
            case ex.Quotient():
                return self._product(args[0], self._power(args[1], -1.0))
            case ex.Power() if not node.args[1].varies:
                return self._power(args[0], ex.number(node.args[1]))
            case ex.Power():
                require(not node.args[0].varies and ex.number(node.args[0]) > 0, "a base is not positive")
                return self._function("exp", self._product(args[1], self._function("log", args[0])))
            case ex.Call(function=function):
                if function.name in SMOOTH:
                    return self._function(function.name, args[0])
                if function.name == "log1p":
                    return self._function("log", add_to(constant(1.0), args[0]))
                if function.name in ("max", "min"):
                    return self._extremum(args, 1.0 if function.name == "max" else -1.0)
                if function.name == "abs":
                    size = self._extremum([args[0], add_to({}, args[0], -1.0)], 1.0)
                    self.narrow(self._column(size), 0.0)
                    return size
                if isinstance(function, Interpolant):
                    return self._function(function, args[0])
        raise Refused(f"certificates have no rule for {node.brief()}")

    def _column(self, terms: Signomial) -> int:
        match list(terms.items()):
            case [(((column, 1),), 1)]:
                return column
        return self.sum(terms)

    def _term(self, terms: Signomial) -> Term:
        return next(iter(terms.items())) if len(terms) == 1 else (alone(self.sum(terms)), 1.0)

    def _product(self, left: Signomial, right: Signomial) -> Signomial:
        if left.keys() <= {()} or right.keys() <= {()}:
            return product(left, right)
        return product(dict([self._term(left)]), dict([self._term(right)]))

    def _power(self, base: Signomial, p: float) -> Signomial:
        if p in (0, 1):
            return base if p else constant(1.0)
        if p % 1 == 0 and abs(p) <= HIGHEST_POWER:
            monomial, c = whole_power(self._term(base), int(p))
        else:
            monomial, c = ((self._column(base) if p % 1 == 0 else self._nonnegative(base), p),), 1.0
        if p < 0:
            self.exclude_zero(j for j, _ in monomial)
        return {monomial: c}

    def _nonnegative(self, terms: Signomial) -> int:
        if self.lower[column := self._column(terms)] < 0:
            self.restricted.add(column)
            self.narrow(column, 0.0)
        return column

    def _function(self, function: object, terms: Signomial) -> Signomial:
        if function == "log":
            self.exclude_zero([self._nonnegative(terms)])
        return {alone(self.call(function, self._column(terms))): 1.0}

    def _extremum(self, args: list[Signomial], sign: float) -> Signomial:
        greatest, *others = (self._column(add_to({}, terms, sign)) for terms in args)
        for other in others:
            greatest = self.call("max", greatest, other)
        return {alone(greatest): sign}
