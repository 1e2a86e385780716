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
