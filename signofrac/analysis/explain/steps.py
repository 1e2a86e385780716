"""The steps of the method `sos2` on one model, up to its first relaxation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

from signofrac.analysis.explain.blocks import block_rows
from signofrac.analysis.explain.explanation import Entry, Explanation, Section
from signofrac.analysis.jobs import ENDS, is_limited
from signofrac.methods import auto
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Sum
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.papers.shirin_nejad.algorithm_1 import is_as_published
from signofrac.papers.shirin_nejad.convexification import Convexifier, is_affine, sides_of
from signofrac.papers.shirin_nejad.denominator_ranges import narrow_ranges
from signofrac.papers.shirin_nejad.positive_variables import Base, MustSplit, expand, with_shiftable_terms
from signofrac.papers.shirin_nejad.power_transformations import Term
from signofrac.papers.shirin_nejad.signomial_form import OutsideClass, first_other_term, first_unbounded_term
from signofrac.papers.shirin_nejad.sos2.breakpoints import breakpoints
from signofrac.papers.shirin_nejad.sos2.given_breakpoints import Given, by_column
from signofrac.reformulate.convexity import Condition
from signofrac.reformulate.program import Infeasible, Program
from signofrac.reformulate.signomial import Monomial, Signomial, is_linear
from signofrac.reformulate.translate import translate, without_conditions
from signofrac.reformulate.wording import (
    column_names,
    definition_of,
    denominators,
    expression_of,
    product_of,
    sum_of,
)
from signofrac.search.incumbent import Incumbent
from signofrac.search.monitor import Monitor, finite_or_none
from signofrac.tighten.presolve import presolve
from signofrac.tradeoff.choice import study_of
from signofrac.tradeoff.fuzzy.compromise import Compromise
from signofrac.tradeoff.fuzzy.crisp import crisp_model
from signofrac.tradeoff.study import NoAnswer

_SECONDS = 10.0  # for the ranges, if no limit is given
_GOALS_SHARE = 0.7  # of the limits, for the objectives' ranges; the denominators' get the rest
_RANGE_GAP = 1e-7  # to which the denominators' ranges are solved
_SECTIONS = {
    "ranges": ("Ranges of the objectives", ("objective", "best", "worst")),
    "crisp": ("Crisp model: the model's constraints, and these", ("name", "statement")),
    "blocks": ("Blocks that share only linking variables", ("block", "variables", "links")),
    "denominators": ("Denominators", ("name", "definition", "least", "greatest")),
    "sums": ("Other parts that become variables", ("name", "definition", "least", "greatest")),
    "terms": (
        "Terms, each with the sign with which it is underestimated",
        ("row", "term", "class", "transformed", "condition"),
    ),
    "transformations": ("Transformations", ("name", "definition", "terms", "variable", "breakpoints")),
}


def explain(model: Model, monitor: Monitor) -> Explanation:
    for name in ("weights", "order", "limits"):
        if getattr(monitor.options, name):
            raise ModelError(f"explain shows the fuzzy compromise, so it does not take {name}")
    shown = monitor.options
    if shown.method in ("sos2", "partial"):  # they are what is explained; the default method finds the ranges
        monitor.options = replace(shown, method="auto", breakpoints=None)
    steps = _Steps(monitor)
    method = reason = None
    with monitor.share(seconds=math.inf if is_limited(monitor) else _SECONDS):
        try:
            is_fuzzy = len(model.objectives) > 1 or monitor.options.soft
            problem = Problem.of(steps.crisp(model) if is_fuzzy else model)
            method, reason = auto.explain(problem)
            steps.rows["blocks"] += block_rows(problem)
            if problem.has_conditions:
                steps.notes.append(
                    "each condition is switched by a binary, which is named for it in brackets"
                )
            program = steps.program(problem := without_conditions(problem))
            terms = _Terms(program, steps.rows, reciprocals=is_as_published(shown))
            terms.list_all(by_column(shown, problem, program))
            steps.notes += terms.unused_breakpoints(shown)
        except (Infeasible, NoAnswer) as end:
            steps.notes.append(f"the model is {getattr(end, 'status', 'infeasible')}: {end}")
    sections = [Section(key, *_SECTIONS[key], steps.rows[key]) for key in _SECTIONS]
    return Explanation(method, reason, steps.notes, sections)


class _Steps:
    """The steps that take solves."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.rows: dict[str, list[tuple[Entry, ...]]] = {key: [] for key in _SECTIONS}
        self.notes: list[str] = []

    def crisp(self, model: Model) -> Model:
        study = study_of(model, self.monitor)
        compromise = Compromise(study, range(len(study.criteria)))
        with study.portion(_GOALS_SHARE):
            goals = compromise.find_goals()
        if not goals:
            self.notes.append("no point was found within the limits, so the first objective is shown alone")
            return model
        if failures := compromise.ranges.failures():
            self.notes.append(f"the objectives' ranges are not proven: {failures[0].reason}")
        for goal in goals:
            sign = goal.criterion.sign
            self.rows["ranges"].append((goal.criterion.name, sign * goal.best + 0.0, sign * goal.worst + 0.0))
        crisp = crisp_model(study.model, [goal for goal in goals if goal.worst > goal.best])
        self.rows["crisp"].append(("maximise", crisp.objectives["satisfaction"].expression))
        self.rows["crisp"] += list(crisp.constraints.items())[len(study.model.constraints) :]
        return crisp

    def program(self, problem: Problem) -> Program:
        program = translate(problem, distribute=True)
        presolve(program)
        program = with_shiftable_terms(program)
        below, extremes = denominators(program), {}
        incumbent = Incumbent(problem, self.monitor.options)
        try:
            extremes = narrow_ranges(program, below, incumbent, self.monitor, _RANGE_GAP)
        except ENDS as cause:
            self.monitor.reason_for(cause)
        presolve(program)
        columns = _symbols(program)
        for j in program.definitions:
            ends = [program.lower[j], program.upper[j]]
            if j in extremes and all(outcome.status == "optimal" for outcome in extremes[j]):
                ends = [extremes[j][0].cost, -extremes[j][1].cost]
            elif j in below:
                self.notes.append(f"the range of {columns[j]} is valid, but its ends may not be attained")
            row = (columns[j], definition_of(program, j, columns), *map(finite_or_none, ends))
            self.rows["denominators" if j in below else "sums"].append(row)
        if obstacle := first_other_term(problem, program):
            self.notes.append(str(OutsideClass(obstacle)))
        elif obstacle := first_unbounded_term(problem, program, (program.lower, program.upper)):
            self.notes.append(f"{obstacle}; method sos2 needs bounds, given or implied by a good point")
        return program


