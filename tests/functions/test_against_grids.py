"""Seeded models with each function agree with a grid, and those with steps agree with exact fractions."""

import itertools
import math
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np
import pytest
from random_models import NUMBERS, disagreement, draw_expression, draw_variable

import signofrac as sf
from signofrac.functions import FUNCTIONS
from signofrac.modeling.functions import call

SMOOTH = "sin cos tan asin acos atan atan2 sinh cosh asinh acosh atanh log10 log1p cbrt hypot"


def draw_curve(draws):
    xs = sorted(draws.sample([-4, -2.5, -1, -0.2, 0, 0.5, 1, 1.1, 2, 3, 7], draws.randint(1, 8)))
    return partial(sf.interp, xs=xs, ys=draws.choices([0, *NUMBERS], k=len(xs)))


def draw_model(seed, name):
    draws, model = Random(seed), sf.Model()
    kinds = ["continuous"] * 3 + ["integer", "choice"]
    variables = [draw_variable(model, draws, x, kinds, 0.1) for x in "xy"[: draws.randint(1, 2)]]

    def part():
        return draw_expression(draws, variables, 0) if draws.random() < 0.5 else draws.choice(variables)

    def term():
        if name == "interp":
            return draw_curve(draws)(part())
        return call(FUNCTIONS[name], *(part() for _ in range(FUNCTIONS[name].arity)))

    objective = draws.choice([term() * part(), term() + 0.3 * part(), term() - 2 * term()])
    draws.choice([model.minimize, model.maximize])(objective)
    if draws.random() < 0.6:
        model.subject_to(draws.choice([-1, 1]) * term() + 0.1 * part() <= draws.choice(NUMBERS))
    return model


@pytest.mark.parametrize("name", [*SMOOTH.split(), "interp"])
def test_no_point_of_a_grid_beats_the_result(name, seeds=range(8)):
    settled = 0
    for seed in seeds:
        result = (model := draw_model(seed, name)).solve(node_limit=100)
        assert disagreement(model, result) is None, seed
        settled += result.status in ("optimal", "infeasible", "unbounded")
    assert settled >= 0.7 * len(seeds)


def draw_steps(draws):
    """A cost and a row's excess, in any arithmetic. Their corners all lie on multiples of 1/4."""

    def linear():
        weights = draws.choice([(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, -1), (-1, 1)])
        offset = draws.randint(-2, 2)
        return lambda x, y: weights[0] * x + weights[1] * y + offset

    def term():
        argument, name, weight = linear(), draws.choice(["floor", "ceil"]), draws.choice([-2, -1, 1, 3])
        divisor = draws.choice([1, 1, 2, 3])
        return lambda module, x, y: weight * getattr(module, name)(argument(x, y) / divisor)

    a, b, c, tilt, row = term(), term(), term(), linear(), linear()
    share, has_step = draws.choice([0, 1]), draws.choice([0, 0, 1])
    return (
        lambda module, x, y: a(module, x, y) + b(module, x, y) + share * tilt(x, y) + 20,
        lambda module, x, y: row(x, y) + (c(module, x, y) if has_step else 0),
    )


def test_steps_agree_with_exact_arithmetic(seeds=range(30)):
    """The grid has each corner, and points on all sides of it, in units that floats hold exactly."""
    proven = 0
    for seed in seeds:
        draws, model = Random(seed), sf.Model()
        cost, excess = draw_steps(draws)
        kinds = draws.choices([model.continuous, model.continuous, model.integer], k=2)
        x, y = (
            kind(name, draws.randint(-2, 0), draws.randint(1, 2))
            for kind, name in zip(kinds, "xy", strict=True)
        )
        model.minimize(cost(sf, x, y))
        model.subject_to(excess(sf, x, y) <= 0)
        beside = np.arange(-24, 25)[:, None] / 4 + np.array([-3, -2, -1, 0, 1, 2, 3]) / 2**20
        axes = [
            [t for t in beside.flat if v.range()[0] <= t <= v.range()[1] and not (v.is_discrete and t % 1)]
            for v in (x, y)
        ]
        grid = np.array([*itertools.product(*axes)]).T
        least = cost(np, *grid)[excess(np, *grid) <= 0].min(initial=math.inf)
        result = model.solve(node_limit=300)
        proven += result.status in ("optimal", "infeasible")
        assert result.status != "infeasible" or least == math.inf, seed
        if result.x:
            point = [*result.x.values()]
            assert cost(math, *point) == pytest.approx(result.objective) and excess(math, *point) <= 1e-12, (
                seed
            )
            assert result.bound <= least + 1e-9 and least <= result.objective + 1e-4, seed
    assert proven >= 0.95 * len(seeds)


def test_steps_of_whole_numbers_agree_with_enumeration(seeds=range(25)):
    for seed in seeds:
        draws, model = Random(seed), sf.Model()
        n, k, x = model.integer("n", -7, 20), model.integer("k", 1, 6), model.continuous("x", 1, 2)
        a, b = (Fraction(draws.randint(-9, 9), draws.choice([3, 4, 7, 10])) for _ in range(2))
        names, weight = draws.choices(["floor", "ceil"], k=3), draws.choice([-2, 1, 3])

        def parts(module, n, k, a, b, names=names, weight=weight):
            first, second, third = (getattr(module, name) for name in names)
            return first(a * n + b * k) * weight + second(n / k) - n / 2 + 60, third(n * k * b) - n

        cost, row = parts(sf, n, k, float(a) / 0.1 * 0.1, float(b))
        model.minimize(cost * x)
        model.subject_to(row <= 2)
        table = (parts(math, Fraction(i), j, a, b) for i in range(-7, 21) for j in range(1, 7))
        least = min(min(cost, 2 * cost) for cost, row in table if row <= 2)
        result = model.solve(node_limit=500)
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(least))), seed
