"""Expressions, constraints and models as SymPy's."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy.codegen.cfunctions import log1p

from signofrac.formats.logic import as_alternatives, as_constraint, is_truth
from signofrac.formats.sympy.functions import OWN_FUNCTIONS
from signofrac.functions.exponential.log1p import Log1p
from signofrac.functions.logic import Comparison, Connective, SpecialOrderedSet, Where
from signofrac.functions.piecewise.interpolant import Interpolant
from signofrac.functions.roots.cbrt import Cbrt
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.expression import (
    Call,
    Constant,
    Expression,
    Operand,
    Product,
    Quotient,
    Sum,
    as_expression,
    postorder,
)
from signofrac.modeling.model import Model
from signofrac.modeling.variable import Parameter, Variable

_LONGEST_SPLICED = 30


def to_sympy(item: Model | Constraint | Operand) -> Any:
    """An expression or a constraint in SymPy; for a model, a dict of the keywords of `from_sympy`.

    Nothing is evaluated, so `x/x` keeps its pole; `.doit()` lets SymPy tidy up.

    Starts are left out. A symbol's assumptions come from its variable's bounds and `positive`, so get the
    symbol from this function too. `xlogx` and `log_mean` are functions of their own, which `.doit()` spells
    out. `cbrt` is `real_root(x, 3)`, since SymPy's own `cbrt` is a power and undefined here below zero.
    Curves and `where` become `Piecewise`, and a choice of a row is the row's position.
    """
    if isinstance(item, Model):
        item._warn_of_ranges("the SymPy model")
        return _model(item)
    if isinstance(item, Constraint):
        return _row(item)
    return _as_number(root := as_expression(item), _written(root))


def _written(root: Expression) -> Any:
    done: dict[int, Any] = {}
    for node in postorder([root]):
        args = [done[id(arg)] for arg in node.args]
        function = node.function if isinstance(node, Call) else None
        tests = len(args) if isinstance(function, Connective) else int(isinstance(function, Where))
        done[id(node)] = _node(node, [*args[:tests], *map(_as_number, node.args[tests:], args[tests:])])
    return done[id(root)]


def _as_number(node: Expression, written: Any) -> Any:
    return sympy.Piecewise((1, written), (0, True), evaluate=False) if is_truth(node) else written


def _model(model: Model) -> dict[str, Any]:
    keywords: dict[str, Any] = {"name": model.name, "minimize": {}, "maximize": {}}
    for name, objective in model.objectives.items():
        keywords[f"{objective.sense}imize"][name] = to_sympy(objective.expression)
    conditions = {name: _row(row) for name, row in model.constraints.items()}
    for name, variable in model.variables.items():
        label = name
        while label in conditions or label in model.objectives:
            label += "_domain"
        conditions[label] = _domain(variable)
    parameters = {to_sympy(parameter): parameter.value for parameter in model.parameters.values()}
    return keywords | {"subject_to": conditions, "parameters": parameters}


def _domain(variable: Variable) -> Any:
    bounds = _row(Constraint(variable.lower, variable, variable.upper))
    if variable.kind not in ("choice", "binary"):
        return bounds
    allowed = sympy.FiniteSet(*map(_number, variable.values)) if variable.values else sympy.Range(2)
    listed = sympy.Contains(_symbol(variable), allowed, evaluate=False)
    return listed if isinstance(bounds, sympy.Contains) else sympy.And(listed, bounds, evaluate=False)


def _row(row: Constraint) -> Any:
    if row.is_condition:
        truth = row.body
        assert isinstance(truth, Call)
        if isinstance(truth.function, SpecialOrderedSet):
            return _row(as_constraint(as_alternatives(truth)))
        written = _written(truth)
        # Alone, a strict comparison would be taken for a slip.
        return sympy.Not(written.negated, evaluate=False) if truth.function.name in ("<", ">") else written
    body = to_sympy(row.body)
    if row.is_equality:
        return sympy.Eq(body, to_sympy(row.upper), evaluate=False)
    sides = [
        relation(body, to_sympy(side), evaluate=False)
        for relation, side in ((sympy.Ge, row.lower), (sympy.Le, row.upper))
        if isinstance(side, Expression) or math.isfinite(side)
    ]
    if not sides:
        return sympy.Contains(body, sympy.Reals, evaluate=False)
    return sides[0] if len(sides) == 1 else sympy.And(*sides, evaluate=False)


def _node(node: Expression, args: list[Any]) -> Any:
    if isinstance(node, Variable):
        return _symbol(node)
    if isinstance(node, Parameter):
        return sympy.Symbol(node.name, real=True)
    if isinstance(node, Constant):
        return _number(node.value)
    if isinstance(node, Sum):
        terms = [_product(_number(c), arg) for c, arg in zip(node.coefficients, args, strict=True)]
        return sympy.Add(*terms, *([_number(node.constant)] if node.constant else []), evaluate=False)
    if isinstance(node, Product):
        return _product(*args)
    if isinstance(node, Quotient):
        return _product(args[0], sympy.Pow(args[1], -1, evaluate=False))
    match node:
        case Call(function=Comparison(relation=relation)):
            return sympy.Rel(*args, relation, evaluate=False)
        case Call(function=Connective() as connective):
            return getattr(sympy, type(connective).__name__)(*args, evaluate=False)
        case Call(function=Where()):
            return sympy.Piecewise((args[1], args[0]), (args[2], True), evaluate=False)
        case Call(function=Interpolant() as curve):
            return _curve(curve, *args)
        case Call(function=Cbrt()):
            root = sympy.Pow(sympy.Abs(*args, evaluate=False), sympy.Rational(1, 3), evaluate=False)
            return sympy.Mul(sympy.sign(*args, evaluate=False), root, evaluate=False)
        case Call(function=function) if function.name in OWN_FUNCTIONS:
            return OWN_FUNCTIONS[function.name](*args, evaluate=False)
        case Call(function=Log1p()):
            return log1p(*args, evaluate=False)
    name = node.function.sympy if isinstance(node, Call) else "Pow"
    return getattr(sympy, name or "")(*args, evaluate=False)


def _curve(curve: Interpolant, x: Any) -> Any:
    """Each piece starts from its left end, so that the heights there are exact."""
    pieces = []
    for k, slope in enumerate(map(float, curve.piece_slopes)):
        left, height = (_number(values[max(k - 1, 0)]) for values in (curve.xs, curve.ys))
        rise = sympy.Mul(_number(slope), sympy.Add(x, -left, evaluate=False), evaluate=False)
        test = sympy.Lt(x, _number(curve.xs[k]), evaluate=False) if k < len(curve.xs) else True
        pieces.append((sympy.Add(height, rise, evaluate=False) if slope else height, test))
    return sympy.Piecewise(*pieces, evaluate=False)


def _product(*factors: Any) -> Any:
    """Flat, unless a factor is long: repeated squaring would double its length each time."""
    parts = [(f,) if len(f.args) > _LONGEST_SPLICED else sympy.Mul.make_args(f) for f in factors]
    return sympy.Mul(*(part for some in parts for part in some if part is not sympy.S.One), evaluate=False)


def _symbol(variable: Variable) -> Any:
    facts = {"integer" if variable.kind in ("integer", "binary") else "real": True}
    if variable.positive:
        facts["positive"] = True
    elif not isinstance(variable.lower, Expression) and not isinstance(variable.upper, Expression):
        lower, upper = variable.range()
        if lower >= 0:
            facts["positive" if lower > 0 else "nonnegative"] = True
        elif upper <= 0:
            facts["negative" if upper < 0 else "nonpositive"] = True
    return sympy.Symbol(variable.name, **facts)


def _number(value: float) -> Any:
    """Exact for whole numbers and halves, so that powers stay polynomials and square roots."""
    return sympy.Rational(value) if abs(value) < 1e15 and 2 * value % 1 == 0 else sympy.Float(value)
