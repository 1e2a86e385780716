"""What users pickled or wrote with release 0.1.0 opens whole."""

import json
import math
import pickle
from pathlib import Path

import pytest

import signofrac as sf
from signofrac.cli import main

FOLDER = Path(__file__).parents[1] / "fixtures" / "release_0_1"
SHOWN = json.loads((FOLDER / "shown.json").read_text())


@pytest.fixture
def stored():
    return pickle.loads((FOLDER / "stored.pickle").read_bytes())


def within(now, then):
    """`now` without the keys that have been added since."""
    if isinstance(then, dict):
        return {key: within(now[key], value) for key, value in then.items()}
    return [within(*pair) for pair in zip(now, then, strict=True)] if isinstance(then, list) else now


def figures(text):
    return {word for word in text.split() if word[0].isdigit()}


@pytest.mark.parametrize("name", SHOWN)
def test_a_report_shows_all_that_it_did(name, stored):
    text, content = SHOWN[name]
    for report in (stored[name], pickle.loads(pickle.dumps(stored[name]))):
        assert within(json.loads(json.dumps(report.to_dict())), content) == content
        assert figures(text) <= figures(str(report))


def test_a_result_still_serves_its_model(stored):
    model, result = stored["model"], stored["result"]
    assert result["radius"].m_as("mm") == pytest.approx(10 * result[model.variables["radius"]])
    assert result.constraints == {}
    then = stored["sensitivities"].parameters["volume"].elasticity
    assert model.sensitivities(result).parameters["volume"].elasticity == pytest.approx(then, rel=1e-4)


def test_models_solve_as_they_did(stored, tmp_path):
    stored["model"].write(tmp_path / "again.mod")
    for model in (stored["model"], sf.read(FOLDER / "can.mod"), sf.read(tmp_path / "again.mod")):
        assert model.solve().x == pytest.approx(stored["result"].x, rel=1e-4)
    assert stored["model"].solve().constraints["holds"].units == "cm^3"
    assert stored["two"].solve().objectives == pytest.approx(stored["compromise"].objectives, rel=1e-3)


def test_a_saved_result_is_a_start(tmp_path, capsys):
    saved = SHOWN["result"][1]
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    start = ["--start", str(tmp_path / "saved.json"), "--node-limit", "1"]
    assert main(["solve", str(FOLDER / "can.mod"), *start, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(saved["objective"], rel=1e-4)


def test_a_pickled_model_with_a_table_a_curve_and_conditions():
    model, result = pickle.loads((FOLDER.parent / "tables_and_conditions.pickle").read_bytes())
    cost = 3 + 1 + 0.2 * math.log(2) + 1 + 0.2 / math.log(2) + 1
    for answer in (result, model.solve()):
        assert (answer["s"], answer["x"], answer["cost"]) == ("heavy", pytest.approx(2), pytest.approx(cost))
        assert answer.constraints["gap"].holds
