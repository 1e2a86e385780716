"""Indexing a result, answers as tables, and results and fronts in files."""

import csv
import io
import json
import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest

import signofrac as sf
from signofrac.cli import main
from signofrac.solving.starts import start_by_name

FIXTURES = Path(__file__).parents[1] / "fixtures" / "saved_version_1"
SECTIONS = {
    "S100": {"area": 10, "inertia": 170, "maker": "=1+1"},
    "S200": {"area": 28, "inertia": 1900, "maker": "Ø & co"},
    "S300": {"area": 53, "inertia": 8300, "maker": "<b>\r@x"},
    "S400": {"area": 84, "inertia": 23000, "maker": None},
}


@pytest.fixture(scope="module")
def own():
    registry = pint.UnitRegistry()
    registry.define("token = [money] = tk")
    registry.define("stride = 0.8 m")
    return registry


def frame(u, sections=SECTIONS, length="stride"):
    """With made-up sections, and with units that Pint does not know."""
    m = sf.Model()
    s = m.choice("section", sections, units={"area": u.cm**2, "inertia": u.cm**4})
    load = m.parameter("load", [10, 20], units=u.kN)
    span = m.continuous("span", 2 * u.m, 5 * u.m, shape=2, units=u.Unit(length))
    m.minimize((s["area"] * span.sum() * (3 * u.token / u.cm**3)).to(u.token), name="cost")
    m.subject_to(load * span**3 / (630 * u.GPa * s["inertia"]) <= 10 * u.mm, name="sag")
    return m, s, span


def two_aims(u):
    model, _, span = frame(u)
    model.maximize(span.sum(), name="reach")
    return model


@pytest.fixture(scope="module")
def answers(own):
    model, _, _ = frame(own)
    result, short = model.solve(history=True), model.copy()
    short.subject_to(short.variables["span[0]"] <= 1, name="-short")
    return {
        "result": result,
        "history": result.history,
        "front": two_aims(own).pareto(3),
        "sweep": model.sweep({"load": [[1, 2], [10, 20], [1e4, 1]]}),
        "alternatives": model.alternatives(2),
        "sensitivities": model.sensitivities(result),
        "conflict": short.conflict(),
        "explanation": model.explain(),
        "no result": short.solve(),
        "no alternatives": short.alternatives(),
        "no conflict": model.conflict(),
    }


def test_names_give_values_arrays_and_labels(answers):
    result = answers["result"]
    assert result["section"] == "S300" and result.labels == {"section": "S300"} and result.x["section"] == 2
    assert result["span"].m_as("m") == pytest.approx([2, 2]) and result["load"].m_as("N").tolist() == [
        1e4,
        2e4,
    ]
    assert result["sag[1]"].m_as("mm") == pytest.approx(20e3 * 8 / (630e9 * 8300e-8) * 1e3)
    assert result["sag"][1] == result["sag[1]"]
    for wrong, right in (("sagg", "sag"), ("Span", "span"), ("sag[2]", r"sag\[")):
        with pytest.raises(KeyError, match=f"did you mean {right}"):
            result[wrong]
    assert "S300" in str(result) and "&lt;b&gt;" in result._repr_html_() and result.to_dict()["labels"]


def test_an_array_is_indexed_as_in_its_model(written):
    model = written(
        "set S := {'hub', 'a,b'}; var x{i in 1..2} >= i; var y{S, 1..1} >= 3;"
        "var z{i in 0..1, j in 0..2} >= i*j;"
        "minimize f: sum{i in 1..2} x[i] + sum{s in S} y[s,1] + sum{i in 0..1, j in 0..2} z[i,j];"
    )
    result = model.solve()
    assert result["x"] == {1: 1, 2: 2} and result["y"] == {("hub", 1): 3, ("a,b", 1): 3}
    assert result["z"].tolist() == [[0, 0, 0], [0, 1, 2]]
    assert start_by_name({name: result[name] for name in "xyz"}, model.variables) == result.x


def test_every_answer_is_the_same_table_as_csv_and_in_pandas(answers, tmp_path):
    for name, answer in answers.items():
        answer.to_csv(path := tmp_path / "answer.csv")
        assert path.read_bytes().decode("utf-8-sig") == answer.to_csv()
        table, read = answer.to_frame(), pd.read_csv(path)
        assert list(table.columns) == list(read.columns) and len(table) == len(read), name
        for column in table.select_dtypes("number"):
            assert np.allclose(table[column], read[column].astype(float), 1e-14, 0, equal_nan=True), (
                name,
                column,
            )
        for row in csv.reader(io.StringIO(answer.to_csv(), newline="")):
            assert not any(cell.startswith(("=", "@", "-short")) for cell in row), name
    for name in ("front", "sweep", "alternatives"):
        table = answers[name].to_frame()
        assert {"cost [tk]", "span[1] [stride]"} <= set(table.columns) and "S300" in set(table["section"])
        assert "S300" in str(answers[name]) and "S300" in json.dumps(answers[name].to_dict())
    rows = answers["result"].to_frame().set_index("name")
    assert (rows.text["section"], rows.units["sag[0]"], rows.limit["sag[0]"]) == ("S300", "mm", 10)
    assert rows.text["section.maker"] == "<b>\r@x"


