"""Each rule of the checker keeps every true point, and each guard refuses a false claim or a bad file."""

import gzip
import itertools
import json
import math
import os
import random
import threading
from contextlib import suppress
from fractions import Fraction

import pytest

import signofrac as sf
from signofrac.functions import PRIMITIVES
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling.expression import Call

flint = pytest.importorskip("flint")
mp = pytest.importorskip("mpmath").mp.clone()
mp.prec = 400

from signofrac.certificate import balls, curves  # noqa: E402
from signofrac.certificate.algebra.box import Box  # noqa: E402
from signofrac.certificate.algebra.signomials import Refused, add_to, product, substituted  # noqa: E402
from signofrac.certificate.checker import Checker  # noqa: E402
from signofrac.certificate.facts import Graph, Join, Product, Row  # noqa: E402
from signofrac.certificate.lines import FORMAT, LONGEST_LINE, VERSION  # noqa: E402

INF = math.inf
NOISE = mp.mpf(2) ** -300  # of the oracle, relative
SEEDS = range(150)


@pytest.fixture(autouse=True)
def precision():
    with flint.ctx.workprec(128):
        yield


@pytest.fixture
def fine_oracle():
    """It tells cosh(5e-324) from 1."""
    with mp.workprec(2600):
        yield


# The oracle, in mpmath. A value is `None` outside the domain.


def real(q):
    return mp.mpf(q.numerator) / q.denominator if isinstance(q, Fraction) else mp.mpf(q)


def raised(x, p):
    return None if (x == 0 and p < 0) or (x < 0 and p % 1) else x ** real(p)


def through_points(curve, x):
    xs, ys, before, after = curve.data
    if not xs[0] < x < xs[-1]:
        return ys[0] + before * (x - xs[0]) if x <= xs[0] else ys[-1] + after * (x - xs[-1])
    k = max(k for k, at in enumerate(xs) if at <= x)
    return ys[k] + (real(ys[k + 1]) - ys[k]) * (x - xs[k]) / (real(xs[k + 1]) - xs[k])


FUNCTIONS = {name: getattr(mp, name) for name in ("exp", "tanh", "atan", "sinh", "cosh", "asinh")} | {
    "log": lambda x: mp.log(x) if x > 0 else None,
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "exprel": lambda x: mp.expm1(x) / x if x else mp.one,
    "max": max,
}


def called(function, *args):
    return FUNCTIONS[function](*args) if isinstance(function, str) else through_points(function, *args)


def outward(value):
    near = float(value)
    return (
        near if near <= value else math.nextafter(near, -INF),
        near if near >= value else math.nextafter(near, INF),
    )


def of_arb(exact):
    return mp.ldexp(*map(int, exact.man_exp()))


def assert_holds(row, values, noise=0):
    if row.constant.is_finite():
        parts = [(row.constant, 1), *((c, values[j]) for j, c in row.terms.items())]
        total = sum(of_arb(c.mid()) * x for c, x in parts)
        slack = sum(
            of_arb(c.rad()) * abs(x) + abs(of_arb(c.mid())) * (NOISE * abs(x) + noise) for c, x in parts
        )
        assert all(sign * total >= -slack for sign in row.signs)
    else:
        assert not any(sign * row.constant < 0 for sign in row.signs)


def assert_inside(box, values, noise=0):
    assert not box.is_empty
    for j, x in enumerate(values):
        slack = NOISE * abs(x) + noise
        assert box.lower[j] - slack <= x <= box.upper[j] + slack
        assert x or j not in box.nonzero
        assert j not in box.integers or abs(x - mp.nint(x)) <= slack


# Random numbers and boxes, with the awkward ones often.


def number(rng):
    sizes = [0.0, 1.0, 0.5, rng.randint(2, 9), rng.random(), rng.uniform(0, 40), 10 ** rng.uniform(-20, 20)]
    sizes += [rng.choice([5e-324, 1e-310, 1e-160, 709.9, 745.2, 2.0**53, 1e160, 1.7e308])]
    return rng.choice([-1.0, 1.0]) * rng.choice(sizes)


def range_about(rng, value):
    lower, upper = outward(value)
    ends = [-INF, INF, 0.0, lower, upper, number(rng), lower - rng.random(), upper + rng.random()]
    ends += [lower * (1 - 1e-15), upper * (1 + 1e-15), lower / 2, upper * 2]
    return rng.choice([a for a in ends if a <= lower]), rng.choice([b for b in ends if b >= upper])


def box_about(rng, values):
    box = Box()
    box.lower, box.upper = map(list, zip(*(range_about(rng, x) for x in values), strict=True))
    box.integers = {j for j, x in enumerate(values) if x == mp.nint(x) and rng.random() < 0.3}
    box.nonzero = {j for j, x in enumerate(values) if x and rng.random() < 0.3}
    return box


