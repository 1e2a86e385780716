"""What each registered function says of itself agrees with its values in many digits, at seeded points."""

import math
import pickle
from copy import deepcopy
from decimal import Context, Decimal, localcontext
from pathlib import Path
from random import Random

import numpy as np
import pytest

import signofrac
from signofrac.asymptotics.series import Series, Undecided
from signofrac.functions import FUNCTIONS, PRIMITIVES, UNIVARIATES
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.functions import call
from signofrac.papers.sums_of_ratios.interval_arrays import Intervals
from signofrac.parallel.fingerprints import model_fingerprint

EPS = 2.0**-52


def each(functions):
    return pytest.mark.parametrize("function", functions.values(), ids=list(functions))


@pytest.fixture(autouse=True)
def many_digits():
    with localcontext(Context(prec=90, Emax=10**17, Emin=-(10**17))), np.errstate(all="ignore"):
        yield


def draw_point(draws, function):
    size = draws.uniform(1, 4) * 10.0 ** draws.choice([-310, -30, -11, -4, -1, -1, 0, 0, 0, 0, 1, 2, 6, 14])
    x = size if function.has_pole else draws.choice([-1, 1]) * size
    lower, upper = getattr(function, "domain", (-math.inf, math.inf))
    if lower < x < upper:
        return x
    end = lower if x <= lower else upper  # reflected into the domain, and so often beside its end
    return end - math.copysign(1e-12 + 1 / (1 + size), x - end)


def draw_range(draws, function):
    """Wide, narrow, a point, from zero or unbounded; and points in it, some of them next to its ends."""
    a = draw_point(draws, function)
    b = draws.choice([draw_point(draws, function)] * 4 + [a, a * (1 + 1e-13), a * 1.001, 0.0])
    b = b if is_inside(function, b) or b in function.domain else a
    lower, upper = sorted([a, b])
    lower = draws.choice([lower] * 5 + [function.domain[0]])
    upper = draws.choice([upper] * 5 + [function.domain[1]])
    points = [a, b, *(a + (b - a) * draws.random() ** k for k in (1, 1, 1, 9))]
    points += [draw_point(draws, function) for _ in range(8)]
    return lower, upper, [x for x in points if lower <= x <= upper and is_inside(function, x)]


def is_inside(function, x):
    return function.domain[0] < x < function.domain[1]


def exact(function, *args):
    return function.precise(*map(Decimal, args))


@each(FUNCTIONS)
def test_floats_numpy_and_expressions_agree(function):
    draws, model = Random(1), signofrac.Model()
    variables = [model.continuous(name) for name in "xy"[: function.arity or 2]]
    for _ in range(20):
        lower, upper = getattr(function, "domain", (0, 5))
        args = [draws.uniform(max(lower, 0) + 0.1, min(upper, 5)) for _ in variables]
        value = pytest.approx(function.value(*args), rel=8 * EPS)
        values = dict(zip(map(id, variables), args, strict=True))
        assert function.ufunc(*args) == value and call(function, *args) == value
        build = function.ufunc if isinstance(function.ufunc, np.ufunc) else getattr(signofrac, function.name)
        assert evaluate([build(*variables)], values) == [value]


@each({name: f for name, f in PRIMITIVES.items() if name != "log_mean"})  # which test_limits.py has
def test_values_slopes_and_carried_errors(function):
    draws = Random(2)
    for _ in range(100):
        args = [draw_point(draws, function) for _ in range(function.arity or 3)]
        if max(map(abs, args)) > 45 or min(map(abs, args)) < 1e-20:
            continue
        value, true = function.value(*args), exact(function, *args)
        assert value == pytest.approx(float(true), rel=4 * EPS, abs=0)
        for k, slope in enumerate(function.slopes(args, value)):
            moved = [Decimal(x) + (Decimal("1e-42") if j == k else 0) for j, x in enumerate(args)]
            difference = (exact(function, *moved) - true) * 10**42
            assert slope == pytest.approx(float(difference), rel=6 * EPS, abs=1e-44)
        errors = [abs(x) * draws.choice([1e-9, 1e-3, 0.5]) for x in args]
        moved = [Decimal(x) + draws.choice([-1, 1]) * Decimal(e) for x, e in zip(args, errors, strict=True)]
        if (error := function.carried_error(args, errors, value)) < math.inf:
            assert abs(exact(function, *moved) - true) <= error * (1 + 1e-9)
    assert function.root is None or not exact(function, function.root)


