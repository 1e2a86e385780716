"""The paper's steps, in its order.

Only the fuzzy step (section 5) comes earlier than there: any method can use it, so `tradeoff.fuzzy` has
already made several objectives into the crisp problem that arrives here.
"""

from __future__ import annotations

from collections.abc import Sequence

from signofrac.papers.shirin_nejad.algorithm_1 import AsPublished, Partial, is_as_published
from signofrac.papers.shirin_nejad.branch_and_bound import Sos2
from signofrac.papers.shirin_nejad.convexification import Convexifier
from signofrac.papers.shirin_nejad.denominator_ranges import bound_denominators
from signofrac.papers.shirin_nejad.signomial_form import signomial_form
from signofrac.search.incumbent import Incumbent, Start
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.tighten.presolve import presolve


def solve(incumbent: Incumbent, monitor: Monitor, starts: Sequence[Start]) -> Outcome:
    # Section 3: each denominator becomes a variable, between its least and its greatest value.
    program = signomial_form(incumbent.problem, incumbent.options.method)
    points_found = bound_denominators(program, incumbent, monitor)
    box = presolve(program)
    # Section 4: power transformations make each term convex. Each node interpolates them on SOS2 sets.
    convexifier = Convexifier(program, reciprocals=is_as_published(incumbent.options))
    # Section 6: spatial branch and bound on those relaxations, which keeps one child or searches both.
    if incumbent.options.method == "partial":
        algorithm = AsPublished if is_as_published(incumbent.options) else Partial
        return algorithm(box, convexifier, incumbent, monitor, starts).search()
    method = Sos2(box, convexifier, incumbent, monitor, starts)
    for point in points_found:
        incumbent.offer(point)
    return method.search()
