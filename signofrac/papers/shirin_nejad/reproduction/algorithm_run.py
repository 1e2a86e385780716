"""Tables 2 to 5: the method `partial` on Example 7.1, read from the trace of one ordinary solve.

The paper gives no breakpoints. Its figures come out of its printed R if x1 has the two ends of its range
alone, and x2 each of its values, so the run has those. Then x2 has no error, and each relaxation is a
function of x1 for each value of x2. That gives its true optimum without a MILP.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import nan
from typing import Any, NamedTuple

from signofrac.papers.checks.answers import proven
from signofrac.papers.checks.figures import Cause, Figure, Truth, one_digit_from, printed_is
from signofrac.papers.checks.printed import Value, numbers_in
from signofrac.papers.checks.statement import Statement
from signofrac.papers.checks.tables import Table
from signofrac.papers.shirin_nejad.reproduction.example_7_1 import EXAMPLE, p1, p2, q1, q2
from signofrac.papers.shirin_nejad.reproduction.examples import Example, Ranges, by_grid, by_name
from signofrac.results.result import Result
from signofrac.search.trace import Trace

_Node = Mapping[str, Any]
"""Of a trace."""

_WAY = "the relaxation written out for each value of x2, on a grid in x1 with a polish"
_EPSILON = 1e-5  # the paper's, on S
_ACCURACY = 5e-5  # of the paper's points
_KEYS = ("S", "x1, x2", "x3, x4", "f1", "f2")
_TABLE_2 = "1.030394; (4.44, 3); (4.2051309, 3.205131); 29.9933677; 26.7754"


class _Split(NamedTuple):
    """As the paper prints it."""

    title: str
    place: int
    at: str
    children: tuple[str, str]
    """The figures of R0, which lies below the split, and of R1."""


_SPLITS = (
    _Split(
        "Table 3: R0 with x2 <= 3, and R1 with x2 >= 3",
        1,
        "3",
        (
            "1.03039412107; (4.44, 3); (3.205130, 3.205130); 29.993387; 42.1754509",
            "1.03039412223; (4.44, 3); (4.20513195, 3.20523239); 29.993387; 42.1754496",
        ),
    ),
    _Split(
        "Table 4: within x2 >= 3, R0 with x1 <= 4.44, and R1 with x1 >= 4.44",
        0,
        "4.44",
        (
            "1.0322634; (4.1156168, 3); (4.3525059, 3.3525067); 31.2618066; 34.8908291",
            "1.0337966; (5, 4); (7.9999948, 6.2499986); 32.37496278; 15.4",
        ),
    ),
)
_OTHER_R = (
    "It is the optimum of the printed R, which defines x3 and x4 by the interpolant of 1/x1. That makes them "
    "too small, and cuts off feasible points. partial lets them be too large, so that its bound is valid."
)
_FINER = (
    "The other rows have x1 on its two ends alone. By default it has five breakpoints, for a tighter bound."
)


class _Relaxed(NamedTuple):
    """The optimum of a relaxation."""

    s: float
    x: Sequence[float]
    denominators: Sequence[float]

    @property
    def figures(self) -> list[Value]:
        """As in the paper's tables, f1 and f2 are the numerators at x over x3 and x4."""
        x3, x4 = self.denominators
        return [self.s, self.x, self.denominators, p1(self.x) / x3, p2(self.x) / x4]


def tables(true_ranges: Ranges, ranges: Ranges) -> Iterator[Table]:
    result, nodes = _traced(EXAMPLE, ranges, breakpoints={"x1": 2})
    *printed, further = _Run(nodes, true_ranges).tables()
    yield from (*printed, _end(result, true_ranges), further)


def _traced(example: Example, ranges: Ranges, **options: Any) -> tuple[Result, Sequence[_Node]]:
    trace = Trace()
    result = example.model().solve(method="partial", ranges=by_name(ranges), trace=trace, **options)
    return result, next(tree["nodes"] for tree in trace.to_dict()["trees"] if tree["stage"] == "satisfaction")


