"""The option `breakpoints` of `sos2` and `partial`."""

import json

import numpy as np
import pytest

import signofrac
from signofrac.cli import main
from signofrac.papers.shirin_nejad import branch_and_bound
from signofrac.papers.shirin_nejad.sos2.breakpoints import breakpoints
from signofrac.papers.shirin_nejad.sos2.given_breakpoints import checked_breakpoints
from signofrac.reformulate.program import Program


def concave():
    """Its first relaxation is the interpolant of -x^2, at x = 2."""
    model = signofrac.Model()
    x = model.continuous("x", 1, 4)
    y = model.continuous("y", 0, 100)
    model.minimize(y - x**2)
    model.subject_to(y >= 0.1 * x - 0.2, y >= 20 * x - 40)
    return model


@pytest.mark.parametrize(
    ("given", "points"),
    [(2, [1, 4]), (3, [1, 2, 4]), ({"x": 4}, np.geomspace(1, 4, 4)), ({"x": [3, 1.5]}, [1, 1.5, 3, 4])],
)
def test_the_first_bound_is_the_interpolants(given, points):
    trace = signofrac.Trace()
    result = concave().solve(method="partial", breakpoints=given, trace=trace)
    root = trace.to_dict()["trees"][-1]["nodes"][0]
    assert root["bound"] == pytest.approx(-np.interp(2, points, np.square(points)), rel=2e-4)
    assert root["relaxed"] == pytest.approx({"x": 2, "y": 0})
    assert result.objective == pytest.approx(-4)


@pytest.mark.parametrize("unit", [1.0, 1e-9, 1e7])
@pytest.mark.parametrize("method", ["sos2", "partial"])
def test_points_are_in_the_users_units(method, unit, monkeypatch):
    drawn, relaxation = [], branch_and_bound.Sos2Relaxation
    monkeypatch.setattr(
        branch_and_bound, "Sos2Relaxation", lambda *a, **k: drawn.append(relaxation(*a, **k)) or drawn[-1]
    )
    model = signofrac.Model()
    t = model.continuous("x", unit, 4 * unit) / unit
    model.minimize(t**4 - 10 * t**3 + 33 * t**2 - 40 * t)  # least at both ends, so that FBBT keeps them
    result = model.solve(method=method, breakpoints={"x": [1.9 * unit, 2.1 * unit]})
    _, first, second, _ = drawn[0].breakpoints[0]
    assert (second / first, result.objective) == pytest.approx((2.1 / 1.9, -16))


@pytest.mark.parametrize("given", [2, 9, {"x1": [4.44], "x2": [2]}, {"x1": [], "x2": 2}])
def test_sos2_proves_the_same_optimum_from_any_breakpoints(models, given):
    result = signofrac.read(models / "papers/shirin_nejad_7_1.mod").solve(method="sos2", breakpoints=given)
    assert (result.status, result.method) == ("optimal", "sos2")
    assert result.objective == pytest.approx(0.9673082, abs=1e-6)


def test_a_count_or_points_on_discrete_columns():
    program = Program(["n", "d"], integer=[True, False], catalogues={1: (1.0, 2.0, 4.5, 8.0, 16.0)})
    assert breakpoints(program, 0, 1, 9, given=3) == [1, 3, 9]
    assert breakpoints(program, 0, 1, 30, given=100) == list(range(1, 31))
    assert len(breakpoints(program, 0, 1, 30, given=20)) == 20
    assert breakpoints(program, 0, 3, 9, [6.8], given=(2.0, 5.0)) == [3, 5, 7, 9]
    assert breakpoints(program, 1, 1, 16, given=3) == [1, 4.5, 16]


def test_arrays_variables_and_quantities_name_breakpoints():
    units = pytest.importorskip("pint").get_application_registry()
    model = signofrac.Model()
    x = model.continuous("x", 1, 4, shape=2)
    model.continuous("w", 0.1 * units.m, 0.7 * units.m)
    given = {x[1]: np.array([3, 2]), "x": np.int64(3), "w": [20, 70] * units.cm}
    assert checked_breakpoints(given, model.variables) == {"x[0]": 3, "x[1]": (2, 3), "w": (0.2, 0.7)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (1, "must be a count from 2"),
        (True, "must be a count from 2"),
        (10**9, "to 1000"),
        ([1, 2], "or a dict by variable"),
        ({"x11": 3}, "no variable x11; did you mean x1"),
        ({"x1": 2.5}, "breakpoints of x1 must be a count .* or a list of points"),
        ({"x1": "123"}, "or a list of points"),
        ({"x1": [2, float("nan")]}, "a breakpoint of x1 must be a finite number"),
        ({"x1": [2, 7]}, "7 of x1 lies outside its range, 1 to 5"),
        ({"x2": [2.4]}, "2.4 of x2 is not one of its values; the nearest is 2"),
    ],
)
def test_bad_breakpoints_are_refused(models, given, message):
    model = signofrac.read(models / "papers/shirin_nejad_7_1.mod")
    with pytest.raises(signofrac.ModelError, match=message):
        model.solve(method="sos2", breakpoints=given, ranges={"f1": (8, 753.6), "f2": (4.87, 604)})


def test_explain_shows_them(models, capsys):
    file = str(models / "papers/shirin_nejad_7_1.mod")
    flags = ["--breakpoints", "x1=2,4.44", "--breakpoints", "x2=2", "--method", "partial", "--json"]
    assert main(["explain", file, *flags]) == 0
    rows = json.loads(capsys.readouterr().out)["transformations"]
    assert {row["definition"]: row["breakpoints"] for row in rows} == {
        "x1^(-1)": [1, 2, 4.44, 5],
        "x1^2": [1, 2, 4.44, 5],
        "x2^2": [1, 5],
    }
    assert concave().explain(breakpoints={"y": 3}).notes == [
        "y is not transformed here, so its breakpoints are not used"
    ]
