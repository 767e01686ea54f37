"""A categorical covariate is exactly its indicators, under its own name."""

import enum
import shlex

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import causalci as cc
import surveys
from causalci.cli import main
from support import methods_for_any_rows, monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")

SITES = pd.DataFrame(surveys.sites(0, n=200))
CODES = SITES.site.map({"north": 10, "south": 20, "west": 30})
DUMMIES = pd.get_dummies(SITES, drop_first=True, dtype=float)
INDICATORS = ["site_south", "site_west"]
BY_HAND = {"data": DUMMIES, "adjust_for": INDICATORS}
Site = enum.Enum("Site", "north south west")


def adjusted(data, method="pivot", **keywords):
    return cc.effect_set(data, "x", "y", method, **{"adjust_for": ["site"], "rng": 1, **keywords})


def ends(found):
    return np.array(found.intervals)


@pytest.mark.parametrize("method", methods_for_any_rows())
def test_every_method_gives_what_indicators_made_by_hand_give(method):
    found, expected = adjusted(SITES, method), adjusted(DUMMIES, method, adjust_for=INDICATORS)
    assert ends(found) == pytest.approx(ends(expected), abs=1e-12)
    assert found.includes_zero == expected.includes_zero
    assert (found.options["adjust_for"], found.options["categorical"]) == (("site",), ("site",))
    assert "categorical" not in expected.options
    assert cc.Result.from_json(found.to_json()) == found


@pytest.mark.parametrize("fit", [cc.fit_equal_variance, cc.fit_almost_dag, cc.fit_lingam])
def test_fits_do_too(fit):
    assert fit(SITES, adjust_for="site").weights == pytest.approx(fit(**BY_HAND).weights, abs=1e-12)


def test_invariance_names_each_level():
    found = cc.invariant_parents(SITES.assign(site=CODES), "y", adjust_for="site", categorical="site", rng=0)
    expected = cc.invariant_parents(**BY_HAND, target="y", rng=0)
    assert found.pvalues == expected.pvalues
    by_level = {term.level: term.estimate for term in found.coefficients if term.variable == "site"}
    assert by_level == pytest.approx({20: 6, 30: -4}, abs=0.5)
    assert cc.Result.from_json(found.to_json()) == found
    with pytest.raises(cc.DataError, match=r"'site' \(level '\w+'\) is constant within .*'block.decoupled'"):
        cc.invariance_test(SITES.sort_values("site"), "y", [], adjust_for="site")
    assert not cc.invariance_test(
        SITES.sort_values("site"), "y", [], "block.decoupled", adjust_for="site", rng=0
    ).rejected


@pytest.mark.parametrize(
    ("data", "keywords"),
    [
        (SITES.astype({"site": "category"}), {}),
        (SITES.astype({"site": "string"}), {}),
        (SITES.assign(site=CODES.astype("category")), {}),
        (SITES.assign(site=pd.Categorical(SITES.site, ["west", "unused", "north", "south"])), {}),
        (SITES.assign(site=CODES), {"categorical": ["site"]}),
        (SITES.assign(site=CODES + 2**60), {"categorical": "site"}),
        (SITES.assign(site=pd.to_datetime(CODES, unit="D")), {"categorical": "site"}),
        (SITES.set_index("site"), {"categorical": "site"}),
        (SITES.assign(site=[Site[name] for name in SITES.site]), {}),
        (surveys.sites(0, n=200), {}),
        (pl.DataFrame(surveys.sites(0, n=200)).cast({"site": pl.Categorical}), {}),
        (pl.DataFrame(surveys.sites(0, n=200)).cast({"site": pl.Enum(["west", "south", "north"])}), {}),
        (pa.table({"site": pa.array(CODES).dictionary_encode(), "x": SITES.x, "y": SITES.y}), {}),
    ],
)
def test_every_kind_of_column(data, keywords):
    assert ends(adjusted(data, **keywords)) == pytest.approx(ends(adjusted(SITES)), abs=1e-12)


@pytest.mark.parametrize("kind", [bool, "boolean", object, "category"])
def test_booleans_are_one_indicator(kind):
    south = SITES.site == "south"
    expected = adjusted(SITES.assign(site=south.astype(float)))
    assert ends(adjusted(SITES.assign(site=south.astype(kind)))) == pytest.approx(ends(expected), abs=1e-12)


def test_numbers_and_categories_together():
    more = {"age": np.random.RandomState(1).normal(size=200)}
    found = adjusted(SITES.assign(**more, arm=["a", "b"] * 100), adjust_for=["site", "age", "arm"])
    expected = adjusted(DUMMIES.assign(**more, arm=[0, 1] * 100), adjust_for=[*INDICATORS, "age", "arm"])
    assert ends(found) == pytest.approx(ends(expected), abs=1e-12)


def test_the_false_effect_on_sites_disappears():
    samples = [surveys.sites(seed) for seed in range(200)]
    assert not any(cc.effect_set(data, "x", "y", "pivot", columns=["x", "y"]).includes_zero for data in samples[:10])
    assert np.mean([0 in adjusted(data) for data in samples]) >= 0.95 - monte_carlo_error(0.95, 200)


def test_the_degrees_of_freedom_are_counted():
    """Two rows for each level leave half of them."""
    known, hits = cc.Knowledge(before=[("x", "y")]), []
    for seed in range(400):
        rs, site = np.random.RandomState(seed), np.repeat(np.arange(10), 2)
        x = rs.normal(size=20) + site
        data = {"site": site, "x": x, "y": 0.5 * x + rs.normal(size=20) - site}
        hits.append(0.5 in adjusted(data, categorical="site", knowledge=known))
    assert np.mean(hits) >= 0.95 - monte_carlo_error(0.95, 400)


