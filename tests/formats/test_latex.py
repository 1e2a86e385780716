import re

import pytest

import signofrac as sf

m = sf.Model()
x, y = m.continuous("x1"), m.continuous("y")


@pytest.mark.parametrize(
    ("item", "text"),
    [
        ((x + 1) / (2 * y), r"\frac{x_{1} + 1}{2 \, y}"),
        (y - (x - y) * y, r"y - \left(x_{1} - y\right) \, y"),
        (y * -x, r"y \, \left(-x_{1}\right)"),
        (3 * 2**y, r"3 \cdot 2^{y}"),
        (2 * (1 / y), r"2 \cdot \frac{1}{y}"),
        ((y**2) ** -1.5, r"\left(y^{2}\right)^{-1.5}"),
        (1e-7**y, r"\left(10^{-7}\right)^{y}"),
        (2.5e20 * sf.sqrt(abs(y)), r"2.5 \cdot 10^{20} \, \sqrt{\left|y\right|}"),
        (sf.maximum(sf.log(y), 1), r"\max\left(\log\left(y\right), 1\right)"),
        (y / y == 1, r"\frac{y}{y} = 1"),
        (y >= 0, r"y \ge 0"),
        (sf.between(-1, y, 1), r"-1 \le y \le 1"),
    ],
)
def test_expressions_and_rows(item, text):
    assert sf.to_latex(item) == text


def test_names_stay_text():
    name = sf.to_latex(sf.Model().continuous("a_b^2 \\alpha {50%}\n$#&~"))
    assert name == r"\text{a\_b\textasciicircum{}2 \textbackslash{}alpha \{50\%\} \$\#\&\textasciitilde{}}"


def test_a_model():
    model = sf.Model()
    n, d, b = model.integer("n", 1, 5), model.choice("d", [0.5, 2]), model.binary("b")
    model.maximize(n * d, name="net_gain")
    model.subject_to(n + b <= model.parameter("cap", 4), name="fit")
    assert sf.to_latex(model).splitlines() == [
        r"\begin{aligned}",
        r"\text{maximize} \quad & n \, d && \text{(net\_gain)} \\",
        r"\text{subject to} \quad & n + b \le \text{cap} && \text{(fit)} \\",
        r"\text{where} \quad & 1 \le n \le 5, \quad n \in \mathbb{Z} \\",
        r"& d \in \{0.5, 2\} \\",
        r"& b \in \{0, 1\} \\",
        r"& \text{cap} = 4",
        r"\end{aligned}",
    ]


def test_what_is_shared_is_set_once():
    model = sf.Model()
    term = model.continuous("x", 1, 2)
    for _ in range(40):
        term = sf.sqrt(term * term + term)
    model.minimize(term)
    for item in (term, term <= 3, model):
        text = sf.to_latex(item)
        assert len(text) < 10_000
        assert r"\text{where} \quad & \xi_{1} = \sqrt{" in text
        assert set(re.findall(r"\\xi_{\d+}", text)) == set(re.findall(r"(\\xi_{\d+}) =", text))
