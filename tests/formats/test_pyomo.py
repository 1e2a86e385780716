"""Models to and from Pyomo."""

import math
import random
import subprocess
import sys

import pytest

import signofrac
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import number

pyo = pytest.importorskip("pyomo.environ")

from signofrac.formats.pyomo.reader import convert_for_solving  # noqa: E402
from signofrac.pyomo import from_pyomo, to_pyomo  # noqa: E402


def value(model, expression, point):
    try:
        return evaluate([expression], {id(model.variables[name]): float(x) for name, x in point.items()})[0]
    except Undefined:
        return None


def one_variable():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 4))
    return m


def test_only_the_active_part_is_taken():
    m = pyo.ConcreteModel(name="plant")
    m.x = pyo.Var(["a", "b"], bounds=(1, 4), initialize=2)
    m.held, m.idle = pyo.Var(), pyo.Var()
    m.held.fix(3)
    m.flow = pyo.Expression(expr=m.x["a"] / m.x["b"])
    m.cost = pyo.Objective(expr=m.flow * m.held, sense=pyo.maximize)
    m.other = pyo.Objective(expr=pyo.sin(m.idle))
    m.unit = pyo.Block([1, 2])
    for k in m.unit:
        m.unit[k].band = pyo.Constraint(expr=(k, m.flow + m.x["a"], m.held + 2))
    m.rows = pyo.ConstraintList()
    m.rows.add(m.x["a"] == m.x["b"] ** 2)
    m.rows.add(pyo.sin(m.idle) <= 0)
    for part in (m.other, m.unit[2], m.rows[2]):
        part.deactivate()

    conversion = convert_for_solving(m)
    model = conversion.model
    assert conversion.row_names == {m.rows[1]: "rows[1]", m.unit[1].band: "unit[1].band"}
    assert list(model.variables) == ["x[a]", "x[b]"]
    assert list(from_pyomo(m).variables) == ["x[a]", "x[b]", "idle"]
    assert (model.name, model.variables["x[a]"].start, model.objectives["cost"].sense) == ("plant", 2, "max")
    band = model.constraints["unit[1].band"]
    assert (band.lower, band.upper) == (1, 5)
    assert value(model, band.body, {"x[a]": 3, "x[b]": 2}) == 4.5
    assert value(model, model.objectives["cost"].expression, {"x[a]": 3, "x[b]": 2}) == 4.5
    assert model.constraints["rows[1]"].is_equality
    assert list(from_pyomo(m.unit[1]).variables) == ["x[a]", "x[b]"]


@pytest.mark.parametrize(
    ("domain", "kind", "ends", "values"),
    [
        (lambda: pyo.NonNegativeReals, "continuous", (0, 9), ()),
        (lambda: pyo.UnitInterval, "continuous", (0, 1), ()),
        (lambda: pyo.Integers, "integer", (-math.inf, 9), ()),
        (lambda: pyo.PositiveIntegers, "integer", (1, 9), ()),
        (lambda: pyo.Binary, "binary", (0, 1), ()),
        (lambda: pyo.RangeSet(2, 10**9), "integer", (2, 9), ()),
        (lambda: pyo.RangeSet(0.5, 2.5, 1), "choice", (0.5, 2.5), (0.5, 1.5, 2.5)),
        (lambda: pyo.RangeSet(0, 10, 5), "choice", (0, 5), (0, 5, 10)),
        (lambda: pyo.Set(initialize=[0.3, 0.1, 7]), "choice", (0.1, 7), (0.1, 0.3, 7)),
        (lambda: pyo.RangeSet(1, 2) | pyo.RangeSet(4, 5), "choice", (1, 5), (1, 2, 4, 5)),
    ],
)
def test_domains(domain, kind, ends, values):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=domain(), bounds=(None, 9))
    x = from_pyomo(m).variables["x"]
    assert (x.kind, x.range(), x.values) == (kind, ends, values)


