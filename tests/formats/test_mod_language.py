"""What the statements and expressions of a .mod file mean."""

import json
import math

import pytest

import signofrac
from signofrac import ModelError
from signofrac.formats.mod.parsing.automaton import TABLES
from signofrac.formats.mod.parsing.tables import make_tables
from signofrac.functions import FUNCTIONS
from signofrac.modeling.evaluation.values import evaluate
from signofrac.modeling.expression import number


@pytest.fixture
def read(tmp_path):
    def read(text, data=None, **parameters):
        (tmp_path / "m.mod").write_text(text, "utf-8")
        if data is not None:
            (tmp_path / "m.dat").write_text(data, "utf-8")
        return signofrac.read(tmp_path / "m.mod", data and tmp_path / "m.dat", parameters)

    return read


def objective_at(model, *point):
    values = {id(v): float(x) for v, x in zip(model.variables.values(), point, strict=True)}
    return evaluate([model.objectives["f"].expression], values)[0]


def starts(model):
    return {name: variable.start for name, variable in model.variables.items()}


def test_the_stored_tables_are_those_of_the_grammar():
    stored = json.loads(TABLES.read_bytes())
    assert stored == make_tables(), "run python -m signofrac.formats.mod.parsing.tables"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("x**-1*6", 2),
        ("<<1, 2; 5, -1, 4>> x", 8),
        ("2 * <<-1; 5, 2>> (x - 5) * 3", -42),
        ("<<1, 2; 5, -1, 4>> (x, 1.5) - 1", 2.5),
        ("<<{k in 1..2} k; 5, {k in 1..2} -k^2>> x + x", 3),
        ("<<-Infinity, 1, 1, Infinity; 7, 1, 9, -1/4, 7>> x", 0.5),
        ("<<{k in 1..0} k; 2>> x", 6),
        ("sum {card in 1..2} card * x", 9),
        ("2^-1^2*x", 1.5),
        ("12/x/2", 2),
        ("12/x*2", 8),
        ("1 - x - 1", -3),
        ("2*-x + +1 - -1", -4),
        ("1.5D+1 + 1.e1 + .5e0*x", 26.5),
        ("x less 1 less 5 + 2", 2),
        ("7 div 2 + 7 mod 2*x", 6),
        ("sum {i in 1..3} i*x + 1", 19),
        ("-sum {i in 1..3} -x", 9),
        ("54/sum {i in 1..3} i*x", 3),
        ("prod {i in 1..2} (x + i)*2 - 1", 79),
        ("sum {i in 1..0} x + prod {i in {}} x", 1),
        ("max {i in 1..3} (i - x)^2 + min(x, 2, Infinity)", 6),
        ("if 1 < 2 then x else 1 + 100", 3),
        ("2*if 1 > 2 then 0 else x + 1", 8),
        ("(if 1 > 2 then x) + 1", 1),
        ("if 1 = 1 then if 1 = 2 then 5 else x", 3),
        ("if not 1 in {2, 3} and (1 <> 1 or 'a' < 'b') then x", 3),
        ("if 1 = 1 or 1/0 > 1 and 1 = 2 then x", 3),
        ("if exists {i in 1..3} i > 2 && forall {j in 1..3} j > 0 then x", 3),
        ("if {1, 2} within 1..3 and 4 not in 1..3 then x", 3),
        ("sum {i in 1..3, j in i + 1..3: i + j != 4} (10*i + j)", 35),
        ("sum {i in 5..1 by -2} i + card(0.1..0.3 by 0.1)", 12),
        ("sum {i in 1..2 union 4..6 diff {5} inter 1..9} i + card(1..3 symdiff 2..4)", 15),
        ("sum {i in {2}, (i, j) in 1..2 cross 3..4} i*j", 14),
        ("sum {(i, j) in setof {k in 1..2} (k, k^2)} j + card(union {k in 1..3} k..4)", 9),
        ("sum {i in {4, 7, 9}: ord(i) > 1} prev(i) + first(3..5) + last(3..5) + member(2, {8, 6})", 25),
        ("4*atan(1) + round(2.5) + floor(-0.5) + trunc(1.29, 1)", math.pi + 3.2),
        ("sqrt(x + 1) + abs(-x) + exp(log(x)) + log10(x + 97)", 10),
        ("x + x + 2*x - x + x + 1e1*x + x + x + 2*x^2", 66),
        ("x^2 + x + x + x + x + x + x + x/3 /* a ; b */ + 1 # c\n", 29),
        ("x + x + x + x + x + x + x + x + 2*if -1 > 0 then 1 else 5", 34),
        ("sum {i in 1..2} (i + i + i + i + x + x + x + 2*i)", 36),
    ],
)
def test_expressions(read, text, value):
    assert objective_at(read(f"var x; minimize f: {text};"), 3) == pytest.approx(value)


