"""A problem as a SCIP model: the peer in benchmarks and tests. No solve of ours goes through it.

Products and powers are handed over as written, not multiplied out, as they would be through a `.nl` file.
SCIP has its own view of poles and domain edges, so it is no oracle there. It knows no strict bounds either:
a positive variable gets the bound 0, and may take it.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyscipopt
from pyscipopt.scip import buildGenExprObj

from signofrac.engines.soplex import raise_unless_from_solver
from signofrac.formats.translating import Build, Translator
from signofrac.functions.perspectives.log_mean import LogMean
from signofrac.functions.piecewise.extremum import Extremum
from signofrac.functions.univariate import Univariate
from signofrac.modeling import expression as nodes
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import number
from signofrac.modeling.options import Options
from signofrac.modeling.problem import Problem
from signofrac.modeling.variable import Variable
from signofrac.results.result import Result, Status

SCIP_ABS_GAP = 1e-6  # SCIP's feasibility tolerance, without which an optimum of zero would hold it up
_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unproven",
}


@dataclass(frozen=True)
class ScipModel:
    """`scip` is a `pyscipopt.Model`, and `columns` holds its variables by our names."""

    scip: Any
    columns: dict[str, Any]

    def solve(self, options: Options) -> Result:
        """SCIP's own answer on one thread, under the gaps and the time and node limits of `options`."""
        scip = self.scip
        abs_gap = SCIP_ABS_GAP if options.abs_gap is None else options.abs_gap
        scip.setParams({"limits/gap": options.gap, "limits/absgap": abs_gap, "lp/threads": 1})
        if options.time_limit is not None:
            scip.setParam("limits/time", min(options.time_limit, scip.infinity()))
        if options.node_limit is not None:
            scip.setParam("limits/totalnodes", options.node_limit)
        try:
            scip.optimize()
            ending = scip.getStatus()
            status = _STATUSES.get(ending, "limit")
        except Exception as error:  # where SCIP gives up, its point stands
            raise_unless_from_solver(error)
            status, ending = "unproven", str(error)
        best = scip.getBestSol() if scip.getNSols() and status != "unbounded" else None
        return Result(
            status=status,
            reason=ending if status in ("limit", "unproven") else None,
            objective=None if best is None else scip.getSolObjVal(best),
            bound=None if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound(),
            x={} if best is None else {name: best[column] for name, column in self.columns.items()},
            method="scip",
            nodes=scip.getNTotalNodes(),
            seconds=scip.getSolvingTime(),
        )


def to_scip(problem: Problem) -> ScipModel:
    scip: Any = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("misc/catchctrlc", False)
    columns = {variable.name: _add_column(scip, variable) for variable in problem.variables}
    translate: Callable[[nodes.Expression], Any] = _ToScip(columns).translate

    # The order of rows sways SCIP's search. Its own `.nl` reader puts the objective's first.
    objective = translate(problem.objective.expression)
    if not _is_linear(objective):  # SCIP takes linear objectives only
        level = scip.addVar(lb=None)
        _add_row(scip, -math.inf, problem.sign * (objective - level), 0.0)
        objective = level
    scip.setObjective(objective, "minimize" if problem.sign > 0 else "maximize")
    for row, (lower, upper) in zip(problem.constraints.values(), problem.sides, strict=True):
        _add_row(scip, lower, translate(row.body), upper)
    return ScipModel(scip, columns)


def _add_column(scip: Any, variable: Variable) -> Any:
    lower, upper = variable.range()
    if lower > upper:
        column = scip.addVar(lb=None)
        _add_row(scip, lower, column, upper)
        return column
    kind = {"integer": "I", "binary": "B"}.get(variable.kind, "C")
    column = scip.addVar(vtype=kind, lb=max(lower, -scip.infinity()), ub=min(upper, scip.infinity()))
    if variable.kind == "choice":
        picks = [scip.addVar(vtype="B") for _ in variable.values]
        _add_row(scip, 1.0, _sum([1.0] * len(picks), 0.0, *picks), 1.0)
        _add_row(scip, 0.0, _sum([-1.0, *variable.values], 0.0, column, *picks), 0.0)
    return column


def _add_row(scip: Any, lower: float, body: Any, upper: float) -> None:
    if lower > upper:  # SCIP takes crossed sides for an error, not for infeasibility
        _add_row(scip, lower, body, math.inf)
        _add_row(scip, -math.inf, body, upper)
    elif math.isfinite(lower) or math.isfinite(upper):
        lhs, rhs = (side if math.isfinite(side) else None for side in (lower, upper))
        scip.addCons(pyscipopt.ExprCons(pyscipopt.Expr() + body, lhs, rhs))


def _is_linear(term: Any) -> bool:
    return isinstance(term, float | pyscipopt.Expr)  # all products are built as `GenExpr`


def _fold(combine: Callable[[Any, Any], Any], *terms: Any) -> Any:
    """Combined in a balanced tree, since each step copies its operands."""
    half = len(terms) // 2
    return combine(_fold(combine, *terms[:half]), _fold(combine, *terms[half:])) if half else terms[0]


def _sum(coefficients: Sequence[float], constant: float, *terms: Any) -> Any:
    scaled = [term if c == 1 else c * term for c, term in zip(coefficients, terms, strict=True)]
    linear = pyscipopt.quicksum([constant, *filter(_is_linear, scaled)])
    return _fold(operator.add, linear, *(term for term in scaled if not _is_linear(term)))


def _product(left: Any, right: Any) -> Any:
    if isinstance(left, float) or isinstance(right, float):
        return left * right
    return buildGenExprObj(left) * buildGenExprObj(right)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, float):
        return pyscipopt.exp(math.log(base) * exponent)
    return buildGenExprObj(base) ** exponent


def _call(function: Univariate | LogMean, *args: Any) -> Any:
    if (value := function.in_library(pyscipopt, *args)) is None:
        raise ModelError(f"SCIP has no function {function.name}")
    return value


_BUILDERS: dict[type, Callable[..., Any]] = {
    nodes.Product: _product,
    nodes.Quotient: operator.truediv,
    nodes.Power: _power,
}


class _ToScip(Translator):
    def __init__(self, columns: dict[str, Any]) -> None:
        super().__init__()
        self._columns = columns

    def take_apart(self, node: Any) -> tuple[Build, Sequence[Any]]:
        if not node.varies:
            return lambda: number(node), ()
        if isinstance(node, Variable):
            return lambda: self._columns[node.name], ()
        if isinstance(node, nodes.Sum):
            return partial(_sum, node.coefficients, node.constant), node.args
        match node:
            case nodes.Call(function=Univariate() | LogMean() as function):
                return partial(_call, function), node.args
            case nodes.Call(function=Extremum() as function):
                return abs if function.arity else partial(_fold, function.of_two), node.args
        return _BUILDERS[type(node)], node.args
