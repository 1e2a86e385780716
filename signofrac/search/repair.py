"""Moving a nearly feasible point onto its constraints, by Newton steps in its continuous variables.

Each step is the least relative move that meets the linearised constraints and the bounds, which is an LP.
Violations are magnified to 1, so each step gains as many digits as the LP solver has (iterative refinement:
Gleixner, Steffy and Wolter 2016). It moves few variables, and puts noise back on its bound or on zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from signofrac.engines.soplex import NO_LIMIT, OPTIMAL, SoPlex
from signofrac.modeling.errors import Undefined
from signofrac.modeling.evaluation.feasibility import Check
from signofrac.modeling.evaluation.gradients import Gradient
from signofrac.modeling.evaluation.values import precisely
from signofrac.native.floats import EPS
from signofrac.search.jumps import clear_of_jumps

NEAR = 1e-5  # of a constraint's size: a step may use up a smaller slack
_REACH = 1e-2  # of it: a greater violation is work for a local solve
_CLEAN = 16  # times its rounding: a smaller violation that is allowed is not worth a step
_MOST_STEPS = 8
_FAILURES_PER_SKIP = 5
_NOISE = 1e-6  # of the point's largest entry: a smaller one may be a solver's zero
_VISIBLE = 1e-3  # of a constraint's size: the least that a variable's unit moves it by
_TO_ZERO = 0.3  # of such an entry; Newton's method takes only a half off x^2 = 0, and a third off x^3 = 0
_AIMS = (0.0, 0.9)  # of the allowed violations: redundant equalities with rounded numbers need the second
_LONGEST = 1e9  # times the worst violation; a longer move is no repair


class Repairer:
    """Repairs are costly, so they get rarer while they fail."""

    def __init__(self) -> None:
        self.failures = self.to_skip = 0

    def feasible_near(self, check: Check, cost: float) -> Check | None:
        """One that costs less than `cost`: the given point, if it is feasible and no repair is due."""
        if self.to_skip > 0:
            self.to_skip -= 1
            return clear_of_jumps(check, _owes_nothing) if check.is_feasible() else None
        found = repaired(check) or _with_exact_zeros(check)
        found = found and clear_of_jumps(found, _owes_nothing)
        if found is not None and found.cost >= cost:
            found = None
        self.failures = 0 if found is not None else self.failures + 1
        self.to_skip = self.failures // _FAILURES_PER_SKIP
        return found


def repaired(check: Check) -> Check | None:
    """A feasible point close by, as clean as a few steps make it; that may be the given one."""
    feasible, held, fading = None, set[int](), set[int]()
    try:
        for steps_left in reversed(range(_MOST_STEPS + 1)):
            violated = [i for i in check.doubtful() if _needs_repair(check, i)]
            if check.is_feasible():
                if feasible is not None or not violated:
                    return check
                feasible = check
            held.update(violated)
            point = _Step(check, violated, held, fading).take() if violated and steps_left else None
            if point is None or not check.problem.admits(point):
                break
            check = Check(check.problem, point)
    except Undefined:
        pass
    return feasible


def can_hold_exactly(check: Check) -> bool:
    """For a feasible point: whether a move meets all linearised constraints with no tolerance at all."""
    problem, excesses = check.problem, {}
    for i in check.doubtful():
        steps, side = problem.steps_under(problem.bodies[i]), check.margin(i).side
        excess = precisely(steps, check.values, side)
        is_beyond = side == problem.sides[i][excess > 0]
        if is_beyond and abs(excess) > Gradient(steps, check.values).number_rounding(side):
            excesses[i] = excess
    return not excesses or _Step(check, [], set(), set()).can_remove(excesses)


def _with_exact_zeros(check: Check) -> Check | None:
    """Where all of a constraint's variables are noise around a root at zero, no relative move reaches it."""
    problem = check.problem
    largest = max([1.0, *map(abs, check.point)])
    point = [
        0.0 if abs(x) < _NOISE * min(problem.widths.get(id(variable), 0.0), largest) else x
        for variable, x in zip(problem.variables, check.point, strict=True)
    ]
    if point != list(check.point) and problem.cost(point) is not None:
        return Check(problem, point)
    return None


def _owes_nothing(check: Check) -> bool:
    """To the tolerance. First order alone would be misled where a constraint touches a jump."""
    return not any(_needs_repair(check, i) for i in check.doubtful()) and can_hold_exactly(check)


def _needs_repair(check: Check, i: int) -> bool:
    margin = check.margin(i)
    return not margin.violation <= min(_CLEAN * margin.rounding, margin.allowed)


@dataclass
class _Row:
    """A constraint, linearised. Its body may change by `least` to `most`."""

    slopes: list[tuple[int, float]]
    least: float
    most: float
    allowed: float


