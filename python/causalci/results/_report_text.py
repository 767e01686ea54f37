"""The sentences of a report that follow from its answer."""

from collections.abc import Iterable

from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.results._effect_set import EffectSet
from causalci.results._text import interval_text, listing
from causalci.results._verdict import change

# What each method adds to the one above it.
LADDER = {
    "all-orders": "linear, with no hidden cause",
    "independence": "and independent errors",
    "bounded": "and variances within a factor of {ratio:.3g}",
    "pivot": "and equal Gaussian errors",
}
_MOST_NAMES = 8


def verdict(answer: EffectSet, if_cause_first: EffectSet | None) -> list[str]:
    """Return what the set means, and where only the direction keeps 0 in it, how to state that the cause is first."""
    cause, effect = answer.cause, answer.effect
    if answer.contradicted:
        return _contradicted_verdict(answer, direction_is_open=answer.isolated_zero or if_cause_first is not None)
    how = Message(
        f" If you know that {cause} comes first, state it with ",
        Option("before", (cause, effect), f"knowledge=Knowledge(before=[({cause!r}, {effect!r})])"),
        ".",
    )
    if answer.isolated_zero and answer.intervals:
        return [Message(*answer._meaning(), how)]
    if if_cause_first is None or if_cause_first.includes_zero or not if_cause_first.exact or not answer.includes_zero:
        return answer._meaning()
    amount = change(cause, effect, if_cause_first.intervals)
    return [Message(*answer._meaning(), f" If {cause} comes before {effect}, {amount}.", how)]


def _contradicted_verdict(answer: EffectSet, *, direction_is_open: bool) -> list[str]:
    """Where only the test of the order failed, as in a stored report, one conditional statement is left."""
    cause, effect = answer.cause, answer.effect
    if {item.code for item in answer._contradictions()} != {"no_order_fits"} or not answer.intervals:
        return ["No effect is claimed."]
    direction = "The direction is undecided, and no" if direction_is_open else "No"
    return [
        f"{direction} effect is claimed. If {cause} comes before {effect}, and the links are linear with no hidden "
        f"common cause after all, {change(cause, effect, answer.intervals)}."
    ]


def estimand(answer: EffectSet) -> list[str]:
    """Return what the numbers are."""
    if not answer.intervals:
        return []
    slope = "This is a regression slope" if answer.extremes == ((), ()) else "The numbers are regression slopes"
    return [f"{slope}: where the effect differs among rows, a slope is a weighted mean of their effects."]


def extremes(found: EffectSet | None, subject: str) -> list[str]:
    """Return which controls give the two ends of an "all-orders" set, if they differ."""
    if found is None or found.attained is None or found.extremes is None or found.extremes[0] == found.extremes[1]:
        return []
    lowest, highest = (listing(controls) or "no other variable" for controls in found.extremes)
    if found.exact:
        return [f"{subject} is lowest when adjusted for {lowest}, and highest when adjusted for {highest}."]
    return [
        f"{subject} is an outer one. The controls that were tried reach {interval_text(*found.attained)}: lowest when "
        f"adjusted for {lowest}, and highest when adjusted for {highest}."
    ]


def data_handling(answer: EffectSet) -> str:
    """Return what was used of the table."""
    dropped = f"; {answer._dropped_text()} were dropped" if answer.dropped_rows else ""
    covariates = answer.options["adjust_for"]
    adjusted = f" Adjusted for {listing(covariates)}." if covariates else ""
    return f"{answer.n} rows of {_some_names(answer.variables)}{dropped}.{adjusted}"


def _some_names(labels: Iterable[Label]) -> str:
    names = list(map(str, labels))
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} variables"
