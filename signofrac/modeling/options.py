"""The settings of a solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import require_one_of, suggestion
from signofrac.modeling.preferences import check_preferences

if TYPE_CHECKING:
    from signofrac.results.progress import Progress
    from signofrac.results.report import Tabular
    from signofrac.search.trace import Trace

NODE_ORDERS = ("dive", "best", "depth")
INTERVAL_OPTIONS = ("sections", "keep_boxes", "interval_order")
UNCERTAINTY_OPTIONS = ("uncertain", "tolerance", "budget")


Method = Literal[
    "auto",
    "spatial",
    "geometric",
    "local",
    "sos2",
    "partial",
    "reciprocal",
    "outcome",
    "simplicial",
    "interval",
]
Membership = Literal["linear", "exponential", "hyperbolic"]


class Keywords(TypedDict, total=False):
    """The `Options` as a user writes them, for editors to complete and check."""

    time_limit: float | None
    node_limit: int | None
    memory_limit: float | None
    gap: float
    abs_gap: float | None
    method: Method
    node_order: Literal["dive", "best", "depth"]
    workers: int
    cluster: Any
    checkpoint: str | PathLike[str] | None
    ranges: Mapping[str, Any] | None
    payoff: bool
    membership: Membership | Mapping[str, Membership]
    importance: Mapping[str, float] | None
    soft: Mapping[str, Any] | None
    weights: Mapping[str, float] | None
    order: Sequence[str] | None
    limits: Mapping[str, Any] | None
    uncertain: Mapping[Any, Any] | Literal[False] | None
    tolerance: Mapping[Any, Any] | None
    budget: int | None
    sections: int | None
    keep_boxes: Literal["all", "one"]
    interval_order: str
    breakpoints: int | Mapping[str, int | Sequence[float]] | None
    start: Tabular | Mapping[Any, Any] | str | PathLike[str] | None
    trace: Trace | None
    progress: Callable[[Progress], bool | None] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `Model.solve`. A limit of `None` is no limit."""

    time_limit: float | None = None
    """Seconds for the whole job."""
    node_limit: int | None = None
    """Nodes for the whole job."""
    memory_limit: float | None = None
    """Megabytes by which the process may grow."""
    gap: float = 1e-4
    """`optimal` means that the bound is within this fraction of the objective, or within `abs_gap`.

    With several objectives, a gap under 1e-6 counts as 1e-6 unless `abs_gap` is given.
    """
    abs_gap: float | None = None
    """Without it, only an optimum near zero gets an absolute gap, which scales with the objective."""
    method: str = "auto"
    """`auto` chooses by the model's structure, and `spatial` is its branch and bound alone. `geometric`
    searches in log variables, and `local` finds a local optimum. The papers' methods are `sos2`, `partial`,
    `reciprocal`, `outcome`, `simplicial` and `interval`. A method refuses a model outside its class.
    """
    node_order: str = "dive"
    """`dive`: depth-first dives from the node of best bound; `best`: best bound; `depth`: depth first."""
    workers: int = 1
    """Processes that search. With a `cluster`, more than one is the most of its workers to use.

    The limits on time and nodes hold for all of them together, and that on memory for the calling process.
    """
    cluster: Any = None
    """A Dask cluster to search on: the address of its scheduler, or a `distributed.Client`.

    A client stays open. An address at which nothing answers within 10 s is an error. If the command `sweep`
    varies an indexed parameter, the workers need the model's file under the same path.
    """
    checkpoint: str | PathLike[str] | None = None
    """The file in which the job is saved as it runs, and from which it resumes."""
    ranges: Mapping[str, tuple[float, float]] | None = None
    """With several objectives: (best, worst) values by name, in place of computed ones.

    These, like `soft` and `limits`, are quantities, or numbers in the units of their objective or constraint.
    """
    payoff: bool = False
    """Take each computed worst value from the payoff table, not from the whole feasible set."""
    membership: str | Mapping[str, str] = "linear"
    """`linear`, `exponential` or `hyperbolic`: for all objectives and soft constraints, or by name.

    For a level z that is 0 at the worst value and 1 at the best, they are `z`, `(exp(z) - 1) / (e - 1)` and
    `(1 + tanh(6z - 3) / tanh(3)) / 2`. One shape for all goals of equal importance changes T, but not the
    point.
    """
    importance: Mapping[str, float] | None = None
    """Of objectives and soft constraints in the fuzzy compromise. One that is left out has 1.

    Each membership is at least T times its importance over the greatest importance.
    """
    soft: Mapping[str, float] | None = None
    """The constraints that may be broken, each with the excess at which its membership reaches zero.

    Either side may be broken, but a condition such as an either-or cannot be soft. The objectives' ranges are
    computed with these constraints stretched. A lone objective is worst at its optimum under the constraints
    as written, and a model without one is solved for the memberships of its constraints. The result shows
    each against its limit as written, so it may be marked as missed.
    """
    weights: Mapping[str, float] | None = None
    """Optimise this weighted sum of the objectives.

    It is maximised if all objectives in it are. Otherwise it is minimised, and maximised ones enter negated.
    The weights are used as given, and an objective without one has zero.
    """
    order: Sequence[str] | None = None
    """Optimise these objectives one after the other. Those left out are improved in the second phase."""
    limits: Mapping[str, float] | None = None
    """The worst acceptable values of some objectives. The others are optimised.

    It combines with every other way to choose. Alone, it leaves several free objectives to their compromise.
    """
    uncertain: Mapping[Any, Any] | Literal[False] | None = None
    """Parameters, each with a range `(low, high)` or a percentage such as `"5%"`. The design holds for all
    their values, and has the best worst case. `False` switches off the ranges that parameters carry."""
    tolerance: Mapping[Any, Any] | None = None
    """Continuous variables, each with the amount or the percentage by which it may be off as built."""
    budget: int | None = None
    """How many uncertain parameters may deviate at once, if not all. Every tolerance applies in full."""
    sections: int | None = None
    """For the method `interval`: the parts into which each edge is cut. By default 2, or 10 for one box."""
    keep_boxes: str = "all"
    """For `interval`: `all` that may hold the optimum, or `one` a round, which proves nothing."""
    interval_order: str = "general"
    """For `interval`: the order relation that accepts a box."""
    breakpoints: int | Mapping[str, int | Sequence[float]] | None = None
    """For `sos2` and `partial`: how many each variable starts with, or by name a count or the points.

    Given these, `partial` also transforms and splits as its paper does, which proves less.
    """
    start: Mapping[str, float] | None = None
    """Values to try first, for some or all variables. They override the variables' own starts.

    A start is tried as it is, and as the start of a local solve, which also completes a partial one.
    `Model.solve` takes:

    - a dict from variables or names to values or labels. An array takes an array, or a dict by subscript.
    - a result, also of a similar model. Choices go by label and quantities by their units, and what does not
      fit is left out.
    - a front, of which the solve takes the feasible point that is best for it.
    - the path of a saved result or front, or of the output of `solve --json`.
    """
    trace: Trace | None = None
    """Records the search trees."""
    progress: Callable[[Progress], bool | None] | None = None
    """Called as the search advances. If it returns True, the solve stops with the status `limit`."""

    def __post_init__(self) -> None:
        for name in ("time_limit", "memory_limit"):
            if getattr(self, name) is not None:
                self._require_number(name, Real, 0, math.inf, "a number, zero or more")
        if self.node_limit is not None:
            self._require_number("node_limit", Integral, 0, math.inf, "a whole number, zero or more")
        self._require_number("gap", Real, 0, 1, "a fraction from 0 to 1")
        if self.abs_gap is not None:
            self._require_number("abs_gap", Real, 0, 1e300, "a finite number, zero or more")
        self._require_number("workers", Integral, 1, math.inf, "a whole number, one or more")
        is_address = isinstance(self.cluster, str) and self.cluster.strip()
        if not (self.cluster is None or is_address or hasattr(self.cluster, "get_executor")):
            raise ModelError(f"cluster must be an address or a distributed.Client, not {self.cluster!r:.60}")
        if self.checkpoint == "" or not isinstance(self.checkpoint, str | PathLike | None):
            raise ModelError(f"checkpoint must be the name of a file, not {self.checkpoint!r:.60}")
        require_one_of("node_order", self.node_order, NODE_ORDERS)
        if self.sections is not None:
            self._require_number("sections", Integral, 2, 10_000, "a whole number from 2 to 10000")
        if self.budget is not None:
            self._require_number("budget", Integral, 0, math.inf, "a whole number, zero or more")
        require_one_of("keep_boxes", self.keep_boxes, ("all", "one"))
        check_preferences(self)
        if self.trace is not None and not hasattr(self.trace, "to_dot"):
            raise ModelError(f"trace must be a signofrac.Trace(), not {self.trace!r:.60}")
        if self.progress is not None and not callable(self.progress):
            raise ModelError(f"progress must be a function, not {self.progress!r:.60}")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        """From what a user typed, so an option that would be passed over is refused."""
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise ModelError(f"there is no option {name}{suggestion(name, known)}")
        options = cls(**keywords)
        for name in INTERVAL_OPTIONS:
            if options.method != "interval" and getattr(options, name) != getattr(cls, name):
                raise ModelError(f"{name} is for the method interval, and the method is {options.method}")
        if options.breakpoints is not None and options.method not in ("sos2", "partial"):
            raise ModelError(f"breakpoints is for the methods sos2 and partial, not for {options.method}")
        return options

    def _require_number(self, name: str, kind: type, least: float, most: float, wanted: str) -> None:
        value: Any = getattr(self, name)
        if isinstance(value, bool) or not (isinstance(value, kind) and least <= value <= most):  # type: ignore[operator]
            raise ModelError(f"{name} must be {wanted}, not {value!r:.60}")
