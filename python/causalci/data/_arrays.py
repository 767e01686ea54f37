"""One column of any library: as numbers, or as whatever else it holds."""

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.data._dates import to_dates
from causalci.data._source import Column, Offsets, array_row, exceeds_float, excerpt, whole_numbers

REAL_KINDS = "fiub"
_OTHER_KINDS = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "records"}
_BLANK_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a library's type without importing the library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_arrow(values: object) -> bool:
    return is_instance(values, "pyarrow", "ChunkedArray") or is_instance(values, "pyarrow", "Array")


def unmasked(array: NDArray[Any]) -> NDArray[Any]:
    """Return a plain array, with NaN or None under any mask."""
    plain, mask = np.asarray(array), getattr(array, "mask", None)
    if mask is not None and not array.dtype.names and mask.any():
        blank: Any = np.nan if plain.dtype.kind in REAL_KINDS else None
        if plain.dtype.kind in "mM":
            blank = np.array("NaT", plain.dtype)
        return np.where(mask, blank, plain)
    return plain


def _to_array(values: Any) -> NDArray[Any]:
    """Return one column of any library as a 1-D array, without turning numbers into text or text into numbers."""
    if isinstance(values, np.ndarray):
        return unmasked(values) if values.ndim == 1 else np.fromiter(values, object, len(values))
    if type(values).__module__.startswith("pandas") or is_instance(values, "pandas", "Series"):
        return _pandas_to_array(values)
    if _is_arrow(values):
        if "_view" in str(values.type):  # Arrow can neither decode nor convert these.
            return np.fromiter(values.to_pylist(), object, len(values))
        if hasattr(values.type, "index_type"):  # Converting a dictionary directly fills its nulls with some category.
            values = values.cast(values.type.value_type)
        return np.asarray(values.to_numpy(zero_copy_only=False))
    if str(getattr(values, "dtype", "")) in ("Int128", "UInt128"):  # Polars has no NumPy form for these.
        return np.array(values.to_list(), dtype=object)
    if hasattr(values, "__array__"):
        return _to_array(np.asarray(values))
    if set(map(type, values)) <= {float, np.float64}:
        return np.array(values, np.float64)
    return np.fromiter(values, object, len(values))


def _pandas_to_array(values: Any) -> NDArray[Any]:
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return np.asarray(values)
    if dtype.kind in REAL_KINDS:
        return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
    pandas = sys.modules["pandas"]
    if isinstance(dtype, pandas.PeriodDtype):
        return np.asarray(pandas.PeriodIndex(values).to_timestamp())
    if dtype.kind == "m" or "_view" in str(dtype):  # Only Arrow has such types.
        return _to_array(values.array.__arrow_array__())
    if dtype.kind == "M":
        return np.asarray(pandas.DatetimeIndex(pandas.to_datetime(values, utc=True)).tz_localize(None))
    return np.where(np.asarray(values.isna()), np.array(None), np.asarray(values.astype(object)))


def _is_categorical(values: Any) -> bool:
    """Category codes may be numbers, but their sizes mean nothing."""
    kind = getattr(values, "dtype", None) if not isinstance(values, np.ndarray) else None
    name = str(getattr(values, "type", "") if kind is None else kind)
    return name.lower().startswith(("categor", "enum", "dictionary"))


def examine(values: Any) -> Column:
    """Return the column's numbers, or why it has none."""
    if _is_categorical(values):
        return Column(holds="categories")
    array = _to_array(values)
    if array.dtype.kind in REAL_KINDS:
        with np.errstate(over="ignore", invalid="ignore"):  # A long double may become infinite, which is refused later.
            return Column(numbers=array.astype(np.float64, copy=False))
    if array.dtype.kind in _OTHER_KINDS:
        return Column(holds=_OTHER_KINDS[array.dtype.kind])
    return _examine_objects(array.tolist())


