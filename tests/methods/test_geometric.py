"""Geometric and signomial programs without bounds, in log variables: the methods `geometric` and `local`."""

import math
import random
import runpy

import numpy as np
import pytest

import signofrac
from signofrac.engines.geometric.augmented_system import AugmentedSystem
from signofrac.modeling.problem import Problem
from signofrac.reformulate.signs import infer_signs
from signofrac.reformulate.translate import translate

XY = "var x >= 0; var y >= 0; "
XYZ = XY + "var z >= 0; "
GEOMETRIC_PROGRAMS = (
    "beam box empennage fuselage gas_gp htail motor perf_model propulsor simpleflight solar_gp tailboom "
    "water_tank wing wing_box gp_two gp_drag gp_wing"
)


@pytest.mark.parametrize(
    ("text", "positive"),
    [
        (XYZ + "g: x*y >= 1; h: z >= x;", "xyz"),
        (XYZ + "h: z >= x; g: x*y = 1;", "xyz"),
        (XYZ + "g: x + y >= 1; h: z >= x;", ""),
        (XYZ + "g: x*z + y*z >= 1;", "z"),
        ("var x; var y >= 0; var z; minimize f: 1/y; g: x >= y; h: z*z >= x;", "xy"),
        (XY + "var n >= 3, <= 3; g: x*y + 0.3 >= 0.1*n;", "n"),
    ],
)
def test_signs_are_inferred_to_a_fixpoint(written, text, positive):
    program = translate(Problem.of(written(text)))
    infer_signs(program)
    assert "".join(name for j, name in enumerate(program.names) if program.is_positive(j)) == positive


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (XY + "minimize f: x^2*y + 1/x; c: y >= 1/x^0.5;", 1.5**-0.6 + 1.5**0.4),
        (XYZ + "maximize f: x*y*z; c: x*y + y*z + x*z <= 3;", 1),
        (XYZ + "minimize f: x + y; c: x*y = 4*z; d: z^2 = 16;", 8),
        (XYZ + "minimize f: x + y; c: x*y = z; d: x^2*y^2 = z^2; e: z = 9;", 6),  # one is redundant
        (XYZ + "minimize f: x/y + y/x; c: z >= x;", 2),  # a ray of optima, and z has no upper limit
        (XY + "minimize f: x + y; c: x >= 2*y; d: x <= 2*y; e: x*y >= 2;", 3),  # no interior
        (XY + "minimize f: max(x, 4*y) + (1/x + 1/y)^0.5;", 3 * 1.25 ** (1 / 3)),
        ("var x; var y >= 0; minimize f: x + 1/y; c: x >= y;", 2),  # x is positive, though not declared so
        (XY + "minimize f: 1e-30*x + 1e20/y; c: 1e-7*y <= x;", 2 * 1e-17**0.5),
        (XY + "minimize f: x + 1/x + y; c: y*x <= 3;", 2),
    ],
)
def test_a_geometric_program_is_one_node(written, text, optimum):
    result = written(text).solve()
    assert (result.status, result.method, result.nodes) == ("optimal", "geometric", 1)
    assert result.objective == pytest.approx(optimum, rel=1e-8, abs=0)
    assert result.bound == pytest.approx(optimum, rel=1e-6, abs=0)
    assert result.reason is None


