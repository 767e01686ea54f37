"""The sentences of a report that follow from its headline set."""

from collections.abc import Iterable, Mapping

from causalci.common._types import Label
from causalci.results._effect_set import EffectSet
from causalci.results._text import level
from causalci.results._verdict import change

ASSUMPTIONS = (
    "This assumes linear links, no feedback, no hidden common cause, and many {units}. The graph, the units, and the "
    "errors' sizes and shapes are free. Data cannot confirm all that: a Gaussian hidden cause leaves no trace."
)
# What each method adds to the one above it.
LADDER = {
    "all-orders": "linear, with no hidden cause",
    "independence": "and independent errors",
    "bounded": "and variances within a factor of 2",
    "pivot": "and equal Gaussian errors",
}
_SOURCES = {
    "ordering": 'Wang, Y. S., Kolar, M. and Drton, M. (2023). "Confidence sets for causal orderings." '
    "arXiv:2305.14506.",
    "robust": 'MacKinnon, J. G. and White, H. (1985). "Some heteroskedasticity-consistent covariance matrix estimators '
    'with improved finite sample properties." Journal of Econometrics 29, 305-325.',
    "clustered": 'Bell, R. M. and McCaffrey, D. F. (2002). "Bias reduction in standard errors for linear regression '
    'with multi-stage samples." Survey Methodology 28, 169-181.',
    "union": 'Strieder, D. and Drton, M. (2023). "Confidence in causal inference under structure uncertainty in linear '
    'causal models with equal variances." Journal of Causal Inference 11.',
}
_MOST_NAMES = 8


def verdict(headline: EffectSet, if_cause_first: EffectSet | None) -> list[str]:
    """Return what the set means. Where only the test of the order failed, one conditional statement is left."""
    cause, effect = headline.cause, headline.effect
    if not headline.contradicted:
        # A lone 0 shows that the direction is undecided, and the set's own verdict then says so.
        if if_cause_first is None or headline.isolated_zero or if_cause_first.contradicted:
            return headline._meaning()
        # The headline's intervals hold too if the cause is first, and a limit may have widened the answer's.
        amount = change(cause, effect, (if_cause_first if if_cause_first.exact else headline).intervals)
        return [
            f"If {headline.condition}, the direction is undecided, and no effect is shown. If {cause} comes before "
            f"{effect}, {amount}."
        ]
    if {item.code for item in headline._contradictions()} != {"no_order_fits"} or not headline.intervals:
        return ["No effect is claimed."]
    undecided = headline.isolated_zero or if_cause_first is not None
    direction = "The direction is undecided, and no" if undecided else "No"
    return [
        f"{direction} effect is claimed. If {cause} comes before {effect}, and the links are linear with no hidden "
        f"common cause after all, {change(cause, effect, headline.intervals)}."
    ]


def data_handling(headline: EffectSet) -> str:
    """Return what was used of the table."""
    dropped = f"; {headline.dropped_rows} row(s) with missing values were dropped" if headline.dropped_rows else ""
    covariates = headline.options["adjust_for"]
    adjusted = f" Adjusted for {_names(covariates)}." if covariates else ""
    return f"{headline.n} rows of {_names(headline.variables)}{dropped}.{adjusted}"


def methods_paragraph(headline: EffectSet) -> str:
    """Return a paragraph for a paper, which admits whatever weakens the set."""
    errors = "HC3 t intervals (MacKinnon and White 1985)"
    if headline.clusters is not None:
        errors = f"t intervals by the jackknife over {headline.clusters} clusters (Bell and McCaffrey 2002)"
    known, covariates = headline.options["knowledge"], headline.options["adjust_for"]
    admitted = "agree with our prior knowledge and " if isinstance(known, Mapping) and any(known.values()) else ""
    adjusted = f", adjusted for {_names(covariates)}" if covariates else ""
    sentences = [
        f"We computed a {level(headline.alpha)} confidence set for the total effect of {headline.cause} on "
        f"{headline.effect} with causalci {headline.version} ({headline.n} rows, {len(headline.variables)} "
        f"variables{adjusted}), assuming a linear acyclic model with independent errors and no hidden common cause.",
        f"It allows for the unknown graph (see Strieder and Drton 2023) by uniting {errors} over the causal orders "
        f"that {admitted}pass tests of independence (see Wang, Kolar and Drton 2023), and contains 0 if such an order "
        f"puts {headline.effect} first.",
    ]
    if any(item.code == "assumed_source" for item in headline.diagnostics):
        sentences.append("It takes the variables with few values to have no cause among the others.")
    if not headline.exact:
        sentences.append("A limit on the search made the set wider than the exact one.")
    if any(item.code == "no_order_fits" for item in headline.diagnostics):
        sentences.append("No order passed, so all were allowed.")
    if headline.contradicted:
        sentences.append(f"The data contradict the model ({headline._reasons()}), so the set has no guarantee.")
    return " ".join(sentences)


def references(headline: EffectSet) -> tuple[str, ...]:
    """Return the works that `methods_paragraph` cites."""
    errors = "robust" if headline.clusters is None else "clustered"
    return tuple(_SOURCES[key] for key in (errors, "union", "ordering"))


def _names(labels: Iterable[Label]) -> str:
    names = list(map(str, labels))
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{', '.join(names[:3])} and {len(names) - 3} more"
