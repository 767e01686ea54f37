"""Labels that are spelled like a missing value, as NA is for North America and Namibia."""

import re
from typing import Any

from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.data._source import Source

_ABBREVIATION = re.compile(r"(?!YES$)[A-Z]{2,5}")


def label_advice(source: Source, label: Label) -> Message:
    """Return the sentence to add to an error about a column's missing labels. It is empty if they are blank."""
    text = source.missing_text(label)
    return Message(f". The file has {text!r} there; ", _how_to_keep(text)) if text else Message()


def lost_label(source: Source, label: Label, values: NDArray[Any] | list[Any]) -> list[Diagnostic]:
    """Point out an NA that was taken for missing among other abbreviations."""
    if source.missing_text(label) != "NA":
        return []
    if not all(_ABBREVIATION.fullmatch(str(value)) for value in set(values) - {None}):
        return []
    message = Message(f"column {label!r} has 'NA' among other abbreviations, and it counts as missing; ")
    return [data_note("possible_label", Message(message, _how_to_keep("NA")), label)]


def _how_to_keep(text: str) -> Message:
    return Message("if it is a label, pass ", Option("not_missing", text, f"read_table(not_missing=[{text!r}])"))
