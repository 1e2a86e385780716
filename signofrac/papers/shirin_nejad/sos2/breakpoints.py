"""Where the inverse transformations are interpolated. Those of one column share its breakpoints."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable
from itertools import pairwise

from signofrac.papers.shirin_nejad.sos2.given_breakpoints import Given
from signofrac.reformulate.program import Program

_COUNT = 5  # unless the user gives one
_MOST_VALUES = 16  # a discrete column with no more has a breakpoint on each, and so no error
_MOST_INHERITED = 6
_NEAREST, _NEAREST_GIVEN = 1e-3, 1e-9  # of the range, between two breakpoints


def breakpoints(
    program: Program,
    column: int,
    lower: float,
    upper: float,
    inherited: Iterable[float] = (),
    given: Given | None = None,
) -> list[float]:
    """The ends of the range, the user's points or count within it, and the last few of `inherited`.

    Segments are then halved until the count is reached. A discrete column has all on its values.
    """
    count = _COUNT if given is None else given if isinstance(given, int) else 0
    few = _MOST_VALUES if given is None else count
    values = program.catalogues.get(column)
    if values is not None:
        values = tuple(value for value in values if lower <= value <= upper)
    elif program.integer[column] and upper - lower < few:
        values = tuple(map(float, range(int(lower), int(upper) + 1)))
    if values and len(values) <= few:
        return sorted({lower, *values, upper})

    points = sorted({lower, upper})
    is_geometric = lower > 0 or upper < 0  # the error of a segment grows with the ratio of its ends

    def length(start: float, end: float) -> float:
        return abs(math.log(end / start)) if is_geometric else end - start

    def add(point: float, nearest: float = _NEAREST) -> bool:
        if values:
            point = min(values, key=lambda value: abs(value - point))
        elif program.integer[column]:
            point = float(round(point))
        k = bisect.bisect(points, point)
        if not 0 < k < len(points):
            return False
        if min(length(points[k - 1], point), length(point, points[k])) <= nearest * length(lower, upper):
            return False
        points.insert(k, point)
        return True

    if isinstance(given, int):
        shares = [k / (given - 1) for k in range(1, given - 1)]
        given = tuple(
            lower * (upper / lower) ** t if is_geometric else (1 - t) * lower + t * upper for t in shares
        )
    for point in given or ():
        add(point, _NEAREST_GIVEN)
    most = len(points) + _MOST_INHERITED
    for point in reversed(list(inherited)):
        if len(points) < most:
            add(point)
    while 1 < len(points) < count:
        longest_first = sorted(pairwise(points), key=lambda ends: -length(*ends))
        if not any(add(a * math.sqrt(b / a) if is_geometric else a / 2 + b / 2) for a, b in longest_first):
            break
    return points
