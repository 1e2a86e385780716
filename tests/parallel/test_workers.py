"""Searches on workers: their answers, their faults, and the processes that they start."""

import json
import math
import os
import sys
import time
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import signofrac
from signofrac import Model, ModelError
from signofrac.analysis.rewriting import variant
from signofrac.analysis.sweeps.sweep import sweep
from signofrac.cli import main
from signofrac.methods import auto
from signofrac.methods import milp_masters as master
from signofrac.modeling.options import Options
from signofrac.parallel import coordinator, pace, slices, workers
from signofrac.parallel.packing import reply
from signofrac.parallel.processes import Processes
from signofrac.parallel.slices import Slice
from signofrac.search.monitor import Monitor
from signofrac.solving.jobs import equipped, solve_within

psutil = pytest.importorskip("psutil")

RATIO = Path(__file__).parents[1] / "fixtures" / "ratio.mod"
OPTIMUM = 0.0963115984


def assert_proven(result, optimum=OPTIMUM):
    assert (result.status, result.objective) == ("optimal", approx(optimum, rel=2e-4))
    assert result.bound <= optimum + 1e-12


def solve_on(pool, model=None, **options):
    monitor = Monitor(Options(**{"workers": 2, "method": "spatial"} | options))
    monitor.workers = pool
    return solve_within(model or signofrac.read(RATIO), monitor)


def failed():
    future = Future()
    future.set_exception(BrokenExecutor("it died"))
    return future


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def own_workers():
    return [p for p in psutil.Process().children() if "serve()" in "".join(p.cmdline())]


@pytest.fixture
def short_slices(monkeypatch):
    """Of one node each."""
    monkeypatch.setattr(pace, "SHORTEST", 0)
    monkeypatch.setattr(pace, "LONGEST", 0)


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(workers, "START_AFTER", 0)


@pytest.mark.parametrize("order", ["dive", "best", "depth"])
def test_slices_find_the_optimum_that_enumeration_does(order, copying_workers, short_slices, rugged_model):
    lent = 0
    for seed in range(4):
        model, least = rugged_model(seed)
        result = solve_on(pool := copying_workers(3), model, node_order=order)
        assert (result.status, result.objective) == ("optimal", approx(least, rel=2e-4))
        assert result.bound <= least + 1e-9
        lent += len(pool.executor.tasks)
    assert lent > 4


def test_a_trace_gets_each_node_of_the_workers_once(copying_workers):
    result = solve_on(copying_workers(3), trace=(trace := signofrac.Trace()))
    assert_proven(result)
    nodes = trace.to_dict()["trees"][0]["nodes"]
    assert sorted(node["node"] for node in nodes) == list(range(len(nodes)))
    assert {node["parent"] for node in nodes[1:]} == {n["node"] for n in nodes if n["state"] == "branched"}
    assert "open" not in {node["state"] for node in nodes}


@pytest.mark.parametrize("limit", [1, 7, 30])
def test_the_node_limit_holds_for_all_workers_together(limit, copying_workers, rugged_model):
    model, least = rugged_model(0)
    result = solve_on(copying_workers(4), model, node_limit=limit)
    assert (result.status, result.nodes) == ("limit", limit)
    assert result.bound <= least


def test_a_basis_fits_a_worker_whose_lp_holds_other_columns(copying_workers, short_slices, families):
    model = families("ratios", 4, 300, 10, False)

    def as_a_new_worker(work):
        vars(slices._local).clear()

    result, alone = solve_on(pool := copying_workers(2, as_a_new_worker), model), model.solve()
    assert (result.status, result.objective) == ("optimal", approx(alone.objective, rel=2e-4))
    assert any(work.blueprint is None for work in pool.executor.tasks)


def test_the_slice_of_a_failed_worker_is_lent_again(copying_workers):
    pool = copying_workers(2, lambda work: failed() if len(pool.executor.tasks) in (2, 5) else None)
    assert_proven(solve_on(pool))


