"""Either-or constraints, implications, `where` and special ordered sets, solved."""

import itertools
import math
import pickle

import numpy as np
import pytest
from random_conditions import faults

import signofrac
from signofrac import between, implies, log, where
from signofrac.modeling.conditions.building import comparison, special_ordered_set
from signofrac.modeling.options import Options
from signofrac.search.monitor import Monitor
from signofrac.solving.jobs import solve_within


def solved(build, x=(None, None), y=(None, None), **options):
    """`build(x, y, n)` gives the objective and then the constraints."""
    m = signofrac.Model()
    objective, *constraints = build(m.continuous("x", *x), m.continuous("y", *y), m.integer("n", 0, 6))
    m.minimize(objective)
    for constraint in constraints:
        m.subject_to(constraint)
    return m.solve(node_limit=500, **options)


@pytest.mark.parametrize(
    ("first", "kind"),
    [(0, {}), (40, {"decades": 9}), (80, {"bounded": False}), (120, {"decades": 12, "bounded": False})],
    ids=["plain", "rescaled", "unbounded", "both"],
)
def test_random_linear_pieces_have_the_infimum_of_a_grid(first, kind):
    for seed in range(first, first + 25):
        found, status = faults(seed, **kind)
        assert (found, status in ("optimal", "infeasible")) == ([], True), seed


@pytest.mark.parametrize(("first", "decades"), [(0, 0), (20, 9)])
def test_random_pieces_with_domains_keep_every_point_of_a_grid(first, decades):
    for seed in range(first, first + 20):
        found, status = faults(seed, curved=True, decades=decades)
        assert (found, status in ("optimal", "infeasible")) == ([], True), seed


WIDE = (-5, 5)
OPTIMA = {
    "free either-or": (lambda x, y, n: [(x - 2.2) ** 2, (x <= 1) | (x >= 3)], {}, 0.64),
    "equalities inside": (lambda x, y, n: [x, ((x - y == 1) & (y >= 2)) | ((x + y >= 9) & (y <= 3))], {}, 3),
    "between inside": (lambda x, y, n: [(x - 3.5) ** 2, between(1, x, 2) | (x == 4)], {}, 0.25),
    "free branches": (lambda x, y, n: [y, y >= where(x >= 0, 2 * x + 1, 3 - x)], {}, 1),
    "integer premise": (lambda x, y, n: [-x - n, implies(~(n == 3), x <= 1)], {"x": (0, 100)}, -103),
    "fifteen decades": (lambda x, y, n: [(x / 1e-6 - 3) ** 2, (x <= 1e-6) | (x >= 1e9)], {"x": (0, 1e12)}, 4),
    "tiny flow": (lambda x, y, n: [n + x, implies(n == 0, x == 0), x >= 1e-7], {"x": (0, 1e12)}, 1),
    "unchosen log": (lambda x, y, n: [where(x >= 1, log(x), x - 1)], {"x": WIDE}, -6),
    "chosen log": (lambda x, y, n: [x / 3 - where(x >= 1, log(x), x - 1)], {"x": WIDE}, 1 - math.log(3)),
    "undefined alternative": (lambda x, y, n: [x, (log(x) >= 1) | (x <= -4)], {"x": WIDE}, -5),
    "undefined consequence": (lambda x, y, n: [x + n, implies(n >= 1, log(x) >= 0)], {"x": WIDE}, -5),
    "undefined part": (lambda x, y, n: [where((x >= 1) & (log(x) <= 1), 0, x)], {"x": WIDE}, -5),
    "unchosen overflow": (lambda x, y, n: [where(x <= 1, signofrac.exp(x), -x)], {"x": (0, 1000)}, -1000),
    "entropy": (lambda x, y, n: [where(x <= 0, 0, x * log(x))], {"x": (-1, 5)}, -1 / math.e),
    "pole of an integer": (lambda x, y, n: [where(n == 3, 7, 1 / (n - 3))], {}, -1),
    "closed end": (lambda x, y, n: [where(x <= 1, 2 - x, 10)], {"x": (0, 5)}, 1),
    "one point": (lambda x, y, n: [where(x == 2, -1, x * x)], {"x": WIDE}, -1),
    "a third": (lambda x, y, n: [where(3 * x == 1, -1, x)], {"x": (0, 3)}, -1),
    "remainder": (lambda x, y, n: [(n - 2.5) ** 2, ~(n == 2), n % 4 == 2], {}, 12.25),
    "strict": (lambda x, y, n: [where(comparison(x, "<", 1), 3, x)], {"x": (0, 5)}, 1),
    # In these, only a tolerance or a rounding would get across the jump.
    "jump on a bound": (lambda x, y, n: [where(x >= 1, 10, 0)], {"x": (1, 5)}, 10),
    "jump on a constraint": (lambda x, y, n: [where(x + y >= 1, 10, 0), 2 * x + 2 * y >= 2], {}, 10),
    "jump at a corner": (lambda x, y, n: [where(x + y >= 1, 10, 0)], {"x": (0.5, 5), "y": (0.5, 5)}, 10),
    "jump at zero": (lambda x, y, n: [where(x >= 0, 10, 0) + x, x == y - 1], {"y": (1, 2)}, 10),
    "jump far away": (lambda x, y, n: [where(x >= 1, 10, 0) + x, x == y - 1e6], {"y": (1e6 + 1, 2e6)}, 11),
    "jump on a curve": (lambda x, y, n: [where(log(x) >= 0, 10, 0)], {"x": (1, 5)}, 10),
    "jump on a domain": (lambda x, y, n: [where(x >= 0, 10, 0) + x**0.5], {"x": WIDE}, 10),
    "two jumps": (lambda x, y, n: [where(x >= 1, 5, 0) + where(x <= 1, 5, 0)], {"x": WIDE}, 5),
    "just short": (lambda x, y, n: [where(x >= 1, 0, 10), x + y <= 0.9999999999], {"y": (0, 5)}, 10),
    "false premise": (lambda x, y, n: [n, implies(x >= 1, n >= 4), x == y + 1], {"y": (0, 5)}, 4),
    "no ray on a boundary": (lambda x, y, n: [where(x + n >= 1, 1, y), n >= 1], {"x": (0, 2)}, 1),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name):
    build, ranges, best = OPTIMA[name]
    result = solved(build, **ranges)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))
    assert result.bound <= best + 1e-7 * abs(best) + 1e-7
    assert "attained" not in (result.reason or "")


