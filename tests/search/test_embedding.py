"""Running inside other programs: limits, interrupts, threads, copies and memory, for every method."""

import copy
import gc
import itertools
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import signofrac
from signofrac.functions.exponential.tanh import Tanh
from signofrac.methods.dispatch import METHODS
from signofrac.search import monitor as monitors
from signofrac.search.monitor import Monitor

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture
def model(models):
    """A sum of linear ratios, which every method takes."""
    return signofrac.read(models / "papers/wang_shen_2.mod")


def chain(count):
    model = signofrac.Model()
    x = [model.continuous(f"x{k}", 0.5, 2) for k in range(count)]
    model.minimize(sum((x[k] + 1) / (x[k - 1] + x[k - 2] + 1) for k in range(count)))
    return model


def timeless(result):
    return replace(result, seconds=0.0)


def strike_at(monkeypatch, count, blow):
    """Call `blow` at this look at the clock. Returns the list that counts the looks."""
    looks, check = [], Monitor.check

    def counted(self):
        looks.append(None)
        if len(looks) == count:
            blow(self)
        check(self)

    monkeypatch.setattr(Monitor, "check", counted)
    return looks


def run_out(monitor):
    monitor.deadline, monitor.stopped = -math.inf, "the time limit was reached"


def interrupt(_):
    raise KeyboardInterrupt


def exhaust(_):
    raise MemoryError


def assert_valid(result, best):
    sign = math.copysign(1, best.bound - best.objective or 1)
    assert result.bound is None or sign * (result.bound - best.objective) >= -1e-6
    assert result.objective is None or sign * (result.objective - best.bound) <= 1e-6


@every_method
@pytest.mark.parametrize("blow", [run_out, interrupt, exhaust])
def test_a_stop_at_any_moment_ends_in_a_valid_result(model, method, blow, monkeypatch):
    best = model.solve()
    with monkeypatch.context() as patch:
        looks = strike_at(patch, 0, blow)
        model.solve(method=method, node_limit=10)
    for count in sorted({1, 2, *(1 + len(looks) * k // 5 for k in range(5))}):
        with monkeypatch.context() as patch:
            strike_at(patch, count, blow)
            if blow is interrupt:
                with pytest.raises(KeyboardInterrupt) as caught:
                    model.solve(method=method, node_limit=10)
                result = caught.value.result
            else:
                result = model.solve(method=method, node_limit=10)
        assert result.status in ("limit", "optimal")
        assert_valid(result, best)


@every_method
def test_a_large_model_is_not_reformulated_once_the_time_is_up(method, monkeypatch):
    translator = sys.modules["signofrac.reformulate.translate"]._Translator
    nodes, translate = [], translator._node
    monkeypatch.setattr(translator, "_node", lambda *args: nodes.append(None) or translate(*args))
    assert chain(1000).solve(method=method, time_limit=0).status == "limit"
    assert len(nodes) < 500


@every_method
def test_node_and_memory_limits(model, method, monkeypatch):
    result = model.solve(method=method, node_limit=0)
    assert (result.status, result.nodes) == ("limit", 0) and "node" in result.reason
    sizes = iter(range(0, 10**9, 100))
    monkeypatch.setattr(monitors, "_megabytes", lambda: next(sizes))
    monkeypatch.setattr(monitors, "_MEMORY_INTERVAL", -1)
    result = model.solve(method=method, memory_limit=50)
    assert result.status == "limit" and "memory" in result.reason


@every_method
def test_threads_and_copies_give_the_serial_answer(model, method):
    before = pickle.dumps(model)
    serial = timeless(model.solve(method=method, node_limit=20))
    assert pickle.dumps(model) == before
    assert pickle.loads(pickle.dumps(serial)) == copy.deepcopy(serial) == serial
    with ThreadPoolExecutor(2) as pool:
        twins = [model, model, pickle.loads(before), copy.deepcopy(model)]
        results = pool.map(lambda twin: timeless(twin.solve(method=method, node_limit=20)), twins)
        assert list(results) == [serial] * 4


def test_solves_in_a_loop_leave_no_objects_behind(model):
    def objects_after(count):
        for _ in range(count):
            model.solve()
        gc.collect()
        return len(gc.get_objects())

    assert objects_after(5) + 20 > objects_after(50)


@every_method
def test_a_high_power_of_a_long_sum_is_not_multiplied_out(method):
    model = signofrac.Model()
    total = sum(model.continuous(f"x{k}", 0.05, 0.06) for k in range(20))
    model.minimize(total**50)
    if method in ("reciprocal", "outcome"):
        with pytest.raises(signofrac.ModelError, match="linear ratios"):
            model.solve(method=method)
    else:
        result = model.solve(method=method, node_limit=2)
        assert result.objective == pytest.approx(1) and (result.bound or 0) <= 1 + 1e-9


@pytest.mark.parametrize("method", ["image", "preimage", "at", "slope_at", "curvature"])
def test_ctrl_c_inside_a_function_is_not_lost_in_a_hot_loop(method, monkeypatch):
    model = signofrac.Model()
    x, y = model.continuous("x", -3, 3), model.continuous("y", -3, 3)
    model.minimize(signofrac.tanh(x * y) * (x - 1) + signofrac.tanh(x + y) * y + (x * x + y * y) / 9)
    plain, calls = getattr(Tanh, method), itertools.count(1)
    monkeypatch.setattr(Tanh, method, lambda *args: next(calls) and plain(*args))
    least, count = model.solve().objective, next(calls) - 1
    for moment in range(0, count, 1 + count // 6):
        calls = itertools.count()

        def interrupted(*args, moment=moment, calls=calls):
            if next(calls) == moment:
                raise KeyboardInterrupt
            return plain(*args)

        monkeypatch.setattr(Tanh, method, interrupted)
        try:
            model.solve()
        except signofrac.Interrupted as interrupt:
            assert interrupt.result.bound is None or interrupt.result.bound <= least
        else:
            assert next(calls) <= moment  # a cache spared this solve the call
