"""What the solver certifies, the checker verifies; and where it cannot, it says why and writes nothing."""

import gzip
import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import signofrac
from signofrac.certifying import proving
from signofrac.cli import main
from signofrac.methods.milp_masters import RESTS_ON_SCIP
from signofrac.modeling.options import Options
from signofrac.search.monitor import Monitor

MODELS = Path(__file__).resolve().parents[2] / "models"
EXAMPLE = MODELS / "papers" / "shirin_nejad_7_1.mod"


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.jsonl"


def certified(model, proof, **options):
    result = model.solve(certificate=proof, **options)
    assert result.certificate == str(proof), result.reason
    verdict = model.check(proof)
    assert verdict.verified, verdict.reason
    assert verdict.bound == result.bound == json.loads(proof.read_text().partition("\n")[0])["bound"]
    if result.x:
        assert verdict.point.objective == pytest.approx((result.objective,) * 2, rel=1e-9, abs=1e-12)
        assert verdict.point.relative_violation < 1e-7
    return result


@pytest.mark.parametrize(
    "path", [*sorted(MODELS.glob("papers/*.mod")), *sorted(MODELS.glob("design/*.mod"))], ids=lambda p: p.stem
)
def test_the_papers_and_the_designs(path, proof):
    result = certified(signofrac.read(path), proof)
    assert result.status == "optimal" and result.gap <= 1e-4


@pytest.mark.parametrize("name", ["gp_drag", "gp_two", "gp_wing"])
def test_geometric_programs_without_bounds(name, proof):
    assert certified(signofrac.read(MODELS / "formulas" / f"{name}.mod"), proof).status == "optimal"


@pytest.mark.parametrize(
    "name", ["infeasible_by_one_unit", "infeasible_over_eight_decades", "fixed_at_a_pole"]
)
def test_infeasible_models(name, proof):
    model = signofrac.read(MODELS / "edge" / f"{name}.mod")
    assert certified(model, proof).status == "infeasible"
    assert model.check(proof).claim == "no point meets all constraints"


@pytest.mark.parametrize(
    "objective",
    [
        "tanh(x) * (y - 1) + x^2 / 9",
        "atan(x * y) + (x - y)^2 / 7",
        "sinh(x) - 3 * x * y + cosh(y)",
        "asinh(4 * x) * y + x^2",
        "max(x * y, x - 1, -y) + abs(x + 1)^1.5",
        "min(x^2, y + 1) * log(y + 3) - 2^x",
        "x^3 - 2 * x * y + 1 / (y - 3)^2 + 1 / (x - 3)",
        "(1 - exp(-x * (y + 3))) / x + x^2",
    ],
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_each_function(objective, sense, proof, written):
    text = f"var x >= -2, <= 2.5; var y >= -1.5, <= 2; {sense} f: {objective}; subject to g: x + y <= 3;"
    assert certified(written(text), proof).status == "optimal"


def test_tables_curves_and_units(proof):
    units = pytest.importorskip("pint").UnitRegistry()
    model = signofrac.Model()
    rows = {f"bar {a}": {"area": a, "price": p} for a, p in [(3, 2), (7.5, 5.5), (4.2, 4), (9, 6.1)]}
    bar = model.choice("bar", rows, units={"area": "cm^2"})
    length = model.continuous("length", 0.5, 4, units=units.m)
    loss = signofrac.interp(length / units.m, [0, 1, 2, 4], [3.0, 1.0, 1.4, 0.2])
    model.minimize(bar["price"] * length / units.m + 9 * loss + signofrac.cbrt(loss - 1))
    model.subject_to(bar["area"] * length >= 700 * units.cm**3)
    assert certified(model, proof).objective == pytest.approx(model.solve().objective, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "satisfaction"),
    [
        ({}, 0.9673082),
        ({"ranges": {"f1": (6.9282032, 753.6), "f2": (4.8657616, 604)}}, 0.9659197),
        ({"membership": {"f1": "hyperbolic", "f2": "exponential"}}, None),
        ({"importance": {"f1": 1.0, "f2": 0.99}, "payoff": True}, None),
    ],
)
def test_a_compromise_is_certified_for_its_reported_ranges(options, satisfaction, proof):
    model = signofrac.read(EXAMPLE)
    result = certified(model, proof, **options)
    assert result.objective == pytest.approx(satisfaction or model.solve(**options).objective, rel=1e-6)
    assert result.objective < result.bound < 1
    assert all(repr(end) in model.check(proof).claim for ends in result.ranges.values() for end in ends)


def test_example_5_1_with_the_papers_ranges(proof):
    ranges = {"f1": (0.010876211, 0.04139956), "f2": (0.013, 0.58)}
    result = certified(signofrac.read(MODELS / "papers" / "shirin_nejad_5_1.mod"), proof, ranges=ranges)
    assert result.objective == pytest.approx(0.8138506) and result.bound < 0.81388


@pytest.mark.parametrize(("tolerance", "status"), [(3.0, "optimal"), (0.5, "infeasible")])
def test_soft_constraints(tolerance, status, proof, written):
    text = "var x >= 1, <= 3; var y >= 1, <= 2; minimize f: x + y^2; subject to g: x * y >= {};"
    model = written(text.format(5 if status == "optimal" else 7))
    assert certified(model, proof, soft={"g": tolerance}).status == status


