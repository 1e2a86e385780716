"""What the analyses that take several solves have in common."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options
from signofrac.modeling.preferences import has_preferences
from signofrac.search.monitor import Monitor, Stop

ENDS = (Stop, KeyboardInterrupt, MemoryError)
"""What ends a job early. `Monitor.reason_for` puts each into words."""


def check_limits(monitor: Monitor) -> None:
    """Raises `Stop` if the job cannot pay for another solve."""
    monitor.check()
    if monitor.nodes >= monitor.node_limit:
        raise Stop("the node limit was reached")


def portion(monitor: Monitor, part: float) -> AbstractContextManager[None]:
    """Within the block, at most this part of the remaining time and nodes is spent."""
    nodes = max(1.0, part * (monitor.node_limit - monitor.nodes))
    return monitor.share(seconds=part * monitor.remaining, nodes=nodes)


@contextmanager
def with_options(monitor: Monitor, **changes: Any) -> Iterator[None]:
    own, monitor.options = monitor.options, replace(monitor.options, **changes)
    try:
        yield
    finally:
        monitor.options = own


def on_its_own(monitor: Monitor, **changes: Any) -> AbstractContextManager[None]:
    """For solves on the side, which the user's start and method are not meant for."""
    return with_options(monitor, start=None, method="auto", breakpoints=None, **changes)


def is_limited(monitor: Monitor) -> bool:
    return min(monitor.deadline, monitor.node_limit) < math.inf


def refuse_preferences(monitor: Monitor, purpose: str) -> None:
    if has_preferences(monitor.options):
        raise ModelError(
            f"{purpose} take no options that trade objectives or soften constraints: put them in the model"
        )


def is_traded(model: Model, options: Options) -> bool:
    return len(model.objectives) > 1 or has_preferences(options)


def require_objective(model: Model, options: Options, purpose: str) -> None:
    if not model.objectives and not options.soft:
        raise ModelError(f"{purpose} need an objective, and this model has none")


def names_in(given: Any, known: Iterable[str], what: str) -> list[str]:
    """The names of one or several things, given as themselves or by name. `x` covers each `x[...]`."""
    known = dict.fromkeys(known)
    names: list[str] = []
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    for entry in getattr(given, "flat", given) if is_several else [given]:
        if isinstance(entry, Iterable) and not isinstance(entry, str):
            names += names_in(entry, known, what)
            continue
        name = entry if isinstance(entry, str) else str(getattr(entry, "name", entry))
        found = [name] if name in known else [other for other in known if other.startswith(f"{name}[")]
        if not found:
            raise ModelError(f"there is no {what} {name:.60}{suggestion(name, known)}")
        names += found
    return list(dict.fromkeys(names))


def discrete_part(model: Model, x: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in x.items() if model.variables[name].is_discrete}