def test_mutable_parameters_stay_parameters_unless_spent():
    m = one_variable()
    m.p = pyo.Param([1, 2], mutable=True, initialize={1: 2, 2: 3})
    m.angle = pyo.Param(mutable=True, initialize=0.5)
    m.none = pyo.Param(mutable=True, initialize=math.inf)
    m.y = pyo.Var(domain=pyo.NonNegativeReals, bounds=(m.p[1] - 3, m.none))
    m.f = pyo.Objective(expr=m.angle * m.x ** m.p[1] + pyo.cos(m.angle))
    m.row = pyo.Constraint(expr=(m.p[2], pyo.Expr_if(m.angle >= 1, pyo.sin(m.x), m.x + m.y), m.none))
    model = from_pyomo(m)
    assert list(model.parameters) == ["p[1]", "p[2]"]
    assert model.variables["y"].range() == (0, math.inf)
    model.parameters["p[1]"].value, model.parameters["p[2]"].value = 4, 7
    assert model.variables["y"].range() == (1, math.inf)
    assert value(model, model.objectives["f"].expression, {"x": 2}) == pytest.approx(8 + math.cos(0.5))
    row = model.constraints["row"]
    assert (number(row.lower), value(model, row.body, {"x": 2, "y": 1}), row.upper) == (7, 3, math.inf)


def test_kernel_models():
    import pyomo.kernel as pmo

    b = pmo.block()
    b.x, b.n = pmo.variable(lb=1, ub=4), pmo.variable(domain=pyo.Integers, lb=0, ub=3)
    b.p = pmo.parameter(2)
    b.f = pmo.objective(b.p * b.x / (b.n + 1))
    b.row = pmo.constraint(b.x * b.n >= 2)
    for model in (from_pyomo(b), convert_for_solving(b).model):
        assert (model.variables["n"].kind, model.constraints["row"].lower) == ("integer", 2)
        assert value(model, model.objectives["f"].expression, {"x": 3, "n": 1}) == 3


def test_deep_and_shared_expressions_take_linear_time():
    m = one_variable()
    term = m.x
    for _ in range(3000):
        term = pyo.sqrt(term * term)
    m.f = pyo.Objective(expr=term)
    model = from_pyomo(to_pyomo(from_pyomo(m)))
    assert value(model, model.objectives["f"].expression, {"x": 2}) == 2


def add_gamma(m):
    m.gamma = pyo.ExternalFunction(math.gamma)
    m.wave = pyo.Constraint([3], rule=lambda m, k: m.gamma(m.x) <= 2)


def add_objective_in_disjunct(m):
    from pyomo.gdp import Disjunct

    m.part = Disjunct()
    m.part.f = pyo.Objective(expr=m.x)


def add_derivative(m):
    from pyomo.dae import ContinuousSet, DerivativeVar

    m.t = ContinuousSet(bounds=(0, 1))
    m.y = pyo.Var(m.t)
    m.slope = DerivativeVar(m.y)


def add_unset_fixed(m):
    m.y = pyo.Var()
    m.y.fix()
    m.row = pyo.Constraint(expr=m.x * m.y <= 1)


def add_fixed_outside(m):
    m.row = pyo.Constraint(expr=m.x <= 9)
    m.x.fix(5, skip_validation=True)


def add_complementarity(m):
    from pyomo.mpec import Complementarity, complements

    m.y = pyo.Var()
    m.pair = Complementarity(expr=complements(m.y >= 0, m.x + m.y >= 2))
    pyo.TransformationFactory("mpec.nl").apply_to(m)


