"""What every result has: its provenance, text, table, notebook display and JSON."""

import functools
import itertools
import json
import sys
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

from causalci import _core
from causalci.common._diagnostic import Diagnostic
from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._printable import printable, printable_lines
from causalci.common._types import Label
from causalci.results import _html as html
from causalci.results._frozen import MUTABLE, freeze
from causalci.results._json import decode, encode
from causalci.results._stored_checks import check_stored
from causalci.results._text import csv_table

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """The base of every result. Two results are equal when their stored forms are.

    Attributes
    ----------
    variables
        The labels of the columns used, in the order that every matrix follows.
    n, dropped_rows
        The rows used, and those that were dropped.
    uninformative_rows
        Of the dropped rows, those that had weight 0 or were alone in a level of a category. `missing="drop"` removed
        the others.
    clusters
        The number of clusters that `cluster` made of the rows, or None if they were taken as independent.
    options, seed, version
        What produced the result. Passing `seed` as `rng` repeats it.
    warnings, diagnostics
        The text of every warning, and a `Diagnostic` for each.
    details
        Further figures, which depend on the method.
    """

    _kinds: ClassVar[dict[str, type["Result"]]] = {}

    variables: tuple[Label, ...]
    n: int
    dropped_rows: int = 0
    clusters: int | None = None
    options: Mapping[str, Any]
    seed: int | None = None
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    version: str = _core.version
    uninformative_rows: int = 0

    def __init_subclass__(cls) -> None:
        Result._kinds.setdefault(cls.__name__, cls)
        if own_repr := vars(cls).get("__repr__"):  # Escaping here lets each result write its names as they are.
            cls.__repr__ = functools.wraps(own_repr)(lambda self: printable(own_repr(self)))  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    @classmethod
    def _assembled(cls, frozen: Mapping[str, Any], others: dict[str, Any]) -> Self:
        """Return what the constructor would, several times sooner. Nothing in `frozen` may need `freeze`."""
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", {**cls._defaults(), **frozen})
        result.__setstate__(others)
        return result

    @classmethod
    @functools.cache
    def _defaults(cls) -> dict[str, Any]:
        return {
            item.name: freeze(item.default if item.default_factory is MISSING else item.default_factory())
            for item in fields(cls)
            if item.default is not MISSING or item.default_factory is not MISSING
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = vars(self)
        for name, value in state.items():
            own[name] = freeze(value) if isinstance(value, MUTABLE) else value
        if self.warnings and not self.diagnostics:  # Stored as text alone.
            own["diagnostics"] = tuple(Diagnostic("unclassified", text, kind="caution") for text in self.warnings)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    @abstractmethod
    def _describe(self) -> list[str]:
        """Return the summary's own paragraphs. One with several lines, such as a table, is not wrapped."""

    @abstractmethod
    def _columns(self) -> dict[str, list[Any]]:
        """Return the tidy table that `to_frame`, `to_csv` and the notebook display show."""

    def _check_stored(self) -> None:  # noqa: B027
        """Raise DataError if fields that were read from JSON disagree with one another."""

    def _restore(self, stored: dict[str, Any]) -> None:  # noqa: B027
        """Take back from the stored form whatever `_derived` put there that is costly to compute."""

    @classmethod
    def _migrated(cls, stored: dict[str, Any]) -> dict[str, Any]:
        """Return the stored form with any keys that an earlier release did not write, and whose defaults won't do."""
        return stored

    def _contradictions(self) -> list[Diagnostic]:
        return [item for item in self.diagnostics if item.kind == "contradiction"]

    def _reasons(self) -> str:
        return ", ".join(dict.fromkeys(item.code.replace("_", " ") for item in self._contradictions()))

    def _objection(self) -> list[str]:
        """Return the paragraph with which the text leads if the data contradict the method."""
        if not self._contradictions():
            return []
        return [
            f"The data contradict this method's assumptions ({self._reasons()}; see the warnings). What follows has "
            "no guarantee, and is no evidence for or against an effect."
        ]

    def _paragraphs(self, *, warnings: bool = True) -> list[str]:
        dropped = [f"{self._dropped_text()} were dropped."] if self.dropped_rows else []
        listed = [Message("Warning: ", item.message) for item in self.diagnostics if warnings]
        return [*self._objection(), *self._describe(), *self._design(), *dropped, *listed]

    def _dropped_text(self) -> str:
        """Return how many rows were dropped, and why."""
        counts = {
            "with missing values": self.dropped_rows - self.uninformative_rows,
            "with weight 0 or alone in a level"
            if "weights" in self.options
            else "alone in a level": self.uninformative_rows,
        }
        return " and ".join(f"{count} row(s) {reason}" for reason, count in counts.items() if count)

    def _design(self) -> list[str]:
        """Return the paragraphs that say how the rows were weighted and clustered, if they were."""
        weighted = [f"The rows were weighted by {self.options['weights']}."] if "weights" in self.options else []
        if self.clusters is None:
            return weighted
        return [
            *weighted,
            f"The rows were clustered by {self.options.get('cluster')}: they may depend on each other within each of "
            f"the {self.clusters} clusters, which are taken to be independent.",
        ]

    def _printable(self, text: str) -> str:
        """Return a paragraph with the control characters of the result's names escaped. All text leaves by this."""
        settings = (value if isinstance(value, tuple) else (value,) for value in self.options.values())
        return printable_lines(text, itertools.chain(self.variables, *settings))

    def summary(self, *, warnings: bool = True, spell: Callable[[Option], str] = str) -> str:
        """Return the result in plain words, with what it assumes.

        Parameters
        ----------
        warnings
            Whether to end with the text of each warning.
        spell
            How to write an option that the text mentions. The command line writes its flag.
        """
        wrapper = textwrap.TextWrapper(100, break_long_words=False, break_on_hyphens=False)
        texts = (self._printable(Message(text).spelled(spell)) for text in self._paragraphs(warnings=warnings))
        return "\n".join(text if "\n" in text else wrapper.fill(text) for text in texts)

    def to_frame(self) -> "pd.DataFrame":
        """Return the result as a tidy pandas table."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_csv(self) -> str:
        """Return `to_frame()` as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
        return csv_table(self._columns())

    def to_html(self, *, spell: Callable[[Option], str] = str) -> str:
        """Return the summary as a web page. `spell` is as for `summary`."""
        return html.page("causalci", self._html(spell))

    def _repr_html_(self) -> str:
        return self._html(str)

    def _html(self, spell: Callable[[Option], str]) -> str:
        return html.plain(self._printable(Message(text).spelled(spell)) for text in self._paragraphs())

    def _derived(self) -> dict[str, Any]:
        """Return the attributes that are computed from the fields and belong in `to_dict`."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result as strict JSON values, keyed by attribute name. `from_dict` reads it back."""
        return {"format": FORMAT, "type": type(self).__name__, **encode(self), **encode(self._derived())}

    def to_json(self) -> str:
        """Return `to_dict()` as JSON text. `from_json` reads it back."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Rebuild a result from `to_dict()`. `Result.from_dict` takes any kind of result."""
        if not isinstance(stored, Mapping) or "format" not in stored:
            raise DataError("this is not a stored causalci result: it has no 'format' key")
        if stored["format"] != FORMAT:
            raise DataError(f"the result has format {stored['format']!r}; this causalci reads {FORMAT}, so upgrade it")
        name = str(stored.get("type"))
        getattr(sys.modules["causalci"], name, None)  # The package imports each kind of result on first use.
        kind = cls._kinds.get(name)
        if kind is None or not issubclass(kind, cls) or kind.__abstractmethods__:
            raise DataError(f"the stored result has type {stored.get('type')!r}, which is no kind of {cls.__name__}")
        variables = stored.get("variables")
        labels = {str(label): label for label in variables} if isinstance(variables, list) else {}
        try:
            result = decode(kind, dict(stored), kind.__name__, labels)
        except RecursionError:
            raise DataError("the stored result is nested too deeply") from None
        result._check_stored()
        result._restore(dict(stored))
        check_stored(result, stored, kind.__name__)
        return cast(Self, result)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Rebuild a result from `to_json()`, or from what a command printed with `--json`."""
        try:
            stored = json.loads(text)
        except (ValueError, TypeError, RecursionError) as error:
            raise DataError(f"this is not the JSON text of a result: {error}") from None
        return cls.from_dict(stored)
