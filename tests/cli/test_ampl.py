"""The AMPL solver protocol, with Pyomo as its client, and the same answers by every route."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import pytest

import signofrac
from signofrac.cli import main

pyo = pytest.importorskip("pyomo.environ")

from pyomo.common.tempfiles import TempfileManager  # noqa: E402
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file  # noqa: E402

from signofrac.pyomo import to_pyomo  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]
DESIGNS = sorted((ROOT / "models" / "design").glob("*.mod"))


@pytest.fixture
def m(tmp_path, monkeypatch):
    """Its optimum is 4, at x = 2 and n = 4."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("signofrac_options", raising=False)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 5))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 9))
    m.ratio = pyo.Expression(expr=m.x + m.n / m.x)
    m.cost = pyo.Objective(expr=m.ratio)
    m.enough = pyo.Constraint(expr=m.n**2 >= 10)
    m.cap = pyo.Constraint(expr=m.ratio <= 8)
    return m


def answer(*words, code=0):
    assert main(["stub", "-AMPL", *words]) == code
    with open("stub.sol") as file:
        return parse_asl_sol_file(file)


def test_a_stub_is_answered(m, capsys):
    m.write("stub.nl")
    sol = answer()
    assert (sol.solve_code, sol.objno, sol.ampl_options) == (0, 0, [1, 1, 0])
    assert sol.primals == [pytest.approx(2, abs=0.03), 4]
    assert sol.message.startswith(f"signofrac {signofrac.__version__}: optimal; objective 4")
    assert "optimal" in capsys.readouterr().out
    assert main(["stub.nl", "-AMPL", "outlev=0", "wantsol=1"]) == 0
    assert capsys.readouterr().out == ""


def test_the_options_of_the_header_come_back(m):
    m.write("stub.nl")
    Path("stub.nl").write_text(Path("stub.nl").read_text().replace("g3 1 1 0", "g4 2 3 0 7 1e-07"))
    assert answer().ampl_options == [2, 3, 0, 7, 1e-7]


def test_keywords_come_from_the_environment_then_the_command_line(m, monkeypatch, capsys):
    calls, solve = [], signofrac.Model.solve
    monkeypatch.setattr(signofrac.Model, "solve", lambda model, **kw: calls.append(kw) or solve(model, **kw))
    monkeypatch.setenv("signofrac_options", " gap 0.1\tTimeLim = 30\nnode_order='best' outlev=0")
    m.write("stub.nl")
    answer("gap=0.01", "node_limit", "1e3")
    assert calls == [{"gap": 0.01, "time_limit": 30, "node_order": "best", "node_limit": 1000}]
    assert main(["-="]) == 0
    assert "time_limit" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("gaps=1", "there is no keyword gaps; did you mean gap?"),
        ("gap", "gap must be a fraction from 0 to 1, not ''"),
        ("gap=2", "gap must be a fraction"),
        ("weights={'o0': open('x')}", "weights must hold plain numbers and names"),
        ("objno=first", "objno must be a whole number"),
        ("objno=2", "objno must be from 0 to 1"),
    ],
)
def test_an_error_is_one_line_and_replaces_an_old_answer(m, capsys, word, message):
    m.write("stub.nl")
    Path("stub.sol").write_text("an old answer")
    sol = answer(word)
    assert (sol.solve_code, sol.primals) == (500, [])
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and message in sol.message


def test_only_pyomo_gets_an_exit_code_for_an_error_that_is_in_the_answer(m):
    m.write("tmp.pyomo.nl")
    assert main(["tmp.pyomo.nl", "-AMPL", "gaps=1"]) == 2


def test_a_time_limit_is_told_in_the_words_that_jump_looks_for(m, monkeypatch):
    m.write("stub.nl")
    assert "time limit, no solution" in answer("time_limit=0").message
    solved = signofrac.read("stub.nl").solve()
    for limit in ("time", "node"):
        result = dataclasses.replace(solved, status="limit", reason=f"the {limit} limit was reached")
        monkeypatch.setattr(signofrac.Model, "solve", lambda model, result=result, **_: result)
        assert ("time limit, feasible solution" in answer().message) == (limit == "time")


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ({"mipgap": 1e-3, "TimeLim": 9, "threads": 1}, {"gap": 1e-3, "time_limit": 9, "workers": 1}),
        ({"payoff": True, "abs_gap": None, "outlev": 0, "wantsol": 1}, {"payoff": True}),
        ({"payoff": 1, "ranges": "cost=4,5"}, {"payoff": True, "ranges": {"cost": (4, 5)}}),
        ({"ranges": {"cost": (4, 5), "n gap": (9, 1)}}, {"ranges": {"cost": (4, 5), "n gap": (9, 1)}}),
        ({"order": ["n gap", "cost"]}, {"order": ["n gap", "cost"]}),
        ({"checkpoint": "my run.json", "objno": 1}, {"checkpoint": "my run.json"}),
    ],
)
def test_options_mean_the_same_by_both_of_pyomos_routes(m, monkeypatch, given, options):
    calls, solve = [], signofrac.Model.solve

    def record(model, progress=None, **keywords):
        calls.append((keywords, len(model.objectives)))
        return solve(model, time_limit=0)

    monkeypatch.setattr(signofrac.Model, "solve", record)
    m.size = pyo.Objective(expr=m.n, sense=pyo.maximize)
    pyo.SolverFactory("signofrac").solve(m, options=given)
    m.write("stub.nl")
    client = pyo.SolverFactory("asl", options={"solver": "signofrac"} | given)
    with TempfileManager:
        command = client.create_command_line("signofrac", ["stub.nl"])
    monkeypatch.setenv("signofrac_options", command.env["signofrac_options"])
    assert main(command.cmd[1:]) == 0
    assert calls == [(options, 1 if "objno" in given else 2)] * 2


