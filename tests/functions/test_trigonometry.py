"""Angles: their units, their periods, the poles of tan, and values in many digits."""

import math
from decimal import Context, Decimal, localcontext

import numpy as np
import pytest

import signofrac as sf
from signofrac import cos, sin, tan
from signofrac.bench.scip import to_scip
from signofrac.functions import FUNCTIONS
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem

FREE = (None, None)


def model_of(ranges, cost, *rows):
    model = sf.Model()
    variables = [model.continuous(name, *ends) for name, ends in zip("xy", ranges, strict=False)]
    model.minimize(cost(*variables))
    model.subject_to(row(*variables) for row in rows)
    return model


def shubert(x):
    return sum(k * cos((k + 1) * x + k) for k in range(1, 6))


KNOWN = {
    "two periods": (-1.760173, [FREE], lambda x: sin(x) + sin(2 * x)),
    "a period far from zero": (-(2**0.5), [(1e6, None)], lambda x: sin(x) + cos(x)),
    "Hock and Schittkowski 9": (
        -0.5,
        [FREE] * 2,
        lambda x, y: sin(math.pi * x / 12) * cos(math.pi * y / 16),
        lambda x, y: 4 * x == 3 * y,
    ),
    "no period in the cost": (-1.958236, [(-100, 100)], lambda x: sin(x) + x / 100),
    "no period in a row": (-1, [(0, 100), (20, 30)], lambda x, y: sin(x), lambda x, y: x >= y),
    "no period under a root": (-1, [(-90, 90)], lambda x: sin(x) + 0 * sf.sqrt(x - 50)),
    "no common period": (-1.99945, [(0, 200)], lambda x: sin(x) + sin(2**0.5 * x)),
    "Shubert": (-186.7309, [(-10, 10)] * 2, lambda x, y: shubert(x) * shubert(y)),
    "a huge angle": (math.sin(1e23), [(1e23, 1e23)], sin),
    "roots of tan between its poles": (-7.725252, [(0, 10)], lambda x: -x, lambda x: tan(x) == x),
    "the end of a domain": (-math.pi / 2, [FREE], sf.asin),
    "the cut of arctan2": (-math.pi, [(-1, 1)] * 2, lambda x, y: -np.arctan2(y, x)),
    "small values of log1p": (-2.5e-13, [(1e-13, 1e-12)], lambda x: 1e12 * x * x - sf.log1p(x)),
    "small values of cbrt": (-1e-3, [(-1e-9, 1e-9)], sf.cbrt),
}


@pytest.mark.parametrize("case", KNOWN.values(), ids=list(KNOWN))
def test_known_optima_are_proven(case):
    result = model_of(*case[1:]).solve(node_limit=2000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(case[0], rel=1e-4))


@pytest.mark.parametrize(
    ("ends", "cost"), [((0, 3), tan), ((-1, 1), sf.log1p), (FREE, lambda x: x + sin(x)), (FREE, np.arctanh)]
)
def test_poles_and_rays_are_unbounded(ends, cost):
    assert model_of([ends], cost).solve(node_limit=2000).status == "unbounded"


def test_angles_may_be_in_degrees():
    model = sf.Model()
    angle = model.choice("angle", [30, 60, 90, 180], units="degree")
    model.subject_to(sin(angle) >= 0)
    model.maximize(tan(angle) - 2 * cos(angle))
    result = model.solve()
    assert (result.status, result.x["angle"]) == ("optimal", 180)  # 90 degrees is the pole
    with pytest.raises(sf.ModelError, match="argument of sin"):
        sin(model.continuous("length", units="m"))


def test_many_digits_agree_with_mpmath():
    mpmath = pytest.importorskip("mpmath")
    with localcontext(Context(prec=60)), mpmath.workdps(400):
        for name in ["sin", "cos", "tan", "atan", "asin", "acos", "sinh", "cosh", "asinh", "atanh", "log1p"]:
            is_bounded = name not in ("sin", "cos", "tan", "atan", "asinh")
            for x in [-0.999999, 1e-25, 0.5] + [math.pi, -1e5 / 3, 2.0**900] * (not is_bounded):
                ours = mpmath.mpf(str(FUNCTIONS[name].precise(Decimal(x))))
                assert abs(ours / getattr(mpmath, name)(x) - 1) < 1e-50, (name, x)


def test_other_methods_and_the_peer_agree_or_refuse():
    model = model_of([(0, 10)], lambda x: sin(x) + sin(10 * x / 3) + 0.01 * tan(x / 10))
    least = model.solve().objective
    assert model.solve(method="interval").objective == pytest.approx(least, rel=1e-4)
    assert to_scip(Problem.of(model)).solve(Options(time_limit=5)).objective == pytest.approx(least, rel=1e-4)
    with pytest.raises(sf.ModelError, match=r"sin\(x\) is not signomial"):
        model.solve(method="sos2")
    with pytest.raises(sf.ModelError, match="SCIP has no function atan"):
        to_scip(Problem.of(model_of([(0, 1)], sf.atan)))


def test_numbers_give_numbers():
    assert (sf.log10(1000), sf.cbrt(-8), sf.hypot(3, 4, 12), sf.floor(2.5)) == (3, -2, 13, 2)
    assert sin(np.array([0.0, 1.0])).dtype == float
    with pytest.raises(sf.ModelError, match=r"asin\(2\) has no finite real value"):
        sf.asin(2)
