"""Indexed parameters stay changeable."""

import shutil
from pathlib import Path

import pytest

import signofrac
from signofrac.cli import main
from signofrac.formats.mod.evaluation import entries

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
PLANT = """
set S; param load {S}; param fee {S} default 1; param rank {i in 1..2} := 2*i;
param total := sum {s in S} load[s];
var x {s in S} >= fee[s] / 100, <= 9;
minimize f: sum {s in S} (load[s] / x[s] + fee[s] * x[s]) + total + rank[2];
data; set S := hub 'rear tip'; param load := 'rear tip' 9 hub 4;
"""


def test_entries_have_sensitivities_and_sweeps(written):
    model = written(PLANT)
    assert list(model.parameters) == ["load['rear tip']", "load[hub]", "fee[hub]", "fee['rear tip']"]
    effects = model.sensitivities().parameters
    assert effects["load[hub]"].derivative == pytest.approx(1 / 2 + 1, rel=1e-4)
    assert effects["fee['rear tip']"].derivative == pytest.approx(3, rel=1e-4)
    swept = [point.result.objective for point in model.sweep({"load[hub]": [1, 16]})]
    assert swept == pytest.approx([2 + 6 + 10 + 4, 8 + 6 + 25 + 4], rel=2e-4)


@pytest.mark.parametrize(
    "use",
    [
        "c: sum {i in 1..a[1]} x >= 1;",
        "c: x >= if a[1] > 1 then 1;",
        "param b {1..2} default 0; let b[1] := a[1];",
        "c: x >= floor(a[1]);",
        "c: x <= Infinity * a[1];",
        "c: <<a[1]; 1, 2>> x >= 1;",
    ],
)
def test_an_entry_that_shapes_the_model_is_a_number_everywhere(written, use):
    model = written(f"param a {{1..2}} default 2; var x; minimize f: a[1]*x + a[2]; {use}")
    assert (list(model.parameters), repr(model.objectives["f"].expression)) == (["a[2]"], "2*x + a[2]")


@pytest.mark.parametrize(
    ("limit", "left"), [("LARGEST_TABLE", ["fee[hub]", "fee['rear tip']"]), ("MOST_USES", [])]
)
def test_large_data_is_numbers_but_for_the_entries_given(tmp_path, monkeypatch, limit, left):
    monkeypatch.setattr(entries, limit, 1)
    (tmp_path / "m.mod").write_text(PLANT)
    model = signofrac.read(tmp_path / "m.mod", parameters={"load[hub]": 1})
    assert list(model.parameters) == ["load[hub]", *left]
    assert model.solve().objective == pytest.approx(22, rel=2e-4)


def test_a_checkpoint_from_when_they_were_numbers_resumes(tmp_path):
    checkpoint = shutil.copy(FIXTURES / "version_2_tabled.checkpoint", tmp_path)
    model = signofrac.read(FIXTURES / "tabled.mod")
    result = model.solve(checkpoint=checkpoint)
    assert (result.status, result.nodes, list(result.x.values())) == ("optimal", 0, [3, 4, 3])
    model.parameters["weight[2]"].value = 4
    with pytest.raises(signofrac.ModelError, match="another model, or of other data"):
        model.solve(checkpoint=checkpoint)


@pytest.mark.parametrize(
    ("job", "command", "mass"),
    [
        ("alternatives", ["alternatives", "-k", "2"], "30.71539"),  # 35 cos(0.5)
        ("angle_sweep", ["sweep", "--vary", "angle=0.5,1"], "18.91058"),  # 35 cos(1)
        ("weight_sweep", ["sweep", "--vary", "weight[2]=3.5,3"], "28.96022"),  # 33 cos(0.5)
    ],
)
def test_such_a_checkpoint_of_an_analysis_resumes(tmp_path, capsys, job, command, mass):
    checkpoint = shutil.copy(FIXTURES / f"version_2_tabled_{job}.checkpoint", tmp_path)
    assert main([*command, str(FIXTURES / "tabled.mod"), "--checkpoint", str(checkpoint)]) == 0
    report = capsys.readouterr().out
    assert mass in report
    assert ", 0 nodes" in report