def random_polyline(rng):
    xs = sorted({rng.choice([0.0, rng.randint(-3, 3), rng.uniform(-5, 5)]) for _ in range(4)})
    heights = [rng.choice([0.0, 1.0, rng.uniform(-9, 9)]) for _ in range(len(xs) + 2)]
    return Interpolant(xs, heights[2:], *heights[:2])


# One fact at a time.

EXPONENTS = [2.0, 3.0, 4.0, -1.0, -2.0, -3.0, 0.5, 0.25, -0.5, 1.5, 0.1, 1001.0, 2.0**-60]
EXPONENTS += [Fraction(1, 3), Fraction(-7, 3), 1 + Fraction(1, 2**200)]


def random_curve(kind, rng):
    p = rng.choice(EXPONENTS)
    if kind == "power":
        return curves.power(p), lambda x: raised(x, p)
    if kind == "exponential":
        return curves.exponential(p), lambda x: mp.exp(real(p) * x)
    function = random_polyline(rng) if kind == "polyline" else kind
    return curves.named(function), lambda x: called(function, x)


def assert_cuts_hold(rng, graph, box, values):
    for sign in (1, -1):
        points = [float(values[graph.x]), number(rng), *box.range(graph.x)]
        point = rng.choice(list(filter(math.isfinite, points)))
        with suppress(Refused):
            assert_holds(graph.tangent(box, sign, point), values)
        assert_holds(graph.line(sign, flint.arb(number(rng)), point, [box.range(graph.x)]), values)


@pytest.mark.parametrize("kind", ["power", "exponential", "polyline", *sorted(FUNCTIONS.keys() - {"max"})])
def test_a_graph_keeps_its_points(kind, fine_oracle, seeds=SEEDS):
    for rng in map(random.Random, seeds):
        curve, function = random_curve(kind, rng)
        x = real(number(rng)) * rng.choice([1, 1, mp.pi / 4])
        is_steep = kind in ("exp", "exponential", "exprel", "sinh", "cosh")
        if not (is_steep and abs(x) > 1e20) and (z := function(x)) is not None:
            graph, box = Graph(0, curve, 1), box_about(rng, values := [z, x])
            assert_cuts_hold(rng, graph, box, values)
            graph.narrow(box, rng.choices([0, 1], k=3))
            assert_inside(box, values)


def test_a_product_keeps_its_points(seeds=range(600)):
    for rng in map(random.Random, seeds):
        x, y = real(number(rng)), real(number(rng))
        box = box_about(rng, values := [x * y, x, y])
        a, b = (rng.choice([number(rng), *filter(math.isfinite, box.range(j))]) for j in (1, 2))
        assert_holds(Product(0, 1, 2).mccormick(box, rng.choice([1, -1]), a, b), values)
        Product(0, 1, 2).narrow(box, rng.choices([0, 1, 2], k=4))
        assert_inside(box, values)


@pytest.mark.parametrize("is_maximum", [True, False])
def test_a_join_keeps_its_points(is_maximum, seeds=range(300)):
    for rng in map(random.Random, seeds):
        a, b = real(number(rng)), real(number(rng))
        if is_maximum or abs(a - b) < 100:  # further apart, the oracle loses the lesser
            z = max(a, b) + (0 if is_maximum else mp.log1p(mp.exp(-abs(a - b))))
            box = box_about(rng, values := [z, a, b, mp.fsub(b, a, exact=True)])
            graph = Graph(0, curves.RAMP if is_maximum else curves.SOFTPLUS, 3, 1)
            assert_cuts_hold(rng, graph, box, values)
            Join(graph, 1, 2).narrow(box, [0, 1, 2])
            assert_inside(box, values)


def test_a_row_keeps_its_points(seeds=range(400)):
    for rng in map(random.Random, seeds):
        xs = [number(rng) for _ in range(rng.randint(1, 4))]
        cs = [Fraction(number(rng)) / rng.choice([1, 3]) for _ in xs]
        constant = -sum(c * Fraction(x) for c, x in zip(cs, xs, strict=True))
        terms = {j: balls.ball(c) + flint.arb(0, rng.choice([0, 0, 1e-3])) for j, c in enumerate(cs)}
        box = box_about(rng, values := list(map(real, xs)))
        Row(terms, balls.ball(constant)).narrow(box, rng.choices(range(len(xs)), k=4))
        assert_inside(box, values)


