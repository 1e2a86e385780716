"""For each way of choosing a point: rates against finite differences, and designs against enumeration."""

import itertools
import json
import random

import numpy as np
import pytest

import signofrac as sf
from signofrac.cli import main

WAYS = {
    "compromise": {},
    "payoff": {"payoff": True},
    "given ranges": {"ranges": {"cost": (2, 60), "output": (30, 1)}},
    "one range": {"ranges": {"cost": (2, 60)}, "membership": "exponential"},
    "shapes": {"membership": {"cost": "hyperbolic"}, "importance": {"output": 1.3}},
    "soft": {"soft": {"room": 1.5}},
    "soft alone": {"soft": {"room": 1.5}, "limits": {"cost": 500}},
    "weights": {"weights": {"cost": 1, "output": 2}},
    "order": {"order": ["output", "cost"]},
    "limits": {"limits": {"cost": 17}},
}


def plant(seed, unit=1.0):
    draw, m = random.Random(seed), sf.Model()
    price, room, most = (
        m.parameter(n, v * draw.uniform(0.9, 1.1)) for n, v in (("p", 2), ("r", 7), ("m", 4))
    )
    yields = m.parameter("yields", [draw.uniform(1, 2), draw.uniform(1, 2)])
    x, y, n = m.continuous("x", 0.5, most), m.continuous("y", 0.5, 6), m.integer("n", 1, 2)
    m.minimize(unit * (price * x**2 + n * y ** draw.uniform(1.2, 1.8) + 3 / (x * y)), name="cost")
    m.maximize(yields[0] * x * n**0.2 + yields[1] * x**0.3 * y**0.6, name="output")
    m.subject_to(x + y + 0.2 * n * x <= room, name="room")
    return m


def difference(model, names, keywords, step=5e-4):
    """The change in the objective per relative change in these parameters."""
    values = []
    for factor in (1 + step, (1 - step) / (1 + step), 1 / (1 - step)):
        for name in names:
            model.parameters[name].value *= factor
        values += [model.solve(time_limit=20, **keywords).objective] if len(values) < 2 else []
    return (values[0] - values[1]) / (2 * step)


@pytest.mark.parametrize(("seed", "way"), list(enumerate(WAYS)))
def test_rates_agree_with_finite_differences(seed, way):
    model, keywords = plant(seed), WAYS[way]
    report = model.sensitivities(**keywords)
    assert report.result.status == "optimal" and "is held" not in " ".join(report.notes)
    close = {"rel": 5e-3, "abs": 2e-4 * abs(report.result.objective)}
    for name in ("p", "r"):
        effect = report.parameters[name]
        assert effect.derivative * effect.value == pytest.approx(difference(model, [name], keywords), **close)
    both = difference(model, ["yields[0]", "yields[1]"], keywords)
    assert report.arrays["yields"].derivative == pytest.approx(both, **close)
    if "room" in report.constraints:
        assert report.constraints["room"].multiplier == pytest.approx(report.parameters["r"].derivative)


@pytest.mark.parametrize("way", ["compromise", "payoff", "order"])
def test_a_saved_result_knows_its_way_and_rates_are_the_same_in_any_units(way, tmp_path):
    expected = plant(3).sensitivities(**WAYS[way])
    model = plant(3, unit=1e-9)
    model.solve(**WAYS[way]).save(tmp_path / "r.json")
    model.parameters["p"].value = 9
    for name, effect in model.sensitivities(sf.load(tmp_path / "r.json")).parameters.items():
        assert effect.elasticity == pytest.approx(expected.parameters[name].elasticity, abs=2e-4)


def test_ranges_can_be_held_and_another_way_is_refused():
    model = plant(1)
    result = model.solve()
    assert model.sensitivities(result).arrays["yields"].derivative == pytest.approx(0, abs=1e-4)
    held = model.sensitivities(result, ranges=result.ranges).arrays["yields"].derivative
    assert held == pytest.approx(
        difference(model, ["yields[0]", "yields[1]"], {"ranges": result.ranges}), rel=5e-3
    )
    with pytest.raises(sf.ModelError, match="not chosen in this way"):
        model.sensitivities(result, weights={"cost": 1})
    with pytest.raises(sf.ModelError, match="another model"):
        plant(2).sensitivities(result)
    assert "T is zero" in model.sensitivities(ranges={"cost": (0, 1)}).notes[0]


