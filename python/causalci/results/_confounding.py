"""How strong a hidden common cause would have to be."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.results._base import Result
from causalci.results._captions import titled
from causalci.results._text import interval_text, level, listing, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BENCHMARKS_SHOWN = 10
_SHARES_CHECKED = 0.5  # Past this, the sampling error of the bias begins to show.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Confounding(Result):
    """The strength at which a hidden common cause could overturn an effect, if the cause comes before the effect.

    A strength is two shares of variance: what the hidden cause explains of the cause's variance that the controls
    leave, and of the effect's variance that the cause and the controls leave.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    alpha
        The error rate of the set.
    robustness_value
        The least share, the same for the cause and the effect, at which the "all-orders" set contains 0.
    estimate_robustness_value
        The same for the estimates, without their sampling error. If `robustness_value` is 0 and there are over 12
        possible controls, a value below 0.01 is given as 0.
    exact
        False if a limit made those two lower bounds.
    controls, estimate, interval
        The regression that attains the robustness value: the variables that it adjusts for, beside `adjust_for`, its
        slope and its interval. At a limit it is the weakest that was found, and `controls` is None if there is none.
    benchmarks
        For each measured control, the strength of a hidden cause that is as strong; or None if none can be.
    """

    cause: Label
    effect: Label
    alpha: float
    robustness_value: float
    estimate_robustness_value: float
    exact: bool = True
    controls: tuple[Label, ...] | None
    estimate: float
    interval: tuple[float, float]
    benchmarks: Mapping[Label, tuple[float, float] | None]

    def __repr__(self) -> str:
        bound = "" if self.exact else "at least "
        value = percent(self.robustness_value)
        return f"<Confounding {self.cause!r} -> {self.effect!r}, {level(self.alpha)}: robustness value {bound}{value}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the strengths at which 0 joins the set, with the benchmarks, and return the matplotlib axes."""
        from causalci.plot._confounding import draw_confounding
        from causalci.plot._style import plain

        return draw_confounding(
            ax,
            (self.robustness_value, self.estimate_robustness_value),
            [(plain(name), *shares) for name, shares in self._ranked()],
            exact=self.exact,
            title=titled(f"Hidden causes that would put 0 in the {level(self.alpha)} set", self),
            xlabel=f"share explained of the variance left in {plain(self.cause)}",
            ylabel=f"share explained of the variance left in {plain(self.effect)}",
        )

    def _ranked(self) -> list[tuple[Label, tuple[float, float]]]:
        """Return the benchmarks that exist, from the one that could give most bias."""
        possible = [(name, shares) for name, shares in self.benchmarks.items() if shares is not None]
        return sorted(possible, key=lambda item: -_bias_factor(*item[1]))

    def _is_enough(self, shares: tuple[float, float]) -> bool | None:
        """Return whether 0 is in the set at this strength, or None if a limit leaves that open."""
        if _bias_factor(*shares) < _bias_factor(self.robustness_value, self.robustness_value):
            return False
        return True if self.exact else None

    def _sentence(self) -> str:
        start = f"Taking {self.cause} to come before {self.effect}, "
        confidence = level(self.alpha)
        if self.robustness_value == 0:
            if not self.interval[0] <= 0 <= self.interval[1] or self.controls is None:
                return (
                    f"{start}the search reached a limit before it could show that the effect survives any hidden cause."
                )
            return (
                f"{start}no hidden cause is needed to put 0 in the {confidence} set: {self._adjusted()}, the interval "
                f"is {interval_text(*self.interval)}."
            )
        converse = "while one that explains more of both could" if self.exact else "and that is a lower bound"
        left = "that the controls leave in each" if self.benchmarks else "of each"
        return (
            f"{start}a hidden common cause that explains less than {percent(self.robustness_value)} of the variance "
            f"{left} cannot bring 0 into the {confidence} set, {converse}; "
            f"{self._comparison()}."
        )

    def _comparison(self) -> str:
        ranked = self._ranked()
        impossible = [name for name, shares in self.benchmarks.items() if shares is None]
        too_strong = f"no hidden cause can be as strong as {listing(impossible, 'or')}" if impossible else ""
        if not ranked:
            return too_strong or "there is no measured control to compare that with"
        name, shares = ranked[0]
        enough = {True: "could be enough", False: "is not enough", None: "may be enough"}[self._is_enough(shares)]
        strongest = "the strongest of the other controls" if impossible else "the strongest measured control"
        return (
            f"{too_strong and too_strong + ', and '}one as strong as {name}, {strongest}, would explain "
            f"{percent(shares[0], floor=False)} for {self.cause} and {percent(shares[1], floor=False)} for "
            f"{self.effect}, which {enough}"
        )

    def _adjusted(self) -> str:
        """Return the clause that names the weakest regression's controls."""
        names = [*self.options["adjust_for"], *(self.controls or ())]
        return f"adjusted for {listing(names)}" if names else "with no controls"

    def _table(self, most: int | None = None) -> dict[str, list[Any]]:
        """Return the strongest benchmarks, as they are displayed."""
        ranked = self._ranked()[:most]
        answers = {True: "yes", False: "no", None: "perhaps"}
        return {
            "a hidden cause as strong as": [name for name, _ in ranked],
            "share of the cause": [percent(shares[0], floor=False) for _, shares in ranked],
            "share of the effect": [percent(shares[1], floor=False) for _, shares in ranked],
            "0 in the set": [answers[self._is_enough(shares)] for _, shares in ranked],
        }

    def _describe(self) -> list[str]:
        bound = "" if self.exact else "at least "
        values = (
            f"Robustness value: {bound}{percent(self.robustness_value)} for the {level(self.alpha)} set, and "
            f"{bound}{percent(self.estimate_robustness_value)} for the estimate."
        )
        if self.controls is not None and self.robustness_value > 0:
            values += (
                f" The weakest regression{'' if self.exact else ' found'}, {self._adjusted()}, gives "
                f"{self.estimate:.4g}, with the interval {interval_text(*self.interval)}."
            )
        if self.robustness_value > _SHARES_CHECKED:
            values += " Above 50% the value is slightly overstated, since it ignores the sampling error of the bias."
        more = len(self._ranked()) - _BENCHMARKS_SHOWN
        return [
            self._sentence(),
            values,
            *([text_table(self._table(_BENCHMARKS_SHOWN))] if self._ranked() else []),
            *([f"The table of the result has {more} weaker control(s)."] if more > 0 else []),
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """One row for each benchmark; with none, one row that has no control."""
        benchmarks: dict[Any, tuple[float, float] | None] = dict(self.benchmarks) or {None: None}
        shares = [item or (math.nan, math.nan) for item in benchmarks.values()]
        same = ("cause", "effect", "alpha", "robustness_value", "estimate_robustness_value", "exact")
        return {
            **{name: [getattr(self, name)] * len(shares) for name in same},
            "control": list(benchmarks),
            "r2_cause": [of_cause for of_cause, _ in shares],
            "r2_effect": [of_effect for _, of_effect in shares],
        }

    def _restore(self, stored: dict[str, Any]) -> None:
        """JSON's keys are text, but a covariate of an array is named by a number."""
        labels = {str(label): label for label in self.options["adjust_for"]}
        named = {labels.get(str(name), name): shares for name, shares in self.benchmarks.items()}
        self.__setstate__({"benchmarks": named})

    def _check_stored(self) -> None:
        shares = [share for pair in self.benchmarks.values() if pair is not None for share in pair]
        ordered = 0 <= self.robustness_value <= self.estimate_robustness_value <= 1
        if not ordered or not all(0 <= share <= 1 for share in shares):
            raise DataError("the stored robustness values and benchmarks must be shares, the estimate's the larger")
        if not {self.cause, self.effect} <= set(self.variables) or not isinstance(
            self.options.get("adjust_for"), tuple
        ):
            raise DataError("the stored robustness value's cause, effect or covariates do not match its variables")


def _bias_factor(r2_cause: float, r2_effect: float) -> float:
    return math.sqrt(r2_effect * r2_cause / (1 - r2_cause)) if r2_cause < 1 else math.inf


def percent(share: float, *, floor: bool = True) -> str:
    """Return the share to three digits. A robustness value is rounded down, so that it never claims more."""
    if not floor:
        return "under 0.01%" if share < 1e-4 else f"{100 * share:.{3 if share >= 0.1 else 2}g}%"
    return f"{float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(100 * share)):g}%"