class _Run:
    """It follows the trace, and beside it Algorithm 1 on the true optima: of ours, and of the printed R."""

    def __init__(self, nodes: Sequence[_Node], ranges: Ranges) -> None:
        self.nodes, self.ranges = nodes, ranges
        self.node = nodes[0]
        self.box = self.papers_box = EXAMPLE.statement
        self.true = self._optimum(self.box, _valid)
        self.best = EXAMPLE.true_compromise(ranges)

    def tables(self) -> Iterator[Table]:
        root = _figures("R", _TABLE_2, self.true, self._optimum(self.box, _printed), self.node)
        root.append(self._by_default("R", _TABLE_2, self.box))
        yield Table("Example 7.1, Table 2: the relaxation R", root)
        for split in _SPLITS:
            yield Table(f"Example 7.1, {split.title}", self._printed_split(split))
        figures = []
        while self.true.s < 1 / self.best.value - _EPSILON:
            name = f"x1 split at {self.true.x[0]:.4f}: S"
            self._split(0)
            figures.append(Figure(name, None, Truth(self.true.s, _WAY), _computed(self.node).s))
        yield Table(
            "Example 7.1: the children that Algorithm 1 goes on to keep, where the paper stops", figures
        )

    def _printed_split(self, split: _Split) -> list[Figure]:
        place, at = split.place, self.true.x[split.place]
        was_at = printed_is(self._optimum(self.papers_box, _printed).x[place], "other model", _OTHER_R)
        boxes = _halves(self.papers_box, place, *numbers_in(split.at))
        theirs, self.papers_box = [self._optimum(box, _printed) for box in boxes], boxes[1]
        true, nodes, kept = self._split(place)
        name, _, value = (nodes[0].get("branch") or "- - nan").split()
        rule = "Algorithm 1 on those optima, with an integer that lies inside its range split first"
        figures = [
            Figure("variable", f"x{place + 1}", Truth(f"x{place + 1}", rule), name),
            Figure("split at", split.at, Truth(at, _WAY), float(value), [was_at], tolerance=1e-5),
        ]
        for k in range(2):
            figures += _figures(f"R{k}", split.children[k], true[k], theirs[k], nodes[k])
            figures.append(self._by_default(f"R{k}", split.children[k], boxes[k]))
        note = (
            "The paper keeps the child with the greater S and stops, where its Algorithm 1 takes the smaller."
        )
        greater = Cause("other rule", note, lambda _: theirs[1].s > theirs[0].s + _EPSILON)
        computed = f"R{nodes.index(self.node)}"
        return [*figures, Figure("child kept", "R1", Truth(f"R{kept}", rule), computed, [greater])]

    def _by_default(self, name: str, printed: str, box: Statement) -> Figure:
        """The first bound on the paper's box where no breakpoints are set. All that is known is its range."""
        example, text = replace(EXAMPLE, statement=box), printed.partition(";")[0]
        least = 1 / example.true_compromise(self.ranges).value
        valid = Truth([1.0], "a grid with a polish: a valid bound lies between 1 and the least S", [least])
        cause = Cause("depends on breakpoints", _FINER, lambda _: 1 <= float(text) <= least)
        bound = _traced(example, self.ranges, gap=1e-7)[1][0]["bound"]
        return Figure(f"{name}: S by sos2's breakpoints", text, valid, 1 / bound, [cause])

    def _split(self, place: int) -> tuple[list[_Relaxed], list[_Node], int]:
        """The true optima and the nodes of the two children, and which of them should be kept."""
        at = self.true.x[place]
        boxes = _halves(self.box, place, at)
        true = [self._optimum(box, _valid) for box in boxes]
        is_tie = abs(true[0].s - true[1].s) < 1e-9
        kept = int(self.best.point[place] > at if is_tie else true[1].s < true[0].s)
        self.box, self.true = boxes[kept], true[kept]
        children = [node for node in self.nodes if node["parent"] == self.node.get("node", -1)] or [{}, {}]
        self.node = children[0]  # a trace has the kept one first
        return true, sorted(children, key=lambda node: ">=" in node.get("branch", "")), kept

    def _optimum(self, box: Statement, denominators: Callable[[Any, Any], list[Any]]) -> _Relaxed:
        ends = box.bounds[0]

        def f1(x: Any) -> Any:
            return p1(x) / denominators(x, ends)[0]

        def f2(x: Any) -> Any:
            return (50 / (x[0] * x[1]) + 60 / (_y1(x, ends) * x[1]) ** 2) / denominators(x, ends)[1]

        satisfaction, x = box.compromise((f1, f2), self.ranges)
        return _Relaxed(1 / satisfaction, x, denominators(x, ends))


