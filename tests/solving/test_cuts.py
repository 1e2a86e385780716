"""Cuts and rewritings for binaries and quadratics: a feasible point survives each, and each does its work."""

import math
from decimal import Decimal, localcontext
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from pytest import approx
from test_survival import DIGITS, exact_columns, terms_of

from signofrac import Model, exp, log, sqrt
from signofrac.heuristics.lp_dives import LpDives
from signofrac.heuristics.points import PointFinder
from signofrac.modeling.problem import Problem
from signofrac.reformulate.translate import translate
from signofrac.relax.cuts.separators import Cuts
from signofrac.relax.forms import nonconvex_operations
from signofrac.relax.linear import Relaxation
from signofrac.tighten.presolve import strengthen


def draw_cycles(draws):
    """Each model comes with feasible points, most of them at corners, where cuts are tight."""
    model, ranges = Model(), [draws.choice([(0, 1), (0, 1), (-0.3, 7.1), (1e3, 1001.7)]) for _ in range(6)]
    x = [
        model.binary(f"b{k}") if r == (0, 1) else model.continuous(f"x{k}", *r) for k, r in enumerate(ranges)
    ]
    pairs = [(i, j, draws.uniform(-1, 1)) for i, j in combinations(range(6), 2)]
    widths, middles = [b - a for a, b in ranges], [(a + b) / 2 for a, b in ranges]
    model.minimize(
        sum(
            c / (widths[i] * widths[j]) * (x[i] * x[j] - middles[i] * x[j] - middles[j] * x[i])
            for i, j, c in pairs
        )
    )
    return model, draws.sample(list(product(*ranges)), 12)


def draw_network(draws):
    """Flows that add up, times concentrations that are proportional."""
    model, ratio = Model(), draws.choice([1.0, 0.1, -3.0])
    flows, total = model.continuous("flow", 0, 4, shape=4), model.continuous("total", 0, 6)
    before, after = model.continuous("before", -2, 2), model.continuous("after", -6, 6)
    model.subject_to(flows.sum() == total, after == ratio * before, flows[0] - flows[1] + 0.3 * flows[2] <= 4)
    terms = [*(flow * after for flow in flows[: draws.choice([3, 4])]), total * before, *flows, before]
    model.minimize(sum(draws.uniform(-1, 1) * term for term in terms))
    points = []
    for split in [(4, 0, 0, 2), (0, 4, 2, 0), (0, 0, 0, 0), (1, 1, 4, 0), (0, 0, 2, 4), (0.5, 1, 0, 0.25)]:
        points += [[*split, sum(split), level, ratio * level] for level in (-2, 0.5, 2)]
    return model, points


def draw_switched(draws):
    """Units that are off at zero, or at the upper end of their range, with curves in the cost and in rows."""
    model, cost, units = Model(), 0, []
    for k in range(3):
        b, x, y = model.binary(f"b{k}"), model.continuous(f"x{k}", 0, 8), model.continuous(f"y{k}", 0, 4)
        off, rest = draws.choice([0, 1]), draws.choice([0, 8])
        on, load = 1 - b if off else b, 8 - x if rest else x
        gain = draws.choice([lambda t: log(1 + t), lambda t: 2 * t / (1 + t), lambda t: sqrt(1 + t) - 1])
        model.subject_to(y <= gain(load), y <= 4 * on)
        if is_tied := draws.random() < 0.7:
            model.subject_to(load <= 8 * on)
        cost += draws.uniform(0.5, 2) * on + draws.choice([load**2 / 9, exp(load / 4)]) - 3 * y
        states = [(off, rest, 0), (off, rest if is_tied else 3, 0)]
        states += [(1 - off, abs(rest - t), float(gain(t)) * (1 - 1e-14)) for t in (0.0, 1.0, 2.0, 3.5, 8.0)]
        units.append(states)
    model.minimize(cost)
    return model, [[value for states in units for value in draws.choice(states)] for _ in range(12)]


def draw_cone(draws):
    model, unit = Model(), draws.choice([1.0, 2.0**-7, 2.0**9])
    x, y, z = model.continuous("x", 0, 8), model.continuous("y", 0, 64 * unit), model.continuous("z", 0, 8)
    model.minimize(draws.uniform(0.1, 1) * y / unit + draws.uniform(0.1, 1) * z - 2 * x)
    if draws.random() < 0.5:
        model.subject_to(x**2 <= y * z / unit)
        return model, [[0, 0, 0], [0, 0, 8], [2, unit, 4], [8, 64 * unit, 1], [0, 64 * unit, 0]]
    model.subject_to(x * z + x * y / unit <= y * z / unit, x <= z)
    return model, [[0, 0, 0], [0, 0, 8], [1, 2 * unit, 2], [3, 12 * unit, 4], [0, 64 * unit, 0]]


def draw_steps(draws):
    model, step = Model(), draws.choice([2, 0.25, 12])
    b, cost = model.binary("b", shape=4), model.continuous("cost")
    weights = {pair: step * draws.randint(-3, 3) for pair in combinations(range(4), 2)}
    model.minimize(cost)
    model.subject_to(cost >= sum(w * b[i] * b[j] for (i, j), w in weights.items()) + 0.5)
    points = product([0, 1], repeat=4)
    return model, [[*x, sum(w * x[i] * x[j] for (i, j), w in weights.items()) + 0.5] for x in points]


