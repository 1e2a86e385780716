"""The k best designs, against enumeration."""

import itertools
import json
import math

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError
from signofrac.cli import main


@pytest.mark.parametrize("seed", range(10))
def test_the_order_is_that_of_enumeration(seed):
    rng, catalogue = np.random.default_rng(seed), [0.5, 1.25, 2, 4]
    powers, weights = rng.choice([-1, 0, 0.5, 1, 2], (4, 2)), rng.uniform(-1, 2, 4)
    sign, cap = rng.choice([-1, 1]), rng.uniform(5, 12)

    def parts(n, d, b):
        """The cost is `rest + y + load / y`, whose least over y is known."""
        return sum(w * n**p * d**q for w, (p, q) in zip(weights, powers, strict=True)) - 0.7 * b, n + d * b

    m = Model()
    n, d, b, y = m.integer("n", 1, 4), m.choice("d", catalogue), m.binary("b"), m.continuous("y", 0.1, 9)
    rest, load = parts(n, d, b)
    (m.minimize if sign > 0 else m.maximize)(sign * (rest + y + load / y))
    m.subject_to(n * d + b <= cap)
    designs = [x for x in itertools.product(range(1, 5), catalogue, (0, 1)) if x[0] * x[1] + x[2] <= cap]
    costs = {x: parts(*x)[0] + 2 * math.sqrt(parts(*x)[1]) for x in designs}

    count = 40 if seed == 0 else 6
    found = m.alternatives(count)
    assert found.status == "optimal" and found.complete == (seed == 0)
    listed = [costs[design[n], design[d], design[b]] for design in found]
    assert len({(design[n], design[d], design[b]) for design in found}) == len(found)
    assert listed == pytest.approx(sorted(costs.values())[:count], rel=2e-4, abs=1e-5)
    assert [sign * design.objective for design in found] == pytest.approx(listed, rel=2e-4, abs=1e-5)
    assert all(
        sign * design.bound <= cost + 1e-6
        for design, cost in zip(found, sorted(costs.values()), strict=False)
    )


def test_the_pressure_vessel_agrees_with_enumeration(models, capsys):
    radius = np.linspace(10, 200, 4000)

    def least_cost(shell, head):
        greatest = min(shell / 0.0193, head / 0.00954, 200)
        r = np.append(radius[radius < greatest], greatest)
        length = np.maximum(1296000 / (math.pi * r**2) - 4 * r / 3, 10)
        cost = 0.6224 * shell * r * length + 1.7781 * head * r**2 + shell**2 * (3.1661 * length + 19.84 * r)
        return cost[(length <= 200) & (r >= 10)].min(initial=math.inf)

    ranked = sorted((least_cost(s / 16, h / 16), s, h) for s in range(1, 100) for h in range(1, 100))[:10]
    assert main(["alternatives", str(models / "design" / "pressure_vessel.mod"), "-k", "10", "--json"]) == 0
    designs = json.loads(capsys.readouterr().out)["designs"]
    assert [(d["x"]["shell"], d["x"]["head"]) for d in designs] == [entry[1:] for entry in ranked]
    assert [d["objective"] for d in designs] == pytest.approx([entry[0] for entry in ranked], rel=1e-4)
    assert {d["status"] for d in designs} == {"optimal"}


def test_designs_can_be_told_apart_by_some_variables_only(models):
    model = signofrac.read(models / "design" / "pressure_vessel.mod")
    assert [design["shell"] for design in model.alternatives(3, distinct="shell")] == [13, 14, 15]
    with pytest.raises(ModelError, match="no discrete variable R"):
        model.alternatives(distinct=model.variables["R"])
    with pytest.raises(ModelError, match="no constraint named volumes"):
        model.alternatives(soft={"volumes": 10})
    with pytest.raises(ModelError, match="whole number"):
        model.alternatives(0)


def test_integers_without_bounds_no_integers_and_no_point():
    m = Model()
    n = m.integer("n")
    m.minimize((n - 2.3) ** 2)
    assert [design[n] for design in m.alternatives(4)] == [2, 3, 1, 4]
    m.subject_to(2 * n == 1)
    assert (m.alternatives().status, len(m.alternatives())) == ("infeasible", 0)

    smooth = Model()
    smooth.minimize(smooth.continuous("x", 1, 2))
    only = smooth.alternatives()
    assert len(only) == 1 and only.complete and "no other designs" in str(only)


def test_a_limit_marks_the_ranks_that_are_not_proven(models):
    model = signofrac.read(models / "design" / "pressure_vessel.mod")
    whole = model.alternatives(8)
    cut = model.alternatives(8, progress=lambda progress: progress.stage == "design 4")
    assert cut.status == "limit" and "callback" in cut.reason and len(cut) >= 3
    for design, truth in zip(cut, whole, strict=False):
        assert design.bound <= truth.objective + 1e-6
        assert design.status == "limit" or design.objective == pytest.approx(truth.objective, rel=1e-4)
