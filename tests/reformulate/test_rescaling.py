"""Badly scaled models are solved in other units, and nothing that the user sees tells of that."""

import re
from pathlib import Path
from random import Random

import numpy as np
import pytest
from invariance.cases import big_m, draw_case
from invariance.disguises import Disguise
from pytest import approx

import signofrac
from signofrac import Model
from signofrac.methods import rescaled_solve as rescaled
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.parallel.checkpoints import file as checkpoint
from signofrac.reformulate.scaling.rescaling import rescale
from signofrac.search.monitor import Monitor
from signofrac.solving.jobs import solve_within

RATIO = Path(__file__).parents[1] / "fixtures" / "ratio.mod"
OPTIMUM = 0.0963115984


@pytest.fixture
def ratio(monkeypatch):
    """Without OBBT it takes some branching. Its continuous variables and its objective are near a million."""
    monkeypatch.setattr("signofrac.bounding.obbt_schedule.ObbtSchedule.is_due", lambda *_: False)
    return Disguise(signofrac.read(RATIO), Random(0), (6, 6)).model


def assert_proven(result):
    assert (result.status, result.objective) == ("optimal", approx(1e6 * OPTIMUM, rel=2e-4))
    assert result.bound <= 1e6 * OPTIMUM


def values_at(problem, point):
    try:
        return evaluate(problem.expressions, dict(zip(map(id, problem.variables), point, strict=True)))
    except Undefined:
        return None


def test_a_well_scaled_model_is_left_alone(models):
    for path in (RATIO, models / "papers" / "jiao_4_01.mod"):
        assert rescale(Problem.of(signofrac.read(path))) is None


def test_rescaling_rounds_nothing():
    compared = 0
    for seed in range(150):
        (family, case), draws = draw_case(seed), Random(seed)
        disguise = Disguise(case.model, draws, inner=True)
        if family == "extreme" or (rescaling := rescale(problem := Problem.of(disguise.model))) is None:
            continue
        point = [
            min(max(draws.uniform(0.1, 3) / disguise.units[x.name], lower), upper)
            for x, (lower, upper) in zip(problem.variables, problem.ranges, strict=True)
        ]
        assert rescaling.original(rescaling.scaled(point)) == point
        values, scaled = values_at(problem, point), values_at(rescaling.problem, rescaling.scaled(point))
        assert (values is None) == (scaled is None)
        if values is not None:
            compared += 1
            assert scaled[0] * rescaling.cost_unit == approx(values[0], rel=1e-15, abs=0)
            for k, (sides, new) in enumerate(zip(problem.sides, rescaling.problem.sides, strict=True), 1):
                for side, new_side in zip(sides, new, strict=True):
                    if 0 < abs(side) < float("inf"):
                        assert scaled[k] / new_side == approx(values[k] / side, rel=1e-15, abs=0)
    assert compared > 60


@pytest.mark.parametrize("exponent", [0.25, 0.3, 1.667])
def test_a_catalogue_value_on_the_edge_of_a_domain_stays_feasible(exponent):
    model = Model()
    c = model.choice("c", [1e-12, 4.7e-12, 2.2e-11])
    model.minimize(1e9 * c + signofrac.sqrt(c**exponent - 4.7e-12**exponent * (1 - 2e-15)))
    assert model.solve().x == {"c": 4.7e-12}


@pytest.mark.parametrize(
    "method", ["auto", "spatial", "sos2", "partial", "reciprocal", "outcome", "simplicial", "interval"]
)
def test_each_method_solves_a_model_in_small_units(method):
    model = Model()
    x, y = model.continuous("x", 1e-9, 3e-9), model.continuous("y", 1e6, 4e6)
    model.subject_to(1e-3 * x + 1e-18 * y <= 5e-12)
    model.minimize((1e9 * x + 2) / (1e6 * y + 1e12) + (1e-6 * y + 1) / (1e21 * x + 3e12))
    result = model.solve(method=method, gap=0.2 if method == "partial" else 1e-4, abs_gap=0)
    assert (result.status, result.objective) == ("optimal", approx(3**0.5 * 1e-12, rel=2e-4, abs=0))


def test_progress_and_the_trace_are_in_the_users_units(ratio):
    seen, trace = [], signofrac.Trace()
    assert_proven(ratio.solve(progress=seen.append, trace=trace, method="spatial"))
    assert all(p.objective is None or p.objective >= 0.999e6 * OPTIMUM for p in seen)
    assert 0.5e6 * OPTIMUM < max(p.bound or 0 for p in seen[:-1]) <= 1e6 * OPTIMUM
    nodes = trace.to_dict()["trees"][0]["nodes"]
    assert min(node["best"] for node in nodes if node["best"]) == approx(1e6 * OPTIMUM, rel=2e-4)
    splits = [re.fullmatch(r"x[13579] [<>]= (.*)", node["branch"] or "") for node in nodes]
    values = [float(split[1]) for split in splits if split]
    assert values and all(0.5e6 <= value <= 12e6 for value in values)


@pytest.mark.parametrize("is_saved_as_written", [False, True])
def test_a_checkpoint_is_in_the_users_units(ratio, is_saved_as_written, tmp_path, monkeypatch):
    """Releases that did not rescale saved such checkpoints too."""
    path = tmp_path / "saved"
    with monkeypatch.context() as patch:
        if is_saved_as_written:
            patch.setattr(rescaled, "rescale", lambda problem: None)
        stopped = ratio.solve(checkpoint=path, node_limit=12, method="spatial")
    (saved,) = checkpoint.read(path).solves.values()
    assert (stopped.status, saved.bound) == ("limit", stopped.bound)
    assert saved.frontier.bounds.min() == approx(stopped.bound)
    column = list(ratio.variables).index("x1")
    ends = np.array([own[:, column] for *_, own in saved.frontier.boxes.walk()])
    assert 0.5e6 <= ends.min() < ends.max() <= 12e6
    assert_proven(ratio.solve(checkpoint=path, method="spatial"))


def test_workers_search_a_rescaled_model(ratio, copying_workers):
    monitor = Monitor(Options(workers=2, method="spatial"))
    monitor.workers = pool = copying_workers(2)
    assert_proven(solve_within(ratio, monitor))
    assert pool.executor.tasks


def test_a_given_abs_gap_is_in_the_users_units(ratio):
    result = ratio.solve(gap=0, abs_gap=2e4, method="spatial")
    assert result.status == "optimal"
    assert 1e3 < result.objective - result.bound <= 2e4


def test_reasons_quote_the_users_numbers():
    model = Model()
    x, y = model.continuous("x", 3e9, 3e9), model.continuous("y", 2e-9)
    model.maximize(1e-3 * y * x)
    unbounded = model.solve()
    assert unbounded.status == "unbounded"
    assert unbounded.x["x"] == 3e9
    model.subject_to(2 * x <= 5e9)
    assert "is always 6e+09" in model.solve().reason


@pytest.mark.parametrize("seed", range(30))
def test_big_ms_are_proven(seed):
    case = big_m(Random(seed))
    result = case.model.solve(node_limit=100)
    assert result.status == "optimal"
    assert result.bound <= case.high * (1 + 1e-9)
