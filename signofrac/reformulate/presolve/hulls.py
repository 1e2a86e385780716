"""The hull of a disjunction, as Furman, Sawaya and Grossmann (2020) write it: t f(x / t), t = e + (1 - e) b.

As a product of two sums it is nonconvex, with ranges of 1 / e^2. Multiplied out, it has terms such as x^2 / t
and t log(1 + x / t), which are convex or concave as a whole.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from signofrac.reformulate.perspectives import is_perspective_factor
from signofrac.reformulate.signomial import ONE, Signomial, add_to, is_linear, multiply, scaled

if TYPE_CHECKING:
    from signofrac.reformulate.columns import Columns


def as_hull(columns: Columns, scale: Signomial, body: Signomial) -> Signomial | None:
    """The product, if `scale` is such a t and `body` holds nothing but such ratios and its binary."""
    program, switch = columns.program, max(scale)
    if len(scale) != 2 or ONE not in scale or not is_linear(switch) or min(scale.values()) <= 0:
        return None
    b = switch[0][0]
    is_binary = program.integer[b] and (program.lower[b], program.upper[b]) == (0, 1)
    if not is_binary or not (term := columns.existing_multiple(scale)):
        return None
    (column,), total = term, scaled(scale, body.get(ONE, 0.0))
    for monomial, c in body.items():
        if monomial == switch:
            add_to(total, {switch: scale[ONE] + scale[switch]}, c)
        elif any(j == column[0][0] and a < 0 for j, a in monomial) or is_perspective_factor(
            program, column, {monomial: c}
        ):
            add_to(total, multiply(term, {monomial: c}))
        elif monomial:
            return None
    return total
