"""The scripts in `models/` run, and print what an independent computation gives."""

import itertools
import runpy

import numpy as np
import pytest

import signofrac


def test_pressure_vessel(models, reference, capsys):
    runpy.run_path(models / "scripts" / "pressure_vessel.py")
    printed = capsys.readouterr().out
    assert printed.count("optimal") == 3
    assert f"750 cubic feet: optimal, cost {reference['pressure_vessel'].objective:.0f}" in printed


def test_buffer_chain(models, capsys):
    runpy.run_path(models / "scripts" / "buffer_chain.py")
    chains = (sizes for sizes in itertools.product(range(1, 48), repeat=3) if sum(sizes) <= 49)
    least = min(a + b / a + c / b + 200 / c + 4 for a, b, c in chains)
    assert f"4 stages: delay {least:.2f}" in capsys.readouterr().out


def test_disc_brake(models, capsys):
    runpy.run_path(models / "scripts" / "disc_brake.py")
    words = capsys.readouterr().out.split()
    assert words[:2] == ["status", "optimal"]
    mass, time = (float(words[words.index(name) + 1]) for name in ("mass", "time"))
    satisfaction = float(words[words.index("T") + 2])
    assert satisfaction == pytest.approx(min((2 - mass) / 1.8, (15 - time) / 12), abs=1e-5)
    assert satisfaction >= (15 - 6.289028) / 12  # that of a known design


def test_portal_frame(models, capsys):
    pytest.importorskip("pint")
    designs = runpy.run_path(models / "scripts" / "portal_frame.py")["designs"]
    rows = [line.split(",") for line in (models / "scripts" / "sections.csv").read_text().splitlines()[3:]]
    sections = {name: np.array(cells, float) * [1e-3, 1e-4, 1e-8, 1e-6, 1e-8] for name, *cells in rows}
    span, height, roof, wind, young, masses = 12, 5, 14e3, 18e3, 210e9, {}
    for column, beam in itertools.product(sections, repeat=2):
        (depth, area, inertia, modulus, weak), (_, beam_area, beam_inertia, beam_modulus, _) = map(
            sections.get, (column, beam)
        )
        # By the force method, with the thrust between the feet as the unknown.
        flexibility = 2 * height**3 / (3 * inertia) + height**2 * span / beam_inertia
        moment = height * (height * roof * span**3 / (12 * beam_inertia)) / flexibility
        corner, normal = moment + wind * height / 2, roof * span / 2 + wind * height / span
        uses = [
            (corner / modulus + normal / area) / 160e6,
            max(corner, roof * span**2 / 8 - moment) / beam_modulus / 160e6,
            3 * normal * height**2 / (np.pi**2 * young * weak),
            250 * wind * (height**2 / (6 * inertia) + height * span / (12 * beam_inertia)) / young,
            300 * (5 * roof * span**3 / 384 - moment * span / 8) / (young * beam_inertia),
            depth / 0.4,
        ]
        if max(uses) <= 1:
            masses[column, beam] = 7850 * (2 * height * area + span * beam_area)
    best = sorted(masses, key=masses.get)[:3]
    assert [(design["column"], design["beam"]) for design in designs] == best
    assert [design.objective for design in designs] == pytest.approx([masses[pair] for pair in best])
    assert capsys.readouterr().out.startswith(f"optimal: columns {best[0][0]}, beam {best[0][1]}")


def test_pump_station(models, capsys):
    pytest.importorskip("pint")
    script, costs = runpy.run_path(models / "scripts" / "pump_station.py"), {}
    for pump, pipe in itertools.product(script["CURVES"], script["PIPES"]):
        (flows, heads, efficiencies), (bore, price) = script["CURVES"][pump], script["PIPES"][pipe].values()
        rated, bore = np.linspace(flows[0], flows[-1], 20_001), bore / 1000
        head = np.interp(rated, flows, heads)
        loss = 0.02 * 600 / bore * (rated / 3600 / (np.pi / 4 * bore**2)) ** 2 / (2 * 9.80665)
        speed = np.sqrt(24 / np.maximum(head - loss, 1e-9))  # both go with its square
        energy = 3650 * 900 * 9806.65 * speed**2 * head / np.interp(rated, flows, efficiencies) / 3.6e6
        works = (speed >= 0.7) & (speed <= 1) & (18 * speed * rated >= 900)
        costs[pump, pipe] = script["PRICES"][pump] + 600 * price + 0.18 * energy[works].min(initial=np.inf)
    result, best = script["result"], min(costs, key=costs.get)
    assert (result.status, result["pump"], result["pipe"]) == ("optimal", *best)
    assert result.objective == pytest.approx(costs[best], rel=1e-4)
    assert capsys.readouterr().out.startswith(f"optimal: {best[0]} at")


