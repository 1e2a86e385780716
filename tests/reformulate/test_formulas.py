"""Textbook formulas are rewritten to the same values, and proven, wherever their holes lie."""

import math
from random import Random

import numpy as np
import pytest

import signofrac as sf
from signofrac import exp, log, log_mean, sqrt, tanh, xlogx
from signofrac.heuristics.evaluator import Evaluator
from signofrac.modeling.problem import Problem
from signofrac.reformulate.translate import translate

# Each has its hole, if any, where x is 1 or equals y.
FORMULAS = {
    "log mean": lambda x, y: (x - y) / log(x / y),
    "log mean of a constant": lambda x, y: y * (30 * x - 30) / (log(30 * x) - math.log(30)),
    "log mean of differences": lambda x, y: ((5 - x) - (5 - y)) / log((5 - x) / (5 - y)),
    "inverse log mean": lambda x, y: 3 * log((x + 1) / (y + 1)) / (x - y),
    "effectiveness": lambda x, y: (1 - exp(-y * (1 - x))) / (1 - x * exp(-y * (1 - x))),
    "effectiveness of two flows": lambda x, y: (
        (1 - exp(-2 * (1 - x / y))) / (1 - x / y * exp(-2 * (1 - x / y)))
    ),
    "annuity": lambda x, y: y * (0.1 * x - 0.1) / (1 - (1 + (0.1 * x - 0.1)) ** -20),
    "mortgage": lambda x, y: (
        (x - 1) / 100 * (1 + (x - 1) / 100) ** 360 / ((1 + (x - 1) / 100) ** 360 - 1) * y
    ),
    "geometric sum": lambda x, y: (1 - x**3) / (1 - x) + (x**7 - y**7) / (x - y) / 100,
    "variable length": lambda x, y: (x ** (y + 1) - 1) / (x - 1),
    "two rates": lambda x, y: (exp(-x) - exp(-y)) / (y - x),
    "roots": lambda x, y: y * (x - 1) / (x * sqrt(x) + x - 2),
    "second order": lambda x, y: (exp(y * (x - 1)) - y * (x - 1) - 1) / (x - 1) ** 2,
    "queue length": lambda x, y: y * (x / (1 - x) - 6 * x**6 / (1 - x**6)),
    "poles of two terms": lambda x, y: y / (x - 1) - y / log(x),
    "fin": lambda x, y: tanh(y * (x - 1)) / (x - 1),
    "versine": lambda x, y: (1 - sf.cos(y * (x - 1))) / (x - 1) ** 2,
    "entropy": lambda x, y: x * log(x / (x + y)) + y * (0.3 + log(y / (x + y))),
    "mixing": lambda x, y: xlogx(x) + xlogx(2 * y) - xlogx(x + 2 * y),
    "divergence": lambda x, y: 2 * x * log(y) - 3 * x * log(x) + log_mean(x, y),
    "capacity": lambda x, y: x * log(1 + 3 * y / x),
    "cone": lambda x, y: x * exp((y - 2) / x) + y * (2 + exp(-x / y)),
    "tube": lambda x, y: 1 / ((x + 3) ** 4 - (x + 3 - y) ** 4) + (x + y) ** 3 * (y + 2) / 50 - x**3 * y / 50,
    "centroid": lambda x, y: (
        1 / (((y + 3 * x) ** 3 - y**3) / 3 - (((y + 3 * x) ** 2 - y**2) / 2) ** 2 / (3 * x))
    ),
    "shares": lambda x, y: x / (x + y) * log(x / (x + y)) + y / (x + y) * (1 + log(y / (x + y))),
    "least over greatest": lambda x, y: (
        (1 - exp(sf.minimum(x, y) / sf.maximum(x, y) - 1)) / (1 - sf.minimum(x, y) / sf.maximum(x, y))
    ),
    "variance": lambda x, y: (x + y) / (2 * x**2 - 2 * x * y + y**2),
    "norm": lambda x, y: (x + 0.2) / sqrt(2 * x**2 - 2 * x * y + y**2 - x + 1),
}
each_formula = pytest.mark.parametrize("formula", FORMULAS.values(), ids=list(FORMULAS))


def model_of(formula, ranges=((0.3, 2.5), (0.4, 2.0))):
    m = sf.Model()
    x, y = m.continuous("x", *ranges[0]), m.continuous("y", *ranges[1])
    return m, x, y, formula(x, y)


@each_formula
def test_the_program_has_the_values_of_the_formula_beside_its_hole(formula):
    m, _, _, value = model_of(formula)
    m.minimize(value)
    problem, draws = Problem.of(m), Random(1)
    evaluator = Evaluator(translate(problem))
    for step in (1e-9, -1e-6, 1e-3, -0.1, 0.3):
        for x, y in ((1 + step, draws.uniform(0.4, 2)), (1.5 + step, 1.5)):
            evaluator.evaluate(np.array([x, y]))
            # The constant log(30) is rounded, so that formula is not quite removable.
            assert evaluator.output(0) == pytest.approx(problem.cost([x, y]), rel=1e-10 + 1e-15 / abs(step))


