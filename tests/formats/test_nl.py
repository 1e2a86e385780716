"""Reading `.nl` files."""

import itertools
import math
import random
import re
import struct
import subprocess
import sys

import pytest

import signofrac
from signofrac.formats.nl import reader
from signofrac.modeling.evaluation.values import evaluate

HEADER = """\
g3 1 1 0	# problem sample
 3 2 1 1 0	# vars, constraints, objectives, ranges, eqns
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints: nonlinear, linear
 2 2 2	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 1 0 1 0 0	# discrete variables: binary, integer, nonlinear (b,c,o)
 5 3	# nonzeros in Jacobian, gradients
 0 0	# max name lengths: constraints, variables
 1 0 0 0 0	# common exprs: b,c,o,c1,o1
"""
# With w = 2x + x/n: maximise sqrt(w) + 3 - 7n + 0.25b, subject to 1 <= w^2 - b <= 90 and x + n <= 6.
RECORDS = [
    *[("S", 0, 1, "priority"), ("", 1, 9), ("S", 4, 1, "scale"), ("", 0, 0.5)],
    *[("V", 3, 1, 0), ("", 0, 2.0), ("o", 3), ("v", 0), ("v", 1)],
    *[("C", 0), ("o", 5), ("v", 3), ("s", 2), ("C", 1), ("n", 0.0)],
    *[("O", 0, 1), ("o", 54), ("", 3), ("o", 39), ("v", 3), ("l", 3), ("o", 2), ("n", -7.0), ("v", 1)],
    *[("d", 1), ("", 0, 1.0), ("x", 1), ("", 0, 1.5)],
    *[("r",), ("0", 1.0, 90.0), ("1", 6.0), ("b",), ("2", 0.5), ("0", 1.0, 4.0), ("0", 0.0, 1.0)],
    *[("k", 2), ("", 2), ("", 4)],
    *[("J", 0, 3), ("", 0, 0.0), ("", 1, 0.0), ("", 2, -1.0), ("J", 1, 2), ("", 0, 1.0), ("", 1, 1.0)],
    *[("G", 0, 3), ("", 0, 0.0), ("", 1, 0.0), ("", 2, 0.25)],
]


def as_text():
    lines = [key + " " * key.isdigit() + " ".join(map(str, fields)) for key, *fields in RECORDS]
    return (HEADER + "\n".join(lines) + "\n").encode()


def as_binary(order):
    content = ("b" + HEADER[1:].replace(" 0 0 0 1\t", f" 0 0 {'=<>'.index(order)} 1\t")).encode()
    for key, *fields in RECORDS:
        content += key.encode()
        for field in fields:
            if isinstance(field, str):
                content += struct.pack(order + "i", len(field)) + field.encode()
            else:
                code = "d" if isinstance(field, float) else "h" if key == "s" else "i"
                content += struct.pack(order + code, field)
    return content


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "sample.nl").write_bytes(content.encode() if isinstance(content, str) else content)
        return signofrac.read(tmp_path / "sample.nl")

    return read


def values(model, point):
    roots = [goal.expression for goal in model.objectives.values()]
    roots += [row.body for row in model.constraints.values()]
    return evaluate(roots, {id(v): float(x) for v, x in zip(model.variables.values(), point, strict=True)})


@pytest.mark.parametrize(
    "content",
    [
        as_text(),
        b"\xef\xbb\xbf" + as_text().replace(b"\n", b" \r\n") + b"\r\n",
        as_text().replace(b"\n", b"\r"),
        as_text().decode().encode("utf-16"),
        *map(as_binary, "=<>"),
    ],
    ids=["text", "windows", "old mac", "utf-16", "native", "little-endian", "big-endian"],
)
def test_every_encoding_gives_the_same_model(read, content):
    model = read(content)
    assert [(v.name, v.kind, v.range(), v.start) for v in model.variables.values()] == [
        ("v0", "continuous", (0.5, math.inf), 1.5),
        ("v1", "integer", (1, 4), None),
        ("v2", "binary", (0, 1), None),
    ]
    assert [(row.lower, row.upper) for row in model.constraints.values()] == [(1, 90), (-math.inf, 6)]
    assert model.objectives["o0"].sense == "max"
    assert values(model, (3, 1, 1)) == [3 + 3 - 7 + 0.25, 80, 4]


