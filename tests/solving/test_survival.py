"""A feasible point survives every step exactly, amid underflow, overflow and big-Ms.

Its columns are computed in 80 digits with no limit on the exponent, so the box gets no tolerance at all.
"""

import math
from decimal import Context, Decimal, localcontext
from random import Random

import numpy as np
import pytest

import signofrac
from signofrac import exp, log
from signofrac.asymptotics.contraction import must_vanish
from signofrac.asymptotics.growth import Growth
from signofrac.modeling.problem import Problem
from signofrac.reformulate.lifting import graph as kinds
from signofrac.reformulate.lifting.lift import Forms, lift
from signofrac.reformulate.translate import translate
from signofrac.relax.linear import Relaxation
from signofrac.relax.obbt import Obbt
from signofrac.tighten.presolve import CHAINS, propagated, strengthen

FORMS = [CHAINS, Forms(chains=False, logs=True), Forms(chains=True, logs=True)]
DIGITS = Context(prec=80, Emax=10**9, Emin=-(10**9))
OPERATIONS = {
    kinds.PRODUCT: lambda p, x, y: x * y,
    kinds.QUOTIENT: lambda p, x, y: x / y,
    kinds.POWER: lambda p, x: x**p,
    kinds.EXP: lambda p, x: (p * x).exp(),
    kinds.LOG: lambda p, x: x.ln(),
    kinds.MAX: lambda p, _, a, b: max(a, b),
    kinds.LOGSUM: lambda p, _, a, b: max(a, b) + log1p((-abs(a - b)).exp()),
}


def log1p(x):
    return x if x < 1e-40 else (1 + x).ln()


def terms_of(start, columns, values, row, x):
    return [Decimal(values[k]) * x[columns[k]] for k in range(start[row], start[row + 1])]


def exact_columns(graph, point):
    """Each by its first definition."""
    x = [Decimal(value) for value in point] + [Decimal(0)] * (graph.size - len(point))
    known = set()
    for step in graph.order:
        column = graph.row_result[~step] if step < 0 else graph.result[step]
        if column in known or (step >= 0 and graph.kind[step] in (kinds.MONOMIAL, kinds.NORM)):
            continue
        known.add(column)
        if step < 0:
            terms = terms_of(graph.row_start, graph.row_column, graph.row_value, ~step, x)
            x[column] = sum(terms[:-1]) - Decimal(graph.row_lower[~step])
        else:
            first, last = graph.arg_start[step], graph.arg_start[step + 1]
            args = (x[j] for j in graph.arg[first:last])
            if (kind := graph.kind[step]) in OPERATIONS:
                x[column] = OPERATIONS[kind](Decimal(graph.exponent[first]), *args)
            else:
                is_perspective = kind == kinds.PERSPECTIVE
                x[column] = (
                    graph.perspective_of(step) if is_perspective else graph.function_of(kind)
                ).precise(*args)
    return x


def just_over(value):
    return float(value + abs(value) / 10**12) + 1e-320


