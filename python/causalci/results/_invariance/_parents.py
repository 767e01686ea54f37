"""The parents that all invariant sets share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError, OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.results._captions import titled
from causalci.results._frozen import FrozenMapping
from causalci.results._invariance._series import SeriesResult, lags_text, listed
from causalci.results._text import interval_text, level, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETS_SHOWN = 8


@dataclass(frozen=True, slots=True)
class SetTest:
    """One set's test, at one lag order.

    Attributes
    ----------
    predictors, lags
        The set, and the number of lags.
    statistic, pvalue
        One statistic for each part of the test, and the p-value of them together.
    accepted
        The test did not reject the set's invariance.
    """

    predictors: tuple[Label, ...]
    lags: int
    statistic: tuple[float, ...]
    pvalue: float
    accepted: bool


@dataclass(frozen=True, slots=True)
class Coefficient:
    """One term of the target's equation. The intercept has no variable.

    An indicator of a categorical covariate has a `level`.

    Attributes
    ----------
    variable, lag
        The column, and how many rows back it is taken.
    estimate, low, high
        The coefficient and its interval, as in `InvariantParents`.
    """

    variable: Label | None
    lag: int
    estimate: float
    low: float
    high: float
    level: Label | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class InvariantParents(SeriesResult):
    """The predictors that every invariant set contains.

    Attributes
    ----------
    parents
        With probability 1 - alpha, all of these are direct causes of the target. Another predictor is not shown to be
        one, and may still be.
    model_rejected
        No set is invariant, so nothing is claimed. If it is False and there are no parents, the model fits but the
        data single out no cause.
    pvalues
        For each predictor, the p-value of "it is no parent": at most `alpha` exactly for the parents. Empty if
        `stopped_early`.
    estimates, intervals
        For each predictor, least squares on the parents (the others have no estimate, and are 0), and a (low, high)
        interval that covers its coefficient with probability 1 - 2 alpha. Empty if the model is rejected, the search
        stopped early, or the regression is nonlinear.
    coefficients
        The same for every term: the intercept, the covariates and the lags too.
    accepted_sets, tested_sets
        The predictors of each accepted set; and every test, with its `predictors`, `lags`, `statistic`, `pvalue` and
        `accepted`.
    best_set
        The test with the largest p-value. `residuals`, `grid` and `cut_times` are its, as in `InvarianceTest`.
    candidates
        The predictors whose subsets were tested. One that pre-selection dropped has an unbounded interval.
    environments
        The labels of the known environments, if a column gave them.
    guaranteed, caveats
        False if pre-selection, AIC, a size cap or a regressor voids the guarantee; and how the options weaken it.
    """

    parents: tuple[Label, ...]
    model_rejected: bool
    stopped_early: bool
    guaranteed: bool
    candidates: tuple[Label, ...]
    pvalues: Mapping[Label, float]
    coefficients: tuple[Coefficient, ...]
    tested_sets: tuple[SetTest, ...]
    best_set: SetTest

    @property
    def predictors(self) -> tuple[Label, ...]:
        """All variables but the target."""
        return tuple(label for label in self.variables if label != self.target)

    @property
    def accepted_sets(self) -> tuple[tuple[Label, ...], ...]:
        """The sets that were accepted, at any lag order."""
        return tuple(dict.fromkeys(tested.predictors for tested in self.tested_sets if tested.accepted))

    @property
    def estimates(self) -> Mapping[Label, float]:
        """Each predictor's coefficient in the regression on the parents."""
        return FrozenMapping({label: term.estimate for label, term in self._predictor_terms().items()})

    @property
    def intervals(self) -> Mapping[Label, tuple[float, float]]:
        """The confidence interval of each predictor's coefficient."""
        return FrozenMapping({label: (term.low, term.high) for label, term in self._predictor_terms().items()})

    def __repr__(self) -> str:
        outcome = "model rejected" if self.model_rejected else list(self.parents) or "none found"
        return f"<InvariantParents of {self.target!r}, {self.test}, {level(self.alpha)}: {outcome}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the coefficients; failing those the p-values, and failing those the residuals. Return the axes."""
        if self.model_rejected or self.stopped_early:
            return self.plot_residuals(ax)
        return self.plot_coefficients(ax) if self.coefficients else self.plot_pvalues(ax)

    def plot_coefficients(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each predictor's interval, with its p-value as text beside it, and return the matplotlib axes."""
        from causalci.plot._forest import Look, Row, draw_forest
        from causalci.plot._style import distinct, plain

        if not self.coefficients:
            raise OptionError(
                "there are no coefficients to draw, since the model is rejected, the search stopped early or the "
                "regression is nonlinear; draw the residuals"
            )
        found: Look = "firm" if self._is_reliable() else "doubtful"
        rows = []
        for name, (label, term) in zip(distinct(self.predictors), self._predictor_terms().items(), strict=True):
            row = Row(name, [(term.low, term.high)], look="faint", remark=self._remark(label))
            if label in self.parents:
                row = replace(row, estimate=term.estimate, look=found)
            elif term.low == term.high == 0:  # No accepted set contains it. The axis would hide a bar of no length.
                row = replace(row, intervals=(), isolated_zero=True)
            rows.append(row)
        return draw_forest(
            ax,
            rows,
            title=self._title(),
            xlabel=f"coefficient in the equation of {plain(self.target)}, with {self._interval_level()} interval",
            looks={"firm": "parent", "doubtful": "in every accepted set", "faint": "not shown to be a parent"},
        )

    def plot_pvalues(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the p-value of each variable against alpha, and return the matplotlib axes."""
        from causalci.plot._invariance import draw_pvalues

        if self.stopped_early:
            raise OptionError(
                "the search stopped early, so there are no p-values to draw; leave out ", Option("early_stop")
            )
        untested = [label not in self.candidates for label in self.pvalues]
        remarks = [self._remark(label) for label in self.pvalues]
        return draw_pvalues(ax, self.pvalues, untested, remarks, alpha=self.alpha, title=self._title())

    def plot_residuals(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best set's residuals over time, with the grid, and return the matplotlib axes."""
        return self._plot_residuals(ax, self.best_set.predictors, self.best_set.lags, self.best_set.pvalue)

    def _predictor_terms(self) -> dict[Label, Coefficient]:
        present = {term.variable: term for term in self.coefficients if term.lag == 0}
        return {label: present[label] for label in self.predictors if label in present}

    def _is_reliable(self) -> bool:
        """Return whether neither the options nor the data void the guarantee."""
        return self.guaranteed and not self._contradictions()

    def _interval_level(self) -> str:
        return level(min(2 * self.alpha, 1))

    def _title(self) -> str:
        from causalci.plot._style import plain

        remark = ": model rejected" if self.model_rejected else "" if self.guaranteed else " (no guarantee)"
        return titled(f"Parents of {plain(self.target, 30)}, by invariance{remark}", self)

    def _remark(self, label: Label) -> str:
        """Return what a figure writes beside a predictor."""
        if label not in self.candidates:
            return "not tested"
        pvalue = f"p = {self.pvalues[label]:.3g}"
        if label not in self.parents:
            return f"{pvalue}, not shown"
        return f"{pvalue}, parent" if self._is_reliable() else pvalue

    def _meaning(self) -> str:
        if self.model_rejected:
            return (
                f"Model rejected: no tested set is invariant, so nothing is claimed about the causes of {self.target}."
            )
        if not self.parents:
            why = "the empty set is accepted" if () in self.accepted_sets else "the accepted sets share no predictor"
            return f"No parent found: {why}. That does not show that {self.target} has no causes among the predictors."
        if self._contradictions():
            return f"Every accepted set contains {listed(self.parents)}. That does not show a cause of {self.target}."
        claim = (
            f"If the assumptions below hold, then with {level(self.alpha)} confidence every one is a direct cause"
            if self.guaranteed
            else "The options void the guarantee that they are direct causes"
        )
        return f"Parents: {listed(self.parents)}. {claim}; there may be others."

    def _table_paragraphs(self) -> list[str]:
        if self.stopped_early:
            return ["The search stopped early, so p-values and intervals were not computed."]
        if self.model_rejected:
            return []
        found = "assumption contradicted" if self._contradictions() else "yes"
        shown: dict[str, Sequence[Any]] = {
            "variable": self.predictors,
            "parent": [found if label in self.parents else "not shown" for label in self.predictors],
            "pvalue": [self.pvalues[label] for label in self.predictors],
        }
        if not self.coefficients:
            return [text_table(shown)]
        terms = self._predictor_terms()
        if self.parents:  # The regression leaves the others out, so their 0 estimates nothing.
            shown["estimate"] = [term.estimate if label in self.parents else None for label, term in terms.items()]
        shown["interval"] = [
            interval_text(term.low, term.high) if label in self.candidates else "not tested"
            for label, term in terms.items()
        ]
        coverage = f"Each interval covers with probability at least {self._interval_level()}"
        return [
            text_table(shown),
            f"{coverage}." if self._is_reliable() else f"{coverage} only if the guarantee holds.",
        ]

    def _describe(self) -> list[str]:
        accepted, orders = self.accepted_sets, sorted({tested.lags for tested in self.tested_sets})
        shown = ["{" + ", ".join(map(str, labels)) + "}" for labels in accepted[:_SETS_SHOWN]]
        more = f" and {len(accepted) - _SETS_SHOWN} more" if len(accepted) > _SETS_SHOWN else ""
        tested = len({tested.predictors for tested in self.tested_sets})
        lags = lags_text(orders[0]) if len(orders) == 1 else f"{listed(orders)} lags"
        linear = "is linear with Gaussian noise" if self.options.get("resampling") == "gaussian" else "is linear"
        form = linear if self.options.get("regressor") is None else "has additive noise"
        sets = f": {', '.join(shown)}{more}" if accepted else ""
        return [
            f"Causal parents of {self.target}, by invariance",
            self._meaning(),
            *self._table_paragraphs(),
            f"Accepted {len(accepted)} of {tested} sets{sets}. The best has p = {self.best_set.pvalue:.3g}.",
            f"{self._method_text(lags)} Assumes that the equation of {self.target} {form} and never changes, and "
            "that no hidden variable causes both it and a predictor.",
            *self._notes(),
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """One row for each predictor, with NaN for what was not computed."""
        labels, terms = self.predictors, self._predictor_terms()
        return {
            "variable": list(labels),
            "parent": [label in self.parents for label in labels],
            "pvalue": [self.pvalues.get(label, math.nan) for label in labels],
            **{
                name: [getattr(terms[label], name) if label in terms else math.nan for label in labels]
                for name in ("estimate", "low", "high")
            },
            "model_rejected": [self.model_rejected] * len(labels),
            "contradicted": [bool(self._contradictions())] * len(labels),
        }

    def _derived(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("accepted_sets", "estimates", "intervals")}

    def _check_stored(self) -> None:
        super()._check_stored()
        predictors = set(self.predictors)
        sound = (
            self.tested_sets
            and {*self.parents, *self.candidates} <= predictors
            and set(self.pvalues) == (set() if self.stopped_early else predictors)
            and all(0 <= pvalue <= 1 for pvalue in self.pvalues.values())
            and (not self.coefficients or set(self._predictor_terms()) == predictors)
        )
        if not sound:
            raise DataError("the stored result's parents, p-values or coefficients do not match its variables")
