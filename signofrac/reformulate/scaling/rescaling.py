"""A badly scaled problem, written again in units in which its numbers are near one.

Tolerances of LPs, first steps of local solvers and splits of infinite ranges all presume such numbers. The
units are powers of two and the operations keep their order, so nothing is rounded: the new problem has the
same domain and the same feasible points, and points, bounds and costs go back and forth exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.piecewise.staircase import Staircase
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import follow
from signofrac.modeling.model import Objective
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.reformulate.scaling.magnitudes import log_magnitudes

# These are in binary digits. A problem is left as it is if all its numbers are within the first of one, or
# its variables are within the second and its objective, constraints and inner sums within the third.
_PLAIN_NUMBERS, _PLAIN_VARIABLES, _PLAIN_SUMS = 10, 12, 20
_KEPT_SUMS = 4  # a sum this near one keeps its unit
_KEPT_WHOLE = 12  # and so does a sum of integers with a coefficient under this, so that it stays whole
_TRUSTED = 40  # the most by which one sample of a sum may overrule its coefficients
_WIDEST = 400  # with a coefficient or a unit beyond this, the problem is left as it is
_STEEP = 12  # a higher power takes its base in the user's unit, since it would magnify any other too much
_GOLDEN = (math.sqrt(5) - 1) / 2


class ScaledVariable(Variable):
    """The user's variable is `unit` times this one."""

    __slots__ = ("unit",)
    unit: float


def unit_of_variable(variable: Variable) -> float:
    return variable.unit if isinstance(variable, ScaledVariable) else 1.0


@dataclass(frozen=True)
class Rescaling:
    """The original's variables and cost are those of `problem` times their units."""

    problem: Problem
    units: tuple[float, ...]
    cost_unit: float

    def original(self, point: Iterable[float]) -> list[float]:
        return [x * unit for x, unit in zip(point, self.units, strict=True)]

    def scaled(self, point: Iterable[float]) -> tuple[float, ...]:
        return tuple(x / unit for x, unit in zip(point, self.units, strict=True))


def rescale(problem: Problem) -> Rescaling | None:
    """`None` if the problem is well scaled, or has numbers that no units bring into range."""
    if _has_plain_numbers(problem):
        return None
    try:
        values: dict[int, float] = {}
        for step in (step for step in problem.steps if not step[0].varies):
            if isinstance(node := step[0], ex.Call) and node.function.has_jumps:
                values[id(node)] = ex.number(node)  # floats may be on the wrong step
            follow([step], values)
        logs = log_magnitudes(problem, values)
        _sample(problem, logs, values)
        return None if _has_plain_sizes(problem, logs, values) else _Rewriter(values).rewrite(problem, logs)
    except (Undefined, OverflowError, KeyError):  # translating the problem names what is at fault
        return None


def _has_plain_numbers(problem: Problem) -> bool:
    """A coefficient may be the smaller, the more terms its sum has. A far bound stands in for infinity."""
    least, most = 2.0**-_PLAIN_NUMBERS, 2.0**_PLAIN_NUMBERS
    numbers = [*chain(*problem.sides)]
    for lower, upper in set(problem.ranges):
        numbers += max(lower, -most), min(upper, most)
    for node, _, args in problem.steps:
        if isinstance(node, ex.Sum):
            sizes = sorted(map(abs, filter(None, node.coefficients)))
            if sizes and (sizes[0] * len(sizes) < least or sizes[-1] > most):
                return False
            numbers.append(node.constant)
        elif isinstance(node, ex.Call) and isinstance(curve := node.function, Interpolant):
            numbers.append(max(map(abs, curve.ys)))
        elif not args and not node.varies:
            numbers.append(node.compute(()))
    return all(least <= size <= most for size in set(map(abs, numbers)) - {0.0, math.inf})


def _has_plain_sizes(problem: Problem, logs: Sequence[float], values: dict[int, float]) -> bool:
    sizes = (abs(log) for x, log in zip(problem.variables, logs, strict=True) if _has_unit(x))
    if any(size > _PLAIN_VARIABLES for size in sizes):
        return False
    sums = problem.expressions
    for node, _, _ in problem.steps:
        if not isinstance(node, ex.Sum):
            sums += (arg for arg in node.args if isinstance(arg, ex.Sum) and arg.size > 1)
    return not any(abs(math.frexp(values[id(node)])[1]) > _PLAIN_SUMS for node in sums if node.varies)


