"""Robust solves of seeded random models, against a grid of scenarios inside a grid of designs."""

from itertools import combinations
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

import signofrac as sf
from signofrac.analysis.robust.enclosure import Enclosure
from signofrac.functions import UNIVARIATES
from signofrac.modeling.expression import steps_of
from signofrac.modeling.functions import call

NUMPY = SimpleNamespace(sin=np.sin, exp=np.exp, log=np.log, sqrt=np.sqrt, maximum=np.maximum, where=np.where)
TERMS = [
    lambda f, x, n, p, q, a: p * x,
    lambda f, x, n, p, q, a: q * n / x,
    lambda f, x, n, p, q, a: p * q / (n + x),
    lambda f, x, n, p, q, a: 1 / ((p - a * x) ** 2 + 0.3),  # a resonance
    lambda f, x, n, p, q, a: f.sin(2 * a * p * x + n),
    lambda f, x, n, p, q, a: 2 * f.exp(-3 * (q - a) ** 2) * x,
    lambda f, x, n, p, q, a: x**q / n,
    lambda f, x, n, p, q, a: p * (2 * a - p) * n / 2,
    lambda f, x, n, p, q, a: (x - p - q / 2) ** 2,
    lambda f, x, n, p, q, a: f.maximum(p * x, a * n / q) / 2,
    lambda f, x, n, p, q, a: abs(p - a * q) * f.sqrt(x),
    lambda f, x, n, p, q, a: f.log(p + x) * (q - a),
]


class Case:
    def __init__(self, seed):
        draws = Random(seed)

        def formula():
            terms = [(draws.uniform(-1, 1.5), draws.choice(TERMS), draws.uniform(0.7, 1.6)) for _ in range(3)]
            return lambda f, *values: sum(c * term(f, *values, a) for c, term, a in terms)

        self.cost, self.rows = formula(), [formula() for _ in range(draws.randint(1, 2))]
        self.ranges = [(1.2 - draws.uniform(0, 0.6), 1.2 + draws.uniform(0, 0.6)) for _ in "pq"]
        self.budget = draws.choice([None, None, 1])
        self.tolerance = draws.choice([0, 0, 0.1, "5%"])
        self.sign = draws.choice([1, -1])
        self.catalogue = draws.choice([(1, 2, 3), (0.8, 1.5, 2.6)])
        self.designs = np.array([(x, n) for x in np.linspace(0.5, 3, 101) for n in self.catalogue])
        worst = [self.worst(row, self.designs, 9) for row in self.rows]
        self.limits = [float(np.quantile(own, draws.uniform(0.15, 0.8))) - 0.01 for own in worst]

    def model(self):
        model = sf.Model()
        x = model.continuous("x", 0.5, 3)
        n = model.integer("n", 1, 3) if self.catalogue[0] == 1 else model.choice("n", self.catalogue)
        values = (
            x,
            n,
            *(model.parameter(name, 1.2, uncertain=own) for name, own in zip("pq", self.ranges, strict=True)),
        )
        (model.minimize if self.sign > 0 else model.maximize)(self.sign * self.cost(sf, *values), "f")
        model.subject_to(row(sf, *values) <= limit for row, limit in zip(self.rows, self.limits, strict=True))
        return model

    def worst(self, formula, designs, count):
        """For one design, the grid zooms in on its greatest value, since that may lie on a kink."""
        x, n = (column.reshape(-1, 1, 1, 1) for column in np.array(designs).T)
        found = []
        for moving in combinations(range(2), self.budget or 2):
            box = [(-1, 1) if self.tolerance else (0, 0)]
            box += [self.ranges[k] if k in moving else (1.2, 1.2) for k in range(2)]
            for _ in range(4 if len(designs) == 1 else 1):
                lines = [np.linspace(low, high, count if low < high else 1) for low, high in box]
                error, p, q = np.ix_(*lines)
                built = x * (1 + 0.05 * error) if self.tolerance == "5%" else x + self.tolerance * error
                values = formula(NUMPY, built, n, p, q) + 0 * (built + p + q)
                found.append(values.max(axis=(1, 2, 3)))
                places = zip(lines, np.unravel_index(values[0].argmax(), values[0].shape), strict=True)
                box = [(line[max(k - 5, 0)], line[min(k + 5, len(line) - 1)]) for line, k in places]
        return np.max(found, axis=0)

    def excess(self, designs, count):
        pairs = zip(self.rows, self.limits, strict=True)
        return np.max([self.worst(row, designs, count) - limit for row, limit in pairs], axis=0)


def agrees_with_grids(case, model):
    """Returns whether a worst case lay inside the ranges."""
    result = model.solve(tolerance={"x": case.tolerance}, budget=case.budget, time_limit=20)
    costs = np.where(case.excess(case.designs, 13) < 0, case.worst(case.cost, case.designs, 13), np.inf)
    rivals = [case.designs[k] for k in np.argsort(costs)[:12] if costs[k] < np.inf]
    rivals = [design for design in rivals if case.excess([design], 41) < -1e-3]
    if result.status == "infeasible":
        assert not rivals
        return False
    assert result.status == "optimal", result.reason
    design, cost = [(result["x"], result["n"])], case.sign * result.objective
    assert case.excess(design, 41) <= 1e-7
    assert cost - 1e-3 <= case.worst(case.cost, design, 41) <= cost + 1e-9
    assert all(case.sign * result.bound <= case.worst(case.cost, [rival], 41) + 1e-3 for rival in rivals[:3])
    assert abs(result.objective - result.bound) <= 1e-4 * abs(cost) or "near zero" in result.reason
    values = [
        (name, v) for own in result.robustness.scenarios.values() for name, v in own.items() if name != "x"
    ]
    return any(low + 1e-3 < v < high - 1e-3 for name, v in values for low, high in [case.ranges[name == "q"]])


