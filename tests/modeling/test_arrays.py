"""Arrays of parameters, and the idioms of NumPy and pandas on expressions."""

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError

pd, pint = pytest.importorskip("pandas"), pytest.importorskip("pint")
u = pint.get_application_registry().get()
NUMBERS = {"x": np.array([1.5, -4.0, 2.0]), "y": 2.5, "A": np.array([[1.0, -2, 3], [4, 5, -7]])}
DATA = {
    "w": np.array([1.0, 2, 4]),
    "S": pd.Series([1.0, 2, 4], index=[*"abc"]),
    "T": pd.Series([7.0, 5, 3], index=[*"cab"]),
    "D": pd.DataFrame([[1.0, 2, 3], [4, 5, 6]], columns=[*"abc"]),
}
LIBRARIES = {"np": np, "pd": pd, "u": u, "signofrac": signofrac}


@pytest.fixture(scope="module")
def fixed():
    """The variables, each fixed at its `NUMBERS`, and the result there."""
    m = Model()
    variables = {name: m.continuous(name, v, v, shape=np.shape(v) or None) for name, v in NUMBERS.items()}
    return variables, m.solve()


SAME_AS_ON_NUMBERS = """
np.sqrt(np.stack([4.0, y])); np.exp(np.hstack([y, 1, x])); np.append(x, y) ** 2; np.linspace(1, y, 4)
np.clip(y, 1, 2); np.clip(x, None, 1.8); x.clip(-1, w); np.clip(2, y, np.inf); np.fmax(x, y); np.exp2(x)
np.linalg.norm(x); np.linalg.norm(A); np.linalg.norm(A, 1, axis=0); np.linalg.norm(A, axis=1, keepdims=True)
[np.linalg.norm(x, p) for p in (1, 2, 3, 0.5, -2, np.inf, -np.inf)]
[np.linalg.norm(A, p) for p in ("fro", 1, -1, np.inf, -np.inf)]; np.linalg.norm(A, np.inf, axis=(1, 0))
np.linalg.vector_norm(A, ord=1); np.linalg.matrix_norm(A, ord=1); np.max(A, axis=0); x.min(); np.ptp(x)
np.mean(A, 1); np.var(A, 0); np.std(x, ddof=1); np.average(A, 1, w); np.average(w, weights=abs(x))
np.polyval([2, 0, -1, 3], x); np.polyval(x, 2.0); np.cumsum(x); np.cross(x, w); A.dot(x); np.deg2rad(x)
np.interp(x, w, w**2); np.interp(y, S, T); np.where(x <= 1.5, x, w); np.where([1, 0, 2], x, y)
np.select([x <= 0, x <= 1.7], [w, x], y); np.where(np.any(A <= -3, axis=1), 1, y)
np.where((x >= -5).all(), y, 0); np.where((x <= 0) | ~(x <= 1.7), 1, 0)
np.where(np.logical_and(y >= 1, y <= 2), 1, 0); np.floor(np.array([y, 1.5])); np.hypot(x, w)
S * x; x * S; y / S; S * y + T; (S * x)["b"]; (S * x).max(); (S * x).mean(); S @ x; D @ x; x[:2] @ D
(D * x).sum(axis=1); D * y - T; (S * x).groupby([0, 1, 0]).sum(); np.sqrt(S * y); np.clip(S * x, 0, w)
"""


@pytest.mark.parametrize("formula", SAME_AS_ON_NUMBERS.strip().replace("\n", "; ").split("; "))
def test_an_idiom_has_the_value_that_it_has_on_numbers(formula, fixed):
    variables, result = fixed
    expected = np.asarray(eval(formula, LIBRARIES | DATA | NUMBERS))
    found = result[np.asarray(eval(formula, LIBRARIES | DATA | variables), dtype=object)]
    assert found.shape == expected.shape
    assert found == pytest.approx(expected, rel=1e-12)


ADVICE = {
    "np.array([y, y * y]) <= 3": r"np\.stack",
    "D @ x <= 3": r"np\.stack",
    "np.sqrt(np.array([y, 4.0]))": r"np\.sqrt\(np\.stack",
    "np.linalg.norm(A, 2)": "a matrix takes 'fro'",
    "np.linalg.norm(x, 0)": "any number but 0",
    "np.linalg.solve(A[:, :2], w[:2])": "A @ u == b",
    "np.sort(x)": "np.max",
    "np.interp(y, w, w, left=0)": "flat beyond its ends",
    "np.where(x <= 1)": "two branches",
    "x[y]": r"np\.interp",
    "x[x <= 1]": r"np\.where",
    "S * y + D['a']": "labels",
    "x.to('mm')": "has no dimension",
    "signofrac.Model().minimize(x)": "its sum",
    "signofrac.Model().continuous('z', w)": "shape=",
    "signofrac.Model().parameter('p', w, shape=2)": r"has the shape \(3,\)",
    "signofrac.Model().parameter('p', [1, np.nan])": r"p\[1\] must be a finite number",
}


@pytest.mark.parametrize("formula", ADVICE)
def test_an_idiom_that_cannot_work_says_what_to_write(formula, fixed):
    with pytest.raises(ModelError, match=ADVICE[formula]):
        eval(formula, LIBRARIES | DATA | fixed[0])


