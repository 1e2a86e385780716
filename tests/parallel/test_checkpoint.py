"""Checkpoints: resuming, the stored format, and the files that are refused."""

import math
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import signofrac
from signofrac import Interrupted, Model, ModelError
from signofrac.cli import main
from signofrac.methods import spatial
from signofrac.parallel import coordinator
from signofrac.parallel.checkpoints import file, frontier
from signofrac.parallel.fingerprints import graph_fingerprint, model_fingerprint

FIXTURES = Path(__file__).parents[1] / "fixtures"
RATIO = FIXTURES / "ratio.mod"
OPTIMUM = 0.0963115984


def assert_proven(result):
    assert (result.status, result.objective) == ("optimal", approx(OPTIMUM, rel=2e-4))
    assert result.bound <= OPTIMUM


def only_solve(path):
    (solve,) = file.read(path).solves.values()
    return solve


def rewrite(path, **changes):
    job = file.read(path)
    file.write(path, replace(job, solves={key: replace(s, **changes) for key, s in job.solves.items()}))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.checkpoint"


@pytest.fixture
def version_1(path):
    return Path(shutil.copy(FIXTURES / "version_1.checkpoint", path))


@pytest.fixture
def restored_widths(monkeypatch):
    """The number of columns that each restored node had in the file."""
    widths, narrowed = [], frontier._narrowed

    def spy(box, root, ends):
        widths.append(ends.shape[1])
        return narrowed(box, root, ends)

    monkeypatch.setattr(frontier, "_narrowed", spy)
    return widths


def test_version_1_opens_whole(version_1, restored_widths, monkeypatch):
    saved, graphs = only_solve(version_1), []
    monkeypatch.setattr(coordinator, "graph_fingerprint", lambda g: graphs.append(g) or graph_fingerprint(g))
    model = signofrac.read(RATIO)
    stopped = model.solve(checkpoint=version_1, time_limit=0)
    assert (stopped.status, stopped.bound, tuple(stopped.x.values())) == ("limit", saved.bound, saved.point)
    assert only_solve(version_1).frontier.boxes == saved.frontier.boxes

    assert_proven(model.solve(checkpoint=version_1))
    is_same_graph = graph_fingerprint(graphs[0]) == saved.frontier.refinement.graph
    assert restored_widths == [graphs[0].size if is_same_graph else 10] * len(saved.frontier.bounds)


def test_version_1_opens_with_columns_numbered_otherwise(version_1, restored_widths, monkeypatch):
    strengthen, count = spatial.strengthen, len(only_solve(version_1).frontier.bounds)

    def with_rows_reversed(program):
        program.rows.reverse()
        return strengthen(program)

    monkeypatch.setattr(spatial, "strengthen", with_rows_reversed)
    assert_proven(signofrac.read(RATIO).solve(checkpoint=version_1))
    assert restored_widths == [10] * count


def test_the_refinement_is_used_with_the_graph_that_it_was_made_for(version_1, restored_widths):
    model = signofrac.read(RATIO)
    model.solve(checkpoint=version_1, node_limit=5)
    restored_widths.clear()
    assert_proven(model.solve(checkpoint=version_1))
    assert min(restored_widths) > 10


def test_version_2_resumes(path, restored_widths):
    shutil.copy(FIXTURES / "version_2.checkpoint", path)
    assert_refused(path, "saved with gap 0.0001 and no abs_gap", abs_gap=1e-6)
    assert_proven(signofrac.read(RATIO).solve(checkpoint=path))
    assert restored_widths


def test_version_3_resumes(path, restored_widths):
    shutil.copy(FIXTURES / "version_3.checkpoint", path)
    saved = only_solve(path).frontier
    assert max(saved.boxes.parents) > 0
    assert saved.refinement.boxes.whole().sum() == approx(132838.6278694, rel=1e-12)
    assert_proven(signofrac.read(RATIO).solve(checkpoint=path))
    assert restored_widths


