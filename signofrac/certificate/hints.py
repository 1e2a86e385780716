"""The values in a step, as numbers, columns and signomials. Whatever else stands there is refused."""

from __future__ import annotations

import re
import reprlib
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from signofrac.certificate.algebra.columns import Columns
from signofrac.certificate.algebra.signomials import Monomial, Number, Signomial, Term, add_to, exact, require


class Malformed(Exception):
    """A line is not what the format allows. The message says how."""


def shown(value: Any) -> str:
    """For a message: short however large or deep the value is, and without control characters."""
    return reprlib.repr(value)[:60]


def real(value: Any) -> float:
    """The float nearest to a JSON number."""
    if type(value) not in (float, int) or not abs(value) <= sys.float_info.max:
        raise Malformed(f"expected a finite number, not {shown(value)}")
    return float(value)


def rational(value: Any) -> Number:
    """That, or a fraction such as "-1/3". It is never zero."""
    found = re.fullmatch(r"(-?[0-9]{1,4000})/([1-9][0-9]{0,4000})", value) if isinstance(value, str) else None
    number = exact(Fraction(int(found[1]), int(found[2]))) if found else real(value)
    if not number:
        raise Malformed("a coefficient or an exponent is zero")
    return number


def listed(value: Any) -> list[Any]:
    if type(value) is not list:
        raise Malformed(f"expected a list, not {shown(value)}")
    return value


def pair(value: Any) -> list[Any]:
    if len(listed(value)) != 2:
        raise Malformed(f"expected a list of two, not {shown(value)}")
    return listed(value)


def index(value: Any, within: Sequence[object], what: str) -> int:
    if type(value) is not int:
        raise Malformed(f"expected the number of a {what}, not {shown(value)}")
    require(0 <= value < len(within), f"there is no {what} of that number")
    return value


class Hints:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns

    def column(self, value: Any) -> int:
        return index(value, self._columns.lower, "column")

    def columns(self, values: Any) -> list[int]:
        return list(map(self.column, listed(values)))

    def monomial(self, value: Any) -> Monomial:
        """It has a value at every counterexample."""
        exponents = {self.column(column): rational(a) for column, a in map(pair, listed(value))}
        if len(exponents) < len(value):
            raise Malformed("a column stands twice in a monomial")
        self._columns.require_values(monomial := tuple(sorted(exponents.items())))
        return monomial

    def term(self, value: Any) -> Term:
        c, monomial = pair(value)
        return self.monomial(monomial), rational(c)

    def signomial(self, value: Any) -> Signomial:
        total: Signomial = {}
        for term in listed(value):
            add_to(total, dict([self.term(term)]))
        return total
