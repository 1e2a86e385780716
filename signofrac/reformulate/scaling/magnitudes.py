"""The likely magnitude of each variable, from the bounds and the coefficients alone.

The terms of a sum, and the two sides of a constraint, are seldom many decades apart. The logarithm of a term
is linear in those of its factors, so the magnitudes are fitted to that in logarithms, as Curtis and Reid
(1972) do for a matrix. A change of units moves the fit by just that change. It minimises absolute residuals,
not squares, so that a big-M, a negligible term or a bound of 1e-30 is outvoted.
"""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as ex
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import follow
from signofrac.modeling.pacing import paced
from signofrac.modeling.problem import Problem

NARROW = 2.0**10  # a range without zero whose ends are within this factor gives the magnitude by itself
# Weights, beside that of a term in a sum.
_BOUND, _FAR_BOUND = 0.7, 0.02
_SWITCHED = 0.1  # a term that is a binary alone, as a big-M is
_ARGUMENT = 0.5  # that the argument of a function is near one; one with a pole looks alike at all magnitudes
_GUESS = 1e-3  # that a magnitude is one, where nothing else tells
_ENDLESS = 30  # in binary digits; an integer's bound beyond stands for none
_RIDGE = 1e-9
_NOISE = 2.0  # in binary digits; smaller residuals count by their squares
_REWEIGHTINGS = 5
_MOST_DENSE = 60  # unknowns
_MOST_STEPS = 100  # of conjugate gradients, for each set of weights
_ACCURACY = 0.03  # in binary digits
_WIDEST = 900  # in binary digits; a magnitude beyond is of no use


class _Form(NamedTuple):
    """The binary logarithm of a node's magnitude: `constant + sum(exponent * unknown)`."""

    constant: float
    exponents: dict[int, float]

    def at(self, fitted: list[float]) -> float:
        return self.constant + sum(exponent * fitted[unknown] for unknown, exponent in self.exponents.items())


_ONE = _Form(0.0, {})


def log_magnitudes(problem: Problem, constants: dict[int, float]) -> list[float]:
    """In binary digits, for each variable. `constants` has the value of each node that does not vary."""
    limits = [_limits(lower, upper) for lower, upper in problem.ranges]
    fit, forms = _start(problem, limits)
    if fit.unknowns:
        _gather(problem, constants, forms, fit)
    fitted = fit.solve()
    return [
        min(max(forms[id(x)].at(fitted), least), most) if most > -math.inf else 0.0
        for x, (least, most) in zip(problem.variables, limits, strict=True)
    ]


def node_magnitudes(problem: Problem, *, near_zero: bool = False) -> dict[int, float]:
    """Of each variable and each expression in the problem, by id. No terms cancel, and none is zero.

    `near_zero` asks where the terms balance, however far the bounds of a range with zero in it may lie.
    """
    constants: dict[int, float] = {}
    limits = [_limits(lower, upper) for lower, upper in problem.ranges]
    fit, forms = _start(problem, limits, _FAR_BOUND if near_zero else _BOUND)
    with suppress(Undefined):  # a solve names what is at fault
        follow((step for step in problem.steps if not step[0].varies), constants)
        _gather(problem, constants, forms, fit)
    fitted = fit.solve()
    logs = {key: forms.get(key, _ONE).at(fitted) for key in {*forms, *(step[1] for step in problem.steps)}}
    return {key: 2.0**log if abs(log) < _WIDEST else 1.0 for key, log in logs.items()}


def _start(
    problem: Problem, limits: list[tuple[float, float]], from_zero: float = _BOUND
) -> tuple[_Fit, dict[int, _Form]]:
    """A form for each variable, and a fit that knows their bounds. `from_zero` weighs a range with zero.

    One such bound on many variables is often a stand-in for none, and so counts once for them all.
    """
    fit, forms, shared = _Fit(), {}, Counter(most for _, most in limits)
    for variable, (least, most) in zip(paced(problem.variables), limits, strict=True):
        if variable.is_discrete and not variable.values:
            least = max(least, 0.0)
        if most == -math.inf or most - least <= math.log2(NARROW):
            forms[id(variable)] = _Form((least + most) / 2 if most > -math.inf else 0.0, {})
        else:
            forms[id(variable)] = form = fit.unknown()
            if variable.is_discrete and not variable.values and most > _ENDLESS:
                fit.expect(form, least, _FAR_BOUND)
                continue
            for limit in filter(math.isfinite, (least, most)):
                fit.expect(form, limit, _BOUND if least > -math.inf else from_zero / shared[most])
    return fit, forms


def _limits(lower: float, upper: float) -> tuple[float, float]:
    return _log(max(lower, -upper, 0.0)), _log(max(upper, -lower, 0.0))


def _log(value: float) -> float:
    return math.log2(abs(value)) if value else -math.inf


