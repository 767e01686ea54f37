"""R's data frames, from .rds and .RData files.

rdata parses the file and converts bare vectors. Its own data frames align columns by name and by time, and fail whole
on any object or attribute that it does not know. So the columns are taken here by position, with only the attributes
that bear on their values.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from causalci.common._errors import DataError
from causalci.common._types import FloatArray
from causalci.data._dates import instants_after
from causalci.data._frames import open_memory
from causalci.data._mentions import reader_call
from causalci.data._source import excerpt
from causalci.files._libraries import library, reading
from causalci.files._limits import check_shape
from causalci.files._options import ReadOptions, find_sheet
from causalci.files._r_parser import parse_r
from causalci.files._stored import StoredTable

_VECTORS = ("LGL", "INT", "REAL", "CPLX", "STR")


class _Object:
    """A parsed object, of which only what is asked for is converted."""

    def __init__(self, parsed: Any, converter: Any) -> None:
        self._parsed, self._converter = parsed.referenced_object or parsed, converter
        self.type: str = self._parsed.info.type.name
        self.attributes = dict(_Object(parsed.attributes, converter).items()) if self._has_attributes() else {}

    def _has_attributes(self) -> bool:
        return self._parsed.attributes is not None and self.type in (*_VECTORS, "VEC")

    def values(self) -> NDArray[Any]:
        """Return a vector's values, which are masked where an integer or a truth value is NA."""
        bare = replace(self._parsed, attributes=None)
        return self._converter.convert(bare) if self.type in _VECTORS else np.array([])

    def get(self, attribute: str) -> list[Any]:
        """Return an attribute's values, or none."""
        return list(self.attributes[attribute].values().tolist()) if attribute in self.attributes else []

    def items(self) -> Iterator[tuple[str, "_Object"]]:
        """Yield the members of a list or a pairlist. One with no name has its position, from 1."""
        if self.type == "VEC":
            names = self.get("names")
            for k, member in enumerate(self._parsed.value):
                yield str(names[k] if names else k + 1), _Object(member, self._converter)
        link = self._parsed
        while link.info.type.name == "LIST":
            name = "" if link.tag is None else self._converter.convert(link.tag)
            member, link = link.value
            yield str(name), _Object(member, self._converter)

    def is_frame(self) -> bool:
        return self.type == "VEC" and "data.frame" in self.get("class")


def open_r(content: bytes, options: ReadOptions) -> StoredTable:
    """Return the one data frame, or the one that `sheet` names."""
    options.allow_only("a file of R", "missing_values", "sheet", "encoding")
    rdata = library("rdata", "R")
    with reading("R"):
        parsed = parse_r(content)
        converter = rdata.conversion.SimpleConverter({}, default_encoding=options.encoding or parsed.extra.encoding)
        stored = _Object(parsed.object, converter)
        frames = {"data": stored} if stored.is_frame() else {k: v for k, v in stored.items() if v.is_frame()}
        return _to_table(_choose(frames, options.sheet))


def _choose(frames: dict[str, _Object], wanted: str | int | None) -> _Object:
    if not frames:
        raise DataError("the R file holds no data frame; convert the table with as.data.frame(), and save it again")
    names = list(frames)
    if wanted is None and len(frames) > 1:
        raise DataError(
            f"the R file holds {len(frames)} data frames ({', '.join(map(excerpt, names))}); choose one, as in ",
            reader_call(sheet=names[0]),
        )
    return frames[names[find_sheet(wanted or 1, names, "data frames")]]


def _to_table(frame: _Object) -> StoredTable:
    names = frame.attributes["row.names"].values()
    is_count = len(names) == 2 and np.ma.is_masked(names[0])  # R stores 1, ..., n as (NA, -n).
    index = pd.RangeIndex(1, abs(int(names[1])) + 1) if is_count else pd.Index(names)
    check_shape(len(index), len(frame.get("names")))
    columns = [column for name, member in frame.items() for column in _columns(name, member, len(index))]
    check_shape(len(index), len(columns))
    table = pd.DataFrame({k: values for k, (_, values, _) in enumerate(columns)}, index=index, copy=False)
    table.columns = pd.Index([name for name, _, _ in columns])
    return StoredTable(open_memory(table), {name: meanings for name, _, meanings in columns if meanings})