def _y1(x: Any, ends: Any) -> Any:
    """The interpolant of 1/x1, which lies above it."""
    return (ends[0] + ends[1] - x[0]) / (ends[0] * ends[1])


def _printed(x: Any, ends: Any) -> list[Any]:
    """x3 and x4 in the paper's R, where 1/y1 stands for x1 in their equations."""
    return [q((1 / _y1(x, ends), x[1])) for q in (q1, q2)]


def _valid(x: Any, ends: Any) -> list[Any]:
    """x3 and x4 in our relaxation, where the root of the interpolant of x1^2 stands for x1 in x1*x2."""
    product = ((ends[0] + ends[1]) * x[0] - ends[0] * ends[1]) ** 0.5 * x[1]
    return [(product + x[1]) / 3, (product + x[0]) / 4]


def _halves(box: Statement, place: int, at: float) -> list[Statement]:
    lower, upper = box.bounds[place]
    return [box.within(place, lower, at), box.within(place, at, upper)]


def _computed(node: _Node) -> _Relaxed:
    """A trace cuts a bound off at the best point's value, so a pruned node's S comes from its optimum."""
    x1, x2, x3, x4, t = (node.get("relaxed", {}).get(name, nan) for name in ("x1", "x2", "d1", "d2", "T"))
    return _Relaxed(1 / (t if node.get("state", "pruned") == "pruned" else node["bound"]), [x1, x2], [x3, x4])


def _figures(name: str, printed: str, true: _Relaxed, theirs: _Relaxed, node: _Node) -> list[Figure]:
    figures = []
    columns = _KEYS, printed.split("; "), true.figures, theirs.figures, _computed(node).figures
    for key, text, ours, of_printed_r, computed in zip(*columns, strict=True):
        causes = [
            printed_is(of_printed_r, "other model", _OTHER_R),
            one_digit_from(of_printed_r, "misprint", "It is one digit off the optimum of the printed R."),
            printed_is(
                p2(theirs.x) / theirs.denominators[1] - 15.4,
                "misprint",
                "It is f2 of the printed R less the 15.4 of P.",
            ),
        ]
        accuracy, tolerance = (1e-6, 1e-6) if key == "S" else (_ACCURACY, 1e-5)
        figures.append(
            Figure(f"{name}: {key}", text, Truth(ours, _WAY), computed, causes, accuracy, tolerance)
        )
    return figures


def _end(result: Result, true_ranges: Ranges) -> Table:
    (satisfaction, point), x = EXAMPLE.true_compromise(true_ranges), [*result.x.values()]
    true, s = [*point, q1(point), q2(point)], by_grid(1 / satisfaction)
    shifted = printed_is([1, *true[:3]], "misprint", "The rows of Table 5 are shifted down by one.")
    objectives = by_grid([EXAMPLE.f1(point), EXAMPLE.f2(point)])
    figures = [
        Figure("S of P", "1.0337966653957", s, 1 / proven(EXAMPLE.solve(true_ranges))),
        Figure(
            "S of R, the proven bound", "1.0337966044722", s, 1 / (result.bound or nan), tolerance=_EPSILON
        ),
        Figure("x1, x2, x3, x4", "(1, 5, 4, 7.99999999)", by_grid(true), [*x, q1(x), q2(x)], [shifted]),
        Figure("f1, f2", "(32.37496278, 15.4)", objectives, [*result.objectives.values()], accuracy=2e-6),
        Figure("S by Algorithm 1", "1.0337966", s, 1 / (result.objective or nan)),
    ]
    return Table("Example 7.1, Table 5: the end of the search", figures)
