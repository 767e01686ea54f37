"""One effect, with what it rests on and what would sharpen it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.results import _html as html
from causalci.results import _report_text as words
from causalci.results._base import Result
from causalci.results._effect_set import EffectSet
from causalci.results._sensitivity import Sensitivity
from causalci.results._several import forest_of, marked_text, meet, stacked
from causalci.results._text import level, text_table
from causalci.results._what_if import WhatIf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from causalci.plot._forest import Look

_QUESTIONS_ON_SCREEN = 2
_QUESTIONS_ON_PAGE = 10
_SET_ON_SCREEN = 36  # Letters, in a table.
_LADDER_ADVICE = "Choose a method by what you can assume, never by the width of its set."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Result):
    """The answer for one effect, beside what other assumptions or more knowledge would give.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    alpha
        The error rate of each set.
    headline
        The "independence" set, whatever the others are. The report's warnings are its.
    ladder
        The sets of "all-orders", "independence", "bounded" and "pivot", by name, from the weakest assumption on.
    sensitivity
        How the "bounded" set grows with the ratio of the error variances; None if it was skipped.
    what_if
        The headline under either answer to each open question; None if it was skipped.
    skipped
        Why each absent part is absent, by its name: a method's, "sensitivity" or "what_if".
    """

    cause: Label
    effect: Label
    alpha: float
    ladder: Mapping[str, EffectSet]
    sensitivity: Sensitivity | None
    what_if: WhatIf | None
    skipped: Mapping[str, str]

    @property
    def headline(self) -> EffectSet:
        """The "independence" set."""
        return self.ladder["independence"]

    @cached_property
    def methods_text(self) -> str:
        """A paragraph for a paper's methods section."""
        return words.methods_paragraph(self.headline)

    @cached_property
    def references(self) -> tuple[str, ...]:
        """The works that `methods_text` cites."""
        return words.references(self.headline)

    def __repr__(self) -> str:
        return f"<Report {self.cause!r} -> {self.effect!r}, {level(self.alpha)}: {marked_text(self.headline)}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the ladder as a forest, and return the matplotlib axes."""
        rows = (
            (f"{name} (headline)" if found is self.headline else name, found) for name, found in self.ladder.items()
        )
        by_check: dict[str, Look] = {"no": "firm", "yes": "doubtful", "possibly": "doubtful", "not checked": "faint"}
        looks = {name: by_check[self._check(found)] for name, found in self.ladder.items()}
        return forest_of(ax, rows, f"{level(self.alpha)} confidence sets, from weaker to stronger assumptions", looks)

    def to_html(self, *, spell: Callable[[Option], str] = str) -> str:
        """Return the report as one page that needs no network or script. Without matplotlib it has no figures.

        `spell` is as for `summary`.
        """
        return html.page(self._title(), self._html(spell))

    def _html(self, spell: Callable[[Option], str]) -> str:
        return html.article(self._title(), self._blocks(), spell)

    def _title(self) -> str:
        return f"Total effect of {self.cause} on {self.effect}"

    def _answer(self) -> str:
        return f"{level(self.alpha)} confidence set: {marked_text(self.headline)}"

    def _meaning(self) -> list[str]:
        units = "independent rows" if self.clusters is None else "independent clusters"
        pair = (self.cause, self.effect)
        if_first = self.what_if[pair] if self.what_if is not None and pair in self.what_if else None
        return [*words.verdict(self.headline, if_first), *self._conflict(), words.ASSUMPTIONS.format(units=units)]

    def _ladder_table(self, room: float = math.inf) -> dict[str, list[Any]]:
        sets = [self.ladder.get(name) for name in words.LADDER]
        return {
            "method": list(words.LADDER),
            "assumes": list(words.LADDER.values()),
            "set": ["skipped" if found is None else marked_text(found, room) for found in sets],
            "contradicted": [self._check(found) for found in sets],
        }

    def _check(self, found: EffectSet | None) -> str:
        if found is None:
            return ""
        if found.contradicted:
            return "yes"
        # The test behind the headline speaks for the other methods too. A curved link or a hidden cause breaks them
        # all, and a varying spread all but the first, which tests nothing itself.
        if found.method == "all-orders":
            return "possibly" if self.headline.contradicted else "not checked"
        if self.headline.contradicted:
            return "yes"
        return "no" if found.exact else "not checked"  # A limit can cut a check short.

    def _sensitivity_text(self, sensitivity: Sensitivity) -> str:
        if self.headline.contradicted:
            return "The methods below the headline assume what it does and more, so they support no conclusion either."
        if "bounded" in self.ladder and self.ladder["bounded"].contradicted:
            return f"The error variances, which depend on the units, support no conclusion. {sensitivity._extent()}"
        sentences = [sensitivity._conclusion(), *([] if sensitivity._contradictions() else sensitivity._sign_note())]
        return f"Sensitivity of bounded, which depends on the units: {' '.join(sentences)}"

    def _conflict(self) -> list[str]:
        """Return a caution if a set that passes its checks shares no value with the headline."""
        if self.headline.contradicted:
            return []
        apart = [name for name, found in self.ladder.items() if not (found.contradicted or meet(found, self.headline))]
        if not apart:
            return []
        return [
            f"Caution: the headline shares no value with {' or '.join(apart)}. Unless that is chance, an assumption "
            "fails that no check caught, and it may be the headline's. The all-orders set assumes least."
        ]

    def _skipped_text(self) -> list[str]:
        names_by_reason: dict[str, list[str]] = {}
        for name, reason in self.skipped.items():
            names_by_reason.setdefault(reason, []).append(name)
        return [
            Message(f"Skipped {', '.join(names).replace('_', '-')}: ", reason)
            for reason, names in names_by_reason.items()
        ]

    def _paragraphs(self, *, warnings: bool = True) -> list[str]:
        listed = [Message("Warning: ", item.message) for item in self.diagnostics if warnings]
        return [*self._objection(), *self._describe(), *listed]

    def _describe(self) -> list[str]:
        advice = []
        if self.what_if is not None:
            advice = ["", self.what_if._advice()]
            if self.what_if.questions:
                advice.append(text_table(self.what_if._table(_QUESTIONS_ON_SCREEN, _SET_ON_SCREEN)))
            if (more := len(self.what_if.questions) - _QUESTIONS_ON_SCREEN) > 0:
                advice.append(f"`what-if` lists {more} more.")
        aside = [label for item in self.diagnostics if item.code == "column_set_aside" for label in item.columns]
        unused = f" Set aside: {', '.join(map(str, aside))}." if aside else ""
        return [
            self._title(),
            self._answer(),
            *self._meaning(),
            "",
            _LADDER_ADVICE,
            text_table(self._ladder_table(_SET_ON_SCREEN)),
            *([] if self.sensitivity is None else [self._sensitivity_text(self.sensitivity)]),
            *self._skipped_text(),
            *advice,
            "",
            f"Data: {words.data_handling(self.headline)}{unused}",
            *self._design(),
            f"For a paper: {self.methods_text}",
        ]

    def _blocks(self) -> Iterator[html.Block]:
        yield from (html.Paragraph(text, "alert") for text in self._objection())
        yield html.Paragraph(self._answer(), "answer")
        yield from map(html.Paragraph, self._meaning())
        yield from _warnings(self.headline, "Warning")

        yield html.Heading("Under weaker and stronger assumptions")
        yield html.Paragraph(f"{_LADDER_ADVICE} An assumption that is not contradicted may still be false.")
        yield html.Table(self._ladder_table())
        yield from _figure(self.plot, "ladder", 2.7, "Each method's set. A diamond is 0 as a point by itself.")
        for name, found in self.ladder.items():
            yield from _warnings(found, f"On {name}", unless_in=self.headline)
        yield from map(html.Paragraph, self._skipped_text())

        if self.sensitivity is not None:
            yield html.Heading("Sensitivity to unequal error variances")
            yield html.Paragraph(self._sensitivity_text(self.sensitivity))
            yield html.Table(self.sensitivity._runs())
            yield from _figure(self.sensitivity.plot, "fan", 3.8, "The bounded set, against the ratio allowed.")

        if self.what_if is not None:
            yield html.Heading("What would help most")
            yield html.Paragraph(self.what_if._advice())
            if self.what_if.questions:
                yield html.Table(self.what_if._table(_QUESTIONS_ON_PAGE))
            if (more := len(self.what_if.questions) - _QUESTIONS_ON_PAGE) > 0:
                yield html.Paragraph(f"The command what-if lists {more} more.")

        yield html.Heading("What was done to the data")
        yield from map(html.Paragraph, [words.data_handling(self.headline), *self._design()])
        yield from (html.Paragraph(Message("Note: ", item.message)) for item in self.diagnostics if item.kind == "data")
        yield html.Heading("For a methods section")
        yield html.Paragraph(self.methods_text)
        yield from (html.Paragraph(source, "small") for source in self.references)

    def _columns(self) -> dict[str, list[Any]]:
        """The rows of each method that was computed."""
        table = stacked(({"headline": found is self.headline}, found) for found in self.ladder.values())
        table["contradicted"] = [own or self.headline.contradicted for own in table["contradicted"]]
        return table

    def _derived(self) -> dict[str, Any]:
        return {"headline": self.headline, "methods_text": self.methods_text, "references": self.references}

    def _restore(self, stored: dict[str, Any]) -> None:
        """Keep the stored paragraph, which may be in print, however a later release would word it."""
        match stored.get("methods_text"), stored.get("references"):
            case str(paragraph), list(sources) if all(isinstance(source, str) for source in sources):
                vars(self).update(methods_text=paragraph, references=tuple(sources))

    def _check_stored(self) -> None:
        if "independence" not in self.ladder or not {"adjust_for", "knowledge"} <= self.headline.options.keys():
            raise DataError("the stored report has no whole headline")
        for part in (*self.ladder.values(), self.sensitivity, self.what_if):
            if part is not None:
                part._check_stored()


def _warnings(found: EffectSet, lead: str, unless_in: EffectSet | None = None) -> Iterator[html.Paragraph]:
    said = () if unless_in is None else unless_in.diagnostics
    for item in found.diagnostics:
        if item.kind != "data" and item not in said:
            yield html.Paragraph(Message(f"{lead}: ", item.message), "alert" if unless_in is None else "small")


def _figure(draw: Callable[["Axes"], object], name: str, height: float, caption: str) -> list[html.Figure]:
    """Return the figure, or nothing without matplotlib."""
    from causalci.plot._inline import inline_svg

    try:
        return [html.Figure(inline_svg(draw, name=name, width=7.2, height=height), caption)]
    except ImportError:
        return []
