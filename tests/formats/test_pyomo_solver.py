"""The solver behind Pyomo's two factories."""

import dataclasses
import io
import math

import pytest

import signofrac

pyo = pytest.importorskip("pyomo.environ")

from pyomo.contrib.solver.common import util  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition  # noqa: E402

import signofrac.pyomo  # noqa: E402

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


@pytest.fixture
def m():
    """Its optimum is 4.5, at x = 2, n = 4 and d = 0.5."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 5), initialize=5)
    m.n = pyo.Var(domain=pyo.PositiveIntegers, bounds=(None, 9))
    m.d = pyo.Var(domain=pyo.Set(initialize=[0.25, 0.5, 2]))
    m.idle = pyo.Var(initialize=7)
    m.least = pyo.Param(mutable=True, initialize=0.3)
    m.cost = pyo.Objective(expr=m.x + m.n / m.x + m.d)
    m.enough = pyo.Constraint(expr=m.n**2 >= 10)
    m.thick = pyo.Constraint(expr=m.d >= m.least)
    return m


@pytest.fixture
def calls(monkeypatch):
    """The options of each solve."""
    seen, solve = [], signofrac.Model.solve
    monkeypatch.setattr(signofrac.Model, "solve", lambda model, **kw: seen.append(kw) or solve(model, **kw))
    return seen


def test_the_classic_factory_solves_and_loads(m, capsys, tmp_path):
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("signofrac")
    assert solver.available() and ".".join(map(str, solver.version())) == signofrac.__version__
    results = solver.solve(m, warmstart=True, logfile=tmp_path / "log")
    assert "optimal" in (tmp_path / "log").read_text()
    pyo.assert_optimal_termination(results)
    assert (m.x.value, m.n.value, m.d.value) == (pytest.approx(2, abs=0.03), 4, 0.5)
    assert (m.idle.value, m.idle.stale, m.x.stale) == (7, True, False)
    assert results.problem.lower_bound <= results.problem.upper_bound == pytest.approx(pyo.value(m.cost))
    assert capsys.readouterr().out == ""
    results.write(ostream=io.StringIO())

    m.least = 1
    m.n.fix(9)
    results = solver.solve(m, load_solutions=False, tee=True)
    assert m.d.value == 0.5 and "optimal" in capsys.readouterr().out
    m.solutions.load_from(results)
    assert pyo.value(m.cost) == pytest.approx(8, rel=1e-4)


def test_the_current_factory_solves_and_loads_on_demand(m):
    log, reports = io.StringIO(), []
    options = {"progress": reports.append}
    results = SolverFactory("signofrac").solve(m, load_solutions=False, tee=log, solver_options=options)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.solution_status == SolutionStatus.optimal
    assert results.objective_bound <= results.incumbent_objective == pytest.approx(4.5, rel=1e-4)
    assert (results.solver_name, results.extra_info.status, m.x.value) == ("signofrac", "optimal", 5)
    assert reports and "status" in log.getvalue()
    results.solution_loader.load_vars([m.n])
    assert (m.x.value, m.n.value) == (5, 4)


def test_settings_reach_the_solve_and_hold_for_one_call(m, calls):
    SolverFactory("signofrac").solve(m, time_limit=50, rel_gap=0.01, abs_gap=0.1, threads=1)
    classic = pyo.SolverFactory("signofrac", options={"gap": 0.02})
    classic.options["node_order"] = "best"
    classic.solve(m, timelimit=40, options={"gap": "0.03", "node_limit": 9e2})
    classic.solve(m)
    assert calls == [
        {"time_limit": 50, "gap": 0.01, "abs_gap": 0.1, "workers": 1},
        {"time_limit": 40, "gap": 0.03, "node_order": "best", "node_limit": 900},
        {"gap": 0.02, "node_order": "best"},
    ]
    with pytest.raises(signofrac.ModelError, match="no keyword timelimits; did you mean time_limit"):
        classic.solve(m, options={"timelimits": 5})


def test_a_script_for_the_executable_runs_in_process(m, calls):
    solver = pyo.SolverFactory("signofrac", executable="signofrac", solver_io="nl")
    solver.set_options("mipgap=0.01 node_order=best")
    solver.solve(m, options={"gap": 0.5}, options_string="gap=1e-3 timelim=9", keepfiles=True, io_options={})
    assert calls == [{"gap": 1e-3, "node_order": "best", "time_limit": 9}]


def test_without_a_point_each_factory_keeps_its_habit(m, caplog):
    m.least = 3
    results = pyo.SolverFactory("signofrac").solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert m.x.value == 5 and "no values were loaded" in caplog.text

    solver = SolverFactory("signofrac")
    with pytest.raises(util.NoOptimalSolutionError, match="infeasible"):
        solver.solve(m)
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(m, raise_exception_on_nonoptimal_result=False)
    results = solver.solve(m, **LENIENT)
    assert (results.solution_status, results.incumbent_objective) == (SolutionStatus.noSolution, None)
    with pytest.raises(util.NoSolutionError):
        results.solution_loader.load_vars()


def test_limits(m):
    solver = SolverFactory("signofrac")
    results = solver.solve(m, time_limit=0, **LENIENT)
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert results.objective_bound <= 4.5
    results = solver.solve(m, solver_options={"node_limit": 0}, **LENIENT)
    assert results.termination_condition == TerminationCondition.iterationLimit


@pytest.mark.parametrize(
    ("status", "condition"),
    [("unproven", "unknown"), ("limit", "resourceInterrupt"), ("unbounded", "unbounded")],
)
def test_a_point_without_proof_is_loaded_but_not_called_optimal(m, monkeypatch, status, condition):
    solve = signofrac.Model.solve

    def unfinished(model):
        result = dataclasses.replace(solve(model), status=status, reason="no proof", bound=None)
        if status == "limit":
            raise signofrac.Interrupted(result)
        return result

    monkeypatch.setattr(signofrac.Model, "solve", unfinished)
    results = pyo.SolverFactory("signofrac").solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition[condition]
    assert (m.n.value, results.problem.lower_bound, results.solver.message) == (4, -math.inf, "no proof")


def test_models_without_an_objective_or_without_variables(m):
    solver = pyo.SolverFactory("signofrac")
    m.cost.deactivate()
    pyo.assert_optimal_termination(solver.solve(m))
    assert m.n.value >= 4
    m.n.fix(4)
    m.d.fix(2)
    pyo.assert_optimal_termination(solver.solve(m))
    m.n.fix(3)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_several_objectives_give_the_compromise(models):
    m = signofrac.pyomo.to_pyomo(signofrac.read(models / "papers" / "shirin_nejad_7_1.mod"))
    results = pyo.SolverFactory("signofrac").solve(m)
    pyo.assert_optimal_termination(results)
    assert min(results.extra_info["memberships"].values()) == pytest.approx(0.9673082, abs=2e-4)
    assert [var.value for var in m.component_data_objects(pyo.Var)] == pytest.approx([5, 4])
    ranges = dict(zip(results.extra_info["ranges"], [(6.9282032, 753.6), (4.8657616, 604)], strict=True))
    results = SolverFactory("signofrac").solve(m, solver_options={"ranges": ranges})
    assert results.incumbent_objective == pytest.approx(0.9659197, abs=2e-4)
    results = SolverFactory("signofrac").solve(
        m, time_limit=0, solver_options={"weights": dict.fromkeys(ranges, 1)}, **LENIENT
    )
    assert results.objective_bound == -math.inf
