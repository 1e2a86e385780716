"""Open nodes stored as changes from their parents."""

import pickle

import numpy as np
import pytest
from pytest import approx

from signofrac.native.box_changes import apply, encode
from signofrac.parallel.checkpoints import file
from signofrac.parallel.packing import read_reply, reply
from signofrac.search import changes
from signofrac.search.changes import Changed
from signofrac.search.regions import Region


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(changes, "FEWEST_COLUMNS", 0)
    monkeypatch.setattr(changes, "FIRST_SPLITS", 0)


@pytest.mark.parametrize("moved", [0.002, 0.3, 1])
def test_a_stored_box_holds_the_true_one_and_little_more(moved):
    draws, size = np.random.default_rng(0), 2000
    values = draws.normal(size=(4, size)) * 10.0 ** draws.choice([-320, -9, 0, 0, 12, 307], size)
    values = np.sort(values + draws.choice([0, 0, 1e3], size), axis=0)
    values[0, ::7], values[3, ::11], values[1, ::77] = -np.inf, np.inf, -np.inf
    old, inner = values[[0, 3]], values[[1, 2]]
    new = np.where(draws.random((2, size)) < moved, inner, old)
    give = draws.choice([0, 0.02], size)
    with np.errstate(all="ignore"):
        for first, second in ((old, new), (new, old)):
            data = encode(stored := first.copy(), second, give)
            apply(read := first.copy(), [data])
            assert np.array_equal(read, stored)
            assert (read[0] <= second[0]).all() and (read[1] >= second[1]).all()
            allowed = give * np.minimum(abs(second), second[1] - second[0])
            assert ((read == second) | (abs(read - second) <= allowed)).all()


def test_most_ends_take_a_byte():
    old = np.repeat([[1.0], [3.0]], 500, axis=1)
    new = old + np.random.default_rng(0).uniform(0, 0.5, (2, 500)) * [[1], [-1]]
    assert len(encode(old, new, np.full(500, 0.02))) <= 3 * 500


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_survives_storing_and_saving(seed, at_once, rugged_model, tmp_path, monkeypatch):
    monkeypatch.setattr(changes, "LONGEST_CHAIN", 4)
    (model, least), path = rugged_model(seed), tmp_path / "saved"
    for _ in range(2):
        assert model.solve(checkpoint=path, node_limit=12, method="spatial").bound <= least + 1e-9
        (solve,) = file.read(path).solves.values()
        assert max(solve.frontier.boxes.parents) >= 0
    result = model.solve(checkpoint=path, method="spatial")
    assert (result.status, result.objective) == ("optimal", approx(least, rel=2e-4))


def test_a_worker_sends_back_only_what_is_new():
    root, tangents = np.repeat([[0.0], [1.0]], 1000, axis=1), np.zeros(1000)
    lent = [(Region(Changed(root, b""), warm_start=((tangents,), b"")), 0.0, 1, 0, 1, "")]
    ((region, *_),) = copies = pickle.loads(pickle.dumps(lent))
    child = Region(Changed(region.ends, bytes([5, 64, 0])), warm_start=region.warm_start)
    data = reply([[(child, 0.0, 2, 1, 2, "")]], copies)
    (((back, *_),),) = read_reply(data, lent)
    assert len(data) < 500 and back.warm_start[0][0] is tangents and back.ends.parent is lent[0][0].ends
    assert np.asarray(back.ends)[:, 5].tolist() == [0.25, 1]
