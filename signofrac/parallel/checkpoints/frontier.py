"""The open nodes of a spatial search, to and from the form in which a checkpoint keeps them.

A release with another graph can use only the ranges of the variables, so its boxes are larger than the nodes
were. Each may keep its bound all the same: the search needs only that every point that is not yet excluded
lies in some box whose bound holds for it, and the box of its own node is one.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from signofrac.native.box_changes import encode
from signofrac.parallel.checkpoints.boxes import Boxes
from signofrac.parallel.checkpoints.file import Frontier, Refinement
from signofrac.parallel.coordinator import Coordinator
from signofrac.parallel.statistics import Statistics
from signofrac.search.changes import Changed, can_be_parent, give_of
from signofrac.search.incumbent import Incumbent
from signofrac.search.nodes import Node, OpenNodes
from signofrac.search.regions import Region
from signofrac.search.rescaled import RescaledIncumbent
from signofrac.tighten.fbbt import Box

_NO_SPLIT = (0, -math.inf, math.inf)  # it narrows nothing; a region without one is taken for the root
_SAMPLE = 32  # boxes
_MOST_OVERLAP = 0.25  # the share of the other boxes that a box may meet


def frontier_of(tree: Coordinator) -> Frontier:
    cutoff, graph = tree.incumbent.cutoff, tree.bounder.graph
    nodes = [node for node in tree.unfinished() if node.bound < cutoff]
    regions = [node.region for node in nodes]
    boxes, homes = Boxes.of((region.ends for region in regions), graph.size)
    auxiliary = boxes.mapped(lambda ends: ends[:, graph.variables :])
    return Frontier(
        cutoff=cutoff,
        set_aside=[entry for entry in tree.unresolved if entry[0] < cutoff],
        bounds=np.array([node.bound for node in nodes]),
        depths=np.array([node.depth for node in nodes]),
        homes=np.array(homes, dtype=int),
        splits=np.array([(max(r.column, 0), r.lower, r.upper) for r in regions]).reshape(-1, 3),
        boxes=boxes.mapped(lambda ends: ends[:, : graph.variables]),
        refinement=Refinement(tree.fingerprint, auxiliary, *Statistics.of(tree.bounder)),
    )


def restore(tree: Coordinator, frontier: Frontier) -> None:
    """Put the nodes in the place of a new tree's root. Raises `Stop` at a limit, and then changes nothing."""
    if len(frontier.depths) and not frontier.depths.all():  # the root was not finished
        return
    refinement, statistics = frontier.refinement, Statistics.of(tree.bounder)
    if refinement is not None and refinement.graph == tree.fingerprint:
        parts = [frontier.boxes, refinement.boxes]
        saved = Statistics(refinement.tallies, refinement.widths, max(refinement.failures, 0))
        if (saved.tallies.shape, saved.widths.shape) == (statistics.tallies.shape, statistics.widths.shape):
            statistics = saved
    else:
        frontier = _merged_if_overlapping(frontier)
        parts = [frontier.boxes]

    nodes: OpenNodes[Region] = OpenNodes(tree.open.order)
    nodes.most = tree.open.most
    stored, known = _stored(tree, parts), min(sum(part.columns for part in parts), tree.bounder.graph.size)
    bounds, depths = frontier.bounds.tolist(), frontier.depths.clip(0, 1e9).astype(int).tolist()
    for k, (home, split) in enumerate(zip(frontier.homes, frontier.splits.tolist(), strict=True)):
        if home in stored:
            column, lower, upper = split if split[0] < known else _NO_SPLIT
            region = Region(stored[home], int(column), lower, upper)
            nodes.add(Node(region, bounds[k], k + 1, None, depths[k], "from the checkpoint"))
    statistics.load_into(tree.bounder)
    tree.open, tree.created = nodes, len(bounds) + 1
    for bound, reason in frontier.set_aside:
        tree.set_aside(bound, reason)
    tree.allow_for(frontier.cutoff)
    if tree.record is not None:
        tree.record.nodes.clear()
        tree.record.note_open(nodes, tree.incumbent.cutoff)


def converted(frontier: Frontier, incumbent: Incumbent, power: Literal[1, -1]) -> Frontier:
    """From the units of the incumbent's search to the original ones, or with the power -1 the other way."""
    if not isinstance(incumbent, RescaledIncumbent):
        return frontier
    unit, units = incumbent.rescaling.cost_unit**power, np.array(incumbent.rescaling.units) ** power
    splits = frontier.splits.copy()
    splits[:, 1:] *= np.append(units, 1.0)[splits[:, :1].clip(max=len(units)).astype(int)]
    return replace(
        frontier,
        cutoff=frontier.cutoff * unit,
        set_aside=[(bound * unit, reason) for bound, reason in frontier.set_aside],
        bounds=frontier.bounds * unit,
        splits=splits,
        boxes=frontier.boxes.mapped(lambda ends: ends * units),
    )


def _stored(tree: Coordinator, parts: list[Boxes]) -> dict[int, Any]:
    """By place, the boxes whose columns are those of `parts` side by side, but for the empty ones."""
    graph, parents = tree.bounder.graph, parts[0].parents
    box, give = Box(graph), give_of(graph.variables, graph.size)
    stored: dict[int, Any] = {}
    for steps in zip(*(part.walk() for part in parts), strict=True):
        tree.monitor.check()
        if _narrowed(box, tree.bounder.root_ends, np.hstack([ends for _, _, ends in steps])):
            place = steps[0][0]
            if can_be_parent(parent := stored.get(parents[place])):
                stored[place] = Changed(parent, encode(np.array(parent), box.ends, give))
            else:
                stored[place] = box.ends.copy()
    return stored


def _merged_if_overlapping(frontier: Frontier) -> Frontier:
    """Where the splits were of other columns than the variables, each box would repeat the rest."""
    boxes = frontier.boxes.whole()[frontier.homes]
    for box, (column, lower, upper) in zip(boxes, frontier.splits.tolist(), strict=True):
        if (j := int(column)) < frontier.boxes.columns:
            box[:, j] = max(box[0, j], lower), min(box[1, j], upper)
    if _overlap(boxes) <= _MOST_OVERLAP:
        return frontier
    hull, _ = Boxes.of([[boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]], frontier.boxes.columns)
    bounds, first = frontier.bounds.min(keepdims=True), np.zeros(1, dtype=int)
    return replace(
        frontier, bounds=bounds, depths=first, homes=first, splits=np.array([_NO_SPLIT]), boxes=hull
    )


def _narrowed(box: Box, root: Any, ends: Any) -> bool:
    """Make `box` the part of the root whose first columns lie within `ends`. False if that is empty."""
    box.load(root)
    for column, (lower, upper) in enumerate(ends[:, : root.shape[1]].T.tolist()):
        box.narrow(column, lower, upper)
    return box.propagate()


def _overlap(boxes: Any) -> float:
    """The share of the other boxes that a box meets in more than a face, on average."""
    if len(boxes) < 2:
        return 0.0
    lower, upper = boxes[:, 0], boxes[:, 1]
    counts = [
        (((lower < high) & (low < upper)) | ((lower == low) & (upper == high))).all(axis=1).sum() - 1
        for low, high in boxes[:: math.ceil(len(boxes) / _SAMPLE)]
    ]
    return float(sum(counts)) / len(counts) / (len(boxes) - 1)
