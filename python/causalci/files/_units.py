"""Measurements that were typed with their unit, as in "866.3 mm" or "USD 12"."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._message import Message
from causalci.common._types import Label
from causalci.data._categories import has_few_levels
from causalci.data._mentions import quoted
from causalci.data._source import excerpt
from causalci.files._names import is_unit
from causalci.files._spelling import NUMBER, UNMARKED, Spelling, read_cell

FIRST_CELLS = 5  # If none of so many is a quantity, the column is text.

_MONEY = r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|(?:US|[ACR])\$|Rs\.?|kr\.?"
_WORD = r"(?:[^\W\d_]|[\u00b0\u2030])+(?:\^?-?[123])?\.?"
_QUANTITY = re.compile(
    rf"(?P<money>{_MONEY})\s?(?P<amount>.*\d)"
    rf"|(?P<number>[^\w\s]{{0,3}}\d(?:[\d.,'\s]*\d)?(?:[eE][+-]?\d+)?)(?P<gap>\s*)"
    rf"(?P<unit>/?{_WORD}(?:[\s/*\u00b7]\d{{0,4}}{_WORD}){{0,3}})"
)
_CALENDAR = re.compile(
    r"[ap]\.?m\.?|(jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec)\.?|.*(uary|ember)|march|april|august|october",
    re.IGNORECASE,
)


class _Quantity(NamedTuple):
    number: Spelling
    unit: str
    is_clear: bool  # Unlike "7B" or "12 Oak Road", it would be a measurement among any others.
    is_spaced: bool


class Quantities(NamedTuple):
    """A column of measurements: the number in each distinct cell and their unit, or why they cannot be read."""

    numbers: dict[str, Spelling]
    unit: str
    fault: str = ""

    def note(self, label: Label) -> Diagnostic:
        message = f"column {label!r} has the unit {excerpt(self.unit)} in every cell, and was read as numbers"
        return data_note("unit_in_cells", message, label)


def could_be_quantity(text: object) -> bool:
    return isinstance(text, str) and len(text) < 60 and _QUANTITY.fullmatch(text.strip()) is not None


def read_quantities(texts: Sequence[str], example: Callable[[str], str]) -> Quantities | None:
    """Return the measurements in a column's filled cells, or None if they are labels. `example` locates a cell."""
    cells = {text: _split(text) for text in dict.fromkeys(texts)}
    found = {text: cell for text, cell in cells.items() if cell is not None}
    if 2 * len(found) <= len(cells):
        return None
    usual = Counter(cell.unit for cell in found.values()).most_common(1)[0][0]
    first_text, first = next(item for item in found.items() if item[1].unit == usual)
    odd = next((text for text, cell in cells.items() if cell is None or cell.unit != first.unit), None)
    clear = sum(cell.is_clear for cell in found.values())
    if odd is None:
        if not (clear or first.is_spaced):
            return None
        return Quantities({text: cell.number for text, cell in found.items()}, first.unit)
    if 2 * clear <= len(cells) or has_few_levels(len(cells), len(texts)):  # Such as "6 months" and "1 year".
        return None
    fault = Message(
        f"holds measurements such as {excerpt(first_text)}, but also {example(odd)}; write them all in one unit, ",
        "and name any codes with ",
        quoted("missing_values"),
    )
    return Quantities({}, first.unit, fault)


def few_labels(cells: NDArray[Any]) -> NDArray[Any] | None:
    """Return cells such as "5 mg" and "10 mg" if they are few enough to be a covariate's levels."""
    return cells if has_few_levels(len(set(cells.tolist()) - {None}), len(cells)) else None


def _split(text: str) -> _Quantity | None:
    parts = _QUANTITY.fullmatch(text.strip()) if len(text) < 60 else None
    if parts is None:
        return None
    number, unit = read_cell(parts["amount"] or parts["number"]), parts["money"] or parts["unit"]
    if not number.kind & NUMBER or _CALENDAR.fullmatch(unit):
        return None
    # 7A may be a class, and 1990s a decade.
    known = bool(parts["money"]) or (is_unit(unit) and (len(unit) > 1 or bool(parts["gap"]) or unit in "mgh"))
    singular = unit.removesuffix("s") if len(unit) > 2 else unit
    return _Quantity(number, number.unit + singular, known or number.kind != UNMARKED, bool(parts["gap"]))
