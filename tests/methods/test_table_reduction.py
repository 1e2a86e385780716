"""Models that choose rows of tables, against enumeration."""

import itertools
import math

import numpy as np
import pytest

import signofrac
from signofrac import Model, ModelError
from signofrac.methods.tables.columns import tables_of
from signofrac.methods.tables.exchange import exchange_rows
from signofrac.methods.tables.reduction import reduce
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor

COLUMNS = "abc"
# Each term is written once, for expressions and for arrays: `f` is signofrac or NumPy.
TERMS = [
    lambda f, p, q, x: p,
    lambda f, p, q, x: 3 / p,
    lambda f, p, q, x: p * q,
    lambda f, p, q, x: p / q,
    lambda f, p, q, x: p * x,
    lambda f, p, q, x: x / p,
    lambda f, p, q, x: (p - q) * (x - 2),
    lambda f, p, q, x: 4 / (p + q * x),
    lambda f, p, q, x: 1 / (p - q),
    lambda f, p, q, x: (p + x) ** 0.5,
    lambda f, p, q, x: (p - x) ** 2,
    lambda f, p, q, x: (p * x) ** -2.0,
    lambda f, p, q, x: f.log(p + q),
    lambda f, p, q, x: f.exp(-p * x / 8),
    lambda f, p, q, x: f.maximum(p, q * x),
    lambda f, p, q, x: abs(p - q),
    lambda f, p, q, x: f.interp(p + q, [0, 3, 9], [4, 1, 2]),
]


def random_case(seed):
    """Cells are halves, so that the enumeration rounds no zero, and many rows tie."""
    rng = np.random.default_rng(seed)
    members, rows = rng.integers(1, 4), rng.integers(3, 11)
    cells = rng.integers(rng.choice([1, 1, -3]), 12, (rows, 3)) / 2

    def formula():
        size = rng.integers(1, 5)
        picks = zip(
            rng.choice(len(TERMS), size), rng.choice([1, 0.3, -1], size, p=[0.5, 0.3, 0.2]), strict=True
        )
        own = rng.integers(members) if rng.random() < 0.3 else None
        terms = [
            (
                TERMS[k],
                weight,
                [(rng.integers(members) if own is None else own, rng.choice([*COLUMNS])) for _ in "pq"],
            )
            for k, weight in picks
        ]
        return lambda f, s, x: sum(w * term(f, *(s[k][c] for k, c in where), x) for term, w, where in terms)

    return rng, members, cells, [formula() for _ in range(rng.integers(2, 5))]


def records(cells, order):
    return {f"R{k}": dict(zip(COLUMNS, cells[k], strict=True)) for k in order}


@pytest.mark.parametrize("seed", range(100))
def test_random_models_agree_with_enumeration_in_any_order_of_rows(seed):
    rng, members, cells, (objective, *bodies) = random_case(seed)
    grid = np.array([*itertools.product(*[range(len(cells))] * members, [1, 2, 3])])
    chosen = [dict(zip(COLUMNS, cells[grid[:, k]].T, strict=True)) for k in range(members)]
    with np.errstate(all="ignore"):
        cost, *values = (formula(np, chosen, grid[:, -1]) for formula in (objective, *bodies))
    sign, is_feasible, limits = rng.choice([1, -1]), np.isfinite(cost), []
    for value in values:
        sense, levels = rng.choice([1, -1]), np.unique(value[np.isfinite(value)].round(6))
        limit = rng.choice(levels) + 1e-4 if len(levels) else 0.0
        limits.append((sense, limit))
        is_feasible &= np.isfinite(value) & (sense * value <= sense * limit)

    def solved(order):
        m = Model()
        s, x = m.choice("s", records(cells, order), shape=members), m.integer("x", 1, 3)
        (m.minimize if sign > 0 else m.maximize)(objective(signofrac, s, x))
        for body, (sense, limit) in zip(bodies, limits, strict=True):
            m.subject_to(body(signofrac, s, x) <= limit if sense > 0 else body(signofrac, s, x) >= limit)
        result = m.solve(time_limit=20, gap=1e-7)
        return result, [member.at(result.x[member.name]) for member in s if result.x]

    (result, labels), (_, shuffled) = solved(range(len(cells))), solved(rng.permutation(len(cells)))
    assert labels == shuffled
    assert result.status == ("optimal" if is_feasible.any() else "infeasible")
    if is_feasible.any():
        best = (sign * cost[is_feasible]).min()
        assert sign * result.objective == pytest.approx(best, rel=1e-6, abs=1e-9)
        assert sign * result.bound <= best + 1e-12 * (1 + abs(best))