def test_a_range_is_rounded_to_the_allowed_values_and_no_further():
    for rng in map(random.Random, SEEDS):
        box, allowed = Box(), range(-3, 4)
        box.lower, box.upper, box.nonzero = [-3.0], [3.0], rng.choice([set(), {0}])
        if rng.random() < 0.5:
            box.integers.add(0)
        else:
            allowed = box.catalogues[0] = (-2.5, 0.0, 0.7, 3.0)
        lower, upper = sorted(rng.choices([-INF, -2.5, -0.1, -0.0, 0.1, 0.7, 1.0, INF], k=2))
        left = [x for x in allowed if lower <= x <= upper and (x or not box.nonzero)]
        box.narrow(0, lower, upper)
        assert box.range(0) == (left[0], left[-1]) and not box.is_empty if left else box.is_empty


def test_the_algebra_of_signomials_is_exact():
    xs = [Fraction(3, 7), Fraction(-5, 2)]

    def value(terms):
        return sum(Fraction(c) * math.prod(xs[j] ** int(a) for j, a in m) for m, c in terms.items())

    def signomial(rng, columns):
        monomials = [tuple((j, a) for j in columns if (a := float(rng.randint(-2, 2)))) for _ in range(3)]
        return {m: number(rng) or 1.0 for m in monomials[: rng.randint(1, 3)]}

    for rng in map(random.Random, SEEDS):
        a, b = signomial(rng, [0, 1]), signomial(rng, [0, 1])
        assert value(product(a, b)) == value(a) * value(b)
        assert value(add_to(dict(a), b, 0.1)) == value(a) + Fraction(0.1) * value(b)
        xs[2:], outer = [value(a)], signomial(rng, [0, 2])
        assert not xs[2] or value(substituted(outer, 2, a)) == value(outer)


def test_balls_are_rounded_outward_and_no_further():
    for rng in map(random.Random, SEEDS):
        q = Fraction(number(rng)) * Fraction(number(rng)) / rng.choice([1, 3])
        lower, upper = balls.down(balls.ball(q)), balls.up(balls.ball(q))
        assert lower <= q <= upper <= math.nextafter(math.nextafter(lower, INF), INF)
    for unknown in (balls.UNKNOWN, flint.arb(0, INF), flint.arb(INF) - INF, flint.arb(INF) * 0):
        assert (balls.down(unknown), balls.up(unknown)) == (-INF, INF)


# Random steps of all kinds, on random models with a known counterexample.


def header(bound, **more):
    return {"format": FORMAT, "version": VERSION, "bound": bound, **more}


def random_variable(rng, model, name):
    kind = rng.choice(["continuous", "continuous", "integer", "choice"])
    x = rng.randint(-2, 5) if kind == "integer" else rng.choice([0.0, 1.0, 2.5, -1.5, rng.uniform(0, 3)])
    if kind == "choice":
        return model.choice(name, [x, x + 0.5, rng.uniform(-3, 6)]), real(x)
    return getattr(model, kind)(name, *range_about(rng, real(x))), real(x)


def random_node(rng, nodes):
    """An expression, and its value or `None`."""
    (a, x), (b, y), c = rng.choice(nodes), rng.choice(nodes), rng.choice([1.0, -1.0, 2.0, 0.375, 0.0])
    p = rng.choice([0, 1, 2, 3, -1, -2, 0.5, -0.5, 1.5, 33, -34])
    name, curve = rng.choice(sorted(FUNCTIONS.keys() - {"max", "exprel"})), random_polyline(rng)
    choices = [
        (a + c * b, x + c * y),
        (a + c, x + c),
        (a - b, x - y),
        (a * b, x * y),
        (a**p, raised(x, p)),
    ] * 2
    choices += [(a / b, x / y if y else None), (2.5**a, 2.5**x), (abs(a), abs(x)), (sf.exp(a), mp.exp(x))]
    choices += [(sf.maximum(a, b), max(x, y)), (sf.minimum(a, b, c), min(x, y, real(c)))]
    choices += [(Call(PRIMITIVES[name], a), called(name, x)), (Call(curve, a), called(curve, x))]
    return rng.choice([*choices, (sf.log1p(a), called("log", 1 + x))])


