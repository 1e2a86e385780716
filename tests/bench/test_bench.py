import json
import math
import os
import time

import pytest

from signofrac import ModelError
from signofrac.bench.cases import Known, find_cases
from signofrac.bench.isolation import run_isolated
from signofrac.bench.judging import fault
from signofrac.bench.profile import slowdowns
from signofrac.bench.runs import Run
from signofrac.bench.summary import scores
from signofrac.cli import main
from signofrac.modeling.options import Options

BOX = "var x >= 1, <= 4; minimize f: x + 4/x;"


def run_of(status, solver="signofrac", model="m", sense="min", **fields):
    return Run(folder="f", model=model, solver=solver, status=status, sense=sense, **fields)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A model with a right reference, one with a false one, one with two objectives, and a broken one."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "set").mkdir()
    texts = {"right": BOX, "misjudged": BOX, "two": BOX + "maximize g: x;", "broken": "var;"}
    for name, text in texts.items():
        (tmp_path / "set" / f"{name}.mod").write_text(text)
    rows = "set,name,status,objective\nset,right,optimal,4\nset,misjudged,optimal,3\nother,right,optimal,9\n"
    (tmp_path / "reference.csv").write_text(rows)
    return tmp_path


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("known", "value", "status", "objective", "bound", "wrong"),
    [
        ("optimal", 100, "optimal", 100.01, 100.005, False),
        ("optimal", 100, "optimal", 100.03, None, True),
        ("optimal", 100, "limit", 99.97, 90, True),
        ("optimal", 100, "limit", 120, 90, False),
        ("optimal", 100, "limit", 120, 100.03, True),
        ("optimal", 100, "unbounded", None, None, True),
        ("optimal", 1e-10, "optimal", 1.001e-10, None, True),
        ("optimal", 1e-10, "limit", None, 1.001e-10, True),
        ("optimal", 0, "optimal", 1e-5, 1e-5, False),
        ("optimal", 0, "optimal", 3e-5, 3e-5, True),
        ("best known", 100, "optimal", 90, 90, False),
        ("best known", 100, "limit", None, 101, True),
        ("best known", 100, "infeasible", None, None, True),
        ("infeasible", None, "infeasible", None, None, False),
        ("infeasible", None, "limit", None, 5, False),
        ("infeasible", None, "limit", 7, 5, True),
        ("unbounded", None, "optimal", 7, 7, True),
        ("unbounded", None, "limit", 7, 5, True),
        ("unbounded", None, "limit", 7, None, False),
    ],
)
def test_what_counts_as_wrong(known, value, status, objective, bound, wrong, sign):
    value, objective, bound = (v and sign * v for v in (value, objective, bound))
    run = run_of(status, sense="min" if sign > 0 else "max", objective=objective, bound=bound)
    assert (fault(run, Known(known, value), Options()) is not None) == wrong


def test_a_wide_gap_allows_a_worse_point_but_no_false_bound():
    known, wide = Known("optimal", 100), Options(gap=0.1)
    assert fault(run_of("optimal", objective=105, bound=96), known, wide) is None
    assert fault(run_of("optimal", objective=105, bound=101), known, wide)


def test_scores_and_profile():
    runs = [
        run_of("optimal", seconds=0.03),
        run_of("optimal", "scip", seconds=0.15),
        run_of("limit", model="n", seconds=1.2, objective=5),
        run_of("crashed", "scip", model="n"),
    ]
    ours, scip = scores(runs, Options(), time_limit=0.99)
    assert (ours.mean_seconds, scip.mean_seconds) == pytest.approx((0.19, 0.39))
    assert ours.lead == pytest.approx(0.39 / 0.19)
    assert (ours.both_prove, ours.lead_on_both) == (1, pytest.approx(5))
    assert (ours.proven, ours.open, ours.as_good, ours.failed, scip.failed) == (1, 1, 1, 0, 1)
    assert slowdowns(runs) == {"signofrac": [1, math.inf], "scip": [pytest.approx(5), math.inf]}


def test_models_are_found_once_in_natural_order(tmp_path):
    for name in ("n12", "n8", "long_name"):
        (tmp_path / f"{name}.mod").write_text(BOX)
    cases = find_cases([tmp_path, tmp_path / "n8.mod"])
    assert [case.path.stem for case in cases] == ["long_name", "n8", "n12"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reference_as_a_spreadsheet_saves_it(folder, encoding):
    (folder / "set" / "reference.csv").write_text(
        "Name;Status;Objective\r\nright; optimal ;−2\r\n;;\r\n", encoding
    )
    assert find_cases(["set/right.mod"])[0].known == Known("optimal", -2)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,optimal,4,5", "2: there are more cells"),
        ("a,optimum,4", "did you mean"),
        ("a,optimal", "a number"),
    ],
)
def test_bad_reference(folder, row, message):
    (folder / "reference.csv").write_text(f"name,status,objective\n{row}\n")
    with pytest.raises(ModelError, match=message):
        find_cases(["set"])


