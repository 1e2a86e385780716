"""A table as spreadsheets save it reads as the clean one does, or gets a message that names the cause."""

import numpy as np
import pytest

from signofrac import Model, ModelError

CLEAN = "name,area,price\nSüd 1,10.3,1250.5\nS2,0.125,8\n"
GERMAN = "name;area;price\nSüd 1;10,3;1250,5\nS2;0,125;8\n"


@pytest.fixture
def read(tmp_path):
    def labels_and_columns(content, columns=("area", "price"), **keywords):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        m = Model()
        choice = m.choice("s", path, **keywords)
        for key in columns:
            m.minimize(choice[key])
        cells = (getattr(choice[key], "magnitude", choice[key]).function.ys for key in columns)
        return [m.variables["s"].labels, *cells]

    return labels_and_columns


SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": GERMAN.replace(";", "\t"),
    "decimal commas": GERMAN,
    "quoted decimal commas": 'name,area,price\nSüd 1,"10,3","1250,5"\nS2,"0,125",8\n',
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands points": GERMAN.replace("1250", "1.250"),
    "thousands spaces": GERMAN.replace("1250", "1\u202f250"),
    "thousands apostrophes": CLEAN.replace("1250", "1’250"),
    "exponents": GERMAN.replace("0,125", "1,25E-01"),
    "money": GERMAN.replace("1250,5", "1.250,50 €").replace(";8", ";8,00 €"),
    "percent": CLEAN.replace("10.3", "1030%").replace("0.125", "12.5 %"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": GERMAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "declared separator": f"sep=;\n{GERMAN}",
    "empty rows": "\n;;\n" + GERMAN.replace("\n", "\n;;\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
    "title": f"Sections, rolled, 2024\nPrices, net\n{GERMAN}",
    "padded title": f"Sections,,\nMade by,us,\n,,\n{CLEAN}",
    "wide title": f"Sections,rolled,net\n\n{CLEAN}",
    "groups above": f",Properties,\n{CLEAN}",
    "unnamed labels": CLEAN.replace("name", ""),
    "labels last": "mill,area,price,profile\nN,10.3,1250.5,Süd 1\nN,0.125,8,S2\n",
    "notes": 'name,area,price,notes\nSüd 1,10.3,1250.5,"a; b,\nc"\nS2,0.125,8\n',
}


@pytest.mark.parametrize("kind", SAME)
def test_it_reads_as_the_clean_file(kind, read):
    assert read(SAME[kind]) == [("Süd 1", "S2"), (10.3, 0.125), (1250.5, 8)]


def test_a_row_of_units(tmp_path):
    pytest.importorskip("pint")
    (path := tmp_path / "table.csv").write_text(GERMAN.replace("price\n", "price\n;[cm²];EUR\n"), "cp1252")
    s = Model().choice("s", str(path))
    assert (s["area"].to("mm^2").brief(), s["price"].function.ys) == ("100*area(s)", (1250.5, 8))


def test_what_looks_missing_or_numeric_may_be_a_label(read):
    assert read("name,area\nnone,0\nNA,1\n", ["area"]) == [("none", "NA"), (0, 1)]
    assert read("part,area\n007,0\n012,1\n", ["area"]) == [("007", "012"), (0, 1)]
    assert read("name,mill\noak,N\nelm,W\n", []) == [("oak", "elm")]
    assert read("area,price\n1,5\n2,7\n") == [(), (1, 2), (5, 7)]


def test_the_decimal_mark_is_taken_from_the_file_or_from_the_user(read):
    doubtful = "name;area;price\na;1.250;3\nb;2;4\n"
    assert read(doubtful.replace(";3", ";3,5"))[1] == read(doubtful, decimal=",")[1] == (1250, 2)
    assert read(doubtful.replace(";3", ";3.5"))[1] == read(doubtful, decimal=".")[1] == (1.25, 2)
    assert read(doubtful.replace(";", ","))[1] == (1.25, 2)


FAULTS = {
    "name;area;price\na;1.250;3\n": "line 2: '1.250' under 'area' is 1.25 or 1250.*decimal=",
    'name,area,price\na,"1,250",3\n': "is 1.25 or 1250",
    "name;area;price\na;1,5;3\nb;2.5;3\nc;1.250;3\n": "is 1.25 or 1250",
    "name,area,price\na,1,5,3\nb,2,4\nc,2,4\nd,2,4\n": "needs quotes",
    "name,area,price\na,1,5,3\nb,2,5,4\n": "needs quotes",
    'name,area,price\n"a,1,3\nb,2,4\nc,3,5\n': "line 2 opens a quotation",
    "a,1,3\nb,2,4\n": "line 1 .* does not name them",
    f"{CLEAN}Total,10.425,1258.5\n": "line 4, 'Total', is a row of totals",
    f"{CLEAN}Source: the mill\n": "the row Source: the mill has no value",
    CLEAN + CLEAN: "two rows labelled",
    CLEAN.replace("10.3", "#DIV/0!"): "the row Süd 1 has no value",
    CLEAN.replace("10.3", "10.3%"): "'10.3%', which is no finite number",
    CLEAN.replace("10.3,1250.5", "n/a,"): "the row Süd 1 has no value",
    CLEAN.replace("10.3,1250.5", "on request,on request"): "on request",
    CLEAN.replace("1250.5", "$5").replace(",8", ",€8"): "is text",
    "name,area,price\n": "rows below it",
    "": "rows below it",
    b"PK\x03\x04\x00\x00abcdefghijklmnopqrstuvwxyz": "not a text file",
}


@pytest.mark.parametrize("content", FAULTS)
def test_a_fault_is_named(content, read):
    with pytest.raises(ModelError, match=FAULTS[content]):
        read(content)


def test_a_missing_file_and_a_workbook(tmp_path):
    with pytest.raises(ModelError, match="cannot read"):
        Model().choice("s", tmp_path / "absent.csv")
    with pytest.raises(ModelError, match="read_excel"):
        Model().choice("s", "sections.xlsx")


@pytest.mark.parametrize("seed", range(60))
def test_random_numbers_in_any_locale_are_read_right_or_refused(seed, read):
    rng = np.random.default_rng(seed)
    separator, (mark, gap) = (
        rng.choice([*",;\t"]),
        rng.choice([(".", ","), (",", "."), (",", " "), (".", ""), (",", "")]),
    )
    digits = rng.choice([0, 1, 3], 2)
    cells = rng.normal(size=(rng.integers(1, 4), 2)) * 10.0 ** rng.integers(0, 6, 2)
    rows = [[f"{x:,.{d}f}" for x, d in zip(row, digits, strict=True)] for row in cells]
    local = [[f'"{text.translate(str.maketrans({".": mark, ",": gap}))}"' for text in row] for row in rows]
    lines = [["name", "area", "price"], *([f"R{k}", *row] for k, row in enumerate(local))]
    content = "\n".join(map(separator.join, lines))
    expected = [tuple(float(text.replace(",", "")) for text in column) for column in zip(*rows, strict=True)]
    assert read(content, decimal=str(mark))[1:] == expected
    try:
        found = read(content)[1:]
    except ModelError as error:
        assert "does not show which" in str(error)
    else:  # commas between cells and points in numbers are CSV's own convention
        assert found == expected or (separator, gap) == (",", ".")
