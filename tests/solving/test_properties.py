"""Seeded random models: against brute force, step by step, rewritten, and with an LP solver that lies."""

import math
from random import Random

import numpy as np
import pyscipopt
import pytest
from random_models import disagreement, draw_model, feasible_points

import signofrac
from signofrac.asymptotics.growth import Growth
from signofrac.modeling import expression as ex
from signofrac.modeling.problem import Problem
from signofrac.reformulate.lifting.lift import Forms
from signofrac.reformulate.translate import translate
from signofrac.relax.linear import Relaxation
from signofrac.relax.obbt import Obbt
from signofrac.tighten.presolve import propagated, strengthen

DISCRETE = ("integer", "integer", "binary", "choice")
SETTLED = ("optimal", "infeasible", "unbounded")
FORMS = [Forms(chains=True, logs=False), Forms(chains=False, logs=True), Forms(chains=True, logs=True)]


def test_discrete_models_agree_with_enumeration():
    for seed in range(200):
        model = draw_model(seed, DISCRETE, endless=0)
        assert disagreement(model, model.solve()) is None, seed


def test_no_point_of_a_grid_beats_the_bound():
    settled = 0
    for seed in range(250):
        model = draw_model(seed)
        result = model.solve(node_limit=100)
        assert disagreement(model, result) is None, seed
        settled += result.status in SETTLED
    assert settled > 230


def test_certificates_of_random_models_are_verified_and_true(tmp_path):
    """Seeds 23 and 1971 split at a pole, which leaves one half empty at once."""
    proof, certified = tmp_path / "proof.jsonl", 0
    for seed in [*range(200), 1971]:
        model = draw_model(seed)
        result = model.solve(node_limit=400, certificate=proof)
        assert disagreement(model, result) is None, seed
        if result.certificate:
            verdict = model.check(proof)
            assert verdict.verified and verdict.bound == result.bound, (seed, verdict.reason)
            certified += 1
        else:
            assert "no certificate was written" in result.reason, seed
    assert certified > 165


def assert_inside(box, x, step):
    room = 1e-9 * (1 + np.abs(x))
    assert not box.is_empty and (box.ends[0] <= x + room).all() and (x - room <= box.ends[1]).all(), step


def assert_satisfies(rows, x, step):
    for i in range(rows.count):
        entries = slice(rows.start[i], rows.start[i + 1])
        terms = np.asarray(rows.value[entries]) * x[np.asarray(rows.column[entries])]
        room = 1e-9 * (1 + np.abs(terms).sum())
        assert rows.lower[i] - room <= terms.sum() <= rows.upper[i] + room, step


def follow(model, point, cost, forms, draws):
    """Take the point through presolve and down a random path of the tree, with its cost as the cutoff."""
    program = translate(Problem.of(model))
    strengthen(program)
    box = propagated(program, forms)
    graph, growth, relaxation = box.graph, Growth(program, box), Relaxation(box, lambda: None)
    x, cutoff = np.zeros(graph.size), cost + 1e-8 * (1 + abs(cost))
    relaxation.estimators.extend(point, x)
    assert x[graph.cost] == pytest.approx(cost, rel=1e-8, abs=1e-8)
    assert_inside(box, x, "presolve")
    for _ in range(4):
        for _ in range(3):
            assert graph.least_cost(relaxation.solve()) <= cutoff, "the LP's bound"
            if relaxation.is_solved:
                relaxation.separate(1e-9)
            assert_satisfies(relaxation.rows, x, "envelopes and tangents")
        relaxation.solve()
        saved = relaxation.save()
        if relaxation.is_solved:
            relaxation.proof.narrow_by_reduced_costs(graph.objective_at(cutoff))
            assert_inside(box, x, "reduced costs")
            box.narrow(graph.cost, -math.inf, cutoff)
            Obbt(relaxation).tighten(np.flatnonzero(graph.relaxed).astype(np.int32))
            assert_inside(box, x, "tightening by LP")
        box.narrow(graph.cost, -math.inf, cutoff)
        growth.narrow(lambda: None)
        assert_inside(box, x, "leading terms")
        j = draws.randrange(graph.size)
        reach = draws.choice([1e-6, 0.1, 1, 10]) * (1 + abs(x[j]))
        box.narrow(j, *draws.choice([(x[j] - reach, math.inf), (-math.inf, x[j] + reach)]))
        box.propagate()
        assert_inside(box, x, "propagation")
        relaxation.restore(saved)
        relaxation.estimators.touch(np.clip(point + draws.uniform(-1, 1), *box.ends[:, : len(point)]))


@pytest.mark.parametrize("forms", FORMS, ids=["chains", "twins", "both"])
def test_a_feasible_point_survives_every_step(forms):
    followed = 0
    for seed in range(200):
        model, draws = draw_model(seed), Random(seed)
        points, costs = feasible_points(model, 7)
        for k in {int(costs.argmin()), draws.randrange(len(costs))} if len(costs) else ():
            with np.errstate(all="ignore"):
                follow(model, points[k], costs[k], forms, draws)
            followed += 1
    assert followed > 200


