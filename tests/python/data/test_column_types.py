"""A column keeps its meaning, be it a measurement, a label or a date, however a file writes it."""

import csv
import datetime
import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import causalci as cc
from causalci.data._table import prepare
from causalci.files._open import open_data

pytestmark = pytest.mark.filterwarnings("ignore::causalci.DataWarning")
RNG = np.random.default_rng(0)
BASE = pd.DataFrame(RNG.normal(size=(60, 2)), columns=["x", "y"])
RAIN = RNG.uniform(500, 900, 60).round(1)
GROUP = np.arange(60) % 3


def as_csv(z, **options):
    return io.StringIO(BASE.assign(z=z).to_csv(index=False, **options))


def as_parquet(z):
    return io.BytesIO(BASE.assign(z=z).to_parquet())


def table(file, **keywords):
    return prepare(open_data(file), **keywords)


@pytest.mark.parametrize("save", [as_csv, as_parquet])
@pytest.mark.parametrize("form", ["{} mm", "{}mm", "{}\u00a0\u00b0C", "{} kg/ha", "{} m2", "USD {}", "{} bushels"])
def test_a_unit_in_every_cell(save, form):
    cells = [form.format(value) for value in RAIN]
    found = table(save([*cells[:-2], None, form.format(-999)]), missing="drop")
    assert [note.code for note in found.notes] == ["unit_in_cells", "possible_missing_code"]
    np.testing.assert_array_equal(found.values[:-1, 2], RAIN[:-2])
    assert cc.read_table(save([*cells[:-1], form.format(-999)]), missing_values=[-999])["z"].isna().sum() == 1
    np.testing.assert_array_equal(table(save(cells), adjust_for=["z"]).covariates[:, 0], RAIN)


def test_a_unit_after_a_decimal_comma():
    cells = [f"{value} mm".replace(".", ",") for value in RAIN]
    np.testing.assert_array_equal(cc.read_table(as_csv(cells, sep=";", decimal=","))["z"], RAIN)
    with pytest.raises(cc.DataError, match=r"'z'.*store them as numbers"):
        cc.read_table(as_parquet(cells))


@pytest.mark.parametrize("save", [as_csv, as_parquet])
@pytest.mark.parametrize("odd", ["86.6 cm", "trace"])
def test_mixed_units_are_refused(save, odd):
    cells = [odd if row == 1 else f"{value} mm" for row, value in enumerate(RAIN)]
    with pytest.raises(cc.DataError, match=f"'z' holds measurements.*'{odd}' in (line 3|row 1)"):
        cc.read_table(save(cells))
    assert cc.read_table(save(cells), missing_values={"z": odd})["z"].count() == 59


@pytest.mark.parametrize("form", ["{}A", "{}th", "19{}0s", "plot {}", "{} May", "{} PM"])
def test_labels_with_digits_are_no_measurements(form):
    assert table(as_csv([form.format(k) for k in GROUP + 4])).labels == ("x", "y")


@pytest.mark.parametrize("save", [as_csv, as_parquet])
@pytest.mark.parametrize("levels", [["5 mg", "10 mg", "50 mg"], ["6 months", "1 year", "2 years"]])
def test_a_few_doses_stay_a_covariates_levels(save, levels):
    cells = np.take(levels, GROUP).tolist()
    assert table(save(cells), adjust_for=["z"]).categorical == ("z",)
    assert cc.read_table(save(cells), keep=["z"])["z"].tolist() == cells


@pytest.mark.parametrize(
    ("levels", "options", "is_label"),
    [
        (["10001", "20003", "01005"], {}, True),
        (["01", "001", "1"], {"sep": " "}, True),
        (["11", "12", "17"], {"quoting": csv.QUOTE_NONNUMERIC}, True),
        (["11", "12", "17"], {"quoting": csv.QUOTE_ALL}, False),
        (["11", "12", "17"], {}, False),
        (["0", "1", "7"], {}, False),
        (["1,5", "2", "7"], {}, False),
        (["01.5", "02.0", "07.0"], {}, False),
    ],
)
def test_quoted_or_padded_codes(levels, options, is_label):
    cells = np.take(levels, GROUP)
    found = table(as_csv(cells, **options), adjust_for=["z"], cluster="z")
    assert (found.categorical, len(found.clusters.levels)) == (("z",) * is_label, 3)
    assert table(as_csv(cells, **options)).values[:3, 2].tolist() == [float(v.replace(",", ".")) for v in levels]


def test_padded_codes_with_a_gap_and_late_padding():
    cells = [None, *["10001", "20003"] * 28, "01005", "01005", "01005"]
    found = table(as_csv(cells), adjust_for=["z"], missing="drop")
    assert (sorted(found.fixed_effects["z"].levels), found.n) == (["01005", "10001", "20003"], 59)


