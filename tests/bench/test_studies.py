"""The studies run, and the names that they replace in the package still exist."""

import shutil
from pkgutil import resolve_name

import numpy as np
import pytest

import signofrac
from signofrac.bench.studies import (
    certificates,
    growth,
    parallel_speedup,
    pareto_vs_nsga2,
    robust,
    techniques,
)


def body(capsys):
    """The cells of the printed table, below its heading."""
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[1:]]


@pytest.mark.parametrize("name", sorted({name for names in techniques.WITHOUT.values() for name in names}))
def test_a_name_that_takes_out_a_technique_exists(name):
    assert resolve_name(f"signofrac.{name}")


def test_the_solver_works_without_each_technique(models, tmp_path, capsys):
    shutil.copy(models / "design" / "three_bar_truss.mod", tmp_path)
    (tmp_path / "empty").mkdir()
    techniques.main(["20", str(tmp_path), str(tmp_path / "empty")])
    rows = body(capsys)
    assert [row[0] for row in rows] == list(techniques.WITHOUT)[1:]
    assert all(float(row[1]) > 0 and row[2] == "-" for row in rows)


def test_growth(models, capsys):
    growth.main([str(models / "families.py"), "--sizes", "10"])
    assert [row[1:3] for row in body(capsys)] == [[size, "optimal"] for size in ("10", "10", "20", "20")]


def test_robust(models, tmp_path, capsys):
    shutil.copy(models / "design" / "solar_cell.mod", tmp_path)
    robust.main([str(tmp_path), "--runs", "1"])
    rows = [row[1:3] for row in body(capsys) if row[1]]
    assert rows == [["7", "optimal"], ["50", "optimal"], ["50", "optimal"]]


def test_certificates(models, tmp_path, capsys):
    for name in ("design/i_beam", "edge/pole_unbounded"):
        shutil.copy(models / f"{name}.mod", tmp_path)
    certificates.main([str(tmp_path)])
    table, _, left_out = capsys.readouterr().out.partition("\n\n")
    assert "| all | 2 | 1 |" in table and left_out == "pole_unbounded: the plain solve ends unbounded\n"


def test_parallel_speedup(models, capsys):
    parallel_speedup.main([str(models / "families.py"), "--runs", "1", "sig_n4:1"])
    ((name, _, _, speedup, _, _),) = body(capsys)
    assert name == "`sig_n4:1`" and float(speedup) > 0


def test_nsga2_gets_the_same_disc_brake(models):
    for point in signofrac.read(models / "design" / "disc_brake.mod").pareto(3):
        pareto_vs_nsga2.evaluate(np.array([list(point.x.values())]), out := {})
        assert np.ravel(out["F"]) == pytest.approx(list(point.objectives.values()))
        assert np.max(out["G"]) <= 1e-7
