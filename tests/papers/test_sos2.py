"""The method of Shirin Nejad et al. as a proof (`sos2`), and as published (`partial`)."""

import math
import random

import pytest

import signofrac
from signofrac.engines.milp import Milp


def two_wells(tilt):
    """Its minima are near 1 and 6. The second is the lower if `tilt` is negative."""
    model = signofrac.Model()
    x = model.continuous("x", 0.5, 6)
    model.minimize(x**4 - 14 * x**3 + 61 * x**2 + (tilt - 84) * x)
    return model


@pytest.mark.parametrize(
    ("name", "ranges", "satisfaction", "point"),
    [
        ("5_1", None, 1, [0.2, 5, 3]),
        ("5_1", {"f1": (0.010876211, 0.04139956), "f2": (0.013, 0.58)}, 0.8138506, [0.2, 5, 3]),
        ("7_1", None, 0.9673082, [5, 4]),
        ("7_1", {"f1": (6.9282032, 753.6), "f2": (4.8657616, 604)}, 0.9659197, [5, 4]),
    ],
)
def test_the_papers_examples(models, name, ranges, satisfaction, point):
    result = signofrac.read(models / f"papers/shirin_nejad_{name}.mod").solve(method="sos2", ranges=ranges)
    assert (result.status, result.method) == ("optimal", "sos2")
    assert result.objective == pytest.approx(satisfaction, abs=1e-6)
    assert list(result.x.values()) == pytest.approx(point)


@pytest.mark.parametrize(
    "name",
    [
        "design/pressure_vessel",
        "design/speed_reducer",
        "design/stepped_cantilever",  # catalogues
        "design/three_bar_truss",  # variables that reach zero, in denominators
        "edge/bounds_from_nonlinear_rows",
        "edge/denominator_kept_positive_by_row",
        "edge/fixed_at_a_pole",
        "edge/fractional_power_of_free_variable",
        "edge/infeasible_over_eight_decades",
        "edge/integer_without_upper_bound",
        "edge/pole_inside_box",
        "edge/ratio_of_binaries",
        "edge/variable_times_itself",
        "edge/zero_products",
        "papers/jiao_4_08",
    ],
)
def test_known_optima_are_proven_in_silence(models, reference, name, capfd):
    known = reference[name.partition("/")[2]]
    result = signofrac.read(models / f"{name}.mod").solve(method="sos2")
    assert (result.status, result.objective) == (known.status, known.approx)
    assert capfd.readouterr() == ("", "")


def test_variables_of_any_sign_are_reflected_shifted_or_split():
    model = signofrac.Model()
    x, y, z = model.continuous("x", -2, 1), model.continuous("y", -3, -1), model.continuous("z", 0, 4)
    n = model.integer("n", -3, 3)
    model.minimize(x**5 / y + x * z**0.5 * n + 2 / n + (z - 1) ** 2 + x * y)
    ours, default = model.solve(method="sos2"), model.solve()
    assert (ours.status, ours.objective) == ("optimal", pytest.approx(default.objective, rel=2e-4))


@pytest.mark.parametrize("seed", range(8))
def test_random_models_get_the_default_methods_answer(seed):
    chance, model = random.Random(seed), signofrac.Model()
    powers = [
        (model.continuous("positive", 0.3, 3), [-2, -0.5, 0.5, 1, 1.5]),
        (model.continuous("signed", chance.choice([-2, 0]), chance.choice([0, 1])), [1, 2, 3]),
        (model.integer("n", chance.choice([-3, 0]), 4), [1, 2]),
    ]

    def signomial():
        terms = (
            [x ** chance.choice(exponents) for x, exponents in chance.sample(powers, 2)] for _ in range(2)
        )
        return sum(chance.uniform(-2, 2) * left * right for left, right in terms)

    model.minimize(signomial() / (1 + powers[0][0]) + signomial())
    model.subject_to(signomial() <= chance.uniform(-3, 1))
    ours, default = model.solve(method="sos2"), model.solve()
    assert ours.status == default.status
    if default.status != "infeasible":
        assert ours.objective == pytest.approx(default.objective, rel=2e-4, abs=2e-5)


@pytest.mark.parametrize("method", ["sos2", "partial"])
@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        (lambda x, free: x + signofrac.exp(2 * x), r"exp\(2\*x\) is not signomial"),
        (lambda x, free: 2**x, r"2\^x is not signomial"),
        (lambda x, free: (x**2) ** 0.25, r"abs\(x\) is not signomial"),
        (lambda x, free: x * free, r"nothing bounds free in x\*free"),
    ],
)
def test_a_model_outside_the_class_is_refused_by_its_term(method, objective, cause):
    model = signofrac.Model()
    model.minimize(objective(model.continuous("x", -1, 2), model.continuous("free")))
    with pytest.raises(signofrac.ModelError, match=f"method {method} .* {cause}; use method auto"):
        model.solve(method=method)


def test_what_has_no_bound_is_not_optimal(models):
    pole = signofrac.read(models / "edge/pole_unbounded.mod").solve(method="sos2")
    assert (pole.status, pole.bound) == ("unbounded", None)
    assert "x rises to 0" in pole.reason
    ray = signofrac.Model()
    ray.minimize(ray.continuous("x", 1, 2) ** 0.5 + ray.continuous("free"))
    assert (ray.solve(method="sos2").status, ray.solve(method="sos2").bound) == ("unbounded", None)


@pytest.mark.parametrize("claim", [math.inf, -math.inf])
def test_no_answer_rests_on_scips_word(monkeypatch, claim):
    def solve(milp, check, *, cutoff, **settings):
        milp.bound, milp.points = min(claim, cutoff), []

    monkeypatch.setattr(Milp, "solve", solve)
    result = two_wells(-1).solve(method="sos2")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-42))


def test_a_limit_leaves_a_valid_bound(models, reference):
    result = signofrac.read(models / "design/tension_spring.mod").solve(method="sos2", node_limit=12)
    assert result.status == "limit"
    assert 0 < result.bound <= reference["tension_spring"].objective


def test_partial_can_miss_the_optimum_and_does_not_claim_it():
    partial, complete = two_wells(-1).solve(method="partial"), two_wells(-1).solve(method="sos2")
    assert (complete.status, complete.objective) == ("optimal", pytest.approx(-42))
    assert (partial.status, partial.objective) == ("unproven", pytest.approx(-37.01008))
    assert partial.bound <= -42
    assert "discarded" in partial.reason


def test_partial_is_optimal_where_the_discarded_bounds_prove_it(models):
    model = signofrac.read(models / "papers/jiao_4_02.mod")
    for gap, status in ((1e-2, "optimal"), (1e-4, "unproven")):
        result = model.solve(method="partial", gap=gap)
        assert (result.status, result.objective) == (status, pytest.approx(3, rel=gap))


@pytest.mark.parametrize("name", ["frac_n4", "sig_n6", "posy_n8", "sizing_n8"])
def test_generated_families_are_proven(shared_models, reference, name):
    result = signofrac.read(shared_models / f"families/{name}.mod").solve(method="sos2", node_limit=500)
    assert (result.status, result.objective) == ("optimal", reference[name].approx)


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("design/stepped_cantilever", "optimal"),
        ("papers/wang_shen_2", "optimal"),
        ("papers/karmakar_f11", "unproven"),
    ],
)
def test_partial_is_not_held_to_the_papers_splits_by_default(name, status, models, reference):
    result = signofrac.read(models / f"{name}.mod").solve(method="partial")
    assert result.status == status
    assert result.objective == pytest.approx(reference[name.partition("/")[2]].objective, rel=1e-4)
