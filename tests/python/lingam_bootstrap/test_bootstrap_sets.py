import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lingam_oracles import errors, sample

import causalci as cc
from support import monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")

METHODS = [cc.LingamBootstrap(39), cc.LingamBootstrap(39, "kernel", prune=True), cc.GreedyBootstrap(39)]
each_method = pytest.mark.parametrize("method", METHODS, ids=["pairwise", "kernel", "greedy"])


@pytest.fixture(scope="module")
def chain():
    noise = errors(np.random.default_rng(0), 1000, 3)
    b = noise[:, 1] + 0.8 * noise[:, 0]
    return {"c": noise[:, 2] - 1.2 * b, "a": noise[:, 0], "b": b}


@pytest.fixture(scope="module")
def edges(chain):
    return cc.edge_sets(chain, rng=1)


def test_edge_sets_find_a_chain(chain, edges):
    assert edges.significant_pairs == (("a", "b"), ("b", "c"))
    assert edges.order == ("a", "b", "c")
    assert 0.8 in edges["a", "b"]
    assert -1.2 in edges["b", "c"]
    assert edges["a", "c"].includes_zero
    assert edges["a", "b"].estimate == cc.fit_lingam(chain, prune=False).weights[1, 2]
    assert {(item.kind, item.family_size, item.details["resamples"]) for item in edges} == {("direct", 6, 2159)}


def test_results_keep_the_replicates_and_order_frequencies(edges):
    limits = np.transpose(cc.simultaneous_intervals(edges.replicates, 0.05, "bonferroni"))
    np.testing.assert_array_equal([item.intervals[0] for item in edges], limits)
    shares = (edges.replicates != 0).mean(axis=0)
    np.testing.assert_array_equal(edges.order_frequency[~np.eye(3, dtype=bool)], shares)
    np.testing.assert_allclose(edges.order_frequency + edges.order_frequency.T, 1 - np.eye(3))
    assert edges.to_frame()["order_frequency"].tolist() == shares.tolist()
    assert [item.details["order_frequency"] for item in edges] == shares.tolist()
    assert not edges.replicates.flags.writeable


def test_the_summary_states_what_was_tested(edges):
    summary = " ".join(edges.summary().split())
    for part in ("Direct effects", "95%", "all 6 (bonferroni)", "2159 resamples", "Significant: 2 of 6", "yes"):
        assert part in summary


def test_results_survive_pickle_and_json(edges):
    restored = cc.Result.from_json(edges.to_json())
    assert isinstance(restored, cc.BootstrapSets)
    assert restored == edges == pickle.loads(pickle.dumps(edges))
    np.testing.assert_array_equal(restored.replicates, edges.replicates)
    assert edges.to_dict()["significant_pairs"] == [["a", "b"], ["b", "c"]]
    for key, value in [("replicates", [[0.0]]), ("order", ["a"]), ("order_frequency", [0.5])]:
        with pytest.raises(cc.DataError, match="do not match"):
            cc.Result.from_dict({**edges.to_dict(), key: value})


@each_method
def test_total_effects_sum_the_paths_of_each_resample(method):
    data = sample(4, 60, 2)[0]
    direct, total = cc.edge_sets(data, method, None, rng=3), cc.effect_sets(data, method=method, rng=3)
    weights, apart = np.zeros((39, 4, 4)), ~np.eye(4, dtype=bool)
    weights[:, apart] = direct.replicates
    np.testing.assert_allclose(total.replicates, np.linalg.inv(np.eye(4) - weights)[:, apart], atol=1e-12)

    single = cc.effect_set(data, 1, 0, method, rng=3)
    assert (single.kind, single.intervals) == ("total", total[1, 0].intervals)
    np.testing.assert_array_equal(single.details["replicates"], total.replicates[:, 3])
    assert single.details["order_frequency"] == total.order_frequency[1, 0]
    assert single.details["reverse_order_frequency"] == total.order_frequency[0, 1]
    assert cc.EffectSet.from_json(single.to_json()) == single


@each_method
def test_a_seed_gives_the_same_bits_for_any_threads(method):
    data = sample(5, 300, 4)[0]
    first = cc.edge_sets(data, method, None, threads=1, adjust_for=[2])
    for threads in (2, 7):
        assert cc.edge_sets(data, method, None, threads=threads, adjust_for=[2], rng=first.seed) == first
    assert (cc.edge_sets(data, method, None, adjust_for=[2], rng=first.seed + 1).replicates != first.replicates).any()


