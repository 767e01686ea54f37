"""Numbers in a file that pass for measurements, but are probably something else."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._message import Message
from causalci.common._types import FloatArray, Label
from causalci.data._mentions import EXCLUDE
from causalci.data._missing_codes import could_have_codes, missing_codes

_FEWEST_ROWS = 10  # Shorter columns show such patterns by chance.
_DATE_NAMES = ("date", "datum", "day", "fecha", "time")
_YEAR = re.compile("year|yr|jahr|ann[e\u00e9]e|a\u00f1o", re.IGNORECASE)
_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?id|id[\W_].*|(case|subj(ect)?|patient|person|user|row|p|s|hh)id)|.*[a-z]I[dD]")
_PERHAPS_IDENTIFIER = re.compile(
    r"(subj(ect)?|participant|patient|respondent|person|case|record|row|obs(ervation)?|sample|serial|seqn?|index|key)"
    r"([\W_]?(no|nr|num|number))?\.?|no\.?|nr\.?|#",
    re.IGNORECASE,
)
_MOST_SCALE_POINTS = 7  # A "PID" with so few values is party identification.


def suspect_numbers(
    values: FloatArray, labels: Sequence[Label], place: Callable[[int], str], *, by_name: bool
) -> list[Diagnostic]:
    """Point out codes for missing values; and identifiers and dates, unless the columns were asked for by name."""
    if not values.size:
        return []
    notes = []
    lows, highs = np.fmin.reduce(values, axis=0).tolist(), np.fmax.reduce(values, axis=0).tolist()
    for k, (label, low, high) in enumerate(zip(labels, lows, highs, strict=True)):
        if not by_name and (note := _unlikely_variable(values[:, k], label, low, high)):
            notes.append(note)
        elif could_have_codes(values[:, k], low, high):
            notes += missing_codes(values[:, k], label, place)
    return notes


def _unlikely_variable(column: FloatArray, label: Label, low: float, high: float) -> Diagnostic | None:
    whole = len(column) >= _FEWEST_ROWS and low % 1 == 0 and high % 1 == 0 and low < high
    if low > 15_000 and high < 75_000 and str(label).lower().startswith(_DATE_NAMES):  # Days since 1900.
        code, kind = "dates_as_numbers", "seems to hold dates as numbers"
    elif whole and high - low == len(column) - 1 and not _YEAR.match(str(label)) and _is_a_run(column, low):
        code, kind = "identifier_column", "only counts the rows"
    elif whole and _is_named_identifier(column, str(label)):
        code, kind = "identifier_column", "seems to be an identifier"
    else:
        return None
    advice = "if it is not a variable, leave it out with "
    return data_note(code, Message(f"column {label!r} {kind}; {advice}", EXCLUDE), label)


def _is_a_run(column: FloatArray, low: float) -> bool:
    """Whether the column holds low, low + 1, ... in any order."""
    return np.array_equal(np.sort(column), low + np.arange(len(column)))


def _is_named_identifier(column: FloatArray, name: str) -> bool:
    certain = _IDENTIFIER.fullmatch(name) is not None
    if not (certain or _PERHAPS_IDENTIFIER.fullmatch(name)) or (np.floor(column) < column).any():
        return False
    distinct = len(np.unique(column))
    return distinct == len(column) or (certain and distinct > _MOST_SCALE_POINTS)
