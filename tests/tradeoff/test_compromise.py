"""One point of a model with several objectives."""

import itertools
import json
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest
from pytest import approx

import signofrac
from signofrac import Interrupted, Model, ModelError
from signofrac.cli import main
from signofrac.methods import dispatch
from signofrac.tradeoff.criteria import Criterion
from signofrac.tradeoff.fuzzy.crisp import crisp_model
from signofrac.tradeoff.fuzzy.memberships import SHAPES, Goal

PAPER_5_1 = {"f1": (0.010876211, 0.04139956), "f2": (0.013, 0.58)}
PAPER_7_1 = {"f1": (6.9282032, 753.6), "f2": (4.8657616, 604)}


def read(models, name):
    return signofrac.read(next(models.glob(f"*/{name}.mod")))


def line(scale=1.0, shift=0.0):
    """x against 1 - x."""
    m = Model()
    x = m.continuous("x", 0, 1)
    m.minimize(scale * x + shift, name="a")
    m.minimize(1 - x, name="b")
    return m


def corner():
    """y can fall to 0 without harm to a or b, so the first phase alone may leave a dominated point."""
    m = line()
    y = m.continuous("y", 0, 1, start=0.4)
    m.minimize(y, name="c")
    return m


@pytest.mark.parametrize(
    ("name", "given", "ranges", "satisfaction", "point", "objectives"),
    [
        (
            "shirin_nejad_5_1",
            None,
            [0.01096034, 0.03712593, 0.1185467, 0.3197067],
            1,
            [0.2, 5, 3],
            [0.01096034, 0.1185467],
        ),
        ("shirin_nejad_5_1", PAPER_5_1, None, 0.8138506, [0.2, 5, 3], [0.01096034, 0.1185467]),
        ("relaxed", PAPER_5_1, None, 0.8441233, [0.2, 4.4, 3.6], [0.0129758, 0.1013821]),
        ("shirin_nejad_7_1", None, [8, 753.6, 4.8657616, 604], 0.9673082, [5, 4], [32.375, 15.4]),
        ("shirin_nejad_7_1", PAPER_7_1, None, 0.9659197, [5, 4], [32.375, 15.4]),
        (
            "bhati_singh_1",
            None,
            [-0.4856032, -0.6804776, -2.3723236, -4.0608191],
            0.6476474,
            [1.67398, 1],
            [-0.554268, -2.967269],
        ),
        (
            "bhati_singh_2",
            None,
            [1.1904762, 0.3907486, -2.7833333, -7.1969697],
            0.679127,
            [6, 4, 9.98566, 6.01434],
            [0.933865, -4.199549],
        ),
        (
            "disc_brake",
            None,
            [0.1274, 4.44675, 2.0710401, 49.964775],
            0.9119303,
            [76.3612, 96.3612, 3000, 4],
            [0.507804, 6.289028],
        ),
    ],
)
def test_known_compromises(models, name, given, ranges, satisfaction, point, objectives):
    model = read(models, "shirin_nejad_5_1" if name == "relaxed" else name)
    for variable in model.variables.values() if name == "relaxed" else ():
        variable.kind = "continuous"
    result = model.solve(ranges=given)
    assert (result.status, result.reason) == ("optimal", None)
    assert result.objective == approx(satisfaction, abs=2e-6)
    assert satisfaction - 1e-6 <= result.bound <= result.objective * (1 + 1e-4)
    assert result.objective == min(result.memberships.values())
    assert list(result.x.values()) == approx(point, rel=2e-5)
    assert list(result.objectives.values()) == approx(objectives, rel=2e-5)
    assert [*itertools.chain(*result.ranges.values())] == approx(
        ranges or [*itertools.chain(*given.values())], rel=2e-6
    )


