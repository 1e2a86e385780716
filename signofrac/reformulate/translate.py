"""From expressions as written to a signomial program.

Each node becomes a signomial, from those of its arguments. `columns.py` has the operations on them.
"""

from __future__ import annotations

import math
from contextlib import suppress
from copy import copy
from dataclasses import replace
from weakref import WeakKeyDictionary

from signofrac.functions.exponential.exp import EXP
from signofrac.functions.exponential.log import LOG
from signofrac.functions.exponential.xlogx import XLOGX
from signofrac.functions.perspectives.perspective import Perspective
from signofrac.functions.piecewise.absolute import ABS
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.errors import ModelError, Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.native.floats import TINY
from signofrac.reformulate.calls import column_of_call
from signofrac.reformulate.columns import Columns
from signofrac.reformulate.conditions.switch import Switch
from signofrac.reformulate.program import Infeasible, Program, Row
from signofrac.reformulate.removable.cancelling import cancelled_product, cancelled_sum
from signofrac.reformulate.sections.telescoping import telescoped
from signofrac.reformulate.signomial import ONE, Signomial, constant, is_constant, scaled, single

_ROUNDING = 1e-12  # of its terms: a constant body that is violated by less is left to the check of each point
_CANCELLING = 1e-6  # of its terms: a smaller constant may have lost digits that matter
_SHARED: WeakKeyDictionary[Problem, dict[int, _Translator]] = WeakKeyDictionary()


def translate(problem: Problem, *, distribute: bool = False, as_written: bool = False) -> Program:
    """Raises `Infeasible` if that shows on the way.

    With `distribute`, every monomial times a sum is multiplied out, as the method `sos2` does with a
    numerator over its denominator variable. That, or `as_written`, also leaves quotients of the kind 0/0 and
    products such as x log x as they are.
    """
    problem = without_conditions(problem)
    base = problem.base
    rewrites = not (distribute or as_written)
    if base is not None and rewrites and problem.extends(base):
        spare = len(problem.variables) - len(base.variables)
        if shared := _SHARED.get(base, {}).get(spare):
            return _finish(shared.resumed(problem, spare), problem)
    return _finish(_Translator(problem, distribute, rewrites), problem)


def translate_with_columns(problem: Problem, nodes: list[ex.Expression]) -> tuple[Program, list[int]]:
    """Also the column of each of some nodes of the problem's."""
    translator = _Translator(problem, distribute=False, rewrites=True)
    program = _finish(translator, problem)
    return program, [translator.columns.column(translator.known[id(node)]) for node in nodes]


def without_conditions(problem: Problem) -> Problem:
    """An equivalent problem, which has the same first variables."""
    if not problem.has_conditions:
        return problem
    from signofrac.reformulate.conditions.switching import switch

    return switch(problem).problem


def translate_base(base: Problem, spare: int) -> Program:
    """Translate once what problems with this `base` and `spare` more variables share.

    The caller may narrow the program's bounds by what its rows imply, and those problems inherit that too.
    """
    if base.has_conditions:  # each problem gets switches of its own
        return translate(base)
    problem = replace(base, variables=(*base.variables, *(Variable("spare") for _ in range(spare))))
    translator = _Translator(problem, distribute=False, rewrites=True)
    program = _finish(translator, problem)
    # Nodes are known by their ids, so each must live as long as the base does.
    translator.known = {
        id(node): translator.known[id(node)] for node in ex.postorder([*base.variables, *base.expressions])
    }
    _SHARED.setdefault(base, {})[spare] = translator
    return program


def _finish(translator: _Translator, problem: Problem) -> Program:
    program = translator.program
    objective, *bodies = translator.signomials(problem)
    program.cost = scaled(objective, problem.sign)
    for name, terms, (lower, upper) in zip(problem.constraints, bodies, problem.sides, strict=False):
        if lower > upper:
            raise Infeasible(f"the sides of the constraint {name} cross")
        if is_constant(terms):
            value = terms.get(ONE, 0.0)
            violation = max(lower - value, value - upper)
            if violation > 0 and violation > _ROUNDING * translator.cancelled(problem.constraints[name].body):
                raise Infeasible(f"the constraint {name} cannot hold: its body is always {value:.7g}")
        elif lower > -math.inf or upper < math.inf:
            program.rows.append(Row(name, lower, terms, upper))
    if not all(all(map(math.isfinite, terms.values())) for terms in program.signomials()):
        raise ModelError("the coefficients of this model overflow when multiplied; rescale it")
    return program


