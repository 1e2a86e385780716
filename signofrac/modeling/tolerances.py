"""Every tolerance that a user can notice. Each is a share of something in the model, so none has units."""

from __future__ import annotations

from typing import TYPE_CHECKING

from signofrac.functions.base import is_exact as is_exact
from signofrac.native.floats import EPS

if TYPE_CHECKING:
    from signofrac.modeling.options import Options

FEASIBILITY = 1e-8
"""A constraint may be violated by what moving its continuous variables by this share of their sizes
explains, and by no more than this share of its terms."""
SMALLEST_TERM = 1e-5
"""Nor, if its continuous terms differ in sign, by more than this share of its smallest term."""
VARIABLE_ROUNDING = 8 * EPS
"""The share of a continuous variable that is rounding. What that explains is always allowed."""
NUMBER_ROUNDING = 4 * EPS
"""The same for a number of the model that is not exact, such as 1/3."""
POLE_MARGIN = 4.0
"""A denominator within so many times its rounding is zero. Beyond that, its slope describes it well."""
ACCURACY = 1e-9
"""An expression whose value in floats may be wrong by more than this share is evaluated in more digits."""
BESIDE_JUMP = ((1e-9, 0.0), (1e-9, 1e-14), (1e-13, 1e-14), (1e-7, 1e-10))
"""A point on a jump is moved to its side by the first of these shares of the comparison's size that serves:
for a strict comparison, and for another."""

NEAR_ZERO = 1e-3
"""An objective is near zero if moving the continuous variables by this share of their sizes may cancel it."""
OF_VARIATION = 1e-5
"""The absolute gap that it is then allowed, as a share of what such a move changes."""
OF_RANGE = 1e-2
"""The size of a variable at zero, as a share of its range, where no constraint gives it one."""
OF_FIRST_GAP = 1e-7
"""An allowance that rests on such a guess is at most this share of the search's first gap."""
BOUND_ROUNDING = 1e-13
"""The share of an objective's terms that a proven bound may lose to rounding."""


def allowed_gap(options: Options, value: float, near_zero: float = 0.0) -> float:
    """How far a bound may lie from `value` for that to be optimal.

    `near_zero` stands in for an `abs_gap` that the user did not give. It is the `allowance` of the outcome
    from which the value came, or another amount that scales with the value's own expression.
    """
    return max(options.gap * abs(value), near_zero if options.abs_gap is None else options.abs_gap)
