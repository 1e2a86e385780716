"""MILP master problems: their bounds, and what happens when they fail."""

import math

import numpy as np
import pytest
from pytest import approx
from search_models import spatial_of

from signofrac import Model
from signofrac.engines.milp import Lazy, Milp
from signofrac.methods import auto
from signofrac.methods import milp_masters as master


def plants(seed, count=12):
    """Which plants to open, at concave costs and with convex losses."""
    draws, m = np.random.default_rng(seed), Model()
    opened, made = m.binary("open", shape=count), m.continuous("made", 0, 10, shape=count)
    m.minimize(
        draws.uniform(3, 6, count) @ opened + draws.uniform(1, 3, count) @ made**0.6 + 0.02 * (made**2).sum()
    )
    m.subject_to(made <= draws.uniform(4, 10, count) * opened, made.sum() >= 31)
    m.subject_to(made[0] * made[1] <= 20)
    return m


@pytest.fixture
def masters_at_once(monkeypatch):
    monkeypatch.setattr(auto, "_FIRST_NODES", 1)
    monkeypatch.setattr(master, "_PATIENCE", 1.0)


@pytest.mark.parametrize("seed", [0, 5])
def test_a_masters_bound_lies_between_the_roots_and_the_optimum(seed):
    method, optimum = spatial_of(plants(seed), node_limit=1), plants(seed).solve(method="spatial").objective
    with np.errstate(all="ignore"):
        root = method.tree().search().bound
        method.monitor.node_limit = 4
        masters = master.Master(method)
        masters.solve(root)
    assert root < masters.bound <= optimum


def test_masters_prove_what_the_search_does(masters_at_once):
    result, searched = plants(2).solve(), plants(2).solve(method="spatial", gap=1e-8)
    assert (result.status, result.method) == ("optimal", "master") and "SCIP" in result.reason
    assert result.objective == approx(searched.objective, rel=1e-4)
    assert result.bound <= searched.objective * (1 + 1e-9)


def test_a_master_that_fails_leaves_the_proof_to_the_search(masters_at_once, monkeypatch):
    monkeypatch.setattr(Milp, "solve", lambda *_, **__: None)
    result = plants(0).solve()
    assert (result.status, result.method) == ("optimal", "spatial")


def test_a_masters_bound_is_disowned_when_a_point_lies_under_it():
    method = spatial_of(plants(0))
    with np.errstate(all="ignore"):
        cost = method.tree().search().cost
    claim = master.Master(method)
    claim._bound = 1.1 * cost
    assert claim.bound == -math.inf


def queues(seed, customers=8, servers=3):
    """Whom each server takes, with convex delays: one master is exact."""
    draws, m = np.random.default_rng(seed), Model()
    taken, delay = m.binary("taken", shape=(customers, servers)), m.continuous("delay", 0, 50, shape=servers)
    m.minimize((draws.uniform(0, 1, (customers, servers)) * taken).sum() + delay.sum())
    m.subject_to(taken.sum(axis=1) == 1, draws.uniform(0.2, 0.38, customers) @ taken <= delay / (1 + delay))
    return m


@pytest.mark.parametrize("seed", range(2))
def test_one_tree_that_pauses_and_goes_on_proves_a_convex_model(seed, masters_at_once, monkeypatch):
    solves, solve = [], Milp.solve
    monkeypatch.setattr(Milp, "solve", lambda milp, *a, **k: solves.append(milp) or solve(milp, *a, **k))
    monkeypatch.setattr(master, "_MOST_NODES", 2)
    monkeypatch.setattr(master, "_stalls", lambda *_: True)
    result, searched = queues(seed).solve(), queues(seed).solve(method="spatial", gap=1e-8)
    assert (result.status, result.method) == ("optimal", "master") and solves[0].nodes > 2
    assert result.objective == approx(searched.objective, rel=1e-4)
    assert result.bound <= searched.objective * (1 + 1e-9)


def test_a_fault_in_the_lazy_rows_is_raised():
    milp = Milp()
    milp.minimise({milp.add_column(0, 3, integer=True): 1.0})
    with pytest.raises(ZeroDivisionError):
        milp.solve(lambda: None, lazy=Lazy([0], lambda *_: 1 / 0))


def test_no_master_gets_a_column_too_wide_for_its_tolerances():
    m = plants(0)
    assert master.suits_master(spatial_of(m))
    m.subject_to((m.variables["made[0]"] / (1e-6 + m.variables["open[1]"])) ** 2 <= 1e13)
    assert not master.suits_master(spatial_of(m))