class Fuzz:
    noise = mp.mpf(2) ** -250  # the values here are moderate, but may cancel

    def __init__(self, seed):
        self.rng, model = (rng := random.Random(seed)), sf.Model()
        nodes = [random_variable(rng, model, name) for name in "xyz"]
        self.values = [x for _, x in nodes]
        while len(nodes) < 9:
            node, x = random_node(rng, nodes)
            # A zero that rounding may have made, or hidden, would be a trap for the oracle.
            if x is not None and (1e-6 < abs(x) < 1e3 or (x == 0 and len(nodes) == 3)):
                nodes.append((node, x))
        sign, (objective, value), bodies = rng.choice([1, -1]), nodes[-1], rng.sample(nodes, 3)
        (model.minimize if sign > 0 else model.maximize)(objective, "f")
        for body, x in bodies:
            lower, upper = range_about(rng, x)
            model.subject_to(sf.between(min(lower, outward(x - self.noise)[0]), body, upper + 1e-12))
        self.checker = Checker(model)
        self.checker.begin(header(float(value) + sign * rng.choice([1e-12, 1.0])))
        self.box, self.facts, self.taken = self.checker.box, self.checker.statements.facts, set()
        self.check()
        read = [self.values[j] for j in (self.box.costs["f"], *self.box.bodies.values())]
        assert all(map(mp.almosteq, read, [sign * value, *(x for _, x in bodies)], [self.noise] * 4))

    def value_of(self, terms):
        return mp.fsum(real(c) * mp.fprod(raised(self.values[j], a) for j, a in m) for m, c in terms.items())

    def check(self):
        box, values = self.box, self.values
        for j in range(len(values), len(box.lower)):
            if j in box.calls:
                value = called(box.calls[j][0], *(values[k] for k in box.calls[j][1:]))
            elif j in box.log_terms:
                value = mp.log(self.value_of(dict([box.log_terms[j]])))
            else:
                value = self.value_of(box.sums[j] if j in box.sums else {box.monomials[j]: 1.0})
            values.append(value)
        assert_inside(box, values, self.noise)

    def take(self, *step):
        count = len(self.facts)
        with suppress(Refused):
            self.checker.take(
                json.loads(json.dumps(step, default=lambda q: f"{q.numerator}/{q.denominator}"))
            )
            self.taken.add(step[0])
        self.check()
        for fact in self.facts[count:]:
            if isinstance(fact, Row):
                assert_holds(fact, self.values, self.noise)
            elif isinstance(graph := getattr(fact, "graph", fact), Graph):
                point = float(self.values[graph.x])
                for sign in (1, -1):
                    with suppress(Refused):
                        assert_holds(graph.tangent(self.box, sign, point), self.values, self.noise)

    def column(self, among=()):
        moderate = [j for j in among or range(len(self.values)) if 1e-9 < abs(self.values[j]) < 1e9]
        return self.rng.choice([*moderate, *moderate, self.rng.randrange(3)])

    def term(self):
        rng, factors = self.rng, {self.column() for _ in range(self.rng.choice([0, 1, 1, 1, 2]))}
        exponents = [1, 1, 1, 1, 2, -1, 3, 0.5, "-1/3"]
        return rng.choice([1, 1, -1, 2, 0.1, "1/3"]), [(j, rng.choice(exponents)) for j in factors]

    def define(self):
        rng, box, z = self.rng, self.box, self.column(self.box.sums)
        terms, inner, w = box.sums.get(z, {}), self.column(box.sums), self.column(box.monomials)
        written, side = [(c, m) for m, c in terms.items()], rng.choice([0.0, *box.range(z)])
        (c, m), (d, n) = [*written, self.term(), self.term()][:2]
        for j, _ in (*m, *n, (z, 1)):
            self.take("log", (1, [(j, 1)]))
        match rng.randrange(9):
            case 0:
                self.take("sum", [self.term() for _ in range(rng.randint(1, 3))])
            case 1:  # a monomial beside its own column
                self.take("sum", [(1, [(w, 1)]), (2, box.monomials.get(w, ()))])
                self.take("state", len(self.values) - 1)
            case 2:
                self.take("monomial", self.term()[1])
            case 3:
                with suppress(Refused):
                    opened = substituted(terms, inner, box.sums.get(inner, {}))
                    forms = [[(c, m) for m, c in opened.items()], [(1, [(z, 1)])], [self.term()]]
                    self.take("restate", z, rng.choice(forms), [inner, z])
            case 4:
                self.take("exprel", self.column(box.calls))
            case 5 if len(written) == 2:
                exponents = {j: Fraction(dict(n).get(j, 0)) - Fraction(dict(m).get(j, 0)) for j, _ in m + n}
                quotient = Fraction(d) / Fraction(c), [pair for pair in exponents.items() if pair[1]]
                for term in (*written, quotient):
                    self.take("log", term)
                self.take("log-sum", z, *written, [z])
                self.take("compare", z, 0, (c, m), (-d, n), [z])
            case 6:
                self.take("equate", (c, m), (1, [(z, 1)]), [z])
                if math.isfinite(side) and side:
                    self.take("compare", z, side, (1, [(z, 1)]), (side, []), [])
            case 7:
                self.take("nonzero", z)
            case 8:
                factors = box.monomials.get(w, ())
                self.take("log", (1, factors))
                for part in (factors[:1], factors[1:]):
                    self.take("monomial", part)
                parts = [box.monomial(part) for part in (factors[:1], factors[1:])]
                for step in (("product", w, *parts), ("power", w), ("exp", w)):
                    self.take(*step)
        self.take("state", rng.randrange(len(self.values)))

    def near(self, j):
        ends = [end for end in self.box.range(j) if abs(end) < 1e100]
        x = float(self.values[j])
        return self.rng.choice([x, x + self.rng.uniform(-1, 1), float(round(x)), 0.0, *ends])

    def entry(self):
        rng = self.rng
        fact, y = self.facts[k := rng.randrange(len(self.facts))], rng.choice([1, -1, 0, rng.uniform(-3, 3)])
        if isinstance(fact, Row):
            return [y, k]
        if isinstance(fact, Product):
            return [y, k, "mccormick", self.near(fact.x), self.near(fact.y)]
        t = self.near(getattr(fact, "graph", fact).x)
        return rng.choice([[y, k, "tangent", t], [y, k, "secant", rng.choice([0, rng.uniform(-3, 3)]), t]])

    def derive(self):
        rng, columns = self.rng, range(len(self.values))
        self.take("narrow", [rng.randrange(len(self.facts)), *rng.sample(columns, len(columns))])
        self.take("inline", rng.randrange(len(self.facts)), rng.choice(columns))
        entries = [self.entry() for _ in range(rng.randint(1, 4))]
        with suppress(Refused):
            held = list(self.checker.sums.total(entries, []).terms)
            pivots = [[rng.randrange(len(entries)), j] for j in rng.sample(held, min(len(held), 2))]
            pivots = pivots[: rng.randrange(3)]
            assert_holds(self.checker.sums.total(entries, pivots), self.values, self.noise)
            self.take("combine", entries, pivots, held)

    def split(self):
        j = self.column()
        below = self.near(j)
        above = below + self.rng.choice([0, 0, 0.25, 0.5, 1, 2])
        with suppress(Refused):
            self.checker.take(["split", j, below, above])
            if self.values[j] > below:
                self.box.is_empty = True
                self.take("leaf")

    def run(self):
        for _ in range(25):
            self.define()
            if self.facts and self.rng.random() < 0.5:
                self.derive()
        for _ in range(10 if self.facts else 0):
            self.split()
            self.derive()
            self.derive()
        return self.taken


