"""Multipliers and the effects of parameters, against finite differences and closed forms."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError, maximum, minimum, sqrt
from signofrac.analysis.rewriting import variant
from signofrac.cli import main
from signofrac.modeling.expression import Constant, Power, Sum, postorder

DESIGNS = [
    "bulkhead",
    "coil_spring",
    "i_beam",
    "pressure_vessel",
    "speed_reducer",
    "stepped_cantilever",
    "tension_spring",
    "three_bar_truss",
    "welded_beam",
]


def with_parameters(model, count):
    """The model with some of its coefficients and exponents, chosen at random, as parameters."""
    roots = [
        *(o.expression for o in model.objectives.values()),
        *(r.body for r in model.constraints.values()),
    ]
    nodes = list(postorder(roots))
    whole = {id(node.args[1]) for node in nodes if isinstance(node, Power) and node.args[1].value % 1 == 0}
    numbers = [node for node in nodes if isinstance(node, Constant | Sum) and id(node) not in whole]
    chosen = {id(numbers[k]) for k in np.random.default_rng(1).permutation(len(numbers))[:count]}
    new = {}
    for node in nodes:
        new[id(node)] = node.with_args([new[id(arg)] for arg in node.args]) if node.args else node
        if id(node) in chosen:
            new[id(node)] = new[id(node)] * model.parameter(f"p{len(model.parameters)}", 1.0)
    model.constraints = {k: replace(r, body=new[id(r.body)]) for k, r in model.constraints.items()}
    model.objectives = {k: replace(o, expression=new[id(o.expression)]) for k, o in model.objectives.items()}
    return model


def differences(changed, step, report):
    """The objective's slopes to each side, from global solves, where the discrete choices stay."""
    slopes = []
    for move in (-step, step):
        result = changed(move).solve()
        if result.status == "optimal" and all(result.x[name] == v for name, v in report.fixed.items()):
            slopes.append((result.objective - report.result.objective) / move)
    return slopes


def assert_agrees(span, slopes, scale):
    assert slopes
    if span[0] == span[1] and len(slopes) == 2:
        assert np.mean(slopes) == pytest.approx(span[0], rel=2e-3, abs=2e-5 * scale)
    else:
        room = 1e-3 * scale + 0.01 * max(map(abs, slopes))
        assert all(span[0] - room <= slope <= span[1] + room for slope in slopes)


@pytest.mark.parametrize("name", DESIGNS)
def test_rates_agree_with_finite_differences_of_global_solves(name, models):
    model = with_parameters(signofrac.read(models / "design" / f"{name}.mod"), count=3)
    if name == "bulkhead":  # its rows vanish with its size, so a speck of it meets them within tolerance
        model = variant(model, bounds={"h": (1, 100)})
    report = model.sensitivities()
    size = abs(report.result.objective)
    assert report.result.status == "optimal" and report.constraints and len(report.parameters) >= 2

    for key, effect in report.parameters.items():
        value = model.parameters[key].value
        slopes = differences(lambda move, k=key, v=value: variant(model, {k: v + move}), 1e-5 * value, report)
        assert_agrees(effect.range, slopes, size / value)

    def row_moved(key, move):
        other, row = model.copy(), model.constraints[key]
        other.constraints[key] = replace(row, lower=row.lower + move, upper=row.upper + move)
        return other

    def bound_moved(key, move):
        variable = model.variables[key]
        return variant(model, bounds={key: (variable.lower + move, variable.upper + move)})

    for table, moved in ((report.constraints, row_moved), (report.bounds, bound_moved)):
        for key, tight in table.items():
            unit = (
                size / abs(tight.multiplier) if tight.multiplier else 1.0
            )  # moves the objective by its size
            step = 1e-5 * min(unit, abs(tight.limit) or 1e4)
            slopes = differences(lambda move, key=key, moved=moved: moved(key, move), step, report)
            assert_agrees(tight.range, slopes, size / unit)


