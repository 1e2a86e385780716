"""Conditions, curves and special ordered sets as users of each format write them."""

import struct

import numpy as np
import pytest

import signofrac as sf
from signofrac.cli import main
from signofrac.modeling.conditions.building import special_ordered_set

SETS = "suffix sosno integer IN; suffix ref IN; let {i in 1..3} z[i].ref := 2*i mod 3; let x.priority := 1;"


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("c: x <= 1 or x >= 3.5;", 1),
        ("c: not (0 < x < 3.5);", 1.5),
        ("c: b = 1 ==> x >= 4 else x <= -3;", 2),
        ("c: b = 0 ==> x <= -3; d: x >= 4 <== b;", 2),
        ("c: x >= 0 <==> b = 1; d: b + x <= 1.5;", 1.5),
        ("c: exists {i in 1..3} x = i^2 - 0.5;", 1.5),
        ("c: forall {i in 1..3} (x <= i - 1 || x >= i + 1);", 2),
        ("c: count {i in 1..3} (x >= i + 1.5) >= 2;", 1.5),
        ("c: atmost 1 {i in 1..3} (z[i] > 0); d: x <= z[1] + z[2];", 1),
        ("c: exactly 2 {count in 1..3} (x <= count - 2); d: atleast 1 {i in 1..2} (i = 2);", 2),
        ("c: x in {-1, 4.5};", 2.5),
        ("c: b != 0 and x <= b;", 1),
        ("c {i in 1..2}: i = 1 or x >= 3; d: 1 < 2 or x <= 0;", 1),
        ("c: (if x > 0 then x*log(x) else 9) <= 0;", 1),
        ("c: (if b then x + 1 else if x >= 0 then x + 2) <= 2; d: x >= 0;", 1),
        ("c: <<0, 2; 0, 2, -1>> x <= 2;", 1),
        (SETS + "c: x <= z[1] + z[2] + z[3] - 1; let {i in 1..3} z[i].sosno := 1;", 2),
        (SETS + "c: x <= z[2] + z[3]; let {i in 1..3} z[i].sosno := -1;", 0),
        (SETS + "c: x <= z[1] + z[3]; let {i in 1..3} z[i].sosno := -1;", 1),
    ],
)
def test_in_a_mod_file(written, text, optimum):
    model = written(
        f"var x in [-5, 5]; var b binary; var z {{1..3}} in [0, 1]; minimize f: abs(x - 2); {text}"
    )
    result = model.solve(time_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3))


def nl_file(records, is_binary, logical_rows=0):
    """It maximises v0 + 2 v1 + 3 v2, each from 0 to 1."""
    header = f"3 1 1 0\n3 0 1 0 0 {logical_rows}\n0 0\n0 0\n0 0 0\n0 0 1 1\n0 0 0 0 0\n0 3\n0 0\n0 0 0 0 0\n"
    records = [*records, ("O", 0, 1), ("n", 0.0), ("b",), *[("0", 0.0, 1.0)] * 3]
    records += [("G", 0, 3), ("", 0, 1.0), ("", 1, 2.0), ("", 2, 3.0)]
    if not is_binary:
        lines = (key + " " * key.isdigit() + " ".join(map(str, fields)) + "\n" for key, *fields in records)
        return f"g{header}{''.join(lines)}".encode()
    content = f"b{header}".encode()
    for key, *fields in records:
        content += key.encode()
        for field in fields:
            is_name = isinstance(field, str)
            number = struct.pack("<d" if isinstance(field, float) else "<i", len(field) if is_name else field)
            content += number + (field.encode() if is_name else b"")
    return content


def logical(formula):
    kinds = {"o": int, "v": int, "n": float}
    words = formula.split()
    return [("L", 0), *((w[0], kinds[w[0]](w[1:])) if w[0] in kinds else ("", int(w)) for w in words)]


def suffix(name, *values):
    return [("S", 4, len(values), name), *(("", k, float(value)) for k, value in enumerate(values))]


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize(
    ("records", "optimum"),
    [
        (logical("o20 o23 v2 n0.5 o24 v1 n0"), 4.5),
        (logical("o72 o29 v2 n0 o21 o23 v0 n0 o23 v1 n0.25 n1"), 3.5),
        (logical("o73 o28 v0 n0.5 o34 o30 v2 n0"), 5.5),
        (logical("o71 2 o70 2 o24 v0 n0 o24 v1 n0 o23 o35 o22 v2 n0.25 n0 n1 n0"), 3.75),
        (logical("o63 n1 o59 3 o29 v0 n0 o29 v1 n0 o29 v2 n0"), 3),
        ([*suffix("sosno", 1, 1, 1), *suffix("ref", 1, 2, 3)], 3),
        ([*suffix("ref", 2, 0, 3), *suffix("sosno", -1, -1, -1)], 4),
        ([*suffix("sos", 17, 17, 17), *suffix("sosref", 1, 2, 3)], 5),
        ([*suffix("sos", 17, 17, 2), *suffix("sosref", 1, 2, 0)], 6),
    ],
)
def test_in_an_nl_file(tmp_path, records, optimum, is_binary):
    (tmp_path / "m.nl").write_bytes(nl_file(records, is_binary, int(records[0][0] == "L")))
    assert main([str(tmp_path / "m.nl"), "-AMPL", "outlev=0", "time_limit=20"]) == 0
    *_, rows, duals, _, _, x, y, z, last = (tmp_path / "m.sol").read_text().splitlines()
    assert (rows, duals, last) == ("0", "0", "objno 0 0")
    assert float(x) + 2 * float(y) + 3 * float(z) == pytest.approx(optimum, rel=2e-4)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (suffix("sosno", -1, -1, -1), r"sosno\[-1\]: v0 and v1 both have the weight 0"),
        (suffix("sosno", 0.5, 1, 1), "must be a whole number"),
        (suffix("sos", 1, 1, 1), "AMPL's own"),
    ],
)
def test_a_set_that_is_not_clear_is_refused(tmp_path, records, message):
    (tmp_path / "m.nl").write_bytes(nl_file(records, False))
    with pytest.raises(sf.ModelError, match=message):
        sf.read(tmp_path / "m.nl")


