"""How a set would change with one more piece of prior knowledge."""

import math
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._labels import to_label
from causalci.results._base import Result
from causalci.results._captions import titled
from causalci.results._effect_set import EffectSet
from causalci.results._environments import moved_text
from causalci.results._several import forest_of, marked_text, stacked
from causalci.results._text import level, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, slots=True, kw_only=True)
class Question:
    """Does `variable` come before the cause? If it is the effect, this is the question of direction.

    Attributes
    ----------
    variable
        Its label.
    before, after
        The set if it comes before the cause, and if it comes after.
    narrowing
        The share by which an answer shortens the distance between the set's extremes, as the mean of the two answers.
        It can be negative: knowledge that fits the data less well makes the other orders more plausible.
    """

    variable: Label
    before: EffectSet
    after: EffectSet
    narrowing: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WhatIf(Result):
    """The set under either answer to each open question. `w[a, b]` is the `EffectSet` if a comes before b.

    Iterating yields the pairs (a, b), with the most useful question first.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    method, alpha
        The method's name, and the error rate of each set.
    baseline
        The set with no more knowledge than was given.
    questions
        A `Question` for the direction, if it is undecided, and for each variable whose side of the cause is, ranked
        by `narrowing`.
    skipped
        The variables that the time limit left unasked.
    """

    cause: Label
    effect: Label
    method: str
    alpha: float
    baseline: EffectSet
    questions: tuple[Question, ...]
    skipped: tuple[Label, ...] = ()

    def _answers(self) -> Iterator[tuple[tuple[Label, Label], Question, EffectSet]]:
        for question in self.questions:
            yield (self.cause, question.variable), question, question.after
            yield (question.variable, self.cause), question, question.before

    def __getitem__(self, pair: tuple[Label, Label]) -> EffectSet:
        if pair not in self:
            asked = ", ".join(repr(question.variable) for question in self.questions) or "none"
            raise KeyError(f"there is no set for {pair!r}; pair {self.cause!r} with an undecided variable ({asked})")
        return next(found for known, _, found in self._answers() if known == tuple(map(to_label, pair)))

    def __contains__(self, pair: object) -> bool:
        return isinstance(pair, tuple) and tuple(map(to_label, pair)) in list(self)

    def __iter__(self) -> Iterator[tuple[Label, Label]]:
        return (pair for pair, _, _ in self._answers())

    def __len__(self) -> int:
        return 2 * len(self.questions)

    def __repr__(self) -> str:
        return f"<WhatIf {self.cause!r} -> {self.effect!r}, {self.method}: {len(self.questions)} open question(s)>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the baseline and each answer's set as a forest, and return the matplotlib axes."""
        rows = [(f"if {first} before {second}", found) for (first, second), _, found in self._answers()]
        title = titled(f"{level(self.alpha)} confidence sets with more knowledge, {self.method}", self)
        unchecked = self.method == "all-orders" and not self.baseline.contradicted
        return forest_of(
            ax, [("as it stands", self.baseline), *rows], title, (lambda _: "faint") if unchecked else None
        )

    def _table(self, most: int | None = None, room: float = math.inf) -> dict[str, list[Any]]:
        """Return the answers to the first so many questions, as they are displayed."""
        answers = list(self._answers())[: None if most is None else 2 * most]
        return {
            "if you know that": [f"{first} comes before {second}" for (first, second), _, _ in answers],
            "the set is": [
                marked_text(found, room) + (", contradicted" if found.contradicted else "") for _, _, found in answers
            ],
            "state it with": [_flag(pair) for pair, _, _ in answers],
        }

    def _advice(self) -> str:
        """Return the sentence that goes above the table, or in its place."""
        unasked = f" Time ran out before {len(self.skipped)} more question(s)." if self.skipped else ""
        if self.questions and self.baseline._finding() == "no effect":
            return f"The set is 0 alone, so no answer can narrow it.{unasked}"
        if self.questions:
            return f"Open questions, the most useful first. Answer them from what you know, not from the sets.{unasked}"
        if self.skipped:
            return "Time ran out before any question was asked."
        return f"No question is open: the orders that this method allows agree on what comes before {self.cause}."

    def _describe(self) -> list[str]:
        table = [text_table(self._table())]
        return [
            f"Total effect of {self.cause} on {self.effect}, with one more piece of prior knowledge",
            f"{level(self.alpha)} confidence set as it stands: {marked_text(self.baseline)}",
            self._advice(),
            *(table if self.questions else []),
            *self.baseline._environment_basis(),
            *moved_text(self.baseline.environments),
            self.baseline._method_text(),
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """The rows of the baseline, which has no `first` or `second`, and then those of each answer."""
        about: dict[str, Any] = {"first": None, "second": None, "flag": "", "narrowing": 0.0}
        parts = [(about, self.baseline)]
        for pair, question, found in self._answers():
            about = {"first": pair[0], "second": pair[1], "flag": _flag(pair), "narrowing": question.narrowing}
            parts.append((about, found))
        return stacked(parts)

    def _check_stored(self) -> None:
        if not {self.cause, self.effect, *(question.variable for question in self.questions)} <= set(self.variables):
            raise DataError("the stored questions do not match the result's variables")
        for found in (self.baseline, *(found for _, _, found in self._answers())):
            found._check_stored()


def _flag(pair: tuple[Label, Label]) -> str:
    """Return the flag that states the order. A blank keeps a name that starts with "-" from passing for a flag."""
    names = (f" {label}" if str(label).startswith("-") else str(label) for label in pair)
    return shlex.join(["--before", *names])
