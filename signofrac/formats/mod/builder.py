"""Expands declarations and their data into a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from signofrac.formats.logic import as_constraint, is_truth
from signofrac.formats.mod.declarations import Entity, Interval, unescaped
from signofrac.formats.mod.evaluation.arithmetic import apply, describe, operand
from signofrac.formats.mod.evaluation.entries import ModelEntries
from signofrac.formats.mod.evaluation.evaluator import Evaluator
from signofrac.formats.mod.evaluation.machine import Scope
from signofrac.formats.mod.limits import MAX_ENTRIES, require_within
from signofrac.formats.mod.parameters import TooManyUses
from signofrac.formats.mod.parsing.syntax import Fault, placed
from signofrac.formats.mod.script import Script
from signofrac.formats.mod.sets import Key, Members, Range, entry_name, require_size
from signofrac.formats.sharing import expressions_of
from signofrac.formats.suffixes import numbered_sets, set_name
from signofrac.modeling.constraint import Constraint, between, compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Operand, postorder
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Kind, Parameter, Variable


def build_model(script: Script, new_model: Callable[[], Model]) -> Model:
    spent = script.budget.spent
    while True:
        try:
            builder = _Builder(new_model(), script)
            # A parameter may be pinned after it has entered an expression. The next pass knows beforehand.
            if not builder.holds_pinned_parameter():
                break
        except TooManyUses:
            script.parameters.keeps_entries = False
        script.budget.spent = spent
    script.verify(builder.entries.known)
    return builder.model


class _Builder:
    def __init__(self, model: Model, script: Script) -> None:
        self._script = script
        self._evaluator = Evaluator(ModelEntries, script.declarations, script.parameters, script.budget)
        self.model, self.entries = model, self._evaluator.entries
        self._size = 0
        self._made_parameters: list[Parameter] = []
        entities = [entity for entity in script.declarations.values() if entity not in script.reporting]
        self._label_sets = {entity.labels_of: entity for entity in entities if entity.labels_of}
        for add in (self._add_variables, self._add_relations, self._add_parameter):
            for entity in entities:
                try:
                    add(entity)
                except ModelError as error:
                    raise placed(error, entity.at) from None
        try:
            self._add_ordered_sets(entities)
        except ModelError as error:
            raise placed(error, next(e.at for e in entities if e.suffixes["sosno"])) from None
        for parameter in self._made_parameters:
            if parameter.name not in script.parameters.pinned:
                model.parameters[parameter.name] = parameter

    def holds_pinned_parameter(self) -> bool:
        pinned = {id(p) for p in self._made_parameters if p.name in self._script.parameters.pinned}
        if not pinned:
            return False
        return any(id(node) in pinned for node in postorder(expressions_of(self.model)))

    def _each(self, entity: Entity) -> Iterator[tuple[str, Key, Scope]]:
        """The name, key and scope of each entry."""
        rows = self._evaluator.expand(entity.indexing, {})
        self._size += len(rows)
        require_within(self._size, MAX_ENTRIES, "variables and constraints")
        pace = self._script.budget.pace(len(rows))
        for key, scope in rows:
            pace.next_round()
            yield entry_name(entity.label, key), key, scope

    def _add_parameter(self, entity: Entity) -> None:
        if entity.replaced:
            names = {entity.entry(key) for key, _ in self._evaluator.expand(entity.indexing, {})}
            if unknown := entity.replaced.keys() - names:
                raise Fault(f"a value is given for {min(unknown)}, but {entity.name} has no such entry")
        if entity.indexing is None and self.entries.is_free(entity, ()):  # listed even if nothing uses it
            self._evaluator.run(self.entries.find(entity, ()))
        if entity.kind == "param":
            used = {key: p for key, p in self.entries.known[entity].items() if isinstance(p, Parameter)}
            keys = dict.fromkeys([*(key for key in entity.given if key in used), *used] if used else ())
            self._made_parameters += [used[key] for key in keys if self.entries.is_free(entity, key)]

    def _add_variables(self, entity: Entity) -> None:
        if entity.kind == "var" and entity.definition is None:
            for name, key, scope in self._each(entity):
                variable = self._variable(entity, name, key, scope)
                self.entries.adopt(entity, key, self.model.add_variable(variable))

    def _variable(self, entity: Entity, name: str, key: Key, scope: Scope) -> Variable:
        lower, upper, catalogues, is_positive = self._domain(entity, scope)
        kind: Kind = "integer" if "integer" in entity.flags else "continuous"
        if "binary" in entity.flags:
            kind = "binary"
            lower, upper = lower or [0.0], upper or [1.0]
        values: list[float] = []
        only = catalogues[0] if len(catalogues) == 1 and kind != "binary" else None
        if isinstance(only, Range) and len(only) and only.step == 1 and only.first % 1 == 0:
            kind, lower, upper = "integer", [*lower, only.first], [*upper, only.first + len(only) - 1]
        elif catalogues:
            kind, values = "choice", self._catalogue(entity, catalogues)
        if is_positive and kind != "continuous":
            lower.append(min((value for value in values if value > 0), default=1.0))
        start = None
        if key in entity.given or entity.default is not None or entity.given_default is not None:
            start = self._script.numbers.run(self._script.numbers.entries.find(entity, key))
        bounds = self._tightest("max", lower), self._tightest("min", upper)
        variable = Variable(name, kind, *bounds, values, start, is_positive and kind == "continuous")
        if name in self._label_sets:
            variable = self._labelled(variable, self._label_sets[name])
        if key in entity.fixed:
            self._fix(variable, entity.fixed[key])
        return variable

    def _labelled(self, variable: Variable, source: Entity) -> Variable:
        labels = [unescaped(str(key[0])) for key in self._evaluator.run(self.entries.find(source, ()))]
        if variable.kind != "integer" or variable.range() != (0, len(labels) - 1):
            raise Fault(f"for its labels, {variable.name} must be an integer from 0 to {len(labels) - 1}")
        scratch = Model()
        scratch.choice(variable.name, labels, start=variable.start)
        return scratch.variables[variable.name]

    def _domain(
        self, entity: Entity, scope: Scope
    ) -> tuple[list[Operand], list[Operand], list[Members], bool]:
        """The lower bounds, upper bounds and sets of values in a declaration, and whether it says `> 0`."""
        value, number = self._evaluator.value, self._evaluator.number
        lower, upper, catalogues, is_positive = [], [], [], False
        for relation, limit in entity.restrictions:
            if limit.type == "interval":
                interval = Interval.of(limit)
                low, high = operand(value(interval.low, scope)), operand(value(interval.high, scope))
                if interval.opening == "[":
                    lower.append(low)
                elif number(low) == 0:
                    is_positive = True
                elif number(low) > -math.inf:
                    raise Fault("a variable's interval can be open below only at 0; close it", limit.at)
                if interval.closing == "]":
                    upper.append(high)
                elif number(high) < math.inf:
                    raise Fault(
                        "a variable's interval can be open above only at Infinity; close it", limit.at
                    )
            elif relation == "in":
                catalogues.append(self._evaluator.members(value(limit, scope)))
            else:
                (lower if relation == ">=" else upper).append(operand(value(limit, scope)))
        return lower, upper, catalogues, is_positive

    def _tightest(self, function: str, bounds: list[Operand]) -> Operand:
        return bounds[0] if len(bounds) == 1 else apply(function, bounds, self._evaluator.number)

    def _catalogue(self, entity: Entity, catalogues: list[Members]) -> list[float]:
        first, *others = catalogues
        first.require_dimension(1)
        require_size(len(first))
        self._script.budget.spend(len(first))
        values = [self._evaluator.number(key[0]) for key in first if all(key in other for other in others)]
        if "binary" in entity.flags:
            return [value for value in values if value in (0, 1)]
        return [value for value in values if value % 1 == 0 or "integer" not in entity.flags]

    def _fix(self, variable: Variable, at: int) -> None:
        value = variable.start or 0.0
        for bound in (variable.lower, variable.upper):
            self._evaluator.number(bound)  # the test below must stay true
        lower, upper = variable.range()
        is_allowed = (
            value in variable.values if variable.values else value % 1 == 0 or not variable.is_discrete
        )
        if not (is_allowed and lower <= value <= upper) or (variable.positive and value == 0):
            raise Fault(f"{variable.name} is fixed at {describe(value)}, which its declaration excludes", at)
        variable.lower = variable.upper = value

    def _add_relations(self, entity: Entity) -> None:
        if entity.kind in ("minimize", "maximize"):
            for name, _, scope in self._each(entity):
                getattr(self.model, entity.kind)(
                    operand(self._evaluator.value(entity.definition, scope)), name
                )
        elif entity.kind == "row":
            for name, _, scope in self._each(entity):
                self._add_row(name, self._row(entity.definition, scope))
        elif entity.kind == "var" and entity.definition is not None and (entity.restrictions or entity.flags):
            for name, key, scope in self._each(entity):
                lower, upper, catalogues, is_positive = self._domain(entity, scope)
                if is_positive:
                    raise Fault(f"{entity.name} is defined with =, so its interval cannot be open at 0")
                if catalogues or entity.flags:
                    raise Fault(
                        f"{entity.name} is defined with =, so it cannot be discrete; write a constraint"
                    )
                body = self._evaluator.run(self.entries.find(entity, key))
                self._add_row(name, between(self._tightest("max", lower), body, self._tightest("min", upper)))

    def _add_row(self, name: str, row: Constraint) -> None:
        if name in self.model.constraints or name in self.model.objectives:
            raise Fault(f"the name {name} is declared twice")
        self.model.constraints[name] = row

    def _row(self, statement: Any, scope: Scope) -> Constraint:
        parts = statement.children if statement.type in ("comparison", "chain") else []
        signs = ["==" if sign.text == "=" else sign.text for sign in parts[1:-1:2]]
        for sign in parts[1:-1:2]:
            if sign.text in ("<", ">"):
                raise Fault(f"a constraint takes <=, >= or =, not {sign.text}", sign.at)
        if signs not in (["<="], [">="], ["=="], ["<=", "<="], [">=", ">="]):
            truth = self._evaluator.value(statement, scope)
            if not (isinstance(truth, bool) or is_truth(truth)):
                raise Fault("a constraint needs <=, >= or =", statement.at)
            return as_constraint(truth)
        sides, relation = [operand(self._evaluator.value(part, scope)) for part in parts[::2]], signs[0]
        if len(sides) == 3:
            return between(*(sides if relation == "<=" else reversed(sides)))
        left, right = sides
        if isinstance(left, float) and math.isinf(left):
            left, right, relation = right, left, {"<=": ">=", ">=": "<=", "==": "=="}[relation]
        return compare(left, relation, right)

    def _add_ordered_sets(self, entities: list[Entity]) -> None:
        members = [
            (
                self._evaluator.run(self.entries.find(entity, key)),
                number,
                entity.suffixes["ref"].get(key, 0.0),
            )
            for entity in entities
            for key, number in entity.suffixes["sosno"].items()
        ]
        for number, row in numbered_sets(members).items():
            self._add_row(self._script.set_names.get(number, set_name(number)), row)
