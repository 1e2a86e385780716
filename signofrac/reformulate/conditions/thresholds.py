"""Comparisons that are known both ways, as those of a `where` are: a switch for each threshold of a form.

A form's thresholds imply each other in order, and bounds and constraints on it decide some at once. That is
exact, where an LP could not tell x < 1 from x <= 1.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from signofrac.functions.logic import OPPOSITE, SIGNS
from signofrac.modeling import expression as ex
from signofrac.modeling.conditions.building import is_binary
from signofrac.modeling.problem import Problem
from signofrac.modeling.tolerances import NUMBER_ROUNDING
from signofrac.modeling.variable import Variable
from signofrac.reformulate.conditions.forms import Form, Forms, exact
from signofrac.reformulate.conditions.switches import ALWAYS, NEVER, Literal, Switches

_FINEST_STEP = 10**6  # whole terms whose common step is so many times smaller have rounded coefficients


class Threshold(NamedTuple):
    """`form <= value`, or `form < value`. Of two, the less implies the greater."""

    value: float
    includes_value: bool


class _Scale:
    """The thresholds of one form. It satisfies none up to `never`, and all from `always` on."""

    def __init__(self) -> None:
        self.never, self.always = Threshold(-math.inf, False), Threshold(math.inf, True)
        self.switches: dict[Threshold, Literal] = {}

    def snapped(self, value: float) -> float:
        """A known value that differs by the rounding of numbers alone, as with x >= 1/3 and 3 x >= 1."""
        known = (threshold.value for threshold in (self.never, self.always, *self.switches))
        return next((v for v in known if math.isclose(v, value, rel_tol=NUMBER_ROUNDING)), value)

    def narrow(self, lower: float, upper: float, includes_lower: bool = True) -> None:
        self.never = max(self.never, Threshold(self.snapped(lower), not includes_lower))
        self.always = min(self.always, Threshold(self.snapped(upper), True))


class Switched(NamedTuple):
    """Where the literal holds, so does `body relation side`."""

    literal: Literal
    body: ex.Expression
    relation: str
    side: float


class Thresholds:
    def __init__(self, problem: Problem, constants: dict[int, float], switches: Switches) -> None:
        """`constants` has the value of each node that does not vary and is defined."""
        self.problem, self.constants, self.switches = problem, constants, switches
        self.switched: list[Switched] = []
        """What the switches of the thresholds mean."""
        self._places = {id(variable): j for j, variable in enumerate(problem.variables)}
        self._scales: dict[Form, _Scale] = {}
        self._forms = Forms(problem, constants)

    def is_of_one_discrete_term(self, comparison: ex.Expression) -> bool:
        form = self._forms.of(comparison.args[0])[0]
        return len(form) == 1 and (self._is_whole(form[0][0]) or bool(self._catalogue(form)))

    def below(self, comparison: ex.Expression, relation: str) -> Literal:
        """That the comparison's arguments, which are defined everywhere, satisfy `<` or `<=`."""
        form, factor, constant = self._forms.of(comparison.args[0])
        limit = exact(self.constants[id(comparison.args[1])]) - constant
        if not form:
            return ALWAYS if limit > 0 or (limit == 0 and relation == "<=") else NEVER
        if factor < 0:  # the form is under its threshold where the comparison does not hold
            relation = OPPOSITE[relation]
        scale = self._scale(form)
        threshold = Threshold(scale.snapped(float(limit / factor)), "=" in relation)
        if neighbours := self._neighbours(form, threshold):
            threshold = Threshold(neighbours[0], True)
        if scale.never < threshold < scale.always and threshold not in scale.switches:
            scale.switches[threshold] = self._switch(comparison, relation, form, neighbours)
        found = scale.switches.get(threshold, NEVER if threshold <= scale.never else ALWAYS)
        return found if factor > 0 else ~found

    def upper_bound(self, expression: ex.Expression) -> float:
        """One that a constraint on the same form gives, or infinity."""
        form, factor, constant = self._forms.of(expression)
        return float(factor) * self._scale(form).always.value + float(constant) if factor > 0 else math.inf

    def put_in_order(self) -> None:
        for scale in self._scales.values():
            for (_, less), (_, greater) in pairwise(sorted(scale.switches.items())):
                self.switches.imply(less, greater)

    def _switch(
        self, comparison: ex.Expression, relation: str, form: Form, neighbours: tuple[float, float] | None
    ) -> Literal:
        terms = [self._forms.terms[key] for key, _ in form]
        first, body, side = terms[0], comparison.args[0], self.constants[id(comparison.args[1])]
        if len(terms) == 1 and isinstance(first, Variable) and is_binary(first):
            return Literal(self._places[id(first)], False)
        text = f"{body.brief(40)} {relation} {side:g}"
        switch = self.switches.add(text, lambda verdicts, _: verdicts.sign(comparison) in SIGNS[relation])
        if neighbours is None:
            self.switched.append(Switched(switch, body, relation, side))
            self.switched.append(Switched(~switch, body, OPPOSITE[relation], side))
        else:
            steps = math.lcm(*(c.denominator for _, c in form))
            body = ex.Sum(terms, [float(c * steps) for _, c in form])
            below, above = neighbours if steps == 1 else (float(round(x * steps)) for x in neighbours)
            self.switched += [Switched(switch, body, "<=", below), Switched(~switch, body, ">=", above)]
        return switch

    def _scale(self, form: Form) -> _Scale:
        if form not in self._scales:
            scale = self._scales[form] = _Scale()
            if len(form) == 1 and isinstance(variable := self._forms.terms[form[0][0]], Variable):
                lower, upper = variable.range()
                scale.narrow(lower, upper, includes_lower=not (variable.positive and lower == 0))
            for lower, upper in self._limits.get(form, ()):
                scale.narrow(lower, upper)
        return self._scales[form]

    @cached_property
    def _limits(self) -> dict[Form, list[list[float]]]:
        """Those that the plain constraints set."""
        limits: dict[Form, list[list[float]]] = {}
        for row, sides in zip(self.problem.constraints.values(), self.problem.sides, strict=True):
            form, factor, constant = self._forms.of(row.body)
            if form and not row.is_condition and sides[0] <= sides[1]:
                ends = [
                    s * float(factor) if math.isinf(s) else float((exact(s) - constant) / factor)
                    for s in sides
                ]
                limits.setdefault(form, []).append(sorted(ends))
        return limits

    def _neighbours(self, form: Form, threshold: Threshold) -> tuple[float, float] | None:
        """The greatest value of a discrete form that satisfies the threshold, and the least that does not."""
        value, includes_value = threshold
        if catalogue := self._catalogue(form):
            value = next((v for v in catalogue if math.isclose(v, value, rel_tol=NUMBER_ROUNDING)), value)
            count = sum(v < value or (v == value and includes_value) for v in catalogue)
            values = (-math.inf, *catalogue, math.inf)
            return values[count], values[count + 1]
        steps = math.lcm(*(c.denominator for _, c in form))  # in one unit
        if steps * max(abs(c) for _, c in form) > _FINEST_STEP or not all(self._is_whole(k) for k, _ in form):
            return None
        count = round(value * steps)
        if not math.isclose(count, value * steps, rel_tol=NUMBER_ROUNDING):
            count = math.floor(value * steps)
        elif not includes_value:
            count -= 1
        return count / steps, (count + 1) / steps

    def _catalogue(self, form: Form) -> tuple[float, ...]:
        node = self._forms.terms[form[0][0]]
        return node.values if len(form) == 1 and isinstance(node, Variable) else ()

    def _is_whole(self, key: int) -> bool:
        node = self._forms.terms[key]
        if isinstance(node, Variable):
            return node.kind in ("integer", "binary")
        return isinstance(node, ex.Call) and any(
            getattr(node.function, name, False) for name in ("is_indicator", "is_whole")
        )
