"""Carries out the statements of the files in order: declarations, data and commands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from signofrac.formats.mod.data import read_data
from signofrac.formats.mod.declarations import Declarations, Entity, Interval
from signofrac.formats.mod.evaluation.arithmetic import describe
from signofrac.formats.mod.evaluation.entries import Entries
from signofrac.formats.mod.evaluation.evaluator import Evaluator
from signofrac.formats.mod.evaluation.machine import Scope
from signofrac.formats.mod.limits import MAX_BLOCKS, Budget, require_within
from signofrac.formats.mod.parameters import Parameters
from signofrac.formats.mod.parsing.syntax import Fault, Node, placed, tokens, unsupported
from signofrac.formats.mod.sets import Key, entry_name
from signofrac.modeling.errors import ModelError

_STEPS_PER_COMMAND = 10
_HINTS = ("priority", "direction", "lazy", "sstatus", "scaling_factor")  # suffixes that guide other solvers


class Script:
    def __init__(self, replacements: Mapping[str, float | str], parameters: Parameters) -> None:
        self.declarations, self.parameters, self.budget = Declarations(), parameters, Budget()
        self.numbers = Evaluator(Entries, self.declarations, self.parameters, self.budget)
        self._replacements = replacements
        self.set_names: dict[float, str] = {}
        """A special ordered set whose number is a parameter takes the name of that."""
        self._checks: list[Node] = []
        self._is_solved = False
        self.reporting: set[Entity] = set()
        """What is declared after `solve`. It serves to report the solution, and is no part of the model."""

    def execute(self, statement: Any) -> None:
        try:
            if statement.type == "DATA":
                self.numbers.entries.forget(*read_data(statement, self.declarations, self.budget))
            elif statement.type == "check":
                self._checks += [] if self._is_solved else [statement]
            elif statement.type in ("entity", "objective", "row"):
                self._declare(statement)
            elif statement.type == "SOLVE":
                self._is_solved = True
            elif self._has_effect(statement, 0):
                if self._is_solved:
                    raise _after_solve()
                if jump := self._command(statement, {}):
                    raise Fault(f"`{jump}` stands outside any loop")
        except ModelError as error:
            raise placed(error, statement.at) from None
        except RecursionError:
            raise Fault("the sets of this declaration are nested too deeply", statement.at) from None

    def verify(self, used: Mapping[Entity, Iterable[Key]]) -> None:
        """Hold the data that is given or `used` against its declarations and the `check` statements."""
        for entity in self.declarations.values():
            is_restricted = entity.kind != "var" and bool(entity.restrictions or entity.flags)
            for key in dict.fromkeys([*entity.given, *(used.get(entity, ()) if is_restricted else ())]):
                try:
                    scope = self.numbers.run(self.numbers.entries.scope_of(entity, key))
                    if is_restricted:
                        self._verify_entry(entity, key, scope)
                except ModelError as error:
                    raise placed(error, entity.given_at.get(key, entity.at)) from None
        variables = {entity for entity in self.declarations.values() if entity.kind == "var"}
        self.numbers.entries.forget(*variables)  # so that one which a check reads will show
        for check in self._checks:
            *heading, condition = check.children
            indexing = next((part for part in heading if isinstance(part, Node)), None)
            for key, scope in self.numbers.expand(indexing, {}):
                holds = self.numbers.value(condition, scope)
                if not self.numbers.entries.known.keys().isdisjoint(variables):
                    raise Fault("`check` tests data, not variables; give a constraint another name", check.at)
                if holds is not True:
                    where = f" for {', '.join(map(describe, key))}" if key else ""
                    raise Fault(f"this check fails{where}", check.at)

    def _verify_entry(self, entity: Entity, key: Key, scope: Scope) -> None:
        numbers = self.numbers
        value = numbers.run(numbers.entries.find(entity, key))
        fault = f"{entity.entry(key)} is {describe(value)}, but is declared"
        if "integer" in entity.flags and numbers.number(value) % 1 > 0:
            raise Fault(f"{fault} integer")
        if "binary" in entity.flags and value not in (0, 1):
            raise Fault(f"{fault} binary")
        for relation, limit in entity.restrictions:
            if limit.type == "interval":
                first, last, opening, closing = Interval.of(limit)
                low, high = (numbers.number(numbers.value(end, scope)) for end in (first, last))
                number = numbers.number(value)
                is_at_open_end = (opening == "(" and number == low) or (closing == ")" and number == high)
                if is_at_open_end or not low <= number <= high:
                    raise Fault(f"{fault} in {opening}{describe(low)}, {describe(high)}{closing}")
            elif entity.kind == "set":
                if not numbers.conditions.relate(value, "within", numbers.value(limit, scope)):
                    raise Fault(
                        f"{entity.entry(key)} has a member outside the set that it is declared within"
                    )
            elif not numbers.conditions.relate(value, relation, bound := numbers.value(limit, scope)):
                raise Fault(
                    f"{fault} {relation} {'a set without it' if relation == 'in' else describe(bound)}"
                )

    def _declare(self, statement: Node) -> None:
        entity = self.declarations.declare(statement)
        if self._is_solved:
            is_defined = entity.kind == "var" and entity.definition is not None and not entity.restrictions
            if not (entity.kind in ("set", "param") or is_defined):
                raise _after_solve()
            self.reporting.add(entity)
        elif entity.kind == "param":
            for name, value in self._replacements.items():
                if name == entity.label and not entity.arity:
                    entity.replaced[entity.name] = value
                elif name.startswith(f"{entity.name}["):
                    entity.replaced[name.replace(", ", ",")] = value

    def _has_effect(self, command: Any, depth: int) -> bool:
        """Whether a command can change the model."""
        require_within(depth, 2 * MAX_BLOCKS, "nested commands and blocks")
        if command is None or command.type in ("PASSED", "jump"):
            return False
        if command.type == "SOLVE":
            raise unsupported("`solve` inside a loop or a branch", command.at)
        if command.type == "let":
            target = command.children[1]
            entity = self.declarations.find(target if target.type == "NAME" else target.children[0])
            if (
                entity.kind == "row" or entity in self.reporting
            ):  # a constraint's value is a start for its dual
                return False
            if self._is_solved and entity.kind == "var":
                return bool(entity.fixed)
            # What had no value when the model was solved cannot be part of it.
            has_value = entity.given or entity.given_default is not None or entity.default
            return not self._is_solved or bool(has_value)
        if command.type == "fix":
            return True
        if command.type == "suffix":
            name = command.children[2]
            if name.text not in ("sosno", "ref", *_HINTS):
                raise unsupported(f"the suffix `.{name.text}`", name.at)
            return name.text not in _HINTS
        bodies = {"block": command.children, "repeat": command.children[1:2]}.get(
            command.type, command.children[1:]
        )
        effects = [self._has_effect(body, depth + 1) for body in bodies]
        return any(effects)

    def _command(self, command: Any, scope: Scope) -> str | None:
        """Gives `break` or `continue` if one of them has ended it, for the loop around it."""
        if command is None or command.type == "PASSED":
            return None
        try:
            self.budget.spend(_STEPS_PER_COMMAND)
            if command.type == "jump":
                return command.children[0].text
            if command.type == "block":
                return next(filter(None, (self._command(part, scope) for part in command.children)), None)
            if command.type == "branch":
                condition, then, otherwise = command.children
                return self._command(then if self._holds(condition, scope) else otherwise, scope)
            if command.type in ("let", "fix"):
                self._assign(command, scope)
            elif command.type == "suffix":
                self._assign_suffix(command, scope)
            else:
                for inner in self._rounds(command, scope):
                    if self._command(command.children[1], inner) == "break":
                        break
        except ModelError as error:
            raise placed(error, command.at) from None
        return None

    def _rounds(self, loop: Node, scope: Scope) -> Iterator[Scope]:
        if loop.type == "for":
            rows = self.numbers.expand(loop.children[0], scope)
            self._pin_what_was_read()
            can_end_early = any(token.type == "BREAK" for token in tokens(loop))
            pace = self.budget.pace(0 if can_end_early else len(rows))
            for _, inner in rows:
                pace.next_round()
                yield inner
        else:
            before, _, after = loop.children
            while self._goes_on(before, scope):
                yield scope
                if not self._goes_on(after, scope):
                    break

    def _holds(self, condition: Any, scope: Scope) -> bool:
        holds = self.numbers.truth(self.numbers.value(condition, scope))
        self._pin_what_was_read()
        return holds

    def _goes_on(self, test: Node | None, scope: Scope) -> bool:
        self.budget.spend(_STEPS_PER_COMMAND)
        return test is None or self._holds(test.children[1], scope) == (test.children[0].text == "while")

    def _assign(self, command: Node, scope: Scope) -> None:
        indexing, reference, source = command.children
        numbers, entries = self.numbers, self.numbers.entries
        for _, inner in numbers.expand(indexing, scope):
            entity, named = numbers.run(numbers.target(reference, inner))
            if entity.kind == "row" and command.type == "let":
                return
            if entity.kind not in (("var",) if command.type == "fix" else ("set", "param", "var")):
                raise Fault(f"`{command.type}` cannot change {entity.name}", reference.at)
            entity.require_assignable(reference.at)
            keys = [named]
            if command.type == "fix" and not named:  # all its entries
                keys = [key for key, _ in numbers.expand(entity.indexing, {})]
            elif len(named) != entity.arity:
                raise Fault(
                    f"{entity.name} takes {entity.arity} subscript(s), not {len(named)}", reference.at
                )
            given = None if source is None else numbers.value(source, inner)
            for key in keys:
                if command.type == "fix":
                    entity.fixed[key] = reference.at
                value = numbers.run(entries.find(entity, key)) if given is None else given
                entity.given[key], entity.given_at[key] = entries.checked(entity, key, value), reference.at
                if entity.kind != "var" or entity.fixed:
                    self._pin_what_was_read()
                    entries.just_assigned.add((entity, key))
                entries.forget(entity)
        entries.just_assigned.clear()

    def _assign_suffix(self, command: Node, scope: Scope) -> None:
        indexing, reference, suffix, source = command.children
        numbers = self.numbers
        for _, inner in () if suffix.text in _HINTS else numbers.expand(indexing, scope):
            entity, key = numbers.run(numbers.target(reference, inner))
            if entity.kind != "var" or entity.definition is not None:
                raise Fault(
                    f"the suffix {suffix.text} is for variables, and {entity.name} is none", suffix.at
                )
            numbers.run(numbers.entries.scope_of(entity, key))
            value = entity.suffixes[suffix.text][key] = numbers.number(numbers.value(source, inner))
            if suffix.text == "sosno" and source.type == "NAME" and source.text not in inner:
                self.set_names[value] = self.declarations.find(source).label
        self._pin_what_was_read()

    def _pin_what_was_read(self) -> None:
        """A command is not run again when a parameter changes, so what it has read must not change."""
        read = self.numbers.entries.parameters_read
        self.parameters.pinned.update(entry_name(entity.label, key) for entity, key in read)
        read.clear()


def _after_solve() -> Fault:
    return unsupported("a change to the model after `solve`")