def test_a_node_that_keeps_failing_keeps_its_bound_and_is_saved(copying_workers, tmp_path):
    cursed = []

    def fault(work):
        cursed[:] = cursed or [work.nodes[0]]
        return failed() if cursed[0][2] in [node[2] for node in work.nodes] else None

    model = signofrac.read(RATIO)
    monitor = Monitor(Options(workers=2, method="spatial", checkpoint=tmp_path / "saved"))
    with equipped(model, monitor):
        monitor.workers = copying_workers(2, fault)
        result = solve_within(model, monitor)
    assert (result.status, result.bound) == ("unproven", cursed[0][1])
    assert "a worker failed on it 3 times (it died)" in result.reason
    assert_proven(model.solve(checkpoint=tmp_path / "saved"))


def test_workers_that_fail_on_everything_end_the_search(copying_workers):
    result = solve_on(copying_workers(2, lambda work: failed()))
    assert result.status == "unproven"
    assert result.bound <= OPTIMUM


def test_the_slices_of_workers_that_hang_are_taken_back(copying_workers, monkeypatch):
    monkeypatch.setattr(coordinator, "PATIENCE", 0)
    assert_proven(solve_on(copying_workers(2, lambda work: Future())))


def test_nodes_discarded_for_a_point_that_fails_the_check_count_in_the_bound(copying_workers):
    def boast(work):
        report, none = slices.search_slice(work), reply([[], []], work.nodes)
        (future := Future()).set_result(
            replace(report, nodes=none, untouched=[], point=(0.0,) * 10, cutoff=0.05)
        )
        return future

    result = solve_on(copying_workers(2, boast))
    assert (result.status, result.bound) == ("unproven", 0.05)


def test_a_worker_can_prove_that_the_cost_falls_without_end(copying_workers):
    m = Model()
    x, y = m.continuous("x", 1), m.continuous("y", 1)
    m.minimize(x - x * y / (y + 1) ** 0.5)
    assert solve_on(pool := copying_workers(1), m).status == m.solve().status == "unbounded"
    assert pool.executor.tasks


def test_workers_with_another_graph_get_no_nodes(copying_workers, monkeypatch):
    monkeypatch.setattr(slices, "graph_fingerprint", lambda graph: "another")
    with pytest.warns(RuntimeWarning, match="without its workers, as they reformulate"):
        assert_proven(solve_on(copying_workers(2)))


def test_workers_that_do_not_start_are_done_without(eager, monkeypatch):
    monkeypatch.setattr(sys, "executable", os.devnull)
    with closing(workers.Workers.of(Options(workers=2))) as pool:
        with pytest.warns(RuntimeWarning, match="they do not start") as warned:
            until(lambda: pool.ready() or len(warned))
        assert_proven(solve_on(pool))


def test_workers_do_not_put_off_the_master_problems(copying_workers, monkeypatch):
    monkeypatch.setattr(master, "suits_master", lambda method: True)
    monkeypatch.setattr(auto, "_FIRST_NODES", 1)
    monkeypatch.setattr(master, "_PATIENCE", math.inf)
    assert_proven(solve_on(pool := copying_workers(2), method="auto"))
    assert pool.executor.tasks == []


def test_the_searches_of_a_compromise_are_lent_too(copying_workers, models):
    model = signofrac.read(models / "design" / "disc_brake.mod")
    result = solve_on(pool := copying_workers(2), model)
    assert (result.status, result.objective) == ("optimal", approx(model.solve().objective, abs=3e-4))
    assert len({work.search for work in pool.executor.tasks}) > 1


def test_a_point_of_a_sweep_that_keeps_failing_spares_the_others(copying_workers):
    m = Model()
    m.minimize(m.continuous("x", 1, 2) * m.parameter("p", 1))
    monitor = Monitor(Options())
    monitor.workers = copying_workers(2, lambda task: failed() if task.__self__.values["p"] == 2 else None)
    points = sweep(partial(variant, m), {"p": [1.0, 2.0, 3.0]}, monitor, solve_within)
    assert [(p.result.status, p.result.objective) for p in points] == [
        ("optimal", 1),
        ("unproven", None),
        ("optimal", 3),
    ]


def test_a_short_solve_starts_no_process(monkeypatch, models):
    monkeypatch.setattr(workers, "START_AFTER", 1e9)
    monkeypatch.setattr(Processes, "submit", lambda *args: pytest.fail("a worker was started"))
    model = signofrac.read(models / "design" / "tension_spring.mod")
    assert model.solve(workers=8).nodes == model.solve().nodes


