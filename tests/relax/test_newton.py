"""Newton's relaxation: its sparse factors, its OBBT, and the points of its dives."""

import importlib.util
from random import Random

import numpy as np
import pytest
from conftest import MODELS

from signofrac.bounding.newton import NewtonRelaxation
from signofrac.methods.spatial import Spatial
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.native.cholesky import Cholesky
from signofrac.reformulate.translate import translate
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor
from signofrac.search.nodes import Node

spec = importlib.util.spec_from_file_location("families", MODELS / "families.py")
families = importlib.util.module_from_spec(spec)
spec.loader.exec_module(families)


@pytest.mark.parametrize(("size", "length"), [(7, 3), (60, 2), (60, 9), (260, 30)])
def test_sparse_dense_and_long_squares_give_the_solution(size, length):
    draws, system, matrix = np.random.default_rng(size), Cholesky(size, 2), np.zeros((size, size))
    system.clear(size)
    places = [[k] for k in range(size)] + [sorted(draws.choice(size, length, False)) for _ in range(size)]
    for k, place in enumerate([*places, range(size), range(1, size)]):
        values = draws.uniform(0.5, 2, len(place))
        add = system.add_square if k < len(places) else system.add_long_square
        add(np.array(place, dtype=np.int32), values, len(place), 3.0)
        matrix[np.ix_(place, place)] += 3 * np.outer(values, values)
    vector = draws.normal(size=size)
    solution = vector.copy()
    assert system.factor()
    system.solve(solution)
    assert matrix @ solution == pytest.approx(vector, abs=1e-8)


def search_of(model):
    incumbent = Incumbent(problem := Problem.of(model), Options())
    method = Spatial(translate(problem), incumbent, Monitor(Options()), [])
    assert isinstance(method.relaxation, NewtonRelaxation)
    return method


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_survives_obbt_under_a_cutoff_just_over_it(seed, written):
    model = written("\n".join(families.signomial(Random(seed), 14, "frac" if seed % 2 else "sig")))
    best, method = model.solve(gap=1e-6), search_of(model)
    method.dives.is_due = lambda work: False
    method.incumbent.point, method.incumbent.cost = (1.0,) * 14, 1.01 * best.objective
    method.incumbent.cutoff = best.objective * (1 + 1e-7)
    with np.errstate(all="ignore"):
        method.bound(node := Node(method.root()))
    (lower, upper), point = method.box.ends[:, :14], np.array([*best.x.values()])
    assert node.bound <= best.objective * (1 + 1e-7)
    assert np.all(lower <= point * (1 + 1e-7)) and np.all(point <= upper * (1 + 1e-7))
    assert method.relaxation.smooth_obbt.starts, "no column was narrowed"


def test_dives_come_near_the_optimum_at_the_root(written):
    model = written("\n".join(families.signomial(Random(1), 30, "sig")))
    method = search_of(model)
    with np.errstate(all="ignore"):
        for _ in range(30):
            method.dives.explore(np.full(30, 3.0), method.root_ends)
    assert method.incumbent.cost < 1.02 * model.solve().objective


@pytest.mark.parametrize("seed", range(4))
def test_any_whole_point_survives_the_gain_by_rounding(seed, written):
    """Each is the optimum of the model with its sizes fixed, and its cost is the cutoff."""
    draws, text = Random(seed), "\n".join(families.sizing(Random(seed), 12))
    best, gains = written(text).solve(), 0.0
    for changed in (0, 1, 2):
        sizes = [best[f"s{i}"] for i in range(1, 13)]
        for i in draws.sample(range(12), changed):
            sizes[i] = max(sizes[i] - 1, 1)
        cost = written(text + "".join(f"fix s{i} := {s};" for i, s in enumerate(sizes, 1))).solve().objective
        method = search_of(written(text))
        relaxation, box = method.relaxation, method.box
        method.incumbent.cutoff = cost * (1 + 1e-7)
        for j in draws.sample(range(12), 12):
            with np.errstate(all="ignore"):
                assert box.propagate() and relaxation.estimate() <= relaxation.ceiling
            gains += relaxation.rounded_bound - relaxation.barrier.last_bound
            relaxation.fix_by_reduced_costs()
            assert np.all(box.ends[0, :12] <= sizes) and np.all(sizes <= box.ends[1, :12])
            box.narrow(j, *draws.choice([(sizes[j], 16), (1, sizes[j])]))
    assert gains > 1e-3
