"""McCormick's (1976) planes for w = x * y: (x - a)(y - b) keeps one sign when (a, b) is a corner of the box.

A quotient r = n / d is relaxed as the product n = r * d.
"""

import cython

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.native.floats import INF, times
    from signofrac.reformulate.lifting.graph import QUOTIENT, Graph
    from signofrac.tighten.fbbt import Box

FARTHEST = 1e20  # a corner past this is of no use to an LP


def factors(graph: Graph, operation: cython.int) -> tuple[cython.int, cython.int, cython.int]:
    """The columns w, x and y."""
    z, first = graph.result[operation], graph.arg_start[operation]
    if graph.kind[operation] == QUOTIENT:
        return graph.arg[first], z, graph.arg[first + 1]
    return z, graph.arg[first], graph.arg[first + 1]


def product_side(box: Box, operation: cython.int, sign: float) -> float:
    """The side of w = x * y that holds the operation's result from the side `sign`."""
    graph = box.graph
    denominator = graph.arg[graph.arg_start[operation] + 1]
    return -sign if graph.kind[operation] == QUOTIENT and box.upper[denominator] > 0 else sign


def add_planes(rows: Rows, box: Box, operation: cython.int, sign: float) -> None:
    """Always two rows; one is empty where its corner is at infinity."""
    w, x, y = factors(box.graph, operation)
    sign = product_side(box, operation, sign)
    for corner in range(2):
        a = box.upper[x] if corner else box.lower[x]
        b = box.upper[y] if (corner == 1) == (sign > 0) else box.lower[y]
        if box.lower[x] == box.upper[x] and not abs(b) < FARTHEST:  # beside a fixed factor, any corner serves
            b = 0.0
        if box.lower[y] == box.upper[y] and not abs(a) < FARTHEST:
            a = 0.0
        if abs(a) < FARTHEST and abs(b) < FARTHEST:
            rows.term(w, 1.0)
            rows.term(x, -b)
            rows.term(y, -a)
            rows.close_estimate(sign, -a * b, abs(times(a, b)), operation)
        else:
            rows.close(-INF, INF, operation)
