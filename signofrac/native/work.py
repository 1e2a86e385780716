"""The work model: what each costly step is taken to cost, in about microseconds.

Budgets are counted in this work and never in seconds, so that a solve can be repeated node for node. Each
estimate is a fixed overhead plus the step's operation counts, with round coefficients. No timings are kept
from which they could be fitted again. They only share out the effort: a poor one costs time, never
correctness, but any change to one changes node counts.
"""

EMPTY_LOCAL_SOLVE = 10.0  # where no variable is free


# The simplex method. The `size` of an LP is its nonzeros, plus four for each row and each column.


def simplex_solve(size: float, pivots: float) -> float:
    return 20 + 0.003 * size * (pivots + 8)


def simplex_pivots(size: float, pivots: float) -> float:
    return 0.003 * pivots * size


def adding_rows(nonzeros: float) -> float:
    return 0.15 * nonzeros


# Interior-point methods.


def barrier_step(gradient_entries: float, factorisation: float) -> float:
    return 3 + 0.03 * gradient_entries + 3e-4 * factorisation


def geometric_step(factorisation: float, terms: float) -> float:
    """`factorisation` is the work of one of the next three."""
    return 2 + factorisation + 0.15 * terms


def dense_factorisation(entries: int, variables: int) -> float:
    return 0.02 * entries + 1e-5 * variables**3


def sparse_factorisation(entries: int) -> float:
    return 0.02 * entries + (60 + 0.1 * entries)


def iterative_solves(nonzeros: int) -> float:
    """All the solves of one step take about a thousand iterations of MINRES."""
    return 0.01 * 1000 * nonzeros


# Local solves and rounding.


def first_local_solve(variables: int) -> float:
    """A forecast, for before any has run."""
    return 1.0 * min(variables, 100) ** 2


def slsqp(evaluations: int, variables: int, functions: int) -> float:
    return 40 + evaluations * (8 + 0.004 * variables**2 * (functions + 3 * variables))


def building_step_lp(nonzeros: int, jacobian_entries: int, rows_and_columns: int) -> float:
    return 200 + 0.4 * nonzeros + 0.01 * jacobian_entries + 2 * rows_and_columns


def evaluations(count: int, entries: int) -> float:
    return 0.03 * count * entries


def rounding_by_fbbt(columns: int) -> float:
    return 20 + 0.5 * columns


def checking_point(variables: int) -> float:
    return 20 * variables


def following_curves(curves: int, nodes: int) -> float:
    """Through so many nodes of expressions, to prove that there is no bound."""
    return 50.0 * curves * nodes


def refuting_fixed_values(constraints: int) -> float:
    return 10 * constraints


def building_geometric_program(terms: int) -> float:
    return 1000 + 30 * terms