def test_the_command_prints_example_7_1(models, capsys):
    assert main(["solve", str(models / "papers" / "shirin_nejad_7_1.mod")]) == 0
    assert "T = 0.967308" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "values"),
    [
        (
            "bhati_singh_1",
            "-2.199808 -2.027292 -1.854776 -1.682260 -1.509745 -1.337229 -1.164713 -0.992197 -0.794431",
        ),
        (
            "bhati_singh_2",
            "-2.465925 -2.148517 -1.831109 -1.513701 -1.196292 -0.840401 -0.483245 -0.086275 0.483491",
        ),
    ],
)
def test_known_weighted_sums(models, name, values):
    model = read(models, name)
    for tenths, value in enumerate(map(float, values.split()), 1):
        result = model.solve(weights={"F1": tenths / 10, "F2": 1 - tenths / 10})
        assert (result.status, result.ranges) == ("optimal", None)
        assert result.objective == approx(value, abs=3e-6)
        assert result.bound >= value - 1e-6


def test_a_named_method_gets_the_plain_weighted_sum_and_nothing_else(monkeypatch):
    problems, solve = [], dispatch.solve
    monkeypatch.setattr(
        dispatch, "solve", lambda p, *rest, **changes: problems.append(p) or solve(p, *rest, **changes)
    )
    model = line()
    assert model.solve(weights={"a": 1, "b": 3}, method="spatial").objective == approx(1)
    (problem,) = problems
    assert problem.constraints == {}
    assert problem.objective.expression.coefficients == [1, 3]


@pytest.mark.parametrize("method", dispatch.METHODS)
def test_every_method_finds_the_compromise_of_two_ratios(method):
    m = Model()
    x = m.continuous("x", 1, 3)
    m.maximize(x / (x + 1))
    m.maximize(1 / x)
    result = m.solve(method=method, gap=1e-2)
    truth = max(min((t - 1) * 2 / (t + 1), 1.5 / t - 0.5) for t in (1 + k / 1000 for k in range(2001)))
    assert result.status in ("optimal", "unproven")
    assert result.objective == approx(truth, rel=2e-2) and result.bound >= truth


def test_mixed_senses():
    m = Model()
    x = m.continuous("x", 1, 3)
    m.minimize(x**2, name="cost")
    m.maximize(x, name="gain")
    result = m.solve()
    assert result[x] == approx(math.sqrt(17) - 2)  # (9 - x^2)/8 = (x - 1)/2
    assert result.ranges == {"cost": approx((1, 9)), "gain": approx((3, 1))}
    assert m.solve(weights={"cost": 1, "gain": 4}).objective == approx(-4)
    assert m.solve(limits={"gain": 2}).objective == approx(4, rel=1e-5)
    assert m.solve(limits={"cost": 4}).objective == approx(2, rel=1e-5)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (1e-3, -50)])
def test_units_do_not_move_the_compromise(scale, shift):
    result = line(scale, shift).solve()
    assert (result.status, result.reason) == ("optimal", None)
    assert result["x"] == approx(0.5, abs=1e-4)
    assert result.bound >= 0.5 - 1e-9
    assert line(scale, shift).solve(payoff=True)["x"] == approx(0.5, abs=1e-4)
    assert [point["x"] for point in line(scale, shift).pareto(3)] == approx([0, 0.5, 1], abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": {"a": 1, "b": 2}},
        {"weights": {"a": 1e6, "b": 2e6, "c": 1e-3}},
        {"order": ["b"]},
        {"limits": {"a": 0.3, "c": 0.9}},
    ],
)
def test_the_point_is_not_dominated(options):
    result = corner().solve(**options)
    assert result.status == "optimal"
    assert result["y"] == approx(0, abs=1e-5)


def test_order_breaks_ties_in_turn():
    m = Model()
    x, y, z = m.continuous("x", 0, 1), m.continuous("y", 0, 1), m.integer("z", 0, 3)
    m.subject_to(x + y + z <= 3.5)
    for variable in (x, y, z):
        m.maximize(variable, name=f"most_{variable.name}")
    result = m.solve(order=["most_z", "most_y", "most_x"])
    assert (result.status, result.objective) == ("optimal", 3)
    assert list(result.x.values()) == approx([0, 0.5, 3], abs=1e-5)
    assert list(m.solve(order=["most_x", "most_y"]).x.values()) == approx([1, 1, 1], abs=1e-5)


