"""Every kind of table in memory gives the same matrix, or an error that names the fault."""

import collections
import datetime
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from causalci import DataError, OptionError
from causalci.data._table import prepare

X = np.array([[1.0, 20, 3], [4, 5, 60], [7, 8, 9], [2, 2, 1]])
COLUMNS = dict(zip("abc", X.T.tolist(), strict=True))
Row = collections.namedtuple("Row", "a b c")
TABLES = [dict, pd.DataFrame, pl.DataFrame, pa.table]


@pytest.mark.parametrize(
    "data",
    [
        *(make(COLUMNS) for make in TABLES),
        pa.RecordBatch.from_pydict(COLUMNS),
        pd.DataFrame(COLUMNS, index=[9, 3, 5, 1]).astype({"a": "Int64", "b": "Float32", "c": "int64[pyarrow]"}),
        pd.DataFrame(COLUMNS).astype({"a": object, "b": "uint8", "c": "Sparse[float]"}),
        pl.DataFrame(COLUMNS).cast({"a": pl.Int8, "b": pl.Decimal(5, 1)}),
        {"a": pd.Series(X[:, 0]), "b": pl.Series(X[:, 1]), "c": tuple(map(Decimal, X[:, 2]))},
        [Row(*row) for row in X],
        [dict(zip("abc", row, strict=True)) for row in X],
        np.rec.fromarrays(X.T, names="a,b,c"),
    ],
)
def test_named_tables(data):
    table = prepare(data)
    assert table.labels == ("a", "b", "c")
    np.testing.assert_array_equal(table.values, X, strict=True)


@pytest.mark.parametrize(
    "data",
    [X.tolist(), list(X), np.ma.array(X), pd.DataFrame(X), *(X.astype(t) for t in ("i2", "f4", ">f8", "g", "O"))],
)
def test_unnamed_tables(data):
    table = prepare(data)
    assert table.labels == (0, 1, 2)
    np.testing.assert_array_equal(table.values, X, strict=True)


def test_a_float64_array_is_not_copied():
    for array in (X, X.T, X[::-2, ::2], np.broadcast_to(X[0], (5, 3))):
        assert prepare(array).values is array


