"""Splines in the controls, and categories among the variables."""

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from baselines.every_mixed_step import curved_orders
from mixed_designs import CAUSE, CONTROLS, EFFECT, SHAPES, curved, mixed
from support import codes, monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
CURVES = cc.AllOrders(curves=True)
KNOWN = cc.Knowledge(tiers=[CONTROLS, [CAUSE], [3, EFFECT]])


@pytest.mark.parametrize("seed", range(30))
def test_mixtures_of_kinds_match_the_oracle(seed):
    rs = np.random.RandomState(seed)
    data = mixed("".join(rs.choice(list("cccblp"), 5)), rs.choice([40, 150, 700]), seed)[0]
    data = np.column_stack(
        [data, data[:, 0] ** 2 if seed % 5 == 0 and len(set(data[:, 0])) > 2 else rs.lognormal(size=len(data))]
    )
    cause, effect, other = map(int, rs.permutation(6)[:3])
    before = [[], [(cause, effect)], [(other, cause), (cause, effect)]][seed % 3]
    found = cc.effect_set(data, cause, effect, CURVES, knowledge=cc.Knowledge(before=before))
    intervals, effect_first = curved_orders(data, cause, effect, before)
    if "few_effective_rows" in codes(found):  # The oracle lacks that rule, which only widens.
        assert found.intervals[0][0] <= intervals[0][0] < intervals[-1][1] <= found.intervals[-1][1]
    else:
        span = np.nan_to_num(np.ptp(intervals), posinf=1)
        np.testing.assert_allclose(found.intervals, intervals, rtol=0, atol=1e-6 * span)
    assert found.includes_zero == (effect_first or any(low <= 0 <= high for low, high in found.intervals))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("shape", sorted(set(SHAPES) - {"product"}))
def test_known_controls_cover(shape, binary):
    samples = (curved(shape, 1000, seed, binary=binary) for seed in range(200))
    coverage = np.mean(
        [truth in cc.effect_set(data, CAUSE, EFFECT, CURVES, knowledge=KNOWN) for data, truth in samples]
    )
    print(f"{shape}, 0/1 cause {binary}: {coverage:.3f}")
    assert coverage >= 0.95 - monte_carlo_error(0.95, 200)


def test_splines_cost_little_width_on_linear_data():
    def width(seed, method):
        return cc.effect_set(curved("linear", 1000, seed)[0], CAUSE, EFFECT, method, knowledge=KNOWN).width

    ratios = [width(seed, CURVES) / width(seed, "all-orders") for seed in range(50)]
    print(f"median {np.median(ratios):.3f}, most {max(ratios):.3f}")
    assert max(ratios) <= 1.05


def with_site(seed=0, n=400, others=2):
    rs = np.random.RandomState(seed)
    site = rs.randint(4, size=n)
    table = pd.DataFrame(rs.exponential(size=(n, others))).add_prefix("z").assign(site=np.array(list("nesw"))[site])
    table["x"] = site % 2 + table.z0**0.5 + rs.normal(size=n)
    return table.assign(y=0.5 * table.x + 3 * (site % 2) + table.z1 + rs.normal(size=n))


def test_a_category_is_adjusted_for_whole_or_not_at_all():
    table, known = with_site()[["site", "x", "y"]], cc.Knowledge(before=[("x", "y")])
    alone = cc.effect_set(table, "x", "y", "all-orders", columns=["x", "y"], knowledge=known)
    adjusted = cc.effect_set(table, "x", "y", "all-orders", adjust_for="site", knowledge=known)
    coded = table.assign(site=pd.factorize(table.site)[0] * 1.5)
    for data, more in ((table, {}), (table.astype({"site": "category"}), {}), (coded, {"categorical": "site"})):
        found = cc.effect_set(data, "x", "y", "all-orders", knowledge=known, **more)
        np.testing.assert_allclose(found.intervals, adjusted.intervals + alone.intervals)
        assert (found.extremes, found.options["categorical"]) == ((("site",), ()), ("site",))
    assert [(one.cause, one.effect) for one in cc.effect_sets(table, method="all-orders")] == [("x", "y"), ("y", "x")]


@pytest.mark.filterwarnings("ignore::causalci.DataWarning")
def test_a_files_text_is_a_variable_only_if_something_names_it(tmp_path):
    with_site().to_csv(path := tmp_path / "sites.csv", index=False)
    assert "site" not in cc.effect_set(path, "x", "y", "all-orders").variables
    for naming in ({"categorical": "site"}, {"columns": ["x", "y", "site"]}, {"knowledge": cc.Knowledge(first="site")}):
        assert "site" in cc.effect_set(path, "x", "y", "all-orders", **naming).variables


def test_what_a_category_cannot_be():
    with pytest.raises(cc.DataError, match="'site' is a category, which can only be a control"):
        cc.effect_set(with_site(), "site", "y", "all-orders")
    with pytest.raises(cc.DataError, match="'site' holds text"):
        cc.effect_set(with_site(), "x", "y", "independence")
    with pytest.raises(cc.DataError, match=r"'site' has 400 levels in 400 rows.*leave it out"):
        cc.effect_set(with_site().assign(site=lambda t: t.x.astype(str)), "x", "y", "all-orders")
    compared = cc.compare(with_site(), "x", "y", ["all-orders", "pivot"], categorical="site")
    assert (list(compared.sets), "cannot use the category 'site'" in compared.refusals["pivot"]) == (
        ["all-orders"],
        True,
    )


def test_what_if_gives_the_sets_of_effect_set():
    table = with_site()
    asked = cc.what_if(table, "x", "y", CURVES)
    for other in ("site", "z0", "y"):
        for statement in ((other, "x"), ("x", other)):
            expected = cc.effect_set(table, "x", "y", CURVES, knowledge=cc.Knowledge(before=[statement]))
            np.testing.assert_allclose(asked[statement].intervals, expected.intervals, rtol=1e-10)


@pytest.mark.filterwarnings("ignore::causalci.LimitWarning")
@pytest.mark.parametrize("cluster", [None, "g"])
@pytest.mark.parametrize("hidden", [None, (0.2, 0.1)])
def test_pruning_and_limits_never_narrow_a_set_with_groups(cluster, hidden):
    """With one effect the search prunes by its bounds. With two it lists every set."""
    table = with_site(1, n=300, others=10).assign(g=np.arange(300) % 60, rare=np.arange(300) == 5)
    table.loc[9, "z3"] = 1e9
    method, keywords = (
        cc.AllOrders(curves=True, hidden=hidden),
        {"cluster": cluster, "columns": table.columns.drop("g")},
    )
    listed = cc.effect_sets(table, [("x", "y"), ("x", "z0")], method, **keywords)["x", "y"]
    np.testing.assert_allclose(
        cc.effect_set(table, "x", "y", method, **keywords).intervals, listed.intervals, rtol=1e-9
    )
    outer = cc.effect_set(table, "x", "y", method, time_limit=1e-9, **keywords)
    assert not outer.exact
    assert all(any(a <= low and high <= b for a, b in outer.intervals) for low, high in listed.intervals)
