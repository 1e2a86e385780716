"""Mehrotra's (1992) interior-point steps on a `Smooth` relaxation. They only propose; `Smooth.bound` proves.

Tangents close in on an optimum in many dimensions by hundreds of pivots, where Newton's method takes a few
steps. The steps stop as soon as the bound reaches the cutoff, or is known well enough to branch on.

Each condition c_i(y) <= 0 has a slack s_i and a multiplier m_i. With g_i its gradient, r_i = c_i + s_i,
t_i the value wanted for s_i * m_i, and f the objective, a step solves

    (Hessian of L + sum of m_i / s_i * g_i g_i') dy = -gradient of f - sum of g_i * (t_i + m_i r_i) / s_i.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native import work
    from signofrac.native.cholesky import Cholesky
    from signofrac.native.floats import INF, Doubles, Ints, is_finite
    from signofrac.relax.smooth.relaxation import Smooth

MOST_STEPS = 60
LONGEST_STEP = 2.0  # in any logarithm
DOUBT = 0.01  # of the distance to the cutoff: how far the bound may be from the relaxation's optimum
OF_WIDTH = 0.04  # the same for a bound on a column, as a share of its range
GIVE = 1e-9  # conditions are eased by this, so that two opposite ones leave an interior
TO_BOUNDARY = 0.99  # the share of the way to zero that a slack or a multiplier may go in one step
LEAST_CENTRING = 0.003  # the share of the mean of s_i * m_i that a step aims to keep
LOCAL_CENTRING = 0.05  # the same in a local solve, whose tangents move
HOPELESS = 0.1  # of the objective's slope: a local solve ends when its bound is so far over the ceiling
FIXED = 1e-10  # a leaf with a narrower range takes no steps
# How near a start may lie to a bound, as a share of the range, and to a condition, in its units.
WARM_MARGIN, COLD_MARGIN = 0.02, 0.5
POINT_DOUBT, POINT_VIOLATION, BOUND_VIOLATION = 1e-7, 1e-8, 1e-3  # for a point, and for a bound alone


class Barrier:
    def __init__(self, smooth: Smooth, check: Any) -> None:
        self.smooth, self.check = smooth, check
        leaves, conditions = smooth.leaves, smooth.conditions
        self.state: Any = np.zeros(leaves + conditions)
        self.y: Doubles = self.state[:leaves]
        self.multiplier: Doubles = self.state[leaves:]
        self.slack: Doubles = np.zeros(conditions)
        self.unit: Doubles = np.zeros(conditions)  # a condition's steepest slope; zero if it is left out
        self.residual: Doubles = np.zeros(conditions)
        self.target: Doubles = np.zeros(conditions)
        self.slack_step: Doubles = np.zeros(conditions)
        self.multiplier_step: Doubles = np.zeros(conditions)
        self.place: Ints = np.zeros(leaves, dtype=np.int32)  # among the leaves that are not fixed, or -1
        self.step: Doubles = np.zeros(leaves)
        self.packed: Doubles = np.zeros(leaves)
        self.packed_place: Ints = np.zeros(leaves, dtype=np.int32)
        self.matrix = Cholesky(leaves, int(np.sum(smooth.is_long)))
        self.free: int = 0
        self.active: int = 0
        self.is_solved = False
        self.last_bound = -INF
        self.enough = 0.0  # a doubt that will do, whatever the distance to the ceiling
        self.centring, self.doubt, self.worst = LEAST_CENTRING, INF, INF
        self.work = 0.0

    def solve(self, start: Any, ceiling: float, gap: float) -> float:
        """A bound on the objective. `start` is None, or a `state` whose value lay `gap` under `ceiling`."""
        smooth = self.smooth
        self.is_solved = False
        if not smooth.draw():
            return -INF
        smooth.aim_at(smooth.own_objective, smooth.graph.objective_sign, INF)
        self._begin(start, gap)
        self.enough = 0.0
        return self._iterate(ceiling)

    def solve_for(
        self, term: cython.int, sign: float, start: Any, cutoff: float, ceiling: float, width: float
    ) -> float:
        """The same for `sign` times another term, with a range of `width`, at points under `cutoff`."""
        self.is_solved = False
        if not self.smooth.draw():
            return -INF
        self.smooth.aim_at(term, sign, cutoff)
        self._begin(start, width)
        self.enough = OF_WIDTH * width
        return self._iterate(ceiling)

    def solve_locally(self, start: Any, ceiling: float, is_last: bool) -> bool:
        """Whether it reaches a local optimum under `ceiling`: to a few digits, or with `is_last` to many."""
        smooth = self.smooth
        smooth.is_local, self.centring = True, LOCAL_CENTRING
        if not smooth.draw():
            return False
        smooth.aim_at(smooth.own_objective, smooth.graph.objective_sign, INF)
        self._begin(start, 0.0)
        for _ in range(MOST_STEPS):
            self.last_bound = smooth.bound(self.multiplier)
            self._has_converged(ceiling)
            objective = smooth.objective_sign * smooth.value[smooth.objective]
            size = self._steepest(smooth.objective) + 1e-3 * abs(objective)
            if self.last_bound > min(ceiling, objective + 1e3 * size) + HOPELESS * size:
                return False
            if self.doubt <= (1e-6 if is_last else 1e-2) * size and self.worst <= (GIVE if is_last else 1e-3):
                return objective < ceiling
            self.check()
            if not self._advance():
                return is_last and self.worst <= GIVE and objective < ceiling
            smooth.evaluate(self.y)
        return self.worst <= (GIVE if is_last else BOUND_VIOLATION) and objective < ceiling

    def _iterate(self, ceiling: float) -> float:
        smooth, best = self.smooth, -INF
        for _ in range(MOST_STEPS):
            self.last_bound = smooth.bound(self.multiplier)
            best = max(best, self.last_bound)
            if best >= ceiling or self._has_converged(ceiling):
                self.is_solved = True
                break
            self.check()
            if not self._advance():
                break
            smooth.evaluate(self.y)
        return best

    def _begin(self, start: Any, gap: float) -> None:
        smooth = self.smooth
        is_warm = start is not None
        self.state[:] = start if is_warm else 0.0
        share = WARM_MARGIN if is_warm else COLD_MARGIN
        self.free, self.active = 0, 0
        for rank in range(smooth.leaves):
            k = smooth.order[rank]
            lower, upper = smooth.lower[k], smooth.upper[k]
            margin = min(share * (upper - lower), 0.1 if is_warm else LONGEST_STEP)
            self.y[k] = min(max(self.y[k], lower + margin), upper - margin)
            self.place[k] = self.free if upper - lower > FIXED else -1
            self.free += self.place[k] >= 0
        smooth.evaluate(self.y)
        for i in range(smooth.conditions):
            self.unit[i] = self._steepest(smooth.condition_term[i]) if is_finite(smooth.side[i]) else 0.0
            self.active += self.unit[i] > 0
        size = self._steepest(smooth.objective) + 1e-9
        mean = 0.1 * min(gap or size, 10 * size) / max(self.active, 1) if is_warm else size
        for i in range(smooth.conditions):
            excess = smooth.excess(i)
            if self.unit[i] > 0:
                is_end = i >= smooth.conditions - 2 * smooth.leaves
                least = 0.0 if is_end else max(share * self.unit[i], 0.3 * excess)
                self.slack[i] = max(-excess, least)
                self.multiplier[i] = max(self.multiplier[i], mean / self.slack[i])
            elif not is_finite(smooth.side[i]):
                self.multiplier[i] = 0.0
            else:  # a constant that is violated proves the box empty by a large multiplier
                self.multiplier[i] = 1e9 * (size + min(gap, 1e9)) / excess if excess > 1e-7 else 0.0

    def _has_converged(self, ceiling: float) -> bool:
        smooth = self.smooth
        objective = smooth.objective_sign * smooth.value[smooth.objective]
        doubt, worst = abs(objective - self.last_bound), -INF
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                self.residual[i] = smooth.excess(i) + self.slack[i]
                if i < smooth.conditions - 2 * smooth.leaves:
                    self.residual[i] -= (-GIVE if smooth.is_local else GIVE) * self.unit[i]
                    worst = max(worst, (self.residual[i] - self.slack[i]) / self.unit[i])
                doubt += self.multiplier[i] * max(self.residual[i] - self.slack[i], 0.0)
        self.doubt, self.worst = doubt, worst
        if self.enough:
            return doubt <= self.enough and worst <= 30 * BOUND_VIOLATION
        size = abs(objective) + self._steepest(smooth.objective)
        if ceiling == INF or ceiling - self.last_bound > size:  # a point is wanted too
            return doubt <= POINT_DOUBT * size and worst <= POINT_VIOLATION
        return doubt <= max(DOUBT * (ceiling - self.last_bound), 1e-8 * size) and worst <= BOUND_VIOLATION

    def _advance(self) -> bool:
        """A predictor shows how far the products s_i * m_i can fall; the corrector aims at that."""
        smooth = self.smooth
        if not self.free or not self._factor():
            return False
        products = 0.0
        for i in range(smooth.conditions):
            self.target[i] = 0.0
            products += self.slack[i] * self.multiplier[i] if self.unit[i] > 0 else 0.0
        primal, dual = self._direction()
        left = 0.0
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                slack = self.slack[i] + primal * self.slack_step[i]
                left += slack * (self.multiplier[i] + dual * self.multiplier_step[i])
        share = min(left / products, 1.0)
        mean = max(share * share * share, self.centring) * products / self.active
        for i in range(smooth.conditions):
            self.target[i] = mean - primal * dual * self.slack_step[i] * self.multiplier_step[i]
        primal, dual = self._direction()
        if not (primal > 0 and dual > 0):
            return False
        for k in range(smooth.leaves):
            if self.place[k] >= 0:
                self.y[k] += primal * self.step[self.place[k]]
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                self.slack[i] += primal * self.slack_step[i]
                self.multiplier[i] += dual * self.multiplier_step[i]
        self.work += work.barrier_step(smooth.pattern.shape[0], self.matrix.operations)
        return True

    def _factor(self) -> bool:
        smooth = self.smooth
        self.matrix.clear(self.free)
        for k in range(smooth.leaves, smooth.terms):
            if smooth.kind[k] >= 0:
                self._add_square(
                    smooth.child[smooth.child_start[k]], smooth.adjoint[k] * smooth.bend[k], False
                )
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                self._add_square(
                    smooth.condition_term[i], self.multiplier[i] / self.slack[i], smooth.is_long[i] != 0
                )
        return self.matrix.factor()

    def _add_square(self, term: cython.int, weight: float, is_long: bool) -> None:
        smooth = self.smooth
        count: cython.int = 0
        for e in range(smooth.pattern_start[term], smooth.pattern_start[term + 1]):
            if self.place[smooth.pattern[e]] >= 0:
                self.packed_place[count] = self.place[smooth.pattern[e]]
                self.packed[count] = smooth.gradient[e]
                count += 1
        if is_long:
            self.matrix.add_long_square(self.packed_place, self.packed, count, weight)
        else:
            self.matrix.add_square(self.packed_place, self.packed, count, weight)

    def _direction(self) -> tuple[float, float]:
        """Solve for the steps, and return how far the slacks and the multipliers may go along them."""
        smooth = self.smooth
        self.step[:] = 0.0
        self._pull(smooth.objective, smooth.objective_sign)
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                weight = (self.target[i] + self.multiplier[i] * self.residual[i]) / self.slack[i]
                self._pull(smooth.condition_term[i], smooth.sign[i] * weight)
        self.matrix.solve(self.step)
        primal, dual = 1.0, 1.0  # the reciprocals of the lengths
        for k in range(smooth.leaves):
            if self.place[k] >= 0 and smooth.leaf_column[k] >= smooth.graph.variables:
                primal = max(primal, abs(self.step[self.place[k]]) / LONGEST_STEP)
        for i in range(smooth.conditions):
            if self.unit[i] > 0:
                term, change = smooth.condition_term[i], 0.0
                for e in range(smooth.pattern_start[term], smooth.pattern_start[term + 1]):
                    if self.place[smooth.pattern[e]] >= 0:
                        change += smooth.gradient[e] * self.step[self.place[smooth.pattern[e]]]
                s, m = self.slack[i], self.multiplier[i]
                self.slack_step[i] = -self.residual[i] - smooth.sign[i] * change
                self.multiplier_step[i] = (self.target[i] - m * self.slack_step[i]) / s - m
                primal = max(primal, -self.slack_step[i] / (TO_BOUNDARY * s))
                dual = max(dual, -self.multiplier_step[i] / (TO_BOUNDARY * m))
        return 1 / primal, 1 / dual

    def _pull(self, term: cython.int, weight: float) -> None:
        smooth = self.smooth
        for e in range(smooth.pattern_start[term], smooth.pattern_start[term + 1]):
            if self.place[smooth.pattern[e]] >= 0:
                self.step[self.place[smooth.pattern[e]]] -= weight * smooth.gradient[e]

    def _steepest(self, term: cython.int) -> float:
        smooth = self.smooth
        steepest = 0.0
        for e in range(smooth.pattern_start[term], smooth.pattern_start[term + 1]):
            if self.place[smooth.pattern[e]] >= 0:
                steepest = max(steepest, abs(smooth.gradient[e]))
        return steepest