def box(sense="min"):
    """The least surface of a box of given volume is 6 V^(2/3)."""
    m = Model()
    x = m.continuous("x", 0.1, 10, shape=3)
    volume, price, idle = m.parameter("volume", 8), m.parameter("price", 3), m.parameter("idle", 1)
    area = price * 2 * (x[0] * x[1] + x[1] * x[2] + x[0] * x[2])
    m.minimize(area) if sense == "min" else m.maximize(-area)
    m.subject_to(np.prod(x) >= volume, name="holds")
    m.subject_to(x[0] <= 5 * idle, name="slack")
    return m


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_elasticities_are_the_exponents_of_a_power_law_largest_first(sense, sign):
    report = box(sense).sensitivities()
    assert list(report.parameters) == ["price", "volume", "idle"]
    assert [e.elasticity for e in report.parameters.values()] == pytest.approx(
        [sign, sign * 2 / 3, 0], abs=1e-6
    )
    assert list(report.constraints) == ["holds"] and not report.bounds and not report.notes
    assert report.constraints["holds"].multiplier == pytest.approx(sign * 6, rel=1e-6)


def test_they_are_of_the_given_result_whatever_the_parameters_are_later():
    m = box()
    result = m.solve()
    m.parameters["volume"].value = 27
    assert m.sensitivities(result).parameters["volume"].derivative == pytest.approx(6, rel=1e-6)
    assert m.parameters["volume"].value == 27
    m.subject_to(m.variables["x[0]"] >= 4)
    with pytest.raises(ModelError, match="solve it again"):
        m.sensitivities(result)


def test_a_rough_point_is_refined_first():
    m = box()
    rough = replace(m.solve(), x={"x[0]": 2.02, "x[1]": 2.0, "x[2]": 1.9803})
    rough = replace(rough, objective=rough[m.objectives["f1"].expression])
    assert m.sensitivities(rough).constraints["holds"].multiplier == pytest.approx(6, rel=1e-4)


def test_parameters_in_bounds_exponents_and_equalities():
    m = Model()
    least, power, total = m.parameter("least", 2), m.parameter("power", 1.5), m.parameter("total", 5)
    x, y = m.continuous("x", least, 9), m.continuous("y", -9, 9)
    m.minimize(x**power - y / 2)
    m.subject_to(x + y == total, name="sum")
    report = m.sensitivities()
    derivatives = {name: effect.derivative for name, effect in report.parameters.items()}
    assert derivatives == pytest.approx(
        {"least": 1.5 * 2**0.5 + 0.5, "power": 2**1.5 * math.log(2), "total": -0.5}
    )
    assert (report.constraints["sum"].side, report.bounds["x"].side) == ("equal", "lower")


def test_two_constraints_for_one_job_have_a_range_of_multipliers():
    m = Model()
    x, a, both = m.continuous("x", 0, 9), m.parameter("a", 2), m.parameter("both", 1)
    m.minimize(3 * x)
    m.subject_to(x >= a * both, name="one")
    m.subject_to(x**2 >= 4 * both**2, name="other")
    report = m.sensitivities()
    assert report.constraints["one"].multiplier is None
    assert report.constraints["one"].range == pytest.approx((0, 3))
    assert report.parameters["a"].elasticity is None
    assert report.parameters["a"].range == pytest.approx((0, 3))
    assert report.parameters["both"].elasticity == pytest.approx(1)  # the same for all the multipliers
    assert "not unique: from 0 to 3" in str(report)


@pytest.mark.parametrize("form", ["objective", "equality", "minimum", "abs"])
def test_a_tie_in_a_maximum_has_a_rate(form):
    m = Model()
    x, a = m.continuous("x", 0.1, 9), m.parameter("a", 4)  # the optimum is sqrt(a)
    if form == "objective":
        m.minimize(maximum(x, a / x))
    elif form == "minimum":
        m.minimize(-minimum(-x, -a / x, 7))
    elif form == "abs":
        m.minimize((x + a / x + abs(x - a / x)) / 2)
    else:
        m.minimize(t := m.continuous("t", 0, 99))
        m.subject_to(t == maximum(x, a / x))
    assert m.sensitivities().parameters["a"].elasticity == pytest.approx(0.5, rel=1e-5)


def test_a_tie_that_the_objective_would_break_has_a_range():
    m = Model()
    a = m.parameter("a", 1)
    x, y = m.continuous("x", 0, a), m.continuous("y", 0, 1)
    m.maximize(maximum(x, y) + x + y)  # its slopes in a are 1 and 2
    low, high = m.sensitivities().parameters["a"].range
    assert low <= 1 + 1e-9 and high >= 2 - 1e-9


