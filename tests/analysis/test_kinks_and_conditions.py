"""The analyses of models with conditions, curves and steps."""

import itertools
import random

import numpy as np
import pytest

import signofrac as sf
from signofrac import ceil, floor, implies, interp, where
from signofrac.analysis.sensitivity.sensitivities import duals

XS, YS = np.array([0, 3, 10]), [0, 6, 7]
# Each gives a cost, and perhaps constraints, in x from 0 to 10 `unit`, y, and the parameter p near 3.
SHAPES = {
    "either-or": lambda x, y, p, unit: (
        (x / unit - 2.4) ** 2 + y,
        (x <= unit) | ((x >= p * unit) & (y >= p - 1)),
    ),
    "jump of where": lambda x, y, p, unit: (where(x >= p * unit, x / unit / 2, 10 - x / unit),),
    "where in a side": lambda x, y, p, unit: (-x / unit, x <= where(p >= 2, 2 * unit * p, unit)),
    "corner": lambda x, y, p, unit: (p * x / unit / 3 - interp(x, XS * unit, YS),),
    "corner in a constraint": lambda x, y, p, unit: (x / unit - p * y / 3, y <= interp(x, XS * unit, YS)),
    "end of a step": lambda x, y, p, unit: (5 * ceil(x / (p * unit)) + (x / unit - 2 * p - 1) ** 2,),
    "on a step": lambda x, y, p, unit: (floor(p + 0.5) * y + p * x / unit, x * y >= unit),
    "wave": lambda x, y, p, unit: (sf.sin(p * x / unit) + x / unit / 10 + sf.hypot(y, p),),
}


def built(shape, value, unit=1.0):
    m = sf.Model()
    x, y = m.continuous("x", 0, 10 * unit), m.continuous("y", 0, 10)
    cost, *constraints = shape(x, y, m.parameter("p", value), unit)
    m.minimize(cost)
    for constraint in constraints:
        m.subject_to(constraint)
    return m


def one_sided(model, step=1e-3):
    value = model.parameters["p"].value
    below, at, above = model.sweep({"p": [value - step, value, value + step]}, time_limit=20).values()
    return (at - below) / step, (above - at) / step


@pytest.mark.parametrize(("seed", "name"), list(enumerate(SHAPES)))
def test_rates_agree_with_finite_differences_in_any_units(seed, name):
    value = random.Random(seed).uniform(2.8, 3.2)
    expected = np.mean(one_sided(built(SHAPES[name], value)))
    for unit in (1.0, 1e-6):
        model = built(SHAPES[name], value, unit)
        report = model.sensitivities(time_limit=20)
        assert report.parameters["p"].derivative == pytest.approx(expected, rel=5e-3)
        assert list(duals(model, report.result)[0]) == list(model.constraints)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y, p, _: (-interp(x, XS, YS), x <= p),
        lambda x, y, p, _: (interp(x, XS, YS), x >= p),
        lambda x, y, p, _: (interp(p, XS, YS) + x,),
    ],
)
def test_at_a_corner_the_range_is_that_of_the_two_slopes(shape):
    effect = (model := built(shape, 3.0)).sensitivities().parameters["p"]
    assert effect.derivative is None and effect.range == pytest.approx(sorted(one_sided(model)), rel=1e-3)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y, p, _: (ceil(p) + x,),
        lambda x, y, p, _: (floor(x) + x, x >= p),
        lambda x, y, p, _: (where(p >= 3, 1.0, 2.0) + x,),
        lambda x, y, p, _: (floor((p * 0.1) / 0.1) * (x + 1),),
    ],
)
def test_a_parameter_at_a_jump_has_no_derivative(shape):
    report = (model := built(shape, 3.0)).sensitivities()
    least, greatest = report.parameters["p"].range
    assert all(least - 1e-6 <= rate <= greatest + 1e-6 for rate in one_sided(model))
    assert "end of a step" in report.notes[0]


