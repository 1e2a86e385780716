"""Lines under and over the operations that are a curve z = f(x) in one dimension.

A maximum and a log-sum are curves too: z - a = f(b - a), with f(d) = max(0, d) or log(1 + exp(d)).
`sign` is 1 for lines under the curve and -1 for lines over it. Where `sign * f` is convex they are tangents,
which hold on all smaller boxes; elsewhere one line, the secant, is drawn anew for each box.
The lines of powers, exp, log and these two are compiled here. Any other function brings its own.
"""

import cython

if not cython.compiled:
    from signofrac.engines.rows import PAD, Rows
    from signofrac.native.floats import INF, TINY, exp, is_finite, log, power, softplus
    from signofrac.reformulate.lifting.graph import EXP, LOG, LOGSUM, MAX, POWER, UNIVARIATE, Graph
    from signofrac.tighten.fbbt import Box

STEEPEST = 1e40  # a line with a larger slope or height is of no use to an LP
NARROW = 1e-9  # of its ends: on a narrower range, the difference that gives a chord's slope would cancel
APART = 1e-4  # of their size: closer values of a discrete column gain nothing by their chord
LOG_ROUNDING = 1e-9  # the range of a log variable is rounded, so its ends may miss those values by this
# A tangent is drawn within about these of where the curve has the solution's height.
TAME_FACTOR, TAME_SHARE, TAME_EXPONENT, TAME_AT_ZERO = 20.0, 0.05, 4.0, 1e-3


def value_of(graph: Graph, operation: cython.int, x: float) -> float:
    kind = graph.kind[operation]
    if kind >= UNIVARIATE:
        return graph.function_of(kind).at(x)
    p = graph.exponent[graph.arg_start[operation]]
    return value(kind, p, max(x, 0.0) if kind == POWER and p % 1 != 0 else x)


def value(kind: cython.int, p: float, x: float) -> float:
    if kind == POWER:
        return power(x, p)
    if kind == EXP:
        return exp(p * x)
    if kind == LOG:
        return log(x)
    return softplus(x) if kind == LOGSUM else max(x, 0.0)


def slope(kind: cython.int, p: float, x: float) -> float:
    if kind == POWER:
        return p * power(x, p - 1)
    if kind == EXP:
        return p * exp(p * x)
    if kind == LOG:
        return power(x, -1.0)
    if kind == LOGSUM:
        return 1 / (1 + exp(-x))
    return 1.0 if x > 0 else 0.0


def curvature(graph: Graph, kind: cython.int, p: float, lower: float, upper: float) -> float:
    """1 if the curve is convex on the range, -1 if it is concave, else 0."""
    if kind >= UNIVARIATE:
        return graph.function_of(kind).curvature(lower, upper)
    if kind != POWER:
        return -1 if kind == LOG else 1
    if lower >= 0 or p % 1 != 0:
        return -1 if 0 < p < 1 else 1
    if p % 2 == 0:
        return 1 if p > 0 or upper <= 0 else 0
    return -1 if upper <= 0 else 0


def is_convex(box: Box, operation: cython.int, sign: float) -> bool:
    graph = box.graph
    first = graph.arg_start[operation]
    x = graph.arg[first]
    kind, p = graph.kind[operation], graph.exponent[first]
    return sign * curvature(graph, kind, p, box.lower[x], box.upper[x]) > 0


def add_secant(rows: Rows, box: Box, operation: cython.int, sign: float) -> None:
    """Always one row, so that each row keeps its place in the basis; an empty one where no line exists."""
    graph = box.graph
    kind, first = graph.kind[operation], graph.arg_start[operation]
    p, lower, upper = graph.exponent[first], box.lower[graph.arg[first]], box.upper[graph.arg[first]]
    bend = sign * curvature(graph, kind, p, lower, upper)
    drawn = False
    if kind >= UNIVARIATE:
        steepness, side = graph.function_of(kind).secant(lower, upper, sign)
        drawn = _write(rows, graph, operation, sign, steepness, side, abs(side))
    elif bend > 0:
        at = (lower + upper) / 2
        drawn = _add_line(rows, graph, operation, sign, at, value(kind, p, at), slope(kind, p, at))
    elif bend < 0:
        drawn = _add_chord(rows, graph, operation, sign, lower, upper)
    elif p > 0:
        touch = _touching_point(p, lower if sign > 0 else upper)
        if lower < touch < upper:
            drawn = _add_line(rows, graph, operation, sign, touch, power(touch, p), slope(kind, p, touch))
        else:
            drawn = is_finite(lower - upper) and _add_chord(rows, graph, operation, sign, lower, upper)
    if not drawn:
        rows.close(-INF, INF, operation)


