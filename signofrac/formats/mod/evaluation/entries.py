"""The value of one entry of a set, a parameter or a variable."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from signofrac.formats.mod.declarations import Declarations, Entity
from signofrac.formats.mod.evaluation.arithmetic import describe, operand
from signofrac.formats.mod.evaluation.indexing import Indexer
from signofrac.formats.mod.evaluation.machine import Machine, Steps
from signofrac.formats.mod.parameters import LARGEST_TABLE, MOST_USES, TooManyUses
from signofrac.formats.mod.parsing.syntax import Fault, tokens
from signofrac.formats.mod.sets import Key, entry_name
from signofrac.modeling.expression import Expression, Operand
from signofrac.modeling.variable import Parameter, Variable

_PENDING = object()


class Entries:
    """Entries as commands see them: all are numbers, and a variable stands for its start."""

    def __init__(self, machine: Machine, indexer: Indexer, declarations: Declarations) -> None:
        self._machine, self._indexer, self._declarations = machine, indexer, declarations
        self.known: defaultdict[Entity, dict[Key, Any]] = defaultdict(dict)
        self._computing: list[Entity] = []
        self._readers: defaultdict[Entity, set[Entity]] = defaultdict(set)
        self.variables: dict[str, Variable] = {}  # by their text in the file, such as x or x[3]
        self.parameters_read: set[tuple[Entity, Key]] = set()
        self.just_assigned: set[tuple[Entity, Key]] = set()  # by the indexed `let` that is under way

    def forget(self, *changed: Entity) -> None:
        """Drop what is known of entities that have changed, and of all that was computed from them."""
        stale = list(changed)
        while stale:
            entity = stale.pop()
            self.known.pop(entity, None)
            self._indexer.factors.pop(entity.indexing, None)
            stale += self._readers.pop(entity, ())

    def find(self, entity: Entity, key: Key) -> Steps:
        if self._computing:
            self._readers[entity].add(self._computing[-1])
        known = self.known[entity]
        value = known.get(key)
        if value is _PENDING:
            raise Fault(f"{entity.entry(key)} is defined in terms of itself")
        if value is None:
            if (entity, key) in self.just_assigned:
                raise Fault(f"this `let` reads {entity.entry(key)} after changing it; write a `for` loop")
            known[key] = _PENDING
            self._computing.append(entity)
            value = known[key] = yield from self._compute(entity, key)
            self._computing.pop()
        if isinstance(value, Expression) and not value.varies:
            return self._in_parameters(value, key)
        return value

    def _in_parameters(self, value: Expression, key: Key) -> Operand:
        return self._machine.parameters.simplest(value)

    def scope_of(self, entity: Entity, key: Key) -> Steps:
        if len(key) != entity.arity:
            raise Fault(f"{entity.name} takes {entity.arity} subscript(s), not {len(key)}")
        scope = yield from self._indexer.bind(entity.indexing, key)
        if scope is None:
            raise Fault(f"there is no {entity.entry(key)}: it is outside the set that indexes {entity.name}")
        return scope

    def _compute(self, entity: Entity, key: Key) -> Steps:
        if entity.kind not in ("set", "param", "var"):
            raise Fault(f"{entity.name} is a constraint or an objective, and has no value to use here")
        if entity.kind == "param" and (entity.replaced or len(entity.given) <= LARGEST_TABLE):
            self.parameters_read.add((entity, key))
        value = entity.replaced.get(entity.entry(key)) if entity.replaced else None
        if value is None:
            value = entity.given.get(key)
        if value is None:
            scope = yield from self.scope_of(entity, key)
            source = entity.definition or entity.default
            if entity.given_default is not None:
                value = entity.given_default
            elif source is not None:
                value = yield source, scope
            elif entity.kind == "var":
                value = 0.0
            else:
                raise Fault(f"{entity.entry(key)} has no value: no data gives one, and there is no default")
        return self.checked(entity, key, value)

    def checked(self, entity: Entity, key: Key, value: Any) -> Any:
        if entity.kind == "set":
            self._machine.members(value).require_dimension(entity.dimension)
        elif "symbolic" in entity.flags:
            return self._machine.datum(value)
        elif isinstance(operand(value), Expression) and value.varies and entity.kind == "param":
            raise Fault(
                f"the parameter {entity.entry(key)} cannot depend on a variable, as {describe(value)} does"
            )
        return value


class ModelEntries(Entries):
    """Entries as the model sees them: variables and changeable parameters stand for themselves."""

    def __init__(self, machine: Machine, indexer: Indexer, declarations: Declarations) -> None:
        super().__init__(machine, indexer, declarations)
        self.has_free_entries = False
        self._uses = 0
        self._is_literal: dict[Entity, bool] = {}

    def adopt(self, entity: Entity, key: Key, variable: Variable) -> None:
        self.known[entity][key] = variable
        if len(key) < 2:
            self.variables[entity.entry(key)] = variable

    def _compute(self, entity: Entity, key: Key) -> Steps:
        if entity.kind == "var" and entity.definition is None:
            yield from self.scope_of(entity, key)
            raise Fault(f"the variable {entity.entry(key)} cannot stand here, where data is expected")
        value = yield from super()._compute(entity, key)
        if not (isinstance(value, float) and self.is_free(entity, key) and math.isfinite(value)):
            return value
        if (name := entry_name(entity.label, key)) in self._machine.parameters.pinned:
            return value
        self.has_free_entries |= bool(key)
        return Parameter(name, value)

    def _in_parameters(self, value: Expression, key: Key) -> Operand:
        parameters = self._machine.parameters
        if key and self.has_free_entries and parameters.keeps_entries:
            self._uses += 1
            if self._uses > MOST_USES:
                raise TooManyUses
        return parameters.simplest(value)

    def is_free(self, entity: Entity, key: Key) -> bool:
        """Whether this is a parameter that may change: one with a value of its own, not one computed."""
        if entity.kind != "param" or "symbolic" in entity.flags:
            return False
        if entity.replaced and entity.entry(key) in entity.replaced:
            return not (key and self._machine.parameters.as_release_0_1)
        if key and (len(entity.given) > LARGEST_TABLE or not self._machine.parameters.keeps_entries):
            return False
        if key in entity.given or entity.given_default is not None:
            return True
        if entity not in self._is_literal:
            source = entity.definition or entity.default
            indices = {t.text for t in tokens(entity.indexing) if t.type == "NAME"} if entity.indexing else ()
            self._is_literal[entity] = source is not None and not any(
                token.text in self._declarations or token.text in indices or token.type == "LINEAR"
                for token in tokens(source)
            )
        return self._is_literal[entity]
