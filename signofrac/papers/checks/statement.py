"""A paper's example as plain formulas, and its true optimum by a grid with a polish.

The formulas take a sequence of numbers, of arrays or of a model's variables. So one statement gives both the
model that a method solves and a true value in which no part of the solver has a hand.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from signofrac.modeling.model import Model

Formula: TypeAlias = Callable[[Any], Any]

GRID = "a grid over the feasible set, polished by SciPy's SLSQP"

_GRID_POINTS = 20_000
_MOST_AXES = 5  # of a regular grid; more variables get random points
_REACH = 5.0  # of the grid, along a variable that has no upper bound; the polish may go further
_LEAST_CANDIDATES = 50  # where fewer points are feasible, those that are nearest to it fill up
_STARTS = 8
_NEAR = 0.3  # of the feasible set's width in each variable
_FEASIBLE = 1e-9
_STEP = 1e-30  # of a derivative along the imaginary axis, which is exact to rounding


class Optimum(NamedTuple):
    value: float
    point: list[float]


def _none(x: Any) -> Sequence[Any]:
    return ()


@dataclass(frozen=True)
class Statement:
    """The feasible set of variables x1, x2, ..."""

    bounds: Sequence[tuple[float | None, float | None]]
    rows: Callable[[Any], Sequence[Any]] = _none
    """None of them is positive at a feasible point."""
    equations: Callable[[Any], Sequence[Any]] = _none
    integers: tuple[int, ...] = ()
    """The places of the integer variables."""

    def model(self, sense: str, **objectives: Formula) -> Model:
        model = Model()
        x = [
            (model.integer if j in self.integers else model.continuous)(f"x{j + 1}", *ends)
            for j, ends in enumerate(self.bounds)
        ]
        for name, objective in objectives.items():
            (model.minimize if sense == "min" else model.maximize)(objective(x), name=name)
        for constraint in [*(row <= 0 for row in self.rows(x)), *(row == 0 for row in self.equations(x))]:
            model.subject_to(constraint)
        return model

    def relaxed(self) -> Statement:
        return replace(self, integers=())

    def within(self, place: int, lower: float | None, upper: float | None) -> Statement:
        return replace(self, bounds=[*self.bounds[:place], (lower, upper), *self.bounds[place + 1 :]])

    def optimum(self, sense: str, objective: Formula) -> Optimum:
        def cost(x: Any) -> Any:
            return objective(x) if sense == "min" else -objective(x)

        with np.errstate(all="ignore"):
            points = [self._polished(cost, start) for start in self._starts(cost)]
            best = min((point for point in points if self._violation(point) <= _FEASIBLE), key=cost)
        return Optimum(float(objective(best)), best.tolist())

    def compromise(self, objectives: Sequence[Formula], ranges: Sequence[tuple[float, float]]) -> Optimum:
        """The greatest T that no membership `(worst - f) / (worst - best)` is under."""

        def rows(x: Any) -> list[Any]:
            goals = zip(objectives, ranges, strict=True)
            memberships = [(worst - f(x[:-1])) / (worst - best) for f, (best, worst) in goals]
            return [*self.rows(x[:-1]), *(x[-1] - t for t in memberships)]

        crisp = Statement([*self.bounds, (0, 1)], rows, lambda x: self.equations(x[:-1]), self.integers)
        satisfaction, point = crisp.optimum("max", lambda x: x[-1])
        return Optimum(satisfaction, point[:-1])

    def admits(self, point: Sequence[float], errors: Sequence[float]) -> bool:
        """Whether a point is feasible, but for what such errors in its coordinates explain."""
        x = np.array(point)
        allowed = change_within(self._excesses, point, errors) + _FEASIBLE
        return bool((self._excesses(x) <= allowed).all()) and not any(x[j] % 1 for j in self.integers)

    def _excesses(self, x: Any) -> Any:
        below = [lower - x[j] for j, (lower, _) in enumerate(self.bounds) if lower is not None]
        above = [x[j] - upper for j, (_, upper) in enumerate(self.bounds) if upper is not None]
        equations = self.equations(x)
        return np.array([*below, *above, *self.rows(x), *equations, *(-row for row in equations)])

    def _violation(self, x: Any) -> Any:
        return self._excesses(x).max(axis=0, initial=0.0)

    def _grid(self, lower: Any, upper: Any) -> Any:
        """A column for each point."""
        size = len(lower)
        if size > _MOST_AXES:
            shares = np.random.default_rng(0).dirichlet([1 / size] * (size + 1), _GRID_POINTS // 10)
            return (lower + (upper - lower) * shares[:, 1:]).T
        axes = {j: np.arange(lower[j], upper[j] + 1) for j in self.integers}
        count = round((_GRID_POINTS / math.prod(map(len, axes.values()))) ** (1 / (size - len(axes))))
        axes |= {j: np.linspace(lower[j], upper[j], count) for j in range(size) if j not in axes}
        return np.reshape(np.meshgrid(*(axes[j] for j in range(size))), (size, -1))

    def _candidates(self) -> Any:
        """The feasible points of a grid, which is drawn a second time around those of the first."""
        lower = np.array([least or 0.0 for least, _ in self.bounds], dtype=float)
        upper = np.array(
            [lower[j] + _REACH if most is None else most for j, (_, most) in enumerate(self.bounds)]
        )
        for _ in range(2):
            grid = self._grid(lower, upper)
            violations = self._violation(grid)
            grid = grid[:, violations <= np.sort(violations)[_LEAST_CANDIDATES]]
            margin = [(upper[j] - lower[j]) / 10 * (j not in self.integers) for j in range(len(grid))]
            lower, upper = np.clip([grid.min(axis=1) - margin, grid.max(axis=1) + margin], lower, upper)
        return grid

    def _starts(self, cost: Formula) -> Iterator[Any]:
        """The best candidate, then each time the best that is not near an earlier start."""
        points = (grid := self._candidates()).T[np.argsort(cost(grid), kind="stable")]
        reach = _NEAR * np.ptp(points, axis=0)
        reach[list(self.integers)] = 0
        for _ in range(_STARTS):
            if len(points):
                yield points[0]
                points = points[(abs(points - points[0]) > reach).any(axis=1)]

    def _polished(self, cost: Formula, start: Any) -> Any:
        from scipy.optimize import minimize

        formulas: dict[str, Formula] = {
            "ineq": lambda x: -np.array(self.rows(x)),
            "eq": lambda x: np.array(self.equations(x)),
        }
        constraints = [
            {"type": kind, "fun": formula, "jac": partial(_derivatives, formula)}
            for kind, formula in formulas.items()
            if len(formula(start))
        ]
        bounds = [(start[j],) * 2 if j in self.integers else ends for j, ends in enumerate(self.bounds)]
        size = abs(cost(start)) or 1.0
        settings = {"method": "SLSQP", "bounds": bounds, "constraints": constraints, "tol": 1e-14}
        return minimize(
            lambda x: cost(x) / size, start, jac=lambda x: _derivatives(cost, x) / size, **settings
        ).x


def change_within(formula: Formula, point: Sequence[float], errors: Sequence[float]) -> Any:
    """To first order, the most by which such errors in a point's coordinates change the formula's values."""
    return abs(_derivatives(formula, np.array(point))) @ np.array(errors)


def _derivatives(formula: Formula, x: Any) -> Any:
    return np.imag(formula(x[:, None] + 1j * _STEP * np.eye(len(x)))) / _STEP