def rewritten(model, draws):
    """The same model with its variables and rows rescaled and reordered, the objective negated, products of
    sums multiplied out, and equalities as two rows."""
    twin, new = signofrac.Model(), {}
    for x in draws.sample(list(model.variables.values()), len(model.variables)):
        if x.kind == "continuous":
            unit = draws.choice([1e-4, 1e4, -1])
            new[id(x)] = unit * twin.continuous(x.name, *sorted(end / unit for end in x.range()))
        else:
            new[id(x)] = twin.choice(x.name, x.values) if x.values else twin.integer(x.name, *x.range())
    problem = Problem.of(model)
    for node in ex.postorder(problem.expressions):
        args = [new[id(arg)] for arg in node.args]
        if isinstance(node, ex.Product) and isinstance(args[0], ex.Sum):
            terms = [args[1], *(term * args[1] for term in args[0].args)]
            new[id(node)] = ex.Sum(terms, [args[0].constant, *args[0].coefficients])
        elif id(node) not in new:
            new[id(node)] = node.with_args(args) if args else node
    (twin.maximize if problem.sign > 0 else twin.minimize)(-new[id(problem.objective.expression)])
    for row, (lower, upper) in reversed([*zip(problem.constraints.values(), problem.sides, strict=True)]):
        factor = draws.choice([1, 8, 1024])
        for sign, side in ((-1, lower), (1, upper)):
            if math.isfinite(side):
                twin.subject_to(sign * factor * new[id(row.body)] <= sign * factor * side)
    return twin


def assert_same(result, other, sign, seed):
    """True if both are settled. If not, neither's point may beat the other's bound."""
    for a, b in ((result, other), (other, result)):
        if a.objective is not None and b.bound is not None:
            sense = sign if a is result else -sign
            assert sense * (a.objective + b.bound) >= -2e-4 * (1 + abs(a.objective)), seed
    if result.status not in SETTLED or other.status not in SETTLED:
        return False
    assert result.status == other.status, seed
    return True


def test_rewriting_does_not_change_the_answer():
    settled = 0
    for seed in range(150):
        model = draw_model(seed)
        result, other = (m.solve(node_limit=100) for m in (model, rewritten(model, Random(seed))))
        settled += assert_same(result, other, Problem.of(model).sign, seed)
    assert settled > 130


def faulty_lp(draws, share):
    class Faulty(pyscipopt.LP):
        fault = None

        def solve(self, dual=True):
            faults = ["fails", "wrong duals", "wrong point", "false ray", "false optimum"]
            self.fault = draws.choice(faults) if draws.random() < share else None
            value = super().solve(dual)
            if self.fault == "fails":
                raise Exception("SCIP: error in LP solver!")
            return value

        def isOptimal(self):
            return self.fault == "false optimum" or (self.fault != "false ray" and super().isOptimal())

        def getPrimal(self):
            is_made_up = self.fault in ("wrong point", "false optimum")
            return self.made_up(self.ncols()) if is_made_up else super().getPrimal()

        def getDual(self):
            if self.fault == "false optimum":
                return self.made_up(self.nrows())
            spread = 0.3 if self.fault == "wrong duals" else 0
            return [y * draws.gauss(1, spread) for y in super().getDual()]

        def getDualRay(self):
            return self.made_up(self.nrows()) if self.fault == "false ray" else super().getDualRay()

        def getBase(self):
            if self.fault == "fails":
                raise Exception("SCIP: error in LP solver!")
            return super().getBase()

        def made_up(self, count):
            return [draws.choice([0.0, 0.0, draws.gauss(0, 1), 1e9, math.nan]) for _ in range(count)]

    return Faulty


@pytest.mark.parametrize("share", [0.3, 1.0])
@pytest.mark.parametrize(
    "name",
    ["design/pressure_vessel", "design/coil_spring", "papers/wang_shen_3", "edge/variable_times_itself"],
)
def test_the_answer_stays_right_when_the_lp_fails_or_lies(name, share, models, reference, monkeypatch):
    monkeypatch.setattr(pyscipopt, "LP", faulty_lp(Random(name), share))
    result, known = (
        signofrac.read(models / f"{name}.mod").solve(node_limit=600),
        reference[name.split("/")[1]],
    )
    sign = 1 if known.sense == "min" else -1
    assert result.status in (("optimal",) if share < 1 else ("optimal", "limit"))
    assert sign * (result.bound - known.objective) <= 1e-6 * abs(known.objective)
    assert result.status == "limit" or result.objective == known.approx


def draw_signomial_program(seed):
    """In positive variables, so that log space serves all of it."""
    draws, model = Random(seed), signofrac.Model()
    variables = [
        draws.choice([model.continuous, model.continuous, model.integer])(
            name, *draws.choice([(0.1, 5), (1, 4)])
        )
        for name in "xyz"
    ]

    def signomial(signs):
        powers = [-2, -1, -0.5, 0, 0.5, 1, 1.3, 2]
        return sum(
            draws.choice(signs)
            * draws.uniform(0.2, 3)
            * math.prod(x ** draws.choice(powers) for x in variables)
            for _ in range(draws.randint(1, 5))
        )

    below = signomial([1]) if draws.random() < 0.5 else 1
    draws.choice([model.minimize, model.maximize])(signomial([1, 1, -1]) / below)
    for _ in range(draws.randint(0, 3)):
        model.subject_to(signomial([1, 1, 1, -1]) <= draws.uniform(1, 8))
    return model


def test_bounds_by_newtons_method_hold(monkeypatch):
    monkeypatch.setattr("signofrac.bounding.steps.FEWEST_CURVES", 1)
    for seed in range(60):
        model = draw_signomial_program(seed)
        result = model.solve(node_limit=500)
        assert disagreement(model, result) is None and result.status in SETTLED, seed