def test_csv_needs_no_pandas(answers, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert answers["front"].to_csv().startswith("cost [tk],reach [stride],section,")
    with pytest.raises(sf.ModelError, match=r"signofrac\[pandas\]"):
        answers["front"].to_frame()


def test_a_sweep_takes_an_array_whole_by_common_values_or_by_entries(own, answers):
    model, _, _ = frame(own)
    assert answers["sweep"].values("section").tolist() == ["S200", "S300", None]
    assert answers["sweep"][1].parameters == {"load[0]": 10, "load[1]": 20}
    assert answers["sweep"][1].design == {"section": "S300"} and answers["sweep"][1].changes == ["section"]
    assert "S300" in [tick.get_text() for tick in answers["sweep"].plot("section").axes[0].get_yticklabels()]
    common = model.sweep({"load": [1e3, 3e4] * own.N})
    assert common.values("load").m.tolist() == [[1, 1], [30, 30]] and "load [kN]" in str(common)
    assert model.sweep({"load[1]": [100]})[0].result["section"] == "S400"
    for grid, message in (({"load": [[1, 2, 3]]}, "shape"), ({"load": [1], "load[0]": [2]}, "twice")):
        with pytest.raises(sf.ModelError, match=message):
            model.sweep(grid)


def same(left, right):
    pairs = (
        zip([left.compromise, *left], [right.compromise, *right], strict=True)
        if isinstance(left, sf.Front)
        else [(left, right)]
    )
    are_equal = all(
        a == b and dict(a.constraints) == dict(b.constraints) and a._cells == b._cells for a, b in pairs
    )
    return are_equal and left.to_dict() == right.to_dict() and str(left) == str(right)


def test_what_is_saved_is_loaded_whole(answers, own, tmp_path):
    endless = sf.Model()
    endless.maximize(x := endless.continuous("x\udc80 é", 0))
    endless.subject_to(x <= math.inf)
    weighted = two_aims(own).solve(weights={"cost": np.float32(1), "reach": 1e4}, limits={"reach": 6})
    stopped = two_aims(own).pareto(3, node_limit=1)
    for answer in (
        answers["result"],
        answers["front"],
        answers["no result"],
        endless.solve(),
        weighted,
        stopped,
    ):
        answer.save(path := tmp_path / "saved.json")
        json.loads(path.read_text(), parse_constant=pytest.fail)
        assert same(sf.load(path), answer)
    assert np.array_equal(sf.load(path).pessimistic, stopped.pessimistic)


def test_units_of_ones_own_survive_in_a_fresh_process(answers, tmp_path):
    answers["result"].save(tmp_path / "result.json")
    (tmp_path / "result.pickle").write_bytes(pickle.dumps(answers["result"]))
    script = """
import pickle, pint, signofrac
for r in signofrac.load("result.json"), pickle.load(open("result.pickle", "rb")):
    print(round((r["cost"] / r["span"][0] * r["sag"][0] / r["sag"][0]).m_as("token/m")), r["section"])
pint.get_application_registry().define("token = [other]")
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("31800 S300\n" * 2, "")


def test_the_files_of_version_1_still_load():
    result, front = sf.load(FIXTURES / "result.json"), sf.load(FIXTURES / "front.json")
    assert result["cost"].m_as("token") == pytest.approx(63600) and result["section"] == "S300"
    assert result.constraints["sag[0]"].limit == 10 and result.history[-1].objective == result.objective
    assert len(front) == 3 and front[-1]["reach"].m_as("m") == pytest.approx(9.168817, rel=1e-4)
    assert front.encloses(front[1].objectives) and front.compromise.ranges


def test_a_file_means_the_same_with_its_keys_sorted(tmp_path):
    m = sf.Model()
    z = m.integer("z", np.arange(11), 11, shape=11)
    m.minimize(z.sum(), name="weight")
    m.maximize(z[0], name="gain")
    (front := m.pareto(2)).save(path := tmp_path / "front.json")
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    again = sf.load(path)
    assert again.senses == front.senses and np.array_equal(again.values, front.values)
    assert again[0]["z"].tolist() == list(range(11)) and again.encloses(front[0].objectives)


def test_a_start_goes_by_labels_and_units(answers, own, tmp_path):
    answers["result"].save(path := tmp_path / "result.json")
    model, s, span = frame(own, dict(reversed(SECTIONS.items())), "cm")
    for start in (path, str(path), sf.load(path), {s: "S300", span: [2, 2] * own.m}):
        assert start_by_name(start, model.variables) == pytest.approx(
            {"section": 1, "span[0]": 200, "span[1]": 200}
        )
    assert model.solve(start=path, node_limit=0).objective == pytest.approx(63600)
    assert sf.load(path)[s["area"] * span[0]].m_as("cm^3") == pytest.approx(53 * 200)
    without, _, _ = frame(own, {name: row for name, row in SECTIONS.items() if name != "S300"})
    assert without.solve(start=path)["section"] == "S400"


def test_a_front_gives_each_kind_of_solve_the_point_that_suits_it(answers, own):
    front, model = answers["front"], two_aims(own)
    assert model.solve(start=front, order=["reach"], node_limit=0)["reach"] >= front[-1]["reach"] * (1 - 1e-9)
    del model.objectives["cost"]
    assert model.solve(start=front, node_limit=0)["reach"] >= front[-1]["reach"] * (1 - 1e-9)


def test_a_bad_file_gets_a_clear_error(tmp_path):
    text, path = (FIXTURES / "front.json").read_text(), tmp_path / "bad.json"
    for content, message in (
        (text[:500], "cut short"),
        (text.replace('"version": 1', '"version": 3'), "version 3 .* upgrade"),
        (text.replace('"nodes"', '"knots"'), r"front.points\[0\].nodes is missing"),
        ('{"status": "optimal", "seconds": 1}', "write it with --save"),
        ("[1]", "no result or front"),
        ("var x;", "not JSON"),
        ("[" * 100_000, "not JSON"),
    ):
        path.write_text(content)
        with pytest.raises(sf.ModelError, match=message):
            sf.load(path)
    for file, message in (
        (tmp_path / "none.json", "cannot read"),
        (tmp_path, "cannot read"),
        (3, "name of a file"),
    ):
        with pytest.raises(sf.ModelError, match=message):
            sf.load(file)


def test_a_damaged_value_is_refused_or_does_no_harm(tmp_path):
    def places(node):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield node, key
            yield from places(value) if isinstance(value, dict | list) else ()

    draw, path, refused = random.Random(0), tmp_path / "damaged.json", 0
    for _ in range(150):
        content = json.loads((FIXTURES / draw.choice(["result.json", "front.json"])).read_text())
        node, key = draw.choice(list(places(content)))
        node[key] = draw.choice([None, True, "text", [], {}, [[1]], {"a": 1}, -1, 10**400, "inf"])
        path.write_text(json.dumps(content))
        try:
            answer = sf.load(path)
        except sf.ModelError:
            refused += 1
        else:
            assert str(answer) and answer.to_csv() and answer.to_dict()
    assert refused > 75


def test_a_failed_save_loses_nothing(answers, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "kept").write_text("earlier")
    for write in (answers["result"].save, answers["result"].to_csv):
        with pytest.raises(sf.ModelError, match="no folder"):
            write(tmp_path / "missing" / "file")
        with monkeypatch.context() as patch, pytest.raises(sf.ModelError, match="No space"):
            patch.setattr("os.fsync", fail)
            write(path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_the_commands_write_and_read_these_files(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.mod").write_text(
        "param c{1..2} := 2; var n integer >= 1, <= 3; var x >= 1, <= 4;"
        "minimize cost: c[1]*n + c[2]*x; maximize gain: n*x;"
    )
    assert main(["pareto", "m.mod", "--points", "3", "--save", "front.json"]) == 0
    assert main(["solve", "m.mod", "--start", "front.json", "--order", "gain", "--save", "result.json"]) == 0
    assert len(sf.load("front.json")) == 3 and sf.load("result.json")["gain"] == pytest.approx(12)
    for command in (
        "solve",
        "pareto --points 2",
        "sensitivities",
        "alternatives",
        "conflict",
        "sweep --vary c=1,3",
    ):
        assert main([*command.split(), "m.mod", "--start", "result.json", "--csv", "table.csv"]) == 0
        assert len(pd.read_csv("table.csv").columns) > 4
    assert sf.read("m.mod").sweep({"c": [{2: 5}]})[0].parameters == {"c[1]": 2, "c[2]": 5}
    with pytest.raises(sf.ModelError, match="by subscript"):
        sf.read("m.mod").sweep({"c": [[1, 2]]})
    assert pd.read_csv("table.csv")["c"].tolist() == [1, 3]
    replace(sf.load("result.json"), x={"n": 2, "other": 1.0}).save("similar.json")
    assert main(["solve", "m.mod", "--start", "similar.json"]) == 0
    for flags, message in (("--save m.mod", "overwrite the model"), ("--save a --csv a", "a file each")):
        assert main(["solve", "m.mod", *flags.split()]) == 2 and message in capsys.readouterr().err


def test_the_command_line_takes_a_label_as_a_start(own, tmp_path, capsys):
    frame(own)[0].write(path := tmp_path / "frame.mod")
    starts = ["--start", "section=S400", "--start", "span[0]=3", "--start", "span[1]=3"]
    assert main(["solve", str(path), *starts, "--node-limit", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["labels"] == {"section": "S400"}


def test_a_file_is_written_through_a_link(tmp_path):
    model = sf.Model()
    model.minimize(model.continuous("x", 1, 2))
    (link := tmp_path / "link.csv").symlink_to(target := tmp_path / "target.csv")
    model.solve().to_csv(link)
    assert link.is_symlink() and target.read_text().startswith("kind,")
