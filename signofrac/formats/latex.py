"""Expressions, constraints and models as LaTeX, term for term as they were written."""

from __future__ import annotations

import math
import re

from signofrac.formats.sharing import expressions_of, parts_of, worth_naming
from signofrac.functions.logic import Comparison, Logical, SpecialOrderedSet, Where
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.roots.cbrt import CBRT
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Operand,
    Power,
    Product,
    Quotient,
    Sum,
    as_expression,
)
from signofrac.modeling.model import Model
from signofrac.modeling.printing import (
    ATOM,
    COMPARED,
    JOINED,
    POWER,
    PRODUCT,
    SUM,
    Piece,
    Spelling,
    is_one_term,
    number_text,
    separated,
    spell_arguments,
    spell_sum,
    words,
)
from signofrac.modeling.variable import Parameter, Variable

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {chr(code): " " for code in [*range(32), 127]}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_SIGNS = {"<=": r" \le ", "<": " < ", ">=": r" \ge ", ">": " > ", "==": " = ", "!=": r" \ne "}
_SIGNS |= {"and": r" \;\land\; ", "or": r" \;\lor\; ", "==>": r" \implies "}
_LARGEST_REPEATED = 30  # nodes; a larger shared expression is set once, under a name


def to_latex(item: Model | Constraint | Operand) -> str:
    """A model, a constraint or an expression as LaTeX for math mode. It needs `amsmath` and `amssymb`.

    It is set term for term as written. A name of one letter, perhaps with digits, is set as mathematics, and
    any other is escaped and set as text. A large subexpression that is used more than once gets a symbol,
    which is defined after "where".
    """
    if isinstance(item, Model):
        item._warn_of_ranges("the LaTeX")
        return _Setter(expressions_of(item)).model(item)
    if isinstance(item, Constraint):
        setter = _Setter(parts_of(item))
        formula = setter.constraint(item)
    else:
        setter = _Setter([expression := as_expression(item)])
        formula = setter.formula(expression)
    definitions = setter.definitions()
    return _aligned([("", formula, ""), *_led("where", definitions)]) if definitions else formula


def escaped(text: str) -> str:
    """`text` for LaTeX's text mode, where it then prints as it is."""
    return text.translate(_ESCAPES)


class _Setter:
    def __init__(self, roots: list[Expression]) -> None:
        self._parts = worth_naming(roots, _LARGEST_REPEATED)
        self._names = {id(part): rf"\xi_{{{k}}}" for k, part in enumerate(self._parts, 1)}

    def formula(self, item: Operand, defining: bool = False) -> str:
        def spell(node: Expression) -> Spelling:
            is_named = id(node) in self._names and not (defining and node is item)
            return ([self._names[id(node)]], ATOM) if is_named else _spell(node)

        return "".join(words(as_expression(item), spell, r"\left(", r"\right)"))

    def definitions(self) -> list[str]:
        return [f"{self._names[id(part)]} = {self.formula(part, defining=True)}" for part in self._parts]

    def model(self, model: Model) -> str:
        lines = [
            (f"{objective.sense}imize", self.formula(objective.expression), name)
            for name, objective in model.objectives.items()
        ]
        for k, (name, row) in enumerate(model.constraints.items()):
            lines.append(("" if k else "subject to", self.constraint(row), name))
        facts = [*self.definitions(), *map(self._domain, model.variables.values())]
        facts += [f"{symbol_of(name)} = {_number(p.value)}" for name, p in model.parameters.items()]
        return _aligned(lines + _led("where", facts))

    def constraint(self, row: Constraint) -> str:
        body = self.formula(row.body)
        if row.is_condition:
            return body
        if row.is_equality:
            return f"{body} = {self.formula(row.upper)}"
        lower, upper = self._side(row.lower), self._side(row.upper)
        if lower and upper:
            return rf"{lower} \le {body} \le {upper}"
        if lower:
            return rf"{body} \ge {lower}"
        return rf"{body} \le {upper}" if upper else rf"{body} \in \mathbb{{R}}"

    def _side(self, side: Operand) -> str | None:
        return self.formula(side) if isinstance(side, Expression) or math.isfinite(side) else None

    def _domain(self, variable: Variable) -> str:
        name, lower, upper = symbol_of(variable.name), self._side(variable.lower), self._side(variable.upper)
        bounds = self.constraint(Constraint(variable.lower, variable, variable.upper))
        if variable.positive:
            if isinstance(variable.lower, Expression) or variable.lower > 0:
                return rf"{bounds}, \quad {name} > 0"
            return rf"0 < {name} \le {upper}" if upper else f"{name} > 0"
        if variable.labels:
            labels = ", ".join(rf"\text{{{escaped(label)}}}" for label in variable.labels)
            return rf"{name} \in \{{{labels}\}}"
        parts = []
        if variable.kind == "integer":
            parts.append(rf"{name} \in \mathbb{{Z}}")
        elif variable.is_discrete:
            parts.append(rf"{name} \in \{{{', '.join(map(_number, variable.values or (0, 1)))}\}}")
        implied = [("0", "1")] if variable.kind == "binary" else []
        if not parts or (lower, upper) not in [(None, None), *implied]:
            parts.insert(0, bounds)
        return r", \quad ".join(parts)


