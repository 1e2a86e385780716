"""Variables and parameters with units."""

import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError, between, exp, log, maximum, sqrt

pint = pytest.importorskip("pint")
u = pint.get_application_registry().get()


@pytest.fixture
def m():
    return Model()


def test_units_are_converted_and_results_come_back_in_them(m):
    width, height = m.continuous("width", 1, 500, units="cm"), m.continuous("height", 1 * u.inch, 2 * u.m)
    area = m.parameter("area", 0.25 * u.m**2)
    m.minimize((2 * (width + height)).to("mm"), name="edge")
    m.subject_to(width * height >= area, name="covers")
    result = m.solve()
    assert (result[width].units, result["height"].units, result["edge"].units) == (u.cm, u.inch, u.mm)
    assert [result[width].m, result[height].m_as("m"), result.objective] == pytest.approx(
        [50, 0.5, 2000], 1e-4
    )
    assert result[width / height].m_as("") == pytest.approx(1, rel=1e-3)
    assert json.loads(json.dumps(result.to_dict()))["units"] == {
        "x": {"width": "cm", "height": "in"},
        "objectives": {"edge": "mm"},
    }
    assert "objective  2000 mm" in str(result)

    report = m.sensitivities(result)
    assert report.constraints["covers"].multiplier == pytest.approx(4000, rel=1e-4)  # mm per m^2
    assert ">= 0.25 m^2" in str(report)
    area.value = 10_000 * u.cm**2
    assert area.value == 1 * u.m**2
    assert m.solve(start={width: 1 * u.m, height: 2 * u.m}, node_limit=0).objective == pytest.approx(6000)
    points = m.sweep({area: [100, 400] * u.cm**2})
    assert points.values().m_as("m") == pytest.approx([0.4, 0.8], rel=1e-4)
    assert points.values(width).m_as("m") == pytest.approx([0.1, 0.2], rel=1e-2)
    assert "area [m^2]" in points.to_csv()


MISTAKES = {
    "x + t": r"cannot add these: x is in m \(\[length\]\), and t is in s",
    "x - 1": "cannot subtract.*1 has no dimension",
    "n + x": "n has no dimension",
    "x <= 2": "cannot compare",
    "2 * u.s >= x": "cannot compare",
    "n <= 2 * u.s": "cannot compare",
    "n * u.m == 2 * u.s": "cannot compare",
    "x**2 == x": r"x\^2 is in m\^2",
    "between(1 * u.m, x, 2 * u.s)": "cannot compare",
    "exp(x)": "argument of exp must have no dimension",
    "np.log(x)": "argument of log",
    "maximum(x, t)": "cannot take the maximum",
    "2**x": "an exponent must have no dimension",
    "x ** m.parameter('p', 2)": "not a fixed number",
    "x.to('kg')": "must be in kg",
    "x + u.Quantity(3, 'degC')": "do not start from zero",
    "x < 2 * u.m": "cannot be compared with <",
    "1 * u.m <= x <= 2 * u.m": "no truth value",
    "m.continuous('y', 1 * u.s, units='m')": "the lower bound of y must be in m",
    "m.continuous('y', units='metres per blink')": "the units of y.*cannot be read",
    "m.continuous('y', units='m/')": "cannot be read",
    "m.continuous('y', units=3)": "must be text",
    "m.continuous('y', units='degC')": "kelvin",
    "m.parameter('y', u.Quantity(3, 'dB'))": "give the level as a plain number",
    "m.choice('y', [1 * u.m, 2 * u.s])": "a value of y must be in m",
    "setattr(m.parameter('p', 1, units='m'), 'value', 2 * u.s)": "the value of p must be in m",
    "m.solve(start={x: 2 * u.s})": "the start of x must be in m",
}


@pytest.mark.parametrize("code", MISTAKES)
def test_a_mismatch_is_an_error_where_it_is_written(code, m):
    names = {
        "x": m.continuous("x", units="m"),
        "t": m.continuous("t", units="s"),
        "n": m.integer("n"),
        "m": m,
    }
    with pytest.raises(ModelError, match=MISTAKES[code]):
        eval(code, globals() | names)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, n: x + y - 3 * u.inch,
        lambda x, y, n: 3 * u.inch - n * y / 2,
        lambda x, y, n: u.mm * n + n * u.cm + (2 * u.ft) * n,
        lambda x, y, n: sqrt(x**2 + y**2) + np.hypot(x, y),
        lambda x, y, n: x**0.1 * x**0.2 / y**0.3 * u.m,
        lambda x, y, n: (1 + x / y) * abs(-x) * exp(y / x) * log(x / u.inch),
        lambda x, y, n: (x / y) ** 2 * 2 ** (y / x) * (u.m**2 / y),
        lambda x, y, n: maximum(x, y, 1 * u.inch) + np.minimum(x, y) + sum([x, y]),
        lambda x, y, n: np.float64(2) * x + n * (x * (50 * u.percent)),
    ],
)
def test_expressions_have_the_values_that_pint_gives(formula, m):
    x, y, n = m.continuous("x", 2, 2, units="m"), m.continuous("y", 30, 30, units="cm"), m.integer("n", 3, 3)
    expected = formula(2 * u.m, 30 * u.cm, 3).m_as("m")
    assert m.solve()[formula(x, y, n)].m_as("m") == pytest.approx(expected, rel=1e-12)


