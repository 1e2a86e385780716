"""The meaning of each kind of expression."""

from __future__ import annotations

import math
import re
from functools import partial
from typing import Any, Generic, TypeVar

from signofrac.formats import logic
from signofrac.formats.mod.declarations import Declarations
from signofrac.formats.mod.evaluation.arithmetic import Total, apply, operand, require_function
from signofrac.formats.mod.evaluation.conditions import Conditions
from signofrac.formats.mod.evaluation.curves import curve, is_lifted_curve
from signofrac.formats.mod.evaluation.entries import Entries
from signofrac.formats.mod.evaluation.indexing import Indexer, home_of
from signofrac.formats.mod.evaluation.machine import Machine, Scope, Steps
from signofrac.formats.mod.limits import Budget
from signofrac.formats.mod.parameters import Parameters
from signofrac.formats.mod.parsing.parser import LINEAR_TERM
from signofrac.formats.mod.parsing.syntax import Fault, Node, Token, placed
from signofrac.formats.mod.sets import Key, Members, Range, combine, key_text
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import finite

_SHIFTS = {"next": 1, "nextw": 1, "prev": -1, "prevw": -1}
_SET_FUNCTIONS = {"card": [1], "first": [1], "last": [1], "member": [2], "ord": [1, 2]}
_SET_FUNCTIONS |= {name: [1, 2, 3] for name in _SHIFTS}  # with the numbers of arguments that each takes
_QUOTAS = {"atleast": ">=", "atmost": "<=", "exactly": "="}

_Entries = TypeVar("_Entries", bound=Entries)


