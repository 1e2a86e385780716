"""Files as people save them, and files that cannot be used."""

import random
import re

import pytest

import signofrac
from signofrac import ModelError
from signofrac.formats import text as text_files
from signofrac.formats.mod import limits
from signofrac.formats.mod.writer import mod_text

CLEAN = "# Träger, 20 °C\nvar x >= -1, <= 2;\nminimize f: 3*x - 1;\ns.t. c: x^2 >= 0.5;\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "m.mod"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return signofrac.read(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("Träger, 20 °C", "表ソ").encode("shift_jis"),
        CLEAN.replace("°", "…").replace(" ", "\xa0").encode("cp1252"),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("-", "−").replace("*", "×").replace(" >= ", "≥").replace("<=", "⩽").replace(";", "；"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    assert mod_text(read(content)) == mod_text(read(CLEAN))


def test_names_in_other_scripts(read):
    model = read("var σ_1; var 长度; var लंबाई; var e\u0301; minimize цена: σ_1*长度 + लंबाई + \xe9;")
    assert [*model.variables, *model.objectives] == ["σ_1", "长度", "लंबाई", "\xe9", "цена"]


def test_an_error_shows_the_place_the_line_and_the_cause(read, tmp_path):
    with pytest.raises(ModelError) as raised:
        read("var width;\nminimize f: 2*widht;\n")
    assert str(raised.value).splitlines() == [
        f"{tmp_path / 'm.mod'}:2:15: widht is not declared; did you mean width?",
        "  minimize f: 2*widht;",
        "                ^",
    ]


def test_an_error_in_a_data_file_names_that_file(tmp_path):
    (tmp_path / "m.mod").write_text("param a {1..2}; var x;")
    (tmp_path / "d.dat").write_text("param a :=\n1 5\n3 6;")
    with pytest.raises(ModelError, match=r"d\.dat:3:3: there is no a\[3\]"):
        signofrac.read(tmp_path / "m.mod", data=[tmp_path / "d.dat"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("minimize f: 2x;", "write * for a product"),
        ("minimize f: x(1 + x);", "write x*(...)"),
        ("var d; minimize f: 2d+3;", "ambiguous"),
        ("minimize f: 1 000*x;", "a number holds no spaces"),
        ("minimize f: 2,5*x;", "decimal comma"),
        ("minimize f: (2,5*x);", "decimal comma"),
        ("var y >= 0,5;", "decimal comma"),
        ("var y in {0,5, 1,25};", "decimal comma"),
        ("param a {1..9}; data; param a := 1 2,5 2 3,5;", "decimal comma"),
        ("set S; data; set S := 0,5 1,25;", "decimal comma"),
        ("minimize f: x²;", "write a power with ^"),
        ("minimize f: x % 2;", "a comment begins with #"),
        ("minimize f: (x + 1;", "( is never closed"),
        ("minimize f: x + 1);", "closes no bracket"),
        ("minimize f: x +;", "expected a number"),
        ("minimize x^2;", "begins with its name"),
        ("s.t. x <= 1;", "begins with its name"),
        ("minimise f: x;", "did you mean minimize"),
        ("minimize f: x\ns.t. c: x >= 1;", "; is missing"),
        ("minimize f: x", "; is missing"),
        ("display x\nc: x >= 1;", "; is missing"),
        ("option solver ipopt s.t. c: x >= 1;", "; is missing"),
        ("/* s.t. c: x >= 1;", "never closed"),
        ("c: x;", "needs <=, >= or ="),
        ("c: x < 1;", "not <"),
        ("c: x =< 1;", "write <="),
        ("c: 0 <= x >= 1;", "two sides"),
        ("var y; c: y <= x <= 1;", "cannot hold a variable"),
        ("var y >= x;", "cannot hold a variable"),
        ("var y > 0;", "a bound is written"),
        ("var x;", "declared twice"),
        ("c: x <= 1; c: x >= 0;", "declared twice"),
        ("minimize f: NaN*x;", "NaN"),
        ("param a; data; param a := NaN;", "not `NaN`"),
        ("minimize f: 1e999*x;", "too large"),
        ("minimize f: Infinity*x;", "finite"),
        ("minimize f: round(x);", "round of a variable"),
        ("minimize f: sqr(x);", "did you mean sqrt"),
        ("minimize f: x^x;", "variable exponent"),
        ("minimize f: x/0;", "division by zero"),
        ("param a := 0; minimize f: x/a;", "division by zero"),
        ("param a := -1; minimize f: x*log(a);", "log(a) has no finite real value"),
        ("minimize f: (-8)^(1/3)*x;", "no finite real value"),
        ("minimize f: (-1 mod 3)*x;", "ambiguous"),
        ("minimize f: sum {i in 1..2: x > i} x;", "holds a variable"),
        ("minimize f: sum {i in 1..2} x + i;", "i is not declared"),
        ("minimize f: sum {i in 1..2} sum {i in 1..3} x;", "already in use"),
        ("var y {1..2}; minimize f: y[3];", "there is no y[3]"),
        ("var y {1..2}; minimize f: y;", "takes 1 subscript"),
        ("var y {1..2}; let y[3] := 1;", "there is no y[3]"),
        ("param a; minimize f: a*x;", "a has no value"),
        ("param a := x; minimize f: a;", "cannot depend on a variable"),
        ("param a := a + 1; minimize f: a*x;", "in terms of itself"),
        ("param a := 1; let a := 2;", "with `default`"),
        ("param a >= 0; data; param a := -1;", "a is -1, but is declared >= 0"),
        ("param a integer := 1.5;", "declared integer"),
        ("param a {1..2}; data; param a := 1 1 1 2;", "a[1] is given a value twice"),
        ("param a {1..2}; data; param a := 1 1 2;", "middle of an entry"),
        ("param a {1..2}; data; param a := 1 1", "ends before the ;"),
        ("param a {0..2} default 1; let {i in 1..2} a[i] := a[i-1];", "write a `for` loop"),
        ("set S within 1..2; data; set S := 3;", "member outside"),
        ("set S; data; set S := 1..5;", "cannot hold a range"),
        ("set S dimen 11; set T := S cross S;", "limit of 20 components"),
        ("minimize f: " + "".join(f"sum {{i{k} in 1..1}} " for k in range(60)) + "x;", "limit of 50 indices"),
        ("let x := 1; if 1 > 0 then { let x := 2; break; }", "`break` stands outside any loop"),
        ("for {i in 1..2} { break 2; }", "the level of a loop"),
        ("minimize f: sum {i in 1..3: 1 <= i >= 2} x;", "two sides"),
        ("var y {if 1 = 2}; minimize f: y;", "there is no y"),
        ("close out.txt\nc: x >= 1;", "; is missing"),
        ("minimize f: <<1; 2>> x;", "one slope more than breakpoints"),
        ("minimize f: <<2, 1; 1, 2, 3>> x;", "must not fall, and 1 follows 2"),
        ("minimize f: <<x; 1, 2>> x;", "holds a variable"),
        ("minimize f: <<1; 1, Infinity>> x;", "must be finite"),
        ("minimize f: <<1; 1, 2>> (x, 1, 2);", "the point where it is zero"),
        ("c: x <= 1; let c.sosno := 1;", "is for variables"),
        ("c: 0 <= x <= 1 <= 2;", "two sides"),
        ("check: x <= 1;", "tests data, not variables"),
        ("check {i in 1..3}: i < 3;", "check fails for 3"),
        ("var y <= 1; fix y := 2;", "its declaration excludes"),
        ("var y {1..1e9};", "limit of 2,000,000 members"),
        ("var y {1..1e3, 1..1e3, 1..1e3};", "limit of 2,000,000 members"),
        ("minimize f: " + "(" * 20_001, "limit of 20,000 nested brackets"),
        ("if 1 > 0 then " * 200 + "let x := 1;", "nested commands"),
    ],
    ids=lambda text: text[:40],
)
def test_the_cause_is_named(read, text, cause):
    with pytest.raises(ModelError, match=rf"m\.mod:2:\d+: .*{re.escape(cause)}"):
        read(f"var x;\n{text}")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("c: x >= 0 complements x <= 1;", "complements"),
        ("c: alldiff {i in 1..2} x;", "alldiff"),
        ("let x.relax := 1;", ".relax"),
        ("c: x <= x.ub;", ".ub"),
        ("node n: net_in = 1;", "node"),
        ("function g;", "function"),
        ("c: x >= 1; drop c;", "drop"),
        ("minimize f: x; objective f;", "objective"),
        ("include other.mod;", "include"),
        ("data other.dat;", "data other.dat"),
        ("option relax_integrality 1;", "relax_integrality"),
        ("minimize f: Uniform01()*x;", "Uniform01"),
        ("param a default 1; solve; let a := 2; solve;", "after `solve`"),
        ("solve; c: x >= 1;", "after `solve`"),
        ("for {i in 1..2} { solve; }", "`solve` inside"),
    ],
)
def test_the_rest_of_ampl_is_refused_by_name(read, text, name):
    with pytest.raises(ModelError, match=rf"m\.mod:2:\d+: .*{re.escape(name)}.* \.nl "):
        read(f"var x;\n{text}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"# nothing\n", "no variable"),
        (b"PK\3\4\0\0\0\0\1", "not a text file"),
        ("var höhe;".encode("cp1252"), "save the file as UTF-8"),
    ],
)
def test_files_that_hold_no_model(read, content, cause):
    with pytest.raises(ModelError, match=cause):
        read(content)


