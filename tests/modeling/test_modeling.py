import copy
import math
import pickle

import numpy as np
import pytest

import signofrac as sf
from signofrac.modeling.problem import Problem


def result_at(**x):
    return sf.Result(status="optimal", objective=0.0, x=x, method="auto", nodes=1, seconds=0.0)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda x, y: 1 <= x <= 2,
        lambda x, y: bool(x <= y),
        lambda x, y: (x <= 1) and (y <= 1),
        lambda x, y: x < y,
        lambda x, y: x != y,
        lambda x, y: max(x, y),
        lambda x, y: x ^ 2,
        lambda x, y: x**y,
        lambda x, y: (-2) ** x,
        lambda x, y: x / 0,
        lambda x, y: x * math.nan,
        lambda x, y: x <= math.nan,
        lambda x, y: np.sign(x),
        lambda x, y: sf.between(y, x, 2),
    ],
)
def test_misuse_raises_a_model_error(misuse):
    m = sf.Model()
    with pytest.raises(sf.ModelError):
        misuse(m.continuous("x"), m.continuous("y"))


def test_arrays_work_with_numpy():
    m = sf.Model()
    x = m.continuous("x", [0, 1], 5, shape=2)
    at = result_at(**{"x[0]": 1.0, "x[1]": 4.0})
    matrix = np.array([[1.0, 2.0], [3.0, 4.0]])
    assert at[matrix @ x].tolist() == [9, 19]
    assert at[np.sqrt(x) * x[1] + np.float64(2) * x[0]].tolist() == [6, 10]
    assert [at[e] for e in (sum(x), x.sum(), np.prod(x), x @ x, x.max(), x.mean())] == [5, 5, 4, 17, 4, 2.5]
    assert at[sf.minimum(x, 2)].tolist() == [1, 2]
    m.subject_to(np.dot(matrix, x) <= [9, 20], name="load")
    m.subject_to(np.concatenate([x, x]) >= x[0], (entry <= 7 for entry in x), np.ones(2) == x)
    assert list(m.constraints)[:3] == ["load[0]", "load[1]", "c3"]
    assert len(m.constraints) == 10
    assert [v.range() for v in x] == [(0, 5), (1, 5)]


def test_extending_a_sum_leaves_the_shorter_one_alone():
    m = sf.Model()
    x, y = m.continuous("x"), m.continuous("y")
    both = x + y
    first, second = both + 2 * x, both - y
    assert result_at(x=1, y=10)[[both, first, second]].tolist() == [11, 13, 1]


def test_a_deep_model_survives_pickle_and_deepcopy():
    m = sf.Model()
    deep = x = m.continuous("x", 0, 1)
    for _ in range(3000):
        deep = deep * x + 1
    m.minimize(deep)
    for twin in (pickle.loads(pickle.dumps(m)), copy.deepcopy(m)):
        assert Problem.of(twin).cost([0.5]) == pytest.approx(2)


def test_a_point_is_checked_on_the_expressions_as_written():
    m = sf.Model()
    x, n = m.continuous("x", -1, 1), m.integer("n", 0, 3)
    m.maximize(x / x + n)
    m.subject_to(x + n <= 2)
    cost = Problem.of(m).cost
    assert cost([-1e-7, 2]) == -3
    assert [cost(point) for point in ([0, 1], [1e-7, 2], [0.5, 0.5], [-1.5, 1])] == [None] * 4


def test_a_name_is_taken_once():
    m = sf.Model()
    m.continuous("x", shape=2)
    with pytest.raises(sf.ModelError, match=r"x\[1\] is already taken"):
        m.integer("x[1]")


def test_a_mistyped_option_gets_a_suggestion():
    with pytest.raises(sf.ModelError, match="did you mean time_limit"):
        sf.Model().solve(timelimit=1)


def test_slips_from_other_modelling_systems_say_what_to_write():
    m = sf.Model()
    x = m.continuous("x", 0, 1)
    with pytest.raises(sf.ModelError, match="not the text 'cap'; a name goes in name="):
        m.subject_to(x <= 1, "cap")
    with pytest.raises(AttributeError, match=r"use result\['x'\]"):
        print(x.value)
    with pytest.raises(sf.ModelError, match=r"did you mean sos2\?"):
        m.solve(method="SOS2")
    assert repr(m) == "<Model 'model': 1 variable, 0 constraints, 0 objectives>"


def test_an_option_of_another_method_is_refused():
    with pytest.raises(sf.ModelError, match="keep_boxes is for the method interval"):
        sf.Model().solve(keep_boxes="one")
