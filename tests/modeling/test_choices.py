"""Choices between the rows of a table, and between named options."""

import collections
import dataclasses
import io
import pickle

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError

pd, pint = pytest.importorskip("pandas"), pytest.importorskip("pint")
u = pint.get_application_registry().get()
ROWS = [("S400", 84.5, 23130, "West"), ("S200", 28.5, 1943, "Nord"), ("S300", 53.8, 8356, "Nord")]
FIELDS = ["profile", "area", "inertia", "mill"]
FRAME = pd.DataFrame(ROWS, columns=FIELDS)
RECORDS = FRAME.set_index("profile").to_dict("index")


def beam(table=RECORDS, **keywords):
    m = Model()
    s = m.choice("section", table, **keywords)
    m.minimize(s["area"], name="area")
    m.subject_to(m.parameter("load", 5000) / s["inertia"] <= 1, name="stiff")
    return m, s


TABLES = {
    "frame": FRAME,
    "indexed frame": FRAME.set_index("profile"),
    "filtered frame": FRAME[FRAME.area > 30],
    "nullable frame": FRAME.convert_dtypes(),
    "dict": RECORDS,
    "list": FRAME.to_dict("records"),
    "generator": (collections.namedtuple("Row", FIELDS)(*row) for row in ROWS),
    "dataclasses": [dataclasses.make_dataclass("Row", FIELDS)(*row) for row in ROWS],
    "structured array": FRAME.to_records(index=False),
    "open file": io.StringIO(FRAME.to_csv()),
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_kind_of_table_gives_the_label_and_the_cells(kind):
    m, s = beam(TABLES[kind])
    result = m.solve()
    assert (result.status, result["section"], result[s]) == ("optimal", "S300", "S300")
    assert (result[s["inertia"]], result[s["mill"]]) == (8356, "Nord")


def test_the_label_goes_through_every_answer_and_back(tmp_path):
    m, s = beam(start="S400")
    result, reordered = m.solve(), beam(FRAME[::-1])[0]
    assert (s.at(s.variable.start), result[s], "Nord" in str(result)) == ("S400", "S300", True)
    result.save(tmp_path / "result.json")
    for start in (result, pickle.loads(pickle.dumps(result)), tmp_path / "result.json", {s: "S300"}):
        assert reordered._options({"start": start}).start == {"section": 0}
    assert [design[s] for design in m.alternatives()] == ["S300", "S400"]
    assert [point.result[s] for point in m.sweep({"load": [1000, 9000]})] == ["S200", "S400"]
    assert m.solve(checkpoint=tmp_path / "saved")[s] == m.solve(method="spatial")[s] == "S300"
    m.write(tmp_path / "beam.mod")
    for copy in (pickle.loads(pickle.dumps(m)), signofrac.read(tmp_path / "beam.mod")):
        assert (copy.solve()["section"], copy.solve().objective) == ("S300", 53.8)
    m.maximize(s["inertia"])
    assert sorted(point[s] for point in m.pareto()) == ["S300", "S400"]


def test_numbers_as_labels_are_the_variables_values():
    assert Model().choice("k", {1: 0.5, 2: 0.7}).values == (1, 2)
    assert Model().choice("k", pd.Series({"a": 0.5, "b": 0.7})).values == (0.5, 0.7)
    assert Model().choice("k", {10: {"a": 1}, 16: {"a": 2}}, units="mm").magnitude.values == (10, 16)
    m = Model()
    bolt = m.choice("bolt", {16: {"area": 157}, 10: {"area": 58}, 12: {"area": 84.3}})
    m.minimize(u.mm * bolt)
    m.subject_to(bolt["area"] >= 60)
    assert m.solve().x == {"bolt": 12}
    assert beam(FRAME[["area", "inertia"]])[0].solve()["section"] == 2
    assert beam(label="inertia", table=FRAME)[0].solve()["section"] == 8356
    assert beam(label=["mill", "profile"], table=FRAME)[0].solve()["section"] == "Nord S300"
    assert beam(FRAME.set_index(["mill", "profile"]))[0].solve()["section"] == "Nord S300"


def test_named_options_as_conditions_and_lookups():
    m = Model()
    material, x = m.choice("material", ["steel", "oak", "glass"]), m.continuous("x", 0, 10)
    steel_price = m.parameter("steel_price", 4)
    m.minimize(material[{"steel": steel_price, "oak": x, "glass": 1, "gold": 99}] + 2 * (material == "oak"))
    m.subject_to(material != "glass", signofrac.implies(material == "oak", x >= 3))
    assert (m.solve()[material], m.solve().objective) == ("steel", 4)
    steel_price.value = 6
    assert (m.solve()[material], m.solve().objective) == ("oak", pytest.approx(5))


def test_members_compare_their_labels_and_texts():
    m = Model()
    members, other = m.choice("members", RECORDS, shape=2), m.choice("other", FRAME[::-1])
    m.minimize(members["area"] @ [1, 3] + other["area"])
    m.subject_to(members[0] != members[1], members[0] == other, sum(members["mill"] == "West") >= 1)
    result = m.solve()
    assert (result[members].tolist(), result[other]) == (["S400", "S200"], "S400")


UNITS = {
    "argument": ({"area": 2}, {"area": "cm^2"}, 2 * u.cm**2),
    "quantity": ({"area": 2 * u.cm**2}, None, 2 * u.cm**2),
    "converted": ({"area [cm^2]": 2}, {"area": "mm^2"}, 200 * u.mm**2),
    "parentheses": ({"Area (cm2)": 2}, None, 2 * u.cm**2),
    "superscripts": ({"area [×10³ mm²]": 2}, None, 2000 * u.mm**2),
    "moment": ({"area [kNm]": 2}, None, 2 * u.kN * u.m),
    "money": ({"area [€/m]": 2}, None, 2 / u.m),
    "percent": ({"area [%]": 2}, None, 2 * u.percent),
    "none": ({"area [-]": 2}, None, 2),
    "stripped": ({"area [dB]": 2}, {"area": None}, 2),
}


@pytest.mark.parametrize("kind", UNITS)
def test_columns_have_units(kind):
    record, units, expected = UNITS[kind]
    m = Model()
    area = m.choice("s", {"only": record}, units=units)["area"]
    assert repr(m.solve()[area]) == repr(1.0 * expected)


def test_cells_in_different_units_are_converted():
    m, s = beam({"a": {"area": 1 * u.m**2, "inertia": 9e3}, "b": {"area": 90 * u.cm**2, "inertia": 9e3}})
    assert (m.solve()[s], m.solve().objective) == ("b", pytest.approx(0.009))


def cell(value, header="area"):
    return Model().choice("s", {"a": {header: 1}, "b": {header: value}})


FAULTS = {
    "s * 2": "section is text.*take a column",
    "s == 1": "section is text",
    "s['area'] * s['mill']": r"\['mill'\] is text, such as 'West'",
    "m.minimize(s['mill'])": "is text",
    "[1, 2][s]": "not known before",
    "s['aera']": "did you mean area",
    "s == 'S30'": "did you mean S300",
    "s[{'S200': 1, 'S400': 2}]": "no entry for 'S300'",
    "m.solve(start={'section': 'S30'})": "did you mean S300",
    "cell(None)['area']": "the row b has no value",
    "cell(np.nan)['area']": "the row b has no value",
    "cell(np.inf)['area']": "no finite number",
    "cell('on request')['area']": "the row b has 'on request'",
    "cell(2 * u.m)['area']": "has no units",
    "cell(2, 'area [°C]')['area']": "do not start from zero",
    "cell(2, 'area [k$]')['area']": "cannot be read",
    "cell(2, 'area [m^9^9^9]')['area']": "cannot be read",
    "cell(2, 'area (net)')['area']": r"did you mean area \(net\)",
    "beam(pd.concat([FRAME, FRAME]))": "two rows labelled 'S400' in profile",
    "beam(FRAME, label='mill')": "two rows labelled 'Nord'",
    "beam(FRAME.assign(profile=['a', None, 'c']))": "row 2 .* has no label",
    "beam(FRAME[['area', 'area']])": "two columns named 'area'",
    "beam(FRAME[:0])": "no rows",
    "beam(FRAME.set_index('profile').to_dict())": "a row has that label",
    "beam(FRAME.to_dict('list'))": r"pandas\.DataFrame\(columns\)",
    "beam(units='cm')": "a dict such as",
    "beam([1, 2], label='name')": "label is for a table",
    "beam(['oak', 'oak'])": "two rows labelled 'oak'",
}


@pytest.mark.parametrize("formula", FAULTS)
def test_a_fault_is_named(formula):
    m, s = beam()
    with pytest.raises(ModelError, match=FAULTS[formula]):
        eval(formula, globals() | {"m": m, "s": s, "np": np})