def test_names_come_from_the_files_beside_it(read, tmp_path):
    (tmp_path / "sample.col").write_text("x['a b']\nn\nb\nw\n")
    (tmp_path / "sample.row").write_bytes(b"band\r\ngr\xf6\xdfe\r\nprofit")
    model = read(as_text())
    names = [*model.variables, *model.constraints, *model.objectives]
    assert names == ["x['a b']", "n", "b", "band", "größe", "profit"]
    (tmp_path / "sample.col").write_text("x\nn\n")
    with pytest.raises(signofrac.ModelError, match=r"sample\.col: sample\.nl needs 3 different names"):
        read(as_text())


def test_the_header_of_before_1993(read):
    header = "g3 0 0 0\n 2 0 1 0\n 0 0\n 0 0\n 0 0\n 0 0\n 0 1\n 0 2\n 0 0\n 0 0 0 0 0\n"
    text = header + "O0 0\nn0\nb\n0 2 5\n0 0.5 4\nk1\n0\nG0 2\n0 3\n1 1\n"
    assert read(text).solve().x == {"v0": 2, "v1": 1}
    with pytest.raises(signofrac.ModelError, match="lacks the count"):
        read(text.replace(" 0 1\n", " 0 0 1 0 0\n"))


def one_objective(formula):
    header = "g3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    return header + "O0 0\n" + "\n".join(formula.split()) + "\nb\n2 1\n3\n"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("o1 n1 o16 v1", -1),
        ("o0 o6 v0 n1 o6 v1 n1", 3),
        ("o11 3 v0 v1 n0", -2),
        ("o12 2 v0 o15 v1", 4),
        ("o42 o2 n25 v0", 2),
        ("o43 o44 v1", -2),
        ("o5 v0 v1", 1 / 16),
        ("o54 3 o76 v0 n0.5 o77 v1 o78 n2 v1", 6.25),
        ("o64 3 n-1 n-1 n2 n3 n5 v0", 2 * 3 + 5 * 1),
        ("o64 3 n-1 n-1 n2 n3 n5 v1", -2 + 1),
        ("o16 " * 20_000 + "o3 v0 v1", -2),
    ],
    ids=lambda given: str(given)[:30],
)
def test_operators(read, formula, expected):
    assert values(read(one_objective(formula)), (4, -2)) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("o39\n", "o57\n", r"sample\.nl, line 29: in the objective o0, round is not supported"),
        ("o39\n", "o99\n", "the operator o99 is not supported"),
        ("C1\nn0.0", "F0 0 1 gamma\nC1\nf0 1\nv0", "in the constraint c1, the imported function 'gamma'"),
        (" 3 2 1 1 0\t", " 3 2 1 1 0 1\t", "it has 0 logical constraints"),
        (" 1 1\t# nonl", " 1 1 1 0\t# nonl", "complementarity"),
        (" 3 2 1 1 0\t", " 3000000000 2 1 1 0\t", "the limit is 1,000,000"),
        (" 1 0 1 0 0\t", " 2 0 1 0 0\t", "do not add up"),
        ("g3 1 1 0", "var x;", "no .nl file"),
        ("o3\nv0", "o3\nv3", "v3 is neither a variable nor defined"),
        ("o3\nv0\nv1", "o3\nv0\nn0", "the defined variable v3: division by zero"),
        ("n-7.0", "n-7,0", "line 33: expected a number, not '-7,0'"),
        ("n-7.0", "nnan", "must be finite"),
        ("1 6.0", "1 nan", "the constraint c1: the upper side"),
        ("C1\n", "C0\n", "the segment C0 comes twice"),
        ("C1\n", "C-1\n", "there is no constraint -1"),
    ],
)
def test_what_cannot_be_read_is_named(read, old, new, message):
    text = as_text().decode()
    assert old in text
    with pytest.raises(signofrac.ModelError, match=message):
        read(text.replace(old, new))


@pytest.mark.parametrize("content", [as_text(), as_binary("<")], ids=["text", "binary"])
def test_every_truncation_is_refused_in_one_line(read, content):
    for size in [*range(0, len(HEADER), 7), *range(len(HEADER), len(content))]:
        with pytest.raises(signofrac.ModelError) as caught:
            read(content[:size])
        assert re.fullmatch(r".*sample\.nl, (line|byte) \d+: .*", str(caught.value))


