"""Column names as people type them."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from causalci import DataError, DataFile, OptionError

Label: TypeAlias = str | int


def _folded(name: object) -> str:
    return unicodedata.normalize("NFKC", " ".join(str(name).split())).casefold()


class Names:
    """Matches typed names to labels: exactly, or else despite letter case where that leaves one."""

    def __init__(self, file: DataFile) -> None:
        self._file, self._labels = file, file.labels
        self.excluded: list[Label] = []

    def _matches(self, text: str) -> list[Label]:
        exact = [label for label in self._labels if str(label) == text]
        return exact or [label for label in self._labels if _folded(label) == _folded(text)]

    def read(self, form: str, value: Any, flag: str) -> Any:
        """Return a flag's value, with labels for its names if its form has any."""
        readers: dict[str, Callable[[Any, str], Any]] = {
            "column": self.one,
            "columns": self.several,
            "columns by label": self.by_label,
            "numbers by column": self.numbers,
        }
        return readers[form](value, flag) if form in readers else value

    def one(self, text: str, flag: str) -> Label:
        matches = self._matches(text) or self._matches(text.strip())
        if len(matches) > 1:
            raise DataError(f"{flag} names {text!r}, which could be {' or '.join(map(repr, matches))}; match its case")
        if not matches and self._labels[:1] == (0,):
            raise DataError(
                f"{flag} names {text!r}, but no header was found, so the columns are called 0, 1, 2, ...; "
                "use those, or pass --header if the first line does hold names"
            )
        label = matches[0] if matches else self._file.label(text, flag)
        if label in self.excluded:
            raise OptionError(f"{flag} names {label!r}, which --exclude leaves out; take it out of one of them")
        return label

    def several(self, texts: Iterable[str], flag: str) -> list[Label]:
        """Return the labels in comma-separated lists."""
        return [self.one(name, flag) for text in texts for name in self._split(text)]

    def _split(self, text: str) -> list[str]:
        """Split at commas, but not at those inside a column's name."""
        parts, names = text.split(","), []
        while parts:
            count = next((k for k in range(len(parts), 1, -1) if self._matches(",".join(parts[:k]))), 1)
            names.append(",".join(parts[:count]))
            del parts[:count]
        return [name for name in names if name.strip()]

    def by_label(self, texts: Iterable[str], flag: str) -> dict[str, list[Label]]:
        """Return the entries of "control=" and "drug=a,b". Both a label and a name may hold "="."""
        entries: dict[str, list[Label]] = {}
        for text in texts:
            cuts = [(text[:k].strip(), text[k + 1 :]) for k, mark in enumerate(text) if mark == "="]
            if not cuts:
                raise OptionError(f"{flag} must be like drug=a,b, or control= for no column, but is {text!r}")
            label, names = next((cut for cut in cuts if all(map(self._matches, self._split(cut[1])))), cuts[-1])
            if label in entries:
                raise OptionError(f"{flag} lists {label!r} more than once; give all its columns at once, as in a,b")
            entries[label] = self.several([names], flag)
        return entries

    def pairs(self, given: Iterable[Sequence[str]], flag: str) -> list[tuple[Label, Label]]:
        return [(self.one(first, flag), self.one(second, flag)) for first, second in given]

    def edges(self, text: str, flag: str) -> list[tuple[Label, Label]]:
        """Return the edges in "a:b,a:c"."""
        ends = [edge.split(":") for edge in text.split(",")]
        if any(len(pair) != 2 for pair in ends):
            raise OptionError(f"{flag} must list edges as cause:effect, as in a:b,a:c, but is {text!r}")
        return self.pairs(ends, flag)

    def numbers(self, text: str, flag: str) -> list[float | tuple[Label, float]]:
        """Return the entries of "a=1,b=2.5" or "1,2.5"."""
        entries: list[float | tuple[Label, float]] = []
        for entry in text.split(","):
            name, _, size = entry.rpartition("=")
            try:
                number = float(size)
            except ValueError:
                raise OptionError(f"{flag} must be like a=1,b=2.5 or 1,2.5, but holds {entry!r}") from None
            entries.append((self.one(name, flag), number) if name else number)
        return entries
