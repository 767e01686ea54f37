"""Variables that come first or last, and matrices that are offered as graphs."""

import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import causalci as cc
from causalci import study
from causalci.cli import main
from support import methods_for_any_rows

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")

NOISE = pd.DataFrame(np.random.RandomState(0).uniform(size=(120, 5)), columns=list("abcde"))
ENDS = cc.Knowledge(first=["d", "b"], last="a")
AS_TIERS = cc.Knowledge(tiers=[["d", "b"], ["c", "e"], ["a"]])
# Of the study below, in a folder that the first release wrote.
RELEASED_FINGERPRINT = "fb680e9bbd3af8fad44023b88974de66e9cae4d4ec743131414c8ec8553e7d62"


@pytest.mark.parametrize(("first", "last"), [("db", "a"), ("c", ""), ("", "ae"), ("abc", "de"), ("abcde", "")])
def test_first_and_last_admit_exactly_the_orders_that_they_describe(first, last):
    unrelated = pd.DataFrame(np.linalg.qr(NOISE - NOISE.mean())[0], columns=NOISE.columns)  # Every order fits.
    orders = cc.ordering_set(unrelated, knowledge=cc.Knowledge(first=list(first), last=list(last)))
    stored = cc.Result.from_json(orders.to_json())
    for order in itertools.permutations("abcde"):
        described = set(order[: len(first)]) == set(first) and set(order[5 - len(last) :]) == set(last)
        assert (order in orders) == (order in stored) == described


@pytest.mark.parametrize(
    "method",
    [name for name in methods_for_any_rows() if "knowledge" in cc.available_methods()[name].abilities.keywords],
)
def test_every_method_honours_them(method):
    pairs = [("a", "b"), ("d", "b"), ("c", "a")]
    found, expected = (cc.effect_sets(NOISE, pairs, method, knowledge=known, rng=0) for known in (ENDS, AS_TIERS))
    assert [item.intervals for item in found] == [item.intervals for item in expected]
    assert (found["a", "b"].width, found["a", "b"].includes_zero) == (0, True)


def test_what_if_keeps_them():
    found = cc.what_if(NOISE.assign(c=NOISE.c + NOISE.e), "c", "e", "all-orders", knowledge=ENDS)
    assert found["c", "e"].options["knowledge"]["first"] == ("d", "b")


def test_the_flags(tmp_path, capsys):
    NOISE.to_csv(path := tmp_path / "noise.csv", index=False)
    assert main(["orderings", str(path), "--first", "D", "--first", "b", "--last", "a", "--json"]) == 0
    assert cc.Result.from_json(capsys.readouterr().out).options == cc.ordering_set(NOISE, knowledge=ENDS).options
    assert main(["orderings", str(path), "--first", "a,b", "--last", "a"]) == 2
    assert "--first and --last both name 'a'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ({"first": "a", "before": [("b", "a")]}, "cycle: 'a' before 'b' before 'a'"),
        ({"last": "a", "tiers": ["a", "b"]}, "cycle: 'a' before 'b' before 'a'"),
        ({"last": "a", "graphs": [["a", "b", "c"]]}, "no candidate graph agrees"),
        ({"first": "z"}, "names 'z', which is not among the columns"),
        ({"first": [("a", "b")]}, "first must be a list of labels"),
    ],
)
def test_contradictions_are_named(statements, message):
    with pytest.raises(cc.Error, match=message):
        cc.ordering_set(NOISE, knowledge=cc.Knowledge(**statements))


def test_knowledge_without_them_is_recorded_as_it_always_was(tmp_path):
    assert set(cc.ordering_set(NOISE, knowledge=AS_TIERS).options["knowledge"]) == {
        *("before", "tiers", "graphs", "forbidden")
    }
    assert pickle.loads(pickle.dumps(ENDS)) == ENDS

    def fingerprint(name, **more):
        method = study.Analysis("pivot", knowledge=cc.Knowledge(before=[(0, 1)], **more))
        design = study.Design("random_dag", d=3, n=50, beta=0.5)
        study.run(study.Study(designs=[design], methods=[method], replications=2), tmp_path / name)
        return json.loads((tmp_path / name / "manifest.json").read_text())["fingerprint"]

    assert fingerprint("plain") == RELEASED_FINGERPRINT
    assert fingerprint("first", first=[0]) != RELEASED_FINGERPRINT


EDGE = [[0, 1], [0, 0]]
CHAIN = [[0, 0.5, 0], [0, 0, 2], [0, 0, 0]]
MATRICES = [
    EDGE,
    CHAIN,
    [[-1, 0], [1, -1]],
    *map(np.array, (EDGE, CHAIN, [[0, 1], [1, 0]], [[-1, 0], [1, -1]])),
    np.array(EDGE, dtype=bool),
    pd.DataFrame(EDGE, index=["a", "b"], columns=["a", "b"]),
    sparse.csr_matrix(EDGE),
]


@pytest.mark.parametrize(
    "graphs", [*MATRICES, *([matrix] for matrix in MATRICES), np.array([EDGE]), [np.array([[0, 1], [1, 2], [0, 2]])]]
)
def test_a_matrix_is_refused_with_the_accepted_forms(graphs):
    with pytest.raises(cc.OptionError, match=r"an ordering .* a list of edges .* a networkx DiGraph"):
        cc.Knowledge(graphs=graphs)


@pytest.mark.parametrize("name", ["before", "forbidden"])
def test_a_matrix_is_no_list_of_pairs(name):
    with pytest.raises(cc.OptionError, match="is a matrix"):
        cc.Knowledge(**{name: np.array(EDGE)})
    assert getattr(cc.Knowledge(**{name: np.argwhere(CHAIN)}), name) == ((0, 1), (1, 2))


@pytest.mark.parametrize(
    ("graphs", "edges"),
    [
        ([[0, 1], [1, 0]], [[(0, 1)], [(1, 0)]]),
        ([[[0, 1], [2, 0]]], [[(0, 1), (2, 0)]]),
        ([np.array([2, 0, 1])], [[(2, 0), (0, 1)]]),
        (np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]]), [[(0, 1), (1, 2)], [(1, 2), (2, 0)], [(2, 0), (0, 1)]]),
        ([np.array([["a", "b"], ["a", "c"]])], [[("a", "b"), ("a", "c")]]),
    ],
)
def test_integer_labels_and_arrays_of_names_still_serve(graphs, edges):
    assert list(map(list, cc.Knowledge(graphs=graphs).graphs)) == edges