def sections(count, is_realistic):
    """Made up: I-sections of random proportions, or six properties that are unrelated."""
    rng = np.random.default_rng(0)
    h = np.exp(rng.uniform(math.log(8), math.log(100), count))
    b, web, flange = h * rng.uniform([[0.3], [0.015], [0.03]], [[1], [0.04], [0.06]], (3, count))
    area, inertia = 2 * b * flange + h * web, b * flange * h**2 / 2 + web * h**3 / 12
    columns = {"area": area, "inertia": inertia, "modulus": 2 * inertia / h, "weak": flange * b**3 / 6}
    columns |= {"depth": h, "price": area * rng.uniform(0.9, 1.3, count)}
    columns = columns if is_realistic else {name: rng.permutation(cells) for name, cells in columns.items()}
    return columns, {f"S{k}": {name: cells[k] for name, cells in columns.items()} for k in range(count)}


@pytest.mark.parametrize("is_realistic", [True, False])
def test_a_beam_from_a_thousand_sections_takes_few_nodes(is_realistic):
    columns, table = sections(1000, is_realistic)
    m = Model()
    s, span = m.choice("section", table), m.continuous("span", 200, 1200)

    def longest(s):
        load = 0.3 + 7.85e-5 * s["area"]
        by_stress, by_sag = (128 * s["modulus"] / load) ** 0.5, (5376 * s["inertia"] / load) ** (1 / 3)
        return by_stress, by_sag, (500 * s["weak"]) ** 0.5

    m.minimize(s["price"] + 60000 / span)
    m.subject_to(*(span <= limit for limit in longest(s)), 15 * s["depth"] <= span)
    result = m.solve(node_limit=200)
    spans = np.min(longest(columns), axis=0).clip(max=1200)
    costs = np.where(
        spans >= np.maximum(200, 15 * columns["depth"]), columns["price"] + 60000 / spans, np.inf
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(costs.min(), rel=1e-4))


@pytest.mark.parametrize("is_realistic", [True, False])
def test_eight_members_that_share_a_limit_take_few_nodes(is_realistic):
    columns, table = sections(1000, is_realistic)
    moments = np.linspace(3e3, 2e4, 8)
    m = Model()
    s = m.choice("s", table, shape=8)
    m.minimize(sum(s["price"]))
    m.subject_to(moments / s["modulus"] + 300 / s["area"] <= 16)
    m.subject_to(sum(3 * moments / s["inertia"]) + sum(8 / s["area"]) <= 6)
    result = m.solve(node_limit=500)
    front = np.zeros((2, 1))  # the partial sums of price and sag that no other beats, member by member
    for moment in moments:
        fits = moment / columns["modulus"] + 300 / columns["area"] <= 16
        own = np.array([columns["price"], 3 * moment / columns["inertia"] + 8 / columns["area"]])[:, fits]
        front = undominated((front[:, :, None] + undominated(own)[:, None]).reshape(2, -1))
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(front[0, front[1] <= 6][0], rel=1e-4),
    )


def undominated(points):
    points = points[:, np.lexsort(points[::-1])]
    return points[:, points[1] < np.minimum.accumulate(np.r_[np.inf, points[1, :-1]])]