def test_an_objective_without_spread_is_reported_and_satisfied():
    m = line()
    y = m.continuous("y", 0, 1)
    m.subject_to(m.variables["x"] + y == 1)
    m.minimize(m.variables["x"] + y - 1, name="flat")
    m.maximize(7, name="seven")
    result = m.solve()
    assert (result.status, result.objective) == ("optimal", approx(0.5, abs=1e-5))
    assert "flat has no spread" in result.reason and "seven has no spread" in result.reason
    assert result.memberships["flat"] == result.memberships["seven"] == 1


@pytest.fixture(params=["unbounded", "unproven"])
def verdict(request, monkeypatch):
    """What the method says of an objective that improves without end: it may fail to establish that."""
    solve = dispatch.solve

    def judged(*arguments, **changes):
        outcome = solve(*arguments, **changes)
        is_endless = outcome.status in ("unbounded", "unproven") and outcome.bound == -math.inf
        return replace(outcome, status=request.param) if is_endless else outcome

    monkeypatch.setattr(dispatch, "solve", judged)
    return request.param


def test_an_objective_without_a_worst_value_takes_it_from_the_payoff_table(verdict):
    m = Model()
    x = m.continuous("x", 1)
    m.minimize(x, name="a")
    m.minimize(abs(x - 3), name="b")
    result = m.solve()
    assert result.status == {"unbounded": "optimal", "unproven": "unproven"}[verdict]
    assert "no finite worst value" in result.reason
    assert result.ranges == {"a": approx((1, 3), abs=1e-4), "b": approx((0, 2), abs=1e-4)}
    assert result[x] == approx(2, abs=1e-4)


def test_an_objective_without_a_best_value_needs_a_range(verdict):
    m = Model()
    x = m.continuous("x", 0)
    m.minimize(x, name="a")
    m.maximize(x, name="b")
    result = m.solve()
    assert result.status == verdict and "no best value" in result.reason
    assert m.solve(ranges={"a": (0, 4), "b": (4, 0)})[x] == approx(2, abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"ranges": {"a": (0, 1), "b": (0, 1)}}, {"weights": {"a": 1}}])
def test_infeasible(options):
    m = line()
    m.subject_to(m.variables["x"] ** 2 >= 2)
    result = m.solve(**options)
    assert (result.status, result.objective, result.bound, result.x) == ("infeasible", None, None, {})


def test_ranges_that_cannot_be_met_give_zero_and_the_nearest_point():
    result = line().solve(ranges={"a": (0, 0.2), "b": (0, 0.2)})
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)
    assert result["x"] == approx(0.5, abs=1e-3)


def test_a_front_of_two_points_has_no_satisfaction():
    m = line()
    m.variables["x"].kind = "binary"
    result = m.solve()
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_point_at_which_an_objective_is_undefined_is_not_feasible():
    m = Model()
    x = m.integer("x", 0, 2)
    m.minimize(x, name="a")
    m.minimize(1 / x, name="b")
    assert m.solve().ranges["a"] == (1, 2)
    assert m.solve(weights={"a": 1})[x] == 1


def test_payoff_ranges(models):
    result = read(models, "disc_brake").solve(payoff=True)
    assert result.status == "optimal"
    assert result.ranges == {
        "mass": approx((0.1274, 2.793), rel=1e-4),
        "time": approx((2.07104, 16.6549), rel=1e-4),
    }
    ideal = read(models, "shirin_nejad_5_1").solve(payoff=True)
    assert (ideal.status, ideal.objective, list(ideal.x.values())) == ("optimal", 1, approx([0.2, 5, 3]))


