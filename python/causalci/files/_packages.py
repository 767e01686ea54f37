"""The files of Stata, SPSS and SAS."""

import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._types import FloatArray
from causalci.data._dates import instants_after
from causalci.data._frames import open_memory
from causalci.data._source import Column
from causalci.files._formats import Format
from causalci.files._libraries import library, reading
from causalci.files._limits import check_shape
from causalci.files._options import ReadOptions
from causalci.files._stored import StoredTable

_PACKAGES = {  # Whose format it is, and the function of pyreadstat that reads it.
    "dta": ("Stata", "read_dta"),
    "sav": ("SPSS", "read_sav"),
    "por": ("SPSS", "read_por"),
    "sas7bdat": ("SAS", "read_sas7bdat"),
    "xpt": ("SAS", "read_xport"),
}
_ORIGINS = {"Stata": "1960-01-01", "SPSS": "1582-10-14", "SAS": "1960-01-01"}
# Only its display format makes a number a date, and pyreadstat knows only the commonest. These give what it counts.
# A year (%ty) stays a number, as in any other file.
_DATE_FORMATS = {
    "Stata": {
        "day": r"%-?t?d.*",
        "millisecond": r"%-?tc.*",
        "week": r"%-?tw.*",
        "month": r"%-?tm.*",
        "quarter": r"%-?tq.*",
        "half": r"%-?th.*",
        "business day": r"%-?tb.*",
    },
    "SPSS": {"second": r"([AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR)[\d.]*"},
    "SAS": {
        "second": r"(DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]*"
        r"|[A-Z]{3}DFDT)[\d.]*",
        "day": r"(DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|MINGUO|NENGO|H(EB)?DATE"
        r"|(DDMMYY|MMDDYY|MMYY|YYMM|YYMMDD|YYQR?)[BCDNPS]?|(WEEK|WORD)DAT[EX]|WEEKDAY|(YY)?WEEK[UVW]|PDJUL[GI]"
        r"|(B|E|IS)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX))[\d.]*",
    },
}
_SECONDS = {"millisecond": 0.001, "second": 1, "day": 86_400}
_MONTHS = {"month": 1, "quarter": 3, "half": 6}


def open_package(content: bytes, found: Format, options: ReadOptions) -> StoredTable:
    """Return the table, with the package's own missing values as NaN."""
    package, function = _PACKAGES[found]
    encoded = () if found == "por" else ("encoding",)
    options.allow_only(f"a file of {package}", "missing_values", *encoded)
    read = getattr(library("pyreadstat", package), function)
    settings = {name: getattr(options, name) for name in encoded}
    with reading(package), tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"  # Older versions take only a path, and the content may have been packed.
        path.write_bytes(content)
        _, described = read(str(path), metadataonly=True, **settings)
        check_shape(described.number_rows or 0, described.number_columns)
        # pyreadstat takes the seconds of SAS's DTDATE for days.
        misread = any(str(shown).startswith("DTDATE") for shown in described.original_variable_types.values())
        frame, described = read(str(path), disable_datetime_conversion=misread, **settings)
    units = _date_units(described.original_variable_types, package)
    for name, unit in units.items():
        if frame[name].dtype.kind in "fiu" and unit != "business day":
            frame[name] = _to_dates(frame[name].to_numpy(np.float64), unit, _ORIGINS[package])
    source = open_memory(frame)

    def column(k: int) -> Column:
        # Their calendar is in another file. The numbers still sort the rows.
        return Column(holds="dates") if units.get(source.labels[k]) == "business day" else source.column(k)

    return StoredTable(
        replace(source, column=column, matrix=None, row_names={}),
        described.variable_value_labels,
        {name for name, kind in described.readstat_variable_types.items() if kind == "float"},
    )


def _date_units(formats: Mapping[Any, str | None], package: str) -> dict[Any, str]:
    """Return what each column of dates counts."""
    return {
        name: unit
        for unit, pattern in _DATE_FORMATS[package].items()
        for name, shown in formats.items()
        if shown and re.fullmatch(pattern, shown, re.IGNORECASE)
    }


def _to_dates(counts: FloatArray, unit: str, origin: str) -> NDArray[np.datetime64]:
    """A period becomes its first day. Each of Stata's years has 52 weeks, of which the last is long."""
    if unit in _SECONDS:
        return instants_after(origin, seconds=counts * _SECONDS[unit])
    if unit in _MONTHS:
        return instants_after(origin, months=counts * _MONTHS[unit])
    years, weeks = np.divmod(counts, 52)
    return instants_after(origin, months=12 * years, seconds=7 * weeks * _SECONDS["day"])