def test_files_that_cannot_be_read_or_written(m, capsys):
    assert main(["stub", "-AMPL"]) == main(["-AMPL"]) == 2
    m.write("stub.nl")
    Path("stub.sol").mkdir()
    assert main(["stub", "-AMPL"]) == 2
    errors = capsys.readouterr().err
    assert "cannot read stub.nl" in errors and "stub.sol: cannot be written" in errors
    assert sorted(os.listdir()) == ["stub.nl", "stub.sol"]


def test_result_codes(m, monkeypatch):
    def code(*words):
        m.write("stub.nl")
        return answer(*words).solve_code

    assert code("time_limit=0") == 470
    with monkeypatch.context() as patch:
        solved = signofrac.read("stub.nl").solve()
        for status, expected in (("limit", 400), ("unproven", 420), ("unbounded", 300)):
            result = dataclasses.replace(solved, status=status)
            patch.setattr(signofrac.Model, "solve", lambda model, result=result, **_: result)
            assert code() == expected
    m.n.setub(3)
    assert code() == 200


def test_objno_chooses_among_objectives(m):
    m.size = pyo.Objective(expr=m.n, sense=pyo.maximize)
    m.write("stub.nl")
    first, second, both = answer("objno=1"), answer("objno=2"), answer()
    assert (first.objno, first.primals[1], second.objno, second.primals[1]) == (0, 4, 1, 9)
    assert 4 < both.primals[1] < 9 and "satisfaction" in both.message
    assert answer("ranges=o0=4,5", "ranges=o1=9,-91").primals[1] == 4
    assert answer("membership=linear", "membership=o1=hyperbolic", "payoff=1").solve_code == 0
    assert answer("objno=0").objno == -1


@pytest.mark.skipif(os.name != "posix", reason="the launcher is a shell script")
def test_pyomo_finds_the_executable_without_the_plugin(tmp_path):
    launcher = tmp_path / "signofrac"
    launcher.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m signofrac "$@"\n')
    launcher.chmod(0o755)
    script = """if True:
        import sys
        import pyomo.environ as pyo
        m = pyo.ConcreteModel()
        m.x, m.n = pyo.Var(bounds=(1, 5)), pyo.Var(domain=pyo.Integers, bounds=(4, 9))
        m.cost = pyo.Objective(expr=m.x + m.n / m.x)
        solver = pyo.SolverFactory("signofrac")
        assert solver.available()
        pyo.assert_optimal_termination(solver.solve(m, options={"gap": 1e-6}))
        print(round(pyo.value(m.cost), 4), m.n.value, "signofrac" in sys.modules)
        m.never = pyo.Constraint(expr=m.x * m.n <= 3)
        print(pyo.SolverFactory("asl:signofrac").solve(m, load_solutions=False).solver.termination_condition)
    """
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    ran = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert ran.stdout.split() == ["4.0", "4.0", "False", "infeasible"], ran.stderr


def spell_out_catalogues(m):
    """An `.nl` file has no catalogues. Like AMPL, give each value a binary."""
    m.picks, m.links = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    for var in list(m.component_data_objects(pyo.Var)):
        if not var.is_continuous() and not var.is_integer():
            picks = {value: m.picks.add() for value in var.domain}
            var.bounds, var.domain = var.bounds, pyo.Reals
            m.links.add(sum(picks.values()) == 1)
            m.links.add(var == sum(value * pick for value, pick in picks.items()))


@pytest.mark.parametrize("path", DESIGNS, ids=lambda path: path.stem)
def test_each_design_has_one_answer_by_every_route(path, tmp_path):
    model = signofrac.read(path)
    direct = model.solve()
    m = to_pyomo(model)
    in_process = pyo.SolverFactory("signofrac").solve(m).extra_info
    spell_out_catalogues(m)
    m.write(str(tmp_path / "design.nl"), io_options={"symbolic_solver_labels": True})
    through_nl = signofrac.read(tmp_path / "design.nl").solve().to_dict()
    for other in (in_process, through_nl):
        assert other["status"] == direct.status == "optimal"
        assert other["objective"] == pytest.approx(direct.objective, rel=2e-4)
        assert other["objectives"].keys() == direct.objectives.keys()