@pytest.mark.parametrize("method", ["auto", "geometric"])
@pytest.mark.parametrize(
    ("text", "optimum", "point"),
    [
        (XY + "minimize f: x + y + 1/y; c: x <= x^2;", 2, {"x": 0}),  # no positive x lies near it
        (XY + "minimize f: 3*x + y^2; c: x + y >= 1;", 1, {"x": 0}),
        (XY + "minimize f: y + 1; c: x*y + 0.1 + 0.2 <= 0.3;", 1, {"y": 0}),
        (XY + "var n >= 3, <= 3; minimize f: x + y + 1; c: x*y + 0.1*n <= 0.3;", 1, {"x": 0, "y": 0}),
        (XY + "var n integer >= 0; minimize f: x + y + 5*n; c: x*y + n >= 1;", 2, {"n": 0}),
        (XY + "var n integer >= 0; minimize f: x + y + 1.5*n; c: x*y + n >= 1;", 1.5, {"n": 1, "x": 0}),
        ("var n integer >= 1; maximize f: n^0.5; c: 0.1*n + 1e9 <= 1000000000.3;", 3**0.5, {"n": 3}),
        (
            "var x >= 0; var k in {0, 0.5, 3}; minimize f: x + 1/x + k; c: x <= 0.25 + k;",
            2.5 + 1 / 12,
            {"k": 0.5},
        ),
        ("var x >= 0; var n integer >= 1; minimize f: 1000/n + n*x; c: x >= 2;", 1000 / 22 + 44, {"n": 22}),
        (XY + "minimize f: x^2 - 2*x*y; c: y <= 3;", -9, {}),
    ],
)
def test_zeros_discrete_values_and_negative_terms(written, text, optimum, point, method):
    result = written(text).solve(method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert {name: result.x[name] for name in point} == point


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (XY + "minimize f: x; c: x*y >= 2; d: x + y <= 2;", "infeasible"),
        (XY + "minimize f: x; c: x*y = 2; d: x^2*y^2 = 5;", "infeasible"),
        (XY + "maximize f: x*y; c: x <= y;", "unbounded"),
        (XY + "maximize f: x^0.001; c: x <= y^2;", "unbounded"),
    ],
)
def test_a_geometric_program_without_an_optimum(written, text, status):
    assert written(text).solve().status == status


def test_an_optimum_beyond_the_floats_is_not_called_infeasible(written):
    model = written(XY + "minimize f: x^2; c: x >= 1e200*y; d: y >= 1e200;")
    assert model.solve(method="geometric").status == "unproven"


def test_an_infimum_that_is_not_attained_gets_its_note(written):
    result = written(XY + "minimize f: x + 1/x + 1/y;").solve()
    assert result.status == "optimal" and "not attained" in result.reason


def test_a_gap_finer_than_rounding_ends_at_once(written):
    result = written(XY + "minimize f: x^2*y + 1/x; c: y >= 1/x^0.5;").solve(gap=0, abs_gap=0)
    assert result.status == "unproven" and result.nodes < 30
    assert 0 < result.objective - result.bound < 1e-9


def test_the_reason_asks_for_positivity_where_that_would_do(written):
    rest = " minimize f: x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 2;"
    result = written("var x; var y;" + rest).solve()
    assert result.status == "unproven" and "positive=True" in result.reason and "bounds" not in result.reason
    result = written("var x in interval (0, Infinity); var y in interval (0, Infinity);" + rest).solve()
    assert result.status == "optimal" and result.objective == pytest.approx(1, rel=1e-4)


def test_the_method_refuses_other_models(written):
    with pytest.raises(signofrac.ModelError, match="geometric needs a signomial program"):
        written("var x >= 1; minimize f: x - log(x);").solve(method="geometric")


def test_a_large_sparse_program_with_a_long_objective():
    weights = np.linspace(1, 4, 600)
    model = signofrac.Model()
    x = model.continuous("x", 0, shape=600)
    model.minimize(sum(weights / x))
    model.subject_to(sum(x) <= 10)
    result = model.solve()
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.objective == pytest.approx(np.sqrt(weights).sum() ** 2 / 10, rel=1e-8)


def signomial_program(seed, spread=0):
    """With a feasible point's value. Each variable, constraint and the objective has a unit of its own."""
    draws, unit_draws = random.Random(seed), random.Random(-seed)
    point = [draws.choice([1.0, 2.0, 3.0]) for _ in range(4)]

    def unit():
        return 10.0 ** unit_draws.randint(-spread, spread)

    model = signofrac.Model()
    units = [unit() for _ in range(3)]
    x = [model.continuous(f"x{j}", draws.choice([0, 0.2]) * u, 6 * u) / u for j, u in enumerate(units)]
    x.append(model.integer("n", 1, 5))

    def signomial(signs):
        powers = [[draws.choice([0, 0, 0, 1, 2, 0.5, -1]) for _ in x] for _ in signs]
        terms = [(sign * draws.uniform(0.5, 2), row) for sign, row in zip(signs, powers, strict=True)]
        return [
            sum(c * math.prod(v**a for v, a in zip(at, row, strict=True)) for c, row in terms)
            for at in (x, point)
        ]

    cost, value = signomial([1, 1, draws.choice([1, -1])])
    model.minimize((cost_unit := unit()) * (cost + sum(v + 1 / v for v in x)))
    for is_equality in (False, draws.random() < 0.5):
        (body, side), size = signomial([1, draws.choice([1, -1]), -1]), unit()
        model.subject_to(size * body == size * side if is_equality else size * body <= size * (side + 0.1))
    return model, cost_unit, value + sum(v + 1 / v for v in point)