def _led(lead: str, formulas: list[str]) -> list[tuple[str, str, str]]:
    return [("" if k else lead, formula, "") for k, formula in enumerate(formulas)]


def _aligned(lines: list[tuple[str, str, str]]) -> str:
    """Each line is its leading words, a formula and a name."""
    body = " \\\\\n".join(
        (rf"\text{{{lead}}} \quad " if lead else "")
        + f"& {formula}"
        + (rf" && \text{{({escaped(name)})}}" if name else "")
        for lead, formula, name in lines
    )
    return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"


def symbol_of(name: str) -> str:
    if match := re.fullmatch(r"([A-Za-z])([0-9]+)", name):
        return f"{match[1]}_{{{match[2]}}}"
    return name if re.fullmatch(r"[A-Za-z](\[[0-9,]+\])?", name) else rf"\text{{{escaped(name)}}}"


def _number(value: float) -> str:
    digits, _, exponent = number_text(value).partition("e")
    if not exponent:
        return digits
    scale = f"10^{{{int(exponent)}}}"
    return scale if digits == "1" else rf"{digits} \cdot {scale}"


def _spell(node: Expression) -> Spelling:
    args = node.args
    if isinstance(node, Variable | Parameter):
        return [symbol_of(node.name)], ATOM
    if isinstance(node, Constant):
        text = _number(node.value)
        if node.value < 0:
            return [text], SUM
        return [text], PRODUCT if "^" in text else ATOM
    if isinstance(node, Sum):
        return spell_sum(node, _number, lambda term: [_times(term), (term, PRODUCT)])
    if isinstance(node, Product):
        return [(args[0], PRODUCT), _times(args[1]), (args[1], PRODUCT)], PRODUCT
    if isinstance(node, Quotient):
        return [r"\frac{", (args[0], SUM), "}{", (args[1], SUM), "}"], POWER
    if isinstance(node, Power):
        if isinstance(args[1], Constant) and args[1].value == 0.5:
            return [r"\sqrt{", (args[0], SUM), "}"], POWER
        return [(args[0], ATOM), "^{", (args[1], SUM), "}"], POWER
    assert isinstance(node, Call)
    if isinstance(node.function, Logical):
        return _spell_logic(node)
    if node.function == CBRT:
        return [r"\sqrt[3]{", (args[0], SUM), "}"], POWER
    if type(curve := node.function) is Interpolant:
        points = ", ".join(
            rf"{_number(x)} \mapsto {_number(y)}" for x, y in zip(curve.xs, curve.ys, strict=True)
        )
        before, after = map(_number, curve.piece_slopes[[0, -1]])
        rays = "" if before == after == "0" else rf"; \text{{end slopes }} {before}, {after}"
        return [rf"{curve.latex}\left(", (args[0], SUM), rf"; {points}{rays}\right)"], POWER
    name, brackets = node.function.latex, node.function.brackets
    return [
        rf"{name}\left{brackets[0]}",
        *spell_arguments(node),
        rf"\right{brackets[1]}",
    ], POWER if name else ATOM


def _spell_logic(node: Call) -> Spelling:
    function, args = node.function, node.args
    if isinstance(function, Where):
        then: list[Piece] = [r"\begin{cases} ", (args[1], SUM), r" & \text{if } ", (args[0], JOINED)]
        return [*then, r" \\ ", (args[2], SUM), r" & \text{otherwise} \end{cases}"], SUM
    if isinstance(function, SpecialOrderedSet):
        members = separated([zero.args[0] for zero in args], ", ", SUM)
        return [rf"\operatorname{{SOS{function.order}}}\left(", *members, r"\right)"], ATOM
    if isinstance(function, Comparison):
        return separated(args, _SIGNS[function.name], SUM), COMPARED
    if len(args) == 1:
        return [r"\lnot ", (args[0], ATOM)], COMPARED
    return separated(args, _SIGNS[function.name], COMPARED), JOINED


def _times(factor: Expression) -> str:
    """What goes before `factor`: a dot where a space would join digits or read as a mixed fraction."""
    while isinstance(factor, Product | Power):
        factor = factor.args[0]
    is_numeric = isinstance(factor, Constant | Quotient) or (isinstance(factor, Sum) and is_one_term(factor))
    return r" \cdot " if is_numeric else r" \, "
