"""The test of one set of predictors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from causalci.common._types import Label
from causalci.results._invariance._series import SeriesResult, lags_text, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class InvarianceTest(SeriesResult):
    """Whether the regression of a target on one set of predictors stays the same over time.

    Attributes
    ----------
    statistic
        One number, or two for a decoupled test: that of the coefficients or means, then that of the variances.
    pvalue, rejected
        Invariance is rejected if the p-value is at most `alpha`. `details["part_pvalues"]` has one for each statistic.
    lags
        The order used, which is AIC's choice if it was asked for.
    grid, cut_times
        The cut points, as counts of rows from 0 to n, dropped rows included; and, with `time`, when each block but
        the first begins. Both are empty with known `environments` and for the tests that take no grid.
    residuals
        One for each row, in time order and in the target's units; NaN where the row was dropped or lacks its lags.
    caveats
        How the options weaken the guarantee.
    """

    predictors: tuple[Label, ...]
    statistic: tuple[float, ...]
    pvalue: float
    lags: int

    @property
    def rejected(self) -> bool:
        """The data speak against invariance at significance level `alpha`."""
        return self.pvalue <= self.alpha

    def __repr__(self) -> str:
        return f"<InvarianceTest {self.target!r} on {list(self.predictors)}, {self.test}: p = {self.pvalue:.4g}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals over time, with the grid, and return the matplotlib axes."""
        return self._plot_residuals(ax, self.predictors, self.lags, self.pvalue)

    def _describe(self) -> list[str]:
        verdict = (
            "Invariance is rejected: if the model has the form that the test assumes, the regression or its noise is "
            "not the same in all rows."
            if self.rejected
            else "Invariance is not rejected: the test finds no change, which does not prove that there is none."
        )
        return [
            f"Invariance of {self.target} given {listed(self.predictors) or 'no predictors'}",
            f"Statistic: {', '.join(f'{value:.4g}' for value in self.statistic)}",
            f"p-value: {self.pvalue:.4g} (alpha = {self.alpha:g})",
            *([] if self._contradictions() else [verdict]),
            self._method_text(lags_text(self.lags)),
            *self._notes(),
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """One row for each statistic."""
        row = {"target": self.target, "predictors": ", ".join(map(str, self.predictors)), "test": self.test}
        verdict = {"lags": self.lags, "pvalue": self.pvalue, "alpha": self.alpha, "rejected": self.rejected}
        count = len(self.statistic)
        return {
            **{name: [value] * count for name, value in row.items()},
            "statistic": list(self.statistic),
            **{name: [value] * count for name, value in verdict.items()},
            "contradicted": [bool(self._contradictions())] * count,
        }

    def _derived(self) -> dict[str, Any]:
        return {"rejected": self.rejected}