@each(UNIVARIATES)
def test_intervals_hold_every_point(function):
    draws = Random(3)
    for _ in range(100):
        lower, upper, points = draw_range(draws, function)
        least, most = function.image(lower, upper)
        box = Intervals(np.array([lower]), np.array([upper]))
        image, slopes = box.image(function), box.slopes(function)
        for x in points:
            true = exact(function, x)
            assert Decimal(least) <= true <= Decimal(most), (lower, upper, x)
            assert Decimal(image.lower[0]) <= true <= Decimal(image.upper[0]), (lower, upper, x)
            assert slopes.lower[0] <= function.slope_at(x) <= slopes.upper[0], (lower, upper, x)
            tightest = math.nextafter(float(true), -math.inf), math.nextafter(float(true), math.inf)
            for values in ((least, most), tightest, (-math.inf, tightest[1]), (tightest[0], math.inf)):
                a, b = function.preimage(*values, lower, upper)
                assert a <= x <= b, (lower, upper, values)


@each(UNIVARIATES)
def test_estimators_cut_off_no_point(function):
    draws, lines = Random(4), 0
    for _ in range(80):
        lower, upper, points = draw_range(draws, function)
        at, sign = draws.choice(points), draws.choice([-1, 1])
        points += [x for k in (-16, -12, -8, -4) for x in (at * (1 - 10.0**k), at * (1 + 10.0**k))]
        values = {x: exact(function, x) for x in points if lower <= x <= upper and is_inside(function, x)}
        for slope, side in (function.secant(lower, upper, sign), function.tangent(at, lower, upper, sign)):
            if math.isfinite(side):
                lines += 1
                for x, true in values.items():
                    assert sign * (true - Decimal(slope) * Decimal(x) - Decimal(side)) >= 0, (lower, upper, x)
    assert lines > 50


@each(UNIVARIATES)
def test_estimators_make_the_convex_envelope(function):
    """No line of the same slope is closer, and together they meet the function at both ends."""
    draws, (first, last) = Random(5), function.domain
    for _ in range(30):
        lower, upper = sorted(draws.uniform(max(first + 0.1, -4), min(last - 0.1, 4)) for _ in range(2))
        if not function.is_continuous(lower, upper):
            continue
        sign, grid = draws.choice([-1, 1]), np.linspace(lower, upper, 4001)
        lines = [function.secant(lower, upper, sign)]
        lines += [function.tangent(x, lower, upper, sign) for x in (lower, upper)]
        gaps = np.array([sign * (function.ufunc(grid) - slope * grid - side) for slope, side in lines])
        assert gaps[0].min() < 1e-6 and gaps.min(axis=0)[[0, -1]].max() < 1e-6, (lower, upper, sign)


@each(UNIVARIATES)
def test_series_have_the_right_limit(function):
    for start, step, power in ((0, 1, 1), (0, -1, 1), (2, 1, -1), (0, 1, -1), (-1, 3, -2)):
        end = step * math.inf if power > 0 else start
        try:
            limit = function.of_series(Series.of(start, step, power)).limit()
        except Undecided:
            assert not function.domain[0] < end < function.domain[1]
        else:
            beside = end + 1e-9 * step * function.has_jumps
            assert limit == pytest.approx(function.at(beside), rel=1e-9)


def test_calls_that_release_0_1_pickled_keep_their_meaning_and_fingerprint():
    model = pickle.loads((Path(__file__).parents[1] / "fixtures/calls_of_release_0_1.pickle").read_bytes())
    for copy in (model, pickle.loads(pickle.dumps(model)), deepcopy(model)):
        text = "exp(y) - log(x) + abs(x - y) + max(x, y, 1) - min(x, 2*y) + x^0.5"
        assert str(copy.objectives["f1"].expression) == text
        assert model_fingerprint(copy) == "6f4a027f1d3e0b52c7d0993d5659b6c1ed1cdc45e47b933505858c3756ae1acc"
    assert pickle.loads(pickle.dumps(signofrac.exp)) is signofrac.exp