def test_a_condition_is_reported_by_the_comparison_that_decides_it():
    m = sf.Model()
    x, b = m.continuous("x", 0, 10, units="mm"), m.binary("b")
    m.minimize((x.magnitude - 2.4) ** 2 + b)
    m.subject_to((x <= 1 * x.units) | (x >= 3 * x.units), name="zone")
    m.subject_to(implies(b, x >= 8 * x.units), name="option")
    result = m.solve()
    zone, option = result.constraints.values()
    assert (zone.of, zone.relation, zone.limit, zone.is_tight) == ("x", ">=", 3, True)
    assert result["zone"].m_as("cm") == pytest.approx(0.3)
    assert (option.of, option.holds, option.is_tight) == ("b", True, False) and "holds by b" in str(result)
    assert list(m.sensitivities(result).constraints) == ["zone"]
    assert "switched by a binary" in str(m.explain())
    with pytest.raises(sf.ModelError, match="zone is a condition"):
        m.solve(soft={"zone": 1})


@pytest.mark.parametrize("seed", range(3))
def test_a_compromise_and_its_alternatives_with_jumps_agree_with_enumeration(seed):
    a, c, d = (random.Random(seed).uniform(low, low + 1) for low in (1, 2, 1.2))

    def costs(n, k, choose, step):
        return choose(n >= 3, a * n, 9 - n) + k * c, -step(n * k / d) - k / 8

    m = sf.Model()
    n, k = m.integer("n", 1, 5), m.integer("k", 1, 4)
    for cost in costs(n, k, where, floor):
        m.minimize(cost)
    m.subject_to((n <= 3) | (k <= 2))
    grid = [point for point in itertools.product(range(1, 6), range(1, 5)) if point[0] <= 3 or point[1] <= 2]
    values = np.array([costs(*point, np.where, np.floor) for point in grid], dtype=float)
    levels = ((values.max(axis=0) - values) / np.ptp(values, axis=0)).min(axis=1)
    designs = m.alternatives(3, time_limit=20)
    assert [design.objective for design in designs] == pytest.approx(sorted(levels)[:-4:-1], rel=1e-4)


def test_the_height_of_a_step_is_no_rounding_error():
    m = sf.Model()
    x, y = m.continuous("x", 0, 10), m.continuous("y", 0, 10)
    m.minimize(x + y, name="f")
    m.maximize(x + floor(y), name="g")
    result = m.solve(time_limit=20)
    assert result.ranges["g"] == pytest.approx((20, 0), abs=1e-3)
    assert result.objective == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("bounds", "constraint", "moved"),
    [
        ((1.5, 2.5), lambda x: (x <= 1) | (x >= 3), 3),
        ((2, 12), lambda x: (100 / x <= 2) | (x >= 80), 50),
        ((1, 1.5), lambda x: sf.tan(x) <= -1, -np.pi / 4),
        ((1, 2.5), lambda x: floor(x) >= 3, 3),
        ((2.5, 4), lambda x: floor(x) <= 1, 2),
        ((2, 12), lambda x: where(x >= 1, 1 / x, x) <= -1, -1),
        ((1, 4), lambda x: interp(x, [0, 2, 6], [1, 3, 9]) >= 7.5, 5),
    ],
)
def test_a_relaxation_mends_the_model_on_its_own_side_of_the_poles(bounds, constraint, moved):
    m = sf.Model()
    m.subject_to(constraint(m.continuous("x", *bounds)), name="rule")
    conflict = m.conflict(relax="x", time_limit=20)
    assert conflict.constraints == ["rule"] and conflict.irreducible
    assert [move.new for move in conflict.relaxation] == pytest.approx([moved], rel=1e-3)
    assert conflict.mended().solve().status == "optimal"


def test_conditions_conflict_as_they_were_written_and_are_not_moved():
    m = sf.Model()
    n, b = m.integer("n", 2, 12), m.binary("b")
    m.subject_to(implies(b, 100 / n <= 2), name="load")
    m.subject_to(b >= 1, name="wanted")
    conflict = m.conflict()
    assert "b == 1 ==> 100/n <= 2\n" in str(conflict)
    assert [move.name for move in conflict.relaxation] == ["wanted"]
    assert conflict.mended().solve().status == "optimal"
    assert "limits inside conditions are not moved" in m.conflict(relax="load").reason
