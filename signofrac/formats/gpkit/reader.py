"""A model of GPkit's as one of ours."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import gpkit
import numpy as np
from gpkit.constraints.bounded import Bounded

from signofrac.formats.gpkit.nomials import (
    GPkitModel,
    Key,
    Leaves,
    name_of,
    path_of,
    signomial,
    subscript,
    units_of,
)
from signofrac.formats.gpkit.substitutions import substituted
from signofrac.formats.translating import located
from signofrac.modeling.constraint import compare
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand, as_expression
from signofrac.modeling.model import Objective
from signofrac.modeling.units import has_units
from signofrac.modeling.units.measured import MeasuredConstraint, magnitude_in
from signofrac.modeling.variable import Parameter, Variable

_RELATIONS = {"<=": "<=", ">=": ">=", "=": "=="}
_SOLVER_HOOKS = ("as_hmapslt1", "as_gpconstr")


def from_gpkit(model: Any, *, integer: Any = (), choices: Mapping[Any, Any] | None = None) -> GPkitModel:
    """A GPkit model, with its free variables positive and its substitutions as parameters.

    `integer` lists the variables or vectors of GPkit's that take whole numbers, and `choices` maps others to
    their catalogues. GPkit's variables index the model and its results: `model[x]`, `result[x]`.

    A catalogue holds quantities, or numbers of the variable's units. For a whole vector, write
    `dict.fromkeys(vector, values)`. A variable that has `choices` in GPkit keeps them.

    - A free variable keeps its units, and is named with its models and index: `Aircraft.Wing.chord[2]`.
    - A substitution that is infinite drops the terms and constraints that it makes idle.
    - A linked function of arithmetic, powers and NumPy's `sqrt`, `exp` and `log` follows the parameters that
      it reads. Any other is fixed at its present value, and what it reads becomes plain numbers, which a
      warning names. To change those, substitute in GPkit and convert again.
    - The objective is named `cost`. A constraint is named by its model, and its key in a dict or else its
      place: `Aircraft.Wing.lift`, `Aircraft.Wing.c3[2]`.
    - `Tight` and `Loose` give their constraints, and `Bounded` gives bounds too.
    - A swept substitution is refused, and so is a class with its own `as_gpconstr` or `as_hmapslt1`. What is
      evaluated after a solve is left out.

    GPkit lets a constraint in substituted variables alone be missed by 0.1%. Here it must hold like any
    other.
    """
    if not isinstance(model, gpkit.Model):
        raise ModelError(f"from_gpkit takes a gpkit.Model, not {type(model).__name__}")
    if not isinstance(choices, Mapping | None):
        raise ModelError("choices maps each variable to its values, as in choices={d: [2, 2.5, 4]}")
    reader = _Reader(model)
    reader.declare(set(_keys_in(integer, "integer")), _catalogues(choices or {}))
    reader.add_cost()
    for name, constraint in reader.constraints.items():
        with located(f"the constraint {name}"):
            reader.add_constraint(name, constraint)
    return reader.model


class _Reader:
    def __init__(self, source: Any) -> None:
        self.source, self.model = source, GPkitModel(".".join(path_of(source)) or "model")
        self.operands = substituted(source)
        self.constraints: dict[str, Any] = {}
        self.bounds: dict[Key, tuple[float, float]] = {}
        self._seen: set[int] = set()
        groups: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for owner, label, written in self._written(source, "", ""):
            groups[owner, label].append(written)
        for (owner, label), group in groups.items():
            for k, written in enumerate(group):
                name = f"c{k + 1}" if not label else label if len(group) == 1 else f"{label}.c{k + 1}"
                for index, constraint in np.ndenumerate(_entries(written)):
                    self._name(f"{owner}{name}{subscript(index)}", constraint)

    def declare(self, integers: set[Key], catalogues: dict[Key, list[float]]) -> None:
        sides = [side for c in self.constraints.values() for side in (c.left, c.right)]
        used = {key for nomial in (self.source.cost, *sides) for powers in nomial.hmap for key in powers}
        free = used - self.operands.keys()
        for key in _in_order((integers | catalogues.keys()) - free):
            cause = "it has a substitution" if key in self.operands else "the model does not use it"
            raise ModelError(f"{name_of(key)} cannot be made discrete: {cause}")
        keys = _in_order(free | self.operands.keys())
        namesakes = Counter(map(name_of, keys))
        self.model._translate = leaves = Leaves()
        for key in keys:
            name, units = name_of(key), units_of(key)
            if namesakes[name] > 1:  # GPkit tells variables apart by their units too
                name = f"{name} ({units or '-'})"
            if key in free:
                with located(name):
                    variable = self._variable(name, key, key in integers, catalogues.get(key, key.choices))
                variable.units = units
                self.operands[key] = self.model.add_variable(variable)
            elif isinstance(parameter := self.operands[key], Parameter) and parameter.name == name_of(key):
                parameter.name, parameter.units = name, units
                self.model.parameters[name] = parameter
            leaves[key] = self.operands[key]

    def add_cost(self) -> None:
        cost = self.source.cost
        with located("the cost"):
            expression = as_expression(signomial(cost, self.operands))
        self.model.objectives["cost"] = Objective(expression, "min", units_of(cost.hmap))

    def add_constraint(self, name: str, constraint: Any) -> None:
        """In the units of the side with fewer terms, which is usually the limit."""
        sides, relation = (constraint.left, constraint.right), _RELATIONS[constraint.oper]
        like = min(reversed(sides), key=lambda side: len(side.hmap)).hmap
        left, right = (signomial(side, self.operands, _ratio(side.hmap.units, like.units)) for side in sides)
        lesser, greater = (left, right) if relation == "<=" else (right, left)
        if relation != "==" and _is_finite(lesser) and not _is_finite(greater) and greater == math.inf:
            return
        if not (_is_finite(left) and _is_finite(right)):
            raise ModelError("an infinite substitution leaves it no way to hold")
        self.model.constraints[name] = MeasuredConstraint.of(compare(left, relation, right), units_of(like))

    def _variable(self, name: str, key: Key, is_integer: bool, catalogue: Iterable[float] | None) -> Variable:
        lower, upper = self.bounds.get(key, (0.0, math.inf))
        if catalogue is not None:
            variable = Variable(name, "choice", lower or None, upper, catalogue)
            if variable.values[0] <= 0:
                raise ModelError(f"GPkit's variables are positive, so it cannot be {variable.values[0]:g}")
            if is_integer and any(value % 1 for value in variable.values):
                raise ModelError("it is to be an integer, but not all of its choices are")
            return variable
        if is_integer:
            return Variable(name, "integer", max(lower, 1.0), upper)
        return Variable(name, "continuous", lower or None, upper, positive=True)

    def _written(self, part: Any, owner: str, label: str) -> Iterator[tuple[str, str, Any]]:
        """Each constraint or array of them, with the model that it is in and its key in a dict, if any."""
        if isinstance(part, gpkit.ConstraintSet) and (path := path_of(part)):
            owner, label = ".".join(path) + ".", ""
        if _has_own_hooks(part) or not (hasattr(part, "oper") or isinstance(part, Iterable)):
            place = f" in {owner}{label}".rstrip(".") if owner or label else ""
            raise ModelError(
                f"the {type(part).__name__}{place} cannot be converted: it is code that makes constraints "
                "during a solve, and a proof needs them as formulas"
            )
        if hasattr(part, "oper"):
            yield owner, label, part
        elif isinstance(part, Bounded):
            for key in part.bound_varkeys:
                lower, upper = self.bounds.get(key, (0.0, math.inf))
                self.bounds[key] = max(lower, part.lowerbound), min(upper, part.upperbound)
            yield from self._written(part["original constraints"], owner, label)
        else:
            for key, item in _labelled(part):
                yield from self._written(item, owner, ".".join(filter(None, (label, key))))

    def _name(self, name: str, constraint: Any) -> None:
        if isinstance(constraint, bool | np.bool):  # an entry of an array in which both sides are numbers
            if not constraint:
                raise ModelError(f"the constraint {name} compares two numbers, and is false")
        elif id(constraint) not in self._seen:
            self._seen.add(id(constraint))
            while name in self.constraints or name == "cost":
                name += "'"
            self.constraints[name] = constraint


def _labelled(part: Any) -> Iterable[tuple[str, Any]]:
    if isinstance(part, Mapping):
        return ((str(key), item) for key, item in part.items())
    labels = {k: str(key) for key, k in getattr(part, "idxlookup", {}).items()}
    items = part.flat if isinstance(part, np.ndarray) else part
    return ((labels.get(k, ""), item) for k, item in enumerate(items))


def _entries(written: Any) -> np.ndarray[Any, Any]:
    return np.asarray(getattr(written, "constraints", written), dtype=object)


def _has_own_hooks(part: Any) -> bool:
    """Whether a class from outside GPkit decides what GPkit's solver sees of it."""
    hooks = (getattr(type(part), name, None) for name in _SOLVER_HOOKS)
    return any(hook is not None and not hook.__module__.startswith("gpkit.") for hook in hooks)


