"""Indexing expressions such as `{i in I, (i,j) in A: c[j] > 0}`."""

from __future__ import annotations

import math
from typing import Any

from signofrac.formats.mod.declarations import Declarations, items
from signofrac.formats.mod.evaluation.machine import Machine, Scope, Steps
from signofrac.formats.mod.limits import MAX_INDICES, Budget, require_within
from signofrac.formats.mod.parsing.syntax import Fault, Node, Syntax, tokens
from signofrac.formats.mod.sets import Key, Members, require_size


class _Shape:
    """What the text of an indexing expression tells, worked out once."""

    def __init__(self, indexing: Node, budget: Budget) -> None:
        self.items = items(indexing)
        self.condition: Syntax | None = indexing.children[-1] if indexing.type == "filtered" else None
        indices = {part.text for pattern, _ in self.items[:-1] for part in pattern if part.type == "NAME"}
        later = [token for _, source in self.items[1:] for token in tokens(source)] if indices else []
        budget.spend(len(later))
        depends = any(token.text in indices or token.type == "LINEAR" for token in later)
        self.is_product = not depends and all(len(pattern) < 2 for pattern, _ in self.items)
        """Whether each of its sets is the same for all values of the indices before it."""


class Indexer:
    def __init__(self, machine: Machine, declarations: Declarations) -> None:
        self._machine, self._declarations = machine, declarations
        self._shapes: dict[Node, _Shape] = {}
        self.factors: dict[Node | None, list[Members]] = {}
        """The sets of each declaration that is indexed over a plain product. It depends on the data."""

    def expand(self, indexing: Node | None, scope: Scope) -> Steps:
        """Each member, in order, with the scope in which the indices stand for its components."""
        rows: list[tuple[Key, Scope]] = [((), scope)]
        if indexing is None:
            return rows
        if indexing.type == "guard":  # {if condition} has one empty member, or none
            return rows if self._machine.truth((yield indexing.children[0], scope)) else []
        machine, shape = self._machine, self._shape(indexing)
        if not shape.items:
            return []
        first = yield shape.items[0][1], scope
        if not shape.items[0][0] and not isinstance(first, Members):
            return (yield from self._listed(shape, first, scope))
        factors = [machine.members(first)]
        if shape.is_product:
            for _, source in shape.items[1:]:
                factors.append(machine.members((yield source, scope)))
            size = math.prod(map(len, factors))
            if shape.condition is None:
                require_size(size)
            machine.budget.foresee(size if shape.condition is None else 2 * size)
        for level, (pattern, source) in enumerate(shape.items):
            condition = shape.condition if level == len(shape.items) - 1 else None
            longer = []
            pace = machine.budget.pace(len(rows))
            for key, outer in rows:
                pace.next_round()
                members = factors[level] if level < len(factors) else machine.members((yield source, outer))
                for part, inner in (yield from self._visit(pattern, members, outer)):
                    if condition is None or machine.truth((yield condition, inner)):
                        longer.append((key + part, inner))
                require_size(len(longer))
            rows = longer
        return rows

    def bind(self, indexing: Node | None, key: Key) -> Steps:
        """The scope for one entry of a declaration, or None if it has no such entry. Nothing is expanded."""
        scope: Scope = {}
        if indexing is None or indexing.type == "guard":
            return scope if (yield from self.expand(indexing, scope)) else None
        machine, shape = self._machine, self._shape(indexing)
        factors = self.factors.setdefault(indexing, []) if shape.is_product else []
        rest = key
        for level, (pattern, source) in enumerate(shape.items):
            if level == len(factors):
                members = yield source, scope
                if not pattern and not isinstance(members, Members):
                    return scope if key in (yield indexing, {}) else None
                factors[level:] = [machine.members(members)]
            members = factors[level]
            member: list[Any] = []
            for part in pattern:
                if len(pattern) == 1 or self._declarations.is_dummy(part, scope):
                    scope[part.text], scope[home_of(part.text)], rest = rest[0], members, rest[1:]
                    member.append(scope[part.text])
                else:
                    member.append(machine.datum((yield part, scope)))
            if not pattern:
                width = members.dimension or 0
                member, rest = list(rest[:width]), rest[width:]
            if tuple(member) not in members:
                return None
        if rest or not (shape.condition is None or machine.truth((yield shape.condition, scope))):
            return None
        return scope

    def _shape(self, indexing: Node) -> _Shape:
        if indexing not in self._shapes:
            self._shapes[indexing] = _Shape(indexing, self._machine.budget)
        return self._shapes[indexing]

    def _listed(self, shape: _Shape, first: Any, scope: Scope) -> Steps:
        """`{1, 2, 5}`"""
        if shape.condition is not None or any(pattern for pattern, _ in shape.items):
            self._machine.members(first)
        keys = [self._machine.key(first)]
        for _, member in shape.items[1:]:
            keys.append(self._machine.key((yield member, scope)))
        self._machine.budget.spend(len(keys))
        return [(key, scope) for key in Members(keys)]

    def _visit(self, pattern: list[Any], members: Members, scope: Scope) -> Steps:
        """The members that fit `pattern`, cut down to their new components, each with its scope."""
        budget = self._machine.budget
        members.require_dimension(len(pattern) or None)
        require_size(len(members))
        require_within(len(scope) / 2, MAX_INDICES, "indices in force at one time")
        if len(pattern) < 2:
            budget.spend(len(members))
            if not pattern:
                return [(key, scope) for key in members]
            if (name := pattern[0].text) in scope:
                raise Fault(f"the index {name} is already in use here", pattern[0].at)
            scope = {**scope, home_of(name): members}
            return [(key, {**scope, name: key[0]}) for key in members]
        free: dict[str, int] = {}
        chosen: dict[int, float | str] = {}
        for place, part in enumerate(pattern):
            if not self._declarations.is_dummy(part, scope):
                chosen[place] = self._machine.datum((yield part, scope))
            elif free.setdefault(part.text, place) != place:
                raise Fault(f"the index {part.text} is already in use here", part.at)
        fitting = members.slice(tuple(chosen), tuple(chosen.values()))
        budget.spend(len(fitting))
        parts = [tuple([key[place] for place in free.values()]) for key in fitting]
        return [(part, {**scope, **dict(zip(free, part, strict=True))}) for part in parts]


def home_of(index: str) -> str:
    """Where a scope keeps the set that an index runs over, which `next(i)` and its like need."""
    return f"{index} in"
