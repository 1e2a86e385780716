"""Remainders and perspectives agree with their values in many digits, on and beside their holes."""

import math
from decimal import Context, Decimal, localcontext
from random import Random

import numpy as np
import pytest

import signofrac as sf
from signofrac.functions import UNIVARIATES
from signofrac.functions.limits.over_argument import OverArgument
from signofrac.functions.limits.remainders import ExpRemainder, LogRemainder, PowerRemainder
from signofrac.functions.perspectives.exponential_cone import EXPONENTIAL_CONE
from signofrac.functions.perspectives.log_mean import LOG_MEAN
from signofrac.functions.perspectives.relative_entropy import RELATIVE_ENTROPY
from signofrac.functions.perspectives.square_over import SQUARE_OVER

CURVES = [family(order) for family in (ExpRemainder, LogRemainder) for order in (1, 2)]
CURVES += [PowerRemainder(order, a) for order in (1, 2) for a in (-360, -1.5, 0.02, 0.98, 2.5, 6, 120)]
CURVES += [OverArgument(f) for f in UNIVARIATES.values() if f.vanishes_smoothly]
PERSPECTIVES = [LOG_MEAN, RELATIVE_ENTROPY, EXPONENTIAL_CONE, SQUARE_OVER]


@pytest.fixture(autouse=True)
def many_digits():
    with localcontext(Context(prec=50, Emax=10**17, Emin=-(10**17))), np.errstate(all="ignore"):
        yield


def draw_size(draws):
    return draws.uniform(1, 4) * 10.0 ** draws.choice([-40, -13, -7, -3, -2, -1, -1, -1, 0, 0, 1, 2, 3, 9])


def draw_range(draws, draw_point, least):
    a = draw_point()
    b = draws.choice([draw_point(), draw_point(), a, a * (1 + 1e-12), a * 1.01])
    points = [a, b, *(a + (b - a) * draws.random() for _ in range(2))]
    return draws.choice([min(a, b)] * 5 + [least]), draws.choice([max(a, b)] * 5 + [math.inf]), points


@pytest.mark.parametrize("function", CURVES, ids=lambda f: f"{f.name}{f.data if hasattr(f, 'order') else ''}")
def test_intervals_and_lines_of_a_curve_hold_every_point(function):
    draws, lines = Random(1), 0

    def draw_point():
        x = draws.choice([-1, 1]) * draw_size(draws)
        return draws.choice([1 + x if x > -1 else 1.0, abs(x)]) if function.domain[0] > -math.inf else x

    for _ in range(40):
        lower, upper, points = draw_range(draws, draw_point, function.domain[0])
        least, most = function.image(lower, upper)
        sign = draws.choice([-1, 1])
        found = [
            function.secant(lower, upper, sign),
            function.tangent(draws.choice(points), lower, upper, sign),
        ]
        for x in points:
            true = function.precise(Decimal(x))
            assert Decimal(least) <= true <= Decimal(most), (lower, upper, x)
            tightest = math.nextafter(float(true), -math.inf), math.nextafter(float(true), math.inf)
            a, b = function.preimage(*tightest, lower, upper)
            assert a <= x <= b, (lower, upper, x)
            for slope, side in (line for line in found if abs(line[0]) + abs(line[1]) < 1e40):
                lines += 1
                assert sign * (true - Decimal(slope) * Decimal(x) - Decimal(side)) >= 0, (lower, upper, x)
    assert lines > 50


@pytest.mark.parametrize("function", PERSPECTIVES, ids=lambda f: f.name)
def test_intervals_and_planes_of_a_perspective_hold_every_point(function):
    draws, sign, roofs = Random(2), int(function.sign), 0

    def draw_first():
        return draw_size(draws) * (draws.choice([-1, 1]) if function.least_first else 1)

    for _ in range(150):
        *a, firsts = draw_range(draws, draw_first, function.least_first)
        *b, seconds = draw_range(draws, lambda x=firsts[0]: draws.choice([draw_size(draws), abs(x)]), 0.0)
        least, most = function.image(a, b)
        of_a, of_b = map(Decimal, function.tangent(draws.choice([*firsts, 0]), draws.choice([*seconds, 0])))
        planes = [[*map(Decimal, plane)] for plane in function.roof(a, b) if math.isfinite(sum(plane))]
        for x, y in zip(map(Decimal, firsts), map(Decimal, draws.sample(seconds, 4)), strict=True):
            if function is not EXPONENTIAL_CONE or abs(x / y) < 1e9:
                true, roofs = function.precise(x, y), roofs + len(planes)
                assert Decimal(least) <= true <= Decimal(most), (a, b, x, y)
                assert sign * (true - of_a * x - of_b * y) >= 0, (x, y)
                assert all(sign * (s * x + t * y + side - true) >= 0 for s, t, side in planes), (a, b, x, y)
    assert roofs > 100


def test_the_public_functions_take_their_limits():
    assert [sf.xlogx(0), sf.xlogx(1), sf.xlogx(math.e)] == [0, 0, math.e]
    assert [sf.log_mean(3, 3), sf.log_mean(0, 5), sf.log_mean(0, 0)] == [3, 0, 0]
    assert sf.log_mean(30, 30 + 2e-12) == pytest.approx(30 + 1e-12, rel=1e-15)
    assert sf.log_mean(np.array([1.0, 2.0]), 2).tolist() == pytest.approx([1 / math.log(2), 2])
    for undefined in (lambda: sf.xlogx(-1), lambda: sf.log_mean(-1, -2)):
        with pytest.raises(sf.ModelError, match="no finite real value"):
            undefined()
