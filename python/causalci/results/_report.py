"""One effect, with what it rests on and what would sharpen it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.results import _html as html
from causalci.results import _report_text as words
from causalci.results._base import Result
from causalci.results._confounding import Confounding
from causalci.results._effect_set import EffectSet
from causalci.results._environments import moved_blocks, moved_text
from causalci.results._ladder import Ladder
from causalci.results._methods_text import methods_paragraph, references
from causalci.results._sensitivity import Sensitivity
from causalci.results._several import forest_of, marked_text, stacked
from causalci.results._text import level, text_table
from causalci.results._what_if import WhatIf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUESTIONS_ON_SCREEN = 2
_QUESTIONS_ON_PAGE = 10
_BENCHMARKS_ON_PAGE = 6
_SET_ON_SCREEN = 36  # Letters, in a table.
_SET_ON_LADDER = 29
_LADDER_ADVICE = "Choose by what you can assume, never by the width of a set."
_COMPARISONS = ("ladder", "sensitivity", "what_if", "skipped")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(Result):
    """The answer for one effect, what could overturn it, and what other assumptions or more knowledge would give.

    Where the design leaves one regression, the text needs no `ladder`, `sensitivity`, `what_if` or `skipped`. They are
    then computed when first asked for, or when the report is stored; until then it holds a copy of the rows.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    alpha
        The error rate of each set.
    answer
        The set that the study's design supports. The report's text, warnings and paragraph are its.
    confounding
        How strong a hidden cause would have to be; None with environments, if the answer puts the effect first, or if
        it was skipped.
    headline
        The "independence" set; or the answer where there is none, as with weights or environments.
    ladder
        The sets of "all-orders", "independence", "bounded" and "pivot", by name, from the weakest assumption on.
    sensitivity
        How the "bounded" set grows with the ratio of the error variances; None if it was skipped.
    what_if
        The "independence" or "environments" set under either answer to each open question; None if it was skipped.
    answer_what_if
        The same for an answer by "all-orders" whose order is open; otherwise None.
    skipped
        Why each absent part is absent, by its name: a method's, or an attribute's.
    """

    cause: Label
    effect: Label
    alpha: float
    ladder: Mapping[str, EffectSet]
    sensitivity: Sensitivity | None
    what_if: WhatIf | None
    skipped: Mapping[str, str]
    confounding: Confounding | None = None
    answer_what_if: WhatIf | None = None
    _answer: EffectSet | None = None  # None in a report that was stored without one.

    def _deferring(self, later: Callable[[], dict[str, Any]]) -> Self:
        """Leave the comparisons to be computed by a call. Only for a report that nobody else has seen yet."""
        for name in _COMPARISONS:
            del vars(self)[name]
        vars(self)["_later"] = later
        return self

    def _complete(self) -> None:
        if (later := vars(self).get("_later")) is not None:
            self.__setstate__(later())
            vars(self).pop("_later", None)

    if not TYPE_CHECKING:  # Or any attribute would pass the type checker.

        def __getattr__(self, name: str) -> Any:
            if name in _COMPARISONS:
                self._complete()
            return object.__getattribute__(self, name)

    def __getstate__(self) -> dict[str, Any]:
        self._complete()
        return vars(self)

    @property
    def answer(self) -> EffectSet:
        """The set that the report leads with."""
        return self.ladder["independence"] if self._answer is None else self._answer

    @property
    def headline(self) -> EffectSet:
        """The "independence" set, or the answer where there is none."""
        return self.ladder.get("independence", self.answer)

    @cached_property
    def methods_text(self) -> str:
        """A paragraph for a paper."""
        return methods_paragraph(self.answer, self.options, self.confounding, single=self._is_one_regression)

    @cached_property
    def references(self) -> tuple[str, ...]:
        """The works that `methods_text` cites."""
        return references(self.methods_text)

    @property
    def _is_one_regression(self) -> bool:
        """Only then has "all-orders" both an estimate and an interval."""
        answer = self.answer
        one_interval = bool(answer.intervals) and not math.isnan(answer.estimate)
        return answer.method == "all-orders" and one_interval

    @property
    def _ladder(self) -> Ladder:
        """The sets that the text shows beside the answer."""
        shown = not self._is_one_regression and self.answer.environments is None
        return Ladder(self.ladder if shown else {})

    @property
    def _questions(self) -> WhatIf | None:
        """The answer under more knowledge."""
        if self._is_one_regression:
            return None
        return self.answer_what_if if self.answer.method == "all-orders" else self.what_if

    def __repr__(self) -> str:
        return f"<Report {self.cause!r} -> {self.effect!r}, {level(self.alpha)}: {marked_text(self.answer)}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the answer, and any sets under other assumptions, as a forest. Return the matplotlib axes."""
        ladder, answer = self._ladder, self.answer
        rows = [] if self._answer_is_in(ladder.sets) else [("answer", answer)]
        rows += [
            (f"{name} (answer)" if self._answer_is_in({name: found}) else name, found)
            for name, found in ladder.sets.items()
        ]
        title = f"{level(self.alpha)} confidence set" + (
            "s, from weaker to stronger assumptions" if ladder.sets else ""
        )
        return forest_of(ax, rows, title, ladder.look if ladder.sets else None)

    def to_html(self, *, spell: Callable[[Option], str] = str) -> str:
        """Return the report as one page that needs no network or script. Without matplotlib it has no figures.

        `spell` is as for `summary`.
        """
        return html.page(self._title(), self._html(spell))

    def _answer_is_in(self, sets: Mapping[str, EffectSet]) -> bool:
        return self.answer.method != "all-orders" and self.answer.method in sets

    def _html(self, spell: Callable[[Option], str]) -> str:
        return html.article(self._title(), self._blocks(), spell)

    def _title(self) -> str:
        return f"Total effect of {self.cause} on {self.effect}"

    def _numbers(self) -> list[str]:
        answer = self.answer
        known = answer.intervals and not math.isnan(answer.estimate)
        estimate = [f"Estimate: {answer.estimate + 0.0:.4g}"] if known else []
        return [*estimate, f"{level(self.alpha)} confidence set: {marked_text(answer)}"]

    def _meaning(self) -> list[str]:
        answer, questions, pair = self.answer, self._questions, (self.cause, self.effect)
        if_first = questions[pair] if questions is not None and pair in questions else None
        return [
            *words.verdict(answer, if_first),
            *answer._environment_basis(),
            *self._ladder.conflict(answer),
            *words.estimand(answer),
        ]

    def _threats(self) -> list[str]:
        """Return what a hidden cause could do. Only a set that claims something can be overturned."""
        found, answer = self.confounding, self.answer
        if found is None:
            return ["A hidden common cause, which data cannot rule out."]
        if found.robustness_value == 0 and answer.significant and found.exact:
            return [
                "A hidden common cause of any strength, which would void the tests of the order. Without them, some "
                "admissible controls give an interval that contains 0."
            ]
        if found.robustness_value == 0 and not self._is_one_regression:
            return ["A hidden common cause, which data cannot rule out, could move the set either way."]
        return [found._sentence()]

    def _checks(self) -> list[str]:
        """Return the sentence about the answer's checks, whose findings are its warnings."""
        answer = self.answer
        doubts = [
            item.code.replace("_", " ") for item in answer.diagnostics if item.kind in ("caution", "contradiction")
        ]
        if doubts:
            return [f"The checks found: {', '.join(dict.fromkeys(doubts))} (see the warnings)."]
        was_checked = self._answer is not None and answer.intervals and answer.environments is None
        if not was_checked:
            return []
        found = "The checks of the regression found nothing."
        if answer.clusters is None and answer.options.get("categorical"):  # Fixed effects may be a panel's.
            found += " They can miss dependent rows: if a unit has several, name it as the cluster."
        return [found]

    def _help(self) -> list[str]:
        return [*self.answer._first_note(), *words.extremes(self.answer, "The set")]

    def _skipped_text(self) -> list[str]:
        if self._is_one_regression:
            return []
        names_by_reason: dict[str, list[str]] = {}
        for name, reason in self.skipped.items():
            names_by_reason.setdefault(reason, []).append(name)
        return [
            Message(f"Skipped {', '.join(names).replace('_', '-')}: ", reason)
            for reason, names in names_by_reason.items()
        ]

    def _paragraphs(self, *, warnings: bool = True) -> list[str]:
        return [*self._describe(), *(Message("Warning: ", item.message) for item in self.diagnostics if warnings)]

    def _describe(self) -> list[str]:
        advice, questions, ladder = self._help(), self._questions, self._ladder
        if questions is not None and (questions.questions or questions.skipped):
            advice.append(questions._advice())
            if questions.questions:
                advice.append(text_table(questions._table(_QUESTIONS_ON_SCREEN, _SET_ON_SCREEN)))
            if (more := len(questions.questions) - _QUESTIONS_ON_SCREEN) > 0:
                advice.append(f"`what-if` lists {more} more.")
        others = self._skipped_text()
        if ladder.sets:
            others = [f"Under other assumptions. {_LADDER_ADVICE}", text_table(ladder.table(_SET_ON_LADDER)), *others]
        aside = [label for item in self.diagnostics if item.code == "column_set_aside" for label in item.columns]
        unused = f" Set aside: {', '.join(map(str, aside))}." if aside else ""
        sections = [
            [self._title(), *self._numbers(), *self._objection(), *self._meaning()],
            [" ".join(["What could overturn it?", *self._threats(), *self._checks()])],
            moved_text(self.answer.environments),
            advice,
            [f"Data: {words.data_handling(self.answer)}{unused}", *self._design(), f"For a paper: {self.methods_text}"],
            others,
        ]
        return [text for section in sections if section for text in ("", *section)][1:]

    def _blocks(self) -> Iterator[html.Block]:
        answer = self.answer
        yield html.Paragraph("; ".join(self._numbers()), "answer")
        yield from (html.Paragraph(text, "alert") for text in self._objection())
        yield from map(html.Paragraph, self._meaning())

        yield html.Heading("What could overturn it")
        yield from map(html.Paragraph, self._threats())
        if self.confounding is not None and self.confounding.robustness_value > 0:
            if self.confounding._ranked():
                yield html.Table(self.confounding._table(_BENCHMARKS_ON_PAGE))
            caption = (
                "A hidden cause in the shaded region could account for the effect. The axes go by the square root."
            )
            yield from _figure(self.confounding.plot, "confounding", 4.6, caption)
        yield from list(_warnings(answer, "Warning")) or map(html.Paragraph, self._checks())
        if answer.curve:
            yield from _figure(
                answer._plot_curve, "curve", 3.6, "The effect's dependence on the cause, given the controls."
            )
        yield from moved_blocks(answer.environments)
        yield from self._help_blocks()

        yield html.Heading("What was done to the data")
        yield from map(html.Paragraph, [words.data_handling(answer), *self._design()])
        yield from (html.Paragraph(Message("Note: ", item.message)) for item in self.diagnostics if item.kind == "data")
        yield html.Heading("For a paper")
        yield html.Paragraph(self.methods_text)
        yield from (html.Paragraph(source, "small") for source in self.references)
        yield from self._ladder_blocks()

    def _help_blocks(self) -> Iterator[html.Block]:
        questions = self._questions
        is_open = questions is not None and bool(questions.questions or questions.skipped)
        if is_open or self._help():
            yield html.Heading("What knowledge would help")
        yield from map(html.Paragraph, self._help())
        if questions is not None and is_open:
            yield html.Paragraph(questions._advice())
            if questions.questions:
                yield html.Table(questions._table(_QUESTIONS_ON_PAGE))
            if (more := len(questions.questions) - _QUESTIONS_ON_PAGE) > 0:
                yield html.Paragraph(f"The command what-if lists {more} more.")

    def _ladder_blocks(self) -> Iterator[html.Block]:
        ladder = self._ladder
        if ladder.sets:
            yield html.Heading("Under other assumptions")
            yield html.Paragraph(f"{_LADDER_ADVICE} An assumption that is not contradicted may still be false.")
            yield html.Table(ladder.table())
            yield from _figure(self.plot, "ladder", 2.9, "Each method's set. A diamond is 0 as a point by itself.")
            if self.answer.extremes is None:
                yield from map(html.Paragraph, words.extremes(ladder.sets.get("all-orders"), "The all-orders set"))
            for name, found in ladder.sets.items():
                yield from _warnings(found, f"On {name}", unless_in=self.answer)
            if self.sensitivity is not None:
                yield html.Paragraph(ladder.sensitivity_text(self.sensitivity))
        yield from (html.Paragraph(text, "small") for text in self._skipped_text())

    def _columns(self) -> dict[str, list[Any]]:
        """The rows of each method that was computed, and then those of the answer if it is none of them."""
        ladder, answer = Ladder(self.ladder), self.answer
        listed = self._answer_is_in(self.ladder)
        sets = [*self.ladder.values(), *([] if listed else [answer])]
        table = stacked(({"headline": found is self.headline}, found) for found in sets)
        rows = [found for found in sets for _ in found.intervals or [None]]
        table["method"] = [
            f"{found.method} (answer)" if found is answer and not listed else found.method for found in rows
        ]
        table["contradicted"] = [ladder.check(found) == "yes" for found in rows]
        table["answer"] = [found is (self.ladder[answer.method] if listed else answer) for found in rows]
        return table

    def _derived(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("headline", "methods_text", "references")}

    def _restore(self, stored: dict[str, Any]) -> None:
        """Keep the stored paragraph, which may be in print, however a later release would word it."""
        match stored.get("methods_text"), stored.get("references"):
            case str(paragraph), list(sources) if all(isinstance(source, str) for source in sources):
                vars(self).update(methods_text=paragraph, references=tuple(sources))

    def _check_stored(self) -> None:
        has_answer = self._answer is not None or "independence" in self.ladder
        if not has_answer or not {"adjust_for", "knowledge"} <= self.answer.options.keys():
            raise DataError("the stored report has no whole headline")
        others = (self._answer, self.confounding, self.answer_what_if, self.sensitivity, self.what_if)
        for part in (*self.ladder.values(), *others):
            if part is not None:
                part._check_stored()


def _warnings(found: EffectSet, lead: str, unless_in: EffectSet | None = None) -> Iterator[html.Paragraph]:
    said = set() if unless_in is None else {item.code for item in unless_in.diagnostics}
    for item in found.diagnostics:
        if item.kind != "data" and item.code not in said:
            yield html.Paragraph(Message(f"{lead}: ", item.message), "alert" if unless_in is None else "small")


def _figure(draw: Callable[["Axes"], object], name: str, height: float, caption: str) -> list[html.Figure]:
    """Return the figure, or nothing without matplotlib."""
    from causalci.plot._inline import inline_svg

    try:
        return [html.Figure(inline_svg(draw, name=name, width=7.2, height=height), caption)]
    except ImportError:
        return []
