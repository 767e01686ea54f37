"""A report's paragraph for a paper. It gives the result and the whole design, and admits whatever weakens the set."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from causalci.results._confounding import Confounding, percent
from causalci.results._effect_set import EffectSet
from causalci.results._text import level, listing

# By the words that cite them.
_SOURCES = {
    "Bell and McCaffrey 2002": 'Bell, R. M. and McCaffrey, D. F. (2002). "Bias reduction in standard errors for linear '
    'regression with multi-stage samples." Survey Methodology 28, 169-181.',
    "Cinelli and Hazlett 2020": 'Cinelli, C. and Hazlett, C. (2020). "Making sense of sensitivity: extending omitted '
    'variable bias." Journal of the Royal Statistical Society B 82, 39-67.',
    "MacKinnon and White 1985": 'MacKinnon, J. G. and White, H. (1985). "Some heteroskedasticity-consistent covariance '
    'matrix estimators with improved finite sample properties." Journal of Econometrics 29, 305-325.',
    "Strieder and Drton 2023": 'Strieder, D. and Drton, M. (2023). "Confidence in causal inference under structure '
    'uncertainty in linear causal models with equal variances." Journal of Causal Inference 11.',
    "Wang, Kolar and Drton 2023": 'Wang, Y. S., Kolar, M. and Drton, M. (2023). "Confidence sets for causal '
    'orderings." arXiv:2305.14506.',
}
_ADMISSIONS = {
    "assumed_source": "It takes the variables with few values to have no cause among the others.",
    "no_order_fits": "No order passed tests of independent errors, so all were allowed.",
    "influential_rows": "A few far rows decided the tests of the order, so all orders were allowed.",
    "poor_overlap": "The treated and untreated rows overlap poorly, so the result rests on extrapolation.",
    "negative_weights": "Some treated rows have negative weights, so the slope need not be a mean of their effects.",
    "curved_effect": "The relation is curved, so the result is a weighted mean of its slopes.",
    "few_effective_rows": "Few rows carry the slope, so we used the wider of that interval, on fewer degrees of "
    "freedom (Bell and McCaffrey 2002), and the classical one.",
    "few_effective_clusters": "Few clusters carry the slope, so we reduced the degrees of freedom accordingly.",
    "few_clusters": "With so few clusters the confidence level is approximate.",
    "outer_set": "A limit on the search made the set wider than the exact one.",
}


def methods_paragraph(
    answer: EffectSet, options: Mapping[str, Any], confounding: Confounding | None, *, single: bool
) -> str:
    """Return the paragraph. `options` are the report's, and `single` says that the design left one regression."""
    estimate = (
        "" if math.isnan(answer.estimate) or not answer.intervals else f"the estimate is {answer.estimate:.4g}, and "
    )
    scale = " (a difference in risk)" if answer.risk_difference else ""
    dropped = f", after dropping {answer._dropped_text().replace('row(s)', 'rows')}" if answer.dropped_rows else ""
    codes = {item.code for item in answer.diagnostics}
    sentences = [
        f"For the total effect of {answer.cause} on {answer.effect}{scale}, {estimate}the {level(answer.alpha)} "
        f"confidence set is {answer._set_text()} (causalci {answer.version}; {answer.n} rows{dropped}).",
        _method(answer, single=single),
        *_adjustment(answer),
        *_knowledge(options.get("knowledge"), single=single),
        f"It assumes that {answer.condition}{_further_assumptions(answer)}.",
        *(sentence for code, sentence in _ADMISSIONS.items() if code in codes),
    ]
    if answer.contradicted:
        sentences.append(f"The data contradict the model ({answer._reasons()}), so the set has no guarantee.")
    elif confounding is not None and confounding.robustness_value > 0:
        bound = "" if confounding.exact else "at least "
        given = "" if single else f", if {answer.cause} comes first,"
        sentences.append(
            f"The robustness value against a hidden common cause (Cinelli and Hazlett 2020){given} is "
            f"{bound}{percent(confounding.robustness_value)} at this level."
        )
    return " ".join(sentences)


def references(paragraph: str) -> tuple[str, ...]:
    """Return the works that the paragraph cites."""
    return tuple(source for citation, source in _SOURCES.items() if citation in paragraph)


def _method(answer: EffectSet, *, single: bool) -> str:
    errors = "HC3 standard errors (MacKinnon and White 1985)"
    if answer.clusters is not None:
        clusters = f"{answer.clusters} clusters of {answer.options['cluster']}"
        errors = f"jackknife (CR3) standard errors over {clusters} (Bell and McCaffrey 2002)"
    weighted = f", weighted by {answer.options['weights']}," if "weights" in answer.options else ""
    if single:
        return f"It is the t interval of a least-squares regression{weighted} with {errors}."
    which = ""
    if answer.environments is not None:
        which = f" that are compatible with {len(answer.environments.environments)} environments"
    elif answer.method == "independence":
        which = " that pass tests of independence (see Wang, Kolar and Drton 2023)"
    return (
        f"It unites least-squares t intervals{weighted} with {errors} over the causal orders of "
        f"{listing(answer.variables)}{which}, and contains 0 if such an order puts {answer.effect} first (see Strieder "
        "and Drton 2023)."
    )


def _adjustment(answer: EffectSet) -> Iterator[str]:
    covariates, categories = answer.options["adjust_for"], answer.options.get("categorical", ())

    def by_role(labels: tuple[Any, ...]) -> str:
        roles = {
            "fixed effects for": [label for label in labels if label in categories],
            "natural cubic splines in": [label for label in labels if label in answer.splines],
            "linear terms in": [label for label in labels if label not in (*categories, *answer.splines)],
        }
        return "; ".join(f"{role} {listing(names)}" for role, names in roles.items() if names)

    if covariates:
        yield (
            f"The regression has {by_role(covariates)}."
            if len(answer.variables) == 2
            else f"Every regression has {by_role(covariates)}."
        )
    if optional := by_role(tuple(label for label in answer.variables if label in (*categories, *answer.splines))):
        yield f"As controls, there are {optional}."
    for item in answer.environments or ():
        if item.targets:
            yield f"Environment {item.label} ({item.rows} rows) was taken to target {listing(item.targets)}."


def _knowledge(known: Any, *, single: bool) -> Iterator[str]:
    """One regression's condition states its design, but not the variables that were left out as later ones."""
    if not isinstance(known, Mapping):
        return
    statements = [f"{listing(known['first'])} before all else"] if known.get("first") else []
    statements += [", then ".join(map(listing, known["tiers"]))] if known.get("tiers") else []
    statements += [f"{first} before {second}" for first, second in known.get("before", ())]
    graphs = [", ".join(f"{a} -> {b}" for a, b in graph) for graph in known.get("graphs", ())]
    statements += [f"an order that agrees with ({') or ('.join(graphs)})"] if graphs else []
    statements += [f"{listing(known['last'])} after all else"] if known.get("last") else []
    if statements and not (single and len(statements) == 1 and known.get("before")):
        yield f"Prior knowledge put {'; '.join(statements)}."


def _further_assumptions(answer: EffectSet) -> str:
    """Return those that the set's condition leaves unsaid."""
    if answer.method == "all-orders":
        return ", with no feedback"
    return ", with no hidden common cause" + ("" if answer.environments else " and no feedback")
