"""The named leaves of expressions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NoReturn

import numpy as np

from signofrac.modeling.constraint import as_limit
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Expression, Operand, number
from signofrac.modeling.units import Units, has_units

Kind = Literal["continuous", "integer", "binary", "choice"]
Span = tuple[float, float] | str
"""An uncertain parameter's range: its ends, or a percentage of the value to each side."""


class Variable(Expression):
    """A decision. Make one with `Model.continuous`, `integer`, `binary` or `choice`."""

    __slots__ = ("kind", "lower", "name", "positive", "start", "units", "upper", "values")
    labels: tuple[str, ...] = ()
    """Of a choice between named rows or options. The value k stands for `labels[k]`."""

    def __init__(
        self,
        name: str,
        kind: Kind = "continuous",
        lower: Operand | None = None,
        upper: Operand | None = None,
        values: Iterable[float] = (),
        start: float | None = None,
        positive: bool = False,
    ) -> None:
        self.args, self.varies = (), True
        self.name, self.kind = name, kind
        self.positive = positive
        """Whether it must be above zero, whatever its bounds allow. Only a continuous variable has this."""
        self.units: Units | None = None
        self.lower = as_limit(lower, f"the lower bound of {name}", -math.inf)
        self.upper = as_limit(upper, f"the upper bound of {name}", math.inf)
        self.values = tuple(sorted({checked(value, f"a value of {name}") for value in values}))
        self.start = None if start is None else checked(start, f"the start of {name}")
        if kind == "choice" and not self.values:
            raise ModelError(f"{name} has no values to choose from")

    def __setstate__(self, state: tuple[None, dict[str, object]]) -> None:
        """A pickle may come from a release that had fewer fields."""
        for name, value in ({"positive": False} | state[1]).items():
            setattr(self, name, value)

    @property
    def is_discrete(self) -> bool:
        return self.kind != "continuous"

    @property
    def value(self) -> NoReturn:
        """Other modelling systems keep the solution here, so say where it is."""
        raise AttributeError(
            f"a variable holds no value: after result = model.solve(), use result[{self.name!r}]"
        )

    def number(self, value: Any, what: str) -> float:
        """A label, a quantity or a plain number, as the solver's number."""
        return checked(self.units.number(value, what) if self.units else value, what)

    def cells(self, value: float) -> dict[str, tuple[float | str | None, Units | None]]:
        """Of a choice from a table: the row for which the value stands, by column."""
        return {}

    def range(self) -> tuple[float, float]:
        """The least and greatest value that it may take. They cross if there is none."""
        lower, upper = number(self.lower), number(self.upper)
        if self.kind == "choice":
            allowed = [value for value in self.values if lower <= value <= upper]
            return (allowed[0], allowed[-1]) if allowed else (1.0, 0.0)
        if self.positive:
            return (max(lower, 0.0), upper) if upper > 0 else (1.0, 0.0)
        if self.kind == "binary":
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        if self.is_discrete:
            lower = float(math.ceil(lower)) if math.isfinite(lower) else lower
            upper = float(math.floor(upper)) if math.isfinite(upper) else upper
        return lower, upper

    def compute(self, values: Sequence[float]) -> float:
        raise ModelError(f"the variable {self.name} has no value here: it is not part of this model")


class Parameter(Expression):
    """A named constant. Each solve reads its present `value`, and its range if it is `uncertain`."""

    __slots__ = ("_uncertain", "_value", "name", "units")

    def __init__(self, name: str, value: float) -> None:
        self.args, self.varies = (), False
        self.name = name
        self.units: Units | None = None
        self.value = value

    @property
    def uncertain(self) -> Span | None:
        """`(low, high)`, a percentage such as `"5%"`, or `None`. With one, `Model.solve` is robust."""
        return getattr(self, "_uncertain", None)  # a pickle may come from a release that had no ranges

    @uncertain.setter
    def uncertain(self, given: Any) -> None:
        self._uncertain = None if given is None else self.span(given)

    def span(self, given: Any) -> Span:
        """A range as a user writes it, perhaps in quantities, in the solver's numbers."""
        what = f"the range of {self.name}"
        if (percent := percentage_in(given, what)) is not None:
            return f"{percent:.15g}%"
        try:
            low, high = given
        except (TypeError, ValueError):
            raise ModelError(
                f"{what} must be (low, high) or a percentage such as '5%', not {given!r:.60}"
            ) from None
        low, high = (self.number(end, f"each end of {what}") for end in (low, high))
        if low > high:
            raise ModelError(f"{what} must run from low to high, not from {low:.15g} to {high:.15g}")
        return low, high

    @property
    def value(self) -> float:
        """It may be set to a number, or to a quantity if the parameter has units."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        self._value = self.number(value, f"the value of {self.name}")

    def number(self, value: Any, what: str) -> float:
        """A quantity or a plain number, as the solver's number."""
        return checked(self.units.number(value, what) if self.units else value, what)

    def compute(self, values: Sequence[float]) -> float:
        return self._value


class Text:
    """What has a text at each point, and so is no expression: a choice, or a text column of its table."""

    advice = 'compare it with == "text". A column of numbers holds nothing else, and has units in its header'

    def __init__(self, name: str, variable: Variable, texts: Mapping[float, str]) -> None:
        self.name, self.variable, self._texts = name, variable, texts

    def at(self, value: float) -> str:
        """Where the variable has this value."""
        return self._texts[value]

    def refuse(self, *operands: object) -> NoReturn:
        example = f"{next(filter(None, self._texts.values()))!r:.40}"
        raise ModelError(
            f"{self.name} is text, such as {example}, and cannot stand in an expression: {self.advice}"
        )


def percentage_in(given: Any, what: str) -> float | None:
    """The number in a text such as `"5%"` or in a quantity in percent, and `None` for all else."""
    if (
        has_units(given)
        and str(getattr(given, "units", "")) in ("percent", "%")
        and not np.ndim(given.magnitude)
    ):
        given = f"{given.magnitude}%"
    if not isinstance(given, str):
        return None
    found = re.fullmatch(r"\s*(?:±|\+-|\+/-)?\s*(\d[\d.]*|\.\d+)([eE][-+]?\d+)?\s*%\s*", given)
    if found is None or found[1].count(".") > 1 or math.isinf(percent := float(found[1] + (found[2] or ""))):
        raise ModelError(f"{what} is text, so it must be a percentage such as '5%', not {given!r:.60}")
    return percent


def share_of(percentage: str) -> float:
    return float(percentage.removesuffix("%")) / 100


def checked(value: float, what: str) -> float:
    """`value` as a finite float."""
    try:
        if not isinstance(value, str) and math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise ModelError(f"{what} must be a finite number, not {value!r:.60}")
