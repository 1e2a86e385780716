import pytest

import signofrac as sf


def variables():
    m = sf.Model()
    r, w = m.continuous("r", 0.5, 0.99), m.continuous("w", -1, 2)
    return m, r, w, m.continuous("p", positive=True), m.continuous("y", -2, 3)


@pytest.mark.parametrize(
    "base",
    [
        "r",
        "1 - r",
        "p",
        "p / r",
        "1 + w**2",
        "sf.exp(w)",
        "2**w",
        "abs(w) + p",
        "sf.maximum(w, r)",
        "p**-0.5",
    ],
)
def test_a_base_that_the_bounds_keep_positive_takes_any_exponent(base):
    m, r, w, p, y = variables()
    m.minimize(eval(base) ** y)
    m.subject_to(r == 0.75, w == -0.5, p == 4, y == 1.5)
    expected = eval(base, {"r": 0.75, "w": -0.5, "p": 4.0, "sf": sf}) ** 1.5
    assert m.solve().objective == pytest.approx(expected)


@pytest.mark.parametrize("base", ["w", "r - 0.5", "w**2", "1 / w", "abs(w)", "p - r", "sf.log(r)", "0 * p"])
def test_any_other_base_is_refused(base):
    _, r, w, p, y = variables()  # noqa: RUF059
    with pytest.raises(sf.ModelError, match="bounds keep above zero"):
        eval(base) ** y