def test_variables(read):
    model = read("""
        param top default Infinity;
        var a >= 0 <= top := 2;  var b integer, >= 1, >= 2.5, <= 9;  var c binary;
        var d in {0.5, 2, 1}, <= 1.5;  var e in 2..5;  var g in interval [1, 2];
        var h integer in {1, 1.5, 2};  var k "stock" {i in 1..2, {'u', 'v w'}} default i;
    """)
    assert {name: (v.kind, *v.range()) for name, v in list(model.variables.items())[:7]} == {
        "a": ("continuous", 0, math.inf),
        "b": ("integer", 3, 9),
        "c": ("binary", 0, 1),
        "d": ("choice", 0.5, 1),
        "e": ("integer", 2, 5),
        "g": ("continuous", 1, 2),
        "h": ("choice", 1, 2),
    }
    assert model.variables["h"].values == (1, 2)
    assert list(starts(model).items())[7:] == [
        ("k[1,u]", 1),
        ("k[1,'v w']", 1),
        ("k[2,u]", 2),
        ("k[2,'v w']", 2),
    ]


def test_rows_and_objectives(read):
    model = read("""
        var x; var y; var s = x + y, <= 7;
        minimize f: s; maximize g {i in 1..2}: i*y;
        subject to a: x <= y;  s.t. b: 5 >= x >= 1;  c: 3 = s;  subj to d {i in 2..3}: Infinity >= x/i;
    """)
    assert {name: o.sense for name, o in model.objectives.items()} == {
        "f": "min",
        "g[1]": "max",
        "g[2]": "max",
    }
    assert {name: repr(row) for name, row in model.constraints.items()} == {
        "s": "x + y <= 7.0",
        "a": "x - y <= 0.0",
        "b": "1.0 <= x <= 5.0",
        "c": "x + y == 3.0",
        "d[2]": "x/2 <= inf",
        "d[3]": "x/3 <= inf",
    }


def test_words_that_ampl_does_not_reserve_serve_as_names(read):
    model = read("""
        param diff := 2; var prod; var data; var display;
        minimize f: prod*diff + data + display;  solve: prod >= 1;  s.t. let: data >= 0;  print: prod <= 4;
    """)
    assert list(model.constraints) == ["solve", "let", "print"]
    assert objective_at(model, 1, 10, 100) == 112


@pytest.mark.parametrize("name", [*FUNCTIONS, "interp", "count", "atmost", "break", "close", "card"])
def test_the_name_of_a_function_or_of_a_later_keyword_serves_as_a_name(read, name):
    assert objective_at(read(f"var {name} >= 0; minimize f: 2*{name} + {name}^2;"), 3) == 15
    assert objective_at(read(f"param {name} {{1..2}} := 2; var x; minimize f: {name}[1]*x;"), 3) == 6


def test_reporting_commands_are_passed_over(read):
    model = read("""
        reset; model; var x; minimize f: x; option solver "a;b"; option o $o" c";
        solve; display x, _varname; printf {i in 1..2}: "%d;\\n", i > out.txt;
        param best; let best := f; for {i in 1..3} { print x.dual; } let x := 1;
        end; anything at all
    """)
    assert (starts(model), model.parameters) == ({"x": None}, {})