@pytest.mark.parametrize("case", ["square", "circles"])
def test_constraints_that_only_touch_have_no_multipliers(case):
    m = Model()
    x, y, a = m.continuous("x", -2, 2), m.continuous("y", -2, 2), m.parameter("a", 1)
    m.minimize(5 + y)
    if case == "square":
        m.subject_to((y - 1) ** 2 <= a - 1)
    else:
        m.subject_to((x - 1) ** 2 + y**2 <= a, (x + 1) ** 2 + y**2 <= 1)
    report = m.sensitivities(node_limit=300)
    assert report.parameters["a"].range is None
    assert report.constraints and all(tight.range is None for tight in report.constraints.values())
    assert "no multipliers exist" in report.notes[-1]


def test_an_infinite_slope_at_a_bound_spoils_only_that_bound():
    m = Model()
    x, y, a = m.continuous("x", 0, 1), m.continuous("y", 0, 9), m.parameter("a", 2)
    m.minimize(3 * sqrt(x) + y)
    m.subject_to(x + y >= a)
    report = m.sensitivities()
    assert report.bounds["x"].range is None and "does not exist" in str(report)
    assert report.parameters["a"].derivative == pytest.approx(1)


def test_an_objective_of_zero_has_derivatives_but_no_percent_changes():
    m = Model()
    x, a, b = m.continuous("x", -5, 5), m.parameter("a", 1.3), m.parameter("b", 2)
    m.minimize(1e6 * (x - a) ** 2 + b - 2)
    report = m.sensitivities()
    assert report.parameters["b"].derivative == 1 and report.parameters["b"].elasticity is None
    assert report.notes == ["the objective is zero, so it has no percent change"]


def in_units(case, units):
    """A model with its optimum and its ranges of derivatives. `units` are for x, y, f, a and constraints."""
    ux, uy, uf, ua, uc = units
    m = Model()
    x = m.continuous("x", None if case == "kink at zero" else 0) / ux
    y, n, a = m.continuous("y") / uy, m.integer("n", 0, 9), m.parameter("a", 2 * ua) / ua
    objective, constraints, point, span = {
        "small": (x + y, [x * y >= a * a, y >= 0.1, x <= 2.001], (2, 2, 0), (2, 2)),
        "kink at zero": (y, [y >= a + x, y >= 1 + a / 2 - 3 * x], (1e-17, 2, 0), (0.875, 0.875)),
        "all zero": (3 * y - x, [y >= x + a - 2], (0, 0, 0), (3, 3)),
        "flat zero": ((x - 1.3) ** 4 + (y - a) ** 2, [], (1.3001, 2, 0), (0, 0)),
        "discrete": (n + y, [n >= a, y >= a], (0, 2, 2), (1, math.inf)),
    }[case]
    m.minimize(uf * objective)
    m.subject_to(*(signofrac.between(c.lower * uc, c.body * uc, c.upper * uc) for c in constraints))
    x = dict(zip("xyn", (point[0] * ux, point[1] * uy, point[2]), strict=True))
    result = signofrac.Result(status="optimal", x=x, parameters={"a": 2 * ua}, method="", nodes=0, seconds=0)
    return m, replace(result, objective=result[m.objectives["f1"].expression]), span


@pytest.mark.parametrize("case", ["small", "kink at zero", "all zero", "flat zero", "discrete"])
def test_rates_are_the_same_in_any_units(case):
    model, result, span = in_units(case, [1] * 5)
    plain = model.sensitivities(result)
    for units in 10.0 ** np.random.default_rng(0).integers(-12, 10, (20, 5)):
        units[3] = 2.0 ** round(math.log2(units[3]))  # which leaves a exactly 2
        model, result, _ = in_units(case, units.tolist())
        report = model.sensitivities(result)
        assert np.array(report.parameters["a"].range) * units[3] / units[2] == pytest.approx(span, abs=1e-7)
        assert (report.constraints.keys(), report.bounds.keys(), report.notes) == (
            plain.constraints.keys(),
            plain.bounds.keys(),
            plain.notes,
        )


