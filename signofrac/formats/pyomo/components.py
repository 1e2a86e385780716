"""What Pyomo's blocks, suffixes and variables hold beside expressions."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn.ampl import TOL
from pyomo.repn.util import categorize_valid_components

from signofrac.formats.suffixes import require_understood
from signofrac.modeling.errors import ModelError
from signofrac.modeling.variable import Kind, checked

_UNDERSTOOD = {pyo.Block, pyo.Objective, pyo.Constraint, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix}
_UNDERSTOOD |= {pyo.SOSConstraint, pyo.LogicalConstraint, Disjunct, Disjunction}
_LARGEST_CATALOGUE = 100_000


def require_algebraic(block: Any) -> None:
    if not hasattr(block, "component_data_objects"):
        raise ModelError(f"expected a Pyomo model or block, not {block!r:.60}")
    if not getattr(block, "is_constructed", lambda: True)():
        raise ModelError(f"the model {block.name} is abstract: call its create_instance() first")
    if not block.active:
        raise ModelError(f"the block {block.name} is deactivated: activate it first")
    objectives = len([*block.component_data_objects(pyo.Objective, active=True)])
    for suffix in block.component_objects(pyo.Suffix, active=True):
        if suffix.export_enabled() and any(suffix.values()):
            require_understood(suffix.local_name, objectives)
    _, others = categorize_valid_components(block, active=True, valid=_UNDERSTOOD)
    # Pyomo counts these as passive, though they mean nothing until they are discretised.
    for ctype in block.collect_ctypes(active=True):
        if ctype.__name__ in ("DerivativeVar", "Integral"):
            others[ctype] = list(block.component_objects(ctype))
    for ctype, components in others.items():
        raise ModelError(
            f"the {ctype.__name__} {components[0].name} is not supported: deactivate it, or "
            "transform the model to variables and constraints first"
        )


def exported(block: Any, name: str) -> ComponentMap:
    """The values of a suffix, by variable. That of an outer block holds over that of an inner one."""
    values = ComponentMap()
    for suffix in reversed([*block.component_objects(pyo.Suffix, active=True)]):
        if suffix.local_name == name and suffix.export_enabled():
            for key, value in suffix.items():
                entries = key.values() if getattr(key, "is_indexed", bool)() else [key]
                values.update(
                    (entry, checked(value, f"the suffix {name} of {key.name}")) for entry in entries
                )
    return values


def require_within_bounds(var: Any, value: float) -> None:
    """With the tolerance of Pyomo's own writer, since the value often comes from another solver."""
    lower, upper = var.bounds
    if (lower is not None and value < lower - TOL) or (upper is not None and value > upper + TOL):
        raise ModelError(f"{var.name} is fixed at {value:g}, outside its bounds {lower} and {upper}")


def kind_of_domain(domain: Any) -> tuple[Kind, list[float]]:
    first, last, step = domain.get_interval()
    member = next((end for end in (first, last) if end is not None), 0)
    if step == 1 and member % 1 == 0 and member in domain:
        return "binary" if (first, last) == (0, 1) else "integer", []
    if domain.isfinite() and len(domain) <= _LARGEST_CATALOGUE:
        return "choice", list(domain)
    if step == 0:
        return "continuous", []
    raise ModelError(
        f"its domain {domain} is not an interval, a run of integers, "
        f"or a set of at most {_LARGEST_CATALOGUE:,} numbers"
    )