class _Step:
    def __init__(self, check: Check, violated: list[int], held: set[int], fading: set[int]) -> None:
        """`held` are the constraints that were violated at some step, and so are kept in sight.

        `fading` has the ids of the variables that a step has taken much of the way to zero, and gains more.
        """
        self.check, self.violated, self.held, self.fading = check, violated, held, fading
        self.problem = problem = check.problem
        self.ranges = dict(zip(map(id, problem.variables), problem.ranges, strict=True))
        self.largest = max((abs(check.values[key]) for key in problem.widths), default=0.0) or 1.0
        self.units: dict[int, float] = {}
        """By id, the move of each variable that counts as 1."""

    def take(self) -> list[float] | None:
        check, rows = self.check, []
        for i in self.violated:
            rows.append(row := self._linearised(i))
            if not self._is_near(row):
                return None
        rows += [self._linearised(i) for i in self._nearly_active().difference(self.violated)]
        self._choose_units(rows)
        for aim in _AIMS:
            if (moves := self._least_moves(rows, aim)) is not None:
                keys = map(id, check.problem.variables)
                return [self._moved(key, moves[key]) if key in moves else check.values[key] for key in keys]
        return None

    def can_remove(self, excesses: dict[int, float]) -> bool:
        """By how much some constraints' bodies are above the side that they violate."""
        rows = list(map(self._linearised, range(len(self.problem.bodies))))
        for i, excess in excesses.items():
            lower, upper = self.problem.sides[i]
            rows[i].least = (lower - upper if excess > 0 else 0.0) - excess
            rows[i].most = (0.0 if excess > 0 else upper - lower) - excess
        self._choose_units(rows)
        return self._least_moves(rows, 0.0) is not None

    def _nearly_active(self) -> set[int]:
        check, found = self.check, set(self.held)
        for i, body in enumerate(self.problem.bodies):
            value, (lower, upper) = check.values[id(body)], self.problem.sides[i]
            if min(value - lower, upper - value) <= NEAR * check.errors[id(body)] / EPS < math.inf:
                found.add(i)
        return found

    def _linearised(self, i: int) -> _Row:
        check, problem = self.check, self.problem
        body, (lower, upper) = problem.bodies[i], problem.sides[i]
        gradient = Gradient(problem.steps_under(body), check.values, at_zero=True)
        slopes = [(key, slope) for key, slope in gradient.continuous if problem.widths[key]]
        least, most = lower - check.values[id(body)], upper - check.values[id(body)]
        if i not in self.violated:  # it need only get no worse
            allowed = check.margin(i).allowed if i in self.held else 0.0
            return _Row(slopes, min(least, 0.0), max(most, 0.0), allowed)
        margin = check.margin(i)
        if margin.side == upper and (lower < upper or most < 0):
            return _Row(slopes, lower - upper - margin.violation, -margin.violation, margin.allowed)
        return _Row(slopes, margin.violation, upper - lower + margin.violation, margin.allowed)

    def _is_near(self, row: _Row) -> bool:
        values = self.check.values
        size = sum(abs(s) * max(abs(values[key]), self._typical(key)) for key, s in row.slopes)
        return max(row.least, -row.most) <= _REACH * size < math.inf

    def _typical(self, key: int) -> float:
        """A guess at the size of a variable whose own value may be noise."""
        return min(self.problem.widths[key], self.largest)

    def _choose_units(self, rows: list[_Row]) -> None:
        """A variable's own size, but no less than what shows in one of its constraints. In a constraint that
        is violated by as much as its terms, those are noise, and their sizes say nothing."""
        values, visible, guessed = self.check.values, dict[int, float](), set[int]()
        for row in rows:
            size = sum(abs(slope * values[key]) for key, slope in row.slopes)
            if max(row.least, -row.most) > NEAR * size:
                guessed.update(key for key, _ in row.slopes)
            for key, slope in row.slopes:
                visible[key] = min(visible.get(key, math.inf), size / abs(slope) or math.inf)
        for key, size in visible.items():
            least = self._typical(key) if key in guessed or size == math.inf else _VISIBLE * size
            self.units[key] = max(abs(values[key]), min(least, self.problem.widths[key]))

    def _least_moves(self, rows: list[_Row], aim: float) -> dict[int, float] | None:
        """Each variable has a column for moving up and one for moving down."""
        units, values = self.units, self.check.values
        place = {key: 2 * k for k, key in enumerate(units)}
        entries, sides = [], []
        for row in rows:
            if 0 < (steepest := max((abs(s) * units[key] for key, s in row.slopes), default=0.0)) < math.inf:
                scaled = [(place[key], slope * units[key] / steepest) for key, slope in row.slopes]
                entries.append([*scaled, *((k + 1, -slope) for k, slope in scaled)])
                slack = aim * row.allowed
                sides.append(((row.least - slack) / steepest, (row.most + slack) / steepest))
        worst = max((max(least, -most) for least, most in sides), default=0.0)
        if not 0 < worst < math.inf:
            return None
        longest_moves = [
            min(abs(end - values[key]) / unit / worst, _LONGEST)
            for key, unit in units.items()
            for end in reversed(self.ranges[key])
        ]
        least = [side / worst if side > -_LONGEST * worst else -NO_LIMIT for side, _ in sides]
        most = [side / worst if side < _LONGEST * worst else NO_LIMIT for _, side in sides]
        lp, count = SoPlex(scaling=True, precise_duals=False), len(longest_moves)
        lp.add_columns([[]] * count, objs=[1.0] * count, lbs=[0.0] * count, ubs=longest_moves)
        lp.add_rows(entries, least, most)
        if lp.solve(most_pivots=100 + 3 * len(entries)) != OPTIMAL:
            return None
        x = lp.x
        return {key: (x[k] - x[k + 1]) * worst * units[key] for key, k in place.items() if x[k] != x[k + 1]}

    def _moved(self, key: int, move: float) -> float:
        x, (lower, upper) = self.check.values[key], self.ranges[key]
        is_noise = False
        if x and -move / x > _TO_ZERO:
            is_noise = abs(x) < _NOISE * self._typical(key) or (key in self.fading and -move / x < 1)
            self.fading.add(key)
        is_cancelled = abs(x + move) < 1e-9 * abs(x)
        return min(max(0.0 if is_noise or is_cancelled else x + move, lower), upper)
