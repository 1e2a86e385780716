import math

import pytest

import signofrac as sf
from signofrac.modeling.problem import Problem

sp = pytest.importorskip("sympy")
from signofrac.sympy import from_sympy, to_sympy  # noqa: E402

x, y = sp.symbols("x y")


def cost(model, **point):
    return Problem.of(model).cost([point[name] for name in model.variables])


@pytest.mark.parametrize(
    ("assumptions", "kind", "ends"),
    [
        ({}, "continuous", (-math.inf, math.inf)),
        ({"nonnegative": True}, "continuous", (0, math.inf)),
        ({"negative": True}, "continuous", (-math.inf, 0)),
        ({"integer": True, "positive": True}, "integer", (1, math.inf)),
        ({"integer": True, "negative": True}, "integer", (-math.inf, -1)),
        ({"zero": True}, "integer", (0, 0)),
    ],
)
def test_assumptions_give_kind_and_bounds(assumptions, kind, ends):
    variable = from_sympy(minimize=sp.Symbol("v", **assumptions)).variables["v"]
    assert (variable.kind, variable.range()) == (kind, ends)


@pytest.mark.parametrize(("assumption", "allowed"), [("positive", 2), ("negative", -2), ("nonzero", -2)])
def test_a_strict_assumption_excludes_zero(assumption, allowed):
    model = from_sympy(minimize=sp.Symbol("v", **{assumption: True}))
    assert cost(model, v=0) is None
    assert cost(model, v=allowed) == allowed


def test_no_row_is_added_where_zero_is_excluded_anyway():
    u, v = sp.symbols("u v", positive=True)
    assert not from_sympy(minimize=u + v + 1 / v, subject_to=[u >= 1, v >= 0]).constraints


def test_conditions_on_one_symbol_become_its_domain():
    n, b, d, e = sp.symbols("n b d e")
    model = from_sympy(
        subject_to=[
            (x >= 1) & (x <= sp.pi),
            sp.Contains(y, sp.Interval(-1, sp.oo)),
            sp.Contains(n, sp.Range(2, 7)),
            sp.Contains(b, sp.Range(2)),
            sp.Contains(d, sp.FiniteSet(0.25, 0.5, 4)),
            d <= 1,
            sp.Eq(e, 1) | sp.Eq(e, 7),
        ]
    )
    assert not model.constraints
    assert {name: (v.kind, v.range()) for name, v in model.variables.items()} == {
        "x": ("continuous", (1, math.pi)),
        "y": ("continuous", (-1, math.inf)),
        "n": ("integer", (2, 6)),
        "b": ("binary", (0, 1)),
        "d": ("choice", (0.25, 0.5)),
        "e": ("choice", (1, 7)),
    }


@pytest.mark.parametrize(
    "expression",
    [
        (3 * x**2 - y / 7) / (x * y + 1) ** 2 / y,
        sp.sqrt(x) * sp.exp(-y) + sp.log(x, 2) + sp.log(x, 3, evaluate=False) + 2**y + sp.sin(1),
        sp.Abs(x - y) + sp.Min(x, y, 2) * sp.Max(x, 1 / y) + x ** sp.Rational(-1, 3) + sp.E * sp.pi,
    ],
)
def test_values_agree_both_ways(expression):
    model = from_sympy(minimize=expression)
    expected = float(expression.subs({x: 1.5, y: 2.5}))
    assert cost(model, x=1.5, y=2.5) == pytest.approx(expected, rel=1e-13)
    back = to_sympy(model.objectives["f1"].expression)
    point = {to_sympy(model.variables["x"]): 1.5, to_sympy(model.variables["y"]): 2.5}
    assert float(back.subs(point)) == pytest.approx(expected, rel=1e-13)


def test_series_indexed_symbols_parameters_and_variable_exponents():
    z, (i, j), p = sp.IndexedBase("z", positive=True), sp.symbols("i j", integer=True), sp.Symbol("p")
    series = sp.Sum(z[j] / i, (j, 1, i), (i, 1, 2)) + sp.Product(z[i], (i, 1, 2))
    model = from_sympy(maximize={"gain": p * series + z[1] ** z[2]}, subject_to=z[1] <= p, parameters={p: 2})
    assert cost(model, **{"z[1]": 2, "z[2]": 3}) == pytest.approx(-(2 * (2 + 1 + 1.5 + 6) + 8))
    model.parameters["p"].value = 1
    assert cost(model, **{"z[1]": 2, "z[2]": 3}) is None


def test_a_round_trip_keeps_domains():
    m = sf.Model()
    u, n, d = m.continuous("u", -4, 4), m.integer("n", 0), m.choice("d", [0.1, 2])
    b, free, p = m.binary("b"), m.continuous("free"), m.parameter("p", 3)
    m.minimize(u / u + sf.sqrt(u + 2) ** 2 + 0 * sf.log(n) + d * p + b, name="cost")
    m.subject_to(sf.between(1, u * u + n, p + 9), name="u")
    m.subject_to(d * free == 0, name="balance")
    twin = from_sympy(**to_sympy(m))
    assert {k: (v.kind, v.range()) for k, v in twin.variables.items()} == {
        k: (v.kind, v.range()) for k, v in m.variables.items()
    }
    good = {"u": 1, "n": 1, "d": 0.1, "b": 1, "free": 0}
    assert cost(twin, **good) == pytest.approx(5.3)
    for change in ({"u": 0}, {"u": -3}, {"n": 0}, {"u": 4}, {"free": 1}):
        assert cost(twin, **good | change) is None


def test_a_condition_that_sympy_finds_false_is_an_infeasible_row():
    v = sp.Symbol("v", nonnegative=True)
    assert cost(from_sympy(minimize=v, subject_to=[v <= -1]), v=0) is None


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"minimize": {"cost": sp.gamma(x)}}, r"minimize\['cost'\]: gamma\(x\) is not supported"),
        ({"minimize": "x + 1"}, "expected a SymPy expression"),
        ({"minimize": sp.I * x}, "I is not a real number"),
        ({"minimize": x**y}, "variable exponent"),
        ({"minimize": x <= 1}, "not supported"),
        ({"minimize": x + sp.Symbol("x", positive=True)}, "both named x"),
        ({"minimize": sp.Symbol("k", odd=True)}, "k is assumed odd"),
        ({"subject_to": [x <= 1, x == 2]}, r"subject_to\[1\].*Eq\(a, b\)"),
        ({"subject_to": x < 2}, "x < 2 is no constraint"),
        ({"subject_to": sp.Contains(x, sp.Interval.open(0, 1))}, "is no constraint"),
        ({"parameters": {"p": 1}}, "must be SymPy symbols"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(sf.ModelError, match=message):
        from_sympy(**keywords)