@pytest.mark.parametrize("shape", SHAPES.values())
def test_a_shape_and_its_inverse_agree(shape):
    levels = [k / 20 for k in range(21)]
    memberships = list(map(shape.membership, levels))
    assert list(map(shape.level, memberships)) == approx(levels, abs=1e-12)
    assert (memberships[0], memberships[-1]) == approx((0, 1))
    assert all(0 < 20 * (b - a) <= shape.steepness + 1e-9 for a, b in itertools.pairwise(memberships))


def test_the_crisp_model_is_the_papers():
    m = line()
    m.continuous("T", 0, 1)
    crisp = crisp_model(m, [Goal(Criterion("a", m.variables["x"]), 1.0, 5.0)])
    assert repr(crisp.constraints["membership of a"]).replace(" ", "") == "x+4*T_<=5.0"


def test_soft_constraints_are_traded_as_zimmermann_and_werners_do():
    m = Model()
    x = m.continuous("x", 0, 10)
    m.maximize(x, name="gain")
    m.subject_to(x <= 4, name="cap")
    result = m.solve(soft={"cap": 2})
    assert result.status == "optimal"
    assert result.ranges == {"gain": approx((6, 4), rel=1e-5)}
    assert result.memberships == approx({"gain": 0.5, "cap": 0.5}, abs=1e-4)
    assert m.solve(soft={"cap": 2}, importance={"cap": 3})[x] == approx(4.5, abs=1e-3)
    assert m.solve(soft={"cap": 2}, membership={"cap": "exponential"})[x] < 4.9
    assert m.solve(soft={"cap": 2}, ranges={"gain": (4, 0)})[x] == approx(4, abs=1e-3)
    assert m.solve().objective == approx(4)