def _typical(numbers: tuple[float, ...]) -> float:
    sizes = sorted(map(abs, filter(None, numbers)))
    return math.log2(sizes[len(sizes) // 2]) if sizes else 0.0


def _gather(problem: Problem, constants: dict[int, float], forms: dict[int, _Form], fit: _Fit) -> None:
    """Give each node a form, and the fit what the sums and the constraints suggest."""
    binaries = {id(variable) for variable in problem.variables if variable.kind == "binary"}
    for node, key, args in paced(problem.steps):
        if not node.varies:
            forms[key] = _Form(_log(constants[key]), {})
        elif isinstance(node, ex.Sum):
            # Beside a binary alone, a small constant only keeps the sum from zero.
            is_guard = len(args) == 1 and args[0] in binaries and 0 < node.constant < node.coefficients[0]
            if len(args) == 1 and (is_guard or not node.constant):
                constant, exponents = forms[args[0]]
                forms[key] = _Form(constant + _log(node.coefficients[0]), exponents)
            else:
                forms[key] = total = fit.unknown()
                for coefficient, arg in zip(node.coefficients, args, strict=True):
                    fit.match(forms[arg], _log(coefficient), total, _SWITCHED if arg in binaries else 1.0)
                fit.expect(total, _log(node.constant), 1.0)
        elif args:
            forms[key] = _operation(node, [forms[arg] for arg in args], constants, fit)
    for constraint, sides in zip(problem.constraints.values(), problem.sides, strict=True):
        for side in set(sides):
            fit.expect(forms[id(constraint.body)], _log(side), 1.0)


def _operation(node: ex.Expression, args: list[_Form], constants: dict[int, float], fit: _Fit) -> _Form:
    match node:
        case ex.Product():
            return _times(args[0], args[1], 1.0)
        case ex.Quotient():
            return _times(args[0], args[1], -1.0)
        case ex.Power() if node.args[0].varies:
            return _times(_ONE, args[0], constants[id(node.args[1])])
        case ex.Power() | ex.Call(function=Univariate(is_steep=True)):
            fit.expect(args[-1], 0.0, _ARGUMENT)
            fit.expect(result := fit.unknown(), 0.0, _GUESS)
            return result
        case ex.Call(function=Interpolant() as curve):
            fit.expect(args[0], _typical(curve.xs), _ARGUMENT)
            return _Form(_typical(curve.ys), {})
        case ex.Call(function=Univariate(unit_power=float(power))):
            return _times(_ONE, args[0], power)
        case ex.Call(function=Univariate(has_jumps=True)):
            return args[0]
        case ex.Call(function=Univariate() as function):
            fit.expect(args[0], 0.0, _GUESS if function.has_pole else _ARGUMENT)
            return _ONE
        case _ if len(args) == 1:
            return args[0]
    result = fit.unknown()
    for arg in args:
        fit.match(arg, 0.0, result, 1.0)
    return result


def _times(left: _Form, right: _Form, power: float) -> _Form:
    """Of `left * right ** power`."""
    exponents = dict(left.exponents)
    for unknown, exponent in right.exponents.items():
        exponents[unknown] = exponents.get(unknown, 0.0) + power * exponent
    return _Form(left.constant + power * right.constant, exponents)


class _Fit:
    """Weighted linear equations, as a sparse matrix by rows."""

    def __init__(self) -> None:
        self.unknowns = 0
        self.ends: list[int] = [0]
        self.columns: list[int] = []
        self.entries: list[float] = []
        self.sides: list[float] = []
        self.weights: list[float] = []

    def unknown(self) -> _Form:
        self.unknowns += 1
        return _Form(0.0, {self.unknowns - 1: 1.0})

    def expect(self, form: _Form, value: float, weight: float) -> None:
        """`form = value`. A zero or an infinity says nothing of magnitudes."""
        if math.isfinite(side := value - form.constant):
            self.columns += form.exponents
            self.entries += form.exponents.values()
            self.ends.append(len(self.columns))
            self.sides.append(side)
            self.weights.append(weight)

    def match(self, form: _Form, offset: float, unknown: _Form, weight: float) -> None:
        """`form + offset = unknown`"""
        if math.isfinite(offset + form.constant):
            self.columns += unknown.exponents
            self.entries.append(-1.0)
            self.expect(form, -offset, weight)

    def solve(self) -> list[float]:
        """By iteratively reweighted least squares. What no equation determines is zero."""
        if not self.columns:
            return [0.0] * self.unknowns
        rows = np.repeat(np.arange(len(self.sides)), np.diff(self.ends))
        matrix = _Sparse(rows, np.array(self.columns), np.array(self.entries), len(self.sides), self.unknowns)
        sides, given = np.array(self.sides), np.array(self.weights)
        weights, solution = given, np.zeros(self.unknowns)
        for _ in range(_REWEIGHTINGS):
            solution = matrix.least_squares(sides, weights, solution)
            residuals = abs(matrix.times(solution) - sides)
            if residuals.max() <= 2 * _NOISE:
                break
            weights = given * _NOISE / np.maximum(residuals, _NOISE)
        return list(np.nan_to_num(solution).tolist())


class _Sparse(NamedTuple):
    """SciPy's would take longer to import than most of these models take to solve."""

    rows: Any
    columns: Any
    entries: Any
    height: int
    width: int

    def times(self, vector: Any) -> Any:
        return np.bincount(self.rows, self.entries * vector[self.columns], self.height)

    def transposed_times(self, vector: Any) -> Any:
        return np.bincount(self.columns, self.entries * vector[self.rows], self.width)

    def least_squares(self, sides: Any, weights: Any, start: Any) -> Any:
        """From the normal equations: directly if they are few, or else by conjugate gradients."""
        if self.width <= _MOST_DENSE:
            dense = np.zeros((self.width, self.height))
            dense[self.columns, self.rows] = self.entries
            weighted = dense * weights
            return np.linalg.solve(weighted @ dense.T + _RIDGE * np.eye(self.width), weighted @ sides)
        diagonal = np.bincount(self.columns, self.entries**2 * weights[self.rows], self.width) + _RIDGE
        solution, residual = start, self.transposed_times(weights * (sides - self.times(start)))
        direction = residual / diagonal
        size = residual @ direction
        for _ in range(_MOST_STEPS):
            if not abs(direction).max() > _ACCURACY:
                break
            image = self.transposed_times(weights * self.times(direction))
            step = size / (direction @ image)
            solution, residual = solution + step * direction, residual - step * image
            size, previous = residual @ (residual / diagonal), size
            direction = residual / diagonal + size / previous * direction
        return solution
