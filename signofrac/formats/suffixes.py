"""The suffixes of AMPL and Pyomo that change what a model means. All others are hints to other solvers."""

from __future__ import annotations

from signofrac.modeling.errors import ModelError

_ON_OBJECTIVES = {"objpriority": "order", "objweight": "weights"}  # with the keyword that says the same


def require_understood(name: str, objectives: int) -> None:
    """For a suffix that has a value other than zero, in a model with so many objectives."""
    if name in _ON_OBJECTIVES and objectives > 1:
        raise ModelError(
            f"the suffix {name} is not supported: use the keyword {_ON_OBJECTIVES[name]} instead"
        )
    if name == "sosno":
        raise ModelError("special ordered sets (the suffix sosno) are not supported")
