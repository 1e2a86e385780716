"""Measured curves: their geometry against exact fractions, their input, and their units."""

import math
import pickle
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest

import signofrac as sf
from signofrac.functions.piecewise.interpolant import Interpolant


def draw_curve(draws):
    unit, height = (10.0 ** draws.choice([-12, 0, 0, 9]) for _ in range(2))
    xs = [unit * x for x in sorted(draws.sample(range(-9, 10), draws.randint(1, 7)))]
    ys = [height * draws.choice([0, 0, 1, 1, -0.3, 7, 1e-9]) for _ in xs]
    return Interpolant(xs, ys, *(height / unit * draws.choice([0, 0, -1, 0.7]) for _ in range(2))), unit


def exact(curve, x):
    points = [(Fraction(a), Fraction(b)) for a, b in zip(curve.xs, curve.ys, strict=True)]
    for (a, low), (b, high) in pairwise(points):
        if a <= x <= b:
            return low + (high - low) * (Fraction(x) - a) / (b - a)
    end = 0 if x <= points[0][0] else -1
    return points[end][1] + Fraction(curve.piece_slopes[end]) * (Fraction(x) - points[end][0])


def test_intervals_and_lines_hold_every_point_and_are_tight():
    draws = Random(0)
    for _ in range(300):
        curve, unit = draw_curve(draws)
        ends = sorted(draws.choice([draws.choice(curve.xs), unit * draws.uniform(-11, 11)]) for _ in range(2))
        lower, upper = (
            draws.choice([end] * 4 + [far]) for end, far in zip(ends, (-math.inf, math.inf), strict=True)
        )
        points = [
            x for x in (*curve.xs, *ends, -1e6 * unit, 1e6 * unit, sum(ends) / 2) if lower <= x <= upper
        ]
        values = {x: exact(curve, x) for x in points}
        least, most = curve.image(lower, upper)
        assert least <= min(values.values()) and max(values.values()) <= most
        for x, value in values.items():
            first, last = curve.preimage(float(value), float(value), lower, upper)
            assert first <= x <= last
            sign = draws.choice([-1, 1])
            slope, side = curve.tangent(x, lower, upper, sign)
            if math.isfinite(side):
                gaps = {
                    at: sign * (y - Fraction(slope) * Fraction(at) - Fraction(side))
                    for at, y in values.items()
                }
                assert min(gaps.values()) >= 0
                touches = [
                    at
                    for at, gap in gaps.items()
                    if gap
                    <= 1e-12 * (max(map(abs, values.values())) + abs(side) + abs(slope * unit)) + 1e-290
                ]
                assert upper - lower == math.inf or min(touches) <= x <= max(touches)
            else:
                assert upper - lower == math.inf


def test_a_whole_argument_skips_to_the_rows_that_fit():
    draws = Random(1)
    for _ in range(100):
        ys = [draws.randint(0, 9) for _ in range(12)]
        least, most = sorted(draws.choices(range(10), k=2))
        rows = [k for k in range(2, 11) if least <= ys[k] <= most]
        first, last = Interpolant(range(12), ys).whole_preimage(least, most, 2, 10)
        assert (first, last) == (rows[0], rows[-1]) if rows else first > last


def test_it_is_spelled_out_in_absolute_values():
    draws = Random(2)
    for _ in range(50):
        curve, unit = draw_curve(draws)
        for x in np.linspace(-12, 12, 9) * unit:
            size = max(map(abs, curve.ys)) + abs(curve.piece_slopes).max() * unit
            assert curve.spelled_out(x) == pytest.approx(curve.at(x), abs=1e-12 * size)


@pytest.mark.parametrize(("unit", "height"), [(1, 1), (1e-9, 1e12), (1e7, 1e-10)])
def test_a_thousand_points_in_any_units(unit, height):
    draws, model = np.random.default_rng(0), sf.Model()
    xs, ys, zs = np.sort(draws.uniform(0, 10, 1000)) * unit, *draws.uniform(1, 5, (2, 1000)) * height
    x = model.continuous("x", -unit, 11 * unit)
    model.minimize(sf.interp(x, xs, ys) * np.interp(3.6 * x, 3.6 * xs, zs))
    result = pickle.loads(pickle.dumps(model)).solve(node_limit=100)
    assert (result.status, result.objective) == ("optimal", pytest.approx((ys * zs).min(), rel=1e-4))


def test_arrays_and_heights_that_vary():
    model = sf.Model()
    x, height = model.continuous("x", 0, 3, shape=2), model.parameter("height", 5)
    model.maximize(sf.interp(x, [0, 1, 2], [1, height, 3]).sum())
    assert model.solve().objective == pytest.approx(10)
    height.value = 2
    assert model.solve().objective == pytest.approx(6)
    assert list(sf.interp([-1, 0.5, 9], [0, 1], [2, 4])) == [2, 3, 4]


@pytest.mark.parametrize(
    ("xs", "ys", "cause"),
    [
        ([1, 0], [1, 2], "xs.0. is 1 and xs.1. is 0: sort"),
        ([0, 0], [1, 2], "one value at each x"),
        ([0, 1], np.array([1, np.nan]), "ys.1. of interp must be a finite number, and is nan"),
        ([0, 10**400], [1, 2], "xs.1. of interp must be a finite number"),
        (["0", "1"], [1, 2], "is '0'"),
        ([0, 1], [1], "has 2 and 1"),
        ([], [], "at least one point"),
        (np.eye(2), [1, 2], "a list or a flat array"),
        ([0, 1e-320], [0, 1e300], "overflow"),
    ],
)
def test_bad_points_are_named(xs, ys, cause):
    with pytest.raises(sf.ModelError, match=cause):
        sf.interp(sf.Model().continuous("x"), xs, ys)


def test_units_are_converted_and_checked():
    u, model = pytest.importorskip("pint").get_application_registry(), sf.Model()
    heat = model.continuous("heat", 280, 400, units="K")
    readings = u.Quantity([20, 50, 80], "degC")
    model.subject_to(sf.interp(heat, readings, [1 * u.bar, 200 * u.kPa, 4 * u.bar]) <= 0.3 * u.MPa)
    model.maximize(heat)
    assert model.solve().objective == pytest.approx(273.15 + 65)
    for x, xs, cause in (
        (heat, [300, 310, 320], "its xs need units too"),
        (heat, [1, 2, 3] * u.m, "must be in m"),
        (model.continuous("rise", units="delta_degC"), readings, "xs of interp"),
    ):
        with pytest.raises(sf.ModelError, match=cause):
            sf.interp(x, xs, [1, 2, 3])
