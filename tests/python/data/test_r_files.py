"""R's data frames, in bytes that are written out here so that no R is needed."""

import io
import struct

import numpy as np
import pandas as pd
import pytest

import causalci as cc

NULL, NA = struct.pack(">i", 254), -(2**31)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def string(text):
    return integers(9, -1) if text is None else integers(0x40009, len(text)) + text.encode()


def pairlist(members):
    return b"".join(integers(0x402, 1) + string(name) + value for name, value in members.items()) + NULL


def vector(kind, count, body, attributes):
    attributes = {name.rstrip("_").replace("_", ".", name == "row_names"): v for name, v in attributes.items()}
    flags = kind + 0x200 * bool(attributes) + 0x100 * ("class" in attributes)
    return integers(flags, count) + body + (pairlist(attributes) if attributes else b"")


def text(*values):
    return vector(16, len(values), b"".join(map(string, values)), {})


def whole(*values, **attributes):
    return vector(13, len(values), integers(*values), attributes)


def real(*values, **attributes):
    return vector(14, len(values), np.array(values, ">f8").tobytes(), attributes)


def listed(*members, **attributes):
    return vector(19, len(members), b"".join(members), attributes)


def frame(z, name="z", rows=None):
    described = {"names": text("x", name), "class_": text("data.frame"), "row_names": rows or whole(NA, -3)}
    return listed(real(1.5, 2.5, 4), z, **described)


def read(stored, start=b"X\n", **options):
    return cc.read_table(io.BytesIO(start + integers(2, 0x40300, 0x20300) + stored), **options)


@pytest.mark.parametrize(
    "z",
    [
        real(10, 20, 30, tsp=real(2, 4, 1), class_=text("ts")),
        real(10, 20, 30, dim=whole(3, 1), center=real(0)),
        real(10, 20, 30, names=text("c", "a", "b")),
        whole(10, 20, 30, dim=whole(3), dimnames=listed(text("c", "a", "b")), class_=text("table")),
    ],
    ids=["ts", "scale", "named", "table"],
)
def test_columns_go_by_position(z):
    assert read(frame(z, rows=whole(3, 2, 1))).to_dict("list") == {"x": [1.5, 2.5, 4], "z": [10, 20, 30]}


def test_a_matrix_or_a_frame_is_several_columns():
    matrix = real(1, 2, 7, 4, 5, 9, dim=whole(3, 2), dimnames=listed(NULL, text("a", "b")))
    assert read(frame(matrix)).to_dict("list") == {"x": [1.5, 2.5, 4], "z.a": [1, 2, 7], "z.b": [4, 5, 9]}
    assert list(read(frame(frame(real(1, 2, 7))))) == ["x", "z.x", "z.z"]


def test_a_repeated_name_is_refused():
    with pytest.raises(cc.DataError, match="'x' appears 2 times"):
        read(frame(real(9, 8, 7), name="x"))


def test_na_as_a_level():
    factor = whole(2, 1, NA, levels=text("a", None), class_=text("factor"))
    assert read(frame(factor), keep=["z"])["z"].fillna("missing").tolist() == ["<NA>", "a", "missing"]


def test_value_labels():
    labelled = real(-1, 2, 3, labels=real(-1, names=text("No answer")), class_=text("haven_labelled", "double"))
    with pytest.warns(cc.DataWarning, match="'z' has value labels, such as 'No answer' for -1"):
        read(frame(labelled))


def test_dates():
    fields = {"sec": 1, "min": 2, "hour": 3, "mday": 31, "mon": 6, "year": 124, "isdst": 1}
    clock = listed(
        *(whole(value, value, NA) for value in fields.values()),
        names=text(*fields),
        class_=text("POSIXlt", "POSIXt"),
        tzone=text("Europe/Paris", "CET", "CEST"),
    )
    for z, first in [
        (clock, "2024-07-31 01:02:01"),
        (real(2932896, 0, np.inf, class_=text("Date")), "9999-12-31"),
        (real(2024 + 1 / 12, 2025, np.nan, class_=text("yearmon")), "2024-02-01"),
    ]:
        found = read(frame(z), keep=["z"])["z"]
        assert (found[0], found.count()) == (pd.Timestamp(first), 2)


def test_a_column_of_lists_is_set_aside():
    with pytest.warns(cc.DataWarning, match="'z' holds values of type list"):
        assert list(read(frame(listed(real(1), real(2, 3), NULL)))) == ["x"]


@pytest.mark.parametrize(
    "other",
    [integers(0x403, 253) + NULL + NULL, integers(252), integers(250), integers(24, 3) + b"abc"],
    ids=["function", "unbound value", "base namespace", "raw"],
)
def test_other_objects_in_the_file_do_not_matter(other):
    stored = pairlist({"before": other, "trial": frame(real(1, 2, 7)), "after": listed(other)})
    assert read(stored, b"RDX2\nX\n")["z"].tolist() == [1, 2, 7]
