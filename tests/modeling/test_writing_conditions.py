"""How conditions are written, printed and checked at a point."""

import math

import numpy as np
import pytest

import signofrac
from signofrac import ModelError, implies, where
from signofrac.modeling.conditions.building import special_ordered_set
from signofrac.modeling.problem import Problem


@pytest.fixture
def names():
    m = signofrac.Model()
    made = {"x": m.continuous("x"), "n": m.integer("n", 0, 9), "b": m.binary("b")}
    return made | {
        "v": m.continuous("v", shape=2),
        "sos": special_ordered_set,
        "math": math,
        **vars(signofrac),
    }


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("(x <= 1) | (x >= 3) | b", "x <= 1 or x >= 3 or b == 1"),
        ("between(1, x, 2) | ~(n == 3)", "(x >= 1 and x <= 2) or not (n == 3)"),
        ("implies(~b, x == 0)", "b == 0 ==> x == 0"),
        ("implies(1 - b, x == 0)", "b == 0 ==> x == 0"),
        ("2 * where(b & (x >= 1), log(x), 0)", "2*(if b == 1 and x >= 1 then log(x) else 0)"),
        ("where(b, x, 1) <= 3", "(if b == 1 then x else 1) <= 3.0"),
        ("((v <= 1) | (x >= 3))[1]", "v[1] <= 1 or x >= 3"),
        ("implies(b, v == [4, 5])[1]", "b == 1 ==> v[1] == 5"),
        ("where(v >= 0, v, [7, 8])[0]", "if v[0] >= 0 then v[0] else 7"),
        ("where(False, 1, x)", "x"),
        ("sos(2, [x, *v])", "sos2(x, v[0], v[1])"),
        ("divmod(n, 4)", "(floor(n/4), n - 4*floor(n/4))"),
    ],
)
def test_text(names, code, text):
    assert repr(eval(code, names)) == text


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("(x <= 1) or (x >= 3)", r"\| \(x >= 3\)"),
        ("1 if b else 2", "signofrac.where"),
        ("x <= 1 | x >= 3", "needs parentheses"),
        ("where(n, 1, 2)", "n is no condition"),
        ("where(x > 0, 1, 2)", r"~\(x >= 1\)"),
        ("5 * (x <= 1)", r"where\(condition, 1, 0\)"),
        ("implies(v <= 1, [b, b, b])", "shapes"),
        ("sos(2, v) | b", "of its own"),
        ("sos(3, v)", "1 or 2"),
        ("[3, 5][n]", "signofrac.interp"),
        ("round(x)", r"floor\(x \+ 0.5\)"),
    ],
)
def test_advice(names, code, advice):
    with pytest.raises(ModelError, match=advice):
        eval(code, names)


def test_each_alternative_has_its_own_tolerance():
    m = signofrac.Model()
    small, large = m.continuous("small"), m.continuous("large")
    m.subject_to((small <= 1e-12) | (large >= 1e9))
    cost = Problem.of(m).cost
    assert cost([1.000000001e-12, 0]) == cost([1, 1e9 - 1]) == 0
    assert cost([1.001e-12, 1e9 - 100]) is None


def test_a_branch_and_a_premise_have_none():
    m = signofrac.Model()
    x, y = m.continuous("x"), m.continuous("y")
    m.subject_to(implies(x >= 1, y <= 0))
    m.minimize(where(x >= 1, 10, 20))
    cost, under = Problem.of(m).cost, np.nextafter(1, 0)
    assert [cost([1, 0]), cost([1, 1]), cost([under, 1])] == [10, None, 20]


def test_units_may_differ_between_alternatives_but_not_between_branches():
    u = pytest.importorskip("pint").get_application_registry()
    m = signofrac.Model()
    size, force = m.continuous("size", 1 * u.mm, 100 * u.mm), m.continuous("force", 0 * u.kN)
    m.subject_to((size <= 2 * u.cm) | (force <= 9000 * u.N), force <= size * 2 * u.kN / u.cm)
    m.maximize(force - where(size >= 2 * u.inch, 3 * u.kN, 500 * u.N))
    assert m.solve().objective == pytest.approx(8.5)
    with pytest.raises(ModelError, match="cannot choose between"):
        where(size >= 5 * u.cm, size, force)
