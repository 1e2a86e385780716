"""Blocks that a few variables link."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from two_stage import two_stage

import signofrac
from signofrac import Interrupted, Model
from signofrac.methods import auto, dispatch
from signofrac.methods.blocks import Pieces
from signofrac.methods.linked import bounds, search
from signofrac.methods.linked.structure import Structure, sparse_pieces, structure_of
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.search.monitor import Monitor


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(auto, "_FIRST_NODES", 1)
    monkeypatch.setattr(search, "_LASTED", 0)
    monkeypatch.setattr(search, "_FIRST_TURN", 100)


def structure(model):
    pieces = sparse_pieces(Problem.of(model))
    return pieces and structure_of(pieces)


def gridded(seed, sign=1):
    """Two links and four blocks of three integers, with the least cost by enumeration."""
    draws, model = np.random.default_rng(seed), Model()
    u, v = model.integer("u", 1, 3), model.integer("v", 1, 3)
    weights, grid = draws.uniform(-1, 1, (4, 4)).tolist(), np.indices([5] * 3).reshape(3, -1) + 1.0

    def cost(w, x, u, v):
        return (w[0] * (x[0] - 3) * (x[1] - u) + w[1] * x[1] * x[2] ** 0.5 * v + w[2] * x[0] * x[2]) / (
            x[1] + u
        )

    def load(x, v):
        return x[0] * x[1] + x[2] * v

    total = u**0.5 * v
    for k, w in enumerate(weights):
        x = list(model.integer(f"x{k}", 1, 5, shape=3))
        model.subject_to(load(x, v) == 9 + 2 * k)
        total += cost(w, x, u, v)
    (model.minimize if sign > 0 else model.maximize)(sign * total)
    least = min(
        u**0.5 * v
        + sum(
            cost(w, grid, u, v)[load(grid, v) == 9 + 2 * k].min(initial=np.inf) for k, w in enumerate(weights)
        )
        for u, v in itertools.product([1, 2, 3], repeat=2)
    )
    return model, least


@pytest.mark.parametrize(("scenarios", "whole", "real"), [(6, 1, 0), (8, 2, 1), (12, 0, 3)])
def test_the_sizes_of_a_plant_are_its_links(scenarios, whole, real):
    found, links = structure(two_stage(0, scenarios, whole, real)), whole + real
    assert found.links == list(range(links))
    assert found.blocks == np.arange(links, links + 4 * scenarios).reshape(-1, 4).tolist()


def test_a_tangled_model_has_none_and_needs_no_graph_library(families):
    assert sparse_pieces(Problem.of(families("signomial", 30, "sig"))) is None
    assert sparse_pieces(Problem.of(families("sizing", 12))) is None


@pytest.mark.parametrize(("seed", "sign"), [(0, 1), (1, -1), (2, 1)])
def test_the_optimum_is_that_of_enumeration(seed, sign, at_once):
    model, least = gridded(seed, sign)
    result = model.solve()
    assert (result.status, result.method, sign * result.objective) == ("optimal", "blocks", approx(least))
    assert sign * result.bound <= least + 1e-9


def test_a_feasible_point_survives_any_box_that_holds_it():
    model, draw = two_stage(1, 3, 1, 1, width=3), random.Random(0)
    problem, monitor = Problem.of(model), Monitor(Options())
    point = list(model.solve(node_limit=1).x.values())
    split = Structure([0, 1], np.arange(2, 11).reshape(3, 3).tolist())
    blocks = bounds.Blocks(Pieces(problem), split, dispatch.solve, monitor)
    prices = blocks.prices_at(point)
    assert prices.any() and all(sum(map(Fraction, column)) == 0 for column in prices.T)
    for reach in (0, 0.1, 2):
        ends = np.transpose(problem.ranges).astype(float)
        ends[:, :2] = np.clip(
            [[x + side * reach * draw.random() for x in point[:2]] for side in (-1, 1)], 1, 5
        )
        outcomes = [blocks.solve(k, ends, prices[k], None, 1e-6) for k in range(3)]
        assert -np.inf < search.sum_of_bounds(outcomes) <= problem.cost(point) + 1e-6


def test_a_plant_is_proven_where_one_tree_is_far_from_it(at_once):
    model, trace = two_stage(0, 8, 0, 1), signofrac.Trace()
    result = model.solve(node_limit=200, trace=trace)
    assert (result.status, result.method, result.objective) == (
        "optimal",
        "blocks",
        approx(-54.95059, rel=1e-4),
    )
    _, tree = trace.to_dict()["trees"]
    assert {node["branch"].split()[0] for node in tree["nodes"][1:]} == {"size0"}


@pytest.mark.parametrize("limit", [3, 9, 14])
def test_a_limit_leaves_a_valid_bound(limit, at_once):
    model, least = gridded(0)
    result = model.solve(node_limit=limit)
    assert result.nodes <= limit and result.bound <= least + 1e-9


def test_ctrl_c_in_a_block_ends_the_job(at_once, monkeypatch):
    (model, least), check = gridded(0), Monitor.check

    def interrupt(monitor):
        if monitor.options.method == "spatial":
            raise KeyboardInterrupt
        check(monitor)

    monkeypatch.setattr(Monitor, "check", interrupt)
    with pytest.raises(Interrupted) as stop:
        model.solve()
    assert stop.value.result.bound <= least


def test_explain_shows_the_blocks_and_their_links():
    explanation = two_stage(0, 6, 1, 1).explain(node_limit=1)
    first, *others = explanation.to_dict()["blocks"]
    assert first == {"block": 1, "variables": "x0_0, x0_1, x0_2, x0_3", "links": "units0, size0"}
    assert len(others) == 5 and "6 blocks share only units0 and size0" in str(explanation)


@pytest.mark.parametrize("mean", [lambda m, cost: cost / 4, lambda m, cost: m.parameter("p", 0.25) * cost])
def test_a_mean_over_scenarios_is_split_as_their_sum_is(mean, at_once):
    model, least = gridded(0)
    (name,) = model.objectives
    model.minimize(mean(model, model.objectives.pop(name).expression))
    result = model.solve()
    assert (result.method, result.objective) == ("blocks", approx(least / 4))
