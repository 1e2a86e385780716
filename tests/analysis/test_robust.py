"""Robust solves whose answers are known in closed form."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pint
import pytest

import signofrac as sf
from signofrac.bench.studies.robust import design_model, geometric_program
from signofrac.cli import main

Q = pint.Quantity


def small(lower=0, upper=10, p=1.0):
    model = sf.Model()
    return model, model.continuous("x", lower, upper), model.parameter("p", p)


def assert_proven(result, value):
    assert result.status == "optimal", result.reason
    assert result.objective == pytest.approx(value, rel=1.1e-4)
    assert min(result.objective, result.bound) - 1e-7 * abs(value) <= value
    assert value <= max(result.objective, result.bound) + 1e-7 * abs(value)


def test_each_constraint_has_a_worst_case_of_its_own():
    model, x, p = small(p=2)
    y = model.continuous("y", 0, 10)
    model.minimize(x + y, "f")
    model.subject_to(x >= p, name="rising")
    model.subject_to(sf.between(6, y * p, 30), name="falling")
    result = model.solve(uncertain={p: (1, 3)})
    assert_proven(result, 9)
    own = result.robustness
    assert own.scenarios == {"rising": {"p": 3}, "falling": {"p": 1}}
    assert (own.nominal.objective, own.price) == pytest.approx((5, 4), rel=1e-6)
    assert all(entry.is_tight for entry in result.constraints.values()) and p.value == 2


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_worst_case_that_moves_with_the_design(unit):
    """The tangents of a circle: the design must stay inside all of them."""
    model = sf.Model()
    x, y, angle = (
        model.continuous("x", 0, 2 * unit),
        model.continuous("y", 0, 2),
        model.parameter("angle", 0.2),
    )
    model.maximize((3 * x / unit + 4 * y) * unit)
    model.subject_to((x / unit * sf.cos(angle) + y * sf.sin(angle)) / unit <= 1 / unit)
    result = model.solve(uncertain={angle: (0, 1.5)})
    assert_proven(result, 5 * unit)
    assert math.hypot(result[x] / unit, result[y]) <= 1 + 2e-8


def test_the_best_line_through_a_curve():
    model = sf.Model()
    a, b, t = (
        model.continuous("a", -5, 5),
        model.continuous("b", -5, 5),
        model.parameter("t", 0, uncertain=(0, 1)),
    )
    model.minimize(abs(t**2 - a * t - b))
    assert_proven(model.solve(), 0.125)


def test_an_integer_may_meet_a_worst_case_inside_exactly():
    model = sf.Model()
    n, p = model.integer("n", 0, 9), model.parameter("p", 0.2, uncertain=(0, 1))
    model.minimize(n)
    model.subject_to(n >= 12 * p * (1 - p))
    assert_proven(model.solve(), 3)


def test_a_big_m_earns_no_tolerance():
    model, x, p = small()
    on = model.binary("on")
    model.minimize(x + 100 * (1 - on))
    big = model.parameter("big", 1e6)
    model.subject_to(p * (3 - p) - x + big * on <= big)
    assert_proven(model.solve(uncertain={p: (0, 2)}), 2.25)
    big.value = 1e12
    result = model.solve(uncertain={p: (0, 2)}, node_limit=300)
    assert result.bound <= 2.25 and (result.objective is None or result.objective >= 2.25 - 1e-7)


def test_an_optimum_of_zero():
    model, x, p = small(-3, 3)
    model.minimize((x - 1) ** 2 * (2 + sf.sin(3 * p)))
    result = model.solve(uncertain={p: (0, 2)})
    assert result.status == "optimal" and result.bound <= 0 <= result.objective < 1e-8


def test_tolerances_leave_the_bounds_to_the_nominal_value():
    model, x, _ = small(-10, -2)
    model.minimize(-x)
    assert_proven(result := model.solve(tolerance={x: "10%"}), 2.2)
    assert result[x] == -2 and result.robustness.scenarios["f1"] == {"x": pytest.approx(-2.2)}
    model.subject_to(x <= -3)
    assert_proven(model.solve(tolerance={"x": "10%"}), 3 / 0.9 * 1.1)
    assert_proven(model.solve(tolerance={"x": 0.5}), 4)


@pytest.mark.parametrize("budget", [0, 1, 3, 12, 20])
def test_a_budget_takes_the_largest_deviations(budget):
    model = sf.Model()
    x, a = model.continuous("x", 0, 10), model.parameter("a", np.arange(1.0, 13))
    model.maximize(x)
    model.subject_to(a.sum() * x <= 100)
    worst = 78 + 0.1 * sum(range(12, 0, -1)[:budget])
    assert_proven(model.solve(uncertain={"a": "10%"}, budget=budget), 100 / worst)
    assert_proven(model.solve(uncertain={"a": "10%"}, budget=budget, tolerance={x: "1%"}), 99 / 1.01 / worst)


def test_a_budget_with_worst_cases_inside():
    model = sf.Model()
    x, a = model.continuous("x", 0, 10), model.parameter("a", [0.0, 0.0, 0.0], uncertain=(-1, [2, 3, 4]))
    model.minimize(x)
    model.subject_to(x >= a[0] * (2 - a[0]) + a[1] * (3 - a[1]) + a[2] * (4 - a[2]))
    assert_proven(result := model.solve(budget=2), 2.25 + 4)
    assert result.robustness.scenarios["c1"] == pytest.approx({"a[1]": 1.5, "a[2]": 2}, rel=1e-2)


def test_an_array_takes_ranges():
    a = sf.Model().parameter("a", [1.0, 2.0])
    a.uncertain = (0, [3, 4])
    assert list(a.uncertain) == [(0, 3), (0, 4)]
    a.uncertain = "5%"
    assert list(a.uncertain) == ["5%", "5%"]


def test_parameters_in_bounds_exponents_and_tables():
    model = sf.Model()
    p, q = model.parameter("p", 2, uncertain=(1.5, 2.5)), model.parameter("q", 1, uncertain="50%")
    x, n = model.continuous("x", p / 4, 9), model.integer("n", p, 9)
    row = model.choice("row", {"a": {"price": 2 * q}, "b": {"price": 2.5}})
    model.minimize(x**p + q**n + row["price"])
    assert_proven(result := model.solve(), 0.625**1.5 + 1.5**3 + 2.5)
    assert (result[x], result[n], result[row]) == (0.625, 3, "b")
    assert result.robustness.scenarios["lower bound of x"] == {"p": 2.5}


def test_a_derived_and_an_indexed_param(tmp_path):
    path = tmp_path / "m.mod"
    path.write_text(
        "param a{1..2} default 1; param n = 2; param b = a[1] * (3 - a[1]); var x{1..n} >= 0;"
        "minimize f: x[1] + x[2]; s.t. c: x[1] >= b; s.t. d: x[2] >= a[2];"
    )
    model = sf.read(path)
    assert_proven(model.solve(uncertain={"a": (0, 2)}), 4.25)
    assert_proven(model.solve(uncertain={"a": {2: (0, 3)}}), 5)
    for name in "bn":
        with pytest.raises(sf.ModelError, match="computed from others"):
            model.solve(uncertain={name: "5%"})


@pytest.mark.parametrize(
    ("row", "least"),
    [
        (lambda x, p: (x <= p - 3) | (x >= p + 1), 3),
        (lambda x, p: (x * p <= 0.2) | (x * p >= 2), 4),
        (lambda x, p: sf.implies(p >= 1.5, x >= 7 - p), 5.5),
        (lambda x, p: sf.implies(x <= 4, x >= 20 * p * (2 - p)), 4),
        (lambda x, p: sf.implies(p >= 1, x >= sf.sqrt(p - 1) + 1), 2),
        (lambda x, p: ~(x <= p * (3 - p)), 2.25),
        (lambda x, p: x >= sf.where(p >= 1.2, 5 - p, p), 3.8),
        (lambda x, p: x >= sf.where(~(p <= 1), 3 + sf.log(p - 1), 1), 3),
        (lambda x, p: x >= sf.where(x >= 2, p, 9 / p), 2),
        (lambda x, p: x >= sf.floor(2.4 * p) - p / 2, 4 - 2 / 2.4),
        (lambda x, p: x >= 3 + 1 / (sf.floor(p) - 0.5), 5),
        (lambda x, p: x >= sf.interp(p, [0, 1.3, 2], [0, 6, 1]), 6),
    ],
)
def test_conditions_and_jumps(row, least):
    model, x, p = small(0.5)
    model.minimize(x)
    model.subject_to(row(x, p))
    assert_proven(model.solve(uncertain={p: (0.5, 2)}, time_limit=10), least)


def test_a_binary_switches_an_uncertain_constraint_off():
    model, x, p = small()
    on = model.binary("on")
    model.minimize(x + 3 * (1 - on))
    model.subject_to(sf.implies(on, x >= 1 / ((p - 1.5) ** 2 + 0.3)))
    assert model.solve()[on] == 1
    assert_proven(model.solve(uncertain={p: (0, 2)}), 3)


@pytest.mark.parametrize(
    ("term", "least"),
    [
        (lambda x, p: sf.sqrt(x - p), 2),
        (lambda x, p: sf.log(x - p * (3 - p)), 2.25),
        (lambda x, p: 1 / (x - p), 2),
        (lambda x, p: 1 / (x * (x - p) ** 2), 2),
        (lambda x, p: sf.asin(p / x), 2),
        (lambda x, p: sf.tan(2 * p / x), 8 / math.pi),
        (lambda x, p: (x - 1.5) ** p, 1.5),
    ],
)
def test_a_design_keeps_its_formulas_defined(term, least):
    model, x, p = small(1.2)
    model.minimize(x)
    model.subject_to(sf.between(None, term(x, p), None))
    assert_proven(result := model.solve(uncertain={p: (0.5, 2)}, time_limit=10), least)
    assert "undefined" in result.reason and "restate" in result.reason and result[x] >= least
    report = model.worst_case({x: 1.3}, uncertain={p: (0.5, 2)})
    assert report.holds is False and "undefined at p = " in report.reason


@pytest.mark.parametrize(
    "term", [lambda p: 1 / (p - 0.7), lambda p: sf.log(p), sf.sqrt, lambda p: sf.sin(p) / p]
)
def test_a_range_in_which_a_formula_is_undefined_is_refused(term):
    model, x, p = small()
    model.minimize(x + term(p), "f")
    with pytest.raises(sf.ModelError, match=r"in f is undefined at p = .*narrow the range"):
        model.solve(uncertain={p: (-1, 2)})


@pytest.mark.parametrize("unit", [2.0**-30, 1, 2.0**30])
@pytest.mark.parametrize(
    ("cost", "span", "least"),
    [
        (lambda x, p: -sf.sin(x - p) / (x - p), (0.5, 2), -math.sin(0.75) / 0.75),
        (lambda x, p: -sf.sin(x - p) / (x - p), (0, 2), -math.sin(1)),  # at the nominal value's hole
        (lambda x, p: 1 / (x - p) * (x**2 - p**2) + 2 / x, (0.5, 2), 2 + 2 * math.sqrt(2)),
        (lambda x, p: (x - p) / sf.log(x / p) + 1 / x, (0.5, 2), 2.3940904),
        (lambda x, p: x - sf.sin(x - p) / (x - p) ** 2 * 1e-12, (0.05, 2), 2),  # a pole remains
    ],
)
def test_a_zero_over_zero_counts_as_its_limit(cost, span, least, unit):
    model, x, p = small(0.1 * unit, 5 * unit, unit)
    model.minimize(cost(x / unit, p / unit))
    assert_proven(model.solve(uncertain={p: (span[0] * unit, span[1] * unit)}, time_limit=10), least)


def test_a_cost_that_jumps_within_a_tolerance():
    model, x, p = small(0.3, 2.1, 0.1)
    model.minimize(sf.where(p <= x + 0.137, x - 0.01 * p, 1))
    result = model.solve(uncertain={p: (-1.08, 0.54466)}, tolerance={x: "5%"}, time_limit=10)
    assert_proven(result, (0.54466 - 0.137) * 1.05 / 0.95 + 0.0108)


def test_a_worst_case_just_past_a_step():
    model, x, p = small(0.3, 2.1)
    model.minimize(sf.ceil(x) / (p + x))
    assert_proven(model.solve(uncertain={p: (0.1, 1.5)}, tolerance={x: 0.1}, time_limit=10), 2 / 1.9)


def test_a_robust_start_survives_any_limit():
    model, x, p = small()
    model.minimize(x + sf.sin(9 * x))
    model.subject_to(x >= p)
    for start, objective in ((3, 3 + math.sin(27)), (1.5, None)):
        result = model.solve(uncertain={p: (0.5, 2)}, start={x: start}, node_limit=0)
        assert (result.status, result.objective) == ("limit", pytest.approx(objective))


def test_a_range_is_refused_beside_a_where_that_does_not_guard_it():
    model, x, p = small()
    model.minimize(x + sf.where(x <= 3, p + 1, x) / p)
    with pytest.raises(sf.ModelError, match="whatever the design"):
        model.solve(uncertain={p: (-1, 2)})


def test_a_zero_over_zero_that_does_not_cancel_is_refused():
    model, x, p = small(0.1, 5)
    model.minimize((x - 1.5) ** 2 + abs(x - p) / (x - p) / 9, "f")
    with pytest.raises(sf.ModelError, match=r"in f is 0/0 for some designs, as at p = 1.5.*restate"):
        model.solve(uncertain={p: (0.5, 2)})


def test_an_integer_whose_hole_is_at_a_corner_is_not_lost():
    model = sf.Model()
    n, p = model.integer("n", 0, 9), model.parameter("p", 2.8, uncertain=(2, 2.9))
    model.maximize(sf.sin(n - p) / (n - p))
    assert_proven(result := model.solve(), math.sin(0.9) / 0.9)
    assert "its limit counts" in result.reason and model.worst_case(result).holds


def test_the_recuperator_may_meet_equal_capacity_rates(models):
    """A grid over the designs and the scenarios gives the same."""
    model = sf.read(models / "design/recuperator.mod")
    result = model.solve(uncertain=dict.fromkeys(model.parameters, "5%"), gap=1e-5)
    assert result.objective == pytest.approx(12361.70, abs=0.2) and result["flow"] < 5250 / 3971


@pytest.mark.parametrize(
    "exponent", [lambda k: k**2 / 2, lambda k: sf.sqrt(2 * k), lambda k: sf.exp(k - 2) + 1]
)
def test_a_computed_exponent_stays_whole(exponent):
    model, x, p = small()
    model.minimize((x - p) ** exponent(model.parameter("k", 2)))
    assert_proven(model.solve(uncertain={p: (0.5, 2)}), 0.75**2)


def test_a_factor_of_a_denominator_is_refused_too():
    model, x, p = small(1)
    model.minimize(1 / (x * p**2))
    with pytest.raises(sf.ModelError, match="whatever the design"):
        model.solve(uncertain={p: (-1, 2)})


def test_scenarios_that_clash_are_named():
    model, x, p = small()
    model.minimize(x)
    model.subject_to(sf.between(p - 0.2, x, p + 0.2), name="band")
    model.subject_to(x <= 9 * p, name="other")
    result = model.solve(uncertain={p: (0.5, 2)})
    assert result.status == "infeasible" and result.robustness.nominal.status == "optimal"
    assert sorted((name, s["p"]) for name, s in result.robustness.clash) == [("band", 0.5), ("band", 2)]
    model.subject_to(x >= 11 * p)
    assert "even the nominal model" in model.solve(uncertain={p: (0.5, 2)}).reason


def test_unbounded_is_established():
    model, x, p = small(None, None)
    model.minimize(p * x + 1)
    assert_proven(model.solve(uncertain={p: (-1, 2)}), 1)
    model, x, p = small(0, None)
    model.maximize(p * x)
    model.subject_to(p * x >= 1)
    assert model.solve(uncertain={p: (0.5, 2)}).status == "unbounded"


def two_objectives():
    model, x, p = small(0, 2)
    model.minimize(x + p * (3 - p), "f")  # its worst is x + 2.25
    model.maximize(p * x, "g")  # and here x / 2
    model.subject_to(x <= 1 + (p - 1.5) ** 2, name="c")
    return model, {"uncertain": {p: (0.5, 2)}}


def test_the_compromise_is_over_the_worst_cases():
    model, data = two_objectives()
    assert_proven(result := model.solve(**data), 0.5)
    assert result.ranges == {
        "f": pytest.approx((2.25, 3.25), abs=1e-4),
        "g": pytest.approx((0.5, 0), abs=1e-4),
    }
    assert result.objectives == pytest.approx({"f": 2.75, "g": 0.25}, rel=1e-3)
    assert_proven(model.solve(**data, payoff=True), 0.5)
    assert_proven(model.solve(**data, ranges={"f": (2, 4)}), 0.875 / 1.5)
    assert_proven(model.solve(**data, weights={"f": 1, "g": 4}), 1.25)
    assert_proven(model.solve(**data, order=["g", "f"]), 0.5)
    assert_proven(model.solve(**data, limits={"f": 3}), 0.375)
    assert_proven(model.solve(**data, limits={"f": 9}, soft={"c": 0.5}), 0.75)


def test_a_soft_equality_may_be_uncertain():
    model, x, p = small()
    model.minimize(x, "f")
    model.subject_to(x == p, name="aim")
    assert_proven(model.solve(uncertain={p: "10%"}, soft={"aim": 1}, ranges={"f": (0, 2)}), 1.9 / 3)


def test_the_worst_end_of_a_range_is_over_all_scenarios():
    model, x, p = small(0, 1, p=0)
    model.minimize(x + 4 * p * (x - p), "f")  # its worst is x + x^2
    model.maximize(x, "g")
    assert_proven(result := model.solve(uncertain={p: (0, 1)}), (math.sqrt(17) - 3) / 2)
    assert result.ranges["f"] == pytest.approx((0, 2), abs=1e-4)


def test_units():
    model = sf.Model()
    area = model.continuous("area", 0, 100, units="cm^2")
    load = model.parameter("load", Q(10, "kN"), uncertain=(Q(8000, "N"), 12))
    heat = model.parameter("heat", Q(300, "K"))
    model.minimize(area)
    model.subject_to(load / area * heat / Q(300, "K") <= Q(10, "MPa"))
    data = {"uncertain": {heat: (Q(0, "degC"), Q(56.85, "degC"))}, "tolerance": {area: Q(50, "mm^2")}}
    assert_proven(result := model.solve(**data), 14.2)
    assert "load = 12 kN" in str(result) and load.uncertain == (8, 12)
    assert_proven(model.solve(uncertain=False, tolerance={area: Q(10, "percent")}), 11 / 0.9)
    for bad in (Q(1, "m"), Q(1, "degC")):
        with pytest.raises(sf.ModelError, match="the tolerance of area must"):
            model.solve(tolerance={area: bad})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"uncertain": {"pp": "5%"}}, "did you mean p"),
        ({"uncertain": {"x": "5%"}}, "takes a tolerance"),
        ({"uncertain": {"p": 0.05}}, r"\(low, high\) or a percentage"),
        ({"uncertain": {"p": "5"}}, "percentage"),
        ({"uncertain": {"p": (2, 0)}}, "from low to high"),
        ({"uncertain": {"p": (0, math.inf)}}, "finite"),
        ({"uncertain": {"p": (2, 3)}}, "must hold its nominal value"),
        ({"uncertain": ["p"]}, "must be a dict"),
        ({"uncertain": {"p": "5%"}, "budget": 0.5}, "whole number"),
        ({"budget": 1}, "none is given"),
        ({"tolerance": {"n": 1}}, "n is discrete"),
        ({"tolerance": {"p": 1}}, "takes a range"),
        ({"tolerance": {"x": -1}}, "zero or more"),
        ({"tolerance": {"x": "100%"}}, "under 100%"),
        ({"tolerance": {"x": 0.1}}, "equality tie depends on the tolerance of x.*<= or >="),
        ({"uncertain": {"p": "5%"}}, "equality tie depends on p"),
    ],
)
def test_bad_input(keywords, message):
    model, x, p = small()
    model.subject_to(x == p * model.integer("n", 1, 3), name="tie")
    with pytest.raises(sf.ModelError, match=message):
        model.solve(**keywords)


def test_a_range_on_a_parameter_is_never_passed_over(tmp_path):
    model, x, p = small()
    p.uncertain = "10%"
    model.minimize(x)
    model.subject_to(x >= p)
    assert model.sweep({p: [1, 2]}).values() == pytest.approx([1.1, 2.2])
    assert_proven(pickle.loads(pickle.dumps(model)).solve(), 1.1)
    assert_proven(model.solve(uncertain={p: "20%"}), 1.2)
    assert model.solve(uncertain=False).robustness is None
    for job in (model.pareto, model.sensitivities, model.conflict, model.alternatives, model.explain):
        with pytest.raises(sf.ModelError, match=r"uncertain=False|two"):
            job()
    with pytest.raises(sf.ModelError, match="nominal optimum"):
        model.sensitivities(model.solve(), uncertain=False)
    with pytest.warns(UserWarning, match="uncertain ranges"):
        model.write(tmp_path / "m.mod")


def test_limits_leave_a_valid_bound_and_only_robust_designs():
    model = sf.Model()
    x, y, angle = (
        model.continuous("x", 0, 2),
        model.continuous("y", 0, 2),
        model.parameter("angle", 0.2, uncertain=(0, 1.5)),
    )
    model.maximize(3 * x + 4 * y)
    model.subject_to(x * sf.cos(angle) + y * sf.sin(angle) <= 1)
    calls = iter(range(10**6))

    def interrupt(_):
        if next(calls) == 12:
            raise KeyboardInterrupt

    with pytest.raises(sf.Interrupted) as stop:
        model.solve(progress=interrupt)
    results = [
        stop.value.result,
        model.solve(time_limit=0),
        *(model.solve(node_limit=n) for n in (0, 2, 5, 9, 14)),
    ]
    for result in results:
        assert result.status == "limit" and (result.bound is None or result.bound >= 5)
        assert not result.x or math.hypot(*result.x.values()) <= 1 + 2e-8
    assert any(result.x for result in results)


def test_a_checkpoint_and_workers(models, tmp_path):
    model, path = sf.read(models / "design" / "tension_spring.mod"), tmp_path / "job"
    data = {"uncertain": dict.fromkeys(model.parameters, "5%")}
    assert model.solve(**data, checkpoint=path, node_limit=10).status == "limit"
    assert_proven(model.solve(**data, checkpoint=path), 0.014572595)
    assert model.solve(**data, checkpoint=path).nodes == 0
    assert_proven(model.solve(**data, workers=2), 0.014572595)


def test_a_robust_result_is_stored_whole(models, tmp_path):
    model = sf.read(models / "design" / "coil_spring.mod")
    result = model.solve(uncertain={"load": (900, 1100), "G": "3%"}, tolerance={"D": "1%"}, budget=1)
    result.save(tmp_path / "r.json")
    for copy in (sf.load(tmp_path / "r.json"), pickle.loads(pickle.dumps(result))):
        assert (str(copy), copy.to_dict(), copy.to_csv()) == (str(result), result.to_dict(), result.to_csv())
    assert "scenario of shear" in set(result.to_frame()["kind"])
    stored = sf.load(Path(__file__).parents[1] / "fixtures" / "saved_version_2" / "result.json")
    assert stored.robustness.scenarios["shear"] == pytest.approx(
        result.robustness.scenarios["shear"], rel=1e-3
    )
    assert (
        model.worst_case(stored).holds and model.worst_case(stored, uncertain={"load": "20%"}).holds is False
    )


def test_the_check_of_a_design():
    model, x, p = small()
    model.maximize(x * p * (3 - p), "f")
    model.subject_to(x * p <= 3, name="high")
    model.subject_to(x >= 2.5, name="certain")
    report = model.worst_case({x: 2}, uncertain={p: (0.5, 2)})
    assert (report.status, report.holds) == ("optimal", False)
    assert {name: c.margin for name, c in report.constraints.items()} == {"high": -1, "certain": -0.5}
    assert report.objectives["f"] == pytest.approx((4.5, 2.5), rel=1e-5)
    assert report.scenarios == {"f": {"p": 0.5}, "high": {"p": 2}}
    assert report.best_scenarios["f"]["p"] == pytest.approx(1.5, rel=1e-2)
    for design, message in (
        ({}, "none for x"),
        ({x: 11}, "no value that x may take"),
        (3, "must be a result"),
    ):
        with pytest.raises(sf.ModelError, match=message):
            model.worst_case(design, uncertain={p: "5%"})
    with pytest.raises(sf.ModelError, match="something uncertain"):
        model.worst_case({x: 2})


def test_alpha_cuts():
    model, x, p = small(p=7)
    q = model.parameter("q", 2)
    y = model.continuous("y", q, 10)
    model.minimize(x + y, "f")
    model.subject_to(x >= p, x >= 4 / p)  # the best case has one p for both
    cuts = model.alpha_cuts({p: (1, 3, 4), q: (0, 1, 2, 4)}, levels=[0, 0.5, 1])
    assert cuts.status == "optimal" and cuts[1].ranges == {"p": (2, 3.5), "q": (0.5, 3)}
    assert [cut.best_case.objective for cut in cuts] == pytest.approx([2, 2.5, 4], rel=2e-4)
    assert [cut.robust.objective for cut in cuts] == pytest.approx([8, 6.5, 5], rel=2e-4)
    assert cuts[0].best_case.parameters == pytest.approx({"p": 2, "q": 0}, abs=1e-3)
    assert list(cuts[0].best_case.x) == ["x", "y"] and len(cuts.to_frame()) == 6
    assert cuts.plot(x).axes[0].get_xlabel() == "x"
    for fuzzy, levels in (({p: (1, 2)}, None), ({p: (3, 2, 1)}, None), ({p: "5%"}, [2]), ({}, None)):
        with pytest.raises(sf.ModelError, match="must"):
            model.alpha_cuts(fuzzy, levels)


def test_the_commands(models, tmp_path, capsys):
    def run(command, *words):
        assert main([command, str(models / "design" / "redundancy.mod"), *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    saved = str(tmp_path / "r.json")
    solved = run(
        "solve", "--uncertain", "price=5%", "--uncertain", "weight[1]=6,8", "--budget", "1", "--save", saved
    )
    assert solved["status"] == "optimal" and solved["robustness"]["uncertain"]["weight[1]"] == [6, 8]
    assert run("worst-case", "--design", saved)["holds"] is True
    assert (
        run("worst-case", "--design", saved, "--design", "n[1]=6", "--tolerance", "r=1e-5")["holds"] is False
    )
    picture = tmp_path / "cuts.png"
    (cut,) = run("alpha-cuts", "--fuzzy", "weight=20%", "--levels", "0.5", "--plot", str(picture))["cuts"]
    assert cut["best_case"]["objective"] < cut["robust"]["objective"] and picture.exists()
    assert main(["solve", saved, "--uncertain", "price=5"]) == 2


def test_every_design_model_is_proven_with_five_percent_on_its_data(models):
    for model in [*map(design_model, sorted((models / "design").glob("*.mod"))), geometric_program()]:
        result = model.solve(uncertain=dict.fromkeys(model.parameters, "5%"), time_limit=30)
        assert result.status == "optimal" and result.gap <= 1e-4, model.name
        assert model.worst_case(result).holds, model.name
