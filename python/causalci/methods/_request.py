"""What `effect_sets` asks of a method, and how the method's numbers become results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

from causalci.common._diagnostic import Diagnostic
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Correction
from causalci.data._knowledge import to_pairs
from causalci.data._table import Table
from causalci.native._context import Context, with_diagnostics
from causalci.results._effect_set import EffectKind, EffectSet
from causalci.results._effect_sets import EffectSets
from causalci.results._frozen import freeze


class Described(Protocol):
    """What a result records of its method."""

    name: ClassVar[str]
    assumes: ClassVar[str]
    condition: ClassVar[str]

    def _options(self) -> dict[str, Any]: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Answer:
    """A method's numbers for one pair."""

    intervals: tuple[tuple[float, float], ...]
    includes_zero: bool
    estimate: float
    diagnostics: tuple[Diagnostic, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)  # Any further fields of `EffectSet`, such as `exact`.

    @classmethod
    def interval(cls, low: float, high: float, **rest: Any) -> "Answer":
        """Return the answer of a method that gives one interval."""
        return cls(intervals=((low, high),), includes_zero=low <= 0 <= high, **rest)


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """A checked question about effects."""

    context: Context
    pairs: Sequence[tuple[int, int]]  # Distinct (cause, effect) positions; at least one.
    kind: EffectKind = "total"
    alpha: float
    correction: Correction = None
    seed: int | None = None  # None unless the method is random.

    @property
    def alpha_each(self) -> float:
        """The error rate of one set, under Bonferroni's correction or none."""
        return self.alpha / len(self.pairs) if self.correction else self.alpha

    def results(
        self,
        method: Described,
        answers: Sequence[Answer],
        diagnostics: Iterable[Diagnostic] | None = None,
        family: type[EffectSets] = EffectSets,
        **fields: Any,
    ) -> EffectSets:
        """Issue the warnings, and return the sets: one answer for each pair.

        The family's `diagnostics` are by default those of its members. `fields` are further fields of `family`.
        """
        context, labels = self.context, self.context.table.labels
        if context.table.trends:
            trends = list(map(context.table.trend_notes, self.pairs))
            answers = [
                replace(one, diagnostics=one.diagnostics + more) for one, more in zip(answers, trends, strict=True)
            ]
            if diagnostics is not None:
                diagnostics = [*diagnostics, *next(filter(None, trends), ())]
        shared = context.result_fields(
            method._options(), _gathered(answers) if diagnostics is None else diagnostics, self.seed
        )
        shared["options"] = freeze(shared["options"])
        shared |= {"method": method.name, "alpha": self.alpha, "correction": self.correction}
        member = shared | {"kind": self.kind, "family_size": len(self.pairs)}
        member |= {"assumes": method.assumes, "condition": method.condition}
        distinct = {answer.diagnostics for answer in answers}
        members = {own: member | with_diagnostics(context.table.notes + own) for own in distinct}
        yes_or_no = {effect: _is_zero_or_one(context.table, effect) for effect in {pair[1] for pair in self.pairs}}
        sets = []
        for (cause, effect), answer in zip(self.pairs, answers, strict=True):
            frozen = members[answer.diagnostics] | {
                "cause": labels[cause],
                "effect": labels[effect],
                "includes_zero": answer.includes_zero,
                "estimate": answer.estimate,
                "risk_difference": yes_or_no[effect],
            }
            others = {"intervals": answer.intervals, "details": answer.details, **answer.fields}
            sets.append(EffectSet._assembled(frozen, others))
        return family._assembled(shared, {"sets": tuple(sets), **fields})


def _is_zero_or_one(table: Table, position: int) -> bool:
    """Return whether the variable has no other values. The first row settles that for most."""
    if not len(table.values) or table.values.item(0, position) not in (0, 1):
        return False
    column = table.values[:, position]
    return bool(((column == 0) | (column == 1)).all())


def _gathered(answers: Sequence[Answer]) -> list[Diagnostic]:
    """Return those that every member has, and one for each code among the rest, of which there may be d^2."""
    if not any(answer.diagnostics for answer in answers):
        return []
    common = set.intersection(*(set(answer.diagnostics) for answer in answers))
    gathered = [item for item in answers[0].diagnostics if item in common]
    by_code: dict[str, list[Diagnostic]] = {}
    for item in dict.fromkeys(item for answer in answers for item in answer.diagnostics if item not in common):
        by_code.setdefault(item.code, []).append(item)
    for first, *others in by_code.values():
        if others:
            message = Message(first.message, f" (and likewise in {len(others)} more case(s); see each set's warnings)")
            columns = dict.fromkeys(label for item in (first, *others) for label in item.columns)
            first = replace(first, message=message, columns=tuple(columns))
        gathered.append(first)
    return gathered


def to_positions(pairs: object, table: Table) -> list[tuple[int, int]]:
    """Return the distinct pairs as column positions; None stands for all of them."""
    if pairs is None:
        numeric = [k for k, label in enumerate(table.labels) if label not in table.categories]
        if len(numeric) < 2:
            raise DataError("at least 2 variables must be numbers, not categories, to be a cause and an effect")
        return [(cause, effect) for cause in numeric for effect in numeric if cause != effect]
    positions = []
    for cause, effect in dict.fromkeys(to_pairs("pairs", pairs)):
        positions.append((table.index(cause, "cause"), table.index(effect, "effect")))
        if cause == effect:
            raise DataError(
                Option("cause"), " and ", Option("effect"), f" are both column {cause!r}; choose two different columns"
            )
    if not positions:
        raise OptionError(Option("pairs"), " is empty; give (cause, effect) pairs, or None for all of them")
    return positions
