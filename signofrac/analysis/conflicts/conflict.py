"""Why a model is infeasible, and what would mend it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from signofrac.analysis.conflicts.irreducible import Formula, Member, Reduction
from signofrac.analysis.conflicts.mending import Mending, Move, mended
from signofrac.analysis.jobs import ENDS, is_limited, names_in, refuse_preferences
from signofrac.analysis.limits import Limit, bound_limits, constraint_limits, limits_of
from signofrac.analysis.rewriting import variant
from signofrac.functions.logic import Logical
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call
from signofrac.modeling.messages import counted, listed
from signofrac.modeling.model import Model
from signofrac.modeling.printing import RELATIONS
from signofrac.results.report import Table, Tabular, amount, effort, joined, labelled
from signofrac.results.result import labels_of
from signofrac.search.monitor import Monitor

_LEAST_MENDING_NODES = 2000
_MENDING_TRIALS = 10  # the relaxation gets the nodes of this many trials for the set
_MOST_NAMED = 4  # members in a reason
_LONG_NUMBER = re.compile(r"\b\d+\.\d{8,}")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Conflict(Tabular):
    """Constraints and bounds that no point satisfies together, and a relaxation that mends the model.

    The set is always proven infeasible, though it may not be the smallest. That a variable is whole, or comes
    from a catalogue or a table, is taken as given. A condition is one member, and the limits inside it never
    move. A member is kept if the trial without it stays undecided; `irreducible` is then false, and `reason`
    names it. Under a time or node limit, the trials go on until that is reached.

    The relaxation mends the whole model, so it may move limits outside the set. It minimises the sum of the
    moves, each as a fraction of its limit. A bound of zero moves only if nothing else helps, and a positive
    variable stays positive. New limits are rounded outwards, to six digits or more.

    A relaxation never crosses a pole: `100/n <= 2` holds at n = -1, but no design lies there. Each factor of
    a denominator keeps the sign that the bounds give it, or that a short search proves from the constraints,
    and no bound moves past a zero of a denominator in its variable alone. The poles of `tan` count too. A
    pole inside a condition only stops bounds, and not even those if a `where` tests its variable.

    Its table has a row for each limit that is in the set or is moved.
    """

    status: Literal["infeasible", "feasible", "unknown"]
    """It is `feasible` if the model has a point, and `unknown` if neither could be shown."""
    reason: str | None = None
    """What is not proven, and why."""
    constraints: list[str] = field(default_factory=list)
    bounds: list[tuple[str, str, float]] = field(default_factory=list)
    """The variable, `lower` or `upper`, and the value."""
    objectives: list[str] = field(default_factory=list)
    """Those that take part, by being undefined where the rest holds."""
    irreducible: bool = False
    """Whether it is proven that the rest has a point when any one member is dropped."""
    relaxation: list[Move] | None = None
    """The moves, or `None` if no relaxation was found."""
    least: bool = False
    """Whether it is proven that no relaxation has a smaller sum of fractions."""
    x: dict[str, float] = field(default_factory=dict)
    """A point of the model after the relaxation."""
    solves: int = 0
    nodes: int = 0
    seconds: float = 0.0
    _model: Model

    def mended(self) -> Model:
        """A copy of the model with the relaxation made.

        It starts from `x`.
        """
        if self.relaxation is None:
            raise ModelError(f"no relaxation was found: {self.reason}")
        return mended(self._model, self.relaxation, self.x)

    def to_dict(self) -> dict[str, Any]:
        """The object that `signofrac conflict --json` prints.

        Its keys are the attributes but `solves`, and any `labels`. A bound has `name`, `side` and `value`.
        """
        moves = [asdict(move) | {"fraction": move.fraction} for move in self.relaxation or ()]
        return {
            **self._fields("status", "reason", "constraints"),
            "bounds": [{"name": name, "side": side, "value": value} for name, side, value in self.bounds],
            **self._fields("objectives", "irreducible"),
            "relaxation": None if self.relaxation is None else moves,
            **self._fields("least", "x"),
            **({"labels": labels} if (labels := labels_of(self._model.variables, self.x)) else {}),
            **self._fields("nodes", "seconds"),
        }

    def _records(self) -> Table:
        """A row for each limit that is in the conflict or is moved, and for each objective in it."""
        members: list[tuple[str, str, str | None, float | None]] = []
        for name in self.constraints:
            members += limits_of(name, self._model.constraints[name]) or [("row", name, None, None)]
        members += [("bound", *bound) for bound in self.bounds]
        members += [("objective", name, None, None) for name in self.objectives]
        moves: dict[Any, Move] = {(m.kind, m.name, m.side, m.old): m for m in self.relaxation or ()}
        owners: dict[str, Any] = {"row": self._model.constraints, "bound": self._model.variables}
        rows: Table = [("kind", "name", "side", "limit", "units", "in conflict", "relax to", "fraction")]
        for member in dict.fromkeys([*members, *moves]):
            kind, name, side, limit = member
            units = owners[kind][name].units if kind in owners else None
            move = (moves[member].new, moves[member].fraction) if member in moves else (None, None)
            rows.append(
                (kind.replace("row", "constraint"), name, side, limit, units, member in members, *move)
            )
        return rows

    def _tables(self) -> list[Table]:
        summary: Table = [("status", self.status)]
        if self.status == "infeasible":
            sizes = len(self.constraints), len(self.bounds), len(self.objectives)
            pairs = zip(sizes, ("constraint", "bound", "objective"), strict=True)
            counts = [counted(size, word) for size, word in pairs if size]
            quality = "irreducible" if self.irreducible else "not proven irreducible"
            summary.append(("conflict", f"{listed(counts)}, {quality}"))
        if self.relaxation:
            total = f"{100 * sum(move.fraction for move in self.relaxation):.4g}% in all"
            summary.append(("relaxation", f"{total}, {'proven' if self.least else 'not proven'} least"))
        summary += labelled(reason=self.reason, effort=effort(self.nodes, self.seconds, self.solves))

        members: Table = [("in conflict", "")]
        members += [(f"constraint {name}", self._constraint_text(name)) for name in self.constraints]
        for name, side, value in self.bounds:
            members.append((f"bound {name}", f"{name} {self._limit_text('bound', name, side, value)}"))
        members += [(f"objective {name}", "must be defined") for name in self.objectives]
        moves: Table = [("relax", "from", "to", "by")]
        for move in self.relaxation or ():
            ends = (self._limit_text(move.kind, move.name, move.side, end) for end in (move.old, move.new))
            size = f"{100 * move.fraction:.4g}%" + f" of {move.scale:.4g}" * (move.old == 0)
            moves.append((f"{'constraint' if move.kind == 'row' else 'bound'} {move.name}", *ends, size))
        return [summary, *(rows for rows in (members, moves) if len(rows) > 1)]

    def _constraint_text(self, name: str) -> str:
        constraint = self._model.constraints[name]
        limits = " and ".join(self._limit_text(*limit) for limit in limits_of(name, constraint))
        body = _LONG_NUMBER.sub(lambda found: f"{float(found[0]):.7g}", constraint.body.brief(120))
        body = body if len(body) <= 70 else body[:67] + "..."
        if constraint.is_condition:
            return body
        is_branching = isinstance(constraint.body, Call) and isinstance(constraint.body.function, Logical)
        return f"{f'({body})' if is_branching else body} {limits or 'must be defined'}"

    def _limit_text(self, kind: str, name: str, side: str, value: float) -> str:
        owner = self._model.constraints[name] if kind == "row" else self._model.variables[name]
        return f"{RELATIONS[side]} {amount(value, owner.units)}"


def conflict(model: Model, monitor: Monitor, relax: Any = None) -> Conflict:
    """`relax` names the constraints and variables whose limits the relaxation may move."""
    refuse_preferences(monitor, "conflicts")
    movable, signs = [*constraint_limits(model), *bound_limits(model)], []
    if relax is None:
        # Just across a bound of zero lie negative lengths and masses, which mend nothing.
        signs = [limit for limit in movable if limit.kind == "bound" and limit.value == 0]
        movable = [limit for limit in movable if limit.kind != "bound" or limit.value != 0]
    else:
        names = set(names_in(relax, [*model.constraints, *model.variables], "constraint or variable"))
        movable = [limit for limit in movable if limit.name in names]
    # The report outlives later changes to the model and its parameters.
    model = variant(model, values={name: parameter.value for name, parameter in model.parameters.items()})
    reduction, mending = Reduction(model, monitor), Mending(model, monitor, movable)
    report = Conflict(status="unknown", _model=model)
    stopped = None
    try:
        outcome = reduction.try_all()
        if outcome.point is not None:
            x = _typed(model, _completed(model, reduction.point))
            reason = "the model has a point, so nothing is in conflict"
            report = replace(report, status="feasible", reason=reason, relaxation=[], least=True, x=x)
        elif outcome.status != "infeasible":
            report = replace(report, reason=f"no point was found, and no proof of none: {outcome.reason}")
        else:
            report = replace(report, status="infeasible")
            _reduce_and_mend(reduction, mending, signs)
    except ENDS as cause:
        stopped = monitor.reason_for(cause)
        report = replace(report, reason=stopped)
    if report.status == "infeasible":
        formulas = [member.name for member in reduction.members if isinstance(member, Formula)]
        report = replace(
            report,
            reason=joined(stopped, *_doubts(reduction, mending, bool(stopped))),
            constraints=[name for name in formulas if name in model.constraints],
            bounds=[member[1:] for member in reduction.members if isinstance(member, Limit)],
            objectives=[name for name in formulas if name in model.objectives],
            irreducible=not reduction.doubtful,
            relaxation=mending.moves,
            least=mending.is_least,
            x=_typed(model, mending.point),
        )
    solves = reduction.solves + mending.solves + mending.poles.solves
    return replace(report, solves=solves, nodes=monitor.nodes, seconds=monitor.seconds)


def _reduce_and_mend(reduction: Reduction, mending: Mending, signs: list[Limit]) -> None:
    """Cheap steps first, so that a limit cuts off only the last proofs. `signs` move if all else fails."""
    reduction.reduce()
    mending.poles.locate()
    nodes = max(_LEAST_MENDING_NODES, _MENDING_TRIALS * reduction.nodes)
    members, guess = set(reduction.members), _completed(reduction.model, reduction.point)
    likely = [m for m in mending.movable if (Formula(m.name) if m.kind == "row" else m) in members]
    if 0 < len(likely) < len(mending.movable):
        mending.among(likely, nodes, guess)
    mending.among(mending.movable, nodes, guess)
    if mending.moves is None and signs:
        mending.movable, mending.bound = [*mending.movable, *signs], 0.0
        mending.among(mending.movable, nodes, guess)
    reduction.insist()
    if is_limited(mending.monitor) and not mending.is_least and mending.bound < math.inf:
        mending.among(mending.movable, math.inf, guess)


def _doubts(reduction: Reduction, mending: Mending, is_stopped: bool) -> list[str]:
    doubts = []
    if doubtful := reduction.doubtful:
        names = ", ".join(map(_describe, doubtful[:_MOST_NAMED]))
        if len(doubtful) > _MOST_NAMED:
            names += f" and {len(doubtful) - _MOST_NAMED} more"
        cause = "" if is_stopped else ", for no trial without it could be decided within its limit of nodes"
        doubts.append(f"the set is not proven irreducible: {names} may not be needed{cause}")
    if mending.moves is None:
        futile = "no move of these limits gives the model a point"
        futile += " on its own side of each pole" * bool(mending.poles.domains or mending.poles.fences)
        has_conditions = any(c.is_condition for c in mending.model.constraints.values())
        futile += ", and the limits inside conditions are not moved" * has_conditions
        doubts.append(futile if mending.bound == math.inf else "no relaxation was found")
    elif not mending.is_least:
        doubts.append(f"the least relaxation is only proven to be {100 * mending.bound:.4g}% or more")
    return doubts


def _describe(member: Member) -> str:
    return member.name if isinstance(member, Formula) else f"the {member.side} bound of {member.name}"


def _completed(model: Model, point: Mapping[str, float]) -> dict[str, float]:
    """With a value for the variables that no trial has used."""
    x = {}
    for name, variable in model.variables.items():
        lower, upper = variable.range()
        if variable.positive and lower == 0:
            lower = min(upper, 1.0)
        x[name] = point.get(name, lower if math.isfinite(lower) else min(upper, 0.0))
    return x


def _typed(model: Model, x: dict[str, float]) -> dict[str, float]:
    return {n: int(v) if model.variables[n].kind in ("integer", "binary") else v for n, v in x.items()}