@pytest.mark.parametrize(
    "data",
    [
        "param c := 1 a 1  1 b 2  2 a 3  2 b -4;",
        "param c := 1, 'a', 1, 1, \"b\", 2, 2, a, 3, 2, b, -4;",
        "param c: a b := 1 1 2  2 3 -4;",
        "param c (tr): 1 2 := a 1 3  b 2 -4;",
        "param c: a := 1 1  2 3 : b := 1 2  2 -4;",
        "param c := [1,*] a 1 b 2 [*,a] 2 3 [2,b] -4;",
        "param c default 3: a b := 1 1 2  2 . -4;",
        "param: c d := 1 a 1 .  1 b 2 0  2 a 3 0  2 b -4 0;",
        "let {j in J} c[1,j] := ord(j); param c := 2 a 3 2 b -4;",
    ],
)
@pytest.mark.parametrize("is_separate", [False, True])
def test_forms_of_data(read, data, is_separate):
    text = (
        "set J ordered; param n; param c {1..n, J}; param d {1..n, J}; var x {i in 1..n, j in J} := c[i,j];"
    )
    data = f"set J := a b; {data} param n := 2;"
    model = read(text, data) if is_separate else read(f"{text} data; {data}")
    assert starts(model) == {"x[1,a]": 1, "x[1,b]": 2, "x[2,a]": 3, "x[2,b]": -4}


@pytest.mark.parametrize(
    "data",
    [
        "set A := (1,2) (1,3) (3,2);",
        "set A := 1 2, 1 3, 3 2;",
        "set A := (1,*) 2 3 (*,2) 3;",
        "set A: 2 3 := 1 + + 3 + -;",
        "param: A: w := 1 2 5  1 3 5  3 2 5;",
        "let A := {(1,2), (1,3), (3,2)};",
    ],
)
def test_forms_of_set_data(read, data):
    model = read("set A within 1..3 cross 1..3; param w {A}; var x {A};", data)
    assert list(model.variables) == ["x[1,2]", "x[1,3]", "x[3,2]"]


def test_indexed_sets_and_three_subscripts(read):
    model = read("""
        set P {1..2} default {9}; param t {1..2, 1..2, 1..2} default 0;
        var x {i in 1..2, P[i]} := t[1,2,i];
        data; set P[1] := 4 5; param t := [*,*,1]: 1 2 := 1 . 7 [*,2,*] (tr) 1 := 2 8; var x := 1 5 -1;
    """)
    assert starts(model) == {"x[1,4]": 7, "x[1,5]": -1, "x[2,9]": 8}


def test_commands_run_in_order(read):
    model = read("""
        param a default 1; param twice := 2*a; param t {1..3}; var x {1..4} >= 0; var y = x[1] + 1;
        let x[1] := twice; let a := 5; let x[2] := twice + y;
        for {i in 1..3} { if i = 1 then let t[i] := 1; else let t[i] := 3*t[i-1]; }
        repeat { let x[3] := x[3] + t[3]; } until x[3] > 20;
        fix x[4] := t[2];
    """)
    assert list(starts(model).values()) == [2, 13, 27, 3]
    assert model.variables["x[4]"].range() == (3, 3)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("for {i in 1..5} { if i > 3 then break; let n := n + i; }", 6),
        ("for {i in 1..5} { if i = 3 then { continue; } let n := n + i; }", 12),
        ("for {i in 1..3} { repeat { let n := n + 1; if n mod 2 = 0 then break; } let n := n + 10; }", 36),
        ("repeat { let n := n + 1; if n < 9 then continue; break; } until n = 4;", 4),
        ("set T := 1..4; let n := card{T} + card {i in T: i > 1} + card(T);", 11),
        ("let n := sum {i in 1..6: 2 <= i <= 4} i + sum {i in 1..6: 6 > i > 3} i;", 18),
        ("let n := 1; solve; printf '%g', x > out.txt; close out.txt; remove out.txt; write gstub;", 1),
        ("let n := 1; s.t. c {if n = 1}: x >= 2; d {if n = 2}: x >= 3;", 2),
        ("param k {if n = 0} := 3; var y {if n = 0} >= k; c: x >= y; let x := sum {if n > 0} 1;", 0),
        ("let n := 1; s.t. c := 1: x >= 2; d {i in 2..3} default i: x >= i;", 3),
        ("let n := 1; var y {1..3} := 2; c: x >= sum {i in 1..3} y[i]; fix y;", 6),
        ("let n := 1; close {i in 1..2}: x >= i; break 'alias': x >= 0; var card >= 3; write: x >= card;", 3),
    ],
)
def test_idioms(read, text, optimum):
    model = read(f"param n default 0; var x >= 1, <= 9; minimize f: n * x; {text}")
    assert model.solve().objective == pytest.approx(optimum)