def test_every_instruction_set_agrees(tmp_path):
    np.save(tmp_path / "data.npy", sample(5, 333, 5)[0])
    program = """
import json, numpy as np, causalci as cc
methods = [cc.LingamBootstrap(39), cc.LingamBootstrap(39, "kernel"), cc.GreedyBootstrap(39)]
print(json.dumps([cc.edge_sets(np.load("data.npy"), m, None, rng=0).replicates.tolist() for m in methods]))
"""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    outputs = [
        subprocess.run(
            [sys.executable, "-c", program],
            env={**os.environ, "CAUSALCI_SIMD": instructions, "PYTHONPATH": path},
            cwd=tmp_path,
            capture_output=True,
            check=True,
        ).stdout
        for instructions in ("plain", "avx2", "avx512")
    ]
    for output in outputs[1:]:
        np.testing.assert_allclose(json.loads(output), json.loads(outputs[0]), atol=1e-11)


def test_corrections_control_the_familywise_error_on_a_chain():
    trials, misses = 400, {None: 0, "mandel": 0, "bonferroni": 0}
    for seed in range(trials):
        data, weights, _ = sample(4, 1000, seed, chain=True)
        replicates = cc.edge_sets(data, cc.LingamBootstrap(959), rng=seed, threads=1).replicates
        absent = weights[~np.eye(4, dtype=bool)] == 0
        for correction in misses:
            low, high = cc.simultaneous_intervals(replicates, 0.05, correction)
            misses[correction] += ((low > 0) | (high < 0))[absent].any()
    print({correction: float(count / trials) for correction, count in misses.items()})
    assert misses["bonferroni"] <= misses["mandel"] <= (0.05 + monte_carlo_error(0.05, trials)) * trials < misses[None]


def test_total_effect_intervals_cover():
    covered = []
    for seed in range(320):
        data, _, total = sample(4, 500, seed)
        sets = cc.effect_sets(data, method=cc.LingamBootstrap(199), rng=seed, threads=1)
        covered += [total[s.cause, s.effect] in s for s in sets if total[s.cause, s.effect] != 0]
    print(f"coverage {np.mean(covered):.3f}")
    assert len(covered) > 1070
    assert np.mean(covered) >= 0.95 - monte_carlo_error(0.95, len(covered))


def test_pruning_loses_a_weak_effect():
    def coverage(prune):
        covered = 0
        for seed in range(300):
            data = errors(np.random.default_rng(seed), 500, 3) @ [[1, 0.03, 0], [0, 1, 0.03], [0, 0, 1]]
            covered += 0.03 in cc.effect_set(data, 0, 1, cc.LingamBootstrap(199, prune=prune), rng=seed, threads=1)
        print(f"coverage with prune={prune}: {covered / 300:.3f}")
        return covered / 300

    assert coverage(True) < 0.6 < 0.9 < coverage(False)


def test_knowledge_holds_in_every_resample():
    data = sample(4, 80, 6, density=1)[0]
    knowledge = cc.Knowledge(before=[(3, 0)], tiers=[[1], [2]], forbidden=[(3, 0), (0, 2)])
    sets = cc.edge_sets(data, correction=None, knowledge=knowledge, rng=0)
    assert sets.order_frequency[3, 0] == sets.order_frequency[1, 2] == 1
    empty = {(s.cause, s.effect) for s, column in zip(sets, sets.replicates.T, strict=True) if not column.any()}
    assert empty >= {(0, 3), (2, 1), (3, 0), (0, 2)}


def test_chosen_pairs_make_a_smaller_family(chain):
    sets = cc.edge_sets(chain, cc.LingamBootstrap(79), "mandel", pairs=[("b", "c"), ("a", "c")], rng=0)
    assert sets.replicates.shape == (79, 2)
    assert sets.significant_pairs == (("b", "c"),)


@each_method
def test_degenerate_resamples_are_redrawn_and_counted(method):
    data = sample(3, 200, 7)[0]
    data[1:, 2] = 0  # A resample misses row 0 with chance 0.37.
    sets = cc.edge_sets(data, type(method)(**{**method._options(), "resamples": 399}), None, rng=0)
    assert 180 < sets.details["redrawn"] < 290
    assert any("redrawn" in message for message in sets.warnings)
    assert np.isfinite(sets.replicates).all()
    # As a covariate, the same column is only left out of the resamples in which it is constant.
    assert cc.edge_sets(data, method, None, adjust_for=[2], rng=0).details["redrawn"] == 0