def test_missing_levels_follow_missing():
    gaps = SITES.assign(site=SITES.site.where(SITES.index > 2, [None, " ", np.nan] + [""] * 197))
    with pytest.raises(cc.DataError, match=r"'site' has 3 missing value\(s\), the first in row 0"):
        adjusted(gaps)
    found = adjusted(gaps, missing="drop")
    assert (found.dropped_rows, found.intervals) == (3, adjusted(SITES[3:]).intervals)


def test_a_level_that_dropping_empties_is_not_counted():
    gaps = SITES.assign(y=SITES.y.where(SITES.site != "north"))
    assert adjusted(gaps, missing="drop").intervals == adjusted(SITES[SITES.site != "north"]).intervals


def test_nor_is_one_whose_rows_have_no_environment():
    data = SITES.assign(wave=pd.Series([1, 2] * 100).where(SITES.site != "north"))
    found, expected = (
        cc.invariance_test(rows, "y", ["x"], environments="wave", adjust_for="site", missing="drop", rng=0)
        for rows in (data, data.dropna())
    )
    assert found.statistic == pytest.approx(expected.statistic)


def test_levels_seen_once_are_pointed_out():
    misspelt = SITES.assign(site=["North", "suoth", *SITES.site[2:]])
    with pytest.warns(cc.DataWarning, match=r"'site' has 2 level\(s\) seen only once \('North', 'suoth'\)"):
        found = adjusted(misspelt)
    assert (found.diagnostics[0].code, found.diagnostics[0].columns) == ("levels_seen_once", ("site",))
    assert ends(found) == pytest.approx(ends(adjusted(SITES[2:])))


@pytest.mark.filterwarnings("ignore::causalci.DataWarning")
@pytest.mark.parametrize("method", [name for name in methods_for_any_rows() if name != "split"])
def test_a_level_seen_once_harms_no_method(method):
    found, expected = adjusted(SITES.assign(site=["east", *SITES.site[1:]]), method), adjusted(SITES[1:], method)
    assert found.width == pytest.approx(expected.width, rel=0.2)


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (SITES.assign(site="north"), {}, r"'site' is constant \(always 'north'\)"),
        (SITES.assign(site=SITES.x.astype(str)), {}, "'site' has 200 levels in 200 rows"),
        (SITES.assign(site=[[1]] * 200), {}, "'site' must hold labels"),
        (SITES.assign(site=["n/k", *CODES[1:]]), {}, "not real numbers.*name it in categorical"),
        (SITES, {"adjust_for": ()}, "'site' holds text.*name it in adjust_for"),
        (SITES, {"categorical": "sight"}, "categorical names 'sight'.*did you mean 'site'"),
        (SITES[:0], {}, "too few rows"),
    ],
)
def test_bad_columns_are_refused_by_name(data, keywords, message):
    with pytest.raises(cc.DataError, match=message):
        adjusted(data, **keywords)


def test_only_a_covariate_can_be_categorical():
    with pytest.raises(cc.OptionError, match="name it in adjust_for too"):
        adjusted(SITES.assign(site=CODES), adjust_for=(), categorical="site")


@pytest.mark.parametrize("absent", [0, 2])
def test_the_command_warns_of_a_confounder_with_advice_that_works(tmp_path, capsys, absent):
    path = tmp_path / "sites.csv"
    SITES.assign(site=SITES.site[absent:]).rename(columns={"site": "the site"}).to_csv(path, index=False)
    command = ["effect", str(path), "--cause", "x", "--effect", "y", "--method", "pivot", "--json"]
    assert main(command) == 0
    warning = capsys.readouterr().err.splitlines()[0]
    assert "3 levels and may be a confounder" in warning
    advice = shlex.split(warning.partition("pass ")[2].replace(" and ", " "))
    assert main([*command, *advice]) == 0
    found = cc.Result.from_json(capsys.readouterr().out)
    assert ends(found) == pytest.approx(ends(adjusted(SITES[absent:])))
    assert found.warnings == ()


def test_the_command_declares_codes_categorical(tmp_path, capsys):
    SITES.assign(site=CODES).to_csv(path := tmp_path / "sites.csv", index=False)
    flags = "--cause x --effect y --method pivot --adjust-for site --categorical SITE --json"
    assert main(["effect", str(path), *flags.split()]) == 0
    assert ends(cc.Result.from_json(capsys.readouterr().out)) == pytest.approx(ends(adjusted(SITES)))


def test_only_text_with_few_levels_is_called_a_confounder(tmp_path):
    table = SITES.assign(name=[f"n{k}" for k in range(200)], study="pilot", day=["01/02/2024", "03/04/2024"] * 100)
    table.to_csv(path := tmp_path / "sites.csv", index=False)
    with pytest.warns(cc.DataWarning):
        found = cc.fit_lingam(path)
    assert {item.columns[0]: item.code for item in found.diagnostics if item.kind == "data"} == {
        "site": "possible_confounder",
        **dict.fromkeys(["name", "study", "day"], "column_set_aside"),
    }
    SITES.to_csv(path, index=False)
    with pytest.warns(cc.DataWarning, match=r"read it with keep=\['site'\] and pass adjust_for=\['site'\]"):
        cc.read_table(path)
    assert ends(adjusted(cc.read_table(path, keep=["site"]))) == pytest.approx(ends(adjusted(SITES)))
