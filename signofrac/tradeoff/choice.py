"""One point of a model with several objectives or soft constraints, chosen as the options say.

**The second phase** holds every objective at its value and improves their sum. `optimal` then also means that
no feasible point is as good in all objectives and better by more than the gap in one. That gap is a share of
the objective's *scale*: its value, unless it varies far less or far more than that for small relative moves
of the variables. A held objective may slip by 1e-8 of its scale, which at a smooth optimum buys the others up
to about 1e-4; under a finer gap, such a gain is taken as found and not proven. If a limit cuts this phase
short, the status is `limit`, and `reason` says that the value is proven.

**A named `method`** solves for the ranges, the compromise, the weighted sum and the first objective of an
order. `auto` solves whatever holds objectives at their values, and a compromise outside the method's class. A
weighted sum with a named method and no zero weight has no second phase.

**The bound on T.** The reported ranges end at values that feasible points attain, and the true ends may lie
further out. `bound` and `optimal` hold for both. Worst values from the payoff table count as given. The gap
holds for T and for 1 - T, so by default a T of 0.9999 is proven to 1e-8. There are two allowances, and
`reason` says when one decided:

- A T under 0.01 gets the gap of 0.01.
- Near T = 1, differences in an objective under a thousandth of the gap, as a share of its scale, do not
  count, and an objective within the gap of its proven best counts as best.

An `abs_gap` is in units of T, and replaces the first allowance and the thousandth.

**Awkward ranges** are reported in `reason`:

- An objective that is proven the same at every feasible point has the membership 1.
- One without a spread in the payoff table is held at its best.
- One without a finite worst value gets its worst in the payoff table. If that lack is only suspected, the
  status is `unproven`, which `payoff` or `ranges` mends.
- One without a best value makes the status `unbounded`, or `unproven`. Give it a range.
- If no point is inside all given ranges, T is 0, at the point that comes nearest.
- If the job stops before a range is known, `objective` and that worst value are `None`.
- A T over 0.99, with an objective more than 10% from its best, is said to flatter the design.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from signofrac.methods.dispatch import METHODS
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import require_one_of
from signofrac.modeling.model import Model, Objective
from signofrac.modeling.options import Options
from signofrac.modeling.preferences import fuzzy_keywords
from signofrac.results.margins import ConstraintValues
from signofrac.results.result import Result
from signofrac.search.monitor import Monitor
from signofrac.tradeoff.criteria import Point, admissible, check_names, criteria_of, preferences_of
from signofrac.tradeoff.fuzzy.compromise import Compromise
from signofrac.tradeoff.priorities import in_order, weighted_objective, weighted_sum
from signofrac.tradeoff.ranges import Ranges
from signofrac.tradeoff.study import Study


class Choice(NamedTuple):
    """A result, with the solves that it rests on."""

    result: Result
    study: Study
    ranges: Ranges | None
    """Those of a fuzzy compromise."""

    @property
    def point(self) -> Point | None:
        return self.study.point(list(self.result.x.values())) if self.result.x else None


def choose(
    model: Model, monitor: Monitor, options: Options | None = None, known: Iterable[Mapping[str, float]] = ()
) -> Result:
    """By the preferences in `options`, by default the job's. The `known` points may be feasible."""
    return made_choice(model, monitor, options, known).result


def made_choice(
    model: Model, monitor: Monitor, options: Options | None = None, known: Iterable[Mapping[str, float]] = ()
) -> Choice:
    study = study_of(model, monitor, options, known)
    result, ranges = _chosen(study)
    result, soft = replace(result, preferences=preferences_of(study.options)), study.options.soft
    if soft and result.x:
        as_written = study.model.copy()  # the study's soft constraints are stretched by their tolerances
        as_written.constraints |= {name: model.constraints[name] for name in soft}
        result = replace(result, constraints=ConstraintValues(as_written, result.x))
    return Choice(result, study, ranges)


def leading_objective(model: Model, options: Options) -> Objective | None:
    """What a result's `objective` is the value of, unless that is the satisfaction of a compromise."""
    if options.weights:
        return weighted_objective(criteria_of(model, options), options.weights)
    return model.objectives[order[0]] if (order := order_of(model, options)) else None


def order_of(model: Model, options: Options) -> list[str]:
    """The objectives that are optimised one after the other: none for a weighted sum or a compromise."""
    if options.weights or options.order:
        return list(options.order or ())
    free = [name for name in model.objectives if name not in (options.limits or ())]
    if not free and not options.soft:
        raise ModelError("limits: every objective has one; leave one free, or name it in order")
    if len(free) != 1 or options.soft:
        return []
    for name in fuzzy_keywords(options):
        raise ModelError(f"{name} is for a compromise of several free objectives or a soft constraint")
    return free


def study_of(
    model: Model, monitor: Monitor, options: Options | None = None, known: Iterable[Mapping[str, Any]] = ()
) -> Study:
    options = options or monitor.options
    require_one_of("method", options.method, METHODS)
    check_names(model, options)
    if not model.objectives and not options.soft:
        raise ModelError("the model has no objective, so there is nothing to trade")
    study = Study(admissible(model, options), criteria_of(model, options), monitor, options)
    study.learn([*known, *getattr(options.start, "points", ())])
    return study


def _chosen(study: Study) -> tuple[Result, Ranges | None]:
    options = study.options
    if options.weights:
        return weighted_sum(study, options.weights), None
    if order := order_of(study.model, options):
        return in_order(study, order), None
    traded = [k for k, criterion in enumerate(study.criteria) if criterion.name not in (options.limits or ())]
    compromise = Compromise(study, traded)
    return compromise.solve(), compromise.ranges
