"""Expressions and conditions in AMPL's syntax."""

from __future__ import annotations

from collections.abc import Mapping

from signofrac.formats.curves import anchor_of, slope_texts
from signofrac.functions.logic import Comparison, Connective, Not, Truth, Where
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.modeling.expression import Call, Expression
from signofrac.modeling.printing import ATOM, SUM, Piece, Spelling, number_text, spell_node, words


class Speller:
    def __init__(self, names: Mapping[int, str]) -> None:
        """`names` has the identifier of each leaf, and of each node that is not to be spelled out, by id."""
        self._names = names

    def expression(self, root: Expression) -> str:
        return "".join(words(root, self._spell, "(", ")"))

    def condition(self, truth: Expression) -> str:
        pieces = self._condition(truth)
        return "".join(piece if isinstance(piece, str) else self.expression(piece[0]) for piece in pieces)

    def _spell(self, node: Expression) -> Spelling:
        if id(node) in self._names:
            return [self._names[id(node)]], ATOM
        match node:
            case Call(function=Where(), args=(truth, then, otherwise)):
                return [
                    "(if ",
                    *self._condition(truth),
                    " then ",
                    (then, SUM),
                    " else ",
                    (otherwise, SUM),
                    ")",
                ], ATOM
            case Call(function=Truth()):
                return ["(if ", *self._condition(node), " then 1 else 0)"], ATOM
            case Call(function=Interpolant() as curve):
                x, y = anchor_of(curve)
                term = f"(<<{', '.join(map(number_text, curve.xs))}; {', '.join(slope_texts(curve))}>> ("
                height = f" {'-' if y < 0 else '+'} {number_text(abs(y))}" if y else ""
                return [term, (node.args[0], SUM), f", {number_text(x)}){height})"], ATOM
        return spell_node(node)

    def _condition(self, truth: Expression, is_inner: bool = False) -> list[Piece]:
        if id(truth) in self._names:
            return [f"{self._names[id(truth)]} = 1"]
        assert isinstance(truth, Call)
        function, args = truth.function, truth.args
        if isinstance(function, Comparison):
            return [(args[0], SUM), f" {function.relation.replace('==', '=')} ", (args[1], SUM)]
        if isinstance(function, Not):
            return ["not (", *self._condition(args[0]), ")"]
        assert isinstance(function, Connective)
        pieces = [piece for arg in args for piece in (f" {function.name} ", *self._condition(arg, True))][1:]
        return ["(", *pieces, ")"] if is_inner or function.name == "==>" else pieces
