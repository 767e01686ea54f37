"""How the set for one effect grows as the error variances are allowed to differ."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.results._base import Result
from causalci.results._effect_set import EffectSet
from causalci.results._several import stacked
from causalci.results._text import level, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOWN, _UP = Context(prec=3, rounding=ROUND_FLOOR), Context(prec=3, rounding=ROUND_CEILING)


def ratio_text(ratio: float, *, up: bool = False) -> str:
    """Return three digits, rounded down unless asked, since what holds at one ratio holds at every smaller one."""
    return f"{float((_UP if up else _DOWN).create_decimal(repr(ratio))):g}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Result):
    """The `bounded` sets for one effect, over a range of bounds on the ratio of the error variances.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    ratios, sets
        Ascending ratios, and an `EffectSet` for each. The sets are nested from `least_ratio` up.
    least_ratio_bounds, breakdown_ratio_bounds
        (at least, at most) for `least_ratio` and `breakdown_ratio`. The two are equal unless a limit was reached.
    alpha
        The error rate of each set.
    """

    cause: Label
    effect: Label
    alpha: float
    ratios: tuple[float, ...]
    sets: tuple[EffectSet, ...]
    least_ratio_bounds: tuple[float, float]
    breakdown_ratio_bounds: tuple[float, float]

    @property
    def least_ratio(self) -> float:
        """The least ratio that the data allow, a 95% lower confidence bound for the true one; at a limit, less."""
        return self.least_ratio_bounds[0]

    @property
    def breakdown_ratio(self) -> float:
        """The least ratio at which 0 joins the set, or infinity if it never does; at a limit, a lower bound on that."""
        return self.breakdown_ratio_bounds[0]

    @property
    def exact(self) -> bool:
        """No limit was reached: every set is exact, and both ratios are known."""
        known = all(low == high for low, high in (self.least_ratio_bounds, self.breakdown_ratio_bounds))
        return known and all(item.exact for item in self.sets)

    def __repr__(self) -> str:
        least, breakdown = _bounds_text(self.least_ratio_bounds), _bounds_text(self.breakdown_ratio_bounds)
        return f"<Sensitivity {self.cause!r} -> {self.effect!r}: least ratio {least}, breakdown ratio {breakdown}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the set against the ratio, and return the matplotlib axes.

        The ratios that the data reject are shaded, and 0 is marked where it joins.
        """
        from causalci.plot._fan import draw_fan
        from causalci.plot._style import plain
        from causalci.results._captions import titled

        return draw_fan(
            ax,
            self.ratios,
            [item._row() for item in self.sets],
            least_ratio=self.least_ratio,
            breakdown_ratio=float(ratio_text(self.breakdown_ratio)),  # As the summary states it.
            title=titled(f"{level(self.alpha)} confidence sets, as the error variances may differ more", self),
            ylabel=f"total effect of {plain(self.cause)} on {plain(self.effect)}",
        )

    def _conclusion(self) -> str:
        """Return the one sentence that says how unequal the variances must be to overturn the finding of an effect."""
        at_least, at_most = self.breakdown_ratio_bounds
        variances = "scaled error variances" if self.options.get("scales") else "error variances"
        claim = f"The conclusion that {self.cause} affects {self.effect} stands"
        if self._contradictions():
            return "The data contradict the method, so no ratio supports a conclusion."
        if at_most <= self.least_ratio:
            return (
                f"No effect of {self.cause} on {self.effect} is shown, however equal the {variances} are: 0 is in "
                "the set at every ratio that the data allow."
            )
        if at_least == math.inf:
            return f"{claim} however unequal the {variances} are."
        if not any(item.significant for item in self.sets) and at_least <= self.least_ratio_bounds[1]:
            return f"The search was too large to show an effect of {self.cause} on {self.effect} at any ratio."
        # A large factor is no comfort if the data already come close to it.
        shown = (
            f"; the data already show one of at least {ratio_text(self.least_ratio)}" if self.least_ratio > 1 else ""
        )
        return f"{claim} unless the {variances} differ by a factor of {ratio_text(at_least)} or more{shown}."

    def _sign_note(self) -> list[str]:
        """Return a caution if a set contains both signs before it contains 0, as one in several pieces can."""
        for ratio, item in zip(self.ratios, self.sets, strict=True):
            if ratio >= self.least_ratio_bounds[1] and item._finding() == "effect of either sign":
                return [f"Its sign is less secure: at a ratio of {ratio_text(ratio, up=True)} the set contains both."]
        return []

    def _extent(self) -> str:
        """Return the two ratios as a sentence that draws no conclusion."""
        joins = "never joins the bounded set"
        if self.breakdown_ratio < math.inf:
            joins = f"joins the bounded set at {_bounds_text(self.breakdown_ratio_bounds)}"
        return f"They differ by a factor of at least {ratio_text(self.least_ratio)}, and 0 {joins}."

    def _ratio_lines(self) -> list[str]:
        least, breakdown = self.least_ratio_bounds, self.breakdown_ratio_bounds
        meaning = "the data allow equal variances" if least[1] == 1 else "the data reject smaller ones at the 5% level"
        lines = [
            f"Least ratio: {_bounds_text(least)} ({meaning})",
            f"Breakdown ratio, at which 0 joins the set: {_bounds_text(breakdown)}",
        ]
        if least[0] < least[1] or breakdown[0] < breakdown[1]:
            lines.append("The search was too large to be exact, so a range above gives only bounds on its ratio.")
        return lines

    def _runs(self) -> dict[str, list[str]]:
        """Return the sets, with one row for a run of ratios whose sets read alike."""
        runs: list[tuple[list[float], str]] = []
        for ratio, item in zip(self.ratios, self.sets, strict=True):
            notes = [] if item.exact else ["outer"]
            if ratio < self.least_ratio_bounds[1]:
                notes.append(
                    "for a larger ratio, as this one " + ("is rejected" if ratio < self.least_ratio else "may be")
                )
            text = item._set_text() + (f" ({'; '.join(notes)})" if notes else "")
            if runs and runs[-1][1] == text:
                runs[-1][0].append(ratio)
            else:
                runs.append(([ratio], text))
        spans = [" to ".join(dict.fromkeys(f"{ratio:.4g}" for ratio in (run[0], run[-1]))) for run, _ in runs]
        return {"ratio": spans, f"{level(self.alpha)} confidence set": [text for _, text in runs]}

    def _describe(self) -> list[str]:
        return [
            f"Sensitivity to unequal error variances: total effect of {self.cause} on {self.effect}",
            self._conclusion(),
            *([] if self._contradictions() else self._sign_note()),
            *self._ratio_lines(),
            f"\n{text_table(self._runs())}\n",
            f"Method: bounded ({self.n} rows, {len(self.variables)} variables). Assumes a linear model with no hidden "
            "common cause. The ratio is the largest error variance over the least; data cannot bound it from above.",
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """One row per interval of each set; a set with no interval has one row, with no limits."""
        return stacked(({"ratio": ratio}, item) for ratio, item in zip(self.ratios, self.sets, strict=True))

    def _derived(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("least_ratio", "breakdown_ratio", "exact")}

    def _check_stored(self) -> None:
        ratios = (*self.ratios, *self.least_ratio_bounds, *self.breakdown_ratio_bounds)
        if not self.sets or len(self.sets) != len(self.ratios) or not all(ratio >= 1 for ratio in ratios):
            raise DataError("the stored sensitivity does not have one set for each ratio, or has a ratio below 1")
        for item in self.sets:
            item._check_stored()


def _bounds_text(bounds: tuple[float, float]) -> str:
    low, high = bounds
    if low == high:
        return "none" if low == math.inf else ratio_text(low)
    return f"at least {ratio_text(low)}" if high == math.inf else f"{ratio_text(low)} to {ratio_text(high, up=True)}"
