"""Expressions as text, in the algebra that `.mod` files use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from signofrac.functions.logic import NOT, WHERE, Comparison, Connective, SpecialOrderedSet
from signofrac.modeling.expression import Call, Constant, Expression, Power, Product, Quotient, Sum

CONDITIONAL, JOINED, COMPARED, SUM, PRODUCT, POWER, ATOM = range(-3, 4)

RELATIONS = {"lower": ">=", "upper": "<=", "equal": "="}
"""By the side of a constraint or a variable that a limit is on."""

Piece = str | tuple[Expression, int]  # text, or an expression and the least binding it needs
Spelling = tuple[list[Piece], int]  # the pieces of a node, and how tightly they bind


def to_text(
    expression: Expression,
    name_of: Callable[[Expression], str | None] = lambda node: getattr(node, "name", None),
    width: float = float("inf"),
) -> str:
    """`name_of` gives the text of each leaf and of any node that is to be named, not spelled out."""

    def spell(node: Expression) -> Spelling:
        return spell_node(node) if (name := name_of(node)) is None else ([name], ATOM)

    text, length = [], 0
    for word in words(expression, spell, "(", ")"):
        text.append(word)
        if (length := length + len(word)) > width:
            return "".join(text)[: int(width) - 3] + "..."
    return "".join(text)


def words(
    root: Expression, spell: Callable[[Expression], Spelling], opening: str, closing: str
) -> Iterator[str]:
    """Without recursion, and with brackets around each node that binds less than its place needs."""
    stack: list[Piece] = [(root, CONDITIONAL)]
    while stack:
        if isinstance(piece := stack.pop(), str):
            yield piece
        else:
            pieces, binding = spell(piece[0])
            stack.extend(reversed(pieces if binding >= piece[1] else [opening, *pieces, closing]))


def spell_sum(
    node: Sum, number: Callable[[float], str], times: Callable[[Expression], list[Piece]]
) -> Spelling:
    """`times` gives what follows the coefficient of a term."""
    pieces: list[Piece] = []
    for coefficient, term in zip(node.coefficients, node.args, strict=True):
        pieces.append(" - " if coefficient < 0 else " + ")
        pieces += [(term, PRODUCT)] if abs(coefficient) == 1 else [number(abs(coefficient)), *times(term)]
    if node.constant or not pieces:
        pieces += [" - " if node.constant < 0 else " + ", number(abs(node.constant))]
    pieces[0] = "-" if pieces[0] == " - " else ""
    return pieces, PRODUCT if is_one_term(node) else SUM


def is_one_term(node: Sum) -> bool:
    return node.size == 1 and not node.constant and node.coefficients[0] >= 0


def spell_arguments(node: Call) -> list[Piece]:
    return separated(node.args, ", ", SUM)


def separated(nodes: Iterable[Expression], separator: str, binding: int) -> list[Piece]:
    pieces: list[Piece] = []
    for node in nodes:
        pieces += [(node, binding), separator]
    return pieces[:-1]


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value) + 0.0).removesuffix(".0")


def spell_node(node: Expression) -> Spelling:
    args = node.args
    if isinstance(node, Constant):
        return [number_text(node.value)], ATOM if node.value >= 0 else SUM
    if isinstance(node, Sum):
        return spell_sum(node, number_text, lambda term: ["*", (term, POWER)])
    if isinstance(node, Product | Quotient):
        return [(args[0], PRODUCT), "*" if isinstance(node, Product) else "/", (args[1], POWER)], PRODUCT
    if isinstance(node, Power):
        return [(args[0], ATOM), "^", (args[1], ATOM)], POWER
    assert isinstance(node, Call)
    function = node.function
    if function == WHERE:
        return ["if ", (args[0], JOINED), " then ", (args[1], SUM), " else ", (args[2], SUM)], CONDITIONAL
    if function == NOT:
        return ["not ", (args[0], ATOM)], COMPARED
    if isinstance(function, Comparison):
        return separated(args, f" {function.name} ", SUM), COMPARED
    if isinstance(function, Connective):
        return separated(args, f" {function.name} ", COMPARED), JOINED
    if isinstance(function, SpecialOrderedSet):
        return [function.name, "(", *separated((zero.args[0] for zero in args), ", ", SUM), ")"], ATOM
    data = [f", {text}" for text in getattr(function, "printed_data", ())]
    return [function.name, "(", *spell_arguments(node), *data, ")"], ATOM