@pytest.fixture
def pyo():
    pyo = pytest.importorskip("pyomo.environ")
    import signofrac.pyomo  # noqa: F401

    return pyo


def optima(pyo, m, folder):
    """In process, and through an .nl file."""
    m.write(str(folder / "m.nl"))
    pyo.assert_optimal_termination(pyo.SolverFactory("signofrac").solve(m, timelimit=20))
    return [pyo.value(m.f), sf.read(folder / "m.nl").solve(time_limit=20).objective]


def test_pyomos_default_piecewise_agrees_with_a_grid(pyo, tmp_path):
    grid = np.linspace(0, 6, 60_001)
    for seed in range(4):
        xs, ys = list(range(7)), np.random.default_rng(seed).uniform(1, 5, 7).tolist()
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 6)), pyo.Var()
        m.curve = pyo.Piecewise(m.y, m.x, pw_pts=xs, f_rule=ys, pw_constr_type="EQ")
        m.f = pyo.Objective(expr=m.y + (m.x - 2.7) ** 2)
        best = (np.interp(grid, xs, ys) + (grid - 2.7) ** 2).min()
        assert optima(pyo, m, tmp_path) == pytest.approx([best, best], rel=2e-4)


@pytest.mark.parametrize(("number", "optimum"), [(1, 3), (-1, 5)])
def test_pyomos_suffixes_declare_a_set(pyo, tmp_path, number, optimum):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 1))
    m.f = pyo.Objective(expr=sum(i * m.x[i] for i in m.x), sense=pyo.maximize)
    m.sosno, m.ref = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno.set_value(m.x, number, expand=False)
    for i in m.x:
        m.ref[m.x[i]] = i
    assert optima(pyo, m, tmp_path) == pytest.approx([optimum] * 2)


def test_pyomos_expr_if(pyo, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.f = pyo.Objective(expr=pyo.Expr_if(pyo.inequality(4, m.x, 6), m.x - 3, (m.x - 1) ** 2 + 2))
    assert optima(pyo, m, tmp_path) == pytest.approx([1, 1], rel=2e-4)


def test_disjunctions_and_logic_need_no_transformation(pyo):
    from pyomo.gdp import Disjunct, Disjunction

    m = pyo.ConcreteModel()
    m.x, m.cheap = pyo.Var(bounds=(0, 9)), pyo.BooleanVar()
    m.f = pyo.Objective(expr=(m.x - 5) ** 2 + 1)
    m.low, m.high, m.never = Disjunct(), Disjunct(), Disjunct()
    m.low.cap = pyo.Constraint(expr=m.x <= 3)
    m.high.floor = pyo.Constraint(expr=m.x >= 6)
    m.high.split = Disjunction(expr=[[m.x <= 5], [m.x >= 8]])
    m.never.deactivate()
    m.regime = Disjunction(expr=[m.low, m.high, m.never])
    m.link = pyo.LogicalConstraint(expr=m.cheap.equivalent_to(m.low.indicator_var))
    solver = pyo.SolverFactory("signofrac")
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.x.value, m.low.indicator_var.value, m.cheap.value) == (pytest.approx(3, rel=1e-3), True, True)
    m.rule = pyo.LogicalConstraint(expr=pyo.atmost(0, m.cheap, m.never.indicator_var))
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.x.value, m.high.indicator_var.value, m.cheap.value) == (pytest.approx(8, rel=1e-3), True, False)


def test_in_sympy():
    sympy = pytest.importorskip("sympy")
    from signofrac.sympy import from_sympy

    x = sympy.Symbol("x", real=True)
    box = [x >= -5, x <= 5]
    for cost, rows, optimum in [
        (sympy.Piecewise((1 - x, x < 1), (2 * x - 2, x <= 2), (4 - x, True)), [], -1),
        (sympy.Piecewise((1 - x, x <= 1), (x + 2, True)), [], 0),
        (sympy.interpolating_spline(1, x, [0, 1, 2, 3], [4, 3, 5, 2]), [], 2),  # undefined beyond its ends
        ((x - 2) ** 2, [(x <= 1) | (x >= 4), sympy.Implies(x >= 0, x >= 3)], 4),
    ]:
        result = from_sympy(minimize=cost, subject_to=box + rows).solve(time_limit=20)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3)), cost


def test_in_latex():
    m = sf.Model()
    x, b = m.continuous("x"), m.binary("b")
    assert sf.to_latex(sf.implies(b, (x <= 1) | ~(x >= 3))) == (
        r"b = 1 \implies \left(x \le 1 \;\lor\; \lnot \left(x \ge 3\right)\right)"
    )
    assert sf.to_latex(sf.where(x >= 1, x, 0)) == (
        r"\begin{cases} x & \text{if } x \ge 1 \\ 0 & \text{otherwise} \end{cases}"
    )
    assert sf.to_latex(sf.interp(x, [0, 1], [2, 3])).endswith(r"\left(x; 0 \mapsto 2, 1 \mapsto 3\right)")
    assert sf.to_latex(special_ordered_set(1, [x, b])) == r"\operatorname{SOS1}\left(x, b\right)"
    m.choice("s", ["50%", "oak"])
    assert r"s \in \{\text{50\%}, \text{oak}\}" in sf.to_latex(m)
