"""`xlogx` and `log_mean` in formats that lack them: as their formulas, under conditions for their limits.

As functions they are convex or concave, which the conditions would hide from the search.
"""

from __future__ import annotations

from signofrac.functions.exponential.xlogx import XLOGX
from signofrac.functions.logic import WHERE
from signofrac.functions.perspectives.log_mean import LOG_MEAN
from signofrac.modeling.expression import Call, Expression
from signofrac.modeling.printing import to_text

_FORMULAS = {
    "if a == 0 then 0 else a*log(a)": XLOGX,
    "if a == 0 then 0 else log(a)*a": XLOGX,
    "if a <= 0 then a^0.5*b^0.5 else (if b <= 0 then a^0.5*b^0.5 else "
    "(if a/b == 1 then a else b*(a/b - 1)/log(a/b)))": LOG_MEAN,
}


def recognised(where: Expression) -> Expression:
    """The function that `where` spells out, or else `where` itself."""
    args: list[Expression] = []
    node = where
    while isinstance(node, Call) and node.function == WHERE and len(args) < 2:
        args.append(node.args[0].args[0])  # what its condition compares
        node = node.args[2]
    letters = dict(zip(map(id, args), "ab", strict=False))
    text = to_text(where, lambda part: letters.get(id(part), "?" if hasattr(part, "name") else None), 200)
    return Call(_FORMULAS[text], *args) if text in _FORMULAS else where
