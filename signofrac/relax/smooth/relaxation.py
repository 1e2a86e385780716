"""A `Composite` on a box: its values, gradients and Hessian, and the bound that any multipliers prove.

For multipliers m >= 0 the Lagrangian L = f + sum of m_i * condition_i is convex, and at most the objective f
at every feasible point. It lies above its tangent plane at any y, whose least value on the box is a bound.
Nothing in this depends on how y and m were found.
"""

from typing import Any

import cython
import numpy as np

from signofrac.relax.smooth.ordering import elimination_order

if not cython.compiled:
    from signofrac.native.floats import EPS, INF, Doubles, Ints, exp, is_finite, log, softplus
    from signofrac.reformulate.lifting.graph import EXP, LOG, LOGSUM
    from signofrac.relax.envelopes import curves
    from signofrac.tighten.fbbt import Box

LOG_RANGE = 746.0  # the logarithm of a floating-point number lies within this
ROUNDING = 256 * EPS  # of the terms' sizes
AT_END = 2e-3  # of its range: a discrete variable so near to an end is put on it
MOST_LONG = 6


class Smooth:
    def __init__(self, composite: Any, box: Box) -> None:
        self.box, self.graph = box, box.graph
        self.leaves: int = len(composite.leaves)
        self.terms: int = len(composite.kind)
        self.conditions: int = len(composite.conditions)
        self.own_objective: int = composite.objective
        self.objective: int = composite.objective
        self.objective_sign: float = self.graph.objective_sign
        self.leaf_column: Ints = _ints(composite.leaves)
        self.kind: Ints = _ints(composite.kind)
        self.argument: Ints = _ints(composite.argument)
        self.constant: Doubles = np.array(composite.constant)
        pairs = [pair for children in composite.children for pair in children]
        self.child_start: Ints = _ints(np.cumsum([0, *map(len, composite.children)]))
        self.child: Ints = _ints([pair[0] for pair in pairs])
        self.coefficient: Doubles = np.array([pair[1] for pair in pairs])
        self.secant_term: Ints = _ints([secant.term for secant in composite.secants])
        self.secant_kind: Ints = _ints([secant.kind for secant in composite.secants])
        self.secant_column: Ints = _ints([secant.column for secant in composite.secants])
        self.secant_exponent: Doubles = np.array([secant.exponent for secant in composite.secants])
        self.secant_sign: Doubles = np.array([secant.sign for secant in composite.secants])
        self.secant_at: Ints = np.full(self.terms, -1, dtype=np.int32)
        for i in range(self.secant_term.shape[0]):
            self.secant_at[self.secant_term[i]] = i
        self.is_local = False  # whether each secant gives way to the tangent at the point evaluated
        self.condition_term: Ints = _ints([condition[0] for condition in composite.conditions])
        self.sign: Doubles = np.array([condition[1] for condition in composite.conditions])
        self.source: Ints = _ints([condition[2] for condition in composite.conditions])
        self.side: Doubles = np.zeros(self.conditions)
        # A column shows its secant if it has one, since that is where the bound is lost.
        self.shown: Ints = np.full(self.graph.size, -1, dtype=np.int32)
        self.secant_of: Ints = np.full(self.graph.operations, -1, dtype=np.int32)
        column: cython.int
        operation: cython.int
        secants = {secant.term for secant in composite.secants}
        for (column, _), term in composite.terms.items():
            if self.shown[column] < 0 or term in secants:
                self.shown[column] = term
        for operation, term in composite.of_operation.items():
            self.secant_of[operation] = term

        patterns: list[Any] = [[leaf] for leaf in range(self.leaves)]
        for children in composite.children[self.leaves :]:
            patterns.append(sorted(set().union(*[patterns[pair[0]] for pair in children])))
        # A condition over most leaves would fill the matrix, so a few such are kept out of it.
        lengths = np.array([len(patterns[condition[0]]) for condition in composite.conditions])
        is_long = lengths > max(0.3 * self.leaves, 12)
        self.is_long: Ints = _ints(is_long if is_long.sum() <= MOST_LONG else np.zeros_like(is_long))
        cliques = [patterns[k] for k in np.flatnonzero(np.asarray(self.kind) >= 0)]
        cliques += [patterns[k] for k in np.asarray(self.condition_term)[np.asarray(self.is_long) == 0]]
        self.order: Ints = _ints(elimination_order(self.leaves, cliques))
        ranks = np.argsort(self.order).tolist()
        patterns = [sorted(pattern, key=ranks.__getitem__) for pattern in patterns]
        self.pattern_start: Ints = _ints(np.cumsum([0, *map(len, patterns)]))
        self.pattern: Ints = _ints([leaf for pattern in patterns for leaf in pattern])
        self.gradient: Doubles = np.ones(self.pattern.shape[0])
        self.value: Doubles = np.zeros(self.terms)
        self.slope: Doubles = np.zeros(self.terms)  # of a curve, in its child
        self.bend: Doubles = np.zeros(self.terms)
        self.adjoint: Doubles = np.zeros(self.terms)  # the Lagrangian's slope in each term
        self.adjoint_size: Doubles = np.zeros(self.terms)
        self.scattered: Doubles = np.zeros(self.leaves)
        self.lower: Doubles = np.zeros(self.leaves)
        self.upper: Doubles = np.zeros(self.leaves)

    def draw(self) -> bool:
        """Take the secants and the sides from the box. False if a range that they need is infinite."""
        box, graph = self.box, self.graph
        j: cython.int
        k: cython.int
        for k in range(self.leaves):
            j = self.leaf_column[k]
            reach = LOG_RANGE if j >= graph.variables else INF
            self.lower[k], self.upper[k] = max(box.lower[j], -reach), min(box.upper[j], reach)
            if not is_finite(self.upper[k] - self.lower[k]):
                return False
        for i in range(self.conditions):
            j, k = self.source[i], self.condition_term[i]
            if j < 0:
                self.side[i] = graph.row_upper[~j] if self.sign[i] > 0 else graph.row_lower[~j]
            elif k < self.leaves and j == self.leaf_column[k]:
                self.side[i] = self.upper[k] if self.sign[i] > 0 else self.lower[k]
            else:
                self.side[i] = box.upper[j] if self.sign[i] > 0 else box.lower[j]
        for i in range(0 if self.is_local else self.secant_term.shape[0]):
            j, kind, p = self.secant_column[i], self.secant_kind[i], self.secant_exponent[i]
            steepness, height = curves.chord(kind, p, box.lower[j], box.upper[j], self.secant_sign[i])
            if not is_finite(height):
                return False
            self._set_line(i, steepness, height)
        return True

    def _set_line(self, secant: cython.int, steepness: float, height: float) -> None:
        k = self.secant_term[secant]
        if self.secant_kind[secant] == LOGSUM:
            self.coefficient[self.child_start[k] + 1] = 1 - steepness
        self.coefficient[self.child_start[k]], self.constant[k] = steepness, height

    def _touch(self, secant: cython.int) -> None:
        kind, p, first = (
            self.secant_kind[secant],
            self.secant_exponent[secant],
            self.child_start[self.secant_term[secant]],
        )
        x = self.value[self.child[first]] - (self.value[self.child[first + 1]] if kind == LOGSUM else 0.0)
        x = min(
            max(x, self.box.lower[self.secant_column[secant]]), self.box.upper[self.secant_column[secant]]
        )
        steepness = curves.slope(kind, p, x)
        self._set_line(secant, steepness, curves.value(kind, p, x) - steepness * x)

    def aim_at(self, term: cython.int, sign: float, ceiling: float) -> None:
        """After `draw`: minimise `sign` times a term, where the own objective is at most `ceiling`."""
        self.objective, self.objective_sign = term, sign
        self.side[self.conditions - 2 * self.leaves - 1] = self.graph.objective_sign * ceiling

    def evaluate(self, y: Doubles) -> None:
        value, gradient, pattern, starts = self.value, self.gradient, self.pattern, self.pattern_start
        for k in range(self.leaves):
            value[k] = y[k]
        for k in range(self.leaves, self.terms):
            if self.kind[k] >= 0:
                child = self.child[self.child_start[k]]
                self._curve(k, value[child])
                for e in range(starts[k + 1] - starts[k]):
                    gradient[starts[k] + e] = self.slope[k] * gradient[starts[child] + e]
                continue
            if self.is_local and self.secant_at[k] >= 0:
                self._touch(self.secant_at[k])
            total = self.constant[k]
            for c in range(self.child_start[k], self.child_start[k + 1]):
                child, a = self.child[c], self.coefficient[c]
                total += a * value[child]
                for e in range(starts[child], starts[child + 1]):
                    self.scattered[pattern[e]] += a * gradient[e]
            value[k] = total
            for e in range(starts[k], starts[k + 1]):
                gradient[e], self.scattered[pattern[e]] = self.scattered[pattern[e]], 0.0

    def excess(self, condition: cython.int) -> float:
        return self.sign[condition] * (self.value[self.condition_term[condition]] - self.side[condition])

    def bound(self, multipliers: Doubles) -> float:
        """At the point evaluated. The leaves' ends, which are the last conditions, take no multipliers."""
        adjoint, sizes = self.adjoint, self.adjoint_size
        adjoint[:], sizes[:] = 0.0, 0.0
        adjoint[self.objective], sizes[self.objective] = self.objective_sign, 1.0
        total, size = self.objective_sign * self.value[self.objective], 0.0
        for i in range(self.conditions - 2 * self.leaves):
            if multipliers[i] > 0:
                adjoint[self.condition_term[i]] += self.sign[i] * multipliers[i]
                sizes[self.condition_term[i]] += multipliers[i]
                total += multipliers[i] * self.excess(i)
                size += multipliers[i] * abs(self.side[i])
        for k in range(self.terms - 1, self.leaves - 1, -1):
            size += sizes[k] * (abs(self.value[k]) + abs(self.constant[k]))
            for c in range(self.child_start[k], self.child_start[k + 1]):
                slope = self.slope[k] if self.kind[k] >= 0 else self.coefficient[c]
                adjoint[self.child[c]] += slope * adjoint[k]
                sizes[self.child[c]] += abs(slope) * sizes[k]
        for k in range(self.leaves):
            total += adjoint[k] * ((self.lower[k] if adjoint[k] > 0 else self.upper[k]) - self.value[k])
            size += sizes[k] * (abs(self.lower[k]) + abs(self.upper[k]))
        total -= (ROUNDING + self.terms * EPS) * size
        return total if is_finite(total) else -INF

    def write_solution(self, x: Doubles, weight: Doubles) -> None:
        """The point evaluated and the multipliers of the last `bound`, as the LP would give them."""
        graph = self.graph
        for j in range(graph.size):
            if self.shown[j] >= 0:
                x[j] = self.value[self.shown[j]]
        for k in range(self.leaves):  # interior points only come near the ends that they rest on
            j = self.leaf_column[k]
            if graph.is_discrete(j if j < graph.variables else graph.antilog[j]):
                near = AT_END * min(self.upper[k] - self.lower[k], 1.0)
                x[j] = self.lower[k] if x[j] < self.lower[k] + near else x[j]
                x[j] = self.upper[k] if x[j] > self.upper[k] - near else x[j]
        for operation in range(graph.operations):
            k = self.secant_of[operation]
            weight[operation] = abs(self.adjoint[k]) if k >= 0 else 0.0
            if k >= 0:
                self._put_on_secant(x, weight, operation, k)

    def _put_on_secant(self, x: Doubles, weight: Doubles, operation: cython.int, k: cython.int) -> None:
        """The steps stop a little outside the box, where a secant would overstate the violation."""
        graph, first = self.graph, self.child_start[k]
        j, z = graph.arg[graph.arg_start[operation]], graph.result[operation]
        at, base = self.value[self.child[first]], 0.0
        if graph.kind[operation] == LOGSUM:
            at, base = at - self.value[self.child[first + 1]], x[graph.arg[graph.arg_start[operation] + 1]]
        elif 0 <= self.shown[z] < self.leaves:  # a variable, as exp of its log variable
            j, z = z, j
            weight[operation] *= self.value[k]
        if not 0 <= self.shown[j] < self.leaves:
            x[j] = at
        x[j] = min(max(x[j], self.box.lower[j]), self.box.upper[j])
        x[z] = base + self.constant[k] + self.coefficient[first] * x[j]

    def narrow_by_slopes(self, gap: float) -> None:
        """Keep what the plane of the last `bound` leaves to points that lie at most `gap` above it."""
        for k in range(self.leaves):
            slope = abs(self.adjoint[k]) - 1e-10 * self.adjoint_size[k]
            if slope > 0 and gap >= 0 and slope * (self.upper[k] - self.lower[k]) > gap:
                end = self.lower[k] if self.adjoint[k] > 0 else self.upper[k]
                reach = gap / slope * (1 + 1e-9) + 4 * EPS * abs(end)
                self.box.narrow(self.leaf_column[k], end - reach, end + reach)

    def _curve(self, k: cython.int, x: float) -> None:
        """Well outside its argument's range a curve goes on as its tangent, to stay finite and convex."""
        at, j = x, self.argument[k]
        if self.kind[k] == EXP:
            p = self.coefficient[self.child_start[k]]
            if p * x > 2:
                at = min(p * x, max(p * self.box.lower[j], p * self.box.upper[j]) + 2, 300.0) / p
            height = exp(p * at)
            slope, bend = p * height, p * p * height
        elif self.kind[k] == LOG:
            at = max(x, 0.5 * self.box.lower[j], 1e-100)
            height, slope, bend = log(at), 1 / at, -1 / (at * at)
        else:
            height = softplus(x)
            slope = exp(x - height)
            bend = slope * (1 - slope)
        self.value[k], self.slope[k], self.bend[k] = height + slope * (x - at), slope, bend


def _ints(values: Any) -> Any:
    return np.array(values, dtype=np.int32)