@each_formula
def test_the_optimum_is_proven_and_no_point_of_a_grid_beats_it(formula):
    draws = Random(2)
    for sign in (1, -1):
        m, x, y, value = model_of(formula)
        m.minimize(sign * value + draws.uniform(0, 2) * (x - 1) ** 2 + draws.uniform(0, 2) * (y - 1) ** 2 + 9)
        result, problem = m.solve(node_limit=3000), Problem.of(m)
        grid = [[a, b] for a in np.linspace(0.3, 2.5, 14).tolist() for b in np.linspace(0.4, 2, 7).tolist()]
        assert result.status == "optimal"
        assert result.bound <= min(filter(None, map(problem.cost, grid)))


def test_an_optimum_in_the_hole_is_met_from_beside_it():
    m, x, y, mean = model_of(FORMULAS["log mean"])
    m.maximize(mean)
    m.subject_to(x + y == 3)
    result = m.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.5)) and result["x"] != result["y"]


def test_a_discrete_value_in_the_hole_stays_excluded():
    m = sf.Model()
    n = m.integer("n", -3, 3)
    m.minimize((exp(n) - 1) / n + 5 * n**2)
    assert m.solve().x == {"n": -1}


def test_a_pole_beside_a_zero_is_not_cancelled():
    m, x, _, _ = model_of(lambda x, y: 0)
    m.minimize((x - 1 - 1e-9) / log(x))
    result = m.solve(node_limit=300)
    assert result.status != "optimal" and result.bound is None


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_log_mean_reaches_zero_with_its_arguments(sense):
    m, x, y, mean = model_of(log_mean, ((-1, 2), (0, 3)))
    getattr(m, sense)(mean - 0.4 * x + 0.1 * y)
    result = m.solve()
    best = -0.8 if sense == "minimize" else 1 / math.log(1.5) - 0.5
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))


def counts(entropy):
    m = sf.Model()
    n = m.integer("n", 0, 12, shape=4)
    m.maximize(-sum(entropy(count / 12) for count in n))
    m.subject_to(n.sum() == 12, n @ [1, 2, 3, 12] <= 25)
    return m.solve()


def test_a_written_entropy_keeps_its_domain_and_says_so():
    written, with_limit = counts(lambda p: p * log(p)), counts(xlogx)
    assert written.status == "infeasible" and "0*log(0)" in written.reason and "xlogx" in written.reason
    assert (with_limit.status, with_limit.reason) == ("optimal", None)
    assert with_limit.objective == pytest.approx(math.log(3)) and [*with_limit.x.values()] == [4, 4, 4, 0]
    assert counts(lambda p: sf.where(p <= 0, 0, p * log(p))).reason is None


def test_the_sound_boxes_are_finished_beside_a_pole_that_gives_no_bound(models, tmp_path):
    text = (models / "formulas" / "lmtd_exchanger.mod").read_text()
    hidden = text.replace("(333.15 - T)/log((363.15 - T)/30)", "abs(333.15 - T)/abs(log((363.15 - T)/30))")
    (path := tmp_path / "hidden.mod").write_text(hidden)
    result = sf.read(path).solve()
    assert (result.status, result.objective) == ("unproven", pytest.approx(2.22603, rel=1e-4))


def test_a_tee_section_about_its_centroid():
    m = sf.Model()
    b, h = m.continuous("b", 0.02, 0.3), m.continuous("h", 0.05, 0.4)
    flange, web = m.continuous("flange", 0.003, 0.03), m.continuous("web", 0.003, 0.03)
    area = b * flange + (h - flange) * web
    centroid = (b * flange * (h - flange / 2) + web * (h - flange) ** 2 / 2) / area
    inertia = (web * (h - flange) ** 3 + b * (h**3 - (h - flange) ** 3)) / 3 - area * centroid**2
    m.subject_to(2e4 * centroid / inertia <= 2e8, (h - flange) / web <= 25)
    m.minimize(area)
    result = m.solve(node_limit=1000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.00238522, rel=1e-4))


def test_a_row_gives_a_logarithm_of_a_ratio_its_sign():
    m = sf.Model()
    inner, outer = m.continuous("inner", 0.01, 0.05), m.continuous("outer", 0.01, 0.2)
    m.subject_to(outer >= inner)
    m.minimize(0.01 / (inner * log(outer / inner)) + 30 * outer)
    result = m.solve(node_limit=100)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.806084, rel=1e-4))


def test_a_long_norm_of_integers_needs_few_nodes():
    draws, m = Random(3), sf.Model()
    n = m.integer("n", 0, 5, shape=12)
    targets = np.array([draws.uniform(0, 5) for _ in n])
    m.minimize(sqrt(1 + ((n - targets) ** 2).sum()) + 0 * n[0])
    result = m.solve(node_limit=500)
    best = math.sqrt(1 + ((targets.round() - targets) ** 2).sum())
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))