@pytest.mark.parametrize("levels", [[0.5, 1.5, 4], np.float32([1, 2, 4]), pd.date_range("2024", periods=3)])
def test_stored_categories(levels):
    assert table(as_parquet(pd.Categorical.from_codes(GROUP, levels)), adjust_for=["z"]).categorical == ("z",)


def test_categories_that_pandas_did_not_write():
    pq.write_table(pa.table({"x": BASE["x"], "z": pa.array(GROUP).dictionary_encode()}), file := io.BytesIO())
    assert table(io.BytesIO(file.getvalue()), adjust_for=["z"]).categorical == ("z",)


@pytest.mark.parametrize("kind", [pl.Categorical, pl.String])
@pytest.mark.parametrize("in_pandas", [False, True])
def test_string_views(kind, in_pandas):
    cells = [None, *np.take(["a", "b", "c"], GROUP[1:]).tolist()]
    data = pa.table(pl.DataFrame({"x": BASE["x"].to_numpy(), "z": pl.Series(cells, dtype=kind)}))
    found = prepare(data.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else data, adjust_for=["z"], missing="drop")
    assert (sorted(found.fixed_effects["z"].levels), found.n) == (["a", "b", "c"], 59)


@pytest.mark.parametrize("dtype", ["timedelta64[s]", "duration[s][pyarrow]", object])
def test_durations(dtype):
    data = BASE.assign(z=pd.Series([datetime.timedelta(int(days)) for days in GROUP], dtype=dtype))
    with pytest.raises(cc.DataError, match="'z' holds durations"):
        prepare(data, adjust_for=["z"])


def workbook(rows):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate(rows):
            sheet.write_row(k, 0, row)
    return io.BytesIO(file.getvalue())


def test_number_cells_are_never_guessed_again():
    rows = [["dose\r\n(mg)", "y"], [1.234, 5.125], [2, 6.125], ["1,5", 7.125], [3.125, 8]]
    expected = {"dose (mg)": [1.234, 2, 1.5, 3.125], "y": [5.125, 6.125, 7.125, 8]}
    assert cc.read_table(workbook(rows)).to_dict("list") == expected
    assert cc.read_table(workbook(rows), decimal=",").to_dict("list") == expected


def seconds_since(origin):
    return (datetime.datetime(2020, 4, 1) - origin).total_seconds()


SINCE_1960, SINCE_1582 = seconds_since(datetime.datetime(1960, 1, 1)), seconds_since(datetime.datetime(1582, 10, 14))


@pytest.mark.parametrize(
    ("kind", "shown", "number", "date"),
    [
        ("dta", "%tdDD/NN/CCYY", SINCE_1960 / 86400, "2020-04-01"),
        ("dta", "%-d", -1, "1959-12-31"),
        ("dta", "%tcDDmonCCYY_HH", SINCE_1960 * 1000 + 500, "2020-04-01 00:00:00.5"),
        ("dta", "%tw", 60 * 52 + 13, "2020-04-01"),
        ("dta", "%tm", 60 * 12 + 3, "2020-04-01"),
        ("dta", "%tq", -1, "1959-10-01"),
        ("dta", "%th", 121, "2020-07-01"),
        ("sav", "MOYR8", SINCE_1582, "2020-04-01"),
        ("sav", "QYR8", SINCE_1582, "2020-04-01"),
        ("sav", "WKYR10", SINCE_1582, "2020-04-01"),
        ("xport", "MONYY7.", SINCE_1960 / 86400, "2020-04-01"),
        ("xport", "YYMMDDN8.", SINCE_1960 / 86400, "2020-04-01"),
        ("xport", "DTDATE9.", SINCE_1960, "2020-04-01"),
        ("dta", "%ty", 2020, None),
        ("dta", "%9.0g", 5, None),
        ("sav", "DOLLAR8.2", 5, None),
        ("xport", "DOLLAR8.", 5, None),
    ],
)
def test_the_packages_date_formats(kind, shown, number, date, tmp_path):
    frame, path = pd.DataFrame({"visit": [number, np.nan], "x": [1.5, 2.5]}), str(tmp_path / "table")
    getattr(pyreadstat, f"write_{kind}")(frame, path, variable_format={"visit": shown})
    assert ("visit" in cc.read_table(path)) == (date is None)
    visits = cc.read_table(path, keep=["visit"])["visit"]
    assert (visits[0], pd.isna(visits[1])) == (number if date is None else pd.Timestamp(date), True)


def test_statas_business_days_are_set_aside_and_still_sort(tmp_path):
    frame, path = pd.DataFrame({"visit": [7.0, 3.0], "x": [1.5, 2.5]}), str(tmp_path / "table")
    pyreadstat.write_dta(frame, path, variable_format={"visit": "%tbsimple"})
    assert list(cc.read_table(path)) == ["x"]
    assert cc.read_table(path, keep=["visit"])["visit"].tolist() == [7, 3]