def small(**columns):
    rows = zip(*columns.values(), strict=True)
    return {f"R{k}": dict(zip(columns, row, strict=True)) for k, row in enumerate(rows)}


def test_rows_that_break_a_constraint_or_are_dominated_go():
    m = Model()
    s = m.choice("s", small(price=[5, 4, 3, 1, 4], area=[9, 2, 3, 1, 7], depth=[1, 1, 2, 3, 1]))
    x = m.continuous("x", positive=True)
    m.minimize(s["price"] + 1 / x)
    m.subject_to(s["depth"] <= 2, x / s["area"] <= 1)
    reduced = reduce(problem := Problem.of(m), tables_of(problem), True)
    assert [*reduced.variables[0].to_value.values()] == [2, 4, 0]
    assert [*reduced.constraints] == ["c2"]


@pytest.mark.parametrize("gap", [1e-4, 0])
def test_a_limit_that_is_met_exactly_holds(gap):
    m = Model()
    s, t = m.choice("s", small(a=[1, 3, 4], b=[0.1, 0.2, 0.3]), shape=2)
    m.maximize(1.1 * s["a"] + t["a"])
    m.subject_to(0.1 * s["a"] <= 0.3, 0.1 * s["a"] + 3 * t["b"] <= 0.9)
    result = m.solve(gap=gap)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6.3))


def test_what_only_the_rounding_of_a_column_allows_is_refused():
    m = Model()
    s, t = m.choice("s", small(a=[1e15, 2e15, 3e15], b=[0, 1, 2], price=[3, 2, 1]), shape=2)
    m.minimize(s["price"] + t["price"])
    m.subject_to(s["a"] + s["b"] - t["a"] <= 1, s["a"] - t["a"] >= 0)
    result = m.solve()
    assert (result.status, result.objective) == ("optimal", 4)


def test_a_row_is_not_dominated_by_one_at_which_another_objective_is_undefined():
    m = Model()
    s = m.choice("s", small(price=[1, 2, 3], area=[0, 1, 2]))
    m.minimize(s["price"], name="price")
    m.minimize(1 / s["area"], name="stress")
    assert m.solve(order=["price", "stress"]).objectives == {"price": 2, "stress": 1}


def test_infeasible_unbounded_and_faulty_models():
    m = Model()
    s, x, zero = m.choice("s", small(a=[1, 2, 3])), m.continuous("x", 0), m.parameter("zero", 1)
    m.maximize((s["a"] / 2 - 1) * x)
    assert m.solve().status == "unbounded"
    m.subject_to(0.1 * s["a"] <= 0.2, name="thin")
    assert (m.solve().status, m.solve().objective) == ("optimal", 0)
    m.subject_to(s["a"] + 1 / zero >= 4, name="thick")
    assert "no option of s satisfies thin and thick" in m.solve().reason
    zero.value = 0
    with pytest.raises(ModelError, match="no finite real value"):
        m.solve()
    other = Model()
    other.minimize(s["a"])
    with pytest.raises(ModelError, match="another model"):
        other.solve()


def test_the_exchange_of_rows_finds_a_point_for_members_that_share_a_load():
    m = Model()
    s = m.choice("s", sections(300, False)[1], shape=6)
    stiffness = s["inertia"] / np.linspace(1, 4, 6)
    m.minimize(sum(s["price"]))
    m.subject_to(
        sum(stiffness) >= 2e5, 1e5 * stiffness / sum(stiffness) / s["modulus"] + 300 / s["area"] <= 20
    )
    problem, options = Problem.of(m), Options()
    with np.errstate(all="ignore"):
        exchange_rows(tables_of(problem), incumbent := Incumbent(problem, options), Monitor(options))
    result = m.solve(node_limit=2000)
    assert result.status == "optimal"
    assert result.bound <= incumbent.cost <= 1.25 * result.objective