@pytest.mark.parametrize(
    ("build", "limit", "end"),
    [
        (lambda x, y, n: [where(x >= 1, 10, 2 - x)], 1, 1),
        (lambda x, y, n: [where(x >= 1, 10, 1 - x)], 0, 1),
        (lambda x, y, n: [where(x <= 0, 10, x)], 0, 0),
        (lambda x, y, n: [x, ~(x <= 2)], 2, 2),
    ],
)
def test_an_open_end_is_approached_and_named(build, limit, end):
    result = solved(build, x=(0, 5))
    assert result.status == "optimal" and result.bound <= limit < result.objective < limit + 1e-6
    assert f"only tends to {limit} as x goes to {end}" in result.reason


def test_infeasible_and_unbounded_are_proven():
    outside = solved(lambda x, y, n: [x, (x <= 1) | (x >= 3)], x=(1.5, 2))
    assert outside.status == "infeasible" and "of the conditions" not in outside.reason
    assert solved(lambda x, y, n: [x, ~(x >= y), x >= y]).status == "infeasible"
    assert solved(lambda x, y, n: [x, (x <= 1) | (x >= 3)]).status == "unbounded"
    assert solved(lambda x, y, n: [where(x >= 1, 0, log(1 - x))], x=(0, 1)).status == "unbounded"


def test_an_equality_that_no_double_meets_is_left_unproven():
    result = solved(lambda x, y, n: [where(x * x == 2, -1, x)], x=(0, 3))
    assert result.status == "unproven" and result.bound <= -1


def test_a_start_across_the_jump_by_its_tolerance_is_not_taken():
    start = {"x": 1 - 1e-12, "y": 0, "n": 0}
    result = solved(lambda x, y, n: [where(x >= 1, 10, 0), x - y >= 1], x=(0, 5), y=(0, 5), start=start)
    assert (result.status, result.objective) == ("optimal", 10)


def test_parameters_choose_branches_at_each_solve():
    m = signofrac.Model()
    x, p = m.continuous("x", -1, 5), m.parameter("p", 0)
    m.minimize(where(x >= 1, -x / p, x) + where(p >= 1, log(p), 2))
    assert m.solve().objective == 1
    p.value = 1
    assert m.solve().objective == -5


