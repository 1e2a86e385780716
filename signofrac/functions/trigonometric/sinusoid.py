"""Intervals and lines for sin and cos.

No multiple of pi is ever added to an argument. The C library gives the value and the slope at any float to
the last place, however large it is. These give its phase, and all else is a distance from there.
"""

import cython

if not cython.compiled:
    import math

    from signofrac.native.floats import EPS, INF, TINY, above, below, is_finite

PI = 3.141592653589793
ROUNDING = 16 * EPS  # of the terms of a value
OF_PHASE = 64 * EPS  # the most by which a difference of phases is wrong
BISECTIONS = 34


class Sinusoid:
    def __init__(self, is_cosine: bool) -> None:
        self.is_cosine = is_cosine

    def at(self, x: float) -> float:
        """Zero stands in for the limit that there is not."""
        return (math.cos(x) if self.is_cosine else math.sin(x)) if is_finite(x) else 0.0

    def slope_at(self, x: float) -> float:
        return (-math.sin(x) if self.is_cosine else math.cos(x)) if is_finite(x) else 0.0

    def least(self, lower: float, upper: float, sign: float) -> float:
        """A lower bound on `sign` times the function over the range."""
        if not upper - lower < 2 * PI:
            return -1.0
        at_lower, at_upper = sign * self.at(lower), sign * self.at(upper)
        # A trough that rounding hides is so near an end that the value there rounds to -1.
        if _turn(-PI / 2 - math.atan2(at_lower, sign * self.slope_at(lower))) <= upper - lower:
            return -1.0
        return max(below(min(at_lower, at_upper)), -1.0)

    def onward(self, x: float, direction: float, least: float, most: float) -> float:
        """How far one can go from `x` in `direction` without passing a value from `least` to `most`."""
        if least > 1 or most < -1:
            return direction * INF
        value = self.at(x)
        if not is_finite(x) or (least <= above(value) and below(value) <= most):
            return x
        sign = 1.0 if value < least else -1.0  # mirrored, so that the value has to rise
        slope = sign * direction * self.slope_at(x)
        here, there = math.atan2(sign * value, abs(slope)), math.asin(least if sign > 0 else -most)
        detour = 0.0 if slope >= 0 else PI  # through the trough
        distance = there - here if slope >= 0 else PI + there + here
        distance -= ROUNDING * (abs(there) + abs(here) + detour + abs(x)) + TINY
        return x + direction * max(distance, 0.0)

    def line(self, x: float, lower: float, upper: float, sign: float) -> tuple[float, float]:
        """The slope and intercept of the convex envelope's tangent at `x`; for -1, of the concave one's.

        The steeper a supporting line is, the further right it touches. So bisection finds the one for `x`.
        """
        arc = Arc(self, lower, upper, sign)
        slope = sign * self.slope_at(x)
        support = arc.support(slope)
        if support < sign * self.at(x) - slope * x - 8 * ROUNDING * (abs(self.at(x)) + abs(slope * x)):
            # No slope on the range differs from that at x by more than its width.
            flattest = max(slope - (upper - lower), 0.0 if lower == -INF else -1.0)
            steepest = min(slope + (upper - lower), 0.0 if upper == INF else 1.0)
            for _ in range(BISECTIONS):
                slope = (flattest + steepest) / 2
                arc.support(slope)
                if arc.touch < x or arc.touch == lower:
                    flattest = slope
                else:
                    steepest = slope
            slope = 0.0 if flattest <= 0 <= steepest or abs(slope) * (upper - lower) < 1e-9 * EPS else slope
            support = arc.support(slope)
        return sign * slope, sign * support


class Arc:
    """g = sign * f on a range. The phase of x is the angle of the point (g'(x), g(x))."""

    def __init__(self, f: Sinusoid, lower: float, upper: float, sign: float) -> None:
        self.lower, self.upper, self.touch = lower, upper, lower
        self.at_lower, self.at_upper = sign * f.at(lower), sign * f.at(upper)
        self.phase_lower = math.atan2(self.at_lower, sign * f.slope_at(lower))
        self.phase_upper = math.atan2(self.at_upper, sign * f.slope_at(upper))

    def support(self, slope: float) -> float:
        """A lower bound on g(x) - slope * x, which is least at `touch`.

        That is an end, or a point of the phase -acos(slope). Of those, the last is lowest for a line that
        rises, and else the first. One that rounding hides is so near an end that it has the same height.
        """
        lower, upper = self.lower, self.upper
        if upper - lower == INF and (slope == 0 or not is_finite(upper if slope > 0 else lower)):
            self.touch = upper if slope > 0 else lower
            return -1.0 if slope == 0 else -INF
        least, size = INF, 0.0
        if is_finite(lower):
            least, self.touch = self.at_lower - slope * lower, lower
            size = abs(self.at_lower) + abs(slope * lower)
        if is_finite(upper):
            size = max(size, abs(self.at_upper) + abs(slope * upper))
            if self.at_upper - slope * upper < least:
                least, self.touch = self.at_upper - slope * upper, upper
        least -= ROUNDING * size + TINY
        if abs(slope) < 1:
            phase = -math.acos(slope)
            distance = _turn(self.phase_upper - phase if slope > 0 else phase - self.phase_lower)
            if distance <= upper - lower:
                x = upper - distance if slope > 0 else lower + distance
                depth = math.sqrt((1 - slope) * (1 + slope))
                inner = -depth - slope * x - ROUNDING * (depth + abs(slope * x)) - OF_PHASE * abs(slope)
                if inner < least:
                    least, self.touch = inner, x
        return least


def _turn(angle: float) -> float:
    """The same angle, from zero up to a full turn."""
    return angle + 2 * PI if angle < 0 else angle - 2 * PI if angle >= 2 * PI else angle