def test_a_point_of_a_front_gives_the_rate_of_exchange():
    m = sf.Model()
    x = m.continuous("x", 1, 4)
    m.minimize(x**2, name="mass")
    m.maximize(x, name="reach")
    point = m.pareto(3)[1]
    assert m.sensitivities(point).constraints["limit on reach"].multiplier == pytest.approx(
        2 * point[x], rel=1e-4
    )


def ranked(model, costs, keywords, result):
    """What ranks each feasible design, least first, from its costs."""
    names, signs = list(model.objectives), [1 if o.sense == "min" else -1 for o in model.objectives.values()]
    for name, limit in keywords.get("limits", {}).items():
        k = names.index(name)
        costs = costs[costs[:, k] <= signs[k] * limit]
    if "weights" in keywords:
        return lambda c: [c @ [keywords["weights"].get(name, 0) for name in names]], costs
    free = [k for k, name in enumerate(names) if name not in keywords.get("limits", ())]
    if "order" in keywords or len(free) == 1:
        order = [*map(names.index, keywords.get("order", ()))] or free
        return lambda c: c[order].round(9).tolist(), costs
    best, worst = costs.min(axis=0), costs.max(axis=0)
    if keywords.get("payoff"):
        worst = np.array([signs[k] * result.ranges[name][1] for k, name in enumerate(names)])
    if "importance" in keywords:
        need = np.array([keywords["importance"].get(name, 1) for name in names]) / 2
        return lambda c: [-min(1, (((worst - c) / (worst - best)) / need).min())], costs
    spread = np.maximum(worst - best, 1e-12)
    return lambda c: [-max(0, 1 - ((c - best) / spread)[free].max())], costs


@pytest.mark.parametrize("seed", range(14))
def test_alternatives_agree_with_enumeration(seed, integer_model):
    model, costs = integer_model(seed, 2 + seed % 2)
    signs = np.array([1 if o.sense == "min" else -1 for o in model.objectives.values()])
    limits = {"f1": signs[0] * (np.median(costs[:, 0]) + 1e-6)}
    keywords = [
        {},
        {"payoff": True},
        {"importance": {"f1": 2}},
        {"weights": {"f1": 1, "f2": 0.5}},
        {"order": ["f2", "f1"]},
        {"limits": limits},
        {"limits": limits, "weights": {"f2": 1}},
    ][seed % 7]
    designs = model.alternatives(4, **keywords)
    key, allowed = ranked(model, costs, keywords, designs[0])
    found = [signs * [*design.objectives.values()] for design in designs]
    assert designs.status == "optimal" and len({tuple(d.x.values()) for d in designs}) == 4
    assert np.allclose([*map(key, found)], sorted(map(key, allowed))[:4], rtol=2e-4, atol=1e-6)
    for earlier, later in itertools.combinations(found, 2):
        assert not ((later <= earlier).all() and (later < earlier - 1e-9).any())


def test_later_objectives_break_ties_and_each_design_has_its_best_continuous_values():
    m = sf.Model()
    a, b, x = m.integer("a", 1, 3), m.integer("b", 1, 3), m.continuous("x", 0, 10)
    m.minimize(a + b, name="parts")
    m.maximize(x, name="reach")
    m.subject_to(x <= a * b + 0.1 * a)
    designs = m.alternatives(20, order=["parts", "reach"])
    expected = sorted(
        itertools.product([1, 2, 3], repeat=2), key=lambda p: (sum(p), -p[0] * p[1] - 0.1 * p[0])
    )
    assert [(d[a], d[b]) for d in designs] == expected and designs.complete and designs.status == "optimal"
    assert [d[x] for d in designs] == pytest.approx([p * q + 0.1 * p for p, q in expected], rel=1e-4)
    assert m.alternatives(3, limits={"reach": 50}).status == "infeasible"
    assert m.alternatives(3, node_limit=0).status == "limit"


def test_the_commands_take_the_flags_that_trade_objectives(models, capsys):
    path = str(models / "design" / "disc_brake.mod")
    assert main(["alternatives", path, "-k", "2", "--json", "--limit", "time=5"]) == 0
    first, second = json.loads(capsys.readouterr().out)["designs"]
    assert first["objective"] < second["objective"] and first["x"]["n"] != second["x"]["n"]
    assert main(["sensitivities", path, "--json", "--limit", "time=5"]) == 0
    assert json.loads(capsys.readouterr().out)["constraints"]["limit on time"]["multiplier"] < 0


def test_a_payoff_table_is_proven_to_a_fine_gap():
    result = plant(6).solve(gap=1e-6, node_limit=500, **WAYS["soft alone"])
    assert result.status == "optimal" and abs(result.objective - 0.88030364) < 1e-6