def job_shop(seed, size, horizon=None):
    """With the best makespan of all orders on the machines."""
    random = np.random.default_rng(seed)
    times, routes = random.integers(1, 20, (size, size)), [random.permutation(size) for _ in range(size)]
    chains = [((j, a), (j, b)) for j in range(size) for a, b in itertools.pairwise(routes[j])]
    m = signofrac.Model()
    start, end = m.continuous("start", 0, horizon, shape=(size, size)), m.continuous("end", 0, horizon)
    m.minimize(end)
    m.subject_to(start + times <= end, (start[a] + times[a] <= start[b] for a, b in chains))
    for i, j in itertools.combinations(range(size), 2):
        m.subject_to((start[i] + times[i] <= start[j]) | (start[j] + times[j] <= start[i]))

    def makespan(orders):
        queued = [((i, k), (j, k)) for k, order in enumerate(orders) for i, j in itertools.pairwise(order)]
        ends = times.astype(float)
        for _ in range(size * size):
            for a, b in chains + queued:
                ends[b] = max(ends[b], ends[a] + times[b])
        return ends.max() if ends.max() <= times.sum() else math.inf

    return m, lambda: min(map(makespan, itertools.product(itertools.permutations(range(size)), repeat=size)))


@pytest.mark.parametrize("horizon", [200, None])
def test_a_job_shop_agrees_with_enumeration(horizon):
    m, best = job_shop(3, 3, horizon)
    result = m.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(best()))
    assert len(result.x) == 10


def test_pickles_checkpoints_and_workers_keep_the_answer(tmp_path, copying_workers):
    m, _ = job_shop(1, 4, 1e3)
    end = m.variables["end"]
    m.objectives.clear()
    m.minimize(1e9 * end + where(m.variables["start[0,0]"] >= 1, 0, 1e6))
    best = m.solve().objective
    assert m.solve(node_limit=25, checkpoint=tmp_path / "saved").status == "limit"
    monitor = Monitor(Options(workers=2, method="spatial"))
    monitor.workers = pool = copying_workers(2)
    for result in (
        m.solve(checkpoint=tmp_path / "saved"),
        solve_within(m, monitor),
        pickle.loads(pickle.dumps(m)).solve(),
    ):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))
    assert pool.executor.tasks


def test_a_factor_of_a_where_costs_no_more_nodes_than_inside_it():
    def nodes(loss):
        m = signofrac.Model()
        flow, size = m.continuous("flow", 0.002, 0.1, shape=2), m.continuous("size", 0.01, 0.5, shape=2)
        m.subject_to(flow.sum() >= 0.11)
        m.minimize((loss(flow / size * 1.3e4, flow**3 / size**5 * [8e3, 16e3]) + 500 * size).sum())
        result = m.solve(node_limit=500)
        assert result.status == "optimal"
        return result.nodes

    outside = nodes(lambda re, rest: where(re <= 2300, 64 / re, 0.316 / re**0.25) * rest)
    assert outside <= 2 * nodes(lambda re, rest: where(re <= 2300, 64 / re * rest, 0.316 / re**0.25 * rest))


@pytest.mark.parametrize("seed", range(8))
def test_ordered_sets_of_free_members_agree_with_enumeration(seed):
    random, order = np.random.default_rng(seed), 1 + seed % 2
    targets = random.normal(size=3 + seed)
    units = 10.0 ** random.integers(-6, 7, len(targets))
    m = signofrac.Model()
    members = m.continuous("members", shape=len(targets))
    m.subject_to(special_ordered_set(order, members))
    m.minimize(((members / units - targets) ** 2).sum())
    kept = np.convolve(targets**2, np.ones(order), "valid")
    result = m.solve(node_limit=500)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(targets @ targets - max(kept), 1e-4),
    )
    assert list(np.flatnonzero(result[members])) == list(kept.argmax() + np.arange(order))


def test_weights_in_an_ordered_set_follow_their_curve():
    random, xs = np.random.default_rng(5), np.linspace(0, 10, 50)
    curves = 3 * np.sin(np.outer([0.7, 1.9], xs)) + random.normal(0, 0.3, (2, 50))
    m = signofrac.Model()
    weights = m.continuous("weights", 0, shape=(2, 50))
    m.subject_to(weights.sum(axis=1) == 1, (weights @ xs).sum() == 13.1)
    m.subject_to(special_ordered_set(2, row) for row in weights)
    m.minimize((weights * curves).sum())
    first = np.clip([*xs, *(13.1 - xs)], 3.1, 10)
    best = min(np.interp(first, xs, curves[0]) + np.interp(13.1 - first, xs, curves[1]))
    result = m.solve(node_limit=200)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))


def test_a_reason_names_each_of_the_users_variables_once_and_no_switch():
    model = signofrac.Model()
    x = model.continuous("x", 0.5, 2)
    other = model.copy()
    model.minimize((x - 1.5) ** 2 + where(x >= 0.7, (x - 1) / log(x), 5))
    assert model.solve().reason == "no bound holds beside the pole near x = 1; keep x away from it"
    y = other.continuous("y")
    other.minimize(where(y >= 0.7, log(y) - log(y + x) + 1 / y, y**2 + 1))
    assert other.solve().reason == "nothing bounds y; give it bounds"