def test_soft_constraints_that_conflict_share_the_harm():
    m = Model()
    x = m.continuous("x")
    m.subject_to(x == 1, name="one")
    m.subject_to(x >= 2, name="two")
    result = m.solve(soft={"one": 1, "two": 3})
    assert (result.status, result[x], result.objective) == (
        "optimal",
        approx(1.25, abs=1e-4),
        approx(0.75, abs=1e-4),
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_compromises_agree_with_enumeration(seed, integer_model):
    draws = random.Random(seed)
    model, costs = integer_model(seed, 2 + seed % 2)
    shapes = {name: draws.choice(list(SHAPES)) for name in model.objectives}
    shapes = dict.fromkeys(shapes, shapes["f1"]) if seed % 3 == 0 else shapes
    weights = [draws.choice([1, 2, 5]) if seed % 4 > 1 else 1 for _ in shapes]
    ends = list(zip(costs.min(axis=0), costs.max(axis=0), strict=True))

    def satisfaction(row):
        goals = zip(row, ends, shapes.values(), weights, strict=True)
        return min(
            SHAPES[s].membership((b - cost) / (b - a)) * max(weights) / w for cost, (a, b), s, w in goals
        )

    truth = max(map(satisfaction, costs))
    options = {"membership": shapes, "importance": dict(zip(shapes, weights, strict=True))}
    result = model.solve(**options)
    assert (result.status, result.objective) == ("optimal", approx(truth, rel=1e-4, abs=1e-6))
    found = [
        value * (1 if model.objectives[name].sense == "min" else -1)
        for name, value in result.objectives.items()
    ]
    assert not ((costs <= found).all(axis=1) & (costs < [value - 1e-7 for value in found]).any(axis=1)).any()
    for changes in ({"node_limit": 3}, {"node_limit": 12}, {"gap": 0.3}):
        rough = model.solve(**options, **changes)
        assert rough.bound >= truth - 1e-9
        assert rough.status != "optimal" or rough.objective >= truth * (1 - changes.get("gap", 1e-4)) - 1e-6


def test_the_limits_span_the_whole_job(models):
    model = read(models, "bhati_singh_2")
    result = model.solve(node_limit=4)
    assert (result.status, result.nodes) == ("limit", 4)
    assert result.bound >= 0.679127
    result = model.solve(time_limit=0)
    assert (result.status, result.reason, result.x) == ("limit", "the time limit was reached", {})


@pytest.mark.parametrize("stage", ["best F2", "worst F1", "satisfaction", "second phase"])
def test_an_interrupt_at_any_stage_keeps_a_point_and_a_valid_bound(models, stage):
    def interrupt(progress):
        if progress.stage == stage:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        read(models, "bhati_singh_1").solve(progress=interrupt)
    result = caught.value.result
    assert result.status == "limit" and "interrupted" in result.reason
    assert result.x and result.bound >= 0.647647
    json.dumps(result.to_dict(), allow_nan=False)
    assert "limit" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": {"aa": (0, 1)}}, "no objective named aa; did you mean a"),
        ({"ranges": {"a": (1, 0)}}, "a is minimised, so its best value must lie below"),
        ({"ranges": {"a": (1, 1)}}, "must lie below"),
        ({"ranges": {"a": (0, math.inf)}}, "a pair of finite numbers"),
        ({"ranges": [(0, 1)]}, "must be a dict"),
        ({"weights": {"a": -1}}, "zero or more"),
        ({"weights": {"a": 0}}, "not all be zero"),
        ({"weights": {"a": 1}, "payoff": True}, "cannot be combined"),
        ({"order": "a"}, "a list"),
        ({"order": ["a", "a"]}, "each once"),
        ({"importance": {"a": 0}}, "above zero"),
        ({"method": "none", "ranges": {"a": (0, 1), "b": (0, 1)}}, "method must be"),
        ({"membership": "cubic"}, "one of linear"),
        ({"soft": {"a": 1}}, "no constraint named a"),
        ({"limits": {"a": 1, "b": 1}}, "leave one free"),
        ({"limits": {"a": 1}, "payoff": True}, "several free objectives"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ModelError, match=message):
        line().solve(**options)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--weight f1=1 --weight f2=3", {"weights": {"f1": 1, "f2": 3}}),
        ("--order f2,f1", {"order": ["f2", "f1"]}),
        ("--limit f2=20", {"limits": {"f2": 20}}),
        ("--payoff --membership hyperbolic", {"payoff": True, "membership": "hyperbolic"}),
        (
            "--membership f1=exponential --importance f2=2",
            {"membership": {"f1": "exponential"}, "importance": {"f2": 2}},
        ),
    ],
)
def test_flags_are_the_options(models, capsys, flags, options):
    path = models / "papers" / "shirin_nejad_7_1.mod"
    assert main(["solve", str(path), "--json", *flags.split()]) == 0
    printed, result = json.loads(capsys.readouterr().out), signofrac.read(path).solve(**options)
    assert (printed["status"], printed["objective"], printed["x"]) == ("optimal", result.objective, result.x)


