"""What a robust solve adds to its result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from signofrac.modeling.units import UnitsOfResult
from signofrac.results.report import amount

if TYPE_CHECKING:
    from signofrac.results.result import Result

Values: TypeAlias = dict[str, float]
"""A scenario: the parameters that deviate in it, and the variables that do, as built."""

_MOST_SHOWN = 6  # values of one scenario in a table


@dataclass(frozen=True, kw_only=True)
class Robustness:
    """The uncertainty that a design holds under, what that costs, and the scenarios that decide it."""

    uncertain: dict[str, tuple[float, float]]
    """The range of each uncertain parameter."""
    tolerance: dict[str, float | str]
    """Of each variable that has one: an amount, or a percentage such as `"2%"`."""
    budget: int | None
    """How many parameters may deviate at once, if not all."""
    nominal: Result | None = field(repr=False)
    """The solve without uncertainty."""
    price: float | None
    """By how much the worst case is worse than the nominal optimum. A fuzzy compromise has none."""
    at_nominal: dict[str, float]
    """The objectives of the robust design when nothing deviates."""
    scenarios: dict[str, Values]
    """The worst one for each objective and constraint that holds something uncertain."""
    clash: list[tuple[str, Values]]
    """If there is no robust design: constraints, each in a scenario, that no design meets together."""
    rounds: int
    """How often the model was solved in a set of scenarios."""

    def to_dict(self) -> dict[str, Any]:
        """The entry `robustness` of `signofrac solve --json`."""
        return {
            "uncertain": {name: list(ends) for name, ends in self.uncertain.items()},
            "tolerance": dict(self.tolerance),
            "budget": self.budget,
            "nominal": self.nominal and self.nominal.to_dict(),
            "price": self.price,
            "at_nominal": dict(self.at_nominal),
            "scenarios": {name: dict(values) for name, values in self.scenarios.items()},
            "clash": [{"constraint": name, "scenario": dict(values)} for name, values in self.clash],
            "rounds": self.rounds,
        }


def scenario_text(
    values: Mapping[str, float], units: UnitsOfResult | None = None, whole: bool = False
) -> str:
    known = {**units.x, **units.parameters} if units else {}
    texts = [f"{name} = {amount(value, known.get(name))}" for name, value in values.items()]
    if len(texts) > _MOST_SHOWN and not whole:
        texts[_MOST_SHOWN - 1 :] = [f"and {len(texts) - _MOST_SHOWN + 1} more"]
    return ", ".join(texts) or "the nominal values"
