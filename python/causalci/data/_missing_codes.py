"""Values that pass for measurements, but are probably a survey's or a logger's codes for missing ones."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._message import Message, Option
from causalci.common._types import FloatArray, Label

_FEWEST_OTHERS = 5  # Cells that hold no code.
_FEWEST_REPEATS = 3  # Of a code that is also an ordinary small number.
_FEWEST_AT_AN_EDGE = 8  # Of a code that adjoins the real values.

_NINES = [10**digits - 1 for digits in range(2, 11)]
_USUAL = (*_NINES, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 999.25)
_USUAL += (97, 98, 88, 77, 997, 998, 888, 777, 9997, 9998, 8888, 7777)
_USUAL_CODES = frozenset({-9, -32768, *_USUAL, *(-code for code in _USUAL)})
_RUNS = [nines - less for nines in _NINES for less in range(10)]  # As in 96 to 99.
_REPDIGITS = [nines // 9 * digit for nines in _NINES for digit in range(5, 9)]
_TYPE_ENDS = [2**bits - less for bits in (7, 15, 31, 63) for less in (0, 1)] + [2**bits - 1 for bits in (8, 16, 32, 64)]
_FILL_VALUES = (3.402823e38, 3.4028235e38, 9.96921e36, 1e20, 1e30)  # The largest float32; netCDF's; climate models'.
_FAR_CODES = _USUAL_CODES | {
    sign * float(code) for code in (*_RUNS, *_REPDIGITS, *_TYPE_ENDS, *_FILL_VALUES) for sign in (1, -1)
}
_NEGATIVE_CODES = frozenset(range(-9, 0)) | {code for code in _FAR_CODES if code < 0}
_EXTREMES = _FAR_CODES | {float(np.float32(code)) for code in _FAR_CODES}
_ONE_DIGIT_CODES = frozenset({7, 8, 9})


def could_have_codes(column: FloatArray, low: float, high: float) -> bool:
    """Whether a column with these extremes deserves a look."""
    if low in (0, 1) and high in (8, 9):
        return not {6, 7} <= set(column[:100].tolist())
    return low in _EXTREMES or high in _EXTREMES or low in _NEGATIVE_CODES


def missing_codes(column: FloatArray, label: Label, place: Callable[[int], str]) -> list[Diagnostic]:
    """Point out the codes at either end of the column."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    first, end = _real_values(values, counts)
    if end - first == len(values):
        return []
    found = np.concatenate([values[:first], values[end:]])
    rows = np.flatnonzero(np.isin(column, found))
    codes = [_as_shown(value) for value in found.tolist()]
    message = Message(
        f"column {label!r} has {len(rows)} cell(s) of {', '.join(map(str, codes))}, the first in ",
        f"{place(int(rows[0]))}, while its other values lie between {values[first]:.3g} and {values[end - 1]:.3g}; ",
        "if that is a code for a missing value" if len(codes) == 1 else "if those are codes for missing values",
        ", pass ",
        Option("missing_values", {label: codes}, text=f"read_table(missing_values={ {label: codes} })"),
    )
    return [data_note("possible_missing_code", message, label)]


def _as_typed(value: float) -> float:
    """Undo the rounding to 32 bits, which turns -99.9 into -99.90000153."""
    return value if value in _FAR_CODES else float(f"{value:.7g}")


def _as_shown(value: float) -> float:
    """Return the shortest number that `missing_values` matches to this one."""
    if value.is_integer():
        return int(value) if abs(value) < 1e15 else value
    return _as_typed(value) if float(np.float32(_as_typed(value))) == value else value


