"""Digests that tell whether saved or distant work is about the same thing.

That of a model is part of the checkpoint format, and must never change: it reads only what the user wrote,
and no names. That of a graph is meant to change whenever its columns may mean something else.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from hashlib import sha256

import numpy as np

from signofrac.functions.base import Primitive
from signofrac.modeling import expression as ex
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Parameter, Variable
from signofrac.reformulate.lifting.graph import Graph

_OPERATIONS = {ex.Sum: "sum", ex.Product: "product", ex.Quotient: "quotient", ex.Power: "power"}
# Checkpoints were first written with these names for parts of a graph's attributes.
_SAVED_NAMES = {"operations": "links", "objective": "goal", "log_of": "twin", "log_leads": "twin_leads"}


def model_fingerprint(model: Model) -> str:
    return _fingerprint(
        [*model.variables.values()], model.constraints.values(), model.objectives.values(), ()
    )


def problem_fingerprint(problem: Problem) -> str:
    return _fingerprint(problem.variables, problem.constraints.values(), [problem.objective], problem.defined)


def graph_fingerprint(graph: Graph) -> str:
    """Of all its numbers and arrays, whichever it has."""
    digest = sha256()
    saved = {re.sub("|".join(_SAVED_NAMES), lambda part: _SAVED_NAMES[part[0]], a): a for a in dir(graph)}
    for name in sorted(saved):
        if not name.startswith("_") and not callable(value := getattr(graph, saved[name])):
            digest.update(_digest(name, np.asarray(value)))
    digest.update(b"".join(map(_data_digest, graph.functions())))
    return digest.hexdigest()


def _fingerprint(
    variables: Sequence[Variable],
    constraints: Iterable[Constraint],
    objectives: Iterable[Objective],
    defined: Sequence[ex.Expression],
) -> str:
    """Each node's digest is made of those of its arguments, so it does not matter which nodes are shared."""
    rows, objectives = list(constraints), list(objectives)
    known = {
        id(variable): _digest(
            "positive variable" if variable.positive else "variable",
            [j, variable.is_discrete, *variable.range(), *variable.values],
        )
        for j, variable in enumerate(variables)
    }
    parts = list(known.values())
    for node in ex.postorder([*(row.body for row in rows), *(o.expression for o in objectives), *defined]):
        if isinstance(node, ex.Constant | Parameter):
            known[id(node)] = _digest("number", [node.value])
        elif not isinstance(node, Variable):
            numbers = [node.constant, *node.coefficients] if isinstance(node, ex.Sum) else []
            kind = node.function.name if isinstance(node, ex.Call) else _OPERATIONS[type(node)]
            data = [*map(_data_digest, node.function.data)] if isinstance(node, ex.Call) else []
            known[id(node)] = _digest(kind, numbers, [*(known[id(arg)] for arg in node.args), *data])
        elif id(node) not in known:
            raise ModelError(f"the variable {node.name} belongs to another model")
    parts += [_digest("row", [ex.number(r.lower), ex.number(r.upper)], [known[id(r.body)]]) for r in rows]
    parts += [_digest(f"objective {o.sense}", [], [known[id(o.expression)]]) for o in objectives]
    parts += [_digest("defined", [], [known[id(expression)]]) for expression in defined]
    return _digest("model", [], parts).hex()


def _data_digest(data: object) -> bytes:
    if isinstance(data, Primitive):
        return _digest(data.name, [], [*map(_data_digest, data.data)])
    return _digest("data", data)


def _digest(kind: str, numbers: object, parts: Sequence[bytes] = ()) -> bytes:
    doubles = (np.asarray(numbers, dtype=np.float64) + 0.0).astype("<f8")  # -0.0 becomes 0.0
    return sha256(b"".join([f"{kind} {doubles.size}:".encode(), doubles.tobytes(), *parts])).digest()