def test_let_renews_what_depends_on_it_and_nothing_else(read):
    model = read("""
        param n default 1; set I := {1..n}; param c {i in I} := card(I) + i; var x {I}; param best;
        let x[1] := c[1]; let n := 5000; let {i in I: i > 1} x[i] := c[i]; solve; let best := x[1];
    """)
    assert list(starts(model).values()) == [2, *range(5002, 10_001)]


def test_scalar_parameters_stay_changeable(read):
    model = read("""
        param a := 2; param b := 3*a; param w {i in 1..2} := a^i; param unused default 1; param c;
        var x <= b := a; minimize f: w[2]*x^c; data; param c := 1;
    """)
    assert list(model.parameters) == ["a", "unused", "c"]
    model.parameters["a"].value, model.parameters["c"].value = 3, 2
    assert (number(model.variables["x"].upper), objective_at(model, 2)) == (9, 36)


@pytest.mark.parametrize(
    "use",
    [
        "s.t. c {1..n}: x >= 0;",
        "s.t. c: x >= if n > 1 then 1;",
        "param m := n + 1; s.t. c: x >= card(1..m);",
        "s.t. c: x >= floor(n);",
        "param m; let m := n; s.t. c: x >= m;",
        "param m default 0; if n > 5 then let m := 1;",
    ],
)
def test_a_parameter_that_shapes_the_model_becomes_a_number(read, use):
    model = read(f"param n := 2; var x; minimize f: n*x; {use}")
    assert "n" not in model.parameters
    assert repr(model.objectives["f"].expression) == "2*x"


def test_any_parameter_can_be_replaced_at_reading(read):
    text = """
        param n := 2; param h := 1/n; param a; param c {1..n} default 1; var x {i in 1..n} := c[i]*h + a;
        data; param a := 5; let a := 6;
    """
    assert list(starts(read(text, n=3, h=2, a=10, **{"c[3]": 4})).values()) == [12, 12, 18]
    for name, cause in [("N", "did you mean n"), ("c", "1 subscript"), ("c[9]", "no such entry")]:
        with pytest.raises(ModelError, match=cause):
            read(text, **{name: 1})
    with pytest.raises(ModelError, match="finite number"):
        read(text, a=math.nan)


def test_length_and_depth_do_not_overflow_the_stack(read):
    assert objective_at(read("var x; minimize f: " + " + ".join(["x^2"] * 5000) + ";"), 2) == 20_000
    assert objective_at(read("var x; minimize f: " + "*".join(["x"] * 5001) + ";"), -1) == -1
    assert objective_at(read("var x; minimize f: " + "(1 + " * 5000 + "x" + ")" * 5000 + ";"), 1) == 5001
    assert objective_at(read("var x; minimize f: " + "-" * 5001 + "x;"), 1) == -1
    recursive = "param p {i in 0..3000} := if i > 0 then p[i-1] + 1; var x; minimize f: p[3000]*x;"
    assert objective_at(read(recursive), 1) == 3000


def test_a_power_of_a_sum_is_not_multiplied_out(read):
    model = read("var x {1..20}; minimize f: (sum {i in 1..20} x[i])^50;")
    assert objective_at(model, *[0.1] * 20) == pytest.approx(2**50)


def test_published_ampl_files_reach_their_values(shared_models, reference):
    paths = sorted((shared_models / "ampl").glob("*.mod"))
    found = {path.stem: signofrac.read(path).solve(time_limit=20).objective for path in paths}
    assert found
    assert found == {name: reference[name].approx for name in found}