@pytest.mark.parametrize("content", [as_text(), as_binary("<")], ids=["text", "binary"])
def test_damage_raises_nothing_but_a_printable_model_error(read, content):
    draw, refused = random.Random(0), 0
    for _ in range(400):
        k = draw.randrange(len(content))
        try:
            read(content[:k] + draw.choice([b"", b"-", b"9", b"\n", draw.randbytes(1)]) + content[k + 1 :])
        except signofrac.ModelError as error:
            assert str(error).isprintable()
            refused += 1
    assert refused > 100


def test_limits_and_misuse(read, tmp_path, monkeypatch):
    with pytest.raises(signofrac.ModelError, match=r"cannot read .*absent\.nl"):
        signofrac.read(tmp_path / "absent.nl")
    with pytest.raises(signofrac.ModelError, match="no parameters"):
        signofrac.read(tmp_path / "absent.nl", parameters={"p": 1})
    monkeypatch.setattr(reader, "MAX_MEGABYTES", 1)
    with pytest.raises(signofrac.ModelError, match="larger than the limit of 1 MB"):
        read(as_text() + b"\n" * 2**20)


@pytest.mark.parametrize("style", ["ampl", "scip", "jump"])
def test_integers_are_found_in_every_order_of_groups(read, style):
    """Each group has up to two continuous variables (c) and one integer (i), and `ci` are linear."""
    for both, rows, goal in itertools.product(["", "i", "ci", "cc", "cci"], repeat=3):
        groups = {"b": both, "r": rows, "o": goal}
        order = "bor" if style == "jump" and len(goal) <= len(rows) else "bro"
        places = "".join(group * len(groups[group]) for group in order)
        kinds = "".join(groups[group] for group in order) + "ci"
        in_row, in_goal = ([k for k, place in enumerate(places) if place in ("b", side)] for side in "ro")
        goal_count = len(places) if style == "scip" or (style == "ampl" and goal) else len(in_goal)
        lines = [
            "g3 1 1 0" + "\t# problem" * (style != "jump"),
            *(f"{len(kinds)} 1 1 0 0", "1 1", "0 0", f"{len(in_row)} {goal_count} {len(both)}", "0 0 0 1"),
            f"0 1 {both.count('i')} {rows.count('i')} {goal.count('i')}",
            *(f"{len(in_row)} {len(in_goal)}", "0 0", "0 0 0 0 0"),
        ]
        for start, linear, used in (("C0", "J0", in_row), ("O0 0", "G0", in_goal)):
            lines += [start, *(f"o2\nv{k}" for k in used), "n1"]
            lines += [f"{linear} {len(used)}", *(f"{k} 0" for k in used)]
        model = read("\n".join([*lines, "r", "1 1", "b", *["0 1 5"] * len(kinds), ""]))
        assert "".join(v.kind[0] for v in model.variables.values()) == kinds, (both, rows, goal)


@pytest.mark.parametrize("binary", [False, True])
def test_files_written_by_scip(tmp_path, binary):
    import pyscipopt

    peer = pyscipopt.Model()
    peer.hideOutput()
    x, n = peer.addVar("x", lb=1, ub=5), peer.addVar("n", "I", lb=1, ub=9)
    peer.addCons(x * n + x >= 3, "area")
    peer.addCons(x + 3 * n <= 6, "budget")
    peer.setObjective(x + 2 * n)
    peer.setParam("reading/nlreader/binary", binary)
    peer.writeProblem(str(tmp_path / "peer.nl"), verbose=False)
    model = signofrac.read(tmp_path / "peer.nl")
    assert {name: v.kind for name, v in model.variables.items()} == {"x": "continuous", "n": "integer"}
    assert values(model, (2, 5)) == [12, 12, 17]


def test_a_binary_file_is_solved_without_pyomo_or_sympy(tmp_path):
    (tmp_path / "sample.nl").write_bytes(as_binary("="))
    code = "import sys; sys.modules.update(pyomo=None, sympy=None); from signofrac.cli import main; main()"
    subprocess.run([sys.executable, "-c", code, tmp_path / "sample", "-AMPL", "outlev=0"], check=True)
    *_, x, n, b, last = (tmp_path / "sample.sol").read_text().splitlines()
    assert (float(x), n, b, last) == (pytest.approx(math.sqrt(91) / 3, rel=1e-3), "1", "1", "objno 0 0")