@pytest.fixture
def run(models, tmp_path, monkeypatch):
    """Runs a script that writes files, and gives its names."""
    pytest.importorskip("pint")
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(models / "scripts" / name)


def test_flywheel(run, tmp_path):
    pytest.importorskip("matplotlib")
    script, masses, costs = run("flywheel.py"), [], []
    outer, share = np.meshgrid(np.linspace(0.1, 0.5, 801), np.linspace(0.3, 0.8, 501))
    bore = share * outer
    for density, strength, poisson, price in map(dict.values, script["MATERIALS"].values()):
        bursting = np.sqrt(
            4e6 * strength / 1.5 / density / ((3 + poisson) * outer**2 + (1 - poisson) * bore**2)
        )
        for rim_speed, vacuum in ((300, 200), (np.inf, 900)):  # the fastest wheel allowed is the lightest
            speed = np.minimum(np.minimum(bursting, rim_speed / outer), 1000 * np.pi)
            mass = 7.2e6 * 4 / (0.75 * (outer**2 + bore**2) * speed**2)
            fits = mass <= density * np.pi * (outer**2 - bore**2) * 0.4
            masses.append(mass[fits])
            costs.append((mass * price + 4000 * outer + vacuum)[fits])
    masses, costs = np.concatenate(masses), np.concatenate(costs)
    assert script["front"].status == script["result"].status == "optimal"
    assert script["front"][0]["mass"].m == pytest.approx(masses.min(), rel=1e-3)
    for point in script["front"]:
        assert point["cost"] == pytest.approx(costs[masses <= point["mass"].m * 1.001].min(), rel=3e-3)
    assert script["result"]["cost"] == pytest.approx(costs[masses <= 250].min(), rel=1e-3)
    assert (tmp_path / "flywheel.png").stat().st_size


def test_feeder(run):
    script = run("feeder.py")
    area, rating, price = np.array([*itertools.product(script["SIZES"], repeat=4)]).transpose(2, 0, 1)
    length, current = np.array([120, 80, 150, 60]), np.array([115, 75, 50, 20])
    drop = current * 0.042 * length / area
    cost = (2 * length * price + 1.5 * current * drop).sum(1) + 150 * (np.diff(area) != 0).sum(1)
    works = (current <= rating).all(1) & (np.diff(area) <= 0).all(1)
    assert script["sweep"][0].result.status == "infeasible"
    for point in list(script["sweep"])[1:]:
        best = np.where(works & (drop.sum(1) <= point.parameters["allowed"]), cost, np.inf).argmin()
        assert point.result["cable"].tolist() == area[best].tolist()
        assert point.result.objective == pytest.approx(cost[best])
    assert script["conflict"].relaxation[0].new == pytest.approx(drop.sum(1).min(), rel=1e-4)


def test_satellite_link(run, capsys):
    pytest.importorskip("flint")
    script = run("satellite_link.py")

    def least(rain, pointing=0.15, slack=0, spread=0):
        drawn, noise = np.meshgrid(np.linspace(0.3, 5, 20_001), [120, 180, 290])
        dish = drawn + np.array([-slack, slack])[:, None, None]
        decibels = 6 + rain + 12 * (pointing * dish * 14e9 / 299_792_458 / 70) ** 2
        needed = 10 ** (decibels / 10) * 1.380649e-23 * noise * 20e6 / (600 * (dish / 4 / 38e6) ** 2)
        power = np.maximum(needed.max(0) / (1 - spread), 1)
        return (900 * dish[1] ** 2.2 + 350 * (power * (1 + spread)) ** 0.8 + 3e5 / noise).min()

    assert script["nominal"].objective == pytest.approx(least(3), rel=1e-4)
    assert signofrac.load("link.json").objective == pytest.approx(least(6, 0.25, 0.005, 0.1), rel=1e-4)
    widest = script["cuts"][0]
    assert [widest.best_case.objective, widest.robust.objective] == pytest.approx(
        [least(1), least(8)], rel=1e-4
    )
    printed = capsys.readouterr().out
    assert printed.split()[:2] == ["status", "verified"] and "fails in some scenario" in printed
    with pytest.raises(signofrac.ModelError, match="check takes the file"):
        script["model"].check(script["nominal"])


def test_families_are_drawn_from_the_seed(models, tmp_path):
    write_all = runpy.run_path(models / "families.py")["write_all"]
    texts = []
    for seed in ("1", "2", "1"):
        write_all(seed, tmp_path)
        texts.append((tmp_path / "frac_n6.mod").read_text().partition("\n")[2])
    assert texts[0] == texts[2] != texts[1]
    assert len(signofrac.read(tmp_path / "frac_n6.mod").variables) == 6


def test_seed_one_gives_the_benchmark_families(models, shared_models, tmp_path):
    runpy.run_path(models / "families.py")["write_all"]("1", tmp_path)
    for path in (shared_models / "families").iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()
