"""The region of a node in the spatial search."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Region(NamedTuple):
    """A box: the `ends` of its parent's, which two children share, but for the range of one `column`."""

    ends: Any
    """An array of the shape 2 x columns, or while the node waits, perhaps a `Changed` that stands for one."""
    column: int = -1
    lower: float = -math.inf
    upper: float = math.inf
    warm_start: Any = None
    parent_objective: float = -math.inf
    pseudo_cost: int = 0
    """The index of the one that learns from this region's gain over `parent_objective`, for its `units`."""
    units: float = 0.0