def _keys_in(given: Any, keyword: str) -> Iterator[Key]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        for entry in given:
            yield from _keys_in(entry, keyword)
    elif hasattr(given, "key") and (given.key.idx or not given.key.shape):
        yield given.key
    else:
        raise ModelError(f"{keyword} takes variables or vectors of GPkit's, not {given!r:.60}")


def _catalogues(choices: Mapping[Any, Any]) -> dict[Key, list[float]]:
    """In each variable's own units."""
    catalogues = {}
    for given, values in choices.items():
        for key in _keys_in(given, "choices"):
            what = f"the choices of {name_of(key)}"
            if isinstance(values, str) or not np.iterable(values):
                raise ModelError(f"{what} must be a list of numbers, not {values!r:.60}")
            unit = gpkit.ureg.dimensionless if key.units is None else key.units.units
            plain = (value.value if hasattr(value, "hmap") else value for value in values)
            catalogues[key] = [magnitude_in(v, unit, what) if has_units(v) else v for v in plain]
    return catalogues


def _in_order(keys: Iterable[Key]) -> list[Key]:
    return sorted(keys, key=lambda key: (path_of(key), key.name, key.idx or (), key.unitrepr))


def _ratio(source: Any, target: Any) -> float:
    """How many of the units `target` make one of `source`. `None` is a pure number."""
    if source is target:
        return 1.0
    return float((1.0 if source is None else source) / (1.0 if target is None else target))


def _is_finite(operand: Operand) -> bool:
    return isinstance(operand, Expression) or math.isfinite(operand)
