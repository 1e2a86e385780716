"""A model with conditions, curves and functions has the same points and the same optimum in every format."""

import itertools
import random

import pytest

import signofrac as sf
from signofrac.functions import FUNCTIONS
from signofrac.modeling.conditions.building import comparison, special_ordered_set
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import number
from signofrac.modeling.functions import call

GRID = list(itertools.product(range(-1, 4), range(-1, 3), range(2)))


def through_mod(model, folder):
    model.write(folder / "m.mod")
    return sf.read(folder / "m.mod")


def through_pyomo(model, folder):
    pytest.importorskip("pyomo")
    from signofrac.pyomo import from_pyomo, to_pyomo

    return from_pyomo(to_pyomo(model))


def through_nl(model, folder):
    pytest.importorskip("pyomo")
    from signofrac.pyomo import to_pyomo

    to_pyomo(model).write(str(folder / "m.nl"), io_options={"symbolic_solver_labels": True})
    return sf.read(folder / "m.nl")


def through_sympy(model, folder):
    pytest.importorskip("sympy")
    from signofrac.sympy import from_sympy, to_sympy

    return from_sympy(**to_sympy(model))


routes = pytest.mark.parametrize("route", [through_mod, through_pyomo, through_nl, through_sympy])


def cost_at(model, point):
    """None where the point is not feasible."""
    values = {id(v): float(point[name]) for name, v in model.variables.items()}
    rows, (objective,) = list(model.constraints.values()), model.objectives.values()
    try:
        cost, *bodies = evaluate([objective.expression, *(row.body for row in rows)], values)
    except Undefined:
        return None
    holds = (number(r.lower) - 1e-9 <= v <= number(r.upper) + 1e-9 for r, v in zip(rows, bodies, strict=True))
    return cost if all(holds) else None


def drawn(seed, with_logical_rows):
    draw, m = random.Random(seed), sf.Model()
    x, y, b = m.integer("x", -1, 3), m.integer("y", -1, 2), m.binary("b")
    p = m.parameter("p", 1)

    def condition(depth):
        if depth == 0:
            if draw.random() < 0.15:
                return b == 1
            sides = draw.choice([x, y, x * y, x - 2 * b]), draw.choice([0, 1, 2, p, y + b])
            return comparison(sides[0], draw.choice(["<", "<=", "==", "!=", ">=", ">"]), sides[1])
        first, second = (condition(draw.randrange(depth)) for _ in range(2))
        return draw.choice(
            [first | second, first | second, first & second, ~first, sf.implies(first, second)]
        )

    def term(depth):
        if depth == 0:
            return draw.choice([x, y, x * y, 2 - x, y + b])
        first, second = (term(draw.randrange(depth)) for _ in range(2))
        xs = sorted(draw.sample([-2, -0.5, 0, 0.1, 1, 2.5, 4], draw.randint(1, 4)))
        curve = sf.interp(first, xs, [draw.choice([draw.uniform(-3, 3), 0, 1]) for _ in xs])
        return draw.choice([curve, curve - second, sf.where(condition(1), first, second), first * second])

    m.minimize(term(3) + term(2) + x / 7 + y / 11 + b / 13)
    m.subject_to(sf.where(condition(2), x, y - 1) <= 2)
    if with_logical_rows:
        m.subject_to(condition(2), name="rule")
    for _ in range(draw.choice([0, 1, 1 + with_logical_rows])):
        m.subject_to(special_ordered_set(draw.choice([1, 2]), draw.sample([x, y, b], 3)))
    return m


@routes
def test_random_models_agree_with_enumeration(route, tmp_path):
    for seed in range(8 if route is through_sympy else 15):
        model = drawn(seed, with_logical_rows=route is not through_nl)  # Pyomo writes none to an .nl file
        twin = route(model, tmp_path)
        points = [dict(zip("xyb", point, strict=True)) for point in GRID]
        costs = [cost_at(model, point) for point in points]
        assert [cost_at(twin, point) for point in points] == pytest.approx(costs, abs=1e-12), seed
        if seed < 4:
            best = min((cost for cost in costs if cost is not None), default=None)
            assert twin.solve(time_limit=20).objective == pytest.approx(best, abs=1e-3), seed


@routes
def test_every_function_keeps_its_values_and_its_domain(route, tmp_path):
    for function in FUNCTIONS.values():
        model = sf.Model()
        x, y = model.continuous("x", -9, 9), model.continuous("y", -9, 9)
        model.minimize(call(function, *[x, y][: function.arity or 2]) + x * y)
        twin = route(model, tmp_path)
        for at in itertools.product([-2.5, -1, 0, 0.3, 1, 8], [-1.5, 0, 1, 2]):
            point = dict(zip("xy", at, strict=True))
            expected = cost_at(model, point)
            assert cost_at(twin, point) == (expected and pytest.approx(expected, rel=1e-12)), function.name


@routes
def test_functions_with_limits_come_back_as_themselves(route, tmp_path):
    model = sf.Model()
    x, y = model.continuous("x", 0, 9), model.continuous("y", 0, 9)
    model.minimize(sf.xlogx(x * y) + 1 / sf.log_mean(x, y) + sf.log_mean(x, 2) + sf.xlogx(2 * x + 1))
    twin = route(model, tmp_path)
    text = repr(twin.objectives["f1"].expression)
    assert "xlogx(x*y)" in text and "log_mean(x, y)" in text
    for at in itertools.product([0, 1, 2], repeat=2):
        point = dict(zip("xy", at, strict=True))
        expected = cost_at(model, point)
        assert cost_at(twin, point) == (expected and pytest.approx(expected))


@pytest.mark.parametrize("route", [through_mod, through_sympy])
def test_a_curve_comes_back_to_the_last_digit(route, tmp_path):
    draw = random.Random(0)
    for _ in range(10):
        model = sf.Model()
        xs = sorted(draw.uniform(-1, 1) * 10 ** draw.randint(-3, 3) for _ in range(5))
        ys = [draw.uniform(-1, 1) * 10 ** draw.randint(-12, 12) for _ in xs]
        model.minimize(curve := sf.interp(2 * model.continuous("x") + 1, xs, ys))
        assert route(model, tmp_path).objectives["f1"].expression.function == curve.function


@routes
def test_a_choice_from_a_table(route, tmp_path):
    model = sf.Model()
    table = {'oak "A"': (0.7, 11), "50%41; ash": (0.68, 12.5), "pine": (0.5, 9), "steel": (7.85, 210)}
    s = model.choice("material", {k: {"density": d, "modulus": e} for k, (d, e) in table.items()})
    h = model.continuous("h", 0.1, 2)
    model.minimize(s["density"] * h + (s == "pine"))
    model.subject_to(s["modulus"] * h**3 >= 10)
    twin = route(model, tmp_path)
    result = twin.solve(time_limit=20)
    assert (result.objective, result.x["material"]) == (pytest.approx(0.68 * 0.8 ** (1 / 3), rel=2e-4), 1)
    if route is through_mod:
        assert twin.variables["material"].labels == tuple(table)