def test_random_steps_never_exclude_a_counterexample():
    taken = set().union(*(Fuzz(seed).run() for seed in range(20)))
    definitions = {"sum", "monomial", "log", "exprel", "restate", "nonzero"}
    facts = {"state", "product", "power", "exp", "log-sum", "equate", "compare"}
    assert taken == definitions | facts | {"narrow", "combine", "inline", "leaf"}


def test_only_a_factor_that_cannot_be_zero_is_found_nonzero():
    """The variables are at least zero, so that a grid holds a point with a zero wherever there is one."""
    found = 0
    for a, b, c, side in itertools.product([1, -1], [1, -1], [1, -1], [-1, 0, 1]):
        model = sf.Model()
        x, y, z = (model.continuous(name, 0) for name in "xyz")
        model.subject_to(a * x * z + b * y >= side if c > 0 else a * x * z + b * y <= side)
        checker = Checker(model)
        checker.begin(header(None))
        checker.take(["nonzero", (body := checker.box.bodies["c1"])])
        lower, upper = checker.box.range(body)
        found += len(nonzero := checker.box.nonzero & {0, 1, 2})
        for point in itertools.product([0, 1, 2], repeat=3):
            if lower <= a * point[0] * point[2] + b * point[1] <= upper:
                assert all(point[j] for j in nonzero)
    assert found


@pytest.mark.parametrize("values", [None, [-1, 0.5, 1, 2.5, 4]], ids=["integer", "choice"])
def test_a_secant_leaves_out_only_a_gap(values):
    checker = Checker(least_x("choice", values) if values else least_x("integer", -1, 4))
    checker.begin(header(None))
    checker.box.narrow(0, 0.5)
    for step in (["log", [1, X]], ["monomial", SQUARE], ["power", 3], ["exp", 3]):
        checker.take(step)
    for rng in map(random.Random, SEEDS):
        entry = [rng.choice([1, -1]), rng.randrange(2), "secant", rng.uniform(0, 20), rng.uniform(-1, 3)]
        row = checker.sums.total([entry], [])
        for x in map(real, values[1:] if values else range(1, 5)):
            assert_holds(row, [x, x, mp.log(x), x * x])


