"""What a set shows, in words. Each sentence states its condition, and claims no more than the set does."""

from collections.abc import Collection, Sequence
from decimal import ROUND_CEILING, Context
from typing import Literal, TypeAlias

from causalci.common._types import Label
from causalci.results._text import interval_text

Finding: TypeAlias = Literal[
    "no effect",
    "model rejected",
    "direction undecided",
    "zero not ruled out",
    "positive effect",
    "negative effect",
    "effect of either sign",
]
Intervals: TypeAlias = Sequence[tuple[float, float]]

# What a check adds to the verdict's own sentence. The first two leave even the sign in doubt.
_QUALIFIERS = {
    "poor_overlap": "the two groups overlap poorly, so this rests on extrapolation",
    "negative_weights": "some rows have negative weights, so this holds only if the effect is the same in all of them",
    "curved_effect": "the relation is curved, so no one slope holds throughout",
    "influential_rows": "a few far rows sway the evidence about the order",
}
_UNDERMINING = ("poor_overlap", "negative_weights")


def finding(intervals: Intervals, includes_zero: bool) -> Finding:
    """Return what the set says in a few words, if the method's assumptions hold."""
    if all(interval == (0, 0) for interval in intervals):
        return "no effect" if includes_zero else "model rejected"
    if includes_zero:
        return "zero not ruled out" if any(low <= 0 <= high for low, high in intervals) else "direction undecided"
    if intervals[0][0] > 0:
        return "positive effect"
    return "negative effect" if intervals[-1][1] < 0 else "effect of either sign"


def change(cause: Label, effect: Label, intervals: Intervals, *, on_average: bool = False) -> str:
    """Return the clause that says what the intervals mean."""
    sizes = " or ".join(interval_text(*interval) for interval in intervals)
    return f"raising {cause} by 1 changes {effect}{' on average' * on_average} by an amount in {sizes}"


def meaning(
    cause: Label, effect: Label, intervals: Intervals, includes_zero: bool, condition: str, codes: Collection[str] = ()
) -> str:
    """Return the verdict of a set that the data do not contradict. `codes` are those of its diagnostics."""
    amount = change(cause, effect, intervals, on_average="curved_effect" in codes)
    if doubts := [doubt for code, doubt in _QUALIFIERS.items() if code in codes]:
        amount += f"; but {', and '.join(doubts)}"
    claim = "there seems to be" if any(code in codes for code in _UNDERMINING) else "there is"
    match finding(intervals, includes_zero):
        case "model rejected":
            return "No effect size fits the data, which speaks against the model or the prior knowledge."
        case "no effect":
            return f"If {condition}, {effect} comes before {cause}, so {cause} has no effect on it."
        case "direction undecided":
            return (
                f"If {condition}, the direction is undecided: either {effect} comes before {cause}, and there is no "
                f"effect, or {cause} comes first, and {amount}."
            )
        case "zero not ruled out":
            subject = "The set" if doubts else "That"
            return f"If {condition}, {amount}. {subject} includes 0, so this does not show whether there is an effect."
        case _:
            return f"If {condition}, {claim} an effect: {amount}."


def in_risk(effect: Label) -> str:
    """Return the sentence about the scale of an effect on a 0/1 column."""
    return f"As {effect} is 0 or 1, the effect is a difference in risk: a change in the chance that {effect} is 1."


def first_columns(columns: Sequence[Label]) -> str:
    """Return the sentences about few-valued columns that would take 0 out of a set if they were put first."""
    return (
        f"Putting {' or '.join(map(str, columns))} first in the prior knowledge would remove 0. Do that only if the "
        "study's design ensures that no other column causes it, as randomisation does. The data cannot show that, and "
        "if it has a cause the set will be wrong."
    )


def fragility(first: Label, second: Label, ratio: float) -> str:
    """Return the sentence about a ratio of variances at which the rejected direction, `first` first, would fit."""
    shown = Context(prec=3, rounding=ROUND_CEILING).create_decimal(ratio)  # Rounded down, it might not be enough.
    return (
        f"If the error variances may differ by a factor of {float(shown):g}, the data also allow {first} before "
        f"{second}. A smaller factor may be enough."
    )