def _columns(name: str, member: _Object, rows: int) -> Iterator[tuple[str, Any, dict[Any, str]]]:
    """Yield a name, the values and their labels. A matrix or a frame gives several, named as write.csv names them."""
    if member.is_frame():
        for inner_name, inner in member.items():
            yield from _columns(f"{name}.{inner_name}", inner, rows)
        return
    values = _convert(member, rows)
    labels = member.attributes.get("labels") or member.attributes.get("value.labels")  # Of haven, and of foreign.
    meanings = dict(zip(_plain(labels.values()).tolist(), labels.get("names"), strict=False)) if labels else {}
    if len(values) == rows:
        yield name, values, meanings
    elif member.get("dim")[:1] == [rows]:
        dimensions = member.attributes.get("dimnames")
        parts = [part.values().tolist() for _, part in dimensions.items()] if dimensions else []
        for k in range(len(values) // rows):
            suffix = parts[1][k] if len(parts) == 2 and parts[1] else k + 1
            yield f"{name}.{suffix}", values[k * rows : (k + 1) * rows], meanings
    else:
        raise DataError(f"column {name!r} has {len(values)} values, but the data frame has {rows} rows")


def _convert(column: _Object, rows: int) -> Any:
    classes = set(column.get("class"))
    if "POSIXlt" in classes:
        return _clock_times(column)
    if column.type not in _VECTORS:
        return np.fromiter(([] for _ in range(rows)), object, rows)  # It is set aside, as a column of lists.
    if "integer64" in classes:  # The bit64 package keeps the bits of an int64 in a double. The least int64 is NA.
        integers = np.asarray(column.values(), np.float64).view(np.int64)
        return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
    values = _plain(column.values())
    if values.dtype != np.float64:
        return values
    if "factor" in classes:  # addNA makes NA a level like any other.
        levels = np.array([None, *("<NA>" if level is None else level for level in column.get("levels"))], object)
        return pd.Categorical(levels[np.nan_to_num(values).astype(np.intp)])
    if "Date" in classes:
        return instants_after("1970-01-01", seconds=86_400 * values)
    if classes & {"yearmon", "yearqtr"}:  # The zoo package counts years.
        return instants_after("1970-01-01", months=np.rint(12 * (values - 1970)))
    if "POSIXct" in classes:
        return pd.DatetimeIndex(instants_after("1970-01-01", seconds=values), tz="UTC").tz_convert(_zone(column)).array
    if "haven_labelled_spss" not in classes:
        return values
    low, high = column.get("na_range") or (np.nan, np.nan)  # The haven package keeps SPSS's codes for missing values.
    return np.where(np.isin(values, column.get("na_values")) | ((low <= values) & (values <= high)), np.nan, values)


def _plain(values: NDArray[Any]) -> NDArray[Any]:
    """Return real numbers as float64, with NaN for NA, and text as objects."""
    if values.dtype.kind in "fiub":
        return np.asarray(np.ma.filled(values.astype(np.float64, copy=False), np.nan))
    return values if values.dtype.kind == "c" else values.astype(object)


def _zone(column: _Object) -> str:
    """R also takes names that the time zone database lacks."""
    zone = next(iter(column.get("tzone")), "") or "UTC"
    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError):
        return "UTC"
    return str(zone)


def _clock_times(column: _Object) -> Any:
    """A POSIXlt is a list of the fields of the local time."""
    part: dict[str, FloatArray] = {name: _plain(field.values()) for name, field in column.items()}
    seconds = 86_400 * (part["mday"] - 1) + 3600 * part["hour"] + 60 * part["min"] + part["sec"]
    local = pd.DatetimeIndex(instants_after("1900-01-01", months=12 * part["year"] + part["mon"], seconds=seconds))
    is_summer = np.broadcast_to(part["isdst"] > 0, len(local))
    return local.tz_localize(_zone(column), ambiguous=is_summer, nonexistent="shift_forward").array
