"""The planes of z = b * f(a / b): tangents on its convex side, and two through the corners on the other."""

from typing import Any

import cython

if not cython.compiled:
    from signofrac.engines.rows import Rows
    from signofrac.native.floats import INF, Doubles
    from signofrac.reformulate.lifting.graph import Graph
    from signofrac.tighten.fbbt import Box

STEEPEST = 1e40  # a plane with a larger slope or height is of no use to an LP


def value(box: Box, operation: cython.int, x: Doubles) -> float:
    graph = box.graph
    a, b = graph.arg[graph.arg_start[operation]], graph.arg[graph.arg_start[operation] + 1]
    return graph.perspective_of(operation).at(_clipped(box, a, x[a]), _clipped(box, b, x[b]))


def add_roof(rows: Rows, box: Box, operation: cython.int, sign: float) -> None:
    """Always two rows, so that each row keeps its place in the basis."""
    graph = box.graph
    a, b = graph.arg[graph.arg_start[operation]], graph.arg[graph.arg_start[operation] + 1]
    planes: Any = graph.perspective_of(operation).roof(
        (box.lower[a], box.upper[a]), (box.lower[b], box.upper[b])
    )
    for k in range(2):
        if not (planes and _write(rows, graph, operation, sign, planes[k][0], planes[k][1], planes[k][2])):
            rows.close(-INF, INF, operation)


def add_tangent(rows: Rows, box: Box, operation: cython.int, sign: float, x: Doubles, least: float) -> bool:
    """The plane at `x`, if this is the convex side and it cuts `x` off by more than `least`."""
    graph = box.graph
    function: Any = graph.perspective_of(operation)
    if function.sign != sign:
        return False
    a, b = graph.arg[graph.arg_start[operation]], graph.arg[graph.arg_start[operation] + 1]
    z = x[graph.result[operation]]
    of_a: float
    of_b: float
    of_a, of_b = function.tangent(_clipped(box, a, x[a]), _clipped(box, b, x[b]))
    cuts_off: bool = least == -INF or sign * (of_a * x[a] + of_b * x[b] - z) > least
    return cuts_off and _write(rows, graph, operation, sign, of_a, of_b, 0.0)


def _clipped(box: Box, column: cython.int, x: float) -> float:
    return min(max(x, box.lower[column]), box.upper[column])


def _write(
    rows: Rows, graph: Graph, operation: cython.int, sign: float, of_a: float, of_b: float, side: float
) -> bool:
    if not abs(of_a) + abs(of_b) + abs(side) < STEEPEST:
        return False
    rows.term(graph.result[operation], 1.0)
    rows.term(graph.arg[graph.arg_start[operation]], -of_a)
    rows.term(graph.arg[graph.arg_start[operation] + 1], -of_b)
    rows.close_estimate(sign, side, abs(side), operation)
    return True
