"""A preimage by bisection, for a function that has no inverse in closed form."""

from collections.abc import Callable

from signofrac.native.floats import middle

_BISECTIONS = 12  # propagation comes back for more while the range shrinks


def shaved(end: float, other: float, is_excluded: Callable[[float], bool]) -> float:
    """`end`, moved towards `other`. `is_excluded(x)` must prove that no point from `end` to x is wanted."""
    if is_excluded(end):
        for _ in range(_BISECTIONS):
            x = middle(min(end, other), max(end, other))
            end, other = (x, other) if is_excluded(x) else (end, x)
    return end