def _examine_objects(cells: list[Any]) -> Column:
    kinds = set(map(type, cells))
    blank = {kind for kind in kinds if kind.__name__ in _BLANK_TYPES}
    real = set(filter(_is_real, kinds))
    if kinds == blank | real:
        converted = (np.nan if type(cell) in blank else _to_float(cell) for cell in cells)
        return Column(numbers=np.fromiter(converted, np.float64, len(cells)))
    unreal = kinds - real - blank
    others = range(len(cells)) if unreal == kinds else [k for k, cell in enumerate(cells) if type(cell) in unreal]
    first = cells[others[0]]
    if not real or not any(type(cell) in real and not np.isnan(_to_float(cell)) for cell in cells):
        return Column(holds=_describe(first), examples=tuple(cells[k] for k in others[:: len(others) // 10 + 1]))
    return Column(
        fault=f"has {len(others)} value(s) that are not real numbers, the first {excerpt(first)} in "
        f"{array_row(others[0])}; correct them, or make them NaN"
    )


def _is_real(kind: type) -> bool:
    return kind.__name__ == "Decimal" or (kind is not np.timedelta64 and issubclass(kind, numbers.Real | np.bool_))


def _to_float(cell: Any) -> float:
    try:
        return float(cell)
    except OverflowError:
        return np.inf
    except ValueError:  # A signalling decimal NaN.
        return np.nan


def _is_date(cell: object) -> bool:
    return isinstance(cell, np.datetime64) or is_instance(cell, "datetime", "date")


def _is_duration(cell: object) -> bool:
    return isinstance(cell, np.timedelta64) or is_instance(cell, "datetime", "timedelta")


def _describe(cell: object) -> str:
    if _is_duration(cell):
        return "durations"
    if isinstance(cell, str | bytes):
        return f"text such as {excerpt(cell)}"
    return "dates" if _is_date(cell) else f"values of type {type(cell).__name__}"


def to_raw(values: Any) -> NDArray[Any]:
    """Return the column as numbers, datetime64 or objects. Whole numbers stay exact, since they may be labels."""
    array = _to_array(values)
    if array.dtype.kind in "iubmM":
        return array
    cells = [] if array.dtype.kind == "f" else array.tolist()
    as_numbers = array if array.dtype.kind == "f" else _examine_objects(cells).numbers
    if as_numbers is not None:
        return _exact(values, as_numbers) if exceeds_float(as_numbers) else as_numbers
    if all(_is_duration(cell) or type(cell).__name__ in _BLANK_TYPES for cell in cells):
        return np.array([cell if _is_duration(cell) else None for cell in cells], "timedelta64[us]")
    return to_dates(cells).instants if _are_dates(cells) else array.astype(object)


def _exact(values: Any, rounded: NDArray[Any]) -> NDArray[Any]:
    """Return the whole numbers that were rounded on their way to float64, or `rounded` if the column has others."""
    method = next((name for name in ("to_pylist", "to_list", "tolist") if hasattr(values, name)), None)
    cells = list(values) if method is None else getattr(values, method)()
    present = [cell for cell, number in zip(cells, rounded, strict=True) if not np.isnan(number)]
    if np.isinf(rounded).any() or any(cell != int(cell) for cell in present):
        return rounded
    if all(isinstance(cell, float | np.floating) for cell in present):
        return rounded
    return whole_numbers([None if np.isnan(number) else int(cell) for cell, number in zip(cells, rounded, strict=True)])


def _are_dates(cells: list[Any]) -> bool:
    return all(cell is None or _is_date(cell) or (isinstance(cell, float) and math.isnan(cell)) for cell in cells)


def utc_offsets(values: Any) -> Offsets | None:
    """Return local time less UTC in each row, if the column holds dates with a zone."""
    dtype = values.type if _is_arrow(values) else getattr(values, "dtype", None)
    dtype = getattr(dtype, "pyarrow_dtype", dtype)
    if (zone := getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)) is not None:
        import pandas as pd

        utc = pd.DatetimeIndex(to_raw(values))
        return np.asarray(utc.tz_localize("UTC").tz_convert(zone).tz_localize(None) - utc)
    array = _to_array(values)
    return to_dates(array).offsets if array.dtype == object and _are_dates(array.tolist()) else None