@pytest.mark.parametrize("least", [1e-2, 1e-6, 1e-12, 1e-20])
def test_a_small_lower_bound_does_not_hide_a_spread(least):
    m = Model()
    x = m.continuous("x", least, 1)
    m.minimize(x, name="cost")
    m.minimize(1 / x, name="delay")
    result = m.solve()
    assert (result.status, result[x] / least**0.5) == ("optimal", approx(1, rel=2e-4))
    assert result.ranges["delay"] == approx((1, 1 / least), rel=1e-4)
    assert ("`payoff`" in (result.reason or "")) == (least < 1e-2)
    front = m.pareto(8)
    assert (front.status, front.complete, len(front)) == ("optimal", False, 8)
    assert [front[0][x] / least, front[-1][x]] == approx([1, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("lower", "width", "cost"),
    [
        (1e9, 1, lambda x: x),
        (0, 1e-7, lambda x: (1 - x) * (1 - 1e-9)),
        (1 - 1e-7, 1e-7, lambda x: x**2),
        (0, 1, lambda x: 1e9 + x),
    ],
)
def test_a_spread_in_the_late_digits_is_a_spread(lower, width, cost):
    m = Model()
    x = m.continuous("x", lower, lower + width)
    m.minimize(cost(x))
    m.maximize(cost(x))
    result = m.solve()
    assert (result.status, result.reason) == ("optimal", None)
    assert result.objective == approx(0.5, rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gap_holds_for_the_shortfall(shape):
    m = Model()
    x, y = m.continuous("x", 0.01, 100), m.continuous("y", 0.01, 100)
    m.minimize((x**2 + y) / (x * y**2 + 1) + x**3 + y**3)
    m.minimize((y + 1) / (x**3 + x * y) + y**-3)
    result = m.solve(membership=shape)
    shortfall = 1 - result.objective
    assert result.status == "optimal" and shortfall < 1e-5 and "T flatters" in result.reason
    assert 0 <= result.bound - result.objective <= 1e-4 * shortfall


def test_two_ratios_with_huge_worst_values(shared_models, tmp_path):
    subprocess.run([sys.executable, shared_models / "families.py", "2", tmp_path, "large"], check=True)
    result = signofrac.read(tmp_path / "fuzzy_k2_n8.mod").solve()
    assert result.status == "optimal" and "`payoff`" in result.reason
    assert list(result.objectives.values()) == approx([1.95344, 2.68714], rel=2e-4)


def test_generous_bounds_leave_no_dominated_point():
    m = line()
    y = m.continuous("y", 0, 1e12, start=0.4)
    m.minimize(y + m.variables["x"], name="c")
    result = m.solve()
    assert (result.status, result[y]) == ("optimal", approx(0, abs=1e-4))


@pytest.mark.parametrize("options", [{"order": ["a", "b"]}, {"order": ["a"]}, {"weights": {"a": 1}}])
@pytest.mark.parametrize("start", [1e-6, 1e6])
def test_a_later_objective_is_proven_to_its_own_value_wherever_it_starts(options, start):
    m = Model()
    x, n = m.continuous("x", 1, 2, start=1), m.integer("n", 1, 9, start=9)
    y = m.continuous("y", 1e-6, 1e6, start=start)
    m.minimize(x, name="a")
    m.minimize(n * y + 30 / (n * y) + (n - 3.3) ** 2, name="b")
    result = m.solve(**options)
    assert (result.status, result["b"]) == ("optimal", approx(2 * 30**0.5 + 0.09, rel=1e-4))


def growth(least, most):
    m = Model()
    x = m.continuous("x", least, most)
    m.minimize(signofrac.exp(x), name="a")
    m.maximize(x, name="b")
    return m


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("least", "most"), [(0, 705), (700, 709.7)])
def test_an_objective_next_to_overflow_is_traded(least, most):
    result = growth(least, most).solve(node_limit=100)
    xs = [most - k / 1000 for k in range(9000)]
    spread = math.exp(most) - math.exp(least)
    best = max(min((math.exp(most) - math.exp(x)) / spread, (x - least) / (most - least)) for x in xs)
    assert best - 0.02 <= result.objective and best <= result.bound


def test_an_objective_that_overflows_asks_for_a_limit():
    with pytest.raises(ModelError, match=r"exp\(x\) overflows at a feasible point"):
        growth(0, 1000).solve()
    assert growth(0, 1000).solve(limits={"a": 1e6})["b"] == approx(math.log(1e6), rel=1e-4)


@pytest.mark.parametrize(("power", "gap"), [(2, 1e-6), (4, 1e-4)])
def test_an_objective_held_at_a_smooth_optimum_does_not_stall_the_next(power, gap):
    m = Model()
    x, y = m.continuous("x", 0.5, 4), m.continuous("y", 0.5, 6)
    m.minimize(2 * x**2 + y**1.6 + 3 / (x * y) if power == 2 else 1 + (x - 1) ** 4 + (y - 2) ** 4, name="a")
    m.maximize(1.5 * x + x**0.3 * y**0.6, name="b")
    result = m.solve(order=["a", "b"], gap=gap, node_limit=500)
    assert result.status == "optimal"
    assert result["a"] == approx(m.solve(weights={"a": 1}, gap=gap, method="spatial")["a"], rel=gap)