def test_arrays_catalogues_and_bounds_from_parameters(m):
    longest = m.parameter("longest", 1, units="m")
    sizes = m.continuous("size", [1, 2, 3] * u.cm, longest, shape=3)
    gauge = m.choice("gauge", [1 * u.mm, 0.2 * u.cm, 1 * u.inch])
    prices = np.array([1.0, 2.0, 3.0]) / u.m
    m.maximize(prices @ sizes - (sizes * prices).sum() / 2 + gauge / u.m)
    m.subject_to(sizes <= [0.5, 2, 2] * u.m, [0, 0, 0] * u.m <= np.sqrt(sizes * gauge), name="cap")
    m.subject_to(between(0, gauge, 1 * u.cm), sizes[0] >= 0)
    result = m.solve()
    assert result[sizes].m_as("m") == pytest.approx([0.5, 1, 1], rel=1e-3) and result[gauge] == 2 * u.mm
    assert result.objective == pytest.approx(2.752, rel=1e-4)
    assert [value.units for value in result[[gauge, 1 / gauge]]] == [u.mm, u.mm**-1]


def test_a_registry_of_ones_own(m):
    own = pint.UnitRegistry()
    own.define("USD = [money]")
    x = m.continuous("x", 1, 2, units=own.kg)
    heat = m.continuous("heat", own.Quantity(20, "degC"), 400, units="K")
    m.minimize(x * (3 * own("USD/lb")) + m.parameter("rate", 0.01 * own("USD/K")) * heat, name="cost")
    m.subject_to(x >= 1500 * u.g)
    result = m.solve()
    assert (result["cost"] + 0 * own.USD).m == pytest.approx(4.5 / 0.45359237 + 2.9315)
    assert pickle.loads(pickle.dumps(m)).solve().to_dict()["units"]["objectives"] == {"cost": "USD"}
    assert copy.deepcopy(result)["cost"] == result["cost"]


def test_a_conflict_speaks_in_units_and_a_model_is_saved_in_plain_numbers(m, tmp_path):
    x = m.continuous("x", 0, 90, units="cm")
    m.subject_to(x >= 1 * u.m, name="long")
    assert "constraint long  >= 1 m  >= 0.9 m" in str(m.conflict())
    m.write(tmp_path / "m.mod")
    assert signofrac.read(tmp_path / "m.mod").conflict().relaxation[0].new == 0.9


def test_models_without_units_load_nothing_for_them_and_a_missing_pint_is_named():
    script = """if True:
        import sys, signofrac
        m = signofrac.Model()
        m.minimize(signofrac.sqrt(m.continuous("x", 1, 2)) * m.parameter("p", 1))
        print(m.solve()["x"], [name for name in sys.modules if "pint" in name or "measured" in name])
        sys.modules["pint"] = None
        m.continuous("y", units="m")"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert ran.stdout == "1.0 []\n" and "signofrac[units]" in ran.stderr


def test_ranges_limits_and_soft_constraints_take_quantities(m):
    x = m.continuous("x", 1, 9, units="m")
    m.minimize(x, name="length")
    m.maximize(x / u.m, name="reach")
    m.subject_to(x <= 4 * u.m, name="room")
    assert m.solve(limits={"length": 250 * u.cm})[x].m == pytest.approx(2.5)
    assert m.solve(limits={"reach": 300 * u.percent})[x].m == pytest.approx(3)
    plain = m.solve(ranges={"length": (3, 9)}, soft={"room": 2})
    for ends in ((300 * u.cm, 9), [300, 900] * u.cm):
        result = m.solve(ranges={"length": ends}, soft={"room": 200 * u.cm})
        assert (result.x, result.preferences) == (plain.x, plain.preferences)
    for keywords, message in [
        ({"limits": {"length": 2 * u.s}}, "the value for length must be in m"),
        ({"limits": {"reach": 2 * u.m}}, "must have no dimension"),
        ({"limits": {"span": 2 * u.m}}, "no objective named span; it has length and reach"),
        ({"soft": {"room": u.Quantity(5, "degC")}}, "must be a difference"),
    ]:
        with pytest.raises(ModelError, match=message):
            m.solve(**keywords)


def test_a_model_outlasts_a_change_of_the_application_registry(m):
    """As when GPkit is imported halfway through a script."""
    x = m.continuous("x", 1, 5, units="m")
    pint.set_application_registry(pint.UnitRegistry())
    y = m.continuous("y", 1, 500, units="cm")
    m.minimize(x + y)
    m.subject_to(x * y >= 4 * u.m**2)
    assert m.solve()[x + y].m_as("m") == pytest.approx(4, rel=1e-4)
