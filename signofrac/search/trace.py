"""The search trees of a job, recorded node by node, as JSON, Graphviz or a networkx graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import counted
from signofrac.modeling.problem import Problem
from signofrac.results.export import Exportable
from signofrac.results.saving import check_writable, save_text
from signofrac.search.nodes import Node

_SUFFIXES = (".json", ".dot", ".gv")
_MOST_DRAWN = 8  # values of a relaxation's optimum
_COLOURS = {
    "branched": "white",
    "pruned": "gray90",
    "infeasible": "mistyrose",
    "set aside": "khaki",
    "open": "lightblue",
}
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"} | dict.fromkeys(map(chr, range(32)), " "))


class Trace(Exportable):
    """Give one to a solve as `trace`. It gains a tree for each search, and a job may take several.

    A model that is settled without a search gives no tree, and the small searches of linked blocks are not
    recorded. Nodes can be exported as a table too.
    """

    def __init__(self) -> None:
        self._trees: list[TreeRecord] = []

    def to_dict(self) -> dict[str, Any]:
        """Its list `trees` is in the order of their starts. Each has a `stage`, `sense`, `method` and
        `nodes`.

        A node has these keys:

        - `node`, `parent`: numbers within the tree, whose root is 0.
        - `branch`: what sets it apart from its parent, such as `x2 <= 3`.
        - `bound`: no point of the node is better. It is `None` if there is no bound, or no point.
        - `best`: the best objective value that was known when the node was done.
        - `state`: `branched`; `pruned`, if it cannot better the best point by the gap; `infeasible`;
          `set aside`, if it is unresolved or discarded; or `open`. Once a point is known, an empty node is
          `pruned` too.
        - `reason`: why it was closed.
        - `relaxed`, for the method `partial`: the optimum of its relaxation, by the names of variables and
          denominators.
        """
        return {"trees": [tree.to_dict() for tree in self._trees]}

    def to_dot(self) -> str:
        """One Graphviz graph, with a frame around each tree."""
        lines = ["digraph trace {", "  node [shape=box, style=filled];"]
        for k, tree in enumerate(self.to_dict()["trees"]):
            title = _label(f"{tree['stage']} ({tree['sense']}, method {tree['method']})")
            lines += [f"  subgraph cluster_{k} {{", f"    label={title};"]
            lines += [f"    {line};" for node in tree["nodes"] for line in _statements(f"t{k}_", node)]
            lines.append("  }")
        return "\n".join([*lines, "}", ""])

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph` with an edge from each parent to its child, which has the `branch`.

        Its nodes are pairs of a tree's place and a node's number, with the other keys of `to_dict`.
        """
        import networkx

        graph = networkx.DiGraph()
        for k, tree in enumerate(self.to_dict()["trees"]):
            for node in tree.pop("nodes"):
                name, parent = (k, node.pop("node")), node.pop("parent")
                graph.add_node(name, **tree, **node)
                if parent is not None:
                    graph.add_edge((k, parent), name, branch=node["branch"])
        return graph

    def write(self, path: str | PathLike[str]) -> None:
        """As JSON to a `.json` file, or as Graphviz to a `.dot` or `.gv` file."""
        import json

        path = checked_path(path)
        if path.suffix.lower() == ".json":
            save_text(path, json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n")
        else:
            save_text(path, self.to_dot())

    def _records(self) -> list[Any]:
        keys = ("node", "parent", "branch", "bound", "best", "state", "reason")
        trees = enumerate(self.to_dict()["trees"])
        rows = ((k, tree["stage"], *map(node.get, keys)) for k, tree in trees for node in tree["nodes"])
        return [("tree", "stage", *keys), *rows]

    def __repr__(self) -> str:
        nodes = sum(len(tree.nodes) for tree in self._trees)
        return f"<Trace: {counted(len(self._trees), 'tree')}, {counted(nodes, 'node')}>"


class TreeRecord:
    """What one search tells a trace. It keeps no regions."""

    optima: Mapping[int, Mapping[str, float]] = {}
    """Of the nodes' relaxations. Most methods show none."""

    def __init__(self, trace: Trace, problem: Problem, method: str, cost_unit: float = 1.0) -> None:
        """The user's cost is `cost_unit` times the problem's."""
        self.stage, self.method = problem.name, method
        self.sense, self.factor = problem.objective.sense, problem.sign * cost_unit
        self.nodes: dict[int, tuple[int | None, str, float, float, str, str | None]] = {}
        trace._trees.append(self)

    def note_open(self, nodes: Iterable[Node[Any]], cutoff: float) -> None:
        for node in nodes:
            self.note(node, "open", None, math.inf, cutoff)

    def note(self, node: Node[Any], state: str, reason: str | None, cost: float, cutoff: float) -> None:
        """A node's bound says nothing of the points beyond the cutoff, so the record stops there."""
        self.nodes[node.number] = node.parent, node.label, min(node.bound, cutoff), cost, state, reason

    def note_optimum(self, node: Node[Any], optimum: Mapping[str, float]) -> None:
        self.optima = {**self.optima, node.number: optimum}

    def to_dict(self) -> dict[str, Any]:
        nodes = [
            {
                "node": number,
                "parent": parent,
                "branch": label or None,
                "bound": self._value(bound),
                "best": self._value(cost),
                "state": state,
                "reason": reason,
            }
            | ({"relaxed": dict(self.optima[number])} if number in self.optima else {})
            for number, (parent, label, bound, cost, state, reason) in self.nodes.items()
        ]
        return {"stage": self.stage, "sense": self.sense, "method": self.method, "nodes": nodes}

    def _value(self, cost: float) -> float | None:
        return float(self.factor * cost) + 0.0 if math.isfinite(cost) else None


def checked_path(file: str | PathLike[str]) -> Path:
    path = Path(file)
    if path.suffix.lower() not in _SUFFIXES:
        raise ModelError(f"{path}: the name of a trace must end in one of {', '.join(_SUFFIXES)}")
    check_writable(path)
    return path


def _statements(prefix: str, node: dict[str, Any]) -> Iterator[str]:
    name = f"{prefix}{node['node']}"
    lines = [f"{node['node']}: {node['state']}"]
    lines += [f"{key} {node[key]:.7g}" for key in ("bound", "best") if node[key] is not None]
    lines += [f"{key} = {value:.6g}" for key, value in islice(node.get("relaxed", {}).items(), _MOST_DRAWN)]
    tooltip = f", tooltip={_label(node['reason'])}" if node["reason"] else ""
    yield f"{name} [label={_label(*lines)}, fillcolor={_COLOURS[node['state']]}{tooltip}]"
    if node["parent"] is not None:
        yield f"{prefix}{node['parent']} -> {name} [label={_label(node['branch'] or '')}]"


def _label(*lines: str) -> str:
    return '"' + "\\n".join(line.translate(_ESCAPES) for line in lines) + '"'
