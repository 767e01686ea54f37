"""Column labels: their normal form, and finding one among the others."""

from collections.abc import Iterable, Sequence

import numpy as np

from causalci.common._checks import suggest
from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._mentions import subject


def to_label(value: object) -> Label:
    """Return a label that JSON can hold: an integer stays one, and anything else becomes its text."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    return str(_without_numpy(value) if isinstance(value, tuple) else value)


def _without_numpy(value: object) -> object:
    """A MultiIndex gives ("a", 1) with Python's numbers or with NumPy's, which print as np.int64(1)."""
    if type(value) is tuple:
        return tuple(map(_without_numpy, value))
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def to_labels(values: object) -> tuple[Label, ...]:
    """Return the labels in a collection; a lone label counts as a collection of one."""
    # The abstract class is slow to test, so the usual one comes first.
    if isinstance(values, str) or not isinstance(values, (tuple, Iterable)):
        return (to_label(values),)
    return tuple(map(to_label, values))


def find_label(label: object, labels: Sequence[Label], role: str) -> int:
    """Return the label's position. `role` says what it was given as: "cause", "adjust_for", ..."""
    wanted = to_label(label)
    if wanted in labels:
        return labels.index(wanted)
    shown = ", ".join(map(repr, labels[:20])) + (", ..." if len(labels) > 20 else "")
    raise DataError(
        subject(role), f" names {wanted!r}, which is not among the columns ({shown}){suggest(wanted, labels)}"
    )