def add_tangent(
    rows: Rows, box: Box, operation: cython.int, sign: float, x: float, z: float, least: float
) -> bool:
    """A tangent near `x`, if there is one that cuts off (x, z) by more than `least`."""
    graph = box.graph
    kind, first = graph.kind[operation], graph.arg_start[operation]
    column, p = graph.arg[first], graph.exponent[first]
    lower, upper = box.lower[column], box.upper[column]
    bend = sign * curvature(graph, kind, p, lower, upper)
    at = min(max(_tamed(kind, p, x, z) if least > -INF else x, lower), upper)
    if bend < 0:
        return False
    steepness: float
    if kind >= UNIVARIATE:
        side: float
        steepness, side = graph.function_of(kind).tangent(at, lower, upper, sign)
        cuts_off: bool = sign * (side + steepness * x - z) > least
        return cuts_off and _write(rows, graph, operation, sign, steepness, side, abs(side))
    if bend == 0 and (p < 0 or sign * (at - _touching_point(p, lower if sign > 0 else upper)) < 0):
        return False  # across a pole, or where the secant of an odd power is its envelope
    if at == 0 and upper == 0 and p < 0:
        return False
    height, steepness = value(kind, p, at), slope(kind, p, at)
    if bend > 0:
        # No point lies between two neighbouring values of a discrete column, so their chord is valid too.
        left, right = _neighbours(graph, column, at)
        if lower - LOG_ROUNDING <= left < right <= upper + LOG_ROUNDING and right - left > APART * abs(right):
            at, height, other = left, value(kind, p, left), value(kind, p, right)
            steepness = (other - height) / (right - left)
            # The difference may have cancelled. Between the slopes at the two values, it stays clear beyond.
            flattest, steepest = sign * slope(kind, p, left), sign * slope(kind, p, right)
            steepness = sign * min(max(sign * steepness, flattest), steepest)
            height -= sign * PAD * (abs(other) + abs(steepness * right))  # for the rounding at that end
    if least > -INF and not sign * (height + steepness * (x - at) - z) > least:
        return False
    return _add_line(rows, graph, operation, sign, at, height, steepness)


def _neighbours(graph: Graph, column: cython.int, x: float) -> tuple[float, float]:
    if graph.is_discrete(column):
        return graph.at_most(column, x), graph.at_least(column, x)
    antilog = graph.antilog[column]
    if antilog >= 0 and graph.is_discrete(antilog):
        return log(graph.at_most(antilog, exp(x))), log(graph.at_least(antilog, exp(x)))
    return x, x


def _tamed(kind: cython.int, p: float, x: float, z: float) -> float:
    """A point from `x` towards where f is `z`. Its tangent cuts off (x, z) too, and is less steep."""
    if kind == EXP:
        return min(p * x, log(max(z, 1.0)) + TAME_EXPONENT) / p
    if kind == LOG:
        return max(x, TAME_SHARE * exp(z))
    if kind != POWER:
        return x
    side = -1.0 if x < 0 else 1.0
    if p > 1:
        return side * min(abs(x), TAME_FACTOR * (power(abs(z), 1 / p) + 1))
    return side * max(abs(x), TAME_SHARE * power(abs(z), 1 / p) if z != 0 else TAME_AT_ZERO)


def _touching_point(p: float, end: float) -> float:
    """Where the line from an odd power's `end` touches it across zero: at -r * end, with
    (p - 1) r^p + p r^(p - 1) = 1. Newton's method nears r from above, which is the safe side."""
    r = 1.0
    for _ in range(100):
        excess = (p - 1) * power(r, p) + p * power(r, p - 1) - 1
        if excess < 1e-15:
            break
        r -= excess / (p * (p - 1) * power(r, p - 2) * (r + 1))
    return -r * end


def chord(kind: cython.int, p: float, lower: float, upper: float, sign: float) -> tuple[float, float]:
    """The slope and the height at zero of a line that clears both ends of a curve, whatever its rounding."""
    left, right = value(kind, p, lower), value(kind, p, upper)
    if is_finite(upper - lower):
        if upper - lower > NARROW * abs(upper) + TINY:
            steepness = (right - left) / (upper - lower)
        else:
            steepness = slope(kind, p, lower)
    elif is_finite(lower):  # the chord turns into a parallel of the asymptote
        steepness, upper, right = slope(kind, p, INF), lower, left
    else:
        steepness, lower, left = slope(kind, p, -INF), upper, right
    if kind in (MAX, LOGSUM):
        steepness = min(max(steepness, 0.0), 1.0)
    size = abs(left) + abs(right) + abs(steepness) * (abs(lower) + abs(upper))
    if not size < STEEPEST:
        return 0.0, -sign * INF
    height = min(sign * (left - steepness * lower), sign * (right - steepness * upper))
    return steepness, sign * (height - PAD * size - TINY)


def _add_chord(
    rows: Rows, graph: Graph, operation: cython.int, sign: float, lower: float, upper: float
) -> bool:
    kind, p = graph.kind[operation], graph.exponent[graph.arg_start[operation]]
    if upper == 0 and p < 0 and kind == POWER:
        return False
    steepness, side = chord(kind, p, lower, upper, sign)
    return _write(rows, graph, operation, sign, steepness, side, abs(side))


def _add_line(
    rows: Rows, graph: Graph, operation: cython.int, sign: float, x: float, height: float, steepness: float
) -> bool:
    is_flat: bool = graph.kind[operation] == MAX or x == 0
    if abs(steepness) < TINY and not is_flat:  # it has underflowed, and the line would cross the curve
        return False
    size = abs(height) + abs(steepness * x) + (0.0 if is_flat else TINY)
    return _write(rows, graph, operation, sign, steepness, height - steepness * x, size)


def _write(
    rows: Rows, graph: Graph, operation: cython.int, sign: float, steepness: float, side: float, size: float
) -> bool:
    if not (abs(steepness) < STEEPEST and size < STEEPEST):
        return False
    first = graph.arg_start[operation]
    rows.term(graph.result[operation], 1.0)
    rows.term(graph.arg[first], -steepness)
    if graph.kind[operation] in (MAX, LOGSUM):
        rows.term(graph.arg[first + 1], -1.0)
    rows.close_estimate(sign, side, size, operation)
    return True