class _Terms:
    """The classes and the transformations, on the root box."""

    def __init__(
        self, program: Program, rows: dict[str, list[tuple[Entry, ...]]], *, reciprocals: bool
    ) -> None:
        self.program, self.rows, self.columns = program, rows, _symbols(program)
        self.convexifier = convexifier = Convexifier(program, reciprocals=reciprocals)
        self.obstacles: dict[Monomial, int] = {}
        for monomial in list(convexifier.signs):
            try:
                expand(monomial, program.lower, program.upper)
            except MustSplit as cause:
                self.obstacles[monomial] = cause.column
                del convexifier.signs[monomial]
        self.form = convexifier.on(program.lower, program.upper)
        taken = set(program.names)
        names = (name for k in count(1) if (name := f"y{k}") not in taken)
        self.new = {
            pair: Variable(name) for pair, name in zip(self.form.transformations, names, strict=False)
        }
        self.uses: Counter[tuple[Base, float]] = Counter()

    def list_all(self, given: Mapping[int, Given]) -> None:
        program = self.program
        for name, sign, terms in self._sides():
            for monomial, c in terms.items():
                if monomial:
                    self.rows["terms"] += [(name, *entries) for entries in self._classes(monomial, sign * c)]
        for (base, p), variable in self.new.items():
            j = base.column
            points = breakpoints(program, j, program.lower[j], program.upper[j], given=given.get(j))
            definition = product_of([(self._base(base), p)])
            self.rows["transformations"].append(
                (variable, definition, self.uses[base, p], self.columns[j], points)
            )

    def unused_breakpoints(self, options: Options) -> list[str]:
        named = options.breakpoints if isinstance(options.breakpoints, Mapping) else {}
        transformed = {self.columns[j].name for j in self.form.transformed_columns}
        unused = [name for name in named if name not in transformed]
        return [f"{name} is not transformed here, so its breakpoints are not used" for name in unused]

    def _sides(self) -> Iterator[tuple[str, float, Signomial]]:
        yield "objective", 1.0, self.program.cost
        for row in self.program.rows:
            for sign in (sides := sides_of(row)):
                side = " (upper)" if sign > 0 else " (lower)"
                yield row.name + side if len(sides) > 1 else row.name, sign, row.terms
        for j, row in self.convexifier.definitions.items():
            for sign in sides_of(row):
                yield f"{self.columns[j]} {'>=' if sign > 0 else '<='} its sum", sign, row.terms

    def _classes(self, monomial: Monomial, coefficient: float) -> Iterator[tuple[Entry, ...]]:
        """One term, or several if it is shifted."""
        whole = expression_of({monomial: coefficient}, self.columns)
        if is_linear(monomial):
            yield whole, "convex", None, Condition.LINEAR.value
        elif monomial in self.obstacles:
            j = self.obstacles[monomial]
            is_bounded = self.program.upper[j] - self.program.lower[j] < math.inf
            obstacle = "must be split at zero" if is_bounded else "has no bounds"
            yield whole, "not classed", None, f"{self.columns[j]} {obstacle}"
        for product, c in self.form.expansions.get(monomial, ()):
            if product:
                term = Term(math.copysign(1.0, coefficient * c), product)
                written = sum_of([([(self._base(base), a) for base, a in product], coefficient * c)])
                if is_affine(product) or term.condition.is_convex:
                    yield written, "convex", None, term.condition.value
                else:
                    yield written, "nonconvex", self._transformed(term, coefficient * c), term.condition.value

    def _transformed(self, term: Term, coefficient: float) -> Expression:
        factors = list(zip(term.product, self.form.powers[term], strict=True))
        self.uses.update((base, p) for (base, _), p in factors)
        new = [(self._base(base) if p == 1 else self.new[base, p], a / p) for (base, a), p in factors]
        return sum_of([(new, coefficient)])

    def _base(self, base: Base) -> Expression:
        column = self.columns[base.column]
        return column if base == Base(base.column) else Sum([column], [base.sign], base.shift)


def _symbols(program: Program) -> list[Variable]:
    return [Variable(name) for name in column_names(program)]
