"""Sweeps, and the parameters, starts and histories that go with solving again."""

import csv
import json
import math
import pickle
from functools import partial

import numpy as np
import pytest

import signofrac
from signofrac import Interrupted, Model, ModelError
from signofrac.analysis.rewriting import variant
from signofrac.analysis.sweeps.sweep import sweep
from signofrac.cli import main
from signofrac.modeling.options import Options
from signofrac.search.monitor import Monitor
from signofrac.solving.jobs import solve_within

TEXT = """param load := 4; param price := 1;
var n integer >= 1, <= 3; var x >= 0.1, <= 2;
minimize cost: price*n + x; subject to carries: n*x >= load;"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.mod").write_text(TEXT)
    return tmp_path / "m.mod"


def least(load, price=1):
    return min((price * n + load / n for n in (1, 2, 3) if load / n <= 2), default=math.nan)


def test_each_point_is_proven_and_changes_are_marked(path):
    model = signofrac.read(path)
    loads = [1, 1.5, 3, 7, 5]
    points = model.sweep({model.parameters["load"]: loads})
    assert points.status == "optimal" and model.parameters["load"].value == 4
    assert points.values() == pytest.approx([*map(least, loads)], rel=1e-4, nan_ok=True)
    assert points.values("n") == pytest.approx([1, 1, 2, math.nan, 3], nan_ok=True)
    assert [point.changes for point in points] == [[], [], ["n"], [], ["n"]]
    assert [point.result.status for point in points][3] == "infeasible"
    assert sum(point.result.nodes for point in points) == points.nodes
    assert pickle.loads(pickle.dumps(points)).to_dict() == points.to_dict()


def test_a_grid_marks_changes_along_its_last_parameter_only(path):
    points = signofrac.read(path).sweep({"price": [0.1, 5], "load": np.array([1.0, 3.0])})
    assert [tuple(point.parameters.values()) for point in points] == [(0.1, 1), (0.1, 3), (5, 1), (5, 3)]
    assert points.values() == pytest.approx(
        [least(1, 0.1), least(3, 0.1), least(1, 5), least(3, 5)], rel=1e-4
    )
    assert [point.changes for point in points] == [[], [], [], ["n"]]


def test_workers_give_the_same_answers(path, copying_workers):
    build, axes = partial(variant, signofrac.read(path)), {"load": [1.0, 3.0, 5.0, 7.0]}
    monitor = Monitor(Options(time_limit=100))
    monitor.workers = workers = copying_workers(2)
    spread = sweep(build, axes, monitor, solve_within)
    assert (len(workers.executor.tasks), spread.nodes) == (4, sum(p.result.nodes for p in spread))
    alone = sweep(build, axes, Monitor(Options()), solve_within)
    assert [(p.result.x, p.result.nodes, p.changes) for p in spread] == [
        (p.result.x, p.result.nodes, p.changes) for p in alone
    ]


def test_a_limit_covers_the_whole_sweep_and_is_shared(models):
    model = signofrac.read(models / "design" / "tension_spring.mod")
    model.subject_to(model.variables["N"] <= model.parameter("most", 15))
    points = model.sweep({"most": [13, 14, 15]}, node_limit=3, gap=1e-9, abs_gap=0)
    assert (points.status, points.nodes) == ("limit", 3) and "node limit" in points.reason
    assert [point.result.nodes for point in points] == [1, 1, 1]


def test_ctrl_c_keeps_the_points_done(path):
    def interrupt(progress):
        if (progress.objective or 0) > 4:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        signofrac.read(path).sweep({"load": [1, 6, 2]}, progress=interrupt)
    first, _, last = (point.result for point in caught.value.result)
    assert (first.status, last.status, last.reason) == ("optimal", "limit", "the solve was interrupted")


def test_a_value_that_breaks_the_model_spoils_only_its_point():
    m = Model()
    m.minimize(m.continuous("x", 1 / m.parameter("p", 1), 9))
    points = m.sweep({"p": [0, 2]})
    assert [point.result.status for point in points] == ["unproven", "optimal"] and "1/p" in points.reason
    with pytest.raises(ModelError, match="method must be"):
        m.sweep({"p": [1, 2]}, method="guess")


def test_several_objectives_sweep_their_compromise():
    m = Model()
    x = m.continuous("x", 0, m.parameter("most", 1))
    m.minimize(x, "=small")
    m.maximize(x**2, "large")
    points = m.sweep({"most": [1, 2]})
    assert points.values() == pytest.approx([(3 - 5**0.5) / 2] * 2, abs=2e-4)
    assert points.to_csv().startswith("most,status,'=small,large,objective,bound,x,changes\n")


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"lode": [1]}, "did you mean load"),
        ({"load": 3}, "list of values"),
        ({"load": [1, math.nan]}, "finite"),
        ([1, 2], "takes a dict"),
        ({"load": range(1000), "price": range(1000)}, "may have 100,000"),
    ],
)
def test_bad_grids(grid, message, path):
    with pytest.raises(ModelError, match=message):
        signofrac.read(path).sweep(grid)


def test_the_command_writes_json_csv_and_a_picture(path, capsys):
    pytest.importorskip("matplotlib")
    table, picture = path.with_suffix(".csv"), path.with_suffix(".svg")
    flags = f"--vary load=1:7:4 --set price=2 --json --csv {table} --plot {picture}"
    assert main(["sweep", str(path), *flags.split()]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["objective"] for point in points[:3]] == pytest.approx([3, 5.5, least(5, 2)], rel=1e-4)
    assert (points[3]["parameters"], points[3]["status"]) == ({"load": 7}, "infeasible")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["load"], row["n"], row["changes"]) for row in rows[1::2]] == [
        ("3.0", "2", "n"),
        ("7.0", "", ""),
    ]
    assert "the discrete choices change" in picture.read_text() and "infeasible" in picture.read_text()


def test_the_command_sweeps_a_parameter_that_sizes_the_model(tmp_path, capsys):
    path = tmp_path / "m.mod"
    path.write_text(
        "param n := 2; param c{1..3} default 1; var x{1..n} >= 1; minimize f: sum{i in 1..n} c[i]*x[i];"
    )
    assert main(["sweep", str(path), "--vary", "n=1,3", "--vary", "c[1]=1:100:3:log", "--json"]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["objective"] for point in points] == pytest.approx([1, 10, 100, 3, 12, 102])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sweep --vary lode=1,2", "did you mean load"),
        ("sweep --vary load=1:2", "FIRST:LAST:COUNT"),
        ("sweep --vary load=1:2:0.1", "whole number"),
        ("sweep --vary load=0:2:3:log", "one sign"),
        ("sweep --vary load=1,2 --set load=3", "both"),
        ("solve --set load", "NAME=VALUE"),
        ("solve --set load=1,5", "decimal mark"),
        ("solve --set load=heavy", "load"),
        ("solve --set load=1 --set load=2", "twice"),
        ("solve --start y=1", "no variable y"),
        ("solve --start nowhere.json", "nowhere.json"),
    ],
)
def test_bad_flags(words, message, path, capsys):
    assert main([*words.split(), str(path)]) == 2
    assert message in capsys.readouterr().err


def test_a_start_is_used_only_when_given(path, capsys):
    model = signofrac.read(path)
    first = model.solve()
    model.parameters["load"].value = 3.9
    assert model.solve(node_limit=0).x == {}
    assert model.solve(node_limit=0, start=first).x == first.x
    assert model.solve(start=first).objective == pytest.approx(least(3.9), rel=1e-4)

    path.with_suffix(".json").write_text(json.dumps(first.to_dict()))
    flags = f"--start {path.with_suffix('.json')} --start n=3 --node-limit 0 --json"
    assert main(["solve", str(path), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == first.x | {"n": 3}


@pytest.mark.parametrize("start", [{"n": 3}, {"x": 0.5}, {"n": 17.5, "x": -4}, {"n": None}])
def test_a_partial_or_bad_start_does_not_change_the_answer(start, path):
    assert signofrac.read(path).solve(start=start).objective == pytest.approx(4, rel=1e-4)


def test_an_array_takes_an_array_as_its_start():
    m = Model()
    x = m.continuous("x", 0, 9, shape=(2, 2))
    m.minimize(x.sum())
    assert m.solve(start={"x": [[1, 2], [3, 4]], x[0, 0]: 5}, node_limit=0)[x].tolist() == [[5, 2], [3, 4]]
    with pytest.raises(ModelError, match="start must be"):
        m.solve(start=[1, 2, 3, 4])


def test_the_history_closes_in_on_the_optimum(models, tmp_path, capsys):
    path = models / "design" / "tension_spring.mod"
    plain, result = signofrac.read(path).solve(), signofrac.read(path).solve(history=True)
    assert plain.history is None and (plain.x, plain.nodes) == (result.x, result.nodes)
    bests = [entry.objective for entry in result.history if entry.objective is not None]
    assert bests == sorted(bests, reverse=True) and len(result.history) > 1
    assert all(entry.bound is None or entry.bound <= result.objective for entry in result.history)
    assert (result.history[-1].objective, result.history[-1].bound) == (result.objective, result.bound)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()

    pytest.importorskip("matplotlib")
    assert main(["solve", str(path), "--history", "--json", "--plot", str(tmp_path / "h.svg")]) == 0
    assert json.loads(capsys.readouterr().out)["history"][-1]["stage"] == "weight"
    assert "bound" in (tmp_path / "h.svg").read_text()


def test_reports_show_as_tables_in_a_notebook_with_names_as_text():
    from xml.etree import ElementTree

    m = Model()
    name = "<b>$n$ & co</b>"
    n = m.integer(name, m.parameter("least", 1), 3)
    m.minimize(n, name=name)
    reports = [m.solve(), m.sensitivities(), m.sweep({"least": [1, 2]}), m.alternatives(2)]
    reports.append(m.solve(history=True).history)
    m.subject_to(n >= 4)
    for report in [*reports, m.conflict()]:
        page = ElementTree.fromstring(report._repr_html_())
        assert page.find("table") is not None and page.find(".//b") is None
        assert name in "".join(page.itertext())


def test_the_objective_that_was_optimised_is_named_and_listed_once():
    pytest.importorskip("matplotlib")
    model = Model()
    x, need = model.continuous("x", 1, 9), model.parameter("need", 2)
    model.minimize(1 / x, name="time")
    model.minimize(x + need, name="cost")
    ordered, fuzzy = model.sweep({need: [2, 3]}, order=["cost"]), model.sweep({need: [2, 3]})
    assert [points.plot().axes[0].get_ylabel() for points in (ordered, fuzzy)] == ["cost", "satisfaction T"]
    assert "objective" not in str(ordered) and "objective" in str(fuzzy)