def test_goals_keep_each_point_of_greater_satisfaction():
    shapes = {
        "linear": lambda z: z,
        "exponential": lambda z: mp.expm1(z) / mp.expm1(1),
        "hyperbolic": lambda z: (1 + mp.tanh(6 * z - 3) / mp.tanh(3)) / 2,
    }
    for rng in map(random.Random, range(60)):
        model, x, goals, memberships = sf.Model(), rng.uniform(1, 2), {}, []
        variable = model.continuous("x")
        model.minimize(variable, "low")
        model.maximize(variable, "high")
        model.subject_to(variable == (side := rng.uniform(1, 2)), name="soft")
        for name, best, worst, value in (("low", 0, 3, x), ("high", 3, 0, x), ("soft", 0, 1, real(x) - side)):
            shape, importance = rng.choice(list(shapes)), rng.choice([1, rng.uniform(0.7, 1)])
            goals[name] = {"best": best, "worst": worst, "shape": shape, "importance": importance}
            memberships.append(shapes[shape]((abs(real(value)) - worst) / (best - worst)) / importance)
        checker, (lower, upper) = Checker(model), outward(min(memberships))
        checker.begin(header(math.nextafter(lower, 0), goals=goals, point={"x": x}))
        assert_inside(checker.box, [real(x), real(x), -real(x)])
        assert checker.point.objective == pytest.approx((lower, upper), rel=1e-15)


# Written by hand. Column 0 is x, and column 1 is the objective.


def lines(bound, steps, **more):
    return "".join(f"{json.dumps(line)}\n" for line in [header(bound, **more), *steps, ["end"]]).encode()


def least_x(kind="continuous", *bounds):
    model = sf.Model()
    model.minimize(getattr(model, kind)("x", *(bounds or (1, 4))), "f")
    return model


@pytest.fixture
def check(tmp_path):
    def checked(model, data):
        (tmp_path / "proof").write_bytes(data)
        return model.check(tmp_path / "proof")

    return checked


