"""GPkit's models against GPkit's own answers. `.ci/run` runs this with gpkit-core and with gpkit."""

import pickle

import numpy as np
import pytest

import signofrac as sf

gpkit = pytest.importorskip("gpkit")

from gpkit import Model, SignomialsEnabled, Variable, Vectorize, VectorVariable, units, ureg  # noqa: E402
from gpkit.constraints.bounded import Bounded  # noqa: E402
from gpkit.constraints.loose import Loose  # noqa: E402
from gpkit.constraints.sigeq import SignomialEquality  # noqa: E402
from gpkit.constraints.tight import Tight  # noqa: E402

from signofrac.gpkit import from_gpkit  # noqa: E402

IS_CORE = not hasattr(gpkit, "SolutionArray")


@pytest.fixture(autouse=True)
def as_just_imported():
    if IS_CORE:
        pytest.importorskip("pint").set_application_registry(ureg)
    gpkit.NamedVariables.reset_modelnumbers()


def quantity(constants, variable):
    return constants.quantity(variable) if IS_CORE else constants(variable)


def cost_of(solution):
    return solution.cost.magnitude if IS_CORE else float(solution["cost"])


def sensitivity_of(solution, variable):
    return (solution.sens if IS_CORE else solution["sensitivities"]["variables"])[variable]


class Spar(Model):
    def setup(self):
        self.depth = Variable("depth", "mm")
        self.mass = Variable("mass", "lb")
        self.density = Variable("density", 2700, "kg/m^3")
        self.span = Variable("span", 12, "ft")
        return [self.mass >= self.density * self.span * self.depth**2]


class Flight(Model):
    def setup(self, spar, mass):
        self.load = Variable("load", "-")
        self.stress = Variable("stress", 200, "MPa")
        self.moment = Variable("moment", "N*m")
        return {
            "lift": self.moment >= self.load * mass * 9.81 * units("m/s^2") * spar.span / 8,
            "bending": Tight([self.stress >= 6 * self.moment / spar.depth**3]),
        }


class Glider(Model):
    """Nested and vectorized, in mixed units, with a linked substitution."""

    def setup(self):
        self.spar = Spar()
        self.pilot = Variable("pilot", 80, "kg")
        self.payload = Variable("payload", lambda c: 1.25 * quantity(c, self.pilot) + 5 * ureg.lb, "lb")
        self.mass = Variable("mass", "kg")
        with Vectorize(3):
            self.flight = Flight(self.spar, self.mass)
        self.cost = self.mass
        total = Loose([self.mass <= 1 * units("tonne")]), self.mass >= self.payload + self.spar.mass
        return [self.spar, self.flight, *total], {self.flight.load: [1.0, 4.5, 2.5]}


def test_a_nested_model_has_gpkits_names_values_and_sensitivities():
    glider = Glider()
    model, solution = from_gpkit(glider), glider.solve(verbosity=0)
    assert [*model.variables][:4] == [
        "Glider.mass",
        *(f"Glider.Flight.moment[{k}]" for k in range(3)),
    ]
    assert {"Glider.Spar.c1", "Glider.Flight.bending[2]", "Glider.c2"} <= model.constraints.keys()
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost_of(solution), rel=1e-4))
    assert result.units.objectives == {"cost": "kg"}

    theirs = solution.__getitem__ if IS_CORE else solution
    for thing in (glider.spar.depth, glider.payload, glider.flight.stress, glider.mass / glider.spar.span):
        assert result[thing].units == theirs(thing).units
        assert result[thing].magnitude == pytest.approx(theirs(thing).magnitude, rel=1e-3)
    assert result[glider.flight.load].tolist() == [1.0, 4.5, 2.5]
    assert result[glider.mass.key] == result[model[glider.mass]] == result["Glider.mass"]

    effects = model.sensitivities(result).parameters
    for variable in (glider.pilot, glider.spar.span, glider.spar.density, *glider.flight.load):
        ours = effects[model[variable].name].elasticity
        assert ours == pytest.approx(sensitivity_of(solution, variable), abs=1e-5)


def test_a_link_follows_its_parameter_in_solves_sweeps_files_and_pickles(tmp_path):
    glider = Glider()
    model = from_gpkit(glider)
    glider.substitutions[glider.pilot] = 100
    expected = pytest.approx(cost_of(glider.solve(verbosity=0)), rel=1e-4)
    (point,) = model.sweep({model[glider.pilot]: [100]})
    assert pickle.loads(pickle.dumps(point.result))[glider.mass].m_as("kg") == expected
    assert point.result[glider.payload].m_as("kg") == pytest.approx(125 + 5 * 0.45359237)
    model[glider.pilot].value = 0.1 * ureg.tonne
    model.write(tmp_path / "glider.mod")
    assert sf.read(tmp_path / "glider.mod").solve().objective == expected
    assert pickle.loads(pickle.dumps(model)).solve().objective == expected


def test_links_of_vectors_and_in_gpkits_own_arithmetic():
    day, station = Variable("day", 10, "hours"), VectorVariable(3, "station", [1.0, 2.0, 4.0])
    night = Variable("night", lambda c: 1 * units.day - quantity(c, day), "hours")
    step = VectorVariable(2, "step", lambda c: np.sqrt(np.diff(c[station])))
    x = Variable("x", "hours")
    model = from_gpkit(Model(x, [x >= night * step, x >= day * station / 4]))
    model[day].value, model[station][2].value = 8, 11
    assert model.solve()[x].magnitude == pytest.approx(16 * 3, rel=1e-4)