def follow(model, points, draws):
    """Down a random path. Returns how often the cuts raised the bound over that of the plain rows."""
    box = strengthen(translate(Problem.of(model)))
    graph, lp, gains = box.graph, Relaxation(box, lambda: None), 0
    cuts, rows, exact = Cuts(lp, lambda: None), lp.rows, [exact_columns(graph, point) for point in points]
    for _ in range(3):
        for _ in range(8):
            plain = lp.solve()
            lp.separate(1e-6)
        cuts.find_switches()
        for _ in range(3):
            lp.solve()
            lp.separate(1e-6) + cuts.separate()
        gains += (bound := lp.solve()) > plain + 1e-2
        for x in exact:
            assert all(lower <= value <= upper for (lower, upper), value in zip(box.ends.T, x, strict=True))
            assert bound <= x[graph.cost]
            for i in range(rows.count):
                terms = terms_of(rows.start, rows.column, rows.value, i, x)
                room = Decimal(3 * 2.0**-52) * sum(map(abs, terms))  # what the safe bound keeps spare
                assert Decimal(rows.lower[i]) - room <= sum(terms) <= Decimal(rows.upper[i]) + room
        saved, j = lp.save(), draws.randrange(graph.variables)
        at = float(draws.choice(exact)[j])
        lower, upper = draws.choice([(-math.inf, at), (at, math.inf)])
        box.narrow(j, lower, upper)
        box.propagate()
        exact = [x for x in exact if lower <= x[j] <= upper]
        lp.restore(saved)
    return gains


@pytest.mark.parametrize("draw", [draw_cycles, draw_network, draw_switched, draw_cone, draw_steps])
def test_feasible_points_survive(draw):
    with localcontext(DIGITS), np.errstate(all="ignore"):
        gains = sum(follow(*draw(draws := Random(seed)), draws) for seed in range(10))
    assert gains or draw in (draw_cone, draw_steps)


def is_convex(model):
    return not nonconvex_operations(strengthen(translate(Problem.of(model))))


@pytest.mark.parametrize("seed", range(4))
def test_cones_are_convex(seed):
    assert is_convex(draw_cone(Random(seed))[0])


@pytest.mark.parametrize("small", [1e-6, 1e-3])
@pytest.mark.parametrize(
    ("body", "optimum"),
    [
        (lambda x, y, b: x**2 - 6 * x + y**2 + 5 * b, -1),
        (lambda x, y, b: y - 2 * log(1 + x), 1 - 2 * math.log(10)),
    ],
)
def test_the_hull_of_a_disjunction_is_convex(body, optimum, small):
    model = Model()
    x, y, b = model.continuous("x", 0, 9), model.continuous("y", 0, 9), model.binary("b")
    scale = small + (1 - small) * b
    model.minimize(b - y)
    model.subject_to(x <= 9 * b, y <= 9 * b, body(x / scale, y / scale, b) * scale <= 0)
    assert is_convex(model)
    assert model.solve().objective == approx(optimum, rel=1e-4)


def test_a_cone_that_the_bounds_do_not_choose_keeps_both_halves():
    model = Model()
    x, y, z = (model.continuous(name, -2, 1) for name in "xyz")
    model.minimize(x)
    model.subject_to(x**2 <= y * z)
    assert not is_convex(model)
    assert model.solve().objective == approx(-2, rel=1e-4)


def test_a_covariance_that_is_semidefinite_only_up_to_its_digits():
    draws, model = np.random.default_rng(0), Model()
    factors = draws.normal(size=(3, 12))
    covariance, prices = np.round(factors.T @ factors, 5), draws.integers(5, 30, 12)
    assert np.linalg.eigvalsh(covariance)[0] < -1e-6
    held = model.integer("held", 0, 1e20, shape=12)
    model.minimize(held @ covariance @ held)
    model.subject_to(held.sum() == 3, prices @ held >= 40)
    counts = [np.bincount(picks, minlength=12) for picks in product(range(12), repeat=3)]
    least = min(x @ covariance @ x for x in counts if prices @ x >= 40)
    result = model.solve(node_limit=300)
    assert (result.status, result.objective) == ("optimal", approx(least, rel=1e-4))
    assert result.bound <= least


def test_a_gap_under_one_step_of_the_cost_is_closed():
    model, points = draw_steps(Random(5))
    box, least = strengthen(translate(Problem.of(model))), min(point[-1] for point in points)
    box.narrow(box.graph.cost, -math.inf, least - 1e-3)
    assert not box.propagate() or Relaxation(box, lambda: None).solve() >= least - 1e-9


def test_a_dive_finds_a_point_at_the_root(monkeypatch):
    draws, model = np.random.default_rng(1), Model()
    taken = model.binary("taken", shape=(6, 5))
    model.minimize((draws.uniform(1, 2, (6, 5)) * taken).sum() + ((np.arange(6.0) @ taken - 2.5) ** 2).sum())
    model.subject_to(taken.sum(axis=1) == 1, draws.uniform(2, 3, 6) @ taken <= 5.2)
    monkeypatch.setattr(PointFinder, "explore", lambda *_: None)
    monkeypatch.setattr(PointFinder, "try_point", lambda *_: False)
    dived = model.solve(method="spatial", node_limit=1)
    monkeypatch.setattr(LpDives, "is_due", lambda *_: False)
    assert dived.objective and model.solve(method="spatial", node_limit=1).objective is None