def test_the_optimum_agrees_with_nested_grids():
    assert sum(agrees_with_grids(case, case.model()) for case in map(Case, range(60))) >= 15


def either_or_agrees_with_grids(seed):
    """Each scenario may meet another alternative."""
    case, other = Case(seed), Case(seed + 1)
    model, (first, *_), (second, *_) = case.model(), case.rows, other.rows
    values = *model.variables.values(), *model.parameters.values()
    a, b = case.limits[0] - 0.3, other.limits[0] - 0.3
    model.constraints = {"either": (first(sf, *values) <= a) | (second(sf, *values) <= b)}
    case.rows, case.limits = [lambda *values: np.minimum(first(*values) - a, second(*values) - b)], [0]
    return agrees_with_grids(case, model)


def test_conditions_agree_with_nested_grids():
    assert sum(map(either_or_agrees_with_grids, range(12))) >= 3


def compromise_agrees_with_grids(seed):
    case, other = Case(seed), Case(seed + 1)
    model = case.model()
    model.minimize(other.cost(sf, *model.variables.values(), *model.parameters.values()), "g")
    result = model.solve(tolerance={"x": case.tolerance}, budget=case.budget, time_limit=30)
    inside = case.designs[case.excess(case.designs, 21) < -0.02]
    assert result.status == "optimal" or (result.status == "infeasible" and not inside.size), result.reason
    if not inside.size:
        return
    design, levels = [(result["x"], result["n"])], []
    assert case.excess(design, 41) <= 1e-7
    for name, sign, formula in (("f", case.sign, case.cost), ("g", 1, other.cost)):
        (best, worst), costs = (sign * end for end in result.ranges[name]), case.worst(formula, inside, 21)
        assert (
            best <= case.worst(formula, [inside[costs.argmin()]], 41) + 1e-3 and costs.max() <= worst + 1e-3
        )
        assert case.worst(formula, design, 41)[0] == pytest.approx(sign * result.objectives[name], abs=1e-3)
        levels.append((worst - costs, worst - best, formula, worst))
    rival = inside[np.min([gain / (spread or 1) for gain, spread, _, _ in levels], axis=0).argmax()]
    assert any(
        worst - case.worst(f, [rival], 41) <= result.bound * spread + 1e-3 for _, spread, f, worst in levels
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_compromise_agrees_with_nested_grids(seed):
    compromise_agrees_with_grids(seed)


@pytest.mark.parametrize("seed", range(6))
def test_the_check_of_a_design_agrees_with_a_grid(seed):
    case = Case(seed)
    design = [Random(seed).choice(list(case.designs))]
    model = case.model()
    report = model.worst_case(
        dict(zip("xn", design[0], strict=True)), tolerance={"x": case.tolerance}, budget=case.budget
    )
    assert report.status == "optimal" and report.holds == (case.excess(design, 41) <= 0)
    for name, row in zip(model.constraints, case.rows, strict=True):
        assert report.constraints[name].value == pytest.approx(case.worst(row, design, 41)[0], abs=1e-3)
    best, worst = (case.sign * end for end in report.objectives["f"])
    assert 0 <= worst - case.worst(case.cost, design, 41) + 1e-9 < 1e-3
    assert 0 <= -best - case.worst(lambda *values: -case.cost(*values), design, 41) + 1e-9 < 1e-3


def test_intervals_hold_all_values_and_slopes():
    draws, p = Random(0), sf.Model().continuous("p")
    others = [abs, lambda p: p**3, lambda p: p**-2, lambda p: p**0.5, lambda p: 2**p, lambda p: p * p]
    others += [lambda p: sf.interp(p, [-1, 0, 2], [1, -1, 0]), lambda p: sf.minimum(p, 1 - p, 0.2)]
    others += [
        lambda p: sf.where((p >= 1) | ~(p >= -1), p, 2 - p),
        lambda p: sf.log_mean(p, 2),
        lambda p: 1 / p,
    ]
    for function in [*(lambda p, f=f: call(f, p) for f in UNIVARIATES.values()), *others]:
        expression, tried = function(p), 0
        for _ in range(40):
            low = draws.choice([draws.uniform(-4, 4), draws.uniform(-1, 1), draws.randint(-2, 2)])
            high = low + draws.choice([0.01, 0.3, 1, 4])
            enclosure = Enclosure(steps_of([expression]), {id(p): (low, high)})
            if any(enclosure.edges()):
                continue
            points = np.linspace(low, high, 7)
            values = np.array(
                [
                    sf.Result(status="optimal", x={"p": at}, method="", nodes=0, seconds=0)[expression]
                    for at in points
                ]
            )
            (least, most), slopes = enclosure.slopes({id(p)})[id(p)], np.diff(values) / np.diff(points)
            assert enclosure.low <= values.min() and values.max() <= enclosure.high, expression
            assert least - 1e-9 <= slopes.min() and slopes.max() <= most + 1e-9, expression
            assert np.isfinite([enclosure.low, enclosure.high]).all(), expression
            tried += 1
        assert tried >= 3, expression
