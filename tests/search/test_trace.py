"""The record of a job's search trees."""

import json
import re

import pytest

import signofrac
from signofrac.cli import main


def wells(name="x"):
    model = signofrac.Model()
    x, n = model.continuous(name, 0.5, 6), model.integer("n", 1, 40)
    model.maximize(85 * x - x**4 + 14 * x**3 - 61 * x**2 - (n - 2.4 * x) ** 2)
    return model


@pytest.mark.parametrize("method", ["auto", "sos2", "partial", "interval"])
def test_a_tree_accounts_for_its_result(method):
    trace = signofrac.Trace()
    result = wells().solve(method=method, trace=trace, gap=1e-2, node_limit=300)
    tree = trace.to_dict()["trees"][-1]
    nodes = {node["node"]: node for node in tree["nodes"]}
    assert (tree["sense"], tree["method"]) == ("max", result.method)
    assert [number for number, node in nodes.items() if node["parent"] is None] == [0]
    parents = {node["parent"] for node in nodes.values()} - {None}
    assert parents == {number for number, node in nodes.items() if node["state"] == "branched"}
    leaves = [node for number, node in nodes.items() if number not in parents]
    assert max(leaf["bound"] for leaf in leaves) >= result.objective
    assert all(leaf["reason"] or leaf["state"] == "open" for leaf in leaves)
    assert any(leaf["state"] == "set aside" for leaf in leaves) == (result.status == "unproven")


def test_tracing_changes_nothing_and_a_limit_leaves_open_nodes():
    trace = signofrac.Trace()
    plain, traced = (wells().solve(method="sos2", node_limit=2, trace=given) for given in (None, trace))
    assert (plain.x, plain.bound, plain.nodes) == (traced.x, traced.bound, traced.nodes)
    assert "open" in [node["state"] for node in trace.to_dict()["trees"][0]["nodes"]]


def test_a_job_has_a_tree_for_each_search(models, tmp_path):
    file = tmp_path / "trees.json"
    assert main(["solve", str(models / "papers/shirin_nejad_7_1.mod"), "--trace", str(file)]) == 0
    stages = [tree["stage"] for tree in json.loads(file.read_text())["trees"]]
    assert len(stages) >= 5
    assert "satisfaction" in stages


def test_names_stay_text_in_graphviz(tmp_path):
    trace = signofrac.Trace()
    wells('a"]; b\\N &lt;\n').solve(method="partial", trace=trace, node_limit=3)
    trace.write(tmp_path / "tree.dot")
    text = (tmp_path / "tree.dot").read_text()
    assert r'[label="a\"]; b\\N &amp;lt;  <= ' in text
    assert '"' not in re.sub(r'"(?:[^"\\\n]|\\.)*"', "", text)
    assert text.count(" -> ") == len(trace.to_dict()["trees"][0]["nodes"]) - 1


@pytest.mark.parametrize(("file", "cause"), [("tree.png", "must end in"), ("no/tree.dot", "no folder")])
def test_a_bad_file_is_refused_before_the_solve(models, tmp_path, capsys, file, cause):
    assert main(["solve", str(models / "design/i_beam.mod"), "--trace", str(tmp_path / file)]) == 2
    out, err = capsys.readouterr()
    assert (out, cause in err) == ("", True)


def test_a_name_is_no_trace():
    with pytest.raises(signofrac.ModelError, match=r"trace must be a signofrac.Trace\(\)"):
        wells().solve(trace="tree.json")


def test_a_trace_is_a_forest_in_networkx(rugged_model):
    import networkx

    (model, _), trace = rugged_model(0), signofrac.Trace()
    for _ in range(2):
        model.solve(trace=trace, node_limit=5, method="spatial")
    graph, (_, tree) = trace.to_networkx(), trace.to_dict()["trees"]
    assert networkx.is_branching(graph) and networkx.number_weakly_connected_components(graph) == 2
    last = tree["nodes"][-1]
    assert graph.edges[(1, last["parent"]), (1, last["node"])] == {"branch": last["branch"]}
    assert graph.nodes[1, last["node"]]["bound"] == last["bound"] and len(graph) == 2 * len(tree["nodes"])
