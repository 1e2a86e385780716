"""The Pareto front: its ends first, then always a point where its enclosure is widest.

A probe goes down the diagonal of the widest box as far as is feasible, which yields a new point or proves the
box empty. Once all boxes are narrow beside the extents, each is measured in its own values, unless a width
was given. All solves share one reformulation, the bounds on the objectives and the points found.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from numbers import Integral, Real

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.results.result import Result, Status
from signofrac.search.monitor import Monitor
from signofrac.search.outcome import Outcome
from signofrac.tradeoff.choice import study_of
from signofrac.tradeoff.criteria import Point, Vector, preferences_of
from signofrac.tradeoff.fuzzy.compromise import Compromise
from signofrac.tradeoff.pareto.enclosure import Box, Enclosure
from signofrac.tradeoff.pareto.front import Front
from signofrac.tradeoff.pareto.probe import Finding, Probe, explore, explore_apart, is_covered
from signofrac.tradeoff.ranges import BEST, WORST, Ranges
from signofrac.tradeoff.study import Ending, NoAnswer, Study, unsolved

DEFAULT_POINTS = 20
_ROUNDING = 1e-12  # of a cost: no scale is so small that its resolution falls below this
_FRONT_PORTION = 0.95  # of the limits; the rest is kept for the compromise
_RANGE_PORTIONS = (0.3, 0.8)  # of what remains, for the ends of the front, and again if no point is found
_LEAST_COMPROMISE_NODES = 10_000
_STALLED_WIDTH = 0.9  # of a box's width: a probe that leaves more, and finds no point, gives the box up
_MOST_BOXES_PER_WORKER = 8  # in one batch


@dataclass(frozen=True)
class Target:
    """When the front is good enough."""

    points: float
    width: float

    @classmethod
    def of(cls, points: int | None, width: float | None, objectives: int) -> Target:
        if objectives < 2:
            raise ModelError(f"a Pareto front needs two objectives or more, and the model has {objectives}")
        if points is not None and not (isinstance(points, Integral) and points >= objectives):
            wanted = f"a whole number, at least one for each of the {objectives} objectives"
            raise ModelError(f"points must be {wanted}, not {points!r:.60}")
        is_fraction = isinstance(width, Real) and not isinstance(width, bool) and 0 <= width <= 1
        if width is not None and not is_fraction:
            raise ModelError(f"width must be a fraction from 0 to 1, not {width!r:.60}")
        return cls(points or (DEFAULT_POINTS if width is None else math.inf), width or 0.0)


def trace(
    model: Model, monitor: Monitor, target: Target, *, watch: Callable[[int, float], None] | None = None
) -> Front:
    """`watch` hears of the count of points and the width."""
    for name in ("weights", "order", "soft"):
        if getattr(monitor.options, name):
            raise ModelError(f"{name} is for choosing one point, and does not apply to a Pareto front")
    tracer = _Tracer(study_of(model, monitor), target)
    try:
        with tracer.study.portion(_FRONT_PORTION):
            for _ in tracer.steps():
                if watch:
                    watch(len(tracer.front), tracer.width())
            status, reason = tracer.verdict()
    except NoAnswer as end:
        tracer.front.clear()
        status, reason = end.status, end.reason
    except KeyboardInterrupt as cause:
        status, reason = "limit", monitor.reason_for(cause)
    return tracer.result(status, reason)


class _Tracer:
    def __init__(self, study: Study, target: Target) -> None:
        self.study, self.target = study, target
        self.count = len(study.criteria)
        self.ranges = Ranges(study, range(self.count), payoff=True)
        self.enclosure = Enclosure(study.floor)
        self.resolution = study.resolution
        self.front: dict[Point, bool] = {}
        """Whether each point is proven not to be dominated."""
        self.given_up: set[bytes] = set()
        """The upper corners below which the method gets no further."""
        self.failure: Outcome | None = None
        self.patience = 3.0
        """How many even shares of the limits one box may take."""

    def steps(self) -> Iterator[None]:
        """Yields whenever the front may have changed."""
        study = self.study
        self._find_ends()
        yield
        while self.front and not study.spent() and (boxes := self._next_boxes()):
            left = min(self.target.points - len(self.front), DEFAULT_POINTS)
            with study.portion(min(1.0, self.patience * len(boxes) / left)):
                for place, finding in self._explore(boxes):
                    self._learn(boxes[place], finding)
            yield
        for point in [point for point, is_proven in self.front.items() if not is_proven]:
            if point in self.front and not self.is_complete() and not study.spent():
                better, outcome = study.improve(point, lambda _: self.scales())
                self.failure = self.failure if outcome.status == "optimal" else outcome
                self._add(better, outcome.status == "optimal", replacing=point)
                yield

    def _find_ends(self) -> None:
        study = self.study
        precisions = dict.fromkeys(product(range(self.count), (BEST, WORST)), study.precision / 4)
        for part in _RANGE_PORTIONS:
            with study.portion(part):
                self.ranges.tighten(precisions)
            if study.points:
                break
        self.enclosure = Enclosure(study.floor)
        for point, outcome in self.ranges.table.values():
            self._add(point, outcome.status == "optimal")
        self.failure = next(iter(self.ranges.failures()), None)
        if not self.front:
            for point in list(study.points.values()):
                self._add(point, False)

    def scales(self) -> Vector:
        """The extent of the front in each objective, or the objective's size where it has none."""
        points = [*self.front, *(point for point, _ in self.ranges.table.values())]
        costs = np.array([point.costs for point in points])
        extents = np.ptp(costs, axis=0)
        has_extent = extents > [self.ranges.noise(k) for k in range(self.count)]
        if not has_extent.all():
            extents = np.where(has_extent, extents, self.study.sizes.scales(points[0]))
        return np.maximum(extents, _ROUNDING * np.abs(costs).max(axis=0) / self.resolution)

    def finest_scales(self) -> Vector:
        """The least scale that each objective has at a point of the front."""
        return np.min([self.scales(), *map(self.study.sizes.scales, self.front)], axis=0)

    def width(self) -> float:
        return self._boxes(locally=False)[0].width if self.front else math.inf

    def is_complete(self) -> bool:
        closed = 2 * self.resolution
        return self.width() <= closed and self._boxes(locally=True)[0].width <= closed

    def verdict(self) -> Ending:
        if self.is_complete():
            return "optimal", "the front is complete" + " to within the gap" * (not self.study.is_discrete)
        if self.front and all(self.front.values()) and self._has_ends():
            if self.width() <= self.target.width:
                return "optimal", "the enclosure is as narrow as was asked"
            if len(self.front) >= self.target.points:
                return "optimal", "the front has as many points as were asked for"
        if spent := self.study.spent():
            return "limit", spent
        if self.failure:
            return "limit" if self.failure.status == "limit" else "unproven", self.failure.reason
        return "unproven", "the tolerance of the constraints is too wide to narrow the enclosure further"

    def result(self, status: Status, reason: str | None) -> Front:
        study, monitor = self.study, self.study.monitor
        signs = np.array([criterion.sign for criterion in study.criteria])
        is_complete = self.is_complete()
        points = [
            study.result("optimal", None, point)
            if self.front[point] or is_complete
            else study.result("unproven", "the point is feasible, but may be dominated", point)
            for point in sorted(self.front, key=lambda point: tuple(point.costs))
        ]
        # A point may use the tolerance of the constraints, and so lie a little below the true front.
        margin = self.resolution / 10 if self.front else 0.0
        margins = margin * self.scales() if self.front else 0.0
        is_empty = status == "infeasible"
        return Front(
            status=status,
            reason=reason,
            complete=is_complete,
            senses={name: objective.sense for name, objective in study.model.objectives.items()},
            points=points,
            width=self.width() + margin if math.isfinite(self.width()) else None,
            optimistic=(self.enclosure.lower * signs + 0.0)[: 0 if is_empty else None],
            pessimistic=((self.enclosure.upper + margins) * signs + 0.0)[: 0 if is_empty else None],
            compromise=self._compromise() if points else None,
            nodes=monitor.nodes,
            seconds=monitor.seconds,
        )

    def _has_ends(self) -> bool:
        """Whether the front is proven to reach the best value of each objective."""
        best = np.min([point.costs for point in self.front], axis=0)
        return bool((best - self.study.floor <= 2 * self.study.precision * self.scales()).all())

    def _compromise(self) -> Result:
        """It needs the worst values too, which may be harder than the front. It gets as many nodes."""
        with self.study.monitor.share(nodes=max(_LEAST_COMPROMISE_NODES, self.study.monitor.nodes)):
            result = Compromise(self.study, range(self.count)).solve()
        return replace(result, preferences=preferences_of(self.study.options))

    def _next_boxes(self) -> list[Box]:
        # Workers wait for the last box of a batch, so it grows once the front has enough boxes of like width.
        workers = self.study.monitor.solves_at_once()
        batch = (
            min(max(workers, len(self.front) // 4), _MOST_BOXES_PER_WORKER * workers) if workers > 1 else 1
        )
        count = min(batch, self.target.points - len(self.front))
        enough = max(2 * self.resolution, self.target.width - self.resolution / 10)
        wide, local = (
            {box.upper.tobytes(): box for box in self._boxes(locally=locally) if box.width > enough}
            for locally in (False, True)
        )
        # A discrete box is often empty, and one search proves that in the finer scales too.
        source = local if self.study.is_discrete or not wide else wide
        corners = wide if wide or self.target.width else local
        return [source[corner] for corner in corners if corner not in self.given_up][: max(0, int(count))]

    def _boxes(self, *, locally: bool) -> list[Box]:
        """Measured in the front's extents, or `locally` in the sizes of their own costs where those are less.

        A front over many decades is closed beside its extents long before its knee is known.
        """
        extents = self.scales()
        return self.enclosure.boxes(self.finest_scales() if locally else extents, extents)

    def _explore(self, boxes: list[Box]) -> Iterator[tuple[int, Finding]]:
        """Several boxes go to the workers. A single one is searched here, with their help if it is hard."""
        study, monitor = self.study, self.study.monitor
        probes = [Probe(box, self.enclosure.floor_below(box.upper), list(self.front)) for box in boxes]
        if monitor.workers is None or len(probes) == 1:
            yield 0, explore(study, probes[0])
            return
        tasks = [partial(explore_apart, study.model, study.criteria, probe) for probe in probes]
        late = unsolved("limit", "the time limit was reached")
        findings = dict.fromkeys(range(len(tasks)), Finding(None, None, False, late))
        for place, answer in monitor.workers.each(tasks, monitor, "front"):
            if isinstance(answer, str):
                answer = Finding(None, None, False, unsolved("unproven", answer))
            findings[place] = answer
        yield from findings.items()

    def _learn(self, box: Box, finding: Finding) -> None:
        if finding.excluded is not None:
            self.enclosure.exclude(finding.excluded)
        is_new = False
        if finding.point is not None:
            is_new = self._add(self.study.point(finding.point.x), finding.is_proven)
        if finding.outcome.status != "optimal":
            self.failure = finding.outcome
        if finding.outcome.status == "limit":
            self.patience *= 2
        elif not is_new and self.enclosure.width_below(box.upper, box.scales) > _STALLED_WIDTH * box.width:
            self.given_up.add(box.upper.tobytes())

    def _add(self, point: Point, is_proven: bool, replacing: Point | None = None) -> bool:
        """Returns whether the point joined the front."""
        self.enclosure.attain(point.costs)
        margins = np.zeros(self.count)
        if self.front:
            least = np.minimum(self.finest_scales(), self.study.sizes.scales(point))
            margins = self.resolution * np.abs(point.costs).clip(least, self.scales())
        others = [other for other in self.front if other is not replacing]
        if is_new := not is_covered(point, others, margins):
            others = [other for other in others if not is_covered(other, [point], margins / 10)]
        self.front = {other: self.front[other] for other in others} | ({point: is_proven} if is_new else {})
        return is_new