def test_a_method_that_is_not_spread_says_so(models):
    result = signofrac.read(models / "papers" / "wang_shen_1.mod").solve(method="reciprocal", workers=2)
    assert result.status == "optimal"
    assert result.reason == "the method reciprocal searches in one process, whatever the workers"


@pytest.mark.parametrize(
    "options", [{"cluster": 8786}, {"cluster": " "}, {"checkpoint": 3}, {"checkpoint": ""}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ModelError, match=f"^{next(iter(options))} must be"):
        Model().solve(**options)


def test_a_death_fails_one_task_of_the_pool_alone():
    with Processes(2) as pool:
        other, dying = pool.submit(time.sleep, 0.3), pool.submit(os._exit, 7)
        assert "exit code 7" in str(dying.exception())
        assert other.result() is None
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        pool.submit(time.sleep, 1000)
    assert own_workers() == []


def solve_and_kill(model, least, options, victim):
    """Kills a worker that has slices, once two are up."""
    monitor, lent = Monitor(replace(options, method="spatial")), []
    with equipped(model, monitor):
        until(lambda: monitor.workers.ready() == 2)
        submit = monitor.workers.executor.submit

        def spy(task, work):
            assert isinstance(work, Slice)
            lent.append(work)
            future = submit(task, work)
            if len(lent) == 4:
                victim().kill()
            return future

        monitor.workers.executor.submit = spy
        assert_proven(solve_within(model, monitor), least)
    assert len(lent) > 4


def test_a_killed_process_does_not_cost_the_proof(eager, short_slices, rugged_model):
    solve_and_kill(*rugged_model(0), Options(workers=2), lambda: own_workers()[0])
    assert own_workers() == []


def test_ctrl_c_leaves_a_valid_bound_and_no_process(eager, monkeypatch):
    def interrupt(*_):
        assert len(own_workers()) == 2
        raise KeyboardInterrupt

    model, monitor = signofrac.read(RATIO), Monitor(Options(workers=2, method="spatial"))
    monkeypatch.setattr(coordinator, "wait", interrupt)
    with equipped(model, monitor):
        until(lambda: monitor.workers.ready() == 2)
        result = solve_within(model, monitor)
    assert (result.status, monitor.interrupted, own_workers()) == ("limit", True, [])
    assert 0 < result.bound <= OPTIMUM


def test_bench_takes_workers(models, capsys):
    path = models / "papers" / "wang_shen_1.mod"
    assert main(["bench", str(path), "--workers", "2", "--only", "signofrac", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["workers"], report["runs"][0]["status"]) == (2, "optimal")


def test_a_cluster_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ModelError, match=r"signofrac\[dask\]"):
        Model().solve(cluster="tcp://127.0.0.1:8786")


@pytest.mark.parametrize("address", ["mail://127.0.0.1:1", "127.0.0.1:port", "127.0.0.1"])
def test_a_malformed_address_is_refused(address):
    pytest.importorskip("distributed")
    with pytest.raises(ModelError, match="no Dask scheduler answers"):
        Model().solve(cluster=address)


def wait_to_be_withdrawn(marks, monitor):
    (marks / "begun").touch()
    until(lambda: monitor.report("", 0, 0) or monitor.stopped)
    (marks / "ended").touch()


def test_a_dask_cluster_searches_and_survives_a_killed_worker(eager, rugged_model, capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        solve_and_kill(
            *rugged_model(0),
            Options(cluster=client),
            lambda: psutil.Process(min(client.run(os.getpid).values())),
        )
        address = cluster.scheduler_address
        assert main(["solve", str(RATIO), "--cluster", address, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["objective"] == approx(OPTIMUM, rel=2e-4)

        monitor = Monitor(Options(cluster=client, progress=lambda _: (tmp_path / "begun").exists()))
        with equipped(Model(), monitor):
            until(monitor.workers.ready)
            assert list(monitor.workers.each([partial(wait_to_be_withdrawn, tmp_path)], monitor, "")) == []
        until((tmp_path / "ended").exists)
        assert client.status == "running"
    with pytest.raises(ModelError, match="that is running"):
        Model().solve(cluster=client)