def _has_unit(variable: Variable) -> bool:
    return variable.kind in ("continuous", "choice")


def _sample(problem: Problem, logs: Sequence[float], values: dict[int, float]) -> None:
    """Evaluate each node at one point of the likely magnitudes, which is irregular so that little cancels."""
    for j, (variable, log) in enumerate(zip(problem.variables, logs, strict=True)):
        lower, upper = problem.ranges[j]
        share = 0.25 + 0.5 * ((j + 1) * _GOLDEN % 1)
        size = math.copysign(2.0**log, 1.0 if upper >= -lower else -1.0)
        least, most = (min(max(end, lower), upper) for end in (size / 2, 2 * size))
        values[id(variable)] = least + share * (most - least)
    for node, key, args in paced(problem.steps):
        if args and node.varies:
            operands = list(map(values.__getitem__, args))
            if isinstance(node, ex.Power) or (isinstance(node, ex.Call) and node.function.has_pole):
                operands[0] = abs(operands[0])
            try:
                values[key] = node.compute(operands)
            except (ArithmeticError, ValueError):
                values[key] = math.nan


class _Scaled(NamedTuple):
    """A node's value is `2 ** digits` times that of `node`."""

    node: ex.Expression
    digits: int = 0
    is_whole: bool = False


class _Rewriter:
    """Units pass up through products and powers, and each sum takes them into its coefficients."""

    def __init__(self, values: dict[int, float]) -> None:
        self.values = values
        self.known: dict[int, _Scaled] = {}

    def rewrite(self, problem: Problem, logs: Sequence[float]) -> Rescaling:
        known = self.known
        for variable, ends, log in zip(paced(problem.variables), problem.ranges, logs, strict=True):
            known[id(variable)] = _variable(variable, ends, log)
        for node, key, args in paced(problem.steps):
            if args and node.varies:
                known[key] = self._operation(node, list(map(known.__getitem__, args)))
            elif not node.varies:
                known[key] = _constant(self.values[key])
        constraints = {}
        for (name, constraint), sides in zip(paced(problem.constraints.items()), problem.sides, strict=True):
            body, digits, _ = self._root(constraint.body)
            lower, upper = (_shifted(side, -digits) for side in sides)
            constraints[name] = Constraint(lower, body, upper)
        cost, digits, _ = self._root(problem.objective.expression)
        variables = [known[id(variable)] for variable in problem.variables]
        scaled = Problem(
            tuple(variable.node for variable in variables),  # type: ignore[misc]
            constraints,
            Objective(cost, problem.objective.sense),
            problem.name,
            tuple(known[id(expression)].node for expression in problem.defined),
        )
        return Rescaling(scaled, tuple(2.0**variable.digits for variable in variables), _unit(digits))

    def _root(self, node: ex.Expression) -> _Scaled:
        scaled = self.known[id(node)]
        return scaled if isinstance(node, ex.Sum) else _sum([scaled], [1.0], 0.0, self.values[id(node)])

    def _operation(self, node: ex.Expression, args: list[_Scaled]) -> _Scaled:
        first, last = args[0], args[-1]
        match node:
            case ex.Sum():
                return _sum(args, node.coefficients, node.constant, self.values[id(node)])
            case ex.Product():
                product = ex.Product(first.node, last.node)
                return _Scaled(product, first.digits + last.digits, first.is_whole and last.is_whole)
            case ex.Quotient():
                return _Scaled(ex.Quotient(first.node, last.node), first.digits - last.digits)
            case ex.Power() if first.node.varies and abs(self.values[id(node.args[1])]) <= _STEEP:
                return _power(first, self.values[id(node.args[1])])
            case ex.Call(function=Staircase() as steps):
                leaves = (leaf for leaf in ex.postorder([first.node]) if isinstance(leaf, Variable))
                steps = type(steps)(unit=1 / max([1.0, *map(unit_of_variable, leaves)]))
                return _Scaled(ex.Call(steps, _in_unit(first, 0)), 0, True)
            case ex.Call(function=Univariate() as function):
                function, inner, outer = function.rescaled(first.digits)
                return _Scaled(ex.Call(function, _in_unit(first, inner)), outer)
            case ex.Power():
                return _Scaled(node.with_args([_in_unit(arg, 0) for arg in args]))
        # The pieces of a maximum or a minimum share the unit that is nearest to its value.
        told = [arg.digits for arg, old in zip(args, node.args, strict=True) if self.values[id(old)]]
        digits = min(told or [0], key=lambda digits: abs(digits - math.frexp(self.values[id(node)])[1]))
        return _Scaled(node.with_args([_in_unit(arg, digits) for arg in args]), digits)