@pytest.mark.parametrize("link", [lambda a: max(a, 1), lambda a: float(a), lambda a: a if a != 3 else 0])
def test_what_an_opaque_link_reads_is_no_parameter(link):
    a, other, x = Variable("a", 2), Variable("other", 5), Variable("x")
    b, both = Variable("b", lambda c: link(c[a])), Variable("both", lambda c: c[a] * c[other])
    with pytest.warns(UserWarning, match="function of b is more than arithmetic.*parameters: a$"):
        model = from_gpkit(Model(x, [x >= a + b + both + other]))
    assert list(model.parameters) == ["b", "other"]
    model[other].value = 6
    result = model.solve()
    assert (result[a], result[x]) == (2, pytest.approx(2 + 2 + 12 + 6, rel=1e-4))


def test_signomial_constraints_and_equalities():
    x, y, z = Variable("x", "m"), Variable("y", "cm"), Variable("z", "m")
    least = Variable("least", 1, "m")
    with SignomialsEnabled():
        constraints = [x >= least - y, y <= 0.1 * least, SignomialEquality(z + y, x + 2 * least)]
    source = Model(x + z, constraints)
    model, solution = from_gpkit(source), source.localsolve(verbosity=0)
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(3.7, rel=1e-4))
    assert model.sensitivities(result).parameters["least"].elasticity == pytest.approx(1)
    assert sensitivity_of(solution, least) == pytest.approx(1, abs=1e-3)


def test_bounded_gives_bounds():
    x = Variable("x", "m")
    model = from_gpkit(Model(1 / x, Bounded([x >= 1 * units.ft], lower=1e-3, upper=1e4)))
    assert (model.variables["x"].range(), len(model.constraints)) == ((1e-3, 1e4), 1)
    assert model.solve()[x].magnitude == pytest.approx(1e4)


def test_zero_and_infinite_substitutions_and_a_partly_fixed_vector():
    x, top, extra = VectorVariable(2, "x"), Variable("top", np.inf), Variable("extra", 0)
    source = Model(x[1], [x[1] >= x[0] + extra * x[1] + 1 / top, x[1] <= top], {x[0]: 3})
    model = from_gpkit(source)
    assert (list(model.variables), list(model.constraints)) == (["x[1]"], ["c1"])
    assert model.solve()[x] == pytest.approx([3, 3], rel=1e-4)


def test_variables_that_differ_only_in_their_units():
    short, long = Variable("x", "cm"), Variable("x", "m")
    result = from_gpkit(Model(long, [long >= 3 * short, short >= 1 * units.m])).solve()
    assert (result[short].magnitude, result[long].magnitude) == pytest.approx((100, 3), rel=1e-4)


def test_integers_and_catalogues():
    n, d, k = VectorVariable(2, "n"), Variable("d", "mm"), Variable("k", choices=[1, 3])
    source = Model(n.sum() * k + d / units.mm, [n.prod() * k * d >= 50 * units.mm, n <= 9])
    result = from_gpkit(source, integer=n, choices={d: [2, 0.5 * ureg.cm, 1 * units.inch]}).solve()
    options = [(a, b, c, e) for a in range(1, 10) for b in range(1, 10) for c in (1, 3) for e in (2, 5, 25.4)]
    least = min((a + b) * c + e for a, b, c, e in options if a * b * c * e >= 50)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least))


class Lookup:
    def as_gpconstr(self, point):
        raise AssertionError


def test_refusals_name_their_cause():
    x, p, unused = Variable("x", "m"), Variable("p", 2, "m"), Variable("unused")
    plain = Model(x, [x >= p])
    broken = Variable("broken", lambda c: 1 / 0)
    cases = [
        ("takes a gpkit.Model, not list", [x >= p], {}),
        ("the Lookup in table cannot be converted", Model(x, {"table": Lookup()}), {}),
        ("linked function of broken failed: ZeroDivisionError", Model(x, [x >= broken * p]), {}),
        ("constraint c1: an infinite substitution", Model(x, [x >= p], {p: np.inf}), {}),
        ("p cannot be made discrete: it has a substitution", plain, {"integer": [p]}),
        ("unused cannot be made discrete: the model does not use it", plain, {"choices": {unused: [1]}}),
        ("integer takes variables or vectors of GPkit's, not 'x'", plain, {"integer": ["x"]}),
        ("x: GPkit's variables are positive, so it cannot be 0", plain, {"choices": {x: [0, 1]}}),
        ("the choices of x must be a list", plain, {"choices": {x: 3}}),
        ("the choices of x must be in m", plain, {"choices": {x: [1 * ureg.kg]}}),
    ]
    if not IS_CORE:
        cases.append(("p is swept", Model(x, [x >= p], {p: ("sweep", [1, 2])}), {}))
    for message, source, keywords in cases:
        with pytest.raises(sf.ModelError, match=message):
            from_gpkit(source, **keywords)
    with pytest.raises(sf.ModelError, match="unused is not in the cost or in a constraint"):
        from_gpkit(plain).solve()[unused]