class Evaluator(Machine, Generic[_Entries]):
    def __init__(
        self, view: type[_Entries], declarations: Declarations, parameters: Parameters, budget: Budget
    ) -> None:
        super().__init__(parameters, budget)
        self._declarations = declarations
        self.indexer = Indexer(self, declarations)
        self.entries = view(self, self.indexer, declarations)
        self.conditions = Conditions(self)
        self.rules = {
            "NAME": self._reference,
            "reference": self._reference,
            "call": self._call,
            "sum": self._sum,
            "product": self._product,
            "power": self._power,
            "negative": self._negative,
            "iterated": self._iterated,
            "quota": self._quota,
            "curve": partial(curve, self, self.indexer),
            "tuple": self._tuple,
            "indexing": self._indexing,
            "filtered": self._indexing,
            "guard": self._indexing,
            "range": self._range,
            "combined": self._combined,
            **self.conditions.rules,
        }

    def expand(self, indexing: Node | None, scope: Scope) -> list[tuple[Key, Scope]]:
        try:
            return self.run(self.indexer.expand(indexing, scope))
        except ModelError as error:
            raise placed(error, indexing.at if indexing else None) from None

    def target(self, reference: Any, scope: Scope) -> Steps:
        """The entity and the key that `name` or `name[...]` stands for."""
        name, *subscripts = reference.children if reference.type == "reference" else [reference]
        if name.text in scope:
            raise Fault(f"{name.text} is an index here")
        key: Key = ()
        for subscript in subscripts:
            value = yield subscript, scope
            key += (value,) if type(value) is float else self.key(value)
        return self._declarations.find(name), key

    def _reference(self, reference: Any, scope: Scope) -> Steps:
        if reference.type == "NAME" and reference.text == "Infinity":
            return math.inf
        entity, key = yield from self.target(reference, scope)
        return (yield from self.entries.find(entity, key))

    def _sum(self, node: Node, scope: Scope) -> Steps:
        if node.children[0].type == "curve" and is_lifted_curve(node):
            term, sign, number = node.children
            return (yield from curve(self, self.indexer, term, scope, finite(sign.text + number.text)))
        total, parts = Total(), iter(node.children)
        total.add(1.0, (yield next(parts), scope))
        for sign in parts:
            if sign.type == "LINEAR":
                yield from self._add_run(total, sign, scope)
                continue
            total.add(1.0 if sign.text == "+" else -1.0, (yield next(parts), scope))
            if sign.text == "less":
                excess, total = apply("max", [total.value(), 0.0], self.number), Total()
                total.add(1.0, excess)
        return total.value()

    def _add_run(self, total: Total, run: Token, scope: Scope) -> Steps:
        variables = {} if scope else self.entries.variables
        self.budget.spend(len(run.text) // 16)
        for term in re.finditer(LINEAR_TERM, run.text):
            sign, number, text = term.groups()
            coefficient = finite(sign + (number or "1"))
            if text in variables:
                total.terms.append(variables[text])
                total.coefficients.append(coefficient)
                continue
            at = run.at + term.start(3)
            name, _, subscript = text.removesuffix("]").partition("[")
            parts = [Token("NAME", name, at), Token("NUMBER", subscript, at)]
            total.add(coefficient, (yield Node("reference", parts) if subscript else parts[0], scope))

    def _product(self, node: Node, scope: Scope) -> Steps:
        parts = iter(node.children)
        value = yield next(parts), scope
        for sign in parts:
            factor = yield next(parts), scope
            if sign.text == "/" and not (isinstance(operand(factor), float) or factor.varies):
                apply("/", [1.0, self.parameters.value(factor)], self.number)  # refuses a zero
            value = apply(sign.text, [value, factor], self.number)
        return value

    def _power(self, node: Node, scope: Scope) -> Steps:
        return apply("^", (yield from self._values(node.children, scope)), self.number)

    def _negative(self, node: Node, scope: Scope) -> Steps:
        return -operand((yield node.children[0], scope))

    def _tuple(self, node: Node, scope: Scope) -> Steps:
        return tuple((yield from self._values(node.children, scope)))

    def _values(self, parts: list[Any], scope: Scope) -> Steps:
        values = []
        for part in parts:
            values.append((yield part, scope))
        return values

    def _call(self, node: Node, scope: Scope) -> Steps:
        name, arguments = node.children[0].text, node.children[1:]
        if name in scope or name in self._declarations:
            raise Fault(
                f"{name} is not a function: write {name}*(...) for a product, {name}[...] for a subscript"
            )
        if name not in _SET_FUNCTIONS:
            require_function(name, len(arguments))
            args = yield from self._values(arguments, scope)
            return apply(
                name, args if self.parameters.may_enter(name) else [*map(self.number, args)], self.number
            )
        if len(arguments) not in _SET_FUNCTIONS[name]:
            raise Fault(f"{name} cannot take {len(arguments)} argument(s)")
        values = yield from self._values(arguments, scope)
        if len(values) == 1 and 2 in _SET_FUNCTIONS[name]:
            if arguments[0].type != "NAME" or home_of(arguments[0].text) not in scope:
                raise Fault(f"{name} needs a set as its second argument")
            values.append(scope[home_of(arguments[0].text)])
        return self._set_function(name, values)

    def _set_function(self, name: str, values: list[Any]) -> float | str:
        members = self.members(values[min(1, len(values) - 1)])
        if name == "card":
            return float(len(members))
        members.require_dimension(1)
        if name in ("first", "last", "member"):
            place = (
                0 if name == "first" else len(members) - 1 if name == "last" else self.number(values[0]) - 1
            )
        elif (found := members.place(key := self.key(values[0]))) is None:
            raise Fault(f"{key_text(key)} is not in the set given to {name}")
        elif name == "ord":
            return found + 1.0
        else:
            place = found + _SHIFTS[name] * (self.number(values[2]) if len(values) == 3 else 1)
            place = place % len(members) if name.endswith("w") else place
        if not (0 <= place < len(members) and place % 1 == 0):
            raise Fault(f"{name} asks for a member that the set does not have")
        return members.member(int(place))[0]

    def _iterated(self, node: Node, scope: Scope) -> Steps:
        word, indexing, body = node.children
        operator, values = word.text, []
        rows = yield from self.indexer.expand(indexing, scope)
        pace = self.budget.pace(len(rows))
        for _, inner in rows:
            pace.next_round()
            values.append((yield body, inner))
            if operator in ("exists", "forall"):
                values[-1] = self.conditions.truth(values[-1])
                if values[-1] is (operator == "exists"):
                    return values[-1]
        return self._gather(operator, values)

    def _quota(self, node: Node, scope: Scope) -> Steps:
        word, limit, indexing, body = node.children
        count = yield from self._iterated(
            Node("iterated", [Token("COUNT", "count", word.at), indexing, body]), scope
        )
        return self.conditions.relate(count, _QUOTAS[word.text], (yield limit, scope))

    def _gather(self, operator: str, values: list[Any]) -> Any:
        if operator == "sum":
            total = Total()
            for value in values:
                total.add(1.0, value)
            return total.value()
        if operator == "prod":
            product = operand(values[0]) if values else 1.0
            for value in values[1:]:
                product = apply("*", [product, value], self.number)
            return product
        if operator in ("min", "max"):
            return apply(operator, values, self.number)
        if operator in ("exists", "forall"):
            return self.conditions.joined(operator == "forall", values)
        if operator == "count":
            return self._gather("sum", [logic.count(self.conditions.truth(value)) for value in values])
        if operator == "setof":
            return Members(map(self.key, values))
        sets = [self.members(value) for value in values]
        self.budget.spend(sum(map(len, sets)))
        if operator == "union":
            return Members(key for members in sets for key in members)
        if not sets:
            raise Fault("an intersection needs at least one set")
        return Members(key for key in sets[0] if all(key in members for members in sets))

    def _indexing(self, node: Node, scope: Scope) -> Steps:
        rows = yield from self.indexer.expand(node, scope)
        return Members(key for key, _ in rows)

    def _range(self, node: Node, scope: Scope) -> Steps:
        first, last, step = node.children
        ends = self.number((yield first, scope)), self.number((yield last, scope))
        return Range(*ends, 1.0 if step is None else self.number((yield step, scope)))

    def _combined(self, node: Node, scope: Scope) -> Steps:
        left, operator, right = node.children
        sides = self.members((yield left, scope)), self.members((yield right, scope))
        members = combine(sides[0], operator.text, sides[1])
        self.budget.spend(max(len(members), *map(len, sides)))
        return members
