"""Fixtures for the models with known answers."""

import csv
import itertools
import pickle
import random
import runpy
import sys
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import signofrac
from signofrac.parallel import workers

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "models"
SHARED_MODELS = ROOT.parent / "shared" / "models"


def restore_registry():
    """Importing GPkit replaces Pint's application registry, from which test modules have taken units."""
    if pint := sys.modules.get("pint"):
        pint.set_application_registry(pint._DEFAULT_REGISTRY)


def pytest_collectreport():
    restore_registry()


def pytest_runtest_teardown():
    restore_registry()


class Known(NamedTuple):
    sense: str
    status: str  # optimal, best known, infeasible or unbounded
    objective: float | None

    @property
    def approx(self):
        """Compares equal to an objective value that counts as right."""
        if self.objective is None:
            return None
        return pytest.approx(self.objective, abs=2e-4 * abs(self.objective) or 2e-5)


@pytest.fixture(scope="session")
def models():
    """The repository's `models/`."""
    return MODELS


@pytest.fixture(scope="session")
def shared_models():
    """A folder beside the checkout with the models that may not be distributed. Skips without it."""
    if not SHARED_MODELS.is_dir():
        pytest.skip("there is no ../shared/models beside the checkout")
    return SHARED_MODELS


@pytest.fixture(scope="session")
def reference():
    """The known answers by model name: `assert result.objective == reference["i_beam"].approx`."""
    known = {}
    for path in (SHARED_MODELS / "reference.csv", MODELS / "reference.csv"):
        if path.is_file():
            for row in csv.DictReader(path.read_text().splitlines()):
                value = float(row["objective"]) if row["objective"] else None
                known[row["name"]] = Known(row["sense"], row["status"], value)
    return known


@pytest.fixture(scope="session")
def integer_model():
    """Draws a model with several objectives, and lists their costs at each of its feasible points."""

    def draw(seed, count):
        draws = random.Random(seed)

        def signomial(signs):
            terms = [
                (
                    draws.choice(signs) * draws.randint(1, 5),
                    [draws.choice([-1, 0, 0, 0.5, 1, 2]) for _ in "xyz"],
                )
                for _ in range(2)
            ]
            return lambda x, y, z: sum(c * x**p * y**q * z**r for c, (p, q, r) in terms)

        model = signofrac.Model()
        point = model.integer("x", 1, 4), model.integer("y", 1, 3), model.choice("z", [0.5, 1.5, 4])
        grid = np.array([*itertools.product([1, 2, 3, 4], [1, 2, 3], [0.5, 1.5, 4])]).T
        row = signomial([1, -1])
        limit = float(np.quantile(row(*grid), 0.8)) + 1e-3
        model.subject_to(row(*point) <= limit)
        grid, costs = grid[:, row(*grid) <= limit], []
        for _ in range(count):
            above, below, sign = signomial([1, 1, -1]), signomial([1]), draws.choice([1, -1])
            (model.minimize if sign > 0 else model.maximize)(above(*point) / below(*point))
            costs.append(sign * above(*grid) / below(*grid))
        return model, np.column_stack(costs)

    return draw


class Copying(Executor):
    """Runs each task at once, on copies, as if in another process. `fault` may put a future in its place."""

    def __init__(self, fault):
        self.fault, self.tasks = fault, []

    def submit(self, task, /, *args):
        task, args = pickle.loads(pickle.dumps((task, args)))
        if args:  # not the task with which a worker starts
            self.tasks.append(args[0])
            if self.fault and (future := self.fault(args[0])):
                return future
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(task(*args))))
        return future


@pytest.fixture
def copying_workers(monkeypatch):
    """Makes workers that are ready at once, and whose work is the same in every run."""
    monkeypatch.setattr(workers, "START_AFTER", 0)

    def make(count, fault=None):
        made = workers.Workers(Copying(fault), lambda: count)
        made.ready()
        return made

    return make


@pytest.fixture
def written(tmp_path):
    """Reads a model from the text of a `.mod` file."""

    def read(text):
        (tmp_path / "model.mod").write_text(text)
        return signofrac.read(tmp_path / "model.mod")

    return read


@pytest.fixture
def families(tmp_path):
    """Draws a model with one of the functions of `models/families.py`."""

    def draw(family, *sizes, seed=0):
        lines = runpy.run_path(MODELS / "families.py")[family](random.Random(seed), *sizes)
        (tmp_path / "drawn.mod").write_text("\n".join(lines))
        return signofrac.read(tmp_path / "drawn.mod")

    return draw


@pytest.fixture(scope="session")
def rugged_model():
    """Draws a model in eight integers that takes some branching, and gives its least cost by enumeration."""

    def draw(seed):
        draws = np.random.default_rng(seed)
        weights, powers = draws.uniform(-1, 1, (8, 8)), draws.choice([0.5, 1, 1.5], 8)

        def cost(x):
            pairs = itertools.combinations(range(8), 2)
            return sum(weights[i, j] * (x[i] - 2.5) * (x[j] ** powers[j] - 2) for i, j in pairs) / sum(x)

        def load(x):
            return sum(x[j] * x[j - 1] * x[j - 3] for j in range(8))

        model, grid = signofrac.Model(), np.indices([4] * 8).reshape(8, -1) + 1.0
        x = list(model.integer("x", 1, 4, shape=8))
        model.minimize(cost(x))
        model.subject_to(load(x) == 113)
        return model, cost(grid[:, load(grid) == 113]).min()

    return draw