def add_priorities(m):
    m.f, m.g = pyo.Objective(expr=m.x), pyo.Objective(expr=-m.x)
    m.objpriority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.objpriority[m.f] = 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (add_gamma, r"the constraint wave\[3\]: gamma\(x.* is not supported"),
        (
            lambda m: m.add_component("f", pyo.Objective(expr=(m.x - 2) ** m.x)),
            "the objective f: .* bounds keep above zero",
        ),
        (
            lambda m: m.add_component("row", pyo.Constraint(expr=pyo.inequality(m.x, m.x**2, 3))),
            "the constraint row: .* variable lower bound",
        ),
        (lambda m: m.add_component("y", pyo.Var(domain=pyo.Any)), "the variable y: its domain Any"),
        (
            lambda m: m.add_component("y", pyo.Var(domain=pyo.RangeSet(0, 0) | pyo.RangeSet(1, 2, 0))),
            "the variable y: its domain",
        ),
        (lambda m: m.add_component("s", pyo.SOSConstraint(var=m.x, sos=3)), "constraint s: .* 1 or 2"),
        (add_objective_in_disjunct, "part.f cannot stand in a disjunct"),
        (add_derivative, "the DerivativeVar slope"),
        (lambda m: m.deactivate(), "the block unknown is deactivated"),
        (add_fixed_outside, "x is fixed at 5, outside its bounds 1 and 4"),
        (add_complementarity, r"pair\.c: complementarity"),
        (add_priorities, "the suffix objpriority .* keyword order"),
        (add_unset_fixed, "the constraint row: y has no value"),
    ],
)
def test_what_cannot_be_taken_is_named(spoil, message):
    m = one_variable()
    spoil(m)
    with pytest.raises(signofrac.ModelError, match=message):
        from_pyomo(m)


def test_what_is_no_concrete_model_is_refused():
    with pytest.raises(signofrac.ModelError, match="create_instance"):
        from_pyomo(pyo.AbstractModel())
    with pytest.raises(signofrac.ModelError, match="expected a Pyomo model"):
        from_pyomo("model.py")


def test_a_round_trip_keeps_values_and_domains():
    model = signofrac.Model()
    x, y = model.continuous("x", -3, 3, shape=2)
    p = model.parameter("p", 2)
    expressions = [
        *(0 / x, (1 / x) ** 0, 0 * signofrac.log(x), x / x, (x**2) ** 0.5, p**y - x**p / p, 3 - abs(x) * y),
        *(signofrac.minimum(x, y, p, 1), signofrac.maximum(signofrac.exp(x), y), signofrac.sqrt(p) + 1),
    ]
    for expression in expressions:
        model.subject_to(signofrac.between(-p, expression, 9))
    twin = from_pyomo(to_pyomo(model))
    twin.parameters["p"].value = p.value = 3
    draw = random.Random(0)
    for _ in range(30):
        point = {name: draw.choice([0, -1, 2, draw.uniform(-3, 3)]) for name in model.variables}
        for name, row in model.constraints.items():
            same = twin.constraints[name]
            assert value(twin, same.body, point) == pytest.approx(value(model, row.body, point)), row
            assert (number(same.lower), same.upper) == (-3, 9)


def test_names_become_components():
    model = signofrac.Model()
    grid = model.integer("n", 0, model.parameter("cap", 5), shape=(2, 2), start=1)
    d = model.choice("d['thin']", [0.2, 0.5])
    model.binary("write")
    model.maximize(grid.sum() * d, name="n")
    model.subject_to(grid[0] == d, name="tie")
    model.subject_to(signofrac.between(None, 1 / d, None), name="defined")
    m = to_pyomo(model)
    assert (m.n[1, 0].bounds, m.n[1, 0].value, m.n[1, 0].is_integer()) == ((0, 5), 1, True)
    assert list(m.d["thin"].domain) == [0.2, 0.5]
    assert (m.write_.is_binary(), m.n_.sense, m.tie[1].equality) == (True, pyo.maximize, True)
    twin = from_pyomo(m)
    assert [v.kind for v in twin.variables.values()] == [v.kind for v in model.variables.values()]
    assert list(twin.constraints) == list(model.constraints)


@pytest.mark.parametrize("library", ["pyomo", "sympy"])
def test_a_missing_library_names_its_extra(library):
    code = f"import sys; sys.modules['{library}'] = None; import signofrac.{library}"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f"pip install 'signofrac[{library}]'" in ran.stderr