X, ONE, LEAF = [[0, 1]], [1, []], ["leaf"]
SQUARE, ROOT = [[0, 2]], [[0, 0.5]]
ALIASED = [[1, [[2, 1]]], [2, SQUARE]]  # column 2 is x^2, so that this is 3 x^2
FALSE = {
    "a leaf too early": (least_x(), [LEAF], "may still hold"),
    "no leaf": (least_x(), [], "still open"),
    "a dropped leaf": (least_x(), [["split", 0, 0, 0], LEAF], "still open"),
    "a gap between halves": (least_x(), [["split", 0, 0, 5], LEAF, LEAF], "gap"),
    "a skipped integer": (least_x("integer", 1, 1), [["split", 0, 0, 2], LEAF, LEAF], "gap"),
    "a skipped integer that is no float": (
        least_x("integer", 0, INF),
        [["split", 0, 2**53, 2**53 + 2]],
        "gap",
    ),
    "a skipped choice": (least_x("choice", [0.5]), [["split", 0, 0.25, 0.75], LEAF, LEAF], "gap"),
    "a sign from a split": (
        least_x("continuous", -1, 1),
        [["split", 0, -0.5, -0.5], ["sum", []]],
        "only cases",
    ),
    "a sign from the last half": (
        least_x(),
        [["split", 0, 0, 0], LEAF, ["monomial", ROOT]],
        "only cases",
    ),
    "a pole": (least_x("continuous", 0, 1), [["monomial", [[0, -1]]]], "may be zero"),
    "a root of a negative": (least_x("continuous", -1, 1), [["monomial", ROOT]], "may be negative"),
    "a logarithm of zero": (least_x("continuous", -0.0, 1), [["log", [1, X]]], "positive"),
    "a logarithm of a negative multiple": (least_x(), [["log", [1, X]], ["log", [-1, X]]], "positive"),
    "a later column": (least_x(), [["sum", [[1, [[2, 1]]], ONE]]], "no column"),
    "a column from the end": (least_x(), [["state", -1]], "no column"),
    "a false restatement": (least_x(), [["restate", 1, [[1, X], [5e-324, []]], []]], "identity"),
    "a false product": (least_x(), [["monomial", SQUARE], ["product", 2, 0, 1]], "no product"),
    "a false equation": (least_x(), [["log", [1, X]], ["equate", [1, X], [2, X], []]], "identity"),
    "a false log-sum": (least_x(), [["log-sum", 1, [1, X], ONE, [1]]], "identity"),
    "exprel of a logarithm": (least_x(), [["log", [1, X]], ["exprel", 2]], "no exponential"),
    "the power of a sum": (least_x(), [["power", 1]], "not of the kind"),
    "the wrong side of a comparison": (
        least_x(),
        [["log", [1, X]], ["compare", 0, 1, [1, X], ONE, []], ["combine", [[-1, 0]], [], []]],
        "wrong sign",
    ),
    "a comparison without a sign": (
        least_x(),
        [["log", [1, X]], ["compare", 0, 2, [1, X], [2, []], []], ["combine", [[1, 0]], [], []]],
        "wrong sign",
    ),
    "an inlined inequality": (
        least_x(),
        [["log", [1, X]], ["compare", 0, 4, [1, X], [4, []], []], ["inline", 0, 2]],
        "does not define",
    ),
    "a pivot that turns a cut round": (
        least_x(),
        [
            ["monomial", SQUARE],
            ["power", 2],
            ["combine", [[1, 0, "tangent", 1], [1, 0, "tangent", 2]], [[0, 2]], []],
        ],
        "wrong sign",
    ),
    "one entry for two pivots": (
        least_x(),
        [["state", 1], ["combine", [[1, 0]], [[0, 0], [0, 1]], []]],
        "singular",
    ),
    "a monomial beside its own column": (
        least_x(),
        [
            *(["monomial", SQUARE], ["power", 2], ["narrow", [0, 2]], ["sum", ALIASED], ["state", 3]),
            *(["restate", 3, ALIASED[::-1], []], ["state", 3], ["combine", [[-1, 1], [1, 2]], [], []], LEAF),
        ],
        "may still hold",
    ),
    "a vertical tangent": (
        least_x(),
        [
            *(["monomial", ROOT], ["power", 2], ["sum", [[-1, X], [-1, []]]], ["state", 3]),
            *(["narrow", [0, 2], [1, 3]], ["combine", [[-1, 0, "tangent", 0], [1, 1]], [[1, 0]], []], LEAF),
        ],
        "no finite slope",
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_is_refused(name, check):
    model, steps, complaint = FALSE[name]
    verdict = check(model, lines(None, steps))
    assert not verdict and complaint in verdict.reason


TRUE = [["state", 1], ["narrow", [0, 1]], LEAF]


def test_the_bound_may_be_the_optimum_and_no_more(check):
    assert check(least_x(), lines(1, TRUE))
    assert not check(least_x(), lines(math.nextafter(1, 2), TRUE))
    assert "complete before" in check(least_x(), lines(1, [*TRUE, LEAF])).reason


def test_the_goal_of_an_objective_does_not_move_a_constraint_of_that_name(check):
    model = least_x()
    model.constraints["f"] = model.variables["x"] <= 3
    goals = {"f": {"best": -9, "worst": -6, "shape": "linear", "importance": 1}}
    assert not check(model, lines(None, [LEAF], goals=goals))


def test_each_objective_needs_a_goal(check):
    model = least_x()
    model.maximize(model.variables["x"], "g")
    assert "no range" in check(model, lines(1, TRUE)).reason


@pytest.mark.parametrize(
    ("formula", "x", "objective"),
    [
        (lambda x: sf.log(sf.exp(x)), -6000, -6000),
        (lambda x: sf.exp(x) / sf.exp(x - 1), 2000, math.e),
        (lambda x: sf.cbrt(x) + abs(x) + x**3, -8, -506),
        (lambda x: x**0.5, 0, 0),
        (lambda x: x / x, 0, None),
        (lambda x: x**0.5 * x**0.5, -1, None),
        (lambda x: 0 * sf.log(x), 0, None),
    ],
)
def test_the_point_has_a_value_exactly_within_the_domain(formula, x, objective, check):
    model = sf.Model()
    model.minimize(formula(model.continuous("x")))
    found = check(model, lines(0, [], point={"x": x})).point.objective
    assert found is None if objective is None else found == pytest.approx((objective, objective), rel=1e-15)


def test_the_point_shows_its_worst_violation(check):
    point = check(least_x("integer", 1, 4), lines(1, TRUE, point={"x": 2.25})).point
    assert (point.violated, point.violation) == ("x", 0.25)


# Bad files.

GOOD = lines(1, TRUE)
FIRST, PACKED = GOOD[: GOOD.index(b"\n") + 1], gzip.compress(GOOD, mtime=0)


def with_step(text):
    return FIRST + text + b'\n["end"]\n'


UNREADABLE = {
    "empty": (lambda: b"", "line 1: the file is empty"),
    "UTF-16": (lambda: GOOD.decode().encode("utf-16"), "line 1: this is not a certificate"),
    "no end": (lambda: GOOD[:-8], "line 5: the file is cut off"),
    "two proofs": (lambda: GOOD * 2, "line 5: more follows"),
    "more after many blanks": (lambda: GOOD + b" " * 5000 + GOOD, "line 5: more follows"),
    "two bounds": (lambda: GOOD.replace(b'"bound"', b'"bound": 9, "bound"'), "line 1: a key stands twice"),
    "a version that is true": (lambda: lines(1, TRUE, version=True), "line 1: its version is True"),
    "goals in a list": (lambda: lines(1, TRUE, goals=[]), "line 1: goals must be an object"),
    "not a number": (lambda: lines(math.nan, TRUE), "line 1: expected a finite number"),
    "a huge number": (lambda: with_step(b'["split",0,1e999,0]'), "line 2: expected a finite number"),
    "many digits": (lambda: with_step(b'["state",' + b"9" * 10**5 + b"]"), "line 2: this is not JSON"),
    "nested": (lambda: with_step(b"[" * 10**5 + b"]" * 10**5), "line 2: this is not JSON"),
    "not UTF-8": (lambda: with_step(b'["\xff"]'), "line 2: this is not JSON"),
    "a long line": (lambda: with_step(b" " * LONGEST_LINE), "line 2: the line is longer"),
    "a factor twice": (lambda: lines(1, [["monomial", X + X]]), "line 2: a column stands twice"),
    "no step after a split": (lambda: lines(1, [["split", 0, 2, 2], ["?"]]), "line 3: this is no step"),
    "a wrong checksum": (
        lambda: PACKED[:-8] + bytes(4) + PACKED[-4:],
        "line 5: the gzipped data are damaged",
    ),
    "many empty steps": (lambda: gzip.compress(FIRST + (b"[" + b"0," * 20 + b"0]\n") * 10**5), "inflates"),
    "many blanks": (lambda: gzip.compress(FIRST + (b" " * 10**6 + b"[]\n") * 5), "inflates"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_bad_file_is_unreadable(name, check):
    data, complaint = UNREADABLE[name]
    with pytest.raises(sf.ModelError, match=complaint):
        check(least_x(), data())


def test_a_file_cut_anywhere_is_unreadable(check):
    for data in (GOOD.strip(), PACKED):
        for length in range(len(data)):
            with pytest.raises(sf.ModelError, match=r"line \d"):
                check(least_x(), data[:length])


def test_windows_may_have_saved_the_file(check):
    assert check(least_x(), b"\xef\xbb\xbf" + GOOD.replace(b"\n", b"\r\n") + b"\r\n")


def test_a_folder_is_unreadable(tmp_path):
    with pytest.raises(sf.ModelError, match="cannot be read"):
        least_x().check(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[PACKED], daemon=True).start()
    assert least_x().check(pipe)


def test_nesting_that_json_just_reads_gets_a_message(check):
    for depth in range(850, 1000):
        with pytest.raises(sf.ModelError, match="line 2"):
            check(least_x(), with_step(b'["sum",[[1,[[0,' + b"[" * depth + b"]" * depth + b"]]]]]"))


def with_one_part_changed(value, other):
    yield other
    if isinstance(value, list | dict):
        for key in range(len(value)) if isinstance(value, list) else value:
            for changed in with_one_part_changed(value[key], other):
                copy = value.copy()
                copy[key] = changed
                yield copy


@pytest.mark.parametrize("other", [None, True, -1, 10**30, "\x1b[2J\n", [], [[]], {"\x1b": 1}], ids=ascii)
def test_a_wrong_value_anywhere_gets_a_harmless_message(other, check):
    goals = {"f": {"best": 1, "worst": 4, "shape": "linear", "importance": 1}}
    proof = [
        header(0.5, goals=goals, point={"x": 1}),
        *(["monomial", SQUARE], ["power", 2], ["state", 1], ["log", [1, X]], ["restate", 1, [[1, X]], [1]]),
        *(["compare", 0, 1, [1, X], ONE, []], ["inline", 1, 1], ["split", 0, 2, 2], ["narrow", [0, 2]]),
        ["combine", [[1, 0, "tangent", 1], [-1, 0, "secant", 1, 1]], [[0, 2]], [0]],
    ]
    for changed in list(with_one_part_changed(proof, other))[1:]:
        try:
            message = check(least_x(), "\n".join(map(json.dumps, [*changed, ["end"]])).encode()).reason
        except sf.ModelError as error:
            message = str(error)
        assert "line " in message and message.isprintable()


def test_slow_algebra_is_refused(check):
    long = f"{3**4000}/{7**2000}"
    wide = [[1, [[0, k]]] for k in range(1, 141)]
    for steps in (
        [["sum", wide], ["restate", 1, [[1, [[2, 32], [1, k]]] for k in range(1, 99)], [2]]],
        [["sum", [[1, [[0, f"{k}/{3**4000}"]]] for k in range(1, 99)]], ["restate", 1, [[1, [[2, 9]]]], [2]]],
        [["sum", [[long, X], ONE]], ["restate", 1, [[1, [[2, 32]]]], [2]]],
        [["sum", [[long, [[0, k]]] for k in range(1, 50)]], *[["nonzero", 2]] * 1000],
    ):
        reason = check(least_x(), lines(None, steps)).reason
        assert "more work" in reason or "too many" in reason