@pytest.mark.parametrize(
    "text",
    [
        "var x >= 0, <= 3; minimize f: x^2;",
        "var x >= -1, <= 3; var y >= 0, <= 2; minimize f: (x - 1)^2 + (x * y - 1)^2;",
        "var x >= 1, <= 2; subject to g: x^2 = 2;",
    ],
)
def test_an_optimum_of_zero(text, proof, written):
    result = certified(written(text), proof)
    assert -1e-8 < result.bound <= result.objective < 1e-8
    assert (result.reason or "").count("absolute gap") == (result.bound != result.objective)


def test_the_claim_follows_the_gap(proof):
    model = signofrac.read(MODELS / "design" / "tension_spring.mod")
    assert certified(model, proof, gap=1e-7).gap <= 1e-7
    result = certified(model, proof, gap=0, abs_gap=1e-5)
    assert result.objective - result.bound <= 1e-5


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("var x >= 0, <= 9; minimize f: sin(x) + x / 9;", {}, "no rule for sin(x)"),
        ("var x >= 0, <= 9; minimize f: x; subject to g: x <= -1 or x >= 2;", {}, "no rule for"),
        ("var x >= 1; maximize f: x;", {}, "the status is unbounded"),
        ("var x; var y; minimize f: x^6 - 2 * x^4 + x * y + y^2;", {}, "stays infinite"),
        ("var x >= 0, <= 2; minimize f: x * log(x);", {}, "where an expression has no value"),
        ("var x >= 0, <= 2; minimize f: x; minimize g: -x;", {"weights": {"f": 1, "g": 2}}, "weights"),
    ],
)
def test_where_none_can_be_written_the_reason_says_why(text, options, cause, proof, written):
    model = written(text)
    proof.write_text("an earlier file")
    result, plain = model.solve(certificate=proof, **options), model.solve(**options)
    assert result.certificate is None and cause in result.reason.partition("no certificate was written")[2]
    assert (result.status, result.bound) == (plain.status, plain.bound)
    assert proof.read_text() == "an earlier file" and len(list(proof.parent.iterdir())) == 2


def test_limits_and_interrupts_end_the_second_search(proof):
    model = signofrac.read(MODELS / "design" / "tension_spring.mod")
    result = model.solve(certificate=proof, node_limit=model.solve().nodes + 2)
    assert result.status == "optimal" and result.reason.endswith("written: the node limit was reached")

    def interrupt(progress):
        if progress.stage == "certificate":
            raise KeyboardInterrupt

    with pytest.raises(signofrac.Interrupted) as caught:
        model.solve(certificate=proof, progress=interrupt)
    assert caught.value.result.status == "optimal" and not proof.exists()


def test_a_certified_bound_no_longer_rests_on_scip(proof):
    model = signofrac.read(MODELS / "design" / "i_beam.mod")
    plain = replace(model.solve(), reason=f"a note; {RESTS_ON_SCIP}")
    assert proving.certified(model, plain, Monitor(Options()), proof).reason == "a note"


def test_a_full_disk_does_not_cost_the_result(proof, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = signofrac.read(EXAMPLE).solve(certificate=proof)
    assert result.status == "optimal" and "No space left" in result.reason
    assert result.certificate is None and not list(proof.parent.iterdir())


def test_a_bad_request_is_refused_before_the_solve(proof):
    model = signofrac.read(MODELS / "design" / "coil_spring.mod")
    with pytest.raises(signofrac.ModelError, match="there is no folder"):
        model.solve(certificate=proof / "inside")
    with pytest.raises(signofrac.ModelError, match="uncertain data"):
        model.solve(certificate=proof, tolerance={"D": 0.01})


def test_the_result_keeps_the_name_of_its_proof(proof, tmp_path):
    result = certified(signofrac.read(EXAMPLE), proof, history=True)
    result.save(tmp_path / "result.json")
    for copy in (signofrac.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert copy.certificate == copy.to_dict()["certificate"] == str(proof) and copy.history


def test_the_commands_and_their_exit_codes(tmp_path, capsys):
    model, proof = str(MODELS / "design" / "coil_spring.mod"), tmp_path / "proof.gz"
    assert main(["solve", model, "--certificate", str(proof)]) == 0
    assert gzip.decompress(proof.read_bytes()).endswith(b'["end"]\n')
    capsys.readouterr()
    assert main(["check", model, str(proof), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verified"] is True
    assert main(["check", model, str(proof), "--set", "load=900"]) == 1
    assert "not verified" in capsys.readouterr().out
    proof.write_bytes(proof.read_bytes()[:-30])
    assert main(["check", model, str(proof)]) == 2
    assert ", line " in capsys.readouterr().err
    assert main(["solve", model, "--certificate", model]) == 2


def test_writing_needs_no_flint_and_checking_says_that_it_does(proof):
    script = f"""
import sys; sys.modules["flint"] = None
from signofrac.cli import main
assert main(["solve", {str(EXAMPLE)!r}, "--certificate", {str(proof)!r}]) == 0
assert main(["check", {str(EXAMPLE)!r}, {str(proof)!r}]) == 2
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "signofrac[check]" in ran.stderr and signofrac.read(EXAMPLE).check(proof)
