"""Irreducible sets and least relaxations."""

import itertools
import json
import pickle

import numpy as np
import pytest

import signofrac
from signofrac import Interrupted, Model, ModelError, between, log
from signofrac.cli import main


@pytest.fixture
def reducer(models, tmp_path):
    path = tmp_path / "reducer.mod"
    rows = "subject to wide: b*d1 >= 12;\nsubject to narrow: b^2*d1^2 <= 140;\n"
    path.write_text((models / "design" / "speed_reducer.mod").read_text() + rows)
    return path


def test_two_added_constraints_are_named_and_nothing_else(reducer, capsys):
    assert main(["solve", str(reducer)]) == 0
    assert "signofrac conflict" in capsys.readouterr().out
    assert main(["conflict", str(reducer), "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert (content["constraints"], content["bounds"]) == (["wide", "narrow"], [])
    assert content["irreducible"] and content["least"] and content["reason"] is None
    (move,) = content["relaxation"]
    assert (move["name"], move["new"]) == ("wide", pytest.approx(140**0.5, rel=1e-5))


def test_the_relaxation_can_be_kept_to_some_limits_and_mends_the_model(reducer):
    model = signofrac.read(reducer)
    conflict = pickle.loads(pickle.dumps(model.conflict(relax="narrow")))
    assert [(move.name, move.old, move.new) for move in conflict.relaxation] == [("narrow", 140, 144)]
    assert conflict.mended().solve().status == "optimal"
    assert model.solve().status == "infeasible"

    futile = model.conflict(relax=["g7", model.variables["z"]])
    assert futile.relaxation is None and "no move of these limits" in futile.reason
    with pytest.raises(ModelError, match="no relaxation"):
        futile.mended()
    with pytest.raises(ModelError, match="did you mean narrow"):
        model.conflict(relax="narow")


def test_only_the_bounds_that_matter_are_named():
    m = Model()
    x, y, z = (m.continuous(name, 1, 4) for name in "xyz")
    m.subject_to(x + y**3 >= 70, name="big")
    m.subject_to(x + z <= 7)
    conflict = m.conflict(relax=[x, y])
    assert conflict.constraints == ["big"] and conflict.irreducible
    assert conflict.bounds == [("x", "upper", 4), ("y", "upper", 4)]
    assert [(move.name, move.new) for move in conflict.relaxation] == [
        ("y", pytest.approx(66 ** (1 / 3), 1e-5))
    ]
    assert "bound y" in str(conflict) and conflict.least


def test_the_relaxation_covers_every_conflict_and_equalities():
    m = Model()
    x, y = m.continuous("x", 1, 2), m.continuous("y", -10, 10)
    m.subject_to(x**2 == 5, name="square")
    m.subject_to(between(11, y, 12), name="band")
    conflict = m.conflict()
    assert len(conflict.constraints) == 1 and conflict.least
    moves = {(move.kind, move.name, move.side): move.new for move in conflict.relaxation}
    assert moves == pytest.approx({("bound", "x", "upper"): 5**0.5, ("row", "band", "lower"): 10}, rel=1e-5)
    assert conflict.mended().solve().status == "optimal"


@pytest.mark.parametrize("kind", ["crossed", "no integer", "no catalogue value"])
def test_bounds_alone_can_conflict(kind):
    m = Model()
    y = m.continuous("y", 0, 1)
    lower, upper = (3, 2) if kind == "crossed" else (2.2, 2.9)
    name = {"crossed": "continuous", "no integer": "integer"}.get(kind, "choice")
    x = m.add_variable(signofrac.Variable("x", name, lower, upper, [2, 3] * (name == "choice")))
    m.subject_to(x + y <= 9)
    conflict = m.conflict()
    assert (conflict.constraints, conflict.bounds) == ([], [("x", "lower", lower), ("x", "upper", upper)])
    assert conflict.irreducible and conflict.mended().solve().status == "optimal"


def test_a_bound_of_zero_moves_only_if_it_is_named_or_nothing_else_helps():
    m = Model()
    x = m.continuous("x", 0, 5)
    m.subject_to(1000 * x <= -1, name="negative")
    assert [move.name for move in m.conflict().relaxation] == ["negative"]
    assert [move.new for move in m.conflict(relax=x).relaxation] == pytest.approx([-0.001], rel=2e-3)
    m.constraints.clear()
    m.minimize(signofrac.sqrt(-2 - x))
    assert [(move.name, move.new) for move in m.conflict().relaxation] == [("x", pytest.approx(-2, rel=1e-4))]


def test_the_domain_of_an_objective_takes_part():
    m = Model()
    x = m.continuous("x", -5, 5)
    m.minimize(log(x - 2), name="cost")
    m.subject_to(x <= 1, name="small")
    conflict = m.conflict(node_limit=500)
    assert (conflict.objectives, conflict.constraints, conflict.bounds) == (["cost"], ["small"], [])


def test_reciprocal_ratios_conflict_without_bounds():
    m = Model()
    x, y = m.continuous("x", 1, 9), m.continuous("y", 1, 9)
    m.subject_to(x / y >= 2, 3 * y**2 / x**2 >= 1)
    conflict = m.conflict()
    assert conflict.irreducible and (len(conflict.constraints), conflict.bounds) == (2, [])


def test_a_feasible_model_has_no_conflict(models):
    model = signofrac.read(models / "design" / "pressure_vessel.mod")
    conflict = model.conflict()
    assert (conflict.status, conflict.constraints, conflict.relaxation) == ("feasible", [], [])
    assert model.solve(start=conflict.x, node_limit=0).x == conflict.x


@pytest.mark.parametrize("seed", range(12))
def test_random_conflicts_agree_with_enumeration(seed):
    rng, values = np.random.default_rng(seed), [1, 2, 3, 5]
    m = Model()
    x = m.choice("x", values, shape=3)
    grid = np.array([*itertools.product(values, repeat=3)], dtype=float)
    excess = {}
    while not excess or (np.max([*excess.values()], axis=0) <= 0).any():
        powers, weights = rng.integers(-1, 3, (2, 3)), rng.uniform(0.5, 2, 2) * rng.choice([-1, 1], 2)
        body = np.prod(grid[:, None] ** powers, axis=2) @ weights
        side = np.quantile(body, 0.6) + 0.013
        m.subject_to(sum(w * np.prod(x**p) for w, p in zip(weights, powers, strict=True)) <= side)
        excess[[*m.constraints][-1]] = (body - side) / abs(side)

    def has_point(names):
        return (np.max([excess[name] for name in names], axis=0, initial=-1) <= 0).any()

    conflict = m.conflict()
    rows = set(conflict.constraints)
    assert conflict.irreducible and not has_point(rows) and all(has_point(rows - {row}) for row in rows)
    least = np.maximum([*excess.values()], 0).sum(axis=0).min()
    assert conflict.least
    assert sum(move.fraction for move in conflict.relaxation) == pytest.approx(least, rel=3e-4, abs=3e-5)


def test_a_limit_leaves_an_infeasible_set_and_says_what_is_not_proven(reducer):
    model, calls = signofrac.read(reducer), itertools.count()
    conflict = model.conflict(progress=lambda progress: "conflict" in progress.stage and next(calls) > 3)
    assert conflict.status == "infeasible" and {"wide", "narrow"} < set(conflict.constraints)
    assert not conflict.irreducible and not conflict.least
    assert "callback" in conflict.reason and "not proven irreducible" in conflict.reason
    del model.constraints["narrow"]
    assert model.conflict(time_limit=0).status == "unknown"


def test_ctrl_c_carries_the_conflict_so_far(reducer):
    def interrupt(progress):
        if progress.stage == "least relaxation":
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        signofrac.read(reducer).conflict(progress=interrupt)
    assert caught.value.result.constraints == ["wide", "narrow"]


def test_a_relaxation_stops_short_of_a_pole():
    m = Model()
    n = m.integer("n", 2, 12)
    m.subject_to(100 / n <= 2, name="load")
    conflict = m.conflict()
    assert {move.name: move.new for move in conflict.relaxation} == {"n": 25, "load": 4} and conflict.least
    assert [(move.side, move.new) for move in m.conflict(relax=n).relaxation] == [("upper", 50)]


@pytest.mark.parametrize(
    "load",
    [
        lambda x, y: 100 / (x - 1),
        lambda x, y: 100 * (x - 1) ** -3,
        lambda x, y: 100 / (x * y),
        lambda x, y: 100 / (x - y / 2),
        lambda x, y: 900 / (x**2 - 1),
        lambda x, y: 2 + 1 / (x - 1) ** 2 + x / 100,
    ],
)
@pytest.mark.parametrize("limits", ["bounds", "constraints", "crossed constraints"])
def test_no_kind_of_limit_moves_across_a_pole(load, limits):
    m = Model()
    x, y = m.continuous("x", *(2, 3) * (limits == "bounds")), m.continuous("y", 1, 2)
    if limits != "bounds":
        m.subject_to(x >= 2, x <= (3 if limits == "constraints" else 1.5))
    m.subject_to(load(x, y) <= 2)
    conflict = m.conflict()
    assert conflict.relaxation and conflict.x["x"] > 1 and 0 < conflict.x["y"] < 2 * conflict.x["x"]


@pytest.mark.parametrize("kind", ["continuous", "integer", "choice"])
def test_bounds_that_leave_no_value_do_not_move_across_a_pole(kind):
    m = Model()
    x = m.choice("x", [0.5, 2, 3, 60]) if kind == "choice" else getattr(m, kind)("x")
    x.lower, x.upper = (3, 2) if kind == "continuous" else (2.2, 2.8)
    m.subject_to(100 / (x - 1) <= 2)
    conflict = m.conflict()
    assert conflict.least and conflict.x["x"] > 1


def test_a_positive_variable_stays_positive():
    m = Model()
    x = m.continuous("x", upper=5, positive=True)
    m.subject_to(x + 3 <= 2, name="small")
    conflict = m.conflict()
    assert (conflict.constraints, conflict.bounds) == (["small"], [])
    assert conflict.x["x"] > 0 and conflict.mended().variables["x"].positive


@pytest.mark.parametrize("unit", [1, 1e-12, 1e9])
def test_a_constraint_in_tiny_numbers_conflicts_as_any_other(unit):
    m = Model()
    x = m.continuous("x", 1, 100)
    m.minimize(x)
    m.subject_to(unit * (x + 200 / x) <= 20 * unit, name="fast")
    conflict = m.conflict()
    assert (conflict.constraints, conflict.objectives) == (["fast"], []) and conflict.least
    assert [move.new / unit for move in conflict.relaxation] == pytest.approx([2 * 200**0.5], rel=1e-4)
    assert conflict.mended().solve().status == "optimal"


def test_a_move_from_zero_is_the_same_fraction_in_any_units():
    fractions = []
    for length, factor in [(1, 1), (1e-3, 1e6), (1e6, 1e-3)]:
        m = Model()
        x, y = m.continuous("x", 5 * length, 9 * length), m.continuous("y", length, 2 * length)
        m.subject_to(factor * x <= 2 * factor * y, name="slender")
        (move,) = m.conflict(relax="slender").relaxation
        assert (move.old, move.new) == (0, pytest.approx(length * factor, rel=1e-4))
        fractions.append(move.fraction)
    assert fractions == pytest.approx([fractions[0]] * 3, rel=1e-4) and 1 / 9 < fractions[0] < 1 / 2


def test_a_bound_is_raised_rather_than_lowered_past_a_pole(written):
    model = written("var n integer, >= 2, <= 12; minimize f: n; subject to load: 100/n <= 2;")
    assert [(m.side, m.new) for m in model.conflict(relax="n").relaxation] == [("upper", 50)]
    conflict = model.conflict()
    assert {(move.name, move.side, move.new) for move in conflict.relaxation} == {
        ("n", "upper", 25),
        ("load", "upper", 4),
    }
    assert conflict.least and conflict.mended().solve()["n"] == 25