def _variable(variable: Variable, ends: tuple[float, float], log: float) -> _Scaled:
    digits = _even(log) if _has_unit(variable) else 0
    if not digits:
        return _Scaled(variable, 0, not _has_unit(variable))
    lower, upper = (_shifted(end, -digits) for end in ends)
    values = [_shifted(value, -digits) for value in variable.values]
    scaled = ScaledVariable(variable.name, variable.kind, lower, upper, values, None, variable.positive)
    scaled.unit = unit_of_variable(variable) * _unit(digits)
    return _Scaled(scaled, digits)


def _constant(value: float) -> _Scaled:
    if value % 1 == 0 and abs(value) < 2**_KEPT_WHOLE:
        return _Scaled(ex.Constant(value), 0, True)
    mantissa, digits = math.frexp(value)
    return _Scaled(ex.Constant(mantissa), digits)


def _sum(terms: Sequence[_Scaled], coefficients: Sequence[float], constant: float, sample: float) -> _Scaled:
    nodes, units, wholes = zip(*terms, strict=True)
    is_whole = (
        all(wholes)
        and all(c % 1 == 0 for c in (constant, *coefficients))
        and min(map(abs, coefficients)) < 2**_KEPT_WHOLE
    )
    digits = 0
    if not is_whole:
        pairs = zip((constant, *coefficients), (0, *units), strict=True)
        digits = max((math.frexp(c)[1] + unit for c, unit in pairs if c), default=0)
        if 0 < abs(sample) < math.inf:
            digits = min(max(math.frexp(sample)[1], digits - _TRUSTED), digits + _TRUSTED)
        digits = _even(digits) if abs(digits) > _KEPT_SUMS else 0
    scaled = [_shifted(c, unit - digits) for c, unit in zip(coefficients, units, strict=True)]
    return _Scaled(ex.Sum(list(nodes), scaled, _shifted(constant, -digits)), digits, is_whole)


def _power(base: _Scaled, exponent: float) -> _Scaled:
    """Where the power of the unit would be rounded, the base goes back to the user's unit."""
    numerator, denominator = exponent.as_integer_ratio()
    digits, remainder = divmod(base.digits * numerator, denominator)
    if remainder:
        power = ex.Power(_in_unit(base, 0), ex.Constant(exponent))
        return _Scaled(_in_unit(_Scaled(power), digits), digits)
    is_whole = base.is_whole and exponent >= 0 and denominator == 1
    return _Scaled(ex.Power(base.node, ex.Constant(exponent)), digits, is_whole)


def _in_unit(scaled: _Scaled, digits: int) -> ex.Expression:
    if scaled.digits == digits:
        return scaled.node
    if isinstance(scaled.node, ex.Constant):
        return ex.Constant(_shifted(scaled.node.value, scaled.digits - digits))
    return ex.Sum([scaled.node], [_unit(scaled.digits - digits)])


def _even(digits: float) -> int:
    """The square root of an even power of two is exact too."""
    return 2 * round(digits / 2)


def _unit(digits: int) -> float:
    if abs(digits) > _WIDEST:
        raise OverflowError
    return 2.0**digits


def _shifted(value: float, digits: int) -> float:
    """`value * 2 ** digits`, exactly. Raises `OverflowError` if a double cannot hold that."""
    shifted = math.ldexp(value, digits)
    if math.ldexp(shifted, -digits) != value:
        raise OverflowError
    return shifted
