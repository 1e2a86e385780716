"""What a file declares, and the data given for it so far."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from signofrac.formats.mod.limits import MAX_COMPONENTS, require_within
from signofrac.formats.mod.parsing.syntax import Fault, Node, Syntax, Token, unquote
from signofrac.formats.mod.sets import Key, entry_name
from signofrac.modeling.messages import suggestion

NAME_ALIAS = "name="  # `var x_1 "name=x[1]"` carries a name that AMPL cannot spell
LABELS_ALIAS = "labels="  # `set S "labels=x" := {'oak', 'ash'}` names the values 0, 1, ... of the variable x
POSITIVE = "in interval (0, Infinity)"

_RELATIONS = {"<=", ">=", "<", ">", "==", "!=", "<>"}
_ON_BOUNDS = f"; a bound is written with <= or >=, and a positive variable with `{POSITIVE}`"
_ATTRIBUTES = {
    "set": {":=", "=", "default", "within", "in", "dimen", "ordered"},
    "param": {":=", "=", "default", "in", "integer", "binary", "symbolic", *_RELATIONS},
    "var": {":=", "=", "default", "in", "integer", "binary", "<=", ">="},
}


class Interval(NamedTuple):
    """The parts of `interval (low, high]` and the like."""

    low: Syntax
    high: Syntax
    opening: str
    closing: str

    @classmethod
    def of(cls, node: Node) -> Interval:
        opening, low, _, high, closing = node.children[-5:]
        return cls(low, high, opening.text, closing.text)


class Entity:
    """A set, parameter, variable, constraint or objective, with all its entries."""

    def __init__(self, kind: str, head: Node) -> None:
        name, *rest = head.children
        self.kind = kind  # set, param, var, row, minimize or maximize
        self.name: str = name.text
        self.at: int = name.at
        alias = next((unquote(part.text) for part in rest if isinstance(part, Token)), "")
        self.label = _after(NAME_ALIAS, alias) or self.name
        self.labels_of = _after(LABELS_ALIAS, alias) if kind == "set" else None
        self.indexing: Node | None = next((part for part in rest if isinstance(part, Node)), None)
        self.arity = 0  # the number of subscripts
        self.dimension = 0  # of a set's members
        self.definition: Any = None  # what always gives its value; for a constraint, what must hold
        self.default: Syntax | None = None  # what gives the value where data does not
        self.flags: set[str] = set()  # integer, binary, symbolic, ordered
        self.restrictions: list[tuple[str, Any]] = []  # such as (">=", bound) or ("in", set)
        self.given: dict[Key, Any] = {}  # by data or `let`
        self.given_at: dict[Key, int] = {}
        self.given_default: float | str | None = None
        self.replaced: dict[str, float | str] = {}  # by the caller, under the name of each entry
        self.suffixes: dict[str, dict[Key, float]] = {"sosno": {}, "ref": {}}
        self.fixed: dict[Key, int] = {}  # the entries that `fix` names, and where

    def entry(self, key: Key) -> str:
        return entry_name(self.name, key)

    def require_assignable(self, at: int) -> None:
        if self.definition is not None:
            advice = "; declare it with `default` in place of `:=`" if self.kind in ("set", "param") else ""
            raise Fault(f"{self.name} is defined by its declaration and takes no other value{advice}", at)


class Declarations(dict[str, Entity]):
    def find(self, name: Token) -> Entity:
        if name.text in self:
            return self[name.text]
        if name.text.lower() == "nan":
            raise Fault("NaN is not a number that a model can hold", name.at)
        known = ["Infinity"] if name.text.lower() in ("inf", "infinity") else self
        raise Fault(f"{name.text} is not declared{suggestion(name.text, known)}", name.at)

    def declare(self, statement: Node) -> Entity:
        if statement.type == "row":
            entity = Entity("row", statement.children[0])
            entity.definition = statement.children[2]  # after the start of its dual
        else:
            keyword, head, *rest = statement.children
            entity = Entity(keyword.text, head)
            if statement.type == "objective":
                entity.definition = rest[-1]
        if entity.name in self or entity.name == "Infinity":
            raise Fault(f"the name {entity.name} is declared twice", entity.at)
        dummies: set[str] = set()
        if entity.indexing is not None and entity.indexing.type != "guard":
            entity.arity = self._indexing_dimension(entity.indexing, dummies) or 1
        if statement.type == "entity":
            for attribute in rest:
                if isinstance(attribute, Node):
                    _add_attribute(entity, *attribute.children)
        self[entity.name] = entity
        if entity.kind == "set" and not entity.dimension:
            sources = [*(part for _, part in entity.restrictions), entity.definition, entity.default]
            dimensions = (self._dimension(part, dummies) for part in sources if part is not None)
            entity.dimension = next(filter(None, dimensions), 1)
        require_within(max(entity.arity, entity.dimension), MAX_COMPONENTS, "components in one member")
        return entity

    def is_dummy(self, part: Syntax, bound: Any) -> bool:
        """Whether `part`, in `(..., part, ...) in set`, is a new index. Otherwise it selects a slice."""
        if not isinstance(part, Token) or part.type != "NAME" or part.text in bound:
            return False
        return part.text not in self or self[part.text].at > part.at or self[part.text].kind != "param"

    def _dimension(self, part: Any, dummies: set[str]) -> int:
        """The length of the members of a set expression; 0 for a value, or a set that does not tell.

        It is read off the syntax, because data may come before that of the sets which index it.
        """
        while part.type == "combined" and part.children[1].text != "cross":
            if dimension := self._dimension(part.children[2], dummies):
                return dimension
            part = part.children[0]
        if part.type in ("NAME", "reference"):
            name = part if part.type == "NAME" else part.children[0]
            return 0 if name.text in dummies or name.text == "Infinity" else self.find(name).dimension
        if part.type in ("indexing", "filtered"):
            return self._indexing_dimension(part, set(dummies))
        if part.type == "combined":
            return sum(self._dimension(side, dummies) for side in part.children[::2])
        if part.type == "choice":
            return max(self._dimension(branch, dummies) for branch in part.children[1:] if branch)
        if part.type == "iterated" and part.children[0].text in ("setof", "union", "inter"):
            operator, indexing, body = part.children
            self._indexing_dimension(indexing, inner := set(dummies))
            return len(components(body)) if operator.text == "setof" else self._dimension(body, inner)
        return int(part.type == "range")

    def _indexing_dimension(self, indexing: Node, dummies: set[str]) -> int:
        """`dummies` gains the indices that `indexing` introduces."""
        total = 0
        if indexing.type == "guard":
            return total
        for pattern, members in items(indexing):
            if pattern:
                fresh = [part.text for part in pattern if len(pattern) == 1 or self.is_dummy(part, dummies)]
                dummies.update(fresh)
                total += len(fresh)
            elif dimension := self._dimension(members, dummies):
                total += dimension
            else:
                return len(components(members))  # a list of members
        return total


def items(indexing: Node) -> list[tuple[list[Any], Syntax]]:
    """Each `pattern in set` between braces as (components, set), and anything else as ([], itself)."""
    found: list[tuple[list[Any], Syntax]] = []
    for item in indexing.children[:-1] if indexing.type == "filtered" else indexing.children:
        if item.type == "comparison" and item.children[1].text == "in":
            pattern = components(item.children[0])
            if len(pattern) == 1 and pattern[0].type != "NAME":
                raise Fault("an index must be a plain name", item.at)
            found.append((pattern, item.children[2]))
        else:
            found.append(([], item))
    return found


def components(part: Any) -> list[Any]:
    return part.children if part.type == "tuple" else [part]


def _add_attribute(entity: Entity, keyword: Token, value: Any = None) -> None:
    word = keyword.text
    if word not in _ATTRIBUTES[entity.kind]:
        advice = _ON_BOUNDS if entity.kind == "var" and word in _RELATIONS else ""
        raise Fault(f"a {entity.kind} cannot be declared with `{word}`{advice}", keyword.at)
    if value is None:
        entity.flags.add(word)
    elif word == "dimen":
        if value.text not in map(str, range(1, MAX_COMPONENTS + 1)):
            raise Fault(f"the dimension of a set is a whole number from 1 to {MAX_COMPONENTS}", value.at)
        entity.dimension = int(value.text)
    elif word not in (":=", "=", "default"):
        entity.restrictions.append((word, value))
    elif entity.definition is not None or entity.default is not None:
        raise Fault(f"{entity.name} is given a value twice", keyword.at)
    elif word == "default" or (word == ":=" and entity.kind == "var"):
        entity.default = value
    else:
        entity.definition = value


def unescaped(text: str) -> str:
    """`%A;` stands for the character with that hexadecimal code."""
    return re.sub(r"%((?:10|[0-9A-F])?[0-9A-F]{1,4});", lambda code: chr(int(code[1], 16)), text)


def _after(prefix: str, alias: str) -> str | None:
    return unescaped(alias.removeprefix(prefix)) if alias.startswith(prefix) else None
