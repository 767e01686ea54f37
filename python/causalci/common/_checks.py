"""Checks of options, shared by every layer. `name` is the option's keyword, or a `Message` that mentions it."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import TypeGuard

import numpy as np

from causalci.common._errors import OptionError
from causalci.common._message import Message, Option

_ALPHA = Message(Option("alpha"), " (0.05 for 95% confidence)")


def _is_real(value: object) -> TypeGuard[float]:
    # The abstract class is slow to test, so the usual one comes first.
    return isinstance(value, (float, numbers.Real)) and not isinstance(value, bool)


def check_number(name: str | Message, value: object, *, above: float = -math.inf, below: float = math.inf) -> float:
    """Return the value as a finite float strictly between the limits."""
    if _is_real(value) and above < value < below:
        return float(value)
    limits = [f"{word} {limit:g}" for word, limit in (("above", above), ("below", below)) if math.isfinite(limit)]
    raise OptionError(
        _subject(name), f" must be a finite number {' and '.join(limits)}".rstrip(), f", but is {value!r}"
    )


def check_alpha(alpha: object) -> float:
    """Return the error rate as a float."""
    return check_number(_ALPHA, alpha, above=0, below=1)


def check_integer(name: str | Message, value: object, *, least: int = 0, most: int = 2**31 - 1) -> int:
    """Return the value as an int within the limits, which are inclusive."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and least <= value <= most:
        return int(value)
    raise OptionError(_subject(name), f" must be a whole number from {least} to {most}, but is {value!r}")


def check_flag(name: str | Message, value: object) -> bool:
    """Return the value as a bool; a string such as "false" would otherwise count as true."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise OptionError(_subject(name), f" must be True or False, but is {value!r}")


def check_choice(name: str | Message, value: object, choices: Collection[str | None]) -> None:
    """Refuse a value that is not among the choices."""
    if not (isinstance(value, str | None) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise OptionError(_subject(name), f" must be one of {listed}, but is {value!r}{suggest(value, choices)}")


def suggest(value: object, known: Iterable[object]) -> str:
    """Return "; did you mean ...?" for the nearest known value, or nothing if none is near."""
    by_text = {str(item).casefold(): item for item in known}
    nearest = difflib.get_close_matches(str(value).casefold(), by_text, n=1, cutoff=0.5)
    return f"; did you mean {by_text[nearest[0]]!r}?" if nearest else ""


def _subject(name: str | Message) -> str | Option:
    return Option(name) if name.isidentifier() and not isinstance(name, Message) else name
