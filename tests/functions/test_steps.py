"""floor and ceil at their jumps, where rounding and tolerances could change a value by one."""

import math
import pickle
from fractions import Fraction
from random import Random

import pytest

import signofrac as sf
from signofrac import ceil, floor
from signofrac.functions.piecewise.staircase import Ceil, Floor


def solved(ranges, cost, *rows):
    model = sf.Model()
    variables = [model.continuous(name, *ends) for name, ends in zip("xyz", ranges, strict=False)]
    model.minimize(cost(*variables))
    model.subject_to(row(*variables) for row in rows)
    return model.solve(node_limit=1000)


TEN = (0, 10)
AT_JUMPS = {
    "a bound": (0, [(3, 5)], lambda x: floor(x - 3)),
    "a decimal bound": (3, [(0.3, 1)], lambda x: floor(x / 0.1)),
    "a decimal bound from below": (-3, [(0, 0.3)], lambda x: -floor(x / 0.1)),
    "a fixed variable": (1, [(100.3, 100.3)], lambda x: floor((x - 100.2) / 0.1)),
    "a bound just short": (2, [(2.999999999, 9)], floor),
    "a product": (3, [TEN, (0, 2)], lambda x, y: floor(x), lambda x, y: x * y >= 6),
    "a product just short": (2, [TEN, (0, 2)], lambda x, y: floor(x), lambda x, y: x * y >= 6 - 2e-9),
    "a wide difference": (1, [(0, 1000)] * 2, lambda x, y: floor(x - y), lambda x, y: x >= y + 1),
    "a difference at zero": (0, [(0, 1000)] * 2, lambda x, y: -ceil(x - y), lambda x, y: x <= y),
    "a variable at zero": (0, [(0, 1), (1, 2)], lambda x, y: -ceil(x), lambda x, y: x + y <= 1),
    "two calls": (5, [TEN] * 2, lambda x, y: floor(x) + floor(y), lambda x, y: x + y == 6),
    "opposite calls": (-2, [(-0.5, 2)], lambda x: -ceil(x / 2) - floor(2 - x)),
    "a touching curve": (4, [TEN] * 2, lambda x, y: floor(x + y), lambda x, y: x * y >= 4),
    "a touching disc": (-2, [(-9, 10)] * 2, lambda x, y: -ceil(x + y), lambda x, y: x * x + y * y <= 2),
    "a double root": (0, [(0, 9)], lambda x: floor(x * x - 4 * x + 4)),
    "a logarithm": (-3, [(1, 1000)], lambda x: -floor(sf.log10(x))),
    "tiny values": (1, [(1e-15, 1e-14)], ceil),
    "a decay": (1, [(0, 60)], lambda x: ceil(sf.exp(-x))),
    "a pole": (-1, [(0, 5)], lambda x: -1 / floor(x)),
    "a big-M": (
        10.001,
        [(0, 1e12), (0, 9), (0, 1e12)],
        lambda x, y, z: 10 * ceil(x / 1e12) + 20 * ceil(z / 1e12) + x,
        lambda x, y, z: x + y + z >= 9.001,
    ),
}


@pytest.mark.parametrize("case", AT_JUMPS.values(), ids=list(AT_JUMPS))
def test_an_optimum_at_a_jump_is_proven(case):
    result = solved(*case[1:])
    assert (result.status, result.objective) == ("optimal", pytest.approx(case[0], rel=1e-4))


@pytest.mark.parametrize("factor", [0.3, 1 / 0.7, 1 / 49, 0.07])
def test_the_point_is_on_its_step_in_plain_floats(factor):
    result = solved([(0, 1000)], lambda x: x, lambda x: floor(factor * x) >= 3)
    assert result.objective == pytest.approx(3 / factor) and math.floor(factor * result.x["x"]) == 3


def test_a_limit_that_no_point_attains_is_named():
    for limit, cost, row in (
        (-3, lambda x: -x, lambda x: floor(x) <= 2),
        (0, lambda x: x, lambda x: ceil(x) >= 1),
    ):
        result = solved([TEN], cost, row)
        assert result.status == "optimal" and 0 < result.objective - limit < 1e-6
        assert "just short of a jump" in result.reason


def test_statuses_without_an_optimum():
    assert solved([TEN], lambda x: x, lambda x: x - floor(x) >= 1).status == "infeasible"
    assert solved([(None, None)], floor).status == "unbounded"
    result = solved([(0, 180)], lambda x: floor(sf.sin(x * math.pi / 180)))
    assert (result.status, result.objective) == ("unproven", 0) and "jump" in result.reason


def test_rounded_numbers_and_parameters_mean_their_fractions():
    model = sf.Model()
    n, p = model.integer("n", 1, 9), model.parameter("p", 0.3)
    model.minimize(floor(0.3 / 0.1 * n) + 1e6 * floor(p / 0.1))
    assert pickle.loads(pickle.dumps(model)).solve().objective == 3_000_003


def test_a_quotient_of_long_integers_is_exact():
    model = sf.Model()
    n = model.integer("n", 10**14 - 1, 10**14 - 1)
    model.minimize(floor(n / 10**7))
    assert model.solve().objective == 10**7 - 1


@pytest.mark.parametrize(("kind", "exact"), [(Floor, math.floor), (Ceil, math.ceil)])
def test_steps_over_a_divisor_have_exact_ranges_and_their_hull(kind, exact):
    draws = Random(0)
    for _ in range(100):
        function, (lower, upper) = kind(draws.randint(2, 7)), sorted(draws.sample(range(-20, 20), 2))
        values = {n: exact(Fraction(n, function.divisor)) for n in range(lower, upper + 1)}
        assert function.image(lower, upper) == (values[lower], values[upper])
        level = draws.choice([*values.values()])
        step = [n for n in values if values[n] == level]
        assert function.preimage(level, level, lower, upper) == (step[0], step[-1])
        for sign, ends in [
            (s, e) for s in (-1, 1) for e in ((lower, upper), (lower, math.inf), (-math.inf, upper))
        ]:
            slope, side = function.tangent(draws.uniform(lower, upper), *ends, sign)
            gap = min(sign * (value - slope * n - side) for n, value in values.items())
            assert gap >= 0 and (gap < 1e-12 or ends != (lower, upper))


def test_only_pure_numbers_have_a_whole_part():
    model = sf.Model()
    length, angle = model.continuous("length", 1, 5, units="m"), model.continuous("angle", units="degree")
    for x in (length, angle):
        with pytest.raises(sf.ModelError, match="the argument of floor must"):
            floor(x)
    model.maximize(floor(length / model.parameter("pitch", 300, units="mm")))
    assert model.solve().objective == 16