class _Translator:
    def __init__(self, problem: Problem, distribute: bool, rewrites: bool) -> None:
        self.program = program = Program([variable.name for variable in problem.variables])
        self.columns = Columns(program, distribute, rewrites)
        self.known: dict[int, Signomial] = {}
        for variable, (lower, upper) in zip(paced(problem.variables), problem.ranges, strict=True):
            self._bind(program.add_column(lower, upper, False), variable, lower, upper)

    def resumed(self, problem: Problem, spare: int) -> _Translator:
        """A copy without rows, whose spare columns are the problem's last variables."""
        other = copy(self)
        other.program = program = Program(**{name: copy(value) for name, value in vars(self.program).items()})
        other.known = dict(self.known)
        other.columns = self.columns.copy_for(program)
        program.names, program.rows = [variable.name for variable in problem.variables], []
        for column in range(program.variables - spare, program.variables):
            other._bind(column, problem.variables[column], *problem.ranges[column])
        return other

    def _bind(self, column: int, variable: Variable, lower: float, upper: float) -> None:
        program = self.program
        if lower > upper:
            raise Infeasible(f"no value of {variable.name} lies within its bounds")
        program.lower[column], program.upper[column] = lower, upper
        program.integer[column] = variable.kind in ("integer", "binary")
        if variable.positive:
            program.nonzero.add(column)
        if variable.values:
            program.catalogues[column] = tuple(v for v in variable.values if lower <= v <= upper)
        self.known[id(variable)] = constant(lower) if lower == upper else {single(column): 1.0}

    def signomials(self, problem: Problem) -> list[Signomial]:
        known = self.known
        for node, key, args in paced(problem.steps):
            if key not in known:
                known[key] = self._node(node, list(map(known.__getitem__, args)))
                if len(known[key]) <= 1 and node.varies and is_constant(known[key]):
                    self._mend_cancellation(node)
        return [self.columns.finished(known[id(root)]) for root in problem.expressions]

    def _mend_cancellation(self, node: ex.Expression) -> None:
        """Where fixed variables cancel, as in 1 - (1 - 0.1^n), the constant is worked out in more digits."""
        known = self.known
        weights = node.coefficients if isinstance(node, ex.Sum) else [_root_of(node)] * len(node.args)
        size = max(abs(c * known[id(arg)].get(ONE, 0.0)) for c, arg in zip(weights, node.args, strict=True))
        has_cancelled = abs(known[id(node)].get(ONE, 0.0)) < _CANCELLING * size
        if has_cancelled and (value := self._evaluated(node)) is not None:
            known[id(node)] = value

    def _evaluated(self, node: ex.Expression) -> Signomial | None:
        """As the check of a point has it, if all its variables are fixed."""
        leaves = {id(x): self.known[id(x)] for x in ex.postorder([node]) if isinstance(x, Variable)}
        if all(map(is_constant, leaves.values())):
            values = {key: terms.get(ONE, 0.0) for key, terms in leaves.items()}
            with suppress(Undefined):
                return constant(*evaluate([node], values))
        return None

    def cancelled(self, body: ex.Expression) -> float:
        """The size of the numbers that went into the constant of `body`, which sets its rounding."""
        sizes: dict[int, float] = {}
        values: dict[int, float] = {}
        for node in ex.postorder([body]):
            values[id(node)] = abs(self.known[id(node)].get(ONE, 0.0))
            if isinstance(node, ex.Sum):
                terms = zip(node.coefficients, node.args, strict=True)
                sizes[id(node)] = max([abs(node.constant), *(abs(c) * sizes[id(arg)] for c, arg in terms)])
            else:
                ratios = (sizes[key] / values[key] for key in map(id, node.args) if values[key])
                sizes[id(node)] = max(ratios, default=1) * (values[id(node)] + abs(_root_of(node)))
        return sizes[id(body)]

    def _node(self, node: ex.Expression, args: list[Signomial]) -> Signomial:
        if isinstance(node, Variable):
            raise ModelError(f"the variable {node.name} belongs to another model")
        columns = self.columns
        if all(map(is_constant, args)) and not (node.varies and isinstance(node, ex.Sum)):
            if (folded := self._folded(node, [terms.get(ONE, 0.0) for terms in args])) is not None:
                return folded
            args = [columns.as_column(t) if arg.varies else t for arg, t in zip(node.args, args, strict=True)]
        match node:
            case ex.Sum():
                total = columns.sum(node.coefficients, args, node.constant)
                if not columns.rewrites or node.size == 1:
                    return total
                return cancelled_sum(columns, telescoped(self.program, total))
            case ex.Product() if isinstance(node.args[0], Switch) and not is_constant(args[1]):
                return columns.product(args[0], columns.as_column(args[1]))
            case ex.Product():
                cancelled = columns.rewrites and cancelled_product(columns, args[0], args[1])
                return cancelled or columns.product(*args)
            case ex.Quotient() if is_constant(args[1]):
                divisor = args[1].get(ONE, 0.0)
                if not divisor:
                    raise _undefined(node)
                return {m: c / divisor for m, c in columns.scalable(args[0], 1 / divisor).items()}
            case ex.Quotient():
                inverse = columns.power(args[1], -1.0)
                cancelled = columns.rewrites and cancelled_product(columns, args[0], inverse)
                return cancelled or columns.quotient(args[0], args[1], inverse)
            case ex.Power() if is_constant(args[1]):
                exponent = args[1].get(ONE, 0.0)
                terms = self._multiple(node.args[0], args[0]) if exponent % 1 else args[0]
                return columns.power(terms, exponent)
            case ex.Power():
                if (base := args[0].get(ONE, 0.0)) <= 0:
                    raise ModelError(f"the base of {node.brief()} must be positive, and is {base:g}")
                exponents = scaled(args[1], math.log(base))
                return columns.univariate(EXP, exponents) if exponents else constant(1.0)
            case ex.Call(function=function) if function is LOG:
                return columns.log(self._multiple(node.args[0], args[0]))
            case ex.Call(function=function) if function is XLOGX:
                return columns.xlogx(args[0])
            case ex.Call(function=Perspective() as function):
                return columns.perspective(function, *args)
            case ex.Call(function=Univariate() as function):
                return column_of_call(columns, function, args[0])
            case ex.Call(function=Extremum() as function) if function.arity is None:
                greatest = columns.maximum([scaled(terms, function.sign) for terms in args])
                return scaled(greatest, function.sign)
            case ex.Call(function=function) if function is ABS:
                return columns.absolute(args[0])
        raise TypeError(type(node))

    def _multiple(self, node: ex.Expression, terms: Signomial) -> Signomial:
        """The node's `terms`. A multiple of a sum keeps its factor, often a unit, out of the column."""
        match node:
            case ex.Sum(size=1, constant=0, coefficients=[factor]) if factor > 0 and len(terms) > 1:
                return {single(self.columns.column(self.known[id(node.args[0])])): factor}
        return terms

    def _folded(self, node: ex.Expression, values: list[float]) -> Signomial | None:
        """`None` where fixed variables lead to what floats cannot hold, which only intervals can follow."""
        if isinstance(node, ex.Call) and node.function.has_jumps:
            return self._evaluated(node)
        if node.varies and isinstance(node, ex.Call) and (node.function.saturates or not node.function.folds):
            return None
        try:
            value = node.compute(values)
        except OverflowError:
            if node.varies:
                return None
            raise ModelError(f"{node.brief()} overflows; rescale the model") from None
        except (ZeroDivisionError, ValueError):
            raise _undefined(node) from None
        is_zero = not value and (not all(values) or _root_of(node) in values)
        return constant(value) if is_zero or not node.varies or TINY < abs(value) < math.inf else None


def _root_of(node: ex.Expression) -> float:
    """The argument at which a function cancels to zero, as log does at 1; zero for other nodes."""
    return (node.function.root or 0.0) if isinstance(node, ex.Call) else 0.0


def _undefined(node: ex.Expression) -> Exception:
    if node.varies:
        return Infeasible(f"{node.brief()} is undefined wherever the bounds hold")
    return ModelError(f"{node.brief()} has no finite real value")