def hang(pipe):
    pipe.send({"sense": "min"})
    time.sleep(600)


def die(pipe):
    os._exit(7)


def test_a_hang_is_killed_and_a_crash_reported():
    assert run_isolated(hang, (), patience=0.05)["status"] == "killed"
    assert run_isolated(die, (), patience=60) == {"status": "crashed", "reason": "exit code 7"}


def test_scip_alone_then_reused(folder, capsys):
    assert main(["bench", "set", "--only", "scip", "--json"]) == 0
    saved = capsys.readouterr().out
    report = json.loads(saved)
    assert {run["model"]: bool(run["wrong"]) for run in report["runs"]} == {"misjudged": True, "right": False}
    assert set(report["skipped"]) == {"set/broken.mod", "set/two.mod"}

    (folder / "scip.json").write_text(saved)
    assert main(["bench", "set/right.mod", "--only", "scip", "--reuse", "scip.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["runs"] == report["runs"][1:]
    assert main(["bench", "set", "--reuse", "scip.json", "--time-limit", "5"]) == 2
    assert "its time_limit is 20.0, not 5" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere", "no such file or folder"),
        ("set --method autto", "did you mean auto?"),
        ("set --time-limit 0", "above zero"),
        ("set --plot profile.doc", "must end in"),
        ("set --plot nowhere/profile.png", "no folder nowhere"),
        ("set --reuse reference.csv", "not the output of signofrac bench"),
    ],
)
def test_bad_input_is_refused_before_any_solve(folder, capsys, words, message):
    assert main(["bench", *words.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, message in err) == ("", True)


def test_methods_side_by_side_with_a_wrong_answer(folder, capsys):
    pytest.importorskip("matplotlib")
    assert main(["bench", "set", "--method", "auto,spatial", "--plot", "profile.svg"]) == 1
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    solvers = ["signofrac", "spatial", "scip"]
    assert [line[1] for line in lines if "WRONG:" in line and line[0] == "misjudged"] == solvers
    assert [line[:6] for line in lines[-3:]] == [["set", solver, "2", "1", "1", "0"] for solver in solvers]
    assert "<svg" in (folder / "profile.svg").read_text()


def test_clarabel_is_the_peer_on_geometric_programs_alone(folder, capsys):
    pytest.importorskip("clarabel")
    (folder / "set" / "misjudged.mod").write_text("var x >= -1, <= 4; minimize f: x^3 - x;")
    assert main(["bench", "set", "--peer", "clarabel", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [(run["model"], run["solver"]) for run in report["runs"]] == [
        ("right", "signofrac"),
        ("right", "clarabel"),
    ]
    assert [run["objective"] for run in report["runs"]] == pytest.approx([4, 4])
    assert "geometric programs in positive" in report["skipped"]["set/misjudged.mod"]


def test_gpkit_is_a_local_peer_on_signomial_programs(folder, capsys):
    pytest.importorskip("gpkit")
    text = "var x >= 0.1, <= 4; var y >= 0.1, <= 0.5; minimize f: x; subject to g: x + y^2 >= 1;"
    (folder / "set" / "misjudged.mod").rename(folder / "misjudged.mod")
    (folder / "set" / "signomial.mod").write_text(text)
    assert main(["bench", "set", "--peer", "gpkit", "--only", "gpkit", "--json"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [run["status"] for run in runs] == ["optimal", "unproven"]
    assert [run["objective"] for run in runs] == pytest.approx([4, 0.75], rel=1e-4)


def test_without_a_reference_our_checked_point_judges_the_peer(folder, capsys):
    (folder / "set" / "own.mod").write_text(BOX)
    claim = {
        "folder": "set",
        "model": "own",
        "solver": "scip",
        "status": "optimal",
        "sense": "min",
        "bound": 5,
    }
    earlier = {"time_limit": 20, "gap": 1e-4, "abs_gap": 1e-6, "runs": [claim]}
    (folder / "scip.json").write_text(json.dumps(earlier))
    assert main(["bench", "set/own.mod", "--reuse", "scip.json"]) == 0
    assert "WRONG: its bound 5 excludes the best known value 4" in capsys.readouterr().out