def _real_values(values: FloatArray, counts: NDArray[np.intp]) -> tuple[int, int]:
    """Return the range of the sorted, distinct values that are no codes."""
    below = next((k for k, v in enumerate(values) if v >= 0 or _as_typed(v) not in _NEGATIVE_CODES), len(values))
    above = next((k for k, v in enumerate(values[::-1]) if v < 0 or _as_typed(v) not in _FAR_CODES), len(values))
    # Real values may be 77 or -9 too, so the codes start at the innermost gap. Each end is judged without the other's.
    ends = range(max(len(values) - above, below + 1), len(values))
    end = next((k for k in ends if _are_far(values[k:], values[below:k], counts[below:k])), len(values))
    end -= _one_digit_codes(values[below:end], counts[below:end])
    if below and _are_negative_codes(values[:end], counts[:end], below):
        return below, end
    starts = range(min(below, end - 1), 0, -1)
    return next((k for k in starts if _are_far(values[:k][::-1], values[k:end], counts[k:end])), 0), end


def _are_far(codes: FloatArray, others: FloatArray, counts: NDArray[np.intp]) -> bool:
    """Whether the codes, of which the nearest comes first, lie far from the other values."""
    nearest, low, high = _as_typed(codes[0]), float(others[0]), float(others[-1])
    if nearest not in _FAR_CODES or counts.sum() < _FEWEST_OTHERS:
        return False
    gap, spread = max(low - nearest, nearest - high), high - low
    if nearest in _USUAL_CODES and gap > 2 * spread:
        return True
    if nearest <= -99 and low >= 0:
        return True
    if len(codes) > 1 and abs(codes[-1]) in _NINES and len(others) >= 10:  # Chance seldom makes a run.
        return gap > spread / 4
    return spread > 0 and gap > 2 * spread and abs(nearest) > 2 * max(-low, high)


def _one_digit_codes(values: FloatArray, counts: NDArray[np.intp]) -> int:
    """Return how many of the last values are codes such as 8 and 9, above the whole of a scale such as 1 to 5."""
    count = sum(value in _ONE_DIGIT_CODES for value in values[-3:].tolist())
    scale = values[: len(values) - count]
    if not count or len(scale) < 2 or scale[0] not in (0, 1) or (np.diff(scale) != 1).any() or values[-1] > 9:
        return 0
    # A count thins out towards its largest values. A scale ends with its last point well filled.
    is_apart = values[-count] - scale[-1] > 2 and counts[len(scale) - 1] >= _FEWEST_AT_AN_EDGE
    return count if is_apart and counts[-count:].sum() >= _FEWEST_REPEATS else 0


def _are_negative_codes(values: FloatArray, counts: NDArray[np.intp], count: int) -> bool:
    """Whether the first `count` values, which could all be codes, are no lower tail and no half of a scale."""
    codes, others = values[:count], values[count:]
    if len(others) < 2 or others[0] < 0 or counts[count:].sum() < _FEWEST_OTHERS:
        return False
    if np.array_equal(-codes[::-1], others[others > 0]):  # As in -2, -1, 1, 2.
        return False
    is_long = others[-1] >= max(5, -3 * codes[0])
    if 2 * np.count_nonzero(others % 1) > len(others):  # Whole numbers stand out among fractions.
        return bool(counts[:count].sum() >= _FEWEST_REPEATS)
    if np.diff(others).min() > 1 and not is_long:  # As in -5, 0, 5, 10.
        return False
    gaps = np.diff(values[: count + 1]) - 1
    widest = int(gaps.argmax())
    # Were the codes real, each value in a gap would have about as many cells as one beyond it.
    beyond, within = counts[: widest + 1].max(), counts[widest + 1 :].max()
    if gaps[widest] * beyond >= _FEWEST_AT_AN_EDGE and (is_long or within >= _FEWEST_AT_AN_EDGE):
        return bool(beyond >= _FEWEST_REPEATS or gaps[widest] > (others[-1] - others[0]) / 2)
    # A tail thins out steadily, and does not end at a cliff.
    is_level = count > 1 and counts[0] >= counts[1:count].max() * 0.8 and 4 * counts[:count].sum() < counts.sum()
    return bool(is_long and counts[0] >= _FEWEST_AT_AN_EDGE and (is_level or 2 * counts[0] >= counts[count]))
