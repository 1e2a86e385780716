"""Dynamic programming over discrete variables, against enumeration."""

import math
from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

from signofrac import Model
from signofrac.bounding.elimination import least_by_elimination
from signofrac.modeling.problem import Problem
from signofrac.reformulate.translate import translate


def eliminated(model):
    program = translate(Problem.of(model))
    with np.errstate(all="ignore"):
        return least_by_elimination(program, np.array([program.lower, program.upper]), lambda: None, bool)


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_what_enumeration_does(seed):
    draws, model = Random(seed), Model()
    x = [*model.binary("b", shape=4), model.integer("n", -2, 1), model.choice("q", [0.3, 1.7, 4])]
    terms = [draws.uniform(-1, 1) * math.prod(draws.sample(x, draws.randint(1, 3))) for _ in range(8)]
    body, sign = sum(terms) + x[4] ** 3 / x[5] ** 0.5 + (0.7 - x[0] * x[4] + x[5]) ** 2, draws.choice([1, -3])
    model.subject_to(0.1 * x[0] + 0.2 * x[1] <= 0.3, x[2] + x[3] + x[4] == draws.choice([0, 1]))
    model.minimize(body)
    problem = Problem.of(model)
    costs = map(problem.cost, product(*[[0, 1]] * 4, [-2, -1, 0, 1], [0.3, 1.7, 4]))
    least = min(cost for cost in costs if cost is not None)
    if seed % 2:
        value, model.objectives = model.continuous("value"), {}
        model.subject_to(sign * value >= body)
        model.minimize(sign * value)
    bound, point = eliminated(model)
    assert least - 1e-10 <= bound <= least
    assert Problem.of(model).cost(point.tolist()) == approx(least, abs=1e-12)


def test_large_tables_are_not_built():
    model = Model()
    b = model.binary("b", shape=40)
    model.minimize(b[:-1] @ b[1:])
    assert eliminated(model)[0] == approx(0, abs=1e-10)
    model.subject_to(b.sum() >= 25)
    assert eliminated(model) is None


def test_a_long_chain_of_fourth_powers_is_proven():
    """The energy of a sequence of signs, over windows of five."""
    model = Model()
    s = 2 * model.binary("b", shape=24) - 1
    windows = [sum(s[j] * s[j + d] for j in range(i, i + 5 - d)) for i in range(20) for d in (1, 2)]
    model.minimize(sum(window**2 for window in windows))
    result = model.solve(node_limit=100)
    assert (result.status, result.method) == ("optimal", "elimination")