def test_paths_that_hold_no_model(tmp_path):
    (tmp_path / "m.txt").write_text("var x;")
    for name, cause in [("gone.mod", "No such file"), (".", "folder"), ("m.txt", r"must end in \.mod")]:
        with pytest.raises(ModelError, match=cause):
            signofrac.read(tmp_path / name)


def test_limits_on_size_and_work(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 20_000)
    for endless in ("minimize f: sum {i in 1..999} sum {j in 1..999} x;", "repeat { let x := x + 1; }"):
        with pytest.raises(ModelError, match="limit of 20,000 steps"):
            read(f"var x; {endless}")
    monkeypatch.setattr(text_files, "MAX_BYTES", 10)
    with pytest.raises(ModelError, match="larger than the limit"):
        read(CLEAN)


SEED_TEXT = """
set S ordered; set A within S cross S; param n integer > 0; param c {A} default 1; param w {S} >= 0;
var x {s in S} >= 0, <= w[s] := 1; var k in {1, 2, 4}; var y {i in 1..n} = k^i / x[first(S)];
minimize f: sum {(a, b) in A: a <> b} c[a,b]*x[a]*sqrt(x[b]) + max {i in 1..n} y[i];
s.t. r {s in S}: 0 <= x[s] - (if ord(s) > 1 then x[prev(s)] else n mod 2) <= 3;
data; param n := 2; param: S: w := p 1 q 2; set A := (p,q) (q,*) p; param c: p q := p . 2 q 3 .;
for {s in S} { let x[s] := 0.5; } fix k := 2; check: n < 5; solve; display x;
"""


def mutations(text, count, seed):
    pieces = re.findall(r"\w+|\s+|:=|\.\.|[<>]=|.", text)
    draw = random.Random(seed)
    for _ in range(count):
        changed = list(pieces)
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(changed))
            other = draw.choice(
                draw.choice([pieces, pieces, ["Infinity", "-", "'a'", "1e308", "{}", "0", "é"]])
            )
            changed[at : at + draw.randint(0, 2)] = draw.choice([[], [other], [" ", other, " "]])
        yield "".join(changed)


def test_a_damaged_file_is_read_or_refused_with_its_place(read):
    assert len(read(SEED_TEXT).constraints) == 2
    for text in mutations(SEED_TEXT, 400, seed=1):
        try:
            read(text)
        except ModelError as error:
            assert re.search(r"m\.mod:\d+:\d+: ", str(error)), text
