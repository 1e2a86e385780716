"""Properties of random terms on random boxes: their classes, their transformations and their estimates."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

from signofrac.papers.shirin_nejad.convexification import Convexifier
from signofrac.papers.shirin_nejad.positive_variables import Base, MustSplit, expand
from signofrac.papers.shirin_nejad.power_transformations import Term, candidates, choose_powers
from signofrac.papers.shirin_nejad.sos2.breakpoints import breakpoints
from signofrac.papers.shirin_nejad.sos2.outer_approximation import OuterApproximation
from signofrac.papers.shirin_nejad.sos2.relaxation import Sos2Relaxation
from signofrac.reformulate.program import Program


def term_of(sign, *exponents):
    return Term(sign, tuple((Base(j), a) for j, a in enumerate(exponents) if a))


def random_terms(count, seed):
    """Each with the ends of a positive box."""
    chance = random.Random(seed)
    for _ in range(count):
        scale, size = chance.choice([0.3, 1, 3]), chance.randint(1, 4)
        exponents = [round(chance.uniform(-0.7, 1) * scale, chance.randint(0, 2)) or 1.0 for _ in range(size)]
        lower = np.array([10 ** chance.uniform(-1.5, 1.5) for _ in range(size)])
        upper = lower * [chance.uniform(1.1, 20) for _ in range(size)]
        yield term_of(chance.choice([1.0, -1.0]), *exponents), lower, upper


def least_curvature(sign, exponents, x):
    """The least eigenvalue of the Hessian, as a part of the size of its entries."""
    a = np.array(exponents)
    hessian = sign * np.prod(x**a) * (np.outer(a, a) - np.diag(a)) / np.outer(x, x)
    hessian *= np.outer(x, x) / np.prod(x**a)  # a congruence, which keeps the signs and spares the digits
    return np.linalg.eigvalsh(hessian)[0] / (1 + a @ a)


def value(term, x):
    return term.sign * math.prod(x[base.column] ** a for base, a in term.product)


def estimate(term, powers, grids, x):
    """The transformed term, with each new variable interpolated."""
    new = [np.interp(x[j], grids[j], grids[j] ** p) for j, p in enumerate(powers)]
    return term.sign * np.prod(np.array(new) ** term.transformed(powers))


def test_a_term_is_called_convex_exactly_if_its_hessian_is_positive_semidefinite():
    generator, seen = np.random.default_rng(1), set()
    for term, lower, upper in random_terms(1500, seed=1):
        least = least_curvature(term.sign, [a for _, a in term.product], generator.uniform(lower, upper))
        assert term.condition.is_convex == (least >= -1e-12), term
        seen.add(term.condition)
    assert seen == set(type(term.condition))


def test_a_transformed_term_is_convex_and_equal_to_the_term():
    generator = np.random.default_rng(2)
    for term, lower, upper in random_terms(600, seed=2):
        for powers in candidates(term):
            x = generator.uniform(lower, upper)
            new, exponents = x ** np.array(powers), term.transformed(powers)
            assert least_curvature(term.sign, exponents, new) >= -1e-12, (term, powers)
            assert term.sign * np.prod(new**exponents) == pytest.approx(value(term, x))


def test_the_estimate_never_exceeds_the_term_and_tightens_with_each_breakpoint():
    generator = np.random.default_rng(3)
    for term, lower, upper in random_terms(150, seed=3):
        x = generator.uniform(lower, upper)
        places = np.vstack([lower, upper, generator.uniform(lower, upper, (6, len(x))), x])
        exact = value(term, x)
        for powers in candidates(term):
            estimates = [estimate(term, powers, np.sort(places[:n], axis=0).T, x) for n in range(2, 10)]
            assert all(a <= b + 1e-12 * abs(exact) for a, b in pairwise([*estimates, exact])), (term, powers)
            assert estimates[-1] == pytest.approx(exact)
            assert term.condition.is_convex or estimates[0] < exact


def milp_estimate(sign, monomial, lower, upper, x, segments):
    """The least that the MILP lets the term be at `x`."""
    program = Program([f"x{j}" for j in range(len(x))], list(lower), list(upper), [False] * len(x))
    program.cost = {monomial: sign}
    size = abs(math.prod(x[j] ** a for j, a in monomial))
    given = dict.fromkeys(range(len(x)), segments + 1)
    relaxation = Sos2Relaxation(Convexifier(program), (lower, upper), {}, given, unit=1e-2 * size)
    for j, place in enumerate(x):
        relaxation.milp.add_row(place, {j: 1.0}, place)
    outer = OuterApproximation(relaxation, lambda: None, lambda: math.inf, tolerance=0)
    return outer.solve(lambda: math.inf, 1000, lambda _: None)


@pytest.mark.parametrize("signed", [False, True])
def test_the_milp_underestimates_and_converges(signed):
    generator = np.random.default_rng(4)
    for term, lower, upper in random_terms(8, seed=4):
        monomial = tuple((base.column, a) for base, a in term.product)
        if signed:
            monomial = ((0, 1.0), (1, 1.0)) if len(monomial) > 2 else ((0, float(generator.integers(2, 5))),)
            lower, upper = np.array([lower, upper]) - generator.uniform(0, 1.5) * upper
        x = generator.uniform(lower, upper).tolist()
        exact = term.sign * math.prod(x[j] ** a for j, a in monomial)
        coarse, fine = (
            milp_estimate(term.sign, monomial, lower.tolist(), upper.tolist(), x, n) for n in (2, 16)
        )
        assert coarse - 1e-5 * abs(exact) <= fine <= exact, (term, monomial)
        assert exact - fine <= 0.3 * (exact - coarse) + 1e-5 * abs(exact), (term, monomial)


def test_an_expansion_equals_its_monomial_in_positive_bases():
    generator = np.random.default_rng(5)
    for _ in range(300):
        lower, upper = np.sort(generator.integers(-4, 5, (2, 3)) * 10.0 ** generator.integers(-2, 3), axis=0)
        monomial = tuple(
            (j, float(generator.choice([-2, -1, 1, 2, 3, 4]))) for j in range(generator.integers(1, 4))
        )
        if any(a < 0 and lower[j] <= 0 <= upper[j] for j, a in monomial):
            if not any(a > 0 and lower[j] == upper[j] == 0 for j, a in monomial):
                with pytest.raises(MustSplit):
                    expand(monomial, lower, upper)
            continue
        x, expansion = generator.uniform(lower, upper), expand(monomial, lower, upper)
        parts = [
            c * math.prod(base.at(x[base.column]) ** a for base, a in product) for product, c in expansion
        ]
        exact = math.prod(x[j] ** a for j, a in monomial)
        assert abs(sum(parts) - exact) <= 1e-13 * sum(map(abs, parts))
        for product, _ in expansion:
            assert all(base.ends(lower, upper)[0] > 0 or len(monomial) == 1 for base, _ in product)


def test_few_columns_are_transformed_and_terms_share_transformations():
    # Either factor of the first term could stay; the second has x1 transformed in any case.
    terms = [term_of(1.0, 3, 3), term_of(1.0, 0, 0.5, -1), term_of(1.0, 0, 2, 0, 4)]
    assert list(choose_powers(terms, lambda j: False).values()) == [(1, -2), (-1, 1), (-1, 1)]
    for discrete, powers in ((0, (-2, 1)), (1, (1, -2))):
        assert choose_powers(terms[:1], discrete.__eq__) == {terms[0]: powers}


def test_discrete_columns_have_their_breakpoints_on_their_values():
    sizes = tuple(1.5**k for k in range(30))
    program = Program(["n", "d", "x"], integer=[True, False, False], catalogues={1: sizes})
    assert breakpoints(program, 0, 2, 7) == [2, 3, 4, 5, 6, 7]
    assert breakpoints(program, 0, 1, 1000, [17.3]) == [1, 4, 17, 130, 1000]
    assert {sizes[0], sizes[-1]} < set(breakpoints(program, 1, sizes[0], sizes[-1], [17.3])) < set(sizes)
    assert breakpoints(program, 2, 1, 16) == [1, 2, 4, 8, 16]
