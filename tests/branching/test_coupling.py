"""A continuous variable that ties tables together is split first."""

import numpy as np

from signofrac import Model
from signofrac.branching.coupling import coupling_weights
from signofrac.modeling.problem import Problem
from signofrac.reformulate.translate import translate


def test_only_a_variable_that_is_multiplied_with_several_tables_is_weighted():
    m = Model()
    members = m.choice("members", {f"R{k}": {"area": k} for k in (1, 3, 4)}, shape=3)
    height, own = m.continuous("height", 1, 2), m.continuous("own", 1, 2, shape=3)
    m.minimize(sum(height * members["area"]) + sum(own / members["area"]) + np.prod(own))
    assert coupling_weights(translate(Problem.of(m))) == {3: 9}
