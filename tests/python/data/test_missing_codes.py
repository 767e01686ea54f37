"""Codes for missing values: those that the user gives apply exactly, and others are pointed out."""

import io
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import causalci as cc
from causalci.cli import main
from causalci.data._suspects import suspect_numbers

pytestmark = pytest.mark.filterwarnings("ignore::causalci.DataWarning")
CODED = pd.DataFrame({"item": [1.0, 9, 3, 8, 2], "score": [9.0, 8, 7.5, -1, 4]})
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "semicolons": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_codes_by_column(kind, tmp_path):
    WRITERS[kind](CODED, path := tmp_path / "table.xlsx")
    found = cc.read_table(path, missing_values={"item": [8, 9], None: -1})
    pd.testing.assert_frame_equal(found, CODED.replace({"item": [8, 9], "score": [-1]}, np.nan))
    with pytest.raises(cc.DataError, match=r"'iten'.*did you mean 'item'"):
        cc.DataFile(path, missing_values={"iten": [9]})


def test_words_and_positions_by_column():
    text = "a,b,site\n1,2,lost\nlost,3,north\n4,5,south\n"
    found = cc.read_table(io.StringIO(text), missing_values={"a": "lost"}, keep=["site"])
    assert (found["a"].isna().tolist(), found["site"][0]) == ([False, True, False], "lost")
    found = cc.read_table(io.StringIO(",9,9\n,1.5,2.5\n,3,9\n"), missing_values={1: [9]})
    np.testing.assert_array_equal(found, [[9, np.nan], [1.5, 2.5], [3, np.nan]])


def test_a_code_written_with_a_thousands_separator():
    found = cc.read_table(io.StringIO('a\n1.5\n"9,999"\n"1,200"\n'), missing_values=[9999], separator=",")
    np.testing.assert_array_equal(found["a"], [1.5, np.nan, 1200])


@pytest.mark.parametrize("kind", ["parquet", "dta"])
@pytest.mark.parametrize(("stored", "matches"), [("float32", [0, 1, 2]), ("float64", [0, 1])])
def test_codes_match_in_the_stored_precision(kind, stored, matches, tmp_path):
    WRITERS[kind](pd.DataFrame({"x": [-99.9, 99999999, 1e8, 1.5]}, dtype=stored), tmp_path / "table")
    found = cc.read_table(tmp_path / "table", missing_values=[-99.9, 99999999])
    assert np.flatnonzero(found["x"].isna()).tolist() == matches


def suspects(column):
    notes = suspect_numbers(np.array(column, float)[:, np.newaxis], ["x"], str, by_name=True)
    return [code for note in notes for code in note.message.options[0].value["x"]]


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        (range(11), [66, 77, 88, 99]),
        (range(11), [-9, -8]),
        (range(11), [-1]),
        (range(11), [-3, -2, -1]),
        (range(11), [-9, -8, -2, -1, 99]),
        (range(11), [96, 97, 98, 99]),
        (range(11), [-2147483648]),
        (range(11), [127]),
        (range(11), [255]),
        (range(1, 6), [-1]),
        (range(1, 6), [8, 9]),
        (range(2), [-7]),
        (range(61), [97, 98, 99]),
        (range(18, 90), [-2]),
        (range(18, 90), [995, 996]),
        (range(0, 90_000, 7), [-8]),
        (range(-500, 500), [-32767, 65535]),
        (np.linspace(0.01, 9.7, 77), [-1]),
    ],
)
def test_survey_codes_are_pointed_out(real, codes):
    rng = np.random.default_rng(0)
    column = rng.choice(real, 470)
    assert suspects(column) == []
    assert suspects([*column, *np.resize(codes, 30)]) == codes


@pytest.mark.parametrize("code", [-99.9, 9.96921e36, -3.4028235e38])
def test_a_code_that_was_rounded_to_32_bits_is_pointed_out(code, tmp_path):
    column = np.array([*range(20), code], np.float32)
    pd.DataFrame({"x": column}).to_parquet(tmp_path / "table")
    assert cc.read_table(tmp_path / "table", missing_values=suspects(column))["x"].count() == 20


def test_real_values_are_seldom_taken_for_codes():
    rng = np.random.default_rng(1)
    laws = [
        lambda n: rng.poisson(rng.uniform(0.3, 30), n),
        lambda n: rng.negative_binomial(rng.uniform(0.3, 3), rng.uniform(0.05, 0.7), n),
        lambda n: rng.normal(rng.uniform(0, 10), rng.uniform(0.5, 4), n).round(rng.integers(2)),
        lambda n: rng.normal(rng.uniform(50, 98), rng.uniform(1, 15), n).round().clip(max=100),
        lambda n: rng.integers(-(end := rng.integers(1, 10)), end + 1, n),
        lambda n: rng.choice([[-2, -1, 1, 2], [-5, 0, 5, 10]][rng.integers(2)], n),
    ]
    alarms = [bool(suspects(law(n))) for law in laws for n in (30, 100, 1000) for _ in range(100)]
    assert np.mean(alarms) < 0.005


def survey(tmp_path):
    rng = np.random.default_rng(2)
    x = rng.integers(0, 11, 300)
    frame = pd.DataFrame({"region": rng.choice(["EU", "NA", "AS"], 300), "x": x, "y": 2 * x + rng.normal(size=300)})
    frame.loc[:9, "x"] = [-9, -8] * 5
    frame.to_csv(tmp_path / "survey.csv", index=False)
    return tmp_path / "survey.csv"


def test_the_label_na(tmp_path):
    path, options = survey(tmp_path), {"method": "ols", "adjust_for": ["region"]}
    with pytest.raises(cc.DataError, match=r"'region'.*has 'NA' there.*not_missing=\['NA'\]"):
        cc.effect_set(path, "x", "y", **options)
    assert "possible_label" in {
        note.code for note in cc.effect_set(path, "x", "y", missing="drop", **options).diagnostics
    }
    kept = cc.effect_set(cc.DataFile(path, not_missing=["NA"]), "x", "y", **options)
    assert kept.intervals == cc.effect_set(pd.read_csv(path, na_filter=False), "x", "y", **options).intervals


def test_na_among_words_or_numbers_is_missing():
    text = "sex,x\nmale,1\nNA,NA\nfemale,3\n"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cc.read_table(io.StringIO(text), keep=["sex"]).isna().sum().tolist() == [1, 1]
    assert cc.read_table(io.StringIO(text), keep=["sex"], not_missing="NA").isna().sum().tolist() == [1, 0]


def test_the_commands_advice_can_be_followed(tmp_path, capsys):
    command = ["effect", str(survey(tmp_path)), "--cause=x", "--effect=y", "--method=ols", "--missing=drop", "--json"]
    assert main([*command, "--adjust-for=region"]) == 0
    advice = capsys.readouterr().err
    assert "--missing-in x=-9,-8" in advice
    assert "--not-missing NA" in advice
    assert main([*command, "--adjust-for=region", "--missing-in", "x=-9,-8", "--not-missing", "NA"]) == 0
    found = cc.Result.from_json(capsys.readouterr().out)
    assert (found.n, found.warnings) == (290, ())