def draw_case(draws):
    """A model, and a point at which its constraints hold with next to no room."""
    model, top = signofrac.Model(), draws.choice([14, 74, 745, 1100])
    n, b = model.integer("n", 1, top), model.binary("b")
    q = model.choice("q", [0.02, 0.025, 0.028, 0.5])
    point = [draws.choice([top, top - 1, top // 2]), draws.choice([0, 1]), draws.choice(q.values)]
    for name in "xy":
        point.append(draws.uniform(1, 3) * 10.0 ** draws.choice([-310, -160, -50, -9, 0, 0, 12, 80]))
        lower, upper = draws.choice([0, 1e-3, 0.9, 1]), draws.choice([1, 1.1, 1e6, 1e60, math.inf])
        model.continuous(name, lower * point[-1], upper * point[-1])
    x, y = model.variables["x"], model.variables["y"]
    rate, big = draws.choice([30, 710, 740, 745, 760]) / top, 10.0 ** draws.randint(6, 18)
    terms = [
        *(x, y, n, x * y, x / y, x**2, y**-2, x**0.02, (x * y) ** 0.5, x**3 * y**-1.5, x / (x + y)),
        *(exp(-rate * n), 0.5**n, q**200, q**-200 * x, n * q * exp(-rate * n), log(x), log(x + y)),
        *(1 / (1 + exp(rate * n)), n / (1 + exp(-rate * n)), log(1 + exp(rate * n))),
        *(x - big * b, y - big * (1 - b), n + 0.1 - big * (1 - b), big * b * x, abs(x - y)),
    ]

    def draw_body():
        """With its value, which is one that floats can hold."""
        while True:
            probe = signofrac.Model()
            probe.variables = model.variables
            parts = draws.sample(terms, draws.randint(1, 3))
            probe.minimize(body := sum(draws.choice([-1, 1, 1, 0.3, 1e-12, -1e9]) * part for part in parts))
            graph = lift(translate(Problem.of(probe)), CHAINS)
            if abs(value := exact_columns(graph, point)[graph.cost]) < 1e290:
                return body, value

    model.minimize(draw_body()[0])
    for _ in range(draws.randint(1, 3)):
        body, value = draw_body()
        model.subject_to(body <= just_over(value) if draws.random() < 0.5 else body >= -just_over(-value))
    return model, point


def draw_formulas(draws):
    """The same for what is rewritten: holes, perspectives, norms and hollow sections, beside their holes."""
    model, point = signofrac.Model(), [draws.randint(1, 9), draws.choice([0, 1]), 0.5]
    n = model.integer("n", 1, 400)
    b, q = model.binary("b"), model.choice("q", [0.02, 0.5])
    beside = 1 + draws.choice([-1, 1]) * 10.0 ** draws.choice([-14, -9, -4, -1])
    point += [first := draws.choice([beside, beside, 1e-9, 3.0, 40.0]), draws.choice([first * beside, 0.7])]
    for name, value in zip("xy", point[3:], strict=True):
        lower, upper = draws.choice([1e-9, 0.1, 0.9, 1]), draws.choice([1, 1.1, 10, 1e6, math.inf])
        model.continuous(name, lower * value, upper * value * (1 + 1e-15))
    x, y = model.variables["x"], model.variables["y"]
    terms = [
        *((x - y) / log(x / y), (x - 1) / log(x), (1 - exp(-x * y)) / x, (x**n - 1) / (x - 1)),
        *((x**6.5 - 1) / (x - 1), (exp(-x) + x - 1) / x**2, signofrac.tanh(x * y) / x),
        *(signofrac.log_mean(x * b, y), signofrac.xlogx(b * y), x * log(x / (x + y)), y * exp(-x / y)),
        *(signofrac.sqrt(x**2 - x * y + y**2 + n * n + q * q + b * b + 1), (x + y) ** 3 - x**3),
        (x**2 + 4) ** -0.5,
    ]
    return with_rows(model, point, terms, draws)


def with_rows(model, point, terms, draws):
    for k in range(draws.randint(2, 3)):
        body = sum(draws.choice([-1, 1, 0.3]) * part for part in draws.sample(terms, draws.randint(1, 2)))
        probe = signofrac.Model()
        probe.variables = model.variables
        probe.minimize(body)
        graph = lift(translate(Problem.of(probe)), CHAINS)
        value = exact_columns(graph, point)[graph.cost]
        if not k:
            model.minimize(body)
        else:
            model.subject_to(body <= just_over(value) if draws.random() < 0.5 else body >= -just_over(-value))
    return model, point


def draw_functions(draws):
    """The same for waves, steps and curves, near their roots, poles, jumps and breakpoints."""
    model, point = signofrac.Model(), [draws.randint(-9, 9), draws.choice([0, 1]), 0.5]
    n, _, q = model.integer("n", -12, 40), model.binary("b"), model.choice("q", [0.02, 0.5])
    for name in "xy":
        point.append(x := draws.choice([2**-30, 0.7, 1.0, 3 - 1e-5, 3.0, math.pi, 1.57, -4.2, 1e6 + 0.3]))
        lower, upper = (draws.choice([0, 1e-6, 0.5, 2]) for _ in range(2))
        model.continuous(name, x - lower, x + upper)
    x, y = model.variables["x"], model.variables["y"]
    model.subject_to(x + y + n <= 1e7)  # or presolve could keep another period, with a twin of the point
    xs, ys = [-5, 0, 2**-30, 1, 2.875, 3, 8], [draws.choice([-2, 0, 0.25, 1e6]) for _ in range(7)]
    terms = [
        *(np.sin(x), np.cos(x - y), np.sin(x * y) * np.cos(n), np.tan(x / 4), np.tan(y), np.arctan(x * n)),
        *(np.arcsin(np.sin(y) * q), np.arccos(q * np.cos(x)), np.cbrt(x - y), np.log1p(x * x), np.arcsinh(y)),
        *(
            np.floor(x),
            np.ceil(y) * x,
            np.floor(x + 2 * y),
            np.ceil(n / 4),
            np.floor(n / 3 + 0.5),
            np.ceil(q * n),
        ),
        *(signofrac.interp(x, xs, ys), signofrac.interp(n, xs, ys) * y, signofrac.interp(x - y, xs, ys)),
    ]
    return with_rows(model, point, terms, draws)


def follow(model, point, forms, draws):
    """Through presolve and down a random path of the tree, with the point's cost as the cutoff."""
    program = translate(Problem.of(model))
    strengthen(program)
    box = propagated(program, forms)
    graph, growth, relaxation = box.graph, Growth(program, box), Relaxation(box, lambda: None)
    x, rows = exact_columns(graph, point), relaxation.rows
    cutoff = just_over(x[graph.cost])

    def assert_inside(step):
        assert not box.is_empty, step
        for (lower, upper), value in zip(box.ends.T.tolist(), x, strict=True):
            assert Decimal(lower) <= value <= Decimal(upper), step

    def assert_satisfied():
        for i in range(rows.count):
            terms = terms_of(rows.start, rows.column, rows.value, i, x)
            room = Decimal(3 * 2.0**-52) * sum(map(abs, terms))  # what the safe bound keeps spare
            assert Decimal(rows.lower[i]) - room <= sum(terms) <= Decimal(rows.upper[i]) + room, "cuts"

    assert_inside("presolve")
    for _ in range(3):
        for _ in range(2):
            assert graph.least_cost(relaxation.solve()) <= cutoff, "the LP's bound"
            if relaxation.is_solved:
                relaxation.separate(1e-9)
        assert_satisfied()
        relaxation.solve()
        saved = relaxation.save()
        if relaxation.is_solved:
            relaxation.proof.narrow_by_reduced_costs(graph.objective_at(cutoff))
            assert_inside("reduced costs")
            box.narrow(graph.cost, -math.inf, cutoff)
            Obbt(relaxation).tighten(np.flatnonzero(graph.relaxed).astype(np.int32))
            assert_inside("OBBT")
        box.narrow(graph.cost, -math.inf, cutoff)
        growth.narrow(lambda: None)
        assert_inside("leading terms")
        j = draws.randrange(graph.size)
        if abs(x[j]) < 1e290:
            box.narrow(j, *draws.choice([(-just_over(-x[j]), math.inf), (-math.inf, just_over(x[j]))]))
        box.propagate()
        assert_inside("FBBT")
        relaxation.restore(saved)
        relaxation.estimators.touch(np.array(point, dtype=float))
    assert not must_vanish(box, draws.choice([3, 4]))


@pytest.mark.parametrize("forms", FORMS, ids=["chains", "logarithms", "both"])
@pytest.mark.parametrize(
    ("draw", "seeds"),
    [(draw_case, 80), (draw_formulas, 50), (draw_functions, 40)],
    ids=["extremes", "formulas", "functions"],
)
def test_a_feasible_point_survives(draw, seeds, forms):
    for seed in range(seeds):
        draws = Random(seed)
        with localcontext(DIGITS), np.errstate(all="ignore"):
            try:
                follow(*draw(draws), forms, draws)
            except Exception as error:
                error.add_note(f"seed {seed}")
                raise
