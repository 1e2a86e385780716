"""The check of a point."""

import pytest

import signofrac
from signofrac.modeling.evaluation.feasibility import margins
from signofrac.modeling.evaluation.rounding import variations
from signofrac.modeling.evaluation.values import follow
from signofrac.modeling.expression import steps_of
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.search.incumbent import Incumbent


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e9])
def test_margins_scale_with_the_constraint(unit):
    m = signofrac.Model()
    x = m.continuous("x", 0, 10)
    m.subject_to(unit * x**2 <= unit * 4, name="area")
    m.minimize(x)
    problem = Problem.of(m)
    margin = margins(problem, [1.0])["area"]
    assert (margin.value, margin.side, margin.violation) == pytest.approx(
        (unit, 4 * unit, -3 * unit), rel=1e-12, abs=0
    )
    assert margins(problem, [2 + 1e-9])["area"].holds
    assert not margins(problem, [2 + 1e-6])["area"].holds


def problem_of(constraint):
    """Over a continuous x and y, an integer n and a binary b."""
    m = signofrac.Model()
    x, y = m.continuous("x", 0, 1e12), m.continuous("y", 0, 1e12)
    m.subject_to(constraint(x, y, m.integer("n", 0, 1e12), m.binary("b")))
    m.minimize(x)
    return Problem.of(m)


@pytest.mark.parametrize(
    ("constraint", "point", "holds"),
    [
        (lambda x, y, n, b: x <= 1e10 * (1 - b), (1e-9, 0, 0, 1), False),
        (lambda x, y, n, b: x + 1e10 * b <= 1e10 + 1, (1.000001, 0, 0, 1), False),
        (lambda x, y, n, b: x + 1e10 / 3 * b <= 1e10 / 3, (1e-7, 0, 0, 1), False),
        (lambda x, y, n, b: x + 1e6 * y * b <= 1, (1.000001, 1e6, 0, 0), False),
        (lambda x, y, n, b: n + b <= 1e12, (0, 0, 1e12, 1), False),
        (lambda x, y, n, b: x - y >= 1, (1e9, 1e9, 0, 0), False),
        (lambda x, y, n, b: x * y >= 1e-20, (1e-11, 1e-11, 0, 0), False),
        (lambda x, y, n, b: 0.1 * n <= 0.3, (0, 0, 3, 0), True),
        (lambda x, y, n, b: x**2 == 2, (2**0.5, 0, 0, 0), True),
        (lambda x, y, n, b: 1 / (1 + signofrac.exp(n)) <= 0.5, (0, 0, 1000, 0), True),
        (lambda x, y, n, b: signofrac.log(signofrac.exp(-n)) <= -999, (0, 0, 1000, 0), True),
        (lambda x, y, n, b: 1 / (0.1 * n - 0.3) >= 0, (0, 0, 3, 0), False),
    ],
)
def test_only_rounding_excuses_a_miss(constraint, point, holds):
    assert (problem_of(constraint).cost(point) is not None) == holds


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e9])
def test_a_nearly_feasible_point_is_repaired(unit):
    incumbent = Incumbent(problem_of(lambda x, y, n, b: x * y == 2 * unit**2), Options())
    assert not incumbent.offer([unit, unit, 0, 0])
    assert incumbent.offer([unit, 2.000001 * unit, 0, 0])
    assert incumbent.point[0] * incumbent.point[1] / unit**2 == pytest.approx(2, rel=1e-12)


def test_noise_around_a_root_at_zero_becomes_zero():
    incumbent = Incumbent(problem_of(lambda x, y, n, b: (4 * x + 0.5) / (3.5 * x - 1) == -0.5), Options())
    assert incumbent.offer([1e-14, 0, 0, 0])
    assert incumbent.point == (0, 0, 0, 0)


@pytest.mark.parametrize("divide", [lambda a, b: a / b, lambda a, b: a * b**-1])
def test_a_formula_beside_its_hole_varies_little(divide):
    """Or else it would count as near zero, and get an absolute gap far larger than itself."""
    x = signofrac.Model().continuous("x")
    steps, values = steps_of([divide(1 - signofrac.exp(1 - x), x - 1)]), {id(x): 1 + 1e-9}
    follow(steps, values)
    assert 0 < variations(steps, values, {id(x): 1e-3})[steps[-1][1]] < 0.5