@each_method
def test_rows_too_few_to_resample_are_refused(method):
    with pytest.raises(cc.DataError, match="too few distinct rows"):
        cc.edge_sets(sample(12, 13, 0)[0], method, None, rng=0)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"method": cc.LingamBootstrap(238)}, cc.OptionError, "at least 239 resamples"),
        ({"method": cc.GreedyBootstrap(238), "correction": "mandel"}, cc.OptionError, "at least 239 resamples"),
        ({"method": "lrt"}, cc.OptionError, "direct effects must be one of 'lingam', 'greedy'"),
        ({"method": cc.Pivot()}, cc.OptionError, "total effects only"),
        ({"correction": "holm"}, cc.OptionError, "correction"),
        ({"alpha": 1e-12}, cc.OptionError, "too many"),
        ({"alpha": 1e-8}, cc.SearchLimitError, r"1199999998 resamples of 6 effect\(s\) need 5.76e\+04 MB"),
        ({"memory_limit": 100_000}, cc.SearchLimitError, "limit is 0.1 MB"),
    ],
)
def test_bad_requests_are_refused_before_any_work(chain, keywords, error, message):
    with pytest.raises(error, match=message):
        cc.edge_sets(chain, **keywords)


@pytest.mark.parametrize("options", [{"resamples": 0}, {"resamples": 99.0}, {"measure": "ica"}, {"prune": 1}])
def test_method_objects_check_their_options(options):
    with pytest.raises(cc.OptionError, match=next(iter(options))):
        cc.LingamBootstrap(**options)


@st.composite
def awkward_data(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    d = draw(st.integers(2, 5))
    data = errors(rng, d + draw(st.sampled_from([1, 2, 5, 40])), d)
    kind = draw(st.sampled_from(["plain", "tied", "near duplicate", "orthogonal", "offset", "outlier", "units"]))
    if kind == "tied":
        data = data.round()
    elif kind == "near duplicate":
        data[:, 1] = data[:, 0] + draw(st.sampled_from([1e-6, 1e-12, 1e-15])) * data[:, 1]
    elif kind == "orthogonal":
        data = 1.0 - 2 * (np.arange(2 ** (d + 1))[:, None] >> np.arange(d) & 1)
    elif kind == "offset":
        data += 1e10
    elif kind == "outlier":
        data[0, 0] = 1e9
    elif kind == "units":
        data *= 10.0 ** rng.integers(-29, 29, d)
    return data * draw(st.sampled_from([1e-100, 1, 1e100]))


@each_method
@settings(derandomize=True, deadline=None, max_examples=80)
@given(data=awkward_data(), alpha=st.sampled_from([0.05, 0.5, 1 - 1e-12]))
def test_any_finite_data_give_a_well_formed_result_or_a_data_error(method, data, alpha):
    try:
        sets = cc.effect_sets(data, method=method, alpha=alpha, rng=0, threads=1)
    except cc.DataError:
        return
    assert np.isfinite(sets.replicates).all()
    assert sorted(sets.order) == list(range(data.shape[1]))
    assert (sets.order_frequency + sets.order_frequency.T <= 1 + 1e-15).all()
    wider = cc.effect_sets(data, method=method, alpha=0.05, rng=0, threads=1)
    for item, outer in zip(sets, wider, strict=True):
        assert outer.intervals[0][0] <= item.intervals[0][0] <= item.intervals[0][1] <= outer.intervals[0][1]
        assert np.isfinite(item.estimate)


@each_method
@settings(derandomize=True, deadline=None, max_examples=10)
@given(seed=st.integers(0, 1000), shuffle=st.permutations(range(4)), scale=st.sampled_from([1e-100, 1, 1e100]))
def test_relabelling_and_a_common_scale_change_nothing(method, seed, shuffle, scale):
    data = sample(4, 80, seed)[0]
    plain = cc.edge_sets(data, method, None, rng=0)
    for item in cc.edge_sets({k: scale * data[:, k] for k in shuffle}, method, None, rng=0):
        np.testing.assert_allclose(item.intervals, plain[item.cause, item.effect].intervals, rtol=1e-8)


def test_the_plot_draws_one_arrow_for_each_significant_edge(chain):
    from matplotlib.figure import Figure

    names = {"a": r"$\nonsense$", "b": "b" * 80, "c": "c"}
    sets = cc.edge_sets({names[key]: column for key, column in chain.items()}, rng=0)
    ax = Figure().add_subplot()
    assert sets.plot(ax) is ax
    ax.figure.draw_without_rendering()
    assert len(ax.patches) == 2
    texts = [text.get_text().replace("\N{MINUS SIGN}", "-") for text in ax.texts]
    assert [text[-1] for text in texts[:3]] == ["$", "b", "c"]
    for text, pair in zip(texts[3:5], sets.significant_pairs, strict=True):
        shown = [float(number.strip("[],")) for number in text.split()]
        assert shown == pytest.approx([sets[pair].estimate, *sets[pair].intervals[0]], abs=0.005)
    assert "2 of 6 direct effects" in ax.get_title()
    with pytest.raises(cc.OptionError, match="kind"):
        sets.plot(ax, kind="graph")
    nothing = cc.edge_sets(errors(np.random.default_rng(0), 300, 3), rng=0)
    assert not nothing.plot(Figure().add_subplot()).patches
