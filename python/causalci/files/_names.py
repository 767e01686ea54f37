"""Telling column names from what resembles them: units, years and prose."""

import re
import unicodedata
from collections.abc import Sequence

from causalci.files._rows import split_row

_BRACKETED = re.compile(r"[(\[].*[)\]]|[-%1]?")
_SYMBOL = (
    r"(?:[kMGhdcm\u00b5\u03bcunp]?(?:g|m|s|[lL]|mol|M|Pa|Hz|J|Wh?|V|A|N|K|S|B|T|bar|cal|eV|Gy|Sv|ohm|\u03a9)"
    r"|(?:deg|\u00b0|\u00ba) ?[CFK]?|%|\u2030|[CFUdhty$\u20ac\u00a3]|pp[mbt]|mmHg|bpm|rpm|psi|atm|dB|IU|rad|ha|ft|in|mi"
    r"|lbs?|oz|mph|kph|USD|EUR|GBP|CHF|JPY|(?i:sec|second|min|minute|hr|hour|day|week|month|yr|year|degree|percent"
    r"|meter|metre|gram|kilogram|liter|litre|volt|watt|tonne|dollar|euro|celsius|kelvin|unitless)s?)"
    r"(?:\^?-?[123]|[\u207b\u00b9\u00b2\u00b3]+)?"
)
_UNIT = re.compile(rf"(?:1/)?{_SYMBOL}(?:[ /*.\u00b7]{_SYMBOL}){{0,4}}")
_COULD_BE_A_NAME = re.compile(r"[A-Za-z]\d?|(?i:day|week|month|year|hour|minute)")
_PROSE = re.compile(
    r"(?i:an|and|at|by|for|from|in|is|my|of|on|our|the|this|to|with|data|dataset|file|results?|table|output"
    r"|made|created|generated|saved|exported|simulated|written)|.*[:.!]|[\W\d]+"
)


def clean_name(name: str) -> str:
    """Return the name as it would be typed: composed accents, single spaces and nothing invisible."""
    name = " ".join(name.split())
    if not name.isprintable():
        name = "".join(c for c in name if unicodedata.category(c) not in ("Cc", "Cf"))
    return unicodedata.normalize("NFC", name).strip()


def are_bracketed(cells: Sequence[str]) -> bool:
    """Whether the cells are set off as units, whatever they say."""
    return all(map(_BRACKETED.fullmatch, cells))


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text) is not None


def share_of_units(cells: Sequence[str]) -> float:
    """Return the share of the cells that can only be units, as "kg" but not "m"; or 0 if any cell is no unit."""
    filled = [cell for cell in cells if cell not in ("", "-", "1")]
    if not filled or not all(_BRACKETED.fullmatch(cell) or _UNIT.fullmatch(cell) for cell in filled):
        return 0.0
    return sum(not _COULD_BE_A_NAME.fullmatch(cell) for cell in filled) / len(filled)


def is_year(cell: str) -> bool:
    return len(cell) == 4 and cell.isascii() and cell.isdecimal() and "1800" <= cell <= "2100"


def split_comment(comment: str, separator: str, widths: range) -> list[str] | None:
    """Return the names in a comment, if it has one for each column. numpy.savetxt writes them with any separator."""
    comment = comment.strip().lstrip("#").strip(" ")
    for mark in (separator, ",", ";", "\t", " "):
        names = split_row(comment, mark)
        while names and not names[-1] and len(names) > widths[-1]:
            names.pop()
        if mark == " " and len(names) > 1 and all(name.endswith((",", ";")) for name in names[:-1]):
            continue
        if len(names) in widths and (mark == separator or not any(map(_PROSE.fullmatch, names))):
            return names
    return None
