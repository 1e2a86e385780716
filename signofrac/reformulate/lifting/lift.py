"""From a signomial program to a graph, with a column for each monomial."""

from __future__ import annotations

import math
from dataclasses import dataclass

from signofrac.modeling.pacing import paced
from signofrac.reformulate.lifting.builder import Builder
from signofrac.reformulate.lifting.chains import Chains
from signofrac.reformulate.lifting.granular import in_steps
from signofrac.reformulate.lifting.graph import EXP, LOG, MAX, OVER, UNDER, Graph
from signofrac.reformulate.lifting.log_variables import CONCAVE_TERMS, LogSpace, has_tree, plain_variables
from signofrac.reformulate.lifting.norms import Squares, squares_under_root
from signofrac.reformulate.lifting.sides import select_sides
from signofrac.reformulate.presolve.quadratic import as_squares
from signofrac.reformulate.program import Function, Program, Row
from signofrac.reformulate.signomial import ONE, Monomial, Signomial, add_to, constant, is_linear, scaled

_SHORT_ROW = 3  # terms; beside chains, a longer linear row is not repeated in log space


@dataclass(frozen=True)
class Forms:
    """How terms in positive columns are relaxed. Other terms have chains alone."""

    chains: bool
    logs: bool


def lift(program: Program, forms: Forms) -> Graph:
    """The graph's first columns are the program's."""
    lifter = _Lifter(program, forms)
    for column, definition in paced(program.definitions.items()):
        lifter.add_definition(column, definition)
    for row in paced(program.rows):
        lifter.add_row(row)
    lifter.add_cost()
    select_sides(lifter.built)
    return Graph(lifter.built)


def gains_by_comparing(small: Signomial, large: Signomial, plain: set[Monomial], forms: Forms) -> bool:
    """Whether `log(small) <= log(large)`, for positive terms, says more than a row of monomials."""
    if not small or not 0 < len(large) <= CONCAVE_TERMS:
        return False
    if list(large) == [ONE]:
        if len(small) > 1:  # the row of monomials is convex in log space already
            return False
    elif plain.issuperset(filter(None, large)):
        return False
    is_long = len(large) > 1 or (forms.chains and len(small) > _SHORT_ROW)
    return not (is_long and all(map(is_linear, small | large)))


class _Lifter:
    def __init__(self, program: Program, forms: Forms) -> None:
        self.program, self.forms = program, forms
        self.built = Builder(program)
        self.chains = Chains(program, self.built)
        self.logs = LogSpace(program, self.built, beside_chains=forms.chains)
        self.columns: dict[Monomial, int] = {}
        self.plain = plain_variables(program) if forms.logs else set()

    def add_definition(self, column: int, definition: Signomial | Function) -> None:
        built = self.built
        if not isinstance(definition, Function):
            if squares := self._as_squares(column):
                built.define(column, {self.chains.square(form): weight for weight, form in squares}, 0.0)
            else:
                built.define(column, self._linear(definition), definition.get(ONE, 0.0))
        elif definition.name == "max":
            a, b = definition.args
            difference = built.define(built.column(), {b: 1.0, a: -1.0}, 0.0, inlinable=True)
            built.operation(MAX, column, (difference, a, b))
        elif definition.name == "exp":
            built.operation(EXP, column, definition.args)
            built.log_of[column] = definition.args[0]
        elif definition.name != "log":
            built.call(definition.function, column, definition.args)
        elif self.forms.logs:
            built.define(column, {self.logs.log_of(definition.args[0]): 1.0}, 0.0)
        else:
            built.operation(LOG, column, definition.args)

    def add_row(self, row: Row) -> None:
        offset = row.terms.get(ONE, 0.0)
        slack = 4 * math.ulp(offset) if offset else 0.0
        lower, upper = row.lower - offset - slack, row.upper - offset + slack
        terms = {monomial: c for monomial, c in row.terms.items() if monomial}
        least, most = row.binding_sides
        binding = [(1, upper)] * (most < math.inf) + [(-1, lower)] * (least > -math.inf)
        in_logs = [self.forms.logs and self._compare_logarithms(terms, sign, side) for sign, side in binding]
        sides = sum(UNDER if sign > 0 else OVER for sign, _ in binding)
        is_relaxed = self.forms.chains or not all(in_logs)  # or else its form in log space stands for it
        linear = self._linear(terms)
        if self._gives_cost(terms):
            linear = in_steps(self.built, linear)
        self.built.row(lower, linear, upper, sides if is_relaxed else 0)

    def _gives_cost(self, terms: Signomial) -> bool:
        """Whether a row holds the one continuous variable that is the cost."""
        cost = self.program.cost
        return len(cost) == 1 and cost.keys() <= terms.keys() and not self.program.is_whole(min(cost))

    def add_cost(self) -> None:
        built, cost = self.built, self.program.cost
        is_whole = all(c % 1 == 0 and self.program.is_whole(monomial) for monomial, c in cost.items())
        terms = self._linear(cost)
        self.chains.tie_powers()  # now, since all monomials have columns and the cost must come last
        built.cost = built.objective = built.define(built.column(integer=is_whole), terms, cost.get(ONE, 0.0))
        if len(terms) == 1 and self.forms.logs and not self.forms.chains:
            ((monomial, coefficient),) = (term for term in cost.items() if term[0])
            if self._suits_logs(monomial):
                built.objective = self.logs.column(self.logs.of_term(monomial))
                built.objective_sign = math.copysign(1.0, coefficient)
                built.objective_factor, built.objective_offset = coefficient, cost.get(ONE, 0.0)

    def _compare_logarithms(self, terms: Signomial, sign: float, side: float) -> bool:
        """State `sign * (terms - side) <= 0` in log space, if that gains."""
        terms = add_to(scaled(terms, sign), constant(-sign * side))
        small = {monomial: c for monomial, c in terms.items() if c > 0}
        large = {monomial: -c for monomial, c in terms.items() if c < 0}
        if not (
            gains_by_comparing(small, large, self.plain, self.forms) and all(map(self._suits_logs, terms))
        ):
            return False
        self.logs.compare(small, large)
        return True

    def _linear(self, terms: Signomial) -> dict[int, float]:
        columns = self.columns
        return {columns[m] if m in columns else self._column(m): c for m, c in paced(terms.items()) if m}

    def _as_squares(self, column: int) -> Squares | None:
        """For a convex quadratic that is divided by or has its root taken, whose products would hide both its
        sign and its convexity."""
        program, terms = self.program, self.program.definitions[column]
        is_guarded = column in program.nonzero or column in program.restricted
        if not (is_guarded and isinstance(terms, dict) and any(len(monomial) == 2 for monomial in terms)):
            return None
        return None if self.forms.logs and has_tree(program, column, self.forms.chains) else as_squares(terms)

    def _suits_logs(self, monomial: Monomial) -> bool:
        """Not with a norm that is convex as it stands, and would not be in log variables."""
        program = self.program
        return program.has_logarithm(monomial) and not any(
            a % 1 == 0.5 and not has_tree(program, j, self.forms.chains) and squares_under_root(program, j)
            for j, a in monomial
        )

    def _column(self, monomial: Monomial) -> int:
        has_logs = self.forms.logs and self._suits_logs(monomial)
        if is_linear(monomial):
            column = monomial[0][0]
        elif has_logs and not self.forms.chains:
            column = self.logs.exponential(monomial, self.built.column(0.0, nonzero=True))
        else:
            column = self.chains.column(monomial)
            self.chains.add_convex_side(monomial)
            if has_logs:
                self.logs.exponential(monomial, column)
        self.columns[monomial] = column
        return column