def test_series_are_compared_by_label():
    m = Model()
    x = m.continuous("x", 0, 10, shape=3)
    m.maximize(x.sum())
    m.subject_to(DATA["S"] * x <= DATA["T"], np.stack(DATA["D"] @ x) <= 100)
    assert m.solve()[x] == pytest.approx([5, 1.5, 1.75])


def test_arrays_with_units(fixed):
    (x, y, _), result = fixed[0].values(), fixed[1]
    lengths, forces = x * u.m, DATA["w"] * u.kN
    assert (lengths.to("mm").units, result[lengths.to("mm").magnitude].tolist()) == (
        u.mm,
        [1500, -4000, 2000],
    )
    assert result[lengths % (40 * u.cm)].m_as("m") == pytest.approx([0.3, 0, 0])
    assert result[7 * u.km // lengths].tolist() == [4666, -1750, 3500]
    assert result[np.dot(forces, lengths)].m_as("J") == pytest.approx(1500)
    assert result[np.clip(lengths, 0, 160 * u.cm)].m_as("m") == pytest.approx([1.5, 0, 1.6])
    assert result[np.linalg.norm(np.append(lengths, 5 * u.km), np.inf)].m_as("m") == pytest.approx(5000)
    assert result[(u.m * (DATA["S"] * y)).to("cm")["b"]] == 500 * u.cm


def test_an_array_of_parameters_is_read_at_each_solve():
    m = Model()
    least, x = m.parameter("least", [[1, 2], [3, 4]]), m.continuous("x", shape=(2, 2))
    m.minimize(x.sum())
    m.subject_to(x >= least * m.parameter("factor", 2, shape=2))
    assert [*m.parameters] == [
        "least[0,0]",
        "least[0,1]",
        "least[1,0]",
        "least[1,1]",
        "factor[0]",
        "factor[1]",
    ]
    assert (least.name, m.solve().objective) == ("least", pytest.approx(20))
    least.value = [5, 6]
    least[1].value, least[0, 0].value = 0, 1
    assert (least.value.tolist(), m.solve().objective) == ([[1, 6], [0, 0]], pytest.approx(14))
    with pytest.raises(ModelError, match=r"least\[0,1\]"):
        least.value = [9, "ten"]
    with pytest.raises(ValueError, match="read-only"):
        least.value[0, 0] = 9
    with pytest.raises(ModelError, match="only an array of parameters"):
        x.value = 9
    assert least.value.tolist() == [[1, 6], [0, 0]]


@pytest.mark.parametrize(
    ("value", "units"),
    [
        ([1, 2] * u.m, None),
        ([1 * u.m, 200 * u.cm], None),
        (pd.Series([100 * u.cm, 2 * u.m]), "m"),
        ([1, 2], "m"),
    ],
)
def test_an_array_of_parameters_has_units(value, units):
    lengths = Model().parameter("lengths", value, units=units)
    assert lengths.value.m_as("m") == pytest.approx([1, 2])
    lengths.value = [30, 40] * u.cm
    assert (lengths.value.units, lengths.value.m.tolist()) == (u.m, pytest.approx([0.3, 0.4]))


ENTRANCES = {
    "bound": lambda m, t, units: m.continuous("x", t, units=units).magnitude.lower,
    "bounds": lambda m, t, units: m.continuous("x", [t, t], shape=2, units=units)[0].magnitude.lower,
    "start": lambda m, t, units: m.integer("x", start=t, units=units).magnitude.start,
    "catalogue": lambda m, t, units: m.choice("x", [t], units=units).magnitude.values[0],
    "parameter": lambda m, t, units: m.parameter("p", t, units=units).value.m,
    "array": lambda m, t, units: m.parameter("p", u.Quantity([t.m], t.u), units=units).value.m[0],
    "series": lambda m, t, units: m.parameter("p", pd.Series([t], dtype=object), units=units).value.m[0],
    "new value": lambda m, t, units: setattr(p := m.parameter("p", 1, units=units), "value", t) or p.value.m,
    "solve's start": lambda m, t, units: m._options({"start": {m.integer("x", units=units): t}}).start["x"],
    "sweep": lambda m, t, units: m.sweep({m.parameter("p", 1, units=units): [t]})[0].parameters["p"],
    "cell": lambda m, t, units: m.choice("s", {"a": {"t": t}}, units={"t": units}).variable.cells(0)["t"][0],
    "header": lambda m, t, units: m.choice(
        "s", {"a": {f"t [{t.u:~}]": t.m}}, units={"t": units}
    ).variable.cells(0)["t"][0],
}


@pytest.mark.parametrize("entrance", ENTRANCES)
def test_a_temperature_is_never_taken_for_a_difference(entrance):
    enter = ENTRANCES[entrance]
    assert enter(Model(), u.Quantity(20, "degC"), "K") == pytest.approx(293.15)
    assert enter(Model(), u.Quantity(18, "delta_degF"), "delta_degC") == pytest.approx(10)
    for reading, difference in (("degC", "delta_degC"), ("degF", "delta_degF")):
        with pytest.raises(ModelError, match="must be a difference"):
            enter(Model(), u.Quantity(20, reading), difference)
