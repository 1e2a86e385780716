"""The choice between the two liftings, McCormick chains and log variables, or both together.

Neither dominates, and together they are the slowest. The one with fewer nonconvex operations splits less.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from signofrac.engines.rows import Rows
from signofrac.reformulate.lifting.lift import Forms
from signofrac.reformulate.program import Program
from signofrac.reformulate.signomial import Monomial
from signofrac.relax.envelopes.estimators import Estimators
from signofrac.tighten.fbbt import Box
from signofrac.tighten.presolve import propagated


def best_form(program: Program, chains: Box, lifted: Callable[[Program, Forms], Box] = propagated) -> Box:
    """`chains` is the program's presolved box, and `lifted` gives that of another lifting."""
    if not any(_gains_by_logs(program, m) for m in program.curved_monomials()):
        return chains
    logs = lifted(program, Forms(chains=False, logs=True))
    in_chains, in_logs = nonconvex_operations(chains), nonconvex_operations(logs)
    if 2 * in_logs <= in_chains:
        return logs
    return chains if in_logs >= in_chains else lifted(program, Forms(chains=True, logs=True))


def nonconvex_operations(box: Box) -> int:
    return int(np.count_nonzero(Estimators(Rows(box.graph), box).enveloped))


def _gains_by_logs(program: Program, monomial: Monomial) -> bool:
    """A product of positive powers may, and so may a root; one sum over another does not."""
    exponents = sorted(a for _, a in monomial)
    if exponents == [-1, 1] and monomial[0][0] >= program.variables:
        return False
    return (len(exponents) > 1 or any(0 < a < 1 for a in exponents)) and program.has_logarithm(monomial)