def test_an_array_imports_no_table_library():
    program = (
        "import sys, numpy; from causalci.data._table import prepare; prepare(numpy.eye(3)); prepare({'a': [1.0]});"
        "assert not {'pandas', 'narwhals'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


GAPPY = {"a": [1, 2, 3, 4], "b": [1, None, 5, None]}


@pytest.mark.parametrize(
    "data",
    [
        *(make(GAPPY) for make in TABLES),
        pd.DataFrame(GAPPY, dtype="Int64"),
        {"a": GAPPY["a"], "b": [1, pd.NA, 5, np.ma.masked]},
        {"a": GAPPY["a"], "b": np.ma.array([1, 9, 5, 9], mask=[0, 1, 0, 1])},
        np.ma.masked_equal([[1, 1], [2, 9], [3, 5], [4, 9]], 9),
    ],
)
def test_missing_values(data):
    with pytest.raises(
        DataError, match=r"column ('b'|1) has 2 missing value\(s\), the first in row 1 .*missing='drop'"
    ):
        prepare(data)
    table = prepare(data, missing="drop")
    assert table.values.tolist() == [[1, 1], [3, 5]]
    assert (table.dropped_rows, table.kept_rows.tolist()) == (2, [True, False, True, False])


def test_only_the_columns_in_use_drop_rows():
    data = {"a": [1, 2, 3], "b": [None, 1, 2], "c": [1, None, 3], "t": [5, 6, 7]}
    table = prepare(data, columns=["a"], adjust_for="b", missing="drop", extras=["t"])
    assert (table.values.tolist(), table.covariates.tolist()) == ([[2], [3]], [[1], [2]])
    assert table.extras["t"].tolist() == [5, 6, 7]


def test_an_overflowing_sum_is_not_infinity():
    assert prepare(np.full((3, 2), 1e308)).kept_rows is None


@pytest.mark.parametrize("make", TABLES)
@pytest.mark.parametrize(
    ("column", "holds"),
    [(["x", "y"], "text"), (["1.5", "2"], "text"), ([datetime.datetime(2024, 1, 1), None], "dates")],
)
def test_other_columns_are_refused_unless_left_out(make, column, holds):
    data = make({"a": [1.0, 2.0], "z": column})
    with pytest.raises(DataError, match=f"column 'z' holds {holds}.*`columns`"):
        prepare(data)
    assert prepare(data, columns=["a"]).labels == ("a",)
    assert prepare(data, extras=["z"]).extras["z"].dtype.kind == ("M" if holds == "dates" else "O")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame({"z": pd.Categorical([1, 2])}), "'z' holds categories"),
        (pl.DataFrame({"z": ["a"]}, schema={"z": pl.Categorical}), "'z' holds categories"),
        (pa.table({"z": pa.array([1, 2]).dictionary_encode()}), "'z' holds categories"),
        (pl.DataFrame({"z": [[1, 2], [3, 4]]}), "'z' holds values of type"),
        (X.astype(complex), "0 holds complex"),
        (X.astype(str), "0 holds text"),
        ({"z": np.array([1], "m8[s]")}, "'z' holds durations"),
        ({"z": [1, "two", 3]}, r"'z' has 1 value\(s\) that are not real numbers, the first 'two' in row 1"),
        ({"z": [1, 10**400, -np.inf]}, r"'z' has 2 infinite value\(s\), the first in row 1"),
        (pd.DataFrame(X, columns=list("aba")), "'a' appears 2 times"),
        (pa.table([[1], [2]], names=["a", "a"]), "'a' appears 2 times"),
        ({"a": [1, 2], "b": [1]}, "'b' has 1 values, but 'a' has 2"),
        ({1: [1], "1": [2]}, "called 1 and another '1'"),
        ({"a": 1}, "'a' must be a sequence"),
        ({"a": pd.Series([1, 2]), "b": pd.Series([1, 2], index=[1, 0])}, "different indexes"),
        ([[1, 2], [3]], "row 1 .* has 1 values"),
        ([1, 2], "row 0 .* must be a sequence"),
        ([], "no rows"),
        (X[0], r"shape \(3,\)"),
        (pd.Series([1.0]), r"shape \(1,\)"),
        (pl.LazyFrame(COLUMNS), "collect"),
        (None, "NoneType"),
        (np.zeros((2, 10_001)), "limit is 10000"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(DataError, match=message):
        prepare(data)


def test_names_are_checked():
    with pytest.raises(DataError, match="did you mean 'b'"):
        prepare(COLUMNS, columns=["a", "bb"])
    with pytest.raises(DataError, match="'a' more than once"):
        prepare(COLUMNS, columns=["a", "a"])
    with pytest.raises(DataError, match="cause names 'c', which `columns` leaves out"):
        prepare(COLUMNS, columns=["a", "b"]).index("c", "cause")
    with pytest.raises(OptionError, match="missing"):
        prepare(COLUMNS, missing="skip")
    assert prepare(COLUMNS, columns=["c", "a"]).values[0].tolist() == [3, 1]
    assert prepare(COLUMNS, columns={"c", "a", "b"}).labels == ("a", "b", "c")


def test_an_index_is_an_extra_and_a_variable_only_if_named():
    days = pd.date_range("2024-01-01 01:00", periods=4, tz="Etc/GMT-1", name="day")
    frame = pd.DataFrame(COLUMNS, index=days)
    table = prepare(frame, extras=["day"])
    assert table.labels == ("a", "b", "c")
    np.testing.assert_array_equal(table.extras["day"], np.arange("2024-01-01", "2024-01-05", dtype="M8[D]"))
    assert prepare(pd.DataFrame(X, index=[4, 2, 3, 1]), extras=["index"]).extras["index"].tolist() == [4, 2, 3, 1]
    doses = pd.DataFrame(COLUMNS, index=pd.Index([4.0, 2.0, 3.0, 1.0], name="dose"))
    assert prepare(doses, columns=["a", "dose"]).values[:, 1].tolist() == [4, 2, 3, 1]


@pytest.mark.parametrize(
    "column",
    [pd.Categorical(["x", None, "y"]), pd.array(["x", None, "y"]), pa.array(["x", None, "y"]).dictionary_encode()],
)
def test_a_missing_extra_is_none(column):
    assert prepare({"z": column}, extras=["z"]).extras["z"].tolist() == ["x", None, "y"]