def test_a_thousand_variables_without_bounds_of_which_some_are_not_determined():
    m, sizes = Model(), np.logspace(-3, 3, 334)
    x, y, spare = (m.continuous(name, shape=len(sizes), positive=True) for name in ("x", "y", "spare"))
    m.minimize((x / sizes + y * sizes).sum())
    m.subject_to(x * y >= m.parameter("area", 4), name="covers")
    m.subject_to(spare >= x, name="idle")
    point = dict(zip(m.variables, np.hstack([2 * sizes, 2 / sizes, 1e9 * sizes]).tolist(), strict=True))
    result = signofrac.Result(
        status="optimal", x=point, parameters={"area": 4}, method="", nodes=0, seconds=0
    )
    report = m.sensitivities(replace(result, objective=4.0 * len(sizes)))
    assert report.parameters["area"].elasticity == pytest.approx(0.5)
    assert [tight.multiplier for tight in report.constraints.values()] == pytest.approx([0.5] * len(sizes))
    assert not report.bounds and not report.notes


def test_a_tiny_objective_in_discrete_variables_is_not_zero():
    m = Model()
    m.minimize(m.parameter("farads", 1e-12) * m.integer("n", 2, 5))
    assert m.sensitivities().parameters["farads"].elasticity == pytest.approx(1)


def test_a_result_of_another_tiny_objective_is_refused():
    m = Model()
    x = m.continuous("x", 1, 2)
    m.minimize(1e-13 * x, name="f")
    result = m.solve()
    m.objectives["f"] = replace(m.objectives["f"], expression=2e-13 * x)
    with pytest.raises(ModelError, match="solve it again"):
        m.sensitivities(result)


def test_models_without_an_optimum_or_an_objective():
    m = box()
    m.parameters["volume"].value = 1e4
    report = m.sensitivities()
    assert report.result.status == "infeasible" and not report.parameters and "no optimum" in str(report)
    m.minimize(m.variables["x[0]"])
    assert m.sensitivities().result.status == "infeasible"
    m.objectives.clear()
    with pytest.raises(ModelError, match="need an objective"):
        m.sensitivities()


def test_the_command(tmp_path, capsys):
    path = tmp_path / "m.mod"
    path.write_text("param a := 4; var x >= 0.1; var n integer >= 0; minimize f: x + a/x + n; c: n >= 1;")
    assert main(["sensitivities", str(path), "--set", "a=9", "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["fixed"] == {"n": 1}
    assert content["parameters"]["a"]["elasticity"] == pytest.approx(3 / 7, rel=1e-5)
    assert content["constraints"]["c"] == {
        "side": "lower",
        "limit": 1,
        "multiplier": None,
        "range": [0, None],
    }
    report = signofrac.read(path).sensitivities()
    assert pickle.loads(pickle.dumps(report)).to_dict() == report.to_dict()


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_pyomo_suffixes_and_sol_files_get_the_multipliers(sense, sign, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    pytest.importorskip("signofrac.pyomo")
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(bounds=(0.1, 9)), pyo.Var(bounds=(0.1, 9)), pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=sign * (m.x + m.y + 3 * m.z), sense=getattr(pyo, sense))
    m.area, m.slack = pyo.Constraint(expr=m.x * m.y >= 4), pyo.Constraint(expr=m.x <= 8)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("signofrac").solve(m)
    assert [m.dual[m.area], m.dual[m.slack]] == pytest.approx([sign * 0.5, 0], abs=1e-6)
    assert [m.rc[m.x], m.rc[m.z]] == pytest.approx([0, sign * 3], abs=1e-6)

    m.write(str(tmp_path / "m.nl"))
    assert main([str(tmp_path / "m"), "-AMPL"]) == 0
    numbers = (tmp_path / "m.sol").read_text().splitlines()[-6:-1]
    assert [*map(float, numbers)] == pytest.approx([sign * 0.5, 0, 2, 2, 1], abs=1e-5)


def test_a_limit_with_variables_prints_as_in_the_result():
    model = Model()
    x, y = model.continuous("x", 0, 9), model.continuous("y", 0, 3)
    model.maximize(x)
    model.subject_to(x <= 2 * y, name="ratio")
    report = model.sensitivities()
    assert "constraint ratio <= 6 1" in " ".join(str(report).split())
    assert report.constraints["ratio"].limit == 0
