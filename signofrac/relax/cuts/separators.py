"""The cuts that suit one LP. Nothing is set up before it is asked for: most small models need no cut."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from signofrac.reformulate.lifting.graph import PRODUCT, Graph
from signofrac.relax.cuts.cycles import Cycles
from signofrac.relax.cuts.multiples import multiples
from signofrac.relax.cuts.rlt import RowProducts
from signofrac.relax.cuts.switched import SwitchedCurves
from signofrac.relax.cuts.switches import switched_curves
from signofrac.relax.linear import Relaxation


def may_have_cycles(graph: Graph, has_multiples: bool) -> bool:
    """In a network of continuous products, the balances that RLT multiplies say more for less."""
    is_product = np.equal(graph.kind, PRODUCT) & np.not_equal(graph.sides, 0)
    if has_multiples:
        is_product &= np.asarray(graph.integer, dtype=bool)[graph.result]
    return bool(np.count_nonzero(is_product) >= 3)


class Cuts:
    def __init__(self, lp: Relaxation, check: Callable[[], None]) -> None:
        """Later boxes must lie within the LP's present one."""
        self.lp, self.check, self._ends = lp, check, lp.box.ends.copy()
        self._has_probed = False

    def find_switches(self) -> None:
        """From here on, the LP's tangents are perspective cuts where they can be."""
        lp = self.lp
        if not self._has_probed:
            found = switched_curves(lp.graph, self._ends, lp.estimators.enveloped, self.check)
            if found and self._has_all_columns():
                lp.switched = SwitchedCurves(lp.rows, lp.box, found)
            self._has_probed = True

    def separate(self) -> int:
        """Add the cuts on products that the LP's solution violates, and count them."""
        return sum([separator.separate(self.lp.x) for separator in self._separators])

    @cached_property
    def _separators(self) -> list[Cycles | RowProducts]:
        lp = self.lp
        separators: list[Cycles | RowProducts] = []
        if self._has_all_columns():
            found = multiples(lp.graph)
            if may_have_cycles(lp.graph, bool(found)):
                separators.append(Cycles(lp.rows, lp.box))
            if found:
                separators.append(RowProducts(lp.rows, lp.box, found))
        return separators

    def _has_all_columns(self) -> bool:
        """One that the LP takes in late gets its entries in the model's own rows alone."""
        return bool(self.lp.simplex.width == np.count_nonzero(self.lp.graph.relaxed))