@pytest.mark.parametrize("seed", range(1, 13))
def test_signomial_programs_agree_with_the_spatial_search_in_any_units(seed):
    plain, _, feasible_value = signomial_program(seed)
    model, unit, _ = signomial_program(seed, spread=9)
    other = plain.solve(method="spatial", node_limit=300)
    result = model.solve(method="geometric", node_limit=500)
    assert result.bound / unit <= min(other.objective, feasible_value) + 1e-7 * abs(other.objective)
    assert result.status == "optimal"
    assert other.bound is None or result.objective / unit >= other.bound - 1e-7 * abs(other.bound)


def test_iteration_agrees_with_factorisation_where_the_factors_fill_in(written, models, monkeypatch):
    lines = runpy.run_path(str(models / "families.py"))["signomial"](random.Random(1), 600, "posy")
    model = written("\n".join(lines).replace("integer, ", ""))
    solve, converged = AugmentedSystem.solve, []
    monkeypatch.setattr(AugmentedSystem, "solve", lambda *args: converged.append(solve(*args)) or True)
    iterated = model.solve()
    assert converged and all(converged)
    monkeypatch.setattr(AugmentedSystem, "solve", lambda *args: False)
    factored = model.solve()
    assert (iterated.status, iterated.nodes) == (factored.status, factored.nodes) == ("optimal", 1)
    assert iterated.objective == pytest.approx(factored.objective, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "status", "value"),
    [
        (XY + "minimize f: x + y; c: x*y >= 4;", "optimal", 4),
        (XY + "minimize f: x + 1/x; c: x + y >= 3; d: y <= 1;", "unproven", 2.5),
        (XY + "minimize f: 1/(x*y); c: x^2 + y^2 = 8;", "optimal", 0.25),
        (XY + "minimize f: x + y + 1/x + 1/y; c: x^2 + y^2 = 0.5 + x*y;", "unproven", 3 * 2**0.5),
        ("var x >= -2, <= 2; var y; minimize f: (x^2 - 1)^2 + exp(y) - y; c: x >= 0.1*y;", None, 1),
    ],
)
def test_a_local_solve_needs_no_start(written, text, status, value):
    result = written(text).solve(method="local")
    assert result.method == "local" and result.status in ([status] if status else ["optimal", "unproven"])
    assert result.objective == pytest.approx(value, rel=1e-6)


def test_a_start_leads_a_local_solve_to_another_optimum(written):
    model = written("var x >= 0.1; var y >= 2; minimize f: 1.1*y + x; c: x^2 + y^2 >= 9.01;")
    assert model.solve(method="local").objective == pytest.approx(2.2 + 5.01**0.5)
    assert model.solve(method="local", start={"x": 0.2, "y": 6}).objective == pytest.approx(3.4)


@pytest.mark.parametrize("name", GEOMETRIC_PROGRAMS.split())
def test_real_geometric_programs(shared_models, reference, name):
    result = signofrac.read(next(shared_models.glob(f"*/{name}.mod"))).solve()
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.objective == pytest.approx(reference[name].objective, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "method", "status"),
    [
        *((name, "auto", "optimal") for name in ("simple_sp", "simpleac", "simpleac_mission", "gas_sp")),
        *((name, "local", "unproven") for name in ("simpleac_multi", "turbofan", "prop_blade")),
    ],
)
def test_real_signomial_programs(shared_models, reference, name, method, status):
    result = signofrac.read(shared_models / "gpkit" / f"{name}.mod").solve(method=method)
    assert result.status == status
    assert result.objective == pytest.approx(reference[name].objective, rel=2e-4)


def test_a_bound_too_far_to_count_is_named_as_the_cause():
    model = signofrac.Model()
    model.minimize(-model.continuous("x", 0, 1e200))
    result = model.solve(node_limit=2000)
    assert result.status == "unproven"
    assert result.reason.endswith("give it bounds; a bound past 1e+150 counts as none")
