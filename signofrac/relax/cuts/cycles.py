"""Odd-cycle cuts for products (Barahona and Mahjoub 1986; Padberg 1989).

For binaries x and y, d = x + y - 2 x y tells whether they differ. Around a cycle of products, an even number
of pairs differ. So for any odd set F of its pairs,

    sum of (1 - d) over F + sum of d over the others >= 1.

The left side is linear in each factor alone, so it is least at a corner of the box. The cut therefore holds
for continuous factors too, each measured from 0 to 1 along its range. The most violated one through a factor
is a shortest path between its two copies, in a graph where the pairs of F lead from one copy to the other.
"""

import cython
import numpy as np

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.native.floats import INF, Doubles, Ints
    from signofrac.reformulate.lifting.graph import OVER, PRODUCT, UNDER
    from signofrac.tighten.fbbt import Box

LEAST_VIOLATION = 0.02
PER_PAIR = 1e-3  # added to each length, so that short cycles are preferred
INSIDE = 1e-3  # of its range: a factor nearer to an end is on no violated cycle
NARROWEST = 1e-4  # of its ends: in a narrower range, the cut's terms would cancel
MOST_STEPS = 2e6  # along arcs, in one round


class Cycles:
    def __init__(self, rows: Rows, box: Box) -> None:
        self.rows, self.box, self.graph = rows, box, box.graph
        graph, arcs = box.graph, []
        for operation in range(graph.operations):
            if graph.kind[operation] == PRODUCT:
                x, y = graph.arg[graph.arg_start[operation]], graph.arg[graph.arg_start[operation] + 1]
                for side in range(UNDER, OVER + 1):  # a pair of F holds its product from below
                    if graph.sides[operation] & side:
                        arcs.append((x, y, graph.result[operation], side == UNDER))
                        arcs.append((y, x, graph.result[operation], side == UNDER))
        table = np.array(sorted(arcs), dtype=np.int32).reshape(-1, 4).T.copy()
        self.tail: Ints = table[0]
        self.head: Ints = table[1]
        self.product: Ints = table[2]
        self.is_odd: Ints = table[3]
        self.start: Ints = np.searchsorted(table[0], np.arange(graph.size + 1)).astype(np.int32)
        self.factors: Ints = np.flatnonzero(np.diff(self.start) > 1).astype(np.int32)
        self.length: Doubles = np.zeros(len(arcs))
        self.share: Doubles = np.zeros(graph.size)  # of its range, or -1 for a factor that is left out
        self.is_cut: Ints = np.zeros(graph.size, dtype=np.int32)
        # Node 2 j + p is column j, reached by a path of parity p.
        self.distance: Doubles = np.full(2 * graph.size, INF)
        self.arc_to: Ints = np.zeros(2 * graph.size, dtype=np.int32)
        self.reached: Ints = np.zeros(2 * graph.size, dtype=np.int32)
        self.turn: int = 0
        self.steps = 0.0

    def separate(self, x: Doubles) -> cython.int:
        """Add cuts that `x` violates, and count them."""
        count: cython.int = 0
        self._measure(x)
        self.steps = 0.0
        for _ in range(self.factors.shape[0]):
            self.turn = (self.turn + 1) % self.factors.shape[0]
            j = self.factors[self.turn]
            if self.share[j] >= 0 and not self.is_cut[j] and self.steps < MOST_STEPS and self._finds_cycle(j):
                self._add_cut(j)
                count += 1
        return count

    def _measure(self, x: Doubles) -> None:
        lower, upper = self.box.lower, self.box.upper
        self.share[:] = -1.0
        for k in range(self.factors.shape[0]):
            j = self.factors[k]
            self.is_cut[j], width = 0, upper[j] - lower[j]
            if (
                1e-50 + NARROWEST * abs(upper[j]) < width < 1e50
                and INSIDE < (x[j] - lower[j]) / width < 1 - INSIDE
            ):
                self.share[j] = (x[j] - lower[j]) / width
        for arc in range(self.length.shape[0]):
            i, j = self.tail[arc], self.head[arc]
            self.length[arc] = INF
            if self.share[i] >= 0 and self.share[j] >= 0:
                both = x[self.product[arc]] - lower[i] * x[j] - lower[j] * x[i] + lower[i] * lower[j]
                d = self.share[i] + self.share[j] - 2 * both / ((upper[i] - lower[i]) * (upper[j] - lower[j]))
                self.length[arc] = max(1 - d if self.is_odd[arc] else d, 0.0) + PER_PAIR

    def _finds_cycle(self, column: cython.int) -> bool:
        """By Dijkstra's method. The first `settled` of the nodes reached have their final distance."""
        distance, reached = self.distance, self.reached
        settled: cython.int = 0
        count: cython.int = 1
        target: cython.int = 2 * column + 1
        node: cython.int
        other: cython.int
        reached[0], distance[2 * column], distance[target] = 2 * column, 0.0, 1 - LEAST_VIOLATION
        while settled < count:
            for k in range(settled + 1, count):
                if distance[reached[k]] < distance[reached[settled]]:
                    reached[k], reached[settled] = reached[settled], reached[k]
            node = reached[settled]
            settled += 1
            if distance[node] >= distance[target]:
                break
            self.steps += count - settled + self.start[node // 2 + 1] - self.start[node // 2]
            for arc in range(self.start[node // 2], self.start[node // 2 + 1]):
                other = 2 * self.head[arc] + (node + self.is_odd[arc]) % 2
                if distance[node] + self.length[arc] < min(distance[other], distance[target]):
                    if distance[other] == INF:
                        reached[count] = other
                        count += 1
                    distance[other], self.arc_to[other] = distance[node] + self.length[arc], arc
        is_found: bool = distance[target] < 1 - LEAST_VIOLATION
        distance[target] = INF
        for k in range(count):
            distance[reached[k]] = INF
        return is_found

    def _add_cut(self, column: cython.int) -> None:
        rows, lower, upper = self.rows, self.box.lower, self.box.upper
        node: cython.int = 2 * column + 1
        side, size = 1.0, 1.0
        while node != 2 * column:
            arc = self.arc_to[node]
            i, j, sign = self.tail[arc], self.head[arc], -1.0 if self.is_odd[arc] else 1.0
            # On [a, A] and [b, B], d (A - a) (B - b) = (b + B) x + (a + A) y - 2 x y - a B - A b.
            factor = sign / ((upper[i] - lower[i]) * (upper[j] - lower[j]))
            rows.term(i, factor * (lower[j] + upper[j]))
            rows.term(j, factor * (lower[i] + upper[i]))
            rows.term(self.product[arc], -2 * factor)
            side += factor * (lower[i] * upper[j] + upper[i] * lower[j]) - self.is_odd[arc]
            size += 8 * abs(factor) * max(-lower[i], upper[i]) * max(-lower[j], upper[j]) + abs(side)
            self.is_cut[i] = 1
            node = 2 * i + (node + self.is_odd[arc]) % 2
        rows.close_estimate(1.0, side, size, -1)