@pytest.mark.parametrize("name", ["small_rc", "start_beam"])
def test_what_the_old_tolerances_let_through_is_solved_again(name, path, models, reference):
    shutil.copy(FIXTURES / f"version_1_{name}.checkpoint", path)
    for _ in range(2):
        result = signofrac.read(models / "scale" / f"{name}.mod").solve(checkpoint=path)
        assert (result.status, result.objective) == ("optimal", reference[name].approx)
    assert result.nodes == 0


@pytest.mark.parametrize("is_same_graph", [True, False])
def test_no_stop_loses_the_optimum(is_same_graph, rugged_model, path, monkeypatch):
    stops = 0
    for seed in range(3):
        (model, least), result, bound = rugged_model(seed), None, -math.inf
        path.unlink(missing_ok=True)
        while result is None or result.status == "limit":
            if not is_same_graph:
                monkeypatch.setattr(coordinator, "graph_fingerprint", lambda _, name=str(stops): name)
            result, stops = model.solve(checkpoint=path, node_limit=15 + stops), stops + 1
            assert bound <= result.bound <= least + 1e-9
            bound = result.bound
        assert (result.status, result.objective) == ("optimal", approx(least, rel=2e-4))
    assert stops > 3


def test_boxes_that_differ_only_in_lost_columns_become_one(path, families, restored_widths):
    model = families("ratios", 5, 50, 20, False)
    alone = model.solve()
    model.solve(checkpoint=path, node_limit=alone.nodes // 2)
    saved = only_solve(path).frontier
    alike = saved.boxes.mapped(lambda ends: np.where(np.isfinite(ends), [[0], [1e9]], ends))
    rewrite(
        path,
        frontier=replace(
            saved, refinement=None, boxes=alike, splits=np.tile([0, 0, 1e9], (len(saved.splits), 1))
        ),
    )
    assert model.solve(checkpoint=path).objective == approx(alone.objective, rel=2e-4)
    assert (len(saved.bounds) > 1, restored_widths) == (True, [50])


def test_a_node_without_its_tangents_still_closes(path, shared_models):
    model = signofrac.read(shared_models / "families" / "sig_n14.mod")
    nodes = model.solve().nodes
    model.solve(checkpoint=path, node_limit=nodes // 2)
    assert model.solve(checkpoint=path, node_limit=5 * nodes).status == "optimal"


def test_what_was_discarded_under_too_low_a_cutoff_is_searched_again(version_1, restored_widths):
    rewrite(version_1, frontier=replace(only_solve(version_1).frontier, cutoff=0.09))
    assert_proven(signofrac.read(RATIO).solve(checkpoint=version_1))
    assert not restored_widths


@pytest.mark.parametrize("name", ["design/tension_spring", "design/disc_brake", "papers/shirin_nejad_7_1"])
def test_a_finished_job_answers_again_without_a_node(name, models, path):
    model = signofrac.read(models / f"{name}.mod")
    first, again = model.solve(checkpoint=path), model.solve(checkpoint=path)
    assert first.nodes > 0
    assert replace(again, seconds=0) == replace(first, nodes=0, seconds=0)


def test_an_infeasible_model_stays_so(path):
    m = Model()
    m.subject_to(m.continuous("x", 0, 1) ** 2 >= 2)
    first, again = m.solve(checkpoint=path), m.solve(checkpoint=path)
    assert (again.status, again.reason) == ("infeasible", first.reason)


def test_blocks_resume_each_from_its_own_nodes(path, rugged_model):
    m, least = Model(), 0
    parts = []
    for seed in range(3):
        part, cost = rugged_model(seed)
        for variable in part.variables.values():
            variable.name += str(seed)
            m.add_variable(variable)
        m.subject_to(*part.constraints.values())
        parts.append(part.objectives["f1"].expression)
        least += cost
    m.minimize(sum(parts))
    whole = m.solve()
    assert m.solve(checkpoint=path, node_limit=whole.nodes - 5).status == "limit"
    result = m.solve(checkpoint=path)
    assert (result.status, result.method, result.objective) == ("optimal", "blocks", approx(least, rel=2e-4))
    assert result.nodes < whole.nodes - 10


def test_a_sweep_and_a_front_resume(path, models):
    m = Model()
    x = m.continuous("x", 1, 4)
    m.minimize(x + m.parameter("p", 1) / x)
    m.sweep({"p": [2, 3]}, checkpoint=path)
    points = m.sweep({"p": [2, 3, 4]}, checkpoint=path, workers=2)
    assert [(p.result.objective, p.result.nodes > 0) for p in points] == [
        (approx(2 * p**0.5, rel=2e-4), p == 4) for p in (2, 3, 4)
    ]
    path.unlink()
    brake = signofrac.read(models / "design" / "disc_brake.mod")
    first, again = brake.pareto(4, checkpoint=path), brake.pareto(4, checkpoint=path)
    assert (again.nodes, [p.x for p in again.points]) == (0, [p.x for p in first.points])


def test_another_method_saves_its_point_and_bound_and_says_so(path, models):
    model = signofrac.read(models / "papers" / "wang_shen_1.mod")
    first = model.solve(method="reciprocal", checkpoint=path, node_limit=1)
    assert "but no nodes of reciprocal" in first.reason
    again = model.solve(checkpoint=path, time_limit=0)
    assert (again.x, again.bound) == (first.x, first.bound)


def test_ctrl_c_saves(path):
    def interrupt(state):
        if state.nodes > 3 and not raised:
            raised.append(state.nodes)
            raise KeyboardInterrupt
        time.sleep(0.1)

    raised = []
    with pytest.raises(Interrupted) as stop:
        signofrac.read(RATIO).solve(checkpoint=path, progress=interrupt)
    assert (only_solve(path).nodes, only_solve(path).bound) == (raised[0], stop.value.result.bound)


# It has no guard for `__main__`. The callback slows the coordinator, so that workers do the search.
SCRIPT = """
import json, os, sys, time, psutil, signofrac
from signofrac.parallel.checkpoints import job as checkpoint
from signofrac.parallel import pace

model, path, signal = sys.argv[1:]
checkpoint.SOONEST = checkpoint.LATEST = 0.01
pace.SHORTEST = pace.LONGEST = 0

def progress(state):
    time.sleep(0.1)
    if os.path.exists(path) and json.load(open(path))["job"]["solves"][0]["nodes"] >= 16:
        print(*(child.pid for child in psutil.Process().children()), flush=True)
        os.kill(os.getpid(), int(signal))

signofrac.read(model).solve(workers=2, checkpoint=path, progress=progress, method="spatial")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_a_killed_solve_resumes_and_leaves_no_process(name, path, tmp_path, rugged_model):
    pytest.importorskip("psutil")
    number = getattr(signal, name)
    (script := tmp_path / "script.py").write_text(SCRIPT)
    model, least = rugged_model(0)
    model.write(source := tmp_path / "rugged.mod")
    # The workers share the script's standard error, so this returns only when they have ended too.
    ran = subprocess.run(
        [sys.executable, script, source, path, str(+number)], capture_output=True, timeout=90
    )
    assert (ran.returncode, ran.stderr, len(set(ran.stdout.split()))) == (-number, b"", 2)

    saved, trace = only_solve(path), signofrac.Trace()
    result = signofrac.read(source).solve(checkpoint=path, trace=trace, method="spatial")
    assert (result.status, result.objective) == ("optimal", approx(least, rel=2e-4))
    roots = [node for node in trace.to_dict()["trees"][0]["nodes"] if node["parent"] is None]
    assert {node["branch"] for node in roots} == {"from the checkpoint"}
    assert only_solve(path).nodes == saved.nodes + result.nodes


def assert_refused(path, message, model=None, **options):
    before = path.read_bytes()
    with pytest.raises(ModelError, match=message):
        (model or signofrac.read(RATIO)).solve(checkpoint=path, **options)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text.replace('"bound":0.0', '"bound":0.1'), "is damaged"),
        (lambda text: text.replace('"job"', '"work"'), "is damaged"),
        (lambda text: text.replace('"version": 1', '"version": 4'), "needs a later release"),
        (lambda text: "", "is not a checkpoint"),
        (lambda text: "[" * 100_000, "is not a checkpoint"),
        (lambda text: RATIO.read_text(), "is not a checkpoint"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(damage, message, version_1):
    version_1.write_text(damage(version_1.read_text()))
    assert_refused(version_1, message)


@pytest.mark.parametrize("point", [(0.0,) * 10, (1.0,)])
def test_the_saved_point_is_checked_again(point, version_1):
    rewrite(version_1, point=point)
    assert_refused(version_1, "do not fit the model")


@pytest.mark.parametrize(
    "damage",
    [
        lambda f: {"homes": f.homes[1:]},
        lambda f: {"homes": f.homes + 1},
        lambda f: {"splits": f.splits - 0.5},
        lambda f: {"boxes": replace(f.boxes, parents=[0] * len(f.homes))},
        lambda f: {"boxes": replace(f.boxes, columns=3)},
        lambda f: {"boxes": replace(f.boxes, changes=[data[:-1] for data in f.boxes.changes])},
        lambda f: {"boxes": replace(f.boxes, changes=[bytes([0, 1, 1])] * len(f.homes))},
    ],
)
def test_nodes_of_the_wrong_shape_are_refused(damage, version_1):
    saved = only_solve(version_1).frontier
    rewrite(version_1, frontier=replace(saved, **damage(saved)))
    assert_refused(version_1, "is damaged")


def test_other_gaps_and_other_models_are_refused(version_1):
    assert_refused(version_1, "saved with gap 0.0001 and abs_gap 1e-06", gap=1e-6)
    model = signofrac.read(RATIO)
    model.variables["x1"].upper = 12.5
    assert_refused(version_1, "of another model", model)


def test_the_fingerprint_follows_each_part_of_a_model_but_names_and_sharing():
    def fingerprint(name="x", kind="continuous", p=2, side=9, sense="minimize", f=signofrac.exp, shared=True):
        m = Model()
        x, y = getattr(m, kind)(name, 1, 4), m.choice("y", [1, 2, 4])
        term = f(x) * m.parameter("p", p)
        getattr(m, sense)(term / y)
        m.subject_to((term if shared else f(x) * m.parameters["p"]) <= side)
        return model_fingerprint(m)

    assert fingerprint() == fingerprint(name="z") == fingerprint(shared=False)
    changes = [{}, {"kind": "integer"}, {"p": 3}, {"side": 8}, {"sense": "maximize"}, {"f": signofrac.log}]
    assert len({fingerprint(**change) for change in changes}) == len(changes)


@pytest.mark.parametrize(("name", "message"), [(".", "this is a folder"), ("no/such", "cannot be written")])
def test_a_file_that_cannot_be_written_is_refused_at_once(name, message, tmp_path, capsys):
    assert main(["solve", str(RATIO), "--checkpoint", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err


def test_a_save_that_fails_does_not_end_the_solve(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    with pytest.warns(RuntimeWarning, match="the checkpoint is not saved"):
        result = signofrac.read(RATIO).solve(
            checkpoint=folder / "saved", node_limit=3, progress=lambda _: shutil.rmtree(folder, True)
        )
    assert result.nodes == 3


def test_an_earlier_checkpoint_of_an_nl_file_with_a_curve_resumes(tmp_path):
    path = shutil.copy(FIXTURES / "version_2_curve.checkpoint", tmp_path)
    model = signofrac.read(FIXTURES / "curve.nl")
    assert model.solve(checkpoint=path, node_limit=0).objective == approx(-9.142716)
    result = model.solve(checkpoint=path)
    assert (result.status, result.objective) == ("optimal", approx(-13.41667, rel=1e-4))
