"""Results as networkx graphs and as DOT, which Graphviz itself reads back."""

import dataclasses
import io
import itertools
import json
import math
import shutil
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import causalci as cc

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
needs_graphviz = pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")


def chain():
    """a -> b -> c with weights 0.8 and -0.7, and 7 by itself. The columns are out of order."""
    a, b, c, other = np.random.default_rng(0).uniform(-2, 2, (4, 1000))
    b += 0.8 * a
    c -= 0.7 * b
    return {"c": c, 7: other, "a": a, "b": b}


@pytest.fixture(scope="module")
def edges():
    return cc.edge_sets(chain(), rng=0)


@pytest.fixture(scope="module")
def results(edges):
    return [edges, cc.fit_lingam(chain()), cc.effect_sets(chain(), method="pivot"), cc.ordering_set(chain())]


def graphviz(text):
    run = subprocess.run(["dot", "-Tjson"], input=text.encode(), capture_output=True, check=True, timeout=60)
    assert run.stderr == b""
    return json.loads(run.stdout)


def drawn_text(item):
    return "\n".join(step["text"] for step in item["_ldraw_"] if step["op"] == "T")


def test_a_fit_has_an_edge_for_each_weight():
    fit = cc.fit_lingam(chain())
    graph = fit.to_networkx()
    assert list(graph) == list(fit.order)
    assert set(graph.edges) == {("a", "b"), ("b", "c")}
    np.testing.assert_array_equal(nx.to_numpy_array(graph, fit.variables), fit.weights)
    assert graph["b"]["c"]["total_effect"] == fit.total_effects[3, 0]


def test_the_faint_cycles_of_an_almost_dag_can_be_told_apart():
    graph = cc.fit_almost_dag(chain()).to_networkx()
    assert not nx.is_directed_acyclic_graph(graph)
    graph.remove_edges_from([(a, b) for a, b, against in graph.edges(data="against_order") if against])
    assert nx.is_directed_acyclic_graph(graph)
    assert graph.has_edge("a", "b")


def test_edge_sets_give_the_significant_edges_with_their_intervals(edges):
    graph = edges.to_networkx()
    assert set(graph) == set(edges.variables)
    assert set(graph.edges) == set(edges.significant_pairs) == {("a", "b"), ("b", "c")}
    for cause, effect, found in graph.edges(data=True):
        assert ((found["low"], found["high"]),) == edges[cause, effect].intervals
        assert found["weight"] == found["estimate"] == edges[cause, effect].estimate
    assert graph.graph.items() >= {"kind": "direct", "alpha": 0.05, "correction": "bonferroni", "n": 1000}.items()
    everything = edges.to_networkx(significant_only=False)
    assert dict(nx.get_edge_attributes(everything, "significant")) == {
        (s.cause, s.effect): s.significant for s in edges
    }


@pytest.mark.parametrize(
    ("changes", "limits", "text"),
    [
        (
            {"intervals": ((1.0, 2.0), (3.0, math.inf)), "includes_zero": True},
            (0, math.inf),
            "{0} or [1, 2] or [3, inf]",
        ),
        ({"intervals": (), "includes_zero": True}, (0, 0), "{0}"),
        ({"intervals": (), "includes_zero": False}, (math.nan, math.nan), "empty"),
    ],
)
def test_the_limits_span_the_whole_set(changes, limits, text):
    sets = cc.effect_sets(chain(), [("a", "c")], "ols")
    odd = dataclasses.replace(sets.sets[0], estimate=math.nan, exact=False, **changes)
    found = dataclasses.replace(sets, sets=(odd,)).to_networkx(significant_only=False)["a"]["c"]
    np.testing.assert_equal((found["low"], found["high"]), limits)
    assert (found["set"], found["exact"]) == (text, False)
    assert "weight" not in found


def test_an_ordering_set_has_the_precedences_that_all_its_orders_share():
    orders = cc.ordering_set(chain())
    members = [order for order in itertools.permutations(orders.variables) if order in orders]
    shared = set.intersection(*(set(itertools.combinations(order, 2)) for order in members))
    graph = orders.to_networkx()
    assert set(graph.edges) == shared >= {("a", "c")}
    assert set(orders.to_networkx(reduced=True).edges) == set(nx.transitive_reduction(graph).edges)


def test_a_graph_carries_its_warnings():
    fit = cc.fit_equal_variance({**chain(), 7: 30 * chain()[7]})
    assert fit.to_networkx().graph["contradicted"] is True
    assert fit.warnings[0] in fit.to_networkx().graph["warnings"]
    assert "contradict" in fit.to_dot()


def test_graphs_can_be_written_as_graphml(results):
    for result in results:
        stream = io.BytesIO()
        nx.write_graphml(result.to_networkx(), stream)
        assert len(nx.parse_graphml(stream.getvalue()).edges) == len(result.to_networkx().edges)


@needs_graphviz
def test_dot_holds_the_same_graph(results):
    for result in results:
        read, graph = graphviz(result.to_dot()), result.to_networkx()
        nodes = [node["name"] for node in read["objects"]]
        found = {(nodes[edge["tail"]], nodes[edge["head"]]): edge for edge in read["edges"]}
        assert nodes == list(map(str, graph))
        assert set(found) == {(str(a), str(b)) for a, b in graph.edges}
        for a, b, attributes in graph.edges(data=True):
            for name in {"estimate", "low", "high"} & set(attributes):
                assert float(found[str(a), str(b)][name]) == attributes[name]


@needs_graphviz
def test_names_stay_text_in_dot():
    plain = ['a"b', "end\\", '\\"', r"\N\G\n", "<b>x</b>", "&lt;&", "node", "Graph", "%5", "%fat", "a:b", "{a|b}", "#x"]
    plain += ["//y", '"]; x -> y; //', "two\nlines", "é", "-1", "&" * 5000]
    shown = {name: name for name in plain} | {"a\0\x1b\r": r"a\x00\x1b\r", r"a\x00\x1b\r": r"a\x00\x1b\r"}
    shown["\ud800"] = r"\ud800"
    path = np.eye(len(shown), k=1)
    fit = dataclasses.replace(
        cc.fit_lingam(chain()), variables=tuple(shown), order=tuple(shown), weights=path, total_effects=path
    )
    read = graphviz(fit.to_dot())
    assert list(map(drawn_text, read["objects"])) == list(shown.values())
    assert sorted((edge["tail"], edge["head"]) for edge in read["edges"]) == list(itertools.pairwise(range(len(shown))))


@needs_graphviz
def test_graphviz_does_not_renumber_a_name_that_starts_with_a_percent_sign():
    data = dict(zip(["%rural", "\\%rural"], np.random.default_rng(0).normal(size=(2, 50)), strict=True))
    text = cc.fit_equal_variance(data).to_dot().encode()
    nodes = json.loads(subprocess.run(["dot", "-Tjson"], input=text, capture_output=True, check=True).stdout)["objects"]
    assert [(node["name"], drawn_text(node)) for node in nodes] == [(r"\%rural", "%rural"), (r"\\%rural", r"\%rural")]


def test_without_networkx_the_error_names_the_extra(edges, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"causalci\[graph\]"):
        edges.to_networkx()
    assert '"a" -> "b"' in edges.to_dot()


def test_a_flag_must_be_a_boolean(edges):
    with pytest.raises(cc.OptionError, match="significant_only"):
        edges.to_dot(significant_only="no")
