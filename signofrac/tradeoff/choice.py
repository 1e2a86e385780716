"""One point of a model with several objectives or soft constraints, chosen as the options say."""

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
