"""Numbers, sets and tables as text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from causalci.common._printable import printable

# A spreadsheet that splits at semicolons or tabs does not see our quotes, so a cell may start after either.
_LATER_FORMULA = re.compile(r'[;\t](?=[ "]*[=+@-])')


def level(alpha: float) -> str:
    """Return the confidence level, such as "95%"."""
    return f"{100 * (1 - alpha):.12g}%"


def listing(labels: Iterable[object], joint: str = "and") -> str:
    """Return "a, b and c", in full."""
    *others, last = list(map(str, labels)) or [""]
    return f"{', '.join(others)} {joint} {last}" if others else last


def interval_text(low: float, high: float) -> str:
    """Return "[low, high]", with enough digits to tell the ends apart."""
    digits = 4
    while digits < 17 and 0 < high - low < max(abs(low), abs(high)) * 10.0 ** (2 - digits):
        digits += 1
    return f"[{low + 0.0:.{digits}g}, {high + 0.0:.{digits}g}]"


def text_table(columns: Mapping[str, Sequence[Any]]) -> str:
    """Return aligned columns under their headings."""
    cells = [[printable(heading), *map(cell_text, values)] for heading, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    rows = zip(*cells, strict=True)
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def csv_table(columns: Mapping[str, Sequence[Any]]) -> str:
    """Return CSV in which no text starts the way a spreadsheet formula does, or breaks out of its cell."""
    return "".join(map(_csv_line, [list(columns), *zip(*columns.values(), strict=True)]))


def _csv_line(row: Sequence[object]) -> str:
    # Before Python 3.13, the writer quotes a carriage return only if its own line end has one.
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\r\n").writerow(map(_inert, row))
    return stream.getvalue().removesuffix("\r\n") + "\n"


def _inert(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value, keep="\t\r\n")  # CSV has its own way to hold these.
    text = _LATER_FORMULA.sub(r"\g<0>'", text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def cell_text(value: object) -> str:
    """Return a value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.4g}"
    return "" if value is None else printable(str(value))
